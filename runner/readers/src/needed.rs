//! Which columns of a table a problem needs.

use kinopt_core::{Table, registry};
use serde_json::Value;

/// The columns that a problem needs.
pub enum Needed {
    /// Every column.
    All,
    /// Those that a formula with these words names.
    Named(Vec<String>),
    /// Those whose headings have one of these words, and the rest too unless the table is very large.
    Like(Vec<String>),
}

impl Needed {
    /// From the schema of a table among the `problem`'s options.
    pub fn new(schema: &Value, problem: &Value) -> Self {
        if let Some(formula) =
            schema["columns_named_in"].as_str().and_then(|option| problem[option].as_str())
        {
            return Self::Named(
                formula
                    .split(|c: char| !c.is_alphanumeric() && c != '_')
                    .map(str::to_lowercase)
                    .collect(),
            );
        }
        registry::parse(&schema["heading_words"]).map_or(Self::All, Self::Like)
    }

    /// Whether it asks for a column by this heading.
    pub(crate) fn names(&self, heading: &str) -> bool {
        match self {
            Self::All => false,
            Self::Named(words) => {
                !heading.is_empty() && words.contains(&Table::identifier(heading).to_lowercase())
            }
            Self::Like(words) => heading
                .split(|c: char| !c.is_alphanumeric())
                .any(|word| words.contains(&word.to_lowercase())),
        }
    }
}
