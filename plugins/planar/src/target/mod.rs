//! Points and poses to pass through, with their weights and their timing.

mod columns;
mod course;
mod detour;
pub mod fit;
mod guess;
mod order;
mod points;
mod timing;

pub use columns::{Columns, HEADING_WORDS};
pub use course::{Course, PointOptions};
pub use detour::MOST_DETOUR;
pub use guess::Guesser;
pub use order::{MOST_ORDERED_POINTS, nearest_angles};
pub use points::Target;
pub use timing::{ANGLE_SCALE, Mode, Timing, angle_variable};
