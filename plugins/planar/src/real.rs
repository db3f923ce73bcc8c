//! The arithmetic that kinematics needs.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// A number, or something that computes like one.
pub trait Real:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// A constant of the same type. It takes `self` because a vector register can be made only with
    /// proof that the processor has one.
    fn constant(self, value: f64) -> Self;

    /// The square root, which is NaN below zero.
    fn sqrt(self) -> Self;

    /// The lesser of two numbers that are not NaN.
    fn min(self, other: Self) -> Self;

    /// The greater of two numbers that are not NaN.
    fn max(self, other: Self) -> Self;

    /// `self * factor + term`, fused where that is faster.
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }

    /// The product with a constant.
    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        self * self.constant(factor)
    }
}

impl Real for f64 {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        if self < other { self } else { other }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        if self > other { self } else { other }
    }
}
