//! The quantities of a fit to points or poses. A problem that has them lists them first.

use kinopt_core::figure::{Figure, Plot, Style};
use kinopt_core::{Form, LENGTH, Quantities, Quantity, Requirement};

use super::{Mode, TimedPoints};

pub const PATH_RMS: usize = 0;
pub const PATH_SSE: usize = 1;
pub const PATH_MAX: usize = 2;
pub const POSE_RMS: usize = 3;
pub const DIRECTION_RMS: usize = 4;
pub const DETOUR: usize = 5;
pub const NEAR_DETOUR: usize = 6;
pub const TIMING_RMS: usize = 7;
pub const ORDER_MARGIN: usize = 8;
pub const WINDOW_MARGIN: usize = 9;
pub const POINT_ERRORS: usize = 10;
pub const DIRECTION_ERRORS: usize = 11;
pub const COUNT: usize = 12;

/// A miss below this share of the target's size is as good as none.
const EXACT: f64 = 1e-8;

impl TimedPoints {
    pub fn quantities(&self) -> Vec<Quantity> {
        let (miss, scalar) = (EXACT * self.target.size, Quantity::scalar);
        let fit = |name, help, form, negligible| {
            let mut quantity = scalar(name, help).with_form(form);
            quantity.negligible = negligible;
            quantity
        };
        let mut quantities: [Quantity; COUNT] = [
            fit("path_rms", "Root mean square distance from the points", Form::Norm, miss),
            fit("path_sse", "Sum of the squared distances from the points", Form::SumOfSquares, miss * miss * self.target.total_weight),
            fit("path_max", "Greatest distance from a point", Form::GreatestDistance, miss),
            fit("pose_rms", "For poses: path_rms and the swing of `arm` by direction_rms, together", Form::Norm, miss),
            fit("direction_rms", "For poses: root mean square miss in direction", Form::Norm, EXACT.to_degrees()),
            scalar("detour", "The most by which the arc between two points exceeds their distance, over the path's size").with_form(Form::Greatest).with_scale(1.0),
            scalar("near_detour", "The same, for points within half that size of each other").with_form(Form::Greatest).with_scale(1.0).unreported(),
            fit("timing_rms", "Root mean square of the angles' errors", Form::Norm, EXACT.to_degrees()),
            scalar("order_margin", "Least step between crank angles").with_scale(360.0).unreported(),
            scalar("window_margin", "Degrees left in the windows").with_scale(360.0).unreported(),
            Quantity::series("point_errors", "Distance from each point"),
            Quantity::series("direction_errors", "For poses: the miss in direction at each point"),
        ];
        let units = [
            (PATH_RMS, LENGTH),
            (PATH_SSE, "[L]²"),
            (PATH_MAX, LENGTH),
            (POSE_RMS, LENGTH),
            (DIRECTION_RMS, "°"),
            (TIMING_RMS, "°"),
        ];
        units.into_iter().for_each(|(quantity, unit)| quantities[quantity].unit = unit.into());
        for quantity in [POSE_RMS, DIRECTION_RMS, DIRECTION_ERRORS] {
            quantities[quantity].is_reported = self.target.has_poses();
        }
        quantities.into()
    }

    pub fn misfit(&self) -> usize {
        if self.target.has_poses() { POSE_RMS } else { PATH_RMS }
    }

    pub fn requirements(&self) -> Vec<Requirement> {
        let order = Requirement::new(
            "order",
            ORDER_MARGIN,
            "the crank does not meet the points in order within one turn",
        );
        let window =
            Requirement::new("window", WINDOW_MARGIN, "a crank angle is outside its window");
        [order]
            .into_iter()
            .chain((self.timing.mode == Mode::Window).then_some(window))
            .map(Requirement::implied_by_bounds)
            .collect()
    }

    /// From the weighted sum and the greatest of the squared misses.
    #[inline]
    pub fn set_misses(&self, sum: f64, most: f64, out: &mut Quantities) {
        out.set(PATH_RMS, (sum / self.target.total_weight).sqrt());
        out.set(PATH_SSE, sum);
        out.set(PATH_MAX, if sum.is_nan() { sum } else { most.sqrt() });
    }

    /// From the radians that each pose is missed by, once the points' misses are set.
    pub fn measure_turns(&self, turns: &[f64], out: &mut Quantities) {
        let sum = turns
            .iter()
            .zip(&self.target.weights)
            .fold(0.0, |sum, (miss, weight)| sum + weight * miss * miss);
        let turn = (sum / self.target.total_weight).sqrt();
        out.set(DIRECTION_RMS, turn.to_degrees());
        out.set(POSE_RMS, out.get(PATH_RMS).hypot(self.arm * turn));
        out.set_series(DIRECTION_ERRORS, turns.iter().map(|miss| miss.to_degrees()));
    }

    #[inline]
    pub fn measure_timing(&self, x: &[f64], out: &mut Quantities) {
        if out.wants(TIMING_RMS) {
            out.set(TIMING_RMS, self.timing.rms_error(x));
        }
        if out.wants_any(&[ORDER_MARGIN, WINDOW_MARGIN]) {
            out.set(ORDER_MARGIN, self.timing.order_margin(x));
            out.set(WINDOW_MARGIN, self.timing.window_margin(x));
        }
    }

    /// The quantities whose rows are the points' misses, each with its factor on the weighted ones.
    /// `path_max` has no weights.
    #[inline]
    pub fn miss_factors(&self) -> [(usize, Option<f64>); 4] {
        let mean = self.target.total_weight.sqrt().recip();
        [(PATH_RMS, Some(mean)), (POSE_RMS, Some(mean)), (PATH_SSE, Some(1.0)), (PATH_MAX, None)]
    }

    /// The same for the poses' misses in radians.
    #[inline]
    pub fn turn_factors(&self) -> [(usize, f64); 2] {
        let mean = self.target.total_weight.sqrt().recip();
        [(POSE_RMS, mean * self.arm), (DIRECTION_RMS, mean.to_degrees())]
    }
}

/// The miss at each point, and for poses that in direction.
pub fn error_figures(timed: &TimedPoints, quantities: &Quantities) -> Vec<Figure> {
    let by_point = |name: &str, series: usize| {
        let values = quantities
            .get_series(series)
            .iter()
            .zip(1..)
            .map(|(&value, point)| [f64::from(point), value]);
        Plot::new("point", name).with(
            if timed.target.points.len() <= 100 { Style::Bars } else { Style::Line },
            "",
            values,
        )
    };
    let points = Figure::new(
        "Point errors",
        "How far the tracer is from each point, at that point's input.",
        by_point("distance ([L])", POINT_ERRORS),
    );
    let poses = || {
        Figure::new(
            "Direction errors",
            "How far the body's direction is off at each pose.",
            by_point("miss (°)", DIRECTION_ERRORS),
        )
    };
    [points].into_iter().chain(timed.target.has_poses().then(poses)).collect()
}
