//! The distances between a traced path and the target, both ways and in order.
//!
//! Dynamic time warping (Sakoe and Chiba, 1978) pairs the two lists of points so that neither goes back:
//!
//! ```text
//! D(i, j) = |pᵢ − tⱼ|² + (PACE·(sᵢ − sⱼ))² + min(D(i − 1, j), D(i, j − 1))
//! ```
//!
//! The s are the arc lengths so far, with the path's scaled to the target's. Each point is then projected on
//! the segments beside its partners. So a detour always costs, and a stroke that is left out puts all the
//! rest out of step: without the second term, whole pools settle for a curve that lacks one.

use kinopt_planar::{Block, Real, Vector};

use crate::targets::Polyline;

const WIDTH: usize = Block::WIDTH;
/// The single-precision lanes in which the warping runs.
const LANES: usize = 16;
const FAR: f32 = 1e9;
const PACE: f64 = 0.5;
/// An outline's piece needs a point by how far it strays, plus this share of its length.
const EVENNESS: f64 = 0.02;

/// A point, the step to the next, and that step over its square.
type Segment = [Vector; 3];

fn segment(from: Vector, to: Vector) -> Segment {
    let step = to - from;
    [from, step, step.scale((step.dot(step) + 1e-30).recip())]
}

/// The target in a few points, with its corners among them.
pub(super) struct Outline {
    points: Vec<Vector<Block>>,
    segments: Vec<Segment>,
    /// Each point's share of the length.
    pub(super) weights: Vec<Block>,
    /// The points' x, y and paced arc from last to first, with far ones on either side.
    reversed: [Vec<f32>; 3],
    /// What a whole length counts as in the pairing.
    reach: f64,
}

impl Outline {
    /// One for each of these rising counts. Each splits the piece that strays most, or else is longest.
    pub(super) fn series(points: &[Vector], counts: impl Iterator<Item = usize>) -> Vec<Self> {
        let line = Polyline::new(points.to_vec());
        // For a piece between two arc lengths: its need of a point, and where that should be.
        let piece = |from: f64, to: f64| {
            let [start, step, inverse] =
                segment(line.at(from / line.length()), line.at(to / line.length()));
            let inner = line.arcs.partition_point(|&arc| arc <= from)
                ..line.arcs.partition_point(|&arc| arc < to);
            let stray = |index: usize| {
                (line.points[index]
                    - start
                    - step.scale((line.points[index] - start).dot(inverse).clamp(0.0, 1.0)))
                .length()
            };
            let (most, arc) = inner
                .map(|index| (stray(index), line.arcs[index]))
                .fold((0.0, from), |best, own| if own.0 > best.0 { own } else { best });
            let by_length = EVENNESS * (to - from);
            (
                from,
                to,
                by_length + most,
                if most > 5.0 * by_length { arc } else { 0.5 * (from + to) },
            )
        };
        let mut pieces = vec![piece(0.0, line.length())];
        let outline = |count: usize| {
            while pieces.len() + 1 < count {
                let neediest = (0..pieces.len())
                    .max_by(|&a, &b| pieces[a].2.total_cmp(&pieces[b].2))
                    .unwrap_or(0);
                let (from, to, _, cut) = pieces[neediest];
                pieces.splice(neediest..=neediest, [piece(from, cut), piece(cut, to)]);
            }
            Self::new(
                &pieces
                    .iter()
                    .map(|piece| line.at(piece.0 / line.length()))
                    .chain([line.at(1.0)])
                    .collect::<Vec<_>>(),
            )
        };
        counts.map(outline).collect()
    }

    fn new(points: &[Vector]) -> Self {
        let (line, last) = (Polyline::new(points.to_vec()), points.len() - 1);
        let weight = |index: usize| {
            0.5 * (line.arcs[last.min(index + 1)] - line.arcs[index.saturating_sub(1)])
                / line.length()
        };
        let block = |block: usize, part: &dyn Fn(usize) -> f64| {
            Block(std::array::from_fn(|lane| part(block * WIDTH + lane)))
        };
        let reach = PACE * line.length();
        let padding = || std::iter::repeat_n(FAR.sqrt(), points.len() + LANES);
        Self {
            points: (0..points.len() / WIDTH)
                .map(|index| {
                    Vector::new(block(index, &|i| points[i].x), block(index, &|i| points[i].y))
                })
                .collect(),
            segments: points.windows(2).map(|pair| segment(pair[0], pair[1])).collect(),
            weights: (0..points.len() / WIDTH).map(|index| block(index, &weight)).collect(),
            reversed: [0, 1, 2].map(|axis| {
                padding()
                    .chain((0..=last).rev().map(|i| {
                        [points[i].x, points[i].y, reach * line.arcs[i] / line.length()][axis]
                            as f32
                    }))
                    .chain(padding())
                    .collect()
            }),
            reach,
        }
    }

    pub(super) fn blocks(&self) -> usize {
        self.points.len()
    }
}

/// Eight points, each with its nearest on a polyline.
#[derive(Clone, Copy, Default)]
pub(super) struct Feet {
    /// From there to the point.
    pub(super) away: Vector<Block>,
    /// The segment's index, plus how far along it that is.
    pub(super) place: Block,
    /// The first and the last segment that it may be on.
    window: [Block; 2],
}

#[derive(Clone)]
pub(super) struct Matching {
    /// Of the path on the target, and of the target on the path.
    pub(super) out: Vec<Feet>,
    pub(super) back: Vec<Feet>,
    /// Each traced point's share of the path's length.
    pub(super) weights: Vec<Block>,
    /// The direction from each to the next, over that length.
    pub(super) headings: Vec<Vector<Block>>,
    pub(super) error: f64,
    segments: Vec<Segment>,
    /// The path's x, y and paced arc, and D by its diagonals.
    rough: [Vec<f32>; 3],
    totals: Vec<f32>,
}

/// The value of each lane's successor. The last of all is its own.
#[inline(always)]
pub(super) fn following(blocks: impl Fn(usize) -> Block, block: usize, count: usize) -> Block {
    let (own, next) = (
        blocks(block).0,
        if block + 1 < count { blocks(block + 1).0[0] } else { blocks(block).0[WIDTH - 1] },
    );
    Block([own[1], own[2], own[3], own[4], own[5], own[6], own[7], next])
}

/// The value of each lane's predecessor, which for the first lane is `before`.
#[inline(always)]
pub(super) fn preceding(Block(own): Block, before: f64) -> Block {
    Block([before, own[0], own[1], own[2], own[3], own[4], own[5], own[6]])
}

impl Matching {
    pub(super) fn new(blocks: usize) -> Self {
        let count = blocks * WIDTH;
        let padded = count.next_multiple_of(LANES);
        Self {
            out: vec![Feet::default(); blocks],
            back: vec![Feet::default(); blocks],
            weights: vec![Block::default(); blocks],
            headings: vec![Vector::default(); blocks],
            error: f64::NAN,
            segments: vec![Segment::default(); count],
            rough: [(); 3].map(|()| vec![0.0; padded]),
            totals: Vec::new(),
        }
    }

    #[inline(always)]
    pub(super) fn update(&mut self, outline: &Outline, path: &[Vector<Block>], is_ordered: bool) {
        let (blocks, mut length, mut before) = (path.len(), 0.0, 0.0);
        for (block, &point) in path.iter().enumerate() {
            let step = Vector::new(
                following(|i| path[i].x, block, blocks),
                following(|i| path[i].y, block, blocks),
            ) - point;
            let square = step.dot(step) + Block::splat(1e-30);
            let (inverse, chord) = (step.scale(Block::splat(1.0) / square), square.sqrt());
            (self.weights[block], self.headings[block]) =
                (chord + preceding(chord, before), inverse.scale(chord));
            before = chord.0[WIDTH - 1];
            for lane in 0..WIDTH {
                self.segments[block * WIDTH + lane] =
                    [point.lane(lane), step.lane(lane), inverse.lane(lane)];
                (self.rough[0][block * WIDTH + lane], self.rough[1][block * WIDTH + lane]) =
                    (point.x.0[lane] as f32, point.y.0[lane] as f32);
                self.rough[2][block * WIDTH + lane] = length as f32;
                length += chord.0[lane];
            }
        }
        let share = length.recip();
        self.rough[2].iter_mut().for_each(|arc| *arc *= (share * outline.reach) as f32);
        for block in 0..blocks {
            (self.weights[block], self.headings[block]) =
                (self.weights[block].times(0.5 * share), self.headings[block].times(share));
            let whole = [Block::splat(0.0), Block::splat((blocks * WIDTH) as f64)];
            (self.out[block].window, self.back[block].window) = (whole, whole);
        }
        if is_ordered {
            self.warp(outline);
        }
        for (block, &points) in path.iter().enumerate() {
            self.out[block].project(points, &outline.segments);
            self.back[block]
                .project(outline.points[block], &self.segments[..outline.segments.len()]);
        }
        self.error = self.total(outline, 0.0);
    }

    /// The Chamfer distance with each d as √(d² + smoothing²).
    #[inline(always)]
    pub(super) fn total(&self, outline: &Outline, smoothing: f64) -> f64 {
        let mut sum = Block::splat(0.0);
        for block in 0..self.out.len() {
            sum = sum
                + self.weights[block] * self.out[block].distance(smoothing)
                + outline.weights[block] * self.back[block].distance(smoothing);
        }
        sum.sum()
    }

    /// Narrows each window to the segments beside the point's partners. The cells with one sum i + j do
    /// not depend on each other, so they are found together.
    #[inline(always)]
    fn warp(&mut self, outline: &Outline) {
        let (count, padded) = (self.out.len() * WIDTH, self.rough[0].len());
        // A diagonal begins with the cell before its first, and the first diagonal is the one before all.
        let stride = padded + LANES;
        if self.totals.is_empty() {
            self.totals.resize(2 * count * stride, FAR);
            self.totals[LANES] = 0.0;
        }
        for diagonal in 0..2 * count - 1 {
            let (last, own) = self.totals[diagonal * stride..].split_at_mut(stride);
            let target = count + LANES + count - 1 - diagonal;
            for first in (diagonal.saturating_sub(count - 1) / LANES * LANES
                ..padded.min(diagonal + 1))
                .step_by(LANES)
            {
                let lanes = |all: &[f32], from: usize| -> [f32; LANES] {
                    all[from..from + LANES].try_into().unwrap_or_default()
                };
                let (x, y, left, below) = (
                    lanes(&self.rough[0], first),
                    lanes(&self.rough[1], first),
                    lanes(last, LANES + first),
                    lanes(last, LANES + first - 1),
                );
                let (u, v, mut totals) = (
                    lanes(&outline.reversed[0], target + first),
                    lanes(&outline.reversed[1], target + first),
                    [0.0; LANES],
                );
                let (z, w) =
                    (lanes(&self.rough[2], first), lanes(&outline.reversed[2], target + first));
                for lane in 0..LANES {
                    let (across, up, along) =
                        (x[lane] - u[lane], y[lane] - v[lane], z[lane] - w[lane]);
                    totals[lane] = across * across
                        + up * up
                        + along * along
                        + if left[lane] < below[lane] { left[lane] } else { below[lane] };
                }
                own[LANES + first..][..LANES].copy_from_slice(&totals);
            }
        }
        // Going back, each cell writes itself as the first partner of both. The last partner is then the
        // first of the next point.
        let (mut i, mut j) = (count - 1, count - 1);
        while i + j > 0 {
            (
                self.out[i / WIDTH].window[0].0[i % WIDTH],
                self.back[j / WIDTH].window[0].0[j % WIDTH],
            ) = (j as f64, i as f64);
            let cell = (i + j) * stride + LANES + i;
            let goes_down =
                usize::from(j == 0 || (i > 0 && self.totals[cell - 1] < self.totals[cell]));
            (i, j) = (i - goes_down, j + goes_down - 1);
        }
        for feet in [&mut self.out, &mut self.back] {
            feet[0].window[0].0[0] = 0.0;
            for block in 0..feet.len() {
                feet[block].window[1] = following(|i| feet[i].window[0], block, feet.len());
            }
            feet[count / WIDTH - 1].window[1].0[WIDTH - 1] = count as f64;
            feet.iter_mut().for_each(|feet| feet.window[0] = feet.window[0] - Block::splat(1.0));
        }
    }
}

impl Feet {
    #[inline(always)]
    pub(super) fn distance(&self, smoothing: f64) -> Block {
        (self.away.dot(self.away) + Block::splat(smoothing * smoothing)).sqrt()
    }

    #[inline(always)]
    fn project(&mut self, points: Vector<Block>, segments: &[Segment]) {
        let ([first, last], zero, far) =
            (self.window, Block::splat(0.0), Block::splat(f64::INFINITY));
        let (from, to) = (
            (first.0[0].max(0.0) as usize).min(segments.len() - 1),
            (last.0[WIDTH - 1] as usize).min(segments.len() - 1),
        );
        let (mut least, mut index, mut away, mut place) =
            (far, Block::splat(from as f64), self.away, self.place);
        for &[start, step, inverse] in &segments[from..=to] {
            let offset = points - start.constant(zero);
            let share = offset.dot(inverse.constant(zero)).max(zero).min(Block::splat(1.0));
            let own = offset - step.constant(zero).scale(share);
            let square = index.if_less(first, far, last.if_less(index, far, own.dot(own)));
            away = Vector::new(
                square.if_less(least, own.x, away.x),
                square.if_less(least, own.y, away.y),
            );
            (place, least, index) = (
                square.if_less(least, index + share, place),
                square.min(least),
                index + Block::splat(1.0),
            );
        }
        (self.away, self.place) = (away, place);
    }
}
