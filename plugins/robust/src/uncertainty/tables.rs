//! The tolerances, what each contributes, and what designing for them has gained.

use kinopt_core::Quantities;
use kinopt_core::figure::{Figure, Grid, Plot, Style};

use super::specification::{ESTIMATES, Estimate, FAILED, Rival, Uncertain};
use super::spread::brief;
use super::statistic::Statistic;

fn with_unit(name: &str, unit: &str) -> String {
    if unit.is_empty() { name.to_owned() } else { format!("{name} ({unit})") }
}

impl Uncertain {
    pub(super) fn tolerances(&self, x: &[f64]) -> Figure {
        let variables = self.inner.variables();
        let rows = self.spreads.iter().map(|spread| {
            let (nominal, unit) = (x[spread.variable], variables[spread.variable].unit);
            let [distribution, size] = spread.describe(nominal);
            vec![with_unit(&spread.name, unit), brief(nominal), size, distribution]
        });
        let heading = ["", "nominal", "spread", "distribution"].map(String::from).into();
        let caption = format!(
            "Each varies by itself. The statistics are of {} fresh samples.",
            self.fresh.count()
        );
        Figure::new("Tolerances", caption, Grid::new([heading].into_iter().chain(rows)))
    }

    /// Each tolerance's share in the variance of a measure.
    pub(super) fn shares(&self, measure: usize, quantities: &Quantities) -> Option<Figure> {
        let share = |(place, estimate): (usize, &Estimate)| match estimate.statistic {
            Statistic::Share(spread) if estimate.measure == measure => {
                Some((spread, 100.0 * quantities.get(place)))
            }
            _ => None,
        };
        let mut shares: Vec<_> =
            (self.own + ESTIMATES..).zip(&self.estimates).filter_map(share).collect();
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        shares.truncate(10);
        let bars = shares.iter().zip(0..).map(|(share, place)| [f64::from(place), share.1]);
        let mut plot = Plot::new("", "share of the variance (%)").with(Style::Bars, "", bars);
        plot.categories = shares.iter().map(|share| self.spreads[share.0].name.clone()).collect();
        let title = format!("Shares in the spread of {}", self.measures[measure].label);
        (shares.len() > 1 && shares[0].1 > 0.0)
            .then(|| Figure::new(title, "Tightening the first gains most.", plot))
    }

    pub(super) fn comparison(&self, x: &[f64], after: &Quantities, before: &Rival) -> Figure {
        let (all, mut rows) = (
            kinopt_core::Problem::quantities(self),
            vec![["", "before", "after", "change"].map(String::from).into()],
        );
        let mut add = |name: String, [before, after]: [f64; 2]| {
            let change = 100.0 * (after / before - 1.0);
            rows.push(vec![
                name,
                brief(before),
                brief(after),
                if change.is_finite() { format!("{change:+.1} %") } else { String::new() },
            ]);
        };
        for (index, measure) in self.measures.iter().enumerate().filter(|(_, own)| !own.is_nominal)
        {
            if !measure.is_failure() {
                let nominal = [&before.x[..], x]
                    .map(|x| self.sampled.nominal(x, measure).unwrap_or(f64::NAN));
                add(
                    with_unit(&format!("nominal {}", measure.label), &self.unit_of(measure)),
                    nominal,
                );
            }
            for (place, estimate) in (self.own + ESTIMATES..)
                .zip(&self.estimates)
                .filter(|(_, own)| own.measure == index)
            {
                let values = [&before.quantities, after].map(|own| own.get(place));
                if !matches!(estimate.statistic, Statistic::Share(_) | Statistic::Variance)
                    && values != [0.0; 2]
                {
                    add(with_unit(&estimate.name, &all[place].unit), values);
                }
            }
        }
        add(
            "failed_samples".to_owned(),
            [&before.quantities, after].map(|own| own.get(self.own + FAILED)),
        );
        Figure::new(
            "Before and after",
            format!("{} After is this design.", before.account),
            Grid::new(rows),
        )
    }
}
