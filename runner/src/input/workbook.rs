//! The cells of an Excel workbook, as tab-separated text in which a line is a row.

use std::fmt::Write;
use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx};

use super::{MOST_COLUMNS, MOST_ROWS, grid};
use crate::{Error, Result};

/// A small file can unpack to any size.
const MOST_UNPACKED_MEBIBYTES: u128 = 256;

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::new(format!("this is not an xlsx workbook that can be read: {error}"))
}

/// The named sheet, or else the only one that holds numbers.
pub(super) fn text(bytes: &[u8], sheet: Option<&str>) -> Result<String> {
    let archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    if archive.decompressed_size().is_some_and(|size| size > MOST_UNPACKED_MEBIBYTES << 20) {
        return Err(Error::new(format!(
            "the workbook unpacks to more than {MOST_UNPACKED_MEBIBYTES} MiB"
        )));
    }
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let names = workbook.sheet_names();
    if let Some(sheet) = sheet {
        return match names.iter().find(|name| *name == sheet) {
            Some(name) => sheet_text(&mut workbook, name),
            None => Err(kinopt_core::Error::unknown("sheet", sheet, &names).into()),
        };
    }
    let mut filled = Vec::new();
    for name in workbook
        .sheets_metadata()
        .to_vec()
        .into_iter()
        .filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet)
        .map(|sheet| sheet.name)
    {
        let text = sheet_text(&mut workbook, &name)?;
        let holds_numbers = text.split(['\t', '\n']).any(super::numbers::is_number);
        filled.extend(holds_numbers.then_some((name, text)));
    }
    if filled.len() > 1 {
        let names: Vec<_> = filled.iter().map(|(name, _)| name.as_str()).collect();
        let help =
            "choose one with `--sheet`, or in a study as `{ file = \"...\", sheet = \"...\" }`";
        return Err(Error::new(format!("several sheets hold numbers: {}", names.join(", ")))
            .with_help(help));
    }
    Ok(filled.pop().map(|(_, text)| text).unwrap_or_default())
}

fn sheet_text(workbook: &mut Xlsx<Cursor<&[u8]>>, name: &str) -> Result<String> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let (mut text, mut row, mut column) = (String::new(), 0, 0);
    while let Some(cell) = cells.next_cell().map_err(unreadable)? {
        let value = match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::Int(number) => number.to_string(),
            // With a fourth decimal, 1.234 cannot be taken for a thousand.
            DataRef::Float(number) if number.fract() != 0.0 => format!("{number}000"),
            DataRef::Float(number) => number.to_string(),
            DataRef::String(words) => words.clone(),
            DataRef::SharedString(words) => (*words).to_owned(),
            DataRef::Error(error) => error.to_string(),
            DataRef::Bool(flag) => flag.to_string(),
            _ => "a date".to_owned(),
        };
        let (down, across) = cell.get_position();
        if down as usize > 2 * MOST_ROWS {
            return Err(grid::too_many_rows());
        } else if across as usize >= MOST_COLUMNS || (down, across) < (row, column) {
            return Err(Error::new(format!(
                "row {} has a cell out of order, or beyond column {MOST_COLUMNS}",
                down + 1
            )));
        }
        let tabs = across - if down > row { 0 } else { column };
        let value = value.replace(['\t', '\n', '\r', '"'], " ");
        write!(text, "{}{}{value}", "\n".repeat((down - row) as usize), "\t".repeat(tabs as usize))
            .expect("a string takes any text");
        (row, column) = (down, across);
    }
    Ok(text)
}
