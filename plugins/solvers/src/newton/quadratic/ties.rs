//! Which ordered variables move as one, and which are held at a bound.

use std::ops::Range;

use super::Programme;

/// A run of ordered variables that end the step at one value.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Block {
    pub(super) members: Range<usize>,
    /// The bound that holds it, unless it is free.
    pub(super) held_at: Option<f64>,
}

#[derive(Clone, Debug)]
struct Pool {
    block: Block,
    weight: f64,
    mean: f64,
}

impl Pool {
    fn value(&self) -> f64 {
        self.block.held_at.unwrap_or(self.mean)
    }
}

#[derive(Debug, Default)]
pub(super) struct Ties {
    pub(super) blocks: Vec<Block>,
    pools: Vec<Pool>,
}

impl Ties {
    /// At the first step, guesses that every variable is free.
    pub(super) fn prepare(&mut self, programme: &Programme) {
        if self.blocks.is_empty() {
            let single = |index| Block { members: index..index + 1, held_at: None };
            self.blocks.extend((0..programme.ordered).map(single));
        }
    }

    /// Appends to `change` the best step of the ordered variables under `force`, by pooling adjacent
    /// violators. It returns whether the blocks are as they were.
    pub(super) fn settle(
        &mut self,
        programme: &Programme,
        damping: f64,
        force: &[f64],
        change: &mut Vec<f64>,
    ) -> bool {
        let (x, bounds) = (&programme.x[programme.shared..], &programme.bounds[programme.shared..]);
        let pool = |members: Range<usize>, weight, mean: f64| {
            // Bounds rise with the variables, so these are the tightest.
            let (lower, upper) = (bounds[members.end - 1].0, bounds[members.start].1);
            let held_at = Some(mean.max(lower).min(upper)).filter(|&value| value != mean);
            Pool { block: Block { members, held_at }, weight, mean }
        };
        self.pools.clear();
        for (index, force) in force.iter().enumerate() {
            let weight = programme.stiffness(index, damping);
            let mut last = pool(index..index + 1, weight, x[index] - force / weight);
            while let Some(before) = self.pools.pop_if(|before| before.value() > last.value()) {
                let weight = before.weight + last.weight;
                let mean = before.mean + (last.mean - before.mean) * (last.weight / weight);
                last = pool(before.block.members.start..index + 1, weight, mean);
            }
            self.pools.push(last);
        }
        for pool in &self.pools {
            change.extend(x[pool.block.members.clone()].iter().map(|x| pool.value() - x));
        }
        let blocks = || self.pools.iter().map(|pool| &pool.block);
        let is_settled = blocks().eq(&self.blocks);
        if !is_settled {
            self.blocks.clear();
            self.blocks.extend(blocks().cloned());
        }
        is_settled
    }
}
