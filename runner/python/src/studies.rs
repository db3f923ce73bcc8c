//! Studies, before and after their plugins are built.

use std::path::PathBuf;

use kinopt::core::Design;
use kinopt::{Race, Reproduction};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::problem::array_of;
use crate::results::{Files, Outcome};
use crate::session::Session;
use crate::{Error, from_json, refusal};

#[pyclass(module = "kinopt._native")]
pub(crate) struct Study(kinopt::Study);

#[pymethods]
impl Study {
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        kinopt::Study::load(path).map(Self).map_err(refusal)
    }

    #[staticmethod]
    fn parse(name: &str, text: &str) -> PyResult<Self> {
        kinopt::Study::parse(name, text).map(Self).map_err(refusal)
    }

    #[staticmethod]
    fn from_json(name: &str, text: &str) -> PyResult<Self> {
        kinopt::Study::from_json(name, from_json(text)?).map(Self).map_err(refusal)
    }

    #[staticmethod]
    fn of_data(command: &str, data: &str, flag: Option<(String, u64)>) -> PyResult<Self> {
        let flag = flag.as_ref().map(|(name, value)| (name.as_str(), *value));
        kinopt::Study::of_data(command, from_json(data)?, flag).map(Self).map_err(refusal)
    }

    fn set(&mut self, key: &str, value: &str) -> PyResult<()> {
        self.0.set_json(key, from_json(value)?).map_err(refusal)
    }

    fn set_solver(&mut self, name: &str) -> PyResult<()> {
        self.0.set_solver(name).map_err(refusal)
    }

    fn seed(&self) -> u64 {
        self.0.seed()
    }

    fn set_seed(&mut self, seed: u64) {
        self.0.set_seed(seed);
    }

    fn allow_exec(&mut self) {
        self.0.allow_exec();
    }

    fn to_json(&self, with_data: bool) -> PyResult<String> {
        Ok(if with_data {
            self.0.with_data().map_err(refusal)?.0.to_string()
        } else {
            self.0.as_json().to_string()
        })
    }

    fn prepare(&self, py: Python, session: &Session) -> PyResult<Prepared> {
        session.work(py, |_| self.0.prepare()).map(Prepared)
    }

    /// With no design, that which the study itself describes.
    fn evaluate(&self, py: Python, session: &Session, design: Option<&str>) -> PyResult<Outcome> {
        let design: Option<Design> = design.map(from_json).transpose()?;
        let evaluate = |monitor: &_| {
            design.as_ref().map_or_else(
                || self.0.evaluate_given_with(monitor),
                |design| self.0.evaluate(design),
            )
        };
        session.work(py, evaluate).map(Outcome)
    }

    /// Its table, its JSON and its files.
    fn compare(
        &self,
        py: Python,
        session: &Session,
        solvers: Vec<String>,
        seeds: u64,
    ) -> PyResult<(String, String, Files)> {
        let race = session.work(py, |_| Race::new(&self.0, &solvers))?;
        let compare = |monitor: &_| {
            let (comparison, ended) = race.run(seeds, monitor);
            ended.map(|()| comparison)
        };
        let comparison = session
            .search(py, compare)?
            .ok_or_else(|| PyKeyboardInterrupt::new_err("no seed had been finished"))?;
        Ok((
            comparison.to_string(),
            comparison.to_json().to_string(),
            Files(comparison.files().map_err(refusal)?),
        ))
    }
}

#[pyclass(module = "kinopt._native", frozen)]
pub(crate) struct Prepared(kinopt::Prepared);

#[pymethods]
impl Prepared {
    fn run(&self, py: Python, session: &Session) -> PyResult<Outcome> {
        session.search(py, |monitor| self.0.run(monitor)).map(Outcome)
    }

    /// Its table, its JSON, and whether every figure is explained.
    fn reproduce(&self, py: Python, session: &Session) -> PyResult<(String, String, bool)> {
        let reproduction = session.search(py, |monitor| Reproduction::new(&self.0, monitor))?;
        if session.is_interrupted() {
            return Err(PyKeyboardInterrupt::new_err(
                "a search that was stopped reproduces nothing",
            ));
        }
        Ok((
            reproduction.to_string(),
            reproduction.to_json().to_string(),
            reproduction.is_explained(),
        ))
    }

    /// As JSON: the bounds of each variable that a design has a number for, and the scalar quantities.
    fn names(&self) -> String {
        let start = self.0.start();
        let variables = self.0.variables().filter(|variable| start.number(&variable.name).is_ok());
        let bounds: Vec<Value> = variables
            .map(|own| json!([own.name, own.lower.to_string(), own.upper.to_string()]))
            .collect();
        json!({ "variables": bounds, "quantities": self.0.quantities().collect::<Vec<_>>() })
            .to_string()
    }

    /// Each row holds a design's entries under `columns`, each a name with its length if it is a list. The
    /// rest are as in `base`. Each row of the answer holds 1 if it is feasible, its objectives and the `quantities`.
    fn evaluate_many<'py>(
        &self,
        py: Python<'py>,
        session: &Session,
        base: Option<&str>,
        columns: Vec<(String, Option<usize>)>,
        rows: PyBuffer<f64>,
        quantities: Vec<String>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let has_base = base.is_some();
        let (base, rows): (Design, _) = (from_json(base.unwrap_or("{}"))?, rows.to_vec(py)?);
        let width: usize = columns.iter().map(|(_, length)| length.unwrap_or(1)).sum();
        if width == 0 || rows.len() % width != 0 {
            return Err(Error::new_err("the designs need a column for each name"));
        }
        let design = |mut row: &[f64]| {
            let mut design = base.clone();
            for (name, length) in &columns {
                let own;
                (own, row) = row.split_at(length.unwrap_or(1));
                design.set(name, if length.is_some() { Value::from(own) } else { own[0].into() });
            }
            design
        };
        let measure = |_: &_| {
            let designs: Vec<Design> = rows.chunks(width).map(design).collect();
            let quantities: Vec<&str> = quantities.iter().map(String::as_str).collect();
            Ok(self.0.evaluate_many(&designs, &quantities))
        };
        let explain = |error: kinopt::Error| match error.kind() {
            kinopt::core::ErrorKind::IncompleteDesign if !has_base => {
                Error::new_err(format!("{error}\nhelp: `base` gives the rest"))
            }
            _ => refusal(error),
        };
        let measured = session.work(py, measure)?.map_err(explain)?.into_iter();
        array_of(
            py,
            &measured
                .flat_map(|own| {
                    [vec![f64::from(own.is_feasible)], own.objectives, own.quantities].concat()
                })
                .collect::<Vec<_>>(),
        )
    }
}
