//! What a problem can measure.

use std::borrow::Cow;

/// What stands for the problem's [unit of length](crate::Problem::unit) in a unit, or in brackets in
/// the name of an axis. Where there is none, that unit is left out.
pub const LENGTH: &str = "[L]";

/// How a scalar is made from its [rows](crate::Rows) of derivatives.
///
/// Knowing this, a solver can take Gauss–Newton steps on a sum of squares, and can follow the
/// crease where the least of several smooth pieces changes hands.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Form {
    /// One row, which is the quantity.
    Smooth,
    /// The sum of the squares of the rows.
    SumOfSquares,
    /// The square root of the sum of the squares of the rows.
    Norm,
    /// The least of the rows.
    Least,
    /// The greatest of the rows.
    Greatest,
    /// The greatest length among plane vectors, each given as two rows.
    GreatestDistance,
    /// The sum of the rows' absolute values.
    SumOfMagnitudes,
}

impl Form {
    /// Whether the rows are residuals.
    pub fn is_least_squares(self) -> bool {
        matches!(self, Self::SumOfSquares | Self::Norm | Self::SumOfMagnitudes)
    }

    /// The quantity, from the values of its rows. One NaN makes it NaN.
    pub fn combine(self, rows: &[f64]) -> f64 {
        let squares = |rows: &[f64]| rows.iter().map(|row| row * row).sum::<f64>();
        if rows.iter().any(|row| row.is_nan()) {
            return f64::NAN;
        }
        match self {
            Self::Smooth => rows.first().copied().unwrap_or(f64::NAN),
            Self::SumOfSquares => squares(rows),
            Self::Norm => squares(rows).sqrt(),
            Self::SumOfMagnitudes => rows.iter().map(|row| row.abs()).sum(),
            Self::Least => rows.iter().copied().fold(f64::INFINITY, f64::min),
            Self::Greatest => rows.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            Self::GreatestDistance => rows.chunks(2).map(squares).fold(0.0, f64::max).sqrt(),
        }
    }
}

/// A named measure of a design: a scalar, or a series of numbers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quantity {
    /// The name in formulas and results.
    pub name: Cow<'static, str>,
    /// One line for `kinopt describe`.
    pub help: &'static str,
    /// Whether it is a series.
    pub is_series: bool,
    /// Whether results hold it.
    pub is_reported: bool,
    /// How its derivatives come, if [`Problem::differentiate`](crate::Problem::differentiate)
    /// gives them.
    pub form: Option<Form>,
    /// The size below which it is as good as zero, so that a search can tell an exact fit.
    pub negligible: f64,
    /// Its usual size, by which a limit of zero on it is judged. Without it, a few random designs tell.
    pub scale: Option<f64>,
    /// Whether it is a statistic, which a sound design may leave undefined.
    pub is_estimate: bool,
    /// Whether the problem takes its derivatives by finite differences.
    pub is_differenced: bool,
    /// The unit in which people are shown it.
    pub unit: Cow<'static, str>,
    /// Whether summaries and reports show it, and not the result alone.
    pub is_shown: bool,
}

impl Quantity {
    /// One number.
    pub fn scalar(name: impl Into<Cow<'static, str>>, help: &'static str) -> Self {
        let name = name.into();
        Self {
            name,
            help,
            is_series: false,
            is_reported: true,
            form: None,
            negligible: 0.0,
            scale: None,
            is_estimate: false,
            is_differenced: false,
            unit: Cow::Borrowed(""),
            is_shown: true,
        }
    }

    /// A list of numbers, such as a speed over one turn.
    pub fn series(name: impl Into<Cow<'static, str>>, help: &'static str) -> Self {
        Self { is_series: true, ..Self::scalar(name, help) }
    }

    /// Leaves it out of results: it is for objectives and constraints alone.
    #[must_use]
    pub fn unreported(self) -> Self {
        Self { is_reported: false, ..self }
    }

    /// Declares that the problem gives its derivatives, in this form.
    #[must_use]
    pub fn with_form(self, form: Form) -> Self {
        Self { form: Some(form), ..self }
    }

    /// Sets its unit, such as `N·m`, or `[L]/s` with [`LENGTH`].
    #[must_use]
    pub fn with_unit(self, unit: impl Into<Cow<'static, str>>) -> Self {
        Self { unit: unit.into(), ..self }
    }

    /// Sets its usual size.
    #[must_use]
    pub fn with_scale(self, scale: f64) -> Self {
        Self { scale: Some(scale), ..self }
    }

    /// Declares it a statistic. The problem is then told
    /// [which way the study wants it](crate::Quantities::prefers_more).
    #[must_use]
    pub fn estimated(self) -> Self {
        Self { is_estimate: true, ..self }
    }

    /// Declares that its derivatives are finite differences, so that no result calls them exact.
    #[must_use]
    pub fn differenced(self) -> Self {
        Self { is_differenced: true, ..self }
    }
}

/// Declares a problem's quantities: a constant that holds the index of each, and a function
/// `quantities()` that lists them in that order. A first line `from 3;` leaves room for three others.
///
/// ```
/// use kinopt_core::{Quantity, quantities};
///
/// quantities! {
///     MASS = Quantity::scalar("mass", "Mass of the beam");
///     SAG = Quantity::series("sag", "Deflection along the beam");
/// }
/// assert_eq!(quantities()[SAG].name, "sag");
/// ```
#[macro_export]
macro_rules! quantities {
    ($($name:ident = $quantity:expr;)+) => {
        $crate::quantities! { from 0; $($name = $quantity;)+ }
    };
    (from $first:expr; $($name:ident = $quantity:expr;)+) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum QuantityIndex { $($name),+ }
        $(pub(crate) const $name: usize = $first + QuantityIndex::$name as usize;)+
        pub(crate) fn quantities() -> Vec<$crate::Quantity> {
            vec![$($quantity),+]
        }
    };
}
