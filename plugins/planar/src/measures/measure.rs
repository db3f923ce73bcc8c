//! The kinds of measure, with their units and the forms of their derivatives.

use kinopt_core::{Form, LENGTH};

use super::signal::Signal;
use crate::mechanism::{Coordinate, FourBarLoop};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Measure {
    Assembly,
    Transmission,
    /// The same without the groups that pass change points.
    RegularTransmission,
    /// Of the transmission angle from 90°.
    Deviation,
    Grashof(FourBarLoop),
    /// The greatest of the links' lengths, times this sign.
    Size(f64),
    LengthRatio,
    Layers,
    Length([usize; 2]),
    Range(Signal),
    /// The greatest of a signal times this sign, times the sign again.
    Extreme(Signal, f64),
    TimeRatio(Signal),
    Dwell(Signal, f64),
    PivotsWithin,
    Within,
    Avoid(usize),
    Series(Series),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Series {
    Input,
    Value(Signal),
    Transmission,
    /// The size of an attachment's velocity or acceleration, by its order.
    Rate(usize, usize),
    /// The same for a link's angle or a slider, with its sign.
    MemberRate(Signal, usize),
    /// In a joint's pin.
    Force(usize),
    Effort,
}

impl Measure {
    /// `input` is what the input measures. Forces are in SI units only if the study `has_unit` of length.
    pub(super) fn unit(self, input: Coordinate, has_unit: bool) -> &'static str {
        let rate = |order: usize, units: [&'static str; 2]| units[order - 1];
        match self {
            Self::Assembly
            | Self::Layers
            | Self::LengthRatio
            | Self::TimeRatio(_)
            | Self::Deviation => "",
            Self::Transmission | Self::RegularTransmission | Self::Series(Series::Transmission) => {
                "°"
            }
            Self::Dwell(..) | Self::Series(Series::Input) => input.unit(),
            Self::Range(signal)
            | Self::Extreme(signal, _)
            | Self::Series(Series::Value(signal))
                if signal.is_angle() =>
            {
                "°"
            }
            Self::Series(Series::MemberRate(signal, order)) if signal.is_angle() => {
                rate(order, ["rad/s", "rad/s²"])
            }
            Self::Series(Series::Rate(_, order) | Series::MemberRate(_, order)) => {
                rate(order, ["[L]/s", "[L]/s²"])
            }
            Self::Series(Series::Force(_) | Series::Effort) if !has_unit => "",
            Self::Series(Series::Effort) if input.is_angle() => "N·m",
            Self::Series(Series::Force(_) | Series::Effort) => "N",
            _ => LENGTH,
        }
    }

    pub(super) fn form(self) -> Option<Form> {
        match self {
            Self::Length(_) | Self::Range(_) | Self::Layers => Some(Form::Smooth),
            Self::Size(sign) | Self::Extreme(_, sign) if sign > 0.0 => Some(Form::Greatest),
            Self::LengthRatio => Some(Form::Greatest),
            Self::Deviation => Some(Form::SumOfSquares),
            Self::RegularTransmission | Self::TimeRatio(_) | Self::Dwell(..) | Self::Series(_) => {
                None
            }
            _ => Some(Form::Least),
        }
    }
}
