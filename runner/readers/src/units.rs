//! The units of length that drawings and parts can have.

/// A unit of length.
pub struct Unit {
    /// As a study writes it, such as `mm`.
    pub symbol: &'static str,
    /// Its number in a DXF header's `$INSUNITS`.
    pub dxf: u8,
    /// Whether it is a metre times a power of ten.
    pub is_metric: bool,
    /// Its size.
    pub millimetres: f64,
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

/// The unit with this symbol.
pub fn find(symbol: &str) -> Option<&'static Unit> {
    UNITS.iter().find(|unit| unit.symbol == symbol)
}
