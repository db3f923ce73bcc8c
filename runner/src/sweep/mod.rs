//! Many runs, each saved in a file of its own, so that any process can do any of them.

mod plan;

use std::fs::{self, File};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use kinopt_core::Monitor;
use serde_json::{Map, Value, json};

pub(crate) use self::plan::{Case, Plan};
use crate::{Error, Result, Status, files, json, table};

/// What became of a run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fate {
    /// Its result was there already.
    Skipped,
    Done,
    Failed,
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

    /// The saved result, unless the study or its data has changed since.
    fn result(&self, case: &Case) -> Option<Value> {
        let result: Value =
            serde_json::from_slice(&fs::read(self.file(case, ".json")).ok()?).ok()?;
        let study = case.study().and_then(|study| study.resolved()).ok()?;
        (result["study"] == study.value).then_some(result)
    }

    /// Does a run unless it is done. The only error is a file that cannot be written.
    pub(crate) fn attempt(&self, case: &Case, monitor: &Monitor) -> Result<Fate> {
        if self.result(case).is_some() {
            return Ok(Fate::Skipped);
        }
        let run = catch_unwind(AssertUnwindSafe(|| case.study()?.prepare()?.run(monitor)));
        let run = run.unwrap_or_else(|_| Err(Error::new("a plugin panicked")));
        let (failure, fate) = (self.file(case, ".failed"), Fate::Failed);
        match run {
            _ if monitor.is_interrupted() => Ok(Fate::Interrupted),
            Ok(outcome) if outcome.status() != Status::Interrupted => {
                files::write(&self.file(case, ".json"), json::pretty(&outcome.to_json()))?;
                // The record of an earlier failure, which is ignored if it stays.
                let _ = fs::remove_file(failure);
                Ok(Fate::Done)
            }
            // With the best design before the failure.
            Ok(outcome) => files::write(&failure, json::pretty(&outcome.to_json())).map(|()| fate),
            Err(error) => {
                files::write(&failure, json::pretty(&json!({ "error": error.to_string() })))
                    .map(|()| fate)
            }
        }
    }

    /// Writes a row for every run of the plan that is done or has failed, and returns the file and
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
            let failure: Value =
                serde_json::from_slice(&fs::read(self.file(case, ".failed")).ok()?).ok()?;
            Some(json!({ "status": "failed", "error": failure.get("error")? }))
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
