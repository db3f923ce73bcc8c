//! The five kinds of dyad in closed form (R is a pin, P a slot).
//!
//! Each places two bodies, and gives the cosine of its transmission angle. That is beyond ±1 where it
//! cannot be assembled, and the poses are then NaN.

use super::extension::{Dimensions, Extended};
use super::geometry::Frames;
use super::layout::{Driver, Dyad, Group, Layout};
use super::pairs::{Pair, Prismatic};
use super::pose::Pose;
use super::sketch::GROUND;
use crate::real::leg;
use crate::{Real, Vector};

/// Two slots with a smaller sine between them cross some 10⁵ sizes away, which counts as infinity.
const PARALLEL: f64 = 1e-5;

/// The poses that a slot leaves a body: this one, shifted along `direction`.
struct Track<T> {
    pose: Pose<T>,
    direction: Vector<T>,
}

impl<T: Real> Track<T> {
    #[inline(always)]
    fn at(&self, distance: T) -> Pose<T> {
        Pose {
            rotation: self.pose.rotation,
            origin: self.pose.origin + self.direction.scale(distance),
        }
    }
}

impl Layout {
    /// Places every body of a [dyadic](Self::is_dyadic) mechanism, and sets each group's cosine.
    ///
    /// `drives` are the inputs, as [`Coordinate::drive`](super::Coordinate::drive) gives them.
    #[inline(always)]
    pub fn place<T: Real>(
        &self,
        frames: Frames,
        drives: &[Vector<T>],
        poses: &mut [Pose<T>],
        cosines: &mut [T],
    ) {
        if self.drivers.iter().all(|driver| driver.coordinate().is_angle()) {
            self.place_turned(frames, drives, poses, cosines);
        } else {
            self.place_cranks(frames, drives, poses);
            self.place_dyads(&Extended { frames, drivers: &self.drivers, drives }, poses, cosines);
        }
    }

    /// The same for a mechanism that is known to have only cranks, in half the code.
    #[inline(always)]
    pub fn place_turned<T: Real>(
        &self,
        frames: Frames,
        cranks: &[Vector<T>],
        poses: &mut [Pose<T>],
        cosines: &mut [T],
    ) {
        self.place_cranks(frames, cranks, poses);
        self.place_dyads(&frames, poses, cosines);
    }

    /// Places the ground and each crank.
    #[inline(always)]
    pub(super) fn place_cranks<T: Real>(
        &self,
        frames: Frames,
        drives: &[Vector<T>],
        poses: &mut [Pose<T>],
    ) {
        poses[GROUND] = Pose::drawn(drives[0].x);
        for (driver, &drive) in self.drivers.iter().zip(drives) {
            if let Driver::Crank([own, pivot]) = *driver {
                poses[self.body(own)] =
                    frames.pose(drive, own, frames.points[pivot].constant(drive.x));
            }
        }
    }

    #[inline(always)]
    fn place_dyads<T: Real>(
        &self,
        dimensions: &impl Dimensions<T>,
        poses: &mut [Pose<T>],
        cosines: &mut [T],
    ) {
        for (index, group) in self.groups.iter().enumerate() {
            if let Group::Dyad(dyad) = group {
                cosines[index] =
                    self.place_dyad(dyad, dimensions.frames().branches[index], dimensions, poses);
            }
        }
    }

    #[inline(always)]
    pub(super) fn place_dyad<T: Real, D: Dimensions<T>>(
        &self,
        dyad: &Dyad,
        branch: f64,
        dimensions: &D,
        poses: &mut [Pose<T>],
    ) -> T {
        let ([a, b], like) = (dyad.bodies, poses[GROUND].origin.x);
        let (first, second, cosine) = match (dyad.outer, dyad.inner) {
            // RRR. With the span d and the links' vectors u and v, 2·u·d = |u|² − |v|² + |d|².
            ([Pair::Pin([own_a, base_a]), Pair::Pin([own_b, base_b])], Pair::Pin(inner)) => {
                let (from, to) =
                    (self.base(dimensions, poses, base_a), self.base(dimensions, poses, base_b));
                let u = dimensions.point(inner[0]) - dimensions.point(own_a);
                let v = dimensions.point(inner[1]) - dimensions.point(own_b);
                let (span, uu, vv) = (to - from, u.dot(u), v.dot(v));
                let square = span.dot(span);
                let along = square + D::lift(uu - vv, like);
                let across = leg(D::times(square, uu.times(4.0)), along).times(branch);
                let link = (span * Vector::new(along, across)).scale(like.constant(0.5) / square);
                let cosine =
                    D::times(D::lift(uu + vv, like) - square, uu.constant(0.5) / (uu * vv).sqrt());
                let first = dimensions.pose(D::turned(link, inverse(u)), own_a, from);
                (first, dimensions.pose(D::turned(link - span, inverse(v)), own_b, to), cosine)
            }
            // RRP. The pin lies on a line, at the link's length from its pivot.
            ([Pair::Pin([own, base]), Pair::Prismatic(slot)], Pair::Pin(inner)) => {
                let (from, track) =
                    (self.base(dimensions, poses, base), self.track(slot, b, dimensions, poses));
                let (u, way) =
                    (dimensions.point(inner[0]) - dimensions.point(own), track.direction);
                let offset = (dimensions.locate(&track.pose, inner[1]) - from) * way.conjugate();
                let along = leg(D::lift(u.dot(u), like), offset.y).times(branch);
                let rotation = D::turned(way * Vector::new(along, offset.y), inverse(u));
                let cosine = D::times(offset.y, u.x.constant(1.0) / u.length());
                (dimensions.pose(rotation, own, from), track.at(along - offset.x), cosine)
            }
            // RPR. Across the slot, the two pivots are a fixed distance apart.
            ([Pair::Pin([own_a, base_a]), Pair::Pin([own_b, base_b])], Pair::Prismatic(slot)) => {
                let (from, to) =
                    (self.base(dimensions, poses, base_a), self.base(dimensions, poses, base_b));
                let [on_a, on_b] = self.ends(slot, a);
                let apart = (dimensions.point(on_a) - dimensions.point(own_a))
                    - (dimensions.point(on_b) - dimensions.point(own_b));
                let way = dimensions.frames().directions[slot.slider];
                let (span, across) =
                    (to - from, D::lift(apart.y.times(way.x) - apart.x.times(way.y), like));
                let square = span.dot(span);
                let local = Vector::new(leg(square, across).times(branch), across).turned(way);
                let rotation = (span * local.conjugate()).scale(like.constant(1.0) / square);
                (
                    dimensions.pose(rotation, own_a, from),
                    dimensions.pose(rotation, own_b, to),
                    across / square.sqrt(),
                )
            }
            // PRP. The pin lies where two lines cross.
            ([Pair::Prismatic(first), Pair::Prismatic(second)], Pair::Pin(inner)) => {
                let (one, other) = (
                    self.track(first, a, dimensions, poses),
                    self.track(second, b, dimensions, poses),
                );
                let gap = dimensions.locate(&other.pose, inner[1])
                    - dimensions.locate(&one.pose, inner[0]);
                let ([s, t], cosine) = crossing(gap, [one.direction, other.direction], branch);
                (one.at(s), other.at(t), cosine)
            }
            // RPP. Neither body can turn, and the second lies where its two slots agree.
            ([Pair::Pin([own, base]), Pair::Prismatic(outer)], Pair::Prismatic(inner)) => {
                let one = self.track(outer, b, dimensions, poses);
                poses[a] =
                    dimensions.pose(one.pose.rotation, own, self.base(dimensions, poses, base));
                let other = self.track(inner, b, dimensions, poses);
                let gap = other.pose.origin - one.pose.origin;
                let ([s, _], cosine) = crossing(gap, [one.direction, other.direction], branch);
                (poses[a], one.at(s), cosine)
            }
            _ => unreachable!("a plan holds no other dyad"),
        };
        (poses[a], poses[b]) = (first, second);
        cosine
    }

    /// Where an attachment of a body that is placed already is.
    #[inline(always)]
    fn base<T: Real, D: Dimensions<T>>(
        &self,
        dimensions: &D,
        poses: &[Pose<T>],
        attachment: usize,
    ) -> Vector<T> {
        match self.body(attachment) {
            GROUND => {
                let (point, like) = (dimensions.point(attachment), poses[GROUND].origin.x);
                Vector::new(D::lift(point.x, like), D::lift(point.y, like))
            }
            body => dimensions.locate(&poses[body], attachment),
        }
    }

    /// A slot's point on this body, and on the other.
    #[inline(always)]
    fn ends(&self, slot: Prismatic, body: usize) -> [usize; 2] {
        let [guide, sliding] = slot.points;
        if self.body(guide) == body { [guide, sliding] } else { [sliding, guide] }
    }

    #[inline(always)]
    fn track<T: Real, D: Dimensions<T>>(
        &self,
        slot: Prismatic,
        body: usize,
        dimensions: &D,
        poses: &[Pose<T>],
    ) -> Track<T> {
        let [own, other] = self.ends(slot, body);
        let rotation = poses[self.body(other)].rotation;
        let pose = dimensions.pose(rotation, own, self.base(dimensions, poses, other));
        Track { pose, direction: rotation.turned(dimensions.frames().directions[slot.slider]) }
    }
}

/// The complex reciprocal.
#[inline(always)]
fn inverse<T: Real>(vector: Vector<T>) -> Vector<T> {
    vector.conjugate().scale(vector.x.constant(1.0) / vector.dot(vector))
}

/// The s and t for which s·one − t·other = gap, and the cosine between the lines. Once they have been parallel,
/// their crossing has passed through infinity, and there is no assembly.
#[inline(always)]
fn crossing<T: Real>(gap: Vector<T>, [one, other]: [Vector<T>; 2], branch: f64) -> ([T; 2], T) {
    let (sine, unit) = (one.cross(other), gap.x.constant(1.0));
    let (ahead, least) = (sine.times(branch), unit.times(PARALLEL));
    let factor = ahead.if_less(least, unit.times(f64::NAN), unit / sine);
    let cosine = ahead.if_less(least, unit + least - ahead, one.dot(other));
    ([gap.cross(other) * factor, gap.cross(one) * factor], cosine)
}
