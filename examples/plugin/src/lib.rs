//! One plugin of each kind, from kinopt's public interface alone.

mod beam;
mod compass;
mod keep_out;
mod power_error;

/// Compiles and runs the code in the tutorial.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/plugins.md")]
struct Tutorial;
