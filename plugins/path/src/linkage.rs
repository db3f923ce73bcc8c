//! A four-bar placed in the world, with its coupler point.

use kinopt_core::{Kind, LENGTH, Variable};
use kinopt_planar::target::{Target, angle_variable as angle};
use kinopt_planar::{FourBar, Real, Vector};

// Where each variable stands in a design. The four lengths come first.
pub(crate) const GROUND: usize = 0;
pub(crate) const CRANK: usize = 1;
pub(crate) const COUPLER: usize = 2;
pub(crate) const ROCKER: usize = 3;
pub(crate) const POINT: usize = 4;
pub(crate) const ORIGIN: usize = 6;
pub(crate) const GROUND_ANGLE: usize = 8;
pub(crate) const BRANCH: usize = 9;
pub(crate) const BODY_ANGLE: usize = 10;
/// The timing's variables begin here.
pub(crate) const TIMING: usize = 11;
pub(crate) const FIRST_ANGLE: usize = TIMING;
pub(crate) const DIRECTION: usize = TIMING + 1;

/// The crank's directions for the series over a turn.
pub(crate) static TURN: std::sync::LazyLock<[Vector; 180]> = std::sync::LazyLock::new(|| {
    std::array::from_fn(|step| Vector::unit((2.0 * step as f64).to_radians()))
});

pub(crate) fn variables(target: &Target) -> Vec<Variable> {
    let size = target.size;
    let place = |name, centre: f64, help| {
        Variable::new(name, centre - 5.0 * size, centre + 5.0 * size)
            .with_scale(size)
            .with_unit(LENGTH)
            .with_help(help)
    };
    let link = |name, start: f64, help| {
        let variable = Variable::new(name, 0.01 * size, 5.0 * size).with_kind(Kind::Length);
        variable.with_scale(size).with_start(start * size).with_help(help)
    };
    let mut body_angle =
        angle("body_angle", "For poses: the guided body's direction, from the coupler's");
    if target.directions.is_empty() {
        body_angle.upper = body_angle.lower;
    }
    vec![
        link("ground", 1.5, "From the crank's pivot to the rocker's"),
        link("crank", 0.35, "The driven link"),
        link("coupler", 1.2, "From the crank's pin to the rocker's"),
        link("rocker", 1.0, "The link that swings"),
        place("point_x", 0.0, "The tracing point, along the coupler from the crank's pin"),
        place("point_y", 0.0, "The tracing point, to the left of the coupler"),
        place("origin_x", target.mean.x, "The crank's pivot"),
        place("origin_y", target.mean.y, "The crank's pivot"),
        angle("ground_angle", "The ground link's direction from the x axis"),
        Variable::sign("branch").with_help("The assembly: 1 has the rocker's pin on the left"),
        body_angle,
    ]
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Linkage {
    pub(crate) bars: FourBar,
    /// In the coupler's frame.
    pub(crate) point: Vector,
    pub(crate) origin: Vector,
    pub(crate) ground: Vector,
}

/// A linkage at one crank angle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pose {
    pub(crate) crank: Vector,
    pub(crate) coupler: Vector,
    /// The tracing point, from the crank's pivot.
    pub(crate) reach: Vector,
}

impl Linkage {
    #[inline]
    pub(crate) fn new(x: &[f64]) -> Self {
        Self::on(Vector::unit(x[GROUND_ANGLE].to_radians()), x)
    }

    /// Where the ground link's direction is known already.
    #[inline]
    pub(crate) fn on(ground: Vector, x: &[f64]) -> Self {
        Self {
            bars: FourBar::new([x[0], x[1], x[2], x[3]], x[BRANCH]),
            point: Vector::new(x[POINT], x[POINT + 1]),
            origin: Vector::new(x[ORIGIN], x[ORIGIN + 1]),
            ground,
        }
    }

    #[inline]
    pub(crate) fn pose(&self, crank: Vector) -> Pose {
        let coupler = self.bars.coupler_direction(self.ground, crank);
        Pose { crank, coupler, reach: crank.scale(self.bars.crank) + self.point * coupler }
    }

    /// The tracing point from the crank's pivot, in any number type.
    pub(crate) fn reach<T: Real>(&self, crank: Vector<T>) -> Vector<T> {
        let (bars, like) = (self.bars.constant(crank.x), crank.x);
        crank.scale(bars.crank)
            + self.point.constant(like) * bars.coupler_direction(self.ground.constant(like), crank)
    }

    /// From `target` to the tracing point. The large numbers cancel first, far from the origin.
    #[inline]
    pub(crate) fn miss(&self, pose: &Pose, target: Vector) -> Vector {
        (self.origin - target) + pose.reach
    }

    pub(crate) fn crank_pin(&self, pose: &Pose) -> Vector {
        self.origin + pose.crank.scale(self.bars.crank)
    }

    pub(crate) fn rocker_pin(&self, pose: &Pose) -> Vector {
        self.crank_pin(pose) + pose.coupler.scale(self.bars.coupler)
    }

    pub(crate) fn rocker_pivot(&self) -> Vector {
        self.origin + self.ground.scale(self.bars.ground)
    }

    /// The derivatives of the coupler's angle, in radians, in the form of [`derivatives`](Self::derivatives).
    pub(crate) fn turn_derivatives(&self, pose: &Pose) -> ([f64; BRANCH], f64) {
        let ([a, b, c, d], by_crank) =
            self.bars.coupler_derivatives(self.ground, pose.crank, pose.coupler);
        ([a, b, c, d, 0.0, 0.0, 0.0, 0.0, (1.0 - by_crank).to_radians()], by_crank.to_radians())
    }

    /// How the tracing point moves with each variable up to the ground angle, and with the crank's
    /// angle. Both angles are in degrees.
    #[inline]
    pub(crate) fn derivatives(&self, pose: &Pose) -> ([Vector; BRANCH], Vector) {
        let (by_length, by_crank) =
            self.bars.coupler_derivatives(self.ground, pose.crank, pose.coupler);
        let swing = (self.point * pose.coupler).left();
        let derivatives = [
            swing.scale(by_length[0]),
            swing.scale(by_length[1]) + pose.crank,
            swing.scale(by_length[2]),
            swing.scale(by_length[3]),
            pose.coupler,
            pose.coupler.left(),
            Vector::new(1.0, 0.0),
            Vector::new(0.0, 1.0),
            swing.scale((1.0 - by_crank).to_radians()),
        ];
        let velocity = pose.crank.left().scale(self.bars.crank) + swing.scale(by_crank);
        (derivatives, velocity.scale(1f64.to_radians()))
    }
}
