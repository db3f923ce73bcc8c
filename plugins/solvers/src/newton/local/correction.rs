//! The second-order correction of a step, from what was found at its end.
//!
//! The programme is solved again with c(x + d) − ∇cᵀd in place of each c(x), and likewise for each residual
//! (Nocedal and Wright, 2006, section 15.6; Transtrum and Sethna, 2012).

use kinopt_core::Linearisation;

use super::inequality::Inequality;
use super::{LocalModel, Source, Swap};
use crate::newton::pieces::Pieces;

impl LocalModel {
    /// Shifts the programme so that it agrees with what was found at the end of `step`.
    ///
    /// Solving it again bends the step along a curved valley or constraint. For constraints this is
    /// the second-order correction, and for residuals it is geodesic acceleration.
    pub(crate) fn correct(&mut self, point: &Linearisation, trial: &Linearisation, step: &[f64]) {
        let programme = &mut self.programme;
        programme.gradient.clone_from(&self.gradient);
        for &(quantity, weight) in &self.squares {
            let (before, after) = (Pieces::of(point, quantity), Pieces::of(trial, quantity));
            for row in 0..before.count() {
                let surprise = after.value(row) - before.value(row) - before.change(row, step);
                before.add_row(
                    row,
                    weight * before.weight(row) * surprise,
                    &mut programme.gradient,
                );
            }
        }

        let (shared, ordered) = step.split_at(programme.shared);
        let (mut active_value, values) = (0.0, &mut self.scratch);
        values.clear();
        programme.changes(shared, ordered, |limit, change| {
            let Source { inequality, swap } = self.sources[limit];
            let swapped = match swap {
                Some(Swap { quantity, factor, from, to }) => {
                    let pieces = Pieces::of(trial, quantity);
                    factor * (pieces.value(to) - pieces.value(from))
                }
                None => {
                    active_value =
                        value_as_modelled(&self.inequalities[inequality], point, trial, step);
                    0.0
                }
            };
            values.push(active_value + swapped - change);
        });
        programme.limits.iter_mut().zip(&*values).for_each(|(limit, value)| limit.value = *value);
    }
}

/// An inequality's value at `trial`, with each quantity on the piece that was active at `point`, and with
/// residuals as they will be once the correction has removed their curvature.
fn value_as_modelled(
    inequality: &Inequality,
    point: &Linearisation,
    trial: &Linearisation,
    step: &[f64],
) -> f64 {
    let shift = |(quantity, factor): (usize, f64)| {
        let (before, after) = (Pieces::of(point, quantity), Pieces::of(trial, quantity));
        let modelled = if before.form.is_least_squares() {
            let rows = (0..before.count()).map(|row| before.value(row) + before.change(row, step));
            before.form.combine(&rows.collect::<Vec<_>>())
        } else {
            after.value(before.active())
        };
        factor * (modelled - after.total)
    };
    inequality.value(trial) + inequality.factors(point).map(shift).sum::<f64>()
}
