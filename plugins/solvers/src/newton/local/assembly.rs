//! Building the quadratic programme at a design.
//!
//! Each inequality c gives the linear limit c + ∇cᵀd ≤ s, where the slack s is zero unless the design
//! violates it. If c reads a quantity that is the greatest of smooth pieces pₖ, with the factor a, then
//! each piece that is not the active one p₀ gives a limit too:
//!
//! ```text
//! c + a·(pₖ − p₀) + (∇c + a·(∇pₖ − ∇p₀))ᵀd ≤ s
//! ```
//!
//! So a step stops at a corner, and then follows it (Fletcher, "Practical Methods of Optimization", 1987,
//! chapter 14). A least-squares quantity with the Jacobian J adds λ·a·k·JᵀJ to the Hessian, where k is 2 for a
//! sum of squares and 1/‖r‖ for a norm.

use kinopt_core::{Form, Linearisation};

use super::inequality::{BAND, OBJECTIVE};
use super::{LocalModel, Source, Swap, TINY, scaled_length};
use crate::newton::dense::{Halt, Triangle, WIDE};
use crate::newton::pieces::{Pieces, term_gradient};
use crate::newton::quadratic::{Limit, Slack};

/// A step attends to two violated inequalities for each variable, and this many more. With fewer it takes
/// more steps to meet them all, but the programme's time grows with the cube of their number.
const SPARE_SLACKS: usize = 8;
/// The curvature of a slack's cost, as a share of its penalty over its likely size. The dual method needs
/// some. More would keep a step from removing a whole violation.
const SLACK_CURVATURE: f64 = 0.2;
/// The same for the objective's slack.
const EPIGRAPH_CURVATURE: f64 = 0.1;

impl LocalModel {
    /// Builds the programme at `point`. `secant` is the curvature learnt so far, and `borrowed` a
    /// least-squares quantity to take curvature from, with its weight.
    pub(crate) fn build(
        &mut self,
        point: &Linearisation,
        secant: Option<&Triangle>,
        borrowed: Option<(usize, f64)>,
        halt: Halt,
    ) {
        self.programme.clear();
        self.sources.clear();
        if let Some(secant) = secant {
            self.programme.hessian.copy_from(secant);
        }
        self.squares.clear();
        self.squares.extend(borrowed);
        for edge in self.inequalities.iter_mut().filter(|own| own.is_edge) {
            edge.offset = BAND * point.terms()[edge.term].band;
        }
        self.postpone_least_violated(point);

        self.add_objective(point);
        for index in OBJECTIVE + 1..self.inequalities.len() {
            if !self.inequalities[index].is_postponed {
                self.add_constraint(point, index);
            }
        }
        self.add_gauss_newton_curvature(point, halt);
        self.add_distance_curvature(point);
    }

    /// Where very many constraints are violated, keeps only those that are farthest from being met.
    fn postpone_least_violated(&mut self, point: &Linearisation) {
        let (shared, scales) = (self.programme.shared, &self.programme.scales);
        let most = 2 * scales.len() + SPARE_SLACKS;
        let constraints = &mut self.inequalities[OBJECTIVE + 1..];
        constraints.iter_mut().for_each(|own| own.is_postponed = false);
        if constraints.iter().filter(|own| own.value(point) > 0.0).count() <= most {
            return;
        }
        let mut violated = Vec::new();
        for own in constraints.iter_mut().filter(|own| own.value(point) > 0.0) {
            term_gradient(point, own.term, own.sign, shared, scales, &mut self.scratch);
            let distance = own.value(point) / scaled_length(&self.scratch, scales);
            violated.push((distance, own));
        }
        violated.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, own) in violated.drain(most..) {
            (own.is_postponed, own.slack) = (true, None);
        }
    }

    fn add_objective(&mut self, point: &Linearisation) {
        self.collect_squares(point, OBJECTIVE);
        let (objective, programme) = (&mut self.inequalities[OBJECTIVE], &mut self.programme);
        term_gradient(
            point,
            objective.term,
            objective.sign,
            programme.shared,
            &programme.scales,
            &mut self.gradient,
        );
        programme.gradient.clone_from(&self.gradient);

        let has_corners = objective
            .factors(point)
            .any(|(quantity, factor)| Pieces::of(point, quantity).is_convex(factor));
        objective.slack = has_corners.then(|| {
            // The slack is how far another piece overtakes the active one.
            let size =
                objective.value(point).abs() + scaled_length(&self.gradient, &programme.scales);
            programme.add_slack(Slack {
                penalty: 1.0,
                stiffness: EPIGRAPH_CURVATURE / size.max(TINY),
                now: 0.0,
            })
        });
        let limit = Limit { slack: objective.slack, ..Limit::default() };
        // The active piece is in the programme's own objective, so the limits hold only the differences.
        self.scratch.clear();
        self.scratch.resize(programme.shared, 0.0);
        self.add_other_pieces(point, OBJECTIVE, limit);
    }

    fn add_constraint(&mut self, point: &Linearisation, index: usize) {
        self.collect_squares(point, index);
        let (constraint, programme) = (&mut self.inequalities[index], &mut self.programme);
        let (value, gradient) = (constraint.value(point), &mut self.scratch);
        term_gradient(
            point,
            constraint.term,
            constraint.sign,
            programme.shared,
            &programme.scales,
            gradient,
        );

        if constraint.penalty == 0.0 {
            // The multiplier that it would have if it alone held the objective back.
            let objective_rate = scaled_length(&programme.gradient, &programme.scales);
            let own_rate = scaled_length(gradient, &programme.scales).max(value.abs()).max(TINY);
            constraint.penalty =
                (if objective_rate > 0.0 { objective_rate } else { 1.0 }) / own_rate;
        }
        let penalty = constraint.penalty;
        constraint.slack = (value > 0.0).then(|| {
            programme.add_slack(Slack {
                penalty,
                stiffness: SLACK_CURVATURE * penalty / value.max(TINY),
                now: value,
            })
        });

        let (by_shared, by_ordered) = gradient.split_at(programme.shared);
        let limit = Limit {
            value,
            slack: constraint.slack,
            spread: programme.add_spread(by_ordered),
            ..Limit::default()
        };
        programme.limits.push(limit);
        programme.jacobian.extend(by_shared);
        self.sources.push(Source { inequality: index, swap: None });
        self.add_other_pieces(point, index, limit);
    }

    /// Adds a limit for each piece that could overtake the active one. `limit` is the active piece's, whose
    /// gradient is in `scratch`.
    fn add_other_pieces(&mut self, point: &Linearisation, inequality: usize, limit: Limit) {
        let programme = &mut self.programme;
        for (quantity, factor) in self.inequalities[inequality].factors(point) {
            let pieces = Pieces::of(point, quantity);
            if !pieces.is_convex(factor) {
                continue;
            }
            let from = pieces.active();
            for to in (0..pieces.count()).filter(|&to| to != from) {
                let start = programme.jacobian.len();
                programme.jacobian.extend(&self.scratch[..programme.shared]);
                let row = &mut programme.jacobian[start..];
                let [a, b] = pieces.add_gradient(to, factor, row);
                let [c, d] = pieces.add_gradient(from, -factor, row);
                let value = limit.value + factor * (pieces.value(to) - pieces.value(from));
                programme.limits.push(Limit { value, own: [a, b, c, d], ..limit });
                self.sources
                    .push(Source { inequality, swap: Some(Swap { quantity, factor, from, to }) });
            }
        }
    }

    /// Notes each least-squares quantity that an inequality brings into the Lagrangian with a positive weight.
    fn collect_squares(&mut self, point: &Linearisation, index: usize) {
        let inequality = &self.inequalities[index];
        for (quantity, factor) in inequality.factors(point) {
            let weight = factor * inequality.multiplier;
            if weight > 0.0 && Pieces::of(point, quantity).form.is_least_squares() {
                match self.squares.iter_mut().find(|(known, _)| *known == quantity) {
                    Some((_, sum)) => *sum += weight,
                    None => self.squares.push((quantity, weight)),
                }
            }
        }
    }

    fn add_gauss_newton_curvature(&mut self, point: &Linearisation, halt: Halt) {
        let is_wide = self.programme.shared >= WIDE;
        for (quantity, weight) in &mut self.squares {
            let pieces = Pieces::of(point, *quantity);
            *weight *= pieces.curvature_factor();
            for row in (0..pieces.count()).take_while(|_| !(is_wide && halt())) {
                self.programme.add_square(
                    *weight * pieces.weight(row),
                    pieces.rows.shared(row),
                    pieces.rows.ordered(row),
                );
            }
        }
    }

    /// Adds the curvature of each distance that was the greatest at the end of the last step.
    fn add_distance_curvature(&mut self, point: &Linearisation) {
        for share in &self.shares {
            let pieces = Pieces::of(point, share.quantity);
            if pieces.form == Form::GreatestDistance && share.weight > 0.0 {
                let factor = self.inequalities[share.inequality].factor(point, share.quantity);
                pieces.add_curvature(
                    share.piece,
                    (factor * share.weight).max(0.0),
                    &mut self.programme,
                );
            }
        }
    }
}
