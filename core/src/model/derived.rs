//! Models that a solver makes from the one it was given.

use std::sync::Arc;

use super::{Criterion, Model, ModelBuilder};
use crate::{Kind, Problem, Result, Scope, Space, Variable};

type Complete = dyn Fn(&mut [f64]) -> Result<bool> + Send + Sync;

#[derive(Clone)]
pub(crate) struct Dependents {
    places: Vec<usize>,
    /// The variables that they follow.
    inputs: Vec<usize>,
    pub(crate) complete: Arc<Complete>,
}

impl Model {
    /// Begins another model on the same problem and bounds, with no objective or constraint yet.
    pub fn rebuild(&self) -> ModelBuilder {
        let mut scope = Scope::new(self.problem.clone());
        scope.variables.clone_from(&self.variables);
        ModelBuilder::new(scope)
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

    /// Whether a variable moves dependents, which a search has found to only about eight digits.
    pub(crate) fn is_rough(&self, place: usize) -> bool {
        self.dependents.as_ref().is_some_and(|dependents| dependents.inputs.contains(&place))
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
