//! The core of kinopt: four traits, their registry, and the task that solvers see. It does no I/O and knows
//! no mechanism.
//!
//! A plugin needs about twenty items:
//!
//! | to write | implement | and use |
//! | --- | --- | --- |
//! | an objective | [`Objective`] | a [`Scope`], to bind names to [`Scalar`]s and [`Series`] once, and the [`Analysis`] that holds their values |
//! | a constraint | [`Constraint`] | the same |
//! | a problem | [`Problem`] | [`Variable`], [`Quantity`] with [`quantities!`], and the [`Quantities`] that it writes. Its constructor gets a [`Setup`] |
//! | a solver | [`Solver`] | the [`Task`] that evaluates, its [`Space`] of bounds, each design's [`Score`], and a [`Stop`] to pass on. Its constructor gets a [`Model`] |
//! | any of them | | [`register!`], which has a whole example, and [`Result`] with its [`Error`] |
//!
//! The rest is for when a plugin wants more:
//!
//! | for | see |
//! | --- | --- |
//! | exact derivatives | [`Form`], [`Derivatives`] and [`Rows`], and in a solver [`Linearisation`] |
//! | pictures | [`figure`] |
//! | an option that is a file of numbers | [`Table`] |
//! | limits and doubts of a problem's own | [`Requirement`], [`Guard`], [`Warning`] |
//! | a faster search | [`Starts`], [`Simplified`], [`Solution`] |
//! | a problem that wraps any other, or leaves its structure open | [`Extension`], [`Structures`] |
//! | a plugin that holds others, a command or a file format | [`registry`] |
//!
//! What only a runner or a composite solver needs is left out of these pages.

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
#[doc(hidden)]
pub mod text;
mod variable;
mod verdict;
mod warning;

#[doc(hidden)]
pub use analysis::Continuum;
pub use analysis::{Analysis, Quantities, Scalar, Series};
pub use budget::{Budget, Monitor, Stop};
#[doc(hidden)]
pub use check::{Check, Comparison, Undefined};
pub use criteria::{Band, Constraint, INEQUALITY_TOLERANCE, Objective, Relation};
pub use design::Design;
pub use error::{Error, ErrorKind, Key, Result};
pub use linearisation::{Linearisation, Term};
pub use model::Model;
#[doc(hidden)]
pub use model::{Gauge, ModelBuilder};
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
pub use task::Task;
#[doc(hidden)]
pub use task::{Journal, Progress, Run, Search};
#[doc(hidden)]
pub use variable::Tie;
pub use variable::{Kind, Variable};
#[doc(hidden)]
pub use verdict::{Margin, Verdict};
pub use warning::Warning;

/// The random number generator behind every search. Its stream is the same on every platform.
pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// What the macros expand to.
#[doc(hidden)]
pub mod private {
    pub use {erased_serde, inventory};
}
