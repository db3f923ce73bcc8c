//! A formula whose names have been looked up.

use kinopt_core::{Analysis, Error, Objective, Result, Scalar, Scope, Series};

use crate::Formula;
use crate::operation::Binary;

/// Each level of `min` or `max` over a series parses its text again.
const MOST_NESTED_RANGES: usize = 4;

pub(crate) struct Bound {
    pub(crate) formula: Formula,
    operands: Vec<Operand>,
}

enum Operand {
    Scalar(Scalar),
    /// One element of a series, within a range.
    Element(Series),
    /// `min` or `max` of a formula over the elements of its series.
    Range(Binary, Box<Bound>),
}

impl Bound {
    pub(crate) fn new(formula: Result<Formula>, scope: &mut Scope) -> Result<Self> {
        formula
            .and_then(|formula| Self::within(0, formula, scope))
            .map_err(|error| error.at("formula"))
    }

    /// For a formula that lies within `depth` ranges.
    fn within(depth: usize, formula: Formula, scope: &mut Scope) -> Result<Self> {
        // Every name is asked for even after a failure, for a wrapper that learns from them what to make.
        let mut operands = formula
            .names()
            .map(|name| Operand::new(name, depth, scope))
            .collect::<Vec<_>>()
            .into_iter();
        let operands = formula.resolve(|_| operands.next().expect("there is one for each name"))?;
        Ok(Self { formula, operands })
    }

    fn series(&self) -> impl Iterator<Item = Series> {
        self.operands.iter().filter_map(|operand| {
            if let Operand::Element(series) = operand { Some(*series) } else { None }
        })
    }

    /// An operand's value, where it is the same for every element.
    #[inline]
    fn whole(&self, name: usize, analysis: &Analysis) -> f64 {
        match &self.operands[name] {
            Operand::Scalar(scalar) => analysis[*scalar],
            Operand::Element(_) => f64::NAN,
            Operand::Range(pick, inner) => inner.range(*pick, analysis),
        }
    }

    /// It is NaN where the series are empty or differ in length.
    fn range(&self, pick: Binary, analysis: &Analysis) -> f64 {
        let count = self.series().map(|series| analysis[series].len()).max().unwrap_or(0);
        let wholes: Vec<f64> =
            (0..self.operands.len()).map(|name| self.whole(name, analysis)).collect();
        let value = |element: usize| {
            self.formula.value(|name| match self.operands[name] {
                Operand::Element(series) => {
                    analysis[series].get(element).copied().unwrap_or(f64::NAN)
                }
                _ => wholes[name],
            })
        };
        let sign = if pick == Binary::Max { 1.0 } else { -1.0 };
        let samples: Vec<f64> = (0..count).map(|element| sign * value(element)).collect();
        let sampled =
            samples.iter().copied().reduce(|a, b| Binary::Max.value(a, b)).unwrap_or(f64::NAN);
        let series: Vec<Series> = self.series().collect();
        let between = |elements: &[f64]| {
            sign * self.formula.value(|name| match self.operands[name] {
                Operand::Element(own) => series
                    .iter()
                    .position(|other| *other == own)
                    .map_or(f64::NAN, |place| elements[place]),
                _ => wholes[name],
            })
        };
        let exact =
            sampled.is_finite().then(|| analysis.greatest(&series, &samples, &between)).flatten();
        sign * exact.map_or(sampled, |exact| exact.max(sampled))
    }
}

impl Operand {
    fn new(name: &str, depth: usize, scope: &mut Scope) -> Result<Self> {
        if let Some(series) = (depth > 0).then(|| scope.series(name).ok()).flatten() {
            return Ok(Self::Element(series));
        }
        // A problem may know a range itself, and give it between the samples too.
        let scalar = scope.scalar(name).map(Self::Scalar);
        let (pick, text) = match name.strip_suffix(')').and_then(|call| call.split_once('(')) {
            Some(("min", text)) if scalar.is_err() => (Binary::Min, text),
            Some(("max", text)) if scalar.is_err() => (Binary::Max, text),
            _ => return scalar,
        };
        if depth == MOST_NESTED_RANGES {
            return Err(Error::new(format!(
                "ranges over series are nested more than {MOST_NESTED_RANGES} deep"
            )));
        }
        let inner = Bound::within(depth + 1, Formula::parse(text)?, scope)?;
        if inner.series().next().is_none() {
            scalar
        } else {
            Ok(Self::Range(pick, Box::new(inner)))
        }
    }
}

impl Objective for Bound {
    #[inline]
    fn value(&self, analysis: &Analysis) -> f64 {
        self.formula.value(|name| self.whole(name, analysis))
    }

    fn partials(&self, analysis: &Analysis, partial: &mut dyn FnMut(Scalar, f64)) -> bool {
        if self.operands.iter().any(|operand| !matches!(operand, Operand::Scalar(_))) {
            return false;
        }
        self.formula.gradient(
            |name| self.whole(name, analysis),
            |name, slope| {
                if let Operand::Scalar(scalar) = self.operands[name] {
                    partial(scalar, slope);
                }
            },
        );
        true
    }
}
