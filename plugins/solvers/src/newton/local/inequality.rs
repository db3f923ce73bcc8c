//! The objective and the constraints, each as c(x) ≤ 0.

use kinopt_core::{Linearisation, Model, Relation};

use crate::newton::Aim;
use crate::newton::pieces::factors;

/// An equality is a band, whose edges lie at this share of its tolerance. Nearer to 1, rounding would
/// put a design on the edge outside it. Farther, the objective would lose some of the band.
pub(crate) const BAND: f64 = 0.998;

/// The objective's place among the inequalities. It is one too, in the epigraph form f(x) − t ≤ 0.
pub(super) const OBJECTIVE: usize = 0;

/// c(x) = `sign`·term − `offset` ≤ 0
#[derive(Clone, Debug)]
pub(super) struct Inequality {
    /// Its index among a point's values.
    pub(super) term: usize,
    /// ±1, or 0 for an objective that is ignored.
    pub(super) sign: f64,
    pub(super) offset: f64,
    /// The weight ρ of its violation in the merit function. Zero until the first step sets it.
    pub(super) penalty: f64,
    /// The Lagrange multiplier λ of the last step.
    pub(super) multiplier: f64,
    /// Its slack variable in the programme, if it has one.
    pub(super) slack: Option<usize>,
    /// Whether it is an edge of an equality's band, whose offset follows the design.
    pub(super) is_edge: bool,
    /// Whether this step leaves it out, for others that are violated by more.
    pub(super) is_postponed: bool,
}

impl Inequality {
    fn new(term: usize, sign: f64, offset: f64) -> Self {
        Self {
            term,
            sign,
            offset,
            penalty: 0.0,
            multiplier: 0.0,
            slack: None,
            is_edge: false,
            is_postponed: false,
        }
    }

    /// The objective, the caps on other objectives, and then the constraints. An equality gives two.
    pub(super) fn all(model: &Model, aim: Aim) -> Vec<Self> {
        let weight = if aim.ignores_objective { 0.0 } else { 1.0 };
        let mut all =
            vec![Self { penalty: 1.0, multiplier: 1.0, ..Self::new(aim.objective, weight, 0.0) }];
        for (term, &cap) in aim.caps.iter().enumerate() {
            if term != aim.objective && cap.is_finite() {
                all.push(Self::new(term, 1.0, cap));
            }
        }
        for (term, relation) in (model.objective_count()..).zip(model.relations()) {
            let edge = |sign| Self { is_edge: true, ..Self::new(term, sign, 0.0) };
            match relation {
                _ if term == aim.objective => {}
                Relation::Zero(_) => all.extend([edge(1.0), edge(-1.0)]),
                _ => all.push(Self::new(term, 1.0, 0.0)),
            }
        }
        all
    }

    pub(super) fn value(&self, point: &Linearisation) -> f64 {
        self.sign * point.values()[self.term] - self.offset
    }

    /// Its derivative by each quantity that matters to it.
    pub(super) fn factors<'a>(
        &self,
        point: &'a Linearisation,
    ) -> impl Iterator<Item = (usize, f64)> + use<'a> {
        factors(point, self.term, self.sign)
    }

    /// Its derivative by one quantity.
    pub(super) fn factor(&self, point: &Linearisation, quantity: usize) -> f64 {
        self.factors(point).find(|(other, _)| *other == quantity).map_or(0.0, |(_, factor)| factor)
    }
}
