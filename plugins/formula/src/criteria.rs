//! Formulas as objective and constraint plugins.

use kinopt_core::{
    Analysis, Band, Constraint, Error, Objective, Relation, Result, Scalar, Scope, register,
};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::Formula;
use crate::bound::Bound;
use crate::parser::Parser;

register!(Objective, "formula", "A formula over quantities and variables", objective);
register!(Constraint, "formula", "A comparison of formulas, by <=, >= or ==", constraint);

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ObjectiveOptions {
    /// Such as `path_rms + radians(timing_rms)`.
    formula: String,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ConstraintOptions {
    /// Such as `min_transmission >= 40`.
    formula: String,
    /// How closely an equality must hold. The default is 1e-4, or that share of a size below 1.
    tolerance: Option<f64>,
}

const EQUALITY_TOLERANCE: f64 = 1e-4;

struct Compared {
    excess: Bound,
    relation: Relation,
    band: Band,
}

impl Constraint for Compared {
    fn excess(&self, analysis: &Analysis) -> f64 {
        self.excess.value(analysis)
    }

    fn relation(&self) -> Relation {
        self.relation
    }

    fn band(&self) -> Band {
        self.band
    }

    fn partials(&self, analysis: &Analysis, partial: &mut dyn FnMut(Scalar, f64)) -> bool {
        self.excess.partials(analysis, partial)
    }
}

fn objective(options: ObjectiveOptions, scope: &mut Scope) -> Result<Bound> {
    Bound::new(Formula::parse(&options.formula), scope)
}

fn constraint(options: ConstraintOptions, scope: &mut Scope) -> Result<Compared> {
    let comparison = Parser::new(&options.formula).and_then(Parser::whole_comparison);
    let is_equality = comparison.as_ref().is_ok_and(|comparison| comparison.is_equality);
    let excess = Bound::new(comparison.map(|comparison| comparison.excess), scope)?;
    let relation = match options.tolerance {
        tolerance if is_equality => {
            let tolerance = tolerance.unwrap_or(EQUALITY_TOLERANCE);
            Error::ensure(tolerance > 0.0, "tolerance", tolerance, "positive")?;
            Relation::Zero(tolerance)
        }
        Some(_) => return Err(Error::new("only an equality has a tolerance").at("tolerance")),
        None => Relation::AtMostZero,
    };
    let band = match options.tolerance {
        Some(_) => Band::Absolute,
        None => excess.formula.least_constant_term().map_or(Band::OfInputs, Band::OfLimit),
    };
    Ok(Compared { excess, relation, band })
}
