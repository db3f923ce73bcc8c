//! From a plan to samples of the control, such that straight lines between them carry it out.
//!
//! The samples come in pairs. The middle one is moved so that the lines enclose the curve's area, as in
//! Simpson's rule. The dynamics are integrated meanwhile, and critically damped feedback on what error is
//! left goes into the next samples. So the control lands on the goal when it is replayed.

use nalgebra::Matrix2;

use super::control::MOST_SAMPLES;
use super::history::MOMENTS;
use super::planning::{ACCELERATION_RESERVE, Plan, RESERVE};
use super::{Control, Movement};

/// The feedback's rate over that at which an error can grow, and at least over 1/duration.
const FEEDBACK: [f64; 2] = [2.0, 20.0];
/// The feedback follows what is due at this many times its rate, so that it adds next to no jerk.
const SMOOTHING: f64 = 10.0;
/// The lines may add at most this share of the limit on jerk, however much of it is to spare.
const MOST_RIPPLE: f64 = 0.05;
/// A pair lasts at most this share of the time in which an error grows, so that the feedback is stable.
const RESOLUTION: f64 = 0.1;
/// A replay that magnifies errors more than this would depend on the last digits of the dynamics.
const MOST_GROWTH: f64 = 1e7;
/// It then gets a waypoint each time that they have grown this much.
const WAYPOINT_GROWTH: f64 = 1e3;

pub(super) struct Tracked {
    pub(super) control: Control,
    /// The most by which a replay with no waypoints magnifies an error, over the move's scales.
    pub(super) growth: f64,
    /// At the start of each pair, which is where its lines err most.
    pub(super) peak_jerk: f64,
}

/// How many samples a plan needs.
pub(super) fn samples(movement: &Movement, plan: &Plan) -> f64 {
    2.0 * count_pairs(movement, plan).iter().map(|own| own.count).sum::<f64>()
}

/// None if the limits would need too many samples.
pub(super) fn track(movement: &Movement, plan: &Plan) -> Option<Tracked> {
    let pairs = count_pairs(movement, plan);
    if !(2.0 * pairs.iter().map(|own| own.count).sum::<f64>() < MOST_SAMPLES as f64) {
        return None;
    }
    let [lower, upper] = movement.limits.control;
    let mut wanted = plan.control(movement, plan.states[0]);
    let mut control = Control {
        times: vec![0.0],
        values: vec![wanted.clamp(lower, upper)],
        waypoints: Vec::new(),
    };
    let (mut state, mut growth) = ([movement.from, 0.0], Growth::default());
    let (mut feedback, mut peak_jerk) = (0.0, 0.0_f64);
    for (interval, &Pairs { count, is_dense }) in pairs.iter().enumerate() {
        let width = plan.duration * plan.width(interval) / count;
        for pair in (0..count as u32).map(f64::from) {
            let shares = [0.0, 0.5, 1.0].map(|part| (pair + part) / count);
            let [first, middle, last] = shares.map(|share| plan.within(interval, share));
            let [position, speed, _] = plan.real(movement, first);
            let local = movement.plant.at(position);
            let derivatives = local.derivatives(speed, wanted);
            let rate = (FEEDBACK[0] * growth_rate(derivatives))
                .max(FEEDBACK[1] / plan.duration)
                .min(FEEDBACK[0] * RESOLUTION / width);
            let due = -local.inertia[0]
                * rate
                * (rate * (state[0] - position) + 2.0 * (state[1] - speed));
            let change = 0.5 * (due - feedback) * (SMOOTHING * rate * width).min(1.0);

            let [middle, last] = [middle, last].map(|state| plan.control(movement, state));
            let bulge = middle - 0.5 * (std::mem::replace(&mut wanted, last) + last);
            let moved = if is_dense { middle } else { middle + bulge / 3.0 };
            for (share, value) in shares[1..].iter().zip([moved, last]) {
                let time = plan.duration
                    * if *share == 1.0 {
                        plan.mesh[interval + 1]
                    } else {
                        plan.mesh[interval] + share * plan.width(interval)
                    };
                feedback += change;
                let (before, value) =
                    (control.times.len() - 1, (value + feedback).clamp(lower, upper));
                state = movement.advance(
                    state,
                    [control.times[before], time],
                    [control.values[before], value],
                    plan.duration,
                );
                control.times.push(time);
                control.values.push(value);
            }
            let [before, after] = [3, 2].map(|back| control.values[control.values.len() - back]);
            peak_jerk =
                peak_jerk.max(local.jerk(speed, before, 2.0 * (after - before) / width).abs());
            if growth.step(derivatives, width, plan.duration) {
                control.waypoints.push([control.duration(), state[0], state[1]]);
            }
        }
    }
    if growth.whole <= MOST_GROWTH {
        control.waypoints.clear();
    }
    Some(Tracked { control, growth: growth.whole, peak_jerk })
}

/// The rate at which an error can grow or swing, from the acceleration's derivatives.
fn growth_rate([by_position, by_speed]: [f64; 2]) -> f64 {
    by_position.abs().sqrt().max(by_speed)
}

struct Pairs {
    count: f64,
    /// Whether the limit on jerk makes them so dense that Simpson's rule would only add to the jerk.
    is_dense: bool,
}

/// For each interval, enough pairs that the lines' error in the control, the acceleration and the jerk
/// is within what the plan kept back.
fn count_pairs(movement: &Movement, plan: &Plan) -> Vec<Pairs> {
    let (limits, controls): (_, Vec<[f64; 5]>) =
        (movement.limits, plan.controls(movement).collect());
    let peak =
        controls.as_flattened().iter().fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most));
    let count = |(interval, u): (usize, &[f64; 5])| {
        // The greatest second derivative times the width squared, with its trend taken to the ends.
        let [a, b, c] = [0, 1, 2].map(|at| 16.0 * (u[at] - 2.0 * u[at + 1] + u[at + 2]));
        let bend = [a.abs() + (a - b).abs(), b.abs(), c.abs() + (c - b).abs()]
            .into_iter()
            .fold(0.0, f64::max);
        let (width, ends) = (
            plan.duration * plan.width(interval),
            [interval, interval + 1].map(|node| plan.real(movement, plan.states[node])),
        );
        let locals = ends.map(|[position, ..]| movement.plant.at(position));
        let inertia = locals[0].inertia[0].min(locals[1].inertia[0]);
        let rate = [0, 1].map(|end| growth_rate(locals[end].derivatives(ends[end][1], u[4 * end])));

        let for_acceleration = limits
            .acceleration
            .map_or(f64::INFINITY, |most| 1.5 * ACCELERATION_RESERVE * most * inertia);
        let bulge = (1.2 * RESERVE * peak.min(limits.reach())).min(for_acceleration);
        let spare_jerk = limits.jerk.map_or(f64::INFINITY, |most| {
            (most - (ends[1][2] - ends[0][2]).abs() / width).min(MOST_RIPPLE * most)
        });
        let for_jerk = bend / (width * inertia * spare_jerk);
        let needs = [
            (bend / (8.0 * bulge)).sqrt(),
            width * rate[0].max(rate[1]) / RESOLUTION,
            0.51 * MOMENTS * plan.width(interval),
        ];
        let count = needs.into_iter().fold(1.0, f64::max);
        // A straight line's slope errs by a quarter of `for_jerk` over the count, and by a third if it is moved.
        let is_dense = for_jerk > 16.0 * count;
        Pairs { count: count.max(for_jerk / if is_dense { 3.6 } else { 2.6 }).ceil(), is_dense }
    };
    controls.iter().enumerate().map(count).collect()
}

/// How errors grow along the move, by the trapezoid rule on the variational equation.
struct Growth {
    /// From the start and from the last waypoint, with speeds times the duration.
    flows: [Matrix2<f64>; 2],
    whole: f64,
}

impl Default for Growth {
    fn default() -> Self {
        Self { flows: [Matrix2::identity(); 2], whole: 1.0 }
    }
}

impl Growth {
    /// Returns whether a waypoint is due.
    fn step(&mut self, [by_position, by_speed]: [f64; 2], width: f64, duration: f64) -> bool {
        let half =
            0.5 * width * Matrix2::new(0.0, duration.recip(), by_position * duration, by_speed);
        let step = (Matrix2::identity() - half).try_inverse().unwrap_or_else(Matrix2::identity)
            * (Matrix2::identity() + half);
        self.flows = self.flows.map(|flow| step * flow);
        // An error of position, to the position that it leads to.
        self.whole = self.whole.max(self.flows[0][(0, 0)].abs());
        let is_due = self.flows[1][(0, 0)].abs() > WAYPOINT_GROWTH;
        if is_due {
            self.flows[1] = Matrix2::identity();
        }
        is_due
    }
}
