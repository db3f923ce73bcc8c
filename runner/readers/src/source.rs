//! A study's reference to a file of data, and the choice of a reader for it.

use std::path::{Path, PathBuf};

use kinopt_core::{Error, Warning, registry};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::contents::Contents;
use crate::decode::decode;
use crate::needed::Needed;
use crate::numbers::Decimal;
use crate::refusal::Refusal;
use crate::{columns, delimited, drawing, workbook};

/// A file of data, and what settles any doubt about how to read it.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Source {
    /// As the study names it.
    pub file: PathBuf,
    decimal: Option<Decimal>,
    /// Names for the columns, in place of any in the file.
    columns: Option<Vec<String>>,
    sheet: Option<String>,
    layer: Option<String>,
}

impl Source {
    /// None where the value is not a reference to a file, but the data itself.
    pub fn from_option(value: &Value) -> kinopt_core::Result<Option<Self>> {
        match value {
            Value::String(file) => Ok(Some(Self { file: file.into(), ..Self::default() })),
            Value::Object(table) if table.contains_key("file") => registry::parse(value).map(Some),
            _ => Ok(None),
        }
    }

    /// Where the file is, for a study in this folder. A study from Windows may use backslashes.
    pub fn path(&self, folder: &Path) -> PathBuf {
        let (path, portable) =
            (folder.join(&self.file), self.file.to_string_lossy().replace('\\', "/"));
        Some(folder.join(portable)).filter(|other| !path.exists() && other.exists()).unwrap_or(path)
    }

    fn contents(&self, bytes: &[u8], needed: &Needed) -> Result<Contents, Refusal> {
        let (workbook, drawing) =
            (workbook::Format::of(bytes), drawing::Format::of(&self.file, bytes));
        if (self.sheet.is_some() && workbook.is_none())
            || (self.layer.is_some() && drawing.is_none())
        {
            return Err(
                Error::new("only a workbook has a `sheet`, and only a drawing a `layer`").into()
            );
        } else if let Some(format) = drawing {
            let mut contents = format.read(bytes, self.layer.as_deref())?;
            contents.names = self
                .columns
                .as_ref()
                .map_or(Ok(contents.names), |given| columns::check_names(given, 3))?;
            return Ok(contents);
        }
        let (text, doubts) = match workbook {
            Some(format) => format.read(bytes, self.sheet.as_deref())?,
            None => (decode(bytes)?, Vec::new()),
        };
        let mut contents = delimited::split(&text, workbook.is_some())
            .and_then(|grid| grid.contents(self.decimal, self.columns.as_deref(), needed))
            .map_err(|error| Refusal { error, text })?;
        contents.doubts.extend(doubts);
        Ok(contents)
    }

    /// The data in the form that a [`Table`](kinopt_core::Table) takes, and the warnings about what was left out.
    pub fn read(&self, bytes: &[u8], needed: &Needed) -> Result<(Value, Vec<Warning>), Refusal> {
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
