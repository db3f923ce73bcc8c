//! Newton's step for a program in [stages](super::stages), in time proportional to their number.
//!
//! From the last stage back, the cost to go is a quadratic ½ΔxᵀPΔx + pᵀΔx. With J the Jacobian of
//! the next state and d the defect, a stage adds its own quadratic and minimises over its control:
//!
//! ```text
//! Q = H + JᵀPJ,   q = h + Jᵀ(Pd + p)
//! ```
//!
//! Every pivot is positive just if the Hessian is positive definite on the dynamics, so the recursion
//! also tests that (Rao, Wright and Rawlings 1998, J. Optim. Theory Appl. 99).

use super::stages::{Expansion, Matrix, Point, add_scaled, dot};

/// The goal is an augmented Lagrangian term of this weight, for states of size 1. With less, its
/// multipliers would take many steps to settle. With more, it would swamp the digits of the rest.
const GOAL_WEIGHT: f64 = 1e8;
/// Each diagonal is raised by this share, so that rounding in a stiff limit cannot make a pivot negative.
const ROUNDING: f64 = 1e-13;

/// ½ΔᵀHΔ + hᵀΔ.
#[derive(Clone, Copy)]
struct Quadratic<const W: usize> {
    hessian: Matrix<W>,
    gradient: Point<W>,
}

/// The best value of one part, given the rest: `offset + gains·Δ`.
#[derive(Clone, Copy)]
struct Feedback<const W: usize> {
    gains: Point<W>,
    offset: f64,
}

impl<const W: usize> Quadratic<W> {
    const ZERO: Self = Self { hessian: [[0.0; W]; W], gradient: [0.0; W] };

    /// Minimises over one part. None if it has no minimum.
    #[inline(always)]
    fn eliminate(&mut self, part: usize) -> Option<Feedback<W>> {
        let row = self.hessian[part];
        let factor = -Some(row[part]).filter(|pivot| *pivot > 0.0)?.recip();
        let feedback = Feedback {
            gains: row.map(|entry| factor * entry),
            offset: factor * self.gradient[part],
        };
        for (own, entry) in self.hessian.iter_mut().zip(row) {
            add_scaled(own, entry, &feedback.gains);
            own[part] = 0.0;
        }
        add_scaled(&mut self.gradient, feedback.offset, &row);
        (self.hessian[part], self.gradient[part]) = ([0.0; W], 0.0);
        Some(feedback)
    }

    /// Adds the cost to go from the next state.
    #[inline(always)]
    fn add_future(&mut self, future: &Self, jacobian: &Matrix<W>, defect: &Point<W>) {
        let mut carried = [[0.0; W]; W];
        for (state, row) in jacobian.iter().enumerate().take(W - 1) {
            let slope = future.gradient[state] + dot(&future.hessian[state], defect);
            add_scaled(&mut self.gradient, slope, row);
            for (own, other) in carried.iter_mut().zip(&future.hessian).take(W - 1) {
                add_scaled(own, other[state], row);
            }
        }
        for (row, carried) in jacobian.iter().zip(&carried).take(W - 1) {
            self.hessian
                .iter_mut()
                .zip(row)
                .for_each(|(own, &entry)| add_scaled(own, entry, carried));
        }
        // Rounding would otherwise make the two halves drift apart.
        for row in 1..W {
            for column in 0..row {
                self.hessian[row][column] = self.hessian[column][row];
            }
        }
    }
}

/// The quadratic program of one iteration. Each stage's `gradient` and `convex` include its limits.
pub(super) struct Subproblem<'a, const W: usize> {
    pub(super) expansions: &'a [Expansion<W>],
    /// What each stage's next state exceeds the following point by. The last is the goal's miss.
    pub(super) defects: &'a [Point<W>],
    pub(super) ends: [[Option<f64>; W]; 2],
    /// The present multipliers of the goal.
    pub(super) goal_multipliers: Point<W>,
    /// 1 over the size of each state.
    pub(super) weights: Point<W>,
}

pub(super) struct Riccati<const W: usize> {
    futures: Vec<Quadratic<W>>,
    feedbacks: Vec<Feedback<W>>,
    pub(super) steps: Vec<Point<W>>,
    /// The new multipliers of each stage's defect.
    pub(super) costates: Vec<Point<W>>,
}

impl<const W: usize> Riccati<W> {
    pub(super) fn new(count: usize) -> Self {
        Self {
            futures: vec![Quadratic::ZERO; count],
            feedbacks: vec![Feedback { gains: [0.0; W], offset: 0.0 }; count],
            steps: vec![[0.0; W]; count],
            costates: vec![[0.0; W]; count],
        }
    }

    /// Finds the step with this share of the curvature. None if the program is then not convex.
    pub(super) fn solve(&mut self, problem: &Subproblem<W>, share: f64) -> Option<()> {
        let (last, [start, goal]) = (self.steps.len() - 1, problem.ends);
        let goal_parts = || (0..W).filter(|&part| goal[part].is_some());
        let goal_weights = problem.weights.map(|weight| GOAL_WEIGHT * weight * weight);
        let goal_slope = |part: usize| {
            problem.goal_multipliers[part] + goal_weights[part] * problem.defects[last][part]
        };
        for (stage, expansion) in problem.expansions.iter().enumerate().rev() {
            let mut cost = Quadratic { hessian: expansion.convex, gradient: expansion.gradient };
            cost.hessian
                .iter_mut()
                .zip(&expansion.curvature)
                .for_each(|(own, more)| add_scaled(own, share, more));
            if stage == last {
                for part in goal_parts() {
                    cost.hessian[part][part] += goal_weights[part];
                    cost.gradient[part] += goal_slope(part);
                }
            } else {
                cost.add_future(
                    &self.futures[stage + 1],
                    &expansion.jacobian,
                    &problem.defects[stage],
                );
                (0..W).for_each(|part| {
                    cost.hessian[part][part] += ROUNDING * cost.hessian[part][part].abs()
                });
                self.feedbacks[stage] = cost.eliminate(W - 1)?;
            }
            self.futures[stage] = cost;
        }

        let mut step = first_step(self.futures[0], start)?;
        for (stage, expansion) in problem.expansions.iter().enumerate().take(last) {
            step[W - 1] = self.feedbacks[stage].offset + dot(&self.feedbacks[stage].gains, &step);
            self.steps[stage] = step;
            step = std::array::from_fn(|part| {
                problem.defects[stage][part] + dot(&expansion.jacobian[part], &step)
            });
            let future = &self.futures[stage + 1];
            self.costates[stage] = std::array::from_fn(|part| {
                future.gradient[part] + dot(&future.hessian[part], &step)
            });
        }
        self.steps[last] = step;
        goal_parts().for_each(|part| {
            self.costates[last][part] = goal_slope(part) + goal_weights[part] * step[part]
        });
        Some(())
    }
}

/// The step in the parts of the first state that are not given.
fn first_step<const W: usize>(mut cost: Quadratic<W>, start: [Option<f64>; W]) -> Option<Point<W>> {
    let free = (0..W - 1).filter(|&part| start[part].is_none());
    let feedbacks: Vec<_> =
        free.map(|part| Some((part, cost.eliminate(part)?))).collect::<Option<_>>()?;
    let mut step = [0.0; W];
    for (part, feedback) in feedbacks.into_iter().rev() {
        step[part] = feedback.offset + dot(&feedback.gains, &step);
    }
    Some(step)
}
