//! Dimensions as the closed forms read them, when a linear input may have changed them.

use super::geometry::Frames;
use super::layout::Driver;
use super::pose::Pose;
use crate::{Real, Vector};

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

/// Frames in which each linear input has moved one attachment.
pub(super) struct Extended<'a, T> {
    pub(super) frames: Frames<'a>,
    pub(super) drivers: &'a [Driver],
    pub(super) drives: &'a [Vector<T>],
}

impl<T: Real> Dimensions<T> for Extended<'_, T> {
    type Scalar = T;

    #[inline(always)]
    fn frames(&self) -> &Frames<'_> {
        &self.frames
    }

    #[inline(always)]
    fn point(&self, attachment: usize) -> Vector<T> {
        let mut point = self.frames.points[attachment].constant(self.drives[0].x);
        for (driver, drive) in self.drivers.iter().zip(self.drives) {
            if let Driver::Linear { attachment: moved, direction } = *driver
                && moved == attachment
            {
                point = point + self.frames.directions[direction].constant(drive.x).scale(drive.x);
            }
        }
        point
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
