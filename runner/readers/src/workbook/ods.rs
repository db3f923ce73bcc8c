//! OpenDocument spreadsheets.
//!
//! calamine spreads out their repeated cells, which lets a tiny file fill the memory, and it does not
//! tell an error or an uncalculated formula from an empty cell.

use kinopt_core::Result;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::book::{Book, unreadable};
use super::sheet::{Cell, Sheet};

pub(super) struct Ods {
    content: String,
    sheets: Vec<(String, bool)>,
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let found = element
        .attributes()
        .flatten()
        .find(|own| own.key.local_name().as_ref() == name.as_bytes())?;
    Some(quick_xml::escape::unescape(str::from_utf8(&found.value).ok()?).ok()?.into_owned())
}

/// Calls `each` with every event, an empty element being a start and an end.
fn walk(content: &str, mut each: impl FnMut(Event) -> Result<()>) -> Result<()> {
    let mut reader = Reader::from_str(content);
    reader.config_mut().expand_empty_elements = true;
    loop {
        match reader.read_event().map_err(unreadable)? {
            Event::Eof => return Ok(()),
            event => each(event)?,
        }
    }
}

impl Ods {
    pub(super) fn new(content: String) -> Result<Self> {
        let (mut style, mut hidden, mut sheets) = (None, Vec::new(), Vec::new());
        walk(&content, |event| {
            let Event::Start(element) = event else { return Ok(()) };
            match element.local_name().as_ref() {
                b"style" => style = attribute(&element, "name"),
                b"table-properties"
                    if attribute(&element, "display").as_deref() == Some("false") =>
                {
                    hidden.extend(style.take())
                }
                b"table" if sheets.len() < 1000 => {
                    let is_hidden = attribute(&element, "style-name")
                        .is_some_and(|style| hidden.contains(&style));
                    sheets.push((attribute(&element, "name").unwrap_or_default(), is_hidden));
                }
                _ => {}
            }
            Ok(())
        })?;
        Ok(Self { content, sheets })
    }
}

/// A cell as it is being read.
struct Entry {
    column: u32,
    repeats: u32,
    number: Option<f64>,
    text: String,
    /// Whether the text is a value from its attributes, and not what is shown.
    is_typed: bool,
    has_formula: bool,
}

impl Entry {
    fn new(element: &BytesStart, column: u32) -> Self {
        // An error has a value of zero, and says what it is in a second type.
        let is_error = element
            .attributes()
            .flatten()
            .any(|own| own.key.local_name().as_ref() == b"value-type" && *own.value == *b"error");
        let clock = |duration: String| {
            duration.trim_start_matches("PT").trim_end_matches('S').replace(['H', 'M'], ":")
        };
        let typed = attribute(element, "date-value")
            .or(attribute(element, "time-value").map(clock))
            .filter(|_| !is_error);
        Self {
            column,
            repeats: repeats(element, "number-columns-repeated"),
            number: attribute(element, "value")
                .and_then(|value| value.parse().ok())
                .filter(|_| !is_error),
            is_typed: typed.is_some(),
            text: typed.unwrap_or_default(),
            has_formula: attribute(element, "formula").is_some()
                && attribute(element, "value-type").is_none(),
        }
    }
}

fn repeats(element: &BytesStart, name: &str) -> u32 {
    attribute(element, name).and_then(|count| count.parse().ok()).unwrap_or(1)
}

impl Book for Ods {
    fn sheets(&self) -> Vec<(String, bool)> {
        self.sheets.clone()
    }

    fn sheet(&mut self, name: &str) -> Result<Sheet> {
        let (mut sheet, mut entries) = (Sheet::default(), Vec::<Entry>::new());
        let (mut is_ours, mut is_shown, mut in_note, mut rows, mut column) =
            (false, false, false, 0..0_u32, 0_u32);
        walk(&self.content, |event| {
            match event {
                Event::Start(element) => match element.local_name().as_ref() {
                    b"table" => is_ours = attribute(&element, "name").unwrap_or_default() == name,
                    b"table-row" if is_ours => {
                        (rows, column) = (
                            rows.end
                                ..rows
                                    .end
                                    .saturating_add(repeats(&element, "number-rows-repeated")),
                            0,
                        )
                    }
                    b"table-cell" | b"covered-table-cell" if is_ours => {
                        entries.pop_if(|last| {
                            last.number.is_none() && last.text.is_empty() && !last.has_formula
                        });
                        entries.push(Entry::new(&element, column));
                        column = column.saturating_add(entries[entries.len() - 1].repeats);
                    }
                    b"annotation" => in_note = true,
                    b"p" => is_shown = !in_note,
                    _ => {}
                },
                Event::Text(words) if is_shown => {
                    if let Some(entry) = entries.last_mut().filter(|entry| !entry.is_typed) {
                        entry.text += &words.decode().map_err(unreadable)?;
                    }
                }
                Event::End(element) => match element.local_name().as_ref() {
                    b"annotation" => in_note = false,
                    b"p" if std::mem::take(&mut is_shown) => {
                        entries.last_mut().into_iter().for_each(|entry| entry.text.push(' '))
                    }
                    b"table-row" if is_ours => {
                        push_rows(&mut sheet, rows.clone(), std::mem::take(&mut entries))?
                    }
                    _ => {}
                },
                _ => {}
            }
            Ok(())
        })?;
        Ok(sheet)
    }
}

fn push_rows(sheet: &mut Sheet, rows: std::ops::Range<u32>, mut entries: Vec<Entry>) -> Result<()> {
    let is_empty = |entry: &Entry| entry.number.is_none() && entry.text.trim().is_empty();
    let uncalculated = entries
        .iter()
        .find(|entry| entry.has_formula && entry.text.is_empty() && entry.number.is_none());
    sheet.uncalculated =
        sheet.uncalculated.or(uncalculated.map(|entry| (rows.start, entry.column)));
    entries.retain(|entry| !is_empty(entry) && entry.repeats > 0);
    for row in rows.take_while(|_| !entries.is_empty()) {
        for entry in &entries {
            let cell = entry.number.map_or(Cell::Text(entry.text.trim()), Cell::Number);
            (entry.column..entry.column.saturating_add(entry.repeats))
                .try_for_each(|column| sheet.push((row, column), &cell))?;
        }
    }
    Ok(())
}
