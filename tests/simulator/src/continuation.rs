//! Pseudo-arclength continuation of the curve Φ(q) = 0.
//!
//! A step predicts q + h t along the unit tangent t, and corrects in the plane normal to t. It is
//! refused if the tangent turns much, which keeps it on the smooth branch. The sign of det [∂Φ/∂q; tᵀ]
//! changes where two branches cross, and the input's rate changes sign at a limit position. See
//! Allgower and Georg, Introduction to Numerical Continuation Methods, chapters 2, 6 and 8.

use nalgebra::DMatrix;

use crate::measure::Coordinates;
use crate::mechanism::Mechanism;

/// In sizes and radians. Cubic interpolation over such a step is good to about 1e-8.
const LONGEST_STEP: f64 = 0.04;
/// A curve that needs shorter steps has a cusp, or is no curve.
const SHORTEST_STEP: f64 = 1e-9;
/// The most that the tangent may turn in a step, in radians. Branches must cross at a greater angle.
const GREATEST_TURN: f64 = 0.04;
/// Branches that come this near count as crossing. Lengths that are off by ε leave a gap of about √ε,
/// and rounding hides the tangent within 1e-7 of a crossing.
const CROSSING: f64 = 1e-5;
/// A link this many sizes away has run off to infinity.
const FAR: f64 = 1e4;

/// Why a motion goes no further.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// At a limit position the input would have to turn back.
    Limit,
    /// A slider runs off to infinity.
    Infinity,
    /// The simulator finds no smooth way on, and so cannot tell.
    Lost,
}

/// A point of the curve.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) at: Coordinates,
    pub(crate) tangent: Coordinates,
    /// In radians or in sizes.
    pub(crate) input: f64,
}

impl Node {
    /// The cubic Hermite interpolant, at a share of the way to the next node.
    pub(crate) fn toward(&self, next: &Self, share: f64) -> Coordinates {
        let (chord, rest) = (&next.at - &self.at, 1.0 - share);
        // The arc of a circle is longer than its chord by a 24th of its angle squared.
        let arc = chord.norm() * (1.0 + (&next.tangent - &self.tangent).norm_squared() / 24.0);
        let mut at = self.at.clone();
        at.axpy(share * share * (3.0 - 2.0 * share), &chord, 1.0);
        at.axpy(arc * share * rest * rest, &self.tangent, 1.0);
        at.axpy(-arc * share * share * rest, &next.tangent, 1.0);
        at
    }
}

/// The curve in one direction from the position drawn.
pub(crate) struct Continuation<'a> {
    mechanism: &'a Mechanism,
    /// 1 if the input grows, and −1 if it falls.
    sense: f64,
    step: f64,
    pub(crate) nodes: Vec<Node>,
    pub(crate) change_points: Vec<f64>,
}

impl<'a> Continuation<'a> {
    pub(crate) fn new(mechanism: &'a Mechanism, sense: f64) -> Self {
        let at = mechanism.drawn.clone();
        let tangent = mechanism.direction(&at, &mechanism.input.gradient(&at)).normalize() * sense;
        let nodes = vec![Node { at, tangent, input: 0.0 }];
        Self { mechanism, sense, step: 0.1 * LONGEST_STEP, nodes, change_points: Vec::new() }
    }

    pub(crate) fn last(&self) -> &Node {
        &self.nodes[self.nodes.len() - 1]
    }

    /// Adds a node.
    pub(crate) fn advance(&mut self) -> Result<(), Stop> {
        let last = self.last().clone();
        let distance = last.at.iter().enumerate().filter(|(index, _)| index % 3 != 2);
        let distance = distance.fold(1.0, |most, (_, value)| value.abs().max(most));
        if distance > FAR {
            return Err(Stop::Infinity);
        }
        self.step = (1.4 * self.step).min(LONGEST_STEP * distance);
        let (next, crossing) = loop {
            if self.step < SHORTEST_STEP || self.nodes.len() > 100_000 {
                return Err(if distance > 0.01 * FAR { Stop::Infinity } else { Stop::Lost });
            }
            if let Some(next) = self.step_from(&last, self.step) {
                if !self.is_reversed(&last, &next) {
                    break (next, None);
                }
                if let Some(input) = self.crossing(&last) {
                    break (next, Some(input));
                }
            }
            // Not a half, lest it land again on a point that the bisection tried.
            self.step *= 0.43;
        };
        self.change_points.extend(crossing);
        if self.sense * self.mechanism.input.gradient(&next.at).dot(&next.tangent) <= 0.0 {
            let limit = self.limit(&last, &next);
            self.nodes.push(limit);
            return Err(Stop::Limit);
        }
        self.nodes.push(next);
        Ok(())
    }

    fn step_from(&self, node: &Node, step: f64) -> Option<Node> {
        let guess = &node.at + &node.tangent * step;
        let at = self.mechanism.project(&guess, &node.tangent)?;
        let tangent = self.mechanism.direction(&at, &node.tangent).normalize();
        let is_smooth = (&tangent - &node.tangent).norm() < GREATEST_TURN
            && (&at - guess).norm() < GREATEST_TURN * step;
        is_smooth.then(|| Node { input: self.mechanism.input.value(&at), at, tangent })
    }

    /// Whether the determinant changes sign. Redundant equations are first projected out.
    fn is_reversed(&self, from: &Node, to: &Node) -> bool {
        let [from, to] = [from, to].map(|node| self.mechanism.jacobian(&node.at, &node.tangent));
        let range = from.clone().qr().q();
        let sign = |matrix: &DMatrix<f64>| range.tr_mul(matrix).lu().determinant().signum();
        sign(&from) != sign(&to)
    }

    /// The input at which branches cross within the next step, by bisection. There is none if the
    /// step only leaps the gap between two branches that come near.
    fn crossing(&self, from: &Node) -> Option<f64> {
        let (mut near, mut step) = (from.clone(), self.step);
        while step > CROSSING {
            step /= 2.0;
            let middle = self.step_from(&near, step)?;
            if !self.is_reversed(&near, &middle) {
                near = middle;
            }
        }
        let beyond = self.step_from(&near, 2.0 * step)?;
        self.is_reversed(&near, &beyond).then_some(near.input)
    }

    /// The extreme of the input between two nodes. It is sought on the interpolant, which holds even
    /// where the limit position is a change point too.
    fn limit(&self, from: &Node, to: &Node) -> Node {
        let input = self.mechanism.input;
        let height = |share| self.sense * input.value(&from.toward(to, share));
        let (share, _) = crate::peak::golden_section(height, [0.0, 1.0], 40);
        let tangent = from.tangent.lerp(&to.tangent, share).normalize();
        let guess = from.toward(to, share);
        let at = self.mechanism.project(&guess, &tangent).unwrap_or(guess);
        Node { input: input.value(&at), at, tangent }
    }
}
