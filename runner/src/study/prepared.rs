//! A study whose files have been read and whose plugins have been built.

use std::sync::Arc;

use kinopt_core::registry::{self, Spec};
use kinopt_core::{Budget, Design, Kind, Model, Solver, Variable, Warning};

use super::layout::Published;
use super::{Document, Study, assemble};
use crate::Result;

/// A study whose files have been read and whose plugins have been built. It is cheap to clone, and can
/// be shared between threads.
#[derive(Clone)]
pub struct Prepared {
    /// With the contents of every file in place of its name.
    pub(crate) document: Arc<Document>,
    /// About what its files held that was not read.
    pub(crate) warnings: Vec<Warning>,
    pub(crate) title: Option<String>,
    pub(crate) problem: String,
    pub(crate) solver: Spec,
    pub(crate) model: Arc<Model>,
    pub(crate) has_objective: bool,
    pub(crate) budget: Budget,
    pub(crate) published: Option<Published>,
    pub(crate) seed: u64,
    pub(crate) keep: usize,
}

impl Prepared {
    pub(super) fn new(study: &Study) -> Result<Self> {
        registry::check()?;
        let (document, warnings) = study.resolved()?;
        let build = || {
            let (layout, extensions) = assemble::layout(&document.value)?;
            layout.budget.validate().map_err(|error| error.at("budget"))?;
            let keep = layout.keep.unwrap_or(1);
            kinopt_core::Error::ensure((1..=50).contains(&keep), "keep", keep, "from 1 to 50")?;
            let (model, has_objective) =
                assemble::model(&document.value, &layout, &extensions, study)?;
            if layout.budget.target.is_some() && model.objective_count() > 1 {
                return Err(kinopt_core::Error::new("a Pareto front has no target")
                    .at("target")
                    .at("budget"));
            }
            if keep > 1 && model.objective_count() > 1 {
                return Err(
                    kinopt_core::Error::new("a Pareto front holds many designs already").at("keep")
                );
            }
            Ok((model, has_objective, layout, keep))
        };
        let (model, has_objective, layout, keep) =
            build().map_err(|error| document.locate(error))?;
        Ok(Self {
            document: Arc::new(document),
            warnings,
            title: layout.title,
            problem: layout.problem.label().to_owned(),
            solver: layout.solver.unwrap_or_else(Spec::default_solver),
            model: Arc::new(model),
            has_objective,
            budget: layout.budget,
            published: layout.published,
            seed: study.seed,
            keep,
        })
    }

    /// The variables that have names, with the study's bounds.
    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.model.variables().iter().filter(|variable| variable.kind != Kind::Ordered)
    }

    /// The names of the scalar quantities that a result holds.
    pub fn quantities(&self) -> impl Iterator<Item = &str> {
        self.model
            .quantities()
            .iter()
            .filter(|own| own.is_reported && !own.is_series)
            .map(|own| &*own.name)
    }

    /// The design at which a local search begins. It shows the form that any design has.
    pub fn start(&self) -> Design {
        self.model.problem().write_design(&self.model.expand(&self.model.space().start()))
    }

    /// What ends a search.
    pub fn budget(&self) -> Budget {
        self.budget
    }

    pub(crate) fn published_design(&self) -> Option<&Design> {
        self.published.as_ref()?.design.as_ref()
    }

    /// The solver, if it fits the model. Otherwise the error names those that would.
    pub(crate) fn build_solver(&self) -> Result<Box<dyn Solver>> {
        if !self.has_objective {
            let error = kinopt_core::Error::no_objective();
            let is_given = self.model.problem().given_design().is_some();
            let instead = if is_given { ", or analyse it as it is with `kinopt eval`" } else { "" };
            let help = format!("{}{instead}", error.help().unwrap_or_default());
            return Err(self.document.locate(error.with_help(help)));
        }
        let model = &*self.model;
        let locate = |error: kinopt_core::Error| self.document.locate(error.at("solver"));
        let solver = self.solver.solver(model).map_err(locate)?;
        let suits = |solver: &dyn Solver| match model.problem().structures() {
            Some(_) if !solver.searches_structures() => {
                Err(kinopt_core::Error::new("it cannot choose a structure"))
            }
            _ => solver.fits(model),
        };
        let Err(lack) = suits(&*solver) else { return Ok(solver) };
        let fits = |name: &&str| {
            Spec::from(*name).solver(model).and_then(|solver| suits(&*solver)).is_ok()
        };
        let names = registry::all::<dyn Solver>().into_iter().map(|solver| solver.name());
        let names: Vec<_> = names.filter(fits).collect();
        let message =
            format!("`{}` does not fit this study: {}", self.solver.label(), lack.message());
        let help = match &names[..] {
            [] => "no solver fits it".to_owned(),
            names => format!("these would fit: {}", names.join(", ")),
        };
        Err(locate(kinopt_core::Error::new(message).with_help(help)))
    }
}

impl std::fmt::Debug for Prepared {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Prepared").field("study", &self.document.name).finish_non_exhaustive()
    }
}
