//! An outcome from the result that it was saved as.

use std::path::Path;

use kinopt_core::registry::parse;
use kinopt_core::{Design, Warning};
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::study::{Document, is_result};
use crate::{Error, Outcome, Result, Status, Study};

/// What a result says of its search. Every figure is computed afresh from its designs.
#[derive(Deserialize)]
struct Stored {
    status: Status,
    design: Design,
    evaluations: u64,
    seconds: f64,
    #[serde(default)]
    notes: Vec<String>,
    #[serde(default)]
    warnings: Vec<Warning>,
    #[serde(default)]
    history: Vec<(u64, f64)>,
    #[serde(default)]
    details: Map<String, Value>,
    #[serde(default)]
    front: Vec<Member>,
    #[serde(default)]
    kept: Vec<Member>,
    #[serde(default)]
    sizes: Vec<Member>,
}

#[derive(Deserialize)]
struct Member {
    #[serde(default)]
    size: usize,
    design: Design,
}

impl Outcome {
    /// Opens a result file. Its designs are analysed again, under the study that it holds.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(path.as_ref(), false)
    }

    pub(crate) fn load_with(path: &Path, allow_exec: bool) -> Result<Self> {
        Self::from_document(&Document::load(path)?, allow_exec)
    }

    /// As [`load`](Self::load), for a result that is in memory.
    pub fn from_json(result: Value) -> Result<Self> {
        Self::from_document(&Document::from_value("result", result), false)
    }

    fn from_document(document: &Document, allow_exec: bool) -> Result<Self> {
        if !is_result(document)? {
            return Err(
                Error::new("this is not a result of `run` or `eval`").within(&document.name)
            );
        }
        let stored: Stored = parse(&document.value).map_err(|error| document.locate(error))?;
        let mut study = Study::from_file(document.clone())?;
        if allow_exec {
            study.allow_exec();
        }
        let study = if stored.status == Status::Evaluated {
            study.prepare_for(&stored.design)
        } else {
            study.prepare()
        }?;
        let evaluate = |design| {
            study.evaluate_on(&study.model, design, |error| document.locate(error.at("design")))
        };
        let verdicts = |members: &'_ [Member]| {
            members
                .iter()
                .map(|member| study.evaluate(&member.design).map(|outcome| outcome.verdict))
                .collect::<Result<_>>()
        };
        let (front, kept, mut outcome) =
            (verdicts(&stored.front)?, verdicts(&stored.kept)?, evaluate(&stored.design)?);
        outcome.sizes =
            stored.sizes.iter().map(|member| member.size).zip(verdicts(&stored.sizes)?).collect();
        // Those about the search cannot be found again from its design.
        let is_new = |stored: &&Warning| {
            outcome.verdict.warnings.iter().all(|fresh| fresh.code != stored.code)
        };
        outcome.warnings.extend(stored.warnings.iter().filter(is_new).cloned());
        let Stored { status, evaluations, seconds, notes, history, details, .. } = stored;
        Ok(Self { status, evaluations, seconds, notes, history, details, front, kept, ..outcome })
    }
}
