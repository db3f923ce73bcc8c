//! The quadratic model of a state's cost.
//!
//! All the distances that involve one position of the tracer are gathered into a pull g and a 2 × 2
//! stiffness there. Its two principal forces, passed back through the dyads, give two rows of derivatives.

use kinopt_planar::mechanism::{Group, Placed, Pose, Statics};
use kinopt_planar::{Block, Real, Vector};
use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

use super::matching::{following, preceding};
use super::state::{Frame, Penalty, State};

const WIDTH: usize = Block::WIDTH;
/// At most so many transmission angles get a row.
const PENALTY_BLOCKS: usize = 2;

/// What pulls at eight positions: g, and the stiffness as its mean and its part that has a direction.
#[derive(Clone, Copy, Default)]
struct Spring {
    pull: Vector<Block>,
    mean: Block,
    skew: Vector<Block>,
}

/// That of a weighted distance, as the square that touches it from above.
#[inline(always)]
fn spring(away: Vector<Block>, distance: Block, weight: Block) -> Spring {
    let stiffness = weight / distance;
    let skew = (away * away).scale(stiffness / (away.dot(away) + Block::splat(1e-100)));
    Spring { pull: away.scale(stiffness), mean: stiffness, skew }
}

pub(super) struct QuadraticModel {
    springs: Vec<Spring>,
    /// For each block of rows: the force on the tracer, and the residual. The stronger forces come first.
    pub(super) forces: Vec<Vector<Block>>,
    pub(super) residuals: Vec<Block>,
    /// For each unknown, `stride` blocks of rows.
    pub(super) columns: Vec<Block>,
    pub(super) stride: usize,
    /// For each block of the stronger forces, the force on each attachment.
    pub(super) reactions: Vec<Vector<Block>>,
    loads: Statics<Block>,
    spare: (Vec<Pose<Block>>, Vec<Block>),
    pub(super) gradient: DVector<f64>,
    curvature: DMatrix<f64>,
}

#[inline(always)]
pub(super) fn dot(a: &[Block], b: &[Block]) -> f64 {
    let mut sum = Block::splat(0.0);
    for (a, b) in a.iter().zip(b) {
        sum = sum + *a * *b;
    }
    sum.sum()
}

impl QuadraticModel {
    pub(super) fn new(frame: &Frame) -> Self {
        let (blocks, unknowns, layout) = (frame.outline.blocks(), frame.unknowns, frame.layout);
        let stride = 2 * blocks + PENALTY_BLOCKS;
        Self {
            springs: vec![Spring::default(); blocks],
            forces: vec![Vector::default(); 2 * blocks],
            residuals: vec![Block::default(); stride],
            // One more column lets the products go two by two.
            columns: vec![Block::default(); (unknowns + 1) * stride],
            stride,
            reactions: Vec::new(),
            loads: Statics::default(),
            spare: (
                vec![Pose::default(); layout.bodies()],
                vec![Block::default(); layout.groups.len()],
            ),
            gradient: DVector::zeros(unknowns),
            curvature: DMatrix::zeros(unknowns, unknowns),
        }
    }

    /// With `is_for_ranking` it stops at the rows of the stronger forces, and keeps their reactions.
    pub(super) fn linearise(
        &mut self,
        frame: &Frame,
        state: &State,
        smoothing: f64,
        cost: f64,
        is_for_ranking: bool,
    ) {
        let (blocks, bodies) = (self.springs.len(), frame.layout.bodies());
        self.gather(frame, state, smoothing);
        let step =
            if frame.tuner.is_whole_turn { 0.0 } else { ((blocks * WIDTH - 1) as f64).recip() };
        for block in 0..blocks {
            let poses = &state.poses[block * bodies..][..bodies];
            let shares = (Block([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0])
                + Block::splat((block * WIDTH) as f64))
            .times(step);
            locate(frame, state, poses, &mut self.loads);
            for row in [block, blocks + block].into_iter().take(if is_for_ranking { 1 } else { 2 })
            {
                self.loads.clear(frame.layout);
                self.loads.push(frame.layout, frame.tracer, self.forces[row]);
                fill(frame, poses, &mut self.loads, &mut self.columns[row..], self.stride, shares);
            }
            if is_for_ranking {
                self.reactions.extend_from_slice(self.loads.forces());
            }
        }
        if !is_for_ranking {
            let weight = (2.0 * cost).sqrt() / (1.0 + state.penalty);
            let rows = 2 * blocks + self.add_transmissions(frame, state, weight);
            vectorised!(frame.tuner.arch, self.multiply(frame.unknowns, rows));
            self.add_places(state, weight * weight);
        }
    }

    /// Sets the springs, and from them the forces and the residuals.
    fn gather(&mut self, frame: &Frame, state: &State, smoothing: f64) {
        vectorised!(frame.tuner.arch, {
            let (matching, blocks, zero, one) =
                (&state.matching, self.springs.len(), Block::splat(0.0), Block::splat(1.0));
            let (mut mean, mut before) = (zero, Vector::default());
            for block in 0..blocks {
                mean = mean + matching.weights[block] * matching.out[block].distance(smoothing);
            }
            let mean = Block::splat(mean.sum());
            for block in 0..blocks {
                let distance = matching.out[block].distance(smoothing);
                let mut own = spring(matching.out[block].away, distance, matching.weights[block]);
                // A longer step gives more weight to the distances at its ends.
                let next = following(
                    #[inline(always)]
                    |i| matching.out[i].distance(smoothing),
                    block,
                    blocks,
                );
                let stretch = matching.headings[block].scale((distance + next).times(0.5) - mean);
                own.pull = own.pull - stretch
                    + Vector::new(preceding(stretch.x, before.x), preceding(stretch.y, before.y));
                (self.springs[block], before) = (own, stretch.lane(WIDTH - 1));
            }
            for (feet, &weight) in matching.back.iter().zip(&frame.outline.weights) {
                let own = spring(-feet.away, feet.distance(smoothing), weight);
                for lane in 0..WIDTH {
                    let first = (feet.place.0[lane] as usize).min(blocks * WIDTH - 2);
                    let far = feet.place.0[lane] - first as f64;
                    for (point, share) in [(first, 1.0 - far), (first + 1, far)] {
                        let (sum, at) = (&mut self.springs[point / WIDTH], point % WIDTH);
                        sum.pull.set_lane(at, sum.pull.lane(at) + own.pull.lane(lane).scale(share));
                        sum.skew.set_lane(at, sum.skew.lane(at) + own.skew.lane(lane).scale(share));
                        sum.mean.0[at] += share * own.mean.0[lane];
                    }
                }
            }
            for (block, &Spring { pull, mean, skew }) in self.springs.iter().enumerate() {
                // The principal direction has half the angle of the skew.
                let size = skew.length();
                let axis = Vector::new(
                    skew.x.if_less(zero, skew.y, size + skew.x) + Block::splat(1e-150),
                    skew.x.if_less(zero, size - skew.x, skew.y),
                );
                let (axis, floor) =
                    (axis.scale(one / axis.length()), mean.times(1e-4) + Block::splat(1e-12));
                for (row, way, stiffness) in [
                    (block, axis, mean + size),
                    (blocks + block, axis.left(), (mean - size).max(zero)),
                ] {
                    let root = (stiffness.times(0.5) + floor).sqrt();
                    (self.forces[row], self.residuals[row]) =
                        (way.scale(root), way.dot(pull) / root);
                }
            }
        })
    }

    /// Gives each penalised transmission angle a lane of its own, and returns how many blocks that takes.
    fn add_transmissions(&mut self, frame: &Frame, state: &State, weight: f64) -> usize {
        let count = state
            .penalties
            .iter()
            .take_while(|penalty| matches!(penalty, Penalty::Transmission { .. }))
            .count();
        let (layout, (poses, cosines)) = (frame.layout, &mut self.spare);
        for (row, penalties) in
            (self.forces.len()..self.stride).zip(state.penalties[..count].chunks(WIDTH))
        {
            let (mut drive, mut shares) =
                (Vector::new(Block::splat(1.0), Block::splat(0.0)), Block::splat(0.0));
            for (lane, penalty) in penalties.iter().enumerate() {
                let Penalty::Transmission { input, .. } = *penalty else { continue };
                drive.set_lane(lane, Vector::unit(input));
                shares.0[lane] = if frame.tuner.limits.full_turn {
                    0.0
                } else {
                    input / state.unknowns[frame.unknowns - 1]
                };
            }
            frame.place(&state.geometry, drive, poses, cosines);
            locate(frame, state, poses, &mut self.loads);
            self.loads.clear(layout);
            self.residuals[row] = Block::splat(0.0);
            for (lane, penalty) in penalties.iter().enumerate() {
                let Penalty::Transmission { group, excess, rate, .. } = *penalty else { continue };
                let (Group::Dyad(dyad), mut factor) = (&layout.groups[group], Block::splat(0.0))
                else {
                    continue;
                };
                (factor.0[lane], self.residuals[row].0[lane]) = (-weight * rate, weight * excess);
                self.loads.seed_transmission(layout, dyad, factor);
            }
            fill(frame, poses, &mut self.loads, &mut self.columns[row..], self.stride, shares);
        }
        count.div_ceil(WIDTH).min(PENALTY_BLOCKS)
    }

    /// The gradient Jᵀr and the lower half of JᵀJ, from the first `rows` blocks.
    #[inline(always)]
    fn multiply(&mut self, unknowns: usize, rows: usize) {
        let column = |index: usize| &self.columns[index * self.stride..][..rows];
        for i in (0..unknowns).step_by(2) {
            for j in (0..=i).step_by(2) {
                let (mut sums, [a, b, c, d]) =
                    ([Block::splat(0.0); 4], [column(i), column(i + 1), column(j), column(j + 1)]);
                for row in 0..rows {
                    sums = [
                        sums[0] + a[row] * c[row],
                        sums[1] + a[row] * d[row],
                        sums[2] + b[row] * c[row],
                        sums[3] + b[row] * d[row],
                    ];
                }
                for (place, sum) in
                    [(i, j), (i, j + 1), (i + 1, j), (i + 1, j + 1)].into_iter().zip(sums)
                {
                    if let Some(entry) = self.curvature.get_mut(place) {
                        *entry = sum.sum();
                    }
                }
            }
        }
        for i in 0..unknowns {
            self.gradient[i] = dot(column(i), &self.residuals[..rows]);
        }
    }

    fn add_places(&mut self, state: &State, weight: f64) {
        for penalty in &state.penalties {
            let Penalty::Place { joints: (first, second), pull, excess } = *penalty else {
                continue;
            };
            let ends = [(first, pull)].into_iter().chain(second.map(|second| (second, -pull)));
            let row = ends.flat_map(|(joint, pull)| [(2 * joint, pull.x), (2 * joint + 1, pull.y)]);
            for (i, gradient) in row.clone() {
                self.gradient[i] += weight * excess * gradient;
                row.clone()
                    .for_each(|(j, other)| self.curvature[(i, j)] += weight * gradient * other);
            }
        }
    }

    /// `damping` is a share of the mean curvature.
    pub(super) fn factor(&self, damping: f64) -> Option<Cholesky<f64, Dyn>> {
        let mut damped = self.curvature.clone();
        let ridge = damping.max(1e-12) * self.curvature.trace() / self.gradient.len() as f64;
        (0..self.gradient.len()).for_each(|index| damped[(index, index)] += ridge);
        damped.cholesky()
    }

    /// Jᵀ times the second-order change of the rows over a whole `step`, from a `probe` that is a share of
    /// the way along it.
    pub(super) fn bend(
        &self,
        frame: &Frame,
        state: &State,
        probe: &State,
        step: &DVector<f64>,
        share: f64,
    ) -> DVector<f64> {
        vectorised!(frame.tuner.arch, {
            let (blocks, mut bends) =
                (self.springs.len(), [Block::splat(0.0); 2 * super::MOST_BLOCKS]);
            for (row, force) in self.forces.iter().enumerate() {
                let mut bend = force
                    .dot(probe.path[row % blocks] - state.path[row % blocks])
                    .times(share.recip());
                for (unknown, &step) in step.iter().enumerate() {
                    bend = bend - self.columns[unknown * self.stride + row].times(step);
                }
                bends[row] = bend.times(share.recip());
            }
            let mut product = DVector::zeros(frame.unknowns);
            for unknown in 0..frame.unknowns {
                product[unknown] =
                    dot(&self.columns[unknown * self.stride..], &bends[..2 * blocks]);
            }
            product
        })
    }
}

#[inline(never)]
fn locate(frame: &Frame, state: &State, poses: &[Pose<Block>], loads: &mut Statics<Block>) {
    vectorised!(frame.tuner.arch, {
        // A crank's drive moves no point within its body.
        loads.reset(&Placed {
            layout: frame.layout,
            frames: state.geometry.frames(),
            drives: &[],
            poses,
        });
    })
}

/// Balances the loads, and writes their derivative by each unknown at every `stride`-th block of `row`.
/// `shares` says how each position's input moves with the sweep.
#[inline(never)]
fn fill(
    frame: &Frame,
    poses: &[Pose<Block>],
    loads: &mut Statics<Block>,
    row: &mut [Block],
    stride: usize,
    shares: Block,
) {
    vectorised!(frame.tuner.arch, {
        loads.balance_dyads(frame.layout);
        row[(frame.unknowns - 1) * stride] = -loads.efforts()[0] * shares;
        for unknown in 0..2 * frame.joints {
            row[unknown * stride] = Block::splat(0.0);
        }
        for (own, &force) in frame.layout.attachments.iter().zip(loads.forces()) {
            let (gradient, x) =
                (poses[own.body].rotation.conjugate() * force, 2 * own.joint * stride);
            (row[x], row[x + stride]) = (row[x] + gradient.x, row[x + stride] + gradient.y);
        }
        for (slider, &twist) in loads.twists().iter().enumerate() {
            row[(2 * frame.joints + slider) * stride] = twist;
        }
    })
}
