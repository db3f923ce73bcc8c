//! The function to generate.

use kinopt_core::{Error, Result};
use kinopt_formula::Formula;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The search for the extremes begins with this many steps a side, and zooms in on this many peaks.
const STEPS: usize = 100;
const PEAKS: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Spacing {
    #[default]
    Equal,
    Chebyshev,
}

impl Spacing {
    /// `count` shares of a range, rising.
    pub(crate) fn shares(self, count: usize) -> Vec<f64> {
        let share = |index: usize| match self {
            Self::Equal => index as f64 / (count - 1) as f64,
            Self::Chebyshev => {
                0.5 - 0.5 * (std::f64::consts::PI * (index as f64 + 0.5) / count as f64).cos()
            }
        };
        (0..count).map(share).collect()
    }
}

/// z over the domain. A place in the domain is a share of each range.
#[derive(Clone, Debug)]
pub(crate) struct Surface {
    formula: Formula,
    /// For each of the formula's names, 0 for x or 1 for y.
    axes: Vec<usize>,
    pub(crate) domain: [[f64; 2]; 2],
    least: f64,
    most: f64,
}

impl Surface {
    pub(crate) fn new(formula: Formula, domain: [[f64; 2]; 2]) -> Result<Self> {
        let axis = |name: &str| {
            ["x", "y"]
                .iter()
                .position(|axis| *axis == name)
                .ok_or_else(|| Error::unknown("name", name, ["x", "y"]))
        };
        let mut surface =
            Self { axes: formula.resolve(axis)?, formula, domain, least: 0.0, most: 0.0 };
        let shares = Spacing::Equal.shares(STEPS + 1);
        let places: Vec<[f64; 2]> =
            shares.iter().flat_map(|&u| shares.iter().map(move |&v| [u, v])).collect();
        let values = places.iter().map(|&place| surface.z(place)).collect::<Result<Vec<_>>>()?;
        (surface.least, surface.most) =
            (-surface.greatest(-1.0, &places, &values)?, surface.greatest(1.0, &places, &values)?);
        if !(surface.most - surface.least > 1e-12 * surface.size()) {
            return Err(Error::new(
                "the function is constant on its domain, so the output would not move",
            ));
        }
        Ok(surface)
    }

    /// z as a share of the way from its least value to its greatest.
    pub(crate) fn level(&self, place: [f64; 2]) -> Result<f64> {
        Ok((self.z(place)? - self.least) / (self.most - self.least))
    }

    /// The error, in per cent of the greatest |z|, of a miss by the whole range of z.
    pub(crate) fn percent_of_range(&self) -> f64 {
        100.0 * ((self.most - self.least) / self.size())
    }

    fn size(&self) -> f64 {
        self.least.abs().max(self.most.abs())
    }

    fn z(&self, place: [f64; 2]) -> Result<f64> {
        let point = self.point(place);
        Some(self.formula.value(|name| point[self.axes[name]]))
            .filter(|z| z.abs() < 1e300)
            .ok_or_else(|| self.not_finite(place))
    }

    pub(crate) fn point(&self, place: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| {
            (1.0 - place[axis]) * self.domain[axis][0] + place[axis] * self.domain[axis][1]
        })
    }

    fn not_finite(&self, place: [f64; 2]) -> Error {
        let [x, y] = self.point(place).map(|value| value as f32);
        Error::new(format!("the function is not finite at x = {x}, y = {y}"))
    }

    /// The greatest of `sign`·z, which may lie between the samples.
    fn greatest(&self, sign: f64, places: &[[f64; 2]], values: &[f64]) -> Result<f64> {
        let is_peak = |&index: &usize| {
            let (row, column) = (index / (STEPS + 1), index % (STEPS + 1));
            let near = |at: usize| at.saturating_sub(1)..=(at + 1).min(STEPS);
            near(row).all(|r| {
                near(column).all(|c| sign * values[r * (STEPS + 1) + c] <= sign * values[index])
            })
        };
        let mut peaks: Vec<usize> = (0..values.len()).filter(is_peak).collect();
        peaks.sort_by(|&a, &b| (sign * values[b]).total_cmp(&(sign * values[a])));
        let spread = values
            .iter()
            .map(|value| (value - values[0]).abs())
            .fold(1e-9 * values[0].abs(), f64::max);

        let mut greatest = f64::NEG_INFINITY;
        for &peak in peaks.iter().take(PEAKS) {
            let (mut place, mut best, mut reach) =
                (places[peak], sign * values[peak], 1.0 / STEPS as f64);
            // Each round looks at 5 × 5 places about the best, and then closes in.
            let mut history = Vec::new();
            while reach > 1e-13 {
                let centre = place;
                for (u, v) in (-2..=2).flat_map(|u| (-2..=2).map(move |v| (u, v))) {
                    let trial = [(0, u), (1, v)].map(|(axis, step)| {
                        (centre[axis] + 0.5 * reach * f64::from(step)).clamp(0.0, 1.0)
                    });
                    let value = sign * self.z(trial)?;
                    if value > best {
                        (place, best) = (trial, value);
                    }
                }
                history.push(best);
                reach *= 0.6;
            }
            // A value that is still growing at this magnification belongs to a pole.
            if best - history[history.len() * 2 / 3] > 0.05 * spread {
                return Err(self.not_finite(place));
            }
            greatest = greatest.max(best);
        }
        Ok(greatest)
    }
}
