//! Where a linkage passes nearest to the points.

use std::sync::LazyLock;

use kinopt_planar::points::Points;
use kinopt_planar::{Jet, Vector, turn};

use crate::specification::{GROUND_ANGLE, ORIGIN, POINT, bars, pair};

/// The crank's directions that bracket the nearest places.
static TURN: LazyLock<[Vector; 90]> =
    LazyLock::new(|| std::array::from_fn(|step| Vector::unit((4.0 * step as f64).to_radians())));

/// The tracing point from the crank's pivot, with its derivatives by the crank's angle.
fn reach<const N: usize>(x: &[f64], ground: Vector, crank: Vector) -> Vector<Jet<f64, N>> {
    let crank = Jet::turning(crank);
    let bars = bars(x).constant(crank.x);
    crank.scale(bars.crank)
        + pair(x, POINT).constant(crank.x) * bars.coupler_direction(ground.constant(crank.x), crank)
}

/// The weighted sum of the squared distances from the points to the coupler curve, in any order.
pub(crate) fn squared_distances(x: &[f64], target: &Points, full_turn: bool) -> f64 {
    let ground = Vector::unit(x[GROUND_ANGLE].to_radians());
    let curve = TURN.map(|crank| reach::<2>(x, ground, crank));
    let mut approaches = vec![0.0; curve.len()];
    let mut distance = |&point: &Vector| {
        let target = point - pair(x, ORIGIN);
        let mut least = f64::INFINITY;
        for (approach, reach) in approaches.iter_mut().zip(&curve) {
            let miss = reach.derivative(0) - target;
            *approach = miss.dot(reach.derivative(1));
            least = least.min(miss.dot(miss));
        }
        let square = |angle| {
            let reach = reach::<3>(x, ground, Vector::unit(angle));
            let miss = reach - target.constant(reach.x);
            miss.dot(miss)
        };
        let derivatives = |angle| (square(angle).derivative(1), square(angle).derivative(2));
        turn::roots(&approaches, 1e-7, derivatives)
            .map(|angle| square(angle).derivative(0))
            .fold(least, f64::min)
    };
    let is_lost = |reach: &Vector<Jet<f64, 2>>| reach.derivative(0).x.is_nan();
    if if full_turn { curve.iter().any(is_lost) } else { curve.iter().all(is_lost) } {
        f64::NAN
    } else {
        target
            .points
            .iter()
            .zip(&target.weights)
            .map(|(point, weight)| weight * distance(point))
            .sum()
    }
}
