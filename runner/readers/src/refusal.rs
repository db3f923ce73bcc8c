//! An error, with the text that it points into.

use kinopt_core::Error;

/// Why a file was not read.
#[derive(Debug)]
pub struct Refusal {
    /// The cause. Its span, if it has one, is of bytes of `text`.
    pub error: Error,
    /// The file as decoded text, or a sheet with a line for each row. It may be empty if there is no span.
    pub text: String,
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self { error, text: String::new() }
    }
}
