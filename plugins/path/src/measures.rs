//! Measuring a design.

use kinopt_core::Quantities;
use kinopt_planar::Vector;
use kinopt_planar::target::fit::{
    DETOUR, DIRECTION_ERRORS, DIRECTION_RMS, NEAR_DETOUR, POINT_ERRORS, POSE_RMS,
};

use crate::linkage::{BODY_ANGLE, Linkage, Pose, TURN};
use crate::nearest;
use crate::quantities::*;
use crate::specification::FourBarPath;

impl FourBarPath {
    /// The pose at each point, with the vector from that point to the tracing point.
    #[inline]
    pub(crate) fn poses<'a>(
        &'a self,
        x: &'a [f64],
        linkage: &'a Linkage,
    ) -> impl Iterator<Item = (Pose, Vector)> {
        self.course.timing.cranks(x).zip(&self.course.target.points).map(|(crank, &point)| {
            let pose = linkage.pose(crank);
            (pose, linkage.miss(&pose, point))
        })
    }

    pub(crate) fn measure(&self, x: &[f64], out: &mut Quantities) {
        let linkage = Linkage::new(x);
        if out.wants_any(&FIT) {
            self.course.measure_misses(self.poses(x, &linkage).map(|(_, miss)| miss), out);
        }
        self.measure_the_rest(x, &linkage, out);
    }

    /// For poses: each pose, with the radians by which the body's direction misses.
    pub(crate) fn turns<'a>(
        &'a self,
        x: &'a [f64],
        linkage: &'a Linkage,
    ) -> impl Iterator<Item = (Pose, f64)> {
        let body = Vector::unit(x[BODY_ANGLE].to_radians());
        let poses = self.course.target.directions.iter().zip(self.poses(x, linkage));
        poses.map(move |(wanted, (pose, _))| {
            (pose, (wanted.conjugate() * pose.coupler * body).angle())
        })
    }

    pub(crate) fn measure_the_rest(&self, x: &[f64], linkage: &Linkage, out: &mut Quantities) {
        if out.wants_any(&[POSE_RMS, DIRECTION_RMS, DIRECTION_ERRORS]) {
            self.course.measure_turns(|| self.turns(x, linkage).map(|(_, miss)| miss), out);
        }
        if out.wants_any(&[DETOUR, NEAR_DETOUR]) {
            self.course.measure_detours(&self.detours(x, linkage), out);
        }
        if out.wants(NEAREST_SSE) {
            out.set(
                NEAREST_SSE,
                nearest::squared_distances(linkage, &self.course.target, self.full_turn),
            );
        }
        if out.wants(PEAK_TORQUE) {
            out.set(PEAK_TORQUE, self.load.peak_torque(linkage, self.swing(x)));
        }
        if out.wants(POINT_ERRORS) {
            out.set_series(POINT_ERRORS, self.poses(x, linkage).map(|(_, miss)| miss.length()));
        }
        self.course.measure_timing(x, out);
        out.set(
            GRASHOF_MARGIN,
            if self.is_inverted(linkage) { linkage.bars.inverted() } else { linkage.bars }
                .grashof_margin(),
        );
        if out.wants_any(&[MIN_TRANSMISSION, TRANSMISSION_DEVIATION, SWING_MARGIN]) {
            self.measure_transmission(x, linkage, out);
        }
        measure_linkage(linkage, out);
        if self.catalogue.is_wanted(out) {
            self.with_subject(x, linkage, |subject| self.catalogue.measure(subject, out));
        }
    }

    /// Whether the linkage is to be judged as a double crank.
    pub(crate) fn is_inverted(&self, linkage: &Linkage) -> bool {
        self.double_crank && linkage.bars.ground < linkage.bars.crank
    }
}

fn measure_linkage(linkage: &Linkage, out: &mut Quantities) {
    let bars = &linkage.bars;
    if out.wants(LENGTH_RATIO) {
        let lengths = || bars.lengths().into_iter();
        out.set(LENGTH_RATIO, lengths().fold(0.0, f64::max) / lengths().fold(f64::MAX, f64::min));
    }
    let pivot = linkage.rocker_pivot();
    out.set(ROCKER_PIVOT_X, pivot.x);
    out.set(ROCKER_PIVOT_Y, pivot.y);

    type Joint = fn(&Linkage, &Pose) -> Vector;
    let joints: [(usize, usize, Joint); 3] = [
        (CURVE_X, CURVE_Y, |linkage, pose| linkage.origin + pose.reach),
        (CRANK_PIN_X, CRANK_PIN_Y, Linkage::crank_pin),
        (ROCKER_PIN_X, ROCKER_PIN_Y, Linkage::rocker_pin),
    ];
    if joints.iter().any(|&(x, y, _)| out.wants_any(&[x, y])) {
        let poses = TURN.map(|crank| linkage.pose(crank));
        for (x, y, joint) in joints {
            out.set_series(x, poses.iter().map(|pose| joint(linkage, pose).x));
            out.set_series(y, poses.iter().map(|pose| joint(linkage, pose).y));
        }
    }
}
