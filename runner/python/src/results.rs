//! Outcomes, and their files.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::session::Session;
use crate::{from_json, refusal};

#[pyclass(module = "kinopt._native", frozen)]
pub(crate) struct Outcome(pub(crate) kinopt::Outcome);

#[pymethods]
impl Outcome {
    #[staticmethod]
    fn load(py: Python, session: &Session, path: PathBuf) -> PyResult<Self> {
        session.work(py, |_| kinopt::Outcome::load(path)).map(Self)
    }

    #[staticmethod]
    fn from_json(py: Python, session: &Session, text: &str) -> PyResult<Self> {
        let result = from_json(text)?;
        session.work(py, |_| kinopt::Outcome::from_json(result)).map(Self)
    }

    fn to_json(&self) -> String {
        self.0.to_json().to_string()
    }

    fn summary(&self) -> String {
        self.0.to_string()
    }

    fn headline(&self) -> String {
        self.0.headline()
    }

    fn scene(&self, py: Python, session: &Session) -> PyResult<Option<String>> {
        session.work(py, |_| Ok(self.0.scene_svg()))
    }

    /// The designs that were kept, those of the front, and the best of each size.
    fn members(&self) -> (Vec<Self>, Vec<Self>, Vec<(usize, Self)>) {
        let sizes = self.0.sizes().map(|(size, best)| (size, Self(best)));
        (self.0.kept().map(Self).collect(), self.0.front().map(Self).collect(), sizes.collect())
    }

    fn files(&self, py: Python, session: &Session) -> PyResult<Files> {
        session.work(py, |_| self.0.files()).map(Files)
    }

    fn parts(&self, py: Python, session: &Session, sizes: &str) -> PyResult<Files> {
        let sizes = from_json(sizes)?;
        session.work(py, |_| self.0.parts(&sizes)).map(Files)
    }
}

#[pyclass(module = "kinopt._native", frozen)]
pub(crate) struct Files(pub(crate) kinopt::Files);

#[pymethods]
impl Files {
    #[new]
    fn new(files: Vec<(String, Bound<PyBytes>)>) -> Self {
        Self(
            files
                .into_iter()
                .map(|(name, contents)| (name, contents.as_bytes().to_vec()))
                .collect(),
        )
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> (Vec<(String, Bound<'py, PyBytes>)>,) {
        (self
            .0
            .iter()
            .map(|(name, contents)| (name.to_owned(), PyBytes::new(py, contents)))
            .collect(),)
    }

    /// Returns the names of the files there that kinopt wrote for another study.
    fn save(&self, py: Python, folder: PathBuf) -> PyResult<Vec<String>> {
        py.detach(|| self.0.save(&folder)).map_err(refusal)
    }
}
