//! The methods for variables that come in stock sizes.

use kinopt_core::{Solver, Stop, Task};

use super::Auto;
use crate::de::Evolution;
use crate::discrete::{self, Choices};

/// Every design is tried up to so many: of formulas alone, of a problem, and of another program. Each is
/// about the work that a search of a few variables takes otherwise.
const MOST_ENUMERATED: [f64; 3] = [1e7, 1e5, 500.0];
/// With other variables to optimise, each choice gets a whole search up to so many choices, and a
/// descent up to so many.
const MOST_SEARCHED: f64 = 16.0;
const MOST_OPTIMISED: f64 = 200.0;

impl Auto {
    pub(super) fn search_stock(&self, task: &mut Task) -> Result<(), Stop> {
        let (model, count) = (task.model(), discrete::count(task.space()));
        let can_relax = Choices::can_relax(model);
        let cost = if can_relax { usize::from(!model.quantities().is_empty()) } else { 2 };
        let is_affordable = count <= self.effort * MOST_ENUMERATED[cost]
            && task.remaining().is_none_or(|left| count <= left as f64);
        if discrete::is_pure(task.space()) && is_affordable {
            task.note(format!("Method: each of the {count} designs was tried."));
            return discrete::enumerate(task);
        }

        let (mut choices, has_good_starts) =
            (Choices::default(), model.problem().starts(model).is_some());
        if can_relax
            && !discrete::is_pure(task.space())
            && discrete::stock_count(task.space()) <= MOST_SEARCHED
        {
            choices.solve_each(task, self)?;
            task.note("That was done for each choice of the stock sizes.");
            return choices.climb(task);
        }
        choices.relax(task, self, self.effort)?;
        if can_relax {
            task.note("That was with any sizes allowed. Branch and bound then chose among the stock sizes.");
        }
        if !has_good_starts || !can_relax {
            // The best choice may lie in another basin than the best design of any size.
            task.note("Differential evolution searched the stock sizes.");
            let length = self.fallback_length(model, has_good_starts);
            task.stage(0.6, |task| Evolution::lasting(length).solve(task))?;
        }
        if count <= MOST_OPTIMISED && can_relax {
            task.stage(0.6, |task| choices.exhaust(task))?;
        }
        choices.climb(task)
    }
}
