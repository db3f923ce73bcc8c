//! A sweep's plan, and the runs that it stands for.

use std::collections::HashSet;
use std::hash::Hash;
use std::path::Path;

use kinopt_core::registry::{self, Spec};
use kinopt_core::{ErrorKind, Solver};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::files::Fingerprint;
use crate::report::slug;
use crate::study::Document;
use crate::{Result, Study, files};

const MOST_RUNS: usize = 1_000_000;
/// So many runs are built beforehand, to find a misspelt key.
const MOST_CHECKED: usize = 500;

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
        let document = Document::load(path)?;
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
        // Two runs are the same only if some list has an entry twice.
        let mut places = vec![first_twin(&plan.seeds), first_twin(&plan.solvers)];
        places.push(first_twin(&plan.studies.iter().map(|(name, _)| name).collect::<Vec<_>>()));
        places.extend(plan.varied.iter().map(|(_, values)| first_twin(values)));
        let twin = places
            .into_iter()
            .zip(plan.strides())
            .find_map(|(place, stride)| Some(place? * stride));
        match twin {
            Some(index) => Err(Error::new(format!(
                "the run `{}` is in the plan twice",
                plan.case(index).name()
            ))),
            None => Ok(plan),
        }
    }

    /// Refuses a key that no study has. Other faults may be those of single runs, which then fail.
    pub(crate) fn check_keys(&self) -> Result<()> {
        let strides: Vec<usize> = self.strides().collect();
        let pairs = (0..self.solvers.len() * self.studies.len()).map(|pair| pair * strides[1]);
        let is_table = |value: &Value| {
            value.is_object()
                || value.as_array().is_some_and(|items| items.iter().any(Value::is_object))
        };
        let tables = self.varied.iter().zip(&strides[3..]).flat_map(|((_, values), stride)| {
            (1..values.len())
                .filter(|&place| is_table(&values[place]))
                .map(move |place| place * stride)
        });
        for index in pairs.chain(tables).take(MOST_CHECKED) {
            let built = self
                .case(index)
                .study()?
                .prepare()
                .and_then(|study| study.build_solver().map(drop));
            if let Err(error) = built
                && let ErrorKind::Unknown { what, .. } = error.kind()
                && ["key", "variable"].contains(&what.as_str())
            {
                return Err(error);
            }
        }
        Ok(())
    }

    /// The run of this name. Its fingerprint is built up choice by choice, so that no run is written out.
    pub(crate) fn find(&self, name: &str) -> Option<Case<'_>> {
        let (rest, seed) = name.rsplit_once("-seed")?;
        let wanted = u64::from_str_radix(rest.rsplit('-').next()?, 16).ok()?;
        let seed = self.seeds.iter().position(|own| Ok(*own) == seed.parse())?;
        let strides: Vec<usize> = self.strides().collect();
        // The parts of the text that `Case::name` makes.
        let mut choices: Vec<(Vec<String>, usize)> = vec![
            (
                self.studies.iter().map(|(name, _)| format!("[{},", json!(name))).collect(),
                strides[2],
            ),
            (self.solvers.iter().map(|solver| format!("{solver},[")).collect(), strides[1]),
        ];
        for (index, (key, values)) in self.varied.iter().enumerate() {
            let comma = if index == 0 { "" } else { "," };
            choices.push((
                values.iter().map(|value| format!("{comma}{}", json!([key, value]))).collect(),
                strides[3 + index],
            ));
        }
        fn search(
            choices: &[(Vec<String>, usize)],
            so_far: Fingerprint,
            wanted: u64,
        ) -> Option<usize> {
            let Some(((texts, stride), rest)) = choices.split_first() else {
                return (so_far.with("]]").0 << 16 >> 16 == wanted).then_some(0);
            };
            texts.iter().enumerate().find_map(|(place, text)| {
                Some(place * stride + search(rest, so_far.with(text), wanted)?)
            })
        }
        Some(self.case(seed + search(&choices, Fingerprint::EMPTY, wanted)?))
            .filter(|case| case.name() == name)
    }

    /// For each thing, how many runs lie between two choices of it.
    fn strides(&self) -> impl Iterator<Item = usize> {
        self.sizes().scan(1, |stride, size| Some(std::mem::replace(stride, *stride * size)))
    }

    /// How many choices there are of each thing, from the one that changes fastest.
    fn sizes(&self) -> impl Iterator<Item = usize> {
        let varied = self.varied.iter().map(|(_, values)| values.len());
        [self.seeds.len(), self.solvers.len(), self.studies.len()].into_iter().chain(varied)
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &str> {
        self.varied.iter().map(|(key, _)| key.as_str())
    }

    pub(crate) fn count(&self) -> usize {
        self.sizes().product()
    }

    pub(crate) fn cases(&self) -> impl Iterator<Item = Case<'_>> {
        (0..self.count()).map(|index| self.case(index))
    }

    fn case(&self, mut index: usize) -> Case<'_> {
        let mut pick = |size: usize| {
            let choice = index % size;
            index /= size;
            choice
        };
        let [seed, solver, study] =
            [self.seeds.len(), self.solvers.len(), self.studies.len()].map(&mut pick);
        let values = self.varied.iter().map(|(_, values)| &values[pick(values.len())]).collect();
        Case {
            plan: self,
            study: &self.studies[study],
            solver: &self.solvers[solver],
            seed: self.seeds[seed],
            values,
        }
    }
}

/// The place of the first entry that repeats an earlier one.
fn first_twin<T: Eq + Hash>(entries: &[T]) -> Option<usize> {
    let mut seen = HashSet::new();
    entries.iter().position(|entry| !seen.insert(entry))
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
        let (mut study, origin) = (self.study.1.clone(), Some(&*self.plan.name));
        match self.solver {
            Value::Null => {}
            Value::String(name) => study.set_solver_from(name, origin)?,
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
