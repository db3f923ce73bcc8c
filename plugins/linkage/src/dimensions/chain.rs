//! The attachments as a function of the variables, and its derivatives.
//!
//! Most placements are linear in the variables. Those are gathered into one sparse matrix, which is both the
//! function and its Jacobian.

use kinopt_planar::mechanism::Gradient;
use kinopt_planar::{Real, Vector};
use smallvec::SmallVec;

use super::placement::{Axis, Offset, Placement, Source};

/// Derivatives by the variables. Those of a small mechanism need no allocation.
pub(crate) type Row = SmallVec<[f64; 32]>;

/// An attachment, a variable, and the derivative of the one by the other.
type Entry = (usize, usize, Vector);

#[derive(Debug)]
pub(super) struct PointMap {
    /// Where every variable is zero.
    constant: Vec<Vector>,
    linear: Vec<Entry>,
    /// The offsets that turn with a variable, or are the apex of a triangle, each with its attachment.
    nonlinear: Vec<(usize, Axis, Offset)>,
}

impl PointMap {
    pub(super) fn new(placements: &[Placement]) -> Self {
        let constant = vec![Vector::default(); placements.len()];
        let mut map = Self { constant, linear: Vec::new(), nonlinear: Vec::new() };
        for (point, &Placement { anchor, axis, offset }) in placements.iter().enumerate() {
            map.add_linear(point, Vector::new(1.0, 0.0), anchor);
            match (axis, offset) {
                (Axis::Fixed(axis), Offset::Square(parts)) => map.add_linear(point, axis, parts),
                _ => map.nonlinear.push((point, axis, offset)),
            }
        }
        map
    }

    fn add_linear(&mut self, point: usize, axis: Vector, parts: [Source; 2]) {
        for (part, way) in parts.into_iter().zip([axis, axis.left()]) {
            match part {
                Source::Fixed(value) => {
                    self.constant[point] = self.constant[point] + way.scale(value)
                }
                Source::Variable(variable) => self.linear.push((point, variable, way)),
            }
        }
    }

    #[inline]
    pub(super) fn points(&self, x: &[f64]) -> Vec<Vector> {
        let mut points = self.constant.clone();
        for &(point, variable, rate) in &self.linear {
            points[point] = points[point] + rate.scale(x[variable]);
        }
        for &(point, axis, offset) in &self.nonlinear {
            points[point] = points[point] + axis.value(x) * offset.value(x);
        }
        points
    }

    #[inline]
    pub(super) fn chain<'a>(&'a self, x: &[f64], directions: &'a [Axis]) -> Chain<'a> {
        let mut nonlinear = SmallVec::new();
        for &(point, axis, offset) in &self.nonlinear {
            let way = axis.value(x);
            for (variable, rate) in offset.derivatives(x).into_iter().flatten() {
                nonlinear.push((point, variable, way * rate));
            }
            if let Axis::Variable(variable) = axis {
                let rate = (way * offset.value(x)).left().scale(1f64.to_radians());
                nonlinear.push((point, variable, rate));
            }
        }
        Chain { linear: &self.linear, nonlinear, directions }
    }
}

/// The derivatives of a geometry by the variables.
pub struct Chain<'a> {
    linear: &'a [Entry],
    nonlinear: SmallVec<[Entry; 4]>,
    directions: &'a [Axis],
}

impl Chain<'_> {
    /// Turns a gradient by the geometry into `derivatives` by the variables.
    #[inline(always)]
    pub fn apply<T: Real + Default>(&self, gradient: &Gradient<T>, derivatives: &mut [T]) {
        derivatives.fill(T::default());
        for entries in [self.linear, &self.nonlinear] {
            for &(point, variable, rate) in entries {
                let by_point = &gradient.points[point];
                derivatives[variable] =
                    derivatives[variable] + by_point.x.times(rate.x) + by_point.y.times(rate.y);
            }
        }
        for (axis, &by_angle) in self.directions.iter().zip(&gradient.directions) {
            if let Axis::Variable(variable) = *axis {
                derivatives[variable] = derivatives[variable] + by_angle.times(1f64.to_radians());
            }
        }
    }
}
