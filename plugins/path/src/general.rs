//! The four-bar as a general mechanism, for regions, series and the result's `mechanism`.

use kinopt_core::Derivatives;
use kinopt_planar::measures::Subject;
use kinopt_planar::mechanism::{Geometry, Travel};
use serde_json::{Map, Value};

use crate::derivatives::Partials;
use crate::linkage::{BRANCH, Linkage};
use crate::specification::FourBarPath;

impl FourBarPath {
    /// Its input is measured from the first point.
    pub(crate) fn with_subject<R>(
        &self,
        x: &[f64],
        linkage: &Linkage,
        look: impl FnOnce(&Subject) -> R,
    ) -> R {
        let points = linkage.bars.points(linkage.origin, linkage.ground, linkage.point).into();
        let geometry =
            Geometry { points, branches: vec![linkage.bars.branch], ..Geometry::default() };
        let [first, last] = self.course.timing.ends(x).map(f64::to_radians);
        let travel =
            if self.full_turn { Travel::turn_from(first) } else { Travel::between(first, last) };
        look(&Subject::new(&self.catalogue.layout, &geometry, travel).measured_from(first))
    }

    pub(crate) fn differentiate_general(
        &self,
        x: &[f64],
        linkage: &Linkage,
        out: &mut Derivatives,
    ) {
        if !self.catalogue.wants_rows(out) {
            return;
        }
        let (timing, last) = (&self.course.timing, self.course.target.points.len() - 1);
        self.with_subject(x, linkage, |subject| {
            self.catalogue.differentiate(subject, out, |rows, value, gradient| {
                let [origin, pivot, _, crank, _, coupler, point, _, rocker] = gradient.points[..]
                else {
                    return;
                };
                let (ground, shift) = (linkage.ground, origin + pivot);
                let by_ground_angle = (linkage.bars.ground * ground.cross(pivot)).to_radians();
                let mut derivatives = Partials::default();
                derivatives[..BRANCH].copy_from_slice(&[
                    ground.dot(pivot),
                    crank.x,
                    coupler.x,
                    rocker.x,
                    point.x,
                    point.y,
                    shift.x,
                    shift.y,
                    by_ground_angle,
                ]);
                let ends = gradient.by_ends(subject.travel).map(f64::to_radians);
                let ends = [(0, ends[0]), (last, ends[1])]
                    .map(|(point, slope)| timing.chain(x, point, slope, &mut derivatives));
                rows.push_between(value, &derivatives, ends);
            });
        });
    }

    pub(crate) fn mechanism(&self, x: &[f64]) -> Map<String, Value> {
        let used = self.course.timing.ends(x).map(f64::to_radians);
        self.with_subject(x, &Linkage::new(x), |subject| {
            subject.result_fields(&self.catalogue.sketch, used, None)
        })
    }
}
