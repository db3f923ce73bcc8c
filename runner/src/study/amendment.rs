//! Changes to a study's text that keep its comments and its layout.

use std::ops::Range;

use serde_json::{Map, Value};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::writing::{HEADINGS, WIDTH, entry, inline, key, write_table};
use super::{Document, Study};
use crate::{Error, Result};

/// Some bytes of the text, and what is to replace them.
type Edit = (Range<usize>, String);

impl Study {
    /// The TOML of a study. It keeps the comments and the layout of an `earlier` text, which may be empty,
    /// unless a table with a heading has gone.
    pub fn write(study: &Value, earlier: &str) -> Result<String> {
        let table = study.as_object().ok_or_else(|| Error::new("a study must be a table"))?;
        let is_faithful =
            |text: &String| Document::parse("", text).is_ok_and(|read| is_same(&read.value, study));
        if let Some(text) = amend(earlier, table).filter(is_faithful) {
            return Ok(text);
        }
        let (mut text, top) = (String::new(), table.keys().map(String::as_str));
        write_table(table, "", &top.chain(HEADINGS).collect::<Vec<_>>(), &mut text).map(|()| text)
    }
}

/// Equality in which 1 is 1.0, and a null is no entry.
fn is_same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => a.as_f64() == b.as_f64(),
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b))
        }
        (Value::Object(one), Value::Object(other)) => {
            one.keys().chain(other.keys()).all(|key| is_same(&a[key], &b[key]))
        }
        _ => a == b,
    }
}

/// Replaces just what has changed. It may fail on an unusual layout, so the caller reads the text back.
fn amend(text: &str, wanted: &Map<String, Value>) -> Option<String> {
    let (parsed, old) = (DeTable::parse(text).ok()?, Document::parse("", text).ok()?.value);
    let mut amendment = Amendment { text, edits: Vec::new(), sections: String::new() };
    amendment
        .table(parsed.get_ref(), "", 0, &old, wanted)
        .filter(|()| !parsed.get_ref().is_empty())?;
    let base = format!("{}\n{}", text.trim_end(), amendment.sections);
    amendment.edits.sort_by_key(|(span, _)| (span.start, span.end));
    let (mut amended, mut copied) = (String::new(), 0);
    for (span, new) in &amendment.edits {
        amended.extend([base.get(copied..span.start)?, new]);
        copied = span.end;
    }
    Some(amended + base.get(copied..)?)
}

struct Amendment<'a> {
    text: &'a str,
    edits: Vec<Edit>,
    /// New tables, for the end.
    sections: String,
}

impl Amendment<'_> {
    fn next_line(&self, at: usize) -> usize {
        self.text[at..].find('\n').map_or(self.text.trim_end().len() + 1, |offset| at + offset + 1)
    }

    /// `end` is where the table's entries begin, and then where they end.
    fn table(
        &mut self,
        table: &DeTable,
        prefix: &str,
        mut end: usize,
        old: &Value,
        wanted: &Map<String, Value>,
    ) -> Option<()> {
        for (name, value) in table {
            let (span, name, start) = (value.span(), &**name.get_ref(), name.span().start);
            let new = wanted.get(name).unwrap_or(&Value::Null);
            match value.get_ref() {
                DeValue::Table(inner) if self.text[span.clone()].starts_with('[') => {
                    self.table(
                        inner,
                        &format!("{prefix}{}.", key(name)),
                        self.next_line(span.end),
                        &old[name],
                        new.as_object()?,
                    )?;
                    continue;
                }
                _ if is_same(&old[name], new) => {}
                _ if new.is_null() => {
                    self.edits.push((start..self.next_line(span.end), String::new()))
                }
                _ => {
                    let whole = || {
                        Some(vec![(start..span.end, entry(&key(name), new)?.trim_end().to_owned())])
                    };
                    self.edits.extend(self.within(value, &old[name], new).or_else(whole)?);
                }
            }
            end = end.max(self.next_line(span.end));
        }
        for (name, value) in
            wanted.iter().filter(|(name, value)| old.get(name).is_none() && !value.is_null())
        {
            let path = format!("{prefix}{}", key(name));
            match value.as_object().filter(|_| prefix.is_empty() || HEADINGS.contains(&&*path)) {
                Some(inner) => {
                    self.sections += &format!("\n[{path}]\n");
                    write_table(inner, &format!("{path}."), &HEADINGS, &mut self.sections).ok()?;
                }
                None => self.edits.push((end..end, entry(&key(name), value)?)),
            }
        }
        Some(())
    }

    /// The edits that change a list or an inline table and keep its layout, if its shape allows that.
    fn within(&self, value: &Spanned<DeValue>, old: &Value, new: &Value) -> Option<Vec<Edit>> {
        let parts: Vec<_> = match (value.get_ref(), old, new) {
            (DeValue::Array(items), Value::Array(old), Value::Array(new)) => {
                if old.len() != new.len() {
                    return self.resized(value.span(), items, old, new);
                }
                items.iter().zip(old.iter().zip(new)).collect()
            }
            (DeValue::Table(table), Value::Object(keys), Value::Object(others))
                if self.text[value.span()].starts_with('{') && keys.keys().eq(others.keys()) =>
            {
                let pair = |name: &str| (&old[name], &new[name]);
                table.iter().map(|(name, own)| (own, pair(name.get_ref()))).collect()
            }
            _ => return None,
        };
        let mut edits = Vec::new();
        for (part, (old, new)) in parts.into_iter().filter(|(_, (old, new))| !is_same(old, new)) {
            // A long list is laid out afresh with its key.
            let whole = || {
                Some(vec![(
                    part.span(),
                    inline(new).filter(|text| !new.is_array() || text.len() <= WIDTH)?,
                )])
            };
            edits.extend(self.within(part, old, new).or_else(whole)?);
        }
        Some(edits)
    }

    /// For a list with comments, which has gained an item at its end or lost one.
    fn resized(
        &self,
        list: Range<usize>,
        items: &[Spanned<DeValue>],
        old: &[Value],
        new: &[Value],
    ) -> Option<Vec<Edit>> {
        if !self.text[list.clone()].contains('#') {
            return None;
        }
        let alike =
            |a: &[Value], b: &[Value]| a.iter().zip(b).take_while(|(a, b)| is_same(a, b)).count();
        let first = alike(old, new);
        let comma_after = |at: usize| {
            let rest = self.text[at..].trim_start().strip_prefix(',')?;
            Some(self.text.len() - rest.trim_start_matches([' ', '\t']).len())
        };
        if first == old.len() && new.len() == first + 1 {
            let (last, close) = (items.last()?.span(), list.end - 1);
            let comma =
                comma_after(last.end).is_none().then(|| (last.end..last.end, ",".to_owned()));
            let added = match self.indent_of(close) {
                Some(line) => {
                    let indent = items.iter().find_map(|item| self.indent_of(item.span().start));
                    let indent = indent.map_or("    ", |span| &self.text[span]);
                    (line.start..line.start, format!("{indent}{},\n", inline(&new[first])?))
                }
                None => (close..close, format!(" {}", inline(&new[first])?)),
            };
            Some(comma.into_iter().chain([added]).collect())
        } else if old.len() == new.len() + 1
            && first + alike(&old[first + 1..], &new[first..]) == new.len()
        {
            let item = items[first].span();
            let end = comma_after(item.end).unwrap_or(item.end);
            let ends_line =
                self.text[end..].trim_start_matches([' ', '\t']).starts_with(['#', '\r', '\n']);
            // An item on a line of its own takes its comment along.
            let gone = match self.indent_of(item.start) {
                Some(line) if ends_line => line.start..self.next_line(end),
                _ => item.start..end,
            };
            Some(vec![(gone, String::new())])
        } else {
            None
        }
    }

    /// The blanks before a place, if nothing else is on its line before it.
    fn indent_of(&self, at: usize) -> Option<Range<usize>> {
        let before = self.text[..at].trim_end_matches([' ', '\t']);
        before.ends_with('\n').then_some(before.len()..at)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_change_keeps_the_comments_and_the_rest() {
        let text = "# Mine\ntitle = 'é' # why\nkeep = 2\n\n[problem] # this\npoints = [\n  [0, 0],\n]\nunit = 'mm'\n\n[bounds]";
        let study = json!({ "title": "é", "minimize": "x", "problem": { "points": [[1, 2]], "unit": "mm", "arm": 1 }, "bounds": { "a": 1.0 }, "solver": { "type": "de" } });
        assert_eq!(
            Study::write(&study, text).unwrap(),
            "# Mine\ntitle = 'é' # why\nminimize = \"x\"\n\n[problem] # this\npoints = [\n  [1, 2],\n]\nunit = 'mm'\narm = 1\n\n[bounds]\na = 1\n\n[solver]\ntype = \"de\"\n"
        );
        for earlier in ["", "not toml", "{}", "problem.unit = 'in'", "[[problem]]", "[gone]\na = 1"]
        {
            assert!(
                is_same(
                    &Document::parse("", &Study::write(&study, earlier).unwrap()).unwrap().value,
                    &study
                ),
                "{earlier}"
            );
        }
    }

    #[test]
    fn a_list_keeps_its_comments_when_an_item_changes_comes_or_goes() {
        let check = |text: &str, list: Value, expected: &str| {
            let written = Study::write(&json!({ "p": list }), &format!("p = {text}")).unwrap();
            assert_eq!(written, format!("p = {expected}\n"));
        };
        let text = "[\n  [0, 1], # a\n  [2, 3], [4, 5] # b\n]";
        check(text, json!([[0, 1], [2, 9], [4, 5]]), "[\n  [0, 1], # a\n  [2, 9], [4, 5] # b\n]");
        check(text, json!([[2, 3], [4, 5]]), "[\n  [2, 3], [4, 5] # b\n]");
        check(text, json!([[0, 1], [4, 5]]), "[\n  [0, 1], # a\n  [4, 5] # b\n]");
        check(text, json!([[0, 1], [2, 3]]), "[\n  [0, 1], # a\n  [2, 3],  # b\n]");
        check(
            text,
            json!([[0, 1], [2, 3], [4, 5], 6]),
            "[\n  [0, 1], # a\n  [2, 3], [4, 5], # b\n  6,\n]",
        );
        check("[1, # é\n 2]", json!([1, 2, 3]), "[1, # é\n 2, 3]");
        check("{ rows = [1, # a\n 2] }", json!({ "rows": [1, 7] }), "{ rows = [1, # a\n 7] }");
        check(text, json!([8]), "[8]");
    }
}
