//! A linkage of one structure, with variables and quantities of its own.
//!
//! A preset is a problem that [wraps](kinopt_core::Problem::wrapped) a [`Linkage`], and so has every measure,
//! region, load, move and export. It states only where it differs.

use kinopt_core::{Quantity, Result, Setup, Variable};
use kinopt_planar::mechanism::{Layout, Loading, Sketch, Travel};
use kinopt_planar::points::Points;

use crate::dimensions::{Dimensions, Placement, Source};
use crate::linkage::Linkage;
use crate::options::Options;
use crate::specification::{Origin, Specification};

/// What a preset declares. The input is the crank's angle in its frame.
#[derive(Default)]
pub struct Preset {
    /// Those that time the input follow them.
    pub variables: Vec<Variable>,
    /// A link, one of its joints, and where that is in the link's frame. Any other is at the origin.
    pub joints: Vec<(&'static str, &'static str, Placement)>,
    /// A point of each slot, which has its direction from the sketch.
    pub slots: Vec<Placement>,
    /// Those of the first groups. The rest are assembled as in the sketch.
    pub branches: Vec<Source>,
    /// Those that it measures itself. They follow the target's.
    pub quantities: Vec<Quantity>,
    /// The general measures that it lists before a study names any.
    pub measures: &'static [&'static str],
    /// In place of the options' gravity and inertia, with masses of its own.
    pub loading: Option<Loading>,
    /// For each of those masses that is a variable: its place among them, and that variable.
    pub varied_masses: Vec<(usize, usize)>,
    /// The input's travel, where no target sets it.
    pub travel: Option<Travel>,
    /// An ordinary length, likewise.
    pub size: Option<f64>,
    /// The variable that a target's angles are measured from, if not the x axis.
    pub angle_datum: Option<usize>,
    /// Whether a double crank breaks `grashof_margin`.
    pub needs_rocker: bool,
}

impl Linkage {
    /// `options` name no mechanism. `declare` is given the points of their target, if there are any.
    pub fn preset(
        options: Options,
        setup: &Setup,
        sketch: Sketch,
        declare: impl FnOnce(Option<&Points>) -> Preset,
    ) -> Result<Self> {
        let (mut spec, layout) =
            (Specification::new(options, setup, &sketch, Origin::Named)?, Layout::new(&sketch)?);
        let preset = declare(spec.target.points());
        (spec.size, spec.angle_datum) = (preset.size.unwrap_or(spec.size), preset.angle_datum);
        // Its few dyads are quick to place.
        spec.arc_step = 1.0;
        if let Some(travel) = preset.travel {
            (spec.travel, spec.full_turn, spec.counts_from_zero) =
                (Some(travel), travel.is_cycle, true);
        }
        let dimensions = Dimensions::declared(&preset, &spec, &sketch, &layout);
        Self::assemble(spec.into(), sketch, layout, dimensions, preset)
    }
}
