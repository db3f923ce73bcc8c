//! A mechanism at any list of inputs, eight at a time, with the derivatives of its points by every dimension.

use std::cell::Cell;

use super::adjoint::{Adjoint, Gradient};
use super::geometry::{Geometry, Placed};
use super::layout::Layout;
use super::motion::store;
use super::pose::Pose;
use super::position::Position;
use super::statics::Statics;
use crate::{Block, Real, Vector, vectorised};

/// Kept from one design to the next, since allocating blocks takes longer than placing a four-bar.
#[derive(Default)]
struct Memory {
    drives: Vec<Vector<Block>>,
    poses: Vec<Pose<Block>>,
    cosines: Vec<Block>,
    statics: Statics<Block>,
    gradient: Gradient<Block>,
}

thread_local!(static MEMORY: Cell<Option<Box<Memory>>> = const { Cell::new(None) });

/// Up to eight positions.
pub struct Batch<'a> {
    layout: &'a Layout,
    geometry: &'a Geometry,
    /// The place of its first position in the whole list.
    pub first: usize,
    /// How many of its lanes hold a position.
    pub count: usize,
    memory: Box<Memory>,
    /// Each lane's, where there is no closed form.
    followed: Vec<Position<'a>>,
    is_located: bool,
}

impl<'a> Batch<'a> {
    /// Calls `each` with the positions at these inputs, in their order.
    pub fn visit(
        layout: &'a Layout,
        geometry: &'a Geometry,
        mut inputs: impl Iterator<Item = f64>,
        mut each: impl FnMut(&mut Self),
    ) {
        let mut memory = MEMORY.take().unwrap_or_default();
        memory.drives.resize(layout.drivers.len(), Vector::default());
        memory.poses.resize(layout.bodies(), Pose::default());
        memory.cosines.resize(layout.groups.len(), Block::default());
        let mut batch = Self {
            layout,
            geometry,
            first: 0,
            count: 0,
            memory,
            followed: Vec::new(),
            is_located: false,
        };
        while batch.advance(&mut inputs) {
            each(&mut batch);
        }
        MEMORY.set(Some(batch.memory));
    }

    /// Places the next inputs, and returns whether there were any. Spare lanes repeat the last.
    #[inline]
    fn advance(&mut self, inputs: &mut impl Iterator<Item = f64>) -> bool {
        let mut block = Block::default();
        (self.first, self.count, self.is_located) = (self.first + self.count, 0, false);
        for (lane, input) in block.0.iter_mut().zip(inputs) {
            (*lane, self.count) = (input, self.count + 1);
        }
        let Some(last) = self.count.checked_sub(1).map(|lane| block.0[lane]) else { return false };
        block.0[self.count..].fill(last);
        self.place(block);
        true
    }

    fn place(&mut self, inputs: Block) {
        let (layout, geometry, Memory { drives, poses, cosines, .. }) =
            (self.layout, self.geometry, &mut *self.memory);
        vectorised(
            pulp::Arch::new(),
            #[inline(always)]
            || {
                for ((drive, driver), [start, rate]) in
                    drives.iter_mut().zip(&layout.drivers).zip(geometry.all_paces())
                {
                    let value = Block::splat(start) + inputs.times(rate);
                    *drive = if driver.coordinate().is_angle() {
                        Vector::units(value)
                    } else {
                        Vector::new(value, Block::default())
                    };
                }
            },
        );
        if geometry.has_closed_form(layout) {
            return layout.place_blocks(geometry.frames(), drives, poses, cosines);
        }
        let mut position =
            self.followed.pop().unwrap_or_else(|| Position::new(layout, geometry, inputs.0[0]));
        self.followed.clear();
        for (lane, &input) in inputs.0[..self.count].iter().enumerate() {
            position.move_to(input);
            store(&position, lane, poses, cosines);
            self.followed.push(position.clone());
        }
    }

    #[inline]
    pub fn placed(&self) -> Placed<'_, Block> {
        Placed {
            layout: self.layout,
            frames: self.geometry.frames(),
            drives: &self.memory.drives,
            poses: &self.memory.poses,
        }
    }

    /// In each lane, the gradient of `along`·(an attachment's place) + `turning`·(its body's angle). The first of
    /// its `travel` is the derivative by that lane's input.
    pub fn differentiate(
        &mut self,
        attachment: usize,
        along: Vector<Block>,
        turning: Block,
    ) -> &Gradient<Block> {
        let (layout, geometry, body) = (self.layout, self.geometry, self.layout.body(attachment));
        let Memory { drives, poses, statics, gradient, .. } = &mut *self.memory;
        if self.followed.is_empty() {
            let placed = Placed { layout, frames: geometry.frames(), drives, poses };
            let is_located = std::mem::replace(&mut self.is_located, true);
            vectorised(
                pulp::Arch::new(),
                #[inline(always)]
                || {
                    if is_located {
                        statics.clear(layout)
                    } else {
                        statics.reset(&placed)
                    }
                    statics.push(layout, attachment, along);
                    statics.add(body, Vector::default(), turning);
                    statics.balance_dyads(layout);
                    gradient.clear(layout);
                    gradient.travel[0] = gradient.add(
                        &placed,
                        geometry,
                        statics,
                        #[inline(always)]
                        |same| same,
                    );
                },
            );
            return gradient;
        }
        gradient.clear(layout);
        let mut adjoint = Adjoint::new(layout);
        for (lane, position) in self.followed.iter().enumerate() {
            adjoint.clear();
            gradient.travel[0].0[lane] = adjoint.add(position, 0.0, |adjoint| {
                adjoint.seed_point(attachment, along.lane(lane));
                adjoint.seed_rotation(body, turning.0[lane]);
            });
            gradient
                .points
                .iter_mut()
                .zip(&adjoint.gradient.points)
                .for_each(|(block, &own)| block.set_lane(lane, own));
            gradient
                .directions
                .iter_mut()
                .zip(&adjoint.gradient.directions)
                .for_each(|(block, &own)| block.0[lane] = own);
        }
        gradient
    }
}
