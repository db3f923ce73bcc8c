//! Branch and bound on nonlinear relaxations (Gupta and Ravindran, Management Science 31, 1985).
//!
//! A node is a box of the discrete variables, within which they may take any value. Where its optimum
//! has a variable v between two sizes a < v < b, it splits into one with v ≤ a and one with v ≥ b. A node
//! whose optimum is no better than the best design is dropped. That is exact for a convex problem, and
//! otherwise holds within one basin.

use kinopt_core::{Model, Score, Space, Stop, Task};

use super::{Choices, DESCENT};

/// A value within this share of the way to the next size is taken for a size.
const WHOLE: f64 = 1e-7;

struct Node {
    bounds: Vec<[f64; 2]>,
    /// Its parent's optimum and that one's score, which no design within it can beat.
    start: Vec<f64>,
    floor: Option<Score>,
}

/// The bounds of each discrete variable.
pub(super) fn whole(space: &Space) -> Vec<[f64; 2]> {
    space
        .discrete()
        .map(|(index, _)| [space.variables()[index].lower, space.variables()[index].upper])
        .collect()
}

impl Choices {
    /// Searches the nodes below a relaxed optimum. It dives toward the nearer size, so that a
    /// design comes early, and then goes on from the node that promises most.
    pub(super) fn branch(
        &mut self,
        task: &mut Task,
        optimum: &[f64],
        nodes_left: &mut usize,
    ) -> Result<(), Stop> {
        let root = Node { bounds: whole(task.space()), start: optimum.to_vec(), floor: None };
        let whole_model = task.model().relaxed(&root.bounds);
        let (mut next, mut open) = (Some(root), Vec::<Node>::new());
        while let Some(left) = nodes_left.checked_sub(1) {
            *nodes_left = left;
            let most_promising = (0..open.len()).min_by_key(|&index| open[index].floor);
            let Some(node) = next.take().or_else(|| Some(open.swap_remove(most_promising?))) else {
                break;
            };
            if node.floor.is_some_and(|floor| is_beaten(task, floor)) {
                break;
            }
            let Some((x, score)) =
                solve(task, &whole_model, &node)?.filter(|&(_, score)| !is_beaten(task, score))
            else {
                continue;
            };
            let Some((place, [nearer, farther])) = farthest_from_stock(task.space(), &x) else {
                self.optimise(task, vec![x])?;
                continue;
            };
            let child = |size: f64, other: f64| {
                let mut bounds = node.bounds.clone();
                bounds[place][usize::from(size < other)] = size;
                Node { bounds, start: x.clone(), floor: Some(score) }
            };
            open.push(child(farther, nearer));
            next = Some(child(nearer, farther));
        }
        Ok(())
    }
}

fn is_beaten(task: &Task, floor: Score) -> bool {
    task.best().is_some_and(|best| best.score <= floor)
}

/// A node's optimum and its score. `whole_model` is the root's, which does not round the start.
fn solve(
    task: &mut Task,
    whole_model: &Model,
    node: &Node,
) -> Result<Option<(Vec<f64>, Score)>, Stop> {
    let (model, mut found) = (task.model(), None);
    let relaxed = model.relaxed(&node.bounds);
    let start = relaxed.space().reduce(&whole_model.expand(&node.start));
    task.delegate(&relaxed, 1.0, |task| {
        let ended = DESCENT.run(task, &start);
        found =
            task.best().map(|best| (model.space().reduce(&relaxed.expand(&best.x)), best.score));
        ended.map(|()| Vec::new())
    })?;
    Ok(found)
}

/// The discrete variable that is most between two sizes, by its place among them, with the nearer size
/// and the other.
fn farthest_from_stock(space: &Space, x: &[f64]) -> Option<(usize, [f64; 2])> {
    let splits = space.discrete().enumerate().map(|(place, (index, stock))| {
        let (value, number) = (x[index], stock.number(x[index]));
        let nearer = stock.value(number);
        let farther = stock.value(number + (value - nearer).signum());
        ((value - nearer) / (farther - nearer), place, [nearer, farther])
    });
    let farthest = splits
        .filter(|split| split.0 > WHOLE && split.0.is_finite())
        .max_by(|a, b| a.0.total_cmp(&b.0));
    farthest.map(|(_, place, sizes)| (place, sizes))
}
