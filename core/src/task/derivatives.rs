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

    fn measure(
        &mut self,
        x: &[f64],
        out: &mut Linearisation,
        with_gradients: bool,
    ) -> Result<Score, Stop> {
        self.admit()?;
        out.measure(self.model, x, with_gradients)?;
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
        // A column, the step in its variable, and the share of its slope that this step gives.
        let mut probes: Vec<(usize, f64, f64)> = Vec::with_capacity(moved.len());
        for (column, &index) in moved.iter().enumerate() {
            match self.steps_either_way(&x, index) {
                Some(step) => probes.extend([(column, step, 0.5), (column, -step, 0.5)]),
                None => probes.push((column, self.difference_step(&x, index), 1.0)),
            }
        }
        // Each neighbour is a whole design, so with many variables only some are held at once.
        for probes in probes.chunks(64) {
            let neighbour = |&(column, step, _): &(usize, f64, f64)| {
                let mut neighbour = x.clone();
                neighbour[moved[column]] += step;
                neighbour
            };
            let neighbours: Vec<_> = probes.iter().map(neighbour).collect();
            let mut probes = probes.iter();
            self.evaluate_each(&neighbours, |_, values| {
                let Some(&(column, step, share)) = probes.next() else { return };
                let changes = values.iter().zip(&out.evaluation.values).map(|(new, old)| new - old);
                for (term, change) in out.terms.iter_mut().zip(changes) {
                    if term.is_differenced && (change / step).is_finite() {
                        term.direct[column] += share * change / step;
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

    /// The step for a central difference, where one is needed and there is room for it.
    fn steps_either_way(&self, x: &[f64], index: usize) -> Option<f64> {
        let (variable, step) =
            (&self.space().variables()[index], self.difference_step(x, index).abs());
        let has_room = variable.lower <= x[index] - step && x[index] + step <= variable.upper;
        (self.model.is_rough(self.space().place(index)) && has_room).then_some(step)
    }

    fn difference_step(&self, x: &[f64], index: usize) -> f64 {
        let space = self.space();
        let variable = &space.variables()[index];
        let mut upper = variable.upper;
        if space.ordered().contains(&index) {
            upper = x.get(index + 1).map_or(upper, |next| next.min(upper));
        }
        let scale = space.scale_at(index, x[index]);
        // Rounding grows with the value, and the curvature that spoils a long step with its scale.
        let magnitude = x[index].abs().max(0.01 * scale);
        let noise = if self.model.is_rough(space.place(index)) { 1e-8 } else { f64::EPSILON };
        let size = (noise * magnitude * magnitude.min(scale)).sqrt();
        let size = size.min(0.5 * (variable.upper - variable.lower));
        let step = if x[index] + size <= upper { size } else { -size };
        // The step that the rounded sum really takes.
        (x[index] + step) - x[index]
    }
}
