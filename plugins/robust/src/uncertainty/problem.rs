//! The problem with its statistics, as the core sees it.

use std::borrow::Cow;
use std::sync::Arc;

use kinopt_core::figure::Figure;
use kinopt_core::{
    Extension, Problem, Quantities, Quantity, Requirement, Result, Simplified, Variable, Warning,
};

use super::specification::{ESTIMATES, Estimate, FAILED, MARGIN, TAKEN, Uncertain};
use super::statistic::{Statistic, fill_in};

impl Extension for Uncertain {}

impl Uncertain {
    fn add_statistics(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        let estimates: Vec<_> = (self.own + ESTIMATES..)
            .zip(&self.estimates)
            .filter(|(index, _)| out.wants(*index))
            .collect();
        let (nominal, estimates): (Vec<_>, Vec<_>) =
            estimates.into_iter().partition(|(_, own)| own.statistic == Statistic::Nominal);
        for (quantity, estimate) in nominal {
            out.set(quantity, self.sampled.nominal(x, &self.measures[estimate.measure])?);
        }
        let wants_failed = out.wants_any(&[self.own + FAILED, self.own + MARGIN]);
        let is_needed = |index: &usize| {
            (wants_failed && !self.measures[*index].is_nominal)
                || estimates.iter().any(|(_, estimate)| estimate.measure == *index)
        };
        let needed: Vec<usize> = (0..self.measures.len()).filter(is_needed).collect();
        let measures: Vec<_> = needed.iter().map(|&index| &self.measures[index]).collect();
        let sample = if out.is_for_report() { &self.fresh } else { &self.search };
        let values = if needed.is_empty() {
            Vec::new()
        } else {
            sample.measure(&self.sampled, x, &measures, out)?
        };
        let taken = values.first().map_or(sample.count(), Vec::len);
        out.set(self.own + TAKEN, taken as f64);

        if wants_failed {
            let has_failed = |sample: usize| {
                let mut all =
                    measures.iter().zip(&values).map(|(measure, values)| (measure, values[sample]));
                f64::from(all.any(|(measure, value)| {
                    !value.is_finite() || (measure.is_requirement() && value > 0.0)
                }))
            };
            let failed: Vec<f64> = (0..taken).map(has_failed).collect();
            set(out, self.own + FAILED, Statistic::Rate, &failed);
            out.set(self.own + MARGIN, 0.5 - out.get(self.own + FAILED));
        }
        for (index, values) in needed.iter().zip(&values) {
            let own = || estimates.iter().filter(|(_, estimate)| estimate.measure == *index);
            let is_whole = values.iter().all(|value| value.is_finite());
            // A mean that is only reported goes the way of a quantile that is maximised.
            let is_maximised = self.measures[*index].is_maximised
                || own().any(|(quantity, estimate)| {
                    !estimate.statistic.is_spread() && out.prefers_more(*quantity)
                });
            let mut shares = None;
            for &(quantity, &Estimate { statistic, .. }) in own() {
                let prefers_more =
                    if statistic.is_spread() { out.prefers_more(quantity) } else { is_maximised };
                let mut values = Cow::Borrowed(&values[..]);
                if !is_whole && !fill_in(values.to_mut(), statistic, prefers_more) {
                    continue;
                }
                let Statistic::Share(spread) = statistic else {
                    set(out, quantity, statistic, &values);
                    continue;
                };
                let known = shares.take().map_or_else(
                    || sample.shares(&self.sampled, x, &self.measures[*index], out),
                    Ok,
                )?;
                out.set(quantity, shares.insert(known)[spread]);
            }
        }
        Ok(())
    }
}

fn set(out: &mut Quantities, quantity: usize, statistic: Statistic, values: &[f64]) {
    out.set(quantity, statistic.of(values));
    if let Some(interval) = out.is_for_report().then(|| statistic.interval(values)).flatten() {
        out.set_interval(quantity, interval);
    }
}

impl Problem for Uncertain {
    fn variables(&self) -> Vec<Variable> {
        self.inner.variables()
    }

    fn quantities(&self) -> Vec<Quantity> {
        let mut quantities = self.inner.quantities();
        quantities.push(Quantity::scalar(
            "failed_samples",
            "Share of the samples that cannot be built or analysed",
        ));
        quantities.push(
            Quantity::scalar("samples_margin", "One half, less that").with_scale(1.0).unreported(),
        );
        quantities.push(
            Quantity::scalar("samples_taken", "How many samples the statistics are from")
                .unreported(),
        );
        quantities.extend(self.estimates.iter().map(|estimate| {
            let unit = || self.unit_of(&self.measures[estimate.measure]);
            let (help, unit) = match estimate.statistic {
                Statistic::Share(_) => ("That tolerance's share in the variance", String::new()),
                Statistic::Rate => ("The share of the samples that break it", String::new()),
                Statistic::Variance => ("Over the samples", String::new()),
                _ => ("Over the samples", unit()),
            };
            Quantity::scalar(estimate.name.clone(), help).with_unit(unit).estimated()
        }));
        quantities
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        self.inner.analyse(x, out)?;
        self.add_statistics(x, out)
    }

    fn extended(&self, name: &str) -> Result<Option<Arc<dyn Problem>>> {
        let mut extended = self.clone();
        Ok(extended.add_estimate(name)?.then(|| Arc::new(extended) as _))
    }

    fn requirements(&self) -> Vec<Requirement> {
        let help = "most samples fail, so the spread is too wide for this design";
        let mut requirements = self.inner.requirements();
        requirements.push(Requirement::new("samples", self.own + MARGIN, help).implied_by_bounds());
        requirements
    }

    fn simplified(&self) -> Option<Simplified> {
        let mut few = Self {
            search: self.few.clone().unwrap_or_else(|| self.search.clone()),
            few: None,
            ..self.clone()
        };
        match self.inner.simplified().zip(self.sampled.problem.simplified()) {
            Some((inner, sampled)) => {
                (few.inner, few.sampled.problem) =
                    (inner.problem().clone(), sampled.problem().clone());
                Some(inner.wrapped_in(few))
            }
            None => self.few.as_ref().map(|_| Simplified::new(few, <[f64]>::to_vec)),
        }
    }

    fn warnings(&self, x: &[f64], quantities: &Quantities) -> Vec<Warning> {
        let (mut warnings, failed) =
            (self.inner.warnings(x, quantities), quantities.get(self.own + FAILED));
        if failed > 0.0 {
            let decimals = (1.0 - (100.0 * failed).log10().floor()).max(0.0) as usize;
            let message = format!(
                "{:.decimals$} % of the samples cannot be built or analysed. Where one gives no value, it counts as the worst of the others.",
                100.0 * failed
            );
            warnings.push(Warning::new("failed-samples", message));
        }
        let (taken, asked) = (quantities.get(self.own + TAKEN), self.fresh.count());
        if taken < asked as f64 {
            let message = format!(
                "The run was stopped after {taken} of the {asked} final samples, so its statistics are less certain."
            );
            warnings.push(Warning::new("short-sample", message));
        }
        warnings
    }

    fn figures(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        self.draw(x, quantities)
    }

    fn wrapped(&self) -> Option<&dyn Problem> {
        Some(&*self.inner)
    }
}
