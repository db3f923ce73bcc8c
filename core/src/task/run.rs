//! A whole search, from its first evaluation to the designs that are reported.

use std::time::{Duration, Instant};

use rand::SeedableRng;
use serde_json::{Map, Value};

use super::journal::{Journal, Keeper};
use super::{Allowance, Task, front};
use crate::{
    Budget, Ending, Model, Monitor, Random, Result, Score, Solver, Stop, Verdict, Warning,
};

/// Room for the history of a search of billions of evaluations.
const HISTORY: usize = 1024;
/// A trial report may take this share of a time budget. With less, more trials would be cut short.
const TRIAL_SHARE: f64 = 0.1;
/// The share that is kept back for the report if the trial was cut short, and otherwise at least.
const REPORT_SHARES: [f64; 2] = [0.45, 0.02];

/// How a search is to be run.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Run<'a> {
    /// What ends it.
    pub budget: Budget,
    /// The seed of its random numbers.
    pub seed: u64,
    /// How many distinct designs to return. Below 2, only the best.
    pub keep: usize,
    /// Where its progress shows, and by which it can be interrupted.
    pub monitor: Option<&'a Monitor>,
    /// Where its checkpoints go, and come from.
    pub journal: Option<&'a dyn Journal>,
    /// What is shown each better design, while the search waits.
    pub observer: Option<&'a (dyn Fn(&Progress) + Sync)>,
    /// A problem's vector to begin from, in place of the model's start.
    pub start: Option<&'a [f64]>,
}

/// A design that is better than all before it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// What gives its [verdict](Model::verdict), within the run's time.
    pub model: &'a Model,
    /// The problem's vector.
    pub x: &'a [f64],
    /// How the search has ranked it.
    pub score: Score,
    /// How many designs have been analysed by now.
    pub evaluations: u64,
}

/// What a search found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Search {
    /// A fresh analysis of the best design, as it will be reported.
    pub best: Verdict,
    /// With several objectives: the Pareto front, by the first objective. `best` is its knee.
    pub front: Vec<Verdict>,
    /// Where several distinct designs were asked for: the feasible ones, best first.
    pub kept: Vec<Verdict>,
    /// Where the structure was chosen too: the best design of each size.
    pub sizes: Vec<(usize, Verdict)>,
    /// The evaluations made, and the best feasible objective by then with the study's sign.
    pub history: Vec<(u64, f64)>,
    /// What ended it, unless the solver did.
    pub stop: Option<Stop>,
    /// Why the solver ended it, where there is no `stop`.
    pub ending: Ending,
    /// How many designs were analysed.
    pub evaluations: u64,
    /// The wall time, with that of the final analysis.
    pub seconds: f64,
    /// What the solver had to say.
    pub notes: Vec<String>,
    /// The doubts about the search. Those about a design are in its verdict.
    pub warnings: Vec<Warning>,
    /// What the solver recorded for programs to read.
    pub details: Map<String, Value>,
}

impl Run<'_> {
    /// Runs a solver on a model. It fails only where not even one design could be analysed.
    pub fn search(&self, model: &Model, solver: &dyn Solver) -> Result<Search> {
        let (began, unwatched) = (Instant::now(), Monitor::new());
        let keeper = self.journal.map(Keeper::new);
        let earlier = keeper.as_ref().map_or(0.0, |keeper| keeper.earlier_seconds);
        let after = |seconds: f64| {
            began.checked_add(Duration::try_from_secs_f64((seconds - earlier).max(0.0)).ok()?)
        };
        let monitor = self.monitor.unwrap_or(&unwatched);
        let model = &model.halting(monitor.halt_at(self.budget.seconds.and_then(after)));
        let for_search = |seconds: f64| seconds - report_seconds(model, monitor, seconds - earlier);
        let limits = Allowance {
            evaluations: self.budget.evaluations,
            deadline: self.budget.seconds.map(for_search).and_then(after),
            target: self.budget.target.map(|target| target * model.criteria[0].sign()),
            keep: self.keep.max(1),
            monitor,
            is_outermost: true,
            shown_from: Some(0),
            observer: self.observer.map(|observer| (observer, model)),
        };
        let begin = |model| {
            let (random, space) = (Random::seed_from_u64(self.seed), Model::space(model));
            let mut task = Task::new(model, limits, random, space.start());
            self.start.inspect(|start| task.set_start(&space.reduce(start)));
            task.history.reserve(HISTORY);
            task.journal = keeper.as_ref();
            task
        };

        let lenient = model.without_lazy().filter(|_| self.can_search_twice(model));
        let mut task = begin(lenient.as_ref().unwrap_or(model));
        let mut stop = task.conduct(solver);
        if lenient.is_some() && matches!(stop, None | Some(Stop::Target)) && task.breaks(model)? {
            let labels = model.criteria.iter().filter(|own| own.is_lazy).map(|own| &*own.label);
            let note = format!(
                "The best design broke a limit, so it searched again with `{}`.",
                labels.collect::<Vec<_>>().join("`, `")
            );
            task = Task { evaluations: task.evaluations, notes: vec![note], ..begin(model) };
            stop = task.conduct(solver);
        }
        let stop =
            stop.or_else(|| task.improve_nearest(solver).and_then(|()| task.review_ending()).err());
        let search = task.conclude(model, solver, stop)?;
        Ok(Search { seconds: earlier + began.elapsed().as_secs_f64(), ..search })
    }

    /// A first search would use up a budget, and it would vouch for only one design.
    fn can_search_twice(&self, model: &Model) -> bool {
        let Budget { evaluations, seconds, .. } = self.budget;
        evaluations.is_none() && seconds.is_none() && self.keep <= 1 && model.objective_count() == 1
    }
}

/// How much of a time budget to keep for the report, whose statistics take a larger sample than the
/// search's. A trial on the start tells.
fn report_seconds(model: &Model, monitor: &Monitor, budget: f64) -> f64 {
    let allowed = Duration::try_from_secs_f64(TRIAL_SHARE * budget).ok();
    let Some(allowed) = allowed.filter(|_| model.quantities.iter().any(|own| own.is_estimate))
    else {
        return 0.0;
    };
    let began = Instant::now();
    let trial = model.halting(monitor.halt_at(began.checked_add(allowed)));
    // A problem that fails here will fail in the search too, which says why.
    drop(trial.verdict(&model.expand(&model.space().start())));
    let [most, least] = REPORT_SHARES.map(|share| share * budget);
    if began.elapsed() >= allowed { most } else { least.max(2.0 * began.elapsed().as_secs_f64()) }
}

impl Task<'_> {
    /// Solves a small model within another search: from its start, with no budget and no report.
    /// It returns the best design as a problem's vector, with its score.
    ///
    /// This is part of one evaluation of the other search. Nothing interrupts it, since an answer that was
    /// cut short would pass for the best.
    #[doc(hidden)]
    pub fn solve_within(model: &Model, solver: &dyn Solver) -> Result<(Vec<f64>, Score)> {
        let monitor = Monitor::new();
        let limits = Allowance {
            evaluations: None,
            deadline: None,
            target: None,
            keep: 1,
            monitor: &monitor,
            is_outermost: true,
            shown_from: Some(0),
            observer: None,
        };
        let mut task = Task::new(model, limits, Random::seed_from_u64(0), model.space().start());
        task.has_start = true;
        match (task.conduct(solver), task.best) {
            (Some(Stop::Failed(error)), _) => Err(error),
            (_, Some(best)) => Ok((best.evaluation.analysis.x, best.candidate.score)),
            (_, None) => unreachable!("the outermost task always allows a first evaluation"),
        }
    }

    /// Runs the solver, and sees to it that there is a design unless something failed.
    pub(super) fn conduct(&mut self, solver: &dyn Solver) -> Option<Stop> {
        let has_structures =
            solver.searches_structures() && self.model.problem.structures().is_some();
        let stop = if self.space().dimension() > 0 || has_structures {
            let inherited =
                if self.limits.is_outermost && !has_structures { self.inherit() } else { Ok(()) };
            inherited.and_then(|()| solver.solve(self)).err()
        } else {
            None
        };
        if self.best.is_none() && !matches!(stop, Some(Stop::Failed(_))) {
            return self.evaluate(&self.start.clone()).err().or(stop);
        }
        stop
    }

    /// Whether the best design is feasible here, and not in a model with more constraints. Like the
    /// verdict, this analysis is not counted.
    fn breaks(&self, stricter: &Model) -> Result<bool> {
        let Some(best) = self.best.as_ref().filter(|best| best.candidate.score.is_feasible())
        else {
            return Ok(false);
        };
        let (_, mut evaluation) = stricter.assess(best.evaluation.analysis.x.clone())?;
        Ok(stricter.criteria.iter().any(|own| own.is_lazy && !own.is_met(&mut evaluation.analysis)))
    }

    fn conclude(
        mut self,
        model: &Model,
        solver: &dyn Solver,
        mut stop: Option<Stop>,
    ) -> Result<Search> {
        let keep = self.limits.keep;
        let seemed_feasible = self.best().is_some_and(|best| best.score.is_feasible());
        let mut best = match (self.best.clone(), &stop) {
            (Some(best), Some(Stop::Failed(_))) => {
                let fresh = model.verdict(&best.evaluation.analysis.x);
                fresh.unwrap_or_else(|_| model.verdict_on(best.evaluation.analysis))
            }
            (Some(best), _) => match model.verdict_as_written(&best.evaluation.analysis.x) {
                Ok(verdict) => verdict,
                Err(error) => {
                    stop = Some(error.into());
                    model.verdict_on(best.evaluation.analysis)
                }
            },
            (None, Some(Stop::Failed(error))) => return Err(error.clone()),
            (None, _) => unreachable!("the outermost task always allows a first evaluation"),
        };
        if seemed_feasible && !best.is_feasible() && stop.is_none() {
            best = self.add_margins(solver, &best).unwrap_or(best);
        }
        // An analysis that was cut short is no failure.
        if matches!(stop, Some(Stop::Failed(_))) && model.halt.is_due() {
            stop = Some(if self.limits.monitor.is_interrupted() {
                Stop::Interrupted
            } else {
                Stop::Budget
            });
        }
        let (best, front) = front::settle(model, best, &self.front);
        let mut kept = front::shortlist(model, &best, &self.kept, keep);
        let judged = |design| model.verdict(&model.read_design(design).ok()?).ok();
        let others =
            self.kept_designs.iter().filter(|design| **design != best.design).filter_map(judged);
        kept.extend(others.filter(Verdict::is_feasible).take(if kept.is_empty() {
            0
        } else {
            keep - kept.len()
        }));
        let sizes =
            self.sizes.iter().filter_map(|(size, design)| Some((*size, judged(design)?))).collect();
        if kept.len() < keep && keep > 1 {
            let found = kept.len();
            self.note(format!("It kept {found} of {keep} designs. `auto` and `multistart` keep the distinct ones that they find."));
        }
        if seemed_feasible && !best.is_feasible() {
            self.ending = Ending::Stalled;
            self.note("It met the constraints in the search, but not when measured afresh: give them a margin.");
        }
        let Self { history, ending, evaluations, notes, warnings, details, .. } = self;
        Ok(Search {
            best,
            front,
            kept,
            sizes,
            history,
            stop,
            ending,
            evaluations,
            seconds: 0.0,
            notes,
            warnings,
            details,
        })
    }
}
