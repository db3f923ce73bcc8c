//! The problem with its statistics, as the core sees it.

use std::sync::Arc;

use kinopt_core::figure::Figure;
use kinopt_core::{
    Derivatives, Design, Extension, Model, Problem, Quantities, Quantity, Requirement, Result,
    Simplified, Starts, Variable,
};

use super::Uncertain;
use super::statistic::{Statistic, fill_in};

// After the inner problem's quantities.
const FAILED: usize = 0;
const MARGIN: usize = 1;
pub(super) const ESTIMATES: usize = 2;

impl Extension for Uncertain {}

impl Uncertain {
    fn add_statistics(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        let estimates: Vec<_> = (self.own + ESTIMATES..)
            .zip(&self.estimates)
            .filter(|(index, _)| out.wants(*index))
            .collect();
        let wants_failed = out.wants_any(&[self.own + FAILED, self.own + MARGIN]);
        let is_needed = |index: &usize| {
            wants_failed || estimates.iter().any(|(_, estimate)| estimate.measure == *index)
        };
        let needed: Vec<usize> = (0..self.measures.len()).filter(is_needed).collect();
        let measures: Vec<_> = needed.iter().map(|&index| &self.measures[index]).collect();
        let sample = if out.is_for_report() { &self.fresh } else { &self.search };
        let mut values = if needed.is_empty() {
            Vec::new()
        } else {
            sample.measure(&*self.inner, x, &measures)?
        };

        if wants_failed {
            let has_failed = |sample: usize| {
                let mut all =
                    measures.iter().zip(&values).map(|(measure, values)| (measure, values[sample]));
                f64::from(all.any(|(measure, value)| {
                    !value.is_finite() || (measure.is_requirement() && value > 0.0)
                }))
            };
            let failed: Vec<f64> = (0..sample.count()).map(has_failed).collect();
            set(out, self.own + FAILED, Statistic::Rate, &failed);
            out.set(self.own + MARGIN, 0.5 - out.get(self.own + FAILED));
        }
        for (index, values) in needed.iter().zip(&mut values) {
            if !fill_in(values) {
                continue;
            }
            let mut shares = None;
            for &(quantity, estimate) in
                estimates.iter().filter(|(_, estimate)| estimate.measure == *index)
            {
                let Statistic::Share(spread) = estimate.statistic else {
                    set(out, quantity, estimate.statistic, values);
                    continue;
                };
                let known = shares
                    .take()
                    .map_or_else(|| sample.shares(&*self.inner, x, &self.measures[*index]), Ok)?;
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
    fn quantities(&self) -> Vec<Quantity> {
        let mut quantities = self.inner.quantities();
        quantities.push(Quantity::scalar(
            "failed_samples",
            "Share of the samples that cannot be built or analysed",
        ));
        quantities.push(Quantity::scalar("samples_margin", "One half, less that").unreported());
        quantities.extend(
            self.estimates
                .iter()
                .map(|estimate| Quantity::scalar(estimate.name.clone(), "Over the samples")),
        );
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
        let few = Self { search: self.few.clone()?, few: None, ..self.clone() };
        Some(Simplified::new(few, <[f64]>::to_vec))
    }

    fn baseline(&self) -> Option<(String, Quantities)> {
        let (name, inner) = self.inner.baseline()?;
        let mut quantities =
            Quantities::new(vec![true; self.own + ESTIMATES + self.estimates.len()]);
        (0..self.own).for_each(|quantity| quantities.set(quantity, inner.get(quantity)));
        Some((name, quantities))
    }

    fn figures(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        self.draw(x, quantities)
    }

    // The rest is the inner problem's.

    fn remarks(&self) -> Vec<String> {
        self.inner.remarks()
    }

    fn variables(&self) -> Vec<Variable> {
        self.inner.variables()
    }

    fn default_objective(&self) -> Option<String> {
        self.inner.default_objective()
    }

    fn default_constraints(&self) -> Vec<String> {
        self.inner.default_constraints()
    }

    fn validate(&self, model: &Model) -> Result<()> {
        self.inner.validate(model)
    }

    fn write_design(&self, x: &[f64]) -> Design {
        self.inner.write_design(x)
    }

    fn read_design(&self, design: &Design) -> Result<Vec<f64>> {
        self.inner.read_design(design)
    }

    fn differentiate(&self, x: &[f64], out: &mut Derivatives) {
        self.inner.differentiate(x, out);
    }

    fn starts<'a>(&'a self, model: &'a Model) -> Option<Box<dyn Starts + 'a>> {
        self.inner.starts(model)
    }

    fn misfit(&self) -> Option<usize> {
        self.inner.misfit()
    }

    fn prefers_batches(&self) -> bool {
        self.inner.prefers_batches()
    }
}
