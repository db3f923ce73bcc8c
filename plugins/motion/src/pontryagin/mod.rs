//! The solver `pontryagin`: least-effort moves, shortened step by step.
//!
//! It is both of the paper's algorithms. With no other constraint the duration falls until no
//! solution is left, and the control tends to bang-bang. With a jerk limit it falls until that binds.

mod extremal;

use kinopt_core::{Ending, Error, Model, Result, Solver, Stop, Task, register};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub(crate) use self::extremal::{Extremals, effort};
use crate::bvp::{Curve, Failure};
use crate::system::offered;

register!(
    Solver,
    "pontryagin",
    "Least effort by the minimum principle, in ever shorter times",
    new
);

pub(crate) const TOLERANCE: f64 = 1e-5;
/// If the first duration fails, these multiples of it are tried.
const OTHER_STARTS: [f64; 13] =
    [1.5, 0.6, 2.0, 3.0, 0.3, 5.0, 8.0, 0.1, 15.0, 0.03, 40.0, 0.01, 100.0];

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Pontryagin {
    /// The first duration. If it has no feasible solution, others are tried, and the steps scale with it.
    start: f64,
    /// By how much the duration falls. After each failure this shrinks tenfold.
    step: f64,
    /// It stops when the step would be below this.
    least_step: f64,
    /// The residual that the boundary-value solver allows.
    tolerance: f64,
}

impl Default for Pontryagin {
    fn default() -> Self {
        Self { start: 1.0, step: 0.1, least_step: 1e-4, tolerance: TOLERANCE }
    }
}

fn new(options: Pontryagin, _: &Model) -> Result<Pontryagin> {
    let Pontryagin { start, step, least_step, tolerance } = options;
    Error::ensure(start > 0.0, "start", start, "positive")?;
    Error::ensure(step >= 1e-3 * start, "step", step, "at least a thousandth of `start`")?;
    Error::ensure(
        least_step >= 1e-12 * start && least_step <= step,
        "least_step",
        least_step,
        "from 1e-12 of `start` to `step`",
    )?;
    Error::ensure(
        (1e-10..=1e-2).contains(&tolerance),
        "tolerance",
        tolerance,
        "from 1e-10 to 0.01",
    )?;
    Ok(options)
}

impl Solver for Pontryagin {
    fn solve(&self, task: &mut Task) -> Result<(), Stop> {
        let system = offered(task.model())?;
        let mut log =
            Log { extremals: Extremals::new(&*system, self.tolerance), trials: Vec::new() };
        let ended = match system.course().duration {
            Some(duration) => log.try_out(task, duration, log.extremals.solve(duration)).map(drop),
            None => self.shorten(task, &mut log),
        };
        task.note(format!(
            "Durations tried: {}. The result's details list them.",
            log.trials.len()
        ));
        task.record("continuation", log.trials.into());
        if task.best().is_none() && !matches!(ended, Err(Stop::Failed(_))) {
            let error =
                Error::new("the boundary-value problem has no solution that could be found");
            return Err(error
                .with_help(
                    "set `solver.start` to a duration somewhat above the least, which `auto` finds",
                )
                .at("solver")
                .into());
        }
        ended
    }

    fn fits(&self, model: &Model) -> Result<()> {
        offered(model).and(model.require_one_objective())
    }
}

impl Pontryagin {
    fn shorten(&self, task: &mut Task, log: &mut Log) -> Result<(), Stop> {
        task.set_ending(Ending::Stalled);
        for scale in [1.0].into_iter().chain(OTHER_STARTS) {
            let (mut duration, mut step) = (scale * self.start, scale * self.step);
            let Some(mut curve) =
                log.try_out(task, duration, log.extremals.solve_afresh(duration))?
            else {
                continue;
            };
            while step > 0.999 * scale.min(1.0) * self.least_step {
                // Rounded, so that ten steps of 0.1 do not leave a duration of 1e-16.
                let shorter = ((duration - step) / step * 1e6).round() * step / 1e6;
                let found = if shorter > 0.0 {
                    log.try_out(task, shorter, log.extremals.solve_from(shorter, &curve))?
                } else {
                    None
                };
                match found {
                    Some(found) => (duration, curve) = (shorter, found),
                    None => step /= 10.0,
                }
            }
            task.set_ending(Ending::Converged);
            break;
        }
        Ok(())
    }
}

/// Each duration that was tried, with what came of it.
struct Log<'a> {
    extremals: Extremals<'a>,
    trials: Vec<Value>,
}

impl Log<'_> {
    /// The solution, if it is feasible once the dynamics are integrated forward under its control.
    fn try_out(
        &mut self,
        task: &mut Task,
        duration: f64,
        found: Result<Curve, Failure>,
    ) -> Result<Option<Curve>, Stop> {
        let curve = match found {
            Ok(curve) => curve,
            Err(failure) => {
                self.trials.push(json!({ "duration": duration, "outcome": "no solution", "cause": failure.to_string() }));
                return Ok(None);
            }
        };
        let (design, effort) = self.extremals.design(duration, &curve);
        let is_feasible = task.evaluate_design(&design)?.is_feasible();
        let outcome = if is_feasible { "solved" } else { "infeasible" };
        self.trials.push(json!({ "duration": duration, "outcome": outcome, "effort": effort, "nodes": curve.mesh().len() }));
        Ok(is_feasible.then_some(curve))
    }
}
