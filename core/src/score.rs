//! The one order in which designs are ranked.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

/// How good a design is. Less is better, and no field is ever NaN.
///
/// Feasible designs come first, by objective. Infeasible ones follow: those that meet the problem's
/// own requirements before those that do not, and then by relative violation. A design with an
/// objective or a constraint that is not finite comes last.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Score {
    objective: f64,
    violation: f64,
    relative_violation: f64,
    /// The part of the relative violation that is due to the problem's own requirements.
    defect: f64,
}

impl Score {
    /// The score that no design is worse than.
    pub const WORST: Self = Self {
        objective: f64::INFINITY,
        violation: f64::INFINITY,
        relative_violation: f64::INFINITY,
        defect: f64::INFINITY,
    };

    #[inline]
    pub(crate) fn new(objective: f64, [violation, relative_violation, defect]: [f64; 3]) -> Self {
        if objective.is_finite() {
            // Adding zero turns −0 into 0, which `total_cmp` would tell apart.
            Self { objective: objective + 0.0, violation, relative_violation, defect }
        } else {
            Self { defect, ..Self::WORST }
        }
    }

    /// The objective to minimise, or the first of several. It is +∞ where it was not finite.
    pub fn objective(self) -> f64 {
        self.objective
    }

    /// The sum of the shortfalls of the broken constraints.
    pub fn violation(self) -> f64 {
        self.violation
    }

    /// The same sum with each shortfall over its constraint's size, which no unit changes.
    pub fn relative_violation(self) -> f64 {
        self.relative_violation
    }

    /// Whether the design can be computed and meets the problem's own requirements.
    pub fn is_meaningful(self) -> bool {
        self.is_defined() && self.defect == 0.0
    }

    /// Whether every constraint is met and every objective is finite.
    pub fn is_feasible(self) -> bool {
        self.violation == 0.0
    }

    /// Whether the objectives and constraints could all be computed.
    pub fn is_defined(self) -> bool {
        self.violation.is_finite()
    }
}

impl Eq for Score {}

impl Ord for Score {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        (other.is_defined().cmp(&self.is_defined()))
            .then(self.defect.total_cmp(&other.defect))
            .then(self.relative_violation.total_cmp(&other.relative_violation))
            .then(self.violation.total_cmp(&other.violation))
            .then(self.objective.total_cmp(&other.objective))
    }
}

impl PartialOrd for Score {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A design in a solver's coordinates, with its score.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Candidate {
    /// The free variables.
    pub x: Vec<f64>,
    /// Its score.
    pub score: Score,
}

impl Candidate {
    /// A design with the score that a task gave it.
    pub fn new(x: Vec<f64>, score: Score) -> Self {
        Self { x, score }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn feasible_comes_first_and_nan_last() {
        let ranked = [
            Score::new(-1.0, [0.0; 3]),
            Score::new(1e300, [0.0; 3]),
            Score::new(-5.0, [100.0, 0.1, 0.0]),
            Score::new(-5.0, [1.0, 100.0, 0.0]),
            Score::new(-5.0, [1.0; 3]),
            Score::new(f64::NAN, [0.0; 3]),
            Score::new(f64::NEG_INFINITY, [2.0; 3]),
            Score::WORST,
        ];
        assert!(ranked.is_sorted_by(|a, b| a < b));
        assert!(!ranked[5].is_feasible());
    }
}
