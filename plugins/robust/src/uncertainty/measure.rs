//! What is measured on each sample.

use std::sync::Arc;

use kinopt_core::registry::Spec;
use kinopt_core::{Analysis, Gauge, Objective, Problem, Requirement, Result, Scope};

#[derive(Clone)]
enum Rule {
    Value(Arc<dyn Objective>),
    Constraint(Gauge),
    /// One without which a sample cannot be built.
    Requirement(Gauge),
}

/// A number for each sample. For a constraint it is 1 where that fails, and otherwise 0.
#[derive(Clone)]
pub(super) struct Measure {
    pub(super) label: String,
    rule: Rule,
    /// For each quantity that the problem had by then, whether it is read.
    pub(super) wanted: Vec<bool>,
    /// Whether it is an objective that the study maximises.
    pub(super) is_maximised: bool,
    /// Whether it is measured on the nominal design alone.
    pub(super) is_nominal: bool,
}

impl Measure {
    pub(super) fn value(spec: &Spec, problem: &mut Arc<dyn Problem>) -> Result<Self> {
        Self::bound(spec, problem, |scope| Ok(Rule::Value(spec.objective(scope)?.into())))
    }

    pub(super) fn failure(spec: &Spec, problem: &mut Arc<dyn Problem>) -> Result<Self> {
        Self::bound(spec, problem, |scope| Ok(Rule::Constraint(Gauge::of_constraint(spec, scope)?)))
    }

    pub(super) fn requirements(problem: &mut Arc<dyn Problem>) -> Vec<Self> {
        let requirements = problem.requirements();
        let measure = |own: &Requirement| {
            Self::bound(&own.label().into(), problem, |scope| {
                let gauge = Gauge::of_requirement(own, scope);
                Ok(if own.is_limit() { Rule::Constraint(gauge) } else { Rule::Requirement(gauge) })
            })
        };
        requirements.iter().flat_map(measure).collect()
    }

    /// `problem` gains any quantities that it makes for the measure.
    fn bound(
        spec: &Spec,
        problem: &mut Arc<dyn Problem>,
        bind: impl FnOnce(&mut Scope) -> Result<Rule>,
    ) -> Result<Self> {
        let mut scope = Scope::new(problem.clone());
        let rule = bind(&mut scope)?;
        problem.clone_from(scope.problem());
        let label = spec.label().split_whitespace().collect::<Vec<_>>().join(" ");
        Ok(Self { label, rule, wanted: scope.wanted(), is_maximised: false, is_nominal: false })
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
        match &self.rule {
            Rule::Value(objective) if can_exist => objective.value(analysis),
            Rule::Value(_) => f64::NAN,
            Rule::Constraint(gauge) | Rule::Requirement(gauge) => {
                f64::from(!can_exist || !gauge.is_met(analysis))
            }
        }
    }
}
