//! The convex quadratic programme behind each Newton step, solved in time linear in the number of
//! ordered variables.
//!
//! The Hessian is an arrowhead: dense in the few shared variables, and diagonal in the ordered ones.
//! Given which ordered variables are tied together or held at a bound, they are eliminated by a Schur
//! complement ([`reduced`]), and a dual active-set method handles the rest ([`dual`]). Isotonic
//! regression then finds the ties that this answer implies ([`ties`]), and the two alternate.

mod dual;
mod reduced;
mod ties;

use self::dual::Dual;
use self::reduced::Reduced;
use self::ties::Ties;
use super::dense::{Halt, Triangle, add, dot, zero};

/// The ties nearly always settle at once. Where they do not, the step is still in order.
const MOST_PASSES: usize = 4;

/// A derivative by one ordered variable.
pub(super) type Own = Option<(usize, f64)>;

/// Minimise `gradient·d + ½ dᵀHd` and the cost of the slacks, within the limits and the bounds.
///
/// Vectors hold the shared variables and then the ordered ones.
#[derive(Debug, Default)]
pub(super) struct Programme {
    pub(super) shared: usize,
    pub(super) ordered: usize,
    pub(super) hessian: Triangle,
    /// A row over the shared variables for each ordered one.
    pub(super) coupling: Vec<f64>,
    pub(super) diagonal: Vec<f64>,
    pub(super) gradient: Vec<f64>,
    pub(super) limits: Vec<Limit>,
    /// A row over the shared variables for each limit.
    pub(super) jacobian: Vec<f64>,
    /// Rows over the ordered variables, which limits may share.
    pub(super) spreads: Vec<Vec<f64>>,
    pub(super) slacks: Vec<Slack>,
    /// The design that the step starts from, with its bounds and scales.
    pub(super) x: Vec<f64>,
    pub(super) bounds: Vec<(f64, f64)>,
    pub(super) scales: Vec<f64>,
}

/// `value + normal·d ≤ slack`
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Limit {
    pub(super) value: f64,
    pub(super) slack: Option<usize>,
    pub(super) spread: Option<usize>,
    pub(super) own: [Own; 4],
}

/// An amount s ≥ 0 by which limits may be broken, at the cost `penalty·s + ½ stiffness·(s − now)²`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slack {
    pub(super) penalty: f64,
    pub(super) stiffness: f64,
    pub(super) now: f64,
}

impl Programme {
    pub(super) fn clear(&mut self) {
        self.hessian.reset(self.shared);
        zero(&mut self.coupling, self.ordered * self.shared);
        zero(&mut self.diagonal, self.ordered);
        self.limits.clear();
        self.jacobian.clear();
        self.spreads.clear();
        self.slacks.clear();
    }

    /// Returns its index.
    pub(super) fn add_slack(&mut self, slack: Slack) -> usize {
        self.slacks.push(slack);
        self.slacks.len() - 1
    }

    /// Keeps a row over the ordered variables unless it is all zero, and returns its index.
    pub(super) fn add_spread(&mut self, row: &[f64]) -> Option<usize> {
        row.iter().any(|partial| *partial != 0.0).then(|| {
            self.spreads.push(row.to_vec());
            self.spreads.len() - 1
        })
    }

    /// Adds `weight·rowᵀrow` to the Hessian.
    #[inline]
    pub(super) fn add_square(&mut self, weight: f64, shared: &[f64], own: Own) {
        self.hessian.add_square(weight, shared);
        if let Some((index, slope)) = own {
            self.diagonal[index] += weight * slope * slope;
            add(&mut self.coupling[index * self.shared..][..self.shared], weight * slope, shared);
        }
    }

    #[inline]
    fn coupling(&self, ordered: usize) -> &[f64] {
        &self.coupling[ordered * self.shared..][..self.shared]
    }

    #[inline]
    fn normal(&self, limit: usize) -> &[f64] {
        &self.jacobian[limit * self.shared..][..self.shared]
    }

    /// Calls `each` with every derivative of a limit by an ordered variable.
    #[inline]
    fn ordered_partials(&self, limit: usize, mut each: impl FnMut(usize, f64)) {
        let Limit { spread, own, .. } = self.limits[limit];
        let spread = spread.map_or(&[][..], |spread| &self.spreads[spread]);
        let derivatives = spread.iter().copied().enumerate().chain(own.into_iter().flatten());
        derivatives.for_each(|(index, slope)| each(index, slope));
    }

    /// Calls `each` with the change in every limit over a step.
    #[inline]
    pub(super) fn changes(
        &self,
        shared: &[f64],
        ordered: &[f64],
        mut each: impl FnMut(usize, f64),
    ) {
        let mut last_spread = (None, 0.0);
        for (index, limit) in self.limits.iter().enumerate() {
            if limit.spread != last_spread.0 {
                let change = limit.spread.map_or(0.0, |spread| dot(&self.spreads[spread], ordered));
                last_spread = (limit.spread, change);
            }
            let own = limit.own.iter().flatten().map(|&(index, slope)| slope * ordered[index]);
            each(index, dot(self.normal(index), shared) + last_spread.1 + own.sum::<f64>());
        }
    }

    /// The change in the objective over a step, without slacks or damping.
    pub(super) fn change(&self, step: &[f64]) -> f64 {
        let (shared, ordered) = step.split_at(self.shared);
        let term = |(index, d): (usize, &f64)| {
            d * (dot(self.coupling(index), shared) + 0.5 * self.diagonal[index] * d)
        };
        let arms: f64 = ordered.iter().enumerate().map(term).sum();
        dot(&self.gradient, step) + 0.5 * self.hessian.form(shared) + arms
    }

    /// The diagonal of the Hessian with `damping·|d/scale|²` added, at an ordered variable.
    #[inline]
    fn stiffness(&self, ordered: usize, damping: f64) -> f64 {
        self.diagonal[ordered] + damping / self.scales[self.shared + ordered].powi(2)
    }
}

/// The answer to a [`Programme`].
#[derive(Clone, Debug, Default)]
pub(super) struct Step {
    pub(super) change: Vec<f64>,
    pub(super) slacks: Vec<f64>,
    /// The limits that bind, each with its Lagrange multiplier.
    pub(super) multipliers: Vec<(usize, f64)>,
}

/// Working memory, and the ties of the last step as a guess for the next.
#[derive(Debug, Default)]
pub(super) struct QuadraticSolver {
    ties: Ties,
    reduced: Reduced,
    dual: Dual,
    is_factorised: bool,
    force: Vec<f64>,
}

impl QuadraticSolver {
    /// Solves the programme with `½ damping·|d/scale|²` added. It returns false where the numbers
    /// break down, which more damping cures, or where the time is up.
    pub(super) fn solve(
        &mut self,
        programme: &Programme,
        damping: f64,
        step: &mut Step,
        halt: Halt,
    ) -> bool {
        self.is_factorised = false;
        self.solve_again(programme, damping, step, halt)
    }

    /// As [`solve`](Self::solve), where only the gradient and the limits' values have changed.
    pub(super) fn solve_again(
        &mut self,
        programme: &Programme,
        damping: f64,
        step: &mut Step,
        halt: Halt,
    ) -> bool {
        let shared = programme.shared;
        self.ties.prepare(programme);
        for _ in 0..MOST_PASSES {
            if !self.is_factorised && !self.reduced.factorise(programme, &self.ties, damping, halt)
            {
                return false;
            }
            let Some(answer) = self.dual.solve(programme, &self.reduced, halt) else {
                return false;
            };
            step.change.clear();
            step.change.extend(&answer[..shared]);
            step.slacks.clear();
            step.slacks
                .extend(answer[shared..][..programme.slacks.len()].iter().map(|s| s.max(0.0)));
            step.multipliers.clear();
            step.multipliers.extend(self.dual.multipliers());

            let pull =
                |i| programme.gradient[shared + i] + dot(programme.coupling(i), &step.change);
            self.force.clear();
            self.force.extend((0..programme.ordered).map(pull));
            for &(limit, multiplier) in &step.multipliers {
                programme.ordered_partials(limit, |index, slope| {
                    self.force[index] += multiplier * slope
                });
            }
            self.is_factorised =
                self.ties.settle(programme, damping, &self.force, &mut step.change);
            if self.is_factorised {
                break;
            }
        }
        step.change.iter().all(|change| change.is_finite())
    }
}

#[cfg(test)]
mod tests;
