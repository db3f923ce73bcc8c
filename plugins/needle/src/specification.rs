//! What a study asks of a needle drive. The other modules each add their methods to it.

use kinopt_planar::stack::PartOptions;

use crate::drive::{Drive, Mechanism, USUAL, USUAL_STROKE};

pub(crate) struct NeedleDrive {
    pub(crate) mechanism: Mechanism,
    pub(crate) zone: [f64; 2],
    pub(crate) stroke: Option<f64>,
    pub(crate) stroke_tolerance: f64,
    /// Of the crank, in rad/s.
    pub(crate) speed: f64,
    pub(crate) parts: PartOptions,
}

impl NeedleDrive {
    pub(crate) fn scale(&self) -> f64 {
        self.stroke.map_or(1.0, |stroke| stroke / USUAL_STROKE)
    }

    /// The usual slider-crank, at this problem's stroke.
    pub(crate) fn usual(&self) -> Drive {
        Drive::new(Mechanism::SliderCrank, &USUAL.map(|length| length * self.scale()))
    }
}
