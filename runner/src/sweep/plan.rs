//! A sweep's plan, and the runs that it stands for.

use std::path::Path;

use kinopt_core::Solver;
use kinopt_core::registry::{self, Spec};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::input::read_text;
use crate::report::slug;
use crate::study::Document;
use crate::{Result, Study, files};

const MOST_RUNS: usize = 1_000_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Layout {
    studies: Vec<String>,
    solvers: Option<Vec<Value>>,
    seeds: Option<Value>,
    #[serde(default)]
    set: Map<String, Value>,
    #[serde(default)]
    vary: Map<String, Value>,
}

pub(crate) struct Plan {
    name: String,
    studies: Vec<(String, Study)>,
    /// Null stands for each study's own.
    solvers: Vec<Value>,
    seeds: Vec<u64>,
    fixed: Vec<(String, Value)>,
    varied: Vec<(String, Vec<Value>)>,
}

/// One run of a plan.
pub(crate) struct Case<'a> {
    plan: &'a Plan,
    study: &'a (String, Study),
    solver: &'a Value,
    pub(crate) seed: u64,
    /// One for each varied key.
    pub(crate) values: Vec<&'a Value>,
}

impl Plan {
    pub(crate) fn load(path: &Path, allow_exec: bool) -> Result<Self> {
        let document = Document::parse(&path.to_string_lossy(), &read_text(path)?)?;
        let layout: Layout =
            registry::parse(&document.value).map_err(|error| document.locate(error))?;
        let load = |name: &String| {
            let beside = path.parent().unwrap_or(Path::new("")).join(name);
            let mut study =
                Study::load(if beside.is_file() || kinopt_problems::text(name).is_none() {
                    beside.as_path()
                } else {
                    Path::new(name)
                })?;
            if allow_exec {
                study.allow_exec();
            }
            Ok((name.clone(), study))
        };
        let studies = layout.studies.iter().map(load).collect::<Result<_>>()?;
        Self::new(&document.name, studies, layout).map_err(|error| document.locate(error))
    }

    fn new(name: &str, studies: Vec<(String, Study)>, layout: Layout) -> kinopt_core::Result<Self> {
        use kinopt_core::Error;
        let solvers = layout.solvers.unwrap_or_else(|| vec![Value::Null]);
        for (index, solver) in solvers.iter().enumerate().filter(|(_, solver)| !solver.is_null()) {
            registry::find::<dyn Solver>(Spec::from(solver.clone()).label())
                .map_err(|error| error.at(index).at("solvers"))?;
        }
        let seeds: Vec<u64> = match layout.seeds.unwrap_or(json!(1)) {
            list @ Value::Array(_) => registry::parse(&list),
            count => registry::parse(&count)
                .map(|count: u64| (0..count.min(MOST_RUNS as u64 + 1)).collect()),
        }
        .map_err(|error| error.at("seeds"))?;
        let list = |(key, values): (String, Value)| match values {
            Value::Array(values) if !values.is_empty() => Ok((key, values)),
            _ => Err(Error::new(format!("`{key}` needs a list of values")).at("vary")),
        };
        let varied = flatten(layout.vary).into_iter().map(list).collect::<Result<_, _>>()?;
        let plan = Self {
            name: name.to_owned(),
            studies,
            solvers,
            seeds,
            fixed: flatten(layout.set),
            varied,
        };

        let count = plan.sizes().try_fold(1_usize, usize::checked_mul).unwrap_or(usize::MAX);
        if !(1..=MOST_RUNS).contains(&count) {
            return Err(Error::new(format!("a plan must have from 1 to {MOST_RUNS} runs")));
        }
        let mut names = std::collections::HashSet::new();
        let twin = plan.cases().map(|case| case.name()).find(|name| !names.insert(name.clone()));
        match twin {
            Some(twin) => Err(Error::new(format!("the run `{twin}` is in the plan twice"))),
            None => Ok(plan),
        }
    }

    /// How many choices there are of each thing, from the one that changes fastest.
    fn sizes(&self) -> impl Iterator<Item = usize> {
        let varied = self.varied.iter().map(|(_, values)| values.len());
        [self.seeds.len(), self.solvers.len(), self.studies.len()].into_iter().chain(varied)
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &str> {
        self.varied.iter().map(|(key, _)| key.as_str())
    }

    pub(crate) fn cases(&self) -> impl Iterator<Item = Case<'_>> {
        (0..self.sizes().product()).map(|mut rest: usize| {
            let mut pick = |size: usize| {
                let choice = rest % size;
                rest /= size;
                choice
            };
            let [seed, solver, study] =
                [self.seeds.len(), self.solvers.len(), self.studies.len()].map(&mut pick);
            let values =
                self.varied.iter().map(|(_, values)| &values[pick(values.len())]).collect();
            Case {
                plan: self,
                study: &self.studies[study],
                solver: &self.solvers[solver],
                seed: self.seeds[seed],
                values,
            }
        })
    }
}

/// Dotted keys, however they were written. A table with a `type` is a plugin, and stays whole.
fn flatten(table: Map<String, Value>) -> Vec<(String, Value)> {
    let entries = |(key, value): (String, Value)| match value {
        Value::Object(inner) if !inner.get("type").is_some_and(Value::is_string) => flatten(inner)
            .into_iter()
            .map(|(rest, value)| (format!("{key}.{rest}"), value))
            .collect(),
        value => vec![(key, value)],
    };
    table.into_iter().flat_map(entries).collect()
}

impl Case<'_> {
    pub(crate) fn study_name(&self) -> &str {
        &self.study.0
    }

    /// The solver as the plan gives it, or null for the study's own.
    pub(crate) fn solver(&self) -> &Value {
        self.solver
    }

    /// A name for its file that stays the same when the plan grows.
    pub(crate) fn name(&self) -> String {
        let choices = json!([
            self.study.0,
            self.solver,
            self.plan.keys().zip(&self.values).collect::<Vec<_>>()
        ]);
        let readable = slug(&format!(
            "{} {}",
            self.study.0.trim_end_matches(".toml"),
            Spec::from(self.solver.clone()).label()
        ));
        format!("{readable}-{}-seed{}", &files::fingerprint(choices.to_string())[4..], self.seed)
    }

    pub(crate) fn study(&self) -> Result<Study> {
        let (mut study, origin) = (self.study.1.clone(), &self.plan.name);
        match self.solver {
            Value::Null => {}
            Value::String(name) => study.set_solver(name)?,
            table => study.set_value("solver", table.clone(), origin)?,
        }
        let fixed = self.plan.fixed.iter().map(|(key, value)| (key.as_str(), value));
        for (key, value) in fixed.chain(self.plan.keys().zip(self.values.iter().copied())) {
            study.set_value(key, value.clone(), origin)?;
        }
        study.set_seed(self.seed);
        Ok(study)
    }
}
