//! What is read from a file, and how much of it there may be.

use kinopt_core::{Error, text};

/// Larger tables are refused.
pub const MOST_ROWS: usize = 100_000;
pub(crate) const MOST_COLUMNS: usize = 256;
/// The most numbers that are kept of one. A result holds them all, and must fit in memory.
pub(crate) const MOST_NUMBERS: usize = 2_000_000;

/// What a file holds.
#[derive(Default)]
pub(crate) struct Contents {
    /// None, or one for each column.
    pub(crate) names: Vec<String>,
    /// At least one.
    pub(crate) rows: Vec<Vec<f64>>,
    /// The headings of the columns that were left out.
    pub(crate) unread: Vec<String>,
    /// What was left out that might have been data.
    pub(crate) doubts: Vec<String>,
}

pub(crate) fn too_many_rows() -> Error {
    Error::new(format!("a table may have at most {} rows", text::count(MOST_ROWS as u64)))
}

/// The first few of some names, for a message.
pub(crate) fn listed(names: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    const MOST: usize = 8;
    let mut names = names.into_iter();
    let first: Vec<String> =
        names.by_ref().take(MOST).map(|name| text::shortened(&name.to_string(), 40)).collect();
    match names.count() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}
