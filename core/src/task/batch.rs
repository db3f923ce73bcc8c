//! Evaluating a population at once.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::Task;
use crate::model::Evaluation;
use crate::{Error, Model, Result, Score, Stop};

/// Below this much work, waking other threads costs more than it saves.
const WORTH_SHARING: Duration = Duration::from_micros(20);

/// The most designs between two looks at the clock, and the most numbers held at once.
const MOST_DESIGNS: usize = 512;
const MOST_NUMBERS: usize = 1 << 20;

const MOST_IN_POPULATION: usize = 50_000_000;

#[derive(Default)]
pub(super) struct Batch {
    slots: Vec<Slot>,
    /// The measured time for one design. It decides only which threads work, never the result.
    cost: Duration,
}

struct Slot {
    evaluation: Evaluation,
    /// None where the run was to end before its turn came.
    score: Option<Result<Score>>,
}

impl Task<'_> {
    /// A first population, not yet evaluated: the [start](Self::start), and random designs. It is
    /// refused if it would not fit in memory.
    pub fn population(&mut self, size: usize) -> Result<Vec<Vec<f64>>, Stop> {
        let space = self.space();
        if size.saturating_mul(space.dimension()) > MOST_IN_POPULATION {
            let message = format!("{size} designs of {} variables are too many", space.dimension());
            return Err(Error::new(message).with_help("choose a smaller `population`").into());
        }
        let start = self.start.clone();
        let others = std::iter::repeat_with(|| space.sample(&mut self.random));
        Ok(std::iter::once(start).chain(others).take(size).collect())
    }

    /// Scores many designs, on all cores where that pays. The outcome is that of scoring them one
    /// by one, in order.
    pub fn evaluate_batch<X: AsRef<[f64]> + Sync>(
        &mut self,
        designs: &[X],
    ) -> Result<Vec<Score>, Stop> {
        let mut scores = Vec::with_capacity(designs.len());
        self.evaluate_each(designs, |score, _| scores.push(score))?;
        Ok(scores)
    }

    /// As [`evaluate_batch`](Self::evaluate_batch), but passes each design's score to `each`, with
    /// the objectives and then the constraints' excesses.
    pub fn evaluate_each<X: AsRef<[f64]> + Sync>(
        &mut self,
        mut designs: &[X],
        mut each: impl FnMut(Score, &[f64]),
    ) -> Result<(), Stop> {
        let model = self.model;
        let most = (MOST_NUMBERS / model.variables.len().max(1)).clamp(1, MOST_DESIGNS);
        while !designs.is_empty() {
            self.admit()?;
            // A run that is stopped within a slow first batch must still have a design.
            let most = if self.best.is_none()
                && self.limits.is_outermost
                && model.problem.prefers_batches()
            {
                1
            } else {
                most
            };
            let allowed = self.remaining().map_or(most, |left| left.clamp(1, most as u64) as usize);
            let now;
            (now, designs) = designs.split_at(allowed.min(designs.len()));
            let filled = self.fill_slots(now);
            for index in 0..now.len() {
                let slot = &mut self.batch.slots[index];
                let Some(score) = slot.score.take().transpose()? else {
                    return Err(filled
                        .err()
                        .map(Stop::from)
                        .or(self.admit().err())
                        .unwrap_or(Stop::Budget));
                };
                let is_best = Self::keep_if_best(&mut self.best, model, score, &slot.evaluation);
                each(score, &slot.evaluation.values);
                self.count(is_best)?;
            }
        }
        Ok(())
    }

    fn fill_slots<X: AsRef<[f64]> + Sync>(&mut self, designs: &[X]) -> Result<()> {
        let (model, limits, batch) = (self.model, self.limits, &mut self.batch);
        if batch.slots.len() < designs.len() {
            let slot = || Slot { evaluation: self.scratch.clone(), score: None };
            batch.slots.resize_with(designs.len(), slot);
        }
        let slots = &mut batch.slots[..designs.len()];
        if model.problem.prefers_batches() {
            return fill_together(model, designs, slots);
        }

        let is_slow = batch.cost.is_zero() || batch.cost > WORTH_SHARING;
        let must_end = || {
            limits.monitor.is_interrupted()
                || (is_slow && limits.deadline.is_some_and(|deadline| Instant::now() >= deadline))
        };
        let fill = |(x, slot): (&X, &mut Slot)| {
            slot.score = (!must_end()).then(|| model.evaluate(x.as_ref(), &mut slot.evaluation));
        };
        let began = Instant::now();
        slots[0].score = Some(model.evaluate(designs[0].as_ref(), &mut slots[0].evaluation));
        let (count, rest) = (designs.len() as u32, &mut slots[1..]);
        let expected = if batch.cost.is_zero() { began.elapsed() } else { batch.cost } * count;
        if expected > WORTH_SHARING && rayon::current_num_threads() > 1 {
            let least = (f64::from(count) * WORTH_SHARING.div_duration_f64(4 * expected)) as usize;
            designs[1..].par_iter().zip(rest).with_min_len(least).for_each(fill);
        } else {
            designs[1..].iter().zip(rest).for_each(fill);
        }
        batch.cost = began.elapsed() / count;
        Ok(())
    }
}

fn fill_together<X: AsRef<[f64]>>(model: &Model, designs: &[X], slots: &mut [Slot]) -> Result<()> {
    slots.iter_mut().for_each(|slot| slot.score = None);
    for (x, slot) in designs.iter().zip(slots.iter_mut()) {
        model.load(x.as_ref(), &mut slot.evaluation)?;
    }
    let mut analyses: Vec<_> = slots.iter_mut().map(|slot| &mut slot.evaluation.analysis).collect();
    let analysed = model.problem.analyse_batch(&mut analyses);
    // The designs before a failure or a stop still count.
    let has_figures = |slot: &Slot| {
        slot.evaluation.analysis.quantities.scalars.iter().any(|value| !value.is_nan())
    };
    let done = if analysed.is_ok() {
        slots.len()
    } else {
        slots.iter().rposition(has_figures).map_or(0, |last| (last + 1).min(slots.len() - 1))
    };
    for slot in &mut slots[..done] {
        slot.score = Some(Ok(model.judge(&mut slot.evaluation)));
    }
    analysed
}
