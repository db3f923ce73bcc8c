//! Results of more than one design: a Pareto front, or a few good alternatives.

use super::Task;
use crate::{Design, Model, Verdict};

impl Task<'_> {
    /// How many distinct good designs the user wants.
    pub fn keep(&self) -> usize {
        self.limits.keep
    }

    /// Replaces the designs to offer beside the best one, best first. Those that are infeasible or
    /// not [distinct](crate::Space::are_distinct) are left out of the result.
    pub fn set_kept(&mut self, designs: impl IntoIterator<Item = Vec<f64>>) {
        self.kept = designs.into_iter().collect();
    }

    /// What was last [offered](Self::set_kept).
    #[doc(hidden)]
    pub fn kept(&self) -> &[Vec<f64>] {
        &self.kept
    }

    /// As [`set_kept`](Self::set_kept), for distinct designs that say more than the variables can.
    #[doc(hidden)]
    pub fn set_kept_designs(&mut self, designs: impl IntoIterator<Item = Design>) {
        self.kept_designs = designs.into_iter().collect();
    }

    /// Replaces the best design of each [size](crate::Structures::sizes).
    #[doc(hidden)]
    pub fn set_sizes(&mut self, designs: impl IntoIterator<Item = (usize, Design)>) {
        self.sizes = designs.into_iter().collect();
    }

    /// Replaces the designs that stand for the Pareto front. A solver calls this whenever its front
    /// changes, since the budget may end the search at any time. Those that are infeasible or
    /// dominated are left out of the result.
    pub fn set_front(&mut self, designs: impl IntoIterator<Item = Vec<f64>>) {
        self.front = designs.into_iter().collect();
    }
}

/// The design to report, and the front. With no feasible design the front is empty.
pub(super) fn settle(
    model: &Model,
    best: Verdict,
    designs: &[Vec<f64>],
) -> (Verdict, Vec<Verdict>) {
    if model.objective_count() == 1 {
        return (best, Vec::new());
    }
    let verdicts = designs.iter().map_while(|x| model.verdict_as_written(&model.expand(x)).ok());
    let mut verdicts: Vec<_> =
        verdicts.chain([best.clone()]).filter(Verdict::is_feasible).collect();
    let sign = model.criteria[0].sign();
    let costs =
        |verdict: &Verdict| verdict.objectives.iter().map(|value| sign * value).collect::<Vec<_>>();
    verdicts
        .sort_by(|a, b| costs(a).partial_cmp(&costs(b)).expect("feasible objectives are finite"));

    // In this order, only an earlier design can dominate or equal a later one.
    let mut front: Vec<Verdict> = Vec::new();
    for verdict in verdicts {
        let covers = |kept: &Verdict| {
            kept.objectives.iter().zip(&verdict.objectives).all(|(a, b)| sign * a <= sign * b)
        };
        if !front.iter().any(covers) {
            front.push(verdict);
        }
    }
    let costs: Vec<_> = front.iter().map(costs).collect();
    (knee(&costs).map_or(best, |knee| front[knee].clone()), front)
}

/// The point nearest to the ideal one, once each objective spans 0 to 1 over the front.
fn knee(costs: &[Vec<f64>]) -> Option<usize> {
    let range = |objective: usize| {
        let values = || costs.iter().map(move |cost| cost[objective]);
        let least = values().fold(f64::INFINITY, f64::min);
        (least, (values().fold(least, f64::max) - least).max(f64::MIN_POSITIVE))
    };
    let ranges: Vec<_> = (0..costs.first()?.len()).map(range).collect();
    let distance = |&index: &usize| -> f64 {
        costs[index]
            .iter()
            .zip(&ranges)
            .map(|(cost, (least, span))| ((cost - least) / span).powi(2))
            .sum()
    };
    (0..costs.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

pub(super) fn shortlist(
    model: &Model,
    best: &Verdict,
    designs: &[Vec<f64>],
    count: usize,
) -> Vec<Verdict> {
    if count < 2 || !best.is_feasible() {
        return Vec::new();
    }
    let (space, mut kept) = (model.space(), vec![best.clone()]);
    for x in designs {
        if kept.len() < count
            && kept.iter().all(|known| space.are_distinct(&space.reduce(&known.x), x))
        {
            kept.extend(
                model.verdict_as_written(&model.expand(x)).ok().filter(Verdict::is_feasible),
            );
        }
    }
    kept
}
