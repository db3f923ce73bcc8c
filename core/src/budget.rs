//! When a search ends, and how it is watched meanwhile.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// Limits on a search. The first one that is reached ends it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table of limits")]
#[non_exhaustive]
pub struct Budget {
    /// The most designs to analyse.
    #[serde(default, deserialize_with = "whole_number")]
    pub evaluations: Option<u64>,
    /// The most wall time.
    pub seconds: Option<f64>,
    /// Stop at a feasible design whose objective is this good.
    pub target: Option<f64>,
}

impl Budget {
    /// Refuses a limit that leaves no room for any search.
    #[doc(hidden)]
    pub fn validate(&self) -> Result<()> {
        if let Some(evaluations) = self.evaluations {
            Error::ensure(evaluations > 0, "evaluations", evaluations, "at least 1")?;
        }
        if let Some(seconds) = self.seconds {
            Error::ensure(seconds > 0.0, "seconds", seconds, "positive")?;
        }
        Ok(())
    }
}

/// People write a million as `1e6`, which TOML takes for a float.
fn whole_number<'de, D: serde::Deserializer<'de>>(input: D) -> Result<Option<u64>, D::Error> {
    match Option::<f64>::deserialize(input)? {
        Some(number) if number < 0.0 || number.fract() != 0.0 => Err(serde::de::Error::custom(
            format!("must be a positive whole number, but is {number}"),
        )),
        number => Ok(number.map(|number| number as u64)),
    }
}

/// Why the task refuses to go on. A solver passes it up with `?`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Stop {
    /// The evaluations or the seconds are used up.
    Budget,
    /// A feasible design has reached the target.
    Target,
    /// The user asked to stop.
    Interrupted,
    /// The problem or the solver failed.
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// When a problem should give up a long analysis.
#[derive(Clone, Debug, Default)]
pub(crate) struct Halt {
    pub(crate) deadline: Option<Instant>,
    interrupted: Option<Arc<AtomicBool>>,
}

impl Halt {
    pub(crate) fn is_due(&self) -> bool {
        self.interrupted.as_ref().is_some_and(|flag| flag.load(Relaxed))
            || self.deadline.is_some_and(|end| Instant::now() >= end)
    }
}

/// A window on a running search for another thread, which can also interrupt it.
#[derive(Debug)]
pub struct Monitor {
    /// Shared with analyses, which cannot borrow it.
    interrupted: OnceLock<Arc<AtomicBool>>,
    evaluations: AtomicU64,
    objective: AtomicU64,
}

impl Monitor {
    /// A monitor that has seen nothing yet.
    pub const fn new() -> Self {
        Self {
            interrupted: OnceLock::new(),
            evaluations: AtomicU64::new(0),
            objective: AtomicU64::new(f64::NAN.to_bits()),
        }
    }

    /// Ends the search at its next evaluation.
    pub fn interrupt(&self) {
        self.flag().store(true, Relaxed);
    }

    /// The flag that [`interrupt`](Self::interrupt) sets, for a signal's handler to set.
    #[doc(hidden)]
    pub fn flag(&self) -> Arc<AtomicBool> {
        self.interrupted.get_or_init(Arc::default).clone()
    }

    /// Whether [`interrupt`](Self::interrupt) was called.
    #[inline]
    pub fn is_interrupted(&self) -> bool {
        self.interrupted.get().is_some_and(|flag| flag.load(Relaxed))
    }

    /// The evaluations so far.
    pub fn evaluations(&self) -> u64 {
        self.evaluations.load(Relaxed)
    }

    /// The objective of the best feasible design so far, with the user's sign.
    pub fn objective(&self) -> Option<f64> {
        Some(f64::from_bits(self.objective.load(Relaxed))).filter(|value| !value.is_nan())
    }

    pub(crate) fn halt_at(&self, deadline: Option<Instant>) -> Halt {
        Halt { deadline, interrupted: Some(self.flag()) }
    }

    #[inline]
    pub(crate) fn show_evaluations(&self, evaluations: u64) {
        self.evaluations.store(evaluations, Relaxed);
    }

    pub(crate) fn show_objective(&self, objective: f64) {
        self.objective.store(objective.to_bits(), Relaxed);
    }
}

impl Default for Monitor {
    fn default() -> Self {
        Self::new()
    }
}
