//! Excel's workbooks, by calamine.

use std::io::Cursor;

use calamine::{Data, Reader, SheetType, SheetVisible, Xls, XlsError, Xlsx, XlsxError};
use kinopt_core::{Error, Result};

use super::book::{Book, unreadable};
use super::sheet::{Cell, Sheet, address};

struct Modern<'a> {
    book: Xlsx<Cursor<&'a [u8]>>,
    /// Whether it asks to be calculated when it is opened, as one does that a library has written.
    is_stale: bool,
}

/// `workbook` is the text of its main part.
pub(super) fn xlsx<'a>(bytes: &'a [u8], workbook: &str) -> Result<Box<dyn Book + 'a>> {
    let is_stale =
        ["1", "true"].iter().any(|yes| workbook.contains(&format!("fullCalcOnLoad=\"{yes}\"")));
    Ok(Box::new(Modern { book: Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?, is_stale }))
}

pub(super) fn xls(bytes: &[u8]) -> Result<Box<dyn Book + '_>> {
    match Xls::new(Cursor::new(bytes)) {
        Ok(book) => Ok(Box::new(book)),
        Err(XlsError::Password) => Err(Error::new("the workbook is locked with a password")),
        Err(error) => {
            Err(unreadable(error)
                .with_help("if it is locked with a password, save a copy without one"))
        }
    }
}

fn worksheets(all: &[calamine::Sheet]) -> Vec<(String, bool)> {
    all.iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet)
        .map(|sheet| (sheet.name.clone(), sheet.visible != SheetVisible::Visible))
        .collect()
}

/// Returns whether the cell has a value other than zero or an empty text.
fn push(sheet: &mut Sheet, place: (u32, u32), value: &Data) -> Result<bool> {
    let shown;
    let cell = match value {
        Data::Empty => return Ok(false),
        Data::Int(number) => Cell::Number(*number as f64),
        Data::Float(number) => Cell::Number(*number),
        Data::DateTime(moment) => Cell::Moment(*moment),
        Data::String(words) | Data::DateTimeIso(words) | Data::DurationIso(words) => {
            Cell::Text(words)
        }
        Data::Error(_) | Data::Bool(_) => {
            shown = value.to_string();
            Cell::Text(&shown)
        }
    };
    sheet.push(place, &cell).map(|()| !matches!(cell, Cell::Number(0.0) | Cell::Text("")))
}

impl Book for Modern<'_> {
    fn sheets(&self) -> Vec<(String, bool)> {
        worksheets(self.book.sheets_metadata())
    }

    fn sheet(&mut self, name: &str) -> Result<Sheet> {
        // For each cell: whether it is empty, and whether it has a value other than zero.
        let (mut sheet, mut values) = (Sheet::default(), Vec::new());
        let mut cells = self.book.worksheet_cells_reader(name).map_err(unreadable)?;
        loop {
            match cells.next_cell() {
                Ok(Some(cell)) => {
                    let value = Data::from(cell.get_value().clone());
                    let has_value = push(&mut sheet, cell.get_position(), &value)?;
                    values.push((value == Data::Empty, has_value));
                }
                Ok(None) => break,
                Err(XlsxError::CellError(error)) => {
                    return Err(Error::new(format!(
                        "the cell after {} holds the error `{error}`",
                        address(sheet.last)
                    )));
                }
                Err(error) => return Err(unreadable(error)),
            }
        }
        drop(cells);
        if values.iter().all(|(_, has_value)| *has_value) {
            return Ok(sheet);
        }

        // Some libraries leave a formula's value out, and others write zero or nothing for them all.
        let (mut cells, mut zero, mut is_calculated) =
            (self.book.worksheet_cells_reader(name).map_err(unreadable)?, None, !self.is_stale);
        for (is_empty, has_value) in values {
            let Some(cell) = cells
                .next_formula()
                .map_err(unreadable)?
                .filter(|cell| !cell.get_value().is_empty())
            else {
                continue;
            };
            sheet.uncalculated = sheet.uncalculated.or(is_empty.then_some(cell.get_position()));
            (zero, is_calculated) =
                (zero.or(Some(cell.get_position())), is_calculated || has_value);
        }
        sheet.uncalculated = sheet.uncalculated.or(zero.filter(|_| !is_calculated));
        Ok(sheet)
    }
}

impl Book for Xls<Cursor<&[u8]>> {
    fn sheets(&self) -> Vec<(String, bool)> {
        worksheets(self.sheets_metadata())
    }

    fn sheet(&mut self, name: &str) -> Result<Sheet> {
        let (mut sheet, values) =
            (Sheet::default(), self.worksheet_range(name).map_err(unreadable)?);
        let place = |start: Option<(u32, u32)>, row: usize, column: usize| {
            start.map_or((0, 0), |start| (start.0 + row as u32, start.1 + column as u32))
        };
        for (row, column, value) in values.used_cells() {
            push(&mut sheet, place(values.start(), row, column), value)?;
        }
        // A library writes an empty text for each formula's value.
        let formulas = self.worksheet_formula(name).map_err(unreadable)?;
        let mut cells =
            formulas.used_cells().map(|(row, column, _)| place(formulas.start(), row, column));
        let is_blank =
            |cell| values.get_value(cell).is_none_or(|value| value.to_string().is_empty());
        sheet.uncalculated = cells.next().filter(|&first| is_blank(first) && cells.all(is_blank));
        Ok(sheet)
    }
}
