//! The solver trait.

use crate::{Model, Result, Stop, Task};

/// A method of search.
///
/// A solver only proposes designs. The [`Task`] counts them, keeps them within the bounds, and
/// remembers the best.
pub trait Solver: Send + Sync {
    /// Searches until it has converged, or until the task stops it. All randomness must come from
    /// [`Task::random`], and the space has at least one variable.
    fn solve(&self, task: &mut Task) -> Result<(), Stop>;

    /// Says what the model lacks, if this solver cannot work on it. By default a solver needs a
    /// single objective.
    fn fits(&self, model: &Model) -> Result<()> {
        model.require_one_objective()
    }
}
