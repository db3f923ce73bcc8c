//! Sewing-machine needle drives: the problem `needle-drive`.
//!
//! A needle that passes slowly through the cloth heats less, and a drive with little jerk shakes
//! less. The link drive is that of Hajizadeh, Ebrahimi and Payvandy. The problem is a preset over `linkage`.

mod drive;
mod figures;
mod limits;
mod measures;
mod motion;
mod options;
mod problem;
mod quantities;
mod sink;
mod specification;

kinopt_core::register!(
    Problem,
    "needle-drive",
    "A sewing needle's drive that is slow in the cloth and smooth",
    options::build,
);
