//! The dual active-set method of Goldfarb and Idnani (1983).
//!
//! It starts from the unconstrained minimum and takes in broken rows one at a time, dropping any
//! whose multiplier would turn negative. Under L⁻¹ the Hessian is the identity, so each move is a
//! projection, kept as a QR factorisation of the active normals.

use super::Programme;
use super::reduced::Reduced;
use crate::newton::dense::{Halt, WIDE, add, dot, zero};

/// A row counts as met within this share of a scaled unit step.
const TOLERANCE: f64 = 1e-14;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Row {
    Limit(usize),
    /// A shared variable, and −1 for its lower bound or 1 for its upper.
    Bound(usize, f64),
    Slack(usize),
}

#[derive(Debug, Default)]
pub(super) struct Dual {
    point: Vec<f64>,
    ordered_steps: Vec<f64>,
    active: Vec<(Row, f64)>,
    /// Rows that conflict with the active ones, which only rounding or a correction can cause.
    dropped: Vec<Row>,
    /// The whitened normals of the active rows, their orthonormal basis, and R by columns.
    normals: Vec<f64>,
    basis: Vec<f64>,
    triangle: Vec<f64>,
    /// For the row being taken in: its normal, the part outside the basis, and the part within.
    normal: Vec<f64>,
    outside: Vec<f64>,
    within: Vec<f64>,
    shares: Vec<f64>,
    direction: Vec<f64>,
    /// The change in each limit over a scaled unit step.
    sizes: Vec<f64>,
}

impl Dual {
    /// None where the time is up.
    pub(super) fn solve(
        &mut self,
        programme: &Programme,
        reduced: &Reduced,
        halt: Halt,
    ) -> Option<&[f64]> {
        let halt: Halt = if reduced.size() < WIDE { &|| false } else { halt };
        reduced.minimum(programme, &mut self.point);
        self.active.clear();
        self.dropped.clear();
        self.normals.clear();
        self.basis.clear();
        self.triangle.clear();
        self.sizes.clear();
        self.sizes.extend((0..programme.limits.len()).map(|limit| {
            let derivatives = programme.normal(limit).iter().zip(&programme.scales);
            let own = programme.limits[limit].own.into_iter().flatten();
            let own = own.map(|(i, slope)| slope.abs() * programme.scales[programme.shared + i]);
            derivatives
                .map(|(slope, scale)| slope.abs() * scale)
                .chain(own)
                .sum::<f64>()
                .max(1e-150)
        }));

        // A cap, in case rounding makes it cycle or thousands of rows bind.
        for _ in
            0..10 * (programme.shared + programme.slacks.len()) + programme.ordered.min(200) + 20
        {
            let Some((row, excess)) = self.most_broken(programme, reduced) else { break };
            self.take_in(programme, reduced, row, excess, halt);
            if halt() {
                return None;
            }
        }
        self.refine(programme, reduced);
        Some(&self.point)
    }

    /// The limits that bind, each with its multiplier.
    pub(super) fn multipliers(&self) -> impl Iterator<Item = (usize, f64)> {
        self.active.iter().filter_map(|&(row, multiplier)| match row {
            Row::Limit(limit) => Some((limit, multiplier)),
            _ => None,
        })
    }

    fn most_broken(&mut self, programme: &Programme, reduced: &Reduced) -> Option<(Row, f64)> {
        reduced.ordered_steps(&self.point, &mut self.ordered_steps);
        let (mut worst, mut most) = (None, TOLERANCE);
        let mut consider = |row: Row, excess: f64, size: f64| {
            if excess > most * size
                && !self.active.iter().any(|(active, _)| *active == row)
                && !self.dropped.contains(&row)
            {
                (worst, most) = (Some((row, excess)), excess / size);
            }
        };
        let (shared, slacks) = self.point.split_at(programme.shared);
        for (index, &slack) in slacks[..programme.slacks.len()].iter().enumerate() {
            // Slacks first: until they are in, they make their limits look far worse than they are.
            consider(Row::Slack(index), -slack, 1e-150);
        }
        for (index, step) in shared.iter().enumerate() {
            let ((lower, upper), x) = (programme.bounds[index], programme.x[index]);
            consider(Row::Bound(index, -1.0), (lower - x) - step, programme.scales[index]);
            consider(Row::Bound(index, 1.0), step - (upper - x), programme.scales[index]);
        }
        programme.changes(shared, &self.ordered_steps, |index, change| {
            let limit = &programme.limits[index];
            let excess = limit.value + change - limit.slack.map_or(0.0, |slack| slacks[slack]);
            consider(Row::Limit(index), excess, self.sizes[index]);
        });
        worst
    }

    fn excess(&self, programme: &Programme, row: Row) -> f64 {
        let slack = |index: usize| self.point[programme.shared + index];
        match row {
            Row::Slack(index) => -slack(index),
            Row::Bound(index, sign) => {
                let (lower, upper) = programme.bounds[index];
                let bound = if sign < 0.0 { lower } else { upper };
                sign * (self.point[index] - (bound - programme.x[index]))
            }
            Row::Limit(index) => {
                let limit = &programme.limits[index];
                let mut excess = limit.value + dot(programme.normal(index), &self.point);
                programme
                    .ordered_partials(index, |i, slope| excess += slope * self.ordered_steps[i]);
                excess - limit.slack.map_or(0.0, slack)
            }
        }
    }

    fn take_in(
        &mut self,
        programme: &Programme,
        reduced: &Reduced,
        row: Row,
        mut excess: f64,
        halt: Halt,
    ) {
        self.whitened_normal(programme, reduced, row);
        let mut multiplier = 0.0;
        loop {
            let square = self.project();
            let is_independent = square > 1e-22 * dot(&self.normal, &self.normal);
            let to_meet = if is_independent { excess / square } else { f64::INFINITY };
            let blocking = (self.active.iter().zip(&self.shares).enumerate())
                .filter(|(_, (_, share))| **share > 0.0)
                .map(|(index, ((_, multiplier), share))| (index, multiplier / share))
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .filter(|&(_, distance)| distance < to_meet);
            let distance = blocking.map_or(to_meet, |(_, distance)| distance);
            if !distance.is_finite() {
                return self.dropped.push(row);
            }
            if is_independent {
                self.direction.clone_from(&self.outside);
                reduced.unwhiten(&mut self.direction);
                add(&mut self.point, -distance, &self.direction);
                excess -= distance * square;
            }
            for ((_, other), share) in self.active.iter_mut().zip(&self.shares) {
                *other = (*other - distance * share).max(0.0);
            }
            multiplier += distance;
            match blocking {
                Some(_) if halt() => return,
                Some((index, _)) => self.release(index, halt),
                None => {
                    self.active.push((row, multiplier));
                    self.normals.extend(&self.normal);
                    return self.extend_basis(square);
                }
            }
        }
    }

    fn whitened_normal(&mut self, programme: &Programme, reduced: &Reduced, row: Row) {
        let normal = &mut self.normal;
        zero(normal, reduced.size());
        match row {
            Row::Slack(index) => normal[programme.shared + index] = -1.0,
            Row::Bound(index, sign) => normal[index] = sign,
            Row::Limit(index) => {
                add(normal, 1.0, programme.normal(index));
                if let Some(slack) = programme.limits[index].slack {
                    normal[programme.shared + slack] = -1.0;
                }
                programme.ordered_partials(index, |ordered, slope| {
                    if let Some(place) = reduced.place(ordered) {
                        normal[place] += slope;
                    }
                });
            }
        }
        reduced.whiten(normal);
    }

    /// Splits the normal into shares of the active normals and a part outside them, and returns the
    /// squared length of that part.
    fn project(&mut self) -> f64 {
        let count = self.basis.len() / self.normal.len();
        self.outside.clone_from(&self.normal);
        zero(&mut self.within, count);
        // Gram–Schmidt is accurate if it is done twice.
        for _ in 0..2 {
            for (axis, within) in self.basis.chunks_exact(self.normal.len()).zip(&mut self.within) {
                let share = dot(axis, &self.outside);
                add(&mut self.outside, -share, axis);
                *within += share;
            }
        }
        self.shares.clone_from(&self.within);
        for index in (0..count).rev() {
            let column = &self.triangle[index * (index + 1) / 2..][..=index];
            let share = self.shares[index] / column[index];
            self.shares[index] = share;
            add(&mut self.shares[..index], -share, column);
        }
        dot(&self.outside, &self.outside)
    }

    fn extend_basis(&mut self, square: f64) {
        let length = square.sqrt();
        self.basis.extend(self.outside.iter().map(|value| value / length));
        self.triangle.extend(self.within.iter().chain([&length]));
    }

    /// Drops an active row, and factorises those after it again.
    fn release(&mut self, index: usize, halt: Halt) {
        let size = self.normal.len();
        self.active.remove(index);
        self.normals.drain(index * size..(index + 1) * size);
        self.basis.truncate(index * size);
        self.triangle.truncate(index * (index + 1) / 2);
        std::mem::swap(&mut self.normal, &mut self.direction);
        for later in index..self.active.len() {
            if halt() {
                self.active.truncate(later);
                break;
            }
            self.normal.clear();
            self.normal.extend(&self.normals[later * size..][..size]);
            let square = self.project();
            self.extend_basis(square);
        }
        std::mem::swap(&mut self.normal, &mut self.direction);
    }

    /// Moves back onto the active rows. Coming from a distant minimum has cost them digits.
    fn refine(&mut self, programme: &Programme, reduced: &Reduced) {
        if self.active.is_empty() {
            return;
        }
        reduced.ordered_steps(&self.point, &mut self.ordered_steps);
        zero(&mut self.direction, self.point.len());
        self.shares.clear();
        for (index, axis) in self.basis.chunks_exact(self.point.len()).enumerate() {
            let column = &self.triangle[index * (index + 1) / 2..][..=index];
            let excess = self.excess(programme, self.active[index].0);
            let share = (excess - dot(&self.shares, column)) / column[index];
            self.shares.push(share);
            add(&mut self.direction, share, axis);
        }
        reduced.unwhiten(&mut self.direction);
        add(&mut self.point, -1.0, &self.direction);
    }
}
