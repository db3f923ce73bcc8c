//! The targets that a study can set, whatever mechanism is to meet them.

mod curve;
mod function;
mod polyline;

use std::sync::Arc;

use kinopt_core::{Error, Result};
use kinopt_formula::Formulas;
use kinopt_planar::mechanism::Sketch;
use kinopt_planar::points::{Mode, PointOptions, Points, TimedPoints};

pub(crate) use self::curve::Curve;
pub(crate) use self::function::Function;
pub(crate) use self::polyline::{Foot, Polyline};
use crate::options::Options;

#[derive(Clone, Debug)]
pub(crate) enum Target {
    /// The study's formulas alone.
    Formulas,
    Points(Arc<TimedPoints>),
    Curve(Arc<Curve>),
    Function(Arc<Function>),
}

impl Target {
    pub(crate) fn new(options: &Options, formulas: &Formulas, sketch: &Sketch) -> Result<Self> {
        check_keys(options)?;
        Ok(if let Some(points) = &options.points {
            if !sketch.coordinate().is_angle() && options.timing == Some(Mode::Window) {
                return Err(Error::new("this timing is for an input that turns").at("timing"));
            }
            let Options { timing, window, arm, .. } = *options;
            let [angles, weights, directions] =
                [&options.angles, &options.weights, &options.directions].map(Clone::clone);
            let degrees_per_unit = degrees_per_unit(sketch);
            let is_bare = timing.is_none() && weights.is_none();
            let timed = TimedPoints::new(PointOptions {
                points,
                timing,
                angles,
                window,
                weights,
                directions,
                arm,
                degrees_per_unit,
            })?;
            let TimedPoints { target, timing, .. } = &timed;
            let is_plain = is_bare
                && timing.given.is_empty()
                && !target.has_poses()
                && target.weights.iter().all(|weight| *weight == 1.0);
            let is_of_points = timed.quantities().iter().any(|own| formulas.reads(&own.name));
            if options.most_links.is_some()
                && is_plain
                && !is_of_points
                && target.points.len() >= curve::DENSE
            {
                let remarks = timed
                    .remarks
                    .iter()
                    .cloned()
                    .chain(["The points are dense, so they are followed as a curve.".to_owned()])
                    .collect();
                Self::Curve(
                    Curve {
                        remarks,
                        ..Curve::new(target.points.clone(), None)
                            .map_err(|error| error.at("points"))?
                    }
                    .into(),
                )
            } else {
                Self::Points(timed.into())
            }
        } else if let Some(table) = &options.curve {
            Self::Curve(
                Curve::read(table, options.closed).map_err(|error| error.at("curve"))?.into(),
            )
        } else if options.function.is_some() || options.table.is_some() {
            Self::Function(Function::new(options, sketch)?.into())
        } else {
            Self::Formulas
        })
    }

    /// The points of a path, or some along a curve.
    pub(crate) fn points(&self) -> Option<&Points> {
        match self {
            Self::Points(timed) => Some(&timed.target),
            Self::Curve(curve) => Some(&curve.stops),
            Self::Formulas | Self::Function(_) => None,
        }
    }
}

/// A timing counts in degrees. For a linear input, a turn stands for twice the mechanism's size.
pub(crate) fn degrees_per_unit(sketch: &Sketch) -> f64 {
    if sketch.coordinate().is_angle() { 1.0 } else { 180.0 / sketch.size() }
}

/// Refuses two targets, and a key of a target that is not there.
fn check_keys(options: &Options) -> Result<()> {
    let [points, curve, function, table] = [
        options.points.is_some(),
        options.curve.is_some(),
        options.function.is_some(),
        options.table.is_some(),
    ];
    let mut targets =
        [("points", points), ("curve", curve), ("function", function), ("table", table)]
            .into_iter()
            .filter(|target| target.1);
    if let (Some((one, _)), Some((other, _))) = (targets.next(), targets.next()) {
        return Err(
            Error::new(format!("a study has one target, and this has `{one}` already")).at(other)
        );
    }
    let strays = [
        ("timing", options.timing.is_some() && !points, "points"),
        ("angles", options.angles.is_some() && !points, "points"),
        ("window", options.window.is_some() && !points, "points"),
        ("weights", options.weights.is_some() && !points, "points"),
        ("directions", options.directions.is_some() && !points, "points"),
        ("arm", options.arm.is_some() && !points, "points"),
        ("closed", options.closed.is_some() && !curve, "curve"),
        ("x", options.x.is_some() && !function, "function"),
        ("input_swing", options.input_swing.is_some() && !function && !table, "function"),
        ("output_swing", options.output_swing.is_some() && !function && !table, "function"),
    ];
    match strays.into_iter().find(|stray| stray.1) {
        Some((key, _, target)) => {
            Err(Error::new(format!("this has no effect without `{target}`")).at(key))
        }
        None => Ok(()),
    }
}
