//! The one wrapper between a solver and a model. It owns the budget, the bounds and the best design.

mod batch;
mod derivatives;
mod ending;
mod forks;
mod front;
mod journal;
mod retry;
mod run;

use std::time::Instant;

use serde_json::{Map, Value};

pub use self::journal::Journal;
pub use self::run::{Progress, Run, Search};
use crate::model::Evaluation;
use crate::{
    Candidate, Design, Ending, Model, Monitor, Random, Result, Score, Space, Stop, Warning,
};

/// One search, as its solver sees it.
///
/// Every way of evaluating a design moves it into the bounds first, counts it, and remembers it if
/// it is the best so far. Once the budget is spent they return a [`Stop`].
pub struct Task<'a> {
    model: &'a Model,
    limits: Allowance<'a>,
    random: Random,
    start: Vec<f64>,
    has_start: bool,
    front: Vec<Vec<f64>>,
    kept: Vec<Vec<f64>>,
    /// As `kept`, for designs that say more than the variables can.
    kept_designs: Vec<Design>,
    sizes: Vec<(usize, Design)>,
    history: Vec<(u64, f64)>,
    evaluations: u64,
    best: Option<Best>,
    ending: Ending,
    notes: Vec<String>,
    warnings: Vec<Warning>,
    details: Map<String, Value>,
    scratch: Evaluation,
    batch: batch::Batch,
    /// Forks have none: they are short, and begin again.
    journal: Option<&'a journal::Keeper<'a>>,
}

/// What a task may spend, and who watches it.
#[derive(Clone, Copy)]
struct Allowance<'a> {
    evaluations: Option<u64>,
    deadline: Option<Instant>,
    /// With the sign that solvers see.
    target: Option<f64>,
    keep: usize,
    monitor: &'a Monitor,
    /// Only the outermost task shows its best design, and it must end with one.
    is_outermost: bool,
    /// The evaluations that came before this task's, if it is to show the count. Forks do not.
    shown_from: Option<u64>,
    /// With the whole model, of which a task may search a more lenient form.
    observer: Option<(&'a Observer<'a>, &'a Model)>,
}

type Observer<'a> = dyn Fn(&Progress) + Sync + 'a;

#[derive(Clone, Debug)]
struct Best {
    candidate: Candidate,
    /// Kept for the report, in case the problem fails for good before it can analyse it again.
    evaluation: Evaluation,
}

impl<'a> Task<'a> {
    fn new(model: &'a Model, limits: Allowance<'a>, random: Random, start: Vec<f64>) -> Self {
        Self {
            model,
            limits,
            random,
            start,
            has_start: model.has_start,
            front: Vec::new(),
            kept: Vec::new(),
            kept_designs: Vec::new(),
            sizes: Vec::new(),
            history: Vec::new(),
            evaluations: 0,
            best: None,
            ending: Ending::default(),
            notes: Vec::new(),
            warnings: Vec::new(),
            details: Map::new(),
            scratch: model.evaluation(model.criteria.iter()),
            batch: batch::Batch::default(),
            journal: None,
        }
    }

    /// What is being optimised.
    pub fn model(&self) -> &'a Model {
        self.model
    }

    /// The free variables.
    pub fn space(&self) -> &'a Space {
        self.model.space()
    }

    /// The seeded source of all randomness.
    pub fn random(&mut self) -> &mut Random {
        &mut self.random
    }

    /// Where a local search should begin. It is within the bounds.
    pub fn start(&self) -> &[f64] {
        &self.start
    }

    /// Whether the study or another solver chose the start. Otherwise it is only a default.
    pub fn has_start(&self) -> bool {
        self.has_start
    }

    /// Moves the start, for a solver that hands over to another.
    pub fn set_start(&mut self, x: &[f64]) {
        self.has_start = true;
        self.start.copy_from_slice(x);
        self.model.space().confine(&mut self.start);
    }

    /// The best design so far.
    pub fn best(&self) -> Option<&Candidate> {
        self.best.as_ref().map(|best| &best.candidate)
    }

    /// How many designs have been analysed.
    pub fn evaluations(&self) -> u64 {
        self.evaluations
    }

    /// How many more may be, if the budget limits them.
    pub fn remaining(&self) -> Option<u64> {
        self.limits.evaluations.map(|limit| limit.saturating_sub(self.evaluations))
    }

    /// The objective at which this task stops, as it is minimised.
    #[doc(hidden)]
    pub fn target(&self) -> Option<f64> {
        self.limits.target
    }

    /// Gives a [delegated](Self::delegate) task a target, which it otherwise lacks.
    #[doc(hidden)]
    pub fn set_target(&mut self, target: Option<f64>) {
        self.limits.target = target;
    }

    /// Tells the user something about the search, such as which method was chosen.
    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Raises a doubt about the search, which the result shows under its verdict.
    pub fn warn(&mut self, warning: Warning) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Says why the solver is about to stop by itself. The last word counts, and among
    /// [forks](Self::fork) that of the one with the best design.
    pub fn set_ending(&mut self, ending: Ending) {
        self.ending = ending;
    }

    /// What was last [said](Self::set_ending).
    pub fn ending(&self) -> Ending {
        self.ending
    }

    /// Adds to the result's `details`, such as the steps that a method took.
    pub fn record(&mut self, name: &str, detail: Value) {
        self.details.insert(name.to_owned(), detail);
    }

    /// Whether the time is up or the user has interrupted. A solver that works for long between
    /// evaluations should ask.
    pub fn is_out_of_time(&self) -> bool {
        self.limits.monitor.is_interrupted()
            || self.limits.deadline.is_some_and(|end| Instant::now() >= end)
    }

    /// Scores one design.
    #[inline]
    pub fn evaluate(&mut self, x: &[f64]) -> Result<Score, Stop> {
        self.admit()?;
        let score = self.model.evaluate(x, &mut self.scratch)?;
        let is_best = Self::keep_if_best(&mut self.best, self.model, score, &self.scratch);
        self.count(is_best)?;
        Ok(score)
    }

    /// Scores a whole design, which may say more than the variables can. One that breaks the
    /// study's bounds is not moved into them, but counts as useless.
    pub fn evaluate_design(&mut self, design: &Design) -> Result<Score, Stop> {
        self.admit()?;
        let (score, evaluation) = self.model.assess(self.model.read_design(design)?)?;
        let is_best = Self::keep_if_best(&mut self.best, self.model, score, &evaluation);
        self.count(is_best)?;
        Ok(score)
    }

    /// Counts work that the problem does by itself, such as a [`Tuner`](crate::Tuner)'s. It is given how
    /// many of the `wanted` evaluations it may make, and returns how many it made.
    #[doc(hidden)]
    pub fn spend(&mut self, wanted: usize, work: impl FnOnce(usize) -> usize) -> Result<(), Stop> {
        self.admit()?;
        let made = work(self.remaining().map_or(wanted, |left| left.min(wanted as u64) as usize));
        self.count_many(made as u64, false)
    }

    /// Evaluates a design and makes it the best, whatever its score, unless that would exchange a
    /// feasible design for an infeasible one. It settles what a score cannot: which of several equal
    /// optima to report, or which constraint to blame.
    #[doc(hidden)]
    pub fn prefer(&mut self, x: &[f64]) -> Result<(), Stop> {
        self.prefer_vector(self.model.expand(x))
    }

    /// As [`prefer`](Self::prefer), for a whole design.
    #[doc(hidden)]
    pub fn prefer_design(&mut self, design: &Design) -> Result<(), Stop> {
        self.prefer_vector(self.model.read_design(design)?)
    }

    fn prefer_vector(&mut self, x: Vec<f64>) -> Result<(), Stop> {
        self.admit()?;
        let (score, evaluation) = self.model.assess(x)?;
        self.best.take_if(|best| {
            score.is_feasible() || (score.is_defined() && !best.candidate.score.is_feasible())
        });
        let is_best = Self::keep_if_best(&mut self.best, self.model, score, &evaluation);
        self.count(is_best)
    }

    /// Refuses another evaluation once the search should end.
    #[inline]
    fn admit(&self) -> Result<(), Stop> {
        let Allowance { evaluations, deadline, monitor, is_outermost, .. } = self.limits;
        if is_outermost && self.best.is_none() {
            Ok(())
        } else if monitor.is_interrupted() {
            Err(Stop::Interrupted)
        } else if evaluations.is_some_and(|limit| self.evaluations >= limit)
            || deadline.is_some_and(|deadline| Instant::now() >= deadline)
        {
            Err(Stop::Budget)
        } else {
            Ok(())
        }
    }

    #[inline]
    fn keep_if_best(
        best: &mut Option<Best>,
        model: &Model,
        score: Score,
        evaluation: &Evaluation,
    ) -> bool {
        if best.as_ref().is_some_and(|best| best.candidate.score <= score) {
            return false;
        }
        let best = best.get_or_insert_with(|| Best {
            candidate: Candidate { x: vec![0.0; model.space().dimension()], score },
            evaluation: model.evaluation([].iter()),
        });
        let (kept, new) = (&mut best.evaluation.analysis, &evaluation.analysis);
        kept.x.clone_from(&new.x);
        kept.quantities.scalars.copy_from_slice(&new.quantities.scalars);
        for (index, value) in best.candidate.x.iter_mut().enumerate() {
            *value = new.x[model.space().place(index)];
        }
        (best.candidate.score, best.evaluation.is_void) = (score, evaluation.is_void);
        true
    }

    fn show_best(&self) {
        if let (Some((observer, model)), Some(best)) = (self.limits.observer, &self.best)
            && best.candidate.score.is_defined()
        {
            let (x, score) = (&best.evaluation.analysis.x, best.candidate.score);
            observer(&Progress { model, x, score, evaluations: self.evaluations });
        }
    }

    /// Counts one evaluation, and stops if it has reached the target.
    #[inline]
    fn count(&mut self, is_best: bool) -> Result<(), Stop> {
        self.count_many(1, is_best)
    }

    #[inline]
    fn count_many(&mut self, evaluations: u64, has_new_best: bool) -> Result<(), Stop> {
        self.evaluations += evaluations;
        let Allowance { monitor, is_outermost, target, .. } = self.limits;
        if let Some(earlier) = self.limits.shown_from {
            monitor.show_evaluations(earlier + self.evaluations);
        }
        if has_new_best && is_outermost {
            self.show_best();
        }
        match self.best() {
            Some(best) if has_new_best && best.score.is_feasible() => {
                let objective = best.score.objective();
                if is_outermost {
                    let entry = (self.evaluations, objective * self.model.criteria[0].sign());
                    monitor.show_objective(entry.1);
                    // Entries stay a few per cent apart, and the last is always the newest.
                    match &mut self.history[..] {
                        [.., before, last] if 32 * (last.0 - before.0) <= before.0 => *last = entry,
                        _ => self.history.push(entry),
                    }
                }
                if target.is_some_and(|target| objective <= target) {
                    return Err(Stop::Target);
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }
}
