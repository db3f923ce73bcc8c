//! Optimisation for mechanism design: load a study, run it, and report the design.
//!
//! ```
//! let mut study = kinopt::Study::load("path/ellipse-prescribed")?;
//! study.set("subject_to", r#"["min_transmission >= 45"]"#)?;
//! let outcome = study.run()?;
//! assert!(outcome.is_feasible());
//! assert!(outcome.quantity("min_transmission").unwrap() > 44.999);
//! # Ok::<(), kinopt::Error>(())
//! ```
//!
//! A crate with plugins of its own gets the whole command line by calling [`main`].

mod checkpoint;
mod cli;
mod comparison;
mod dxf;
mod error;
mod files;
mod guard;
mod import;
mod input;
mod json;
mod outcome;
mod parts;
mod plugins;
mod report;
mod reproduction;
mod stored;
mod study;
mod summary;
mod sweep;
mod table;
mod text;
mod units;

pub use cli::main;
pub use error::{Error, Result};
pub use kinopt_core as core;
pub use outcome::{Outcome, Status};
pub use reproduction::Reproduction;
pub use study::Study;
