//! Large equalities, for solvers that cannot land on them.
//!
//! An equality of size 1e12 is met only to rounding. The solver so searches within the same share of
//! its size that a small one is allowed, and Newton's method then moves its design the least way onto
//! the constraints. That last step does not look at the objective.

use kinopt_core::{Model, Result, Solver, Stop, Task};

use crate::newton::{Aim, Descent};

/// The share of a budget that the search gets.
const SEARCH: f64 = 0.9;

pub(crate) struct Projected<S>(pub(crate) S);

impl<S: Solver> Solver for Projected<S> {
    fn solve(&self, task: &mut Task) -> Result<(), Stop> {
        solve_and_project(&self.0, task)
    }

    fn fits(&self, model: &Model) -> Result<()> {
        self.0.fits(model)
    }
}

fn solve_and_project(solver: &dyn Solver, task: &mut Task) -> Result<(), Stop> {
    let wide = task.model().with_wide_equalities().filter(|wide| wide.objective_count() == 1);
    let Some(wide) = wide else { return solver.solve(task) };
    let start = task.has_start().then(|| task.start().to_vec());
    let designs = task.delegate(&wide, SEARCH, |task| {
        start.inspect(|start| task.set_start(start));
        solver.solve(task)?;
        Ok(task.best().map(|best| best.x.clone()).into_iter().collect())
    })?;
    let feasibility = Aim { ignores_objective: true, ..Aim::default() };
    designs.iter().try_for_each(|x| Descent::THOROUGH.toward(feasibility, task, x).map(drop))
}
