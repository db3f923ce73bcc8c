//! The sizes in which a variable comes, where it cannot have just any.

use std::sync::Arc;

use crate::{Error, Result};

/// Past this many steps from its origin, neighbouring sizes could not be told apart.
const MOST_STEPS: f64 = 1e15;

/// The values that a discrete variable may take, numbered in rising order.
#[derive(Clone, Debug, PartialEq)]
pub struct Stock(Sizes);

#[derive(Clone, Debug, PartialEq)]
enum Sizes {
    /// `(origin + number·step) / divisor`. The divisor is a power of ten that makes the other two whole,
    /// so that three steps of 0.1 are 0.3.
    Steps {
        origin: f64,
        step: f64,
        divisor: f64,
    },
    Listed(Arc<[f64]>),
}

impl Stock {
    /// Every value that is a whole number of steps from `origin`.
    pub fn steps(origin: f64, step: f64) -> Result<Self> {
        Error::ensure(step > 0.0 && step.is_finite(), "step", step, "positive")?;
        let is_whole = |value: f64, divisor: f64| (value * divisor).round() / divisor == value;
        let divisor = (0..=15).map(|power| 10f64.powi(power)).find(|&divisor| {
            is_whole(origin, divisor)
                && is_whole(step, divisor)
                && origin.abs() * divisor < MOST_STEPS
        });
        Ok(Self(match divisor {
            Some(divisor) => Sizes::Steps {
                origin: (origin * divisor).round(),
                step: (step * divisor).round(),
                divisor,
            },
            None => Sizes::Steps { origin, step, divisor: 1.0 },
        }))
    }

    /// Just these values, in any order.
    pub fn values(mut values: Vec<f64>) -> Result<Self> {
        let is_sound = !values.is_empty() && values.iter().all(|value| value.is_finite());
        Error::ensure(is_sound, "values", &values, "a list of at least one finite number")?;
        values.sort_by(f64::total_cmp);
        values.dedup();
        Ok(Self(Sizes::Listed(values.into())))
    }

    /// The value that has this number. A list stops at its ends.
    #[inline]
    pub fn value(&self, number: f64) -> f64 {
        match &self.0 {
            Sizes::Steps { origin, step, divisor } => (origin + number * step) / divisor + 0.0,
            Sizes::Listed(values) => values[(number as usize).min(values.len() - 1)],
        }
    }

    /// The number of the nearest value.
    #[inline]
    pub fn number(&self, value: f64) -> f64 {
        match &self.0 {
            Sizes::Steps { origin, step, divisor } => ((value * divisor - origin) / step).round(),
            Sizes::Listed(values) => {
                let above = values.partition_point(|own| *own < value).min(values.len() - 1);
                let below = above.saturating_sub(1);
                (if value - values[below] <= values[above] - value { below } else { above }) as f64
            }
        }
    }

    /// The nearest value.
    #[inline]
    pub fn nearest(&self, value: f64) -> f64 {
        self.value(self.number(value))
    }

    /// The least and the greatest of its values within some bounds.
    pub(crate) fn within(&self, lower: f64, upper: f64) -> Result<[f64; 2]> {
        let inward = |bound: f64, way: f64| match self.nearest(bound) {
            nearest if way * (nearest - bound) < 0.0 => self.value(self.number(bound) + way),
            nearest => nearest,
        };
        let ends = [inward(lower, 1.0), inward(upper, -1.0)];
        if ends.iter().any(|end| end.is_finite() && self.number(*end).abs() > MOST_STEPS) {
            Err(Error::new("this is too small to tell the values apart").at("step"))
        } else if lower <= ends[0] && ends[0] <= ends[1] && ends[1] <= upper {
            Ok(ends)
        } else {
            Err(Error::new(format!("no value lies from {lower} to {upper}")))
        }
    }

    /// As a condition on a variable's name.
    pub(crate) fn rule(&self, name: &str) -> String {
        match &self.0 {
            Sizes::Steps { step, divisor, .. } => format!("{name} in steps of {}", step / divisor),
            Sizes::Listed(_) => format!("{name} among its values"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_are_the_decimals_that_were_meant() {
        let tenths = Stock::steps(0.05, 0.1).unwrap();
        assert_eq!([0.33, -0.07, 123.46].map(|value| tenths.nearest(value)), [0.35, -0.05, 123.45]);
        assert_eq!(tenths.within(0.05, 1.0).unwrap(), [0.05, 0.95]);
        assert_eq!(tenths.within(0.06, f64::INFINITY).unwrap(), [0.15, f64::INFINITY]);
        assert!(tenths.within(0.06, 0.14).is_err());
    }

    #[test]
    fn a_list_gives_its_nearest_value() {
        let sizes = Stock::values(vec![100.0, 63.0, 80.0, 63.0]).unwrap();
        assert_eq!(
            [0.0, 71.0, 72.0, 1e9].map(|value| sizes.nearest(value)),
            [63.0, 63.0, 80.0, 100.0]
        );
        assert_eq!(sizes.within(f64::NEG_INFINITY, f64::INFINITY).unwrap(), [63.0, 100.0]);
    }
}
