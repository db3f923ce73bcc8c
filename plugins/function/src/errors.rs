//! The error of a linkage over a grid of points.

use std::borrow::Cow;

use kinopt_core::Result;
use kinopt_planar::{Vector, sweep};

use crate::bracket::{CELL, Coarse, STRIDE};
use crate::linkage::{Linkage, Partials, Ranges, direction};
use crate::surface::{Spacing, Surface};

/// How many points go through the vector kernel at a time.
const CHUNK: usize = 256;

/// Points of the domain, x first.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    shares: [Vec<f64>; 2],
    /// z at each point, as a share of its range.
    levels: Vec<f64>,
    percent_of_range: f64,
    /// The directions for the study's own ranges, which seldom change.
    usual: Directions,
    /// Those at every few points, and cell by cell, if the function is smooth enough to be bracketed.
    coarse: Option<[[Vec<f64>; 6]; 2]>,
}

/// The x and y parts of θ, φ and ψ at each point.
#[derive(Clone, Debug, Default)]
struct Directions {
    ranges: Ranges,
    columns: [Vec<f64>; 6],
}

/// A grid, with the directions for one linkage's ranges.
pub(crate) struct Errors<'a> {
    grid: &'a Grid,
    linkage: &'a Linkage,
    directions: Cow<'a, Directions>,
}

impl Grid {
    pub(crate) fn new(
        surface: &Surface,
        spacing: Spacing,
        counts: [usize; 2],
        ranges: Ranges,
    ) -> Result<Self> {
        let shares = counts.map(|count| spacing.shares(count));
        let places = shares[0].iter().flat_map(|&u| shares[1].iter().map(move |&v| [u, v]));
        let levels = places.map(|place| surface.level(place)).collect::<Result<_>>()?;
        let mut grid = Self {
            shares,
            levels,
            percent_of_range: surface.percent_of_range(),
            usual: Directions::default(),
            coarse: None,
        };
        grid.usual = grid.directions(ranges);
        let side = counts[0];
        if spacing == Spacing::Equal
            && counts[1] == side
            && side % STRIDE == 1
            && side > 10 * STRIDE
        {
            let pick =
                |all: &Vec<f64>| Coarse::points(side).map(|point| all[point]).collect::<Vec<_>>();
            let coarse = Coarse { values: &pick(&grid.levels), side: side / STRIDE + 1 };
            let padded = |cell| coarse.cell(cell).chain(coarse.cell(cell)).take(CELL);
            let by_cells =
                |all: &Vec<f64>| coarse.cells().flat_map(padded).map(|point| all[point]).collect();
            let columns = grid.usual.columns.each_ref();
            grid.coarse =
                coarse.resolves(&grid.levels).then(|| [columns.map(pick), columns.map(by_cells)]);
        }
        Ok(grid)
    }

    pub(crate) fn counts(&self) -> [usize; 2] {
        self.shares.each_ref().map(Vec::len)
    }

    pub(crate) fn errors<'a>(&'a self, linkage: &'a Linkage) -> Errors<'a> {
        let is_usual = linkage.ranges == self.usual.ranges;
        let directions = if is_usual {
            Cow::Borrowed(&self.usual)
        } else {
            Cow::Owned(self.directions(linkage.ranges))
        };
        Errors { grid: self, linkage, directions }
    }

    fn directions(&self, ranges: Ranges) -> Directions {
        let [thetas, phis] = [0, 1].map(|axis| {
            self.shares[axis]
                .iter()
                .map(|&share| direction(ranges[axis], share))
                .collect::<Vec<_>>()
        });
        let mut columns: [Vec<f64>; 6] =
            std::array::from_fn(|_| Vec::with_capacity(self.levels.len()));
        let inputs = thetas.iter().flat_map(|theta| phis.iter().map(move |phi| (theta, phi)));
        for ((theta, phi), &level) in inputs.zip(&self.levels) {
            let psi = direction(ranges[2], level);
            columns
                .iter_mut()
                .zip([theta.x, theta.y, phi.x, phi.y, psi.x, psi.y])
                .for_each(|(column, part)| column.push(part));
        }
        Directions { ranges, columns }
    }
}

/// The better branch, and its greatest error.
pub(crate) fn better_branch(errors: &Errors) -> (f64, f64) {
    let [left, right] = errors.greatest();
    if right < left { (-1.0, right) } else { (1.0, left) }
}

/// Without their signs, the bits of floats are in the order of the floats, with NaN last.
#[inline]
fn greatest(values: &[f64]) -> f64 {
    f64::from_bits(values.iter().map(|value| value.abs().to_bits()).fold(0, u64::max))
}

impl Errors<'_> {
    pub(crate) fn count(&self) -> usize {
        self.grid.levels.len()
    }

    /// θ, φ and the wanted ψ at a point.
    pub(crate) fn angles(&self, point: usize) -> [Vector; 3] {
        [0, 2, 4].map(|at| {
            Vector::new(self.directions.columns[at][point], self.directions.columns[at + 1][point])
        })
    }

    /// Per cent of error for each radian by which the output misses.
    fn gain(&self) -> f64 {
        let [start, end] = self.linkage.ranges[2];
        self.grid.percent_of_range / (end - start).to_radians()
    }

    /// The greatest error on branch 1 and on branch −1. It is NaN where some point does not assemble.
    pub(crate) fn greatest(&self) -> [f64; 2] {
        let (mut worst, mut chords) = ([0.0_f64; 2], [[0.0; CHUNK]; 2]);
        let arch = pulp::Arch::new();
        for start in (0..self.count()).step_by(CHUNK) {
            let points = start..self.count().min(start + CHUNK);
            let inputs = self.directions.columns.each_ref().map(|column| &column[points.clone()]);
            sweep(
                arch,
                self.linkage,
                inputs,
                chords.each_mut().map(|chords| &mut chords[..points.len()]),
            );
            for (worst, chords) in worst.iter_mut().zip(&chords) {
                *worst = greatest(&[*worst, greatest(&chords[..points.len()])]);
            }
        }
        worst.map(|square| self.error_of_chord(square))
    }

    fn error_of_chord(&self, square: f64) -> f64 {
        2.0 * (0.5 * square.sqrt()).clamp(0.0, 1.0).asin() * self.gain().abs()
    }

    /// The better branch and its greatest error, from a tenth of the points. The linkage must assemble.
    pub(crate) fn bracketed(&self) -> Option<(f64, f64)> {
        let [points, cells] =
            self.grid.coarse.as_ref().filter(|_| self.grid.usual.ranges == self.linkage.ranges)?;
        let (arch, mut chords) = (pulp::Arch::new(), [(); 2].map(|()| vec![0.0; points[0].len()]));
        sweep(
            arch,
            self.linkage,
            points.each_ref().map(Vec::as_slice),
            chords.each_mut().map(Vec::as_mut_slice),
        );
        let seen = chords.each_ref().map(|chords| greatest(chords));
        let better = usize::from(seen[1] < seen[0]);
        let coarse = Coarse { values: &chords[better], side: self.grid.counts()[0] / STRIDE + 1 };
        let (mut worst, mut is_done, mut within) =
            (seen[better], vec![false; cells[0].len() / CELL], [[0.0; CELL]; 2]);
        for (point, ceiling) in coarse.ceilings().into_iter().enumerate() {
            if ceiling > worst {
                for cell in coarse
                    .cells_at(point)
                    .into_iter()
                    .filter(|&cell| !std::mem::replace(&mut is_done[cell], true))
                {
                    let inputs = cells.each_ref().map(|column| &column[cell * CELL..][..CELL]);
                    sweep(arch, self.linkage, inputs, within.each_mut().map(|own| &mut own[..]));
                    worst = worst.max(greatest(&within[better]));
                }
            }
        }
        (worst <= seen[1 - better]).then(|| ([1.0, -1.0][better], self.error_of_chord(worst)))
    }

    /// z made less z wanted at a point, in per cent of the greatest |z|.
    pub(crate) fn at(&self, point: usize, branch: f64) -> f64 {
        let [theta, phi, psi] = self.angles(point);
        self.gain()
            * (psi.conjugate() * self.linkage.output(self.linkage.span(theta, phi), branch)).angle()
    }

    /// The derivatives of that `error`.
    pub(crate) fn derivatives(&self, point: usize, branch: f64, error: f64) -> Partials {
        let (linkage, [theta, phi, _]) = (self.linkage, self.angles(point));
        let span = linkage.span(theta, phi);
        let output = linkage.output(span, branch);
        // Differentiate |arm|² = coupler², where arm runs along the coupler.
        let arm = span - output.scale(linkage.output);
        let gain = self.gain() / (linkage.output * output.cross(arm));
        let across = self.grid.shares[1].len();
        let place = [self.grid.shares[0][point / across], self.grid.shares[1][point % across]];
        let mut derivatives = linkage.span_derivatives(arm.scale(gain), [theta, phi], place);
        (derivatives[2], derivatives[3]) = (-gain * linkage.coupler, -gain * arm.dot(output));
        // The ends of ψ move what is wanted, and their distance scales the error.
        let (level, [start, end]) = (self.grid.levels[point], linkage.ranges[2]);
        derivatives[8] = -self.gain().to_radians() * (1.0 - level) + error / (end - start);
        derivatives[9] = -self.gain().to_radians() * level - error / (end - start);
        derivatives
    }
}
