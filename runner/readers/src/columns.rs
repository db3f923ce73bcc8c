//! From rows of cells to a table: choosing the columns, and reading their numbers.

use std::ops::Range;

use kinopt_core::{Error, Result, text};

use super::cells::{self, is_gap};
use super::contents::{Contents, MOST_COLUMNS, MOST_NUMBERS, MOST_ROWS, listed, too_many_rows};
use super::grid::Grid;
use super::heading::{Data, Heading};
use super::moments::{self, Moment};
use super::needed::Needed;
use super::numbers::{Decimal, is_number};

/// The numbers begin within this many rows.
const MOST_LEADING_ROWS: usize = 1100;

/// What a column holds: the greatest of what its cells do.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Holds {
    Nothing,
    Text,
    /// What looks like a number and is none, such as `12 mm` or an error.
    Unreadable,
    Moments,
    Numbers,
}

impl Holds {
    fn of(cell: &str) -> Self {
        let looks_numeric = || {
            cell.trim_start_matches(['-', '+', '−', '.', '$', '€'])
                .starts_with(|c: char| c.is_ascii_digit())
        };
        match cell {
            "" => Self::Nothing,
            _ if is_number(cell.trim_end_matches(['°', '%'])) => Self::Numbers,
            _ if Moment::parse(cell).is_some() => Self::Moments,
            _ if looks_numeric() || is_gap(cell) || cell.starts_with('=') => Self::Unreadable,
            _ => Self::Text,
        }
    }
}

pub(super) fn check_names(given: &[String], found: usize) -> Result<Vec<String>> {
    if given.len() != found {
        return Err(Error::new(format!(
            "`columns` has {} names for {found} columns of numbers",
            given.len()
        )));
    }
    Ok(given.to_vec())
}

impl Grid<'_> {
    /// `given` are names for the columns of numbers, in place of the file's.
    pub(super) fn contents(
        &self,
        decimal: Option<Decimal>,
        given: Option<&[String]>,
        needed: &Needed,
    ) -> Result<Contents> {
        let (above, rows) = self.rows.split_at(self.first_data_row()?);
        let holds = self.classify_columns(rows)?;
        let is_numeric: Vec<bool> = holds.iter().map(|holds| *holds == Holds::Numbers).collect();
        let Heading { mut names, has_row_names, doubt } =
            self.heading(above, &Data { rows, is_numeric: &is_numeric }, needed)?;

        let holding = |least: Holds| {
            (0..holds.len()).filter(|&column| holds[column] >= least).collect::<Vec<_>>()
        };
        let mut columns = holding(Holds::Numbers);
        if let Some(given) = given {
            let with_moments = holding(Holds::Moments);
            columns = if given.len() == with_moments.len() { with_moments } else { columns };
            names = vec![String::new(); holds.len()];
            columns
                .iter()
                .zip(check_names(given, columns.len())?)
                .for_each(|(&column, name)| names[column] = name);
        } else if has_row_names {
            columns.retain(|&column| column > 0);
        }
        let name = |column: usize| names.get(column).map_or("", String::as_str);
        let asked: Vec<usize> = holding(Holds::Moments)
            .into_iter()
            .filter(|&column| needed.names(name(column)))
            .collect();
        let is_formula = matches!(needed, Needed::Named(_));
        if is_formula && !asked.is_empty() {
            columns = asked;
        } else if columns.len() * rows.len() > MOST_NUMBERS / 2
            && !names.is_empty()
            && !matches!(needed, Needed::All)
        {
            // A formula that names no column is refused later, with the names.
            columns =
                if asked.is_empty() { columns[..2.min(columns.len())].to_vec() } else { asked };
        }
        columns.retain(|&column| is_formula || is_numeric[column]);
        if columns.len() * rows.len() > MOST_NUMBERS {
            return Err(Error::new(format!(
                "at most {} numbers of a table can be used",
                text::count(MOST_NUMBERS as u64)
            )));
        }

        let left = || {
            holding(Holds::Text)
                .into_iter()
                .filter(|column| !(columns.contains(column) || (has_row_names && *column == 0)))
        };
        let mut contents = Contents {
            unread: left().map(name).filter(|name| !name.is_empty()).map(String::from).collect(),
            ..Contents::default()
        };
        let shown = |column: usize| {
            if name(column).is_empty() {
                (column + 1).to_string()
            } else {
                format!("`{}`", name(column))
            }
        };
        let doubtful: Vec<String> = left()
            .filter(|&column| {
                holds[column] >= Holds::Unreadable && !is_formula && name(column) != "-"
            })
            .map(shown)
            .collect();
        contents.doubts.extend(
            (!doubtful.is_empty())
                .then(|| format!("these columns were not read as numbers: {}.", listed(doubtful))),
        );
        let skipped = self.skipped.iter().take(50).map(|row| self.line(row));
        contents.doubts.extend((!self.skipped.is_empty()).then(|| {
            format!(
                "these lines look like rows, but were skipped as comments: {}.",
                listed(skipped)
            )
        }));
        contents.doubts.extend(doubt);

        let picked = |row: &Range<usize>| {
            let cells = self.cells(row);
            columns.iter().map(|&column| cells.get(column).copied().unwrap_or_default()).collect()
        };
        let cells: Vec<Vec<&str>> = rows.iter().map(picked).collect();
        let decimal = decimal.map_or_else(|| self.decimal(rows, &cells), Ok)?;
        contents.rows = vec![Vec::with_capacity(columns.len()); rows.len()];
        let mut first_fault = None::<(usize, Error)>;
        for (place, &column) in columns.iter().enumerate() {
            let own: Vec<&str> = cells.iter().map(|row| row[place]).collect();
            let read = if is_numeric[column] {
                self.numbers(rows, &own, column, decimal).map(|values| (values, None))
            } else {
                moments::count(&own).map(|(values, unit)| (values, Some(unit)))
            };
            match read {
                Ok((values, unit)) => {
                    contents.rows.iter_mut().zip(values).for_each(|(row, value)| row.push(value));
                    let plain = || name(column).split(['[', '(']).next().unwrap_or_default().trim();
                    contents.names.extend((!names.is_empty()).then(|| {
                        unit.map_or(name(column).to_owned(), |unit| format!("{} [{unit}]", plain()))
                    }));
                }
                Err((row, message))
                    if first_fault.as_ref().is_none_or(|(first, _)| row < *first) =>
                {
                    first_fault = Some((row, self.fault(&rows[row], own[row], message)))
                }
                Err(_) => {}
            }
        }
        first_fault.map_or(Ok(contents), |(_, error)| Err(error))
    }

    fn first_data_row(&self) -> Result<usize> {
        // A date counts beside a number. Alone it may be a title.
        let numbers = |row: &Range<usize>| {
            let cells = self.cells(row);
            let has_number = cells.iter().any(|cell| is_number(cell));
            cells.into_iter().filter(|cell| has_number && cells::is_figure(cell)).take(2).count()
        };
        let counts: Vec<usize> = self.rows.iter().take(MOST_LEADING_ROWS).map(numbers).collect();
        let most = counts.iter().copied().max().unwrap_or(0).max(1);
        counts
            .iter()
            .position(|&count| count == most)
            .ok_or_else(|| Error::new("it holds no numbers"))
    }

    fn classify_columns(&self, rows: &[Range<usize>]) -> Result<Vec<Holds>> {
        if rows.len() > MOST_ROWS {
            return Err(too_many_rows());
        }
        let mut holds = Vec::new();
        for row in rows {
            let cells = self.cells(row);
            if cells.len() > MOST_COLUMNS {
                return Err(Error::new(format!("a table may have at most {MOST_COLUMNS} columns")));
            }
            holds.resize(holds.len().max(cells.len()), Holds::Nothing);
            for (holds, cell) in
                holds.iter_mut().zip(cells).filter(|(holds, _)| **holds < Holds::Numbers)
            {
                *holds = Some(Holds::of(cell)).filter(|own| own > holds).unwrap_or(*holds);
            }
        }
        Ok(holds)
    }

    /// The error is a row, and what is wrong with its cell.
    fn numbers(
        &self,
        rows: &[Range<usize>],
        cells: &[&str],
        column: usize,
        decimal: Decimal,
    ) -> Result<Vec<f64>, (usize, String)> {
        let number = |(row, &cell): (usize, &&str)| {
            let message = match decimal.parse(cell) {
                Some(number) if number.is_finite() => return Ok(number),
                Some(_) => format!("`{cell}` is not a finite number"),
                None if cell.is_empty() => {
                    let other = cells.iter().position(|other| is_number(other)).unwrap_or(0);
                    format!(
                        "column {} has no number here, but has one on line {}",
                        column + 1,
                        self.line(&rows[other])
                    )
                }
                None if is_number(cell) => {
                    format!("`{cell}` has another decimal mark than the rest")
                }
                None => format!("`{cell}` is not a number"),
            };
            Err((row, message))
        };
        cells.iter().enumerate().map(number).collect()
    }

    /// The decimal mark, from the first cell that can be read in only one way.
    fn decimal(&self, rows: &[Range<usize>], cells: &[Vec<&str>]) -> Result<Decimal> {
        // Those who separate by semicolons do so because their commas are taken.
        let (usual, mut doubtful) =
            (if self.delimiter == ';' { Decimal::Comma } else { Decimal::Point }, None);
        for (row, cell) in rows
            .iter()
            .zip(cells)
            .flat_map(|(row, cells)| cells.iter().map(move |cell| (row, *cell)))
        {
            match (Decimal::Point.parse(cell), Decimal::Comma.parse(cell)) {
                (Some(_), None) => return Ok(Decimal::Point),
                (None, Some(_)) => return Ok(Decimal::Comma),
                (Some(point), Some(comma))
                    if point.abs() > comma.abs() || point.abs() < comma.abs() =>
                {
                    let mark = if cell.contains('.') { Decimal::Point } else { Decimal::Comma };
                    doubtful = doubtful.or((mark != usual).then_some((row, cell, point, comma)));
                }
                _ => {}
            }
        }
        let Some((row, cell, point, comma)) = doubtful else { return Ok(usual) };
        Err(self.fault(row, cell, format!("`{cell}` could mean {point} or {comma}")).with_help(
            "name the decimal mark, `point` or `comma`: with `--decimal`, or in a study as \
             `{ file = \"...\", decimal = \"comma\" }`",
        ))
    }
}
