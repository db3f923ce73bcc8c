//! The force elements of a mechanism. Each says what it applies in one position, so that statics, the energy of
//! a move and every other analysis see the same forces.

use super::geometry::Placed;
use super::pairs::Load;
use crate::Vector;

/// Where a spring ends.
#[derive(Clone, Copy, Debug)]
pub enum Anchor {
    Attachment(usize),
    Fixed(Vector),
}

/// With a unit of length, its forces are in N and its torques in N·m.
#[derive(Clone, Copy, Debug)]
pub enum Element {
    /// In a fixed direction.
    Force { attachment: usize, force: Vector },
    /// Anticlockwise, on the body that has this attachment.
    Torque { attachment: usize, torque: f64 },
    /// It pulls with `stiffness`·(its length − `rest`).
    Spring { ends: [Anchor; 2], stiffness: f64, rest: f64 },
}

impl Element {
    /// `metre` is the metres in a unit of length. A moment is applied in N times that unit.
    pub(super) fn act(self, placed: &Placed<f64>, metre: f64, mut apply: impl FnMut(Load<f64>)) {
        match self {
            Self::Force { attachment, force } => apply(Load::Force { attachment, force }),
            Self::Torque { attachment, torque } => {
                apply(Load::Couple { attachment, moment: torque / metre })
            }
            Self::Spring { ends, stiffness, rest } => {
                let [from, to] = ends.map(|end| match end {
                    Anchor::Attachment(attachment) => placed.point(attachment),
                    Anchor::Fixed(point) => point,
                });
                // A spring of no length at rest has no pole where its ends meet.
                let strain = if rest == 0.0 { 1.0 } else { 1.0 - rest / (to - from).length() };
                let pull = (to - from).scale(stiffness * metre * strain);
                for (end, force) in ends.into_iter().zip([pull, -pull]) {
                    if let Anchor::Attachment(attachment) = end {
                        apply(Load::Force { attachment, force });
                    }
                }
            }
        }
    }
}
