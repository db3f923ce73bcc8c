//! Small dense kernels on slices.
//!
//! A Newton step here takes a few microseconds, on matrices about ten wide. At that size the
//! allocations of a general matrix library cost more than the arithmetic.

/// From this width on, work on a matrix takes so long that it must watch the clock. Below it, the
/// clock would cost more than the work.
pub(super) const WIDE: usize = 128;

/// Whether the run's time is up.
pub(super) type Halt<'a> = &'a dyn Fn() -> bool;

#[inline]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `sum += factor * vector`
#[inline]
pub(super) fn add(sum: &mut [f64], factor: f64, vector: &[f64]) {
    for (sum, value) in sum.iter_mut().zip(vector) {
        *sum += factor * value;
    }
}

/// Sets `vector` to `length` zeros.
#[inline]
pub(super) fn zero(vector: &mut Vec<f64>, length: usize) {
    vector.clear();
    vector.resize(length, 0.0);
}

/// A symmetric or lower triangular matrix: its lower triangle, row by row.
#[derive(Clone, Debug, Default)]
pub(super) struct Triangle {
    size: usize,
    entries: Vec<f64>,
}

impl Triangle {
    pub(super) fn reset(&mut self, size: usize) {
        self.size = size;
        zero(&mut self.entries, size * (size + 1) / 2);
    }

    pub(super) fn copy_from(&mut self, other: &Self) {
        self.size = other.size;
        self.entries.clone_from(&other.entries);
    }

    #[inline]
    fn row(&self, row: usize) -> &[f64] {
        &self.entries[row * (row + 1) / 2..][..=row]
    }

    #[inline]
    pub(super) fn diagonal(&self, row: usize) -> f64 {
        self.entries[row * (row + 3) / 2]
    }

    #[inline]
    pub(super) fn add_diagonal(&mut self, row: usize, value: f64) {
        self.entries[row * (row + 3) / 2] += value;
    }

    /// `self += factor * vector * vectorᵀ`
    #[inline]
    pub(super) fn add_square(&mut self, factor: f64, vector: &[f64]) {
        let mut rest = &mut self.entries[..];
        for (row, value) in vector.iter().enumerate() {
            let entries;
            (entries, rest) = rest.split_at_mut(row + 1);
            add(entries, factor * value, vector);
        }
    }

    /// The product with a vector, as a symmetric matrix.
    pub(super) fn times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.size];
        for row in 0..self.size {
            product[row] += dot(self.row(row), vector);
            add(&mut product[..row], vector[row], self.row(row));
        }
        product
    }

    /// `vectorᵀ * self * vector`, as a symmetric matrix.
    pub(super) fn form(&self, vector: &[f64]) -> f64 {
        let term = |row: usize| {
            vector[row] * (2.0 * dot(self.row(row), vector) - self.diagonal(row) * vector[row])
        };
        (0..self.size).map(term).sum()
    }

    /// Replaces a symmetric matrix by its Cholesky factor L, with the diagonal inverted. It returns
    /// false if the matrix is not positive definite, or the time is up.
    pub(super) fn factorise(&mut self, halt: Halt) -> bool {
        for row in 0..self.size {
            let (done, rest) = self.entries.split_at_mut(row * (row + 1) / 2);
            let entries = &mut rest[..=row];
            for column in 0..row {
                let above = &done[column * (column + 1) / 2..][..=column];
                entries[column] =
                    (entries[column] - dot(&entries[..column], above)) * above[column];
            }
            let pivot = entries[row] - dot(&entries[..row], entries);
            if !(pivot > 0.0 && pivot.is_finite()) || (row >= WIDE && halt()) {
                return false;
            }
            entries[row] = pivot.sqrt().recip();
        }
        true
    }

    /// `vector = L⁻¹ vector`, once factorised.
    #[inline]
    pub(super) fn solve_lower(&self, vector: &mut [f64]) {
        for row in 0..self.size {
            let entries = self.row(row);
            vector[row] = (vector[row] - dot(&vector[..row], entries)) * entries[row];
        }
    }

    /// `vector = L⁻ᵀ vector`, once factorised.
    #[inline]
    pub(super) fn solve_upper(&self, vector: &mut [f64]) {
        for row in (0..self.size).rev() {
            let entries = self.row(row);
            let value = vector[row] * entries[row];
            vector[row] = value;
            add(&mut vector[..row], -value, entries);
        }
    }
}
