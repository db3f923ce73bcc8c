//! The best move: the soonest, or the one of least effort in a fixed time.

use kinopt_core::{Design, Ending, Result, Solution};
use serde_json::{Value, json};

use super::envelope::Envelope;
pub(crate) use super::estimate::estimate;
use super::estimate::exact;
use super::limits::JERK_RESERVES;
use super::planning::{Plan, Planner, keeps_sums};
use super::principle::Costates;
use super::tracking::Tracked;
use super::{Control, History, Movement, bang_bang, refusal, tracking};
use crate::bvp::Curve;
use crate::pontryagin::{Extremals, TOLERANCE, effort};

/// A move that would have fewer samples than this first tries a reserve on jerk that is less in proportion,
/// down to this share.
const SPARE_SAMPLES: f64 = 6000.0;
const LEAST_SHARE: f64 = 0.04;
/// The minimum principle is tried where errors grow less than this, since its solver is no more exact.
const MOST_GROWTH: f64 = 100.0;
/// Its move may swing back by this share of the distance. Beyond that it is another kind of move.
const MOST_BACKSWING: f64 = 0.05;

pub(crate) struct Optimum {
    pub(crate) control: Control,
    /// Stalled where the meshes did not settle, or a bang-bang move fails the minimum principle.
    ending: Ending,
    method: String,
    details: Value,
}

impl Optimum {
    /// With `design` before the control.
    pub(crate) fn solution(self, movement: &Movement, mut design: Design) -> Solution {
        self.control.write(movement.words, &mut design);
        let mut solution = Solution::new(design, true, self.method);
        (solution.details, solution.ending) = (self.details, self.ending);
        solution
    }
}

/// Refuses a move that cannot be made, and names the limit.
pub(crate) fn check(movement: &Movement) -> Result<()> {
    refusal::check_motor(movement)?;
    if estimate(movement).is_some() || solve(movement).is_some() {
        Ok(())
    } else {
        Err(refusal::explain(movement))
    }
}

pub(crate) fn solve(movement: &Movement) -> Option<Optimum> {
    let envelope = Envelope::new(movement).ok()?;
    exact(movement)
        .and_then(|control| proved(movement, control))
        .or_else(|| transcribed(movement, &envelope))
        .or_else(|| {
            // Within the transcription's reserves of the least time, only the principle has room.
            let least =
                bang_bang::control(movement).filter(|_| movement.limits.is_plain())?.duration();
            let duration =
                movement.duration.filter(|&duration| (least..1.01 * least).contains(&duration))?;
            extremal(movement, &Extremals::new(movement, TOLERANCE).solve(duration).ok()?)
        })
}

/// A bang-bang move, with the check of the minimum principle.
fn proved(movement: &Movement, control: Control) -> Option<Optimum> {
    let history = History::integrate(movement, &control);
    let costates = Costates::of(movement, &history)?;
    let (agrees, drift) = (costates.agree_with(movement, &history), costates.drift());
    let sign =
        if agrees { "has the right sign throughout" } else { "has THE WRONG SIGN somewhere" };
    let method = format!(
        "the exact bang-bang move. The switching function {sign}, and the Hamiltonian is constant to {drift:.0e}"
    );
    let details = json!({ "switching_function_agrees": agrees, "hamiltonian_drift": drift });
    Some(Optimum {
        control,
        ending: if agrees { Ending::Converged } else { Ending::Stalled },
        method,
        details,
    })
}

fn transcribed(movement: &Movement, envelope: &Envelope) -> Option<Optimum> {
    let reserves =
        [None].into_iter().chain(movement.limits.jerk.iter().flat_map(|_| JERK_RESERVES.map(Some)));
    for reserve in reserves {
        let mut planner = Planner::new(envelope, reserve.unwrap_or(JERK_RESERVES[0]));
        let estimate = planner.estimate(movement)?;
        let share =
            || (tracking::samples(movement, &estimate) / SPARE_SAMPLES).clamp(LEAST_SHARE, 1.0);
        let reserve = reserve.unwrap_or_else(|| share() * JERK_RESERVES[0]);
        planner.jerk_reserve = reserve;
        let plan =
            Some(planner.refine(movement, estimate)).filter(|plan| keeps_sums(movement, plan))?;
        let is_kept = |own: &Tracked| movement.limits.jerk.is_none_or(|most| own.peak_jerk <= most);
        let Some(tracked) = tracking::track(movement, &plan).filter(is_kept) else { continue };
        let sharper = (movement.limits.is_plain() && tracked.growth < MOST_GROWTH)
            .then(|| sharpened(movement, &plan, &tracked.control));
        return sharper.flatten().or_else(|| {
            let (intervals, gain) = (plan.intervals(), planner.last_gain);
            let mut details = json!({ "intervals": intervals, "iterations": planner.iterations, "last_gain": gain });
            movement.limits.jerk.into_iter().for_each(|_| details["jerk_reserve"] = reserve.into());
            let check = match (gain, planner.last_failure) {
                (Some(gain), _) => format!("The last finer mesh changed the objective by {:.3} %", 100.0 * gain),
                (None, Some(failure)) => format!("No finer mesh could be solved: {failure}"),
                (None, None) => "No finer mesh could be solved".to_owned(),
            };
            let method = format!("direct transcription on {intervals} intervals. {check}");
            let ending = if planner.is_settled() { Ending::Converged } else { Ending::Stalled };
            Some(Optimum { control: tracked.control, ending, method, details })
        });
    }
    None
}

/// The least effort by the minimum principle, from a plan, if that is no worse.
fn sharpened(movement: &Movement, plan: &Plan, tracked: &Control) -> Option<Optimum> {
    let duration = movement.duration?;
    // Where the control is free, p₂ = −M·u, and its equation gives p₁.
    let by_speed = |time: f64| {
        let state = plan.at(time);
        -movement.plant.at(plan.real(movement, state)[0]).inertia[0] * plan.control(movement, state)
    };
    let guess = |time: f64| {
        let (state, [before, after]) =
            (plan.at(time), [(time - 0.01).max(0.0), (time + 0.01).min(1.0)]);
        let [position, speed, _] = plan.real(movement, state);
        let damping =
            movement.plant.at(position).derivatives(speed, plan.control(movement, state))[1];
        let rate = (by_speed(after) - by_speed(before)) / ((after - before) * duration);
        vec![position, speed, -rate - damping * by_speed(time), by_speed(time)]
    };
    let mesh = plan.mesh[..plan.intervals()].iter().copied().step_by(4).chain([1.0]).collect();
    let found = extremal(
        movement,
        &Extremals::new(movement, TOLERANCE).solve_from(duration, &Curve::on(mesh, guess)).ok()?,
    )?;
    let [own, planned] =
        [&found.control, tracked].map(|control| effort(&control.times, &control.values));
    (own <= planned * (1.0 + TOLERANCE)).then_some(found)
}

/// A solution of the minimum principle's equations, if it lands and keeps the limits.
fn extremal(movement: &Movement, curve: &Curve) -> Option<Optimum> {
    let (design, _) = Extremals::new(movement, TOLERANCE).design(movement.duration?, curve);
    let control = Control::read(&design, movement.words, None).ok()?;
    let history = History::integrate(movement, &control);
    let is_sound = movement.keeps_limits(&history)
        && movement.backswing(&history) <= MOST_BACKSWING * movement.distance().abs();
    let method = "the least effort, by the minimum principle".to_owned();
    is_sound.then_some(Optimum { control, ending: Ending::Converged, method, details: Value::Null })
}
