//! The sizes of a mechanism's parts.

use kinopt_core::{Error, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::mechanism::SIZES;

/// The default pin is at most this share of the longest link, which keeps the parts slender, and this
/// share of the least distance between two pins of a link, which lets their spacers pass.
const PIN_SHARES: [f64; 2] = [0.04, 0.4];
/// The other defaults, in pin diameters.
const WIDTH: f64 = 2.5;
const THICKNESS: f64 = 0.75;
const CLEARANCE: f64 = 0.125;
const PLAY: f64 = 0.025;
/// A part must be this many times as wide as its holes.
const LEAST_WIDTH: f64 = 1.2;

const METRIC: [f64; 9] = [1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0];
const BINARY: [f64; 2] = [1.0, 1.5];

/// What a study or a command says of them, in the mechanism's unit.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PartOptions {
    /// The diameter of the pins. The default is a stock size near a 25th of the longest link.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pin: Option<f64>,
    /// The width of a link. The default is 2.5 pins.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub width: Option<f64>,
    /// The thickness of the sheet. The default is a stock size near 0.75 pins.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub thickness: Option<f64>,
    /// The least gap between parts, within a layer and between layers. The default is near an eighth of a pin.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clearance: Option<f64>,
    /// By how much a hole is wider than its pin. The default is near a 40th of the pin.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub play: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Sizes {
    pub pin: f64,
    pub width: f64,
    pub thickness: f64,
    pub clearance: f64,
    pub play: f64,
}

impl Sizes {
    pub fn hole(&self) -> f64 {
        self.pin + self.play
    }

    /// The outer diameter of a spacer.
    pub fn spacer(&self) -> f64 {
        0.5 * (self.hole() + self.width)
    }
}

impl PartOptions {
    pub fn validate(&self) -> Result<()> {
        let Self { pin, width, thickness, clearance, play } = *self;
        for (name, size) in [
            ("pin", pin),
            ("width", width),
            ("thickness", thickness),
            ("clearance", clearance),
            ("play", play),
        ] {
            let may_vanish = matches!(name, "clearance" | "play");
            let is_sound =
                size.is_none_or(|size| SIZES.contains(&size) || (may_vanish && size == 0.0));
            Error::ensure(
                is_sound,
                name,
                size.unwrap_or(0.0),
                if may_vanish { "zero or more" } else { "positive" },
            )?;
        }
        let Some(width) = width else { return Ok(()) };
        let pin = pin.unwrap_or(width / WIDTH);
        let least = LEAST_WIDTH * (pin + play.unwrap_or(PLAY * pin));
        Error::ensure(
            width >= least,
            "width",
            width,
            &format!("at least {least:.4}, to hold its holes"),
        )
    }

    /// With defaults for a mechanism of this `longest` link, whose `closest` pins are so far apart.
    pub(super) fn resolve(&self, longest: f64, closest: f64, unit: Option<&str>) -> Sizes {
        let stock = |most: f64| match unit {
            Some("in") => stock_size(most, 2.0, &BINARY),
            Some("ft") => stock_size(12.0 * most, 2.0, &BINARY) / 12.0,
            _ => stock_size(most, 10.0, &METRIC),
        };
        let usual = (PIN_SHARES[0] * longest).min(PIN_SHARES[1] * closest);
        let pin =
            self.pin.unwrap_or_else(|| stock(self.width.map_or(usual, |width| width / WIDTH)));
        let play = self.play.unwrap_or_else(|| stock(PLAY * pin));
        Sizes {
            pin,
            width: self.width.unwrap_or(tidy((WIDTH * pin).max(LEAST_WIDTH * (pin + play)))),
            thickness: self.thickness.unwrap_or_else(|| stock(THICKNESS * pin)),
            clearance: self.clearance.unwrap_or_else(|| stock(CLEARANCE * pin)),
            play,
        }
    }
}

/// The greatest of these factors times a power of `base` that is no more than `most`.
fn stock_size(most: f64, base: f64, factors: &[f64]) -> f64 {
    let most = most * (1.0 + 1e-9);
    let power = base.powi(most.log(base).floor() as i32);
    tidy(factors.iter().map(|factor| factor * power).rfind(|size| *size <= most).unwrap_or(power))
}

/// Without the last digits' rounding.
fn tidy(size: f64) -> f64 {
    format!("{size:.11e}").parse().unwrap_or(size)
}
