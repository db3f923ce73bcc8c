//! The arcs between neighbouring points, for their detour.
//!
//! An arc is a polyline through its ends and through every second degree of the input between them.
//! A vertex so enters or leaves it only where it meets an end, and the length is continuous.

use kinopt_core::Derivatives;
use kinopt_planar::Vector;
use kinopt_planar::mechanism::Adjoint;
use kinopt_planar::target::fit::{DETOUR, NEAR_DETOUR};

use super::{Goal, Instance, PointsGoal};
use crate::dimensions::Chain;

/// In degrees. The offset keeps round angles off the corners of the length.
const STEP: f64 = 2.0;
const OFFSET: f64 = 0.382;

impl PointsGoal {
    /// Calls `each` with every gap, its detour, and the input and the tracer's place at each vertex.
    fn arcs(&self, design: Instance, mut each: impl FnMut(usize, f64, &[(f64, Vector)])) {
        let (angles, mut vertices): (Vec<f64>, _) =
            (self.course.timing.angles(design.x).collect(), Vec::new());
        let mut position = design.at(self.ends(design.x)[0]);
        for (gap, ends) in angles.windows(2).enumerate() {
            let way = (ends[1] - ends[0]).signum();
            let first = (way * (ends[0] - OFFSET) / STEP).floor();
            let grid = (1..=180)
                .map(|step| OFFSET + way * STEP * (first + f64::from(step)))
                .take_while(|angle| way * (ends[1] - angle) > 0.0);
            vertices.clear();
            vertices.extend([ends[0]].into_iter().chain(grid).chain([ends[1]]).map(|angle| {
                position.move_to(angle * self.unit);
                (position.input, position.point(self.tracer))
            }));
            each(
                gap,
                self.course.detour(
                    gap,
                    vertices.windows(2).map(|pair| (pair[1].1 - pair[0].1).length()).sum(),
                ),
                &vertices,
            );
        }
    }

    pub(super) fn detours(&self, design: Instance) -> Vec<f64> {
        let mut detours = Vec::new();
        self.arcs(design, |_, detour, _| detours.push(detour));
        detours
    }

    pub(super) fn differentiate_detours(
        &self,
        design: Instance,
        chain: &Chain,
        out: &mut Derivatives,
    ) {
        let (wants_gradients, timing, size) =
            (out.wants_gradients(), &self.course.timing, self.course.target.size);
        for quantity in [DETOUR, NEAR_DETOUR] {
            let Some(rows) = out.rows(quantity) else { continue };
            let (mut adjoint, mut derivatives) =
                (Adjoint::new(design.layout), vec![0.0; timing.first + 1]);
            let mut position = design.at(self.ends(design.x)[0]);
            // An arc that is shorter than its chord is no detour.
            rows.push(0.0, &[]);
            self.arcs(design, |gap, detour, vertices| {
                if quantity == NEAR_DETOUR && !self.course.is_near(gap) {
                    return;
                } else if !wants_gradients {
                    return rows.push(detour, &[]);
                }
                // A vertex lengthens the arc along the difference of the directions that meet there.
                let (mut arriving, mut by_ends) = (Vector::default(), [0.0; 2]);
                adjoint.clear();
                for (index, &(input, place)) in vertices.iter().enumerate() {
                    let step =
                        vertices.get(index + 1).map_or(Vector::default(), |next| next.1 - place);
                    let leaving = step.scale(step.length().max(f64::MIN_POSITIVE).recip());
                    position.move_to(input);
                    by_ends[index.min(1)] = adjoint.add(&position, 0.0, |adjoint| {
                        adjoint.seed_point(self.tracer, (arriving - leaving).scale(size.recip()))
                    });
                    arriving = leaving;
                }
                chain.apply(&adjoint.gradient, &mut derivatives);
                let ends = [0, 1].map(|end| {
                    timing.chain(design.x, gap + end, by_ends[end] * self.unit, &mut derivatives)
                });
                rows.push_between(detour, &derivatives, ends);
            });
        }
    }
}
