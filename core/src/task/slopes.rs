//! Derivatives for solvers: analytic where the problem has them, and by differences elsewhere.

use super::Task;
use crate::{Linearisation, Score, Stop};

impl Task<'_> {
    /// Scores a design and fills in the values of `out`, rows included, but no derivatives.
    pub fn probe(&mut self, x: &[f64], out: &mut Linearisation) -> Result<Score, Stop> {
        self.measure(x, out, false)
    }

    /// Scores a design and fills in all of `out`. It counts as one evaluation, and one more for
    /// each variable if some term has to be differenced.
    pub fn linearise(&mut self, x: &[f64], out: &mut Linearisation) -> Result<Score, Stop> {
        let score = self.measure(x, out, true)?;
        out.chain(self.model);
        if score.is_defined() && !self.model.has_derivatives() {
            self.difference(out)?;
        }
        Ok(score)
    }

    fn measure(&mut self, x: &[f64], out: &mut Linearisation, slopes: bool) -> Result<Score, Stop> {
        self.admit()?;
        out.measure(self.model, x, slopes)?;
        let is_best = Self::keep_if_best(&mut self.best, self.model, out.score, &out.evaluation);
        self.count(is_best)?;
        Ok(out.score)
    }

    /// One-sided differences, each taken toward the side that has room.
    fn difference(&mut self, out: &mut Linearisation) -> Result<(), Stop> {
        let space = self.space();
        let x = space.reduce(&out.evaluation.analysis.x);
        let moved: Vec<usize> = space.shared().iter().copied().chain(space.ordered()).collect();
        for term in out.terms.iter_mut().filter(|term| term.is_differenced) {
            term.direct.resize(moved.len(), 0.0);
        }
        // Each neighbour is a whole design, so with many variables only some are held at once.
        for (chunk, indices) in moved.chunks(64).enumerate() {
            let steps: Vec<f64> = indices.iter().map(|&i| self.difference_step(&x, i)).collect();
            let neighbour = |(&index, step): (&usize, &f64)| {
                let mut neighbour = x.clone();
                neighbour[index] += step;
                neighbour
            };
            let neighbours: Vec<_> = indices.iter().zip(&steps).map(neighbour).collect();
            let mut columns = (64 * chunk..).zip(&steps);
            self.evaluate_each(&neighbours, |_, values| {
                let Some((column, step)) = columns.next() else { return };
                let changes = values.iter().zip(&out.evaluation.values).map(|(new, old)| new - old);
                for (term, change) in out.terms.iter_mut().zip(changes) {
                    if term.is_differenced && (change / step).is_finite() {
                        term.direct[column] = change / step;
                    }
                }
            })?;
        }
        let width = space.shared().len();
        for term in &mut out.terms {
            if term.direct[width..].iter().all(|slope| *slope == 0.0) {
                term.direct.truncate(width);
            }
        }
        Ok(())
    }

    fn difference_step(&self, x: &[f64], index: usize) -> f64 {
        let space = self.space();
        let variable = &space.variables()[index];
        let mut upper = variable.upper;
        if space.ordered().contains(&index) {
            upper = x.get(index + 1).map_or(upper, |next| next.min(upper));
        }
        let scale = space.scale(index);
        // Rounding grows with the value, and the curvature that spoils a long step with its scale.
        let magnitude = x[index].abs().max(0.01 * scale);
        let size = (f64::EPSILON * magnitude * magnitude.min(scale)).sqrt();
        let size = size.min(0.5 * (variable.upper - variable.lower));
        let step = if x[index] + size <= upper { size } else { -size };
        // The step that the rounded sum really takes.
        (x[index] + step) - x[index]
    }
}
