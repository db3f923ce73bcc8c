//! How far the input can go before the mechanism locks.

use std::f64::consts::TAU;

use super::coordinate::Coordinate;
use super::geometry::Geometry;
use super::layout::{Driver, Dyad, Group, Layout};
use super::motion::{Motion, Travel};
use super::pairs::Pair;
use super::position::Position;
use super::scan::{Lock, Scan};
use crate::Vector;
use crate::turn::Peak;

/// A linear input is followed for this many sizes.
const REACH: f64 = 4.0;
/// A cycle may have this many turns.
pub const MOST_TURNS: usize = 20;
/// A mechanism has come round if it is within this share of its size of where it began.
const REPEATED: f64 = 1e-6;
/// A pin that is nearer to its slot's pivot than this share of the size passes over it.
const OVER_THE_PIVOT: f64 = 1e-6;
/// A cylinder may shrink to this share of its length.
const COLLAPSED: f64 = 1e-6;

impl Motion<'_> {
    /// In each of `sectors` parts of the travel, the greatest size of a group's cosine.
    pub fn tightest(&self, group: usize, sectors: usize) -> Vec<Peak> {
        let Group::Dyad(Dyad {
            outer: [Pair::Pin(a), Pair::Pin(b)],
            inner: Pair::Prismatic(_),
            ..
        }) = self.layout.groups[group]
        else {
            let samples: Vec<f64> = self.cosines(group).map(f64::abs).collect();
            return self.peaks(&samples, sectors, |position, _| position.cosines[group].abs());
        };
        // A pin that passes near its slot's pivot gives the cosine a spike, but their distance is smooth.
        let nearness = |span: Vector| -span.dot(span);
        let samples: Vec<f64> = self
            .path(a[1])
            .into_iter()
            .zip(self.path(b[1]))
            .map(|(from, to)| nearness(to - from))
            .collect();
        let peaks = self.peaks(&samples, sectors, |position, _| {
            nearness(position.point(b[1]) - position.point(a[1]))
        });
        let cosine =
            |share: f64| self.with_position(share, |position| position.cosines[group].abs());
        // Right over the pivot, the slot would have to turn by half a turn at once.
        let over = (OVER_THE_PIVOT * self.geometry.size()).powi(2);
        let jumps = |peak: &Peak| -peak.value < over && !self.geometry.change_points.involve(group);
        peaks
            .into_iter()
            .map(|peak| Peak { value: if jumps(&peak) { 2.0 } else { cosine(peak.share) }, ..peak })
            .collect()
    }

    /// The first lock on the way from the start of the travel.
    pub fn first_lock(&self) -> Option<Lock> {
        Scan::new(self.layout, self.geometry, self.travel).lock
    }
}

/// The locks on either side of the position drawn.
#[derive(Clone, Copy, Debug)]
pub struct Locks {
    pub ends: [Option<Lock>; 2],
    /// The fewest turns after which everything repeats, if the input turns right round.
    pub turns: Option<usize>,
}

impl Locks {
    pub fn new(layout: &Layout, geometry: &Geometry) -> Self {
        let mut locks = Self { ends: [None; 2], turns: None };
        for (end, way) in [(1, 1.0), (0, -1.0)] {
            for (count, leg) in (1..).zip(legs(layout, geometry, way)) {
                locks.ends[end] = Scan::new(layout, geometry, leg).lock.or_else(|| {
                    (Some(leg.to) == collapse(layout, geometry))
                        .then_some(Lock { input: leg.to, group: 0 })
                });
                if locks.ends[end].is_some() {
                    break;
                } else if end == 1 && repeats(layout, geometry, leg.to) {
                    return Self { turns: Some(count), ..locks };
                }
            }
        }
        locks
    }

    /// The whole travel. None for a linear input that nothing stops on one side.
    pub fn travel(&self, coordinate: Coordinate) -> Option<Travel> {
        let farthest = coordinate.is_angle().then_some(TAU * MOST_TURNS as f64);
        let end = |end: usize, way: f64| {
            self.ends[end].map(|lock| lock.input).or(farthest.map(|far| way * far))
        };
        self.turns
            .map(|turns| Travel::cycle(0.0, turns))
            .or_else(|| Some(Travel::between(end(0, -1.0)?, end(1, 1.0)?)))
    }
}

/// The stretches that are looked at one way from the position drawn: each turn, or the reach of a linear input.
pub(super) fn legs(
    layout: &Layout,
    geometry: &Geometry,
    way: f64,
) -> impl Iterator<Item = Travel> + use<> {
    let (count, length) = match layout.coordinate() {
        Coordinate::Angle => (MOST_TURNS, way * TAU),
        Coordinate::Length => {
            (1, (way * REACH * geometry.size()).max(collapse(layout, geometry).unwrap_or(f64::MIN)))
        }
    };
    (0..count).map(move |leg| Travel::between(leg as f64 * length, (leg + 1) as f64 * length))
}

/// The input at which a cylinder has shrunk to nothing, if that is what leads.
fn collapse(layout: &Layout, geometry: &Geometry) -> Option<f64> {
    let Driver::Linear { attachment: end, direction } = layout.drivers[0] else { return None };
    let length = || (geometry.points[end] - geometry.points[end - 1]).length();
    (direction >= layout.arcs.len()).then(|| (COLLAPSED - 1.0) * length())
}

/// Whether a turning input brings it back to the position drawn.
pub(super) fn repeats(layout: &Layout, geometry: &Geometry, input: f64) -> bool {
    let poses = |input: f64| Position::new(layout, geometry, input).poses;
    layout.coordinate().is_angle()
        && layout.separation(geometry, &poses(0.0), &poses(input)) <= REPEATED * geometry.size()
}
