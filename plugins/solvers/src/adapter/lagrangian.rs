//! The augmented Lagrangian, which turns constraints into a smooth cost.
//!
//! ```text
//! L(x) = f(x) + Σ (max(λᵢ + ρᵢ·cᵢ(x), 0)² − λᵢ²)/2ρᵢ
//! ```
//!
//! After each minimisation, λ ← max(λ + ρ·c, 0) (Rockafellar, 1973; Nocedal and Wright, 2006, section 17.4).

use kinopt_core::{Ending, Linearisation, Relation, Stop, Task};

use crate::newton::{BAND, scaled_length, term_gradient};

const MOST_ROUNDS: usize = 30;

/// `sign·term − offset ≤ 0`, with its multiplier λ and its penalty ρ.
struct Inequality {
    term: usize,
    sign: f64,
    offset: f64,
    multiplier: f64,
    penalty: f64,
    last_violation: f64,
}

impl Inequality {
    fn excess(&self, values: &[f64]) -> f64 {
        self.sign * values[self.term] - self.offset
    }

    /// The derivative of its term of L by the excess.
    fn force(&self, values: &[f64]) -> f64 {
        (self.multiplier + self.penalty * self.excess(values)).max(0.0)
    }
}

pub(super) struct Lagrangian {
    inequalities: Vec<Inequality>,
    point: Linearisation,
    moved: Vec<usize>,
    scales: Vec<f64>,
    /// Brings the first gradient to a length of about a tenth, which a line search takes as its step.
    gain: f64,
    last_objective: f64,
    rounds: usize,
}

impl Lagrangian {
    pub(super) fn new(task: &mut Task, x: &[f64]) -> Result<Self, Stop> {
        let (model, space) = (task.model(), task.space());
        let moved: Vec<usize> = space.shared().iter().copied().chain(space.ordered()).collect();
        let scales: Vec<f64> = moved.iter().map(|&index| space.scale(index)).collect();
        let mut point = Linearisation::new(model);
        let is_defined = task.linearise(x, &mut point)?.is_defined();
        let steepness = |term| {
            let mut gradient = Vec::new();
            if is_defined {
                term_gradient(&point, term, 1.0, space.shared().len(), &scales, &mut gradient);
            }
            let length = scaled_length(&gradient, &scales);
            if length.is_normal() { length } else { 1.0 }
        };
        let mut inequalities = Vec::new();
        for (term, relation) in (1..).zip(model.relations()) {
            let penalty = 10.0 * steepness(0) / steepness(term).powi(2);
            let inequality = |sign, offset| Inequality {
                term,
                sign,
                offset,
                multiplier: 0.0,
                penalty,
                last_violation: f64::INFINITY,
            };
            match relation {
                Relation::Zero(tolerance) => {
                    inequalities.extend([1.0, -1.0].map(|s| inequality(s, 0.5 * BAND * tolerance)))
                }
                // The iterates come from outside, so they aim a hair within.
                _ => inequalities.push(inequality(1.0, -1e-8 * steepness(term))),
            }
        }
        let gain = 0.1 / steepness(0);
        Ok(Self {
            inequalities,
            point,
            moved,
            scales,
            gain,
            last_objective: f64::INFINITY,
            rounds: 0,
        })
    }

    pub(super) fn value(&self, values: &[f64]) -> f64 {
        let cost = |inequality: &Inequality| {
            (inequality.force(values).powi(2) - inequality.multiplier.powi(2))
                / (2.0 * inequality.penalty)
        };
        self.gain * (values[0] + self.inequalities.iter().map(cost).sum::<f64>())
    }

    pub(super) fn gradient(&mut self, task: &mut Task, x: &[f64]) -> Result<Vec<f64>, Stop> {
        let (space, mut sum) = (task.space(), vec![0.0; x.len()]);
        if !task.linearise(x, &mut self.point)?.is_defined() {
            return Ok(sum);
        }
        // The task sorts the ordered variables, so their derivatives come in that order.
        let (shared, mut places) = (space.shared().len(), self.moved.clone());
        places[shared..].sort_by(|&a, &b| x[a].total_cmp(&x[b]));
        let forces = self.inequalities.iter().map(|inequality| {
            (inequality.term, inequality.sign * inequality.force(self.point.values()))
        });
        let mut gradient = Vec::new();
        for (term, force) in [(0, 1.0)].into_iter().chain(forces).filter(|(_, force)| *force != 0.0)
        {
            term_gradient(&self.point, term, 1.0, shared, &self.scales, &mut gradient);
            places
                .iter()
                .zip(&gradient)
                .for_each(|(&place, slope)| sum[place] += self.gain * force * slope);
        }
        Ok(sum)
    }

    /// Moves the multipliers on after a minimisation that ended at `x`, and returns an ending unless
    /// another is worth while.
    pub(super) fn update(&mut self, task: &mut Task, x: &[f64]) -> Result<Option<Ending>, Stop> {
        let score = task.probe(x, &mut self.point)?;
        if !score.is_defined() {
            return Ok(Some(Ending::Stalled));
        }
        let values = self.point.values();
        for inequality in &mut self.inequalities {
            inequality.multiplier = inequality.force(values);
            let violation = inequality.excess(values);
            if violation > 0.1 * inequality.last_violation.max(0.0) {
                inequality.penalty *= 5.0;
            }
            inequality.last_violation = violation;
        }
        let change = (std::mem::replace(&mut self.last_objective, values[0]) - values[0]).abs();
        self.rounds += 1;
        let was_cut_short = task.ending() == Ending::Finished;
        if score.is_feasible() && change <= 1e-10 * values[0].abs() && !was_cut_short {
            return Ok(Some(Ending::Converged));
        }
        Ok((self.rounds >= MOST_ROUNDS).then_some(Ending::Finished))
    }
}
