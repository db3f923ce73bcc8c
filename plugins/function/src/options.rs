//! The `[problem]` table.

use std::sync::Arc;

use kinopt_core::{Error, Result, Setup};
use kinopt_formula::Formula;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::errors::Grid;
use crate::specification::{FINE, FiveBarFunction};
use crate::surface::{Spacing, Surface};

const MOST_POINTS_ON_A_SIDE: usize = 500;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("examples" = [{
    "function": "x * y", "x": [1, 2], "y": [1, 2], "theta": [75, 30], "phi": [80, 130], "psi": [120, 170],
}]))]
pub(crate) struct Options {
    /// z, as a formula of x and y.
    function: String,
    /// The range of x.
    x: [f64; 2],
    /// The range of y.
    y: [f64; 2],
    /// The first link's angles at the ends of x.
    theta: [f64; 2],
    /// The second link's angles at the ends of y.
    phi: [f64; 2],
    /// The output link's angles at the least and the greatest z.
    psi: [f64; 2],
    /// How the design points are spread.
    #[serde(default)]
    spacing: Spacing,
    /// How many design points along x and y.
    #[serde(default = "default_grid")]
    grid: [usize; 2],
    /// Lets each end of the three angle ranges move by up to this many degrees, as a variable.
    vary_angles: Option<f64>,
}

fn default_grid() -> [usize; 2] {
    [30, 30]
}

pub(crate) fn build(options: Options, _: &Setup) -> Result<FiveBarFunction> {
    let Options { function, x, y, theta, phi, psi, spacing, grid, vary_angles } = options;
    for (name, range) in [("x", x), ("y", y)] {
        if !(range[0] < range[1] && (range[1] - range[0]).is_finite()) {
            return Err(Error::new(format!(
                "the range {range:?} is empty: its first end must be the lower"
            ))
            .at(name));
        }
    }
    for (name, range) in [("theta", theta), ("phi", phi), ("psi", psi)] {
        if range[0] == range[1] {
            return Err(Error::new(format!(
                "the range {range:?} is empty, so the link would not move"
            ))
            .at(name));
        }
        Error::ensure(
            range.iter().all(|end| end.abs() <= 720.0),
            name,
            range,
            "within 720 degrees of zero",
        )?;
    }
    if grid.iter().any(|&count| count < 2) {
        let message = format!(
            "a grid of {} x {} points is too small to fix the four unknown lengths",
            grid[0], grid[1]
        );
        return Err(Error::new(message).with_help("it needs at least 2 x 2").at("grid"));
    }
    Error::ensure(
        grid.iter().all(|&count| count <= MOST_POINTS_ON_A_SIDE),
        "grid",
        grid,
        "at most 500 x 500",
    )?;
    if let Some(degrees) = vary_angles {
        Error::ensure(
            degrees > 0.0 && degrees <= 180.0,
            "vary_angles",
            degrees,
            "above 0, at most 180",
        )?;
    }

    let ranges = [theta, phi, psi];
    let grids = || {
        let surface = Surface::new(Formula::parse(&function)?, [x, y])?;
        let nodes = Grid::new(&surface, spacing, grid, ranges)?;
        let even = Grid::new(&surface, Spacing::Equal, [FINE; 2], ranges)?;
        Ok(FiveBarFunction {
            surface,
            ranges,
            vary_angles,
            nodes: Arc::new(nodes),
            even: Arc::new(even),
        })
    };
    grids().map_err(|error: Error| error.at("function"))
}
