//! The `[problem]` table.

use std::sync::Arc;

use kinopt_core::{Error, Result, Setup, Table};
use kinopt_planar::measures::{Catalogue, Conditions, RegionOptions, Regions};
use kinopt_planar::stack::PartOptions;
use kinopt_planar::target::{Course, HEADING_WORDS, Mode, PointOptions, fit};
use kinopt_planar::{FourBar, Unit};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::linkage::{GROUND_ANGLE, TIMING};
use crate::load::Load;
use crate::quantities;
use crate::specification::FourBarPath;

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
    /// For `peak_torque`: the masses of crank, coupler and rocker, as uniform rods. The default is 1 each.
    masses: Option<[f64; 3]>,
    /// For `peak_torque`: the crank's constant speed in rad/s. The default is 1.
    speed: Option<f64>,
    /// For `peak_torque`: gravity down the y axis, in the points' unit per s^2.
    #[serde(default)]
    gravity: f64,
    /// The sizes of its parts, for `layers` and `kinopt parts`: { pin, width, thickness, clearance }.
    #[serde(default)]
    parts: PartOptions,
}

pub(crate) fn build(options: Options, setup: &Setup) -> Result<FourBarPath> {
    let Options {
        timing,
        angles,
        window,
        weights,
        directions,
        arm,
        pivots_within,
        within,
        avoid,
        ..
    } = options;
    let points = &options.points;
    let mut course = Course::new(PointOptions {
        points,
        timing,
        angles,
        window,
        weights,
        directions,
        arm,
        degrees_per_unit: 1.0,
    })?;
    course.timing = course
        .timing
        .placed_at(TIMING, (options.angles_from == Datum::Ground).then_some(GROUND_ANGLE));

    let load = Load {
        masses: options.masses.unwrap_or([1.0; 3]),
        speed: options.speed.unwrap_or(1.0),
        gravity: options.gravity,
        is_meant: options.masses.is_some()
            || setup.formulas.iter().any(|text| text.contains("peak_torque")),
    };
    Error::ensure(
        load.masses.iter().all(|mass| *mass >= 0.0),
        "masses",
        load.masses,
        "zero or more",
    )?;

    options.parts.validate().map_err(|error| error.at("parts"))?;
    let unit = options.unit.map(|unit| unit.definition().0);
    let regions = Regions::new(RegionOptions { pivots_within, within, avoid })?;
    let conditions = Conditions {
        regions,
        speed: load.speed,
        size: course.target.size,
        has_derivatives: true,
        parts: options.parts,
        unit: unit.or(course.unit),
        ..Conditions::default()
    };
    let (sketch, layout) = FourBar::model().clone();
    let mut catalogue = Catalogue::new(
        Arc::new(sketch),
        Arc::new(layout),
        Arc::new(conditions),
        fit::COUNT + quantities::quantities().len(),
    );
    catalogue.add_all([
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
    ]);
    Ok(FourBarPath {
        double_crank: options.double_crank.unwrap_or(course.target.has_poses()),
        full_turn: options.full_turn.unwrap_or(true),
        unit,
        course,
        load,
        catalogue,
    })
}
