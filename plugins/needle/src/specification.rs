//! What a study asks of a needle drive. The other modules each add their methods to it.

use kinopt_core::{Result, Setup};
use kinopt_linkage::{Linkage, Options, Preset};
use kinopt_planar::Unit;

use crate::drive::{Mechanism, USUAL_STROKE};
use crate::quantities::quantities;

/// The needle's task, which is the same for any drive.
#[derive(Clone, Copy)]
pub(crate) struct Stitch {
    pub(crate) zone: [f64; 2],
    pub(crate) stroke: Option<f64>,
    pub(crate) stroke_tolerance: f64,
    /// Of the crank, in rad/s.
    pub(crate) speed: f64,
}

impl Stitch {
    pub(crate) fn scale(&self) -> f64 {
        self.stroke.map_or(1.0, |stroke| stroke / USUAL_STROKE)
    }
}

#[derive(Clone)]
pub(crate) struct NeedleDrive {
    pub(crate) mechanism: Mechanism,
    pub(crate) stitch: Stitch,
    pub(crate) linkage: Linkage,
    /// The attachments at the rod's two ends. The second is the needle.
    pub(crate) rod: [usize; 2],
    /// The slider-crank that results are set beside.
    pub(crate) usual: Option<Box<Self>>,
}

impl NeedleDrive {
    /// `options` hold what any linkage can be given.
    pub(crate) fn new(
        mechanism: Mechanism,
        stitch: Stitch,
        mut options: Options,
        setup: &Setup,
    ) -> Result<Self> {
        (options.unit, options.input.speed) =
            (Some(Unit::Mm), Some(mechanism.way() * stitch.speed));
        let preset = Preset {
            quantities: quantities(),
            measures: &["layers"],
            ..mechanism.dimensions(stitch.scale())
        };
        let linkage = Linkage::preset(options, setup, mechanism.sketch(), |_| preset)?;
        let rod = [mechanism.rod_pin(), "E"]
            .map(|joint| linkage.catalogue.layout.named(&linkage.catalogue.sketch, "rod", joint));
        Ok(Self { mechanism, stitch, linkage, rod, usual: None })
    }
}
