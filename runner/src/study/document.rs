//! A TOML or JSON file as a tree of values, which can say where each value came from.

use std::ops::Range;
use std::path::Path;

use kinopt_core::Key;
use kinopt_readers::decode;
use serde_json::{Map, Value};
use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use crate::text::count;
use crate::{Error, Result, files};

/// A deeper `--set` key is refused.
const MOST_DEPTH: usize = 16;
/// The most values of a TOML file and of a JSON file, so that they fit in memory. A result's series are
/// not counted.
const MOST_VALUES: [usize; 2] = [1_000_000, 8_000_000];
/// The most values of a study, which a run copies several times. It is above what tables can bring in.
const MOST_STUDY_VALUES: usize = 3_000_000;

#[derive(Clone, Debug)]
pub(crate) struct Document {
    pub(crate) name: String,
    /// The TOML text. JSON keeps no places, so its errors give the path of keys alone.
    toml: Option<String>,
    pub(crate) value: Value,
    /// The paths that were set from elsewhere, each with the flag or file that it came from, unless it
    /// came from memory.
    overrides: Vec<(Vec<Key>, Option<String>)>,
}

impl Document {
    pub(crate) fn from_value(name: &str, value: Value) -> Self {
        Self { name: name.to_owned(), toml: None, value, overrides: Vec::new() }
    }

    /// A study, a plan, a design or a result.
    pub(crate) fn load(path: &Path) -> Result<Self> {
        let text = decode(&files::read_without_series(path)?)
            .map_err(|error| Error::from(error).within(path.display()))?;
        Self::parse(&path.to_string_lossy(), &text)
    }

    /// JSON if it begins with a brace, and otherwise TOML.
    pub(crate) fn parse(name: &str, text: &str) -> Result<Self> {
        let is_json = text.trim_start().starts_with('{');
        let most = MOST_VALUES[usize::from(is_json)];
        let parsed = if text.bytes().filter(|byte| matches!(byte, b',' | b'=')).count() > most {
            Err(too_many(most))
        } else if is_json {
            parse_json(text).map(|value| Self::from_value(name, value))
        } else {
            let document =
                |value| Self { toml: Some(text.to_owned()), ..Self::from_value(name, value) };
            parse_toml(text).map(document)
        };
        parsed.map_err(|error| error.within(name))
    }

    pub(crate) fn check_study_size(&self) -> Result<()> {
        fn size(value: &Value) -> usize {
            match value {
                Value::Array(items) => items.iter().map(size).sum::<usize>().max(1),
                Value::Object(table) => table.values().map(size).sum::<usize>().max(1),
                _ => 1,
            }
        }
        match size(&self.value) {
            0..=MOST_STUDY_VALUES => Ok(()),
            _ => Err(too_many(MOST_STUDY_VALUES).within(&self.name)),
        }
    }

    /// Sets the value at a dotted key, making tables on the way as needed.
    pub(crate) fn set(&mut self, key: &str, value: Value, origin: Option<&str>) -> Result<()> {
        let refusal = |message: String| Error::new(message).within(origin.unwrap_or(key));
        let names: Vec<&str> = key.split('.').map(str::trim).collect();
        if names.contains(&"") || names.len() > MOST_DEPTH {
            return Err(refusal("expected a key such as `budget.target`".to_owned()));
        }
        let mut place = &mut self.value;
        for (depth, name) in names.iter().enumerate() {
            place = match place {
                Value::Array(items) => {
                    let count = items.len();
                    name.parse().ok().and_then(|index: usize| items.get_mut(index)).ok_or_else(
                        || {
                            let list = names[..depth].join(".");
                            refusal(format!("`{list}` is a list of {count}, numbered from 0"))
                        },
                    )?
                }
                Value::Object(_) | Value::Null => &mut place[name],
                _ => return Err(refusal(format!("`{}` is not a table", names[..depth].join(".")))),
            };
        }
        *place = value;
        let key = |name: &&str| name.parse().map_or_else(|_| Key::from(*name), Key::Index);
        self.overrides.push((names.iter().map(key).collect(), origin.map(str::to_owned)));
        Ok(())
    }

    /// Whether the value at this path is from elsewhere than the file.
    pub(crate) fn is_overridden(&self, path: &[Key]) -> bool {
        self.overrides.iter().any(|(set, _)| path.starts_with(set))
    }

    /// Gives an error its file and line.
    pub(crate) fn locate(&self, error: kinopt_core::Error) -> Error {
        let place = self.toml.as_ref().and_then(|text| Some((text, place(text, &error)?)));
        let over = self.overrides.iter().rev().find(|(set, _)| error.path().starts_with(set));
        // A table that the file lacks was made for a key within it.
        let within = self
            .overrides
            .iter()
            .find(|(set, _)| place.is_none() && set.first() == error.path().first());
        match (over.or(within), place) {
            (Some((_, Some(origin))), _) => Error::from(error).within(origin),
            // A change from memory is known by its key, which the error names already.
            (Some((_, None)), _) => Error::from(error),
            (None, Some((text, span))) => Error::from(error).within(&self.name).at(text, span),
            (None, None) => Error::from(error).within(&self.name),
        }
    }
}

fn too_many(most: usize) -> Error {
    Error::new(format!("it has more than {} values", count(most as u64)))
        .with_help("a table can be a file of its own")
}

/// The value of a flag: TOML, or else a plain string.
pub(crate) fn parse_value(text: &str) -> Result<Value> {
    match DeValue::parse(text.trim()) {
        Ok(value) => convert(&value).map_err(|(message, _)| Error::new(message)),
        Err(error) if text.trim_start().starts_with(['[', '{']) => {
            Err(Error::new(error.message()).with_help("strings within a list or table need quotes"))
        }
        Err(_) => Ok(text.into()),
    }
}

/// The error for a character that looks like a plain one, if the line with a fault has one outside its
/// strings and comments. Word processors and web pages put them in.
fn odd_character(text: &str, fault: usize) -> Option<Error> {
    let start = text
        .as_bytes()
        .get(..fault)?
        .iter()
        .rposition(|&byte| byte == b'\n')
        .map_or(0, |at| at + 1);
    let mut quote = None;
    for (at, c) in text[start..].lines().next()?.char_indices() {
        let (name, plain) = match (c, quote) {
            (_, Some(open)) => {
                quote = (c != open).then_some(open);
                continue;
            }
            ('"' | '\'', _) => {
                quote = Some(c);
                continue;
            }
            ('#', _) => break,
            ('\u{a0}' | '\u{202f}' | '\u{2007}', _) => ("a no-break space", "a plain space"),
            ('\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}', _) => {
                ("an invisible character", "nothing")
            }
            ('‘' | '’' | '“' | '”' | '„', _) => {
                ("a curly quotation mark", "a straight one")
            }
            ('−' | '–' | '—', _) => ("a typeset minus or dash", "a hyphen"),
            _ if c.is_whitespace() && !c.is_ascii() => ("an unusual space", "a plain space"),
            _ => continue,
        };
        let error = Error::new(format!("this is {name} (U+{:04X})", u32::from(c)))
            .with_help(format!("type {plain} in its place"));
        return Some(error.at(text, start + at..start + at + c.len_utf8()));
    }
    None
}

fn parse_json(text: &str) -> Result<Value> {
    serde_json::from_str(text).map_err(|error| {
        let above = text.split_inclusive('\n').take(error.line().saturating_sub(1));
        let at = above.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
        let message = error.to_string();
        let cause = message.split(" at line ").next().unwrap_or_default();
        odd_character(text, at).unwrap_or_else(|| {
            Error::new(format!("this is not valid JSON: {cause}")).at(text, at..at)
        })
    })
}

fn parse_toml(text: &str) -> Result<Value> {
    let table = DeTable::parse(text).map_err(|fault| {
        if let Some(error) = fault.span().and_then(|span| odd_character(text, span.start)) {
            return error;
        }
        let span = fault.span().unwrap_or_default();
        // In double quotes, a backslash begins an escape.
        let line = text.get(..span.start).and_then(|before| before.rsplit('\n').next());
        let string = line.and_then(|line| line.rsplit_once('"'));
        let error =
            Error::new(format!("this is not valid TOML: {}", fault.message())).at(text, span);
        if string.is_some_and(|(_, string)| string.contains('\\')) {
            error.with_help("write a Windows path in 'single quotes', or with forward slashes")
        } else {
            error
        }
    })?;
    convert_table(table.get_ref()).map_err(|(message, span)| Error::new(message).at(text, span))
}

type Fault = (String, Range<usize>);

fn convert_table(table: &DeTable) -> Result<Value, Fault> {
    let entries = table.iter().map(|(key, value)| Ok((key.get_ref().to_string(), convert(value)?)));
    entries.collect::<Result<Map<_, _>, _>>().map(Value::Object)
}

fn convert(value: &Spanned<DeValue>) -> Result<Value, Fault> {
    Ok(match value.get_ref() {
        DeValue::String(text) => text.as_ref().into(),
        DeValue::Boolean(flag) => (*flag).into(),
        DeValue::Datetime(time) => time.to_string().into(),
        DeValue::Integer(integer) => i64::from_str_radix(integer.as_str(), integer.radix())
            .map_err(|_| ("this whole number is too large".to_owned(), value.span()))?
            .into(),
        DeValue::Float(float) => match float.as_str().parse::<f64>() {
            Ok(number) if number.is_finite() => number.into(),
            // JSON has no such number, and a result holds its study. Only bounds accept these words.
            Ok(number) if float.as_str().ends_with("inf") => number.to_string().into(),
            _ => {
                return Err((format!("`{}` is not a finite number", float.as_str()), value.span()));
            }
        },
        DeValue::Array(items) => Value::Array(items.iter().map(convert).collect::<Result<_, _>>()?),
        DeValue::Table(table) => convert_table(table)?,
    })
}

/// The bytes of the value at fault, or of the nearest table that holds it.
fn place(text: &str, error: &kinopt_core::Error) -> Option<Range<usize>> {
    let root = DeValue::Table(DeTable::parse(text).ok()?.into_inner());
    let (mut value, mut found) = (&root, None);
    for key in error.path() {
        let (name, inner) = match (key, value) {
            (Key::Name(name), DeValue::Table(table)) => match table.get_key_value(name.as_str()) {
                Some((key, inner)) => (Some(key), inner),
                None => return found,
            },
            (Key::Index(index), DeValue::Array(items)) => (None, items.get(*index)?),
            _ => return found,
        };
        value = inner.get_ref();
        let is_key_at_fault = |name: &&Spanned<DeString>| error.is_unknown(name.get_ref());
        found = Some(name.filter(is_key_at_fault).map_or(inner.span(), Spanned::span));
    }
    let whole = found?;
    // Bytes within a string can be placed only if it has no escapes.
    let start = value.as_str().and_then(|string| text[whole.clone()].find(string));
    Some(match (start, error.span()) {
        (Some(start), Some(span)) => {
            whole.start + start + span.start..whole.start + start + span.end
        }
        _ => whole,
    })
}
