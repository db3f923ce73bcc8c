//! The Cholesky factor L of a programme's Hessian, for given ties.
//!
//! Vectors here hold the shared variables, the slacks, and then the free blocks. The blocks are
//! eliminated first, so a limit that involves none of them keeps a zero block part under L⁻¹. If no
//! limit does, that part is left out.

use super::Programme;
use super::ties::Ties;
use crate::newton::dense::{Halt, Triangle, add, dot, zero};

#[derive(Debug, Default)]
pub(super) struct Reduced {
    shared: usize,
    damping: f64,
    /// The factor of the Schur complement.
    schur: Triangle,
    /// 1/√(diagonal) for each slack, and then for each free block.
    roots: Vec<f64>,
    slacks: usize,
    /// Each free block's coupling, times its root.
    coupling: Vec<f64>,
    /// For each ordered variable: its free block, and the step that ties it to its block.
    members: Vec<(Option<usize>, f64)>,
    has_blocks: bool,
}

impl Reduced {
    pub(super) fn factorise(
        &mut self,
        programme: &Programme,
        ties: &Ties,
        damping: f64,
        halt: Halt,
    ) -> bool {
        let shared = programme.shared;
        (self.shared, self.slacks, self.damping) = (shared, programme.slacks.len(), damping);
        self.has_blocks =
            programme.limits.iter().any(|limit| limit.spread.is_some() || limit.own != [None; 4]);
        self.schur.copy_from(&programme.hessian);
        for (index, scale) in programme.scales[..shared].iter().enumerate() {
            self.schur.add_diagonal(index, damping / (scale * scale));
        }
        self.roots.clear();
        self.roots.extend(programme.slacks.iter().map(|slack| slack.stiffness.sqrt().recip()));
        self.coupling.clear();
        self.members.clear();

        let x = &programme.x[shared..];
        for block in &ties.blocks {
            let members = block.members.clone();
            let anchor = block.held_at.unwrap_or(x[members.start]);
            let free = block.held_at.is_none().then(|| self.roots.len() - self.slacks);
            self.members.extend(members.clone().map(|index| (free, anchor - x[index])));
            if free.is_some() {
                let stiffness: f64 = members.clone().map(|i| programme.stiffness(i, damping)).sum();
                let (root, start) = (stiffness.sqrt().recip(), self.coupling.len());
                self.roots.push(root);
                self.coupling.resize(start + shared, 0.0);
                members.for_each(|i| add(&mut self.coupling[start..], root, programme.coupling(i)));
                self.schur.add_square(-1.0, &self.coupling[start..]);
            }
        }
        self.schur.factorise(halt)
    }

    /// The length of a vector.
    pub(super) fn size(&self) -> usize {
        self.shared + if self.has_blocks { self.roots.len() } else { self.slacks }
    }

    /// Where an ordered variable's block stands in a vector, if it is free.
    #[inline]
    pub(super) fn place(&self, ordered: usize) -> Option<usize> {
        self.members[ordered].0.map(|block| self.shared + self.slacks + block)
    }

    /// The step of each ordered variable, where a limit needs them.
    pub(super) fn ordered_steps(&self, point: &[f64], steps: &mut Vec<f64>) {
        steps.clear();
        if self.has_blocks {
            let step = |index: usize| {
                self.members[index].1 + self.place(index).map_or(0.0, |at| point[at])
            };
            steps.extend((0..self.members.len()).map(step));
        }
    }

    /// The minimum without limits or bounds.
    pub(super) fn minimum(&self, programme: &Programme, point: &mut Vec<f64>) {
        let (shared, ordered) = programme.gradient.split_at(self.shared);
        zero(point, self.shared + self.roots.len());
        add(point, -1.0, shared);
        for (value, slack) in point[self.shared..].iter_mut().zip(&programme.slacks) {
            *value = slack.stiffness * slack.now - slack.penalty;
        }
        for (index, (&(_, tie), slope)) in self.members.iter().zip(ordered).enumerate() {
            if tie != 0.0 {
                add(point, -tie, programme.coupling(index));
            }
            if let Some(place) = self.place(index) {
                point[place] -= slope + programme.stiffness(index, self.damping) * tie;
            }
        }
        self.whiten(point);
        point.truncate(self.size());
        self.unwhiten(point);
    }

    /// `vector = L⁻¹ vector`
    pub(super) fn whiten(&self, vector: &mut [f64]) {
        let (shared, rest) = vector.split_at_mut(self.shared);
        rest.iter_mut().zip(&self.roots).for_each(|(value, root)| *value *= root);
        for (block, &value) in rest[self.slacks..].iter().enumerate() {
            if value != 0.0 {
                add(shared, -value, self.block_coupling(block));
            }
        }
        self.schur.solve_lower(shared);
    }

    /// `vector = L⁻ᵀ vector`
    pub(super) fn unwhiten(&self, vector: &mut [f64]) {
        let (shared, rest) = vector.split_at_mut(self.shared);
        self.schur.solve_upper(shared);
        for (block, value) in rest[self.slacks..].iter_mut().enumerate() {
            *value -= dot(self.block_coupling(block), shared);
        }
        rest.iter_mut().zip(&self.roots).for_each(|(value, root)| *value *= root);
    }

    #[inline]
    fn block_coupling(&self, block: usize) -> &[f64] {
        &self.coupling[block * self.shared..][..self.shared]
    }
}
