//! Any planar mechanism of rigid links, pins and slots, with one input.
//!
//! A [`Sketch`] is compiled once into a [`Layout`]: bodies joined by revolute and prismatic pairs,
//! and the order of the Assur groups that place them. A [`Geometry`] holds the dimensions, as each
//! joint's place in the frame of each body that carries it. Those frames are the world's in the
//! position drawn. From the two come a [`Position`], a [`Motion`] over a travel, and by statics the
//! pin forces and the derivative of anything by every dimension.

mod adjoint;
mod dyads;
mod geometry;
mod groups;
mod inertia;
mod layout;
mod limits;
mod motion;
mod newton;
mod position;
mod reading;
mod sketch;
mod statics;
#[cfg(test)]
mod tests;

pub use adjoint::{Adjoint, Gradient};
pub use geometry::{Frames, Geometry, Pose};
pub use inertia::{Inertia, energies};
pub use layout::{Arrow, Attachment, Dyad, Group, Layout, Pair};
pub use limits::{Limits, Lock};
pub use motion::{Motion, Peak, Travel};
pub use position::{Jets, Position};
pub use reading::{InputOptions, SIZES, SliderOptions};
pub use sketch::{GROUND, Input, Link, Sketch, Slider};
pub use statics::{Loads, Wrench};
