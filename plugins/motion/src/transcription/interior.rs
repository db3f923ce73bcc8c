//! A primal-dual interior-point method with a filter line search, for a program in [stages](super::stages).
//!
//! Each limit c gets a slack s > 0 and a dual z > 0. Newton's method is applied to
//!
//! ```text
//! minimise cost − μ·Σ ln s   subject to   c − s = 0 and the dynamics,   with   s·z = μ
//! ```
//!
//! while the duality gap, which is μ times the number of limits, falls. A step is accepted if it lowers
//! either that barrier function or the violation (Wächter and Biegler 2006, Math. Program. 106).

use std::fmt;

use super::riccati::{Riccati, Subproblem};
use super::stages::{Expansion, Multipliers, Point, Stages, add_scaled, add_square, dot};

/// One program may take this many steps. Few that need more have a solution.
const MOST_ITERATIONS: usize = 150;
/// The gap falls by this factor at a time. Lower saves steps, until they begin to be cut short.
const GAP_FACTOR: f64 = 0.15;
/// A step leaves at least this share of each slack and each dual.
const BOUNDARY: f64 = 0.005;
/// A dual stays within this factor of μ/s.
const DUAL_DRIFT: f64 = 1e8;
/// The violation that a solution may have, as a share of the gap.
const FEASIBLE: f64 = 0.02;
/// The share of the promised gain that a step must bring.
const SUFFICIENT: f64 = 1e-5;
const MOST_HALVINGS: usize = 20;
/// After a line search has failed, the gap is raised and the slacks are set afresh, up to this often.
const MOST_RESTARTS: usize = 2;

/// Why no minimum was found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Failure {
    /// Newton's equations have no solution, even with none of the Lagrangian's curvature.
    Singular,
    /// No share of the step was accepted, after every restart. It is the usual end of an infeasible program.
    LineSearch,
    IterationLimit,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the interior-point method ")?;
        match self {
            Self::Singular => f.write_str("met equations that are singular or not finite"),
            Self::LineSearch => f.write_str("found no step that lowers the cost or the violation"),
            Self::IterationLimit => write!(f, "did not converge in {MOST_ITERATIONS} iterations"),
        }
    }
}

/// The program's functions at some points.
#[derive(Clone, Default)]
struct Iterate<const W: usize> {
    /// 1 over the size of each state.
    weights: Vec<f64>,
    points: Vec<Point<W>>,
    slacks: Vec<f64>,
    limits: Vec<f64>,
    /// Where each stage's limits end.
    bounds: Vec<usize>,
    defects: Vec<Point<W>>,
    cost: f64,
}

impl<const W: usize> Iterate<W> {
    fn evaluate(&mut self, stages: &dyn Stages<W>) {
        let (last, [_, goal]) = (self.points.len() - 1, stages.ends());
        self.limits.clear();
        self.bounds.clear();
        self.defects.clear();
        self.cost = 0.0;
        for (stage, point) in self.points.iter().enumerate() {
            let (cost, next) = stages.evaluate(stage, point, &mut self.limits);
            self.cost += cost;
            self.bounds.push(self.limits.len());
            self.defects.push(std::array::from_fn(|part| match goal[part] {
                _ if part == W - 1 => 0.0,
                _ if stage < last => next[part] - self.points[stage + 1][part],
                Some(wanted) => point[part] - wanted,
                None => 0.0,
            }));
        }
    }

    fn residuals(&self) -> impl Iterator<Item = f64> {
        let limits = self.limits.iter().zip(&self.slacks).map(|(limit, slack)| limit - slack);
        let defects = self.defects.iter().map(|defect| {
            defect.iter().zip(&self.weights).map(|(part, weight)| (part * weight).abs()).sum()
        });
        limits.map(f64::abs).chain(defects)
    }

    /// The violation, and the barrier function.
    fn merits(&self, barrier: f64) -> [f64; 2] {
        // One logarithm serves several slacks.
        let logarithms: f64 =
            self.slacks.chunks(8).map(|some| some.iter().product::<f64>().ln()).sum();
        [self.residuals().sum(), self.cost - barrier * logarithms]
    }

    fn rows(&self, stage: usize) -> std::ops::Range<usize> {
        stage.checked_sub(1).map_or(0, |before| self.bounds[before])..self.bounds[stage]
    }
}

pub(crate) struct InteriorPoint<const W: usize> {
    here: Iterate<W>,
    trial: Iterate<W>,
    duals: Vec<f64>,
    costates: Vec<Point<W>>,
    gap: f64,
    /// Pairs of merits that a trial must better in one or the other.
    filter: Vec<[f64; 2]>,
    /// How much of the Lagrangian's curvature the last step could take.
    curvature_share: f64,
    expansions: Vec<Expansion<W>>,
    gradients: Vec<Point<W>>,
    cost_gradients: Vec<Point<W>>,
    riccati: Riccati<W>,
    slack_steps: Vec<f64>,
    pub(crate) iterations: usize,
}

impl<const W: usize> InteriorPoint<W> {
    /// `gap` is about how far the cost at `points` may be from the least.
    pub(crate) fn new(stages: &dyn Stages<W>, mut points: Vec<Point<W>>, gap: f64) -> Self {
        for (value, given) in points[0].iter_mut().zip(stages.ends()[0]) {
            *value = given.unwrap_or(*value);
        }
        let count = points.len();
        let weights = (0..W)
            .map(|part| points.iter().fold(1.0, |most, point| point[part].abs().max(most)).recip())
            .collect();
        let mut here = Iterate { points, weights, ..Iterate::default() };
        here.evaluate(stages);
        let mut solver = Self {
            trial: here.clone(),
            duals: Vec::new(),
            costates: vec![[0.0; W]; count],
            gap,
            filter: Vec::new(),
            curvature_share: 1.0,
            expansions: vec![Expansion::ZERO; count],
            gradients: vec![[0.0; W]; here.limits.len()],
            cost_gradients: vec![[0.0; W]; count],
            riccati: Riccati::new(count),
            slack_steps: vec![0.0; here.limits.len()],
            iterations: 0,
            here,
        };
        solver.centre();
        solver
    }

    pub(crate) fn points(&self) -> &[Point<W>] {
        &self.here.points
    }

    /// Goes on until the cost is within `gap` of a local minimum. The stages may have changed a little
    /// since the last call.
    pub(crate) fn solve(&mut self, stages: &dyn Stages<W>, gap: f64) -> Result<(), Failure> {
        self.here.evaluate(stages);
        self.filter.clear();
        let mut restarts = 0..MOST_RESTARTS;
        for _ in 0..MOST_ITERATIONS {
            self.iterations += 1;
            self.expand(stages);
            self.find_step(stages)?;
            let slope = self.slope();
            let Some(length) = self.search_line(stages, slope) else {
                restarts.next().ok_or(Failure::LineSearch)?;
                self.gap = (self.gap / GAP_FACTOR.powi(2)).min(1.0);
                self.centre();
                continue;
            };
            let violation = self.here.residuals().fold(0.0, f64::max);
            if self.gap <= gap {
                if slope.abs() <= 0.3 * gap && violation <= FEASIBLE * gap {
                    return Ok(());
                }
            } else if slope.abs() <= self.gap && violation <= self.gap && length > 0.1 {
                self.gap = gap.max(GAP_FACTOR * self.gap);
                self.filter.clear();
            }
        }
        Err(Failure::IterationLimit)
    }

    fn barrier(&self) -> f64 {
        self.gap / self.here.limits.len() as f64
    }

    /// Sets the slacks off the boundary, and the duals on the central path.
    fn centre(&mut self) {
        let (barrier, least) = (self.barrier(), 0.3 * self.gap);
        self.here.slacks = self.here.limits.iter().map(|limit| limit.abs().max(least)).collect();
        self.duals = self.here.slacks.iter().map(|slack| barrier / slack).collect();
        self.filter.clear();
    }

    /// Each stage's quadratic, with the slacks and the duals eliminated.
    fn expand(&mut self, stages: &dyn Stages<W>) {
        let (barrier, here) = (self.barrier(), &self.here);
        for (stage, point) in here.points.iter().enumerate() {
            let rows = here.rows(stage);
            let multipliers =
                Multipliers { costate: &self.costates[stage], duals: &self.duals[rows.clone()] };
            let mut expansion =
                stages.expand(stage, point, multipliers, &mut self.gradients[rows.clone()]);
            self.cost_gradients[stage] = expansion.gradient;
            for row in rows {
                let (slack, dual, gradient) =
                    (here.slacks[row], self.duals[row], &self.gradients[row]);
                let inverse = slack.recip();
                add_square(&mut expansion.convex, dual * inverse, gradient);
                add_scaled(
                    &mut expansion.gradient,
                    (dual * (here.limits[row] - slack) - barrier) * inverse,
                    gradient,
                );
            }
            self.expansions[stage] = expansion;
        }
    }

    /// Where the program is not convex, it leaves out as much of the curvature as it must. Unlike a
    /// multiple of the identity, that does not depend on the units of the states.
    fn find_step(&mut self, stages: &dyn Stages<W>) -> Result<(), Failure> {
        let problem = Subproblem {
            expansions: &self.expansions,
            defects: &self.here.defects,
            ends: stages.ends(),
            goal_multipliers: self.costates[self.costates.len() - 1],
            weights: std::array::from_fn(|part| self.here.weights[part]),
        };
        let shares = [1.0, 0.98, 0.9, 0.7, 0.4, 0.15, 0.03, 0.0];
        let last = shares.iter().position(|&share| share <= self.curvature_share).unwrap_or(0);
        let mut tried = shares.into_iter().skip(last.saturating_sub(2));
        self.curvature_share = tried
            .find(|&share| self.riccati.solve(&problem, share).is_some())
            .ok_or(Failure::Singular)?;
        for (stage, step) in self.riccati.steps.iter().enumerate() {
            for row in self.here.rows(stage) {
                self.slack_steps[row] =
                    dot(&self.gradients[row], step) + self.here.limits[row] - self.here.slacks[row];
            }
        }
        Ok(())
    }

    /// The barrier function's derivative along the step.
    fn slope(&self) -> f64 {
        let cost: f64 = self
            .cost_gradients
            .iter()
            .zip(&self.riccati.steps)
            .map(|(gradient, step)| dot(gradient, step))
            .sum();
        let slacks: f64 =
            self.slack_steps.iter().zip(&self.here.slacks).map(|(step, slack)| step / slack).sum();
        cost - self.barrier() * slacks
    }

    /// Takes as much of the step as the filter accepts, and returns that share.
    fn search_line(&mut self, stages: &dyn Stages<W>, slope: f64) -> Option<f64> {
        let barrier = self.barrier();
        let [violation, merit] = self.here.merits(barrier);
        let mut length = longest_step(&self.here.slacks, self.slack_steps.iter().copied());
        for _ in 0..MOST_HALVINGS {
            self.try_step(stages, length);
            let [new_violation, new_merit] = self.trial.merits(barrier);
            // Near feasibility, a step that promises a gain must bring it.
            let must_gain = violation < self.gap && -length * slope > violation;
            let is_better = if must_gain {
                new_merit <= merit + SUFFICIENT * length * slope + 16.0 * f64::EPSILON * merit.abs()
            } else {
                new_violation <= (1.0 - SUFFICIENT) * violation
                    || new_merit <= merit - SUFFICIENT * violation
            };
            let is_allowed = new_violation
                <= (2.0 * violation).max(0.1 * self.here.points.len() as f64)
                && self.filter.iter().all(|known| new_violation < known[0] || new_merit < known[1]);
            if is_better && is_allowed && new_merit.is_finite() {
                self.filter.extend((!must_gain).then_some([violation, merit]));
                self.accept(length);
                return Some(length);
            }
            length *= 0.5;
        }
        None
    }

    fn try_step(&mut self, stages: &dyn Stages<W>, length: f64) {
        self.trial.points.copy_from_slice(&self.here.points);
        self.trial
            .points
            .iter_mut()
            .zip(&self.riccati.steps)
            .for_each(|(point, step)| add_scaled(point, length, step));
        self.trial.evaluate(stages);
        // A slack below its limit may as well rise to it, which betters both merits.
        let moved = self
            .here
            .slacks
            .iter()
            .zip(&self.slack_steps)
            .map(|(slack, step)| slack + length * step);
        self.trial.slacks.clear();
        self.trial
            .slacks
            .extend(moved.zip(&self.trial.limits).map(|(slack, limit)| slack.max(*limit)));
    }

    fn accept(&mut self, length: f64) {
        let barrier = self.barrier();
        // The steps of the duals take the place of those of the slacks.
        for ((step, dual), slack) in
            self.slack_steps.iter_mut().zip(&self.duals).zip(&self.here.slacks)
        {
            *step = (barrier - dual * *step) / slack - dual;
        }
        let dual_length = longest_step(&self.duals, self.slack_steps.iter().copied());
        std::mem::swap(&mut self.here, &mut self.trial);
        for ((dual, step), slack) in
            self.duals.iter_mut().zip(&self.slack_steps).zip(&self.here.slacks)
        {
            let central = barrier / slack;
            *dual =
                (*dual + dual_length * step).max(central / DUAL_DRIFT).min(central * DUAL_DRIFT);
        }
        for (old, new) in
            self.costates.as_flattened_mut().iter_mut().zip(self.riccati.costates.as_flattened())
        {
            *old += length * (new - *old);
        }
    }
}

/// The greatest share of these steps, up to 1, that keeps the values positive.
fn longest_step(values: &[f64], steps: impl Iterator<Item = f64>) -> f64 {
    let steepest = values.iter().zip(steps).map(|(value, step)| -step / value).fold(0.0, f64::max);
    ((1.0 - BOUNDARY) / steepest).min(1.0)
}
