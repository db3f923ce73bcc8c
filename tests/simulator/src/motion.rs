//! The whole motion of a mechanism, and its position at any input.

use std::f64::consts::TAU;

use crate::continuation::{Continuation, Node, Stop};
use crate::measure::Coordinates;
use crate::mechanism::Mechanism;
use crate::plane::{length, rotation};
use crate::position::Position;

const MOST_TURNS: usize = 20;

/// An input this far past an end, in radians or sizes, counts as at the end.
const OVERRUN: f64 = 1e-6;

/// One end of a motion.
#[derive(Clone, Copy, Debug)]
pub struct End {
    /// The input there.
    pub input: f64,
    /// Why it ends.
    pub stop: Stop,
}

/// Every position that the input can reach from the one drawn.
#[derive(Debug)]
pub struct Motion {
    mechanism: Mechanism,
    /// By rising input.
    nodes: Vec<Node>,
    /// The turns in a cycle, or else why each end is one.
    extent: Result<usize, [Stop; 2]>,
    change_points: Vec<f64>,
}

impl Motion {
    /// None if the input does not drive it: it is rigid, loose, or drawn at a singular position.
    pub fn of(mechanism: Mechanism) -> Option<Self> {
        if !(mechanism.regularity_at(&mechanism.drawn) > 1e-7) {
            return None;
        }
        let mut forward = Continuation::new(&mechanism, 1.0);
        let cycle = follow(&mechanism, &mut forward);
        let (mut nodes, mut change_points) = (forward.nodes, forward.change_points);
        let extent = cycle.map_err(|upper| {
            let mut backward = Continuation::new(&mechanism, -1.0);
            let lower = follow(&mechanism, &mut backward).err().unwrap_or(Stop::Lost);
            let reversed = |node: Node| Node { tangent: -node.tangent, ..node };
            nodes.splice(..0, backward.nodes.into_iter().skip(1).rev().map(reversed));
            change_points.splice(..0, backward.change_points.into_iter().rev());
            [lower, upper]
        });
        let is_rigid = nodes[nodes.len() - 1].input - nodes[0].input < 1e-4;
        (!is_rigid).then_some(Self { mechanism, nodes, extent, change_points })
    }

    /// What moves.
    pub fn mechanism(&self) -> &Mechanism {
        &self.mechanism
    }

    /// The fewest turns of the input after which everything repeats, if it turns right round.
    pub fn cycle(&self) -> Option<usize> {
        self.extent.ok()
    }

    /// The lower and the upper end, unless it has a cycle.
    pub fn ends(&self) -> Option<[End; 2]> {
        let (stops, inputs) = (self.extent.err()?, self.range());
        Some([0, 1].map(|end| End { input: inputs[end], stop: stops[end] }))
    }

    /// One cycle from the position drawn, or else from end to end.
    pub fn range(&self) -> [f64; 2] {
        [0, self.nodes.len() - 1].map(|end| self.nodes[end].input * self.mechanism.input_scale())
    }

    /// The inputs within its range at which another branch crosses. An even number of crossings at
    /// one input is passed rightly, but is not seen.
    pub fn change_points(&self) -> Vec<f64> {
        self.change_points.iter().map(|input| input * self.mechanism.input_scale()).collect()
    }

    /// None beyond an end.
    pub fn at(&self, input: f64) -> Option<Position<'_>> {
        let (nodes, input, shift) = self.locate(input)?;
        let at = between(&self.mechanism, nodes, input);
        Some(Position { mechanism: &self.mechanism, at: at + shift })
    }

    /// The nodes around an input, that input within the first cycle, and what the cycles before it
    /// add to the links' angles.
    pub(crate) fn locate(&self, input: f64) -> Option<([&Node; 2], f64, Coordinates)> {
        let (first, last) = (&self.nodes[0], &self.nodes[self.nodes.len() - 1]);
        let mut input = input / self.mechanism.input_scale();
        let cycles = if self.extent.is_ok() { (input / last.input).floor() } else { 0.0 };
        input -= cycles * last.input;
        if !(first.input - OVERRUN..=last.input + OVERRUN).contains(&input) {
            return None;
        }
        let next = self.nodes.partition_point(|node| node.input < input);
        let next = next.clamp(1, self.nodes.len() - 1);
        let shift = (&last.at - &first.at).map(|change| cycles * TAU * (change / TAU).round());
        Some(([&self.nodes[next - 1], &self.nodes[next]], input, shift))
    }

    /// Rising inputs over a travel, its ends included. They crowd where the motion is fast or sharp.
    pub fn mesh(&self, travel: [f64; 2]) -> Vec<f64> {
        let (from, to) = (travel[0].min(travel[1]), travel[0].max(travel[1]));
        let period = self.cycle().map_or(0.0, |turns| 360.0 * turns as f64);
        let count = |input: f64| if period > 0.0 { (input / period).floor() as i32 } else { 0 };
        let inputs = (count(from)..=count(to)).flat_map(|cycle| {
            let scale = self.mechanism.input_scale();
            self.nodes[1..].iter().map(move |node| node.input * scale + f64::from(cycle) * period)
        });
        let inner = inputs.filter(|input| from < *input && *input < to);
        [from].into_iter().chain(inner).chain([to]).collect()
    }
}

/// Follows a curve for one cycle, and counts its turns.
fn follow(mechanism: &Mechanism, curve: &mut Continuation) -> Result<usize, Stop> {
    for turns in 1..=MOST_TURNS {
        let goal = TAU * turns as f64;
        while !mechanism.is_turned() || curve.last().input.abs() < goal {
            curve.advance()?;
        }
        let (last, input) = (curve.nodes.len() - 1, goal.copysign(curve.last().input));
        let at = between(mechanism, [&curve.nodes[last - 1], &curve.nodes[last]], input);
        let repeats = (&at - &mechanism.drawn).iter().enumerate().all(|(index, &change)| {
            1e-6 > if index % 3 == 2 { length(rotation(change) - 1.0) } else { change.abs() }
        });
        if repeats {
            curve.nodes[last] = Node { at, tangent: curve.nodes[0].tangent.clone(), input };
            return Ok(turns);
        }
    }
    Err(Stop::Lost)
}

/// The point of the interpolant that has an input, by bisection and a last secant step.
pub(crate) fn interpolate(
    mechanism: &Mechanism,
    [from, to]: [&Node; 2],
    input: f64,
) -> Coordinates {
    let sense = (to.input - from.input).signum();
    let mut bracket = [(0.0, from.input), (1.0, to.input)];
    for _ in 0..12 {
        let share = 0.5 * (bracket[0].0 + bracket[1].0);
        let found = mechanism.input.value(&from.toward(to, share));
        bracket[usize::from(sense * (found - input) > 0.0)] = (share, found);
    }
    let [(low, below), (high, above)] = bracket;
    let part = if above == below { 0.0 } else { (input - below) / (above - below) };
    from.toward(to, low + (high - low) * part.clamp(0.0, 1.0))
}

/// At a singular position Newton's method may stray, and the interpolant is the better answer.
fn between(mechanism: &Mechanism, nodes: [&Node; 2], input: f64) -> Coordinates {
    let guess = interpolate(mechanism, nodes, input);
    let drive =
        |at: &Coordinates| (mechanism.input.value(at) - input, mechanism.input.gradient(at));
    let leash = 1e-3 * (&nodes[1].at - &nodes[0].at).norm();
    mechanism
        .assemble(guess.clone(), drive)
        .filter(|at| (at - &guess).norm() < leash)
        .unwrap_or(guess)
}
