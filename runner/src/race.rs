//! Running solvers in turn, for a comparison.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use kinopt_core::Monitor;

use crate::comparison::Run;
use crate::{Comparison, Error, Result, Status, Study};

/// The budget of each run, where the study sets none.
const EVALUATIONS: u64 = 50_000;

/// Solvers that have been entered for one study, on one budget.
#[derive(Debug)]
pub struct Race {
    entrants: Vec<(String, Study)>,
    done: AtomicU64,
}

impl Race {
    /// Refuses a solver that does not fit. The study's own solver keeps its options.
    pub fn new(study: &Study, solvers: &[impl AsRef<str>]) -> Result<Self> {
        let enter = |name: &str| {
            let mut study = study.clone();
            study.set_solver(name)?;
            let prepared = study.prepare()?;
            if prepared.budget.evaluations.is_none() && prepared.budget.seconds.is_none() {
                study.set_json("budget.evaluations", EVALUATIONS.into())?;
            }
            if prepared.model.objective_count() > 1 {
                return Err(Error::new("`compare` needs a study with one objective")
                    .within(&prepared.document.name));
            }
            prepared.build_solver().map(|_| (name.to_owned(), study))
        };
        let entrants: Vec<_> =
            solvers.iter().map(|name| enter(name.as_ref().trim())).collect::<Result<_>>()?;
        if entrants.is_empty() {
            return Err(Error::new("there are no solvers to compare"));
        }
        Ok(Self { entrants, done: AtomicU64::new(0) })
    }

    /// How many runs have ended.
    pub fn done(&self) -> u64 {
        self.done.load(Relaxed)
    }

    /// Runs each solver on so many consecutive seeds. They take turns, so that their times compare.
    ///
    /// It gives the comparison on the seeds that all have finished, if there are any, and the error that
    /// ended it early, if one did. An interruption is no error.
    pub fn run(&self, seeds: u64, monitor: &Monitor) -> (Option<Comparison>, Result<()>) {
        let mut runs: Vec<_> =
            self.entrants.iter().map(|(name, _)| (name.clone(), Vec::new())).collect();
        let mut ended = Ok(());
        for offset in 0..seeds {
            match self
                .entrants
                .iter()
                .map(|(_, study)| self.run_one(study, offset, monitor))
                .collect::<Result<Option<Vec<_>>>>()
            {
                Ok(Some(round)) => {
                    runs.iter_mut().zip(round).for_each(|(runs, run)| runs.1.push(run))
                }
                early => {
                    ended = early.map(drop);
                    break;
                }
            }
        }
        let first = self.entrants[0].1.prepare().ok().filter(|_| !runs[0].1.is_empty());
        let comparison = first.map(|first| {
            let title = first.title.as_deref().unwrap_or(&first.document.name);
            let objective = first.model.objective_labels().next().unwrap_or_default();
            Comparison::new(
                title,
                objective,
                if first.model.maximises() { -1.0 } else { 1.0 },
                first.budget,
                runs,
            )
        });
        (comparison, ended)
    }

    /// None if it was interrupted.
    fn run_one(&self, study: &Study, offset: u64, monitor: &Monitor) -> Result<Option<Run>> {
        let mut seeded = study.clone();
        seeded.set_seed(study.seed().wrapping_add(offset));
        let outcome = seeded.prepare()?.run(monitor)?;
        self.done.fetch_add(1, Relaxed);
        match outcome.failure() {
            Some(failure) => Err(failure.clone()),
            None => Ok((outcome.status() != Status::Interrupted).then(|| Run::of(&outcome))),
        }
    }
}
