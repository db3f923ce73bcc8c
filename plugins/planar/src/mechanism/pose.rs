//! Where a body is.

use crate::{Real, Vector};

/// Where a body is: its point p lies at `origin + rotation·p`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose<T = f64> {
    pub rotation: Vector<T>,
    pub origin: Vector<T>,
}

impl<T: Real> Pose<T> {
    /// As drawn. See [`Real::constant`] for `like`.
    #[inline(always)]
    pub fn drawn(like: T) -> Self {
        Self {
            rotation: Vector::new(1.0, 0.0).constant(like),
            origin: Vector::default().constant(like),
        }
    }

    #[inline(always)]
    pub fn point(&self, local: Vector) -> Vector<T> {
        self.origin + self.rotation.turned(local)
    }
}
