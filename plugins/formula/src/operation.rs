//! The operators and functions, each with its derivative.

use std::f64::consts::{LN_2, LN_10, PI};

/// A function of one argument.
#[derive(Debug)]
pub(crate) struct Unary {
    pub(crate) name: &'static str,
    pub(crate) value: fn(f64) -> f64,
    /// The derivative, from the argument and the value.
    pub(crate) slope: fn(f64, f64) -> f64,
}

const fn unary(name: &'static str, value: fn(f64) -> f64, slope: fn(f64, f64) -> f64) -> Unary {
    Unary { name, value, slope }
}

pub(crate) static UNARY: [Unary; 22] = [
    unary("abs", f64::abs, |x, _| x.signum()),
    unary("sqrt", f64::sqrt, |_, y| 0.5 / y),
    unary("cbrt", f64::cbrt, |_, y| 1.0 / (3.0 * y * y)),
    unary("exp", f64::exp, |_, y| y),
    unary("ln", f64::ln, |x, _| 1.0 / x),
    unary("log", f64::ln, |x, _| 1.0 / x),
    unary("log2", f64::log2, |x, _| 1.0 / (x * LN_2)),
    unary("log10", f64::log10, |x, _| 1.0 / (x * LN_10)),
    unary("sin", f64::sin, |x, _| x.cos()),
    unary("cos", f64::cos, |x, _| -x.sin()),
    unary("tan", f64::tan, |_, y| 1.0 + y * y),
    unary("asin", f64::asin, |x, _| 1.0 / (1.0 - x * x).sqrt()),
    unary("acos", f64::acos, |x, _| -1.0 / (1.0 - x * x).sqrt()),
    unary("atan", f64::atan, |x, _| 1.0 / (1.0 + x * x)),
    unary("sinh", f64::sinh, |x, _| x.cosh()),
    unary("cosh", f64::cosh, |x, _| x.sinh()),
    unary("tanh", f64::tanh, |_, y| 1.0 - y * y),
    unary("radians", f64::to_radians, |_, _| PI / 180.0),
    unary("degrees", f64::to_degrees, |_, _| 180.0 / PI),
    unary("floor", f64::floor, |_, _| 0.0),
    unary("ceil", f64::ceil, |_, _| 0.0),
    unary("round", f64::round, |_, _| 0.0),
];

/// An operator, or a function of two arguments.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Atan2,
    Hypot,
}

impl Binary {
    pub(crate) const NAMED: [(&str, Self); 5] = [
        ("min", Self::Min),
        ("max", Self::Max),
        ("pow", Self::Power),
        ("atan2", Self::Atan2),
        ("hypot", Self::Hypot),
    ];

    #[inline]
    pub(crate) fn value(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Atan2 => a.atan2(b),
            // The standard library's forms of the rest can hide a NaN, and so a broken design.
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Power if b == 2.0 => a * a,
            Self::Power => a.powf(b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Hypot => a.hypot(b),
        }
    }

    /// The derivatives by `a` and by `b`, given the `value`.
    #[inline]
    pub(crate) fn derivatives(self, a: f64, b: f64, value: f64) -> (f64, f64) {
        match self {
            Self::Add => (1.0, 1.0),
            Self::Subtract => (1.0, -1.0),
            Self::Multiply => (b, a),
            Self::Divide => (1.0 / b, -value / b),
            Self::Power if b == 0.0 => (0.0, a.ln()),
            Self::Power if a == 0.0 => (b * a.powf(b - 1.0), 0.0),
            Self::Power => (b * value / a, value * a.ln()),
            Self::Min | Self::Max if value == a => (1.0, 0.0),
            Self::Min | Self::Max => (0.0, 1.0),
            Self::Atan2 => (b / (a * a + b * b), -a / (a * a + b * b)),
            Self::Hypot if value == 0.0 => (0.0, 0.0),
            Self::Hypot => (a / value, b / value),
        }
    }
}

pub(crate) fn function_names() -> impl Iterator<Item = &'static str> {
    UNARY.iter().map(|function| function.name).chain(Binary::NAMED.map(|(name, _)| name))
}
