//! How a move is worded for its user.

use kinopt_core::text;

/// What a study and its result call things.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Words {
    pub(crate) position: &'static str,
    pub(crate) control: &'static str,
    /// Their unit of position, for each of ours.
    pub(crate) unit: f64,
    /// The names of the units of position, of its rates, and of the control. They may be empty.
    pub(crate) units: [&'static str; 3],
}

/// A number to four significant digits.
pub(super) fn figure(value: f64) -> String {
    if value.is_finite() { text::digits(value, 4) } else { value.to_string() }
}
