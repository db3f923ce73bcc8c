//! A mechanism's dimensions.

use super::change_points::ChangePoints;
use super::jacobian::{Datum, jacobian};
use super::layout::{Arrow, Driver, Dyad, Group, Layout};
use super::pairs::{Configuration, Pair, Places};
use super::pose::Pose;
use super::sketch::Sketch;
use crate::{Real, Vector};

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
    /// For each input after the first: its value where the first is zero, and its change for a unit of the first.
    pub paces: Vec<[f64; 2]>,
    /// None are known until it is [traced](Self::traced), and each group then keeps its branch.
    pub change_points: ChangePoints,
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
        let along = |[from, to]: [usize; 2]| (sketch.joints[to] - sketch.joints[from]).direction();
        geometry.directions.extend(sketch.cylinders().map(along));
        geometry.paces = vec![[0.0; 2]; sketch.inputs.len() - 1];
        geometry.place_joints(layout, &sketch.joints);
        for (slider, arc) in sketch.sliders.iter().zip(&layout.arcs) {
            if let (Some(centre), &Some([on_link, on_block, _])) = (slider.centre, arc) {
                (geometry.points[on_link], geometry.points[on_block]) = (centre, centre);
            }
        }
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
                outer: [Pair::Pin(a), Pair::Prismatic(slot)],
                inner: Pair::Pin(inner),
                ..
            }) => directions[slot.slider].dot(points[inner[0]] - points[a[1]]),
            Group::Dyad(Dyad {
                outer: [Pair::Pin(a), Pair::Pin(b)],
                inner: Pair::Prismatic(slot),
                ..
            }) => directions[slot.slider].dot(points[b[1]] - points[a[1]]),
            // Two slots keep the sense of their crossing, since they are parallel only at infinity.
            Group::Dyad(dyad) => match dyad.arrows().0 {
                [Arrow::Along(first), Arrow::Along(second)] => {
                    directions[first].cross(directions[second])
                }
                _ => 1.0,
            },
            Group::Higher { .. } if group.is_redundant() => 1.0,
            Group::Higher { ref bodies, ref pairs } => {
                let places = Places { points: points.clone(), directions: directions.clone() };
                jacobian(layout, bodies, pairs, Datum::new(pairs, &places), &places).determinant()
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

    /// For each input: its value where the first is zero, and its change for a unit of the first.
    #[inline]
    pub(super) fn all_paces(&self) -> impl Iterator<Item = [f64; 2]> {
        [[0.0, 1.0]].into_iter().chain(self.paces.iter().copied())
    }

    /// Whether every position has a closed form on one branch, so that many can be placed at once.
    #[inline]
    pub(super) fn has_closed_form(&self, layout: &Layout) -> bool {
        self.change_points.is_empty() && layout.is_dyadic()
    }

    /// The diagonal of the points' bounding box, which is about the mechanism's size.
    pub fn size(&self) -> f64 {
        crate::diagonal(&self.points)
    }
}

/// A mechanism whose bodies have their poses, in any number type.
#[derive(Clone, Copy)]
pub struct Placed<'a, T> {
    pub layout: &'a Layout,
    pub frames: Frames<'a>,
    /// Each input, as [`Coordinate::drive`](super::Coordinate::drive) gives it.
    pub drives: &'a [Vector<T>],
    pub poses: &'a [Pose<T>],
}

impl<T: Real> Placed<'_, T> {
    /// Where an attachment is.
    #[inline(always)]
    pub fn point(&self, attachment: usize) -> Vector<T> {
        let pose = &self.poses[self.layout.body(attachment)];
        let mut point = pose.point(self.frames.points[attachment]);
        for (driver, drive) in self.layout.drivers.iter().zip(self.drives) {
            if let Driver::Linear { attachment: moved, direction } = *driver
                && moved == attachment
            {
                point = point + self.direction(direction).scale(drive.x);
            }
        }
        point
    }

    /// The direction of a straight slot or of a cylinder.
    #[inline(always)]
    pub fn direction(&self, direction: usize) -> Vector<T> {
        self.poses[self.layout.body(self.layout.guides[direction])]
            .rotation
            .turned(self.frames.directions[direction])
    }

    /// Fills in every point and every direction, each passed through `convert`.
    #[inline(always)]
    pub(super) fn locate<U>(
        &self,
        places: &mut Places<U>,
        convert: impl Fn(Vector<T>) -> Vector<U>,
    ) {
        places.points.clear();
        places.directions.clear();
        // Plain loops: a closure would be compiled apart, without the instruction set.
        for attachment in 0..self.layout.attachments.len() {
            places.points.push(convert(self.point(attachment)));
        }
        for direction in 0..self.layout.guides.len() {
            places.directions.push(convert(self.direction(direction)));
        }
    }
}

impl<T: Real> Configuration<T> for Placed<'_, T> {
    fn point(&self, attachment: usize) -> Vector<T> {
        Placed::point(self, attachment)
    }

    fn rotation(&self, attachment: usize) -> Vector<T> {
        self.poses[self.layout.body(attachment)].rotation
    }

    fn direction(&self, slider: usize) -> Vector<T> {
        Placed::direction(self, slider)
    }

    fn drive(&self, input: usize) -> Vector<T> {
        self.drives[input]
    }
}
