//! Binding names to handles, while a study loads.

use std::sync::Arc;

use rand::SeedableRng;

use crate::analysis::{Inputs, Source};
use crate::model::Criterion;
use crate::{
    Analysis, Constraint, Error, Kind, Problem, Quantities, Quantity, Random, Result, Scalar,
    Series, Space, Variable,
};

/// The names that an objective or a constraint can bind to while the study loads.
///
/// The problem computes only what was bound, and the search looks nothing up.
pub struct Scope {
    pub(crate) problem: Arc<dyn Problem>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) quantities: Vec<Quantity>,
    pub(crate) inputs: Inputs,
    pub(crate) maximises: bool,
    /// What the objective being built has demanded.
    pub(crate) demands: Vec<Criterion>,
}

impl Scope {
    /// The names of a problem, for a plugin that applies objectives or constraints by itself.
    #[doc(hidden)]
    pub fn new(problem: Arc<dyn Problem>) -> Self {
        let (variables, quantities) = (problem.variables(), problem.quantities());
        Self {
            problem,
            variables,
            quantities,
            inputs: Inputs::default(),
            maximises: false,
            demands: Vec::new(),
        }
    }

    /// Binds to a scalar quantity or a variable.
    pub fn scalar(&mut self, name: &str) -> Result<Scalar> {
        let source = if let Some(index) = Variable::position(&self.variables, name) {
            Source::Variable(index)
        } else if let Some(index) = self.quantities.iter().position(|other| other.name == name) {
            if self.quantities[index].is_series {
                let help = format!("`min({name})` and `max({name})` range over it");
                return Err(
                    Error::new(format!("`{name}` is a series, not one number")).with_help(help)
                );
            }
            Source::Quantity(index)
        } else if self.extend(name)? {
            return self.scalar(name);
        } else {
            let scalars = self.quantities.iter().filter(|quantity| !quantity.is_series);
            let named = self.variables.iter().take_while(|variable| variable.kind != Kind::Ordered);
            let names = scalars.map(|quantity| &*quantity.name).chain(named.map(|v| &*v.name));
            return Err(Error::unknown("quantity or variable", name, names));
        };
        let scalar = Scalar(source);
        if !self.inputs.scalars.contains(&scalar) {
            self.inputs.scalars.push(scalar);
        }
        Ok(scalar)
    }

    /// Binds to a series.
    pub fn series(&mut self, name: &str) -> Result<Series> {
        if self.quantities.iter().all(|quantity| quantity.name != name) {
            self.extend(name)?;
        }
        let all = || self.quantities.iter().enumerate().filter(|(_, quantity)| quantity.is_series);
        let (index, _) = all().find(|(_, quantity)| quantity.name == name).ok_or_else(|| {
            Error::unknown("series", name, all().map(|(_, quantity)| &*quantity.name))
        })?;
        self.inputs.series.push(Series(index));
        Ok(Series(index))
    }

    /// The problem, with whatever quantities it has added for the names that were bound.
    pub fn problem(&self) -> &Arc<dyn Problem> {
        &self.problem
    }

    /// Whether the problem would add a quantity of this name, which it has not listed.
    pub(crate) fn can_make(&self, name: &str) -> bool {
        self.quantities.iter().all(|own| own.name != name)
            && self.problem.extended(name).is_ok_and(|extended| extended.is_some())
    }

    /// Asks the problem for a quantity that it has not listed, and returns whether it added one.
    fn extend(&mut self, name: &str) -> Result<bool> {
        let Some(extended) = self.problem.extended(name)? else { return Ok(false) };
        (self.quantities, self.problem) = (extended.quantities(), extended);
        let is_added = self.quantities.iter().any(|quantity| quantity.name == name);
        is_added
            .then_some(true)
            .ok_or_else(|| Error::new(format!("the problem did not add `{name}`")))
    }

    /// Whether the objective being built is to be maximised.
    pub fn maximises(&self) -> bool {
        self.maximises
    }

    /// Adds a constraint without which the objective being built is meaningless. It may read what
    /// has been bound so far, and `help` says what a failure means.
    pub fn require(
        &mut self,
        label: &str,
        help: &'static str,
        constraint: impl Constraint + 'static,
    ) {
        let criterion = Criterion::constraint(
            label,
            Arc::new(constraint),
            self.inputs.clone(),
            &self.quantities,
        );
        // The objective should lead to such designs by itself.
        self.demands.push(Criterion { help, is_lazy: true, ..criterion });
    }

    /// For each quantity, whether it has been bound.
    #[doc(hidden)]
    pub fn wanted(&self) -> Vec<bool> {
        let mut wanted = vec![false; self.quantities.len()];
        self.inputs.quantities().for_each(|quantity| wanted[quantity] = true);
        wanted
    }

    /// Analyses random designs within the bounds for what has been bound, so that an objective can
    /// learn its scale. They are the same designs every time. This is part of loading the study, so no
    /// budget counts them: keep `count` bounded.
    pub fn analyse_sample(&self, count: usize, mut each: impl FnMut(&Analysis)) -> Result<()> {
        let (space, mut random) = (Space::new(&self.variables, &[]), Random::seed_from_u64(0));
        let fixed = self.variables.iter().map(|variable| variable.lower).collect();
        let mut analysis = Analysis::new(fixed, Quantities::new(self.wanted()));
        for _ in 0..count {
            space.expand(&space.sample(&mut random), analysis.renew());
            self.problem.analyse(&analysis.x, &mut analysis.quantities)?;
            each(&analysis);
        }
        Ok(())
    }

    /// Another name for [`analyse_sample`](Self::analyse_sample).
    #[doc(hidden)]
    pub fn survey(&self, count: usize, each: impl FnMut(&Analysis)) -> Result<()> {
        self.analyse_sample(count, each)
    }
}
