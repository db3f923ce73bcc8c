//! Velocities and accelerations at a steady input speed, by central differences of fourth order:
//!
//! ```text
//! q′ = (8 (q₁ − q₋₁) − (q₂ − q₋₂)) / 12 h
//! q″ = (16 (q₁ + q₋₁) − (q₂ + q₋₂) − 30 q₀) / 12 h²
//! ```
//!
//! See Fornberg, Mathematics of Computation 51 (1988), table 1.

use crate::measure::{Anchor, Coordinates, angle};
use crate::motion::Motion;
use crate::plane::Point;
use crate::position::Position;

/// A position with its first two derivatives.
#[derive(Clone, Debug)]
pub struct Rates<'a> {
    pub(crate) position: Position<'a>,
    /// By the input, in radians or sizes.
    pub(crate) first: Coordinates,
    pub(crate) second: Coordinates,
    /// Of the input, in radians or sizes per second.
    pub(crate) speed: f64,
}

impl Motion {
    /// At an input speed in rad/s or in length per second. None at an end or beyond.
    pub fn rates(&self, input: f64, speed: f64) -> Option<Rates<'_>> {
        let mechanism = self.mechanism();
        // The continuation's own steps tell how fast the motion changes here.
        let ([from, to], ..) = self.locate(input)?;
        let chord = (&to.at - &from.at).norm();
        let step = (to.input - from.input) / chord * (0.15 * chord).max(2e-4);
        let at = |steps: f64| Some(self.at(input + steps * step * mechanism.input_scale())?.at);
        let position = self.at(input)?;
        let [back_2, back, ahead, ahead_2] =
            [at(-2.0)?, at(-1.0)?, at(1.0)?, at(2.0)?].map(|at| at - &position.at);
        Some(Rates {
            first: ((&ahead - &back) * 8.0 - (&ahead_2 - &back_2)) / (12.0 * step),
            second: ((ahead + back) * 16.0 - (ahead_2 + back_2)) / (12.0 * step * step),
            speed: if mechanism.is_turned() { speed } else { speed / mechanism.size() },
            position,
        })
    }
}

impl Rates<'_> {
    /// The velocity and the acceleration of a point: ṙ = ẋ + i ω s, and r̈ = ẍ + (i α − ω²) s.
    pub(crate) fn of_anchor(&self, anchor: Anchor) -> [Point; 2] {
        let Some(link) = anchor.body else { return [Point::default(); 2] };
        let origin = |rate: &Coordinates| Point::new(rate[3 * link], rate[3 * link + 1]);
        let [turn, bend] = [&self.first, &self.second].map(|rate| angle(anchor.body, rate));
        let (arm, size) = (anchor.turned_arm(&self.position.at), self.position.mechanism.size());
        [
            (origin(&self.first) + Point::new(0.0, turn) * arm) * size * self.speed,
            (origin(&self.second) + Point::new(-turn * turn, bend) * arm)
                * size
                * self.speed.powi(2),
        ]
    }

    /// The velocity and the acceleration of a joint.
    pub fn of_joint(&self, name: &str) -> [Point; 2] {
        let mechanism = self.position.mechanism;
        self.of_anchor(mechanism.carrier(mechanism.joint(name)))
    }

    /// The angular velocity and acceleration of a link, in radians.
    pub fn of_link(&self, name: &str) -> [f64; 2] {
        let body = self.position.mechanism.body(name);
        [angle(body, &self.first) * self.speed, angle(body, &self.second) * self.speed.powi(2)]
    }
}
