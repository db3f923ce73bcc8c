//! A mechanism at one value of its input.

use super::arc;
use super::change_points::Node;
use super::extension::Extended;
use super::geometry::{Frames, Geometry, Placed};
use super::layout::{Arrow, Group, Layout};
use super::motion::Travel;
use super::newton::Valued;
use super::pose::Pose;
use super::sketch::Sketch;
use crate::{Jet, Vector};

/// A position with its derivatives by the leading input, below order `N`.
pub struct Jets<'a, const N: usize> {
    layout: &'a Layout,
    geometry: &'a Geometry,
    drives: Vec<Vector<Jet<f64, N>>>,
    pub poses: Vec<Pose<Jet<f64, N>>>,
}

impl<const N: usize> Jets<'_, N> {
    #[inline]
    pub fn placed(&self) -> Placed<'_, Jet<f64, N>> {
        Placed {
            layout: self.layout,
            frames: self.geometry.frames(),
            drives: &self.drives,
            poses: &self.poses,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Position<'a> {
    pub layout: &'a Layout,
    pub geometry: &'a Geometry,
    /// The leading one, in radians or in length.
    pub input: f64,
    drives: Vec<Vector>,
    /// Those at this input. It is empty where they are always the geometry's.
    branches: Vec<f64>,
    pub poses: Vec<Pose>,
    /// Of each group's transmission angle.
    pub cosines: Vec<f64>,
}

impl<'a> Position<'a> {
    /// The mechanism on its branch, at this input. Where it cannot get there, poses are NaN.
    pub fn new(layout: &'a Layout, geometry: &'a Geometry, input: f64) -> Self {
        let (poses, cosines) =
            (vec![Pose::drawn(0.0); layout.bodies()], vec![0.0; layout.groups.len()]);
        let (drives, branches) = Default::default();
        let mut position = Self { layout, geometry, input, drives, branches, poses, cosines };
        if !layout.is_dyadic() {
            position.plant_seeds();
        }
        position.move_to(input);
        position
    }

    /// Moves it along its branch, and smoothly through any change points.
    pub fn move_to(&mut self, input: f64) {
        if !self.layout.is_dyadic() {
            self.go_toward(input);
        } else if let Some((point, past)) = self.geometry.change_points.near(input) {
            self.restore(&point.node_at(past), input);
        } else {
            self.set_input(input);
            let frames = frames(self.geometry, &self.branches);
            self.layout.place(frames, &self.drives, &mut self.poses, &mut self.cosines);
        }
    }

    /// The same by continuation. It returns the last input that it reached.
    pub(super) fn go_toward(&mut self, input: f64) -> f64 {
        let points = &self.geometry.change_points;
        if !points.is_empty() && self.broken_group().is_none() {
            if let Some((point, past)) = points.near(input) {
                self.restore(&point.node_at(past), input);
                return input;
            }
            let left = points.near(self.input).map(|(point, past)| (self.input - past, point));
            if let Some((at, point)) =
                points.within(Travel::between(self.input, input)).pop().or(left)
            {
                let (node, past) = point.beside(input - at);
                self.restore(node, at + past);
            }
        }
        self.follow(input)
    }

    pub(super) fn node(&self) -> Node {
        Node { poses: self.poses.clone(), cosines: self.cosines.clone() }
    }

    pub(super) fn restore(&mut self, node: &Node, input: f64) {
        self.set_input(input);
        self.poses.clone_from(&node.poses);
        self.cosines.clone_from(&node.cosines);
    }

    /// Assembles it at an input. Higher groups begin from the poses that they have.
    pub(super) fn settle_at(&mut self, input: f64) {
        self.set_input(input);
        let frames = frames(self.geometry, &self.branches);
        self.layout.place_from(frames, &self.drives, &mut self.poses, &mut self.cosines);
    }

    pub(super) fn set_input(&mut self, input: f64) {
        self.input = input;
        self.drives.clear();
        self.drives.extend(self.layout.drives(self.geometry, input));
        if !self.geometry.change_points.is_empty() {
            self.branches.clone_from(&self.geometry.branches);
            self.geometry.change_points.flip(input, &mut self.branches);
        }
    }

    /// Statics is singular at a change point. Right by one, this gives a position on either side of it, and the
    /// first one's weight in an interpolation.
    pub fn beside_change_point(&self) -> Option<([Self; 2], f64)> {
        let (point, past) = self.geometry.change_points.near(self.input)?;
        let reach = 0.02 * point.reach();
        let moved = |side: f64| {
            let mut position = self.clone();
            position.move_to(self.input - past + side * reach);
            position
        };
        (past.abs() < reach).then(|| ([-1.0, 1.0].map(moved), 0.5 - 0.5 * past / reach))
    }

    /// The first group that cannot be assembled.
    pub fn broken_group(&self) -> Option<usize> {
        self.cosines.iter().position(|cosine| !(cosine.abs() <= 1.0 + 1e-13))
    }

    #[inline]
    pub fn placed(&self) -> Placed<'_, f64> {
        Placed {
            layout: self.layout,
            frames: frames(self.geometry, &self.branches),
            drives: &self.drives,
            poses: &self.poses,
        }
    }

    #[inline]
    pub fn point(&self, attachment: usize) -> Vector {
        self.placed().point(attachment)
    }

    pub fn joint(&self, joint: usize) -> Vector {
        self.point(self.layout.holders[joint])
    }

    #[inline]
    pub fn direction(&self, slider: usize) -> Vector {
        self.placed().direction(slider)
    }

    /// The centre of a slider's slot, if that is an arc.
    pub fn centre(&self, slider: usize) -> Option<Vector> {
        self.layout.arcs[slider].map(|[centre, ..]| self.point(centre))
    }

    /// The point of a slot at a distance along it from its mark.
    pub fn on_slot(&self, slider: usize, distance: f64) -> Vector {
        let guide = self.layout.guides[slider];
        let mark = self.poses[self.layout.body(guide)].point(self.geometry.points[guide]);
        let straight = mark + self.direction(slider).scale(distance);
        self.centre(slider).map_or(straight, |centre| arc::along(centre, mark, distance))
    }

    /// That distance for the slider itself. In an arc it is taken within half a turn of `near`.
    pub fn slide(&self, slider: usize, near: f64) -> f64 {
        let (mark, joint) =
            (self.on_slot(slider, 0.0), self.layout.attachments[self.layout.guides[slider]].joint);
        match self.centre(slider) {
            Some(centre) => arc::length_to(centre, mark, self.joint(joint), near),
            None => self.direction(slider).dot(self.joint(joint) - mark),
        }
    }

    pub fn arrow(&self, arrow: Arrow) -> Vector {
        match arrow {
            Arrow::Between([from, to]) => self.point(to) - self.point(from),
            Arrow::Along(slider) => self.direction(slider),
        }
    }

    /// The mechanism's sketch, drawn anew in this position.
    pub fn sketch(&self, drawn: &Sketch) -> Sketch {
        let mut sketch = drawn.clone();
        sketch.joints.iter_mut().enumerate().for_each(|(joint, place)| *place = self.joint(joint));
        for (index, slider) in sketch.sliders.iter_mut().enumerate() {
            slider.centre = self.centre(index);
            let tangent = |centre| (sketch.joints[slider.joint] - centre).left().direction();
            slider.direction = slider.centre.map_or(self.direction(index), tangent);
        }
        sketch
    }

    /// The poses with their derivatives by the leading input, below order `N`.
    pub fn jets<const N: usize>(&self) -> Jets<'a, N> {
        let (layout, geometry, like) = (self.layout, self.geometry, Jet::default());
        let inputs = layout.drivers.iter().zip(&self.drives).zip(geometry.all_paces());
        let drives: Vec<_> = inputs
            .map(|((driver, &drive), [_, rate])| driver.coordinate().moving(drive, rate))
            .collect();
        if let Some((point, past)) = geometry.change_points.near(self.input) {
            return Jets { layout, geometry, drives, poses: point.poses(Jet::variable(past)) };
        }
        let lift = |pose: &Pose| Pose {
            rotation: pose.rotation.constant(like),
            origin: pose.origin.constant(like),
        };
        let mut poses: Vec<_> = self.poses.iter().map(lift).collect();
        layout.place_from(self.placed().frames, &drives, &mut poses, &mut []);
        Jets { layout, geometry, drives, poses }
    }
}

/// A geometry's, with these branches if there are any.
#[inline]
fn frames<'a>(geometry: &'a Geometry, branches: &'a [f64]) -> Frames<'a> {
    Frames {
        branches: if branches.is_empty() { &geometry.branches } else { branches },
        ..geometry.frames()
    }
}

impl Layout {
    /// Each input as the kinematics takes it, where the leading one has this value.
    #[inline]
    pub(super) fn drives(&self, geometry: &Geometry, input: f64) -> impl Iterator<Item = Vector> {
        let inputs = self.drivers.iter().zip(geometry.all_paces());
        inputs.map(move |(driver, [start, rate])| driver.coordinate().drive(start + rate * input))
    }

    /// As [`place`](Self::place) for any mechanism. Higher groups begin from the poses that they have.
    /// `cosines` may be empty.
    fn place_from<T: Valued>(
        &self,
        frames: Frames,
        drives: &[Vector<T>],
        poses: &mut [Pose<T>],
        cosines: &mut [f64],
    ) {
        self.place_cranks(frames, drives, poses);
        for group in 0..self.groups.len() {
            let cosine = self.place_group(group, frames, drives, poses);
            if let Some(own) = cosines.get_mut(group) {
                *own = cosine;
            }
        }
    }

    /// Places one group on those before it, and returns its cosine.
    #[inline]
    pub(super) fn place_group<T: Valued>(
        &self,
        group: usize,
        frames: Frames,
        drives: &[Vector<T>],
        poses: &mut [Pose<T>],
    ) -> f64 {
        let branch = frames.branches[group];
        match &self.groups[group] {
            Group::Dyad(dyad)
                if self.drivers.iter().all(|driver| driver.coordinate().is_angle()) =>
            {
                self.place_dyad(dyad, branch, &frames, poses).value()
            }
            Group::Dyad(dyad) => {
                let extended = Extended { frames, drivers: &self.drivers, drives };
                self.place_dyad(dyad, branch, &extended, poses).value()
            }
            Group::Higher { bodies, pairs } => {
                self.settle((bodies, pairs), branch, frames, drives, poses)
            }
        }
    }
}
