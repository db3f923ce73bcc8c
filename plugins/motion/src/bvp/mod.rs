//! Two-point boundary-value problems: fourth-order collocation, damped Newton steps on the banded
//! system, and a mesh that is refined where the residual is large.
//!
//! ```
//! use kinopt_motion::bvp::{Curve, End, Equations, solve};
//!
//! /// y″ = −y, with y(0) = 0 and y(1) = 1.
//! struct Sine;
//!
//! impl Equations for Sine {
//!     fn rates(&self, _: f64, y: &[f64], rates: &mut [f64]) {
//!         rates.copy_from_slice(&[y[1], -y[0]]);
//!     }
//!
//!     fn conditions(&self, end: End, y: &[f64]) -> Vec<f64> {
//!         vec![if end == End::Start { y[0] } else { y[0] - 1.0 }]
//!     }
//! }
//!
//! let guess = Curve::even([0.0, 1.0], 4, |_| vec![0.0, 0.0]);
//! let curve = solve(&Sine, guess, 1e-8, 1000).unwrap();
//! assert!((curve.at(0.5)[0] - 0.5_f64.sin() / 1_f64.sin()).abs() < 1e-9);
//! ```

mod banded;
mod collocation;
#[cfg(test)]
mod tests;

use std::fmt;

/// One end of the interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The lower.
    Start,
    /// The upper.
    Finish,
}

/// y′ = f(t, y), with conditions at each end.
pub trait Equations {
    /// Writes f.
    fn rates(&self, t: f64, y: &[f64], rates: &mut [f64]);

    /// What must be zero at one end. Both ends together have one for each part of y.
    fn conditions(&self, end: End, y: &[f64]) -> Vec<f64>;

    /// Writes the derivative of rate i by part j at `i·n + j`. The default takes differences.
    fn derivatives(&self, t: f64, y: &[f64], derivatives: &mut [f64]) {
        differences(y, derivatives, |y, rates| self.rates(t, y, rates));
    }
}

pub(crate) fn differences(
    y: &[f64],
    derivatives: &mut [f64],
    mut function: impl FnMut(&[f64], &mut [f64]),
) {
    let (n, count) = (y.len(), derivatives.len() / y.len());
    let mut memory = vec![0.0; n + 2 * count];
    memory[..n].copy_from_slice(y);
    let (moved, values) = memory.split_at_mut(n);
    let (here, there) = values.split_at_mut(count);
    function(y, here);
    for j in 0..n {
        moved[j] += 1e-8 * (1.0 + y[j].abs());
        function(moved, there);
        (0..count).for_each(|i| derivatives[i * n + j] = (there[i] - here[i]) / (moved[j] - y[j]));
        moved[j] = y[j];
    }
}

/// Why no solution was found. There may be none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Failure {
    /// The equations do not fix a step.
    Singular,
    /// Newton's steps did not settle.
    Diverged,
    /// The tolerance needs more nodes than are allowed.
    TooManyNodes,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Singular => "singular",
            Self::Diverged => "diverged",
            Self::TooManyNodes => "too many nodes",
        })
    }
}

impl std::error::Error for Failure {}

/// A guess or a solution: a cubic on each interval of a mesh.
#[derive(Clone, Debug)]
pub struct Curve {
    mesh: Vec<f64>,
    dimension: usize,
    values: Vec<f64>,
    rates: Vec<f64>,
}

impl Curve {
    /// A guess on a mesh of equal intervals, of which there is at least one.
    pub fn even(
        [start, finish]: [f64; 2],
        intervals: usize,
        guess: impl Fn(f64) -> Vec<f64>,
    ) -> Self {
        let intervals = intervals.max(1);
        Self::on(
            (0..=intervals)
                .map(|node| start + (finish - start) * node as f64 / intervals as f64)
                .collect(),
            guess,
        )
    }

    pub(crate) fn on(mesh: Vec<f64>, guess: impl Fn(f64) -> Vec<f64>) -> Self {
        let values: Vec<f64> = mesh.iter().flat_map(|&t| guess(t)).collect();
        Self { dimension: values.len() / mesh.len(), rates: vec![0.0; values.len()], mesh, values }
    }

    /// The nodes, rising.
    pub fn mesh(&self) -> &[f64] {
        &self.mesh
    }

    /// The value anywhere on the mesh.
    pub fn at(&self, t: f64) -> Vec<f64> {
        let interval =
            self.mesh.partition_point(|&node| node <= t).clamp(1, self.mesh.len() - 1) - 1;
        let share = (t - self.mesh[interval]) / (self.mesh[interval + 1] - self.mesh[interval]);
        (0..self.dimension).map(|part| self.cubic(interval, share, part).0).collect()
    }

    /// This curve on every other node, as a guess for a problem whose fine parts lie elsewhere.
    #[must_use]
    pub fn thinned(&self) -> Self {
        let (&finish, inner) = self.mesh.split_last().expect("a mesh has two nodes");
        Self::on(inner.iter().copied().step_by(2).chain([finish]).collect(), |t| self.at(t))
    }

    fn node(&self, node: usize) -> &[f64] {
        &self.values[node * self.dimension..][..self.dimension]
    }

    /// The value and the slope of one part, at a share of an interval.
    fn cubic(&self, interval: usize, s: f64, part: usize) -> (f64, f64) {
        let (h, at) =
            (self.mesh[interval + 1] - self.mesh[interval], interval * self.dimension + part);
        let (rise, from, to) = (
            self.values[at + self.dimension] - self.values[at],
            h * self.rates[at],
            h * self.rates[at + self.dimension],
        );
        let (square, cube) = (3.0 * rise - 2.0 * from - to, from + to - 2.0 * rise);
        (
            self.values[at] + s * (from + s * (square + s * cube)),
            (from + s * (2.0 * square + 3.0 * s * cube)) / h,
        )
    }

    /// The greatest size of each part. One that is nearly zero throughout is judged by the others.
    fn sizes(&self, values: &[f64]) -> Vec<f64> {
        let greatest = |part| {
            values
                .iter()
                .skip(part)
                .step_by(self.dimension)
                .fold(0.0, |most, value| value.abs().max(most))
        };
        let sizes: Vec<f64> = (0..self.dimension).map(greatest).collect();
        let floor = 1e-9 * sizes.iter().copied().fold(1e-100, f64::max);
        sizes.into_iter().map(|size| size.max(floor)).collect()
    }

    /// The mesh with nodes added where y′ − f exceeds the tolerance, as a share of the greatest f.
    fn refined_mesh(&self, equations: &impl Equations, tolerance: f64) -> Vec<f64> {
        // The residual is zero at the ends and in the middle, and greatest here.
        const PEAKS: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];
        let span = self.mesh[self.mesh.len() - 1] - self.mesh[0];
        let sizes: Vec<f64> = self
            .sizes(&self.rates)
            .iter()
            .zip(self.sizes(&self.values))
            .map(|(f, y)| f + y / span)
            .collect();
        let (mut y, mut f, mut mesh) = (sizes.clone(), sizes.clone(), vec![self.mesh[0]]);
        for (interval, ends) in self.mesh.windows(2).enumerate() {
            let mut worst = 0.0_f64;
            for share in PEAKS {
                y.iter_mut()
                    .enumerate()
                    .for_each(|(part, y)| *y = self.cubic(interval, share, part).0);
                equations.rates(ends[0] + share * (ends[1] - ends[0]), &y, &mut f);
                let misses = (0..self.dimension).map(|part| {
                    (self.cubic(interval, share, part).1 - f[part]).abs() / sizes[part]
                });
                worst = misses.fold(worst, f64::max);
            }
            // The residual falls with the cube of the step.
            let pieces = if worst <= tolerance {
                1
            } else {
                (1.2 * (worst / tolerance).cbrt()).ceil().min(6.0) as u32
            };
            mesh.extend(
                (1..pieces).map(|piece| {
                    ends[0] + (ends[1] - ends[0]) * f64::from(piece) / f64::from(pieces)
                }),
            );
            mesh.push(ends[1]);
        }
        mesh
    }
}

/// Solves the equations from a guess, refining its mesh until the residual is within `tolerance`.
pub fn solve(
    equations: &impl Equations,
    mut curve: Curve,
    tolerance: f64,
    most_nodes: usize,
) -> Result<Curve, Failure> {
    loop {
        collocation::solve(equations, &mut curve, (1e-3 * tolerance).clamp(1e-13, 1e-7))?;
        match curve.refined_mesh(equations, tolerance) {
            mesh if mesh.len() == curve.mesh.len() => return Ok(curve),
            mesh if mesh.len() > most_nodes => return Err(Failure::TooManyNodes),
            mesh => curve = Curve::on(mesh, |t| curve.at(t)),
        }
    }
}
