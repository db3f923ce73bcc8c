//! A number with its gradient by a drive's variables.

use std::ops::{Add, Div, Mul, Sub};

/// The slider-crank uses the first three.
pub(crate) type Gradient = [f64; 8];

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Dual {
    pub(crate) value: f64,
    pub(crate) gradient: Gradient,
}

impl Dual {
    pub(crate) fn new(value: f64, gradient: Gradient) -> Self {
        Self { value, gradient }
    }

    pub(crate) fn constant(value: f64) -> Self {
        Self { value, ..Self::default() }
    }

    /// A value whose change is the sum of these numbers' changes, each times its factor.
    pub(crate) fn chained(value: f64, [(a, by_a), (b, by_b)]: [(Self, f64); 2]) -> Self {
        Self::new(
            value,
            std::array::from_fn(|index| by_a * a.gradient[index] + by_b * b.gradient[index]),
        )
    }

    pub(crate) fn abs(self) -> Self {
        self * self.value.signum()
    }
}

impl Add for Dual {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::chained(self.value + other.value, [(self, 1.0), (other, 1.0)])
    }
}

impl Sub for Dual {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::chained(self.value - other.value, [(self, 1.0), (other, -1.0)])
    }
}

impl Mul<f64> for Dual {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self::new(self.value * factor, self.gradient.map(|partial| partial * factor))
    }
}

impl Div for Dual {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let quotient = self.value / other.value;
        Self::chained(quotient, [(self, 1.0 / other.value), (other, -quotient / other.value)])
    }
}
