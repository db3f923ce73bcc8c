//! Variables that come in stock sizes: mixed-integer search.
//!
//! A *choice* gives each discrete variable one of its values. The other variables are optimised again
//! for each choice that is tried. Few choices are all tried. Otherwise they come from
//! [branch and bound](branching), and from the neighbours of the best.

mod branching;

use std::collections::HashSet;

use kinopt_core::{Candidate, Ending, Model, Result, Solver, Space, Stop, Task};

use crate::newton::Descent;
use crate::starts;

/// Optimises the other variables for one choice, or within one node.
const DESCENT: Descent = Descent { iterations: 200, tolerance: 1e-10, rival: None };
/// How many nodes a local solver may branch into, which is also `auto`'s at an effort of 1.
const NODES: f64 = 2000.0;
/// With more discrete variables than this, neighbours differ in one and not in two.
const MOST_PAIRED: usize = 12;
/// How many choices are scored at once.
const BATCH: usize = 4096;

/// A local solver that cannot move discrete variables by itself.
pub(crate) struct Stocked<S>(pub(crate) S);

impl<S: Solver> Solver for Stocked<S> {
    fn solve(&self, task: &mut Task) -> Result<(), Stop> {
        if task.space().discrete().next().is_none() {
            return self.0.solve(task);
        }
        let mut search = Choices::default();
        search.relax(task, &self.0, 1.0)?;
        search.climb(task)
    }

    fn fits(&self, model: &Model) -> Result<()> {
        self.0.fits(model)
    }
}

/// How many choices there are, with each sign as one more discrete variable.
pub(crate) fn count(space: &Space) -> f64 {
    axes(space).iter().map(|axis| axis.count).product()
}

/// The same without the signs.
pub(crate) fn stock_count(space: &Space) -> f64 {
    let axes = axes(space).into_iter().filter(|axis| space.variables()[axis.index].stock.is_some());
    axes.map(|axis| axis.count).product()
}

/// A variable whose values can be counted.
struct Axis<'a> {
    index: usize,
    count: f64,
    value: Box<dyn Fn(f64) -> f64 + 'a>,
}

fn axes(space: &Space) -> Vec<Axis<'_>> {
    let countable = (0..space.ordered().start).filter(|index| !space.shared().contains(index));
    let axis = |index: usize| {
        let variable = &space.variables()[index];
        let Some(stock) = &variable.stock else {
            return Axis { index, count: 2.0, value: Box::new(|number| 2.0 * number - 1.0) };
        };
        let [first, last] = [variable.lower, variable.upper].map(|bound| stock.number(bound));
        Axis {
            index,
            count: last - first + 1.0,
            value: Box::new(move |number| stock.value(first + number)),
        }
    };
    countable.map(axis).collect()
}

/// The choice that has this number, with the other variables as in `x`.
fn choice(axes: &[Axis], mut number: usize, mut x: Vec<f64>) -> Vec<f64> {
    for axis in axes {
        x[axis.index] = (axis.value)((number % axis.count as usize) as f64);
        number /= axis.count as usize;
    }
    x
}

/// Whether every variable is discrete or a sign, so that a choice is a whole design.
pub(crate) fn is_pure(space: &Space) -> bool {
    space.shared().is_empty() && space.ordered().is_empty()
}

/// Scores every design of a [pure](is_pure) space.
pub(crate) fn enumerate(task: &mut Task) -> Result<(), Stop> {
    let (axes, total, mut best) = (axes(task.space()), count(task.space()) as usize, Vec::new());
    let mut designs = vec![task.start().to_vec(); BATCH.min(total)];
    for first in (0..total).step_by(BATCH) {
        designs.truncate(total - first);
        for (number, x) in (first..).zip(&mut designs) {
            *x = choice(&axes, number, std::mem::take(x));
        }
        let scores = task.evaluate_batch(&designs)?;
        if task.keep() > 1 {
            best.extend(
                designs.iter().zip(scores).map(|(x, score)| Candidate::new(x.clone(), score)),
            );
            starts::shortlist(task, &mut best, task.keep());
        }
    }
    task.set_ending(Ending::Converged);
    Ok(())
}

/// What a search of choices has tried and found.
#[derive(Default)]
pub(crate) struct Choices {
    /// The numbers of each choice's values.
    tried: HashSet<Vec<i64>>,
    ends: Vec<Candidate>,
}

impl Choices {
    /// Whether designs between the stock sizes may be analysed. Another program may not expect them.
    pub(crate) fn can_relax(model: &Model) -> bool {
        !model.problem().prefers_batches()
    }

    /// Runs `solver` as if any size would do, and branches from each design that it keeps.
    pub(crate) fn relax(
        &mut self,
        task: &mut Task,
        solver: &dyn Solver,
        effort: f64,
    ) -> Result<(), Stop> {
        let model = task.model();
        if !Self::can_relax(model) {
            return self.optimise(task, vec![task.start().to_vec()]);
        }
        let (relaxed, start) = (
            model.relaxed(&branching::whole(model.space())),
            task.has_start().then(|| task.start().to_vec()),
        );
        let optima = task.delegate(&relaxed, 0.4, |task| {
            start.inspect(|start| task.set_start(start));
            solver.solve(task)?;
            Ok(task
                .best()
                .map(|best| best.x.clone())
                .into_iter()
                .chain(task.kept().iter().skip(1).cloned())
                .collect())
        })?;
        // At once, since a search that has been stopped allows just one more evaluation.
        task.evaluate_batch(&optima[..optima.len().min(1)])?;
        let mut nodes_left = (effort * NODES).ceil() as usize;
        task.stage(0.8, |task| {
            optima.iter().try_for_each(|x| self.branch(task, x, &mut nodes_left))
        })
    }

    /// Runs the whole of `solver` once for each choice.
    pub(crate) fn solve_each(&mut self, task: &mut Task, solver: &dyn Solver) -> Result<(), Stop> {
        let (model, space) = (task.model(), task.space());
        let mut axes = axes(space);
        axes.retain(|axis| space.variables()[axis.index].stock.is_some());
        let total = stock_count(space) as usize;
        for number in 0..total {
            let x = choice(&axes, number, task.start().to_vec());
            let fixed =
                model.relaxed(&axes.iter().map(|axis| [x[axis.index]; 2]).collect::<Vec<_>>());
            let ends = task.delegate(&fixed, 0.9 / (total - number) as f64, |task| {
                solver
                    .solve(task)
                    .map(|()| task.best().map(|best| best.x.clone()).into_iter().collect())
            })?;
            let ends: Vec<_> = ends.iter().map(|x| space.reduce(&fixed.expand(x))).collect();
            task.evaluate_batch(&ends)?;
            self.optimise(task, ends)?;
        }
        Ok(())
    }

    /// Optimises every choice, each from the best design so far.
    pub(crate) fn exhaust(&mut self, task: &mut Task) -> Result<(), Stop> {
        let (axes, x) =
            (axes(task.space()), task.best().map_or(task.start(), |best| &best.x).to_vec());
        let designs =
            (0..count(task.space()) as usize).map(|number| choice(&axes, number, x.clone()));
        self.tried.clear();
        self.descend(task, designs.collect())
    }

    /// Moves to the best neighbouring choice for as long as that gains.
    pub(crate) fn climb(&mut self, task: &mut Task) -> Result<(), Stop> {
        while let Some(best) = task.best().cloned() {
            self.optimise(task, neighbours(task.space(), &best.x))?;
            if task.best().is_none_or(|new| new.score >= best.score) {
                break;
            }
        }
        task.set_ending(Ending::Converged);
        match task.best().cloned().filter(|_| !is_pure(task.space())) {
            Some(best) => Descent::THOROUGH.run_and_confirm(task, &best.x),
            None => Ok(()),
        }
    }

    /// Optimises the other variables of each design whose choice is new.
    fn optimise(&mut self, task: &mut Task, mut designs: Vec<Vec<f64>>) -> Result<(), Stop> {
        let space = task.space();
        let numbers = |x: &[f64]| {
            space.discrete().map(|(index, stock)| stock.number(x[index]) as i64).collect()
        };
        designs.retain(|x| self.tried.insert(numbers(x)));
        self.descend(task, designs)
    }

    fn descend(&mut self, task: &mut Task, designs: Vec<Vec<f64>>) -> Result<(), Stop> {
        let ends = if is_pure(task.space()) {
            let scores = task.evaluate_batch(&designs)?;
            designs
                .into_iter()
                .zip(scores)
                .map(|(x, score)| Some(Candidate::new(x, score)))
                .collect()
        } else {
            task.fork(designs.len(), |index, task| DESCENT.run(task, &designs[index]))?
        };
        self.ends.extend(ends.into_iter().flatten());
        starts::shortlist(task, &mut self.ends, task.keep());
        Ok(())
    }
}

/// `x`, and the designs that are one size away in one or two of its discrete variables.
fn neighbours(space: &Space, x: &[f64]) -> Vec<Vec<f64>> {
    let moves: Vec<(usize, f64)> = space
        .discrete()
        .flat_map(|(index, stock)| {
            [-1.0, 1.0].map(|way| (index, stock.value(stock.number(x[index]) + way)))
        })
        .filter(|&(index, value)| {
            value != x[index] && space.variables()[index].confine(value) == value
        })
        .collect();
    let moved = |changes: &[(usize, f64)]| {
        let mut neighbour = x.to_vec();
        changes.iter().for_each(|&(index, value)| neighbour[index] = value);
        neighbour
    };
    let (mut designs, is_paired) = (vec![x.to_vec()], space.discrete().count() <= MOST_PAIRED);
    for (place, &one) in moves.iter().enumerate() {
        let others = moves[..place].iter().filter(|other| is_paired && other.0 != one.0);
        designs.extend(others.map(|&other| moved(&[one, other])).chain([moved(&[one])]));
    }
    designs
}
