//! The dynamics of anything with one coordinate q, as its motor feels them:
//!
//! ```text
//! M(q)·q̈ + ½·M′(q)·q̇² + V′(q) + viscous·q̇ = u
//! ```
//!
//! V holds gravity, the springs and the loads. A move goes one way, so dry friction is part of it too.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use super::table::{Sampler, Table};

/// The table serves this share of a piece beyond the move, for rounding and a solver's trials.
const OVERRUN: f64 = 1e-4;
/// A design that strays farther than this many pieces from its move has run away.
const MOST_STRAYED: f64 = 1000.0;

pub(crate) struct Plant {
    /// Gives M and V′.
    sample: Box<Sampler<'static>>,
    pub(super) viscous: f64,
    range: [f64; 2],
    piece: f64,
    floors: [f64; 2],
    table: Table,
    /// Tables for the pieces beyond the move that a design has strayed into.
    beyond: Mutex<HashMap<i64, Table>>,
}

impl Plant {
    /// The dynamics are about as smooth as a sine of one radian over a `piece`. `control` is the size of u.
    pub(crate) fn new(
        ends: [f64; 2],
        piece: f64,
        control: f64,
        viscous: f64,
        sample: Box<Sampler<'static>>,
    ) -> Self {
        let (range, floors) = ([ends[0].min(ends[1]), ends[0].max(ends[1])], [0.0, 1e-2 * control]);
        let count = ((range[1] - range[0]) / piece).ceil().clamp(1.0, 1000.0) as usize;
        let table = Table::new(range, count, floors, &*sample);
        Self { sample, viscous, range, piece, floors, table, beyond: Mutex::default() }
    }

    /// M and V′ with their derivatives below order `N`.
    #[inline]
    pub(super) fn terms<const N: usize>(&self, position: f64) -> [[f64; 2]; N] {
        let [from, to] = self.range;
        let overrun = OVERRUN * self.piece.min(to - from);
        if from - overrun <= position && position <= to + overrun {
            return self.table.at(position);
        }
        self.terms_beyond(position)
    }

    #[cold]
    fn terms_beyond<const N: usize>(&self, position: f64) -> [[f64; 2]; N] {
        let edge = self.range[usize::from(position > self.range[1])];
        let index = ((position - edge) / self.piece).floor();
        if !(index.abs() < MOST_STRAYED) {
            return [[f64::NAN; 2]; N];
        }
        let fit = || {
            Table::new(
                [index, index + 1.0].map(|index| edge + index * self.piece),
                1,
                self.floors,
                &*self.sample,
            )
        };
        let mut beyond = self.beyond.lock().unwrap_or_else(PoisonError::into_inner);
        beyond.entry(index as i64).or_insert_with(fit).at(position)
    }

    /// The same within the move. Beyond it, where the mechanism may lock, they go on as smooth
    /// polynomials, so that a solver's trials there lead back.
    #[inline]
    pub(super) fn terms_within<const N: usize>(&self, position: f64) -> [[f64; 2]; N] {
        let within = position.clamp(self.range[0], self.range[1]);
        if within == position {
            return self.table.at(position);
        }
        let (at_end, past) = (self.table.at::<4>(within), position - within);
        let taylor = |order: usize, function: usize| {
            (order..4)
                .rev()
                .fold(0.0, |sum, own| at_end[own][function] + sum * past / (own + 1 - order) as f64)
        };
        std::array::from_fn(|order| [0, 1].map(|function| taylor(order, function)))
    }

    pub(super) fn at(&self, position: f64) -> Local {
        let [[m, v1], [m1, v2], [m2, _]] = self.terms(position);
        Local { inertia: [m, m1, m2], load: [v1, v2], viscous: self.viscous }
    }

    /// As [`Local::acceleration`], for an integrator.
    #[inline]
    pub(super) fn acceleration(&self, position: f64, speed: f64, control: f64) -> f64 {
        let [[m, load], [m1, _]] = self.terms(position);
        (control - load - (0.5 * m1 * speed + self.viscous) * speed) / m
    }

    /// V, within the move.
    pub(super) fn potential(&self, position: f64) -> f64 {
        self.table.integral(position)
    }

    /// Places from one end of the move to the other, `each` to every piece of the table.
    pub(super) fn places(&self, each: usize) -> Vec<f64> {
        let edges = [&self.range[..1], self.table.joins(), &self.range[1..]].concat();
        let within = |ends: &[f64]| {
            let [from, to] = [ends[0], ends[1]];
            (0..each).map(move |step| from + (to - from) * step as f64 / each as f64)
        };
        edges.windows(2).flat_map(within).chain([self.range[1]]).collect()
    }

    pub(super) fn pieces(&self) -> usize {
        self.table.joins().len() + 1
    }
}

/// The dynamics at one position.
#[derive(Clone, Copy, Debug)]
pub(super) struct Local {
    /// M, M′ and M″.
    pub(super) inertia: [f64; 3],
    /// V′ and V″.
    pub(super) load: [f64; 2],
    viscous: f64,
}

impl Local {
    pub(super) fn acceleration(&self, speed: f64, control: f64) -> f64 {
        (control - self.control(speed, 0.0)) / self.inertia[0]
    }

    pub(super) fn control(&self, speed: f64, acceleration: f64) -> f64 {
        self.inertia[0] * acceleration
            + (0.5 * self.inertia[1] * speed + self.viscous) * speed
            + self.load[0]
    }

    /// The derivatives of the acceleration by position and by speed.
    pub(super) fn derivatives(&self, speed: f64, control: f64) -> [f64; 2] {
        let [m, m1, m2] = self.inertia;
        [
            -(m1 * self.acceleration(speed, control) + 0.5 * m2 * speed * speed + self.load[1]) / m,
            -(m1 * speed + self.viscous) / m,
        ]
    }

    /// `rate` is that of the control.
    pub(super) fn jerk(&self, speed: f64, control: f64, rate: f64) -> f64 {
        let [by_position, by_speed] = self.derivatives(speed, control);
        rate / self.inertia[0] + by_position * speed + by_speed * self.acceleration(speed, control)
    }
}
