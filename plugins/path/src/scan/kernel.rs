//! The inner loop of the scan: the error of the best linear fit, for many shapes at once.
//!
//! It is public only for the benchmarks, and is no part of kinopt's interface.
#![allow(missing_docs)]

use kinopt_planar::{FourBar, Kernel, Real, Vector, sweep};
use pulp::Arch;

/// One point to pass through.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub crank: Vector,
    pub point: Vector,
    /// A miss `e` costs |e|² − (slide·e)². With `slide` along the path and nearly of unit length,
    /// an error in the crank angle costs little.
    pub slide: Vector,
    /// A factor on its cost.
    pub weight: f64,
    /// For a pose, the body's direction times the cost of its squared chord to that. Otherwise zero.
    pub heading: Vector,
}

impl Sample {
    /// The matrix of that cost, times `vector`.
    #[inline]
    pub(super) fn weigh(&self, vector: Vector) -> Vector {
        (vector - self.slide.scale(self.slide.dot(vector))).scale(self.weight)
    }
}

/// A four-bar whose ground link has length 1, and that link's direction.
#[derive(Clone, Copy, Debug)]
pub struct Shape<T = f64> {
    pub bars: FourBar<T>,
    pub ground: Vector<T>,
}

impl<T: Real> Shape<T> {
    #[inline(always)]
    fn from_columns([crank, coupler, rocker, branch, x, y]: [T; 6]) -> Self {
        let bars = FourBar { ground: crank.constant(1.0), crank, coupler, rocker, branch };
        Self { bars, ground: Vector::new(x, y) }
    }
}

/// Shapes stored by column, so that a register loads several.
#[derive(Clone, Debug, Default)]
pub struct Shapes([Vec<f64>; 6]);

impl Shapes {
    pub fn with_capacity(count: usize) -> Self {
        Self(std::array::from_fn(|_| Vec::with_capacity(count)))
    }

    #[inline]
    pub fn push(&mut self, Shape { bars, ground }: Shape) {
        let values = [bars.crank, bars.coupler, bars.rocker, bars.branch, ground.x, ground.y];
        for (column, value) in self.0.iter_mut().zip(values) {
            column.push(value);
        }
    }

    pub fn get(&self, index: usize) -> Shape {
        Shape::from_columns(self.0.each_ref().map(|column| column[index]))
    }
}

/// The part of the fit that is the same for every shape.
///
/// The columns for O and α do not depend on the shape, so they are made orthonormal once and taken
/// out of the target. Each shape then adds the two columns for β, which leaves a 2 × 2 system.
#[derive(Clone, Debug)]
pub struct Fit {
    rows: Vec<Row>,
    /// The squared length of each of β's columns, averaged over their directions.
    trace: f64,
    /// The error with β = 0.
    unexplained: f64,
    /// The greatest |β|.
    reach: f64,
    /// The sum of the lengths of the headings.
    headings: f64,
}

#[derive(Clone, Copy, Debug)]
struct Row {
    crank: Vector,
    /// The four orthonormal columns and what is left of the target, each weighed.
    basis: [Vector; 5],
    /// Half of slide², by which the cost of β's columns depends on the coupler's direction.
    skew: Vector,
    heading: Vector,
}

impl Fit {
    /// Without `can_rotate`, α is real.
    pub fn new(samples: &[Sample], can_rotate: bool, reach: f64) -> Self {
        let spin = if can_rotate { 1.0 } else { 0.0 };
        let row = |sample: &Sample| {
            let (x, crank) = (Vector::new(1.0, 0.0), sample.crank);
            let basis = [x, x.left(), crank, crank.left().scale(spin), sample.point];
            Row {
                crank,
                basis,
                skew: (sample.slide * sample.slide).scale(0.5 * sample.weight),
                heading: sample.heading,
            }
        };
        let mut rows: Vec<Row> = samples.iter().map(row).collect();
        let product = |rows: &[Row], a: usize, b: usize| -> f64 {
            rows.iter().zip(samples).map(|(row, s)| s.weigh(row.basis[a]).dot(row.basis[b])).sum()
        };
        // Modified Gram–Schmidt. A column that adds nothing becomes zero.
        for column in 0..4 {
            let square = product(&rows, column, column);
            let factor = if square > 1e-12 { square.sqrt().recip() } else { 0.0 };
            rows.iter_mut().for_each(|row| row.basis[column] = row.basis[column].scale(factor));
            for later in column + 1..5 {
                let share = product(&rows, column, later);
                for Row { basis, .. } in &mut rows {
                    basis[later] = basis[later] - basis[column].scale(share);
                }
            }
        }
        let unexplained = product(&rows, 4, 4);
        for (row, sample) in rows.iter_mut().zip(samples) {
            row.basis = row.basis.map(|vector| sample.weigh(vector));
        }
        let trace = samples
            .iter()
            .map(|sample| sample.weight * (1.0 - 0.5 * sample.slide.dot(sample.slide)))
            .sum();
        let headings = samples.iter().map(|sample| sample.heading.length()).sum();
        Self { rows, trace, unexplained, reach, headings }
    }

    /// The least sum of costs that this shape can reach. It is NaN if it cannot be assembled.
    #[inline(always)]
    pub fn error<T: Real>(&self, shape: &Shape<T>) -> T {
        let like = shape.bars.crank;
        let zero = Vector::default().constant(like);
        // Each sum holds the products with the columns for β's real and imaginary parts.
        let (mut sums, mut skew, mut alignment) = ([zero; 5], zero, zero);
        for row in &self.rows {
            let coupler = shape.bars.coupler_direction(shape.ground, row.crank.constant(like));
            for (sum, &vector) in sums.iter_mut().zip(&row.basis) {
                accumulate(sum, coupler, vector);
            }
            accumulate(&mut skew, coupler * coupler, row.skew);
            if self.headings > 0.0 {
                accumulate(&mut alignment, coupler, row.heading);
            }
        }

        // The ridge keeps rounding from passing for a fit where β's columns add nearly nothing.
        let trace = like.constant(self.trace * (1.0 + 1e-11));
        let (mut xx, mut xy, mut yy) = (trace - skew.x, -skew.y, trace + skew.x);
        for sum in &sums[..4] {
            (xx, xy, yy) = (xx - sum.x * sum.x, xy - sum.x * sum.y, yy - sum.y * sum.y);
        }
        let (target, one) = (sums[4], like.constant(1.0));
        let point = Vector::new(yy * target.x - xy * target.y, xx * target.y - xy * target.x)
            .scale(one / (xx * yy - xy * xy));
        // A coupler point beyond its reach is drawn in, which forgoes part of the gain.
        let kept = (like.constant(self.reach) / point.length()).min(one);
        let missed = like.constant(self.unexplained)
            - point.dot(target) * kept * (like.constant(2.0) - kept);
        // The body is fixed to the coupler at whatever angle suits the headings best.
        missed + (like.constant(self.headings) - alignment.length()).times(2.0)
    }

    /// The [`error`](Self::error) of every shape, in the vector instructions of `arch`.
    pub fn scan(&self, arch: Arch, shapes: &Shapes, errors: &mut Vec<f64>) {
        errors.resize(shapes.0[0].len(), 0.0);
        sweep(arch, self, shapes.0.each_ref().map(Vec::as_slice), [errors]);
    }
}

/// Adds `vector` times the conjugate of `direction`.
#[inline(always)]
fn accumulate<T: Real>(sum: &mut Vector<T>, direction: Vector<T>, vector: Vector) {
    let Vector { x, y } = vector.constant(direction.x);
    sum.x = direction.x.mul_add(x, direction.y.mul_add(y, sum.x));
    sum.y = direction.x.mul_add(y, (-direction.y).mul_add(x, sum.y));
}

impl Kernel<6, 1> for Fit {
    #[inline(always)]
    fn apply<T: Real>(&self, columns: [T; 6]) -> [T; 1] {
        [self.error(&Shape::from_columns(columns))]
    }
}

/// Every instruction set that this processor has, with its name.
pub fn architectures() -> Vec<(&'static str, Arch)> {
    let mut all = vec![("portable", Arch::Scalar)];
    #[cfg(target_arch = "x86_64")]
    {
        all.extend(pulp::x86::V3::try_new().map(|simd| ("AVX2", Arch::V3(simd))));
        all.extend(pulp::x86::V4::try_new().map(|simd| ("AVX-512", Arch::V4(simd))));
    }
    #[cfg(not(target_arch = "x86_64"))]
    all.push(("native", Arch::new()));
    all
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn samples() -> impl Strategy<Value = Vec<Sample>> {
        let sample = (-1.0..1.0, -1.0..1.0, 0.0..6.3, 0.0..0.95, 0.0..0.4);
        prop::collection::vec(sample, 8..16).prop_map(|values| {
            let sample =
                |(i, (x, y, way, slack, jitter)): (usize, (f64, f64, f64, f64, f64))| Sample {
                    crank: Vector::unit(0.5 * i as f64 + jitter),
                    point: Vector::new(x, y),
                    slide: Vector::unit(way).scale(slack),
                    weight: 0.5 + jitter,
                    heading: Vector::default(),
                };
            values.into_iter().enumerate().map(sample).collect()
        })
    }

    /// About half of these cannot be assembled all the way round.
    fn shape() -> impl Strategy<Value = Shape> {
        (0.2..0.9, 0.5..2.0, 0.5..2.0, 0.0..6.3, prop::sample::select(&[-1.0, 1.0])).prop_map(
            |(crank, coupler, rocker, angle, branch)| Shape {
                bars: FourBar::new([1.0, crank, coupler, rocker], branch),
                ground: Vector::unit(angle),
            },
        )
    }

    /// The same fit as one dense least-squares problem.
    fn dense_error(samples: &[Sample], shape: &Shape, can_rotate: bool) -> f64 {
        let component = |row: usize, vector: Vector| {
            let slide = samples[row / 2].slide;
            let along = Vector::unit(slide.angle());
            [along.cross(vector), along.dot(vector) * (1.0 - slide.dot(slide)).sqrt()][row % 2]
                * samples[row / 2].weight.sqrt()
        };
        let matrix =
            DMatrix::from_fn(2 * samples.len(), 5 + usize::from(can_rotate), |row, column| {
                let (x, crank) = (Vector::new(1.0, 0.0), samples[row / 2].crank);
                let coupler = shape.bars.coupler_direction(shape.ground, crank);
                component(row, [x, x.left(), coupler, coupler.left(), crank, crank.left()][column])
            });
        let target =
            DVector::from_fn(matrix.nrows(), |row, _| component(row, samples[row / 2].point));
        let basis = matrix.qr().q();
        (&target - &basis * (basis.transpose() * &target)).norm_squared()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), ..Default::default() })]

        #[test]
        fn every_instruction_set_agrees_with_a_dense_fit(
            samples in samples(), list in prop::collection::vec(shape(), 1..30), can_rotate: bool,
        ) {
            let fit = Fit::new(&samples, can_rotate, f64::MAX);
            let mut shapes = Shapes::default();
            list.iter().for_each(|&shape| shapes.push(shape));
            for (name, arch) in architectures() {
                let mut errors = Vec::new();
                fit.scan(arch, &shapes, &mut errors);
                for (shape, error) in list.iter().zip(errors) {
                    let (plain, dense) = (fit.error(shape), dense_error(&samples, shape, can_rotate));
                    prop_assert_eq!(error.is_nan(), plain.is_nan(), "{}", name);
                    prop_assert_eq!(plain.is_nan(), dense.is_nan());
                    prop_assert!(!((error - plain).abs() > 1e-9), "{name}: {error} {plain}");
                    prop_assert!(!((plain - dense).abs() > 1e-5 * dense), "{plain} {dense}");
                }
            }
        }
    }
}
