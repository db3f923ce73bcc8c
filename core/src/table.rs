//! Tabular data among a plugin's options.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

/// Rows of numbers of equal length, with or without names for the columns.
///
/// For an option of this type a study may give a file name. The runner reads the file and hands
/// over its contents, so a plugin does no I/O and a result holds its own data.
///
/// The option's schema can say which columns are needed. `columns_named_in` names another option, a
/// formula: just its columns are read, dates and times too. `heading_words` lists the words of the
/// headings that matter, and a very large table loses the rest.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Table {
    columns: Vec<String>,
    rows: Vec<Vec<f64>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    unread: Vec<String>,
}

impl Table {
    /// The `format` that marks a table in a JSON Schema.
    pub const FORMAT: &str = "kinopt-table";

    /// The names of the columns, or none.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// Each column's name and unit, from a heading such as `X [mm]`, `x (mm)` or `x / mm`.
    pub fn headings(&self) -> impl Iterator<Item = (&str, &str)> {
        self.columns.iter().map(|heading| split(heading))
    }

    /// What a formula calls the column with this heading.
    pub fn identifier(heading: &str) -> String {
        split(heading).0.replace([' ', '-'], "_")
    }

    /// The headings of the file's other columns, which hold no numbers or were not needed.
    pub fn unread(&self) -> &[String] {
        &self.unread
    }

    /// The rows.
    pub fn rows(&self) -> &[Vec<f64>] {
        &self.rows
    }

    /// How many numbers each row has.
    pub fn width(&self) -> usize {
        self.rows.first().map_or(self.columns.len(), Vec::len)
    }

    fn checked<E: serde::de::Error>(columns: Vec<String>, rows: Vec<Vec<f64>>) -> Result<Self, E> {
        let table = Self { columns, rows, unread: Vec::new() };
        let width = if table.columns.is_empty() { table.width() } else { table.columns.len() };
        match table.rows.iter().position(|row| row.len() != width) {
            None => Ok(table),
            Some(index) => Err(E::custom(format!(
                "row {} has {} numbers where {width} are expected",
                index + 1,
                table.rows[index].len()
            ))),
        }
    }
}

fn split(heading: &str) -> (&str, &str) {
    let (name, unit) = heading.split_once(['[', '(', '/', ',']).unwrap_or((heading, ""));
    (name.trim(), unit.trim_matches([']', ')', ' ']))
}

impl<'de> Deserialize<'de> for Table {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(TableVisitor)
    }
}

struct TableVisitor;

impl<'de> Visitor<'de> for TableVisitor {
    type Value = Table;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a file name or a list of rows")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, rows: A) -> Result<Table, A::Error> {
        Table::checked(Vec::new(), Vec::deserialize(SeqAccessDeserializer::new(rows))?)
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Table, A::Error> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Named {
            columns: Vec<String>,
            rows: Vec<Vec<f64>>,
            #[serde(default)]
            unread: Vec<String>,
        }
        let Named { columns, rows, unread } =
            Named::deserialize(MapAccessDeserializer::new(fields))?;
        Ok(Table { unread, ..Table::checked(columns, rows)? })
    }
}

impl JsonSchema for Table {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        "Table".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "format": Self::FORMAT,
            "type": ["string", "array", "object"],
            "items": { "type": "array", "items": { "type": "number" } },
        })
    }
}
