//! A text as rows of cells, each of which knows its place.
//!
//! A row is split each time that it is needed, since the cells of a large file would not fit in memory.

use std::ops::Range;

use kinopt_core::Error;

use super::cells;

pub(super) struct Grid<'a> {
    pub(super) text: &'a str,
    pub(super) delimiter: char,
    /// The bytes of each row that is not empty.
    pub(super) rows: Vec<Range<usize>>,
    /// Those of each comment, without its mark.
    pub(super) comments: Vec<Range<usize>>,
    /// Those of each comment that has the shape of a row.
    pub(super) skipped: Vec<Range<usize>>,
}

impl<'a> Grid<'a> {
    pub(super) fn cells(&self, row: &Range<usize>) -> Vec<&'a str> {
        cells::split(&self.text[row.clone()], self.delimiter)
    }

    /// The bytes of a part of the text.
    pub(super) fn place(&self, part: &str) -> Range<usize> {
        let start = part.as_ptr().addr() - self.text.as_ptr().addr();
        start..start + part.len()
    }

    /// An error that points at a cell, or at the row if the cell is empty.
    pub(super) fn fault(
        &self,
        row: &Range<usize>,
        cell: &str,
        message: impl Into<String>,
    ) -> Error {
        Error::new(message).with_span(if cell.is_empty() { row.clone() } else { self.place(cell) })
    }

    pub(super) fn line(&self, row: &Range<usize>) -> usize {
        self.text[..row.start].matches('\n').count() + 1
    }
}
