//! The `[problem]` table.

use kinopt_core::{Error, Result, Setup, Table};
use kinopt_planar::Vector;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::columns::Columns;
use crate::load::Load;
use crate::problem::FourBarPath;
use crate::target::Target;
use crate::timing::{Datum, Mode, Timing};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("examples" = [{ "points": [[0, 0], [4, 1], [6, 3], [3, 4], [0, 2]] }]))]
pub(crate) struct Options {
    /// The points to trace, in order: a file beside the study, or [[x, y], ...].
    points: Table,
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
    /// For `peak_torque`: the masses of crank, coupler and rocker, as uniform rods. The default is 1 each.
    masses: Option<[f64; 3]>,
    /// For `peak_torque`: the crank's constant speed in rad/s. The default is 1.
    speed: Option<f64>,
    /// For `peak_torque`: gravity down the y axis, in the points' unit per s^2.
    #[serde(default)]
    gravity: f64,
}

pub(crate) fn build(options: Options, _: &Setup) -> Result<FourBarPath> {
    let mut columns = Columns::read(&options.points).map_err(|error| error.at("points"))?;
    let count = columns.points.len();
    // Each of these may come as an option or as a column, but not as both.
    let merge = |name: &str, option: Option<Vec<f64>>, column: &mut Option<Vec<f64>>| match (
        option,
        column.take(),
    ) {
        (Some(_), Some(_)) => Err(Error::new("the points have a column for this already").at(name)),
        (Some(list), None) if list.len() != count => {
            Err(Error::new(format!("there are {} {name} for {count} points", list.len())).at(name))
        }
        (option, column) => Ok(option.or(column)),
    };
    let angles = merge("angles", options.angles, &mut columns.angles)?;
    let weights = merge("weights", options.weights, &mut columns.weights)?
        .unwrap_or_else(|| vec![1.0; count]);
    if !(weights.iter().all(|weight| (0.0..1e100).contains(weight))
        && (count == 0 || weights.iter().any(|&weight| weight > 0.0)))
    {
        return Err(
            Error::new("no weight may be negative, and some must be positive").at("weights")
        );
    }
    let directions =
        merge("directions", options.directions, &mut columns.directions)?.unwrap_or_default();
    let directions = directions.iter().map(|angle| Vector::unit(angle.to_radians())).collect();
    let target =
        Target::new(columns.points, weights, directions).map_err(|error| error.at("points"))?;
    let arm = options.arm.unwrap_or(0.5 * target.size);
    Error::ensure(arm > 0.0, "arm", arm, "positive")?;
    let double_crank = options.double_crank.unwrap_or(!target.directions.is_empty());

    let default = if angles.is_some() { Mode::Prescribed } else { Mode::Free };
    let mode = options.timing.unwrap_or(default);

    let window = options.window.unwrap_or(2.0);
    Error::ensure(window > 0.0 && window <= 180.0, "window", window, "above 0 and at most 180")?;
    if options.window.is_some() && mode != Mode::Window {
        return Err(Error::new("this has no effect without `timing = \"window\"`").at("window"));
    }
    let load = Load {
        masses: options.masses.unwrap_or([1.0; 3]),
        speed: options.speed.unwrap_or(1.0),
        gravity: options.gravity,
    };
    Error::ensure(
        load.masses.iter().all(|mass| *mass >= 0.0),
        "masses",
        load.masses,
        "zero or more",
    )?;
    if angles.is_none() && mode != Mode::Free {
        return Err(Error::new("this timing needs `angles`, one for each point").at("timing"));
    }
    let angles = angles.unwrap_or_default();
    let timing = Timing::new(mode, &angles, options.angles_from, window, &target);
    Ok(FourBarPath {
        timing: timing.map_err(|error| error.at("angles"))?,
        target,
        load,
        arm,
        double_crank,
        remarks: columns.remarks,
    })
}
