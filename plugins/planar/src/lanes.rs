//! Several numbers in one vector register.

use std::ops::{Add, Div, Mul, Neg, Sub};

use pulp::{Arch, Simd, WithSimd};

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
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        let is_less = self.simd.less_than_f64s(self.values, other.values);
        Self::new(self.simd, self.simd.select_f64s(is_less, then.values, otherwise.values))
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self::new(self.simd, self.simd.mul_add_e_f64s(self.values, factor.values, term.values))
    }
}

/// A function of `IN` numbers that gives `OUT`, in any number type.
pub trait Kernel<const IN: usize, const OUT: usize> {
    /// Mark it, and all that it calls, `#[inline(always)]`.
    fn apply<T: Real>(&self, inputs: [T; IN]) -> [T; OUT];
}

/// Applies a kernel to each row of some columns of equal length, in the vector instructions of `arch`.
pub fn sweep<K: Kernel<IN, OUT>, const IN: usize, const OUT: usize>(
    arch: Arch,
    kernel: &K,
    inputs: [&[f64]; IN],
    outputs: [&mut [f64]; OUT],
) {
    arch.dispatch(Sweep { kernel, inputs, outputs });
}

struct Sweep<'a, K, const IN: usize, const OUT: usize> {
    kernel: &'a K,
    inputs: [&'a [f64]; IN],
    outputs: [&'a mut [f64]; OUT],
}

impl<K: Kernel<IN, OUT>, const IN: usize, const OUT: usize> WithSimd for Sweep<'_, K, IN, OUT> {
    type Output = ();

    // Plain loops: a closure would be compiled apart, without the instruction set.
    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (count, width) = (self.inputs[0].len(), size_of::<S::f64s>() / size_of::<f64>());
        for start in (0..count).step_by(width) {
            let rows = start..count.min(start + width);
            let mut inputs = [Lanes::new(simd, simd.splat_f64s(0.0)); IN];
            for (input, column) in inputs.iter_mut().zip(self.inputs) {
                input.values = simd.partial_load_f64s(&column[rows.clone()]);
            }
            let outputs = self.kernel.apply(inputs);
            for (output, column) in outputs.iter().zip(&mut self.outputs) {
                simd.partial_store_f64s(&mut column[rows.clone()], output.values);
            }
        }
    }
}
