//! A problem joined with its bounds, objectives and constraints.

mod builder;
mod criterion;
mod derived;
mod limit;
mod tolerance;

use std::any::Any;
use std::sync::Arc;

pub use builder::ModelBuilder;
pub(crate) use criterion::{Criterion, Role};
pub use tolerance::Gauge;

use crate::analysis::Source;
use crate::budget::Halt;
use crate::{
    Analysis, Design, Error, Monitor, Problem, Quantities, Quantity, Relation, Result, Scalar,
    Scope, Score, Space, Variable,
};

/// What is to be optimised. It is immutable and shared between threads. A [`Task`](crate::Task)
/// adds the state of one search.
#[derive(Clone)]
pub struct Model {
    pub(crate) problem: Arc<dyn Problem>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) quantities: Vec<Quantity>,
    /// The variables whose bounds the study states. Only those bind a design that a user gives.
    pub(crate) stated_bounds: Vec<usize>,
    /// The objectives, and then the constraints that a search must watch.
    pub(crate) criteria: Vec<Criterion>,
    /// The requirements that the bounds imply.
    pub(crate) implied: Vec<Criterion>,
    /// The problem's default constraints that the study has dropped.
    pub(crate) dropped: Vec<Criterion>,
    /// The estimates of which the study wants more.
    pub(crate) maximised: Vec<usize>,
    pub(crate) has_start: bool,
    pub(crate) dependents: Option<derived::Dependents>,
    pub(crate) halt: Halt,
    objective_count: usize,
    space: Space,
}

/// The working memory for evaluating one design, so that a search allocates none.
#[derive(Clone, Debug, Default)]
pub(crate) struct Evaluation {
    pub(crate) analysis: Analysis,
    /// The value of each criterion.
    pub(crate) values: Vec<f64>,
    /// Whether the dependent variables have no valid values for this design.
    pub(crate) is_void: bool,
}

impl Model {
    /// Begins a model of this problem, with its default bounds and its own requirements.
    #[doc(hidden)]
    pub fn builder(problem: Arc<dyn Problem>) -> ModelBuilder {
        ModelBuilder::new(Scope::new(problem), true)
    }

    /// The problem.
    pub fn problem(&self) -> &Arc<dyn Problem> {
        &self.problem
    }

    /// The problem, or one that it [wraps](Problem::wrapped), if that has this type. It is for a
    /// solver that is made for one problem.
    pub fn problem_as<T: Problem>(&self) -> Option<&T> {
        std::iter::successors(Some(&*self.problem), |problem| problem.wrapped())
            .find_map(|problem| (problem as &dyn Any).downcast_ref())
    }

    /// What the problem [offers](Problem::offers) of this type.
    pub fn offer<T: 'static>(&self) -> Option<T> {
        self.problem
            .offers()
            .into_iter()
            .find_map(|offer| offer.downcast().ok())
            .map(|offer| *offer)
    }

    /// Whether the one objective is to minimise the problem's default.
    #[doc(hidden)]
    pub fn has_default_objective(&self) -> bool {
        !self.maximises()
            && self
                .objective_labels()
                .map(str::trim)
                .eq(self.problem.default_objective().as_deref())
    }

    /// Whether the study gives a start for any variable.
    pub fn has_start(&self) -> bool {
        self.has_start
    }

    /// Every variable, with the study's bounds.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// Every quantity of the problem.
    pub fn quantities(&self) -> &[Quantity] {
        &self.quantities
    }

    /// The free variables.
    pub fn space(&self) -> &Space {
        &self.space
    }

    /// How many objectives there are. More than one asks for a Pareto front.
    pub fn objective_count(&self) -> usize {
        self.objective_count
    }

    /// Refuses several objectives, on behalf of a solver that [needs](crate::Solver::fits) one.
    pub fn require_one_objective(&self) -> Result<()> {
        match self.objective_count {
            1 => Ok(()),
            count => Err(Error::new(format!("it needs one objective, and the study has {count}"))),
        }
    }

    /// The text or plugin name of each objective.
    #[doc(hidden)]
    pub fn objective_labels(&self) -> impl Iterator<Item = &str> {
        self.criteria[..self.objective_count].iter().map(|criterion| &*criterion.label)
    }

    /// The quantities that the objectives read.
    #[doc(hidden)]
    pub fn objective_inputs(&self) -> impl Iterator<Item = &Quantity> {
        let objectives = self.criteria[..self.objective_count].iter();
        objectives.flat_map(|objective| objective.inputs.quantities()).map(|i| &self.quantities[i])
    }

    /// The relation of each constraint that a search must watch, with the tolerance that it has at
    /// its usual size.
    pub fn relations(&self) -> impl Iterator<Item = Relation> {
        self.criteria.iter().filter_map(|criterion| Some(criterion.tolerance.as_ref()?.relation()))
    }

    /// Whether the study maximises. Solvers always minimise: they see the objective negated.
    pub fn maximises(&self) -> bool {
        self.criteria[0].sign() < 0.0
    }

    /// Whether every objective and constraint reads only quantities with analytic derivatives.
    pub fn has_derivatives(&self) -> bool {
        self.criteria.iter().all(|criterion| criterion.is_analytic)
    }

    /// Whether it [has derivatives](Self::has_derivatives), and the problem takes none of them by
    /// finite differences.
    #[doc(hidden)]
    pub fn has_exact_derivatives(&self) -> bool {
        let mut read = self.criteria.iter().flat_map(|criterion| criterion.inputs.quantities());
        self.has_derivatives() && read.all(|index| !self.quantities[index].is_differenced)
    }

    /// Whether the constraints that read this quantity and nothing else allow it this value. A
    /// source of [starts](crate::Starts) can so avoid hopeless regions.
    pub fn allows(&self, quantity: usize, value: f64) -> bool {
        let quantities = Quantities::new(vec![true; self.quantities.len()]);
        let mut analysis = Analysis { x: Vec::new(), quantities };
        analysis.quantities.set(quantity, value);
        let alone = [Scalar(Source::Quantity(quantity))];
        self.criteria
            .iter()
            .filter(|criterion| {
                criterion.inputs.scalars == alone && criterion.inputs.series.is_empty()
            })
            .all(|criterion| criterion.violation(criterion.value(&analysis), &mut analysis) == 0.0)
    }

    /// A problem's vector from a solver's: confined, and with the fixed variables filled in.
    pub fn expand(&self, x: &[f64]) -> Vec<f64> {
        let mut full = self.fixed_values();
        self.space.expand(x, &mut full);
        full
    }

    /// A problem's vector from a user's design, which may leave out fixed variables.
    pub fn read_design(&self, design: &Design) -> Result<Vec<f64>> {
        if self.problem.structures().is_some() {
            return self.problem.read_design(design);
        }
        let known = self.problem.design_names().unwrap_or_else(|| {
            let start = self.problem.write_design(&self.expand(&self.space.start()));
            start.iter().map(|(name, _)| name.to_owned()).collect()
        });
        if let Some((name, _)) = design.iter().find(|(name, _)| known.iter().all(|own| own != name))
        {
            return Err(Error::unknown("design variable", name, &known).at(name));
        }
        let mut design = design.clone();
        for variable in self.variables.iter().filter(|variable| variable.is_fixed()) {
            if known.contains(&variable.name) && !design.contains(&variable.name) {
                design.set(&variable.name, variable.lower);
            }
        }
        self.problem.read_design(&design)
    }

    /// This model, with long analyses that end when the monitor is interrupted.
    #[must_use]
    #[doc(hidden)]
    pub fn watched_by(&self, monitor: &Monitor) -> Self {
        self.halting(monitor.halt_at(None))
    }

    /// This model, with analyses that can tell when they must end.
    pub(crate) fn halting(&self, halt: Halt) -> Self {
        Self { halt, ..self.clone() }
    }

    pub(crate) fn name_of(&self, scalar: Scalar) -> &str {
        match scalar.0 {
            Source::Quantity(index) => &self.quantities[index].name,
            Source::Variable(index) => &self.variables[index].name,
        }
    }

    fn fixed_values(&self) -> Vec<f64> {
        self.variables.iter().map(|variable| variable.lower).collect()
    }

    /// Working memory in which the problem computes what these criteria read.
    pub(crate) fn evaluation<'a>(
        &self,
        criteria: impl Iterator<Item = &'a Criterion>,
    ) -> Evaluation {
        let mut wanted = vec![false; self.quantities.len()];
        for quantity in criteria.flat_map(|criterion| criterion.inputs.quantities()) {
            wanted[quantity] = true;
        }
        let analysis = Analysis { x: self.fixed_values(), quantities: self.room_for(wanted) };
        Evaluation { analysis, values: vec![f64::NAN; self.criteria.len()], is_void: false }
    }

    pub(crate) fn room_for(&self, wanted: Vec<bool>) -> Quantities {
        let mut quantities = Quantities::new(wanted);
        quantities.maximised.clone_from(&self.maximised);
        quantities.halt.clone_from(&self.halt);
        quantities
    }

    /// Scores a problem's vector as it is. One that breaks the study's bounds is useless.
    pub(crate) fn assess(&self, x: Vec<f64>) -> Result<(Score, Evaluation)> {
        let mut evaluation = self.evaluation(self.criteria.iter().chain(&self.implied));
        let analysis = &mut evaluation.analysis;
        analysis.x = x;
        self.problem.analyse(&analysis.x, &mut analysis.quantities)?;
        let is_outside =
            |&place: &usize| self.variables[place].allowed(analysis.x[place]) != analysis.x[place];
        evaluation.is_void = self.stated_bounds.iter().any(is_outside)
            || !self.implied.iter().all(|implied| implied.is_met(analysis));
        Ok((self.judge(&mut evaluation), evaluation))
    }

    /// Puts a solver's design into `evaluation`, ready for the problem.
    #[inline]
    pub(crate) fn load(&self, x: &[f64], evaluation: &mut Evaluation) -> Result<()> {
        let full = evaluation.analysis.renew();
        self.space.expand(x, full);
        if let Some(dependents) = &self.dependents {
            evaluation.is_void = !(dependents.complete)(full)?;
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn evaluate(&self, x: &[f64], evaluation: &mut Evaluation) -> Result<Score> {
        self.load(x, evaluation)?;
        let (x, out) = evaluation.analysis.parts();
        self.problem.analyse(x, out)?;
        Ok(self.judge(evaluation))
    }

    /// Applies the criteria to a design that has been analysed.
    #[inline]
    pub(crate) fn judge(&self, evaluation: &mut Evaluation) -> Score {
        let (mut violation, mut relative, mut defect) = (0.0, 0.0, 0.0);
        for (criterion, value) in self.criteria.iter().zip(&mut evaluation.values) {
            *value = criterion.value(&evaluation.analysis);
            let shortfall = criterion.violation(*value, &mut evaluation.analysis);
            if shortfall > 0.0 {
                let share = shortfall * criterion.weight();
                (violation, relative) = (violation + shortfall, relative + share);
                defect += if criterion.is_requirement() { share } else { 0.0 };
            }
        }
        let objective = if evaluation.is_void { f64::NAN } else { evaluation.values[0] };
        Score::new(objective, [violation, relative, defect])
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let criteria: Vec<_> = self.criteria.iter().map(|criterion| &criterion.label).collect();
        f.debug_struct("Model").field("criteria", &criteria).finish_non_exhaustive()
    }
}
