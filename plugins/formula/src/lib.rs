//! Formulas: the text of `minimize` and `subject_to`, compiled once and evaluated with exact
//! derivatives.
//!
//! ```
//! use kinopt_formula::Formula;
//!
//! let formula = Formula::parse("-x^2 + sqrt(y)")?;
//! assert!(formula.names().eq(["x", "y"]));
//! assert_eq!(formula.value(|name| [3.0, 16.0][name]), -5.0);
//! # Ok::<(), kinopt_core::Error>(())
//! ```

mod bound;
mod criteria;
mod demands;
mod fit;
mod formula;
mod lexer;
mod operation;
mod parser;
mod problem;
mod structure;
#[cfg(test)]
mod tests;

#[doc(hidden)]
pub use demands::{Formulas, Limit};
pub use formula::Formula;
