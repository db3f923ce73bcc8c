//! The error that plugins return: a cause, and the place in the study that it concerns.

use std::fmt;
use std::ops::Range;

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// One step of a path into a study.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    /// A key of a table.
    Name(String),
    /// A position in a list, from zero.
    Index(usize),
}

impl From<&str> for Key {
    fn from(name: &str) -> Self {
        Self::Name(name.to_owned())
    }
}

impl From<usize> for Key {
    fn from(index: usize) -> Self {
        Self::Index(index)
    }
}

/// The sort of an error, for code that acts on it. A message is for people, and its wording may change.
///
/// ```
/// # use kinopt_core::{Error, ErrorKind};
/// let error = Error::unknown("joint", "Q", ["A", "B"]).at("output");
/// assert!(matches!(error.kind(), ErrorKind::Unknown { name, .. } if name == "Q"));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A name is none of the valid ones.
    #[non_exhaustive]
    Unknown {
        /// What it should have named, such as `key` or `variable`.
        what: String,
        /// The name as it was given.
        name: String,
    },
    /// The study has no objective, and its problem has no default.
    NoObjective,
    /// A design lacks an entry that the problem needs.
    IncompleteDesign,
    /// Any other. A later release may give some of these a kind of their own.
    #[default]
    Other,
}

/// Why an input was refused or an analysis failed.
///
/// Each layer adds the key that it knows with [`at`](Self::at), and the runner turns the whole
/// path into a file and a line.
///
/// ```
/// # use kinopt_core::Error;
/// let error = Error::new("must be positive").at("window").at("problem");
/// assert_eq!(error.to_string(), "problem.window: must be positive");
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, Default, PartialEq)]
struct Details {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    path: Vec<Key>,
    span: Option<Range<usize>>,
}

impl Error {
    /// An error with this cause.
    pub fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    /// An unknown name, with the valid ones as help, and the nearest if one is near.
    pub fn unknown<S: AsRef<str>>(
        what: &str,
        name: &str,
        valid: impl IntoIterator<Item = S>,
    ) -> Self {
        const MOST_LISTED: usize = 30;
        let valid: Vec<S> = valid.into_iter().collect();
        let valid: Vec<&str> = valid.iter().map(AsRef::as_ref).collect();
        let kind = ErrorKind::Unknown { what: what.to_owned(), name: name.to_owned() };
        let error = Self::new(format!("unknown {what} `{name}`")).with_kind(kind);
        if valid.is_empty() {
            return error;
        }
        let mut list = valid[..valid.len().min(MOST_LISTED)].join(", ");
        if valid.len() > MOST_LISTED {
            list.push_str(", ...");
        }
        error.with_help(match nearest(name, &valid) {
            Some(nearest) => format!("did you mean `{nearest}`? The choices are: {list}"),
            None => format!("the choices are: {list}"),
        })
    }

    /// The refusal of a study that has nothing to optimise.
    #[doc(hidden)]
    pub fn no_objective() -> Self {
        Self::new("there is no objective, and the problem has no default")
            .with_kind(ErrorKind::NoObjective)
            .with_help("add `minimize = \"...\"` at the top of the study")
    }

    /// The refusal of a design that lacks this entry.
    #[doc(hidden)]
    pub fn incomplete_design(name: &str) -> Self {
        Self::new(format!("the design has no `{name}`")).with_kind(ErrorKind::IncompleteDesign)
    }

    /// Refuses an option unless it keeps its rule, naming the option, the rule and the value.
    ///
    /// ```
    /// # use kinopt_core::Error;
    /// let error = Error::ensure(1 >= 4, "population", 1, "at least 4").unwrap_err();
    /// assert_eq!(error.to_string(), "population: must be at least 4, but is 1");
    /// ```
    pub fn ensure(kept: bool, option: &str, value: impl fmt::Debug, rule: &str) -> Result<()> {
        if kept {
            Ok(())
        } else {
            Err(Self::new(format!("must be {rule}, but is {value:?}")).at(option))
        }
    }

    /// Places the error under a key. The innermost key comes first.
    #[must_use]
    pub fn at(mut self, key: impl Into<Key>) -> Self {
        self.0.path.insert(0, key.into());
        self
    }

    /// Says what the user can do about it.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Says which part of a file the cause is in.
    #[must_use]
    #[doc(hidden)]
    pub fn about(mut self, part: impl fmt::Display) -> Self {
        self.0.message = format!("{part}: {}", self.0.message);
        self
    }

    /// Narrows the place to some bytes of a string value, such as one name in a formula.
    #[must_use]
    pub fn with_span(mut self, span: Range<usize>) -> Self {
        self.0.span = Some(span);
        self
    }

    /// The sort of error that it is.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// Whether it says that this very name is unknown, and not some name within it.
    #[doc(hidden)]
    pub fn is_unknown(&self, name: &str) -> bool {
        matches!(self.kind(), ErrorKind::Unknown { name: own, .. } if own == name)
    }

    /// The cause, without its place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What the user can do about it.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The keys that lead to the value at fault, outermost first.
    pub fn path(&self) -> &[Key] {
        &self.0.path
    }

    /// The bytes at fault within a string value.
    pub fn span(&self) -> Option<Range<usize>> {
        self.0.span.clone()
    }

    fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    pub(crate) fn without_path(mut self) -> Self {
        self.0.path.clear();
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (depth, key) in self.path().iter().enumerate() {
            match key {
                Key::Name(name) if depth == 0 => write!(f, "{name}")?,
                Key::Name(name) => write!(f, ".{name}")?,
                Key::Index(index) => write!(f, "[{index}]")?,
            }
        }
        if !self.path().is_empty() {
            f.write_str(": ")?;
        }
        f.write_str(self.message())
    }
}

impl std::error::Error for Error {}

/// A name that may have been meant: one within an edit for each four letters, or that shares a word.
fn nearest<'a>(name: &str, valid: &[&'a str]) -> Option<&'a str> {
    // The comparison is quadratic in the length, and a name can be any text.
    let name = name.chars().take(64).collect::<String>().to_lowercase();
    let is_slip = |typed: &str, meant: &str| {
        strsim::damerau_levenshtein(typed, meant) <= typed.chars().count().div_ceil(4).min(3)
            && typed.chars().any(|letter| meant.contains(letter))
    };
    let is_near = |other: &&str| {
        let other = other.to_lowercase();
        let words =
            || other.split(|letter: char| !letter.is_alphanumeric()).filter(|word| word.len() > 3);
        is_slip(&name, &other)
            || (name.len() > 2 && other.contains(&name))
            || words().any(|word| name.contains(word) || is_slip(&name, word))
    };
    let likeness = |other: &str| {
        let other = other.to_lowercase();
        let contained = name.len() > 2 && other.contains(&name);
        strsim::normalized_damerau_levenshtein(&name, &other)
            + strsim::jaro_winkler(&name, &other)
            + if contained { 0.5 } else { 0.0 }
    };
    valid.iter().copied().rev().filter(is_near).max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_the_nearest_name() {
        let names = ["ground", "ground_angle", "crank", "min_transmission"];
        for (typed, meant) in
            [("gruond", "ground"), ("Crank", "crank"), ("transmission", "min_transmission")]
        {
            assert_eq!(nearest(typed, &names), Some(meant));
        }
        assert_eq!(nearest("friction", &["duration", "position", "from"]), None);
    }
}
