//! Numbers and names, as messages and reports show them.

/// At most so many characters, and an ellipsis if there were more.
pub fn shortened(text: &str, most: usize) -> String {
    text.chars().take(most).chain(text.chars().nth(most).map(|_| '…')).collect()
}

/// The nearest number that has this many significant digits.
pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value)
}

/// A number to this many significant digits, without trailing zeros.
pub fn digits(value: f64, digits: usize) -> String {
    if !value.is_finite() {
        return if value.is_nan() { "undefined" } else { "infinite" }.to_owned();
    }
    let rounded = rounded(value, digits);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

/// A count with its thousands set apart.
pub fn count(value: u64) -> String {
    match value {
        0..1000 => value.to_string(),
        _ => format!("{},{:03}", count(value / 1000), value % 1000),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn thousands_are_set_apart() {
        let shown = [0, 999, 1000, 20_005_060].map(super::count);
        assert_eq!(shown, ["0", "999", "1,000", "20,005,060"]);
    }
}
