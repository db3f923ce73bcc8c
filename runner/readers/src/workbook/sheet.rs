//! One sheet of any workbook.

use std::collections::BTreeSet;
use std::fmt::Write;

use calamine::ExcelDateTime;
use kinopt_core::{Error, Result};

use crate::contents::{MOST_COLUMNS, MOST_ROWS, listed, too_many_rows};
use crate::numbers::is_number;

/// A date before this day of a spreadsheet's calendar, in 1927, is a number whose format was taken for one.
const FIRST_DATE: f64 = 10_000.0;
/// The text of a sheet may be as large as a file.
const MOST_BYTES: usize = 256 << 20;

pub(super) enum Cell<'a> {
    Number(f64),
    Text(&'a str),
    /// A number with the format of a date, a time or a duration.
    Moment(ExcelDateTime),
}

#[derive(Default)]
pub(super) struct Sheet {
    text: String,
    /// The row and the column of the last cell.
    pub(super) last: (u32, u32),
    holds_numbers: bool,
    /// Each with its place in the text and its column. Whether they are dates depends on the whole column.
    moments: Vec<(usize, u32, ExcelDateTime)>,
    /// The first cell that has a formula and no value.
    pub(super) uncalculated: Option<(u32, u32)>,
}

/// The letters of a column.
fn letters(column: u32) -> String {
    let letter = char::from(b'A' + (column % 26) as u8);
    if column < 26 { letter.into() } else { format!("{}{letter}", letters(column / 26 - 1)) }
}

/// As in `B5`.
pub(super) fn address((row, column): (u32, u32)) -> String {
    format!("{}{}", letters(column), u64::from(row) + 1)
}

impl Sheet {
    /// Cells must come row by row.
    pub(super) fn push(&mut self, (row, column): (u32, u32), cell: &Cell) -> Result<()> {
        if row as usize > 2 * MOST_ROWS || self.text.len() > MOST_BYTES {
            return Err(too_many_rows());
        } else if column as usize >= MOST_COLUMNS || (row, column) < self.last {
            return Err(Error::new(format!(
                "row {} has a cell out of order, or beyond column {MOST_COLUMNS}",
                row + 1
            )));
        }
        let tabs = column - if row > self.last.0 { 0 } else { self.last.1 };
        self.text.extend(
            std::iter::repeat_n('\n', (row - self.last.0) as usize)
                .chain(std::iter::repeat_n('\t', tabs as usize)),
        );
        self.last = (row, column);
        match *cell {
            Cell::Number(number) => write_number(&mut self.text, number),
            Cell::Text(words) => self.text.extend(
                words.chars().map(|c| if matches!(c, '\t' | '\n' | '\r' | '"') { ' ' } else { c }),
            ),
            Cell::Moment(moment) => self.moments.push((self.text.len(), column, moment)),
        }
        self.holds_numbers |= !matches!(cell, Cell::Text(words) if !is_number(words.trim()));
        Ok(())
    }

    pub(super) fn holds_numbers(&self) -> bool {
        self.holds_numbers || self.uncalculated.is_some()
    }

    /// With any doubts.
    pub(super) fn text(self) -> Result<(String, Vec<String>)> {
        if let Some(cell) = self.uncalculated {
            let message = format!(
                "its formulas were never calculated, so cells such as {} have no value",
                address(cell)
            );
            return Err(Error::new(message)
                .with_help("open it in a spreadsheet program, and save it again"));
        }
        let is_plain = |moment: &ExcelDateTime| {
            moment.is_datetime()
                && moment.as_f64() < FIRST_DATE
                && !(0.0..1.0).contains(&moment.as_f64())
        };
        let plain: BTreeSet<u32> = self
            .moments
            .iter()
            .filter(|(_, _, moment)| is_plain(moment))
            .map(|(_, column, _)| *column)
            .collect();
        let (mut text, mut from) = (String::with_capacity(self.text.len()), 0);
        for (at, column, moment) in &self.moments {
            text += &self.text[std::mem::replace(&mut from, *at)..*at];
            if plain.contains(column) {
                write_number(&mut text, moment.as_f64())
            } else {
                text += &written(moment)
            }
        }
        text += &self.text[from..];
        let doubt = (!plain.is_empty()).then(|| {
            format!(
                "these columns have a format like a date's, but were read as plain numbers: {}.",
                listed(plain.into_iter().map(letters))
            )
        });
        Ok((text, doubt.into_iter().collect()))
    }
}

fn write_number(text: &mut String, number: f64) {
    // With a fourth decimal, 1.234 cannot be taken for a thousand.
    let zeros = if number.fract() == 0.0 { "" } else { "000" };
    let written = if number == 0.0 || (1e-9..1e15).contains(&number.abs()) {
        write!(text, "{number}{zeros}")
    } else {
        write!(text, "{number:e}")
    };
    written.expect("a string takes any text");
}

/// As text that is read as a date or a time again.
fn written(moment: &ExcelDateTime) -> String {
    if moment.is_duration() || moment.as_f64() < 1.0 {
        let seconds = (moment.as_f64() * 86_400e3).round() / 1e3;
        return format!(
            "{}:{:02}:{:06.3}",
            (seconds / 3600.0).floor(),
            (seconds / 60.0).floor() % 60.0,
            seconds % 60.0
        );
    }
    match moment.to_ymd_hms_milli() {
        (year, month, day, 0, 0, 0, 0) => format!("{year}-{month:02}-{day:02}"),
        (year, month, day, hour, minute, second, milli) => {
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
        }
    }
}
