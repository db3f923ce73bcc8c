//! The cells of a workbook, as tab-separated text in which a line is a row.

mod book;
mod excel;
mod guard;
mod ods;
mod sheet;

use std::io::{Cursor, Read};

use kinopt_core::{Error, Result};

use self::book::{Book, unreadable};
use self::sheet::Sheet;
use crate::contents::listed;

/// A small file can unpack to any size.
const MOST_UNPACKED_MEBIBYTES: u64 = 256;

#[derive(Clone, Copy)]
pub(super) enum Format {
    /// xlsx or ods.
    Zipped,
    Xls,
}

impl Format {
    pub(super) fn of(bytes: &[u8]) -> Option<Self> {
        let marks: [(&[u8], _); 2] =
            [(b"PK\x03\x04", Self::Zipped), (b"\xd0\xcf\x11\xe0", Self::Xls)];
        marks.into_iter().find(|(mark, _)| bytes.starts_with(mark)).map(|(_, format)| format)
    }

    /// The named sheet, or else the only visible one that holds numbers, with any doubts.
    pub(super) fn read(self, bytes: &[u8], name: Option<&str>) -> Result<(String, Vec<String>)> {
        // calamine trusts the offsets in a file, and panics on some that are damaged.
        let read = || choose(&mut *self.open(bytes)?, name);
        guard::quietly(read).unwrap_or_else(|| Err(unreadable("it is damaged")))
    }

    fn open(self, bytes: &[u8]) -> Result<Box<dyn Book + '_>> {
        if let Self::Xls = self {
            return excel::xls(bytes);
        }
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
        let most = MOST_UNPACKED_MEBIBYTES << 20;
        if archive.decompressed_size().is_some_and(|size| size > most.into()) {
            return Err(Error::new(format!(
                "the workbook unpacks to more than {MOST_UNPACKED_MEBIBYTES} MiB"
            )));
        }
        let mut part = |name: &str| {
            let mut text = String::new();
            archive.by_name(name).ok().map(|part| {
                part.take(most).read_to_string(&mut text).map(|_| text).map_err(unreadable)
            })
        };
        match (part("content.xml"), part("xl/workbook.xml")) {
            (Some(content), _) => Ok(Box::new(ods::Ods::new(content?)?)),
            (_, Some(workbook)) => excel::xlsx(bytes, &workbook?),
            _ => Err(unreadable("it is neither xlsx nor ods").with_help("save it as xlsx or CSV")),
        }
    }
}

fn choose(book: &mut dyn Book, name: Option<&str>) -> Result<(String, Vec<String>)> {
    let sheets = book.sheets();
    if let Some(name) = name {
        if sheets.iter().all(|(known, _)| known != name) {
            return Err(Error::unknown("sheet", name, sheets.iter().map(|(name, _)| name)));
        }
        return book.sheet(name)?.text();
    }
    let help = "choose one with `--sheet`, or in a study as `{ file = \"...\", sheet = \"...\" }`";
    let names = |are_hidden: bool| {
        sheets.iter().filter(move |(_, is_hidden)| *is_hidden == are_hidden).map(|(name, _)| name)
    };
    let (mut first, mut filled) = (None, Vec::new());
    for name in names(false) {
        let sheet = book.sheet(name).map_err(|error| error.about(format!("the sheet `{name}`")))?;
        let sheet = Some(sheet).filter(Sheet::holds_numbers);
        filled.extend(sheet.is_some().then_some(name));
        first = first.or(sheet);
    }
    let hidden: Vec<&String> = names(true)
        .filter(|name| book.sheet(name).map_or(true, |sheet| sheet.holds_numbers()))
        .collect();
    match (first, &hidden[..]) {
        _ if filled.len() > 1 => {
            Err(Error::new(format!("several sheets hold numbers: {}", listed(filled)))
                .with_help(help))
        }
        (Some(sheet), []) => sheet.text(),
        (Some(sheet), _) => {
            let (text, mut doubts) = sheet.text()?;
            doubts.push(format!("these hidden sheets were not read: {}.", listed(hidden)));
            Ok((text, doubts))
        }
        (None, []) => Ok(Default::default()),
        (None, [only]) => book.sheet(only)?.text(),
        (None, _) => {
            Err(Error::new(format!("only hidden sheets hold numbers: {}", listed(hidden)))
                .with_help(help))
        }
    }
}
