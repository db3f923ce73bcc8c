//! The arcs between neighbouring points, for their detour.
//!
//! An arc is a polyline through the poses at its ends and at every degree of the crank between
//! them. A vertex so enters or leaves it only where it meets an end, and the length is continuous.

use std::sync::LazyLock;

use kinopt_core::Derivatives;
use kinopt_planar::target::fit::{DETOUR, NEAR_DETOUR};
use kinopt_planar::{Kernel, Real, Vector, sweep};

use crate::linkage::{BRANCH, Linkage, Pose, TIMING};
use crate::specification::FourBarPath;

/// The vertices lie this far past the whole degrees, so that no round angle meets a corner of the length.
const OFFSET: f64 = 0.382;

static DEGREES: LazyLock<[[f64; 360]; 2]> = LazyLock::new(|| {
    [f64::cos, f64::sin]
        .map(|part| std::array::from_fn(|degree| part((degree as f64 + OFFSET).to_radians())))
});

impl Kernel<2, 4> for Linkage {
    /// From the crank's direction: the coupler's, and the tracing point from the crank's pivot.
    #[inline(always)]
    fn apply<T: Real>(&self, [x, y]: [T; 2]) -> [T; 4] {
        let (bars, crank) = (self.bars.constant(x), Vector::new(x, y));
        let coupler = bars.coupler_direction(self.ground.constant(x), crank);
        let reach = crank.scale(bars.crank) + self.point.constant(x) * coupler;
        [coupler.x, coupler.y, reach.x, reach.y]
    }
}

/// A linkage's pose at every degree.
struct Turn([[f64; 360]; 4]);

impl Turn {
    fn new(linkage: &Linkage) -> Self {
        let mut columns = [[0.0; 360]; 4];
        sweep(
            pulp::Arch::new(),
            linkage,
            [&DEGREES[0], &DEGREES[1]],
            columns.each_mut().map(|c| &mut c[..]),
        );
        Self(columns)
    }

    /// The poses between two crank angles, in the order in which they are met.
    fn between(&self, from: f64, to: f64) -> impl Iterator<Item = Pose> {
        let (from, to) = (from - OFFSET, to - OFFSET);
        let way = if to < from { -1 } else { 1 };
        let first = (f64::from(way) * from).floor() as i32 + 1;
        let last = ((f64::from(way) * to).ceil() as i32).min(first.saturating_add(360));
        (first..last).map(move |degree| {
            let index = (way * degree).rem_euclid(360) as usize;
            let at = |columns: &[[f64; 360]]| Vector::new(columns[0][index], columns[1][index]);
            Pose { crank: at(&*DEGREES), coupler: at(&self.0[..2]), reach: at(&self.0[2..]) }
        })
    }
}

impl FourBarPath {
    /// Calls `each` with every gap, its detour, and the vertices of its arc.
    fn arcs(&self, x: &[f64], linkage: &Linkage, mut each: impl FnMut(usize, f64, &[Pose])) {
        let (turn, mut vertices) = (Turn::new(linkage), Vec::new());
        let mut stops =
            self.course.timing.angles(x).zip(self.poses(x, linkage).map(|(pose, _)| pose));
        let Some(mut from) = stops.next() else { return };
        for (gap, to) in stops.enumerate() {
            vertices.clear();
            vertices.extend([from.1].into_iter().chain(turn.between(from.0, to.0)).chain([to.1]));
            let arc: f64 =
                vertices.windows(2).map(|pair| (pair[1].reach - pair[0].reach).length()).sum();
            each(gap, self.course.detour(gap, arc), &vertices);
            from = to;
        }
    }

    pub(crate) fn detours(&self, x: &[f64], linkage: &Linkage) -> Vec<f64> {
        let mut detours = Vec::with_capacity(self.course.target.points.len());
        self.arcs(x, linkage, |_, detour, _| detours.push(detour));
        detours
    }

    pub(crate) fn differentiate_detour(&self, x: &[f64], linkage: &Linkage, out: &mut Derivatives) {
        let wants_gradients = out.wants_gradients();
        for quantity in [DETOUR, NEAR_DETOUR] {
            let Some(rows) = out.rows(quantity) else { continue };
            // An arc that is shorter than its chord is no detour.
            rows.push(0.0, &[]);
            self.arcs(x, linkage, |gap, detour, vertices| {
                if quantity == NEAR_DETOUR && !self.course.is_near(gap) {
                    return;
                } else if !wants_gradients {
                    return rows.push(detour, &[]);
                }
                let (by_linkage, by_ends) = arc_derivatives(linkage, vertices);
                let mut derivatives = [0.0; TIMING + 1];
                derivatives[..BRANCH].copy_from_slice(&by_linkage);
                if let Some(base) = self.course.timing.base() {
                    derivatives[base] += by_ends[0] + by_ends[1];
                }
                let end = |end: usize| {
                    let (index, sign) = self.course.timing.ordered(x, gap + end)?;
                    Some((index, sign * by_ends[end] / self.course.target.size))
                };
                rows.push_between(
                    detour,
                    &derivatives.map(|slope| slope / self.course.target.size),
                    [0, 1].map(end),
                );
            });
        }
    }
}

/// The derivatives of a polyline's length by the linkage's variables, and by the crank's angle at
/// each end. A vertex lengthens it along the difference of the directions that meet there.
fn arc_derivatives(linkage: &Linkage, vertices: &[Pose]) -> ([f64; BRANCH], [f64; 2]) {
    let (mut by_linkage, mut by_ends, mut arriving) = ([0.0; BRANCH], [0.0; 2], Vector::default());
    for (index, vertex) in vertices.iter().enumerate() {
        let step =
            vertices.get(index + 1).map_or(Vector::default(), |next| next.reach - vertex.reach);
        let leaving = step.scale(step.length().max(f64::MIN_POSITIVE).recip());
        let (pull, (derivatives, velocity)) = (arriving - leaving, linkage.derivatives(vertex));
        by_linkage.iter_mut().zip(derivatives).for_each(|(sum, slope)| *sum += pull.dot(slope));
        if index == 0 || index == vertices.len() - 1 {
            by_ends[index.min(1)] = pull.dot(velocity);
        }
        arriving = leaving;
    }
    (by_linkage, by_ends)
}
