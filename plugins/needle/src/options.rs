//! The `[problem]` table.

use kinopt_core::{Error, Result, Setup};
use kinopt_linkage::LoadOptions;
use kinopt_planar::stack::PartOptions;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::drive::Mechanism;
use crate::specification::{NeedleDrive, Stitch};

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Options {
    /// The linkage.
    mechanism: Mechanism,
    /// The part of the downstroke that is in the cloth, in mm below the top.
    zone: [f64; 2],
    /// The stroke to hold, in mm. It scales the default bounds. Without it, the default constraints
    /// hold it to 30 mm.
    stroke: Option<f64>,
    /// How far the stroke may be off, in mm.
    stroke_tolerance: f64,
    /// The crank's speed, in turns a minute. Without it, the crank turns at 1 rad/s.
    rpm: Option<f64>,
    /// The region for the fixed pivots: a box by two corners, a polygon, or { centre, radius }.
    pivots_within: Option<Value>,
    /// The region for everything that moves.
    within: Option<Value>,
    /// A region to keep out of, or a list of them.
    avoid: Option<Value>,
    /// Of links or at joints, in kg. Each is a number or { mass, inertia }.
    masses: Map<String, Value>,
    /// Down the y axis, in m/s^2. The default is 9.81.
    gravity: Option<f64>,
    /// Each { at = joint, force = [x, y] } in N, or { at = link, torque } in N m.
    loads: Vec<LoadOptions>,
    /// The sizes of its parts, for `layers` and `kinopt parts`: { pin, width, thickness, clearance }.
    parts: PartOptions,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            mechanism: Mechanism::LinkDrive,
            zone: [11.5, 17.5],
            stroke: None,
            stroke_tolerance: 0.2,
            rpm: None,
            pivots_within: None,
            within: None,
            avoid: None,
            masses: Map::new(),
            gravity: None,
            loads: Vec::new(),
            parts: PartOptions::default(),
        }
    }
}

pub(crate) fn build(options: Options, setup: &Setup) -> Result<NeedleDrive> {
    let Options {
        mechanism,
        zone,
        stroke,
        stroke_tolerance,
        rpm,
        pivots_within,
        within,
        avoid,
        masses,
        gravity,
        loads,
        parts,
    } = options;
    let rule = "two depths from the top, the shallower first";
    Error::ensure(0.0 <= zone[0] && zone[0] < zone[1], "zone", zone, rule)?;
    Error::ensure(stroke_tolerance > 0.0, "stroke_tolerance", stroke_tolerance, "positive")?;
    for (name, value) in [("stroke", stroke), ("rpm", rpm)] {
        let value = value.unwrap_or(1.0);
        Error::ensure(value > 0.0 && value <= 1e9, name, value, "above 0, at most 1e9")?;
    }
    if let Some(stroke) = stroke {
        let rule = "in mm, and above `stroke_tolerance`";
        Error::ensure(stroke > stroke_tolerance, "stroke", stroke, rule)?;
    }
    let speed = rpm.map_or(1.0, |rpm| rpm * std::f64::consts::TAU / 60.0);
    let stitch = Stitch { zone, stroke, stroke_tolerance, speed };
    let unloaded =
        kinopt_linkage::Options { pivots_within, within, avoid, parts, ..Default::default() };
    let loaded = kinopt_linkage::Options { masses, gravity, loads, ..unloaded.clone() };
    let usual = NeedleDrive::new(Mechanism::SliderCrank, stitch, unloaded, setup)?;
    Ok(NeedleDrive {
        usual: Some(usual.into()),
        ..NeedleDrive::new(mechanism, stitch, loaded, setup)?
    })
}
