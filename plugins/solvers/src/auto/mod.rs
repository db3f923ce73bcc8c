//! The default solver. It chooses its methods from what the problem offers, and says which.

mod front;
mod survey;

use kinopt_core::{Model, Result, Solver, Stop, Task, register};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::survey::Survey;
use crate::cma_es::Strategy;
use crate::de::Evolution;
use crate::newton::Descent;
use crate::options::check_range;
use crate::starts;

register!(Solver, "auto", "Chooses its methods from what the problem offers", new);

/// With more variables than this, a runner-up is not worth the memory to refine.
const HUGE: usize = 20_000;
/// The evaluations for each variable that a fallback gets, where evaluations are known to be cheap
/// and where they are not.
const CHEAP_FALLBACK: u64 = 10_000;
const COSTLY_FALLBACK: u64 = 1500;

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Auto {
    /// How long it goes on without a better design. 2 searches twice as long as the default.
    effort: f64,
}

impl Default for Auto {
    fn default() -> Self {
        Self { effort: 1.0 }
    }
}

fn new(options: Auto, _: &Model) -> Result<Auto> {
    check_range("effort", options.effort, 0.01..=10_000.0)?;
    Ok(options)
}

impl Solver for Auto {
    fn solve(&self, task: &mut Task) -> Result<(), Stop> {
        if task.model().objective_count() > 1 {
            return front::trace(task, self.effort);
        }
        let model = task.model();
        if let Some(solution) =
            model.has_default_objective().then(|| model.problem().solution()).flatten()
        {
            task.note(format!("Method: {}.", solution.method));
            if !solution.details.is_null() {
                task.record("solution", solution.details);
            }
            if task.evaluate_design(&solution.design)?.is_feasible() && solution.is_optimal {
                return Ok(());
            }
            task.note("That design is not known to be the best that the study allows, so a search followed.");
        }
        let mut finalists = match task.search_simplified(|task| self.search(task))? {
            Some(finalists) => {
                // At once, since a search that has been stopped allows just one more evaluation.
                task.evaluate_batch(&finalists[..finalists.len().min(1)])?;
                task.note("That was on a simplified problem. Its best designs were then refined on the real one.");
                finalists
            }
            None if task.keep() > 1 => self.search(task)?,
            None => return self.search(task).map(drop),
        };
        if model.space().dimension() > HUGE {
            finalists.truncate(task.keep());
        }
        let refine = Descent { iterations: 200, tolerance: 1e-7, rival: None };
        let ends = task.fork(finalists.len(), |index, task| refine.run(task, &finalists[index]))?;
        starts::shortlist(task, &mut ends.into_iter().flatten().collect(), finalists.len());
        Ok(())
    }

    fn fits(&self, _: &Model) -> Result<()> {
        Ok(())
    }
}

impl Auto {
    /// Returns the best few designs that differ.
    fn search(&self, task: &mut Task) -> Result<Vec<Vec<f64>>, Stop> {
        let model = task.model();
        let starts = model.problem().starts(model);
        let source = starts.as_ref().map_or("random starts".to_owned(), |starts| starts.describe());
        let is_fit =
            model.objective_inputs().any(|q| q.form.is_some_and(|form| form.is_least_squares()));
        let method = if is_fit { "Gauss-Newton" } else { "SQP" };
        let slopes =
            if model.has_derivatives() { "exact derivatives" } else { "finite differences" };
        task.note(format!("Method: {method} descents with {slopes}, from {source}."));

        let mut survey = Survey::default();
        // Part of any budget is kept back for what follows.
        task.stage(if starts.is_some() { 0.9 } else { 0.5 }, |task| {
            survey.run(task, starts.as_deref(), self.effort)
        })?;
        polish(task)?;
        if !survey.is_conclusive() {
            self.fall_back(task, starts.is_some())?;
        }
        Ok(task
            .best()
            .map(|best| best.x.clone())
            .into_iter()
            .chain(survey.leaders().skip(1))
            .collect())
    }

    /// Descents that disagree point to many minima, or to corners and steps that stop them short.
    fn fall_back(&self, task: &mut Task, has_good_starts: bool) -> Result<(), Stop> {
        let model = task.model();
        let each = if model.has_derivatives() && !has_good_starts {
            CHEAP_FALLBACK
        } else {
            COSTLY_FALLBACK
        };
        let length =
            (self.effort * (each * model.space().dimension().min(30) as u64) as f64) as u64 + 1;
        if let Some(fit) = model.for_misfit() {
            let designs = task.delegate(&fit, 0.4, |task| {
                let starts = fit.problem().starts(&fit);
                let mut survey = Survey::default();
                survey
                    .run(task, starts.as_deref(), 0.5 * self.effort)
                    .map(|()| survey.leaders().collect())
            })?;
            task.fork(designs.len(), |index, task| Descent::THOROUGH.run(task, &designs[index]))?;
        }
        if !has_good_starts {
            task.note("The descents disagreed, so differential evolution followed.");
            task.stage(0.8, |task| Evolution::lasting(length).solve(task))?;
            polish(task)?;
        }
        let nearby = Strategy::nearby(0.003, length.min(30_000));
        if let Some(best) = task.best().cloned().filter(|_| nearby.fits(model).is_ok()) {
            task.note("The best design was not confirmed, so CMA-ES searched round it.");
            task.set_start(&best.x);
            task.stage(0.8, |task| nearby.solve(task))?;
            polish(task)?;
        }
        Ok(())
    }
}

fn polish(task: &mut Task) -> Result<(), Stop> {
    task.best().cloned().map_or(Ok(()), |best| Descent::THOROUGH.run(task, &best.x))
}
