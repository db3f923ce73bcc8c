//! The check of a problem's rows: that they make up their quantity, and that their gradients are right.

use super::Checker;
use super::estimate::{Agreement, LEAST_SIZE, STEPS};
use crate::{Analysis, Form, Linearisation, Model, Result, Rows, Space};

/// Of the ordered variables, which may be thousands, only so many are checked.
const MOST_ORDERED: usize = 12;
/// A derivative's error is relative to at least this share of the greatest in its row. Less would fail a right one
/// for the rounding of the others, and more would pass a wrong one that is small.
const SHARE_OF_GRADIENT: f64 = 1e-2;
/// A quantity's error is relative to at least this share of its greatest row, since rows may cancel.
const SHARE_OF_ROWS: f64 = 1e-9;

/// The rows on either side of a design, along one variable.
struct Difference {
    width: f64,
    below: Linearisation,
    above: Linearisation,
}

impl Difference {
    /// At a bound it is one-sided.
    fn new(model: &Model, x: &[f64], variable: usize, step: f64) -> Result<Self> {
        let [below, above] = [-step, step].map(|step| stepped(model.space(), x, variable, step));
        Ok(Self {
            width: above[variable] - below[variable],
            below: all_rows(model, &below, false)?,
            above: all_rows(model, &above, false)?,
        })
    }

    /// None where the row is missing on one side.
    fn quotient(&self, quantity: usize, row: usize) -> Option<f64> {
        let value = |point: &Linearisation| point.rows(quantity)?.1.values().get(row).copied();
        Some((value(&self.above)? - value(&self.below)?) / self.width)
    }
}

impl Checker<'_> {
    pub(super) fn check_rows(&mut self, x: &[f64], analysis: &Analysis) -> Result<()> {
        let (model, space) = (self.model, self.model.space());
        if model.quantities.iter().all(|quantity| quantity.form.is_none()) {
            return Ok(());
        }
        let centre = all_rows(model, x, true)?;
        for quantity in 0..model.quantities.len() {
            if let Some((form, rows)) = centre.rows(quantity) {
                self.check_total(quantity, form, rows, analysis.quantities.get(quantity));
            }
        }
        let ordered = space.ordered().step_by(space.ordered().len() / MOST_ORDERED + 1);
        for variable in space.shared().iter().copied().chain(ordered) {
            self.check_derivatives_by(variable, x, &centre)?;
        }
        Ok(())
    }

    /// `expected` is what the plain analysis gave.
    fn check_total(&mut self, quantity: usize, form: Form, rows: &Rows, expected: f64) {
        let own = &self.model.quantities[quantity];
        let largest =
            rows.values().iter().fold(own.scale.unwrap_or(0.0), |most, row| row.abs().max(most));
        let size = expected.abs() + own.negligible + SHARE_OF_ROWS * largest;
        self.record(&own.name, None, Agreement::new(form.combine(rows.values()), expected, size));
    }

    fn check_derivatives_by(
        &mut self,
        variable: usize,
        x: &[f64],
        centre: &Linearisation,
    ) -> Result<()> {
        let (model, space) = (self.model, self.model.space());
        let steps = STEPS.iter().map(|share| share * space.scale(variable));
        let differences: Vec<_> =
            steps.map(|step| Difference::new(model, x, variable, step)).collect::<Result<_>>()?;
        let name = match &*space.variables()[variable].name {
            "" => "an ordered variable",
            name => name,
        };
        for (quantity, own) in model.quantities.iter().enumerate() {
            let Some((_, rows)) = centre.rows(quantity) else { continue };
            let agreements = (0..rows.values().len()).filter_map(|row| {
                let estimates = differences.iter().filter_map(|both| both.quotient(quantity, row));
                let size = least_change(space, rows, row) / space.scale(variable);
                Agreement::best(derivative(space, rows, row, variable), estimates, size)
            });
            if let Some(worst) = agreements.max_by(Agreement::by_error) {
                self.record(&own.name, Some(name), worst);
            }
        }
        Ok(())
    }
}

fn all_rows(model: &Model, x: &[f64], with_gradients: bool) -> Result<Linearisation> {
    let mut point = Linearisation::new(model).with_all_rows(model);
    point.measure(model, x, with_gradients)?;
    Ok(point)
}

/// The design after a step in one variable, or as it was if that would leave the space.
fn stepped(space: &Space, x: &[f64], variable: usize, step: f64) -> Vec<f64> {
    let mut moved = x.to_vec();
    moved[variable] += step;
    let mut confined = moved.clone();
    space.confine(&mut confined);
    if confined == moved { moved } else { x.to_vec() }
}

/// What the problem gave for one row and one variable.
fn derivative(space: &Space, rows: &Rows, row: usize, variable: usize) -> f64 {
    if let Some(column) = space.shared().iter().position(|&shared| shared == variable) {
        return rows.shared(row)[column];
    }
    let ends = [rows.ordered(row), rows.second_ordered(row)].into_iter().flatten();
    ends.filter(|(place, _)| space.ordered().start + place == variable)
        .map(|(_, partial)| partial)
        .sum()
}

/// The least change in a row, over a variable's whole scale, that the check holds it to.
fn least_change(space: &Space, rows: &Rows, row: usize) -> f64 {
    let partials = rows.shared(row).iter().zip(space.shared());
    let steepest = partials
        .map(|(partial, &variable)| partial.abs() * space.scale(variable))
        .fold(0.0, f64::max);
    SHARE_OF_GRADIENT * steepest + LEAST_SIZE * rows.values()[row].abs()
}
