//! A Python function of the quantities, as an objective or a constraint.

use std::sync::Arc;

use kinopt::core::{
    Analysis, Constraint, Error, Objective, Relation, Result, Scalar, Scope, Series, register,
};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::problem::{array_of, number};
use crate::session::Function;

register!(Objective, "python", "A function of the quantities, given from Python", new);
register!(
    Constraint,
    "python",
    "A function of the quantities that must not be negative, given from Python",
    new
);

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Options {
    /// What results call it.
    #[expect(dead_code, reason = "the core reads it, as the plugin's label")]
    python: String,
    /// Where the package keeps it.
    slot: u64,
    /// The quantity or variable for each of its parameters.
    reads: Vec<String>,
    /// For a constraint: it must be zero, to this.
    tolerance: Option<f64>,
}

enum Argument {
    Scalar(Scalar),
    Series(Series),
}

struct Criterion {
    function: Arc<Function>,
    arguments: Vec<Argument>,
    relation: Relation,
}

fn new(options: Options, scope: &mut Scope) -> Result<Criterion> {
    Ok(Criterion {
        function: Function::find(options.slot)?,
        arguments: options.reads.iter().map(|name| bind(name, scope)).collect::<Result<_>>()?,
        relation: options.tolerance.map_or(Relation::AtMostZero, Relation::Zero),
    })
}

fn bind(name: &str, scope: &mut Scope) -> Result<Argument> {
    let error = match scope.scalar(name) {
        Ok(scalar) => return Ok(Argument::Scalar(scalar)),
        Err(error) => error,
    };
    if let Ok(series) = scope.series(name) {
        return Ok(Argument::Series(series));
    } else if !error.is_unknown(name) {
        return Err(error);
    }
    // The core's own error suggests no series.
    let quantities = scope.problem().quantities().into_iter().map(|own| own.name.into_owned());
    let variables = scope.problem().variables().into_iter().map(|own| own.name.to_string());
    Err(Error::unknown(
        "quantity or variable",
        name,
        quantities.chain(variables).filter(|own| !own.is_empty()),
    ))
}

impl Criterion {
    /// A design that has no value for what the function reads is useless, and the function never sees it.
    fn call(&self, analysis: &Analysis, may_be_many: bool) -> f64 {
        let is_defined = |argument: &Argument| match *argument {
            Argument::Scalar(scalar) => !analysis[scalar].is_nan(),
            Argument::Series(series) => {
                !analysis[series].is_empty() && !analysis[series].iter().any(|value| value.is_nan())
            }
        };
        if !self.arguments.iter().all(is_defined) {
            return f64::NAN;
        }
        Python::attach(|py| {
            let argument = |argument: &Argument| match *argument {
                Argument::Scalar(scalar) => Ok(analysis[scalar].into_pyobject(py)?.into_any()),
                Argument::Series(series) => array_of(py, &analysis[series]),
            };
            let value = self.function.call(py, |callable| {
                let arguments: Vec<_> =
                    self.arguments.iter().map(argument).collect::<PyResult<_>>()?;
                let answer = callable.call1(PyTuple::new(py, arguments)?)?;
                number(&answer, callable).or_else(|error| match answer.call_method0("min") {
                    Ok(least) if may_be_many => number(&least, callable),
                    _ => Err(error),
                })
            });
            value.unwrap_or(f64::NAN)
        })
    }
}

impl Objective for Criterion {
    fn value(&self, analysis: &Analysis) -> f64 {
        self.call(analysis, false)
    }
}

impl Constraint for Criterion {
    /// An inequality may give an array, of which no entry may be negative.
    fn excess(&self, analysis: &Analysis) -> f64 {
        -self.call(analysis, matches!(self.relation, Relation::AtMostZero))
    }

    fn relation(&self) -> Relation {
        self.relation
    }
}
