//! Moving from rest to rest as soon as a motor can, after Nikoobin and Kamal (2016).
//!
//! It has the problems `four-bar-motion` and `double-integrator`, and the table `[move]` for any
//! `linkage`. The solvers `transcription` and `pontryagin` work on any problem that offers a
//! [`ControlSystem`]. Under the second lies a general solver for boundary-value problems, [`bvp`].

pub mod bvp;
mod movement;
mod ode;
mod pontryagin;
mod problems;
mod system;
mod transcription;

pub use system::{ControlSystem, Course, Field};
