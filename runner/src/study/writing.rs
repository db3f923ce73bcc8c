//! A study as TOML that a person can edit.

use kinopt_core::registry::Importer;
use kinopt_readers::decode;
use serde_json::{Map, Number, Value};

use super::Study;
use crate::text::printable;
use crate::{Error, Result};

/// A list on a longer line than this is broken into its rows.
pub(super) const WIDTH: usize = 48;
/// The tables that get a heading, beside those at the top.
pub(super) const HEADINGS: [&str; 2] = ["problem.joints", "problem.links"];

impl Study {
    /// The text of a built-in study.
    pub fn built_in(name: &str) -> Option<&'static str> {
        kinopt_problems::text(name)
    }

    /// The text of a study made from a result's mechanism or another program's file, as by `kinopt new`,
    /// with the remarks that head it.
    pub fn import(name: &str, contents: &[u8]) -> Result<(String, Vec<String>)> {
        decode(contents)
            .map_err(Error::from)
            .and_then(|text| convert(&text))
            .map_err(|error| error.within(name))
    }

    /// The text of a study's file, in whatever encoding it was saved.
    pub fn text_of(name: &str, contents: &[u8]) -> Result<String> {
        decode(contents).map_err(|error| Error::from(error).within(name))
    }
}

fn convert(source: &str) -> Result<(String, Vec<String>)> {
    let importers = Importer::all();
    let Some(imported) = importers.iter().find_map(|importer| (importer.read)(source)) else {
        let known: Vec<_> = importers.iter().map(|importer| importer.help).collect();
        return Err(Error::new("no study can be made from this kind of file")
            .with_help(format!("these can be read: {}", known.join("; "))));
    };
    let imported = imported?;
    // A line break in a remark would end its comment.
    let remarks: Vec<_> = imported.remarks.iter().map(|remark| printable(remark)).collect();
    let mut text: String = remarks.iter().map(|remark| format!("# {remark}\n")).collect();
    let study = imported.study.as_object().ok_or_else(|| Error::new("a study must be a table"))?;
    write_table(study, "", imported.headings, &mut text)?;
    Ok((text, remarks))
}

pub(super) fn write_table(
    table: &Map<String, Value>,
    prefix: &str,
    headings: &[&str],
    text: &mut String,
) -> Result<()> {
    let mut sections = Vec::new();
    for (name, value) in table {
        let name = key(name);
        let path = format!("{prefix}{name}");
        match value {
            Value::Null => {}
            Value::Object(inner) if headings.contains(&&*path) => sections.push((path, inner)),
            _ => {
                let gap = || Error::new(format!("{path}: a list has `null` in it"));
                *text += &entry(&name, value).ok_or_else(gap)?;
            }
        }
    }
    for (path, inner) in sections {
        *text += &format!("{}[{path}]\n", if text.is_empty() { "" } else { "\n" });
        write_table(inner, &format!("{path}."), headings, text)?;
    }
    Ok(())
}

pub(super) fn entry(key: &str, value: &Value) -> Option<String> {
    let line = format!("{key} = {}\n", inline(value)?);
    match value {
        Value::Array(rows) if line.len() > WIDTH && !rows.iter().all(Value::is_number) => {
            let rows = rows.iter().map(|row| Some(format!("    {},\n", inline(row)?)));
            Some(format!("{key} = [\n{}]\n", rows.collect::<Option<String>>()?))
        }
        Value::Object(table) if line.len() > WIDTH && table.contains_key("rows") => {
            let entries = table
                .iter()
                .map(|(name, value)| Some(entry(&self::key(name), value)?.trim_end().to_owned()));
            Some(format!("{key} = {{ {} }}\n", entries.collect::<Option<Vec<_>>>()?.join(", ")))
        }
        _ => Some(line),
    }
}

/// A value on one line. TOML has nothing for a null.
pub(super) fn inline(value: &Value) -> Option<String> {
    Some(match value {
        Value::Null => return None,
        Value::Bool(flag) => flag.to_string(),
        Value::Number(value) => number(value),
        Value::String(text) => quoted(text),
        Value::Array(items) => {
            format!("[{}]", items.iter().map(inline).collect::<Option<Vec<_>>>()?.join(", "))
        }
        Value::Object(table) => {
            let entries = table.iter().filter(|(_, value)| !value.is_null());
            let entries =
                entries.map(|(name, value)| Some(format!("{} = {}", key(name), inline(value)?)));
            format!("{{ {} }}", entries.collect::<Option<Vec<_>>>()?.join(", "))
        }
    })
}

fn number(value: &Number) -> String {
    match value.as_f64() {
        Some(real) if !value.is_i64() && real.abs() >= 1e15 => format!("{real:e}"),
        Some(real) if !value.is_i64() && real.fract() == 0.0 => format!("{}", real + 0.0),
        _ => value.to_string(),
    }
}

pub(super) fn key(name: &str) -> String {
    let is_bare = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
    if !name.is_empty() && name.chars().all(is_bare) { name.to_owned() } else { quoted(name) }
}

fn quoted(text: &str) -> String {
    let escaped = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        '\n' => "\\n".to_owned(),
        _ if c.is_control() => format!("\\u{:04X}", u32::from(c)),
        _ => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::study::Document;

    #[test]
    fn what_is_written_reads_back_the_same() {
        let study = json!({
            "problem": {
                "a.b": { "": [1, -2.5e-300, 1e300], "é \"x\"": true, "none": {} },
                "rows": vec![[0.123_456_789_012_345_68, 2.5]; 9],
            },
            "title": "\"\"\"\n[solver]\r\t\\ \u{7f}\u{1b}\u{85} # ''' 2020-01-01",
        });
        let mut text = String::new();
        write_table(study.as_object().unwrap(), "", &["problem"], &mut text).unwrap();
        assert_eq!(Document::parse("study", &text).unwrap().value, study, "{text}");
    }
}
