//! Running the solver once more, with some limits moved, where its design is not feasible.

use rand::{Rng, SeedableRng};

use super::{Allowance, Best, Task};
use crate::{Model, Random, Solver, Stop, Verdict};

/// The reported design may be this many times as far from feasible as the nearest one. With no room
/// at all, a solver could not move.
const EASING: f64 = 1.01;
/// How often a limit on an estimate is tightened.
const MOST_TIGHTENINGS: usize = 2;

impl Task<'_> {
    /// Where no design is feasible, finds the best of those that are nearly as near as any.
    ///
    /// The least violation says nothing of the objective, so the design that has it may be useless.
    /// This is the ε-constraint method, with the violation first and the objective second.
    pub(super) fn improve_nearest(&mut self, solver: &dyn Solver) -> Result<(), Stop> {
        let Some(best) = &self.best else { return Ok(()) };
        let (score, x) = (best.candidate.score, best.evaluation.analysis.x.clone());
        if score.is_feasible() || !score.is_meaningful() || !self.can_retry() {
            return Ok(());
        }
        self.admit()?;
        let (_, mut nearest) = self.model.assess(x)?;
        self.count(false)?;
        let (found, stop) =
            self.retry(&self.model.relaxed_to(&mut nearest.analysis, EASING), solver);
        if let Some(found) =
            found.filter(|found| found.candidate.score.objective() < score.objective())
        {
            self.prefer_vector(found.evaluation.analysis.x)?;
        }
        stop.map_or(Ok(()), Err)
    }

    /// Where a design met a limit on an estimate in the search and misses it in its `verdict`, which
    /// has a larger sample, searches with a margin. It returns a feasible verdict if that gives one.
    pub(super) fn add_margins(
        &mut self,
        solver: &dyn Solver,
        verdict: &Verdict,
    ) -> Option<Verdict> {
        let (mut model, mut verdict) = (self.model.clone(), verdict.clone());
        for _ in 0..if self.can_retry() { MOST_TIGHTENINGS } else { 0 } {
            self.admit().ok()?;
            let (_, searched) = model.assess(verdict.x.clone()).ok()?;
            self.evaluations += 1;
            model = model.tightened(self.model, &searched.values, &verdict)?;
            verdict = self
                .model
                .verdict_as_written(&self.retry(&model, solver).0?.evaluation.analysis.x)
                .ok()?;
            if verdict.is_feasible() {
                self.note("The first design just missed a limit on the final sample, so it searched again with a margin.");
                return Some(verdict);
            }
        }
        None
    }

    fn can_retry(&self) -> bool {
        self.model.objective_count() == 1 && self.space().dimension() > 0
    }

    /// The best feasible design of another model, from this task's best, and what stopped the solver.
    fn retry(&mut self, model: &Model, solver: &dyn Solver) -> (Option<Best>, Option<Stop>) {
        let limits = Allowance {
            // One is left to evaluate what it finds.
            evaluations: self.remaining().map(|left| left.saturating_sub(1)),
            target: None,
            keep: 1,
            is_outermost: false,
            ..self.inner_limits()
        };
        let start = self.best().map_or(&self.start, |best| &best.x).clone();
        let mut inner =
            Task::new(model, limits, Random::seed_from_u64(self.random.random()), start);
        (inner.has_start, inner.journal) = (true, self.journal);
        let stop = solver.solve(&mut inner).err();
        self.evaluations += inner.evaluations;
        (inner.best.filter(|best| best.candidate.score.is_feasible()), stop)
    }
}
