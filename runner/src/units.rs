//! Units as reports show them.

use kinopt_core::LENGTH;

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
