//! Damped Newton descent within bounds and constraints.
//!
//! Each step d solves a quadratic programme, with the damping μ and each variable's scale D:
//!
//! ```text
//! minimise  gᵀd + ½ dᵀHd + ½ μ·|d/D|²   within the bounds and the linearised constraints
//! ```
//!
//! H is Gauss–Newton's for quantities that are made of residuals, and a [`secant`] estimate for the rest, so this is
//! Levenberg–Marquardt on a least-squares problem and sequential quadratic programming on any other
//! (Nocedal and Wright, "Numerical Optimization", 2006, chapters 10 and 18).

mod dense;
mod local;
mod pieces;
mod progress;
mod quadratic;
mod secant;
mod state;

use kinopt_core::{Ending, Linearisation, Model, Space, Stop, Task};

pub(crate) use self::local::{BAND, scaled_length};
pub(crate) use self::pieces::term_gradient;
use self::progress::Progress;
use self::state::State;

/// The damping rises by this where the programme breaks down in rounding.
const BREAKDOWN_DAMPING_FACTOR: f64 = 10.0;
/// A step that leaves less than this share of the violation is never negligible, whatever it gains.
const MENDING: f64 = 0.9;
/// A change below this share of a variable's size is rounding.
const LEAST_MOVE: f64 = 1e-10;
/// A variable without bounds gets a new scale when it has grown this many times, and has run away
/// when it has grown `RUNAWAY` times in all.
const OUTGROWN: f64 = 1e3;
const RUNAWAY: f64 = 1e40;
/// A scale that is estimated from residuals may be this many times the space's own, except when confirming.
const STRETCH: f64 = 10.0;
/// A pass that confirms a minimum must gain this share of the merit to refute it.
const REFUTING_GAIN: f64 = 1e-9;
const MOST_CONFIRMATIONS: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Descent {
    pub(crate) iterations: usize,
    /// A gain below this share of the objective is negligible.
    pub(crate) tolerance: f64,
    /// An objective to beat. The descent gives up once it is unlikely to.
    pub(crate) rival: Option<f64>,
}

/// What to minimise, and the most that each of the other objectives may be.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Aim<'a> {
    /// An objective, or an inequality whose excess takes its place.
    pub(crate) objective: usize,
    pub(crate) caps: &'a [f64],
    /// Whether only to meet the constraints.
    pub(crate) ignores_objective: bool,
}

/// Where a descent ended, and why.
pub(crate) struct End {
    pub(crate) x: Vec<f64>,
    pub(crate) ending: Ending,
}

/// A run of steps with one set of scales.
struct Pass {
    x: Vec<f64>,
    /// None where a variable outgrew its scale.
    ending: Option<Ending>,
    /// The fall in merit, as a share of it.
    gain: f64,
}

impl Descent {
    /// To the last digits.
    pub(crate) const THOROUGH: Self = Self { iterations: 1000, tolerance: 1e-13, rival: None };

    /// Descends on the objective, and tells the task why it ended.
    pub(crate) fn run(&self, task: &mut Task, start: &[f64]) -> Result<(), Stop> {
        let ending = self.toward(Aim::default(), task, start)?.ending;
        task.set_ending(ending);
        Ok(())
    }

    /// As [`run`](Self::run), but where the scales are only guessed, it begins afresh from its end
    /// until that gains nothing. A wrong scale can freeze a variable, which looks like convergence.
    pub(crate) fn run_and_confirm(&self, task: &mut Task, start: &[f64]) -> Result<(), Stop> {
        let (space, mut steps) = (task.space(), self.iterations);
        let mut end = self.descend(Aim::default(), task, start, STRETCH, &mut steps)?.0;
        let is_guessed =
            space.shared().iter().any(|&index| space.variables()[index].scale.is_none());
        for round in 0..if is_guessed { MOST_CONFIRMATIONS } else { 0 } {
            if !matches!(end.ending, Ending::Converged | Ending::Stalled) || steps == 0 {
                break;
            }
            let (again, gain) =
                self.descend(Aim::default(), task, &end.x, f64::INFINITY, &mut steps)?;
            // An objective that is all but zero gains without end, and without moving.
            let is_refuted = gain > REFUTING_GAIN && has_moved(space, &end.x, &again.x);
            if is_refuted || again.ending != Ending::Finished {
                end = again;
            }
            if !is_refuted {
                break;
            } else if round + 1 == MOST_CONFIRMATIONS && end.ending == Ending::Converged {
                // It is creeping along a crease.
                end.ending = Ending::Stalled;
            }
        }
        task.set_ending(end.ending);
        Ok(())
    }

    pub(crate) fn toward(&self, aim: Aim, task: &mut Task, start: &[f64]) -> Result<End, Stop> {
        Ok(self.descend(aim, task, start, STRETCH, &mut { self.iterations })?.0)
    }

    /// Returns its end and its gain, and takes what it uses from `steps`.
    fn descend(
        &self,
        aim: Aim,
        task: &mut Task,
        start: &[f64],
        stretch: f64,
        steps: &mut usize,
    ) -> Result<(End, f64), Stop> {
        let (mut x, mut gain) = (start.to_vec(), 0.0);
        loop {
            let pass = self.pass(aim, task, &x, stretch, steps)?;
            (x, gain) = (pass.x, gain + pass.gain);
            let ending = match pass.ending {
                Some(ending) => ending,
                None if growth(task.space(), start, &x) > RUNAWAY => runaway_ending(task, start),
                None => continue,
            };
            return Ok((End { x, ending }, gain));
        }
    }

    fn pass(
        &self,
        aim: Aim,
        task: &mut Task,
        start: &[f64],
        stretch: f64,
        steps: &mut usize,
    ) -> Result<Pass, Stop> {
        let Some(mut state) = State::new(task, start, aim, stretch)? else {
            return Ok(Pass { x: start.to_vec(), ending: Some(Ending::Stalled), gain: 0.0 });
        };
        let can_grow = task.space().variables().iter().any(|variable| variable.is_unbounded());
        let (mut progress, mut gain) = (Progress::new(), 0.0);
        let ending = loop {
            let Some(left) = steps.checked_sub(1) else { break Some(Ending::Finished) };
            *steps = left;
            let Some(attempt) = state.attempt(task)? else {
                state.raise_damping(BREAKDOWN_DAMPING_FACTOR);
                continue;
            };
            let violation = state.point.score().relative_violation();
            if attempt.is_acceptable() {
                state.accept(task)?;
                state.scale_damping(attempt.damping_factor());
                gain += attempt.gain / attempt.merit.abs().max(f64::MIN_POSITIVE);
                progress.count_success(state.stride());
            } else {
                progress.count_refusal(&attempt, state.stride());
                state.raise_damping(2f64.powi(progress.refusals));
            }

            let is_mending = state.point.score().relative_violation() < MENDING * violation;
            let is_quiet = attempt.is_negligible(self.tolerance) && !is_mending;
            progress.record(is_quiet, state.local.merit(&state.point));
            if is_exact(task.model(), &state.point) {
                break Some(Ending::Converged);
            } else if let Some(ending) = progress.ending(self.rival) {
                break Some(ending);
            } else if can_grow && growth(task.space(), start, &state.x) > OUTGROWN {
                break None;
            }
        };
        Ok(Pass { x: state.x, ending, gain })
    }
}

/// Whether some variable has changed by more than rounding, beside its value or the others'.
fn has_moved(space: &Space, from: &[f64], to: &[f64]) -> bool {
    let largest = to.iter().fold(0.0, |most, value| value.abs().max(most));
    let size = |i: usize| to[i].abs().max(space.scale(i).min(largest));
    space.shared().iter().any(|&i| (to[i] - from[i]).abs() > LEAST_MOVE * size(i))
}

/// The most by which a variable's scale has grown from one design to another.
fn growth(space: &Space, from: &[f64], to: &[f64]) -> f64 {
    let growths =
        space.shared().iter().map(|&i| space.scale_at(i, to[i]) / space.scale_at(i, from[i]));
    growths.fold(1.0, f64::max)
}

/// A descent that ran away shows an unbounded objective only if feasible designs went far with it.
/// They cannot go all the way: at 1e16 no two numbers differ by 1.
fn runaway_ending(task: &Task, start: &[f64]) -> Ending {
    let has_followed = task.best().is_some_and(|best| {
        best.score.is_feasible() && growth(task.space(), start, &best.x) > OUTGROWN * OUTGROWN
    });
    if has_followed { Ending::Unbounded } else { Ending::Stalled }
}

/// Whether the design is feasible and its objective depends only on misses that are as good as none.
pub(crate) fn is_exact(model: &Model, point: &Linearisation) -> bool {
    let objective = &point.terms()[0];
    let is_gone = |&(quantity, partial): &(usize, f64)| {
        let negligible = model.quantities()[quantity].negligible;
        partial > 0.0 && negligible > 0.0 && point.quantity(quantity).abs() <= negligible
    };
    point.score().is_feasible()
        && model.objective_count() == 1
        && !objective.partials.is_empty()
        && objective.partials.iter().all(is_gone)
        && objective.direct.iter().all(|slope| *slope == 0.0)
}
