//! Direct transcription: a control problem on a mesh, solved as a nonlinear program.
//!
//! Nothing here knows a mechanism. [`shooting`] puts any [`ControlSystem`] into [`stages`], and a move
//! with limits on its rates has stages of its own. One [`interior`]-point method solves both.

pub(crate) mod interior;
pub(crate) mod mesh;
mod riccati;
mod shooting;
pub(crate) mod stages;

use kinopt_core::{Error, Model, Result, Score, Solver, Stop, Task, register};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;

use crate::ControlSystem;
use crate::system::offered;

register!(Solver, "transcription", "The best control of a system, by direct transcription", new);

/// The widths of the points that it is compiled for, each with room for the duration and the control.
const NARROW: usize = 6;
const WIDE: usize = 14;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Transcription {}

fn new(options: Transcription, _: &Model) -> Result<Transcription> {
    Ok(options)
}

impl Solver for Transcription {
    fn solve(&self, task: &mut Task) -> Result<(), Stop> {
        let system = offered(task.model())?;
        let mut stop = None;
        let steps = shoot(&*system, &mut |coarse| {
            // A coarse mesh may reach the target already.
            let coarse = coarse.filter(|_| task.target().is_some());
            stop = coarse.and_then(|steps| evaluate(steps, &*system, task).err());
            stop.is_none() && !task.is_out_of_time()
        });
        stop.map_or(Ok(()), Err)?;
        if let Ok(steps) = &steps
            && evaluate(steps, &*system, task)?.is_feasible()
        {
            return Ok(());
        }
        // A control system has no limit but on its control, and the problem may know of more.
        match (task.model().problem().solution(), steps) {
            (Some(solution), steps) => {
                if let Err(cause) = steps {
                    task.note(format!("Multiple shooting found no control: {cause}."));
                }
                task.note(format!("Method: {}.", solution.method));
                task.set_ending(solution.ending);
                task.evaluate_design(&solution.design).map(drop)
            }
            (None, Ok(_)) => Ok(()),
            (None, Err(cause)) => {
                let message = format!("no control was found that reaches the goal: {cause}");
                Err(Error::new(message).at("solver").into())
            }
        }
    }

    fn fits(&self, model: &Model) -> Result<()> {
        let states = offered(model)?.course().start.len();
        if states + 2 > WIDE {
            return Err(Error::new(format!(
                "it takes at most {} states, and the system has {states}",
                WIDE - 2
            )));
        }
        model.require_one_objective()
    }
}

fn evaluate(
    steps: &shooting::Steps,
    system: &dyn ControlSystem,
    task: &mut Task,
) -> Result<Score, Stop> {
    let times: Vec<f64> = steps.times.windows(2).flatten().copied().collect();
    let controls: Vec<f64> = steps.controls.iter().flat_map(|&control| [control; 2]).collect();
    task.record(
        "transcription",
        json!({ "intervals": steps.controls.len(), "iterations": steps.iterations }),
    );
    task.evaluate_design(&system.design(&times, &controls))
}

fn shoot(
    system: &dyn ControlSystem,
    may_go_on: &mut shooting::MayGoOn,
) -> Result<shooting::Steps, shooting::NoControl> {
    let solve = if system.course().start.len() + 2 <= NARROW {
        shooting::solve::<NARROW>
    } else {
        shooting::solve::<WIDE>
    };
    solve(system, may_go_on)
}
