//! Following a mechanism that has no closed form from one input to another.
//!
//! Where it transmits well, Newton's method starts from the last position. Near a singular position, a step is
//! predicted along the tangent, and is taken only if the correction is small beside it. So it cannot leap a
//! narrow lock onto another piece of the curve (Allgower and Georg, "Introduction to Numerical Continuation
//! Methods", 2003, chapter 6).

use super::geometry::Geometry;
use super::layout::{Group, Layout};
use super::pose::Pose;
use super::position::Position;
use crate::{Vector, diagonal};

/// A step is at most this many radians, or this share of the size.
const LONGEST_STEP: f64 = 0.1;
/// It has locked where a step must be this much shorter still.
const SHORTEST_STEP: f64 = 1e-10;
const MOST_STEPS: usize = 4000;
/// A body that moves by more than this share of the size in one step may have jumped to another branch.
const MOST_MOVE: f64 = 0.25;
/// Beyond this cosine of a higher group's transmission angle, steps are predicted.
const DELICATE: f64 = 0.95;
/// The most that a predicted step may be corrected, as a share of its length.
const MOST_CORRECTION: f64 = 0.15;
/// A joint that is this many sizes away has run off to infinity. Much farther, rounding would stop it first.
const FAR: f64 = 1e3;

impl Layout {
    /// The greatest distance between two sets of poses, at any attachment or a size away from it. It is NaN if any is.
    pub(super) fn separation(&self, geometry: &Geometry, poses: &[Pose], others: &[Pose]) -> f64 {
        let (size, mut most) = (geometry.size(), 0.0);
        for (own, &point) in self.attachments.iter().zip(&geometry.points) {
            let (pose, other) = (&poses[own.body], &others[own.body]);
            let turn = size * (pose.rotation - other.rotation).length();
            let shift = (pose.point(point) - other.point(point)).length();
            if (turn + shift).is_nan() {
                return f64::NAN;
            }
            most = turn.max(shift).max(most);
        }
        most
    }
}

impl Position<'_> {
    /// Assembles the higher groups nearest to the geometry's seeds.
    pub(super) fn plant_seeds(&mut self) {
        for (index, own) in self.layout.attachments.iter().enumerate() {
            // The first step finds the shifts, which are linear. These keep its turns in proportion.
            let (rotation, point) = (self.geometry.seeds[own.body], self.geometry.points[index]);
            self.poses[own.body] = Pose { rotation, origin: point - rotation * point };
        }
        self.settle_at(self.geometry.seed_input);
        self.forget_if_broken();
    }

    /// Moves it toward a goal with no change point on the way, and returns the last input that it reached.
    pub(super) fn follow(&mut self, goal: f64) -> f64 {
        let longest = LONGEST_STEP * self.layout.coordinate().scale(self.geometry.size());
        let (mut step, mut reached, mut steps) = (longest, self.input, 0..MOST_STEPS);
        while reached != goal && self.broken_group().is_none() {
            let (before, mut rates) = (self.node(), self.is_delicate().then(|| self.pose_rates()));
            loop {
                let next = if (goal - reached).abs() <= step {
                    goal
                } else {
                    reached + step.copysign(goal - reached)
                };
                if self.try_step(next, rates.as_deref()) {
                    (reached, step) = (next, longest.min(2.0 * step));
                    break;
                } else if steps.next().is_none() || step <= SHORTEST_STEP * longest {
                    self.blame(&before.cosines);
                    break;
                }
                self.restore(&before, reached);
                // A step that fails may only lack a prediction.
                let shortening = if rates.is_some() { 0.3 } else { 0.5 };
                step = shortening * step.min((goal - reached).abs());
                rates.get_or_insert_with(|| self.pose_rates());
            }
        }
        self.set_input(goal);
        self.forget_if_broken();
        reached
    }

    fn is_delicate(&self) -> bool {
        let mut groups = self.layout.groups.iter().zip(&self.cosines);
        groups
            .any(|(group, cosine)| matches!(group, Group::Higher { .. }) && cosine.abs() > DELICATE)
    }

    /// The derivative of each pose by the input.
    fn pose_rates(&self) -> Vec<Pose> {
        let rate = |pose: &Pose<_>| Pose {
            rotation: Vector::derivative(&pose.rotation, 1),
            origin: Vector::derivative(&pose.origin, 1),
        };
        self.jets::<2>().poses.iter().map(rate).collect()
    }

    /// The size of the mechanism as it stands, which grows as a slider runs off.
    pub(crate) fn extent(&self) -> f64 {
        let points: Vec<Vector> =
            (0..self.layout.attachments.len()).map(|own| self.point(own)).collect();
        diagonal(&points).max(self.geometry.size())
    }

    /// Returns whether it is surely on the same branch.
    fn try_step(&mut self, input: f64, rates: Option<&[Pose]>) -> bool {
        let (before, extent, step) = (self.poses.clone(), self.extent(), input - self.input);
        for (pose, rate) in self.poses.iter_mut().zip(rates.into_iter().flatten()).skip(1) {
            let rotation = (pose.rotation + rate.rotation.scale(step)).direction();
            *pose = Pose { rotation, origin: pose.origin + rate.origin.scale(step) };
        }
        let predicted = rates.map(|_| self.poses.clone());
        self.settle_at(input);
        let distance = |other: &[Pose]| self.layout.separation(self.geometry, &self.poses, other);
        let moved = distance(&before);
        let is_sure = match predicted {
            Some(predicted) => distance(&predicted) <= MOST_CORRECTION * moved + 1e-10 * extent,
            None => !self.is_delicate(),
        };
        is_sure
            && moved <= MOST_MOVE * extent
            && self.extent() < FAR * self.geometry.size()
            && self.broken_group().is_none()
    }

    /// Marks the group that stops it: one that cannot be assembled, or else the one that transmitted worst.
    fn blame(&mut self, last_cosines: &[f64]) {
        let worst = (0..last_cosines.len())
            .max_by(|&a, &b| last_cosines[a].abs().total_cmp(&last_cosines[b].abs()));
        if let Some(group) = worst.filter(|_| self.broken_group().is_none()) {
            self.cosines[group..].fill(f64::NAN);
        }
    }

    fn forget_if_broken(&mut self) {
        if self.broken_group().is_some() {
            let nowhere = Vector::new(f64::NAN, f64::NAN);
            self.poses[1..].fill(Pose { rotation: nowhere, origin: nowhere });
        }
    }
}
