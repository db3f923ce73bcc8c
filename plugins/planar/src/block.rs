//! Eight numbers that compute together. It serves kinopt's own plugins.
#![allow(missing_docs)]

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::Real;

/// A block whose lane `$lane` is `$value`. It is written out, since a mechanism inlines hundreds of these into
/// one function, and as loops they take the compiler several times as long.
macro_rules! lanes {
    ($lane:ident => $value:expr) => {
        lanes!($lane => $value, 0 1 2 3 4 5 6 7)
    };
    ($lane:ident => $value:expr, $($index:literal)+) => {
        Block([$({
            let $lane = $index;
            $value
        }),+])
    };
}

/// A number at each of [`WIDTH`](Self::WIDTH) positions.
///
/// Unlike [`Lanes`](crate::Lanes) it does not name an instruction set, so it can be stored. Its lanes
/// become vector instructions where they are inlined into [`vectorised`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Block(pub [f64; Block::WIDTH]);

impl Block {
    pub const WIDTH: usize = 8;

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        lanes!(_lane => value)
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }

    #[inline(always)]
    #[must_use]
    pub fn abs(self) -> Self {
        lanes!(lane => self.0[lane].abs())
    }
}

/// Runs `work` in the widest vector instructions that the processor has. Mark the closure, and all
/// that it calls, `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(arch: pulp::Arch, work: impl FnOnce() -> R) -> R {
    arch.dispatch(work)
}

macro_rules! lanewise {
    ($($operator:ident, $method:ident;)+) => {$(
        impl $operator for Block {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                lanes!(lane => self.0[lane].$method(other.0[lane]))
            }
        }
    )+};
}

lanewise! {
    Add, add;
    Sub, sub;
    Mul, mul;
    Div, div;
}

impl Neg for Block {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        lanes!(lane => -self.0[lane])
    }
}

impl Real for Block {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self::splat(value)
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        lanes!(lane => self.0[lane].sqrt())
    }

    #[inline(always)]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        lanes!(lane => self.0[lane].if_less(other.0[lane], then.0[lane], otherwise.0[lane]))
    }
}

impl crate::Vector<Block> {
    /// The unit vectors at these angles. The standard library takes one at a time, which costs more than
    /// placing a four-bar.
    ///
    /// An angle is k·π/2 + r with |r| ≤ π/4, and the vector is iᵏ times the Taylor series of e^{ir}. The product
    /// with π/2 is taken in two parts, of which the first is exact (Cody and Waite, 1980).
    #[inline(always)]
    pub fn units(angles: Block) -> Self {
        const QUARTER_TURN: [f64; 2] = [1.570_796_326_734_125_6, 6.077_100_506_506_192e-11];
        // A sum of this size has no fraction.
        let (whole, one) = (Block::splat(1.5 * (1u64 << 52) as f64), Block::splat(1.0));
        let quarters = (angles.times(std::f64::consts::FRAC_2_PI) + whole) - whole;
        let rest = angles - quarters.times(QUARTER_TURN[0]) - quarters.times(QUARTER_TURN[1]);
        let (square, mut cosine, mut sine) = (rest * rest, one, one);
        for order in [16.0, 14.0, 12.0, 10.0, 8.0, 6.0, 4.0, 2.0] {
            cosine = one - cosine * square.times(1.0 / (order * (order - 1.0)));
            sine = one - sine * square.times(1.0 / (order * (order + 1.0)));
        }
        let quadrant = quarters - ((quarters.times(0.25) + whole) - whole).times(4.0);
        Self::new(cosine, sine * rest)
            * Self::new(one - quadrant.abs(), quadrant * (one + one - quadrant.abs()))
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> crate::Vector {
        crate::Vector::new(self.x.0[lane], self.y.0[lane])
    }

    #[inline(always)]
    pub fn lanes(&self) -> [crate::Vector; Block::WIDTH] {
        std::array::from_fn(|lane| self.lane(lane))
    }

    #[inline(always)]
    pub fn set_lane(&mut self, lane: usize, vector: crate::Vector) {
        (self.x.0[lane], self.y.0[lane]) = (vector.x, vector.y);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Vector;

    #[test]
    fn unit_vectors_are_those_of_the_standard_library() {
        for step in -2000..2000 {
            let angles =
                Block([0.0, 1e-9, 0.013, 0.25, std::f64::consts::FRAC_PI_4, 1.0, 3.7, 10.0])
                    .times(f64::from(step));
            for (found, angle) in Vector::units(angles).lanes().into_iter().zip(angles.0) {
                assert!((found - Vector::unit(angle)).length() < 4e-16, "{angle}");
            }
        }
    }
}
