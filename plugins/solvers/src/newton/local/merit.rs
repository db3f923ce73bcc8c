//! The ℓ₁ merit function by which steps are judged, with its multipliers and penalties.
//!
//! ```text
//! φ(x) = f(x) + Σ ρᵢ·max(cᵢ(x), 0)
//! ```
//!
//! The sum is over the constraints that are not postponed.
//! A step descends on φ if each penalty ρ is above its multiplier λ (Nocedal and Wright, 2006, section 18.3).
//! Each constraint has a ρ of its own, which also falls again, as in Powell's rule (1978).

use kinopt_core::Linearisation;

use super::inequality::{Inequality, OBJECTIVE};
use super::{LocalModel, Share, Source, Swap, TINY};
use crate::newton::pieces::Pieces;
use crate::newton::quadratic::Step;

/// For a constraint that is met, ρ/λ is at least the first, and settles at the second. Near 1 a step may not descend, and far above it
/// a curved constraint refuses all but short steps.
const PENALTY_OVER_MULTIPLIER: [f64; 2] = [1.5, 2.0];
/// Where a step leaves more than this share of a violation, the penalty grows by `PENALTY_GROWTH`. Faster
/// growth reaches a feasible design sooner, but gives up more of the objective on the way.
const VIOLATION_LEFT: f64 = 0.01;
const PENALTY_GROWTH: f64 = 4.0;

impl LocalModel {
    pub(crate) fn merit(&self, point: &Linearisation) -> f64 {
        if !point.score().is_defined() {
            return f64::INFINITY;
        }
        let cost = |own: &Inequality| own.penalty * own.value(point).max(0.0);
        let constraints = self.inequalities[OBJECTIVE + 1..].iter().filter(|own| !own.is_postponed);
        self.inequalities[OBJECTIVE].value(point) + constraints.map(cost).sum::<f64>()
    }

    /// The fall in merit that the model expects of a step.
    pub(crate) fn expected_gain(&self, step: &Step) -> f64 {
        let slacks = self.programme.slacks.iter().zip(&step.slacks);
        let relief: f64 = slacks.map(|(slack, after)| slack.penalty * (slack.now - after)).sum();
        relief - self.programme.change(&step.change)
    }

    /// Takes over a step's multipliers, and raises each met constraint's penalty above its own.
    pub(crate) fn adopt_multipliers(&mut self, point: &Linearisation, step: &Step) {
        self.shares.clear();
        self.inequalities[OBJECTIVE + 1..].iter_mut().for_each(|own| own.multiplier = 0.0);
        for &(limit, weight) in &step.multipliers {
            let Source { inequality, swap } = self.sources[limit];
            if inequality != OBJECTIVE {
                self.inequalities[inequality].multiplier += weight;
            }
            if let Some(Swap { quantity, to, .. }) = swap {
                self.shares.push(Share { inequality, quantity, piece: to, weight });
            }
        }
        for (index, own) in
            self.inequalities.iter_mut().enumerate().filter(|(_, own)| own.multiplier > 0.0)
        {
            // The active piece has what the others leave of the multiplier.
            for (quantity, _) in own.factors(point) {
                let pieces = Pieces::of(point, quantity);
                if !pieces.form.is_least_squares() {
                    let others = self
                        .shares
                        .iter()
                        .filter(|share| share.inequality == index && share.quantity == quantity);
                    let weight = own.multiplier - others.map(|share| share.weight).sum::<f64>();
                    self.shares.push(Share {
                        inequality: index,
                        quantity,
                        piece: pieces.active(),
                        weight,
                    });
                }
            }
            if own.slack.is_none() {
                own.penalty = own.penalty.max(PENALTY_OVER_MULTIPLIER[0] * own.multiplier);
            }
        }
    }

    /// For when a step has been taken.
    pub(crate) fn update_penalties(&mut self, step: &Step) {
        let stays_violated =
            |slack: usize| step.slacks[slack] > VIOLATION_LEFT * self.programme.slacks[slack].now;
        for own in self.inequalities[OBJECTIVE + 1..].iter_mut().filter(|own| own.multiplier > 0.0)
        {
            let due = PENALTY_OVER_MULTIPLIER[1] * own.multiplier;
            own.penalty = if own.slack.is_some_and(stays_violated) {
                (PENALTY_GROWTH * own.penalty).min(TINY.recip())
            } else {
                due.max(0.5 * (own.penalty + due))
            };
        }
    }

    /// For when the scales have changed, from which the first penalties come.
    pub(crate) fn reset_penalties(&mut self) {
        self.inequalities[OBJECTIVE + 1..].iter_mut().for_each(|own| own.penalty = 0.0);
    }
}
