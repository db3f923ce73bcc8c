//! Objectives, constraints and requirements behind one interface.

use std::sync::Arc;

use super::tolerance::Tolerance;
use crate::analysis::{Inputs, Source};
use crate::{
    Analysis, Band, Constraint, Objective, Quantity, Relation, Requirement, Scalar, Warning,
};

/// A central difference steps by this share of its input: the cube root of the rounding error.
const STEP: f64 = 6e-6;

#[derive(Clone)]
pub(crate) enum Role {
    /// With the sign that makes it something to minimise.
    Objective(Arc<dyn Objective>, f64),
    /// With the amount by which it has been relaxed.
    Constraint(Arc<dyn Constraint>, f64),
    /// By the quantity that must not be negative.
    Requirement(usize),
}

/// A function of an analysis for which less is better.
#[derive(Clone)]
pub(crate) struct Criterion {
    pub(crate) label: String,
    /// What a failure means.
    pub(crate) help: &'static str,
    pub(crate) role: Role,
    pub(crate) inputs: Inputs,
    /// The usual size of each scalar input, or zero where that is not known.
    pub(crate) usual: Vec<f64>,
    /// None for an objective.
    pub(crate) tolerance: Option<Tolerance>,
    /// Whether every quantity that it reads has analytic derivatives.
    pub(crate) is_analytic: bool,
    /// Whether it binds only the search.
    pub(crate) is_guard: bool,
    /// Whether a search may first be run without it.
    pub(crate) is_lazy: bool,
    /// With no more room than this, a design is at the limit.
    pub(crate) reserve: f64,
}

impl Criterion {
    pub(crate) fn new(label: &str, role: Role, inputs: Inputs, quantities: &[Quantity]) -> Self {
        let declared = |scalar: &Scalar| match scalar.0 {
            Source::Quantity(index) => quantities[index].scale.unwrap_or(0.0),
            Source::Variable(_) => 0.0,
        };
        let usual: Vec<f64> = inputs.scalars.iter().map(declared).collect();
        let tolerance = match &role {
            Role::Objective(..) => None,
            Role::Constraint(constraint, _) => Some((constraint.relation(), constraint.band())),
            Role::Requirement(_) => Some((Relation::AtMostZero, Band::OfInputs)),
        };
        let is_analytic = inputs.quantities().all(|index| quantities[index].form.is_some());
        Self {
            label: label.to_owned(),
            help: "",
            tolerance: tolerance.map(|(relation, band)| Tolerance::new(relation, band, &usual)),
            is_analytic,
            is_guard: false,
            is_lazy: false,
            reserve: 0.0,
            role,
            inputs,
            usual,
        }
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

    pub(crate) fn constraint(
        label: &str,
        constraint: Arc<dyn Constraint>,
        inputs: Inputs,
        quantities: &[Quantity],
    ) -> Self {
        Self::new(label, Role::Constraint(constraint, 0.0), inputs, quantities)
    }

    pub(crate) fn requirement(requirement: &Requirement, quantities: &[Quantity]) -> Self {
        let &Requirement { margin, help, reserve, .. } = requirement;
        let inputs = Inputs { scalars: vec![Scalar(Source::Quantity(margin))], series: Vec::new() };
        Self {
            help,
            reserve,
            ..Self::new(requirement.label(), Role::Requirement(margin), inputs, quantities)
        }
    }

    #[inline]
    pub(crate) fn value(&self, analysis: &Analysis) -> f64 {
        match &self.role {
            Role::Objective(objective, sign) => sign * objective.value(analysis),
            Role::Constraint(constraint, relaxation) => constraint.excess(analysis) - relaxation,
            Role::Requirement(margin) => -analysis.quantities.get(*margin),
        }
    }

    pub(crate) fn sign(&self) -> f64 {
        match self.role {
            Role::Objective(_, sign) => sign,
            _ => 1.0,
        }
    }

    #[inline]
    pub(crate) fn is_requirement(&self) -> bool {
        matches!(self.role, Role::Requirement(_))
    }

    pub(crate) fn is_equality(&self) -> bool {
        self.tolerance.as_ref().is_some_and(Tolerance::is_equality)
    }

    pub(crate) fn reads(&self, quantity: usize) -> bool {
        self.inputs.quantities().any(|other| other == quantity)
    }

    pub(crate) fn warnings(&self, analysis: &Analysis) -> Vec<Warning> {
        match &self.role {
            Role::Objective(objective, _) => objective.warnings(analysis),
            Role::Constraint(constraint, _) => constraint.warnings(analysis),
            Role::Requirement(_) => Vec::new(),
        }
    }

    /// The derivative by each scalar that it reads. `analysis` is left as it was.
    pub(crate) fn partials(&self, analysis: &mut Analysis, partial: &mut dyn FnMut(Scalar, f64)) {
        if !self.exact_partials(analysis, partial) {
            for (input, &scalar) in self.inputs.scalars.iter().enumerate() {
                let step = STEP * self.magnitude(analysis, input);
                partial(scalar, self.difference(analysis, scalar, step));
            }
        }
    }

    /// The size of a scalar input, for a step of a finite difference. It is never zero.
    pub(crate) fn magnitude(&self, analysis: &Analysis, input: usize) -> f64 {
        let magnitude = analysis[self.inputs.scalars[input]].abs().max(1e-3 * self.usual[input]);
        if magnitude.is_normal() { magnitude } else { 1e-3 }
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
