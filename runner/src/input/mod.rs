//! Files as people save them.

mod decode;
mod delimited;
mod drawing;
mod grid;
mod numbers;
mod workbook;

use std::path::{Path, PathBuf};

use kinopt_core::registry;
use serde::Deserialize;
use serde_json::{Value, json};

pub(crate) use self::decode::read_text;
use self::numbers::Decimal;
use crate::{Error, Result, files};

/// Larger tables are refused.
pub(crate) const MOST_ROWS: usize = 100_000;
const MOST_COLUMNS: usize = 256;

/// A file of data, and what settles any doubt about how to read it.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Source {
    file: PathBuf,
    decimal: Option<Decimal>,
    /// Names for the columns, in place of any in the file.
    columns: Option<Vec<String>>,
    sheet: Option<String>,
    layer: Option<String>,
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

    /// The names of the columns, if it has any, and at least one row.
    fn table(&self, bytes: &[u8], path: &Path) -> Result<(Vec<String>, Vec<Vec<f64>>)> {
        let is_workbook = bytes.starts_with(b"PK\x03\x04");
        let is_drawing =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("dxf"));
        if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            return Err(Error::new("this is an old or a locked Excel file")
                .with_help("save it as xlsx or CSV"));
        } else if (self.sheet.is_some() && !is_workbook) || (self.layer.is_some() && !is_drawing) {
            return Err(Error::new(
                "only a workbook has a `sheet`, and only a DXF drawing a `layer`",
            ));
        } else if is_drawing {
            return Ok((
                ["x", "y", "z"].map(str::to_owned).into(),
                drawing::points(bytes, self.layer.as_deref())?,
            ));
        }
        let text = if is_workbook {
            workbook::text(bytes, self.sheet.as_deref())?
        } else {
            decode::decode(bytes)?
        };
        delimited::split(&text, is_workbook.then_some(b'\t'))?.table(&text, self.decimal)
    }

    /// The data, in the form that a [`kinopt_core::Table`] takes.
    pub(crate) fn read(&self, path: &Path) -> Result<Value> {
        let bytes = files::read(path)?;
        let read = || {
            let (mut columns, rows) = self.table(&bytes, path)?;
            if let Some(names) = &self.columns {
                if names.len() != rows[0].len() {
                    let (given, found) = (names.len(), rows[0].len());
                    let message =
                        format!("`columns` has {given} names for {found} columns of numbers");
                    return Err(Error::new(message));
                }
                columns.clone_from(names);
            }
            Ok(if columns.is_empty() {
                json!(rows)
            } else {
                json!({ "columns": columns, "rows": rows })
            })
        };
        read().map_err(|error| error.within(path.display()))
    }
}
