//! A quantity's rows, seen as smooth pieces or as residuals.

use kinopt_core::{Form, Linearisation, Rows};

use super::dense::{add, dot, zero};
use super::quadratic::{Own, Programme};

/// As a share of the mean.
const LEAST_MAGNITUDE: f64 = 0.03;

#[derive(Clone, Copy)]
pub(super) struct Pieces<'a> {
    pub(super) form: Form,
    pub(super) rows: &'a Rows,
    /// The quantity itself.
    pub(super) total: f64,
}

impl<'a> Pieces<'a> {
    #[inline]
    pub(super) fn of(point: &'a Linearisation, quantity: usize) -> Self {
        let (form, rows) = point.rows(quantity).expect("a quantity with a partial has rows");
        Self { form, rows, total: point.quantity(quantity) }
    }

    pub(super) fn count(&self) -> usize {
        self.rows.values().len() / if self.form == Form::GreatestDistance { 2 } else { 1 }
    }

    #[inline]
    pub(super) fn value(&self, piece: usize) -> f64 {
        let values = self.rows.values();
        match self.form {
            Form::GreatestDistance => self.form.combine(&values[2 * piece..][..2]),
            _ => values[piece],
        }
    }

    /// The piece that the quantity now equals.
    pub(super) fn active(&self) -> usize {
        let gap = |piece: &usize| (self.value(*piece) - self.total).abs();
        (0..self.count()).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(0)
    }

    /// Whether `factor` times the quantity is the greatest of its pieces, so that a step must watch
    /// them all.
    pub(super) fn is_convex(&self, factor: f64) -> bool {
        match self.form {
            Form::Least => factor < 0.0,
            Form::Greatest | Form::GreatestDistance => factor > 0.0,
            _ => false,
        }
    }

    /// Adds `factor` times a piece's gradient to `shared`, and returns the rest of it.
    #[inline]
    pub(super) fn add_gradient(&self, piece: usize, factor: f64, shared: &mut [f64]) -> [Own; 2] {
        if self.form == Form::GreatestDistance {
            let [x, y] = self.direction(piece);
            return [self.add_pair(piece, [factor * x, factor * y], shared), None];
        }
        add(shared, factor, self.rows.shared(piece));
        [self.rows.ordered(piece), self.rows.second_ordered(piece)]
            .map(|own| own.map(|(index, slope)| (index, factor * slope)))
    }

    /// Adds the Gauss–Newton curvature of a distance, which lies across its direction.
    pub(super) fn add_curvature(&self, piece: usize, weight: f64, programme: &mut Programme) {
        let [x, y] = self.direction(piece);
        let mut across = vec![0.0; programme.shared];
        let own = self.add_pair(piece, [-y, x], &mut across);
        programme.add_square(weight / self.total.max(1e-150), &across, own);
    }

    fn direction(&self, piece: usize) -> [f64; 2] {
        let length = self.value(piece).max(1e-150);
        [0, 1].map(|axis| self.rows.values()[2 * piece + axis] / length)
    }

    fn add_pair(&self, piece: usize, factors: [f64; 2], shared: &mut [f64]) -> Own {
        let mut own = None;
        for (row, factor) in (2 * piece..).zip(factors) {
            add(shared, factor, self.rows.shared(row));
            if let Some((index, slope)) = self.rows.ordered(row) {
                own.get_or_insert((index, 0.0)).1 += factor * slope;
            }
        }
        own
    }

    /// For residuals r with Jacobian J: the gradient is this times Jᵀr, and the curvature this times
    /// JᵀJ. For a norm that curvature is an upper bound, which makes the step Gauss–Newton's.
    pub(super) fn curvature_factor(&self) -> f64 {
        match self.form {
            Form::Norm => 1.0 / self.total.max(1e-150),
            Form::SumOfMagnitudes => 1.0,
            _ => 2.0,
        }
    }

    /// A residual's factor on that curvature. A sum of magnitudes is reweighted least squares, with
    /// a floor that keeps a residual of zero from freezing the step.
    #[inline]
    pub(super) fn weight(&self, row: usize) -> f64 {
        if self.form != Form::SumOfMagnitudes {
            return 1.0;
        }
        self.value(row)
            .abs()
            .max(LEAST_MAGNITUDE * self.total / self.count() as f64)
            .max(1e-150)
            .recip()
    }

    /// What stands for a residual in that gradient.
    #[inline]
    fn pull(&self, row: usize) -> f64 {
        if self.form == Form::SumOfMagnitudes { self.value(row).signum() } else { self.value(row) }
    }

    /// Adds `factor` times a residual's gradient to a vector over all variables.
    #[inline]
    pub(super) fn add_row(&self, row: usize, factor: f64, sum: &mut [f64]) {
        let shared = self.rows.shared(row);
        add(sum, factor, shared);
        if let Some((index, slope)) = self.rows.ordered(row) {
            sum[shared.len() + index] += factor * slope;
        }
    }

    /// The change in a residual over a step, to first order.
    #[inline]
    pub(super) fn change(&self, row: usize, step: &[f64]) -> f64 {
        let shared = self.rows.shared(row);
        let own = self.rows.ordered(row).map_or(0.0, |(i, slope)| slope * step[shared.len() + i]);
        dot(shared, step) + own
    }
}

/// The derivative of `sign` times a term by each quantity that matters to it.
pub(super) fn factors(
    point: &Linearisation,
    term: usize,
    sign: f64,
) -> impl Iterator<Item = (usize, f64)> {
    let partials = point.terms()[term].partials.iter();
    let factors = partials.map(move |&(quantity, partial)| (quantity, sign * partial));
    factors.filter(|(_, factor)| factor.is_normal())
}

/// The gradient of `sign` times a term, with each quantity on its active piece: by the `shared`
/// variables and then the ordered ones, which have these `scales`.
pub(crate) fn term_gradient(
    point: &Linearisation,
    term: usize,
    sign: f64,
    shared: usize,
    scales: &[f64],
    sum: &mut Vec<f64>,
) {
    zero(sum, scales.len());
    add(sum, sign, &point.terms()[term].direct);
    for (quantity, factor) in factors(point, term, sign) {
        let pieces = Pieces::of(point, quantity);
        if pieces.form.is_least_squares() {
            let gain = factor * pieces.curvature_factor();
            (0..pieces.count()).for_each(|row| pieces.add_row(row, gain * pieces.pull(row), sum));
        } else {
            let own = pieces.add_gradient(pieces.active(), factor, sum);
            own.into_iter().flatten().for_each(|(index, slope)| sum[shared + index] += slope);
        }
    }
    // An infinite slope, as of a root at zero, still says which way to go.
    for (slope, scale) in sum.iter_mut().zip(scales).filter(|(slope, _)| !slope.is_finite()) {
        let size = Some(point.values()[term].abs()).filter(|size| size.is_normal());
        let steep = 1e3 * size.unwrap_or(1.0) / scale;
        *slope = if slope.is_nan() { 0.0 } else { steep.copysign(*slope) };
    }
}
