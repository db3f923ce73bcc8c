//! The dynamics of a four-bar, as a case of the general mechanism.

use crate::mechanism::{self, Frames, Inertia, Placed, Pose, Statics};
use crate::{Body, FourBar, Jet, Vector};

/// What it takes to move a linkage at one instant.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Loads {
    /// Of the ground on the crank, the crank on the coupler, the coupler on the rocker, and the
    /// ground on the rocker.
    pub forces: [Vector; 4],
    /// On the crank, anticlockwise.
    pub torque: f64,
}

/// A four-bar with masses, whose crank turns about the origin.
#[derive(Clone, Copy, Debug)]
pub struct Dynamics {
    /// The linkage.
    pub bars: FourBar,
    /// The ground link's direction.
    pub ground: Vector,
    /// Crank, coupler and rocker.
    pub bodies: [Body; 3],
    /// The acceleration of gravity, down the y axis.
    pub gravity: f64,
}

impl Dynamics {
    /// The poses of ground, crank, coupler and rocker, as functions of the crank's angle.
    #[inline]
    fn poses<const N: usize>(&self, points: &[Vector], angle: f64) -> [Pose<Jet<f64, N>>; 4] {
        let crank = Jet::turning(Vector::unit(angle));
        let (mut poses, frames) = (
            [Pose::drawn(crank.x); 4],
            Frames { points, directions: &[], branches: &[self.bars.branch] },
        );
        FourBar::model().1.place_turned(frames, &[crank], &mut poses, &mut [crank.x]);
        poses
    }

    fn with_inertia<R>(&self, work: impl FnOnce(&Inertia, &[Vector]) -> R) -> R {
        let [crank, coupler, rocker] = self.bodies;
        let inertia = Inertia {
            bodies: &[Body::rod(0.0, 0.0), crank, coupler, rocker],
            gravity: self.gravity,
            metre: 1.0,
        };
        work(&inertia, &self.bars.points(Vector::default(), self.ground, Vector::default()))
    }

    /// The joint forces and the driving torque at the crank's angle, speed and acceleration.
    pub fn loads(&self, angle: f64, speed: f64, acceleration: f64) -> Loads {
        let (layout, mut statics) = (&FourBar::model().1, Statics::default());
        self.with_inertia(|inertia, points| {
            let poses = self.poses::<3>(points, angle);
            let plain = poses.map(|pose| Pose {
                rotation: pose.rotation.derivative(0),
                origin: pose.origin.derivative(0),
            });
            let frames = Frames { points, directions: &[], branches: &[] };
            statics.reset(&Placed { layout, frames, drives: &[], poses: &plain });
            inertia.load(&poses, [speed, acceleration], &mut statics);
            statics.balance(layout);
            Loads {
                forces: FourBar::PINS.map(|attachment| statics.forces()[attachment]),
                torque: statics.efforts()[0],
            }
        })
    }

    /// The inertia M felt at the crank and the potential energy V, as functions of its angle θ, so
    /// that the torque is M·θ̈ + ½·M′·θ̇² + V′. M's derivatives are exact below order `N − 1`.
    pub fn energies<const N: usize>(&self, angle: f64) -> (Jet<f64, N>, Jet<f64, N>) {
        self.with_inertia(|inertia, points| {
            mechanism::energies(inertia, &self.poses(points, angle))
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn body() -> impl Strategy<Value = Body> {
        (0.0..5.0, -1.0..2.0, -1.0..1.0, 0.0..2.0).prop_map(|(mass, x, y, inertia)| Body {
            mass,
            centre: Vector::new(x, y),
            inertia,
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..Default::default() })]

        #[test]
        fn forces_agree_with_energy_and_with_momentum(
            crank in 0.2..1.0, coupler in 2.5..3.5, bodies in [body(), body(), body()], left: bool,
            tilt in 0.0..6.3, angle in 0.0..6.3, speed in -9.0..9.0, acceleration in -9.0..9.0,
        ) {
            let bars = FourBar::new([3.0, crank, coupler, 2.5], if left { 1.0 } else { -1.0 });
            let dynamics = Dynamics { bars, ground: Vector::unit(tilt), bodies, gravity: 9.81 };
            let (loads, (inertia, potential)) = (dynamics.loads(angle, speed, acceleration), dynamics.energies::<3>(angle));
            let torque = inertia.derivative(0) * acceleration + 0.5 * inertia.derivative(1) * speed * speed + potential.derivative(1);
            prop_assert!((loads.torque - torque).abs() < 1e-10);

            // The two ground forces carry the weight, and accelerate the centre of mass.
            let moment = |time: f64| {
                let turn = Vector::unit(angle + time * (speed + 0.5 * time * acceleration));
                let (pin, pivot) = (turn.scale(crank), dynamics.ground.scale(3.0));
                let along = bars.coupler_direction(dynamics.ground, turn);
                let links = [(Vector::default(), turn), (pin, along), (pivot, (pin + along.scale(coupler) - pivot).direction())];
                (0..3).fold(Vector::default(), |sum, i| sum + (links[i].0 + links[i].1 * bodies[i].centre).scale(bodies[i].mass))
            };
            let weight = Vector::new(0.0, 9.81 * bodies.iter().map(|body| body.mass).sum::<f64>());
            let needed = (moment(1e-4) + moment(-1e-4) - moment(0.0).scale(2.0)).scale(1e8) + weight;
            prop_assert!((loads.forces[0] + loads.forces[3] - needed).length() < 1e-2);
        }
    }
}
