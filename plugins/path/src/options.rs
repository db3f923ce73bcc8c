//! The `[problem]` table.

use kinopt_core::registry::parse;
use kinopt_core::{Error, Result, Setup, Table};
use kinopt_formula::Formulas;
use kinopt_linkage::{Linkage, LoadOptions, Preset};
use kinopt_planar::mechanism::{InputOptions, Loading};
use kinopt_planar::points::{HEADING_WORDS, Mode};
use kinopt_planar::stack::PartOptions;
use kinopt_planar::{FourBar, Unit};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::measures;
use crate::specification::{FourBarPath, GROUND_ANGLE, dimensions};

/// The general measures that every result has.
const MEASURES: [&str; 14] = [
    "min_transmission",
    "transmission_deviation",
    "grashof_margin",
    "assembly_margin",
    "layers",
    "input",
    "A_x",
    "A_y",
    "B_x",
    "B_y",
    "P_x",
    "P_y",
    "coupler_angle",
    "rocker_angle",
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Datum {
    #[default]
    World,
    Ground,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("examples" = [{ "points": [[0, 0], [4, 1], [6, 3], [3, 4], [0, 2]] }]))]
pub(crate) struct Options {
    /// The points to trace, in order: a file beside the study, or [[x, y], ...].
    #[schemars(extend("heading_words" = HEADING_WORDS))]
    points: Table,
    /// The unit of the points, for the drawings and the parts. The default is that of their headings.
    unit: Option<Unit>,
    /// What is asked of the crank angles. The default is `prescribed` with `angles`, else `free`.
    timing: Option<Mode>,
    /// A crank angle for each point, in degrees, wrapped or not.
    angles: Option<Vec<f64>>,
    /// What `angles` are measured from.
    #[serde(default)]
    angles_from: Datum,
    /// For `window` timing: how many degrees an angle may stray. The default is 2.
    window: Option<f64>,
    /// How much each point counts in path_rms and path_sse. The default is 1 each.
    weights: Option<Vec<f64>>,
    /// For poses: the direction of the guided body at each point, in degrees.
    directions: Option<Vec<f64>>,
    /// For poses: the length whose swing turns a miss in direction into a distance. The default is half
    /// the diagonal of the points.
    arm: Option<f64>,
    /// Whether the ground may be the shortest link, so that the rocker turns fully too. The default is
    /// false, except for poses.
    double_crank: Option<bool>,
    /// False lets the crank swing, as in a hinge. Every limit is then judged over the travel that is used.
    full_turn: Option<bool>,
    /// The region for the two fixed pivots: a box by two corners, a polygon, or { centre, radius }.
    pivots_within: Option<Value>,
    /// The region for everything that moves.
    within: Option<Value>,
    /// A region to keep out of, or a list of them.
    avoid: Option<Value>,
    /// Those of crank, coupler and rocker as uniform rods, or a table as in `linkage`. The default is 1 each,
    /// unless there are `loads`.
    masses: Option<Value>,
    /// The crank's constant speed in rad/s. With a list of masses, the default is 1.
    speed: Option<f64>,
    /// Down the y axis. With a list of masses it is in the points' unit per s^2, and the default is 0.
    gravity: Option<f64>,
    /// Each { at = joint, force = [x, y] } or { at = link, torque }.
    #[serde(default)]
    loads: Vec<LoadOptions>,
    /// The sizes of its parts, for `layers` and `kinopt parts`: { pin, width, thickness, clearance }.
    #[serde(default)]
    parts: PartOptions,
}

impl Options {
    /// The links as rods, unless the masses are a table or are left out beside loads.
    fn rods(&self) -> Result<Option<Loading>> {
        let masses: [f64; 3] = match &self.masses {
            Some(Value::Object(_)) => return Ok(None),
            None if !self.loads.is_empty() => return Ok(None),
            Some(list) => parse(list).map_err(|error| error.at("masses"))?,
            None => [1.0; 3],
        };
        Error::ensure(masses.iter().all(|mass| *mass >= 0.0), "masses", masses, "zero or more")?;
        let metre = self.unit.map_or(1.0, |unit| unit.definition().1);
        Ok(Some(Loading {
            masses: FourBar::rods(masses),
            gravity: self.gravity.unwrap_or(0.0) * metre,
            is_assumed: self.masses.is_none(),
            metre,
            ..Loading::default()
        }))
    }
}

pub(crate) fn build(options: Options, setup: &Setup) -> Result<FourBarPath> {
    let (loading, full_turn) = (options.rods()?, options.full_turn.unwrap_or(true));
    let is_loaded = options.masses.is_some()
        || !options.loads.is_empty()
        || Formulas::of(setup).reads("peak_torque");
    let general = kinopt_linkage::Options {
        points: Some(options.points),
        unit: options.unit,
        timing: options.timing,
        angles: options.angles,
        window: options.window,
        weights: options.weights,
        directions: options.directions,
        arm: options.arm,
        full_turn: Some(full_turn),
        pivots_within: options.pivots_within,
        within: options.within,
        avoid: options.avoid,
        masses: if let Some(Value::Object(table)) = options.masses { table } else { Map::new() },
        input: InputOptions { speed: options.speed, ..InputOptions::default() },
        gravity: options.gravity.or(loading.as_ref().map(|_| 0.0)),
        loads: options.loads,
        parts: options.parts,
        ..Default::default()
    };
    let mut linkage = Linkage::preset(general, setup, FourBar::model().0.clone(), |points| {
        let points = points.expect("the options have points");
        Preset {
            quantities: measures::quantities(),
            measures: &MEASURES,
            loading,
            angle_datum: (options.angles_from == Datum::Ground).then_some(GROUND_ANGLE),
            needs_rocker: !options.double_crank.unwrap_or(points.has_poses()),
            ..dimensions(points)
        }
    })?;
    linkage.catalogue.add_as("swing_margin", "assembly_margin");
    Ok(FourBarPath { linkage, full_turn, is_loaded })
}
