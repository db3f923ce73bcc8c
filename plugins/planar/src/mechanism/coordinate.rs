//! What the value of an input measures.

use kinopt_core::LENGTH;

use crate::{Jet, Real, Vector};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coordinate {
    /// In radians. Users give it in degrees.
    Angle,
    Length,
}

impl Coordinate {
    pub fn is_angle(self) -> bool {
        self == Self::Angle
    }

    /// A value in the unit that users see.
    pub fn shown(self, value: f64) -> f64 {
        if self.is_angle() { value.to_degrees() } else { value }
    }

    /// The inverse of [`shown`](Self::shown).
    pub fn read(self, value: f64) -> f64 {
        if self.is_angle() { value.to_radians() } else { value }
    }

    /// The unit that users see.
    pub fn unit(self) -> &'static str {
        if self.is_angle() { "°" } else { LENGTH }
    }

    /// The change that moves a point by about `length`, in a mechanism of that size: a radian, or that length.
    pub fn scale(self, length: f64) -> f64 {
        if self.is_angle() { 1.0 } else { length }
    }

    /// A value as the kinematics takes it: an angle as a unit vector, and a length as its x.
    #[inline]
    pub fn drive(self, value: f64) -> Vector {
        if self.is_angle() { Vector::unit(value) } else { Vector::new(value, 0.0) }
    }

    /// A [drive](Self::drive) as a function of a variable at which it moves at this `rate`.
    #[inline]
    pub(super) fn moving<const N: usize>(self, drive: Vector, rate: f64) -> Vector<Jet<f64, N>> {
        if self.is_angle() {
            let turning = Jet::turning(drive);
            Vector::new(turning.x.quickened(rate), turning.y.quickened(rate))
        } else {
            let sliding = Jet::variable(drive.x).quickened(rate);
            Vector::new(sliding, sliding.constant(0.0))
        }
    }
}
