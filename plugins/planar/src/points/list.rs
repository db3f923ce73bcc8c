//! The points to trace.

use kinopt_core::{Error, Result};

use crate::mechanism::SIZES;
use crate::{Vector, diagonal};

#[derive(Clone, Debug)]
pub struct Points {
    pub points: Vec<Vector>,
    pub mean: Vector,
    /// The diagonal of the bounding box, which sets the scale of everything else.
    pub size: f64,
    /// How much each squared miss counts.
    pub weights: Vec<f64>,
    pub total_weight: f64,
    /// For poses, the body's direction at each point. Otherwise there are none.
    pub directions: Vec<Vector>,
}

impl Points {
    pub fn new(points: Vec<Vector>, weights: Vec<f64>, directions: Vec<Vector>) -> Result<Self> {
        if points.len() < 2 && !directions.is_empty() {
            return Err(Error::new("a motion needs at least two poses, but has 1"));
        } else if points.len() < 3 && directions.is_empty() {
            return Err(Error::new(format!(
                "a path needs at least three points, but has {}",
                points.len()
            )));
        }
        let size = diagonal(&points);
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

    pub fn has_poses(&self) -> bool {
        !self.directions.is_empty()
    }

    /// Whether the last point repeats the first.
    pub fn is_closed(&self) -> bool {
        (self.points[0] - self.points[self.points.len() - 1]).length() <= 1e-9 * self.size
    }

    /// The indices of at most `count` points, spread evenly from the first to the last.
    pub fn spread(&self, count: usize) -> Vec<usize> {
        let (last, steps) = (self.points.len() - 1, count.min(self.points.len()) - 1);
        (0..=steps).map(|step| (step * last + steps / 2) / steps).collect()
    }

    /// These of the points. Each takes over the weights of those that are nearer to it than to the others.
    pub fn subset(&self, indices: &[usize]) -> Self {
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
