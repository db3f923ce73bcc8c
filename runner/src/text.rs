//! Numbers and columns for people to read.

pub(crate) use kinopt_core::text::{count, digits, shortened};

/// Text with no control characters, which a terminal would obey, and of a length that can be read.
pub(crate) fn printable(text: &str) -> String {
    const MOST: usize = 2000;
    let plain = |c: char| if c.is_control() { ' ' } else { c };
    shortened(text, MOST).chars().map(plain).collect()
}

/// A number to six significant digits.
pub(crate) fn number(value: f64) -> String {
    digits(value, 6)
}

/// Rows of cells, each column as wide as its widest cell, indented by two spaces.
pub(crate) fn columns<R: AsRef<[String]>>(rows: &[R]) -> String {
    let rows: Vec<Vec<String>> =
        rows.iter().map(|row| row.as_ref().iter().map(|cell| printable(cell)).collect()).collect();
    // A row's last cell may be long without pushing the other rows' cells along.
    let width = |column: usize| {
        let inner =
            rows.iter().filter(|row| row.iter().skip(column + 1).any(|cell| !cell.is_empty()));
        inner.map(|row| row[column].chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, width)| format!("  {cell:width$}"));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_at_every_scale() {
        let shown =
            [80.0, 0.006_340_126, -1.234_567_8e-9, 123_456_789.0, -0.0, f64::NAN].map(number);
        assert_eq!(shown, ["80", "0.00634013", "-1.23457e-9", "123457000", "0", "undefined"]);
    }
}
