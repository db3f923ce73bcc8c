//! The default solver. It chooses its methods from what the problem offers, and says which.

mod blame;
mod finals;
mod front;
mod multistart;
mod stock;
mod ties;

use kinopt_core::{Candidate, Ending, Form, Model, Result, Solver, Stop, Task, register};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::multistart::Multistart;
use crate::cma_es::Strategy;
use crate::de::Evolution;
use crate::growth::Growth;
use crate::newton::Descent;
use crate::options::check_range;

register!(Solver, "auto", "Chooses its methods from what the problem offers", new);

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
        if task.model().problem().structures().is_some() {
            return Growth { effort: self.effort, ..Growth::default() }.solve(task);
        } else if task.model().objective_count() > 1 {
            return front::trace(task, self.effort);
        } else if task.space().discrete().next().is_some() {
            return self.search_stock(task);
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
                task.set_ending(solution.ending);
                return Ok(());
            }
            task.note("That design is not known to be the best that the study allows, so a search followed.");
        }
        if !self.search_through_simplified(task, task.target().filter(|_| task.keep() == 1))? {
            let finalists = designs(self.search(task)?);
            if task.keep() > 1 {
                finals::refine(task, &finalists, &[])?;
            } else {
                // For a search of stock sizes, which goes on from each.
                task.set_kept(finalists);
            }
        }
        blame::assign(task)
    }

    fn fits(&self, model: &Model) -> Result<()> {
        model.problem().structures().map_or(Ok(()), |_| model.require_one_objective())
    }

    fn searches_structures(&self) -> bool {
        true
    }
}

impl Auto {
    /// Searches the problem's simplified form and refines the best designs. False if it has none.
    ///
    /// A design that reaches `target` there is refined at once. If it then falls short, the search begins again.
    fn search_through_simplified(
        &self,
        task: &mut Task,
        target: Option<f64>,
    ) -> Result<bool, Stop> {
        let (mut estimates, mut seemed_feasible, mut is_on_target) = (Vec::new(), false, false);
        let simplified = task.search_simplified(|task| {
            task.set_target(target);
            let finalists =
                self.search(task).inspect_err(|stop| is_on_target = *stop == Stop::Target)?;
            seemed_feasible = finalists.first().is_some_and(|best| best.score.is_feasible());
            estimates.extend(finalists.iter().map(|finalist| finalist.score.objective()));
            Ok(designs(finalists))
        })?;
        let Some(finalists) = simplified else { return Ok(false) };
        // At once, since a search that has been stopped allows just one more evaluation.
        task.evaluate_batch(&finalists[..finalists.len().min(1)])?;
        task.note(
            "That was on a simplified problem. Its best designs were then refined on the real one.",
        );
        finals::refine(task, &finalists, &estimates)?;
        if is_on_target {
            return self.search_through_simplified(task, None);
        } else if seemed_feasible && task.best().is_some_and(|best| !best.score.is_feasible()) {
            self.search_nearby(task, true)?;
        }
        Ok(true)
    }

    /// Returns the best few designs that differ.
    fn search(&self, task: &mut Task) -> Result<Vec<Candidate>, Stop> {
        let model = task.model();
        let starts = model.problem().starts(model);
        let source = starts.as_ref().map_or("random starts".to_owned(), |starts| starts.describe());
        let method = if is_fit(model) { "Gauss-Newton" } else { "SQP" };
        let derivatives =
            if model.has_exact_derivatives() { "exact derivatives" } else { "finite differences" };
        task.note(format!("Method: {method} descents with {derivatives}, from {source}."));

        let mut multistart = Multistart::default();
        // Part of any budget is kept back for what follows.
        task.stage(if starts.is_some() { 0.9 } else { 0.5 }, |task| {
            multistart.run(task, starts.as_deref(), self.effort)
        })?;
        if !multistart.is_unbounded {
            self.finish(task, &multistart, starts.is_some())?;
        }
        Ok(task.best().cloned().into_iter().chain(multistart.leaders().skip(1)).collect())
    }

    fn finish(
        &self,
        task: &mut Task,
        multistart: &Multistart,
        has_good_starts: bool,
    ) -> Result<(), Stop> {
        polish(task)?;
        if !multistart.is_conclusive() {
            self.fall_back(task, has_good_starts)?;
        } else if task.ending() == Ending::Stalled {
            // A corner that stops descents from many starts is the minimum.
            task.set_ending(Ending::Converged);
        }
        if ties::can_choose(task) {
            ties::settle(task, &multistart.twins, multistart.noise)?;
        }
        Ok(())
    }

    /// Descents that disagree point to many minima, or to corners and steps that stop them short.
    fn fall_back(&self, task: &mut Task, has_good_starts: bool) -> Result<(), Stop> {
        let model = task.model();
        if let Some(fit) = model.for_misfit() {
            let fits = task.delegate(&fit, 0.4, |task| {
                let starts = fit.problem().starts(&fit);
                let mut multistart = Multistart::default();
                multistart
                    .run(task, starts.as_deref(), 0.5 * self.effort)
                    .map(|()| designs(multistart.leaders().take(finals::CERTAIN.max(task.keep()))))
            })?;
            task.fork(fits.len(), |index, task| Descent::THOROUGH.run(task, &fits[index]))?;
        }
        if !has_good_starts {
            task.note("The descents disagreed, so differential evolution followed.");
            let length = self.fallback_length(model, has_good_starts);
            task.stage(0.8, |task| Evolution::lasting(length).solve(task))?;
            polish(task)?;
        }
        self.search_nearby(task, has_good_starts)
    }

    /// CMA-ES round the best design, which crosses the steps and corners that stop a descent.
    fn search_nearby(&self, task: &mut Task, has_good_starts: bool) -> Result<(), Stop> {
        let nearby = Strategy::nearby(
            0.003,
            self.fallback_length(task.model(), has_good_starts).min(30_000),
        );
        let Some(best) = task.best().cloned().filter(|_| nearby.fits(task.model()).is_ok()) else {
            return Ok(());
        };
        task.note("The best design was not confirmed, so CMA-ES searched round it.");
        let start = task.start().to_vec();
        task.set_start(&best.x);
        task.stage(0.8, |task| nearby.solve(task))?;
        let has_converged = task.ending() == Ending::Converged;
        task.set_start(&start);
        polish(task)?;
        if has_converged && task.ending() == Ending::Stalled {
            task.set_ending(Ending::Converged);
        }
        Ok(())
    }

    /// In evaluations.
    fn fallback_length(&self, model: &Model, has_good_starts: bool) -> u64 {
        let is_cheap = model.has_derivatives() && !has_good_starts;
        let each = if is_cheap { CHEAP_FALLBACK } else { COSTLY_FALLBACK };
        (self.effort * (each * model.space().dimension().min(30) as u64) as f64) as u64 + 1
    }
}

fn designs(candidates: impl IntoIterator<Item = Candidate>) -> Vec<Vec<f64>> {
    candidates.into_iter().map(|candidate| candidate.x).collect()
}

fn is_fit(model: &Model) -> bool {
    model.objective_inputs().any(|quantity| quantity.form.is_some_and(Form::is_least_squares))
}

fn polish(task: &mut Task) -> Result<(), Stop> {
    task.best().cloned().map_or(Ok(()), |best| Descent::THOROUGH.run_and_confirm(task, &best.x))
}
