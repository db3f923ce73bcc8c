//! Parts that fit together, for any result that has a `mechanism`.
//!
//! A `Kit` is the mechanism as flat parts in layers. It gives what a workshop needs as data: a cut sheet,
//! a dimensioned drawing, solids and lists. The crate serves kinopt's runner, so its items are hidden, and
//! may change between releases.

mod contour;
mod cutting;
mod drawing;
mod elevation;
mod kit;
mod listing;
mod sheet;
mod solid;
mod source;

#[doc(hidden)]
pub use kinopt_planar::stack::PartOptions;
#[doc(hidden)]
pub use kit::Kit;
#[doc(hidden)]
pub use sheet::{Anchor, Mark, Pen, Sheet};
#[doc(hidden)]
pub use source::Source;
