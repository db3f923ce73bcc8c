//! The full, fresh analysis of a design that is to be reported.

use crate::model::Criterion;
use crate::{Analysis, Design, INEQUALITY_TOLERANCE, Kind, Model, Quantities, Result, Warning};

/// A constraint with fewer tolerances to spare than this is at its limit.
const BINDING: f64 = 10.0;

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
    /// What the plugins doubt about it, and each default limit that was dropped and that it breaks.
    pub warnings: Vec<Warning>,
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
    /// Whether it is met with next to no room to spare.
    pub is_binding: bool,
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

#[doc(hidden)]
impl Model {
    /// Analyses a problem's vector in full, as it is: nothing moves it into the bounds.
    pub fn verdict(&self, x: &[f64]) -> Result<Verdict> {
        let mut quantities = self.room_for(vec![true; self.quantities.len()]);
        quantities.is_for_report = true;
        let mut analysis = Analysis { x: x.to_vec(), quantities };
        self.problem.analyse(x, &mut analysis.quantities)?;
        let warnings = self.warnings(&mut analysis);
        Ok(Verdict { warnings, ..self.verdict_on(analysis) })
    }

    /// As [`verdict`](Self::verdict), but with no warnings, and only with these quantities and those that
    /// the objectives and constraints read.
    pub fn brief_verdict(&self, x: &[f64], quantities: &[usize]) -> Result<Verdict> {
        let mut analysis = self.evaluation(self.criteria.iter().chain(&self.implied)).analysis;
        quantities.iter().for_each(|&quantity| analysis.quantities.wanted[quantity] = true);
        (analysis.x, analysis.quantities.is_for_report) = (x.to_vec(), true);
        self.problem.analyse(x, &mut analysis.quantities)?;
        Ok(self.verdict_on(analysis))
    }

    /// The verdict that a user would get by evaluating the reported design.
    pub(crate) fn verdict_as_written(&self, x: &[f64]) -> Result<Verdict> {
        self.verdict(&self.problem.read_design(&self.problem.write_design(x))?)
    }

    /// A verdict with no warnings, since those need a full analysis.
    pub(crate) fn verdict_on(&self, mut analysis: Analysis) -> Verdict {
        let (objectives, constraints) = self.criteria.split_at(self.objective_count());
        let objectives = objectives.iter().map(|own| own.sign() * own.value(&analysis)).collect();
        let constraints = constraints.iter().filter(|own| !own.is_guard).chain(&self.implied);
        let mut margins: Vec<_> = constraints.map(|own| margin(own, &mut analysis)).collect();
        margins
            .extend(self.stated_bounds.iter().filter_map(|&i| self.broken_bound(i, analysis.x[i])));
        let (design, Analysis { x, quantities }) =
            (self.problem.write_design(&analysis.x), analysis);
        Verdict { design, x, objectives, quantities, margins, warnings: Vec::new() }
    }

    fn warnings(&self, analysis: &mut Analysis) -> Vec<Warning> {
        let mut warnings = self.problem.warnings(&analysis.x, &analysis.quantities);
        warnings.extend(self.criteria.iter().flat_map(|criterion| criterion.warnings(analysis)));
        for default in &self.dropped {
            // One that cannot be computed belongs to a design that is at fault elsewhere.
            let is_broken = default.value(analysis).is_finite() && !default.is_met(analysis);
            if is_broken && !self.has_replaced(default, analysis) {
                let message = format!(
                    "The design breaks the default limit `{}`, which `subject_to` replaced. Add it there to keep it.",
                    default.label
                );
                warnings.push(Warning::new("dropped-limit", message));
            }
        }
        warnings
    }

    /// Whether the study has a limit of its own on the same side of what a default limit reads.
    fn has_replaced(&self, default: &Criterion, analysis: &mut Analysis) -> bool {
        let [scalar] = default.inputs.scalars[..] else { return false };
        let actual = analysis[scalar];
        let is_replaced = [f64::MAX, f64::MIN].into_iter().any(|extreme| {
            *analysis.scalar_mut(scalar) = extreme;
            let forbids =
                |own: &Criterion| own.inputs.scalars.contains(&scalar) && own.value(analysis) > 0.0;
            let stated = self.criteria[self.objective_count()..].iter();
            forbids(default)
                && stated.filter(|own| !own.is_requirement()).any(|own| {
                    forbids(own) || (own.is_equality() && own.inputs.scalars.contains(&scalar))
                })
        });
        *analysis.scalar_mut(scalar) = actual;
        is_replaced
    }

    fn broken_bound(&self, index: usize, value: f64) -> Option<Margin> {
        let variable = &self.variables[index];
        let bound = variable.allowed(value);
        let mut distance = (value - bound).abs();
        if variable.kind == Kind::Angle {
            distance = (distance - 360.0 * (distance / 360.0).round()).abs();
        }
        let size = if bound == 0.0 { variable.size().unwrap_or(0.0) } else { bound.abs() };
        let tolerance = INEQUALITY_TOLERANCE * size.min(1.0) + 4.0 * f64::EPSILON * bound.abs();
        (!(distance <= tolerance)).then(|| Margin {
            constraint: match variable.stock.as_ref().filter(|_| variable.confine(value) == value) {
                Some(stock) => stock.rule(&variable.name),
                None => format!("{} <= {} <= {}", variable.lower, variable.name, variable.upper),
            },
            room: -distance,
            is_met: false,
            is_binding: false,
            help: "the design is outside the study's bounds",
        })
    }
}

fn margin(constraint: &Criterion, analysis: &mut Analysis) -> Margin {
    let (value, is_met) = (constraint.value(analysis), constraint.is_met(analysis));
    let room = 0.0 - if constraint.is_equality() { value.abs() } else { value };
    Margin {
        constraint: constraint.label.clone(),
        room,
        is_met,
        is_binding: is_met
            && room
                <= constraint.reserve
                    + BINDING * constraint.allowances(analysis).iter().sum::<f64>(),
        help: constraint.help,
    }
}
