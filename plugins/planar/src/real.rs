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

    /// `then` where `self` is less than `other`, and `otherwise` elsewhere.
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self;

    /// The lesser of two numbers. If either is NaN, it is `other`.
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.if_less(other, self, other)
    }

    /// The greater of two numbers. If either is NaN, it is `other`.
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        other.if_less(self, self, other)
    }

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
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        if self < other { then } else { otherwise }
    }
}

/// √(square − other²). Links in line must not be lost to rounding, so barely below zero is zero.
#[inline(always)]
pub(crate) fn leg<T: Real>(square: T, other: T) -> T {
    let rest = square - other * other;
    (square.times(1e-12) + rest).min(rest.constant(0.0)).max(rest).sqrt()
}
