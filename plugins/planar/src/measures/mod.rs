//! What can be measured of any mechanism over its travel.
//!
//! A [`Catalogue`] turns names such as `swing(rocker)` into quantities, for whichever problem holds
//! it. A [`Subject`] is one design, with the motions that its measures share.

mod catalogue;
mod clearance;
mod drawing;
mod dwell;
mod four_bar;
mod machine;
mod measure;
mod names;
mod pieces;
mod region;
mod series;
mod signal;
mod sink;
mod subject;

pub use catalogue::{Catalogue, Conditions};
pub use drawing::target_marks;

pub use machine::{Machine, Machines};
pub use names::Meaning;
pub use region::{Region, RegionOptions, Regions};
pub use signal::Signal;
pub use subject::Subject;
