//! The derivatives of the tracer's place by the variables, at eight positions at once.

use std::cell::RefCell;

use kinopt_planar::mechanism::Batch;
use kinopt_planar::{Block, Vector, vectorised};

use crate::dimensions::Chain;

thread_local! {
    /// Kept from one design to the next, since blocks are slow to allocate.
    static SPARE: RefCell<Vec<Vec<Block>>> = const { RefCell::new(Vec::new()) };
}

/// One row for each lane of a batch.
pub(super) struct Jacobian<'a> {
    chain: &'a Chain<'a>,
    tracer: usize,
    pub(super) by_variables: Vec<Block>,
    pub(super) by_input: Block,
}

impl<'a> Jacobian<'a> {
    #[inline]
    pub(super) fn new(chain: &'a Chain<'a>, tracer: usize, variables: usize) -> Self {
        let mut by_variables = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        by_variables.resize(variables, Block::default());
        Self { chain, tracer, by_variables, by_input: Block::default() }
    }

    /// Sets it to that of `along`·(the tracer's place) + `turning`·(its link's angle).
    pub(super) fn set(&mut self, batch: &mut Batch, along: Vector<Block>, turning: f64) {
        let gradient = batch.differentiate(self.tracer, along, Block::splat(turning));
        vectorised(
            pulp::Arch::new(),
            #[inline(always)]
            || self.chain.apply(gradient, &mut self.by_variables),
        );
        self.by_input = gradient.travel[0];
    }

    /// Sets two of them to those of the tracer's x and y.
    pub(super) fn set_both(both: &mut [Self; 2], batch: &mut Batch) {
        for (own, axis) in both.iter_mut().zip([Vector::new(1.0, 0.0), Vector::new(0.0, 1.0)]) {
            own.set(batch, axis.constant(Block::default()), 0.0);
        }
    }

    /// Writes `factor` times one lane's derivatives, and returns the same for that by the input.
    #[inline]
    pub(super) fn row(&self, lane: usize, factor: f64, derivatives: &mut [f64]) -> f64 {
        derivatives
            .iter_mut()
            .zip(&self.by_variables)
            .for_each(|(own, block)| *own = factor * block.0[lane]);
        factor * self.by_input.0[lane]
    }
}

impl Drop for Jacobian<'_> {
    fn drop(&mut self) {
        SPARE.with_borrow_mut(|spare| spare.push(std::mem::take(&mut self.by_variables)));
    }
}
