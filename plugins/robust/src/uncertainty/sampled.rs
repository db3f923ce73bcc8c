//! The problem that each sample is analysed on.

use std::sync::Arc;

use kinopt_core::{Analysis, Problem, Quantities, Result};

use super::measure::Measure;

/// The inner problem, with the quantities that it has made for measures.
#[derive(Clone)]
pub(super) struct Sampled {
    pub(super) problem: Arc<dyn Problem>,
    pub(super) quantity_count: usize,
}

impl Sampled {
    pub(super) fn bind<T>(&mut self, bind: impl FnOnce(&mut Arc<dyn Problem>) -> T) -> T {
        let bound = bind(&mut self.problem);
        self.quantity_count = self.problem.quantities().len();
        bound
    }

    pub(super) fn nominal(&self, x: &[f64], measure: &Measure) -> Result<f64> {
        let mut wanted = measure.wanted.clone();
        wanted.resize(self.quantity_count, false);
        let mut analysis = Analysis::new(x.to_vec(), Quantities::new(wanted));
        self.problem.analyse(x, analysis.parts().1)?;
        Ok(measure.of(&mut analysis, true))
    }
}
