//! The greatest value on a square grid, from a part of its points.
//!
//! Within a cell of a coarser grid, a smooth function exceeds its corners by at most an eighth of the
//! sum of its second differences along the two axes (the error of bilinear interpolation). Only cells
//! that could so hold the greatest value are looked into.

/// The coarser grid has every so many points.
pub(crate) const STRIDE: usize = 4;
/// The bound is taken this many times over, since the second differences are those at the corners.
const SAFETY: f64 = 2.0;

/// The points of a cell, and as many more as fill the vector registers.
pub(crate) const CELL: usize = ((STRIDE + 1) * (STRIDE + 1)).next_multiple_of(8);

/// Values on the coarser grid, row by row.
pub(crate) struct Coarse<'a> {
    pub(crate) values: &'a [f64],
    /// Points on a side, of which there are at least three.
    pub(crate) side: usize,
}

impl Coarse<'_> {
    /// The indices of the coarser grid's points in a whole grid with this many on a side.
    pub(crate) fn points(whole_side: usize) -> impl Iterator<Item = usize> + Clone {
        let along = move || (0..whole_side).step_by(STRIDE);
        along().flat_map(move |row| along().map(move |column| row * whole_side + column))
    }

    /// At each point, the most that a smooth function reaches in a cell for which that is the highest corner.
    pub(crate) fn ceilings(&self) -> Vec<f64> {
        let (side, mut ceilings) = (self.side, self.values.to_vec());
        let row = |index: usize| &self.values[index * side..][..side];
        let rise = |a: f64, b: f64, c: f64| SAFETY / 8.0 * (a - 2.0 * b + c).abs();
        for (index, ceilings) in ceilings.chunks_mut(side).enumerate() {
            let (own, middle) = (row(index), index.clamp(1, side - 2));
            let down = row(middle - 1).iter().zip(row(middle)).zip(row(middle + 1));
            ceilings
                .iter_mut()
                .zip(down)
                .for_each(|(ceiling, ((&a, &b), &c))| *ceiling += rise(a, b, c));
            let across = own.iter().zip(&own[1..]).zip(&own[2..]);
            ceilings[1..]
                .iter_mut()
                .zip(across)
                .for_each(|(ceiling, ((&a, &b), &c))| *ceiling += rise(a, b, c));
            ceilings[0] += rise(own[0], own[1], own[2]);
            ceilings[side - 1] += rise(own[side - 3], own[side - 2], own[side - 1]);
        }
        ceilings
    }

    /// Every cell, by its first row and column.
    pub(crate) fn cells(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let count = self.side - 1;
        (0..count).flat_map(move |row| (0..count).map(move |column| [row, column]))
    }

    /// The places among those of the cells that have this point as a corner.
    pub(crate) fn cells_at(&self, point: usize) -> [usize; 4] {
        let (row, column, count) = (point / self.side, point % self.side, self.side - 1);
        let [rows, columns] = [row, column].map(|at| [at.saturating_sub(1), at.min(count - 1)]);
        [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(r, c)| rows[r] * count + columns[c])
    }

    /// The indices of a cell's points in the whole grid.
    pub(crate) fn cell(&self, [row, column]: [usize; 2]) -> impl Iterator<Item = usize> + use<> {
        let whole_side = STRIDE * (self.side - 1) + 1;
        (STRIDE * row..=STRIDE * (row + 1)).flat_map(move |row| {
            (STRIDE * column..=STRIDE * (column + 1)).map(move |column| row * whole_side + column)
        })
    }

    /// Whether the function whose `whole` grid this is part of bends no more within cells than at
    /// their corners.
    pub(crate) fn resolves(&self, whole: &[f64]) -> bool {
        let (side, rounding) = (STRIDE * (self.side - 1) + 1, 64.0 * f64::EPSILON);
        let bend = |point: usize, step: usize| {
            let along = if step == 1 { point % side } else { point / side };
            let middle = point + step * along.clamp(1, side - 2) - step * along;
            (whole[middle - step] - 2.0 * whole[middle] + whole[middle + step]).abs()
        };
        self.cells().all(|[row, column]| {
            let first = STRIDE * (row * side + column);
            let corners = [0, 1, side, side + 1].map(|step| first + STRIDE * step);
            let usual =
                corners.iter().map(|&at| bend(at, 1) + bend(at, side)).fold(rounding, f64::max);
            self.cell([row, column]).all(|at| bend(at, 1) + bend(at, side) <= SAFETY * usual)
        })
    }
}
