//! From cells to a table: finding the title, the heading and the numbers.

use std::ops::Range;

use super::numbers::{Decimal, is_number};
use super::{MOST_COLUMNS, MOST_ROWS};
use crate::{Error, Result, text};

pub(super) struct Row {
    pub(super) cells: Vec<String>,
    /// Its bytes in the file's text.
    pub(super) place: Range<usize>,
}

impl Row {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| is_number(cell)).count()
    }

    /// An error that points at a cell, or at the row if the cell is empty.
    fn fault(&self, text: &str, cell: &str, message: impl std::fmt::Display) -> Error {
        let within = text[self.place.clone()].find(cell).filter(|_| !cell.is_empty());
        let place = within.map(|at| self.place.start + at).map(|at| at..at + cell.len());
        Error::new(message).at(text, place.unwrap_or(self.place.clone()))
    }
}

/// The rows that are not empty.
pub(super) struct Grid {
    pub(super) rows: Vec<Row>,
    /// The decimal mark that goes with the delimiter.
    pub(super) usual: Decimal,
}

pub(super) fn too_many_rows() -> Error {
    Error::new(format!("a table may have at most {} rows", text::count(MOST_ROWS as u64)))
}

impl Grid {
    /// The names and the numbers of the columns that hold any. There is at least one row.
    pub(super) fn table(
        &self,
        text: &str,
        decimal: Option<Decimal>,
    ) -> Result<(Vec<String>, Vec<Vec<f64>>)> {
        let most = self.rows.iter().map(Row::numbers).max().unwrap_or(0);
        let is_data = |row: &Row| row.numbers() >= most.clamp(1, 2);
        let first = self.rows.iter().position(is_data);
        let (above, rows) =
            self.rows.split_at(first.ok_or_else(|| Error::new("it holds no numbers"))?);
        let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        if rows.len() > MOST_ROWS {
            return Err(too_many_rows());
        } else if width > MOST_COLUMNS {
            return Err(Error::new(format!("a table may have at most {MOST_COLUMNS} columns")));
        }

        // A column with no number at all holds labels or nothing.
        let is_figure = |cell: &str| is_number(cell.trim_end_matches(['°', '%']));
        let holds_numbers = |&column: &usize| rows.iter().any(|row| is_figure(row.cell(column)));
        let columns: Vec<usize> = (0..width).filter(holds_numbers).collect();
        let names = heading(text, above, &columns, rows.len())?;
        let decimal = decimal.map_or_else(|| self.decimal(text, rows), Ok)?;
        let number = |row: &Row, column: usize| {
            let cell = row.cell(column);
            let message = match decimal.parse(cell) {
                Some(number) if number.is_finite() => return Ok(number),
                Some(_) => format!("`{cell}` is not a finite number"),
                None if cell.is_empty() => {
                    let other = rows.iter().find(|other| is_number(other.cell(column)));
                    let line =
                        text[..other.map_or(0, |row| row.place.start)].matches('\n').count() + 1;
                    format!("column {} has no number here, but has one on line {line}", column + 1)
                }
                None if is_number(cell) => {
                    format!("`{cell}` has another decimal mark than the rest")
                }
                None => format!("`{cell}` is not a number"),
            };
            Err(row.fault(text, cell, message))
        };
        let numbers = |row| columns.iter().map(|&column| number(row, column)).collect();
        Ok((names, rows.iter().map(numbers).collect::<Result<_>>()?))
    }

    /// The decimal mark, from the first cell that can be read in only one way.
    fn decimal(&self, text: &str, rows: &[Row]) -> Result<Decimal> {
        let mut doubtful = None;
        for (row, cell) in rows.iter().flat_map(|row| row.cells.iter().map(move |cell| (row, cell)))
        {
            match (Decimal::Point.parse(cell), Decimal::Comma.parse(cell)) {
                (Some(_), None) => return Ok(Decimal::Point),
                (None, Some(_)) => return Ok(Decimal::Comma),
                (Some(point), Some(comma))
                    if point.abs() > comma.abs() || point.abs() < comma.abs() =>
                {
                    let mark = if cell.contains('.') { Decimal::Point } else { Decimal::Comma };
                    doubtful =
                        doubtful.or((mark != self.usual).then_some((row, cell, point, comma)));
                }
                _ => {}
            }
        }
        let Some((row, cell, point, comma)) = doubtful else { return Ok(self.usual) };
        let message = format!("`{cell}` could mean {point} or {comma}");
        Err(row.fault(text, cell, message).with_help(
            "name the decimal mark, `point` or `comma`: with `--decimal`, or in a study as \
             `{ file = \"...\", decimal = \"comma\" }`",
        ))
    }
}

/// The names of these columns, from the rows above the data. A damaged first row of data must not
/// pass for a title.
fn heading(text: &str, above: &[Row], columns: &[usize], count: usize) -> Result<Vec<String>> {
    let names = |row: &Row| -> Option<Vec<String>> {
        let names: Vec<String> =
            columns.iter().map(|&column| row.cell(column).to_owned()).collect();
        let is_name =
            |name: &String| !name.starts_with(starts_number) && !is_number(name) && !is_gap(name);
        // The first column of an exported data frame is an index with no name.
        let is_whole = names.iter().skip(1).all(|name| !name.is_empty());
        (is_whole && names.iter().all(is_name)).then_some(names)
    };
    let Some(last) = above.last() else { return Ok(Vec::new()) };
    if let Some(lowest) = names(last) {
        let is_unit = |cell: &String| {
            let bare = cell.trim_matches(['[', ']', '(', ')']);
            ["", "-", "mm", "cm", "m", "in", "deg", "°", "rad", "s"].contains(&bare)
        };
        let higher =
            above.iter().nth_back(1).and_then(names).filter(|_| lowest.iter().all(is_unit));
        let join = |(name, unit): (&String, &String)| {
            format!("{name} [{}]", unit.trim_matches(['[', ']', '(', ')']))
        };
        return Ok(
            higher.map_or(lowest.clone(), |higher| higher.iter().zip(&lowest).map(join).collect())
        );
    }
    let filled: Vec<&String> = last.cells.iter().filter(|cell| !cell.is_empty()).collect();
    let is_count = filled.len() == 1 && filled[0].parse() == Ok(count);
    let is_damaged =
        last.numbers() > 0 || filled[0].starts_with(starts_number) || is_gap(filled[0]);
    if !is_count && is_damaged {
        let bad = columns.iter().map(|&column| last.cell(column)).find(|cell| !is_number(cell));
        let message = match bad.unwrap_or_default() {
            "" => "a number is missing from this row".to_owned(),
            cell => format!("`{cell}` is not a number"),
        };
        let help = "if this line is a title, begin it with `#`";
        return Err(last.fault(text, bad.unwrap_or_default(), message).with_help(help));
    }
    Ok(Vec::new())
}

fn starts_number(first: char) -> bool {
    first.is_ascii_digit()
}

/// What spreadsheets and statistics tools write where a number is missing.
fn is_gap(cell: &str) -> bool {
    ["#N/A", "N/A", "NA"].contains(&cell) || (cell.starts_with('#') && cell.ends_with(['!', '?']))
}
