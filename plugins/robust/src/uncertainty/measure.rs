//! What is measured on each sample.

use std::sync::Arc;

use kinopt_core::registry::Spec;
use kinopt_core::{Analysis, Constraint, Objective, Problem, Relation, Result, Scope};

#[derive(Clone)]
enum Rule {
    Value(Arc<dyn Objective>),
    Constraint(Arc<dyn Constraint>),
    /// The problem's own, by the quantity that must not be negative.
    Requirement(usize),
}

/// A number for each sample. For a constraint it is 1 where that fails, and otherwise 0.
#[derive(Clone)]
pub(super) struct Measure {
    pub(super) label: String,
    rule: Rule,
    /// For each of the problem's quantities, whether it is read.
    pub(super) wanted: Vec<bool>,
}

impl Measure {
    pub(super) fn value(spec: &Spec, problem: &Arc<dyn Problem>) -> Result<Self> {
        Self::bound(spec, problem, |scope| Ok(Rule::Value(spec.objective(scope)?.into())))
    }

    pub(super) fn failure(spec: &Spec, problem: &Arc<dyn Problem>) -> Result<Self> {
        Self::bound(spec, problem, |scope| Ok(Rule::Constraint(spec.constraint(scope)?.into())))
    }

    pub(super) fn requirements(problem: &dyn Problem) -> Vec<Self> {
        let count = problem.quantities().len();
        let measure = |requirement: kinopt_core::Requirement| Self {
            label: requirement.name().to_owned(),
            rule: Rule::Requirement(requirement.margin()),
            wanted: (0..count).map(|quantity| quantity == requirement.margin()).collect(),
        };
        problem.requirements().into_iter().map(measure).collect()
    }

    fn bound(
        spec: &Spec,
        problem: &Arc<dyn Problem>,
        bind: impl FnOnce(&mut Scope) -> Result<Rule>,
    ) -> Result<Self> {
        let mut scope = Scope::new(problem.clone());
        let rule = bind(&mut scope)?;
        let label = spec.label().split_whitespace().collect::<Vec<_>>().join(" ");
        Ok(Self { label, rule, wanted: scope.wanted() })
    }

    pub(super) fn is_failure(&self) -> bool {
        !matches!(self.rule, Rule::Value(_))
    }

    pub(super) fn is_requirement(&self) -> bool {
        matches!(self.rule, Rule::Requirement(_))
    }

    /// `can_exist` is false for a sample with a length below zero.
    #[inline]
    pub(super) fn of(&self, analysis: &mut Analysis, can_exist: bool) -> f64 {
        let violation = match &self.rule {
            Rule::Value(objective) => {
                return if can_exist { objective.value(analysis) } else { f64::NAN };
            }
            Rule::Constraint(constraint) => {
                constraint.relation().violation(constraint.excess(analysis))
            }
            Rule::Requirement(margin) => {
                Relation::AtMostZero.violation(-analysis.parts().1.get(*margin))
            }
        };
        f64::from(violation > 0.0 || !can_exist)
    }
}
