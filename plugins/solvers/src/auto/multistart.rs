//! Multistart: short descents from many starts, until more of them stop paying.
//!
//! A basin that a share p of the starts reach is missed by n of them with the chance (1 − p)ⁿ. So the search
//! ends after a fixed number of descents without a better design (Boender and Rinnooy Kan, "Bayesian
//! stopping rules for multistart global optimization methods", 1987).

use kinopt_core::{Candidate, Ending, Linearisation, Score, Starts, Stop, Task};
use serde::{Deserialize, Serialize};

use super::ties;
use crate::newton::{Descent, is_exact};
use crate::starts;

/// It ends after this many descents, or this many evaluations, without a better design. A basin
/// that one start in thirty reaches is then missed less than once in two hundred runs.
const PATIENCE: f64 = 160.0;
const PATIENCE_IN_EVALUATIONS: f64 = 40_000.0;
/// However the search goes, it ends after this many times the patience.
const MOST_PATIENCES: f64 = 8.0;
/// Objectives within this share of each other count as the same minimum.
const SAME: f64 = 1e-3;
/// A minimum that this many descents have reached is confirmed.
const CONFIRMATIONS: usize = 3;
/// How many of the best designs that differ are handed on.
const FINALISTS: usize = 24;
/// Rounds grow to this size, and in a long search further, so that no core waits.
/// Each descent is measured against the best of the earlier rounds.
const ROUND: usize = 16;
/// How many ends that are as good as the best are remembered: those nearest the start.
const TWINS: usize = 3;
/// An objective that is least at zero is known to this share of its rise over a step aside.
const RESOLUTION: f64 = 1e-12;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Multistart {
    /// Whether the starts are the problem's own, and not random ones.
    is_guided: bool,
    /// The descents and evaluations that had been made when the record last fell.
    at_record: (usize, u64),
    /// Where each descent ended. Only the best few keep their designs.
    scores: Vec<Score>,
    leaders: Vec<Candidate>,
    pub(super) twins: Vec<Candidate>,
    is_exact: bool,
    pub(super) is_unbounded: bool,
    /// Whether the objective has no slope at the best design, so that no descent can have moved it.
    is_flat: bool,
    /// Differences in the objective below this are rounding.
    pub(super) noise: f64,
}

impl Multistart {
    pub(super) fn run(
        &mut self,
        task: &mut Task,
        starts: Option<&dyn Starts>,
        effort: f64,
    ) -> Result<(), Stop> {
        self.is_guided = starts.is_some();
        task.iterate(self, |task, multistart| {
            let record = multistart.leaders.first().map(|leader| leader.score);
            multistart.round(task, starts)?;
            multistart.is_unbounded = task.ending() == Ending::Unbounded;
            let best = multistart.leaders.first().filter(|_| !multistart.is_unbounded);
            let Some(best) = best.cloned() else { return Ok(false) };
            if !record.is_some_and(|record| multistart.is_same(record, best.score)) {
                multistart.at_record = (multistart.scores.len(), task.evaluations());
                multistart.inspect(task, &best.x)?;
            }
            Ok(!multistart.is_done(task, effort))
        })
    }

    fn is_done(&self, task: &Task, effort: f64) -> bool {
        let spent = |descents: usize, evaluations: u64| {
            (descents as f64 / PATIENCE).max(evaluations as f64 / PATIENCE_IN_EVALUATIONS) / effort
        };
        let (descents, confirmations) = (self.scores.len(), self.confirmations());
        let waited = spent(descents - self.at_record.0, task.evaluations() - self.at_record.1);
        // Random starts that nearly all agree show a problem with one minimum.
        let is_unanimous = !self.is_guided
            && descents as f64 >= 2.0 * ROUND as f64 * effort
            && 10 * confirmations >= 9 * descents;
        // A problem with a preference gets some exact fits to choose from.
        let has_choice =
            descents >= 2 * ROUND || task.model().has_start() || !ties::can_choose(task);
        (self.is_exact && task.keep() == 1 && has_choice)
            || is_unanimous
            || waited >= if confirmations >= CONFIRMATIONS { 1.0 } else { 2.0 }
            || spent(descents, task.evaluations()) >= MOST_PATIENCES
    }

    fn round(&mut self, task: &mut Task, source: Option<&dyn Starts>) -> Result<(), Stop> {
        let done = self.scores.len();
        let last_kept = if task.keep() > 1 { 3 * task.keep() - 1 } else { 0 };
        let record = self
            .leaders
            .get(last_kept)
            .map(|leader| leader.score)
            .filter(|score| score.is_feasible());
        // The first from random starts all run to their ends, to show whether there is just one minimum.
        let rival =
            record.filter(|_| self.is_guided || done >= 2 * ROUND).map(|record| record.objective());
        let tolerance = if self.is_guided { 1e-5 } else { 1e-9 };
        let descent = Descent { iterations: 200, tolerance, rival };
        let ends =
            task.fork(done.clamp(2, ROUND).max((done / 16).min(4 * ROUND)), |index, task| {
                let mut start = match done + index {
                    0 if task.has_start() || !self.is_guided => task.start().to_vec(),
                    attempt if !self.is_guided && attempt % 2 == 1 => starts::promising(task)?,
                    attempt => starts::propose(task, source, attempt),
                };
                if !self.is_guided {
                    start = starts::defined(task, start)?;
                }
                descent.run(task, &start)
            })?;
        let can_choose = ties::can_choose(task);
        for end in ends.into_iter().flatten() {
            self.scores.push(end.score);
            self.twins.extend(can_choose.then(|| end.clone()));
            self.leaders.push(end);
        }
        if task.keep() > 1 {
            // Some will turn out to be one and the same, once they have been polished.
            starts::shortlist(task, &mut self.leaders, 3 * task.keep());
        } else {
            let mut leaders = std::mem::take(&mut self.leaders);
            leaders.sort_by_key(|leader| leader.score);
            leaders.dedup_by(|later, earlier| self.is_same(later.score, earlier.score));
            leaders.truncate(FINALISTS);
            self.leaders = leaders;
        }
        for end in std::mem::take(&mut self.twins) {
            if self.is_same(self.leaders[0].score, end.score) {
                let place = self
                    .twins
                    .iter()
                    .take_while(|twin| !ties::is_nearer(task, &end.x, &twin.x))
                    .count();
                self.twins.insert(place, end);
                self.twins.truncate(TWINS);
            }
        }
        Ok(())
    }

    fn inspect(&mut self, task: &mut Task, x: &[f64]) -> Result<(), Stop> {
        let model = task.model();
        let mut point = Linearisation::new(model);
        task.linearise(x, &mut point)?;
        let objective = &point.terms()[0];
        let partials = || objective.partials.iter();
        self.is_exact = is_exact(model, &point);
        self.is_flat =
            partials().map(|(_, slope)| slope).chain(&objective.direct).all(|s| *s == 0.0);
        let floor = |&(quantity, slope): &(usize, f64)| {
            (slope * model.quantities()[quantity].negligible).abs()
        };
        self.noise = partials().map(floor).filter(|floor| floor.is_finite()).sum();
        if self.noise == 0.0 || self.is_flat {
            let rise =
                task.evaluate(&starts::beside(task.space(), x))?.objective() - point.values()[0];
            self.noise += if rise.is_finite() { RESOLUTION * rise.abs() } else { 0.0 };
            // The very bottom of a bowl has no slope either.
            self.is_flat &= !(rise > 0.0);
        }
        Ok(())
    }

    fn is_same(&self, a: Score, b: Score) -> bool {
        let share = if self.is_guided { SAME } else { SAME * SAME };
        let near = |a: f64, b: f64, noise: f64| {
            a == b || (a - b).abs() <= share * a.abs().min(b.abs()) + noise
        };
        near(a.relative_violation(), b.relative_violation(), 0.0)
            && (!a.is_feasible() || near(a.objective(), b.objective(), self.noise))
    }

    fn confirmations(&self) -> usize {
        let agrees = |score: &&Score| {
            self.leaders.first().is_some_and(|best| self.is_same(best.score, **score))
        };
        self.scores.iter().filter(agrees).count()
    }

    /// Whether the descents can be trusted to have found the best design.
    pub(super) fn is_conclusive(&self) -> bool {
        let is_defined = self.leaders.first().is_some_and(|best| best.score.is_defined());
        // Random starts must agree more often, since nothing steers them toward the best basin.
        let needed =
            if self.is_guided { CONFIRMATIONS } else { CONFIRMATIONS.max(self.scores.len() / 2) };
        self.is_exact || (is_defined && !self.is_flat && self.confirmations() >= needed)
    }

    /// The best few designs that differ, best first.
    pub(super) fn leaders(self) -> impl Iterator<Item = Candidate> {
        self.leaders.into_iter()
    }
}
