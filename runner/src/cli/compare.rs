//! The command `compare`.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde_json::json;

use super::arguments::Compare;
use super::{Exit, announce, print, progress};
use crate::comparison::{Comparison, Run};
use crate::{Error, Result, Status, Study, files, report};

/// The budget of each run, where the study sets none.
const EVALUATIONS: &str = "50_000";

pub(super) fn run(arguments: &Compare) -> Result<Exit> {
    let study = arguments.changes.load(&arguments.study)?;
    let enter = |name: &String| {
        let mut study = study.clone();
        study.set_solver(name.trim())?;
        let prepared = study.prepare()?;
        if prepared.budget.evaluations.is_none() && prepared.budget.seconds.is_none() {
            study.set("budget.evaluations", EVALUATIONS)?;
        }
        if prepared.model.objective_count() > 1 {
            return Err(Error::new("`compare` needs a study with one objective")
                .within(&prepared.document.name));
        }
        prepared.build_solver().map(|_| study)
    };
    let entrants = arguments.solvers.iter().map(enter).collect::<Result<Vec<_>>>()?;
    arguments.output.out.as_deref().map_or(Ok(()), files::prepare_folder)?;

    let (done, all) = (AtomicU64::new(0), arguments.seeds * entrants.len() as u64);
    let status = || {
        (
            Some(done.load(Relaxed) as f64 / all as f64),
            format!("{} of {all} runs", done.load(Relaxed)),
        )
    };
    let (runs, ended) = progress::show(status, || race(&entrants, arguments.seeds, &done));
    if runs[0].is_empty() {
        return ended;
    }

    let first = entrants[0].prepare()?;
    let title = first.title.as_deref().unwrap_or(&first.document.name);
    let objective = first.model.objective_labels().next().unwrap_or_default();
    let sign = if first.model.maximises() { -1.0 } else { 1.0 };
    let names = arguments.solvers.iter().map(|name| name.trim().to_owned());
    let comparison =
        Comparison::new(title, objective, sign, first.budget, names.zip(runs).collect());
    let json = crate::json::pretty(&json!(comparison));
    print(&if arguments.output.json { json.clone() } else { comparison.to_string() })?;
    if let Some(folder) = &arguments.output.out {
        files::write(&folder.join("comparison.json"), json)?;
        announce(
            &folder.join(report::PAGE),
            &report::of_comparison(&comparison)?.save(folder)?,
            arguments.output.open,
        );
    }
    let is_any_feasible = comparison.solvers.iter().any(|standing| standing.feasible_rate > 0.0);
    Ok(ended?.max(if is_any_feasible { Exit::Success } else { Exit::Failure }))
}

/// The runs of each solver, and how the race ended. They take turns, so that their times compare and
/// an early end leaves each with the same seeds.
fn race(entrants: &[Study], seeds: u64, done: &AtomicU64) -> (Vec<Vec<Run>>, Result<Exit>) {
    let mut runs = vec![Vec::new(); entrants.len()];
    for offset in 0..seeds {
        let run = |entrant: &Study| {
            let mut seeded = entrant.clone();
            seeded.set_seed(entrant.seed().wrapping_add(offset));
            let outcome = seeded.prepare()?.run(progress::monitor())?;
            done.fetch_add(1, Relaxed);
            match outcome.failure() {
                Some(failure) => Err(failure.clone()),
                None => Ok((outcome.status() != Status::Interrupted).then(|| Run::of(&outcome))),
            }
        };
        match entrants.iter().map(run).collect::<Result<Option<Vec<_>>>>() {
            Ok(Some(round)) => runs.iter_mut().zip(round).for_each(|(runs, run)| runs.push(run)),
            ended => return (runs, ended.map(|_| Exit::Interrupted)),
        }
    }
    (runs, Ok(Exit::Success))
}
