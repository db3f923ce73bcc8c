//! Groups that have no closed form, by Newton's method on their pairs.
//!
//! Each body has three unknowns: its shift, and its turn about the group's centre times the group's
//! size. Each pair has two equations (Haug, "Computer Aided Kinematics and Dynamics of Mechanical
//! Systems", 1989, chapter 3). For a pin between a and b, and a slot through a along d:
//!
//! ```text
//! a − b = 0                  d × (b − a) = 0,   size·(angle of b − angle of a) = 0
//! ```
//!
//! The Jacobian's determinant is zero only at a lock, so its sign is kept along a branch.

use nalgebra::{DMatrix, DVector};

use super::geometry::Dimensions;
use super::{Adjoint, Arrow, Layout, Pair, Pose, Position};
use crate::{Jet, Real, Vector};

const MOST_STEPS: usize = 25;
/// A step below this share of the size leaves an error of about its square.
const CONVERGED: f64 = 1e-8;
/// A longer step is cut to this share of the size, so that a rough seed leads to the nearest assembly.
const LONGEST_STEP: f64 = 0.5;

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

/// The centre and the size of a group.
pub(super) fn datum(pairs: &[Pair], point: impl Fn(usize) -> Vector) -> (Vector, f64) {
    let points: Vec<Vector> = pairs.iter().map(|pair| point(pair.points()[1])).collect();
    let centre = points
        .iter()
        .fold(Vector::default(), |sum, &point| sum + point)
        .scale(1.0 / points.len() as f64);
    (centre, Some(crate::diagonal(&points)).filter(|size| size.is_normal()).unwrap_or(1.0))
}

pub(super) fn jacobian(
    layout: &Layout,
    bodies: &[usize],
    pairs: &[Pair],
    (centre, size): (Vector, f64),
    point: impl Fn(usize) -> Vector,
    direction: impl Fn(usize) -> Vector,
) -> DMatrix<f64> {
    let mut jacobian = DMatrix::zeros(2 * pairs.len(), 3 * bodies.len());
    for (index, &pair) in pairs.iter().enumerate() {
        for (end, sign) in pair.points().into_iter().zip([1.0, -1.0]) {
            let Some(place) = bodies.iter().position(|&body| body == layout.body(end)) else {
                continue;
            };
            let rows = match pair {
                Pair::Pin(_) => {
                    let swing = (point(end) - centre).left().scale(1.0 / size);
                    [[1.0, 0.0, swing.x], [0.0, 1.0, swing.y]]
                }
                Pair::Slot(slot) => {
                    let normal = direction(slot.slider).left();
                    [
                        [-normal.x, -normal.y, normal.cross(point(slot.points[1]) - centre) / size],
                        [0.0, 0.0, -1.0],
                    ]
                }
            };
            for (row, column) in (0..2).flat_map(|row| (0..3).map(move |column| (row, column))) {
                jacobian[(2 * index + row, 3 * place + column)] += sign * rows[row][column];
            }
        }
    }
    jacobian
}

impl Layout {
    /// Solves a higher group from the poses that it has, and returns the cosine of its transmission
    /// angle. It is NaN where there is no assembly nearby on this branch.
    pub(super) fn settle<T: Valued, D: Dimensions<T>>(
        &self,
        bodies: &[usize],
        pairs: &[Pair],
        branch: f64,
        dimensions: &D,
        poses: &mut [Pose<T>],
    ) -> f64 {
        let (like, mut orders_left) = (poses[0].origin.x, T::ORDERS);
        // The pairs of a group may all be at one joint.
        let least_size = 0.02 * crate::diagonal(dimensions.frames().points);
        for _ in 0..MOST_STEPS + T::ORDERS {
            let point = |end: usize| dimensions.locate(&poses[self.body(end)], end);
            let direction = |slider: usize| {
                poses[self.body(self.guides[slider])]
                    .rotation
                    .turned(dimensions.frames().directions[slider])
            };
            let (centre, size) = datum(pairs, |end| plain(point(end)));
            let size = size.max(least_size);
            let residuals: Vec<T> = pairs
                .iter()
                .flat_map(|&pair| {
                    let [a, b] = pair.points();
                    let gap = point(a) - point(b);
                    match pair {
                        Pair::Pin(_) => [gap.x, gap.y],
                        Pair::Slot(slot) => {
                            let twist =
                                poses[self.body(a)].rotation.cross(poses[self.body(b)].rotation);
                            [gap.cross(direction(slot.slider)), twist.times(size)]
                        }
                    }
                })
                .collect();
            let jacobian = jacobian(
                self,
                bodies,
                pairs,
                (centre, size),
                |end| plain(point(end)),
                |i| plain(direction(i)),
            );
            let factors = jacobian.clone().lu();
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
                return if factors.determinant() * branch >= 0.0 {
                    transmission_cosine(&jacobian)
                } else {
                    f64::NAN
                };
            }
            orders_left -= usize::from(length < CONVERGED);
        }
        f64::NAN
    }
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
    let inverse = factors.try_inverse()?;
    let row = |row: usize| {
        right.iter().enumerate().fold(right[0].constant(0.0), |sum, (column, part)| {
            sum + part.times(inverse[(row, column)])
        })
    };
    Some((0..right.len()).map(row).collect())
}

/// The transmission angle of any group.
///
/// Turning one body opens gaps at its joints. Part of them the bodies can close by shifting, and the
/// rest is a vector. The angle is the least between such a vector and the span of the other bodies'.
/// For a dyad of pins that is the angle between its links, and it is 0 exactly where a group locks.
fn transmission_cosine(jacobian: &DMatrix<f64>) -> f64 {
    let bodies = jacobian.ncols() / 3;
    let order = (0..bodies)
        .flat_map(|body| [3 * body, 3 * body + 1])
        .chain((0..bodies).map(|body| 3 * body + 2));
    let columns = jacobian.select_columns(&order.collect::<Vec<_>>());
    let Some(factor) = columns.tr_mul(&columns).cholesky() else { return 1.0 };
    let turns = factor.l_dirty().view((2 * bodies, 2 * bodies), (bodies, bodies)).lower_triangle();
    let Some(inverse) = turns.solve_lower_triangular(&DMatrix::identity(bodies, bodies)) else {
        return 1.0;
    };
    let sine_squared = |body: usize| {
        (turns.row(body).norm_squared() * inverse.column(body).norm_squared()).recip()
    };
    (1.0 - (0..bodies).map(sine_squared).fold(1.0, f64::min)).sqrt()
}

impl Adjoint<'_> {
    /// Seeds `factor` times a higher group's transmission angle. That depends only on where the group's
    /// pairs are, and is differenced by them.
    pub(super) fn seed_higher_transmission(
        &mut self,
        position: &Position,
        bodies: &[usize],
        pairs: &[Pair],
        factor: f64,
    ) {
        const STEP: f64 = 1e-6;
        let (centre, size) = datum(pairs, |end| position.point(end));
        for &pair in pairs {
            let slope = |shift: Vector, turn: f64| {
                let angle = |step: f64| {
                    let point = |end| {
                        position.point(end)
                            + shift.scale(step * f64::from(pair.points().contains(&end)))
                    };
                    let is_own = |slider| matches!(pair, Pair::Slot(slot) if slot.slider == slider);
                    let direction = |slider| {
                        position.direction(slider)
                            * Vector::unit(if is_own(slider) { step * turn } else { 0.0 })
                    };
                    transmission_cosine(&jacobian(
                        position.layout,
                        bodies,
                        pairs,
                        (centre, size),
                        point,
                        direction,
                    ))
                    .acos()
                };
                factor * (angle(STEP) - angle(-STEP)) / (2.0 * STEP)
            };
            let [x, y] = [Vector::new(size, 0.0), Vector::new(0.0, size)]
                .map(|shift| slope(shift, 0.0) / size);
            self.seed_point(pair.points()[1], Vector::new(x, y));
            if let Pair::Slot(slot) = pair {
                self.seed_angle(Arrow::Along(slot.slider), slope(Vector::default(), 1.0));
            }
        }
    }
}
