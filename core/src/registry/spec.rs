//! A study's choice of a plugin.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{Plugin, Registration, find};
use crate::{
    Base, Constraint, Error, Extension, Model, Objective, Problem, Result, Scope, Setup, Solver,
};

/// The objective and constraint plugin that a bare string stands for, and the name of its option.
const FORMULA: &str = "formula";

/// A plugin with its options, as a study writes it: a table with a `type`, or a string. The string
/// is a formula for an objective or a constraint, and a name for a problem or a solver.
///
/// A plugin that is built from others, such as a chain of solvers, takes these as options.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Spec(Value);

impl Spec {
    /// The solver of a study that names none.
    #[doc(hidden)]
    pub fn default_solver() -> Self {
        Self::from("auto")
    }

    /// This plugin, or every one if this is a list of them.
    pub fn list(&self) -> Vec<Self> {
        self.0
            .as_array()
            .map_or_else(|| vec![self.clone()], |items| items.iter().cloned().map(Self).collect())
    }

    /// Calls `each` with this plugin, or with every one if this is a list of them.
    #[doc(hidden)]
    pub fn for_each(&self, mut each: impl FnMut(&Self) -> Result<()>) -> Result<()> {
        match &self.0 {
            Value::Array(items) => items.iter().enumerate().try_for_each(|(index, item)| {
                each(&Self(item.clone())).map_err(|error| error.at(index))
            }),
            _ => each(self),
        }
    }

    /// What results call this plugin: the string, or else the table's text under the name of its `type`,
    /// as a formula has, or else that name.
    pub fn label(&self) -> &str {
        let text = |key: &str| self.0.get(key).and_then(Value::as_str);
        self.0.as_str().or(text("type").and_then(text)).or(text("type")).unwrap_or_default()
    }

    /// Builds it as a problem.
    pub fn problem(&self, mut setup: &Setup) -> Result<Box<dyn Problem>> {
        self.build(&mut setup)
    }

    /// Builds it as an extension.
    #[doc(hidden)]
    pub fn extension(&self, mut base: &Base) -> Result<Box<dyn Extension>> {
        self.build(&mut base)
    }

    /// Builds it as a solver. Whether it [fits](Solver::fits) the model is not checked.
    pub fn solver(&self, mut model: &Model) -> Result<Box<dyn Solver>> {
        self.build(&mut model)
    }

    /// Builds it as an objective.
    pub fn objective(&self, scope: &mut Scope) -> Result<Box<dyn Objective>> {
        self.build_criterion::<dyn Objective>(scope)
    }

    /// Builds it as a constraint.
    pub fn constraint(&self, scope: &mut Scope) -> Result<Box<dyn Constraint>> {
        self.build_criterion::<dyn Constraint>(scope)
    }

    fn build_criterion<P: Plugin + ?Sized>(&self, context: &mut P::Context<'_>) -> Result<Box<P>>
    where
        Registration<P>: inventory::Collect,
    {
        match &self.0 {
            Value::String(text) => Self(serde_json::json!({ "type": FORMULA, FORMULA: text }))
                .build(context)
                .map_err(Error::without_path),
            _ => self.build(context),
        }
    }

    fn build<P: Plugin + ?Sized>(&self, context: &mut P::Context<'_>) -> Result<Box<P>>
    where
        Registration<P>: inventory::Collect,
    {
        let no_options = Map::new();
        let (registration, table) = match &self.0 {
            Value::String(name) => (find::<P>(name)?, &no_options),
            Value::Object(table) => match table.get("type") {
                Some(Value::String(name)) => {
                    (find::<P>(name).map_err(|error| error.at("type"))?, table)
                }
                Some(_) => return Err(Error::new("expected a name in quotes").at("type")),
                None => {
                    let names: Vec<_> = super::all::<P>().iter().map(|other| other.name).collect();
                    let help = format!("add `type`, one of: {}", names.join(", "));
                    return Err(Error::new(format!("the {} has no type", P::KIND)).with_help(help));
                }
            },
            _ => return Err(Error::new("expected a string, or a table with a `type`")),
        };
        let options = table.iter().filter(|(key, _)| *key != "type").map(|(k, v)| (k.as_str(), v));
        let options = serde::de::value::MapDeserializer::<_, serde_json::Error>::new(options);
        (registration.construct)(&mut <dyn erased_serde::Deserializer>::erase(options), context)
    }
}

impl From<&str> for Spec {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl From<Value> for Spec {
    fn from(value: Value) -> Self {
        Self(value)
    }
}

impl JsonSchema for Spec {
    fn schema_name() -> Cow<'static, str> {
        "Plugin".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": ["string", "object", "array"], "required": ["type"] })
    }
}
