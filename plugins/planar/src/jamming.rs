//! The warning that every mechanism gives near a dead centre.

use kinopt_core::Warning;

/// Below this transmission angle, in degrees, a pin carries over five times the useful force, and
/// friction can hold the linkage.
const NEAR_JAMMING: f64 = 10.0;

/// A warning if the worst transmission angle, in degrees, is so small that the linkage may jam.
pub fn jamming_warning(min_transmission: f64) -> Option<Warning> {
    (min_transmission < NEAR_JAMMING).then(|| {
        let message = format!(
            "The transmission angle falls to {:.1}°, so the linkage may jam or flip to its other assembly. 30° or more is usual.",
            min_transmission.max(0.0)
        );
        Warning::new("near-jamming", message)
    })
}

/// The least transmission angle that a model's constraints allow, in whole degrees. `quantity` is the index
/// of `min_transmission`.
#[doc(hidden)]
pub fn least_transmission(model: &kinopt_core::Model, quantity: usize) -> f64 {
    (0..90).map(f64::from).find(|&angle| model.allows(quantity, angle)).unwrap_or(0.0)
}
