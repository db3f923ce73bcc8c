//! Many runs, each saved in a file of its own, so that any process can do any of them.

mod plan;

use std::fs::{self, File};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use kinopt_core::Monitor;
use serde_json::{Map, Value, json};

pub(crate) use self::plan::{Case, Plan};
use crate::{Error, Result, Status, Study, files, json, table};

/// The endings of the files of runs that are not done.
const FAILED: &str = ".failed";
const STOPPED: &str = ".interrupted";
/// The field of a result that holds the fingerprints of its program's files.
const PROGRAMS: &str = "programs";

fn programs(study: &Study) -> Map<String, Value> {
    let fingerprint = |(name, path): (String, PathBuf)| {
        // One too large to read is known by its size and its time.
        let stamp =
            || format!("{:?}", path.metadata().ok().map(|own| (own.len(), own.modified().ok())));
        (
            name,
            files::read(&path)
                .map_or_else(|_| files::fingerprint(stamp()), files::fingerprint)
                .into(),
        )
    };
    study.program_files().into_iter().map(fingerprint).collect()
}

/// What became of a run.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Fate {
    /// Its result was there already.
    Skipped,
    Done,
    /// With the cause.
    Failed(String),
    Interrupted,
}

pub(crate) struct Sweep {
    pub(crate) plan: Plan,
    folder: PathBuf,
}

impl Sweep {
    pub(crate) fn new(plan: Plan, folder: &Path) -> Result<Self> {
        files::prepare_folder(&folder.join("runs"))?;
        Ok(Self { plan, folder: folder.to_owned() })
    }

    fn file(&self, case: &Case, ending: &str) -> PathBuf {
        self.folder.join("runs").join(case.name() + ending)
    }

    fn stored(&self, case: &Case, ending: &str) -> Option<Value> {
        let path = Some(self.file(case, ending)).filter(|path| path.exists())?;
        serde_json::from_slice(&files::read_without_series(&path).ok()?).ok()
    }

    /// The saved result, unless the study, its data or its program has changed since.
    fn result(&self, case: &Case) -> Option<Value> {
        let (result, study) = (self.stored(case, ".json")?, case.study().ok()?);
        let is_same = |(name, now): (&String, &Value)| match &result[PROGRAMS] {
            Value::Object(then) => then.get(name).is_none_or(|then| then == now),
            _ => false,
        };
        (result["study"] == study.resolved().ok()?.0.value && programs(&study).iter().all(is_same))
            .then_some(result)
    }

    /// Does a run unless it is done. The only error is a file that cannot be written.
    pub(crate) fn attempt(&self, case: &Case, monitor: &Monitor) -> Result<Fate> {
        if self.result(case).is_some() {
            return Ok(Fate::Skipped);
        }
        let fingerprints = || case.study().map_or_else(|_| Map::new(), |study| programs(&study));
        let mut before = fingerprints();
        let run = catch_unwind(AssertUnwindSafe(|| case.study()?.prepare()?.run(monitor)));
        // A run that fails or is stopped keeps the best design that it had.
        let (ending, fate, mut record) =
            match run.unwrap_or_else(|_| Err(Error::new("a plugin panicked"))) {
                Ok(outcome) => match outcome.failure() {
                    Some(error) => (FAILED, Fate::Failed(error.to_string()), outcome.to_json()),
                    None if outcome.status() == Status::Interrupted => {
                        (STOPPED, Fate::Interrupted, outcome.to_json())
                    }
                    None => (".json", Fate::Done, outcome.to_json()),
                },
                Err(_) if monitor.is_interrupted() => return Ok(Fate::Interrupted),
                Err(error) => {
                    (FAILED, Fate::Failed(error.to_string()), json!({ "error": error.to_string() }))
                }
            };
        let after = fingerprints();
        if !after.is_empty() {
            // A file that the run itself changes, such as a log, is no part of the program.
            before.retain(|name, then| after.get(name) == Some(then));
            record[PROGRAMS] = before.into();
        }
        files::write(&self.file(case, ending), json::pretty(&record))?;
        // The records of earlier attempts, which are ignored if they stay.
        [FAILED, STOPPED]
            .into_iter()
            .filter(|other| *other != ending)
            .for_each(|other| drop(fs::remove_file(self.file(case, other))));
        Ok(fate)
    }

    /// Writes a row for every run of the plan that has been tried, and returns the file and
    /// their number.
    pub(crate) fn summarise(&self) -> Result<(PathBuf, usize)> {
        // Shards take turns, so that the last to write has seen all. Not every file system can lock.
        let _turn = File::open(self.folder.join("runs")).inspect(|folder| drop(folder.lock()));
        let rows: Vec<_> = self.plan.cases().filter_map(|case| self.row(&case)).collect();
        let mut heading = Map::new();
        for key in rows.iter().flat_map(Map::keys) {
            heading.entry(key).or_insert(Value::Null);
        }
        let cells = |row: &Map<String, Value>| {
            heading.keys().map(|key| row.get(key).cloned().unwrap_or_default()).collect()
        };
        let path = self.folder.join("summary.csv");
        files::write(
            &path,
            table::csv(heading.keys().map(String::as_str), rows.iter().map(cells)),
        )?;
        Ok((path, rows.len()))
    }

    fn row(&self, case: &Case) -> Option<Map<String, Value>> {
        let result = self.result(case).or_else(|| {
            let failed = |failure: Value| json!({ "status": "failed", "error": failure["error"] });
            self.stored(case, FAILED).map(failed).or_else(|| self.stored(case, STOPPED))
        })?;
        let solver = if case.solver().is_null() { &result["solver"] } else { case.solver() };
        let mut row = Map::new();
        let mut add = |key: &str, value: &Value| row.insert(key.to_owned(), value.clone());
        for (key, value) in [
            ("run", &json!(case.name())),
            ("study", &json!(case.study_name())),
            ("solver", solver),
            ("seed", &json!(case.seed)),
        ] {
            add(key, value);
        }
        for (key, value) in self.plan.keys().zip(&case.values) {
            add(key, value);
        }
        for key in ["status", "feasible", "objective", "evaluations", "seconds", "error"] {
            add(key, &result[key]);
        }
        for group in ["design", "quantities"] {
            for (name, value) in result[group]
                .as_object()
                .into_iter()
                .flatten()
                .filter(|(_, value)| value.is_number())
            {
                add(&format!("{group}.{name}"), value);
            }
        }
        Some(row)
    }
}
