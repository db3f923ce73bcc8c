//! Positions at which two branches cross, and the smooth way through them.
//!
//! A mechanism with momentum keeps its velocities continuous, so a group that passes such a change point goes on
//! with its other assembly. Near it the equations are singular, and the poses come from the Lagrange polynomial
//! through three positions on either side:
//!
//! ```text
//! pose(q) = Σ pose(qᵢ) · Π (q − qⱼ)/(qᵢ − qⱼ),   j ≠ i
//! ```
//!
//! See Hartenberg and Denavit, "Kinematic Synthesis of Linkages", 1964, section 3-3, for change points.

use super::geometry::{Frames, Geometry, Placed};
use super::layout::Layout;
use super::motion::Travel;
use super::pose::Pose;
use super::position::Position;
use crate::{Real, Vector};

/// The steps between the six positions, in radians or as a share of the size. A longer one loses fewer digits to
/// the singularity, and a shorter one fits beside a limit position.
const STEPS: [f64; 3] = [4e-3, 5e-4, 6e-5];
/// Where those positions are, in steps from the change point.
const OFFSETS: [f64; 6] = [-3.0, -2.0, -1.0, 1.0, 2.0, 3.0];
/// The branches cross if the joints close to this share of the size. With more, a mechanism that truly locks would
/// pass. With less, rounding would stop a parallelogram that is drawn far from the origin.
const CLOSED: f64 = 1e-9;
/// A motion is smooth if it misses its extrapolation by less than this share of its step. A kink misses by about 1.
const SMOOTH: f64 = 0.05;
/// A group whose cosine is this near 1 is singular.
const SINGULAR: f64 = 1e-7;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Node {
    pub(super) poses: Vec<Pose>,
    pub(super) cosines: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ChangePoint {
    pub input: f64,
    /// Those that are singular there.
    groups: Vec<usize>,
    /// Those that go on with their other assembly.
    flipped: Vec<usize>,
    /// The input from one node to the next. It is negative if they were passed backwards.
    step: f64,
    nodes: Vec<Node>,
}

/// Those that a mechanism meets on its way from the position drawn.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ChangePoints {
    pub(super) list: Vec<ChangePoint>,
    /// The input after which they repeat, if they do. The list then holds those from zero to it.
    pub(super) period: Option<f64>,
}

impl ChangePoints {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// Whether this group is singular at any of them.
    pub fn involve(&self, group: usize) -> bool {
        self.list.iter().any(|own| own.groups.contains(&group))
    }

    /// Those within a travel, each with its input, in the order that they are met.
    pub fn within(&self, travel: Travel) -> Vec<(f64, &ChangePoint)> {
        let (low, high) = (travel.from.min(travel.to), travel.from.max(travel.to));
        let cycle = |input: f64| self.period.map_or(0, |period| (input / period).floor() as i32);
        let shifts =
            (cycle(low)..=cycle(high)).map(|count| f64::from(count) * self.period.unwrap_or(0.0));
        let mut met: Vec<_> = shifts
            .flat_map(|shift| self.list.iter().map(move |own| (own.input + shift, own)))
            .filter(|(input, own)| {
                (low - 1e-3 * own.reach()..=high + 1e-3 * own.reach()).contains(input)
            })
            .collect();
        met.sort_by(|a, b| (a.0 - travel.from).abs().total_cmp(&(b.0 - travel.from).abs()));
        met
    }

    /// The one that is too near an input for the equations, and how far the input is past it.
    #[inline]
    pub(super) fn near(&self, input: f64) -> Option<(&ChangePoint, f64)> {
        self.list.iter().find_map(|own| {
            let past = input - own.input;
            let past = self.period.map_or(past, |period| past - period * (past / period).round());
            (past.abs() < own.reach()).then_some((own, past))
        })
    }

    /// Turns the branches of the position drawn into those at an input.
    pub(super) fn flip(&self, input: f64, branches: &mut [f64]) {
        let input = self.period.map_or(input, |period| input.rem_euclid(period));
        let passed = self.list.iter().filter(|own| input / own.input > 1.0);
        passed.flat_map(|own| &own.flipped).for_each(|&group| branches[group] *= -1.0);
    }
}

impl ChangePoint {
    /// The change point at a singular input, if the motion goes on smoothly past it. `way` is the sign of that motion.
    pub(super) fn at(layout: &Layout, geometry: &Geometry, input: f64, way: f64) -> Option<Self> {
        let scale = way * layout.coordinate().scale(geometry.size());
        STEPS.into_iter().find_map(|step| Self::crossed(layout, geometry, input, step * scale))
    }

    fn crossed(layout: &Layout, geometry: &Geometry, input: f64, step: f64) -> Option<Self> {
        let mut position = Position::new(layout, geometry, input + OFFSETS[0] * step);
        let mut point =
            Self { input, groups: Vec::new(), flipped: Vec::new(), step, nodes: Vec::new() };
        for offset in &OFFSETS[..3] {
            position.move_to(input + offset * step);
            point.nodes.push(position.broken_group().is_none().then(|| position.node())?);
        }
        let before = position.placed().frames.branches.to_vec();
        let mut after = before.clone();
        for offset in &OFFSETS[3..] {
            let node = point.next_node(layout, geometry, offset * step, &mut after)?;
            point.nodes.push(node);
        }
        let cosines = point.node_at(0.0).cosines;
        point.flipped = (0..before.len()).filter(|&group| before[group] != after[group]).collect();
        let is_singular =
            |group: &usize| point.flipped.contains(group) || cosines[*group].abs() > 1.0 - SINGULAR;
        point.groups = (0..before.len()).filter(is_singular).collect();
        // At the point itself, an error along the other branch hardly opens the joints.
        let is_closed = [-0.5, 0.0, 0.5]
            .into_iter()
            .all(|share| point.is_closed(layout, geometry, share * step));
        (is_closed && !point.groups.is_empty()).then_some(point)
    }

    /// Whether the interpolated poses keep every pair, and stretch no link.
    fn is_closed(&self, layout: &Layout, geometry: &Geometry, past: f64) -> bool {
        let (drives, poses): (Vec<Vector>, _) =
            (layout.drives(geometry, self.input + past).collect(), self.poses(past));
        let (placed, mut gaps) = (
            Placed { layout, frames: geometry.frames(), drives: &drives, poses: &poses },
            Vec::new(),
        );
        for pair in layout.groups.iter().flat_map(|group| group.pairs()) {
            pair.residuals(&placed, geometry.size(), &mut gaps);
        }
        gaps.extend(poses.iter().map(|pose| geometry.size() * (pose.rotation.length() - 1.0)));
        gaps.iter().all(|gap| gap.abs() <= CLOSED * geometry.size())
    }

    /// The assembly that continues the nodes so far, if one does. It leaves the `branches` that this takes.
    fn next_node(
        &self,
        layout: &Layout,
        geometry: &Geometry,
        past: f64,
        branches: &mut [f64],
    ) -> Option<Node> {
        let (expected, drives) =
            (self.node_at(past), layout.drives(geometry, self.input + past).collect::<Vec<_>>());
        let mut node = expected.clone();
        // Newton's method would keep a rotation's length, and so stretch its link.
        node.poses.iter_mut().for_each(|pose| pose.rotation = pose.rotation.direction());
        layout.place_cranks(geometry.frames(), &drives, &mut node.poses);
        for group in 0..branches.len() {
            let trial = |sign: f64| {
                let (mut poses, mut tried) = (node.poses.clone(), branches.to_vec());
                tried[group] *= sign;
                let frames = Frames { branches: &tried, ..geometry.frames() };
                let cosine = layout.place_group(group, frames, &drives, &mut poses);
                let miss = layout.separation(geometry, &poses, &expected.poses);
                (cosine.abs() <= 1.0 && miss.is_finite()).then_some((miss, sign, cosine, poses))
            };
            // The same branch, unless the other is clearly nearer.
            let (_, sign, cosine, poses) = match [1.0, -1.0].map(trial) {
                [Some(same), Some(other)] if other.0 < 0.5 * same.0 => other,
                [same, other] => same.or(other)?,
            };
            (branches[group], node.cosines[group], node.poses) =
                (sign * branches[group], cosine, poses);
        }
        let moved =
            layout.separation(geometry, &node.poses, &self.nodes[self.nodes.len() - 1].poses);
        (layout.separation(geometry, &node.poses, &expected.poses) <= SMOOTH * moved)
            .then_some(node)
    }

    /// The groups that could take either branch there. A redundant one has no choice.
    pub fn open_groups(&self, layout: &Layout) -> impl Iterator<Item = usize> {
        self.groups.iter().copied().filter(|&group| !layout.groups[group].is_redundant())
    }

    /// The poses are interpolated within this much of the input on either side.
    #[inline]
    pub(super) fn reach(&self) -> f64 {
        self.step.abs()
    }

    /// The nearest node on one side, and how far it is past the change point.
    pub(super) fn beside(&self, way: f64) -> (&Node, f64) {
        let node = if way * self.step > 0.0 { 3 } else { 2 };
        (&self.nodes[node], OFFSETS[node] * self.step)
    }

    /// Each node with its Lagrange weight, at an input so far `past` the change point.
    fn weighted<T: Real>(&self, past: T) -> impl Iterator<Item = (&Node, T)> {
        let (place, offsets) = (past.times(self.step.recip()), &OFFSETS[..self.nodes.len()]);
        self.nodes.iter().zip(offsets).map(move |(node, own)| {
            let others = offsets.iter().filter(|other| *other != own);
            let factor =
                |&other: &f64| (place - place.constant(other)).times((own - other).recip());
            (node, others.map(factor).fold(place.constant(1.0), |product, factor| product * factor))
        })
    }

    pub(super) fn poses<T: Real>(&self, past: T) -> Vec<Pose<T>> {
        let zero = Vector::default().constant(past);
        let mut poses = vec![Pose { rotation: zero, origin: zero }; self.nodes[0].poses.len()];
        for (node, weight) in self.weighted(past) {
            for (sum, own) in poses.iter_mut().zip(&node.poses) {
                sum.rotation = sum.rotation + own.rotation.constant(past).scale(weight);
                sum.origin = sum.origin + own.origin.constant(past).scale(weight);
            }
        }
        poses[0] = Pose::drawn(past);
        poses
    }

    pub(super) fn node_at(&self, past: f64) -> Node {
        let cosine = |group: usize| {
            self.weighted(past)
                .map(|(node, weight)| weight * node.cosines[group])
                .sum::<f64>()
                .clamp(-1.0, 1.0)
        };
        Node {
            poses: self.poses(past),
            cosines: (0..self.nodes[0].cosines.len()).map(cosine).collect(),
        }
    }
}
