//! The points to trace.

use kinopt_core::{Error, Result, Table};
use kinopt_planar::Vector;

/// Beyond these sizes the fourth powers in the kinematics leave the range of an `f64`.
const SIZES: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub(crate) points: Vec<Vector>,
    pub(crate) mean: Vector,
    /// The diagonal of the bounding box, which sets the scale of everything else.
    pub(crate) size: f64,
    /// How many of the user's points each of these stands for.
    pub(crate) multiplicity: f64,
}

impl Target {
    pub(crate) fn from_table(table: &Table) -> Result<Self> {
        let count = table.rows().len();
        if count < 3 {
            return Err(Error::new(format!("a path needs at least three points, but has {count}")));
        }
        let named = |name| table.columns().iter().position(|c| c.eq_ignore_ascii_case(name));
        let (x, y) = match (named("x"), named("y"), table.width()) {
            (Some(x), Some(y), 2) => (x, y),
            (_, _, 2) => (0, 1),
            (_, _, width) => {
                return Err(Error::new(format!("a point has two numbers, x and y, not {width}")));
            }
        };
        Self::new(table.rows().iter().map(|row| Vector::new(row[x], row[y])).collect())
    }

    pub(crate) fn new(points: Vec<Vector>) -> Result<Self> {
        let extent = |coordinate: fn(&Vector) -> f64| {
            let values = || points.iter().map(coordinate);
            values().fold(f64::NEG_INFINITY, f64::max) - values().fold(f64::INFINITY, f64::min)
        };
        let size = extent(|point| point.x).hypot(extent(|point| point.y));
        if size == 0.0 {
            return Err(Error::new("the points are all the same, so there is no path to trace"));
        }
        let offsets =
            points.iter().fold(Vector::default(), |sum, &point| sum + (point - points[0]));
        let mean = points[0] + offsets.scale(1.0 / points.len() as f64);
        if !SIZES.contains(&size) || size < 1e-12 * mean.length() {
            let message = format!("the points span {size:e}, which is beyond what can be computed");
            return Err(Error::new(message).with_help("change their unit or their origin"));
        }
        Ok(Self { points, mean, size, multiplicity: 1.0 })
    }

    /// Whether the last point repeats the first.
    pub(crate) fn is_closed(&self) -> bool {
        (self.points[0] - self.points[self.points.len() - 1]).length() <= 1e-9 * self.size
    }

    /// The indices of at most `count` points, spread evenly from the first to the last.
    pub(crate) fn spread(&self, count: usize) -> Vec<usize> {
        let (last, steps) = (self.points.len() - 1, count.min(self.points.len()) - 1);
        (0..=steps).map(|step| (step * last + steps / 2) / steps).collect()
    }

    /// These of the points, standing for them all.
    pub(crate) fn subset(&self, indices: &[usize]) -> Self {
        Self {
            points: indices.iter().map(|&index| self.points[index]).collect(),
            multiplicity: self.points.len() as f64 / indices.len() as f64,
            ..*self
        }
    }
}
