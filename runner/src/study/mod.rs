//! A study: its text, the changes made to it, and the way from there to a model.

mod amendment;
mod assemble;
mod document;
pub(crate) mod layout;
mod prepared;
mod tables;
pub(crate) mod writing;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use kinopt_core::registry::{Shortcut, ShortcutFlag, Spec};
use kinopt_core::{Check, Design, Warning};
use serde_json::{Value, json};

pub(crate) use self::document::Document;
pub use self::prepared::Prepared;
use crate::{Error, Result};

/// The version of the result's layout.
pub(crate) const FORMAT: u64 = 1;

/// A task as the user stated it. It is checked when it is run.
#[derive(Clone, Debug)]
pub struct Study {
    pub(crate) document: Document,
    /// Where the files that it names are.
    folder: PathBuf,
    /// Files that were handed over, by name. They come before those in the folder.
    files: Vec<(String, Arc<[u8]>)>,
    is_confined: bool,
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

    /// A study or a result that is in memory already. Errors call it `name`.
    pub fn from_json(name: &str, study: Value) -> Result<Self> {
        if !study.is_object() {
            return Err(Error::new("a study must be a table").within(name));
        }
        Self::from_file(Document::from_value(name, study))
    }

    /// The study of a command such as `kinopt path`. `data` is what its option takes: a file's name, or a
    /// table. `flag` is one such as `links`, with its value.
    pub fn of_data(command: &str, data: Value, flag: Option<(&str, u64)>) -> Result<Self> {
        let all = Shortcut::all();
        let shortcut = all.iter().find(|own| own.command == command);
        let shortcut = shortcut.ok_or_else(|| {
            kinopt_core::Error::unknown("command", command, all.iter().map(|own| own.command))
        })?;
        let name = data["file"].as_str().or(data.as_str()).unwrap_or(shortcut.option).to_owned();
        let mut study = Self::from_document(Document::from_value(
            &name,
            json!({ "problem": { "type": shortcut.problem } }),
        ));
        if let Some((flag, value)) = flag {
            let flags = ShortcutFlag::of(shortcut);
            let own = flags.iter().find(|own| own.flag == flag);
            let own = own.ok_or_else(|| {
                kinopt_core::Error::unknown("flag", flag, flags.iter().map(|own| own.flag))
            })?;
            study.document.value["problem"]["type"] = own.problem.into();
            study.set_value(
                &format!("problem.{}", own.option),
                value.into(),
                Some(&format!("--{flag}")),
            )?;
        }
        study.set_value(&format!("problem.{}", shortcut.option), data, Some(&name)).map(|()| study)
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
            files: Vec::new(),
            is_confined: false,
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
        self.set_value(key, value, Some(&origin))
    }

    /// Changes one key to a value from memory, such as a table of points.
    pub fn set_json(&mut self, key: &str, value: Value) -> Result<()> {
        self.set_value(key, value, None)
    }

    /// Hands over the contents of a file, which the study may then name. Only the last part of a name counts.
    pub fn add_file(&mut self, name: &str, contents: impl Into<Arc<[u8]>>) {
        self.files.insert(0, (name.to_owned(), contents.into()));
    }

    /// Forbids it to read any file that was not [handed over](Self::add_file), and to start any program,
    /// whatever else is allowed.
    pub fn confine(&mut self) {
        self.is_confined = true;
    }

    /// Its keys and their values, with the changes that were made.
    pub fn as_json(&self) -> &Value {
        &self.document.value
    }

    /// The same, with the contents of every file in place of its name, and the doubts about those.
    pub fn with_data(&self) -> Result<(Value, Vec<Warning>)> {
        self.resolved().map(|(document, warnings)| (document.value, warnings))
    }

    /// An error in the value will name `origin`: the flag or the file that it is from.
    pub(crate) fn set_value(
        &mut self,
        key: &str,
        value: Value,
        origin: Option<&str>,
    ) -> Result<()> {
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
        self.set_solver_from(name, None)
    }

    pub(crate) fn set_solver_from(&mut self, name: &str, origin: Option<&str>) -> Result<()> {
        if Spec::from(self.document.value["solver"].clone()).label() == name {
            return Ok(());
        }
        self.document.set("solver", json!({ "type": name }), origin)
    }

    pub(crate) fn is_from_result(&self) -> bool {
        self.is_from_result
    }

    /// The seed of its random numbers.
    pub fn seed(&self) -> u64 {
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
        tables::read(&mut document, self).map(|warnings| (document, warnings))
    }

    /// The files of the programs that it runs.
    pub(crate) fn program_files(&self) -> Vec<(String, PathBuf)> {
        tables::program_files(&self.document, &self.folder)
    }

    /// Reads its files and builds its plugins, so that it can be run or evaluated many times.
    pub fn prepare(&self) -> Result<Prepared> {
        Prepared::new(self)
    }

    /// As it is to judge a design that a user gives. Where the structure is open, it is then that design's.
    pub fn prepare_for(&self, design: &Design) -> Result<Prepared> {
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
