//! From text to rows: finding the comments, and what separates the cells.

use std::ops::Range;

use kinopt_core::{Error, Result};

use super::cells::{self, DELIMITERS, is_figure, is_gap};
use super::contents::{MOST_COLUMNS, MOST_ROWS, too_many_rows};
use super::grid::Grid;
use super::numbers::is_number;

/// Room for a title, a heading and comments, beyond the rows of data.
const MOST_EXTRA_LINES: usize = 1000;
const MOST_LINE_BYTES: usize = 64 * MOST_COLUMNS;
/// A quoted cell may hold this many line breaks.
const MOST_BREAKS: usize = 10;
const COMMENT_MARKS: [&str; 4] = ["#", "//", "%", "!"];

/// A workbook's text has tabs, and no comment after a cell.
pub(super) fn split(text: &str, is_workbook: bool) -> Result<Grid<'_>> {
    let [mut rows, comments] = lines(text, is_workbook)?;
    let sample: Vec<&str> =
        rows.iter().rev().step_by(rows.len() / 100 + 1).map(|row| &text[row.clone()]).collect();
    // The right delimiter leaves the most figures, and cuts nothing else in two.
    let merit = |&delimiter: &char| {
        let is_garbled = |cell: &&str| {
            !is_figure(cell)
                && cell.contains(char::is_numeric)
                && !cell.contains(char::is_alphabetic)
        };
        let rows = sample.iter().map(|line| cells::split(line, delimiter));
        let figures = |row: &[&str]| row.iter().filter(|cell| is_figure(cell)).count();
        let rows: Vec<_> = rows.filter(|row| row.len() >= 2 && figures(row) >= 1).collect();
        let full = || rows.iter().filter(|row| figures(row) >= 2);
        (full().filter(|row| !row.iter().any(is_garbled)).count(), full().count(), rows.len())
    };
    let delimiter = if is_workbook {
        '\t'
    } else {
        DELIMITERS.into_iter().rev().max_by_key(merit).unwrap_or(',')
    };
    rows.retain(|row| {
        text[row.clone()].contains(|c: char| c != delimiter && c != '"' && !c.is_whitespace())
    });

    let usual = sample
        .iter()
        .map(|line| cells::split(line, delimiter))
        .find(|row| row.iter().any(|cell| is_number(cell)))
        .unwrap_or_default();
    let mut grid = Grid { text, delimiter, rows, comments: Vec::new(), skipped: Vec::new() };
    for comment in comments {
        let line = text[comment.clone()].trim();
        let bare = line.trim_start_matches(['#', '/', '%', '!']);
        let [whole, rest] = [line, bare].map(|line| cells::split(line, delimiter));
        let has_shape = |row: &[&str]| {
            let is_alike =
                |(own, usual): (&&str, &&str)| !is_number(usual) || is_number(own) || is_gap(own);
            !usual.is_empty() && row.len() == usual.len() && row.iter().zip(&usual).all(is_alike)
        };
        // A name such as `#1`, or an error cell, is no comment.
        let is_cell = !bare.starts_with(char::is_whitespace) && !bare.is_empty() || is_workbook;
        let has_error = whole.first().is_some_and(|cell| is_gap(cell))
            && whole.iter().skip(1).any(|cell| is_number(cell));
        if is_cell && (has_shape(&whole) || has_error) {
            grid.rows.push(comment);
        } else if has_shape(&rest) {
            grid.skipped.push(comment);
        } else {
            grid.comments.push(grid.place(bare));
        }
    }
    grid.rows.sort_by_key(|row| row.start);
    Ok(grid)
}

/// The bytes of each row and of each comment. A line of bracketed pairs gives a row for each pair.
fn lines(text: &str, is_workbook: bool) -> Result<[Vec<Range<usize>>; 2]> {
    let ([mut rows, mut comments], mut next) = ([Vec::new(), Vec::new()], 0);
    while next < text.len() {
        let (start, whole) = (next, first_line(&text[next..]));
        next = start + whole.len() + 1;
        let trimmed = whole.trim_start();
        // A `#` within a heading or an error such as `#N/A` is no comment.
        let remark = [" # ", "\t# "]
            .iter()
            .filter_map(|mark| whole.find(mark))
            .min()
            .filter(|_| !is_workbook);
        let line = &whole[..remark.unwrap_or(whole.len())];
        if trimmed.is_empty() || trimmed.starts_with("sep=") || trimmed.starts_with("```") {
            continue;
        } else if COMMENT_MARKS.iter().any(|mark| trimmed.starts_with(mark)) {
            comments.extend(
                (whole.len() <= MOST_LINE_BYTES && comments.len() < 2 * MOST_ROWS)
                    .then_some(start..next - 1),
            );
        } else if trimmed.starts_with(['(', '[', '{', ']'])
            && line.chars().all(|c| !c.is_alphabetic() || "eE".contains(c))
        {
            let mut from = start;
            for piece in line.split(['(', ')', '[', ']', '{', '}']) {
                if piece.contains(char::is_numeric) && rows.len() <= MOST_ROWS + MOST_EXTRA_LINES {
                    rows.push(from..from + piece.len());
                }
                from += piece.len() + 1;
            }
        } else {
            rows.push(start..start + line.len());
        }
        if rows.last().is_some_and(|row| row.len() > MOST_LINE_BYTES) {
            let message = format!("a line may have at most {MOST_LINE_BYTES} characters");
            return Err(Error::new(message).with_span(start..next - 1));
        } else if rows.len() > MOST_ROWS + MOST_EXTRA_LINES {
            return Err(too_many_rows());
        }
    }
    Ok([rows, comments])
}

/// The text up to its first line break that is not within a quoted cell.
fn first_line(text: &str) -> &str {
    let mut ends = text.match_indices('\n').map(|(at, _)| at).chain([text.len()]);
    let line = &text[..ends.next().unwrap_or(0)];
    let is_open = |part: &str| part.matches('"').count() % 2 == 1;
    let opens_cell = || {
        line.rfind('"').is_some_and(|at| line[..at].is_empty() || line[..at].ends_with(DELIMITERS))
    };
    if !is_open(line) || !opens_cell() {
        return line;
    }
    ends.take(MOST_BREAKS).map(|end| &text[..end]).find(|part| !is_open(part)).unwrap_or(line)
}
