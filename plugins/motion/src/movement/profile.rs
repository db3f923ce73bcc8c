//! A control with a few parameters, for general solvers.
//!
//! The acceleration runs in straight lines through four levels of push and four of brake, and is
//! scaled so that the move ends at rest on the goal. The control follows from the dynamics. So every
//! profile arrives, and only the limits are left to keep.

use kinopt_core::Variable;

use super::envelope::Envelope;
use super::history::{History, Moment};
use super::{Movement, bang_bang};

pub(crate) const VARIABLES: usize = 3 + 2 * LEVELS;
const LEVELS: usize = 4;
/// Samples of the control for each straight line of the acceleration.
const SAMPLES: usize = 12;

/// About how long the soonest move takes.
pub(crate) fn usual_duration(movement: &Movement) -> f64 {
    let swept = || Envelope::new(movement).map_or(1.0, |envelope| envelope.duration());
    let plain = movement.limits.speed.is_none() && movement.limits.acceleration.is_none();
    let least = plain
        .then(|| bang_bang::control(movement))
        .flatten()
        .map_or_else(swept, |control| control.duration());
    // A move that only the jerk limit holds back takes this long.
    least.max(
        movement.limits.jerk.map_or(0.0, |jerk| (12.0 * movement.distance().abs() / jerk).cbrt()),
    )
}

pub(crate) fn variables(movement: &Movement, usual: f64) -> Vec<Variable> {
    let (shortest, longest) =
        movement.duration.map_or((0.5 * usual, 6.0 * usual), |fixed| (fixed, fixed));
    let level = |name: &str, help, index| {
        Variable::new(format!("{name}_{index}"), 0.01, 1.0).with_start(0.5).with_help(help)
    };
    let mut variables = vec![
        Variable::new("duration", shortest, longest).with_help("The time of the move"),
        Variable::new("turn", 0.02, 0.98)
            .with_help("The share of the time outside the ramp that is spent pushing"),
        Variable::new("ramp", 0.002, 0.96)
            .with_start(0.3)
            .with_help("The share of the time between push and brake"),
    ];
    variables.extend((1..=LEVELS).map(|index| level("push", "A level of acceleration", index)));
    variables.extend((1..=LEVELS).map(|index| level("brake", "A level of deceleration", index)));
    variables
}

/// The move that these variables describe, with no integration.
pub(crate) fn history(movement: &Movement, x: &[f64]) -> History {
    let (duration, turn, ramp) = (x[0], x[1], x[2]);
    let [pushing, braking] =
        [turn, 1.0 - turn].map(|share| share * (1.0 - ramp) / (LEVELS - 1) as f64);
    let widths: [f64; 2 * LEVELS - 1] = std::array::from_fn(|line| {
        duration * [pushing, ramp, braking][(line + 2).saturating_sub(LEVELS).min(2)]
    });
    // The position and the speed a time `t` along a line.
    let along = |(position, speed): (f64, f64), [from, to]: [f64; 2], width: f64, t: f64| {
        let jerk = (to - from) / width;
        (
            position + t * (speed + t * (from / 2.0 + t * jerk / 6.0)),
            speed + t * (from + t * jerk / 2.0),
        )
    };
    let end = |levels: &[f64]| {
        levels
            .windows(2)
            .zip(widths)
            .fold((0.0, 0.0), |state, (a, width)| along(state, [a[0], a[1]], width, width))
    };
    let levels = |push: f64, brake: f64| -> [f64; 2 * LEVELS] {
        let is_still = |i: usize| movement.limits.smooth_ends && (i == 0 || i == 2 * LEVELS - 1);
        std::array::from_fn(|i| {
            if is_still(i) { 0.0 } else { x[3 + i] * if i < LEVELS { push } else { -brake } }
        })
    };
    let balance = -end(&levels(1.0, 0.0)).1 / end(&levels(0.0, 1.0)).1;
    let gain = movement.distance() / end(&levels(1.0, balance)).0;

    let (mut moments, mut time, mut state) = (Vec::new(), 0.0, (movement.from, 0.0));
    for (line, (a, width)) in levels(gain, gain * balance).windows(2).zip(widths).enumerate() {
        for share in (usize::from(line > 0)..=SAMPLES).map(|sample| sample as f64 / SAMPLES as f64)
        {
            let (position, speed) = along(state, [a[0], a[1]], width, share * width);
            let local = movement.plant.at(position);
            let control = local.control(speed, a[0] + share * (a[1] - a[0]));
            moments.push(Moment { time: time + share * width, position, speed, control, local });
        }
        (time, state) = (time + width, along(state, [a[0], a[1]], width, width));
    }
    // Simpson's rule: each odd sample is moved so that straight lines enclose the curve's area.
    for odd in (1..moments.len()).step_by(2) {
        moments[odd].control += (moments[odd].control
            - 0.5 * (moments[odd - 1].control + moments[odd + 1].control))
            / 3.0;
    }
    moments[widths.len() * SAMPLES].time = duration;
    History::of(moments)
}
