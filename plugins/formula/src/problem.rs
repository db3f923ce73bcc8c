//! The problem `formula`: variables from the study, and optionally a curve to fit to data.

use kinopt_core::figure::Figure;
use kinopt_core::{
    Derivatives, Error, Model, Problem, Quantities, Quantity, Result, Setup, Simplified, Starts,
    Table, Variable, Warning, register,
};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::fit::{Fit, Proposer, RMS};

register!(Problem, "formula", "Variables of your own, for formulas or for a fit to data", new);

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Options {
    /// A file of data with named columns, beside the study.
    #[schemars(extend("columns_named_in" = "residual"))]
    data: Option<Table>,
    /// The miss in one row, over its columns and the variables, as in `y - a*exp(b*x)`. It gives the
    /// quantities sse, which is then the default objective, rms, max_error and the fit's statistics.
    residual: Option<String>,
}

struct Formulas {
    variables: Vec<Variable>,
    fit: Option<Fit>,
}

fn new(options: Options, setup: &Setup) -> Result<Formulas> {
    let variables = setup.variables()?;
    if variables.iter().any(|variable| variable.name == "pi") {
        return Err(Error::new("`pi` is a constant, and cannot be a variable"));
    }
    let fit = match (options.data, options.residual) {
        (None, None) => None,
        (Some(data), Some(residual)) => Some(Fit::new(&data, &residual, setup)?),
        (Some(_), None) => return Err(Error::new("data needs a `residual` to fit").at("data")),
        (None, Some(_)) => return Err(Error::new("a residual needs `data`").at("residual")),
    };
    Ok(Formulas { variables, fit })
}

impl Problem for Formulas {
    fn variables(&self) -> Vec<Variable> {
        self.variables.clone()
    }

    fn quantities(&self) -> Vec<Quantity> {
        self.fit.as_ref().map_or_else(Vec::new, Fit::quantities)
    }

    #[inline]
    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        if let Some(fit) = &self.fit {
            fit.measure(x, out);
        }
        Ok(())
    }

    fn default_objective(&self) -> Option<String> {
        self.fit.as_ref().map(|_| "sse".to_owned())
    }

    fn warnings(&self, x: &[f64], _: &Quantities) -> Vec<Warning> {
        self.fit.iter().filter_map(|fit| fit.undetermined_warning(x)).collect()
    }

    fn remarks(&self) -> Vec<String> {
        self.fit.iter().flat_map(Fit::remarks).collect()
    }

    fn figures(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        self.fit.as_ref().map_or_else(Vec::new, |fit| fit.draw(x, quantities))
    }

    fn differentiate(&self, x: &[f64], out: &mut Derivatives) {
        if let Some(fit) = &self.fit {
            fit.differentiate(x, out);
        }
    }

    fn starts<'a>(&'a self, model: &'a Model) -> Option<Box<dyn Starts + 'a>> {
        Some(Box::new(Proposer::new(self.fit.as_ref()?, model)))
    }

    fn misfit(&self) -> Option<usize> {
        self.fit.as_ref().map(|_| RMS)
    }

    fn simplified(&self) -> Option<Simplified> {
        let few =
            Self { variables: self.variables.clone(), fit: Some(self.fit.as_ref()?.subsample()?) };
        Some(Simplified::new(few, <[f64]>::to_vec))
    }
}
