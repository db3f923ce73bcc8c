//! The problem `formula`: variables from the study, and optionally a curve to fit to data.

use kinopt_core::figure::{Figure, Plot, Style};
use kinopt_core::{
    Derivatives, Error, Form, Problem, Quantities, Quantity, Result, Setup, Table, Variable,
    quantities, register,
};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::Formula;

register!(Problem, "formula", "Variables of your own, for formulas or for a fit to data", new);

quantities! {
    SSE = Quantity::scalar("sse", "Sum of the squared residuals").with_form(Form::SumOfSquares);
    RMS = Quantity::scalar("rms", "Root mean square residual").with_form(Form::Norm);
    MAX_ERROR = Quantity::scalar("max_error", "Greatest residual, either way").with_form(Form::Greatest);
    RESIDUALS = Quantity::series("residuals", "The residual of each row");
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Options {
    /// A file of data with named columns, beside the study.
    data: Option<Table>,
    /// The miss in one row, over its columns and the variables, as in `y - a*exp(b*x)`. It gives the
    /// quantities sse, which is then the default objective, rms and max_error.
    residual: Option<String>,
}

struct Formulas {
    variables: Vec<Variable>,
    fit: Option<Fit>,
}

struct Fit {
    data: Table,
    residual: Formula,
    /// What each of the residual's names stands for.
    inputs: Vec<Input>,
}

#[derive(Clone, Copy)]
enum Input {
    Variable(usize),
    Column(usize),
}

fn new(options: Options, setup: &Setup) -> Result<Formulas> {
    let variables = setup.variables()?;
    if variables.iter().any(|variable| variable.name == "pi") {
        return Err(Error::new("`pi` is a constant, and cannot be a variable"));
    }
    let fit = match (options.data, options.residual) {
        (None, None) => None,
        (Some(data), Some(residual)) => Some(Fit::new(data, &residual, &setup.variable_names)?),
        (Some(_), None) => return Err(Error::new("data needs a `residual` to fit").at("data")),
        (None, Some(_)) => return Err(Error::new("a residual needs `data`").at("residual")),
    };
    Ok(Formulas { variables, fit })
}

impl Fit {
    fn new(data: Table, residual: &str, variables: &[String]) -> Result<Self> {
        if data.rows().is_empty() {
            return Err(Error::new("there are no rows to fit").at("data"));
        } else if data.columns().is_empty() {
            let help = "give the file a heading, or write `data = { file = \"...\", columns = [\"x\", \"y\"] }`";
            return Err(Error::new("the columns have no names").with_help(help).at("data"));
        }
        let columns: Vec<String> =
            data.headings().map(|(name, _)| name.replace([' ', '-'], "_")).collect();
        let find = |name: &str| {
            let like = |same: fn(&str, &str) -> bool| {
                (0..columns.len()).filter(|&i| same(&columns[i], name)).collect::<Vec<_>>()
            };
            let (exact, loose) = (like(|a, b| a == b), like(str::eq_ignore_ascii_case));
            match (variables.iter().position(|variable| variable == name), &exact[..], &loose[..]) {
                (Some(index), [], _) => Ok(Input::Variable(index)),
                (None, &[column], _) | (None, [], &[column]) => Ok(Input::Column(column)),
                (Some(_), ..) => {
                    Err(Error::new(format!("`{name}` is both a variable and a column")))
                }
                (None, _, []) => Err(Error::unknown(
                    "variable or column",
                    name,
                    variables.iter().chain(&columns),
                )),
                (None, ..) => Err(Error::new(format!("several columns are named `{name}`"))),
            }
        };
        let residual = Formula::parse(residual).map_err(|error| error.at("residual"))?;
        let inputs = residual.resolve(find).map_err(|error| error.at("residual"))?;
        Ok(Self { data, residual, inputs })
    }

    fn input<'a>(&'a self, x: &'a [f64], row: &'a [f64]) -> impl Fn(usize) -> f64 + 'a {
        |name| match self.inputs[name] {
            Input::Variable(index) => x[index],
            Input::Column(index) => row[index],
        }
    }

    fn residuals(&self, x: &[f64]) -> impl Iterator<Item = f64> {
        self.data.rows().iter().map(move |row| self.residual.value(self.input(x, row)))
    }
}

impl Problem for Formulas {
    fn variables(&self) -> Vec<Variable> {
        self.variables.clone()
    }

    fn quantities(&self) -> Vec<Quantity> {
        if self.fit.is_some() { quantities() } else { Vec::new() }
    }

    #[inline]
    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        let Some(fit) = &self.fit else { return Ok(()) };
        let (sum, most) =
            fit.residuals(x).fold((0.0, 0.0), |(sum, most), r| (sum + r * r, r.abs().max(most)));
        out.set(SSE, sum);
        out.set(RMS, (sum / fit.data.rows().len() as f64).sqrt());
        out.set(MAX_ERROR, if sum.is_nan() { sum } else { most });
        out.set_series(RESIDUALS, fit.residuals(x));
        Ok(())
    }

    fn default_objective(&self) -> Option<String> {
        self.fit.as_ref().map(|_| "sse".to_owned())
    }

    fn differentiate(&self, x: &[f64], out: &mut Derivatives) {
        let Some(fit) = &self.fit else { return };
        let mean = (fit.data.rows().len() as f64).sqrt().recip();
        let (mut gradient, mut scaled) = (vec![0.0; x.len()], vec![0.0; x.len()]);
        for row in fit.data.rows() {
            gradient.fill(0.0);
            let residual = if out.wants_slopes() {
                fit.residual.gradient(fit.input(x, row), |name, slope| {
                    // A slope that is not finite, as of a root at zero, must not spoil the other rows.
                    if let (Input::Variable(index), true) = (fit.inputs[name], slope.is_finite()) {
                        gradient[index] += slope;
                    }
                })
            } else {
                fit.residual.value(fit.input(x, row))
            };
            for (quantity, factor) in [(SSE, 1.0), (RMS, mean), (MAX_ERROR, 1.0), (MAX_ERROR, -1.0)]
            {
                if let Some(rows) = out.rows(quantity) {
                    scaled
                        .iter_mut()
                        .zip(&gradient)
                        .for_each(|(scaled, slope)| *scaled = factor * slope);
                    rows.push(factor * residual, &scaled);
                }
            }
        }
    }

    fn figures(&self, _: &[f64], quantities: &Quantities) -> Vec<Figure> {
        let Some(fit) = &self.fit else { return Vec::new() };
        // Against the first column in the file that the residual uses and that runs one way.
        let column = |index: usize| fit.data.rows().iter().map(move |row| row[index]);
        let used = fit
            .inputs
            .iter()
            .filter_map(|input| if let Input::Column(index) = input { Some(*index) } else { None });
        let axis = used.filter(|&index| column(index).is_sorted()).min();
        let places: Vec<f64> = axis.map_or_else(
            || (1..=fit.data.rows().len()).map(|row| row as f64).collect(),
            |axis| column(axis).collect(),
        );
        let points = places.into_iter().zip(quantities.get_series(RESIDUALS)).map(|(x, &y)| [x, y]);
        let plot = Plot::new(axis.map_or("row", |axis| &fit.data.columns()[axis]), "residual");
        let caption =
            "What the fit misses in each row. A pattern means that the formula lacks something.";
        vec![Figure::new(
            "Residuals",
            caption,
            plot.with(Style::Limit, "", [[0.0; 2]]).with(Style::Dots, "", points),
        )]
    }

    fn misfit(&self) -> Option<usize> {
        self.fit.as_ref().map(|_| RMS)
    }
}
