//! The arcs between neighbouring points, for their detour.
//!
//! An arc is a polyline through its ends and through a fixed grid of the inputs between them.
//! A vertex so enters or leaves it only where it meets an end, and the length is continuous.

use kinopt_core::Derivatives;
use kinopt_planar::{Block, Vector};

use kinopt_planar::points::fit::{DETOUR, NEAR_DETOUR};

use super::{Instance, Jacobian, PointTracking};
use crate::dimensions::Chain;

/// In degrees. It keeps round angles off the corners of the length.
const OFFSET: f64 = 0.382;

impl PointTracking {
    /// Calls `each` with every gap, its detour, and the input and the tracer's place at each vertex.
    fn arcs(&self, design: Instance, mut each: impl FnMut(usize, f64, &[f64], &[Vector])) {
        let step = self.arc_step;
        let (mut inputs, mut stops, mut last) = (Vec::with_capacity(512), Vec::new(), None);
        for angle in self.timed.timing.angles(design.x) {
            if let Some(from) = last.replace(angle) {
                let way = (angle - from).signum();
                let first = (way * (from - OFFSET) / step).floor();
                let grid = (1..=360).map(|count| OFFSET + way * step * (first + f64::from(count)));
                inputs.extend(
                    grid.take_while(|own| way * (angle - own) > 0.0).map(|own| own * self.unit),
                );
            }
            stops.push(inputs.len());
            inputs.push(angle * self.unit);
        }
        let mut places = Vec::with_capacity(inputs.len() + Block::WIDTH);
        design.visit(inputs.iter().copied(), |batch| {
            places.extend(batch.placed().point(self.tracer).lanes())
        });
        for (gap, ends) in stops.windows(2).enumerate() {
            let places = &places[ends[0]..=ends[1]];
            let length = places.windows(2).map(|pair| (pair[1] - pair[0]).length()).sum();
            each(gap, self.timed.detour(gap, length), &inputs[ends[0]..=ends[1]], places);
        }
    }

    pub(super) fn detours(&self, design: Instance) -> Vec<f64> {
        let mut detours = Vec::new();
        self.arcs(design, |_, detour, _, _| detours.push(detour));
        detours
    }

    pub(super) fn differentiate_detours(
        &self,
        design: Instance,
        chain: &Chain,
        out: &mut Derivatives,
    ) {
        let (wants_gradients, timing, size) =
            (out.wants_gradients(), &self.timed.timing, self.timed.target.size);
        for quantity in [DETOUR, NEAR_DETOUR] {
            let Some(rows) = out.rows(quantity) else { continue };
            let (mut jacobian, mut derivatives) =
                (Jacobian::new(chain, self.tracer, timing.first + 1), vec![0.0; timing.first + 1]);
            // An arc that is shorter than its chord is no detour.
            rows.push(0.0, &[]);
            self.arcs(design, |gap, detour, inputs, places| {
                if quantity == NEAR_DETOUR && !self.timed.is_near(gap) {
                    return;
                } else if !wants_gradients {
                    return rows.push(detour, &[]);
                }
                // A vertex lengthens the arc along the difference of the directions that meet there.
                let (mut arriving, mut by_ends) = (Vector::default(), [0.0; 2]);
                derivatives.fill(0.0);
                design.visit(inputs.iter().copied(), |batch| {
                    let mut pulls = Vector::default();
                    for (lane, vertex) in (batch.first..batch.first + batch.count).enumerate() {
                        let step = places
                            .get(vertex + 1)
                            .map_or(Vector::default(), |&next| next - places[vertex]);
                        let leaving =
                            step.scale((size * step.length()).max(f64::MIN_POSITIVE).recip());
                        pulls.set_lane(lane, std::mem::replace(&mut arriving, leaving) - leaving);
                    }
                    jacobian.set(batch, pulls, 0.0);
                    derivatives
                        .iter_mut()
                        .zip(&jacobian.by_variables)
                        .for_each(|(sum, block)| *sum += block.sum());
                    let by_input = jacobian.by_input.0;
                    by_ends = [
                        if batch.first == 0 { by_input[0] } else { by_ends[0] },
                        by_input[batch.count - 1],
                    ];
                });
                let ends = [0, 1].map(|end| {
                    timing.chain(design.x, gap + end, by_ends[end] * self.unit, &mut derivatives)
                });
                rows.push_between(detour, &derivatives, ends);
            });
        }
    }
}
