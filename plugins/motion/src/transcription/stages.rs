//! A nonlinear program in stages, which is what a control problem becomes on a mesh.
//!
//! ```text
//! minimise Σₖ cost(zₖ)   subject to   xₖ₊₁ = next(zₖ),   limits(zₖ) ≥ 0,   parts of x₀ and of the last x given
//! ```
//!
//! A point z of width `W` is a state x followed by one control. The last point's control is unused.

pub(crate) type Point<const W: usize> = [f64; W];
pub(crate) type Matrix<const W: usize> = [[f64; W]; W];

pub(crate) trait Stages<const W: usize> {
    /// The parts of the first and of the last state that are given.
    fn ends(&self) -> [[Option<f64>; W]; 2];

    /// Returns a stage's cost and the next state, and appends its limits. Their number must not depend
    /// on the point, and they and the whole cost should be of order 1.
    fn evaluate(&self, stage: usize, point: &Point<W>, limits: &mut Vec<f64>) -> (f64, Point<W>);

    /// The derivatives of those. `gradients` has a place for each of the stage's limits.
    fn expand(
        &self,
        stage: usize,
        point: &Point<W>,
        multipliers: Multipliers<W>,
        gradients: &mut [Point<W>],
    ) -> Expansion<W>;
}

/// Those of one stage's Lagrangian, cost + costate·next − duals·limits.
#[derive(Clone, Copy)]
pub(crate) struct Multipliers<'a, const W: usize> {
    pub(crate) costate: &'a Point<W>,
    pub(crate) duals: &'a [f64],
}

#[derive(Clone, Copy)]
pub(crate) struct Expansion<const W: usize> {
    /// Of the cost.
    pub(crate) gradient: Point<W>,
    /// Row i is the gradient of part i of the next state.
    pub(crate) jacobian: Matrix<W>,
    /// The Lagrangian's Hessian is the sum of these two. The first has no negative eigenvalue.
    pub(crate) convex: Matrix<W>,
    pub(crate) curvature: Matrix<W>,
}

impl<const W: usize> Expansion<W> {
    pub(crate) const ZERO: Self = Self {
        gradient: [0.0; W],
        jacobian: [[0.0; W]; W],
        convex: [[0.0; W]; W],
        curvature: [[0.0; W]; W],
    };
}

#[inline(always)]
pub(crate) fn dot<const W: usize>(a: &Point<W>, b: &Point<W>) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[inline(always)]
pub(crate) fn add_scaled<const W: usize>(sum: &mut Point<W>, factor: f64, term: &Point<W>) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

/// Adds `factor` times the outer product of a vector with itself.
#[inline(always)]
pub(crate) fn add_square<const W: usize>(sum: &mut Matrix<W>, factor: f64, vector: &Point<W>) {
    for (row, &part) in sum.iter_mut().zip(vector).filter(|(_, part)| **part != 0.0) {
        add_scaled(row, factor * part, vector);
    }
}
