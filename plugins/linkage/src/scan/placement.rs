//! Laying a shape over a path.

use kinopt_planar::Vector;
use kinopt_planar::mechanism::{GROUND, Geometry, Position, Sketch};

use super::Scan;
use super::fit::Fit;
use crate::specification::Origin;
use crate::targets::Target;
use crate::tracking;

/// The weights of what keeps a mechanism to an ordinary size, and of what must hold.
const GENTLE: f64 = 1e-5;
const FIRM: f64 = 1e3;

impl Scan<'_> {
    /// The sketch in its best place with its error, if that is below `bar`. A miss along the path costs
    /// less by `slack`, since it may be one of timing.
    pub(super) fn place(
        &self,
        sketch: &Sketch,
        geometry: &Geometry,
        inputs: &[f64],
        slack: f64,
        may_turn: bool,
        bar: f64,
    ) -> Option<(Sketch, f64)> {
        let (problem, (guesser, stops, few)) = (self.problem, self.path.as_ref()?);
        let (tracer, joint) = (tracking::tracer(sketch, self.layout).ok()?, sketch.tracer?);
        let (one, none, root, reach) =
            (Vector::new(1.0, 0.0), Vector::default(), sketch.joints[joint], sketch.size());
        let (of_shape, of_path) = (
            |point: Vector| (point - root).scale(reach.recip()),
            |point: Vector| (point - few.mean).scale(few.size.recip()),
        );
        let leverage = if let Target::Points(timed) = &problem.target {
            (timed.arm / few.size).powi(2) * (1.0 - 0.8 * slack)
        } else {
            0.0
        };

        let (mut fit, mut position, mut alignment, mut headings) =
            (Fit::default(), Position::new(self.layout, geometry, 0.0), none, 0.0);
        for (place, &stop) in stops.iter().enumerate() {
            position.move_to(inputs[stop]);
            if !position.cosines.iter().all(|cosine| cosine.abs() <= self.most_cosine.max(0.95)) {
                return None;
            }
            let (rotation, weight) = (
                position.poses[self.layout.body(tracer)].rotation,
                few.weights[place] / few.total_weight,
            );
            fit.add(
                [one, of_shape(position.point(tracer)), rotation],
                of_path(few.points[place]),
                guesser.tangent(stop).scale(slack),
                weight,
            );
            if let Some(direction) = few.directions.get(place) {
                (alignment, headings) = (
                    alignment + (*direction * rotation.conjugate()).scale(weight * leverage),
                    headings + weight * leverage,
                );
            }
        }
        // The body is fixed to its link at whatever angle suits the poses best.
        let turning = 2.0 * (headings - alignment.length());
        let is_pin = self.layout.attachments.iter().filter(|own| own.joint == joint).count() > 1;
        let is_upright = !may_turn
            || (problem.spec.origin == Origin::Drawn
                && !(self.layout.is_dyadic() && sketch.sliders.is_empty()));
        fit.add([none, one, none], one, none, GENTLE);
        fit.add([none, none, one], none, none, if is_pin { FIRM } else { GENTLE });
        fit.hold_upright(if is_upright { FIRM * FIRM } else { 0.0 });

        // Each fixed pivot that lands where it may not be is pulled to the nearest place where it may.
        let mut solved = fit.solve().filter(|(_, error)| error + turning < bar)?;
        for &pivot in
            sketch.links[GROUND].joints.iter().cycle().take(2 * sketch.links[GROUND].joints.len())
        {
            let ([shift, factor, _], own) = (solved.0, of_shape(sketch.joints[pivot]));
            let landed = few.mean + (shift + factor * own).scale(few.size);
            let (depth, inward) = problem
                .spec
                .regions
                .pivots_within
                .as_ref()
                .map_or((0.0, none), |region| region.depth(landed));
            let allowed = self
                .allowed_place(pivot, landed - inward.scale((depth - 0.03 * few.size).min(0.0)));
            if (allowed - landed).length() > 0.01 * few.size {
                fit.add([one, own, none], of_path(allowed), none, FIRM);
                solved = fit.solve().filter(|(_, error)| error + turning < bar)?;
            }
        }
        let ([shift, factor, offset], error) = solved;
        let (mut placed, factor) = (
            sketch.clone(),
            if is_upright { Vector::new(factor.x, 0.0) } else { factor }.scale(few.size / reach),
        );
        placed.transform(few.mean + shift.scale(few.size) - factor * root, factor);
        placed.joints[joint] =
            placed.joints[joint] + offset.scale(if is_pin { 0.0 } else { few.size });
        (!is_upright || factor.x > 0.0).then_some((placed, error + turning))
    }
}
