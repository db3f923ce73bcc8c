//! Groups that have no closed form, by Newton's method on their pairs.
//!
//! The Jacobian's determinant is zero only at a lock, so its sign is kept along a branch. A redundant group is
//! solved by least squares: with J = Q·R, the step is R⁻¹·Qᵀ·Φ, and the part of Φ that Q does not span must vanish.

use nalgebra::{DMatrix, DVector};

use super::geometry::{Frames, Placed};
use super::jacobian::{Datum, jacobian, transmission_cosine};
use super::layout::Layout;
use super::pairs::{Pair, Places};
use super::pose::Pose;
use crate::{Jet, Real, Vector};

const MOST_STEPS: usize = 25;
/// A step below this share of the size leaves an error of about its square.
const CONVERGED: f64 = 1e-8;
/// A longer step is cut to this share of the size, so that a rough seed leads to the nearest assembly.
const LONGEST_STEP: f64 = 0.5;

/// Redundant pairs agree if they close to this share of the size. With more, a rigid truss would seem to move a
/// little. With less, the rounding of a drawing would stop a mechanism that moves.
const CONSISTENT: f64 = 1e-9;
/// Beyond this cosine, rounding hides which branch it is on.
const SINGULAR: f64 = 1.0 - 5e-11;

/// A number that has a plain value, and perhaps derivatives.
pub(super) trait Valued: Real {
    /// How many derivatives it has. Each takes one more step of Newton's method.
    const ORDERS: usize;

    fn value(self) -> f64;
}

impl Valued for f64 {
    const ORDERS: usize = 0;

    fn value(self) -> f64 {
        self
    }
}

impl<const N: usize> Valued for Jet<f64, N> {
    const ORDERS: usize = N - 1;

    fn value(self) -> f64 {
        self.derivative(0)
    }
}

fn plain<T: Valued>(vector: Vector<T>) -> Vector {
    Vector::new(vector.x.value(), vector.y.value())
}

impl Layout {
    /// Solves a higher group from the poses that it has, and returns the cosine of its transmission
    /// angle. It is NaN where there is no assembly nearby on this branch.
    pub(super) fn settle<T: Valued>(
        &self,
        (bodies, pairs): (&[usize], &[Pair]),
        branch: f64,
        frames: Frames,
        drives: &[Vector<T>],
        poses: &mut [Pose<T>],
    ) -> f64 {
        let (like, mut orders_left) = (poses[0].origin.x, T::ORDERS);
        let (mut places, mut residuals) = (Places::default(), Vec::new());
        for _ in 0..MOST_STEPS + T::ORDERS {
            let placed = Placed { layout: self, frames, drives, poses };
            placed.locate(&mut places, plain);
            let datum @ Datum { centre, size } = Datum::new(pairs, &places);
            residuals.clear();
            pairs.iter().for_each(|pair| pair.residuals(&placed, size, &mut residuals));
            let jacobian = jacobian(self, bodies, pairs, datum, &places);
            let (square, conflict) = reduce(&jacobian, &mut residuals);
            let factors = square.lu();
            let Some(step) = solve(&factors, &residuals)
                .filter(|_| jacobian.iter().all(|entry| entry.is_finite()))
            else {
                break;
            };
            let length = step.iter().fold(0.0, |most, part| part.value().abs().max(most)) / size;
            for (&body, step) in bodies.iter().zip(step.chunks(3)) {
                let [x, y, turn] =
                    [0, 1, 2].map(|part| step[part].times(-(LONGEST_STEP / length).min(1.0)));
                // Cayley's form of a turn is of unit length for any angle.
                let half = Vector::new(like.constant(1.0), turn.times(0.5 / size));
                let (rotation, centre) = (
                    (half * half).scale(like.constant(1.0) / half.dot(half)),
                    centre.constant(like),
                );
                let origin = centre + rotation * (poses[body].origin - centre) + Vector::new(x, y);
                poses[body] = Pose { rotation: rotation * poses[body].rotation, origin };
            }
            if length < CONVERGED && orders_left == 0 {
                let is_on_branch = !jacobian.is_square() || factors.determinant() * branch >= 0.0;
                let cosine = transmission_cosine(&jacobian);
                let is_assembled =
                    is_on_branch && conflict <= CONSISTENT * size && cosine < SINGULAR;
                return if is_assembled { cosine } else { f64::NAN };
            }
            orders_left -= usize::from(length < CONVERGED);
        }
        f64::NAN
    }
}

/// Makes a system square, and returns the most by which its redundant equations disagree.
fn reduce<T: Valued>(jacobian: &DMatrix<f64>, residuals: &mut Vec<T>) -> (DMatrix<f64>, f64) {
    if jacobian.is_square() {
        return (jacobian.clone(), 0.0);
    }
    let (span, triangle) = jacobian.clone().qr().unpack();
    let whole = DVector::from_iterator(residuals.len(), residuals.iter().map(|part| part.value()));
    *residuals = product(&span.transpose(), residuals);
    (triangle, (&whole - &span * span.tr_mul(&whole)).amax())
}

fn product<T: Real>(matrix: &DMatrix<f64>, vector: &[T]) -> Vec<T> {
    let row = |row: usize| {
        let terms = vector.iter().enumerate();
        terms.fold(vector[0].constant(0.0), |sum, (column, part)| {
            sum + part.times(matrix[(row, column)])
        })
    };
    (0..matrix.nrows()).map(row).collect()
}

fn solve<T: Valued>(
    factors: &nalgebra::LU<f64, nalgebra::Dyn, nalgebra::Dyn>,
    right: &[T],
) -> Option<Vec<T>> {
    if T::ORDERS == 0 {
        let solution = factors
            .solve(&DVector::from_iterator(right.len(), right.iter().map(|part| part.value())))?;
        return Some(solution.iter().map(|&part| right[0].constant(part)).collect());
    }
    Some(product(&factors.try_inverse()?, right))
}
