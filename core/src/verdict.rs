//! The full, fresh analysis of a design that is to be reported.

use crate::model::Role;
use crate::{Analysis, Design, Model, Quantities, Relation, Result};

/// Everything that is known of one design.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// The design, as users see it.
    pub design: Design,
    /// The same, as a problem's vector.
    pub x: Vec<f64>,
    /// Each objective, with the user's sign.
    pub objectives: Vec<f64>,
    /// Every quantity, by its index in [`Model::quantities`].
    pub quantities: Quantities,
    /// Every constraint, and each stated bound that is broken.
    pub margins: Vec<Margin>,
}

/// How a design stands against one constraint.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Margin {
    /// The constraint's text or name.
    pub constraint: String,
    /// The room to spare, which is negative past the limit.
    pub room: f64,
    /// Whether it is met, within its tolerance.
    pub is_met: bool,
    /// What a failure means, for a problem's own requirement.
    pub help: &'static str,
}

impl Verdict {
    /// Whether every constraint is met and every objective is finite.
    pub fn is_feasible(&self) -> bool {
        self.objectives.iter().all(|objective| objective.is_finite())
            && self.margins.iter().all(|margin| margin.is_met)
    }
}

impl Model {
    /// Analyses a problem's vector in full, as it is: nothing moves it into the bounds.
    pub fn verdict(&self, x: &[f64]) -> Result<Verdict> {
        let mut quantities = Quantities::new(vec![true; self.quantities.len()]);
        quantities.is_for_report = true;
        let mut analysis = Analysis { x: x.to_vec(), quantities };
        self.problem.analyse(x, &mut analysis.quantities)?;
        Ok(self.verdict_on(analysis))
    }

    /// The verdict that a user would get by evaluating the reported design.
    pub(crate) fn verdict_as_written(&self, x: &[f64]) -> Result<Verdict> {
        self.verdict(&self.problem.read_design(&self.problem.write_design(x))?)
    }

    pub(crate) fn verdict_on(&self, analysis: Analysis) -> Verdict {
        let (mut objectives, mut margins) = (Vec::new(), Vec::new());
        for criterion in self.criteria.iter().chain(&self.implied) {
            let value = criterion.value(&analysis);
            let Some(relation) = criterion.relation() else {
                objectives.push(criterion.sign() * value);
                continue;
            };
            margins.push(Margin {
                constraint: criterion.label.clone(),
                room: 0.0 - if relation == Relation::AtMostZero { value } else { value.abs() },
                is_met: relation.violation(value) == 0.0,
                help: if let Role::Requirement(own) = &criterion.role { own.help } else { "" },
            });
        }
        margins
            .extend(self.stated_bounds.iter().filter_map(|&i| self.broken_bound(i, analysis.x[i])));
        let design = self.problem.write_design(&analysis.x);
        Verdict { design, x: analysis.x, objectives, quantities: analysis.quantities, margins }
    }

    fn broken_bound(&self, index: usize, value: f64) -> Option<Margin> {
        let variable = &self.variables[index];
        let mut distance = (value - variable.confine(value)).abs();
        if variable.kind == crate::Kind::Angle {
            distance = (distance - 360.0 * (distance / 360.0).round()).abs();
        }
        (Relation::AtMostZero.violation(distance) > 0.0).then(|| Margin {
            constraint: format!("{} <= {} <= {}", variable.lower, variable.name, variable.upper),
            room: -distance,
            is_met: false,
            help: "the design is outside the study's bounds",
        })
    }
}
