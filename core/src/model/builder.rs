//! Assembling a model.

use std::sync::Arc;

use super::limit::Limit;
use super::{Criterion, Model, Role};
use crate::analysis::Source;
use crate::registry::Spec;
use crate::{Error, Guard, Kind, Requirement, Result, Scalar, Scope, Space, Stock, Variable};

/// Collects the bounds, objectives and constraints of a [`Model`].
pub struct ModelBuilder {
    scope: Scope,
    stated_bounds: Vec<usize>,
    has_start: bool,
    objectives: Vec<Criterion>,
    constraints: Vec<Criterion>,
    /// Whether the problem's guards and default limits concern it, as they do not a follower's model.
    is_study: bool,
}

impl ModelBuilder {
    pub(super) fn new(scope: Scope, is_study: bool) -> Self {
        Self {
            scope,
            stated_bounds: Vec::new(),
            has_start: false,
            objectives: Vec::new(),
            constraints: Vec::new(),
            is_study,
        }
    }

    /// Replaces a variable's bounds. Equal bounds fix it.
    ///
    /// Those of a variable with a tie become constraints, and so do those of a measure that the problem makes on demand.
    pub fn bound(&mut self, name: &str, lower: f64, upper: f64) -> Result<()> {
        let index = match self.variable(name) {
            Ok(index) if self.scope.variables[index].tie.is_none() => index,
            Err(error) if !self.scope.can_make(name) => return Err(error),
            _ => return self.limit(name, lower, upper),
        };
        self.stated_bounds.extend((!self.stated_bounds.contains(&index)).then_some(index));
        self.scope.variables[index].set_bounds(lower, upper)
    }

    fn limit(&mut self, name: &str, lower: f64, upper: f64) -> Result<()> {
        if !(lower <= upper) {
            return Err(Error::new(format!(
                "the lower bound {lower} is above the upper bound {upper}"
            )));
        }
        let sides = if lower == upper {
            vec![("==", lower, 1.0)]
        } else {
            vec![(">=", lower, -1.0), ("<=", upper, 1.0)]
        };
        for (relation, bound, sign) in sides.into_iter().filter(|side| side.1.is_finite()) {
            let limit = Limit {
                scalar: self.scope.scalar(name)?,
                bound,
                sign,
                is_equality: lower == upper,
            };
            let (label, inputs) =
                (format!("{name} {relation} {bound}"), std::mem::take(&mut self.scope.inputs));
            self.constraints.push(Criterion::constraint(
                &label,
                Arc::new(limit),
                inputs,
                &self.scope.quantities,
            ));
        }
        Ok(())
    }

    /// Allows a variable only the values of a stock, within the bounds that it has by now.
    pub fn stock(&mut self, name: &str, stock: Stock) -> Result<()> {
        let index = self.variable(name)?;
        let variable = &mut self.scope.variables[index];
        let [lower, upper] = stock.within(variable.lower, variable.upper)?;
        variable.stock = (variable.kind != Kind::Sign).then_some(stock);
        self.bound(name, lower, upper)
    }

    /// Sets where local solvers begin. A start outside the bounds moves to the nearest one.
    pub fn start(&mut self, name: &str, value: f64) -> Result<()> {
        let index = self.variable(name)?;
        self.scope.variables[index].start = Some(value);
        self.has_start = true;
        Ok(())
    }

    /// Adds an objective to minimise.
    pub fn minimize(&mut self, objective: &Spec) -> Result<()> {
        self.objective(objective, 1.0)
    }

    /// Adds an objective to maximise.
    pub fn maximize(&mut self, objective: &Spec) -> Result<()> {
        self.objective(objective, -1.0)
    }

    /// Adds a constraint.
    pub fn subject_to(&mut self, spec: &Spec) -> Result<()> {
        let mut criterion = self.constraint(spec)?;
        // A result keys violations by label, so two uses of one plugin need two labels.
        if self.constraints.iter().any(|other| other.label == criterion.label) {
            criterion.label += &format!(" #{}", self.constraints.len() + 1);
        }
        self.constraints.push(criterion);
        Ok(())
    }

    /// Leaves out the problem's guards, and any warning of its default limits.
    pub fn without_defaults(&mut self) {
        self.is_study = false;
    }

    /// Finishes the model, which needs an objective.
    pub fn build(mut self) -> Result<Model> {
        if self.objectives.is_empty() {
            return Err(Error::no_objective());
        }
        if !self.scope.variables.is_sorted_by_key(|variable| variable.kind == Kind::Ordered) {
            return Err(Error::new("the problem must declare its ordered variables last"));
        }
        if let Some(empty) = self.scope.variables.iter().find(|v| !(v.lower <= v.upper)) {
            return Err(Error::new(format!("the problem gives `{}` no valid bounds", empty.name)));
        }
        let (guards, dropped) = if self.is_study {
            (self.guards()?, self.dropped_defaults())
        } else {
            Default::default()
        };
        let requirement = |own: &Requirement| Criterion::requirement(own, &self.scope.quantities);
        let (implied, watched): (Vec<_>, Vec<_>) =
            self.scope.problem.requirements().into_iter().partition(|own| own.implied);
        let objective_count = self.objectives.len();
        let mut criteria = self.objectives;
        criteria.extend(watched.iter().map(requirement));
        let implied = implied.iter().map(requirement).collect();
        criteria.extend(
            self.constraints
                .into_iter()
                .chain(std::mem::take(&mut self.scope.demands))
                .chain(guards),
        );
        // A formula's derivatives do not know that a variable follows others.
        let is_tied = |scalar: &Scalar| matches!(scalar.0, Source::Variable(place) if self.scope.variables[place].tie.is_some());
        criteria
            .iter_mut()
            .for_each(|own| own.is_analytic &= !own.inputs.scalars.iter().any(is_tied));
        let mut model = Model {
            space: Space::new(&self.scope.variables, &[]),
            problem: self.scope.problem,
            variables: self.scope.variables,
            quantities: self.scope.quantities,
            stated_bounds: self.stated_bounds,
            has_start: self.has_start,
            dependents: None,
            halt: Default::default(),
            maximised: Vec::new(),
            implied,
            dropped,
            criteria,
            objective_count,
        };
        model.maximised = maximised_estimates(&model);
        model.calibrate();
        model.problem.validate(&model).map_err(|error| error.at("problem"))?;
        Ok(model)
    }

    fn constraint(&mut self, spec: &Spec) -> Result<Criterion> {
        let constraint = spec.constraint(&mut self.scope);
        let inputs = std::mem::take(&mut self.scope.inputs);
        Ok(Criterion::constraint(spec.label(), constraint?.into(), inputs, &self.scope.quantities))
    }

    /// The problem's guards on what the study does not limit.
    fn guards(&mut self) -> Result<Vec<Criterion>> {
        let mut guards = self.scope.problem.guards();
        guards.retain(|guard| !self.constraints.iter().any(|own| own.reads(guard.quantity)));
        let bind = |guard: Guard| {
            let criterion = self.constraint(&guard.formula.as_str().into())?;
            Ok(Criterion { is_guard: true, is_lazy: guard.is_lazy, ..criterion })
        };
        guards.into_iter().map(bind).collect()
    }

    /// The problem's default constraints that the study lacks.
    fn dropped_defaults(&mut self) -> Vec<Criterion> {
        let mut defaults = self.scope.problem.default_constraints();
        defaults.retain(|default| self.constraints.iter().all(|own| own.label != *default));
        defaults
            .iter()
            .filter_map(|default| self.constraint(&default.as_str().into()).ok())
            .collect()
    }

    fn objective(&mut self, spec: &Spec, sign: f64) -> Result<()> {
        self.scope.maximises = sign < 0.0;
        let role = Role::Objective(spec.objective(&mut self.scope)?.into(), sign);
        self.objectives.push(Criterion::new(
            spec.label(),
            role,
            std::mem::take(&mut self.scope.inputs),
            &self.scope.quantities,
        ));
        Ok(())
    }

    fn variable(&self, name: &str) -> Result<usize> {
        Variable::find(&self.scope.variables, name).map_err(|error| {
            if self.scope.quantities.iter().any(|quantity| quantity.name == name) {
                error.with_help(format!("`{name}` is a quantity: limit it under `subject_to`"))
            } else {
                error
            }
        })
    }
}

/// The estimates of which more is better, for the first objective or inequality that reads each.
fn maximised_estimates(model: &Model) -> Vec<usize> {
    let is_estimate = |quantity: usize| model.quantities[quantity].is_estimate;
    let reads_estimates = |criterion: &&Criterion| {
        criterion.inputs.series.is_empty()
            && criterion.inputs.quantities().any(is_estimate)
            && !criterion.is_equality()
    };
    let (mut seen, mut maximised) = (Vec::new(), Vec::new());
    for criterion in model.criteria.iter().filter(reads_estimates) {
        // Only the signs of the derivatives count, so any positive values will do.
        let mut analysis = model.evaluation([].iter()).analysis;
        analysis.x = model.expand(&model.space.start());
        analysis.quantities.scalars =
            model.quantities.iter().map(|own| own.scale.unwrap_or(1.0)).collect();
        criterion.partials(&mut analysis, &mut |scalar, slope| match scalar.0 {
            Source::Quantity(quantity) if is_estimate(quantity) && !seen.contains(&quantity) => {
                seen.push(quantity);
                maximised.extend((slope < 0.0).then_some(quantity));
            }
            _ => {}
        });
    }
    maximised
}
