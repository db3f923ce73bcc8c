//! The core of kinopt: four traits, their registry, and the task that solvers see.
//!
//! - A [`Problem`] declares [`Variable`]s and analyses a design into named [`Quantity`]s.
//! - An [`Objective`] or a [`Constraint`] binds to those names once, through a [`Scope`].
//! - A [`Model`] joins them, and a [`Task`] wraps it with a budget for a [`Solver`].
//!
//! Plugins announce themselves with [`register!`]. This crate does no I/O and knows no mechanism.

mod analysis;
mod budget;
mod check;
mod criteria;
mod design;
mod error;
pub mod figure;
mod linearisation;
mod model;
mod problem;
mod quantity;
pub mod registry;
mod rows;
mod scope;
mod score;
mod solver;
mod space;
mod stock;
mod structures;
mod table;
mod task;
mod variable;
mod verdict;
mod warning;

pub use analysis::{Analysis, Quantities, Scalar, Series};
pub use budget::{Budget, Monitor, Stop};
pub use check::{Check, Comparison, Undefined};
pub use criteria::{Band, Constraint, INEQUALITY_TOLERANCE, Objective, Relation};
pub use design::Design;
pub use error::{Error, Key, Result};
pub use linearisation::{Linearisation, Term};
pub use model::{Gauge, Model, ModelBuilder};
pub use problem::{
    Base, Extension, Guard, Problem, Requirement, Setup, Simplified, Solution, Starts,
};
pub use quantity::{Form, LENGTH, Quantity};
pub use rows::{Derivatives, Rows};
pub use scope::Scope;
pub use score::{Candidate, Score};
pub use solver::{Ending, Solver};
pub use space::Space;
pub use stock::Stock;
pub use structures::{Breeder, Structures, Tuner};
pub use table::Table;
pub use task::{Journal, Progress, Run, Search, Task};
pub use variable::{Kind, Variable};
pub use verdict::{Margin, Verdict};
pub use warning::Warning;

/// The random number generator behind every search. Its stream is the same on every platform.
pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// What the macros expand to.
#[doc(hidden)]
pub mod private {
    pub use {erased_serde, inventory};
}
