//! Solvers side by side: their runs, and the statistics on them.

use std::fmt;

use kinopt_core::Budget;
use serde::Serialize;
use statrs::statistics::{Data, OrderStatistics};
use statrs::stats_tests::Alternative;
use statrs::stats_tests::mannwhitneyu::{MannWhitneyUMethod, mannwhitneyu};

use crate::Outcome;
use crate::study::FORMAT;
use crate::text::{columns, count, digits, number, printable};

/// With no target, a run succeeds within this share of the best run of all. Since that may be zero,
/// so does one within the second share of the objective's size, taken as at most 1.
const NEAR: f64 = 0.01;
const NEAR_ZERO: f64 = 1e-6;
/// Objectives that agree to this many digits tie in the rank test. The rest is rounding.
const DIGITS: usize = 8;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Run {
    pub(crate) seed: u64,
    pub(crate) feasible: bool,
    pub(crate) objective: f64,
    pub(crate) evaluations: u64,
    pub(crate) seconds: f64,
    #[serde(skip)]
    pub(crate) history: Vec<(u64, f64)>,
    /// Less is better, and an infeasible run is worst.
    #[serde(skip)]
    cost: f64,
}

impl Run {
    pub(crate) fn of(outcome: &Outcome) -> Self {
        Self {
            seed: outcome.study.seed,
            feasible: outcome.is_feasible(),
            objective: outcome.objective(),
            evaluations: outcome.evaluations(),
            seconds: outcome.seconds(),
            history: outcome.history.clone(),
            cost: match outcome.objective() {
                _ if !outcome.is_feasible() => f64::INFINITY,
                objective if outcome.model().maximises() => -objective,
                objective => objective,
            },
        }
    }
}

#[derive(Debug, Serialize)]
pub(crate) struct Standing {
    pub(crate) solver: String,
    pub(crate) best: f64,
    pub(crate) median: f64,
    /// The distance between the quartiles.
    pub(crate) spread: f64,
    pub(crate) feasible_rate: f64,
    pub(crate) success_rate: f64,
    /// The medians of each.
    pub(crate) evaluations: f64,
    pub(crate) seconds: f64,
    /// The two-sided Mann–Whitney test against the leader, which has none.
    pub(crate) p_value: Option<f64>,
    pub(crate) runs: Vec<Run>,
}

impl Standing {
    /// Its runs, best first.
    pub(crate) fn ranked(&self) -> Vec<&Run> {
        let mut runs: Vec<_> = self.runs.iter().collect();
        runs.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        runs
    }

    pub(crate) fn median_run(&self) -> &Run {
        self.ranked()[self.runs.len() / 2]
    }
}

/// Solvers side by side, from a [`Race`](crate::Race). It displays as a table.
#[derive(Debug, Serialize)]
pub struct Comparison {
    format: u64,
    pub(crate) title: String,
    pub(crate) objective: String,
    budget: Budget,
    /// The objective that a run must reach to succeed.
    pub(crate) success_at: f64,
    /// The solver with the best median.
    leader: String,
    pub(crate) solvers: Vec<Standing>,
}

impl Comparison {
    /// `sign` is −1 where the objective is maximised. Every solver has at least one run.
    pub(crate) fn new(
        title: &str,
        objective: &str,
        sign: f64,
        budget: Budget,
        runs: Vec<(String, Vec<Run>)>,
    ) -> Self {
        let costs: Vec<Vec<f64>> =
            runs.iter().map(|(_, runs)| runs.iter().map(|run| run.cost).collect()).collect();
        let least = costs.iter().flatten().copied().fold(f64::INFINITY, f64::min);
        let firsts = runs.iter().flat_map(|(_, runs)| runs).filter_map(|run| run.history.first());
        let size = firsts.map(|first| first.1.abs()).fold(0.0, f64::max).min(1.0);
        let bar = budget
            .target
            .map_or(least + (NEAR * least.abs()).max(NEAR_ZERO * size), |target| sign * target);
        let key = |index: usize| (quantile(&costs[index], 0.5), quantile(&costs[index], 1.0));
        let leader =
            (0..runs.len()).reduce(|a, b| if key(b) < key(a) { b } else { a }).unwrap_or(0);

        let standing = |(index, (solver, runs)): (usize, (String, Vec<Run>))| {
            let own = &costs[index];
            let rate = |is_met: &dyn Fn(f64) -> bool| {
                own.iter().filter(|&&cost| cost.is_finite() && is_met(cost)).count() as f64
                    / own.len() as f64
            };
            let median_of = |figure: fn(&Run) -> f64| {
                quantile(&runs.iter().map(figure).collect::<Vec<_>>(), 0.5)
            };
            Standing {
                solver,
                best: sign * quantile(own, 0.0),
                median: sign * quantile(own, 0.5),
                spread: quantile(own, 0.75) - quantile(own, 0.25),
                feasible_rate: rate(&|_| true),
                success_rate: rate(&|cost| cost <= bar),
                evaluations: median_of(|run| run.evaluations as f64),
                seconds: median_of(|run| run.seconds),
                p_value: (index != leader).then(|| rank_test(own, &costs[leader])),
                runs,
            }
        };
        let solvers: Vec<_> = runs.into_iter().enumerate().map(standing).collect();
        let (title, objective, leader) =
            (title.to_owned(), objective.to_owned(), solvers[leader].solver.clone());
        Self { format: FORMAT, title, objective, budget, success_at: sign * bar, leader, solvers }
    }

    /// As `compare --json` prints it.
    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!(self)
    }

    /// The heading and a row for each solver.
    pub(crate) fn rows(&self) -> Vec<Vec<String>> {
        let heading = [
            "solver",
            "best",
            "median",
            "spread",
            "success",
            "feasible",
            "evaluations",
            "seconds",
            "p",
        ];
        let shown = |value: f64, places| {
            if value.is_finite() { digits(value, places) } else { "-".to_owned() }
        };
        let percent = |rate: f64| format!("{:.0} %", 100.0 * rate);
        let row = |standing: &Standing| {
            vec![
                standing.solver.clone(),
                shown(standing.best, 6),
                shown(standing.median, 6),
                shown(standing.spread, 2),
                percent(standing.success_rate),
                percent(standing.feasible_rate),
                count(standing.evaluations.round() as u64),
                digits(standing.seconds, 2),
                standing.p_value.map_or("leader".to_owned(), |p| digits(p, 2)),
            ]
        };
        [heading.map(str::to_owned).to_vec()]
            .into_iter()
            .chain(self.solvers.iter().map(row))
            .collect()
    }

    /// What was run, and what the columns mean.
    pub(crate) fn legend(&self) -> [String; 3] {
        let evaluations =
            self.budget.evaluations.map(|most| format!("{} evaluations", count(most)));
        let seconds = self.budget.seconds.map(|most| format!("{most} s"));
        let budget: Vec<_> = evaluations.into_iter().chain(seconds).collect();
        let seeds = self.solvers[0].runs.len();
        [
            format!("{} over {seeds} seeds, with at most {} for each run.", self.objective, budget.join(" or ")),
            format!("Success is reaching {}. Spread is the distance between the quartiles.", number(self.success_at)),
            "p is the Mann-Whitney rank test against the leader: above 0.05, the difference may be chance.".to_owned(),
        ]
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [what, success, test] = self.legend().map(|line| printable(&line));
        writeln!(
            f,
            "{}\n{what}\n\n{}\n{success}\n{test}",
            printable(&self.title),
            columns(&self.rows())
        )
    }
}

/// Infinite where it depends on an infeasible run.
fn quantile(values: &[f64], share: f64) -> f64 {
    const HUGE: f64 = 1e300;
    let found =
        Data::new(values.iter().map(|value| value.min(HUGE)).collect::<Vec<_>>()).quantile(share);
    let worst =
        values.iter().copied().filter(|value| value.is_finite()).fold(f64::NEG_INFINITY, f64::max);
    if found <= worst + 1e-12 * worst.abs() { found } else { f64::INFINITY }
}

fn rank_test(a: &[f64], b: &[f64]) -> f64 {
    let round = |costs: &[f64]| {
        costs
            .iter()
            .map(|&cost| digits(cost, DIGITS).parse().unwrap_or(f64::MAX))
            .collect::<Vec<f64>>()
    };
    let method = MannWhitneyUMethod::AsymptoticInclContinuityCorrection;
    // Where all runs tie, the statistic has no variance.
    mannwhitneyu(&round(a), &round(b), method, Alternative::TwoSided)
        .map_or(1.0, |(_, p)| p.min(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rank_test_follows_the_normal_approximation() {
        // U = 0 against a mean of 12.5 and a variance of 25·11/12, so z = 12/4.787.
        let p = rank_test(&[1.0, 2.0, 3.0, 4.0, 5.0], &[6.0, 7.0, 8.0, 9.0, 10.0]);
        assert!((p - 0.012_186).abs() < 1e-6);
        assert_eq!(rank_test(&[1.0, 1.0 + 1e-14], &[1.0, 1.0]), 1.0);
    }

    #[test]
    fn infeasible_runs_count_as_worst() {
        let costs = [3.0, f64::INFINITY, 1.0, 2.0, f64::INFINITY];
        assert_eq!(
            [0.0, 0.5, 0.75].map(|share| quantile(&costs, share)),
            [1.0, 3.0, f64::INFINITY]
        );
    }
}
