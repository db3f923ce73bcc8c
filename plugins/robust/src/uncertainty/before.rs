//! The design that one would have had without a thought for tolerances, to set a robust one beside.

use std::sync::Arc;

use kinopt_core::registry::Spec;
use kinopt_core::{Model, Problem, Quantities, Random, Result, Run};
use rand::SeedableRng;

use super::sample::Sample;
use super::specification::{Estimate, Rival, TAKEN, Uncertain};
use super::spread::{Method, Spread};
use super::statistic::Statistic;

/// The most that its search may take, in evaluations and in seconds. It is only for a report.
const BUDGET: (u64, f64) = (300_000, 3.0);

impl Uncertain {
    /// None where the study asks nothing of the spread, or no such design is found.
    pub(super) fn before(&self, out: &Quantities) -> Option<&Rival> {
        let find = || {
            // A run that was stopped within its own sample has no time for another.
            (out.get(self.own + TAKEN) == self.fresh.count() as f64).then_some(())?;
            let (account, x) = self.nominal_optimum().ok()??;
            let mut quantities = out.like();
            self.analyse(&x, &mut quantities).ok()?;
            Some(Rival { account, x, quantities })
        };
        self.before.found.get_or_init(find).as_ref()
    }

    fn nominal_optimum(&self) -> Result<Option<(String, Vec<f64>)>> {
        let (base, inner) = (&self.before.base, &self.inner);
        let is_nominal = |spec: &Spec, is_objective: bool| {
            let mut builder = Model::builder(inner.clone());
            if is_objective { builder.minimize(spec) } else { builder.subject_to(spec) }.is_ok()
        };
        let is_robust = base.objectives.iter().any(|spec| !is_nominal(spec, true))
            || base.constraints.iter().any(|spec| !is_nominal(spec, false));
        // Another program must not be run for a picture.
        if !is_robust || inner.prefers_batches() {
            return Ok(None);
        }

        let spreads: Vec<_> = self.spreads.iter().map(Spread::without_size).collect();
        let search = Arc::new(Sample::new(
            &spreads,
            2,
            Method::LatinHypercube,
            &mut Random::seed_from_u64(0),
        ));
        let exact = Self { fresh: search.clone(), search, few: None, ..self.clone() };
        let mut builder = Model::builder(Arc::new(exact));
        for (name, [lower, upper]) in &base.setup.bounds {
            builder.bound(name, *lower, *upper)?;
        }
        // A limit on how often something fails becomes that thing itself.
        let mut limits: Vec<Spec> = base
            .constraints
            .iter()
            .filter(|spec| !spec.label().contains("failure_rate("))
            .cloned()
            .collect();
        for measure in self.measures.iter().filter(|own| own.is_failure() && !own.is_requirement())
        {
            let is_new = limits
                .iter()
                .all(|known| !known.label().split_whitespace().eq(measure.label.split(' ')));
            limits.extend(is_new.then(|| measure.label.as_str().into()));
        }
        limits.iter().try_for_each(|limit| builder.subject_to(limit))?;
        // And the mean or a quantile of something becomes that thing too.
        let averaged = |spec: &Spec| {
            let is_level = |own: &&Estimate| {
                own.name == spec.label()
                    && !own.statistic.is_spread()
                    && own.statistic != Statistic::Rate
            };
            Some(self.measures[self.estimates.iter().find(is_level)?.measure].label.as_str().into())
        };
        let stated = base.objectives.first().and_then(|spec| {
            if is_nominal(spec, true) { Some(spec.clone()) } else { averaged(spec) }
        });
        let maximises = base.maximises && stated.is_some();
        let Some(objective) = stated.or_else(|| Some(inner.default_objective()?.as_str().into()))
        else {
            return Ok(None);
        };
        if maximises { builder.maximize(&objective) } else { builder.minimize(&objective) }?;

        let (model, mut run) = (builder.build()?, Run::default());
        (run.budget.evaluations, run.budget.seconds, run.seed) =
            (Some(BUDGET.0), Some(BUDGET.1), base.seed);
        let best = run.search(&model, &*Spec::default_solver().solver(&model)?)?.best;
        let account = format!(
            "Before is the design with the {} `{}` that a short search finds if every size can be had exactly.",
            if maximises { "greatest" } else { "least" },
            objective.label()
        );
        Ok(best.is_feasible().then_some((account, best.x)))
    }
}
