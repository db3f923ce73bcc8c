//! The quantities that a four-bar has beside those of its fit.

use kinopt_core::{Form, LENGTH, Quantity, quantities};
use kinopt_planar::target::fit::{self, PATH_MAX, PATH_RMS, PATH_SSE, POSE_RMS};

quantities! {
    from fit::COUNT;
    NEAREST_SSE = Quantity::scalar("nearest_sse", "As path_sse, but to the nearest point of the curve").with_unit("[L]²");
    MIN_TRANSMISSION = Quantity::scalar("min_transmission", "Worst transmission angle over the travel")
        .with_form(Form::Least).with_unit("°");
    TRANSMISSION_DEVIATION = Quantity::scalar(
        "transmission_deviation",
        "Sum of the squared distances of its two extremes from 90 degrees",
    )
    .with_form(Form::SumOfSquares);
    LENGTH_RATIO = Quantity::scalar("length_ratio", "Longest link over shortest")
        .with_form(Form::Greatest);
    GRASHOF_MARGIN = Quantity::scalar("grashof_margin", "Length to spare before the crank locks")
        .with_form(Form::Least).with_unit(LENGTH);
    ROCKER_PIVOT_X = Quantity::scalar("rocker_pivot_x", "The rocker's pivot").with_form(Form::Smooth).with_unit(LENGTH);
    ROCKER_PIVOT_Y = Quantity::scalar("rocker_pivot_y", "The rocker's pivot").with_form(Form::Smooth).with_unit(LENGTH);
    PEAK_TORQUE = Quantity::scalar("peak_torque", "Greatest torque on the crank over the travel").with_unit("kg·[L]²/s²");
    SWING_MARGIN = Quantity::scalar("swing_margin", "1 less the greatest cosine of the transmission angle, for a crank that swings")
        .with_form(Form::Least).with_scale(1.0).unreported();
    CURVE_X = Quantity::series("curve_x", "The coupler curve, every 2 degrees of the crank from 0");
    CURVE_Y = Quantity::series("curve_y", "The coupler curve");
    CRANK_PIN_X = Quantity::series("crank_pin_x", "The crank's pin, at those angles").unreported();
    CRANK_PIN_Y = Quantity::series("crank_pin_y", "The crank's pin").unreported();
    ROCKER_PIN_X = Quantity::series("rocker_pin_x", "The rocker's pin, at those angles").unreported();
    ROCKER_PIN_Y = Quantity::series("rocker_pin_y", "The rocker's pin").unreported();
}

/// The quantities that need the miss at each point.
pub(crate) const FIT: [usize; 4] = [PATH_RMS, PATH_SSE, PATH_MAX, POSE_RMS];
