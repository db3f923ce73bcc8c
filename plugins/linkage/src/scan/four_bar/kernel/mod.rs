//! The inner loop of the scan: the error of the best linear fit, for many shapes at once.
//!
//! In complex numbers, with the crank's direction zᵢ and the coupler's uᵢ at the target point pᵢ, it finds
//!
//! ```text
//! E(shape) = min over O, α, β of  Σ eᵢᵀ·Wᵢ·eᵢ      eᵢ = O + α·zᵢ + β·uᵢ − pᵢ      Wᵢ = wᵢ·(I − tᵢ·tᵢᵀ)
//! ```
//!
//! The linear unknowns are eliminated, which is variable projection (Golub and Pereyra, "The differentiation
//! of pseudo-inverses and nonlinear least squares problems whose variables separate", 1973). Only uᵢ depends
//! on the shape. So the four real columns of O and α are made orthonormal once, as Q, and taken out of the
//! target, which leaves the residual r. With U for the two real columns of β, each shape then costs
//!
//! ```text
//! N = UᵀWU − (QᵀWU)ᵀ(QᵀWU)      b = UᵀWr      β = N⁻¹b      E = rᵀWr − βᵀb
//! ```
//!
//! A β that the bounds forbid is shortened. Poses with the headings hᵢ add 2·(Σ|hᵢ| − |Σ hᵢ·ūᵢ|).
//!
//! It is public only for the benchmarks, and is no part of kinopt's interface.
#![allow(missing_docs)]

use kinopt_planar::{FourBar, Kernel, Real, Vector, sweep};
use pulp::Arch;

/// The real columns of O and α.
const FIXED_COLUMNS: usize = 4;
/// A column with a smaller square adds nothing to those before it. The points are of size 1 here.
const LEAST_SQUARE: f64 = 1e-12;
/// This share is added to the diagonal of N. With less, rounding passes for a fit where β's columns add
/// nearly nothing. With more, a distant coupler point is pulled toward the pin.
const RIDGE: f64 = 1e-11;

/// One point to pass through.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub crank: Vector,
    pub point: Vector,
    /// t, along the path. A miss that way costs 1 − |t|² of one across it, since a better crank angle
    /// would remove it.
    pub tangent: Vector,
    /// w, a factor on its cost.
    pub weight: f64,
    /// For a pose, the body's direction times the cost of its squared chord to that. Otherwise zero.
    pub heading: Vector,
}

impl Sample {
    /// W times `vector`.
    #[inline]
    pub(super) fn weigh(&self, vector: Vector) -> Vector {
        (vector - self.tangent.scale(self.tangent.dot(vector))).scale(self.weight)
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
#[derive(Clone, Debug)]
pub struct Fit {
    rows: Vec<Row>,
    /// Half the trace of UᵀWU, which no shape changes.
    half_trace: f64,
    /// rᵀWr, which is the error with β = 0.
    residual_square: f64,
    /// The greatest |β| that the bounds allow.
    reach: f64,
    /// The sum of the lengths of the headings.
    heading_weight: f64,
}

/// What one sample adds to the sums.
#[derive(Clone, Copy, Debug)]
struct Row {
    crank: Vector,
    /// Its rows of WQ and of Wr.
    basis: [Vector; FIXED_COLUMNS],
    residual: Vector,
    /// w·t²/2, the part of W that has a direction.
    deviator: Vector,
    heading: Vector,
}

/// Sums over the samples. Each holds the products with the columns for β's real and imaginary parts.
struct Products<T> {
    /// QᵀWU
    basis: [Vector<T>; FIXED_COLUMNS],
    /// b
    residual: Vector<T>,
    /// The part of UᵀWU that has no trace.
    deviator: Vector<T>,
    /// Of the headings with the coupler's directions.
    heading: Vector<T>,
}

impl Fit {
    /// Without `can_rotate`, α is real.
    pub fn new(samples: &[Sample], can_rotate: bool, reach: f64) -> Self {
        let (one, spin) = (Vector::new(1.0, 0.0), if can_rotate { 1.0 } else { 0.0 });
        let columns_at = |&Sample { crank, point, .. }: &Sample| {
            [one, one.left(), crank, crank.left().scale(spin), point]
        };
        let mut matrix: Vec<Columns> = samples.iter().map(columns_at).collect();
        orthonormalise(&mut matrix, samples);

        let row = |(sample, columns): (&Sample, &Columns)| {
            let [basis @ .., residual] = columns.map(|entry| sample.weigh(entry));
            let deviator = (sample.tangent * sample.tangent).scale(0.5 * sample.weight);
            Row { crank: sample.crank, basis, residual, deviator, heading: sample.heading }
        };
        let half_trace =
            |sample: &Sample| sample.weight * (1.0 - 0.5 * sample.tangent.dot(sample.tangent));
        Self {
            rows: samples.iter().zip(&matrix).map(row).collect(),
            half_trace: samples.iter().map(half_trace).sum(),
            residual_square: inner_product(&matrix, samples, FIXED_COLUMNS, FIXED_COLUMNS),
            reach,
            heading_weight: samples.iter().map(|sample| sample.heading.length()).sum(),
        }
    }

    /// The least sum of costs that this shape can reach. It is NaN if it cannot be assembled.
    #[inline(always)]
    pub fn error<T: Real>(&self, shape: &Shape<T>) -> T {
        let (products, like) = (self.products(shape), shape.bars.crank);
        let point = self.coupler_point(&products);
        // With the share k of the best β, the gain is k·(2 − k) of the best.
        let share = (like.constant(self.reach) / point.length()).min(like.constant(1.0));
        let gain = point.dot(products.residual) * share * (like.constant(2.0) - share);
        // The body is fixed to the coupler at whatever angle suits the headings best.
        let heading_error =
            (like.constant(self.heading_weight) - products.heading.length()).times(2.0);
        like.constant(self.residual_square) - gain + heading_error
    }

    #[inline(always)]
    fn products<T: Real>(&self, shape: &Shape<T>) -> Products<T> {
        let like = shape.bars.crank;
        let zero = Vector::default().constant(like);
        let mut sums = Products {
            basis: [zero; FIXED_COLUMNS],
            residual: zero,
            deviator: zero,
            heading: zero,
        };
        for row in &self.rows {
            let coupler = shape.bars.coupler_direction(shape.ground, row.crank.constant(like));
            for (sum, &entry) in sums.basis.iter_mut().zip(&row.basis) {
                accumulate(sum, coupler, entry);
            }
            accumulate(&mut sums.residual, coupler, row.residual);
            accumulate(&mut sums.deviator, coupler * coupler, row.deviator);
            if self.heading_weight > 0.0 {
                accumulate(&mut sums.heading, coupler, row.heading);
            }
        }
        sums
    }

    /// β, by Cramer's rule.
    #[inline(always)]
    fn coupler_point<T: Real>(&self, products: &Products<T>) -> Vector<T> {
        let (deviator, b) = (products.deviator, products.residual);
        let mean = b.x.constant(self.half_trace * (1.0 + RIDGE));
        let (mut xx, mut xy, mut yy) = (mean - deviator.x, -deviator.y, mean + deviator.x);
        for along in &products.basis {
            xx = xx - along.x * along.x;
            xy = xy - along.x * along.y;
            yy = yy - along.y * along.y;
        }
        let determinant = xx * yy - xy * xy;
        Vector::new(yy * b.x - xy * b.y, xx * b.y - xy * b.x).scale(b.x.constant(1.0) / determinant)
    }

    /// The [`error`](Self::error) of every shape, in the vector instructions of `arch`.
    pub fn scan(&self, arch: Arch, shapes: &Shapes, errors: &mut Vec<f64>) {
        errors.resize(shapes.0[0].len(), 0.0);
        sweep(arch, self, shapes.0.each_ref().map(Vec::as_slice), [errors]);
    }
}

/// One sample's entries in the columns of O and α, and then in the target.
type Columns = [Vector; FIXED_COLUMNS + 1];

/// Modified Gram–Schmidt under W, which turns the columns into Q and the target into r. A column that adds
/// nothing becomes zero.
fn orthonormalise(matrix: &mut [Columns], samples: &[Sample]) {
    for column in 0..FIXED_COLUMNS {
        let square = inner_product(matrix, samples, column, column);
        let factor = if square > LEAST_SQUARE { square.sqrt().recip() } else { 0.0 };
        matrix.iter_mut().for_each(|row| row[column] = row[column].scale(factor));
        for later in column + 1..=FIXED_COLUMNS {
            let share = inner_product(matrix, samples, column, later);
            matrix.iter_mut().for_each(|row| row[later] = row[later] - row[column].scale(share));
        }
    }
}

/// Of two columns, under W.
fn inner_product(matrix: &[Columns], samples: &[Sample], first: usize, second: usize) -> f64 {
    matrix.iter().zip(samples).map(|(row, sample)| sample.weigh(row[first]).dot(row[second])).sum()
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
mod tests;
