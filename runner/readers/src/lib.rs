//! Tables of numbers from files as people save them: delimited text, drawings and spreadsheets.
//!
//! Whatever in a file might have been the user's data is read, or refused, or named in a warning.
//!
//! This crate serves kinopt's runner, which hands it a file's bytes. Its items may change in any release.

mod cells;
mod columns;
mod contents;
mod decode;
mod delimited;
mod drawing;
mod grid;
mod heading;
mod moments;
mod needed;
mod numbers;
mod refusal;
mod source;
#[doc(hidden)]
pub mod units;
mod workbook;

#[doc(hidden)]
pub use self::{
    contents::MOST_ROWS, decode::decode, needed::Needed, refusal::Refusal, source::Source,
};
