//! Where a linkage passes nearest to the points.

use kinopt_planar::target::Target;
use kinopt_planar::{Jet, Vector, turn};

use crate::linkage::{Linkage, TURN};

/// The weighted sum of the squared distances from the points to the coupler curve, in any order.
pub(crate) fn squared_distances(linkage: &Linkage, target: &Target, full_turn: bool) -> f64 {
    let curve: Vec<_> = TURN
        .iter()
        .step_by(2)
        .map(|&crank| linkage.reach::<Jet<f64, 2>>(Jet::turning(crank)))
        .collect();
    let mut approaches = vec![0.0; curve.len()];
    let mut distance = |&point: &Vector| {
        let target = point - linkage.origin;
        let mut least = f64::INFINITY;
        for (approach, reach) in approaches.iter_mut().zip(&curve) {
            let miss = reach.derivative(0) - target;
            *approach = miss.dot(reach.derivative(1));
            least = least.min(miss.dot(miss));
        }
        let square = |angle| {
            let reach = linkage.reach::<Jet<f64, 3>>(Jet::turning(Vector::unit(angle)));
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
