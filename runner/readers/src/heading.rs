//! The names of a table's columns, from the rows and the comments above its numbers.

use std::ops::Range;

use kinopt_core::Result;

use super::cells::{self, DELIMITERS, is_gap};
use super::grid::Grid;
use super::needed::Needed;
use super::numbers::is_number;

const UNITS: [&str; 12] = ["", "-", "mm", "cm", "m", "in", "inch", "µm", "deg", "°", "rad", "s"];

/// What is known of the data under a heading.
pub(super) struct Data<'a> {
    pub(super) rows: &'a [Range<usize>],
    /// For each column, whether it holds numbers.
    pub(super) is_numeric: &'a [bool],
}

#[derive(Default)]
pub(super) struct Heading {
    /// None, or one for each column.
    pub(super) names: Vec<String>,
    /// Whether the first column names the rows and has no heading, as R writes it.
    pub(super) has_row_names: bool,
    pub(super) doubt: Option<String>,
}

impl Grid<'_> {
    /// A damaged first row of data must not pass for a title.
    pub(super) fn heading(
        &self,
        above: &[Range<usize>],
        data: &Data,
        needed: &Needed,
    ) -> Result<Heading> {
        let Some(last) = above.last() else { return Ok(self.commented_heading(data, needed)) };
        let names = |row: &Range<usize>| self.names(self.cells(row), data);
        if let Some(mut lowest) = names(last) {
            let bare = |cell: &str| cell.trim_matches(['[', ']', '(', ')']).to_owned();
            let has_units = lowest.names.iter().all(|cell| UNITS.contains(&&*bare(cell)));
            if let Some(higher) = above.iter().nth_back(1).and_then(names).filter(|_| has_units) {
                let join = |(name, unit): (&String, &String)| format!("{name} [{}]", bare(unit));
                lowest.names = higher.names.iter().zip(&lowest.names).map(join).collect();
            }
            return Ok(lowest);
        }
        let cells = self.cells(last);
        let filled: Vec<&str> = cells.iter().copied().filter(|cell| !cell.is_empty()).collect();
        let is_count = filled.len() == 1 && filled[0].parse() == Ok(data.rows.len());
        let is_damaged = filled.iter().any(|cell| is_number(cell))
            || filled.first().is_some_and(|cell| !is_name(cell));
        if !is_count && is_damaged {
            let numeric = (0..data.is_numeric.len()).filter(|&column| data.is_numeric[column]);
            let bad = numeric
                .map(|column| cells.get(column).copied().unwrap_or_default())
                .find(|cell| !is_number(cell));
            let message = match bad.unwrap_or_default() {
                "" => "a number is missing from this row".to_owned(),
                cell => format!("`{cell}` is not a number"),
            };
            return Err(self
                .fault(last, bad.unwrap_or_default(), message)
                .with_help("if this line is a title, begin it with `#`"));
        }
        let mut heading = self.commented_heading(data, needed);
        // A heading may be set out with other marks than its numbers.
        if let Some(found) = heading
            .names
            .is_empty()
            .then(|| self.loose_heading(&self.text[last.clone()], data, needed))
            .flatten()
        {
            heading = found;
        }
        Ok(heading)
    }

    /// These cells as a heading, if there is a name for each column of numbers.
    fn names(&self, mut cells: Vec<&str>, data: &Data) -> Option<Heading> {
        let width = data.is_numeric.len();
        let has_row_names = cells.len() + 1 == width
            && data.is_numeric[width - 1]
            && cells.first().is_some_and(|cell| !cell.is_empty())
            && self.names_rows(data);
        cells.splice(..0, has_row_names.then_some(""));
        cells.resize(width, "");
        let numeric = || {
            cells
                .iter()
                .zip(data.is_numeric)
                .filter(|(_, is_numeric)| **is_numeric)
                .map(|(cell, _)| *cell)
        };
        // The first column of an exported data frame is an index with no name.
        let is_whole = numeric().skip(1).all(|name| !name.is_empty());
        let names = cells
            .iter()
            .map(|cell| cell.split_whitespace().collect::<Vec<_>>().join(" "))
            .collect();
        (is_whole && numeric().all(is_name)).then_some(Heading {
            names,
            has_row_names,
            doubt: None,
        })
    }

    /// Whether the first column holds text, or is quoted, or counts the rows.
    fn names_rows(&self, data: &Data) -> bool {
        let counts = |(row, count): (&Range<usize>, usize)| {
            self.cells(row).first().is_some_and(|cell| cell.parse() == Ok(count))
        };
        !data.is_numeric[0]
            || self.text[data.rows[0].clone()].starts_with('"')
            || data.rows.iter().zip(1..).all(counts)
    }

    /// Numerical tools write their heading as a comment, and `# y x` must not be read as x and y.
    fn commented_heading(&self, data: &Data, needed: &Needed) -> Heading {
        let comments =
            self.comments.iter().filter(|comment| comment.start < data.rows[0].start).rev();
        let mut lines = comments.map(|comment| &self.text[comment.clone()]);
        lines.clone().find_map(|line| self.loose_heading(line, data, needed)).unwrap_or_else(|| {
            let place = |line: &str, name: &str| words(line).position(|word| word.eq_ignore_ascii_case(name));
            let swapped = lines.find(|line| place(line, "y").zip(place(line, "x")).is_some_and(|(y, x)| y < x));
            let doubt = swapped.map(|line| format!("the comment `{}` has y before x, but is no heading for these columns, so x is taken first.", line.trim()));
            Heading { doubt, ..Heading::default() }
        })
    }

    /// A line with any delimiter as a heading, if it has as many names as there are columns, and does
    /// not read as a remark.
    fn loose_heading(&self, line: &str, data: &Data, needed: &Needed) -> Option<Heading> {
        // As in `columns: y x`.
        let parts = [line, line.rsplit([':', '=']).next().unwrap_or(line)];
        let tries = parts.into_iter().flat_map(|part| {
            DELIMITERS.map(|delimiter| (cells::split(part, delimiter), delimiter))
        });
        let is_heading = |(cells, delimiter): &(Vec<&str>, char)| {
            let has = |name: &str| {
                cells
                    .iter()
                    .filter(|cell| words(cell).any(|word| word.eq_ignore_ascii_case(name)))
                    .count()
                    == 1
            };
            let is_known = match needed {
                Needed::Named(_) => cells.iter().any(|cell| needed.names(cell)),
                _ => has("x") && has("y"),
            };
            let is_terse = *delimiter != ' '
                && cells.iter().all(|cell| {
                    cell.split(['[', '(']).next().is_some_and(|name| !name.trim().contains(' '))
                });
            cells.len() == data.is_numeric.len()
                && (is_known || is_terse)
                && !cells[0].contains([':', '='])
        };
        tries.filter(is_heading).find_map(|(cells, _)| self.names(cells, data))
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

fn is_name(cell: &str) -> bool {
    !cell.starts_with(|c: char| c.is_ascii_digit()) && !is_number(cell) && !is_gap(cell)
}
