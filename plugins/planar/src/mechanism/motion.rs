//! A mechanism over a travel of its input, and the peaks of anything along it.

use std::cell::RefCell;
use std::f64::consts::TAU;

use super::coordinate::Coordinate;
use super::geometry::{Frames, Geometry, Placed};
use super::layout::Layout;
use super::pose::Pose;
use super::position::Position;
use crate::turn::{self, Peak};
use crate::{Block, Vector, vectorised};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Travel {
    pub from: f64,
    pub to: f64,
    /// Whether it is a whole cycle, so that its ends are one position.
    pub is_cycle: bool,
}

impl Travel {
    pub const TURN: Self = Self { from: 0.0, to: TAU, is_cycle: true };

    /// So many turns from an input, after which everything repeats.
    pub fn cycle(from: f64, turns: usize) -> Self {
        Self { from, to: from + TAU * turns as f64, is_cycle: true }
    }

    /// How many turns a cycle has. Any other travel counts as one.
    pub fn turns(&self) -> usize {
        if self.is_cycle {
            ((self.to - self.from).abs() / TAU).round().max(1.0) as usize
        } else {
            1
        }
    }

    pub fn between(from: f64, to: f64) -> Self {
        Self { from, to, is_cycle: false }
    }

    /// No more than its first turn, which shows every position of a dyadic mechanism with a crank.
    #[must_use]
    pub fn first_turn(self) -> Self {
        Self { to: self.from + (self.to - self.from).clamp(-TAU, TAU), ..self }
    }

    /// The input at a share of the way.
    #[inline]
    pub fn at(&self, share: f64) -> f64 {
        self.from + share * (self.to - self.from)
    }

    /// How many steps lie between this many samples.
    #[inline]
    fn steps(&self, count: usize) -> f64 {
        (count - usize::from(!self.is_cycle)) as f64
    }

    /// The inputs of `count` even samples, as [`Layout::place`] takes them.
    #[inline(always)]
    pub fn drives(&self, count: usize, coordinate: Coordinate, drives: &mut Vec<Vector<Block>>) {
        let turns = coordinate.is_angle();
        let step = (self.to - self.from) / self.steps(count);
        let [start, advance] = [self.from, step].map(|value| coordinate.drive(value));
        let (mut block, mut stride) =
            (Vector::<Block>::default(), Vector::new(f64::from(turns), 0.0));
        for lane in 0..Block::WIDTH {
            block.set_lane(lane, if turns { start * stride } else { start + stride });
            stride = if turns { stride * advance } else { stride + advance };
        }
        drives.clear();
        for _ in 0..count.div_ceil(Block::WIDTH) {
            drives.push(block);
            block = if turns { block.turned(stride) } else { block + stride.constant(block.x) };
        }
    }
}

/// A mechanism at even samples of a travel.
pub struct Motion<'a> {
    pub layout: &'a Layout,
    pub geometry: &'a Geometry,
    pub travel: Travel,
    pub count: usize,
    /// For each block of samples: each input, each body's pose and each group's cosine.
    drives: Vec<Vector<Block>>,
    poses: Vec<Pose<Block>>,
    cosines: Vec<Block>,
    spare: RefCell<Position<'a>>,
}

impl<'a> Motion<'a> {
    /// `count` is at least 3.
    pub fn new(layout: &'a Layout, geometry: &'a Geometry, travel: Travel, count: usize) -> Self {
        let (bodies, groups, blocks) =
            (layout.bodies(), layout.groups.len(), count.div_ceil(Block::WIDTH));
        let (mut poses, mut cosines) =
            (vec![Pose::default(); blocks * bodies], vec![Block::default(); blocks * groups]);
        let (drives, mut position) =
            (drives(layout, geometry, travel, count), Position::new(layout, geometry, travel.from));
        if geometry.has_closed_form(layout) {
            layout.place_blocks(geometry.frames(), &drives, &mut poses, &mut cosines);
        } else {
            for sample in 0..count {
                position.move_to(travel.at(sample as f64 / travel.steps(count)));
                let (block, lane) = (sample / Block::WIDTH, sample % Block::WIDTH);
                store(
                    &position,
                    lane,
                    &mut poses[block * bodies..],
                    &mut cosines[block * groups..],
                );
            }
        }
        Self {
            layout,
            geometry,
            travel,
            count,
            drives,
            poses,
            cosines,
            spare: RefCell::new(position),
        }
    }

    /// A sample's share of the travel.
    #[inline]
    pub fn share(&self, sample: usize) -> f64 {
        sample as f64 / self.travel.steps(self.count)
    }

    /// The sample nearest to a share of the travel.
    pub fn nearest(&self, share: f64) -> usize {
        let sample = (share * self.travel.steps(self.count)).round();
        (if self.travel.is_cycle { sample.rem_euclid(self.count as f64) } else { sample } as usize)
            .min(self.count - 1)
    }

    /// A value for each sample, from each block of them.
    #[inline(always)]
    pub fn map<T>(&self, each: impl Fn(Placed<Block>) -> [T; Block::WIDTH]) -> Vec<T> {
        let (layout, frames) = (self.layout, self.geometry.frames());
        let mut values = Vec::with_capacity(self.count + Block::WIDTH);
        for (drives, poses) in
            self.drives.chunks(layout.drivers.len()).zip(self.poses.chunks(layout.bodies()))
        {
            values.extend(each(Placed { layout, frames, drives, poses }));
        }
        values.truncate(self.count);
        values
    }

    /// Where an attachment is at each sample.
    pub fn path(&self, attachment: usize) -> Vec<Vector> {
        self.map(|placed| placed.point(attachment).lanes())
    }

    /// A body's rotation at each sample.
    pub fn rotations(&self, body: usize) -> Vec<Vector> {
        self.map(|placed| placed.poses[body].rotation.lanes())
    }

    /// The angle by which a body has turned at each sample, in radians. It goes on past a whole turn, and
    /// begins within half a turn of `first`.
    pub fn angles(&self, body: usize, first: f64) -> Vec<f64> {
        let mut last = first;
        let follow = |rotation: Vector| {
            let angle = rotation.angle_near(last);
            last = if angle.is_nan() { last } else { angle };
            angle
        };
        self.rotations(body).into_iter().map(follow).collect()
    }

    /// The least and the greatest of a slider's [slide](Position::slide).
    pub fn run(&self, slider: usize) -> [f64; 2] {
        let mut last = 0.0;
        let follow = |sample: usize| {
            last = self.with_sample(sample, |position| {
                position.slide(slider, if f64::is_nan(last) { 0.0 } else { last })
            });
            last
        };
        let samples: Vec<f64> = (0..self.count).map(follow).collect();
        [-1.0, 1.0].map(|way| {
            // Where it cannot be assembled, it does not run.
            let signed: Vec<f64> =
                samples.iter().map(|sample| (way * sample).max(f64::MIN)).collect();
            let exact = |position: &Position, sample: usize| {
                (way * position.slide(slider, samples[sample])).max(f64::MIN)
            };
            way * self.peaks(&signed, 1, exact)[0].value
        })
    }

    /// A group's cosine at each sample.
    pub fn cosines(&self, group: usize) -> impl Iterator<Item = f64> {
        self.cosines
            .iter()
            .skip(group)
            .step_by(self.layout.groups.len())
            .flat_map(|block| block.0)
            .take(self.count)
    }

    /// Looks at one sample.
    pub fn with_sample<R>(&self, sample: usize, look: impl FnOnce(&Position<'a>) -> R) -> R {
        self.load(sample);
        look(&self.spare.borrow())
    }

    /// Looks at the mechanism at any share of the travel.
    pub fn with_position<R>(&self, share: f64, look: impl FnOnce(&Position<'a>) -> R) -> R {
        let mut input = self.travel.at(share);
        if !self.layout.is_dyadic() {
            let mut sample = self.nearest(share);
            self.load(sample);
            // There is no way back from a sample that lies beyond a lock.
            if sample > 0
                && self.share(sample) > share
                && self.spare.borrow().broken_group().is_some()
            {
                sample -= 1;
                self.load(sample);
            }
            // Past the end of a cycle, the nearest sample is a turn away.
            input -= (self.travel.to - self.travel.from)
                * (share - self.share(sample)).round()
                * f64::from(self.travel.is_cycle);
        }
        self.spare.borrow_mut().move_to(input);
        look(&self.spare.borrow())
    }

    fn load(&self, sample: usize) {
        let (block, lane, position) =
            (sample / Block::WIDTH, sample % Block::WIDTH, &mut *self.spare.borrow_mut());
        position.set_input(self.travel.at(self.share(sample)));
        for (pose, stored) in
            position.poses.iter_mut().zip(&self.poses[block * self.layout.bodies()..])
        {
            *pose = Pose { rotation: stored.rotation.lane(lane), origin: stored.origin.lane(lane) };
        }
        let stored = &self.cosines[block * self.layout.groups.len()..];
        position
            .cosines
            .iter_mut()
            .zip(stored)
            .for_each(|(cosine, stored)| *cosine = stored.0[lane]);
    }

    /// The greatest value in each of `sectors` equal parts of the travel, from its `samples`. `exact` gives the
    /// value at a position between them, and is told the nearest one.
    pub fn peaks(
        &self,
        samples: &[f64],
        sectors: usize,
        exact: impl Fn(&Position, usize) -> f64,
    ) -> Vec<Peak> {
        turn::peaks(samples, self.travel.is_cycle, sectors, |share, sample| {
            self.with_position(share, |position| exact(position, sample))
        })
    }
}

/// Every input at each block of even samples.
fn drives(
    layout: &Layout,
    geometry: &Geometry,
    travel: Travel,
    count: usize,
) -> Vec<Vector<Block>> {
    let mut columns =
        layout.drivers.iter().zip(geometry.all_paces()).map(|(driver, [start, rate])| {
            let mut column = Vec::with_capacity(count.div_ceil(Block::WIDTH));
            let own =
                Travel { from: start + rate * travel.from, to: start + rate * travel.to, ..travel };
            own.drives(count, driver.coordinate(), &mut column);
            column
        });
    if layout.drivers.len() == 1 {
        return columns.next().unwrap_or_default();
    }
    let columns: Vec<_> = columns.collect();
    (0..columns[0].len())
        .flat_map(|block| columns.iter().map(move |column| column[block]))
        .collect()
}

/// Writes a position into one lane of a block's poses and cosines.
pub(super) fn store(
    position: &Position,
    lane: usize,
    poses: &mut [Pose<Block>],
    cosines: &mut [Block],
) {
    for (stored, pose) in poses.iter_mut().zip(&position.poses) {
        stored.rotation.set_lane(lane, pose.rotation);
        stored.origin.set_lane(lane, pose.origin);
    }
    cosines.iter_mut().zip(&position.cosines).for_each(|(stored, cosine)| stored.0[lane] = *cosine);
}

impl Layout {
    /// [Places](Self::place) one block of positions after another, in the widest vector instructions.
    #[inline(never)]
    pub(super) fn place_blocks(
        &self,
        frames: Frames,
        drives: &[Vector<Block>],
        poses: &mut [Pose<Block>],
        cosines: &mut [Block],
    ) {
        let (bodies, groups) = (self.bodies(), self.groups.len());
        vectorised(
            pulp::Arch::new(),
            #[inline(always)]
            || {
                for (block, drives) in drives.chunks(self.drivers.len()).enumerate() {
                    self.place(
                        frames,
                        drives,
                        &mut poses[block * bodies..][..bodies],
                        &mut cosines[block * groups..][..groups],
                    );
                }
            },
        );
    }
}

impl Position<'_> {
    /// The angle by which a body has turned since the input was zero, in radians and with its whole turns.
    /// Poses hold only rotations, which need no trigonometry, so this follows the way there.
    pub fn angle(&self, body: usize) -> f64 {
        const STEPS_IN_A_RADIAN: f64 = 64.0;
        let way = self.input.abs() / self.layout.coordinate().scale(self.geometry.size());
        let count = 3 + (STEPS_IN_A_RADIAN * way).min(1e5) as usize;
        Motion::new(self.layout, self.geometry, Travel::between(0.0, self.input), count)
            .angles(body, 0.0)[count - 1]
    }
}
