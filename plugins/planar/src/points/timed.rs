//! A target with its timing, from the options that every problem of points has.

use kinopt_core::{Error, Result, Table};

use super::{Columns, Mode, Points, Timing};
use crate::Vector;

/// A longer path is searched on `SIMPLIFIED_POINTS` of its points first.
const MOST_DIRECT_POINTS: usize = 64;
const SIMPLIFIED_POINTS: usize = 48;

type Lift = Box<dyn Fn(&[f64]) -> Vec<f64> + Send + Sync>;

/// A problem's options of these names.
pub struct PointOptions<'a> {
    pub points: &'a Table,
    pub timing: Option<Mode>,
    pub angles: Option<Vec<f64>>,
    pub window: Option<f64>,
    pub weights: Option<Vec<f64>>,
    pub directions: Option<Vec<f64>>,
    pub arm: Option<f64>,
    /// The degrees that a unit of `angles` and `window` stands for, which is 1 but for a linear input.
    pub degrees_per_unit: f64,
}

#[derive(Clone, Debug)]
pub struct TimedPoints {
    pub target: Points,
    pub timing: Timing,
    /// For poses: the distance that a miss of one radian counts as.
    pub arm: f64,
    pub remarks: Vec<String>,
    /// Of length, if the points' headings have one.
    pub unit: Option<&'static str>,
}

impl TimedPoints {
    pub fn new(options: PointOptions) -> Result<Self> {
        let mut columns = Columns::read(options.points).map_err(|error| error.at("points"))?;
        let count = columns.points.len();
        // Each of these may come as an option or as a column, but not as both.
        let merge = |name: &str, option: Option<Vec<f64>>, column: &mut Option<Vec<f64>>| match (
            option,
            column.take(),
        ) {
            (Some(_), Some(_)) => {
                Err(Error::new("the points have a column for this already").at(name))
            }
            (Some(list), None) if list.len() != count => {
                Err(Error::new(format!("there are {} {name} for {count} points", list.len()))
                    .at(name))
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
            Points::new(columns.points, weights, directions).map_err(|error| error.at("points"))?;
        let arm = options.arm.unwrap_or(0.5 * target.size);
        Error::ensure(arm > 0.0, "arm", arm, "positive")?;

        let mode =
            options.timing.unwrap_or(if angles.is_some() { Mode::Prescribed } else { Mode::Free });
        let window = options.window.map_or(2.0, |window| window * options.degrees_per_unit);
        Error::ensure(
            window > 0.0 && window <= 180.0,
            "window",
            window,
            "above 0 and at most 180",
        )?;
        if options.window.is_some() && mode != Mode::Window {
            return Err(Error::new("this has no effect without `timing = \"window\"`").at("window"));
        } else if angles.is_none() && mode != Mode::Free {
            return Err(Error::new("this timing needs `angles`, one for each point").at("timing"));
        }
        let angles: Vec<f64> =
            angles.iter().flatten().map(|angle| angle * options.degrees_per_unit).collect();
        let timing =
            Timing::new(mode, &angles, window, &target).map_err(|error| error.at("angles"))?;
        Ok(Self { target, timing, arm, remarks: columns.remarks, unit: columns.unit })
    }

    pub fn default_objective(&self) -> String {
        let fit = if self.target.has_poses() { "pose_rms" } else { "path_rms" };
        if self.timing.mode == Mode::Window {
            format!("{fit} + radians(timing_rms)")
        } else {
            fit.to_owned()
        }
    }

    /// A long list on fewer of its points, with a function that turns a design for those into one
    /// for all.
    pub fn simplified(&self) -> Option<(Self, Lift)> {
        if self.target.points.len() <= MOST_DIRECT_POINTS {
            return None;
        }
        let kept = self.target.spread(SIMPLIFIED_POINTS);
        let few = Self {
            target: self.target.subset(&kept),
            timing: self.timing.subset(&kept),
            arm: self.arm,
            remarks: Vec::new(),
            unit: self.unit,
        };
        let (all, few_timing) = (self.clone(), few.timing.clone());
        Some((
            few,
            Box::new(move |x: &[f64]| {
                let known: Vec<f64> = few_timing.angles(x).collect();
                [&x[..all.timing.first], &all.timing.encode(&all.angles_between(&kept, &known), x)]
                    .concat()
            }),
        ))
    }

    /// A crank angle for every point, from those `known` at the points `kept`. Between two of them
    /// it follows the given angles, or else the distance along the path.
    pub fn angles_between(&self, kept: &[usize], known: &[f64]) -> Vec<f64> {
        let (points, given) = (&self.target.points, &self.timing.given);
        let step = |index: usize| match self.timing.mode {
            Mode::Free => (points[index + 1] - points[index]).length(),
            _ => (given[index + 1] - given[index]).abs(),
        };
        let mut angles = vec![known[0]];
        for (ends, known) in kept.windows(2).zip(known.windows(2)) {
            let whole = (ends[0]..ends[1]).map(step).sum::<f64>().max(f64::MIN_POSITIVE);
            let mut covered = 0.0;
            for index in ends[0]..ends[1] - 1 {
                covered += step(index);
                angles.push(known[0] + (known[1] - known[0]) * (covered / whole));
            }
            angles.push(known[1]);
        }
        angles
    }
}
