//! The least time with no limit on jerk: full drive, and then full brake.
//!
//! Moving one way, the kinetic energy at each position can be at most what full drive has put in, and
//! at most what full brake can still take out. Their difference is linear in the position, so they
//! cross once, and one switch is always enough.

use kinopt_core::{Error, Result};

use super::{Control, Movement};
use crate::ode::advance;

/// The energy is checked at this many places for each radian, or in all for a shorter move.
const CHECKS: f64 = 1000.0;
const MOST_STEPS: usize = 20_000;

#[derive(Clone, Copy, Debug)]
pub(super) struct BangBang {
    pub(super) switch_time: f64,
    pub(super) duration: f64,
}

impl BangBang {
    /// It fails where the motor is too weak.
    pub(super) fn new(movement: &Movement) -> Result<Self> {
        let Movement { from, to, words, .. } = *movement;
        let [drive, brake] = movement.drive_and_brake();
        let [first, last] = [from, to].map(|position| movement.plant.at(position).potential[0]);
        let count = (CHECKS
            * (movement.distance().abs() * words.unit).to_radians().clamp(1.0, 70.0))
            as u32;
        let shares = [1e-7]
            .into_iter()
            .chain((1..count).map(|step| f64::from(step) / f64::from(count)))
            .chain([1.0 - 1e-7]);
        let weak = |what: String| {
            Error::new(format!("the motor is too weak for this move: {what}")).at(words.control)
        };
        for position in shares.map(|share| from + share * movement.distance()) {
            let (local, shown) = (movement.plant.at(position), position * words.unit);
            if !(local.inertia[0] > 0.0 && local.inertia[0].is_finite()) {
                return Err(Error::new(format!(
                    "nothing with mass moves at {} {shown:.2}",
                    words.position
                )));
            } else if !(drive * (position - from) > local.potential[0] - first) {
                return Err(weak(format!(
                    "at full {} it stalls at {} {shown:.2}",
                    words.control, words.position
                )));
            } else if !(brake * (position - to) > local.potential[0] - last) {
                return Err(weak(format!(
                    "it cannot brake to a stop from {} {shown:.2}",
                    words.position
                )));
            }
        }
        let switch = from + (last - first - brake * movement.distance()) / (drive - brake);
        // Braking to rest is driving from rest, with time reversed.
        match (time_to(movement, from, drive, switch), time_to(movement, to, brake, switch)) {
            (Some(driving), Some(braking)) => {
                Ok(Self { switch_time: driving, duration: driving + braking })
            }
            _ => Err(weak("it comes to a stall on the way".to_owned())),
        }
    }

    pub(super) fn control(&self, movement: &Movement) -> Control {
        let [drive, brake] = movement.drive_and_brake();
        Control {
            times: vec![0.0, self.switch_time, self.switch_time, self.duration],
            values: vec![drive, drive, brake, brake],
        }
    }
}

/// The time from rest at `start` to `goal` under a constant control.
fn time_to(movement: &Movement, start: f64, control: f64, goal: f64) -> Option<f64> {
    let rates = |_: f64, &[position, speed]: &[f64; 2]| {
        [speed, movement.plant.at(position).acceleration(speed, control)]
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
