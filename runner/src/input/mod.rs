//! Files as people save them.
//!
//! Whatever in a file might have been the user's data is read, or refused, or named in a warning.

mod cells;
mod decode;
mod delimited;
mod drawing;
mod grid;
mod heading;
mod moments;
mod numbers;
mod workbook;

use std::path::{Path, PathBuf};

use kinopt_core::{Table, Warning, registry};
use serde::Deserialize;
use serde_json::{Value, json};

pub(crate) use self::decode::decode;
use self::numbers::Decimal;
use crate::{Error, Result, text};

/// Larger tables are refused.
pub(crate) const MOST_ROWS: usize = 100_000;
const MOST_COLUMNS: usize = 256;
/// The most numbers that are kept of one. A result holds them all, and must fit in memory.
pub(crate) const MOST_NUMBERS: usize = 2_000_000;

/// A file of data, and what settles any doubt about how to read it.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Source {
    pub(crate) file: PathBuf,
    decimal: Option<Decimal>,
    /// Names for the columns, in place of any in the file.
    columns: Option<Vec<String>>,
    sheet: Option<String>,
    layer: Option<String>,
}

/// The columns that a problem needs.
pub(crate) enum Needed {
    All,
    /// Those that a formula with these words names.
    Named(Vec<String>),
    /// Those whose headings have one of these words, and the rest too unless the table is very large.
    Like(Vec<String>),
}

impl Needed {
    /// From the schema of a table among the `problem`'s options.
    pub(crate) fn new(schema: &Value, problem: &Value) -> Self {
        if let Some(formula) =
            schema["columns_named_in"].as_str().and_then(|option| problem[option].as_str())
        {
            return Self::Named(
                formula
                    .split(|c: char| !c.is_alphanumeric() && c != '_')
                    .map(str::to_lowercase)
                    .collect(),
            );
        }
        registry::parse(&schema["heading_words"]).map_or(Self::All, Self::Like)
    }

    /// Whether it asks for a column by this heading.
    fn names(&self, heading: &str) -> bool {
        match self {
            Self::All => false,
            Self::Named(words) => {
                !heading.is_empty() && words.contains(&Table::identifier(heading).to_lowercase())
            }
            Self::Like(words) => heading
                .split(|c: char| !c.is_alphanumeric())
                .any(|word| words.contains(&word.to_lowercase())),
        }
    }
}

/// What a file holds.
#[derive(Default)]
struct Contents {
    /// None, or one for each column.
    names: Vec<String>,
    /// At least one.
    rows: Vec<Vec<f64>>,
    /// The headings of the columns that were left out.
    unread: Vec<String>,
    /// What was left out that might have been data.
    doubts: Vec<String>,
}

fn too_many_rows() -> Error {
    Error::new(format!("a table may have at most {} rows", text::count(MOST_ROWS as u64)))
}

/// The first few of some names, for a message.
fn listed(names: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    const MOST: usize = 8;
    let mut names = names.into_iter();
    let first: Vec<String> =
        names.by_ref().take(MOST).map(|name| text::shortened(&name.to_string(), 40)).collect();
    match names.count() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}

impl Source {
    /// None where the value is not a reference to a file, but the data itself.
    pub(crate) fn from_option(value: &Value) -> kinopt_core::Result<Option<Self>> {
        match value {
            Value::String(file) => Ok(Some(Self { file: file.into(), ..Self::default() })),
            Value::Object(table) if table.contains_key("file") => registry::parse(value).map(Some),
            _ => Ok(None),
        }
    }

    /// Where the file is, for a study in this folder. A study from Windows may use backslashes.
    pub(crate) fn path(&self, folder: &Path) -> PathBuf {
        let (path, portable) =
            (folder.join(&self.file), self.file.to_string_lossy().replace('\\', "/"));
        Some(folder.join(portable)).filter(|other| !path.exists() && other.exists()).unwrap_or(path)
    }

    fn contents(&self, bytes: &[u8], needed: &Needed) -> Result<Contents> {
        let (workbook, drawing) =
            (workbook::Format::of(bytes), drawing::Format::of(&self.file, bytes));
        if (self.sheet.is_some() && workbook.is_none())
            || (self.layer.is_some() && drawing.is_none())
        {
            return Err(Error::new("only a workbook has a `sheet`, and only a drawing a `layer`"));
        } else if let Some(format) = drawing {
            let mut contents = format.read(bytes, self.layer.as_deref())?;
            contents.names = self
                .columns
                .as_ref()
                .map_or(Ok(contents.names), |given| grid::check_names(given, 3))?;
            return Ok(contents);
        }
        let (text, doubts) = match workbook {
            Some(format) => format.read(bytes, self.sheet.as_deref())?,
            None => (decode(bytes)?, Vec::new()),
        };
        let grid = delimited::split(&text, workbook.is_some())?;
        let mut contents = grid.contents(self.decimal, self.columns.as_deref(), needed)?;
        contents.doubts.extend(doubts);
        Ok(contents)
    }

    /// The data in the form that a [`Table`] takes, and the warnings about what was left out.
    pub(crate) fn read(&self, bytes: &[u8], needed: &Needed) -> Result<(Value, Vec<Warning>)> {
        let Contents { names, rows, unread, doubts } = self.contents(bytes, needed)?;
        let file = self.file.file_name().unwrap_or_default().display();
        let warnings = doubts
            .iter()
            .map(|doubt| Warning::new("unread-data", format!("{file}: {doubt}")))
            .collect();
        let mut table =
            if names.is_empty() { json!(rows) } else { json!({ "columns": names, "rows": rows }) };
        if !names.is_empty() && !unread.is_empty() {
            table["unread"] = unread.into();
        }
        Ok((table, warnings))
    }
}
