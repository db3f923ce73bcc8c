//! Points of the plane, as complex numbers.

use serde_json::Value;

/// A place or a vector.
pub type Point = nalgebra::Complex<f64>;

/// From `[x, y]`.
pub fn point(value: &Value) -> Point {
    Point::new(number(&value[0]), number(&value[1]))
}

/// The unit vector in a direction.
pub fn unit(degrees: f64) -> Point {
    rotation(degrees.to_radians())
}

/// The length of a vector.
pub fn length(vector: Point) -> f64 {
    vector.norm_sqr().sqrt()
}

pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

pub(crate) fn rotation(radians: f64) -> Point {
    let (sin, cos) = radians.sin_cos();
    Point::new(cos, sin)
}

pub(crate) fn dot(first: Point, second: Point) -> f64 {
    (first.conj() * second).re
}

pub(crate) fn cross(first: Point, second: Point) -> f64 {
    (first.conj() * second).im
}
