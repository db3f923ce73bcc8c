//! Checkpoints.
//!
//! A search is deterministic, so a resumed one simply runs again. Each of its loops, in the order in
//! which they begin, then jumps to where the checkpoint left it.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{Best, Task};
use crate::{Candidate, Ending, Error, Random, Result, Stop, Warning};

/// Checkpoints are at least this far apart, and further if they would take over a twentieth of the time.
const INTERVAL: Duration = Duration::from_millis(500);

/// Where a search keeps its checkpoint. The bytes mean something only to the same search, in the same
/// build of the program.
pub trait Journal: Sync {
    /// The checkpoint to go on from.
    fn recall(&self) -> Option<&[u8]>;

    /// In place of that: a checkpoint of the same search by other solvers. Only its designs are used.
    fn inherit(&self) -> Option<&[u8]> {
        None
    }

    /// Replaces the checkpoint. A failure must not end the search.
    fn save(&self, checkpoint: &[u8]);
}

pub(super) struct Keeper<'a> {
    journal: &'a dyn Journal,
    began: Instant,
    pub(super) earlier_seconds: f64,
    log: Mutex<Log>,
}

struct Log {
    /// For each loop, its last snapshot.
    loops: Vec<Option<ciborium::Value>>,
    begun: usize,
    due: Instant,
}

/// All that a task has found so far.
#[derive(Serialize, Deserialize)]
struct Progress {
    random: Random,
    evaluations: u64,
    /// With its problem's vector and its scalars.
    best: Option<(Candidate, Vec<f64>, Vec<f64>, bool)>,
    start: (Vec<f64>, bool),
    front: Vec<Vec<f64>>,
    kept: Vec<Vec<f64>>,
    history: Vec<(u64, f64)>,
    ending: Ending,
    notes: Vec<String>,
    warnings: Vec<Warning>,
    details: Map<String, Value>,
}

impl<'a> Keeper<'a> {
    pub(super) fn new(journal: &'a dyn Journal) -> Self {
        let (earlier_seconds, loops) = journal
            .recall()
            .and_then(|bytes| ciborium::from_reader(bytes).ok())
            .unwrap_or_default();
        let began = Instant::now();
        Self {
            journal,
            began,
            earlier_seconds,
            log: Mutex::new(Log { loops, begun: 0, due: began + INTERVAL }),
        }
    }

    fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The number of a loop that is about to begin, and its snapshot if there is one.
    fn begin(&self) -> (usize, Option<ciborium::Value>) {
        let mut log = self.log();
        let number = log.begun;
        log.begun += 1;
        if log.loops.len() == number {
            log.loops.push(None);
        }
        (number, log.loops[number].clone())
    }

    /// Takes a snapshot if one is due or the loop has ended, and saves if one is due.
    fn note(&self, number: usize, has_ended: bool, snapshot: &dyn Fn() -> Option<ciborium::Value>) {
        let (mut log, now) = (self.log(), Instant::now());
        if has_ended || now >= log.due {
            log.loops[number] = snapshot();
        }
        let (seconds, mut bytes) =
            (self.earlier_seconds + self.began.elapsed().as_secs_f64(), Vec::new());
        if now >= log.due && ciborium::into_writer(&(seconds, &log.loops), &mut bytes).is_ok() {
            self.journal.save(&bytes);
            log.due = now + INTERVAL.max(20 * now.elapsed());
        }
    }
}

fn misfit() -> Error {
    Error::new("the checkpoint does not fit this solver")
}

/// The problem's vector of each loop's best design. Every release has kept it in this place.
fn best_designs(checkpoint: &[u8]) -> Vec<Vec<f64>> {
    let (_, loops): (f64, Vec<Option<ciborium::Value>>) =
        ciborium::from_reader(checkpoint).unwrap_or_default();
    let best = |snapshot: &ciborium::Value| {
        let fields = snapshot.as_array()?.get(1)?.as_map()?;
        let (_, best) = fields.iter().find(|(name, _)| name.as_text() == Some("best"))?;
        best.as_array()?.get(1)?.deserialized().ok()
    };
    loops.iter().flatten().filter_map(best).collect()
}

impl Task<'_> {
    /// Begins from the best design of an [inherited](Journal::inherit) checkpoint, if there is one.
    pub(super) fn inherit(&mut self) -> Result<(), Stop> {
        let Some(checkpoint) = self.journal.and_then(|keeper| keeper.journal.inherit()) else {
            return Ok(());
        };
        let (model, space) = (self.model, self.space());
        let simplified = model.problem.simplified();
        let lift = |x: Vec<f64>| match &simplified {
            _ if x.len() == model.variables.len() => Some(x),
            Some(own) if x.len() == own.problem.variables().len() => Some((own.lift)(&x)),
            _ => None,
        };
        for x in best_designs(checkpoint).into_iter().filter_map(lift) {
            self.evaluate(&space.reduce(&x))?;
        }
        if let Some(best) = self.best().cloned() {
            self.set_start(&best.x);
            self.note("It began from the best design of an earlier release's checkpoint.");
        }
        Ok(())
    }

    /// Calls `step` until it returns false, and makes that loop one that a run can be resumed within.
    ///
    /// `state` must hold all that one step leaves for the next. A solver need not use this: without
    /// it, a resumed run begins again, and still gives the same result.
    pub fn iterate<S: Serialize + DeserializeOwned>(
        &mut self,
        state: &mut S,
        mut step: impl FnMut(&mut Self, &mut S) -> Result<bool, Stop>,
    ) -> Result<(), Stop> {
        // Loops within this one are part of its steps, and must not be numbered.
        let keeper = self.journal.take();
        let mut run = || {
            let (number, snapshot) = keeper.map(Keeper::begin).unwrap_or_default();
            let mut goes_on = true;
            if let Some(snapshot) = snapshot {
                let saved;
                (goes_on, saved) = self.resume(&snapshot)?;
                *state = saved.deserialized().map_err(|_| misfit())?;
            }
            while goes_on {
                goes_on = step(self, state)?;
                // A step that the clock or the user cut short is not one that an unbroken run takes.
                if let Some(keeper) = keeper.filter(|_| !self.is_out_of_time()) {
                    keeper.note(number, !goes_on, &|| {
                        self.snapshot(goes_on, ciborium::Value::serialized(&*state).ok()?)
                    });
                }
            }
            Ok(())
        };
        let ended = run();
        self.journal = keeper;
        ended
    }

    /// Whether a loop goes on, what the task has found, and the loop's own state.
    fn snapshot(&self, goes_on: bool, state: ciborium::Value) -> Option<ciborium::Value> {
        Some(
            vec![goes_on.into(), ciborium::Value::serialized(&self.progress()).ok()?, state].into(),
        )
    }

    /// Restores the task's part of a snapshot, and returns the other two.
    fn resume<'b>(&mut self, snapshot: &'b ciborium::Value) -> Result<(bool, &'b ciborium::Value)> {
        let Some([ciborium::Value::Bool(goes_on), progress, state]) =
            snapshot.as_array().map(Vec::as_slice)
        else {
            return Err(misfit());
        };
        self.restore(progress.deserialized().map_err(|_| misfit())?);
        Ok((*goes_on, state))
    }

    fn progress(&self) -> Progress {
        let best = |Best { candidate, evaluation }: &Best| {
            let analysis = &evaluation.analysis;
            (
                candidate.clone(),
                analysis.x.clone(),
                analysis.quantities.scalars.clone(),
                evaluation.is_void,
            )
        };
        Progress {
            random: self.random.clone(),
            evaluations: self.evaluations,
            best: self.best.as_ref().map(best),
            start: (self.start.clone(), self.has_start),
            front: self.front.clone(),
            kept: self.kept.clone(),
            history: self.history.clone(),
            ending: self.ending,
            notes: self.notes.clone(),
            warnings: self.warnings.clone(),
            details: self.details.clone(),
        }
    }

    fn restore(&mut self, progress: Progress) {
        self.best = progress.best.map(|(candidate, x, scalars, is_void)| {
            let mut evaluation = self.model.evaluation([].iter());
            (evaluation.analysis.x, evaluation.analysis.quantities.scalars, evaluation.is_void) =
                (x, scalars, is_void);
            Best { candidate, evaluation }
        });
        (self.random, self.evaluations, (self.start, self.has_start)) =
            (progress.random, progress.evaluations, progress.start);
        (self.front, self.kept, self.history) = (progress.front, progress.kept, progress.history);
        (self.notes, self.details) = (progress.notes, progress.details);
        (self.ending, self.warnings) = (progress.ending, progress.warnings);
    }
}
