//! Curvature learnt from the steps taken, where the residuals do not give it.

use kinopt_core::{Linearisation, Model};

use super::dense::{Triangle, add, dot};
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

    pub(super) fn build(&self, local: &mut LocalModel, point: &Linearisation) {
        match self {
            Self::Matrix(matrix) => local.build(point, matrix.as_ref(), None),
            Self::Borrowed { misfit, weight } => local.build(point, None, Some((*misfit, *weight))),
        }
    }

    pub(super) fn learn(
        &mut self,
        local: &LocalModel,
        before: &Linearisation,
        after: &Linearisation,
        step: &[f64],
    ) {
        match self {
            Self::Matrix(matrix) => {
                let mut change = local.unmodelled_gradient(after);
                add(&mut change, -1.0, &local.unmodelled_gradient(before));
                update(matrix, local, &step[..change.len()], change);
            }
            Self::Borrowed { misfit, weight } => {
                let slope =
                    |point: &Linearisation| dot(&point.terms()[local.objective()].direct, step);
                let pieces = Pieces::of(before, *misfit);
                let squares = (0..pieces.count()).map(|row| pieces.change(row, step).powi(2));
                let seen = (slope(after) - slope(before)) / (pieces.gain() * squares.sum::<f64>());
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
