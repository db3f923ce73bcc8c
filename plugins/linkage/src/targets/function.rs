//! An output that is to follow the input.

use kinopt_core::{Error, Result, Table};
use kinopt_formula::Formula;
use kinopt_planar::mechanism::Sketch;

use crate::options::Options;

/// A formula is sampled at `STEPS + 1` even points, and its range is found from `FINER` times as many.
const STEPS: u32 = 100;
const FINER: u32 = 200;
const MOST_ROWS: usize = 2000;

#[derive(Debug)]
pub(crate) struct Function {
    /// From the first, in degrees or in length.
    pub(crate) inputs: Vec<f64>,
    /// From the least, likewise.
    pub(crate) outputs: Vec<f64>,
    /// What gives the output between those points. A table has none.
    formula: Option<Scaled>,
}

/// The output is `gain`·(the formula − `least`), as x runs over its `range`.
#[derive(Debug)]
struct Scaled {
    formula: Formula,
    range: [f64; 2],
    gain: f64,
    least: f64,
}

impl Function {
    pub(super) fn new(options: &Options, sketch: &Sketch) -> Result<Self> {
        for (key, swing) in
            [("input_swing", options.input_swing), ("output_swing", options.output_swing)]
        {
            Error::ensure(swing != Some(0.0), key, 0, "other than zero")?;
            if swing.is_none() && options.function.is_some() {
                return Err(Error::new(format!("a function needs `{key}`")).at("function"));
            }
        }
        let (key, rows, every) = match (&options.function, &options.table) {
            (Some(text), _) => ("function", sample(text, options.x)?, FINER as usize),
            (_, table) => (
                "table",
                read(table.as_ref().unwrap_or(&Table::default()))
                    .map_err(|error| error.at("table"))?,
                1,
            ),
        };
        let [least, most] =
            [f64::min, f64::max].map(|pick| rows.iter().map(|row| row[1]).fold(rows[0][1], pick));
        if !(most - least).is_normal() {
            return Err(
                Error::new("the output must vary, by an amount that can be computed").at(key)
            );
        }
        let span = rows[rows.len() - 1][0] - rows[0][0];
        let gains = [
            options.input_swing.map_or(1.0, |swing| swing / span),
            options.output_swing.map_or(1.0, |swing| swing / (most - least)),
        ];
        let (inputs, outputs) = rows
            .iter()
            .step_by(every)
            .map(|row| (gains[0] * (row[0] - rows[0][0]), gains[1] * (row[1] - least)))
            .unzip();
        let formula =
            options.function.as_deref().and_then(|text| Formula::parse(text).ok()).zip(options.x);
        let formula =
            formula.map(|(formula, range)| Scaled { formula, range, gain: gains[1], least });
        let function = Self { inputs, outputs, formula };
        let (reach, limit) = if sketch.coordinate().is_angle() {
            (360.0 + 1e-9, "a turn")
        } else {
            (100.0 * sketch.size(), "100 times the mechanism's size")
        };
        if !(function.input_swing().abs() <= reach) {
            return Err(Error::new(format!("the input may move by at most {limit}"))
                .at(if options.input_swing.is_some() { "input_swing" } else { key }));
        }
        Ok(function)
    }

    /// The input and the output at any place, which counts its points from zero. A table has none.
    pub(crate) fn between(&self, place: f64) -> Option<[f64; 2]> {
        let (Scaled { formula, range, gain, least }, share) =
            (self.formula.as_ref()?, place / f64::from(STEPS));
        let value = formula.value(|_| (1.0 - share) * range[0] + share * range[1]);
        Some([share * self.input_swing(), gain * (value - least)])
    }

    pub(crate) fn input_swing(&self) -> f64 {
        self.inputs[self.inputs.len() - 1]
    }

    pub(crate) fn output_range(&self) -> f64 {
        self.outputs.iter().fold(0.0, |most, output| output.abs().max(most))
    }
}

fn sample(text: &str, range: Option<[f64; 2]>) -> Result<Vec<[f64; 2]>> {
    let formula = Formula::parse(text).map_err(|error| error.at("function"))?;
    formula
        .resolve(|name| {
            (name == "x").then_some(()).ok_or_else(|| Error::unknown("variable", name, ["x"]))
        })
        .map_err(|error| error.at("function"))?;
    let [first, last] =
        range.ok_or_else(|| Error::new("a function needs `x = [first, last]`").at("function"))?;
    Error::ensure((last - first).is_normal(), "x", [first, last], "two different numbers")?;
    let row = |step: u32| {
        let share = f64::from(step) / f64::from(STEPS * FINER);
        let x = (1.0 - share) * first + share * last;
        let y = formula.value(|_| x);
        y.is_finite()
            .then_some([x, y])
            .ok_or_else(|| Error::new(format!("it has no value at x = {x}")).at("function"))
    };
    (0..=STEPS * FINER).map(row).collect()
}

fn read(table: &Table) -> Result<Vec<[f64; 2]>> {
    if table.width() != 2 || !(2..=MOST_ROWS).contains(&table.rows().len()) {
        return Err(Error::new(format!(
            "a table has from 2 to {MOST_ROWS} rows, each an input and an output"
        )));
    }
    let names: Vec<String> = table.headings().map(|(name, _)| name.to_lowercase()).collect();
    let is_swapped = matches!(&names[..], [first, second] if first.starts_with("out") || first == "y" || second.starts_with("input") || second == "x");
    let (input, output) = if is_swapped { (1, 0) } else { (0, 1) };
    let rows: Vec<[f64; 2]> = table.rows().iter().map(|row| [row[input], row[output]]).collect();
    let way = rows[1][0] - rows[0][0];
    match rows.windows(2).position(|pair| !((pair[1][0] - pair[0][0]) / way > 0.0)) {
        Some(index) => Err(Error::new(format!(
            "the inputs must rise or fall steadily, and row {} does not",
            index + 2
        ))),
        None => Ok(rows),
    }
}
