//! The local model of a task about one design, as a quadratic programme.
//!
//! With the constraints written as cᵢ(x) ≤ 0, a step d solves
//!
//! ```text
//! minimise  ∇fᵀd + ½ dᵀHd + Σ ρᵢ·sᵢ    subject to  cᵢ + ∇cᵢᵀd ≤ sᵢ,  sᵢ ≥ 0
//! ```
//!
//! A constraint has a slack sᵢ only if the design violates it. So d = 0 is always feasible, and the programme
//! always has an answer. An objective with corners has a slack too, and the damping and a little curvature in
//! each slack keep the programme strictly convex. This is the elastic mode of Sℓ₁QP (Nocedal and Wright, "Numerical Optimization",
//! 2006, section 18.5).

mod assembly;
mod correction;
mod inequality;
mod merit;

use kinopt_core::{Form, Linearisation, Model};

pub(crate) use self::inequality::BAND;
use self::inequality::{Inequality, OBJECTIVE};
use super::Aim;
use super::dense::{add, dot};
use super::pieces::Pieces;
use super::quadratic::Programme;

/// It only keeps a quotient finite, with room left to square it.
const TINY: f64 = 1e-100;

/// What a limit of the programme stands for: an inequality, perhaps with one quantity's active piece
/// exchanged for another.
#[derive(Clone, Copy, Debug)]
struct Source {
    inequality: usize,
    swap: Option<Swap>,
}

#[derive(Clone, Copy, Debug)]
struct Swap {
    quantity: usize,
    factor: f64,
    from: usize,
    to: usize,
}

/// The part of an inequality's multiplier that falls on one piece of a quantity.
#[derive(Clone, Copy, Debug)]
struct Share {
    inequality: usize,
    quantity: usize,
    piece: usize,
    weight: f64,
}

#[derive(Debug, Default)]
pub(super) struct LocalModel {
    pub(super) programme: Programme,
    inequalities: Vec<Inequality>,
    /// One for each limit of the programme.
    sources: Vec<Source>,
    shares: Vec<Share>,
    /// Each least-squares quantity with curvature, and the factor on its JᵀJ.
    squares: Vec<(usize, f64)>,
    /// The objective's, before any correction.
    gradient: Vec<f64>,
    scratch: Vec<f64>,
}

impl LocalModel {
    pub(super) fn new(model: &Model, moved: &[usize], aim: Aim) -> Self {
        let space = model.space();
        let bounds = |&index: &usize| match &space.variables()[index] {
            variable if variable.wraps() => (f64::NEG_INFINITY, f64::INFINITY),
            variable => (variable.lower, variable.upper),
        };
        let programme = Programme {
            shared: space.shared().len(),
            ordered: space.ordered().len(),
            bounds: moved.iter().map(bounds).collect(),
            scales: moved.iter().map(|&index| space.scale(index)).collect(),
            ..Programme::default()
        };
        Self { programme, inequalities: Inequality::all(model, aim), ..Self::default() }
    }

    /// The index of the objective among a point's values.
    pub(super) fn objective(&self) -> usize {
        self.inequalities[OBJECTIVE].term
    }

    /// Whether the programme has Gauss–Newton curvature.
    pub(super) fn has_squares(&self) -> bool {
        !self.squares.is_empty()
    }

    /// The sum of the squared residuals, weighted as they are in the Hessian.
    pub(super) fn squares_size(&self, point: &Linearisation) -> f64 {
        let size = |&(quantity, weight): &(usize, f64)| {
            let residuals = Pieces::of(point, quantity).rows.values();
            weight * dot(residuals, residuals)
        };
        self.squares.iter().map(size).sum()
    }

    /// The gradient of the Lagrangian by the shared variables, less the parts whose curvature the
    /// programme already has.
    pub(super) fn unmodelled_gradient(&self, point: &Linearisation) -> Vec<f64> {
        let mut gradient = vec![0.0; self.programme.shared];
        for own in self.inequalities.iter().filter(|own| own.multiplier > 0.0) {
            add(&mut gradient, own.sign * own.multiplier, &point.terms()[own.term].direct);
        }
        for share in &self.shares {
            let pieces = Pieces::of(point, share.quantity);
            if pieces.form != Form::GreatestDistance {
                let factor = self.inequalities[share.inequality].factor(point, share.quantity);
                pieces.add_gradient(share.piece, factor * share.weight, &mut gradient);
            }
        }
        gradient
    }
}

/// The length of a gradient by the scaled variables.
pub(crate) fn scaled_length(gradient: &[f64], scales: &[f64]) -> f64 {
    gradient
        .iter()
        .zip(scales)
        .map(|(partial, scale)| (partial * scale).powi(2))
        .sum::<f64>()
        .sqrt()
}
