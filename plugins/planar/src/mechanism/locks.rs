//! How far the input can go before the mechanism locks.

use std::f64::consts::TAU;

use super::coordinate::Coordinate;
use super::geometry::Geometry;
use super::layout::{Dyad, Group, Layout};
use super::motion::{Motion, Travel};
use super::pairs::Pair;
use super::position::Position;
use crate::Vector;
use crate::turn::{self, Peak};

/// How many samples look for a lock over a turn, or over `REACH` sizes of a linear input.
const SAMPLES: usize = 720;
const REACH: f64 = 4.0;
/// A lock is found to the square of the first, and is reported the second earlier, so that it can be
/// assembled there. Both are shares of the travel.
const LOCK_TOLERANCE: f64 = 1e-6;
const LOCK_MARGIN: f64 = 1e-9;

/// The last input at which a mechanism can be assembled, and the group that then stops it.
#[derive(Clone, Copy, Debug)]
pub struct Lock {
    pub input: f64,
    pub group: usize,
}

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
        peaks.into_iter().map(|peak| Peak { value: cosine(peak.share), ..peak }).collect()
    }

    /// The first lock on the way from the start of the travel.
    pub fn first_lock(&self) -> Option<Lock> {
        let broken_at = |share: f64| self.with_position(share, Position::broken_group);
        let broken_samples = (0..self.count)
            .find(|&sample| self.with_sample(sample, Position::broken_group).is_some());
        // A narrow lock lies between two samples, where a cosine peaks.
        let narrow = (0..self.layout.groups.len()).filter_map(|group| {
            let peaks = self.tightest(group, self.count / 8);
            peaks
                .into_iter()
                .map(|peak| peak.share)
                .find(|&share| share >= 0.0 && broken_at(share).is_some())
        });
        let locked = broken_samples
            .map(|sample| self.share(sample))
            .into_iter()
            .chain(narrow)
            .reduce(f64::min)?;
        let free = (locked - self.share(1)).max(0.0);
        // From the last free sample, since a higher group cannot be followed back from a lock.
        let start = self.with_position(free, Position::clone);
        let broken_at = |share: f64| {
            let mut position = start.clone();
            position.move_to(self.travel.at(share));
            position.broken_group()
        };
        let group = broken_at(locked).unwrap_or(0);
        let is_locked =
            |share: f64| (if broken_at(share).is_some() { 1.0 } else { -1.0 }, f64::NAN);
        let edge = turn::root((free, -1.0), (locked, 1.0), LOCK_TOLERANCE, is_locked);
        Some(Lock { input: self.travel.at((edge - LOCK_MARGIN).max(0.0)), group })
    }
}

/// The locks on either side of the position drawn.
#[derive(Clone, Copy, Debug)]
pub struct Locks(pub [Option<Lock>; 2]);

impl Locks {
    pub fn new(layout: &Layout, geometry: &Geometry) -> Self {
        let reach = match layout.coordinate() {
            Coordinate::Angle => TAU,
            Coordinate::Length => REACH * geometry.size(),
        };
        let lock = |way: f64| {
            Motion::new(layout, geometry, Travel::between(0.0, way * reach), SAMPLES + 1)
                .first_lock()
        };
        let upper = lock(1.0);
        Self([
            if upper.is_none() && layout.coordinate().is_angle() { None } else { lock(-1.0) },
            upper,
        ])
    }

    /// The whole travel. None for a linear input that nothing stops on one side.
    pub fn travel(&self, coordinate: Coordinate) -> Option<Travel> {
        match self.0 {
            [Some(lower), Some(upper)] => Some(Travel::between(lower.input, upper.input)),
            [None, None] if coordinate.is_angle() => Some(Travel::TURN),
            // Another assembly may follow after a turn, and lock later.
            [lower, upper] if coordinate.is_angle() => Some(Travel::between(
                lower.map_or(-TAU, |lock| lock.input),
                upper.map_or(TAU, |lock| lock.input),
            )),
            _ => None,
        }
    }
}
