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
    #[inline(always)]
    pub fn lane(&self, lane: usize) -> crate::Vector {
        crate::Vector::new(self.x.0[lane], self.y.0[lane])
    }

    #[inline(always)]
    pub fn set_lane(&mut self, lane: usize, vector: crate::Vector) {
        (self.x.0[lane], self.y.0[lane]) = (vector.x, vector.y);
    }
}
