//! The units of length that drawings and parts can have.

use kinopt_core::LENGTH;

pub(crate) struct Unit {
    pub(crate) symbol: &'static str,
    /// Its number in a DXF header's `$INSUNITS`.
    pub(crate) dxf: u8,
    pub(crate) is_metric: bool,
    pub(crate) millimetres: f64,
}

const fn unit(symbol: &'static str, dxf: u8, is_metric: bool, millimetres: f64) -> Unit {
    Unit { symbol, dxf, is_metric, millimetres }
}

pub(crate) const UNITS: [Unit; 11] = [
    unit("in", 1, false, 25.4),
    unit("ft", 2, false, 304.8),
    unit("mm", 4, true, 1.0),
    unit("cm", 5, true, 10.0),
    unit("m", 6, true, 1e3),
    unit("km", 7, true, 1e6),
    unit("mil", 9, false, 0.0254),
    unit("yd", 10, false, 914.4),
    unit("nm", 12, true, 1e-6),
    unit("µm", 13, true, 1e-3),
    unit("dm", 14, true, 100.0),
];

pub(crate) fn find(symbol: &str) -> Option<&'static Unit> {
    UNITS.iter().find(|unit| unit.symbol == symbol)
}

/// A unit with the problem's unit of `length` filled in. It is empty if that is needed and not known.
pub(crate) fn resolved(unit: &str, length: Option<&str>) -> String {
    match length {
        None if unit.contains(LENGTH) => String::new(),
        _ => unit.replace(LENGTH, length.unwrap_or_default()),
    }
}

/// The same for a name that has its unit in brackets.
pub(crate) fn resolved_in(name: &str, length: Option<&str>) -> String {
    match (length, name.rsplit_once(" (")) {
        (None, Some((bare, unit))) if unit.contains(LENGTH) => bare.to_owned(),
        _ => name.replace(LENGTH, length.unwrap_or_default()),
    }
}

/// A number with a unit, which may be empty.
pub(crate) fn joined(number: &str, unit: &str) -> String {
    match unit {
        _ if unit.is_empty() || !number.ends_with(|last: char| last.is_ascii_digit()) => {
            number.to_owned()
        }
        "°" => format!("{number}°"),
        _ => format!("{number} {unit}"),
    }
}
