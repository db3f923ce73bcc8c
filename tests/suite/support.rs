//! Running the program in a folder of its own.

use std::path::PathBuf;
use std::process::Command;

use kinopt::{Outcome, Study};
use serde_json::Value;
use tempfile::TempDir;

pub(crate) const ELLIPSE: &str = "20,10\n17.66,15.142\n11.736,17.878\n5,16.928\n0.60307,12.736\n\
                                  0.60307,7.2638\n5,3.0718\n11.736,2.1215\n17.66,4.8577\n";

pub(crate) struct Folder(TempDir);

#[derive(Debug)]
pub(crate) struct Ran {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Folder {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The arguments are split at spaces.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_kinopt-under-test"));
        command.args(arguments.split(' ')).current_dir(self.0.path());
        command
    }

    pub(crate) fn kinopt(&self, arguments: &str) -> Ran {
        self.command(arguments).output().unwrap().into()
    }
}

impl From<std::process::Output> for Ran {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Ran {
    #[track_caller]
    pub(crate) fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        self
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// A result without the one field that differs from run to run.
pub(crate) fn timeless(mut result: Value) -> Value {
    result.as_object_mut().unwrap().remove("seconds");
    result
}

/// A built-in study, or the text of one, with some keys set.
#[track_caller]
pub(crate) fn study(source: &str, changes: &[(&str, &str)]) -> Study {
    let mut study =
        if source.contains('=') { Study::parse("study", source) } else { Study::load(source) }
            .unwrap();
    for (key, value) in changes {
        study.set(key, value).unwrap();
    }
    study
}

#[track_caller]
pub(crate) fn solve(source: &str, changes: &[(&str, &str)]) -> Outcome {
    let outcome = study(source, changes).run().unwrap();
    assert!(outcome.is_feasible(), "{outcome}");
    outcome
}

/// A study from the folder `cases`.
#[track_caller]
pub(crate) fn case(name: &str) -> Study {
    Study::load(format!("cases/{name}.toml")).unwrap()
}

/// A study from the folder `cases/verdicts`, with some keys set.
#[track_caller]
pub(crate) fn posed(name: &str, changes: &[(&str, &str)]) -> Study {
    study(&format!("cases/verdicts/{name}.toml"), changes)
}

#[track_caller]
pub(crate) fn value(outcome: &Outcome, variable: &str) -> f64 {
    outcome.design().number(variable).unwrap()
}

/// The codes of the warnings.
pub(crate) fn warnings(outcome: &Outcome) -> Vec<&str> {
    outcome.warnings().iter().map(|warning| &*warning.code).collect()
}

pub(crate) fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// A design from names and values, each separated by spaces.
pub(crate) fn design(names: &str, values: &[f64]) -> kinopt::core::Design {
    let mut design = kinopt::core::Design::default();
    names.split(' ').zip(values).for_each(|(name, value)| design.set(name, *value));
    design
}

/// Agreement with a printed figure, to one in its last digit.
#[track_caller]
pub(crate) fn assert_digits(found: f64, printed: &str) {
    let decimals = printed.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    assert_near(found, printed.parse().unwrap(), 10f64.powi(-(decimals as i32)));
}

#[track_caller]
pub(crate) fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64, share: f64) {
    assert_near(found, expected, share * expected.abs());
}
