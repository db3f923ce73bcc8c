//! Any planar mechanism of rigid links, pins and sliders with one input: the problem `linkage`.
//!
//! The crate has no interface but its registrations. Its hidden items serve kinopt's own presets, and may
//! change between releases.

mod build;
mod dimensions;
mod figures;
mod interpretation;
mod invention;
mod linkage;
mod listing;
mod measures;
mod options;
mod preset;
mod problem;
mod scan;
mod sketching;
mod specification;
mod targets;
mod tracking;

#[doc(hidden)]
pub use self::{
    dimensions::{Chain, Placement, Source},
    linkage::Linkage,
    options::{LoadOptions, Options},
    preset::Preset,
    scan::four_bar::{FourBarScan, FourBarStart, kernel},
};

const NAME: &str = "linkage";

kinopt_core::register!(
    Problem,
    NAME,
    "Any planar linkage: analyse it, design its dimensions, or invent it",
    boxed build::build
);
kinopt_core::register!(
    ShortcutFlag,
    "path",
    "links",
    "Invent a linkage of up to this many links",
    NAME,
    "most_links"
);
