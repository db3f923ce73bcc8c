//! The solvers `lm` and `sqp`: one Newton descent from the start.

use kinopt_core::{Ending, Error, Model, Result, Solver, Stop, Task, register};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::discrete::Stocked;
use crate::newton::Descent;
use crate::options::{check_count, check_range};
use crate::starts;

register!(Solver, "lm", "Levenberg-Marquardt within bounds and constraints, for least squares", lm);
register!(Solver, "sqp", "Sequential quadratic programming, for any smooth problem", sqp);

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Options {
    /// The most steps.
    iterations: u64,
    /// It stops once its steps gain less than this share of the objective.
    tolerance: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self { iterations: 5000, tolerance: 1e-14 }
    }
}

struct Local {
    descent: Descent,
    needs_residuals: bool,
}

fn local(
    Options { iterations, tolerance }: Options,
    needs_residuals: bool,
) -> Result<Stocked<Local>> {
    check_count("iterations", iterations)?;
    check_range("tolerance", tolerance, 0.0..=0.1)?;
    let descent = Descent { iterations: iterations as usize, tolerance, rival: None };
    Ok(Stocked(Local { descent, needs_residuals }))
}

fn sqp(options: Options, _: &Model) -> Result<Stocked<Local>> {
    local(options, false)
}

fn lm(options: Options, _: &Model) -> Result<Stocked<Local>> {
    local(options, true)
}

impl Solver for Local {
    fn solve(&self, task: &mut Task) -> Result<(), Stop> {
        let start = starts::single(task)?;
        self.descent.run_and_confirm(task, &start)?;
        // With no slope the start may be a maximum or a saddle, which a step aside shows.
        if task.best().is_some_and(|best| best.x == start) && task.ending() == Ending::Converged {
            let aside = starts::beside(task.space(), &start);
            self.descent.run_and_confirm(task, &aside)?;
        }
        Ok(())
    }

    fn fits(&self, model: &Model) -> Result<()> {
        model.require_one_objective()?;
        let mut forms = model.objective_inputs().filter_map(|quantity| quantity.form);
        if self.needs_residuals && !forms.any(|form| form.is_least_squares()) {
            return Err(Error::new(
                "it needs an objective that is made of the problem's residuals",
            ));
        }
        Ok(())
    }
}
