//! Numbers as different countries write them.

use serde::Deserialize;

/// The mark between the whole part and the fraction. The other one may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub(super) enum Decimal {
    #[serde(rename = "point", alias = ".")]
    Point,
    #[serde(rename = "comma", alias = ",")]
    Comma,
}

impl Decimal {
    /// The number in a cell, which may be infinite or NaN.
    pub(super) fn parse(self, cell: &str) -> Option<f64> {
        let (mark, grouping) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        if !cell.contains(grouping)
            && let Ok(number) = cell.parse()
        {
            return Some(number);
        }
        let cell = cell.replace(['−', '–'], "-").replace(['D', 'd'], "e");
        let (whole, fraction) = cell.split_once(mark).unwrap_or((&cell, ""));
        let groups: Vec<&str> = whole.split([grouping, '\'', '’', '\u{a0}', '\u{202f}']).collect();
        if let [first, rest @ ..] = &groups[..]
            && !rest.is_empty()
        {
            let first = first.trim_start_matches(['-', '+']);
            let is_triple =
                |group: &&str| group.len() == 3 && group.bytes().all(|b| b.is_ascii_digit());
            if !(1..=3).contains(&first.len())
                || first.starts_with('0')
                || !rest.iter().all(is_triple)
            {
                return None;
            }
        }
        let point = if cell.contains(mark) { "." } else { "" };
        format!("{}{point}{fraction}", groups.concat()).parse().ok()
    }
}

/// Whether a cell is a number by either convention.
pub(super) fn is_number(cell: &str) -> bool {
    Decimal::Point.parse(cell).or_else(|| Decimal::Comma.parse(cell)).is_some()
}

#[cfg(test)]
mod tests {
    use super::Decimal::{Comma, Point};

    #[test]
    fn each_convention_reads_only_what_it_could_have_written() {
        for (cell, point, comma) in [
            ("-27.", Some(-27.0), None),
            ("1.5E+01", Some(15.0), None),
            ("1,5e1", None, Some(15.0)),
            ("1,234", Some(1234.0), Some(1.234)),
            ("0,234", None, Some(0.234)),
            ("−1.234,5", None, Some(-1234.5)),
            ("1'234.5", Some(1234.5), None),
            ("1.2.3", None, None),
            ("", None, None),
        ] {
            assert_eq!((Point.parse(cell), Comma.parse(cell)), (point, comma), "{cell}");
        }
    }
}
