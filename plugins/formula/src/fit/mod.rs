//! A curve fitted to data: a residual for each row, over its columns and the variables.

mod figures;
mod guess;
mod response;
mod starts;
mod statistics;

use kinopt_core::{
    Derivatives, Error, Form, Quantities, Quantity, Random, Result, Setup, Table, quantities,
};
use rand::{Rng, SeedableRng};

use self::response::Response;
pub(crate) use self::starts::Proposer;
use crate::Formula;

quantities! {
    SSE = Quantity::scalar("sse", "Sum of the squared residuals").with_form(Form::SumOfSquares);
    RMS = Quantity::scalar("rms", "Root mean square residual").with_form(Form::Norm);
    MAX_ERROR = Quantity::scalar("max_error", "Greatest residual, either way").with_form(Form::Greatest);
    RESIDUALS = Quantity::series("residuals", "The residual of each row");
    R_SQUARED = Quantity::scalar("r_squared", "The share of the data's variance that the fit explains").estimated();
}

/// A residual below this share of the data is rounding.
const EXACT: f64 = 1e-14;
/// A longer table is searched first on `STRATA` rows from all along it, and its `EXTREMES`.
const MOST_DIRECT_ROWS: usize = 400;
const STRATA: usize = 200;
const EXTREMES: usize = 40;

#[derive(Clone)]
pub(crate) struct Fit {
    residual: Formula,
    /// What each of the residual's names stands for.
    inputs: Vec<Input>,
    /// The headings of the columns that it uses, in the file's order.
    headings: Vec<String>,
    rows: Vec<Row>,
    /// The variables that it uses and that are not fixed, with their names.
    parameters: Vec<(usize, String)>,
    response: Option<Response>,
}

#[derive(Clone)]
struct Row {
    columns: Vec<f64>,
    /// How many rows of the table it stands for.
    weight: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Input {
    Variable(usize),
    Column(usize),
}

impl Input {
    fn column(self) -> Option<usize> {
        if let Self::Column(column) = self { Some(column) } else { None }
    }
}

impl Fit {
    pub(crate) fn new(data: &Table, residual: &str, setup: &Setup) -> Result<Self> {
        if data.rows().is_empty() {
            return Err(Error::new("there are no rows to fit").at("data"));
        } else if data.columns().is_empty() {
            let help = "give the file a heading, or write `data = { file = \"...\", columns = [\"x\", \"y\"] }`";
            return Err(Error::new("the columns have no names").with_help(help).at("data"));
        }
        let names: Vec<String> =
            data.columns().iter().map(|heading| Table::identifier(heading)).collect();
        let unread: Vec<String> =
            data.unread().iter().map(|heading| Table::identifier(heading)).collect();
        let residual = Formula::parse(residual).map_err(|error| error.at("residual"))?;
        let inputs = residual.resolve(|name| find(name, &setup.variable_names, &names, &unread));
        let inputs = inputs.map_err(|error| error.at("residual"))?;

        let used: Vec<usize> =
            (0..names.len()).filter(|&i| inputs.contains(&Input::Column(i))).collect();
        let renumber = |input: Input| match input {
            Input::Column(column) => Input::Column(used.partition_point(|&other| other < column)),
            variable => variable,
        };
        let inputs: Vec<Input> = inputs.into_iter().map(renumber).collect();
        let row =
            |row: &Vec<f64>| Row { columns: used.iter().map(|&i| row[i]).collect(), weight: 1.0 };
        let is_fitted = |(index, name): &(usize, String)| {
            inputs.contains(&Input::Variable(*index)) && !setup.fixes(name)
        };
        Ok(Self {
            headings: used.iter().map(|&i| data.columns()[i].clone()).collect(),
            rows: data.rows().iter().map(row).collect(),
            parameters: setup
                .variable_names
                .iter()
                .cloned()
                .enumerate()
                .filter(is_fitted)
                .collect(),
            response: Response::find(&residual, &inputs),
            residual,
            inputs,
        })
    }

    pub(crate) fn quantities(&self) -> Vec<Quantity> {
        let mut quantities = quantities();
        let sum: f64 = self
            .rows
            .iter()
            .filter_map(|row| {
                let (observed, factor) = self.observed(row)?;
                Some(row.weight * (EXACT * factor * observed).powi(2))
            })
            .sum();
        let miss = (sum / self.count()).sqrt();
        for (quantity, negligible) in [(SSE, sum), (RMS, miss), (MAX_ERROR, miss)] {
            quantities[quantity].negligible = if negligible.is_finite() { negligible } else { 0.0 };
        }
        quantities[R_SQUARED].is_reported = self.response.is_some();
        quantities.extend(self.statistics());
        quantities
    }

    /// What each column of dates or times was turned into.
    pub(crate) fn remarks(&self) -> impl Iterator<Item = String> {
        self.headings.iter().filter_map(|heading| {
            let (name, count) = heading
                .strip_suffix(']')?
                .rsplit_once(" [")
                .filter(|(_, unit)| unit.contains(" from "))?;
            Some(format!("The column `{name}` counts {count}."))
        })
    }

    /// How many rows the table has.
    fn count(&self) -> f64 {
        self.rows.iter().map(|row| row.weight).sum()
    }

    #[inline]
    fn input<'a>(&'a self, x: &'a [f64], columns: &'a [f64]) -> impl Fn(usize) -> f64 + 'a {
        |name| match self.inputs[name] {
            Input::Variable(index) => x.get(index).copied().unwrap_or(f64::NAN),
            Input::Column(index) => columns[index],
        }
    }

    fn residuals(&self, x: &[f64]) -> impl Iterator<Item = f64> {
        self.rows.iter().map(move |row| self.residual.value(self.input(x, &row.columns)))
    }

    /// A row's residual. `gradient` is set to its derivative by each variable.
    #[inline]
    fn linearise(&self, x: &[f64], row: &Row, gradient: &mut [f64]) -> f64 {
        gradient.fill(0.0);
        self.residual.gradient(self.input(x, &row.columns), |name, slope| {
            // A slope that is not finite, as of a root at zero, must not spoil the other rows.
            if let (Input::Variable(index), true) = (self.inputs[name], slope.is_finite()) {
                gradient[index] += slope;
            }
        })
    }

    /// The sum of the squared residuals, and the greatest residual.
    fn misses(&self, x: &[f64]) -> (f64, f64) {
        let pairs = self.residuals(x).zip(&self.rows);
        pairs
            .fold((0.0, 0.0), |(sum, most), (r, row)| (sum + row.weight * r * r, r.abs().max(most)))
    }

    pub(crate) fn measure(&self, x: &[f64], out: &mut Quantities) {
        let (sum, most) = self.misses(x);
        out.set(SSE, sum);
        out.set(RMS, (sum / self.count()).sqrt());
        out.set(MAX_ERROR, if sum.is_nan() { sum } else { most });
        out.set_series(RESIDUALS, self.residuals(x));
        self.measure_statistics(x, out);
    }

    pub(crate) fn differentiate(&self, x: &[f64], out: &mut Derivatives) {
        let mean = self.count().sqrt().recip();
        let (mut gradient, mut scaled) = (vec![0.0; x.len()], vec![0.0; x.len()]);
        for row in &self.rows {
            let residual = if out.wants_gradients() {
                self.linearise(x, row, &mut gradient)
            } else {
                self.residual.value(self.input(x, &row.columns))
            };
            let root = row.weight.sqrt();
            for (quantity, factor) in
                [(SSE, root), (RMS, root * mean), (MAX_ERROR, 1.0), (MAX_ERROR, -1.0)]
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

    /// A stratified sample of a long table, weighted to have nearly the same sum of squares.
    ///
    /// The rows with the most extreme observations are all kept, or a narrow peak could be lost. The
    /// others are drawn at random, since evenly spaced rows would alias a wave.
    pub(crate) fn subsample(&self) -> Option<Self> {
        if self.rows.len() <= MOST_DIRECT_ROWS {
            return None;
        }
        let observed: Vec<f64> =
            self.rows.iter().map(|row| self.observed(row).map_or(0.0, |pair| pair.0)).collect();
        let mut ranked: Vec<usize> = (0..self.rows.len()).collect();
        ranked.sort_by(|&a, &b| observed[a].total_cmp(&observed[b]));
        let mut ordinary: Vec<usize> =
            ranked.drain(EXTREMES / 2..ranked.len() - EXTREMES / 2).collect();
        ordinary.sort_unstable();

        let mut random = Random::seed_from_u64(0);
        let draw = |stratum: usize| {
            let [from, to] = [stratum, stratum + 1].map(|edge| edge * ordinary.len() / STRATA);
            Row {
                weight: (to - from) as f64,
                ..self.rows[ordinary[random.random_range(from..to)]].clone()
            }
        };
        let rows =
            (0..STRATA).map(draw).chain(ranked.iter().map(|&index| self.rows[index].clone()));
        Some(Self {
            rows: rows.collect(),
            residual: self.residual.clone(),
            inputs: self.inputs.clone(),
            headings: self.headings.clone(),
            parameters: self.parameters.clone(),
            response: self.response.clone(),
        })
    }
}

/// A column may be named in any case, where that is not ambiguous.
fn find(name: &str, variables: &[String], columns: &[String], unread: &[String]) -> Result<Input> {
    let like = |same: fn(&str, &str) -> bool| {
        (0..columns.len()).filter(|&i| same(&columns[i], name)).collect::<Vec<_>>()
    };
    let (exact, loose) = (like(|a, b| a == b), like(str::eq_ignore_ascii_case));
    match (variables.iter().position(|variable| variable == name), &exact[..], &loose[..]) {
        (Some(index), [], _) => Ok(Input::Variable(index)),
        (None, &[column], _) | (None, [], &[column]) => Ok(Input::Column(column)),
        (Some(_), ..) => Err(Error::new(format!("`{name}` is both a variable and a column"))),
        (None, _, []) if unread.iter().any(|other| other.eq_ignore_ascii_case(name)) => {
            Err(Error::new(format!("the column `{name}` has no numbers here")).with_help("it holds text, or this study is from a result, which keeps only the columns that were used"))
        }
        (None, _, []) => {
            Err(Error::unknown("variable or column", name, variables.iter().chain(columns).chain(unread)))
        }
        (None, ..) => Err(Error::new(format!("several columns are named `{name}`"))),
    }
}
