//! The `[problem]` table.

use kinopt_core::{Error, Result, Setup, Table};
use schemars::JsonSchema;
use serde::Deserialize;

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
    /// For `peak_torque`: the masses of crank, coupler and rocker, as uniform rods. The default is 1 each.
    masses: Option<[f64; 3]>,
    /// For `peak_torque`: the crank's constant speed in rad/s. The default is 1.
    speed: Option<f64>,
    /// For `peak_torque`: gravity down the y axis, in the points' unit per s^2.
    #[serde(default)]
    gravity: f64,
}

pub(crate) fn build(options: Options, _: &Setup) -> Result<FourBarPath> {
    let target = Target::from_table(&options.points).map_err(|error| error.at("points"))?;
    let default = if options.angles.is_some() { Mode::Prescribed } else { Mode::Free };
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
    let count = target.points.len();
    let angles = match options.angles {
        Some(angles) if angles.len() != count => {
            let message = format!("there are {} angles for {count} points", angles.len());
            return Err(Error::new(message).at("angles"));
        }
        None if mode != Mode::Free => {
            return Err(Error::new("this timing needs `angles`, one for each point").at("timing"));
        }
        angles => angles.unwrap_or_default(),
    };
    let timing = Timing::new(mode, &angles, options.angles_from, window, &target);
    Ok(FourBarPath { timing: timing.map_err(|error| error.at("angles"))?, target, load })
}
