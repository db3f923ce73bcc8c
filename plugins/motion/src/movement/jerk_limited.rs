//! The least time under a jerk limit, with the accelerations at the ends free.
//!
//! The acceleration follows a line that falls at the jerk limit, wherever the motor allows: full
//! drive, a ramp, full brake. Newton's method finds the duration and the ramp's place. Where the
//! motor's own limit changes faster than the jerk limit, the acceleration must give way to it in
//! advance, so each pass looks ahead along the one before.

use nalgebra::{Matrix2, Vector2};

use super::bang_bang::BangBang;
use super::history::History;
use super::{Control, Movement};

const STEPS: usize = 2000;
const MOST_ITERATIONS: usize = 40;

pub(super) struct JerkLimited {
    pub(super) control: Control,
    /// Whether it is the three arcs alone. Otherwise it keeps the limits, but may not be the soonest.
    pub(super) is_exact: bool,
}

/// The ramp's zero as a share of the duration, and the duration.
type Timing = Vector2<f64>;

/// The least and the greatest acceleration toward the goal, at each step.
type Corridor = Vec<[f64; 2]>;

struct Pass {
    control: Control,
    /// The misses in position and speed, over their scales.
    miss: Vector2<f64>,
    /// What the motor allowed on the way.
    allowed: Corridor,
    has_given_way: bool,
}

pub(super) fn solve(movement: &Movement, limit: f64, bang: BangBang) -> Option<JerkLimited> {
    let mut corridor = vec![[f64::NEG_INFINITY, f64::INFINITY]; STEPS + 1];
    let mut timing = Timing::new(bang.switch_time / bang.duration, bang.duration);
    // The limit comes down by degrees, from one that hardly changes the bang-bang move.
    let (mut jerk, mut factor) =
        (limit.max(1000.0 * movement.distance().abs() / bang.duration.powi(3)), 0.3_f64);
    settle(movement, jerk, &mut timing, &mut corridor, 1e-5)?;
    while jerk > limit {
        let (lower, mut trial, mut ahead) = (limit.max(factor * jerk), timing, corridor.clone());
        match settle(movement, lower, &mut trial, &mut ahead, 1e-5) {
            Some(_) => (jerk, timing, corridor) = (lower, trial, ahead),
            None if factor > 0.9 => return None,
            None => factor = factor.sqrt(),
        }
    }
    // Straight lines between the samples of the control have a little more jerk than the arcs.
    for _ in 0..8 {
        let pass = settle(movement, jerk, &mut timing, &mut corridor, 1e-10)?;
        let peak = History::integrate(movement, &pass.control).peak_jerk();
        if peak <= limit {
            return Some(JerkLimited { control: pass.control, is_exact: !pass.has_given_way });
        }
        jerk *= (1.0 - 1e-4) * limit / peak;
    }
    None
}

/// Newton's method on the two misses, while the corridor settles.
fn settle(
    movement: &Movement,
    jerk: f64,
    timing: &mut Timing,
    corridor: &mut Corridor,
    tolerance: f64,
) -> Option<Pass> {
    for _ in 0..MOST_ITERATIONS {
        let here = pass(movement, jerk, *timing, corridor);
        let ahead = look_ahead(&here.allowed, jerk * timing[1] / STEPS as f64);
        let slack = (1e4 * tolerance).min(1e-3) * jerk * timing[1] / STEPS as f64;
        let is_settled = ahead
            .iter()
            .flatten()
            .zip(corridor.iter().flatten())
            .all(|(a, b)| a == b || (a - b).abs() <= slack);
        if here.miss.norm() < tolerance && (is_settled || tolerance > 1e-6) {
            return Some(here);
        }
        *corridor = ahead;
        let miss = |timing: Timing| pass(movement, jerk, timing, corridor).miss;
        let (from, steps) = (
            if is_settled { here.miss } else { miss(*timing) },
            [Timing::new(1e-7, 0.0), Timing::new(0.0, 1e-7 * timing[1])],
        );
        let slopes =
            Matrix2::from_columns(&steps.map(|step| (miss(*timing + step) - from) / step.norm()));
        let step = slopes.lu().solve(&from)?;
        let trials = (0..12).map(|halvings| *timing - step * 0.5_f64.powi(halvings));
        *timing = trials
            .filter(|trial| trial[1] > 0.5 * timing[1])
            .find(|&trial| miss(trial).norm() < from.norm().max(tolerance))?;
    }
    None
}

/// Integrates one move, with the acceleration straight over each step.
fn pass(movement: &Movement, jerk: f64, timing: Timing, corridor: &Corridor) -> Pass {
    let (way, duration, [drive, brake]) =
        (movement.distance().signum(), timing[1], movement.drive_and_brake());
    let h = duration / STEPS as f64;
    let (mut control, mut allowed, mut has_given_way) =
        (Control::default(), Corridor::new(), false);
    // Speed and acceleration are toward the goal.
    let (mut travel, mut speed, mut last) = (0.0, 0.0, None::<f64>);
    for (index, &[floor, ceiling]) in corridor.iter().enumerate() {
        let time = duration * (index as f64 / STEPS as f64);
        let ramp = jerk * (timing[0] * duration - time);
        let after = |next: f64| match last {
            Some(last) => (
                travel + h * (speed + h * (2.0 * last + next) / 6.0),
                speed + 0.5 * h * (last + next),
            ),
            None => (0.0, 0.0),
        };
        // The position hardly depends on the new acceleration, but the speed does.
        let local = movement.plant.at(movement.from + way * after(last.unwrap_or(0.0)).0);
        let (mut next, mut range, mut wanted) = (last.unwrap_or(0.0), [0.0; 2], ramp);
        for _ in 0..3 {
            range =
                [brake, drive].map(|limit| way * local.acceleration(way * after(next).1, limit));
            wanted = ramp.max(floor).min(ceiling).max(range[0]).min(range[1]);
            wanted = last.map_or(wanted, |last| wanted.max(last - jerk * h).min(last + jerk * h));
            next = wanted.max(range[0]).min(range[1]);
        }
        has_given_way |= (wanted - ramp.max(range[0]).min(range[1])).abs() > 1e-3 * jerk * h;
        ((travel, speed), last) = (after(next), Some(next));
        let value = match next {
            _ if next == range[0] => brake,
            _ if next == range[1] => drive,
            _ => movement.plant.at(movement.from + way * travel).control(way * speed, way * next),
        };
        control.times.push(time);
        control.values.push(value.clamp(movement.limits[0], movement.limits[1]));
        allowed.push(range);
    }
    let [length, pace] = movement.scales(duration);
    Pass {
        control,
        miss: Vector2::new(travel / length - 1.0, speed / pace),
        allowed,
        has_given_way,
    }
}

/// The limits that must be kept now for the sake of later ones, changing by at most `change` a step.
/// Where the present ones are the tighter, there is none.
fn look_ahead(allowed: &Corridor, change: f64) -> Corridor {
    let mut later = [f64::NEG_INFINITY, f64::INFINITY];
    let narrow = |now: &[f64; 2]| {
        let reach = [later[0] - change, later[1] + change];
        later = [reach[0].max(now[0]), reach[1].min(now[1])];
        [
            if reach[0] > now[0] { reach[0] } else { f64::NEG_INFINITY },
            if reach[1] < now[1] { reach[1] } else { f64::INFINITY },
        ]
    };
    let mut corridor: Corridor = allowed.iter().rev().map(narrow).collect();
    corridor.reverse();
    corridor
}
