//! Comparing a derivative with its estimates by central differences.
//!
//! (f(x + h) − f(x − h))/(2h) errs by h²·f‴/6 from truncation and by ε·f/h from rounding, so no one h suits every
//! function (Nocedal and Wright, "Numerical Optimization", 2006, section 8.1). A right derivative agrees with
//! some step, and a wrong one with none.

/// The steps h, as shares of a variable's scale.
pub(super) const STEPS: [f64; 4] = [1e-5, 1e-7, 1e-3, 1e-9];
/// A derivative that would change a value by less than this share of it is lost in rounding.
pub(super) const LEAST_SIZE: f64 = 1e-6;

/// A number that a plugin gave, an estimate of it, and their relative difference.
#[derive(Clone, Copy)]
pub(super) struct Agreement {
    pub(super) given: f64,
    pub(super) expected: f64,
    pub(super) error: f64,
}

impl Agreement {
    /// `size` is added to the estimate's, so that numbers near zero are not held to their own digits.
    pub(super) fn new(given: f64, expected: f64, size: f64) -> Self {
        let error = match (given.is_finite(), expected.is_finite()) {
            (true, true) => {
                (given - expected).abs() / (expected.abs() + size).max(f64::MIN_POSITIVE)
            }
            // That the value is not finite is reported by itself.
            (false, false) => 0.0,
            _ => f64::INFINITY,
        };
        Self { given, expected, error }
    }

    /// With the nearest of the finite estimates, if there is one.
    pub(super) fn best(
        given: f64,
        estimates: impl IntoIterator<Item = f64>,
        size: f64,
    ) -> Option<Self> {
        let finite = estimates.into_iter().filter(|estimate| estimate.is_finite());
        finite.map(|estimate| Self::new(given, estimate, size)).min_by(Self::by_error)
    }

    pub(super) fn by_error(&self, other: &Self) -> std::cmp::Ordering {
        self.error.total_cmp(&other.error)
    }
}
