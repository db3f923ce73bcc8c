//! Finding a mechanism's change points, by following it both ways from the position drawn.
//!
//! A dyad meets one where its links come into line and part again. A higher group seems to lock there, unless
//! it is redundant and has no branch to leave.

use super::change_points::ChangePoint;
use super::geometry::Geometry;
use super::layout::Layout;
use super::locks::{legs, repeats};
use super::motion::Travel;
use super::scan::Scan;

/// Past this many on one side, the next counts as a lock.
const MOST_CHANGE_POINTS: usize = 200;

impl Geometry {
    /// It with its change points, so that it moves smoothly through them.
    #[must_use]
    pub fn traced(mut self, layout: &Layout) -> Self {
        for way in [1.0, -1.0] {
            let (mut from, mut count) = (0.0, 0);
            'way: for leg in legs(layout, &self, way) {
                while way * (leg.to - from) > 0.0 {
                    let Scan { lock, touches } =
                        Scan::new(layout, &self, Travel::between(from, leg.to));
                    let mut singular = touches.into_iter().chain(lock.map(|lock| lock.input));
                    match singular.find_map(|input| ChangePoint::at(layout, &self, input, way)) {
                        Some(point) if count < MOST_CHANGE_POINTS => {
                            (from, count) = (point.input + 1.01 * way * point.reach(), count + 1);
                            self.change_points.list.push(point);
                        }
                        None if lock.is_none() => from = leg.to,
                        _ => break 'way,
                    }
                }
                if way > 0.0 && repeats(layout, &self, leg.to) {
                    self.change_points.period = Some(leg.to);
                    return self;
                }
            }
        }
        self
    }
}
