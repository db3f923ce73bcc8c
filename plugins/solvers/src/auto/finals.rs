//! From the best designs of a search to the best of the real problem.

use kinopt_core::{Candidate, Ending, Stop, Task};

use crate::newton::Descent;
use crate::starts;

/// With more variables than this, a runner-up is not worth the memory to refine.
const HUGE: usize = 20_000;
/// So many finalists are refined for certain.
pub(super) const CERTAIN: usize = 2;
/// Another is refined if, on the simplified problem, it was behind the first by no more than this
/// many times the error of that problem.
const DOUBT: f64 = 2.0;
const DESCENT: Descent = Descent { iterations: 200, tolerance: 1e-7, rival: None };

/// `finalists` are best first. `estimates` are their objectives on a simplified problem, if they are
/// from one.
pub(super) fn refine(
    task: &mut Task,
    finalists: &[Vec<f64>],
    estimates: &[f64],
) -> Result<(), Stop> {
    let is_huge = task.space().dimension() > HUGE;
    let certain = match task.keep() {
        keep if is_huge => keep,
        1 => CERTAIN,
        _ => finalists.len(),
    };
    let (first, others) = finalists.split_at(certain.min(finalists.len()));
    let mut ends = descend(task, DESCENT, first)?;
    if let (Some(end), Some(&estimate), false) = (ends.first(), estimates.first(), is_huge) {
        let bar = estimate + DOUBT * (end.score.objective() - estimate).abs();
        let doubtful =
            estimates.iter().skip(first.len()).take_while(|&&other| other <= bar).count();
        let record = task.best().filter(|best| best.score.is_feasible());
        let rival = record.map(|record| record.score.objective());
        ends.extend(descend(
            task,
            Descent { rival, ..DESCENT },
            &others[..doubtful.min(others.len())],
        )?);
    }
    starts::shortlist(task, &mut ends, finalists.len());
    // A fit's parameters are read to many digits, which cost little without ordered variables.
    let is_plain_fit = super::is_fit(task.model()) && task.space().ordered().is_empty();
    if !is_huge && task.keep() == 1 && (task.ending() != Ending::Converged || is_plain_fit) {
        super::polish(task)?;
    }
    Ok(())
}

fn descend(task: &mut Task, descent: Descent, starts: &[Vec<f64>]) -> Result<Vec<Candidate>, Stop> {
    let ends = task.fork(starts.len(), |index, task| descent.run(task, &starts[index]))?;
    Ok(ends.into_iter().flatten().collect())
}
