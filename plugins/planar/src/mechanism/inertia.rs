//! Dynamics, from the poses' derivatives by the input q.
//!
//! A point p(q) has the acceleration p″·q̇² + p′·q̈. By d'Alembert's principle, the forces are those of
//! statics under each body's weight and its −m·a and −I·α.

use super::pose::Pose;
use super::statics::Statics;
use crate::{Body, Jet, Real, Vector};

/// What resists a mechanism's motion.
#[derive(Clone, Copy, Debug)]
pub struct Inertia<'a> {
    /// For each body, with its centre in its own frame.
    pub bodies: &'a [Body],
    /// Down the y axis.
    pub gravity: f64,
    /// The metres in a unit of length. Forces are then in N, and moments in N times that unit.
    pub metre: f64,
}

impl Inertia<'_> {
    /// Adds the weights and the inertial loads, at the input's speed and acceleration.
    #[inline]
    pub fn load(
        &self,
        poses: &[Pose<Jet<f64, 3>>],
        [speed, acceleration]: [f64; 2],
        loads: &mut Statics,
    ) {
        let in_time = |by_input: Vector<Jet<f64, 3>>| {
            by_input.derivative(2).scale(speed * speed) + by_input.derivative(1).scale(acceleration)
        };
        for (index, (pose, body)) in poses.iter().zip(self.bodies).enumerate().skip(1) {
            let centre = pose.point(body.centre);
            let force = -(in_time(centre).scale(self.metre) + Vector::new(0.0, self.gravity))
                .scale(body.mass);
            let spin = pose.rotation.derivative(0).cross(in_time(pose.rotation));
            loads.add(
                index,
                force,
                centre.derivative(0).cross(force) - body.inertia * spin / self.metre,
            );
        }
    }
}

/// The inertia M felt at the input and the potential energy V, as functions of the input q, so that
/// the effort is M·q̈ + ½·M′·q̇² + V′. M's derivatives are exact below order `N − 1`.
#[inline]
pub fn energies<const N: usize>(
    inertia: &Inertia,
    poses: &[Pose<Jet<f64, N>>],
) -> (Jet<f64, N>, Jet<f64, N>) {
    let zero = poses[0].origin.x.constant(0.0);
    poses.iter().zip(inertia.bodies).skip(1).fold((zero, zero), |(sum, potential), (pose, body)| {
        let centre = pose.point(body.centre).times(inertia.metre);
        let [velocity, turning] =
            [centre, pose.rotation].map(|v| Vector::new(v.x.rate(), v.y.rate()));
        let own =
            velocity.dot(velocity).times(body.mass) + turning.dot(turning).times(body.inertia);
        (sum + own, potential + centre.y.times(body.mass * inertia.gravity))
    })
}
