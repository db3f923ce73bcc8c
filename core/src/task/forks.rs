//! Searches within a search.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use super::{Allowance, Best, Task};
use crate::{Candidate, Ending, Model, Random, Solver, Stop, Warning};

/// With fewer evaluations than this for each, forks take turns, so that some can finish.
const LEAST_SHARE: u64 = 2000;

type Forked<'a> = dyn Fn(usize, &mut Task) -> Result<(), Stop> + Sync + 'a;

/// What is left of a fork once it has run.
struct Remains {
    best: Option<Best>,
    evaluations: u64,
    stop: Option<Stop>,
    ending: Ending,
    warnings: Vec<Warning>,
}

impl<'a> Task<'a> {
    /// Runs `count` independent searches on all cores, and returns the best design of each.
    ///
    /// Each has its own random stream and its share of the budget. They are merged in order, so the
    /// outcome does not depend on the number of threads.
    pub fn fork(
        &mut self,
        count: usize,
        search: impl Fn(usize, &mut Task) -> Result<(), Stop> + Sync,
    ) -> Result<Vec<Option<Candidate>>, Stop> {
        self.fork_erased(count, &search)
    }

    /// Not generic, so that it is compiled once and not for each caller.
    fn fork_erased(
        &mut self,
        count: usize,
        search: &Forked,
    ) -> Result<Vec<Option<Candidate>>, Stop> {
        if self.limits.is_outermost && self.best.is_none() {
            // Forks may be stopped before their first evaluation, and a run must end with a design.
            self.evaluate(&self.start.clone())?;
        }
        self.admit()?;
        let seeds: Vec<u64> = (0..count).map(|_| self.random.random()).collect();
        let run = |parent: &Self, index: usize, evaluations| {
            let limits =
                Allowance { evaluations, is_outermost: false, shown_from: None, ..parent.limits };
            let random = Random::seed_from_u64(seeds[index]);
            let mut fork = Task::new(parent.model, limits, random, parent.start.clone());
            fork.has_start = parent.has_start;
            let stop = search(index, &mut fork).err();
            // One that ran out of its share has not converged.
            let ending = if stop.is_some() { Ending::Finished } else { fork.ending };
            Remains {
                ending,
                warnings: fork.warnings,
                best: fork.best,
                evaluations: fork.evaluations,
                stop,
            }
        };

        let share = self.remaining().map(|left| left / count.max(1) as u64);
        if share.is_some_and(|share| share < LEAST_SHARE) || self.model.problem.prefers_batches() {
            let take_turn = |index| {
                self.admit()?;
                let remains = run(self, index, self.remaining());
                self.merge(remains)
            };
            return (0..count).map(take_turn).collect();
        }

        // A fork that reaches the target ends the merge, so those after it need not run.
        let first_on_target = AtomicUsize::new(usize::MAX);
        let run_if_needed = |index: usize| {
            let remains =
                (index < first_on_target.load(Relaxed)).then(|| run(self, index, share))?;
            if remains.stop == Some(Stop::Target) {
                first_on_target.fetch_min(index, Relaxed);
            }
            Some(remains)
        };
        let mut ended: Vec<_> = if rayon::current_num_threads() > 1 {
            // The bridge hands out the forks in order, where a split would start halfway along.
            (0..count).par_bridge().map(|index| (index, run_if_needed(index))).collect()
        } else {
            (0..count).map(|index| (index, run_if_needed(index))).collect()
        };
        ended.sort_by_key(|(index, _)| *index);
        let bests = ended.into_iter().filter_map(|(_, remains)| remains).map(|e| self.merge(e));
        let bests = bests.collect::<Result<_, _>>()?;
        self.admit()?;
        Ok(bests)
    }

    /// Runs one stage of a search on a share of what is left of the budget. Using up that share ends
    /// the stage, and not the search.
    pub fn stage(
        &mut self,
        share: f64,
        search: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let whole = self.limits;
        let allowed = self.remaining().map(|left| left.min((left as f64 * share).ceil() as u64));
        self.limits.evaluations = allowed.map(|allowed| self.evaluations + allowed);
        self.limits.deadline = self.deadline_at(share);
        let ended = search(self);
        self.limits = whole;
        match ended {
            Err(Stop::Budget) => {
                self.ending = Ending::Finished;
                self.admit()
            }
            ended => ended,
        }
    }

    /// Searches another model, on at most this share of what is left of the budget.
    ///
    /// It returns the designs that `search` does, or its best one if it was stopped. They belong to
    /// that model, so they do not count as this task's best until it evaluates them.
    #[doc(hidden)]
    pub fn delegate(
        &mut self,
        model: &Model,
        share: f64,
        search: impl FnOnce(&mut Task) -> Result<Vec<Vec<f64>>, Stop>,
    ) -> Result<Vec<Vec<f64>>, Stop> {
        let mut inner = self.delegated(model, share);
        let searched = search(&mut inner);
        self.take_back(inner, searched)
    }

    fn delegated<'b>(&mut self, model: &'b Model, share: f64) -> Task<'b>
    where
        'a: 'b,
    {
        let evaluations = self.remaining().map(|left| (left as f64 * share) as u64);
        let deadline = self.deadline_at(share);
        let limits = Allowance {
            evaluations,
            deadline,
            target: None,
            is_outermost: false,
            ..self.inner_limits()
        };
        let random = Random::seed_from_u64(self.random.random());
        let mut inner = Task::new(model, limits, random, model.space().start());
        inner.journal = self.journal;
        inner
    }

    fn take_back(
        &mut self,
        mut inner: Task,
        searched: Result<Vec<Vec<f64>>, Stop>,
    ) -> Result<Vec<Vec<f64>>, Stop> {
        if searched.is_err() {
            inner.ending = Ending::Finished;
        }
        let designs = match searched {
            Ok(designs) => designs,
            Err(Stop::Failed(error)) => return Err(error.into()),
            Err(_) if !inner.kept.is_empty() => std::mem::take(&mut inner.kept),
            Err(_) => inner.best().map(|best| best.x.clone()).into_iter().collect(),
        };
        inner.notes.into_iter().for_each(|note| self.note(note));
        inner.warnings.into_iter().for_each(|warning| self.warn(warning));
        self.ending = inner.ending;
        self.count_many(inner.evaluations, false)?;
        Ok(designs)
    }

    /// Runs a solver on a model [with dependents](Model::with_dependents) that was made from this
    /// task's. Its designs are this task's own, so it has the whole budget and the target.
    #[doc(hidden)]
    pub fn search_restricted(&mut self, model: &Model, solver: &dyn Solver) -> Result<(), Stop> {
        let limits = self.inner_limits();
        let random = Random::seed_from_u64(self.random.random());
        let start = model.space().reduce(&self.model.expand(&self.start));
        let mut inner = Task::new(model, limits, random, start);
        (inner.has_start, inner.journal) = (self.has_start, self.journal);
        let stop = inner.conduct(solver);
        inner.notes.into_iter().for_each(|note| self.note(note));
        let earlier = self.evaluations;
        self.history.extend(inner.history.iter().map(|(count, value)| (earlier + count, *value)));
        let best = inner.best.filter(|best| !best.evaluation.is_void);
        self.merge(Remains {
            ending: inner.ending,
            warnings: inner.warnings,
            best,
            evaluations: inner.evaluations,
            stop: None,
        })?;
        stop.map_or(Ok(()), Err)
    }

    /// [Delegates](Self::delegate) to the problem's [simplified](crate::Problem::simplified)
    /// stand-in, and turns the designs into this task's own.
    ///
    /// It returns `None` where there is no stand-in, or a criterion reads a series, which would have
    /// another length there.
    #[doc(hidden)]
    pub fn search_simplified(
        &mut self,
        search: impl FnOnce(&mut Task) -> Result<Vec<Vec<f64>>, Stop>,
    ) -> Result<Option<Vec<Vec<f64>>>, Stop> {
        if self.model.criteria.iter().any(|criterion| !criterion.inputs.series.is_empty()) {
            return Ok(None);
        }
        let Some(simplified) = self.model.problem.simplified() else { return Ok(None) };
        let model = self.model.on_problem(simplified.problem);
        let designs = self.delegate(&model, 0.5, search)?;
        let lift = |x: &Vec<f64>| self.space().reduce(&(simplified.lift)(&model.expand(x)));
        Ok(Some(designs.iter().map(lift).collect()))
    }

    /// For a task that goes on where this one is.
    pub(super) fn inner_limits(&self) -> Allowance<'a> {
        let shown_from = self.limits.shown_from.map(|earlier| earlier + self.evaluations);
        Allowance { evaluations: self.remaining(), shown_from, ..self.limits }
    }

    fn deadline_at(&self, share: f64) -> Option<Instant> {
        let now = Instant::now();
        let part = |end: Instant| end.saturating_duration_since(now).mul_f64(share.clamp(0.0, 1.0));
        self.limits.deadline.map(|end| now + part(end))
    }

    /// Takes over a fork's count and its best design. A fork that ran out of its share, or was
    /// interrupted, does not end the merge: the others' designs would be lost.
    fn merge(&mut self, remains: Remains) -> Result<Option<Candidate>, Stop> {
        let is_best = remains.best.as_ref().is_some_and(|best| {
            Self::keep_if_best(&mut self.best, self.model, best.candidate.score, &best.evaluation)
        });
        if is_best {
            self.ending = remains.ending;
            remains.warnings.into_iter().for_each(|warning| self.warn(warning));
        }
        self.count_many(remains.evaluations, is_best)?;
        match remains.stop {
            Some(Stop::Failed(error)) => Err(error.into()),
            _ => Ok(remains.best.map(|best| best.candidate)),
        }
    }
}
