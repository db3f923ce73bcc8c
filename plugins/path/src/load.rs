//! What the motor must do to turn a linkage.

use kinopt_planar::{Body, Dynamics, Vector, turn};

use crate::linkage::Linkage;

/// The masses of the links, and how fast they are driven.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Load {
    pub(crate) masses: [f64; 3],
    /// In rad/s.
    pub(crate) speed: f64,
    pub(crate) gravity: f64,
}

impl Load {
    pub(crate) fn peak_torque(&self, linkage: &Linkage) -> f64 {
        let lengths = linkage.bars.lengths();
        let bodies = std::array::from_fn(|link| Body::rod(self.masses[link], lengths[link + 1]));
        let dynamics =
            Dynamics { bars: linkage.bars, ground: linkage.ground, bodies, gravity: self.gravity };
        // From the ground link, since that is where the sharpest peaks are.
        let start = Vector::angle(linkage.ground);
        turn::peak(36, |angle| dynamics.loads(start + angle, self.speed, 0.0).torque.abs())
    }
}
