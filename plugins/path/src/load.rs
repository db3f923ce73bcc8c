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
    /// Whether the study gives masses or speaks of the torque. Otherwise the figure means nothing.
    pub(crate) is_meant: bool,
}

impl Load {
    /// Over a `swing` in degrees, or else a turn.
    pub(crate) fn peak_torque(&self, linkage: &Linkage, swing: Option<[f64; 2]>) -> f64 {
        let lengths = linkage.bars.lengths();
        let bodies = std::array::from_fn(|link| Body::rod(self.masses[link], lengths[link + 1]));
        let dynamics =
            Dynamics { bars: linkage.bars, ground: linkage.ground, bodies, gravity: self.gravity };
        let torque = |angle: f64| dynamics.loads(angle, self.speed, 0.0).torque.abs();
        // From the ground link, since that is where the sharpest peaks are.
        let start = Vector::angle(linkage.ground);
        match swing.map(|ends| ends.map(f64::to_radians)) {
            None => turn::peak(36, |angle| torque(start + angle)),
            // There and back is a cycle too.
            Some([from, to]) => {
                turn::peak(72, |phase| torque(from + 0.5 * (to - from) * (1.0 - phase.cos())))
            }
        }
    }
}
