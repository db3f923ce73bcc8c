//! The Jacobian of some pairs' equations by the poses of some bodies, and the transmission angle that it gives.
//!
//! Each body has three columns: its shift, and its turn about the group's centre times the group's size.

use nalgebra::DMatrix;

use super::layout::Layout;
use super::pairs::{Load, Pair, Places};
use crate::Vector;

/// The centre and the size of a group, which make its three columns alike in size.
#[derive(Clone, Copy, Debug)]
pub(super) struct Datum {
    pub(super) centre: Vector,
    pub(super) size: f64,
}

impl Datum {
    pub(super) fn new(pairs: &[Pair], places: &Places) -> Self {
        let points: Vec<Vector> =
            pairs.iter().map(|pair| places.points[pair.points()[1]]).collect();
        let sum = points.iter().fold(Vector::default(), |sum, &point| sum + point);
        // The pairs of a group may all be at one joint.
        let size = crate::diagonal(&points).max(0.02 * crate::diagonal(&places.points));
        Self {
            centre: sum.scale(1.0 / points.len() as f64),
            size: if size.is_normal() { size } else { 1.0 },
        }
    }
}

/// The rows of each pair, in their order.
pub(super) fn rows(pairs: &[Pair]) -> impl Iterator<Item = (Pair, std::ops::Range<usize>)> {
    pairs.iter().scan(0, |next, &pair| {
        *next += pair.equations();
        Some((pair, *next - pair.equations()..*next))
    })
}

pub(super) fn jacobian(
    layout: &Layout,
    bodies: &[usize],
    pairs: &[Pair],
    datum: Datum,
    places: &Places,
) -> DMatrix<f64> {
    let mut jacobian =
        DMatrix::zeros(pairs.iter().map(|pair| pair.equations()).sum(), 3 * bodies.len());
    for (pair, rows) in rows(pairs) {
        for (equation, row) in rows.enumerate() {
            // No pair removes more than a body's three freedoms.
            let unit = [0, 1, 2].map(|other| f64::from(other == equation));
            pair.react(places, &unit, datum.size, |load| {
                let (attachment, force, moment) = match load {
                    Load::Force { attachment, force } => {
                        (attachment, force, (places.points[attachment] - datum.centre).cross(force))
                    }
                    Load::Couple { attachment, moment } => (attachment, Vector::default(), moment),
                    Load::Twist { slider, moment } => {
                        (layout.guides[slider], Vector::default(), moment)
                    }
                    Load::Effort { .. } => return,
                };
                if let Some(place) = bodies.iter().position(|&body| body == layout.body(attachment))
                {
                    for (column, entry) in
                        [force.x, force.y, moment / datum.size].into_iter().enumerate()
                    {
                        jacobian[(row, 3 * place + column)] += entry;
                    }
                }
            });
        }
    }
    jacobian
}

/// The transmission angle of any group.
///
/// Turning one body opens gaps at its joints. Part of them the bodies can close by shifting, and the
/// rest is a vector. The angle is the least between such a vector and the span of the other bodies'.
/// For a dyad of pins that is the angle between its links, and it is 0 exactly where a group locks.
pub(super) fn transmission_cosine(jacobian: &DMatrix<f64>) -> f64 {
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
