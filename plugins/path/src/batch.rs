//! Many linkages at the same crank angles, several to a vector register. Tolerance studies ask this.

use kinopt_core::Analysis;
use kinopt_planar::{FourBar, Kernel, Real, Vector, sweep};

use crate::linkage::{GROUND_ANGLE, Linkage, TIMING};
use crate::quantities::FIT;
use crate::specification::FourBarPath;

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
    pub(crate) fn measure_batch(&self, batch: &mut [&mut Analysis]) {
        let Some((first, out)) = batch.first_mut().map(|analysis| analysis.parts()) else { return };
        let (first, wants_fit) = (first.to_vec(), out.wants_any(&FIT));
        let same_angles =
            |x: &[f64]| x[GROUND_ANGLE] == first[GROUND_ANGLE] && x[TIMING..] == first[TIMING..];
        if !wants_fit || !batch.iter_mut().all(|analysis| same_angles(analysis.parts().0)) {
            return batch
                .iter_mut()
                .map(|analysis| analysis.parts())
                .for_each(|(x, out)| self.measure(x, out));
        }

        let (mean, ground) = (self.course.target.mean, Linkage::new(&first).ground);
        let stops = Stops {
            points: self
                .course
                .timing
                .cranks(&first)
                .zip(self.course.target.points.iter().map(|&point| point - mean))
                .collect(),
            weights: &self.course.target.weights,
            ground,
        };
        let (mut columns, mut fits) = ([[0.0; CHUNK]; 9], [[0.0; CHUNK]; 2]);
        for chunk in batch.chunks_mut(CHUNK) {
            for (row, analysis) in chunk.iter_mut().enumerate() {
                let Linkage { bars, point, origin, .. } = Linkage::on(ground, analysis.parts().0);
                let [a, b, c, d] = bars.lengths();
                let values = [
                    a,
                    b,
                    c,
                    d,
                    bars.branch,
                    point.x,
                    point.y,
                    origin.x - mean.x,
                    origin.y - mean.y,
                ];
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
                self.course.set_misses(fits[0][row], fits[1][row], out);
                self.measure_the_rest(x, &Linkage::on(ground, x), out);
            }
        }
    }
}
