//! Planar kinematics and dynamics that kinopt's mechanism plugins share.
//!
//! Each formula is written once, over any [`Real`]: a plain `f64`, the [`Lanes`] of a vector
//! register, or a [`Jet`] that carries derivatives. Angles are in radians, or are unit vectors.
//!
//! The hidden modules hold the general model of a mechanism, its measures, its targets and its stack. They serve
//! kinopt's own plugins, and may change between releases.

mod block;
mod body;
pub mod drawing;
mod dynamics;
mod four_bar;
mod hull;
mod jamming;
mod jet;
mod lanes;
#[doc(hidden)]
pub mod measures;
#[doc(hidden)]
pub mod mechanism;
#[doc(hidden)]
pub mod points;
mod real;
#[doc(hidden)]
pub mod stack;
pub mod turn;
#[allow(missing_docs, reason = "the names of the units say it all")]
mod unit;
mod vector;

#[doc(hidden)]
pub use block::{Block, vectorised};
pub use body::Body;
pub use dynamics::{Dynamics, Loads};
pub use four_bar::{FourBar, dyad};
#[doc(hidden)]
pub use hull::{distance_between, hull};
pub use jamming::{jamming_warning, least_transmission};
pub use jet::Jet;
pub use lanes::{Kernel, Lanes, sweep};
pub use real::Real;
#[doc(hidden)]
pub use unit::Unit;
pub use vector::Vector;
#[doc(hidden)]
pub use vector::diagonal;
