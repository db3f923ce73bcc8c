//! A simulator of planar mechanisms that shares no code and no method with kinopt's own.
//!
//! Each moving link has three coordinates, and each pair gives equations in them. Their solutions
//! form a curve, which is followed in small steps from the position drawn. Nothing is split into
//! groups, and there are no closed forms or branches.
//!
//! Places are in the drawing's unit. An input is in degrees or in that unit, from the position drawn.
//! Input that is not well formed panics, since only tests call this.

mod continuation;
mod forces;
mod measure;
mod mechanism;
mod motion;
mod newton;
mod peak;
mod plane;
mod position;
mod rates;
mod region;
mod sweep;
#[cfg(test)]
mod tests;

pub use continuation::Stop;
pub use forces::{Forces, Loading};
pub use mechanism::Mechanism;
pub use motion::{End, Motion};
pub use plane::{Point, length, point, unit};
pub use position::{Joints, Position};
pub use rates::Rates;
pub use region::Region;

/// The joints of a result's `mechanism` at `steps + 1` even inputs over its travel.
///
/// # Panics
/// If it cannot move that far.
pub fn simulate(mechanism: &serde_json::Value, steps: usize) -> Vec<Joints> {
    let motion = Motion::of(Mechanism::read(mechanism)).expect("the input drives it");
    let [from, to] = motion.mechanism().travel().expect("it has a travel");
    let joints = |step: usize| {
        let input = from + (to - from) * step as f64 / steps as f64;
        motion.at(input).unwrap_or_else(|| panic!("it locks before {input}")).joints()
    };
    (0..=steps).map(joints).collect()
}
