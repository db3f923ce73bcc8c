//! A mechanism's dimensions.

use super::layout::Driver;
use super::{Dyad, Group, Input, Layout, Pair, Sketch, newton};
use crate::{Real, Vector};

/// Where a body is: its point p lies at `origin + rotation·p`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose<T = f64> {
    pub rotation: Vector<T>,
    pub origin: Vector<T>,
}

impl<T: Real> Pose<T> {
    /// As drawn. See [`Real::constant`] for `like`.
    #[inline(always)]
    pub fn drawn(like: T) -> Self {
        Self {
            rotation: Vector::new(1.0, 0.0).constant(like),
            origin: Vector::default().constant(like),
        }
    }

    #[inline(always)]
    pub fn point(&self, local: Vector) -> Vector<T> {
        self.origin + self.rotation.turned(local)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Geometry {
    /// Each attachment, in its body's frame.
    pub points: Vec<Vector>,
    /// Each slot's direction and then the cylinder's, in its body's frame.
    pub directions: Vec<Vector>,
    /// For each group, 1 or −1: which way it is assembled.
    pub branches: Vec<f64>,
    /// Only for higher groups: nearly each body's rotation where the input is `seed_input`. They have
    /// more than two assemblies, and this tells which is meant.
    pub seeds: Vec<Vector>,
    pub seed_input: f64,
}

/// The part of a [`Geometry`] that dyads need, borrowed from anywhere.
#[derive(Clone, Copy, Debug)]
pub struct Frames<'a> {
    pub points: &'a [Vector],
    pub directions: &'a [Vector],
    pub branches: &'a [f64],
}

impl Geometry {
    /// The dimensions and the branches of a sketch that has this layout.
    pub fn new(layout: &Layout, sketch: &Sketch) -> Self {
        let mut geometry = Self::default();
        geometry.directions.extend(sketch.sliders.iter().map(|slider| slider.direction));
        if let Input::Between([from, to]) = sketch.input {
            geometry.directions.push((sketch.joints[to] - sketch.joints[from]).direction());
        }
        geometry.place_joints(layout, &sketch.joints);
        geometry.read_branches(layout);
        geometry
    }

    /// Sets the dimensions so that the joints are here at an input of zero, and keeps the branches.
    #[inline]
    pub fn place_joints(&mut self, layout: &Layout, joints: &[Vector]) {
        self.points.clear();
        self.points.extend(layout.attachments.iter().map(|own| joints[own.joint]));
    }

    /// Sets the branches to those of the position drawn.
    pub fn read_branches(&mut self, layout: &Layout) {
        let (points, directions) = (&self.points, &self.directions);
        let branch = |group: &Group| match *group {
            Group::Dyad(Dyad {
                outer: [Pair::Pin(a), Pair::Pin(b)],
                inner: Pair::Pin(inner),
                ..
            }) => (points[b[1]] - points[a[1]]).cross(points[inner[0]] - points[a[1]]),
            Group::Dyad(Dyad {
                outer: [Pair::Pin(a), Pair::Slot(slot)],
                inner: Pair::Pin(inner),
                ..
            }) => directions[slot.slider].dot(points[inner[0]] - points[a[1]]),
            Group::Dyad(Dyad {
                outer: [Pair::Pin(a), Pair::Pin(b)],
                inner: Pair::Slot(slot),
                ..
            }) => directions[slot.slider].dot(points[b[1]] - points[a[1]]),
            Group::Dyad(_) => 1.0,
            Group::Higher { ref bodies, ref pairs } => {
                let datum = newton::datum(pairs, |i| points[i]);
                newton::jacobian(layout, bodies, pairs, datum, |i| points[i], |i| directions[i])
                    .determinant()
            }
        };
        self.branches = layout.groups.iter().map(|group| 1f64.copysign(branch(group))).collect();
        self.seeds =
            vec![Vector::new(1.0, 0.0); if layout.is_dyadic() { 0 } else { layout.bodies() }];
    }

    #[inline(always)]
    pub fn frames(&self) -> Frames<'_> {
        Frames { points: &self.points, directions: &self.directions, branches: &self.branches }
    }

    /// The diagonal of the points' bounding box, which is about the mechanism's size.
    pub fn size(&self) -> f64 {
        crate::diagonal(&self.points)
    }
}

/// Dimensions as the kinematics reads them. They are plain numbers under a crank, which makes their
/// products cheap, and of the number type `T` where the input is a change of length.
pub(super) trait Dimensions<T: Real> {
    type Scalar: Real;

    fn frames(&self) -> &Frames<'_>;
    fn point(&self, attachment: usize) -> Vector<Self::Scalar>;
    fn times(value: T, factor: Self::Scalar) -> T;
    fn lift(value: Self::Scalar, like: T) -> T;

    /// The complex product.
    #[inline(always)]
    fn turned(vector: Vector<T>, by: Vector<Self::Scalar>) -> Vector<T> {
        Vector::new(
            Self::times(vector.x, by.x) - Self::times(vector.y, by.y),
            Self::times(vector.x, by.y) + Self::times(vector.y, by.x),
        )
    }

    /// Where an attachment is, given its body's pose.
    #[inline(always)]
    fn locate(&self, pose: &Pose<T>, attachment: usize) -> Vector<T> {
        pose.origin + Self::turned(pose.rotation, self.point(attachment))
    }

    /// The pose with this rotation that puts an attachment at a place.
    #[inline(always)]
    fn pose(&self, rotation: Vector<T>, attachment: usize, place: Vector<T>) -> Pose<T> {
        Pose { rotation, origin: place - Self::turned(rotation, self.point(attachment)) }
    }
}

impl<T: Real> Dimensions<T> for Frames<'_> {
    type Scalar = f64;

    #[inline(always)]
    fn frames(&self) -> &Frames<'_> {
        self
    }

    #[inline(always)]
    fn point(&self, attachment: usize) -> Vector {
        self.points[attachment]
    }

    #[inline(always)]
    fn times(value: T, factor: f64) -> T {
        value.times(factor)
    }

    #[inline(always)]
    fn lift(value: f64, like: T) -> T {
        like.constant(value)
    }
}

/// Frames in which a linear input has moved one attachment.
pub(super) struct Extended<'a, T> {
    frames: Frames<'a>,
    attachment: usize,
    shift: Vector<T>,
}

impl<'a, T: Real> Extended<'a, T> {
    #[inline(always)]
    pub(super) fn new(frames: Frames<'a>, attachment: usize, direction: usize, input: T) -> Self {
        let way = frames.directions[direction];
        Self { frames, attachment, shift: Vector::new(input.times(way.x), input.times(way.y)) }
    }
}

impl<T: Real> Dimensions<T> for Extended<'_, T> {
    type Scalar = T;

    #[inline(always)]
    fn frames(&self) -> &Frames<'_> {
        &self.frames
    }

    #[inline(always)]
    fn point(&self, attachment: usize) -> Vector<T> {
        let point = self.frames.points[attachment].constant(self.shift.x);
        if attachment == self.attachment { point + self.shift } else { point }
    }

    #[inline(always)]
    fn times(value: T, factor: T) -> T {
        value * factor
    }

    #[inline(always)]
    fn lift(value: T, _: T) -> T {
        value
    }
}

impl Layout {
    /// Where an attachment is. `input` is as for [`place`](Self::place).
    #[inline(always)]
    pub fn point<T: Real>(
        &self,
        frames: Frames,
        input: Vector<T>,
        poses: &[Pose<T>],
        attachment: usize,
    ) -> Vector<T> {
        let pose = &poses[self.body(attachment)];
        match self.driver {
            Driver::Linear { attachment: moved, direction } if moved == attachment => {
                Extended::new(frames, moved, direction, input.x).locate(pose, attachment)
            }
            _ => pose.point(frames.points[attachment]),
        }
    }

    /// The direction of a slot or of the cylinder.
    #[inline(always)]
    pub fn direction<T: Real>(
        &self,
        frames: Frames,
        poses: &[Pose<T>],
        direction: usize,
    ) -> Vector<T> {
        poses[self.body(self.guides[direction])].rotation.turned(frames.directions[direction])
    }
}
