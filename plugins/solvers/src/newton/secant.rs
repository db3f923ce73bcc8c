//! Curvature learnt from the steps taken, where the residuals do not give it.
//!
//! After a step s that changes the Lagrangian's gradient by y, BFGS sets
//!
//! ```text
//! B ← B + y·yᵀ/(sᵀy) − (Bs)(Bs)ᵀ/(sᵀBs)
//! ```
//!
//! with y drawn toward Bs where sᵀy is too small (Nocedal and Wright, 2006, procedure 18.2).

use kinopt_core::{Linearisation, Model};

use super::dense::{Halt, Triangle, add, dot};
use super::local::LocalModel;
use super::pieces::Pieces;

#[derive(Debug)]
pub(super) enum Secant {
    /// BFGS in the shared variables. There is no matrix until some step has shown curvature.
    Matrix(Option<Triangle>),
    /// A multiple of the curvature of the problem's misfit, for an objective with no derivatives.
    /// It knows the valleys of the fit from the first step, and covers the ordered variables.
    Borrowed { misfit: usize, weight: f64 },
}

impl Secant {
    pub(super) fn new(model: &Model, point: &Linearisation, objective: usize) -> Self {
        match model.problem().misfit() {
            Some(misfit) if point.terms()[objective].is_differenced => {
                let weight = point.values()[objective].abs() / point.quantity(misfit);
                Self::Borrowed { misfit, weight: if weight.is_normal() { weight } else { 1.0 } }
            }
            _ => Self::Matrix(None),
        }
    }

    pub(super) fn build(&self, local: &mut LocalModel, point: &Linearisation, halt: Halt) {
        match self {
            Self::Matrix(matrix) => local.build(point, matrix.as_ref(), None, halt),
            Self::Borrowed { misfit, weight } => {
                local.build(point, None, Some((*misfit, *weight)), halt)
            }
        }
    }

    /// What `learn` needs of each end of a step: the gradient, or else the objective's slope along the
    /// step and the misfit's curvature along it.
    pub(super) fn observe(
        &self,
        local: &LocalModel,
        point: &Linearisation,
        step: &[f64],
    ) -> Vec<f64> {
        let Self::Borrowed { misfit, .. } = self else { return local.unmodelled_gradient(point) };
        let pieces = Pieces::of(point, *misfit);
        let squares: f64 = (0..pieces.count())
            .map(|row| pieces.weight(row) * pieces.change(row, step).powi(2))
            .sum();
        vec![
            dot(&point.terms()[local.objective()].direct, step),
            pieces.curvature_factor() * squares,
        ]
    }

    pub(super) fn learn(
        &mut self,
        local: &LocalModel,
        before: &[f64],
        after: &Linearisation,
        step: &[f64],
    ) {
        let mut change = self.observe(local, after, step);
        add(&mut change, -1.0, before);
        match self {
            Self::Matrix(matrix) => update(matrix, local, &step[..change.len()], change),
            Self::Borrowed { weight, .. } => {
                let seen = change[0] / before[1];
                if seen.is_finite() {
                    *weight *= (seen / *weight).clamp(0.5, 2.0).sqrt();
                }
            }
        }
    }
}

/// BFGS with Powell's damping, which keeps the matrix positive definite.
fn update(matrix: &mut Option<Triangle>, local: &LocalModel, step: &[f64], mut change: Vec<f64>) {
    let scales = &local.programme.scales;
    let mut curvature = dot(step, &change);
    if !curvature.is_finite() || (matrix.is_none() && curvature <= 0.0) {
        return;
    }
    let matrix = matrix.get_or_insert_with(|| {
        let length: f64 = step.iter().zip(scales).map(|(d, scale)| (d / scale).powi(2)).sum();
        // Beside residuals, a guess in every direction would hide their shallow valleys.
        let guess = curvature / length * if local.has_squares() { 1e-3 } else { 1.0 };
        let mut matrix = Triangle::default();
        matrix.reset(step.len());
        (0..step.len()).for_each(|i| matrix.add_diagonal(i, guess / (scales[i] * scales[i])));
        matrix
    });
    let expected_change = matrix.times(step);
    let expected = dot(step, &expected_change);
    if !(expected > 0.0) {
        return;
    }
    if curvature < 0.2 * expected {
        let kept = 0.8 * expected / (expected - curvature);
        change.iter_mut().for_each(|value| *value *= kept);
        add(&mut change, 1.0 - kept, &expected_change);
        curvature = 0.2 * expected;
    }
    matrix.add_square(1.0 / curvature, &change);
    matrix.add_square(-1.0 / expected, &expected_change);
}
