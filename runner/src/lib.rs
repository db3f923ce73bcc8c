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
//! | to | use |
//! | --- | --- |
//! | hand over data from memory | [`Study::from_json`], [`Study::set_json`], [`Study::add_file`] |
//! | watch or cancel a search | [`Prepared::run_with`] with a [`Watch`] and a [`Monitor`] |
//! | evaluate often | [`Study::prepare`], then [`Prepared::evaluate`] or [`Prepared::evaluate_many`] |
//! | have the report as data | [`Outcome::figures`], [`Outcome::files`], [`Outcome::parts`] |
//! | compare solvers | [`Race`] |
//!
//! A crate with plugins of its own gets the whole command line by calling [`main`].

mod catalogue;
mod checkpoint;
mod cli;
mod comparison;
mod dxf;
mod error;
mod files;
mod json;
mod outcome;
mod parts;
mod plugins;
mod race;
mod report;
mod reproduction;
mod running;
mod schema;
#[cfg(feature = "serve")]
mod serve;
mod stored;
mod study;
mod summary;
mod sweep;
mod table;
mod text;
mod units;

pub use catalogue::catalogue;
pub use cli::{main, main_with};
pub use comparison::Comparison;
pub use error::{Error, Result};
pub use kinopt_core as core;
pub use kinopt_core::Monitor;
pub use outcome::{Outcome, Status};
pub use race::Race;
pub use report::Files;
pub use reproduction::Reproduction;
pub use running::{Improvement, Measured, Watch};
pub use schema::schema;
pub use study::{Prepared, Study};
