//! The dynamics of a four-bar, by forces and by energy.

use crate::{FourBar, Jet, Real, Vector};

/// How a link's mass is spread.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Body {
    /// Its mass.
    pub mass: f64,
    /// Its centre of mass, along the link and to its left. The crank's and the rocker's are measured
    /// from their pivots, and the coupler's from the crank's pin.
    pub centre: Vector,
    /// Its moment of inertia about that centre.
    pub inertia: f64,
}

impl Body {
    /// A uniform slender rod.
    pub fn rod(mass: f64, length: f64) -> Self {
        Self {
            mass,
            centre: Vector::new(0.5 * length, 0.0),
            inertia: mass * length * length / 12.0,
        }
    }
}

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

/// Where a link is, as a function of the crank's angle.
#[derive(Clone, Copy)]
struct Link<const N: usize> {
    direction: Vector<Jet<f64, N>>,
    centre: Vector<Jet<f64, N>>,
}

impl Dynamics {
    fn links<const N: usize>(&self, angle: f64) -> [Link<N>; 3] {
        let crank = Jet::<f64, N>::turning(Vector::unit(angle));
        let like = crank.x;
        let (bars, ground) = (self.bars.constant(like), self.ground.constant(like));
        let coupler = bars.coupler_direction(ground, crank);
        let (pin, pivot) = (crank.times(self.bars.crank), ground.times(self.bars.ground));
        let rocker = (pin + coupler.times(self.bars.coupler) - pivot).times(1.0 / self.bars.rocker);
        let joints = [(Vector::default().constant(like), crank), (pin, coupler), (pivot, rocker)];
        std::array::from_fn(|link| {
            let ((joint, direction), centre) = (joints[link], self.bodies[link].centre);
            Link {
                direction,
                centre: joint + direction.times(centre.x) + direction.left().times(centre.y),
            }
        })
    }

    /// The joint forces and the driving torque at the crank's angle, speed and acceleration.
    ///
    /// These solve the nine Newton–Euler equations, three for each link. Taking each link's moments
    /// about its first joint leaves two equations for the force at the rocker's pin, and the rest follow.
    pub fn loads(&self, angle: f64, speed: f64, acceleration: f64) -> Loads {
        let links = self.links::<3>(angle);
        let in_time = |by_angle: &Vector<Jet<f64, 3>>| {
            by_angle.derivative(2).scale(speed * speed) + by_angle.derivative(1).scale(acceleration)
        };
        // The net force that each link needs, and the net moment about its first joint.
        let [crank, coupler, rocker] = std::array::from_fn(|link| {
            let (Link { direction, centre }, body) = (links[link], self.bodies[link]);
            let force = (in_time(&centre) + Vector::new(0.0, self.gravity)).scale(body.mass);
            let along = direction.derivative(0);
            (
                force,
                body.inertia * along.cross(in_time(&direction))
                    + (body.centre * along).cross(force),
            )
        });
        let lengths = self.bars.lengths();
        let [a, b, c] = std::array::from_fn(|link| {
            links[link].direction.derivative(0).scale(lengths[link + 1])
        });
        let on_rocker = (b.scale(rocker.1) + c.scale(coupler.1)).scale(1.0 / c.cross(b));
        let on_coupler = coupler.0 + on_rocker;
        Loads {
            forces: [crank.0 + on_coupler, on_coupler, on_rocker, rocker.0 - on_rocker],
            torque: crank.1 + a.cross(on_coupler),
        }
    }

    /// The inertia M felt at the crank and the potential energy V, as functions of its angle θ, so
    /// that the torque is M·θ̈ + ½·M′·θ̇² + V′. M's derivatives are exact below order `N − 1`.
    pub fn energies<const N: usize>(&self, angle: f64) -> (Jet<f64, N>, Jet<f64, N>) {
        let links = self.links::<N>(angle);
        let zero = links[0].centre.x.constant(0.0);
        links.iter().zip(&self.bodies).fold((zero, zero), |(inertia, potential), (link, body)| {
            let [velocity, turning] =
                [link.centre, link.direction].map(|v| Vector::new(v.x.rate(), v.y.rate()));
            let own =
                velocity.dot(velocity).times(body.mass) + turning.dot(turning).times(body.inertia);
            (inertia + own, potential + link.centre.y.times(body.mass * self.gravity))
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
                let links = dynamics.links::<1>(angle + time * (speed + 0.5 * time * acceleration));
                (0..3).fold(Vector::default(), |sum, i| sum + links[i].centre.derivative(0).scale(bodies[i].mass))
            };
            let weight = Vector::new(0.0, 9.81 * bodies.iter().map(|body| body.mass).sum::<f64>());
            let needed = (moment(1e-4) + moment(-1e-4) - moment(0.0).scale(2.0)).scale(1e8) + weight;
            prop_assert!((loads.forces[0] + loads.forces[3] - needed).length() < 1e-2);
        }
    }
}
