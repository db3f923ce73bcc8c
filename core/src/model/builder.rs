//! Assembling a model.

use super::{Criterion, Model, Role};
use crate::registry::Spec;
use crate::{Error, Kind, Result, Scope, Space};

/// Collects the bounds, objectives and constraints of a [`Model`].
pub struct ModelBuilder {
    scope: Scope,
    stated_bounds: Vec<usize>,
    has_start: bool,
    objectives: Vec<Criterion>,
    constraints: Vec<Criterion>,
}

impl ModelBuilder {
    pub(super) fn new(scope: Scope) -> Self {
        Self {
            scope,
            stated_bounds: Vec::new(),
            has_start: false,
            objectives: Vec::new(),
            constraints: Vec::new(),
        }
    }

    /// Replaces a variable's bounds. Equal bounds fix it.
    pub fn bound(&mut self, name: &str, lower: f64, upper: f64) -> Result<()> {
        let index = self.variable(name)?;
        self.stated_bounds.push(index);
        self.scope.variables[index].set_bounds(lower, upper)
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
        let constraint = spec.constraint(&mut self.scope)?;
        let relation = constraint.relation();
        let role = Role::Constraint(constraint.into(), relation);
        // A result keys violations by label, so two uses of one plugin need two labels.
        let mut label = spec.label().to_owned();
        if self.constraints.iter().any(|other| other.label == label) {
            label = format!("{label} #{}", self.constraints.len() + 1);
        }
        self.constraints.push(Criterion::new(
            &label,
            role,
            std::mem::take(&mut self.scope.inputs),
            &self.scope.quantities,
        ));
        Ok(())
    }

    /// Finishes the model, which needs an objective.
    pub fn build(self) -> Result<Model> {
        if self.objectives.is_empty() {
            return Err(Error::new("there is no objective, and the problem has no default")
                .with_help("add `minimize = \"...\"` at the top of the study"));
        }
        if !self.scope.variables.is_sorted_by_key(|variable| variable.kind == Kind::Ordered) {
            return Err(Error::new("the problem must declare its ordered variables last"));
        }
        if let Some(empty) = self.scope.variables.iter().find(|v| !(v.lower <= v.upper)) {
            return Err(Error::new(format!("the problem gives `{}` no valid bounds", empty.name)));
        }
        let requirement = |requirement| Criterion::requirement(requirement, &self.scope.quantities);
        let (implied, watched): (Vec<_>, Vec<_>) = self
            .scope
            .problem
            .requirements()
            .into_iter()
            .partition(|requirement| requirement.implied);
        let objective_count = self.objectives.len();
        let mut criteria = self.objectives;
        criteria.extend(watched.into_iter().map(requirement));
        criteria.extend(self.constraints);
        let model = Model {
            space: Space::new(&self.scope.variables, &[]),
            implied: implied.into_iter().map(requirement).collect(),
            problem: self.scope.problem,
            variables: self.scope.variables,
            quantities: self.scope.quantities,
            stated_bounds: self.stated_bounds,
            has_start: self.has_start,
            dependents: None,
            criteria,
            objective_count,
        };
        model.problem.validate(&model).map_err(|error| error.at("problem"))?;
        Ok(model)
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
        let named =
            || self.scope.variables.iter().take_while(|variable| variable.kind != Kind::Ordered);
        named().position(|variable| variable.name == name).ok_or_else(|| {
            let error = Error::unknown("variable", name, named().map(|variable| &variable.name));
            if self.scope.quantities.iter().any(|quantity| quantity.name == name) {
                error.with_help(format!("`{name}` is a quantity: limit it under `subject_to`"))
            } else {
                error
            }
        })
    }
}
