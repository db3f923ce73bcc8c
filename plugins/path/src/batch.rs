//! Many linkages at the same crank angles, several to a vector register. Tolerance studies ask this.

use kinopt_core::{Analysis, Problem, Result};
use kinopt_planar::points::fit::{
    DETOUR, DIRECTION_ERRORS, DIRECTION_RMS, NEAR_DETOUR, PATH_MAX, PATH_RMS, PATH_SSE,
    POINT_ERRORS, POSE_RMS,
};
use kinopt_planar::{FourBar, Kernel, Real, Vector, sweep};

use crate::measures::{NEAREST_SSE, ROCKER_PIN_Y};
use crate::specification::{BRANCH, FourBarPath, GROUND_ANGLE, ORIGIN, POINT, bars, pair};

const CHUNK: usize = 64;

struct Stops<'a> {
    /// The crank's direction at each point, and the point from the points' mean.
    points: Vec<(Vector, Vector)>,
    weights: &'a [f64],
    ground: Vector,
}

impl Kernel<9, 2> for Stops<'_> {
    /// The sum and the greatest of the squared misses.
    #[inline(always)]
    fn apply<T: Real>(
        &self,
        [ground, crank, coupler, rocker, branch, u, v, x, y]: [T; 9],
    ) -> [T; 2] {
        let bars = FourBar { ground, crank, coupler, rocker, branch };
        let (mut sum, mut most) = (x.constant(0.0), x.constant(0.0));
        for ((direction, point), &weight) in self.points.iter().zip(self.weights) {
            let direction = direction.constant(x);
            let reach = direction.scale(crank)
                + Vector::new(u, v) * bars.coupler_direction(self.ground.constant(x), direction);
            let miss = (Vector::new(x, y) - point.constant(x)) + reach;
            (sum, most) = (sum + miss.dot(miss).times(weight), most.max(miss.dot(miss)));
        }
        [sum, most]
    }
}

impl FourBarPath {
    pub(crate) fn measure_batch(&self, batch: &mut [&mut Analysis]) -> Result<()> {
        let Some((first, out)) = batch.first_mut().map(|analysis| analysis.parts()) else {
            return Ok(());
        };
        let wants_only_misses = out.wants_any(&[PATH_RMS, PATH_SSE, PATH_MAX])
            && !out.wants_any(&[
                POSE_RMS,
                DIRECTION_RMS,
                DETOUR,
                NEAR_DETOUR,
                POINT_ERRORS,
                DIRECTION_ERRORS,
            ]);
        let (first, timed) = (first.to_vec(), self.timed());
        // Every sample is asked whether it can turn, and that needs only its lengths.
        let grashof = self.linkage.place("grashof_margin");
        let wants_mechanism = self.linkage.wanted_of_mechanism(out).any(|place| place != grashof);
        let wants_own = (NEAREST_SSE..=ROCKER_PIN_Y).any(|place| out.wants(place));
        let may_be_double = !self.linkage.catalogue.conditions.needs_rocker;
        let same_angles = |x: &[f64]| {
            x[GROUND_ANGLE] == first[GROUND_ANGLE]
                && x[timed.timing.first..] == first[timed.timing.first..]
        };
        if !wants_only_misses || !batch.iter_mut().all(|analysis| same_angles(analysis.parts().0)) {
            return batch
                .iter_mut()
                .map(|analysis| analysis.parts())
                .try_for_each(|(x, out)| self.analyse(x, out));
        }
        let (mean, direction) = (timed.target.mean, |angle: f64| Vector::unit(angle.to_radians()));
        let stops = Stops {
            points: timed
                .timing
                .angles(&first)
                .map(direction)
                .zip(timed.target.points.iter().map(|&point| point - mean))
                .collect(),
            weights: &timed.target.weights,
            ground: direction(first[GROUND_ANGLE]),
        };
        let (mut columns, mut fits) = ([[0.0; CHUNK]; 9], [[0.0; CHUNK]; 2]);
        for chunk in batch.chunks_mut(CHUNK) {
            for (row, (x, _)) in chunk.iter_mut().map(|analysis| analysis.parts()).enumerate() {
                let origin = pair(x, ORIGIN) - mean;
                let values =
                    [x[0], x[1], x[2], x[3], x[BRANCH], x[POINT], x[POINT + 1], origin.x, origin.y];
                columns.iter_mut().zip(values).for_each(|(column, value)| column[row] = value);
            }
            let inputs = columns.each_ref().map(|column| &column[..chunk.len()]);
            sweep(
                pulp::Arch::new(),
                &stops,
                inputs,
                fits.each_mut().map(|column| &mut column[..chunk.len()]),
            );
            for (row, (x, out)) in chunk.iter_mut().map(|analysis| analysis.parts()).enumerate() {
                timed.set_misses(fits[0][row], fits[1][row], out);
                timed.measure_timing(x, out);
                let bars = bars(x);
                let is_double = may_be_double && bars.ground < bars.crank;
                out.set(grashof, if is_double { bars.inverted() } else { bars }.grashof_margin());
                if wants_own {
                    self.measure_own(x, out);
                }
                if wants_mechanism {
                    self.linkage.measure_mechanism(x, &self.linkage.geometry(x), out);
                }
            }
        }
        Ok(())
    }
}
