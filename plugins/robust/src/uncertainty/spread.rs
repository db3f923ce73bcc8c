//! How far a variable is from its nominal value, and samples of that.

use kinopt_core::{Error, Kind, Random, Result, Variable};
use rand::Rng;
use rand::seq::SliceRandom;
use rand_distr::{Open01, StandardNormal};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use statrs::distribution::{ContinuousCDF, Normal};

/// Each size is a number in the variable's unit, or a share of its value such as "3%".
#[derive(Deserialize, JsonSchema)]
#[serde(
    deny_unknown_fields,
    expecting = "a table such as { normal = \"3%\" } or { uniform = 0.1 }"
)]
pub(super) struct SpreadOptions {
    /// The standard deviation.
    normal: Option<Value>,
    /// The most that it is off, either way.
    uniform: Option<Value>,
    /// With `normal`: the most that it is off, where parts beyond that are rejected.
    limit: Option<Value>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Method {
    #[default]
    LatinHypercube,
    MonteCarlo,
}

#[derive(Clone, Copy, Debug)]
enum Shape {
    Normal,
    Uniform,
    /// At this many standard deviations.
    Truncated(f64),
}

#[derive(Clone, Debug)]
pub(super) struct Spread {
    pub(super) name: String,
    pub(super) variable: usize,
    pub(super) is_length: bool,
    shape: Shape,
    size: f64,
    is_relative: bool,
}

impl Spread {
    pub(super) fn new(name: &str, options: &SpreadOptions, variables: &[Variable]) -> Result<Self> {
        let variable = Variable::find(variables, name)?;
        if variables[variable].kind == Kind::Sign {
            return Err(Error::new(format!("`{name}` is a choice, so it has no spread")));
        }
        let (shape, (size, is_relative)) = match (&options.normal, &options.uniform, &options.limit)
        {
            (Some(deviation), None, None) => (Shape::Normal, size(deviation, "normal")?),
            (None, Some(reach), None) => (Shape::Uniform, size(reach, "uniform")?),
            (Some(deviation), None, Some(limit)) => {
                match (size(deviation, "normal")?, size(limit, "limit")?) {
                    (deviation, limit) if deviation.1 == limit.1 => {
                        (Shape::Truncated(limit.0 / deviation.0.max(1e-300)), deviation)
                    }
                    _ => {
                        return Err(Error::new(
                            "it must be a percentage if `normal` is one, and only then",
                        )
                        .at("limit"));
                    }
                }
            }
            _ => return Err(Error::new("expected `normal`, `uniform`, or `normal` with `limit`")),
        };
        let is_length = variables[variable].kind == Kind::Length;
        Ok(Self { name: name.to_owned(), variable, is_length, shape, size, is_relative })
    }

    pub(super) fn without_size(&self) -> Self {
        Self { size: 0.0, ..self.clone() }
    }

    /// Its distribution in words, with its size for a `nominal` value.
    pub(super) fn describe(&self, nominal: f64) -> [String; 2] {
        let size = self.size * if self.is_relative { nominal.abs() } else { 1.0 };
        let share = if self.is_relative {
            format!(" of {} %", brief(100.0 * self.size))
        } else {
            String::new()
        };
        match self.shape {
            Shape::Normal => [format!("normal, with σ{share}"), brief(size)],
            Shape::Uniform => {
                [format!("uniform{}", share.replace(" of", ", to")), format!("±{}", brief(size))]
            }
            Shape::Truncated(limit) => {
                [format!("normal to ±{} σ, with σ{share}", brief(limit)), brief(size)]
            }
        }
    }

    /// The value of a sample, from the nominal one and one of the [`draws`](Self::draws).
    #[inline]
    pub(super) fn apply(&self, nominal: f64, draw: f64) -> f64 {
        nominal + draw * if self.is_relative { nominal } else { 1.0 }
    }

    pub(super) fn draws(&self, count: usize, method: Method, random: &mut Random) -> Vec<f64> {
        let draw = |index: usize| match (method, self.shape) {
            (Method::MonteCarlo, Shape::Normal) => random.sample(StandardNormal),
            (Method::MonteCarlo, _) => self.quantile(random.sample(Open01)),
            // The middle of each stratum: a random place in the outermost would swing a variance.
            (Method::LatinHypercube, _) => self.quantile((index as f64 + 0.5) / count as f64),
        };
        let mut draws: Vec<f64> = (0..count).map(draw).map(|draw| self.size * draw).collect();
        draws.shuffle(random);
        draws
    }

    fn quantile(&self, share: f64) -> f64 {
        let normal = Normal::standard();
        match self.shape {
            Shape::Normal => normal.inverse_cdf(share),
            Shape::Uniform => 2.0 * share - 1.0,
            Shape::Truncated(limit) => {
                let tail = normal.cdf(-limit);
                normal.inverse_cdf(tail + share * (1.0 - 2.0 * tail))
            }
        }
    }
}

/// A size, and whether it is relative.
fn size(value: &Value, key: &str) -> Result<(f64, bool)> {
    let percent =
        value.as_str().and_then(|text| text.trim().strip_suffix('%')?.trim().parse::<f64>().ok());
    match percent
        .map(|percent| (percent / 100.0, true))
        .or(value.as_f64().map(|size| (size, false)))
    {
        Some((size, _)) if size < 0.0 => {
            Err(Error::new(format!("a spread cannot be negative, but this is {value}")))
        }
        Some(size) if size.0.is_finite() => Ok(size),
        _ => Err(Error::new("expected a number, or a percentage such as \"3%\"")),
    }
    .map_err(|error| error.at(key))
}

/// A number to four digits.
pub(super) fn brief(value: f64) -> String {
    kinopt_core::text::digits(if value.is_finite() { value } else { f64::NAN }, 4)
}
