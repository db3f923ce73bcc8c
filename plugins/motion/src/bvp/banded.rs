//! Gaussian elimination on a banded matrix, with row exchanges. nalgebra has only the dense kind.

/// A square matrix whose entries lie within `below` places under the diagonal and `above` over it.
pub(super) struct Banded {
    size: usize,
    below: usize,
    /// Exchanging rows can widen the upper band by `below`.
    reach: usize,
    entries: Vec<f64>,
    pivots: Vec<usize>,
}

impl Banded {
    pub(super) fn new(size: usize, below: usize, above: usize) -> Self {
        let reach = above + below;
        Self {
            size,
            below,
            reach,
            entries: vec![0.0; size * (below + reach + 1)],
            pivots: Vec::new(),
        }
    }

    #[inline]
    fn index(&self, row: usize, column: usize) -> usize {
        row * (self.below + self.reach) + column + self.below
    }

    #[inline]
    pub(super) fn set(&mut self, row: usize, column: usize, value: f64) {
        let index = self.index(row, column);
        self.entries[index] = value;
    }

    /// None if it is singular.
    pub(super) fn factorised(mut self) -> Option<Self> {
        for step in 0..self.size {
            let (rows, width) = (
                step..self.size.min(step + self.below + 1),
                (self.size - step).min(self.reach + 1),
            );
            let size = |row: &usize| self.entries[self.index(*row, step)].abs();
            let pivot = rows
                .clone()
                .max_by(|a, b| size(a).total_cmp(&size(b)))
                .filter(|row| size(row).is_normal())?;
            self.pivots.push(pivot);
            let (top, other) = (self.index(step, step), self.index(pivot, step));
            (0..width).for_each(|offset| self.entries.swap(top + offset, other + offset));
            for row in rows.skip(1) {
                let start = self.index(row, step);
                let (upper, lower) = self.entries.split_at_mut(start);
                lower[0] /= upper[top];
                let factor = lower[0];
                lower[1..width]
                    .iter_mut()
                    .zip(&upper[top + 1..])
                    .for_each(|(entry, above)| *entry -= factor * above);
            }
        }
        Some(self)
    }

    /// Replaces a right side by the solution, once factorised.
    pub(super) fn solve(&self, vector: &mut [f64]) {
        for (step, &pivot) in self.pivots.iter().enumerate() {
            vector.swap(step, pivot);
            for row in step + 1..self.size.min(step + self.below + 1) {
                vector[row] -= self.entries[self.index(row, step)] * vector[step];
            }
        }
        for row in (0..self.size).rev() {
            let entries = &self.entries[self.index(row, row)..][..=self.reach];
            let known: f64 = entries[1..].iter().zip(&vector[row + 1..]).map(|(a, b)| a * b).sum();
            vector[row] = (vector[row] - known) / entries[0];
        }
    }
}
