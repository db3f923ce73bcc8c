//! The problem `double-integrator`.

use kinopt_core::{Error, Result, Setup};

use super::duty::Duty;
use super::fixed::Fixed;
use super::keys::with_move_keys;
use crate::movement::Words;

with_move_keys! {
    #[schemars(extend("examples" = [{}]))]
    struct Options {
        /// In kg.
        #[serde(default = "one")]
        mass: f64,
        /// The least and the greatest force, in N.
        #[serde(default = "default_force")]
        force: [f64; 2],
        /// The first position, in m.
        #[serde(default)]
        from: f64,
        /// The last position.
        #[serde(default = "one")]
        to: f64,
        /// The most that the force's root mean square over the move may be.
        max_rms_force: Option<f64>,
    }
}

fn one() -> f64 {
    1.0
}

fn default_force() -> [f64; 2] {
    [-1.0, 1.0]
}

pub(super) fn build(options: Options, setup: &Setup) -> Result<Fixed> {
    let Options { mass, force, from, to, max_rms_force, .. } = options;
    Error::ensure(mass > 0.0, "mass", mass, "positive")?;
    let words = Words { position: "position", control: "force", unit: 1.0, units: ["m", "m", "N"] };
    let duty = Duty::new(options.keys(), words, (force, max_rms_force), None, setup)?;
    Error::ensure(from != to, "to", to, "other than `from`")?;
    let movement = duty.of_mass(mass, [from, to]);
    Fixed::new(duty, movement, setup)
}
