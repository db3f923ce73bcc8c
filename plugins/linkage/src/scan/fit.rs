//! The linear fit that lays a shape over a path.
//!
//! With p a point of the shape and r the rotation of the tracer's link, the path is fitted by O + α·p + β·r. That
//! is linear in the complex numbers O, α and β: the shift, the scale and turn, and a new tracer.

use kinopt_planar::Vector;
use nalgebra::{Matrix5, Matrix6, Matrix6x5, Vector5, Vector6};

/// The normal equations for the real and imaginary parts of O, α and β, and the cost at zero.
#[derive(Default)]
pub(super) struct Fit {
    gram: Matrix6<f64>,
    moments: Vector6<f64>,
    total: f64,
}

impl Fit {
    /// A `ridge` on the diagonal keeps it solvable where the points leave an unknown free.
    pub(super) fn with_ridge(ridge: f64) -> Self {
        Self { gram: Matrix6::identity() * ridge, ..Self::default() }
    }

    /// Adds a cost on turning the shape.
    pub(super) fn hold_upright(&mut self, weight: f64) {
        self.gram[(3, 3)] += weight;
    }

    /// The fit and its cost where α has this direction. The unknowns are then O, the size of α, and β in the frame
    /// so turned, and each has plain bounds.
    pub(super) fn solve_within(
        mut self,
        Vector { x: cos, y: sin }: Vector,
        bounds: [(f64, f64); 5],
    ) -> Option<([f64; 5], f64)> {
        #[rustfmt::skip]
        let turn = Matrix6x5::new(
            1.0, 0.0, 0.0, 0.0,  0.0,
            0.0, 1.0, 0.0, 0.0,  0.0,
            0.0, 0.0, cos, 0.0,  0.0,
            0.0, 0.0, sin, 0.0,  0.0,
            0.0, 0.0, 0.0, cos, -sin,
            0.0, 0.0, 0.0, sin,  cos,
        );
        self.gram.fill_upper_triangle_with_lower_triangle();
        let (gram, moments) = (turn.tr_mul(&(self.gram * turn)), turn.tr_mul(&self.moments));
        let fit = bounded_fit(gram, moments, bounds)?;
        Some((fit.into(), self.total + fit.dot(&(gram * fit - 2.0 * moments))))
    }

    /// Adds the cost |e|² − (slide·e)² of the miss e = O·one + α·p + β·r − wanted.
    #[inline]
    pub(super) fn add(
        &mut self,
        [one, p, r]: [Vector; 3],
        wanted: Vector,
        slide: Vector,
        weight: f64,
    ) {
        let columns = [one, one.left(), p, p.left(), r, r.left()];
        let weigh = |vector: Vector| (vector - slide.scale(slide.dot(vector))).scale(weight);
        for (i, &column) in columns.iter().enumerate() {
            let weighed = weigh(column);
            self.moments[i] += weighed.dot(wanted);
            columns[..=i]
                .iter()
                .enumerate()
                .for_each(|(j, &other)| self.gram[(i, j)] += weighed.dot(other));
        }
        self.total += weigh(wanted).dot(wanted);
    }

    #[inline]
    pub(super) fn solve(&self) -> Option<([Vector; 3], f64)> {
        let parts = self.gram.cholesky()?.solve(&self.moments);
        Some((
            [0, 2, 4].map(|part| Vector::new(parts[part], parts[part + 1])),
            self.total - parts.dot(&self.moments),
        ))
    }
}

/// Pins the unknown that is farthest outside its bounds and solves again, until none is. That is
/// not always the optimum, but a start need only be near it.
fn bounded_fit(
    mut gram: Matrix5<f64>,
    mut moments: Vector5<f64>,
    bounds: [(f64, f64); 5],
) -> Option<Vector5<f64>> {
    let mut pinned = [false; 5];
    loop {
        let fit = gram.cholesky()?.solve(&moments);
        let nearest = |index: usize| fit[index].max(bounds[index].0).min(bounds[index].1);
        let excess = |index: usize| (fit[index] - nearest(index)).abs();
        let outside = (0..5).filter(|&index| !pinned[index] && excess(index) > 0.0);
        let Some(worst) = outside.max_by(|&a, &b| excess(a).total_cmp(&excess(b))) else {
            return Some(fit);
        };
        moments -= gram.column(worst) * nearest(worst);
        gram.fill_row(worst, 0.0);
        gram.fill_column(worst, 0.0);
        (gram[(worst, worst)], moments[worst], pinned[worst]) = (1.0, nearest(worst), true);
    }
}
