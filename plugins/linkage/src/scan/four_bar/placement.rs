//! From a shape to a whole design: the linear fit again, within the bounds.

use kinopt_planar::{FourBar, Vector};

use super::kernel::{Sample, Shape};
use super::{CRANK, FourBarScan, FourBarStart, GROUND_ANGLE, ORIGIN, POINT};
use crate::scan::fit::Fit;

impl FourBarScan {
    /// The design at these crank `angles`, and its error on the scale of the kernel's.
    pub(super) fn place(
        &self,
        samples: &[Sample],
        shape: &Shape,
        angles: &[f64],
    ) -> Option<(FourBarStart, f64)> {
        let (mut fit, ground_angle) =
            (Fit::with_ridge(1e-11 * samples.len() as f64), shape.ground.angle().to_degrees());
        for own in samples {
            let columns = [
                Vector::new(1.0, 0.0),
                own.crank,
                shape.bars.coupler_direction(shape.ground, own.crank),
            ];
            fit.add(columns, own.point, own.tangent, own.weight);
        }
        let mut rotation = 0.0;
        if self.can_rotate {
            rotation = fit.solve()?.0[1].angle().to_degrees();
            if let Some(first) = &self.first_angle {
                rotation = first.confine(angles[0] + rotation) - angles[0];
            }
            rotation = self.variables[GROUND_ANGLE].confine(ground_angle + rotation) - ground_angle;
        }
        let (found, error) =
            fit.solve_within(Vector::unit(rotation.to_radians()), self.bounds(shape))?;
        let posed = samples.iter().filter(|_| self.few.has_poses());
        let (alignment, headings) =
            posed.fold((Vector::default(), 0.0), |(sum, lengths), sample| {
                (
                    sum + sample.heading
                        * shape.bars.coupler_direction(shape.ground, sample.crank).conjugate(),
                    lengths + sample.heading.length(),
                )
            });
        let target = &self.timed.target;
        let [x, y, crank, along, left] = found.map(|unknown| unknown * target.size);
        let start = FourBarStart {
            bars: FourBar::new(
                shape.bars.lengths().map(|ratio| ratio * crank / shape.bars.crank),
                shape.bars.branch,
            ),
            point: Vector::new(along, left),
            origin: target.mean + Vector::new(x, y),
            ground_angle: ground_angle + rotation,
            body_angle: alignment.angle().to_degrees() - rotation,
            angles: angles.iter().map(|angle| angle + rotation).collect(),
        };
        Some((start, error + 2.0 * (headings - alignment.length())))
    }

    /// The bounds on the five unknowns, in the units of the samples.
    fn bounds(&self, shape: &Shape) -> [(f64, f64); 5] {
        let target = &self.timed.target;
        let of = |index: usize, centre: f64| {
            let kinopt_core::Variable { lower, upper, .. } = self.variables[index];
            ((lower - centre) / target.size, (upper - centre) / target.size)
        };
        let mut crank = (1e-6_f64.min(of(CRANK, 0.0).1), f64::INFINITY);
        for (link, ratio) in shape.bars.lengths().into_iter().enumerate() {
            let ((lower, upper), factor) = (of(link, 0.0), shape.bars.crank / ratio);
            crank = (crank.0.max(lower * factor), crank.1.min(upper * factor));
        }
        let origin = [of(ORIGIN, target.mean.x), of(ORIGIN + 1, target.mean.y)];
        [origin[0], origin[1], crank, of(POINT, 0.0), of(POINT + 1, 0.0)]
    }
}
