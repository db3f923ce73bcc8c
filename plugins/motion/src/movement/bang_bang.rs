//! The least time with no limit but the control's, and no viscous friction: full drive, and then full brake.
//!
//! Moving one way, the kinetic energy at each position can be at most what full drive has put in, and
//! at most what full brake can still take out. Their difference is linear in the position, so they
//! cross once, and one switch is always enough.

use super::{Control, Movement};
use crate::ode::advance;

const MOST_STEPS: usize = 20_000;

/// The move must have an [envelope](super::envelope). None where a bang-bang move is not the soonest.
pub(super) fn control(movement: &Movement) -> Option<Control> {
    let Movement { from, to, limits, ref plant, .. } = *movement;
    if plant.viscous != 0.0
        || limits.falling.is_some()
        || limits.jerk.is_some()
        || limits.smooth_ends
    {
        return None;
    }
    let [drive, brake] = movement.drive_and_brake();
    let switch = from
        + (plant.potential(to) - plant.potential(from) - brake * movement.distance())
            / (drive - brake);
    // Braking to rest is driving from rest, with time reversed.
    let (driving, braking) =
        (time_to(movement, from, drive, switch)?, time_to(movement, to, brake, switch)?);
    Some(Control::new(&[0.0, driving, driving, driving + braking], &[drive, drive, brake, brake]))
}

/// The time from rest at `start` to `goal` under a constant control.
fn time_to(movement: &Movement, start: f64, control: f64, goal: f64) -> Option<f64> {
    let rates = |_: f64, &[position, speed]: &[f64; 2]| {
        [speed, movement.plant.acceleration(position, speed, control)]
    };
    let (way, gap) = ((goal - start).signum(), (goal - start).abs());
    let (mut time, mut state) = (0.0, [start, 0.0]);
    for _ in 0..MOST_STEPS {
        // Each step aims at the goal, or at a place a little way on, by the present speed and acceleration.
        let left = way * (goal - state[0]);
        let (aim, speed, acceleration) =
            (left.min(gap / 64.0), way * state[1], way * rates(0.0, &state)[1]);
        let step =
            2.0 * aim / (speed + (speed * speed + 2.0 * (acceleration * aim).max(0.0)).sqrt());
        if speed < 0.0 || !step.is_finite() {
            return None;
        } else if left.abs() <= 1e-9 * gap + 4.0 * f64::EPSILON * goal.abs() {
            return Some(time + step);
        }
        // A crawl over a hump must not be stepped across.
        let step = if time > 0.0 { step.min(0.25 * time) } else { step };
        state = advance(state, (0.0, step), &movement.scales(time + step), rates);
        time += step;
    }
    None
}
