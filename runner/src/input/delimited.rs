//! From text to cells: finding what separates them.

use std::ops::Range;

use super::grid::{Grid, Row};
use super::numbers::{Decimal, is_number};
use super::{MOST_COLUMNS, MOST_ROWS};
use crate::{Error, Result};

/// In order of preference. A space stands for any run of white space.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];
/// Room for a title and a heading, beyond the rows of data.
const MOST_EXTRA_LINES: usize = 1000;
const MOST_LINE_BYTES: usize = 64 * MOST_COLUMNS;

pub(super) fn split(text: &str, known: Option<u8>) -> Result<Grid> {
    let lines = lines(text)?;
    let sample =
        || lines.iter().rev().step_by(lines.len() / 100 + 1).map(|line| &text[line.clone()]);
    // The right delimiter leaves the most numbers, and cuts nothing else in two.
    let merit = |&delimiter: &u8| {
        let rows = sample().map(|line| cells(line, delimiter));
        let numbers = |row: &[String]| row.iter().filter(|cell| is_number(cell)).count();
        let is_garbled = |cell: &String| {
            !is_number(cell)
                && cell.contains(char::is_numeric)
                && !cell.contains(char::is_alphabetic)
        };
        let rows: Vec<_> = rows.filter(|row| numbers(row) >= 2).collect();
        (rows.iter().filter(|row| !row.iter().any(is_garbled)).count(), rows.len())
    };
    let delimiter =
        known.or_else(|| DELIMITERS.into_iter().rev().max_by_key(merit)).unwrap_or(b',');
    let row = |line: &Range<usize>| Row {
        cells: cells(&text[line.clone()], delimiter),
        place: line.clone(),
    };
    // Those who separate by semicolons do so because their commas are taken.
    let (rows, usual) = (lines.iter().map(row), [Decimal::Point, Decimal::Comma]);
    Ok(Grid {
        rows: rows.filter(|row| row.cells.iter().any(|cell| !cell.is_empty())).collect(),
        usual: usual[usize::from(delimiter == b';')],
    })
}

/// The bytes of each row, without comments. A line of bracketed pairs gives a row for each pair.
fn lines(text: &str) -> Result<Vec<Range<usize>>> {
    let mut lines = Vec::new();
    let mut next = 0;
    for line in text.split('\n') {
        let start = next;
        next = start + line.len() + 1;
        let trimmed = line.trim_start();
        if ["//", "%", "!", "sep=", "```"].iter().any(|mark| trimmed.starts_with(mark)) {
            continue;
        }
        let (line, comment) = line.split_once('#').unwrap_or((line, ""));
        let is_bracketed = trimmed.starts_with(['(', '[', '{', ']'])
            && line.chars().all(|c| !c.is_alphabetic() || "eE".contains(c));
        if is_bracketed {
            let mut from = start;
            for piece in line.split(['(', ')', '[', ']', '{', '}']) {
                if piece.contains(char::is_numeric) {
                    lines.push(from..from + piece.len());
                }
                from += piece.len() + 1;
            }
        } else if line.len() > MOST_LINE_BYTES {
            let message = format!("a line may have at most {MOST_LINE_BYTES} characters");
            return Err(Error::new(message).at(text, start..next - 1));
        } else if !line.trim().is_empty() {
            // A `#` within a heading or an error such as `#N/A` is no comment.
            let is_comment = line.ends_with(char::is_whitespace) && comment.starts_with(' ');
            lines.push(start..if is_comment { start + line.len() } else { next - 1 });
        } else if is_commented_heading(comment) {
            lines.push(start + line.len() + 1..next - 1);
        } else if ["N/A", "DIV/0", "VALUE!", "REF!", "NUM!", "NAME?"]
            .iter()
            .any(|e| comment.starts_with(e))
        {
            lines.push(start..next - 1);
        }
        if lines.len() > MOST_ROWS + MOST_EXTRA_LINES {
            return Err(super::grid::too_many_rows());
        }
    }
    Ok(lines)
}

/// Numerical tools write their heading as a comment, and `# y x` must not be read as x and y.
fn is_commented_heading(comment: &str) -> bool {
    let words = || comment.split([',', ';', '\t', ' ']).filter(|word| !word.is_empty());
    let has = |name| words().any(|word| word.eq_ignore_ascii_case(name));
    has("x") && has("y") && words().filter(|word| !word.starts_with(['[', '('])).count() <= 3
}

fn cells(line: &str, delimiter: u8) -> Vec<String> {
    let clean = |cell: &str| cell.trim().trim_matches(['"', '\'']).trim().to_owned();
    if delimiter == b' ' {
        let mut cells: Vec<String> = Vec::new();
        for word in line.split([' ', '\t']).filter(|word| !word.is_empty()) {
            match cells.last_mut() {
                Some(name) if word.starts_with(['[', '(']) => *name += &format!(" {word}"),
                _ => cells.push(clean(word.trim_end_matches([',', ';']))),
            }
        }
        cells
    } else if line.contains('"') {
        let mut builder = csv::ReaderBuilder::new();
        builder.has_headers(false).delimiter(delimiter).buffer_capacity(256);
        let record = builder.from_reader(line.as_bytes()).into_records().next();
        record
            .and_then(Result::ok)
            .map_or_else(Vec::new, |record| record.iter().map(clean).collect())
    } else {
        line.split(char::from(delimiter)).map(clean).collect()
    }
}
