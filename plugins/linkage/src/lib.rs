//! Any planar mechanism of rigid links, pins and sliders with one input: the problem `linkage`.
//!
//! The crate has no interface but its registrations.

mod aim;
mod brief;
mod build;
mod dimensions;
mod figures;
mod goal;
mod invention;
mod listing;
mod options;
mod problem;
mod scan;
mod sketching;
mod specification;
mod text;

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
