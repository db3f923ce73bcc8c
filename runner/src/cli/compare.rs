//! The command `compare`.

use super::arguments::Compare;
use super::{Exit, announce, print, progress};
use crate::{Race, Result, files, report};

pub(super) fn run(arguments: &Compare) -> Result<Exit> {
    let race = Race::new(&arguments.changes.load(&arguments.study)?, &arguments.solvers)?;
    arguments.output.out.as_deref().map_or(Ok(()), files::prepare_folder)?;
    let (all, monitor) = (arguments.seeds * arguments.solvers.len() as u64, progress::monitor());
    let status =
        || (Some(race.done() as f64 / all as f64), format!("{} of {all} runs", race.done()));
    let (comparison, ended) = progress::show(status, || race.run(arguments.seeds, monitor));

    let mut exit = if monitor.is_interrupted() { Exit::Interrupted } else { Exit::Success };
    if let Some(comparison) = comparison {
        print(&if arguments.output.json {
            crate::json::pretty(&comparison.to_json())
        } else {
            comparison.to_string()
        })?;
        if let Some(folder) = &arguments.output.out {
            announce(
                &folder.join(report::PAGE),
                &comparison.files()?.save(folder)?,
                arguments.output.open,
            );
        }
        if comparison.solvers.iter().all(|standing| standing.feasible_rate == 0.0) {
            exit = exit.max(Exit::Failure);
        }
    }
    ended.map(|()| exit)
}
