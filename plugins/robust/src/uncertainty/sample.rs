//! One set of random offsets, which every design is measured on.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use kinopt_core::{Analysis, Quantities, Random, Result};
use rayon::prelude::*;

use super::measure::Measure;
use super::sampled::Sampled;
use super::spread::{Method, Spread};
use super::statistic::{Statistic, fill_in};

/// How many samples go to the problem at a time.
const BATCH: usize = 64;
/// Each variable's share of a variance is estimated on at most this many.
const MOST_FOR_SHARES: usize = 4000;

/// Says which draw of a spread a sample takes.
type Pick<'a> = dyn Fn(usize, usize) -> usize + Sync + 'a;

pub(super) struct Sample {
    spreads: Vec<Spread>,
    /// For each spread, a draw for each sample.
    draws: Vec<Vec<f64>>,
    /// Working memory that threads take and give back, under the quantities that it is for.
    spare: Mutex<Vec<(Vec<bool>, Vec<Analysis>)>>,
}

impl Sample {
    pub(super) fn new(
        spreads: &[Spread],
        count: usize,
        method: Method,
        random: &mut Random,
    ) -> Self {
        let draws = spreads.iter().map(|spread| spread.draws(count, method, random)).collect();
        Self { spreads: spreads.to_vec(), draws, spare: Mutex::default() }
    }

    pub(super) fn count(&self) -> usize {
        self.draws[0].len()
    }

    /// One sample about the design `x`.
    pub(super) fn design(&self, x: &[f64], sample: usize) -> Vec<f64> {
        let mut varied = x.to_vec();
        for (spread, draws) in self.spreads.iter().zip(&self.draws) {
            varied[spread.variable] = spread.apply(x[spread.variable], draws[sample]);
        }
        varied
    }

    /// For each measure, its value on every sample about the design `x`. A report that runs out of
    /// time has only the first samples.
    pub(super) fn measure(
        &self,
        problem: &Sampled,
        x: &[f64],
        measures: &[&Measure],
        out: &Quantities,
    ) -> Result<Vec<Vec<f64>>> {
        self.measure_on(problem, x, measures, self.count(), out, &|_, sample| sample)
    }

    /// One measure on at most so many of the first samples.
    pub(super) fn first(
        &self,
        problem: &Sampled,
        x: &[f64],
        measure: &Measure,
        most: usize,
        out: &Quantities,
    ) -> Result<Vec<f64>> {
        let count = self.count().min(most);
        Ok(self.measure_on(problem, x, &[measure], count, out, &|_, sample| sample)?.swap_remove(0))
    }

    /// For each spread, its part in the variance of a measure.
    ///
    /// That is Sobol's total effect, from how much the measure changes when that variable alone is
    /// drawn again. The parts are scaled to add up to 1, since variables that act together count twice.
    pub(super) fn shares(
        &self,
        problem: &Sampled,
        x: &[f64],
        measure: &Measure,
        out: &Quantities,
    ) -> Result<Vec<f64>> {
        let count = self.count().min(MOST_FOR_SHARES);
        let values = |redrawn: Option<usize>| {
            let pick = |spread, sample| {
                if Some(spread) == redrawn { (sample + count / 2) % count } else { sample }
            };
            let mut values =
                self.measure_on(problem, x, &[measure], count, out, &pick)?.swap_remove(0);
            fill_in(&mut values, Statistic::Variance, false);
            Result::<_>::Ok(values)
        };
        let usual = values(None)?;
        let effect = |spread| {
            let changes: Vec<f64> =
                values(Some(spread))?.iter().zip(&usual).map(|(a, b)| (a - b).powi(2)).collect();
            Ok(Statistic::Mean.of(&changes))
        };
        let effects = (0..self.spreads.len()).map(effect).collect::<Result<Vec<f64>>>()?;
        let whole = effects.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        Ok(effects.iter().map(|effect| effect / whole).collect())
    }

    fn measure_on(
        &self,
        problem: &Sampled,
        x: &[f64],
        measures: &[&Measure],
        count: usize,
        out: &Quantities,
        pick: &Pick,
    ) -> Result<Vec<Vec<f64>>> {
        let measure = |samples| self.measure_range(problem, x, measures, samples, out, pick);
        if !out.is_for_report() {
            // A search has designs enough for every core.
            return measure(0..count);
        }
        let batches =
            if problem.problem.prefers_batches() { 1 } else { 2 * rayon::current_num_threads() };
        let mut values = vec![Vec::with_capacity(count); measures.len()];
        for first in (0..count).step_by(batches * BATCH) {
            let starts: Vec<usize> = (first..count).step_by(BATCH).take(batches).collect();
            let parts =
                starts.into_par_iter().map(|start| measure(start..count.min(start + BATCH)));
            for part in parts.collect::<Result<Vec<_>>>()? {
                values.iter_mut().zip(part).for_each(|(all, more)| all.extend(more));
            }
            if out.is_out_of_time() {
                break;
            }
        }
        Ok(values)
    }

    fn measure_range(
        &self,
        problem: &Sampled,
        x: &[f64],
        measures: &[&Measure],
        samples: Range<usize>,
        out: &Quantities,
        pick: &Pick,
    ) -> Result<Vec<Vec<f64>>> {
        let is_wanted =
            |quantity| measures.iter().any(|measure| measure.wanted.get(quantity) == Some(&true));
        let wanted: Vec<bool> = (0..problem.quantity_count).map(is_wanted).collect();
        let mut analyses = self.take_memory(&wanted, x);
        analyses.iter_mut().for_each(|analysis| analysis.parts().1.join(out));
        let mut values: Vec<_> =
            measures.iter().map(|_| Vec::with_capacity(samples.len())).collect();
        for start in samples.clone().step_by(BATCH) {
            let mut batch: Vec<_> = analyses.iter_mut().take(samples.end - start).collect();
            let mut can_exist = [true; BATCH];
            for ((sample, analysis), can_exist) in (start..).zip(&mut batch).zip(&mut can_exist) {
                let varied = analysis.renew();
                for (index, (spread, draws)) in self.spreads.iter().zip(&self.draws).enumerate() {
                    varied[spread.variable] =
                        spread.apply(x[spread.variable], draws[pick(index, sample)]);
                    *can_exist &= !spread.is_length || varied[spread.variable] >= 0.0;
                }
            }
            problem.problem.analyse_batch(&mut batch)?;
            for (values, measure) in values.iter_mut().zip(measures) {
                values.extend(
                    batch
                        .iter_mut()
                        .zip(can_exist)
                        .map(|(analysis, can)| measure.of(analysis, can)),
                );
            }
        }
        self.spare().push((wanted, analyses));
        Ok(values)
    }

    fn take_memory(&self, wanted: &[bool], x: &[f64]) -> Vec<Analysis> {
        let mut spare = self.spare();
        let found = spare
            .iter()
            .position(|(other, _)| other == wanted)
            .map(|index| spare.swap_remove(index).1);
        drop(spare);
        let fresh = || {
            vec![
                Analysis::new(x.to_vec(), Quantities::new(wanted.to_vec()));
                BATCH.min(self.count())
            ]
        };
        let fits = |analyses: &mut Vec<Analysis>| analyses[0].renew().len() == x.len();
        let mut analyses =
            found.and_then(|mut found| fits(&mut found).then_some(found)).unwrap_or_else(fresh);
        analyses.iter_mut().for_each(|analysis| analysis.renew().copy_from_slice(x));
        analyses
    }

    fn spare(&self) -> MutexGuard<'_, Vec<(Vec<bool>, Vec<Analysis>)>> {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
