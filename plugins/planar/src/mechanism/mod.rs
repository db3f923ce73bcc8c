//! Any planar mechanism of rigid links, pins and slots, with its inputs and the forces on it.
//!
//! A [`Sketch`] is compiled once into a [`Layout`]: bodies joined by kinematic [pairs](Pair), and the order
//! of the Assur groups that place them. A [`Geometry`] holds the dimensions, as each joint's place in the
//! frame of each body that carries it. Those frames are the world's in the position drawn. From the two come
//! a [`Position`], a [`Motion`] over a travel, and by [`Statics`] the pin forces and the derivative of
//! anything by every dimension.

mod adjoint;
mod arc;
mod batch;
mod change_points;
mod continuation;
mod coordinate;
mod dyads;
mod extension;
mod forces;
mod four_bar_loop;
mod geometry;
mod groups;
mod inertia;
mod jacobian;
mod layout;
mod loading;
mod locks;
mod merging;
mod mobility;
mod motion;
mod newton;
mod pairs;
mod planning;
mod pose;
mod position;
mod reading;
mod scan;
mod sketch;
mod statics;
#[cfg(test)]
mod tests;
mod tracing;

pub use adjoint::{Adjoint, Gradient};
pub use batch::Batch;
pub use change_points::{ChangePoint, ChangePoints};
pub use coordinate::Coordinate;
pub use forces::{Anchor, Element};
pub use four_bar_loop::{Extreme, FourBarLoop};
pub use geometry::{Frames, Geometry, Placed};
pub use inertia::{Inertia, energies};
pub use layout::{Arrow, Attachment, Dyad, Group, Layout};
pub use loading::{Loading, Mass};
pub use locks::{Locks, MOST_TURNS};
pub use motion::{Motion, Travel};
pub use pairs::Pair;
pub use pose::Pose;
pub use position::{Jets, Position};
pub use reading::{InputOptions, SIZES, SliderOptions};
pub use scan::{Lock, Scan};
pub use sketch::{GROUND, Input, Link, Sketch, Slider};
pub use statics::Statics;
