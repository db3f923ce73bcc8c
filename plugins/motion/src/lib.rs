//! Moving from rest to rest as soon as a motor can, after Nikoobin and Kamal (2016).
//!
//! It has the problems `four-bar-motion` and `double-integrator`, and the solver `pontryagin`, which
//! works on any problem that offers a [`ControlSystem`]. Under that lies a general solver for
//! boundary-value problems, [`bvp`].

pub mod bvp;
mod movement;
mod ode;
mod plants;
mod pontryagin;
mod system;

pub use system::{ControlSystem, Course, Field};
