//! Exact derivatives of any order, by truncated Taylor series.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::{Real, Vector};

/// A function of one variable near a point, as its first `N` Taylor coefficients.
///
/// The crate `num-dual` stops at the third order and has no vector registers. Finding where jerk is
/// greatest takes the fifth.
#[derive(Clone, Copy, Debug)]
pub struct Jet<T, const N: usize>([T; N]);

/// A `for` over some of the `N` orders, written out for the first eight. A mechanism inlines hundreds of these
/// into one function, and as loops they take the compiler several times as long.
macro_rules! for_orders {
    ($order:ident in $range:expr => $body:expr) => {
        for_orders!($order in $range => $body, 0 1 2 3 4 5 6 7)
    };
    ($order:ident in $range:expr => $body:expr, $($index:literal)+) => {{
        let std::ops::Range { start, end } = $range;
        $(if const { $index < N } && start < $index + 1 && $index < end {
            let $order: usize = $index;
            $body;
        })+
        if const { N > 8 } {
            for $order in start.max(8)..end {
                $body;
            }
        }
    }};
}

const FACTORIALS: [f64; 8] = [1.0, 1.0, 2.0, 6.0, 24.0, 120.0, 720.0, 5040.0];

impl<T: Real, const N: usize> Jet<T, N> {
    /// A unit vector as a function of its own angle.
    #[inline(always)]
    pub fn turning(mut direction: Vector<T>) -> Vector<Self> {
        let mut turning = Vector::new(Self([direction.x; N]), Self([direction.y; N]));
        for_orders!(order in 1..N => {
            direction = direction.left().scale(direction.x.constant(1.0 / order as f64));
            (turning.x.0[order], turning.y.0[order]) = (direction.x, direction.y);
        });
        turning
    }

    /// The variable itself, at this value.
    #[inline(always)]
    pub fn variable(value: T) -> Self {
        Self(std::array::from_fn(|order| {
            if order == 0 { value } else { value.constant(f64::from(order == 1)) }
        }))
    }

    /// The derivative of this order, where 0 is the value.
    #[inline(always)]
    pub fn derivative(&self, order: usize) -> T {
        self.0[order].times(FACTORIALS[order])
    }

    /// The derivative as a function. Its last coefficient is not known, and is zero.
    #[inline(always)]
    #[must_use]
    pub fn rate(self) -> Self {
        let mut rate = self.constant(0.0);
        for_orders!(order in 0..N - 1 => {
            rate.0[order] = self.0[order + 1].times((order + 1) as f64);
        });
        rate
    }

    /// The same function of a variable that runs `factor` times as fast.
    #[inline(always)]
    pub(crate) fn quickened(mut self, factor: f64) -> Self {
        let mut power = 1.0;
        for coefficient in &mut self.0 {
            (*coefficient, power) = (coefficient.times(power), power * factor);
        }
        self
    }

    /// Σ a[i]·b[order − i] over some i.
    #[inline(always)]
    fn convolve(a: &Self, b: &Self, order: usize, terms: std::ops::Range<usize>) -> T {
        let mut sum = a.0[0].constant(0.0);
        for_orders!(index in terms => {
            sum = a.0[index].mul_add(b.0[order - index], sum);
        });
        sum
    }
}

impl<const N: usize> Default for Jet<f64, N> {
    /// The function that is zero everywhere.
    fn default() -> Self {
        Self([0.0; N])
    }
}

impl<T: Real, const N: usize> Vector<Jet<T, N>> {
    /// The derivative of this order, where 0 is the value.
    #[inline(always)]
    pub fn derivative(&self, order: usize) -> Vector<T> {
        Vector::new(self.x.derivative(order), self.y.derivative(order))
    }
}

// No closures: one would be compiled apart, without the instruction set.
macro_rules! termwise {
    ($($operator:ident, $method:ident;)+) => {$(
        impl<T: Real, const N: usize> $operator for Jet<T, N> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for_orders!(order in 0..N => {
                    self.0[order] = self.0[order].$method(other.0[order]);
                });
                self
            }
        }
    )+};
}

termwise! {
    Add, add;
    Sub, sub;
}

impl<T: Real, const N: usize> Neg for Jet<T, N> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.times(-1.0)
    }
}

impl<T: Real, const N: usize> Mul for Jet<T, N> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let mut product = self;
        for_orders!(order in 0..N => {
            product.0[order] =
                self.0[order].mul_add(other.0[0], Self::convolve(&self, &other, order, 0..order));
        });
        product
    }
}

impl<T: Real, const N: usize> Div for Jet<T, N> {
    type Output = Self;

    #[inline(always)]
    fn div(mut self, other: Self) -> Self {
        let inverse = other.0[0].constant(1.0) / other.0[0];
        for_orders!(order in 0..N => {
            self.0[order] =
                (self.0[order] - Self::convolve(&self, &other, order, 0..order)) * inverse;
        });
        self
    }
}

impl<T: Real, const N: usize> Real for Jet<T, N> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        let mut constant = Self([self.0[0].constant(0.0); N]);
        constant.0[0] = self.0[0].constant(value);
        constant
    }

    #[inline(always)]
    fn sqrt(mut self) -> Self {
        self.0[0] = self.0[0].sqrt();
        let inverse = self.0[0].constant(0.5) / self.0[0];
        for_orders!(order in 1..N => {
            self.0[order] =
                (self.0[order] - Self::convolve(&self, &self, order, 1..order)) * inverse;
        });
        self
    }

    #[inline(always)]
    fn if_less(self, other: Self, mut then: Self, otherwise: Self) -> Self {
        for_orders!(order in 0..N => {
            then.0[order] = self.0[0].if_less(other.0[0], then.0[order], otherwise.0[order]);
        });
        then
    }

    #[inline(always)]
    fn times(mut self, factor: f64) -> Self {
        for_orders!(order in 0..N => {
            self.0[order] = self.0[order].times(factor);
        });
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_match_closed_forms() {
        let Vector { x: cos, y: sin } = Jet::<f64, 6>::turning(Vector::unit(0.4));
        let (t, one) = (0.4_f64.tan(), cos.constant(1.0));
        let s = 1.0 + t * t;
        let tangent = [t, s, 2.0 * t * s, s * (2.0 + 6.0 * t * t), s * t * (16.0 + 24.0 * t * t)];
        for (order, expected) in tangent.into_iter().enumerate() {
            assert!(((sin / cos).derivative(order) - expected).abs() < 1e-12);
            assert!(((one - sin * sin).sqrt() - sin.rate()).derivative(order).abs() < 1e-12);
        }
    }
}
