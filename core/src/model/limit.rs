//! A bound on something that the solver does not choose, as a constraint.

use crate::{Analysis, Band, Constraint, INEQUALITY_TOLERANCE, Relation, Scalar};

pub(super) struct Limit {
    pub(super) scalar: Scalar,
    pub(super) bound: f64,
    /// 1 for an upper bound, and −1 for a lower one.
    pub(super) sign: f64,
    pub(super) is_equality: bool,
}

impl Constraint for Limit {
    fn excess(&self, analysis: &Analysis) -> f64 {
        self.sign * (analysis[self.scalar] - self.bound)
    }

    fn relation(&self) -> Relation {
        let tolerance =
            INEQUALITY_TOLERANCE * if self.bound == 0.0 { 1.0 } else { self.bound.abs() };
        if self.is_equality { Relation::Zero(tolerance) } else { Relation::AtMostZero }
    }

    fn band(&self) -> Band {
        if self.is_equality { Band::Absolute } else { Band::OfInputs }
    }

    fn partials(&self, _: &Analysis, partial: &mut dyn FnMut(Scalar, f64)) -> bool {
        partial(self.scalar, self.sign);
        true
    }
}
