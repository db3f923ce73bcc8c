//! What can be measured of any mechanism over its travel.
//!
//! A [`Catalogue`] turns names such as `swing(rocker)` into quantities, for whichever problem holds
//! it. A [`Subject`] is one design, with the motions that its measures share.

mod catalogue;
mod drawing;
mod dwell;
mod loading;
mod machine;
mod pieces;
mod region;
mod series;
mod signal;
mod subject;

pub use catalogue::{Catalogue, Conditions, LAYERS_HELP};
pub use drawing::target_marks;
pub use loading::{Loading, Mass};
pub use machine::{Machine, Machines};
pub use region::{Region, RegionOptions, Regions};
pub use signal::Signal;
pub use subject::Subject;
