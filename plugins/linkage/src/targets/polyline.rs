//! Points along a polyline, and the nearest point of it to others.

use kinopt_planar::{Block, Real, Vector, vectorised};

#[derive(Clone, Debug)]
pub(crate) struct Polyline {
    pub(crate) points: Vec<Vector>,
    /// The arc length up to each point.
    pub(crate) arcs: Vec<f64>,
}

/// The nearest point of a polyline to another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Foot {
    pub(crate) segment: usize,
    /// How far along that segment it is, from 0 to 1.
    pub(crate) share: f64,
    /// The other point is `distance` times `normal` from it. Within a segment, that points to the left.
    pub(crate) normal: Vector,
    pub(crate) distance: f64,
}

impl Polyline {
    /// There are at least two points.
    pub(crate) fn new(points: Vec<Vector>) -> Self {
        let mut arcs = vec![0.0; points.len()];
        (1..points.len()).for_each(|index| {
            arcs[index] = arcs[index - 1] + (points[index] - points[index - 1]).length()
        });
        Self { points, arcs }
    }

    pub(crate) fn length(&self) -> f64 {
        self.arcs[self.arcs.len() - 1]
    }

    /// The point at a share of its length.
    pub(crate) fn at(&self, share: f64) -> Vector {
        let arc = share * self.length();
        let to = self.arcs.partition_point(|&own| own < arc).clamp(1, self.points.len() - 1);
        let part =
            (arc - self.arcs[to - 1]) / (self.arcs[to] - self.arcs[to - 1]).max(f64::MIN_POSITIVE);
        self.points[to - 1] + (self.points[to] - self.points[to - 1]).scale(part)
    }

    /// Even points from its first to its last.
    pub(crate) fn spread(&self, count: usize) -> Vec<Vector> {
        (0..count).map(|index| self.at(index as f64 / (count - 1) as f64)).collect()
    }

    /// The middles of equal parts.
    pub(crate) fn middles(&self, count: usize) -> Vec<Vector> {
        (0..count).map(|index| self.at((index as f64 + 0.5) / count as f64)).collect()
    }

    pub(crate) fn feet(&self, others: &[Vector]) -> Vec<Foot> {
        let segment = |pair: &[Vector]| {
            let step = pair[1] - pair[0];
            (pair[0], step, step.scale(step.dot(step).max(1e-300).recip()))
        };
        let (segments, mut feet): (Vec<_>, _) =
            (self.points.windows(2).map(segment).collect(), Vec::with_capacity(others.len()));
        for chunk in others.chunks(Block::WIDTH) {
            let mut block = Vector::<Block>::default();
            chunk.iter().enumerate().for_each(|(lane, &point)| block.set_lane(lane, point));
            let nearest = vectorised(
                pulp::Arch::new(),
                #[inline(always)]
                || {
                    let (zero, one) = (Block::splat(0.0), Block::splat(1.0));
                    let (mut least, mut nearest, mut index) =
                        (Block::splat(f64::INFINITY), zero, zero);
                    for &(from, step, inverse) in &segments {
                        let offset = block - from.constant(zero);
                        let away = offset
                            - step
                                .constant(zero)
                                .scale(offset.dot(inverse.constant(zero)).max(zero).min(one));
                        let square = away.dot(away);
                        (nearest, least, index) =
                            (square.if_less(least, index, nearest), square.min(least), index + one);
                    }
                    nearest
                },
            );
            feet.extend(
                chunk
                    .iter()
                    .zip(nearest.0)
                    .map(|(&point, segment)| self.foot(segment as usize, point)),
            );
        }
        feet
    }

    fn foot(&self, segment: usize, point: Vector) -> Foot {
        let (offset, step) =
            (point - self.points[segment], self.points[segment + 1] - self.points[segment]);
        let share = (offset.dot(step) / step.dot(step).max(1e-300)).clamp(0.0, 1.0);
        let away = offset - step.scale(share);
        let toward = if (0.0 < share && share < 1.0) || away == Vector::default() {
            step.left()
        } else {
            away
        };
        let normal = toward.scale(toward.length().max(f64::MIN_POSITIVE).recip());
        Foot { segment, share, normal, distance: normal.dot(away) }
    }
}
