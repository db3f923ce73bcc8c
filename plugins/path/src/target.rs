//! The points to trace.

use kinopt_core::{Error, Result};
use kinopt_planar::Vector;

/// Beyond these sizes the fourth powers in the kinematics leave the range of an `f64`.
const SIZES: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub(crate) points: Vec<Vector>,
    pub(crate) mean: Vector,
    /// The diagonal of the bounding box, which sets the scale of everything else.
    pub(crate) size: f64,
    /// How much each squared miss counts.
    pub(crate) weights: Vec<f64>,
    pub(crate) total_weight: f64,
    /// For poses, the body's direction at each point. Otherwise there are none.
    pub(crate) directions: Vec<Vector>,
}

impl Target {
    pub(crate) fn new(
        points: Vec<Vector>,
        weights: Vec<f64>,
        directions: Vec<Vector>,
    ) -> Result<Self> {
        if points.len() < 3 {
            return Err(Error::new(format!(
                "a path needs at least three points, but has {}",
                points.len()
            )));
        }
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
        Ok(Self { points, mean, size, total_weight: weights.iter().sum(), weights, directions })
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

    /// These of the points. Each takes over the weights of those that are nearer to it than to the others.
    pub(crate) fn subset(&self, indices: &[usize]) -> Self {
        let borders: Vec<usize> = [0]
            .into_iter()
            .chain(indices.windows(2).map(|pair| (pair[0] + pair[1]) / 2 + 1))
            .chain([self.points.len()])
            .collect();
        Self {
            points: indices.iter().map(|&index| self.points[index]).collect(),
            weights: borders
                .windows(2)
                .map(|pair| self.weights[pair[0]..pair[1]].iter().sum())
                .collect(),
            directions: indices
                .iter()
                .filter_map(|&index| self.directions.get(index).copied())
                .collect(),
            ..*self
        }
    }
}
