//! What the reader of each format of workbook offers.

use kinopt_core::{Error, Result};

use super::sheet::Sheet;

/// A workbook of any format.
pub(super) trait Book {
    /// The name of each sheet of cells, and whether it is hidden.
    fn sheets(&self) -> Vec<(String, bool)>;

    fn sheet(&mut self, name: &str) -> Result<Sheet>;
}

pub(super) fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::new(format!("this is not a workbook that can be read: {error}"))
}
