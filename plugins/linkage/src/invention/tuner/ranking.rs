//! Choosing among grafts without descending from each.
//!
//! Moving what hangs at a site by o, in the frame of a graft's first link, changes each row by F·(r·o), with
//! F the force at that site and r the link's direction. That is linear in o. So once those two columns are
//! made square to all that the parent can do already, a 2 × 2 system tells what the graft can gain.

use kinopt_core::Random;
use kinopt_planar::mechanism::Pose;
use kinopt_planar::{Block, Real, Vector};
use rand::Rng;

use super::model::{QuadraticModel, dot};
use super::state::{Frame, State};
use super::{Graft, MOST_BLOCKS, Parent, SMOOTHING};
use crate::invention::moves::Site;

/// A change of this share of the size counts for as much as the whole error.
const REACH: f64 = 0.5;

/// Takes out of `column` its part along each of the orthonormal `basis`.
fn reject(frame: &Frame, column: &mut [Block], basis: &[Block], stride: usize) {
    vectorised!(frame.tuner.arch, {
        for other in basis.chunks(stride) {
            let share = dot(column, other);
            for (own, other) in column.iter_mut().zip(other) {
                *own = *own - other.times(share);
            }
        }
    })
}

/// A pose in the study's units, as a graft is drawn, but for a shift that all share.
fn outward(frame: &Frame, &Pose { rotation, origin }: &Pose<Block>) -> Pose<Block> {
    Pose {
        rotation,
        origin: origin.times(frame.tuner.limits.size) - rotation.turned(frame.tuner.centre),
    }
}

pub(super) fn best_graft(frame: &Frame, parent: &Parent, random: &mut Random) -> Option<Graft> {
    let (mut state, mut model, layout) =
        (State::new(frame, parent.draft), QuadraticModel::new(frame), frame.layout);
    state.evaluate(frame).then_some(())?;
    model.linearise(frame, &state, SMOOTHING * state.error() + 1e-9, 0.0, true);
    let (blocks, stride, bodies) = (frame.outline.blocks(), model.stride, layout.bodies());
    let ridge = dot(&model.residuals[..blocks], &model.residuals) / REACH.powi(2);
    for unknown in 0..frame.unknowns {
        let (basis, rest) = model.columns.split_at_mut(unknown * stride);
        let column = &mut rest[..blocks];
        reject(frame, column, basis, stride);
        let factor = (dot(column, column) + ridge).sqrt().recip();
        column.iter_mut().for_each(|own| *own = own.times(factor));
    }
    let basis = &model.columns[..frame.unknowns * stride];

    let (mut best, mut most) = (None, -1.0);
    // A wide choice finds the best graft, and a narrow one keeps variety.
    for _ in 0..1 << random.random_range(2..=4) {
        let Some(graft) = parent.graft(random) else { continue };
        let Site::Under { base, hanger } = graft.site else { return Some(graft) };
        let mut columns = [[Block::splat(0.0); MOST_BLOCKS]; 2];
        let [along, across] = &mut columns;
        let (along, across) = (&mut along[..blocks], &mut across[..blocks]);
        for block in 0..blocks {
            let [own, other] =
                [layout.body(base), graft.other].map(|body| &state.poses[block * bodies + body]);
            let direction =
                graft.direction(outward(frame, own).point(graft.root), &outward(frame, other));
            let force = hanger.map_or(model.forces[block], |hanger| {
                -model.reactions[block * layout.attachments.len() + hanger]
            });
            (along[block], across[block]) = (direction.dot(force), direction.cross(force));
        }
        reject(frame, along, basis, stride);
        reject(frame, across, basis, stride);
        let (xx, xy, yy) =
            (dot(along, along) + ridge, dot(along, across), dot(across, across) + ridge);
        let gradient = Vector::new(dot(along, &model.residuals), dot(across, &model.residuals));
        let offset =
            Vector::new(yy * gradient.x - xy * gradient.y, xx * gradient.y - xy * gradient.x)
                .scale((xx * yy - xy * xy).recip());
        if offset.dot(gradient) > most {
            let way = -(offset * (graft.pin - graft.root)).direction();
            let way =
                if way.x.is_finite() { way.scale(graft.offset.length()) } else { graft.offset };
            (best, most) = (Some(graft.with_offset(way)), offset.dot(gradient));
        }
    }
    best
}
