//! What an `[uncertainty]` table is read into. Other modules add methods to it.

use std::sync::{Arc, OnceLock};

use kinopt_core::{Base, Problem, Quantities};

use super::measure::Measure;
use super::sample::Sample;
use super::sampled::Sampled;
use super::spread::Spread;
use super::statistic::Statistic;

// After the inner problem's quantities.
pub(super) const FAILED: usize = 0;
pub(super) const MARGIN: usize = 1;
pub(super) const TAKEN: usize = 2;
pub(super) const ESTIMATES: usize = 3;

/// A problem with statistics as further quantities.
#[derive(Clone)]
pub(super) struct Uncertain {
    pub(super) inner: Arc<dyn Problem>,
    pub(super) sampled: Sampled,
    /// How many quantities are the inner problem's. After them come the share of samples that fail,
    /// what is left of one half by that, their number, and the `estimates`.
    pub(super) own: usize,
    pub(super) spreads: Vec<Spread>,
    pub(super) search: Arc<Sample>,
    pub(super) fresh: Arc<Sample>,
    /// None where `search` is small already.
    pub(super) few: Option<Arc<Sample>>,
    pub(super) measures: Vec<Measure>,
    pub(super) estimates: Vec<Estimate>,
    pub(super) before: Arc<Before>,
}

#[derive(Clone)]
pub(super) struct Estimate {
    pub(super) name: String,
    pub(super) measure: usize,
    pub(super) statistic: Statistic,
}

/// The design that a robust one is compared with, which is searched for once.
pub(super) struct Before {
    pub(super) base: Base,
    pub(super) found: OnceLock<Option<Rival>>,
}

pub(super) struct Rival {
    /// What it is, in a sentence.
    pub(super) account: String,
    pub(super) x: Vec<f64>,
    /// With its statistics.
    pub(super) quantities: Quantities,
}

impl Before {
    pub(super) fn new(base: &Base) -> Self {
        Self { base: base.clone(), found: OnceLock::new() }
    }
}

impl Uncertain {
    /// The unit of a measure that is just one quantity.
    pub(super) fn unit_of(&self, measure: &Measure) -> String {
        let quantity =
            self.sampled.problem.quantities().into_iter().find(|own| own.name == measure.label);
        quantity.map_or_else(String::new, |quantity| quantity.unit.into_owned())
    }
}
