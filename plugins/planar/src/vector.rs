//! Points and directions in the plane.

use std::ops::{Add, Mul, Neg, Sub};

use crate::Real;

/// A vector in the plane. It multiplies as the complex number x + iy, so a unit vector is a turn.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Vector<T = f64> {
    /// Along the x axis.
    pub x: T,
    /// Along the y axis.
    pub y: T,
}

impl<T: Real> Vector<T> {
    /// The vector (x, y).
    #[inline(always)]
    pub const fn new(x: T, y: T) -> Self {
        Self { x, y }
    }

    /// The scalar product.
    #[inline(always)]
    pub fn dot(self, other: Self) -> T {
        self.x.mul_add(other.x, self.y * other.y)
    }

    /// The cross product, which is positive if `other` points to the left.
    #[inline(always)]
    pub fn cross(self, other: Self) -> T {
        self.x * other.y - self.y * other.x
    }

    /// The length.
    #[inline(always)]
    pub fn length(self) -> T {
        self.dot(self).sqrt()
    }

    /// This vector, stretched.
    #[inline(always)]
    #[must_use]
    pub fn scale(self, factor: T) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }

    /// This vector, stretched by a constant.
    #[inline(always)]
    #[must_use]
    pub fn times(self, factor: f64) -> Self {
        Self::new(self.x.times(factor), self.y.times(factor))
    }

    /// The complex product with a constant.
    #[inline(always)]
    #[must_use]
    pub fn turned(self, by: Vector) -> Self {
        self.times(by.x) + self.left().times(by.y)
    }

    /// This vector, a quarter turn anticlockwise.
    #[inline(always)]
    #[must_use]
    pub fn left(self) -> Self {
        Self::new(-self.y, self.x)
    }

    /// The mirror image in the x axis, which undoes a turn.
    #[inline(always)]
    #[must_use]
    pub fn conjugate(self) -> Self {
        Self::new(self.x, -self.y)
    }
}

impl Vector {
    /// The unit vector at this angle from the x axis.
    #[inline]
    pub fn unit(angle: f64) -> Self {
        let (y, x) = angle.sin_cos();
        Self { x, y }
    }

    /// The unit vector along this one.
    #[inline]
    #[must_use]
    pub fn direction(self) -> Self {
        self.scale(self.length().recip())
    }

    /// The angle from the x axis, from −π to π.
    pub fn angle(self) -> f64 {
        self.y.atan2(self.x)
    }

    /// The angle from the x axis, within half a turn of `near`.
    #[doc(hidden)]
    pub fn angle_near(self, near: f64) -> f64 {
        let (angle, turn) = (self.angle(), std::f64::consts::TAU);
        angle + turn * ((near - angle) / turn).round()
    }

    /// The same vector in another number type. See [`Real::constant`] for `like`.
    #[inline(always)]
    pub fn constant<T: Real>(self, like: T) -> Vector<T> {
        Vector::new(like.constant(self.x), like.constant(self.y))
    }
}

impl<T: Real> Add for Vector<T> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl<T: Real> Sub for Vector<T> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl<T: Real> Neg for Vector<T> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.x, -self.y)
    }
}

impl<T: Real> Mul for Vector<T> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(self.x * other.x - self.y * other.y, self.x.mul_add(other.y, self.y * other.x))
    }
}

impl From<Vector> for [f64; 2] {
    fn from(vector: Vector) -> Self {
        [vector.x, vector.y]
    }
}

impl From<[f64; 2]> for Vector {
    fn from([x, y]: [f64; 2]) -> Self {
        Self { x, y }
    }
}

/// The diagonal of the points' bounding box.
pub fn diagonal(points: &[Vector]) -> f64 {
    let extent = |coordinate: fn(&Vector) -> f64| {
        let values = || points.iter().map(coordinate);
        values().fold(f64::NEG_INFINITY, f64::max) - values().fold(f64::INFINITY, f64::min)
    };
    extent(|point| point.x).hypot(extent(|point| point.y))
}
