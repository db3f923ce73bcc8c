//! The built-in studies and the plugins that are linked in.

use kinopt_core::registry::{self, Plugin, Registration};
use kinopt_core::{Constraint, Extension, Objective, Problem, Solver};
use serde_json::{Map, Value, json};

use crate::Study;

/// A registration of any kind.
pub(crate) struct Entry {
    pub(crate) kind: &'static str,
    pub(crate) name: &'static str,
    pub(crate) help: &'static str,
    pub(crate) schema: Value,
}

pub(crate) fn entries() -> Vec<Entry> {
    fn entry<P: Plugin + ?Sized>(plugin: &Registration<P>) -> Entry {
        Entry {
            kind: P::KIND,
            name: plugin.name(),
            help: plugin.help(),
            schema: plugin.schema().into(),
        }
    }
    (registry::all::<dyn Problem>().into_iter().map(entry))
        .chain(registry::all::<dyn Objective>().into_iter().map(entry))
        .chain(registry::all::<dyn Constraint>().into_iter().map(entry))
        .chain(registry::all::<dyn Extension>().into_iter().map(entry))
        .chain(registry::all::<dyn Solver>().into_iter().map(entry))
        .collect()
}

/// As `kinopt list --json` prints it: for each kind, a list of names with a line of help.
pub fn catalogue() -> Value {
    let study = |name: &str| {
        let study = Study::built_in(name).and_then(|text| Study::parse(name, text).ok());
        json!({ "name": name, "help": study.as_ref().and_then(|study| study.as_json()["title"].as_str()).unwrap_or_default() })
    };
    let mut kinds =
        Map::from_iter([("studies".to_owned(), kinopt_problems::names().map(study).collect())]);
    for kind in entries().chunk_by(|a, b| a.kind == b.kind) {
        kinds.insert(
            format!("{}s", kind[0].kind),
            kind.iter().map(|entry| json!({ "name": entry.name, "help": entry.help })).collect(),
        );
    }
    kinds.into()
}
