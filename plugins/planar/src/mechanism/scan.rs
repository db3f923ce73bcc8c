//! Looking for singular positions along a travel.
//!
//! The steps are even in the poses and not in the input, so they crowd where a link whips round or nears a limit.
//! Each dip in a group's distance from being singular is then followed to its bottom. There the group may lock
//! between two steps, or just touch a singular position.

use super::geometry::Geometry;
use super::layout::{Dyad, Group, Layout};
use super::motion::Travel;
use super::pairs::Pair;
use super::position::Position;
use crate::turn;

/// The longest step and the shortest, as shares of the travel.
const STEPS: [f64; 2] = [1.0 / 120.0, 1e-8];
/// In a step, no body turns by more than this many radians, or moves by more than this share of the size.
const MOST_MOVE: f64 = 0.05;
/// A dip is looked into below the first of these, and touches below the second.
const LOW: f64 = 0.02;
const TOUCHING: f64 = 1e-7;
/// A shallower dip is the rounding of a constant.
const NOISE: f64 = 1e-13;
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

pub struct Scan {
    /// The first on the way from the start of the travel.
    pub lock: Option<Lock>,
    /// The inputs up to there at which a group just becomes singular, in the order that they are met.
    pub(super) touches: Vec<f64>,
}

impl Scan {
    pub fn new(layout: &Layout, geometry: &Geometry, travel: Travel) -> Self {
        let start = Position::new(layout, geometry, travel.from);
        if let Some(group) = start.broken_group() {
            return Self { lock: Some(Lock { input: travel.from, group }), touches: Vec::new() };
        }
        let (steps, mut lock) = walk(start, travel);
        let (size, span, mut touches) = (geometry.size(), travel.to - travel.from, Vec::new());
        for group in 0..layout.groups.len() {
            let depths: Vec<f64> = steps.iter().map(|step| -step.slack(group, size)).collect();
            for (three, depths) in steps.windows(3).zip(depths.windows(3)) {
                let rise = depths[1] - depths[0].min(depths[2]);
                let is_low =
                    depths[1] > -TOUCHING || (rise > NOISE && depths[1] > -LOW.max(2.0 * rise));
                if !(is_low && depths[1] > depths[0] && depths[1] >= depths[2]) {
                    continue;
                }
                let dip = [0, 1, 2].map(|own| (three[own].input, depths[own]));
                let tolerance = 1e-6 * (dip[2].0 - dip[0].0).abs();
                let (input, depth) = turn::climb(dip, tolerance, |input| {
                    -three[1].moved_to(input).slack(group, size)
                });
                // A higher group has no position right at a singularity.
                touches.extend((!(depth.abs() > TOUCHING)).then_some(input));
                let before = &three[usize::from((input - three[1].input) / span > 0.0)];
                let narrow = before
                    .lock_before(input, span)
                    .filter(|own| (own.input - travel.from) / span > 0.0);
                lock = lock
                    .into_iter()
                    .chain(narrow)
                    .min_by(|a, b| (a.input / span).total_cmp(&(b.input / span)));
            }
        }
        // Rounding may lock a dyad just before it touches.
        let last = lock.map_or(f64::INFINITY, |lock| lock.input / span + 1e-3);
        touches.retain(|&input| {
            (travel.from / span..last).contains(&(input / span))
                && geometry.change_points.near(input).is_none()
        });
        touches.sort_by(|a, b| (a / span).total_cmp(&(b / span)));
        let within = |lock: Lock| Lock {
            input: if (lock.input - travel.from) / span < 0.0 { travel.from } else { lock.input },
            ..lock
        };
        Self {
            lock: lock.filter(|lock| (travel.to - lock.input) / span > 0.0).map(within),
            touches,
        }
    }
}

/// Positions from a little before a travel to a little after it, or else to its first wide lock.
fn walk(start: Position<'_>, travel: Travel) -> (Vec<Position<'_>>, Option<Lock>) {
    let (span, layout, geometry) = (travel.to - travel.from, start.layout, start.geometry);
    let beyond = |from: &Position<'_>, way: f64| from.input + 1e-4 * way * span;
    let before =
        Some(start.moved_to(beyond(&start, -1.0))).filter(|own| own.broken_group().is_none());
    let (mut steps, mut share, mut step, mut end, mut lock) =
        (Vec::from_iter(before), 0.0, STEPS[0], 1.0, None);
    let mut last = start;
    while share < end {
        let next = last.moved_to(travel.at((share + step).min(end)));
        if next.broken_group().is_some() {
            let found = last.lock_before(next.input, span);
            let is_new = std::mem::replace(&mut lock, found).is_none();
            end = found.filter(|_| is_new).map_or(share, |lock| (lock.input - travel.from) / span);
        } else if step > STEPS[1]
            && layout.separation(geometry, &last.poses, &next.poses) > MOST_MOVE * last.extent()
        {
            step = 0.4 * step.min(end - share);
        } else {
            (share, step) = ((share + step).min(end), STEPS[0].min(1.5 * step));
            steps.push(std::mem::replace(&mut last, next));
        }
    }
    let after = Some(last.moved_to(beyond(&last, 1.0))).filter(|own| own.broken_group().is_none());
    steps.extend([last].into_iter().chain(after));
    (steps, lock)
}

impl Position<'_> {
    fn moved_to(&self, input: f64) -> Self {
        let mut moved = self.clone();
        moved.move_to(input);
        moved
    }

    /// The lock on its way to an input, if it cannot get there. `span` is that of the whole travel.
    fn lock_before(&self, input: f64, span: f64) -> Option<Lock> {
        let mut moved = self.clone();
        let edge = if self.layout.is_dyadic() {
            moved.move_to(input);
            moved.broken_group()?;
            let is_locked = |share: f64| {
                (
                    if self.moved_to(share * span).broken_group().is_some() { 1.0 } else { -1.0 },
                    f64::NAN,
                )
            };
            span * turn::root(
                (self.input / span, -1.0),
                (input / span, 1.0),
                LOCK_TOLERANCE,
                is_locked,
            )
        } else {
            moved.go_toward(input)
        };
        Some(Lock { input: edge - LOCK_MARGIN * span, group: moved.broken_group()? })
    }

    /// How far a group is from being singular. It is smooth, and falls to zero there.
    fn slack(&self, group: usize, size: f64) -> f64 {
        let cosine = self.cosines[group];
        let Group::Dyad(Dyad {
            outer: [Pair::Pin(a), Pair::Pin(b)],
            inner: Pair::Prismatic(_),
            ..
        }) = self.layout.groups[group]
        else {
            return 1.0 - cosine.abs();
        };
        // A pin may pass right over its slot's pivot, and the cosine then shows nothing.
        let span = (self.point(b[1]) - self.point(a[1])).length() / size;
        if span == 0.0 { 0.0 } else { span * span * (1.0 - cosine * cosine) }
    }
}
