//! What can be moved, and the tables of a study that ask for it.
//!
//! A [`fixed`] machine has its control as the design. Where the dimensions vary, a [`driven`] problem
//! gives each design its own best move.

mod bars;
mod driven;
mod duty;
mod fixed;
mod four_bar;
mod free_mass;
mod keys;
mod table;

use kinopt_core::register;

register!(Problem, "four-bar-motion", "The torque that moves a four-bar's crank soonest", boxed four_bar::build);
register!(
    Problem,
    "double-integrator",
    "The force that moves a free mass soonest",
    free_mass::build
);
register!(
    Extension,
    "move",
    "The soonest move of a linkage's input, with a real motor",
    table::build
);
