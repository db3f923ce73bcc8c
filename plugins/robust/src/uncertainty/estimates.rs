//! From the name of a statistic, such as `mean(f)`, to its estimate.

use kinopt_core::{Error, Result};

use super::measure::Measure;
use super::specification::{Estimate, Uncertain};
use super::statistic::Statistic;

impl Uncertain {
    /// The index of a measure. A new one comes with the figures that every result gives for it.
    pub(super) fn include(&mut self, new: Measure) -> usize {
        let is_same = |known: &Measure| {
            known.label == new.label && known.is_failure() == new.is_failure() && !known.is_nominal
        };
        self.measures.iter().position(is_same).unwrap_or_else(|| {
            let (measure, label) = (self.measures.len(), &new.label);
            let mut add = |name: String, statistic| {
                self.estimates.push(Estimate { name, measure, statistic })
            };
            if new.is_failure() {
                add(format!("failure_rate({label})"), Statistic::Rate);
            } else {
                add(format!("mean({label})"), Statistic::Mean);
                add(format!("std({label})"), Statistic::Deviation);
                add(format!("variance({label})"), Statistic::Variance);
                for (index, spread) in self.spreads.iter().enumerate() {
                    add(format!("share({label}, {})", spread.name), Statistic::Share(index));
                }
            }
            self.measures.push(new);
            measure
        })
    }

    /// Adds the usual figures of a formula, or one statistic such as `failure_rate(stroke >= 30)`.
    pub(super) fn add_to_report(&mut self, text: &str) -> Result<()> {
        match self.sampled.bind(|sampled| Measure::value(&text.into(), sampled)) {
            Ok(measure) => _ = self.include(measure),
            Err(_) if self.add_estimate(text.trim())? => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Adds a scalar that the inner problem can make. False if it cannot.
    fn add_nominal(&mut self, name: &str) -> Result<bool> {
        let extended =
            self.inner.extended(name)?.map_or_else(Vec::new, |extended| extended.quantities());
        if extended.iter().all(|quantity| quantity.name != name || quantity.is_series) {
            return Ok(false);
        }
        let mut measure = self.sampled.bind(|sampled| Measure::value(&name.into(), sampled))?;
        measure.is_nominal = true;
        self.estimates.push(Estimate {
            name: name.to_owned(),
            measure: self.measures.len(),
            statistic: Statistic::Nominal,
        });
        self.measures.push(measure);
        Ok(true)
    }

    /// Adds the estimate for a call such as `quantile(path_max, 0.95)`. False if it is no statistic.
    pub(super) fn add_estimate(&mut self, name: &str) -> Result<bool> {
        let Some((function, argument)) =
            name.strip_suffix(')').and_then(|call| call.split_once('('))
        else {
            return self.add_nominal(name);
        };
        let (measured, second) =
            argument.rsplit_once(',').map_or((argument, ""), |(a, b)| (a.trim(), b.trim()));
        let (measured, statistic) = match function {
            "mean" => (argument, Statistic::Mean),
            "variance" => (argument, Statistic::Variance),
            "std" => (argument, Statistic::Deviation),
            "failure_rate" => (argument, Statistic::Rate),
            "quantile" => match second.parse() {
                Ok(share @ 0.0..=1.0) => (measured, Statistic::Quantile(share)),
                _ => return Err(Error::new("`quantile` takes a formula and a share from 0 to 1")),
            },
            "share" => {
                let names = || self.spreads.iter().map(|spread| &spread.name);
                let spread = names().position(|name| name == second);
                (
                    measured,
                    Statistic::Share(spread.ok_or_else(|| {
                        Error::unknown("variable with a spread", second, names())
                    })?),
                )
            }
            _ => return self.add_nominal(name),
        };
        let known = self.measures.iter().find(|known| {
            !known.is_nominal
                && known.label == measured
                && known.is_failure() == (statistic == Statistic::Rate)
        });
        let bind = if statistic == Statistic::Rate { Measure::failure } else { Measure::value };
        let measure = known
            .cloned()
            .map_or_else(|| self.sampled.bind(|sampled| bind(&measured.into(), sampled)), Ok)?;
        let measure = self.include(measure);
        if self.estimates.iter().all(|estimate| estimate.name != name) {
            self.estimates.push(Estimate { name: name.to_owned(), measure, statistic });
        }
        Ok(true)
    }
}
