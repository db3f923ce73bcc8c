//! Several numbers in one vector register.

use std::ops::{Add, Div, Mul, Neg, Sub};

use pulp::Simd;

use crate::Real;

/// As many `f64` as the instruction set `S` works on at once.
///
/// Code that uses it must be inlined into [`pulp::Arch::dispatch`], which alone is compiled for
/// that instruction set.
#[derive(Clone, Copy, Debug)]
pub struct Lanes<S: Simd> {
    simd: S,
    values: S::f64s,
}

impl<S: Simd> Lanes<S> {
    /// Wraps a register.
    #[inline(always)]
    pub fn new(simd: S, values: S::f64s) -> Self {
        Self { simd, values }
    }

    /// The register.
    #[inline(always)]
    pub fn values(self) -> S::f64s {
        self.values
    }
}

macro_rules! operators {
    ($($operator:ident, $method:ident, $instruction:ident;)+) => {$(
        impl<S: Simd> $operator for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::new(self.simd, self.simd.$instruction(self.values, other.values))
            }
        }
    )+};
}

operators! {
    Add, add, add_f64s;
    Sub, sub, sub_f64s;
    Mul, mul, mul_f64s;
    Div, div, div_f64s;
}

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(self.simd, self.simd.neg_f64s(self.values))
    }
}

impl<S: Simd> Real for Lanes<S> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self::new(self.simd, self.simd.splat_f64s(value))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self::new(self.simd, self.simd.sqrt_f64s(self.values))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self::new(self.simd, self.simd.min_f64s(self.values, other.values))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self::new(self.simd, self.simd.max_f64s(self.values, other.values))
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self::new(self.simd, self.simd.mul_add_e_f64s(self.values, factor.values, term.values))
    }
}
