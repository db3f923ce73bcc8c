//! A study: its text, the changes made to it, and the way from there to an outcome.

mod assemble;
mod document;
pub(crate) mod layout;
mod prepared;
mod tables;

use std::path::{Path, PathBuf};

use kinopt_core::registry::Spec;
use kinopt_core::{Check, Design, Monitor, Warning};
use serde_json::{Value, json};

pub(crate) use self::document::Document;
pub(crate) use self::prepared::Prepared;
use crate::outcome::FORMAT;
use crate::{Error, Outcome, Reproduction, Result};

/// A task as the user stated it. It is checked when it is run.
#[derive(Clone, Debug)]
pub struct Study {
    document: Document,
    /// Where the files that it names are.
    folder: PathBuf,
    seed: u64,
    may_run_programs: bool,
    is_from_result: bool,
    /// Whether it is to analyse the problem's own design, to which no default limit applies.
    is_as_given: bool,
    /// The design that it is to analyse, if it is not to search.
    design: Option<Design>,
}

impl Study {
    /// Loads a study file, a result file, or a built-in study by its name.
    pub fn load(study: impl AsRef<Path>) -> Result<Self> {
        let path = study.as_ref();
        let name = path.to_string_lossy();
        match kinopt_problems::text(&name) {
            Some(text) if !path.is_file() => Self::parse(&name, text),
            _ if path.exists() || path.extension().is_some() => {
                let document = Document::load(path)?;
                // A result holds its data, and was not saved beside the programs that it names.
                let is_result = is_result(&document)?;
                let folder = path.parent().filter(|_| !is_result).map(Path::to_owned);
                Ok(Self { folder: folder.unwrap_or_default(), ..Self::from_file(document)? })
            }
            _ => {
                let kind = "file or built-in study";
                Err(kinopt_core::Error::unknown(kind, &name, kinopt_problems::names()).into())
            }
        }
    }

    /// Reads the text of a study or a result. Errors call it `name`, and the files that it names are
    /// looked for in the working folder.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        Self::from_file(Document::parse(name, text)?)
    }

    pub(crate) fn from_file(mut document: Document) -> Result<Self> {
        let (mut seed, is_from_result) = (0, is_result(&document)?);
        if is_from_result {
            seed = document.value["seed"].as_u64().unwrap_or(0);
            document.value = document.value["study"].take();
            if !document.value.is_object() {
                return Err(Error::new("this result holds no study").within(&document.name));
            }
        }
        document.check_study_size()?;
        Ok(Self { seed, is_from_result, ..Self::from_document(document) })
    }

    pub(crate) fn from_document(document: Document) -> Self {
        Self {
            document,
            folder: PathBuf::new(),
            seed: 0,
            may_run_programs: false,
            is_from_result: false,
            is_as_given: false,
            design: None,
        }
    }

    /// Changes one key, as `--set key=value` does. The value is TOML, or else a plain string.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let origin = format!("--set {key}={value}");
        let value = document::parse_value(value).map_err(|error| error.within(&origin))?;
        self.set_value(key, value, &origin)
    }

    pub(crate) fn set_value(&mut self, key: &str, value: Value, origin: &str) -> Result<()> {
        if let Value::Object(table) = &mut self.document.value {
            let opposite = [("minimize", "maximize"), ("maximize", "minimize")];
            if let Some((_, opposite)) = opposite.iter().find(|(one, _)| *one == key.trim()) {
                table.shift_remove(*opposite);
            }
            // An option needs a table to stand in, with the type that was implied.
            if key.starts_with("solver.") && !table.get("solver").is_some_and(Value::is_object) {
                let solver =
                    table.get("solver").cloned().map_or_else(Spec::default_solver, Spec::from);
                table.insert("solver".to_owned(), json!({ "type": solver.label() }));
            }
        }
        self.document.set(key, value, origin)
    }

    /// Chooses the solver by name. The study's options for it are kept only if it names the same one.
    pub fn set_solver(&mut self, name: &str) -> Result<()> {
        if Spec::from(self.document.value["solver"].clone()).label() == name {
            return Ok(());
        }
        self.document.set("solver", json!({ "type": name }), &format!("--solver {name}"))
    }

    pub(crate) fn is_from_result(&self) -> bool {
        self.is_from_result
    }

    pub(crate) fn seed(&self) -> u64 {
        self.seed
    }

    /// Chooses the seed. It is 0 for a study, and a result's own for a result.
    pub fn set_seed(&mut self, seed: u64) {
        self.seed = seed;
    }

    /// Lets the study start programs, as `--allow-exec` does. Allow it only for a study that you trust.
    pub fn allow_exec(&mut self) {
        self.may_run_programs = true;
    }

    /// Solves it, on the threads of the current rayon pool.
    pub fn run(&self) -> Result<Outcome> {
        self.prepare()?.run(&Monitor::new())
    }

    /// Analyses a given design.
    pub fn evaluate(&self, design: &Design) -> Result<Outcome> {
        self.prepare_for(design)?.evaluate(design, Error::from)
    }

    /// Analyses the design that the study describes: a mechanism as it is drawn, under no default
    /// limits, or else the one in its `[published]` table.
    pub fn evaluate_given(&self) -> Result<Outcome> {
        match self.prepare()?.model.problem().given_design() {
            Some(design) => self.evaluate(&design),
            None => {
                let mut outcome = self.evaluate_published()?;
                outcome
                    .notes
                    .push("This is the published design. `--design` names another.".to_owned());
                Ok(outcome)
            }
        }
    }

    /// Analyses the design in the study's `[published]` table.
    pub fn evaluate_published(&self) -> Result<Outcome> {
        let prepared = self.prepare()?;

        let missing = || Error::new("it has no `[published.design]`").within(&self.document.name);
        let locate =
            |error: kinopt_core::Error| self.document.locate(error.at("design").at("published"));
        prepared.evaluate(prepared.published_design().ok_or_else(missing)?, locate)
    }

    /// Solves it, and sets the result beside its `[published]` table.
    pub fn reproduce(&self) -> Result<Reproduction> {
        Reproduction::new(&self.prepare()?, &Monitor::new())
    }

    /// Compares the plugins' derivatives with finite differences, and looks for values that are not
    /// finite.
    pub fn check(&self) -> Result<Check> {
        let prepared = self.prepare()?;
        if prepared.has_objective {
            prepared.build_solver()?;
        }
        prepared.model.check(self.seed).map_err(|error| prepared.document.locate(error))
    }

    /// The study with the contents of every file in place of its name, and the doubts about those.
    pub(crate) fn resolved(&self) -> Result<(Document, Vec<Warning>)> {
        let mut document = self.document.clone();
        tables::read(&mut document, &self.folder).map(|warnings| (document, warnings))
    }

    /// The files of the programs that it runs.
    pub(crate) fn program_files(&self) -> Vec<(String, PathBuf)> {
        tables::program_files(&self.document, &self.folder)
    }

    pub(crate) fn prepare(&self) -> Result<Prepared> {
        Prepared::new(self)
    }

    /// As it is to judge a design that a user gives.
    pub(crate) fn prepare_for(&self, design: &Design) -> Result<Prepared> {
        let study = Self { design: Some(design.clone()), ..self.clone() };
        let prepared = study.prepare()?;
        if prepared.model.problem().given_design().as_ref() == Some(design) {
            return Self { is_as_given: true, ..study }.prepare();
        }
        Ok(prepared)
    }
}

/// Whether the document is a result. One from a later kinopt is refused.
pub(crate) fn is_result(document: &Document) -> Result<bool> {
    match document.value.get("format").filter(|_| document.value.get("status").is_some()) {
        None => Ok(false),
        Some(format) if (1..=FORMAT).any(|known| format.as_f64() == Some(known as f64)) => Ok(true),
        Some(format) => {
            let message =
                format!("this result has format {format}, and this kinopt reads up to {FORMAT}");
            Err(Error::new(message).within(&document.name))
        }
    }
}
