//! One trial design: its motion, its distances from the curve, and how near it comes to each limit.

use std::f64::consts::TAU;

use kinopt_planar::mechanism::{Coordinate, GROUND, Geometry, Layout, Pose, Travel};
use kinopt_planar::{Block, Real, Vector};
use nalgebra::DVector;

use super::matching::{Matching, Outline};
use super::{CurveTuner, Draft};

/// A penalty begins this far within the limit on a cosine, or on a pivot's place as a share of the size.
/// Its excess then grows at the rate `STIFFNESS`, so that a descent comes to rest near the limit.
const MARGIN: f64 = 0.02;
const STIFFNESS: f64 = 8.0;
/// That rate for the shortest and the longest link, by the share of their limits.
const LENGTH_STIFFNESS: [f64; 2] = [0.4, 3.0];

/// What stays the same over a descent. The unknowns are each joint's x and y, each slot's angle, and the sweep.
pub(super) struct Frame<'a> {
    pub(super) tuner: &'a CurveTuner<'a>,
    pub(super) layout: &'a Layout,
    pub(super) outline: &'a Outline,
    pub(super) tracer: usize,
    pub(super) joints: usize,
    pub(super) unknowns: usize,
    /// Each two joints of a link.
    bars: Vec<[usize; 2]>,
    pivots: Vec<usize>,
    /// The inputs at which the transmission is watched, where those of the curve do not cover a turn.
    turn: Vec<Vector<Block>>,
    /// The finest descent is on the Chamfer distance itself, which knows no order.
    pub(super) is_ordered: bool,
}

/// The cost of nearing a limit, which is the square of `excess`.
#[derive(Clone, Copy)]
pub(super) enum Penalty {
    /// The excess grows by `rate` for each radian that a group's transmission angle closes.
    Transmission { group: usize, input: f64, excess: f64, rate: f64 },
    /// It grows with the first joint along `pull`, and with the second against it.
    Place { joints: (usize, Option<usize>), pull: Vector, excess: f64 },
}

#[derive(Clone)]
pub(super) struct State {
    pub(super) unknowns: Vec<f64>,
    pub(super) geometry: Geometry,
    drives: Vec<Vector<Block>>,
    /// For each block of positions, each body's.
    pub(super) poses: Vec<Pose<Block>>,
    cosines: Vec<Block>,
    pub(super) path: Vec<Vector<Block>>,
    pub(super) matching: Matching,
    pub(super) penalties: Vec<Penalty>,
    pub(super) penalty: f64,
    spare: (Vec<Pose<Block>>, Vec<Vector>, Vec<f64>),
}

impl<'a> Frame<'a> {
    pub(super) fn new(
        tuner: &'a CurveTuner,
        draft: &Draft,
        layout: &'a Layout,
        outline: &'a Outline,
        fineness: usize,
    ) -> Self {
        let (sketch, mut turn) = (&draft.sketch, Vec::new());
        let pairs = |joints: &'_ [usize]| {
            (0..joints.len())
                .flat_map(|b| (0..b).map(move |a| [a, b]))
                .map(|pair| pair.map(|end| joints[end]))
                .collect::<Vec<_>>()
        };
        if tuner.limits.full_turn && !tuner.is_whole_turn {
            Travel::TURN.drives(
                3 * outline.blocks() / 5 * Block::WIDTH,
                Coordinate::Angle,
                &mut turn,
            );
        }
        Self {
            tuner,
            layout,
            outline,
            tracer: sketch.tracer.map_or(0, |tracer| layout.holders[tracer]),
            joints: sketch.joints.len(),
            unknowns: 2 * sketch.joints.len() + sketch.sliders.len() + 1,
            bars: sketch.links.iter().flat_map(|link| pairs(&link.joints)).collect(),
            pivots: sketch.links[GROUND].joints.clone(),
            turn,
            is_ordered: fineness < 2,
        }
    }

    /// A place in the tuner's units.
    pub(super) fn inward(&self, place: Vector) -> Vector {
        (place - self.tuner.centre).scale(self.tuner.limits.size.recip())
    }

    fn outward(&self, place: Vector) -> Vector {
        self.tuner.centre + place.scale(self.tuner.limits.size)
    }

    /// Finds the poses at eight inputs, and the cosine of each group's transmission angle.
    #[inline(never)]
    pub(super) fn place(
        &self,
        geometry: &Geometry,
        drive: Vector<Block>,
        poses: &mut [Pose<Block>],
        cosines: &mut [Block],
    ) {
        vectorised!(
            self.tuner.arch,
            self.layout.place_turned(geometry.frames(), &[drive], poses, cosines)
        );
    }

    pub(super) fn write(&self, unknowns: &[f64], draft: &mut Draft) {
        let sketch = &mut draft.sketch;
        sketch
            .joints
            .iter_mut()
            .zip(unknowns.chunks(2))
            .for_each(|(joint, own)| *joint = self.outward(Vector::new(own[0], own[1])));
        sketch
            .sliders
            .iter_mut()
            .zip(&unknowns[2 * self.joints..])
            .for_each(|(slider, angle)| slider.direction = Vector::unit(*angle));
        draft.inputs = vec![0.0, unknowns[self.unknowns - 1]];
    }
}

impl State {
    pub(super) fn new(frame: &Frame, draft: &Draft) -> Self {
        let (sketch, blocks, layout) = (&draft.sketch, frame.outline.blocks(), frame.layout);
        let places = sketch.joints.iter().flat_map(|&joint| <[f64; 2]>::from(frame.inward(joint)));
        Self {
            unknowns: places
                .chain(sketch.sliders.iter().map(|slider| slider.direction.angle()))
                .chain([draft.sweep()])
                .collect(),
            geometry: Geometry::default(),
            drives: Vec::new(),
            poses: vec![Pose::default(); blocks * layout.bodies()],
            cosines: vec![Block::default(); blocks * layout.groups.len()],
            path: vec![Vector::default(); blocks],
            matching: Matching::new(blocks),
            penalties: Vec::new(),
            penalty: 0.0,
            spare: (vec![Pose::default(); layout.bodies()], Vec::new(), Vec::new()),
        }
    }

    pub(super) fn move_to(&mut self, frame: &Frame, from: &[f64], step: &DVector<f64>, share: f64) {
        self.unknowns
            .iter_mut()
            .zip(from)
            .zip(step)
            .for_each(|((own, from), step)| *own = from + share * step);
        self.unknowns[frame.unknowns - 1] = self.unknowns[frame.unknowns - 1].clamp(-TAU, TAU);
    }

    fn joint(&self, joint: usize) -> Vector {
        Vector::new(self.unknowns[2 * joint], self.unknowns[2 * joint + 1])
    }

    /// Finds the poses and the tracer's path.
    pub(super) fn place(&mut self, frame: &Frame) {
        let (layout, (places, angles)) = (frame.layout, self.unknowns.split_at(2 * frame.joints));
        let (bodies, groups, geometry) = (layout.bodies(), layout.groups.len(), &mut self.geometry);
        self.spare.1.clear();
        self.spare.1.extend(places.chunks(2).map(|place| Vector::new(place[0], place[1])));
        geometry.place_joints(layout, &self.spare.1);
        geometry.directions.clear();
        geometry
            .directions
            .extend(angles[..angles.len() - 1].iter().map(|&angle| Vector::unit(angle)));
        geometry.read_branches(layout);
        Travel::between(0.0, angles[angles.len() - 1]).drives(
            self.path.len() * Block::WIDTH,
            Coordinate::Angle,
            &mut self.drives,
        );
        for block in 0..self.path.len() {
            let poses = &mut self.poses[block * bodies..][..bodies];
            frame.place(
                geometry,
                self.drives[block],
                poses,
                &mut self.cosines[block * groups..][..groups],
            );
        }
        let (body, point) = (layout.body(frame.tracer), geometry.points[frame.tracer]);
        vectorised!(frame.tuner.arch, {
            for (block, place) in self.path.iter_mut().enumerate() {
                *place = self.poses[block * bodies + body].point(point);
            }
        });
    }

    /// Returns whether it can be assembled.
    pub(super) fn evaluate(&mut self, frame: &Frame) -> bool {
        self.place(frame);
        self.penalties.clear();
        if !self.watch_transmission(frame) {
            return false;
        }
        self.watch_places(frame);
        let excess = |penalty: &Penalty| match *penalty {
            Penalty::Transmission { excess, .. } | Penalty::Place { excess, .. } => excess * excess,
        };
        self.penalty = self.penalties.iter().map(excess).sum();
        vectorised!(
            frame.tuner.arch,
            self.matching.update(frame.outline, &self.path, frame.is_ordered)
        );
        true
    }

    fn watch_transmission(&mut self, frame: &Frame) -> bool {
        vectorised!(frame.tuner.arch, {
            let (groups, is_cycle) = (frame.layout.groups.len(), frame.tuner.limits.full_turn);
            for (block, &drive) in frame.turn.iter().enumerate() {
                frame.place(
                    &self.geometry,
                    drive,
                    &mut self.spare.0,
                    &mut self.cosines[block * groups..][..groups],
                );
            }
            let (blocks, sweep) = (
                if frame.turn.is_empty() { self.path.len() } else { frame.turn.len() },
                self.unknowns[frame.unknowns - 1],
            );
            let count = blocks * Block::WIDTH - usize::from(frame.tuner.is_whole_turn);
            let step = if frame.turn.is_empty() {
                sweep / (blocks * Block::WIDTH - 1) as f64
            } else {
                TAU / count as f64
            };
            let (onset, sizes) = (frame.tuner.limits.cosine - MARGIN, &mut self.spare.2);
            for group in 0..groups {
                let mut most = Block::splat(0.0);
                sizes.clear();
                sizes.push(0.0);
                for block in 0..blocks {
                    let size = self.cosines[block * groups + group].abs();
                    // NaN counts as a lock.
                    most = most.max(size.min(Block::splat(1.0)));
                    sizes.extend_from_slice(&size.0);
                }
                match most.0.into_iter().fold(0.0, Real::max) {
                    1.0 => return false,
                    most if most < onset - MARGIN => continue,
                    _ => {}
                }
                sizes.truncate(count + 1);
                sizes[0] = sizes[if is_cycle { count } else { 2 }];
                sizes.push(sizes[if is_cycle { 1 } else { count - 1 }]);
                for (sample, three) in sizes.windows(3).enumerate() {
                    if three[1] > onset - MARGIN && three[1] > three[0] && three[1] >= three[2] {
                        // The top of the parabola through them.
                        let shift =
                            0.5 * (three[2] - three[0]) / (2.0 * three[1] - three[0] - three[2]);
                        let cosine = (three[1] + 0.25 * shift * (three[2] - three[0])).min(0.9999);
                        let (excess, rate) = (
                            STIFFNESS * (cosine - onset),
                            STIFFNESS * (1.0 - cosine * cosine).sqrt(),
                        );
                        self.penalties.extend((excess > 0.0).then_some(Penalty::Transmission {
                            group,
                            input: step * (sample as f64 + shift),
                            excess,
                            rate,
                        }));
                    }
                }
            }
            true
        })
    }

    fn watch_places(&mut self, frame: &Frame) {
        let limits = &frame.tuner.limits;
        let [shortest, longest] =
            [1.15 * limits.lengths[0] / limits.size, 0.97 * limits.lengths[1] / limits.size];
        for &[a, b] in &frame.bars {
            let span = self.joint(a) - self.joint(b);
            if !(shortest * shortest..longest * longest).contains(&span.dot(span)) {
                let length = span.length().max(1e-9);
                let (limit, rate) = if length < longest {
                    (shortest, -LENGTH_STIFFNESS[0] / shortest)
                } else {
                    (longest, LENGTH_STIFFNESS[1] / longest)
                };
                self.penalties.push(Penalty::Place {
                    joints: (a, Some(b)),
                    pull: span.scale(rate / length),
                    excess: rate * (length - limit),
                });
            }
        }
        for (&pivot, region) in frame.pivots.iter().zip(limits.pivots_within.iter().cycle()) {
            let (depth, inward) = region.depth(frame.outward(self.joint(pivot)));
            let excess = STIFFNESS * (MARGIN - depth / limits.size);
            self.penalties.extend((excess > 0.0).then_some(Penalty::Place {
                joints: (pivot, None),
                pull: inward.scale(-STIFFNESS),
                excess,
            }));
        }
    }

    /// The Chamfer distance.
    pub(super) fn error(&self) -> f64 {
        self.matching.error
    }

    pub(super) fn cost(&self, frame: &Frame, smoothing: f64) -> f64 {
        vectorised!(frame.tuner.arch, {
            self.matching.total(frame.outline, smoothing) * (1.0 + self.penalty)
        })
    }
}
