//! Models that a solver makes from the one it was given.

use std::sync::Arc;

use super::{Criterion, Model, ModelBuilder};
use crate::{Analysis, Kind, Problem, Result, Scope, Space, Variable, Verdict};

type Complete = dyn Fn(&mut [f64]) -> Result<bool> + Send + Sync;

#[derive(Clone)]
pub(crate) struct Dependents {
    places: Vec<usize>,
    /// The variables that they follow.
    inputs: Vec<usize>,
    pub(crate) complete: Arc<Complete>,
}

#[doc(hidden)]
impl Model {
    /// Begins another model on the same problem and bounds, with no objective or constraint yet.
    pub fn rebuild(&self) -> ModelBuilder {
        let mut scope = Scope::new(self.problem.clone());
        scope.variables.clone_from(&self.variables);
        ModelBuilder::new(scope, false)
    }

    /// This model with the problem's [misfit](Problem::misfit) as its one objective, if it has one.
    pub fn for_misfit(&self) -> Option<Self> {
        let mut misfit = Criterion::quantity(self.problem.misfit()?, &self.quantities);
        misfit.is_analytic &= self.dependents.is_none();
        let criteria = [misfit].into_iter().chain(self.criteria[self.objective_count..].to_vec());
        Some(Self { criteria: criteria.collect(), objective_count: 1, ..self.clone() })
    }

    /// This model with only the variables at `free` left to choose, and the rest as in `x`.
    #[must_use]
    pub fn fixed_at(&self, x: &[f64], free: &[usize]) -> Self {
        let mut model = self.clone();
        for (place, variable) in model.variables.iter_mut().enumerate() {
            if !free.contains(&place) {
                // An ordered variable is never fixed, so it must cease to be one.
                (variable.lower, variable.upper, variable.kind) = (x[place], x[place], Kind::Real);
            }
        }
        Self { space: Space::new(&model.variables, &[]), ..model }
    }

    /// This model with the variables at `places` taken from the solver, and set by `complete` from
    /// those at `inputs`. Where it returns false, the design is useless.
    #[must_use]
    pub fn with_dependents(
        &self,
        places: Vec<usize>,
        inputs: Vec<usize>,
        complete: impl Fn(&mut [f64]) -> Result<bool> + Send + Sync + 'static,
    ) -> Self {
        let mut model = Self { space: Space::new(&self.variables, &places), ..self.clone() };
        // The problem's derivatives do not know that some variables follow others.
        model.criteria.iter_mut().for_each(|criterion| criterion.is_analytic = false);
        Self {
            dependents: Some(Dependents { places, inputs, complete: Arc::new(complete) }),
            ..model
        }
    }

    /// This model with each [discrete](Space::discrete) variable free to take any value between new
    /// `bounds`, which come in that order. Equal ones fix it.
    #[must_use]
    pub fn relaxed(&self, bounds: &[[f64; 2]]) -> Self {
        let mut model = self.clone();
        for ((index, _), &[lower, upper]) in self.space.discrete().zip(bounds) {
            let variable = &mut model.variables[self.space.place(index)];
            (variable.lower, variable.upper, variable.stock) = (lower, upper, None);
        }
        let withheld = self.dependents.as_ref().map_or(&[][..], |dependents| &dependents.places);
        Self { space: Space::new(&model.variables, withheld), ..model }
    }

    /// This model without the constraints that a first search may leave out, if it has any.
    pub(crate) fn without_lazy(&self) -> Option<Self> {
        let criteria: Vec<_> = self.criteria.iter().filter(|c| !c.is_lazy).cloned().collect();
        (criteria.len() < self.criteria.len()).then(|| Self { criteria, ..self.clone() })
    }

    /// This model with each constraint that a design breaks eased to `factor` times its excess.
    pub(crate) fn relaxed_to(&self, analysis: &mut Analysis, factor: f64) -> Self {
        let mut model = self.clone();
        for criterion in &mut model.criteria[self.objective_count..] {
            let shortfall = criterion.violation(criterion.value(analysis), analysis);
            if shortfall > 0.0 {
                criterion.relax(factor * shortfall);
            }
        }
        model
    }

    /// This model with a margin on each limit on estimates that a verdict on `original` breaks: twice
    /// the gap between that verdict and the `searched` values. None if any other constraint is broken.
    pub(crate) fn tightened(
        mut self,
        original: &Self,
        searched: &[f64],
        verdict: &Verdict,
    ) -> Option<Self> {
        let mut analysis = Analysis::new(verdict.x.clone(), verdict.quantities.clone());
        let mut is_tightened = false;
        let pairs = self.criteria.iter_mut().zip(&original.criteria).zip(searched);
        for ((own, stated), searched) in pairs.skip(original.objective_count) {
            if !stated.is_guard && !stated.is_met(&mut analysis) {
                let reads_estimates =
                    own.inputs.quantities().any(|i| original.quantities[i].is_estimate);
                let gap = stated.value(&analysis) - searched;
                is_tightened =
                    (reads_estimates && !own.is_equality() && gap.is_finite()).then_some(true)?;
                own.relax(-2.0 * gap);
            }
        }
        is_tightened.then_some(self)
    }

    /// This model with each large equality widened to the share of its size that a small one is
    /// allowed, if it has any. A solver without derivatives cannot find a band as thin as rounding.
    pub fn with_wide_equalities(&self) -> Option<Self> {
        let mut model = self.clone();
        let widened =
            model.criteria.iter_mut().map(Criterion::widen).filter(|&is_widened| is_widened);
        (widened.count() > 0).then_some(model)
    }

    /// The inequalities that may be blamed where no design is feasible, by their place among the
    /// objectives and constraints. Each has the factor that makes its violation comparable.
    pub fn negotiable_limits(&self) -> impl Iterator<Item = (usize, f64)> {
        let constraints = self.criteria.iter().enumerate().skip(self.objective_count);
        constraints
            .filter(|(_, own)| !own.is_requirement() && !own.is_equality())
            .map(|(term, own)| (term, own.weight()))
    }

    /// Whether a variable moves dependents, which a search has found to only about eight digits.
    pub(crate) fn is_rough(&self, place: usize) -> bool {
        self.dependents.as_ref().is_some_and(|dependents| dependents.inputs.contains(&place))
    }

    /// This model's objectives and constraints on one of its problem's [structures](Problem::structures).
    #[must_use]
    pub fn on_structure(&self, problem: Arc<dyn Problem>) -> Self {
        let variables = problem.variables();
        Self { space: Space::new(&variables, &[]), problem, variables, ..self.clone() }
    }

    /// This model on a stand-in problem, whose ordered variables may differ.
    pub(crate) fn on_problem(&self, problem: Arc<dyn Problem>) -> Self {
        let is_ordered = |variable: &Variable| variable.kind == Kind::Ordered;
        let named = self.variables.iter().filter(|variable| !is_ordered(variable)).cloned();
        let variables: Vec<_> =
            named.chain(problem.variables().into_iter().filter(is_ordered)).collect();
        let withheld = self.dependents.as_ref().map_or(&[][..], |dependents| &dependents.places);
        let (space, quantities) = (Space::new(&variables, withheld), problem.quantities());
        Self { space, quantities, problem, variables, ..self.clone() }
    }
}
