//! The quantities of a design, and their derivatives.

use kinopt_core::{Derivatives, Form, Quantities, Quantity, quantities};
use kinopt_planar::{FourBar, Vector};

use crate::linkage::{BRANCH, GROUND, GROUND_ANGLE, Linkage, ORIGIN, Pose, TIMING};
use crate::nearest;
use crate::problem::FourBarPath;

quantities! {
    PATH_RMS = Quantity::scalar("path_rms", "Root mean square distance from the points")
        .with_form(Form::Norm);
    PATH_SSE = Quantity::scalar("path_sse", "Sum of the squared distances from the points")
        .with_form(Form::SumOfSquares);
    PATH_MAX = Quantity::scalar("path_max", "Greatest distance from a point")
        .with_form(Form::GreatestDistance);
    NEAREST_SSE = Quantity::scalar("nearest_sse", "As path_sse, but to the nearest point of the curve");
    TIMING_RMS = Quantity::scalar("timing_rms", "Root mean square of the angles' errors, in degrees")
        .with_form(Form::Norm);
    MIN_TRANSMISSION = Quantity::scalar("min_transmission", "Worst transmission angle over a turn")
        .with_form(Form::Least);
    TRANSMISSION_DEVIATION = Quantity::scalar(
        "transmission_deviation",
        "Sum of the squared distances of its two extremes from 90 degrees",
    )
    .with_form(Form::SumOfSquares);
    LENGTH_RATIO = Quantity::scalar("length_ratio", "Longest link over shortest")
        .with_form(Form::Greatest);
    GRASHOF_MARGIN = Quantity::scalar("grashof_margin", "Length to spare before the crank locks")
        .with_form(Form::Least);
    ROCKER_PIVOT_X = Quantity::scalar("rocker_pivot_x", "The rocker's pivot").with_form(Form::Smooth);
    ROCKER_PIVOT_Y = Quantity::scalar("rocker_pivot_y", "The rocker's pivot").with_form(Form::Smooth);
    PEAK_TORQUE = Quantity::scalar("peak_torque", "Greatest torque on the crank over a turn");
    ORDER_MARGIN = Quantity::scalar("order_margin", "Least step between crank angles").unreported();
    WINDOW_MARGIN = Quantity::scalar("window_margin", "Degrees left in the windows").unreported();
    POINT_ERRORS = Quantity::series("point_errors", "Distance from each point");
    CURVE_X = Quantity::series("curve_x", "The coupler curve, every 2 degrees of the crank from 0");
    CURVE_Y = Quantity::series("curve_y", "The coupler curve");
    CRANK_PIN_X = Quantity::series("crank_pin_x", "The crank's pin, at those angles").unreported();
    CRANK_PIN_Y = Quantity::series("crank_pin_y", "The crank's pin").unreported();
    ROCKER_PIN_X = Quantity::series("rocker_pin_x", "The rocker's pin, at those angles").unreported();
    ROCKER_PIN_Y = Quantity::series("rocker_pin_y", "The rocker's pin").unreported();
}

/// The crank's directions for the series over a turn.
pub(crate) static TURN: std::sync::LazyLock<[Vector; 180]> = std::sync::LazyLock::new(|| {
    std::array::from_fn(|step| Vector::unit((2.0 * step as f64).to_radians()))
});

impl FourBarPath {
    /// The pose at each point, with the vector from that point to the tracing point.
    #[inline]
    pub(crate) fn poses<'a>(
        &'a self,
        x: &'a [f64],
        linkage: &'a Linkage,
    ) -> impl Iterator<Item = (Pose, Vector)> {
        self.timing.cranks(x).zip(&self.target.points).map(|(crank, &point)| {
            let pose = linkage.pose(crank);
            (pose, linkage.miss(&pose, point))
        })
    }

    pub(crate) fn measure(&self, x: &[f64], out: &mut Quantities) {
        let linkage = Linkage::new(x);
        if out.wants_any(&[PATH_RMS, PATH_SSE, PATH_MAX]) {
            let squares = self.poses(x, &linkage).map(|(_, miss)| miss.dot(miss));
            let (sum, most) = squares.fold((0.0, 0.0), |(sum, most), s| (sum + s, s.max(most)));
            self.set_fit(sum, most, out);
        }
        self.measure_the_rest(x, &linkage, out);
    }

    /// From the sum and the greatest of the squared misses.
    #[inline]
    pub(crate) fn set_fit(&self, sum: f64, most: f64, out: &mut Quantities) {
        out.set(PATH_RMS, (sum / self.target.points.len() as f64).sqrt());
        out.set(PATH_SSE, sum * self.target.multiplicity);
        out.set(PATH_MAX, if sum.is_nan() { sum } else { most.sqrt() });
    }

    pub(crate) fn measure_the_rest(&self, x: &[f64], linkage: &Linkage, out: &mut Quantities) {
        let count = self.target.points.len() as f64;
        if out.wants(NEAREST_SSE) {
            out.set(
                NEAREST_SSE,
                self.target.multiplicity * nearest::squared_distances(linkage, &self.target.points),
            );
        }
        if out.wants(PEAK_TORQUE) {
            out.set(PEAK_TORQUE, self.load.peak_torque(linkage));
        }
        if out.wants(POINT_ERRORS) {
            out.set_series(POINT_ERRORS, self.poses(x, linkage).map(|(_, miss)| miss.length()));
        }
        if out.wants(TIMING_RMS) {
            let sum = self.timing.errors(x).fold(0.0, |sum, error| sum + error * error);
            out.set(TIMING_RMS, (sum / count).sqrt());
        }
        if out.wants_any(&[ORDER_MARGIN, WINDOW_MARGIN]) {
            out.set(ORDER_MARGIN, self.timing.order_margin(x));
            out.set(WINDOW_MARGIN, self.timing.window_margin(x));
        }
        measure_linkage(linkage, out);
    }

    pub(crate) fn differentiate_fit(&self, x: &[f64], linkage: &Linkage, out: &mut Derivatives) {
        let mean = (self.target.points.len() as f64).sqrt().recip();
        for (quantity, weight) in
            [(PATH_RMS, mean), (PATH_SSE, self.target.multiplicity.sqrt()), (PATH_MAX, 1.0)]
        {
            let wants_slopes = out.wants_slopes();
            let Some(rows) = out.rows(quantity) else { continue };
            for (point, (pose, miss)) in self.poses(x, linkage).enumerate() {
                if !wants_slopes {
                    rows.push(weight * miss.x, &[]);
                    rows.push(weight * miss.y, &[]);
                    continue;
                }
                let (by_linkage, velocity) = linkage.slopes(&pose);
                let mut slopes = [Vector::default(); TIMING + 1];
                slopes[..BRANCH].copy_from_slice(&by_linkage);
                if let Some(base) = self.timing.base() {
                    slopes[base] = slopes[base] + velocity;
                }
                let ordered = self.timing.ordered(x, point);
                let own = |speed: f64| ordered.map(|(index, sign)| (index, weight * sign * speed));
                rows.push_ordered(weight * miss.x, &slopes.map(|s| weight * s.x), own(velocity.x));
                rows.push_ordered(weight * miss.y, &slopes.map(|s| weight * s.y), own(velocity.y));
            }
        }

        let Some(rows) = out.rows(TIMING_RMS) else { return };
        if !self.timing.can_stray() {
            return rows.push(0.0, &[]);
        }
        let mut slopes = [0.0; TIMING + 1];
        for (variable, sign) in [(self.timing.base(), 1.0), (self.timing.datum_variable(), -1.0)] {
            if let Some(variable) = variable {
                slopes[variable] += sign * mean;
            }
        }
        for (point, error) in self.timing.errors(x).enumerate() {
            let own = self.timing.ordered(x, point).map(|(index, sign)| (index, mean * sign));
            rows.push_ordered(mean * error, &slopes, own);
        }
    }
}

fn measure_linkage(linkage: &Linkage, out: &mut Quantities) {
    let bars = &linkage.bars;
    out.set(GRASHOF_MARGIN, bars.grashof_margin());
    if out.wants_any(&[MIN_TRANSMISSION, TRANSMISSION_DEVIATION]) {
        let [least, most] = bars.transmission_range().map(f64::to_degrees);
        out.set(MIN_TRANSMISSION, least.min(180.0 - most));
        out.set(TRANSMISSION_DEVIATION, (least - 90.0).powi(2) + (most - 90.0).powi(2));
    }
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

pub(crate) fn differentiate_linkage(linkage: &Linkage, out: &mut Derivatives) {
    let bars = &linkage.bars;
    if let Some(rows) = out.rows(GRASHOF_MARGIN) {
        for (margin, slopes) in bars.grashof_margins().into_iter().zip(&FourBar::GRASHOF_SLOPES) {
            rows.push(margin, slopes);
        }
    }
    if let Some(rows) = out.rows(MIN_TRANSMISSION) {
        for (angle, slopes) in bars.transmission_pieces() {
            rows.push(angle.to_degrees(), &slopes.map(f64::to_degrees));
        }
    }
    if let Some(rows) = out.rows(TRANSMISSION_DEVIATION) {
        for (angle, slopes) in bars.transmission_pieces() {
            rows.push(angle.to_degrees() - 90.0, &slopes.map(f64::to_degrees));
        }
    }
    if let Some(rows) = out.rows(LENGTH_RATIO) {
        let lengths = bars.lengths();
        let pairs = (0..4).flat_map(|long| (0..4).map(move |short| (long, short)));
        for (long, short) in pairs.filter(|(long, short)| long != short) {
            let ratio = lengths[long] / lengths[short];
            let mut slopes = [0.0; 4];
            (slopes[long], slopes[short]) = (1.0 / lengths[short], -ratio / lengths[short]);
            rows.push(ratio, &slopes);
        }
    }
    for (axis, quantity) in [ROCKER_PIVOT_X, ROCKER_PIVOT_Y].into_iter().enumerate() {
        let Some(rows) = out.rows(quantity) else { continue };
        let part = |vector: Vector| <[f64; 2]>::from(vector)[axis];
        let mut slopes = [0.0; BRANCH];
        slopes[GROUND] = part(linkage.ground);
        slopes[ORIGIN + axis] = 1.0;
        slopes[GROUND_ANGLE] = (bars.ground * part(linkage.ground.left())).to_radians();
        rows.push(part(linkage.rocker_pivot()), &slopes);
    }
}
