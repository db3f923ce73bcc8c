//! When a constraint counts as met, in any unit.
//!
//! With τ the tolerance of its [`Relation`], an excess g is forgiven up to
//!
//! ```text
//! τ·min(1, size) + ROUNDING·Σ |vᵢ·∂g/∂vᵢ|
//! ```
//!
//! over its inputs v. The sum is the first-order bound on what rounding them does to g (Higham,
//! "Accuracy and Stability of Numerical Algorithms", 2002, chapter 1). The size is the constraint's
//! limit, or without one that same sum.

use rand::SeedableRng;

use super::{Criterion, Model, Role};
use crate::analysis::Source;
use crate::registry::Spec;
use crate::{Analysis, Band, INEQUALITY_TOLERANCE, Random, Relation, Requirement, Result, Scope};

/// With less, a descent could not land within it. With more, it would no longer be just rounding.
const ROUNDING: f64 = 32.0 * f64::EPSILON;
/// Rounding excuses no more than this share of a constraint's size. That saves differentiating
/// a design that is plainly infeasible.
const MOST_ROUNDING: f64 = 0.01;
/// Among several inputs, each counts as at least this share of its usual size. With none, `x == y`
/// could not be met near zero, and with all of it, wide bounds would hide a small difference.
const LEAST_INPUT: f64 = 1e-4;
/// A search is a shade stricter than the verdict, so that a design at the very edge of a tolerance
/// is still feasible once it has been written out and read back.
const STRICTNESS: f64 = 1.001;
/// A guard's violation counts this little, so that it gives way to any constraint.
const GUARD_WEIGHT: f64 = 1e-6;
/// Above this size, an equality's band is too thin to be found by ranking designs.
const LARGE: f64 = 100.0;
/// How many random designs tell a size that nothing declares.
const SAMPLES: usize = 9;

#[derive(Clone, Debug)]
pub(crate) struct Tolerance {
    relation: Relation,
    band: Band,
    /// The usual size of the excess, by which violations are compared.
    size: f64,
    /// For each scalar input, the size that its problem declares: it carries that much rounding.
    declared: Vec<f64>,
}

impl Tolerance {
    pub(super) fn new(relation: Relation, band: Band, declared: &[f64]) -> Self {
        let size = match (band, relation) {
            (Band::OfLimit(limit), _) => limit,
            // As for a limit that gives this tolerance by default.
            (Band::Absolute, Relation::Zero(tolerance)) => 1e4 * tolerance,
            _ => declared.iter().sum(),
        };
        let size = if size.is_normal() { size.abs() } else { 1.0 };
        Self { relation, band, size, declared: declared.to_vec() }
    }

    #[inline]
    pub(crate) fn is_equality(&self) -> bool {
        self.relation != Relation::AtMostZero
    }

    /// The relation, with the tolerance that it has at its usual size.
    pub(crate) fn relation(&self) -> Relation {
        if self.is_equality() { Relation::Zero(self.at_size(self.size)) } else { self.relation }
    }

    #[inline]
    fn at_size(&self, size: f64) -> f64 {
        let stated = match self.relation {
            Relation::AtMostZero => INEQUALITY_TOLERANCE,
            Relation::Zero(tolerance) => tolerance,
        };
        if self.band == Band::Absolute { stated } else { stated * size.min(1.0) }
    }
}

impl Criterion {
    /// By how much a design with this value breaks it: zero if it is met, and infinite if it is NaN.
    #[inline]
    pub(crate) fn shortfall(&self, value: f64, analysis: &mut Analysis) -> f64 {
        let Some(tolerance) = &self.tolerance else {
            return if value.is_finite() { 0.0 } else { f64::INFINITY };
        };
        let shortfall = if tolerance.is_equality() { value.abs() } else { value };
        if shortfall <= 0.0 || self.forgives(tolerance, shortfall, analysis) {
            0.0
        } else if shortfall.is_nan() {
            f64::INFINITY
        } else {
            shortfall
        }
    }

    /// The shortfall as a search sees it.
    #[inline]
    pub(crate) fn violation(&self, value: f64, analysis: &mut Analysis) -> f64 {
        self.shortfall(if self.tolerance.is_some() { STRICTNESS * value } else { value }, analysis)
    }

    /// The factor that makes its violation comparable with any other's.
    #[inline]
    pub(crate) fn weight(&self) -> f64 {
        let size = self.tolerance.as_ref().map_or(1.0, |tolerance| tolerance.size);
        (if self.is_guard { GUARD_WEIGHT } else { 1.0 }) / size
    }

    pub(crate) fn is_met(&self, analysis: &mut Analysis) -> bool {
        self.shortfall(self.value(analysis), analysis) == 0.0
    }

    fn forgives(&self, tolerance: &Tolerance, shortfall: f64, analysis: &mut Analysis) -> bool {
        let is_fixed = tolerance.band != Band::OfInputs;
        if is_fixed && shortfall <= tolerance.at_size(tolerance.size) {
            return true;
        }
        shortfall <= tolerance.at_size(1.0).max(MOST_ROUNDING * tolerance.size)
            && shortfall <= self.allowances(analysis).iter().sum()
    }

    /// Its tolerance at a design, and what rounding adds to that.
    pub(crate) fn allowances(&self, analysis: &mut Analysis) -> [f64; 2] {
        let Some(tolerance) = &self.tolerance else { return [0.0; 2] };
        if tolerance.band == Band::Absolute || !self.inputs.series.is_empty() {
            return [tolerance.at_size(tolerance.size), 0.0];
        }
        let scalars = &self.inputs.scalars;
        let values: Vec<f64> = scalars.iter().map(|&scalar| analysis[scalar].abs()).collect();
        // An input that stands alone has only its usual size to be compared with.
        let least = if scalars.len() == 1 { 1.0 } else { LEAST_INPUT };
        let (mut size, mut rounding) = (0.0, 0.0);
        self.partials(analysis, &mut |scalar, slope| {
            let input = scalars.iter().position(|other| *other == scalar);
            if let Some(input) = input.filter(|_| slope.is_finite()) {
                size += slope.abs() * values[input].max(least * self.usual[input]);
                rounding += ROUNDING * slope.abs() * values[input].max(tolerance.declared[input]);
            }
        });
        [
            tolerance.at_size(if tolerance.band == Band::OfInputs { size } else { tolerance.size }),
            rounding,
        ]
    }

    /// Allows an excess of this much.
    pub(crate) fn relax(&mut self, allowed: f64) {
        match (&mut self.tolerance, &mut self.role) {
            (Some(tolerance), _) if tolerance.is_equality() => {
                (tolerance.relation, tolerance.band) = (Relation::Zero(allowed), Band::Absolute);
            }
            (_, Role::Constraint(_, relaxation)) => *relaxation += allowed,
            _ => {}
        }
    }

    /// Gives a large equality a tolerance in proportion to its size, and returns whether it is one.
    pub(crate) fn widen(&mut self) -> bool {
        match self.tolerance {
            Some(Tolerance { relation: Relation::Zero(share), band, size, .. })
                if band != Band::Absolute && size > LARGE =>
            {
                self.relax(share * size);
                true
            }
            _ => false,
        }
    }

    /// Whether nothing tells the size of its excess.
    fn needs_sample(&self) -> bool {
        let is_declared = self.is_requirement() && self.usual[0] > 0.0;
        self.tolerance.as_ref().is_some_and(|own| own.band == Band::OfInputs) && !is_declared
    }
}

impl Model {
    /// Finds the usual size of each input, and of each constraint that has no limit to go by.
    pub(super) fn calibrate(&mut self) {
        let sample = self.sample();
        let space_size = |index: usize| {
            let variable = &self.variables[index];
            if variable.is_fixed() { 0.0 } else { variable.size().unwrap_or(1.0) }
        };
        for criterion in self.criteria.iter_mut().chain(&mut self.implied).chain(&mut self.dropped)
        {
            let needs_sample = criterion.needs_sample();
            for (usual, &scalar) in criterion.usual.iter_mut().zip(&criterion.inputs.scalars) {
                *usual = match scalar.0 {
                    Source::Variable(index) => space_size(index),
                    Source::Quantity(_) if *usual == 0.0 && needs_sample => {
                        median_size(sample.iter().map(|analysis| analysis[scalar]))
                    }
                    Source::Quantity(_) => *usual,
                };
            }
            if needs_sample {
                let size = median_size(sample.iter().map(|analysis| criterion.value(analysis)));
                criterion.tolerance.iter_mut().for_each(|tolerance| tolerance.size = size);
            }
        }
    }

    /// The same few random designs every time, so that a run and `eval` give one verdict.
    fn sample(&self) -> Vec<Analysis> {
        let all = self.criteria.iter().chain(&self.implied).chain(&self.dropped);
        let mut unsized_criteria = all.filter(|criterion| criterion.needs_sample()).peekable();
        let count = if unsized_criteria.peek().is_some() { SAMPLES } else { 0 };
        let (blank, mut random) =
            (self.evaluation(unsized_criteria).analysis, Random::seed_from_u64(0));
        let draw =
            |_| Analysis { x: self.expand(&self.space.sample(&mut random)), ..blank.clone() };
        let mut sample: Vec<Analysis> = (0..count).map(draw).collect();
        // A problem that fails here will fail in the run too, which says why.
        if blank.quantities.wanted.contains(&true)
            && self.problem.analyse_batch(&mut sample.iter_mut().collect::<Vec<_>>()).is_err()
        {
            sample.clear();
        }
        sample
    }
}

/// The median magnitude of those values that have one, or else 1.
fn median_size(values: impl Iterator<Item = f64>) -> f64 {
    let mut sizes: Vec<f64> = values.map(f64::abs).filter(|size| size.is_normal()).collect();
    sizes.sort_by(f64::total_cmp);
    sizes.get(sizes.len() / 2).copied().unwrap_or(1.0)
}

/// A constraint with its tolerance, for a plugin that applies constraints by itself.
#[derive(Clone)]
pub struct Gauge(Criterion);

impl Gauge {
    /// Builds a constraint, which must be the first thing that is bound in this scope.
    pub fn of_constraint(spec: &Spec, scope: &mut Scope) -> Result<Self> {
        let constraint = spec.constraint(scope)?.into();
        Ok(Self(Criterion::constraint(
            spec.label(),
            constraint,
            scope.inputs.clone(),
            &scope.quantities,
        )))
    }

    /// For one of the requirements of the scope's problem.
    pub fn of_requirement(requirement: &Requirement, scope: &mut Scope) -> Self {
        let criterion = Criterion::requirement(requirement, &scope.quantities);
        scope.inputs.scalars.extend(&criterion.inputs.scalars);
        Self(criterion)
    }

    /// Whether a design meets it. `analysis` is left as it was.
    #[inline]
    pub fn is_met(&self, analysis: &mut Analysis) -> bool {
        self.0.is_met(analysis)
    }
}
