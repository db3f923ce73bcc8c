//! Planar kinematics that kinopt's mechanism plugins share.
//!
//! Each formula is written once, over any [`Real`]: a plain `f64`, or the [`Lanes`] of a vector
//! register. Angles are in radians, or are unit vectors.

mod four_bar;
mod lanes;
mod real;
mod vector;

pub use four_bar::{FourBar, dyad};
pub use lanes::Lanes;
pub use real::Real;
pub use vector::Vector;
