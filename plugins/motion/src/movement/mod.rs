//! A move from rest to rest of anything with one coordinate, and how the best one is found.
//!
//! [`optimum`] chooses the method: the exact [`bang_bang`] move, or [`planning`] by direct transcription.
//! [`tracking`] turns a plan into a [`Control`], and a [`History`] checks that by integrating forward.

mod bang_bang;
mod control;
mod envelope;
mod estimate;
pub(crate) mod figures;
mod history;
mod limits;
pub(crate) mod measures;
pub(crate) mod optimum;
mod planning;
mod plant;
mod principle;
pub(crate) mod profile;
pub(crate) mod refusal;
pub(crate) mod report;
mod specification;
mod table;
mod tracking;
mod words;

pub(crate) use self::control::Control;
pub(crate) use self::history::History;
pub(crate) use self::limits::DriveLimits;
pub(crate) use self::plant::Plant;
pub(crate) use self::specification::Movement;
pub(crate) use self::words::Words;
