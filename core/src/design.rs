//! A design as users read and write it.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::{Error, Kind, Result, Variable};

/// Named numbers and lists of numbers: the `design` object of a result.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(transparent)]
pub struct Design(Map<String, Value>);

impl Design {
    /// One number for each variable, under its name. Ordered variables have none.
    pub fn from_variables(variables: &[Variable], x: &[f64]) -> Self {
        let mut design = Self::default();
        for (variable, &value) in variables.iter().zip(x) {
            match variable.kind {
                Kind::Ordered => {}
                Kind::Sign => design.set(&variable.name, value as i64),
                _ => design.set(&variable.name, value),
            }
        }
        design
    }

    /// The value of each of these variables, checked against its kind.
    pub fn values(&self, variables: &[Variable]) -> Result<Vec<f64>> {
        let value = |variable: &Variable| {
            let value = self.number(&variable.name)?;
            match variable.kind {
                Kind::Sign => Error::ensure(value.abs() == 1.0, &variable.name, value, "1 or -1"),
                Kind::Length => Error::ensure(value >= 0.0, &variable.name, value, "positive"),
                _ => Ok(()),
            }
            .map(|()| value)
        };
        variables.iter().map(value).collect()
    }

    /// Adds or replaces an entry.
    pub fn set(&mut self, name: &str, value: impl Into<Value>) {
        self.0.insert(name.to_owned(), value.into());
    }

    /// Whether it has this entry.
    pub fn contains(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// An entry that must be one number.
    pub fn number(&self, name: &str) -> Result<f64> {
        as_number(self.entry(name)?).map_err(|error| error.at(name))
    }

    /// An entry that must be a list of numbers.
    pub fn list(&self, name: &str) -> Result<Vec<f64>> {
        let items = self.entry(name)?.as_array();
        let items = items.ok_or_else(|| Error::new("expected a list of numbers").at(name))?;
        let number = |(index, item)| as_number(item).map_err(|error| error.at(index).at(name));
        items.iter().enumerate().map(number).collect()
    }

    /// The entries, in order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    fn entry(&self, name: &str) -> Result<&Value> {
        self.0.get(name).ok_or_else(|| Error::incomplete_design(name))
    }
}

fn as_number(value: &Value) -> Result<f64> {
    value.as_f64().ok_or_else(|| Error::new("expected a finite number"))
}
