//! A compiled formula, and its evaluation.

use std::cell::RefCell;
use std::ops::Range;

use kinopt_core::{Error, Result};

use crate::operation::{Binary, Unary, function_names};

/// One step of a formula. Operands are the indices of earlier steps.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Step {
    Constant(f64),
    Name(usize),
    Negate(usize),
    Unary(&'static Unary, usize),
    Binary(Binary, usize, usize),
}

/// An arithmetic expression over names, as a flat list of steps.
#[derive(Clone, Debug)]
pub struct Formula {
    pub(crate) steps: Vec<Step>,
    /// Each name, with the bytes of its first use.
    pub(crate) names: Vec<(String, Range<usize>)>,
}

/// Formulas up to this long are evaluated on the stack.
const SHORT: usize = 16;

thread_local! {
    static SCRATCH: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

impl Formula {
    /// The names that it uses, in the order of their first use. Evaluation refers to them by index.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.names.iter().map(|(name, _)| name.as_str())
    }

    /// Looks up each name. An error from `find` is placed at that name in the text.
    pub fn resolve<T>(&self, mut find: impl FnMut(&str) -> Result<T>) -> Result<Vec<T>> {
        let resolve = |(name, span): &(String, Range<usize>)| {
            find(name).map_err(|error| match name.split_once('(') {
                Some((function @ ("min" | "max"), _)) if error.is_unknown(name) => {
                    Error::new(format!("`{function}` needs two arguments here, or else a series"))
                        .with_span(span.clone())
                }
                Some((function, _)) if error.is_unknown(name) => {
                    let unknown = Error::unknown("function", function, function_names());
                    let help = format!(
                        "{}. Statistics such as `mean` need an [uncertainty] table",
                        unknown.help().unwrap_or_default()
                    );
                    unknown.with_help(help).with_span(span.start..span.start + function.len())
                }
                _ => error.with_span(span.clone()),
            })
        };
        self.names.iter().map(resolve).collect()
    }

    /// The value, where `input` gives that of each name.
    #[inline]
    pub fn value(&self, input: impl Fn(usize) -> f64) -> f64 {
        with_scratch(self.steps.len(), |values| self.forward(input, values))
    }

    /// The value, while `partial` is given the derivative by each use of a name. A name that is
    /// used twice comes twice, and the parts add up.
    pub fn gradient(
        &self,
        input: impl Fn(usize) -> f64,
        mut partial: impl FnMut(usize, f64),
    ) -> f64 {
        let count = self.steps.len();
        with_scratch(2 * count, |scratch| {
            let (values, weights) = scratch.split_at_mut(count);
            let value = self.forward(input, values);
            weights.fill(0.0);
            weights[count - 1] = 1.0;
            for (index, step) in self.steps.iter().enumerate().rev() {
                let weight = weights[index];
                // A branch that does not count must not pass on an infinite slope as NaN.
                if weight == 0.0 {
                    continue;
                }
                match *step {
                    Step::Constant(_) => {}
                    Step::Name(name) => partial(name, weight),
                    Step::Negate(a) => weights[a] -= weight,
                    Step::Unary(function, a) => {
                        weights[a] += weight * (function.slope)(values[a], values[index]);
                    }
                    Step::Binary(operator, a, b) => {
                        let (by_a, by_b) =
                            operator.derivatives(values[a], values[b], values[index]);
                        weights[a] += weight * by_a;
                        weights[b] += weight * by_b;
                    }
                }
            }
            value
        })
    }

    /// The value of one step.
    pub(crate) fn value_of(&self, step: usize, input: impl Fn(usize) -> f64) -> f64 {
        with_scratch(self.steps.len(), |values| {
            self.forward(input, values);
            values[step]
        })
    }

    #[inline]
    pub(crate) fn forward(&self, input: impl Fn(usize) -> f64, values: &mut [f64]) -> f64 {
        let mut value = f64::NAN;
        for (index, step) in self.steps.iter().enumerate() {
            value = match *step {
                Step::Constant(constant) => constant,
                Step::Name(name) => input(name),
                Step::Negate(a) => -values[a],
                Step::Unary(function, a) => (function.value)(values[a]),
                Step::Binary(operator, a, b) => operator.value(values[a], values[b]),
            };
            values[index] = value;
        }
        value
    }
}

#[inline]
fn with_scratch(length: usize, work: impl FnOnce(&mut [f64]) -> f64) -> f64 {
    if length <= SHORT {
        return work(&mut [0.0; SHORT][..length]);
    }
    // Taken rather than borrowed, so that an input may itself evaluate a formula.
    let mut scratch = SCRATCH.take();
    scratch.resize(scratch.len().max(length), 0.0);
    let value = work(&mut scratch[..length]);
    SCRATCH.set(scratch);
    value
}
