//! From a study to an outcome: searching, watching a search, and analysing given designs.

use std::time::Instant;

use kinopt_core::{Design, Journal, Model, Monitor, Progress, Run};
use rayon::prelude::*;

use crate::{Error, Outcome, Prepared, Result, Study};

/// How a search is watched and steered from outside.
///
/// ```
/// use kinopt::{Improvement, Monitor, Status, Study, Watch};
///
/// let monitor = Monitor::new();
/// let stop_when_close = |better: &Improvement| {
///     if better.seems_feasible() && better.objective() < 0.1 {
///         monitor.interrupt();
///     }
/// };
/// let study = Study::load("path/ellipse-free")?.prepare()?;
/// let outcome = study.run_with(Watch::new(&monitor).observing(&stop_when_close))?;
/// assert!(outcome.status() == Status::Interrupted && outcome.objective() < 0.1);
/// # Ok::<(), kinopt::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Watch<'a> {
    monitor: &'a Monitor,
    observer: Option<&'a (dyn Fn(&Improvement) + Sync)>,
    start: Option<&'a Design>,
    journal: Option<&'a dyn Journal>,
}

impl<'a> Watch<'a> {
    /// Any thread can follow the search through the monitor, and [cancel](Monitor::interrupt) it.
    pub fn new(monitor: &'a Monitor) -> Self {
        Self { monitor, observer: None, start: None, journal: None }
    }

    /// Shows each better design to an observer. The search waits for it.
    #[must_use]
    pub fn observing(self, observer: &'a (dyn Fn(&Improvement) + Sync)) -> Self {
        Self { observer: Some(observer), ..self }
    }

    /// Begins from a design, such as that of a study just like this one.
    #[must_use]
    pub fn starting_from(self, design: &'a Design) -> Self {
        Self { start: Some(design), ..self }
    }

    /// Keeps checkpoints in a journal, and goes on from one that it holds.
    #[must_use]
    pub fn keeping(self, journal: &'a dyn Journal) -> Self {
        Self { journal: Some(journal), ..self }
    }
}

/// A design that is better than all that the search had before it.
pub struct Improvement<'a> {
    study: &'a Prepared,
    progress: &'a Progress<'a>,
}

impl Improvement<'_> {
    /// Its objective as the search measures it, with the study's sign.
    pub fn objective(&self) -> f64 {
        self.progress.score.objective() * if self.study.model.maximises() { -1.0 } else { 1.0 }
    }

    /// Whether it meets the constraints that the search watches. Its [outcome](Self::outcome) has the verdict.
    pub fn seems_feasible(&self) -> bool {
        self.progress.score.is_feasible()
    }

    /// How many designs have been analysed by now.
    pub fn evaluations(&self) -> u64 {
        self.progress.evaluations
    }

    /// The design.
    pub fn design(&self) -> Design {
        self.study.model.problem().write_design(self.progress.x)
    }

    /// Analyses it in full, which takes as long as many evaluations do.
    pub fn outcome(&self) -> Result<Outcome> {
        self.study.evaluate_on(self.progress.model, &self.design(), Error::from)
    }
}

/// A design in brief.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measured {
    /// Whether it meets every constraint and has finite objectives.
    pub is_feasible: bool,
    /// With the study's sign.
    pub objectives: Vec<f64>,
    /// Those that were asked for, in that order.
    pub quantities: Vec<f64>,
}

impl Prepared {
    /// Solves it, on the threads of the current rayon pool, until the monitor is interrupted at the latest.
    pub fn run(&self, monitor: &Monitor) -> Result<Outcome> {
        self.run_with(Watch::new(monitor))
    }

    /// As [`run`](Self::run), with an observer, a start or checkpoints.
    pub fn run_with(&self, watch: Watch) -> Result<Outcome> {
        let start = watch.start.map(|design| self.model.read_design(design)).transpose()?;
        let observe = |progress: &Progress| {
            watch.observer.inspect(|observer| observer(&Improvement { study: self, progress }));
        };
        let mut run = Run::default();
        (run.budget, run.seed, run.keep, run.start) =
            (self.budget, self.seed, self.keep, start.as_deref());
        (run.monitor, run.journal, run.observer) =
            (Some(watch.monitor), watch.journal, watch.observer.map(|_| &observe as _));
        let solver = self.build_solver()?;
        let search = || run.search(&self.model, &*solver);
        // From within the pool, handing work to another thread needs no sleep and no waking.
        let search = if self.model.problem().prefers_batches() {
            search()
        } else {
            rayon::scope(|_| search())
        };
        Ok(Outcome::searched(self.clone(), search.map_err(|error| self.document.locate(error))?))
    }

    /// Analyses a design in full.
    pub fn evaluate(&self, design: &Design) -> Result<Outcome> {
        self.evaluate_on(&self.model, design, Error::from)
    }

    /// Analyses many designs on all cores, for their objectives and some [quantities](Self::quantities).
    pub fn evaluate_many(&self, designs: &[Design], quantities: &[&str]) -> Result<Vec<Measured>> {
        let model = &*self.model;
        let place = |name: &&str| {
            let found =
                model.quantities().iter().position(|own| own.name == *name && !own.is_series);
            found.ok_or_else(|| kinopt_core::Error::unknown("quantity", name, self.quantities()))
        };
        let places: Vec<usize> =
            quantities.iter().map(place).collect::<kinopt_core::Result<_>>()?;
        let measure = |(index, design): (usize, &Design)| {
            let x = model.read_design(design).map_err(|error| error.at(index).at("designs"))?;
            let verdict =
                model.brief_verdict(&x, &places).map_err(|error| self.document.locate(error))?;
            let quantities = places.iter().map(|&place| verdict.quantities.get(place)).collect();
            Ok(Measured {
                is_feasible: verdict.is_feasible(),
                objectives: verdict.objectives,
                quantities,
            })
        };
        if model.problem().prefers_batches() {
            return designs.iter().enumerate().map(measure).collect();
        }
        // In two steps, so that the error is that of the first design at fault.
        designs.par_iter().enumerate().map(measure).collect::<Vec<_>>().into_iter().collect()
    }

    /// `model` is this study's, perhaps with a time limit. `locate` places an error in the design.
    pub(crate) fn evaluate_on(
        &self,
        model: &Model,
        design: &Design,
        locate: impl FnOnce(kinopt_core::Error) -> Error,
    ) -> Result<Outcome> {
        let began = Instant::now();
        let x = model.read_design(design).map_err(locate)?;
        let verdict = model.verdict(&x).map_err(|error| self.document.locate(error))?;
        Ok(Outcome::given(self.clone(), verdict, began.elapsed().as_secs_f64()))
    }

    fn evaluate_published(&self, monitor: &Monitor) -> Result<Outcome> {
        let missing = || Error::new("it has no `[published.design]`").within(&self.document.name);
        let locate =
            |error: kinopt_core::Error| self.document.locate(error.at("design").at("published"));
        self.evaluate_on(
            &self.model.watched_by(monitor),
            self.published_design().ok_or_else(missing)?,
            locate,
        )
    }
}

impl Study {
    /// Solves it, on the threads of the current rayon pool.
    pub fn run(&self) -> Result<Outcome> {
        self.prepare()?.run(&Monitor::new())
    }

    /// Analyses a given design.
    pub fn evaluate(&self, design: &Design) -> Result<Outcome> {
        self.prepare_for(design)?.evaluate(design)
    }

    /// Analyses the design that the study describes: a mechanism as it is drawn, under no default
    /// limits, or else the one in its `[published]` table.
    pub fn evaluate_given(&self) -> Result<Outcome> {
        self.evaluate_given_with(&Monitor::new())
    }

    /// The same, where a long analysis ends early if the monitor is interrupted.
    pub fn evaluate_given_with(&self, monitor: &Monitor) -> Result<Outcome> {
        let prepared = self.prepare()?;
        let Some(design) = prepared.model.problem().given_design() else {
            let mut outcome = prepared.evaluate_published(monitor)?;
            outcome
                .notes
                .push("This is the published design. `--design` names another.".to_owned());
            return Ok(outcome);
        };
        let prepared = self.prepare_for(&design)?;
        prepared.evaluate_on(&prepared.model.watched_by(monitor), &design, Error::from)
    }

    /// Analyses the design in the study's `[published]` table.
    pub fn evaluate_published(&self) -> Result<Outcome> {
        self.prepare()?.evaluate_published(&Monitor::new())
    }
}
