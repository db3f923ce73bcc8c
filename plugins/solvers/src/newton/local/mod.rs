//! The local model of a task about one design, as a quadratic programme.
//!
//! Every constraint is one or two *sides*, each to be kept at or below zero. A side that the design
//! breaks gets a slack with a price, so the programme always has an answer, and steps are judged by
//! the *merit*: the objective plus each side's price times its breach.

mod correction;

use kinopt_core::{Form, Linearisation, Model, Relation};

use super::Aim;
use super::dense::{Halt, Triangle, WIDE, add, dot};
use super::pieces::{Pieces, factors, term_gradient};
use super::quadratic::{Limit, Programme, Slack, Step};

/// An equality is a band. Its edges lie just within the tolerance.
pub(crate) const BAND: f64 = 0.998;
/// A step attends to two broken sides for each variable, and this many more. Each costs a slack, and
/// the programme's time grows with the cube of their number.
const SPARE_SLACKS: usize = 8;

/// `sign·term − offset`. The first side is the objective.
#[derive(Clone, Debug)]
struct Side {
    term: usize,
    sign: f64,
    offset: f64,
    price: f64,
    multiplier: f64,
    slack: Option<usize>,
    /// Whether it is an edge of an equality's band, whose offset follows the design.
    is_edge: bool,
    /// Whether this step leaves it out, for sides that are broken by more.
    is_postponed: bool,
}

impl Side {
    fn value(&self, point: &Linearisation) -> f64 {
        self.sign * point.values()[self.term] - self.offset
    }

    fn factors<'a>(
        &self,
        point: &'a Linearisation,
    ) -> impl Iterator<Item = (usize, f64)> + use<'a> {
        factors(point, self.term, self.sign)
    }
}

/// What a limit of the programme stands for: a side, perhaps with one quantity's active piece
/// exchanged for another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Source {
    side: usize,
    swap: Option<Swap>,
}

#[derive(Clone, Copy, Debug)]
struct Swap {
    quantity: usize,
    factor: f64,
    from: usize,
    to: usize,
}

/// How much a piece of a quantity counts in a side, at the last step's multipliers.
#[derive(Clone, Copy, Debug)]
struct Share {
    side: usize,
    quantity: usize,
    piece: usize,
    weight: f64,
}

#[derive(Debug)]
pub(super) struct LocalModel {
    pub(super) programme: Programme,
    sides: Vec<Side>,
    sources: Vec<Source>,
    shares: Vec<Share>,
    /// Each least-squares quantity with curvature, and the factor on its JᵀJ.
    squares: Vec<(usize, f64)>,
    /// The gradient before any correction.
    gradient: Vec<f64>,
    scratch: Vec<f64>,
}

impl LocalModel {
    pub(super) fn new(model: &Model, moved: &[usize], aim: Aim) -> Self {
        let side = |term, sign, offset| Side {
            term,
            sign,
            offset,
            price: 0.0,
            multiplier: 0.0,
            slack: None,
            is_edge: false,
            is_postponed: false,
        };
        let weight = if aim.ignores_objective { 0.0 } else { 1.0 };
        let mut sides =
            vec![Side { price: 1.0, multiplier: 1.0, ..side(aim.objective, weight, 0.0) }];
        let caps = aim
            .caps
            .iter()
            .enumerate()
            .filter(|&(term, cap)| term != aim.objective && cap.is_finite());
        sides.extend(caps.map(|(term, &cap)| side(term, 1.0, cap)));
        for (term, relation) in (model.objective_count()..).zip(model.relations()) {
            match relation {
                _ if term == aim.objective => {}
                Relation::Zero(_) => {
                    sides.extend(
                        [1.0, -1.0].map(|sign| Side { is_edge: true, ..side(term, sign, 0.0) }),
                    );
                }
                _ => sides.push(side(term, 1.0, 0.0)),
            }
        }
        let space = model.space();
        let bounds = |&index: &usize| match &space.variables()[index] {
            variable if variable.wraps() => (f64::NEG_INFINITY, f64::INFINITY),
            variable => (variable.lower, variable.upper),
        };
        let programme = Programme {
            shared: space.shared().len(),
            ordered: space.ordered().len(),
            bounds: moved.iter().map(bounds).collect(),
            scales: moved.iter().map(|&index| space.scale(index)).collect(),
            ..Programme::default()
        };
        let (sources, shares, squares) = (Vec::new(), Vec::new(), Vec::new());
        Self {
            programme,
            sides,
            sources,
            shares,
            squares,
            gradient: Vec::new(),
            scratch: Vec::new(),
        }
    }

    /// Builds the programme at `point`. `secant` is the curvature learnt so far, and `borrowed` a
    /// least-squares quantity to take curvature from, with its weight.
    pub(super) fn build(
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
        for side in self.sides.iter_mut().filter(|side| side.is_edge) {
            side.offset = BAND * point.terms()[side.term].band;
        }
        self.postpone_sides(point);
        for side in 0..self.sides.len() {
            if !self.sides[side].is_postponed {
                self.add_side(point, side);
            }
        }
        for (quantity, weight) in &mut self.squares {
            let pieces = Pieces::of(point, *quantity);
            *weight *= pieces.gain();
            let is_wide = self.programme.shared >= WIDE;
            for row in (0..pieces.count()).take_while(|_| !(is_wide && halt())) {
                self.programme.add_square(
                    *weight * pieces.weight(row),
                    pieces.rows.shared(row),
                    pieces.rows.ordered(row),
                );
            }
        }
        for share in &self.shares {
            let pieces = Pieces::of(point, share.quantity);
            if pieces.form == Form::GreatestDistance && share.weight > 0.0 {
                let factor = factor_of(&self.sides[share.side], point, share.quantity);
                pieces.add_bend(share.piece, (factor * share.weight).max(0.0), &mut self.programme);
            }
        }
    }

    /// Where very many sides are broken, keeps only those that are farthest from being met.
    fn postpone_sides(&mut self, point: &Linearisation) {
        let Programme { shared, scales, .. } = &self.programme;
        let (most, constraints) = (2 * scales.len() + SPARE_SLACKS, &mut self.sides[1..]);
        constraints.iter_mut().for_each(|side| side.is_postponed = false);
        if constraints.iter().filter(|side| side.value(point) > 0.0).count() <= most {
            return;
        }
        let mut distance = |side: &Side| {
            term_gradient(point, side.term, side.sign, *shared, scales, &mut self.scratch);
            side.value(point) / scaled_length(&self.scratch, scales)
        };
        let broken = constraints.iter_mut().filter(|side| side.value(point) > 0.0);
        let mut broken: Vec<_> = broken.map(|side| (distance(side), side)).collect();
        broken.sort_by(|a, b| b.0.total_cmp(&a.0));
        broken.drain(most..).for_each(|(_, side)| (side.is_postponed, side.slack) = (true, None));
    }

    fn add_side(&mut self, point: &Linearisation, index: usize) {
        let (side, programme) = (&mut self.sides[index], &mut self.programme);
        let (shared, value) = (programme.shared, side.value(point));
        let gradient = if index == 0 { &mut self.gradient } else { &mut self.scratch };
        term_gradient(point, side.term, side.sign, shared, &programme.scales, gradient);
        for (quantity, factor) in side.factors(point) {
            let weight = factor * side.multiplier;
            if weight > 0.0 && Pieces::of(point, quantity).form.is_least_squares() {
                match self.squares.iter_mut().find(|(known, _)| *known == quantity) {
                    Some((_, sum)) => *sum += weight,
                    None => self.squares.push((quantity, weight)),
                }
            }
        }

        side.slack = None;
        let mut add_slack = |price, stiffness, now| {
            programme.slacks.push(Slack { price, stiffness, now });
            Some(programme.slacks.len() - 1)
        };
        let is_convex = |&(quantity, factor): &_| Pieces::of(point, quantity).is_convex(factor);
        let mut convex = side.factors(point).filter(is_convex).peekable();
        let mut limit = Limit::default();
        if index == 0 {
            programme.gradient.clone_from(gradient);
            if convex.peek().is_some() {
                // The slack is how far another piece overtakes the active one.
                let reach = value.abs() + scaled_length(gradient, &programme.scales);
                limit.slack = add_slack(1.0, 0.1 / reach.max(1e-100), 0.0);
            }
        } else {
            if side.price == 0.0 {
                let [pull, own] =
                    [&programme.gradient, &*gradient].map(|g| scaled_length(g, &programme.scales));
                side.price =
                    (if pull > 0.0 { pull } else { 1.0 }) / own.max(value.abs()).max(1e-100);
            }
            limit.value = value;
            if value > 0.0 {
                limit.slack = add_slack(side.price, 0.2 * side.price / value.max(1e-100), value);
            }
            if gradient[shared..].iter().any(|slope| *slope != 0.0) {
                limit.spread = Some(programme.spreads.len());
                programme.spreads.push(gradient[shared..].to_vec());
            }
            programme.limits.push(limit);
            programme.slopes.extend(&gradient[..shared]);
            self.sources.push(Source { side: index, swap: None });
        }

        for (quantity, factor) in convex {
            let pieces = Pieces::of(point, quantity);
            let from = pieces.active();
            for to in (0..pieces.count()).filter(|&to| to != from) {
                let start = programme.slopes.len();
                programme
                    .slopes
                    .extend(gradient[..shared].iter().map(|g| if index == 0 { 0.0 } else { *g }));
                let slopes = &mut programme.slopes[start..];
                let [[a, b], [c, d]] = [(to, factor), (from, -factor)]
                    .map(|(piece, factor)| pieces.add_slopes(piece, factor, slopes));
                let value = limit.value + factor * (pieces.value(to) - pieces.value(from));
                programme.limits.push(Limit { value, own: [a, b, c, d], ..limit });
                self.sources
                    .push(Source { side: index, swap: Some(Swap { quantity, factor, from, to }) });
            }
        }
        side.slack = limit.slack;
    }

    /// Whether the programme has Gauss–Newton curvature.
    pub(super) fn has_squares(&self) -> bool {
        !self.squares.is_empty()
    }

    /// The sum of the squared residuals, weighted as they are in the Hessian.
    pub(super) fn squares_size(&self, point: &Linearisation) -> f64 {
        let size = |&(quantity, weight): &(usize, f64)| {
            let residuals = Pieces::of(point, quantity).rows.values();
            weight * dot(residuals, residuals)
        };
        self.squares.iter().map(size).sum()
    }

    /// For when the scales have changed, from which the first prices come.
    pub(super) fn forget_prices(&mut self) {
        self.sides[1..].iter_mut().for_each(|side| side.price = 0.0);
    }

    pub(super) fn merit(&self, point: &Linearisation) -> f64 {
        if !point.score().is_defined() {
            return f64::INFINITY;
        }
        let penalty = |side: &Side| side.price * side.value(point).max(0.0);
        let constraints = self.sides[1..].iter().filter(|side| !side.is_postponed);
        self.sides[0].value(point) + constraints.map(penalty).sum::<f64>()
    }

    /// The index of the objective among a point's values.
    pub(super) fn objective(&self) -> usize {
        self.sides[0].term
    }

    /// The fall in merit that the model expects of a step.
    pub(super) fn expected_gain(&self, step: &Step) -> f64 {
        let slacks = self.programme.slacks.iter().zip(&step.slacks);
        let relief: f64 = slacks.map(|(slack, after)| slack.price * (slack.now - after)).sum();
        relief - self.programme.change(&step.change)
    }

    /// Takes over a step's multipliers, and raises each price above its multiplier, which makes the
    /// step one of descent for the merit.
    pub(super) fn adopt(&mut self, point: &Linearisation, step: &Step) {
        self.shares.clear();
        self.sides[1..].iter_mut().for_each(|side| side.multiplier = 0.0);
        for &(limit, weight) in &step.multipliers {
            let Source { side, swap } = self.sources[limit];
            if side > 0 {
                self.sides[side].multiplier += weight;
            }
            if let Some(Swap { quantity, to, .. }) = swap {
                self.shares.push(Share { side, quantity, piece: to, weight });
            }
        }
        for (index, side) in self.sides.iter_mut().enumerate().filter(|(_, s)| s.multiplier > 0.0) {
            for (quantity, _) in side.factors(point) {
                let pieces = Pieces::of(point, quantity);
                if !pieces.form.is_least_squares() {
                    let others =
                        self.shares.iter().filter(|s| s.side == index && s.quantity == quantity);
                    let weight = side.multiplier - others.map(|share| share.weight).sum::<f64>();
                    self.shares.push(Share {
                        side: index,
                        quantity,
                        piece: pieces.active(),
                        weight,
                    });
                }
            }
            if side.slack.is_none() {
                side.price = side.price.max(1.5 * side.multiplier);
            }
        }
    }

    /// After a step was taken: dearer for a side that stayed broken, and otherwise toward its due.
    pub(super) fn reprice(&mut self, step: &Step) {
        for side in self.sides[1..].iter_mut().filter(|side| side.multiplier > 0.0) {
            let due = 2.0 * side.multiplier;
            side.price = match side.slack {
                Some(slack) if step.slacks[slack] > 0.01 * self.programme.slacks[slack].now => {
                    (4.0 * side.price).min(1e100)
                }
                _ => due.max(0.5 * (side.price + due)),
            };
        }
    }

    /// The gradient of the Lagrangian by the shared variables, less the parts whose curvature the
    /// programme already has.
    pub(super) fn unmodelled_gradient(&self, point: &Linearisation) -> Vec<f64> {
        let mut gradient = vec![0.0; self.programme.shared];
        for side in self.sides.iter().filter(|side| side.multiplier > 0.0) {
            add(&mut gradient, side.sign * side.multiplier, &point.terms()[side.term].direct);
        }
        for share in &self.shares {
            let pieces = Pieces::of(point, share.quantity);
            if pieces.form != Form::GreatestDistance {
                let factor = factor_of(&self.sides[share.side], point, share.quantity);
                pieces.add_slopes(share.piece, factor * share.weight, &mut gradient);
            }
        }
        gradient
    }
}

fn factor_of(side: &Side, point: &Linearisation, quantity: usize) -> f64 {
    side.factors(point).find(|(other, _)| *other == quantity).map_or(0.0, |(_, factor)| factor)
}

pub(crate) fn scaled_length(gradient: &[f64], scales: &[f64]) -> f64 {
    gradient.iter().zip(scales).map(|(slope, scale)| (slope * scale).powi(2)).sum::<f64>().sqrt()
}
