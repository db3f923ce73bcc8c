//! The Gauss–Newton method on the pairs' equations Φ(q) = 0 and one more, which picks a point of
//! their curve. A step is the least-squares solution of
//!
//! ```text
//! [ ∂Φ/∂q ] δ = − [ Φ        ]
//! [ rowᵀ  ]       [ residual ]
//! ```
//!
//! so redundant equations do no harm. See Nocedal and Wright, Numerical Optimization, section 10.3.

use nalgebra::{DMatrix, DVector};

use crate::measure::Coordinates;
use crate::mechanism::Mechanism;

/// Levenberg's damping. With less, rounding throws a step off its branch at a change point. With
/// more, convergence is slow for a slider that is far away.
const DAMPING: f64 = 1e-8;

/// The pairs count as closed within this share of the size. It lies above the rounding of a drawing
/// far from the origin, by which redundant links disagree.
const CLOSED: f64 = 1e-11;

/// The solution of least squares, by a QR factorisation of the damped system.
pub(crate) fn least_squares(matrix: DMatrix<f64>, right: &DVector<f64>) -> DVector<f64> {
    let (rows, columns) = matrix.shape();
    let mut damped = matrix.resize_vertically(rows + columns, 0.0);
    damped.rows_mut(rows, columns).fill_diagonal(DAMPING);
    let (factors, mut right) = (damped.qr(), right.clone().resize_vertically(rows + columns, 0.0));
    factors.q_tr_mul(&mut right);
    let solution = factors.unpack_r().solve_upper_triangular(&right.rows(0, columns));
    solution.unwrap_or_else(|| DVector::repeat(columns, f64::NAN))
}

impl Mechanism {
    /// The pairs' Jacobian with one more row.
    pub(crate) fn jacobian(&self, at: &Coordinates, row: &Coordinates) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(self.constraints.len() + 1, at.len());
        for (index, constraint) in self.constraints.iter().enumerate() {
            matrix.row_mut(index).tr_copy_from(&constraint.measure.gradient(at));
        }
        matrix.row_mut(self.constraints.len()).tr_copy_from(row);
        matrix
    }

    /// The direction of motion whose product with `row` is one.
    pub(crate) fn direction(&self, at: &Coordinates, row: &Coordinates) -> Coordinates {
        let mut right = DVector::zeros(self.constraints.len() + 1);
        right[self.constraints.len()] = 1.0;
        least_squares(self.jacobian(at, row), &right)
    }

    /// The assembly near a guess where one more equation holds, given by its residual and gradient.
    pub(crate) fn assemble(
        &self,
        mut at: Coordinates,
        equation: impl Fn(&Coordinates) -> (f64, Coordinates),
    ) -> Option<Coordinates> {
        let reach = at.amax().max(1.0);
        for iteration in 0..=8 {
            let (residual, row) = equation(&at);
            let gaps = self.constraints.iter().map(|constraint| constraint.measure.value(&at));
            let residuals = DVector::from_iterator(gaps.len() + 1, gaps.chain([residual]));
            // Second differences need every digit, so it goes on while there are any to gain.
            let tolerance = if iteration < 3 { 1e-15 } else { CLOSED };
            if residuals.iter().all(|residual| residual.abs() <= tolerance * reach) {
                return Some(at);
            }
            at -= least_squares(self.jacobian(&at, &row), &residuals);
        }
        None
    }

    /// The assembly in the plane through a guess that is normal to a direction.
    pub(crate) fn project(&self, guess: &Coordinates, normal: &Coordinates) -> Option<Coordinates> {
        self.assemble(guess.clone(), |at| ((at - guess).dot(normal), normal.clone()))
    }

    /// The least singular value of the Jacobian with the input held. It is zero at a singular
    /// position, and where the input leaves some freedom.
    pub(crate) fn regularity_at(&self, at: &Coordinates) -> f64 {
        let matrix = self.jacobian(at, &self.input.gradient(at));
        if matrix.nrows() < matrix.ncols() { 0.0 } else { matrix.singular_values().min() }
    }
}
