//! The units of length that drawings and parts can have.

pub(crate) struct Unit {
    pub(crate) symbol: &'static str,
    /// Its number in a DXF header's `$INSUNITS`.
    pub(crate) dxf: u8,
    pub(crate) is_metric: bool,
}

const fn unit(symbol: &'static str, dxf: u8, is_metric: bool) -> Unit {
    Unit { symbol, dxf, is_metric }
}

pub(crate) const UNITS: [Unit; 11] = [
    unit("in", 1, false),
    unit("ft", 2, false),
    unit("mm", 4, true),
    unit("cm", 5, true),
    unit("m", 6, true),
    unit("km", 7, true),
    unit("mil", 9, false),
    unit("yd", 10, false),
    unit("nm", 12, true),
    unit("µm", 13, true),
    unit("dm", 14, true),
];

pub(crate) fn find(symbol: &str) -> Option<&'static Unit> {
    UNITS.iter().find(|unit| unit.symbol == symbol)
}
