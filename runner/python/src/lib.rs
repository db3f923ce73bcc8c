//! The native module of kinopt's Python package. It uses only the library's public API.
//!
//! Studies and results cross as JSON, and arrays as buffers. The Python code beside this crate gives them
//! their shape.
#![cfg(feature = "extension")]

mod criteria;
mod problem;
mod results;
mod session;
mod studies;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use serde_json::Value;

pyo3::create_exception!(
    kinopt,
    Error,
    PyValueError,
    "A study, a design or a file that kinopt refuses."
);

fn refusal(error: impl Into<kinopt::Error>) -> PyErr {
    let error = error.into();
    Error::new_err(
        error.help().map_or_else(|| error.to_string(), |help| format!("{error}\nhelp: {help}")),
    )
}

fn from_json<T: serde::de::DeserializeOwned>(text: &str) -> PyResult<T> {
    let value: Value =
        serde_json::from_str(text).map_err(|error| Error::new_err(error.to_string()))?;
    kinopt::core::registry::parse(&value).map_err(refusal)
}

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::Error;
    #[pymodule_export]
    use super::results::{Files, Outcome};
    #[pymodule_export]
    use super::session::Session;
    #[pymodule_export]
    use super::studies::{Prepared, Study};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command line, and returns its exit status.
    #[pyfunction]
    fn main(py: Python, arguments: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| kinopt::main_with(arguments))
    }

    /// What `kinopt list --json` prints.
    #[pyfunction]
    fn catalogue() -> String {
        kinopt::catalogue().to_string()
    }
}
