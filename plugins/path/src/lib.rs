//! Four-bar path synthesis: the problem `four-bar-path`, and the command `kinopt path`.
//!
//! The model is that of Mokabberi, Nazari and Varedi-Koulaei (2024),
//! doi 10.22060/mej.2024.22792.7677. It is a preset over `linkage`, and the crate has no
//! interface but its registrations.

mod batch;
mod measures;
mod nearest;
mod options;
mod problem;
mod specification;

use kinopt_core::register;

const NAME: &str = "four-bar-path";

register!(Problem, NAME, "A four-bar whose coupler point traces given points", options::build);
register!(Shortcut, "path", "Find the four-bar that best traces a file of points", NAME, "points");
