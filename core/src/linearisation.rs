//! First-order information on a design, for Newton-like solvers.

use crate::analysis::Source;
use crate::model::Evaluation;
use crate::{Derivatives, Form, Model, Result, Rows, Score};

/// The objective or one constraint at a design, split by the chain rule.
///
/// Its gradient is [`direct`](Self::direct) plus, for each of [`partials`](Self::partials), that
/// factor times the gradient of the quantity, which the quantity's [`Rows`] give.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Term {
    /// The derivative by each quantity that has rows.
    pub partials: Vec<(usize, f64)>,
    /// The rest of the gradient: by the shared variables, and then by the ordered ones if it
    /// depends on them.
    pub direct: Vec<f64>,
    /// Whether `direct` comes from finite differences of the whole analysis.
    pub is_differenced: bool,
    /// For an equality: how far from zero its excess may be at this design, with room for rounding.
    pub band: f64,
}

/// A design with the values of its objectives and constraints, and their derivatives.
///
/// [`Task::probe`](crate::Task::probe) fills in the values, and
/// [`Task::linearise`](crate::Task::linearise) the derivatives too. Reuse one to avoid allocation.
#[derive(Clone, Debug)]
pub struct Linearisation {
    pub(crate) evaluation: Evaluation,
    pub(crate) score: Score,
    pub(crate) terms: Vec<Term>,
    derivatives: Derivatives,
    forms: Vec<Option<Form>>,
    /// The column of each variable in a problem's vector that is shared.
    columns: Vec<Option<usize>>,
    width: usize,
}

impl Linearisation {
    /// Empty working memory for this model.
    pub fn new(model: &Model) -> Self {
        let places: Vec<usize> = model.space().shared_places().collect();
        let differenced = || model.criteria.iter().filter(|criterion| !criterion.is_analytic);
        let analytic = model.criteria.iter().filter(|criterion| criterion.is_analytic);
        let has_opaque_objective = differenced().any(|criterion| criterion.tolerance.is_none());
        let misfit = model.problem.misfit().filter(|_| has_opaque_objective);
        let mut rows = vec![None; model.quantities.len()];
        for quantity in analytic.flat_map(|criterion| criterion.inputs.quantities()).chain(misfit) {
            rows[quantity] = Some(Box::new(Rows::new(model.space())));
        }
        let mut columns = vec![None; places.last().map_or(0, |last| last + 1)];
        for (column, &place) in places.iter().enumerate() {
            columns[place] = Some(column);
        }
        let term = |is_analytic: bool| Term { is_differenced: !is_analytic, ..Term::default() };
        Self {
            evaluation: model.evaluation(differenced()),
            score: Score::WORST,
            terms: model.criteria.iter().map(|criterion| term(criterion.is_analytic)).collect(),
            derivatives: Derivatives { rows, with_gradients: false },
            forms: model.quantities.iter().map(|quantity| quantity.form).collect(),
            columns,
            width: places.len(),
        }
    }

    /// The design's score.
    pub fn score(&self) -> Score {
        self.score
    }

    /// The objectives, and then the excess of each constraint in the order of
    /// [`Model::relations`].
    pub fn values(&self) -> &[f64] {
        &self.evaluation.values
    }

    /// The derivatives of each of [`values`](Self::values).
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// A quantity's value.
    pub fn quantity(&self, quantity: usize) -> f64 {
        self.evaluation.analysis.quantities.get(quantity)
    }

    /// A quantity's form and rows, if a term or the problem's misfit needs them.
    pub fn rows(&self, quantity: usize) -> Option<(Form, &Rows)> {
        self.forms[quantity].zip(self.derivatives.rows[quantity].as_deref())
    }

    /// Asks for the rows of every quantity that has any.
    pub(crate) fn with_all_rows(mut self, model: &Model) -> Self {
        let rows = Box::new(Rows::new(model.space()));
        self.derivatives.rows = self.forms.iter().map(|form| form.map(|_| rows.clone())).collect();
        self
    }

    /// Analyses a design, taking each quantity from its rows where it has them.
    pub(crate) fn measure(&mut self, model: &Model, x: &[f64], with_gradients: bool) -> Result<()> {
        model.load(x, &mut self.evaluation)?;
        let (x, out) = self.evaluation.analysis.parts();
        if out.wanted.contains(&true) {
            model.problem.analyse(x, out)?;
        }
        if self.derivatives.rows.iter().any(Option::is_some) {
            self.derivatives.with_gradients = with_gradients;
            self.derivatives.rows.iter_mut().flatten().for_each(|rows| rows.reset(with_gradients));
            model.problem.differentiate(x, &mut self.derivatives);
        }
        for (quantity, (form, rows)) in self.forms.iter().zip(&self.derivatives.rows).enumerate() {
            if let Some(rows) = rows
                && let Some(form) = form
                && !rows.values().is_empty()
                && !out.wants(quantity)
            {
                out.set(quantity, form.combine(rows.values()));
            }
        }
        self.score = model.judge(&mut self.evaluation);
        Ok(())
    }

    /// Applies the chain rule to the analytic terms, and clears the others.
    pub(crate) fn chain(&mut self, model: &Model) {
        for (criterion, term) in model.criteria.iter().zip(&mut self.terms) {
            term.partials.clear();
            term.direct.clear();
            term.direct.resize(self.width, 0.0);
            if criterion.is_equality() {
                let [band, rounding] = criterion.allowances(&mut self.evaluation.analysis);
                term.band = (band - rounding).max(0.0);
            }
            if term.is_differenced {
                continue;
            }
            criterion.partials(
                &mut self.evaluation.analysis,
                &mut |scalar, slope| match scalar.0 {
                    Source::Quantity(quantity) => {
                        match term.partials.iter_mut().find(|(known, _)| *known == quantity) {
                            Some((_, sum)) => *sum += slope,
                            None => term.partials.push((quantity, slope)),
                        }
                    }
                    Source::Variable(place) => {
                        if let Some(&Some(column)) = self.columns.get(place) {
                            term.direct[column] += slope;
                        }
                    }
                },
            );
        }
    }
}
