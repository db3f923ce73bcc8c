//! Points and poses to pass through, with their weights and their timing.

mod columns;
mod detour;
pub mod fit;
mod guess;
mod list;
mod order;
mod timed;
mod timing;

pub use columns::{Columns, HEADING_WORDS};
pub use detour::MOST_DETOUR;
pub use guess::Guesser;
pub use list::Points;
pub use order::{MOST_ORDERED_POINTS, nearest_angles};
pub use timed::{PointOptions, TimedPoints};
pub use timing::{ANGLE_SCALE, Mode, Timing, angle_variable};
