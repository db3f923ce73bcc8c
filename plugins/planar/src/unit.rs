//! The units of length that a study can name.

use kinopt_core::Warning;
use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Unit {
    #[serde(alias = "µm")]
    Um,
    Mm,
    Cm,
    M,
    In,
    Ft,
}

impl Unit {
    /// The warning for a target whose file has another unit than the study.
    pub fn mismatch(file: &str, study: &str) -> Option<Warning> {
        let message = || {
            format!(
                "The target's file says that it is in {file}, and the study's `unit` is {study}. Its numbers are taken as {study}."
            )
        };
        (file != study).then(|| Warning::new("unit-mismatch", message()))
    }

    /// Its symbol, and its length in metres.
    pub fn definition(self) -> (&'static str, f64) {
        match self {
            Self::Um => ("µm", 1e-6),
            Self::Mm => ("mm", 1e-3),
            Self::Cm => ("cm", 1e-2),
            Self::M => ("m", 1.0),
            Self::In => ("in", 0.0254),
            Self::Ft => ("ft", 0.3048),
        }
    }
}
