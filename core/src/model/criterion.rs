//! Objectives, constraints and requirements behind one interface.

use std::sync::Arc;

use crate::analysis::{Inputs, Source};
use crate::{Analysis, Constraint, Objective, Quantity, Relation, Requirement, Scalar};

#[derive(Clone)]
pub(crate) enum Role {
    /// With the sign that makes it something to minimise.
    Objective(Arc<dyn Objective>, f64),
    Constraint(Arc<dyn Constraint>, Relation),
    Requirement(Requirement),
}

/// A function of an analysis for which less is better.
#[derive(Clone)]
pub(crate) struct Criterion {
    pub(crate) label: String,
    pub(crate) role: Role,
    pub(crate) inputs: Inputs,
    /// Whether every quantity that it reads has analytic derivatives.
    pub(crate) is_analytic: bool,
}

impl Criterion {
    pub(crate) fn new(label: &str, role: Role, inputs: Inputs, quantities: &[Quantity]) -> Self {
        let is_analytic = inputs.quantities().all(|index| quantities[index].form.is_some());
        Self { label: label.to_owned(), role, inputs, is_analytic }
    }

    /// One quantity, to be minimised.
    pub(crate) fn quantity(index: usize, quantities: &[Quantity]) -> Self {
        let scalar = Scalar(Source::Quantity(index));
        let inputs = Inputs { scalars: vec![scalar], series: Vec::new() };
        Self::new(
            &quantities[index].name,
            Role::Objective(Arc::new(scalar), 1.0),
            inputs,
            quantities,
        )
    }

    pub(crate) fn requirement(requirement: Requirement, quantities: &[Quantity]) -> Self {
        let scalars = vec![Scalar(Source::Quantity(requirement.margin))];
        let inputs = Inputs { scalars, series: Vec::new() };
        Self::new(requirement.name, Role::Requirement(requirement), inputs, quantities)
    }

    #[inline]
    pub(crate) fn value(&self, analysis: &Analysis) -> f64 {
        match &self.role {
            Role::Objective(objective, sign) => sign * objective.value(analysis),
            Role::Constraint(constraint, _) => constraint.excess(analysis),
            Role::Requirement(requirement) => -analysis.quantities.get(requirement.margin),
        }
    }

    pub(crate) fn sign(&self) -> f64 {
        match self.role {
            Role::Objective(_, sign) => sign,
            _ => 1.0,
        }
    }

    /// None for an objective.
    #[inline]
    pub(crate) fn relation(&self) -> Option<Relation> {
        match self.role {
            Role::Objective(..) => None,
            Role::Constraint(_, relation) => Some(relation),
            Role::Requirement(_) => Some(Relation::AtMostZero),
        }
    }

    /// A search is a shade stricter than the verdict, so that a design at the very edge of a
    /// tolerance is still feasible once it has been written out and read back.
    #[inline]
    pub(crate) fn violation(&self, value: f64) -> f64 {
        match self.relation() {
            Some(relation) => relation.violation(value * 1.001),
            None if value.is_finite() => 0.0,
            None => f64::INFINITY,
        }
    }

    /// The derivative by each scalar that it reads. `analysis` is left as it was.
    pub(crate) fn partials(&self, analysis: &mut Analysis, partial: &mut dyn FnMut(Scalar, f64)) {
        if !self.exact_partials(analysis, partial) {
            for &scalar in &self.inputs.scalars {
                let step = 6e-6 * analysis[scalar].abs().max(1e-3);
                partial(scalar, self.difference(analysis, scalar, step));
            }
        }
    }

    /// The derivatives that the plugin gives, if it gives any.
    pub(crate) fn exact_partials(
        &self,
        analysis: &Analysis,
        partial: &mut dyn FnMut(Scalar, f64),
    ) -> bool {
        match &self.role {
            Role::Objective(objective, sign) => {
                objective.partials(analysis, &mut |scalar, slope| partial(scalar, sign * slope))
            }
            Role::Constraint(constraint, _) => constraint.partials(analysis, partial),
            Role::Requirement(_) => {
                Objective::partials(&self.inputs.scalars[0], analysis, &mut |s, _| partial(s, -1.0))
            }
        }
    }

    /// A central difference in one scalar. It costs no analysis of the problem.
    pub(crate) fn difference(&self, analysis: &mut Analysis, scalar: Scalar, step: f64) -> f64 {
        let centre = analysis[scalar];
        let mut at = |value| {
            *analysis.scalar_mut(scalar) = value;
            self.value(analysis)
        };
        let (above, below, middle) = (at(centre + step), at(centre - step), at(centre));
        // At the edge of the domain, as for the root of a small error, one side must do.
        [0.5 * (above - below), above - middle, middle - below]
            .into_iter()
            .find(|change| change.is_finite())
            .map_or(f64::NAN, |change| change / step)
    }
}
