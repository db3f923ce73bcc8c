//! The least effort ½∫u² dt in a given time, as a boundary-value problem.
//!
//! With H = ½u² + p·(drift + gain·u), the minimum principle gives u = clip(−p·gain) and ṗ = −∂H/∂x.
//! The unknown is the state followed by the costate, over the share of the duration gone.

use std::cell::RefCell;

use kinopt_core::Design;

use crate::bvp::{self, Curve, End, Equations, Failure};
use crate::{ControlSystem, Course, Field};

const FIRST_INTERVALS: usize = 16;
/// A mesh with more nodes is thinned before it serves as a guess.
const LEAN: usize = 60;
const MOST_NODES: usize = 3000;
/// The control is sampled at least this often, and more where a straight line would miss it by this
/// share of its size.
const SAMPLES: usize = 64;
const STRAIGHTNESS: f64 = 2e-5;

pub(crate) struct Extremals<'a> {
    system: &'a dyn ControlSystem,
    course: Course,
    tolerance: f64,
}

struct Conditions<'a> {
    of: &'a Extremals<'a>,
    duration: f64,
    limits: [f64; 2],
    /// The last state that was asked about, with its field. Differences in the costate reuse it.
    last: RefCell<(Vec<f64>, Field)>,
}

impl Conditions<'_> {
    fn with_field<T>(&self, y: &[f64], work: impl FnOnce(&Field, &[f64], f64) -> T) -> T {
        let (state, costate) = y.split_at(y.len() / 2);
        let (known, field) = &mut *self.last.borrow_mut();
        if known != state {
            known.copy_from_slice(state);
            self.of.system.field(state, field);
        }
        let pull: f64 = costate.iter().zip(&field.gain).map(|(p, gain)| p * gain).sum();
        work(field, costate, (-pull).clamp(self.limits[0], self.limits[1]))
    }
}

impl Equations for Conditions<'_> {
    fn rates(&self, _: f64, y: &[f64], rates: &mut [f64]) {
        self.with_field(y, |field, costate, control| {
            let n = costate.len();
            for j in 0..n {
                let by_state = |i: usize| {
                    costate[i]
                        * (field.drift_derivatives[i * n + j]
                            + field.gain_derivatives[i * n + j] * control)
                };
                rates[j] = self.duration * (field.drift[j] + field.gain[j] * control);
                rates[n + j] = -self.duration * (0..n).map(by_state).sum::<f64>();
            }
        });
    }

    fn conditions(&self, end: End, y: &[f64]) -> Vec<f64> {
        let wanted = if end == End::Start { &self.of.course.start } else { &self.of.course.goal };
        y.iter().zip(wanted).map(|(state, wanted)| state - wanted).collect()
    }
}

impl<'a> Extremals<'a> {
    pub(crate) fn new(system: &'a dyn ControlSystem, tolerance: f64) -> Self {
        Self { system, course: system.course(), tolerance }
    }

    fn conditions(&self, duration: f64, limits: [f64; 2]) -> Conditions<'_> {
        let states = self.course.start.len();
        Conditions {
            of: self,
            duration,
            limits,
            last: RefCell::new((vec![f64::NAN; states], Field::new(states))),
        }
    }

    /// From the solution for a nearby duration.
    pub(crate) fn solve_from(&self, duration: f64, near: &Curve) -> Result<Curve, Failure> {
        let guess = if near.mesh().len() > LEAN { near.thinned() } else { near.clone() };
        bvp::solve(
            &self.conditions(duration, self.course.limits),
            guess,
            self.tolerance,
            MOST_NODES,
        )
    }

    /// From a straight line and no costate. The limits close in by degrees, since a control that is
    /// clipped throughout leaves Newton's method nothing to adjust.
    pub(crate) fn solve_afresh(&self, duration: f64) -> Result<Curve, Failure> {
        let Course { start, goal, limits: [lower, upper], .. } = &self.course;
        let line = |share: f64| {
            start
                .iter()
                .zip(goal)
                .map(|(a, b)| a + share * (b - a))
                .chain(start.iter().map(|_| 0.0))
                .collect()
        };
        let mut curve = Curve::even([0.0, 1.0], FIRST_INTERVALS, line);
        for slack in [f64::INFINITY, 1.0, 0.3, 0.1, 0.03].map(|share| share * (upper - lower)) {
            curve = bvp::solve(
                &self.conditions(duration, [lower - slack, upper + slack]),
                curve,
                1e-2,
                MOST_NODES,
            )?;
        }
        self.solve_from(duration, &curve)
    }

    /// In a given time: afresh, or else by degrees from a shorter or a longer one.
    pub(crate) fn solve(&self, duration: f64) -> Result<Curve, Failure> {
        let approach = |factor: f64| {
            let (mut reached, mut step) = (factor * duration, 0.25 * (1.0 - factor) * duration);
            let mut curve = self.solve_afresh(reached)?;
            while reached != duration {
                let next =
                    if step.abs() < (duration - reached).abs() { reached + step } else { duration };
                match self.solve_from(next, &curve) {
                    Ok(found) => (curve, reached) = (found, next),
                    Err(failure) if step.abs() < 1e-4 * duration.min(reached) => {
                        return Err(failure);
                    }
                    Err(_) => step /= 3.0,
                }
            }
            Ok(curve)
        };
        [1.3, 0.5, 2.0, 0.25, 0.1]
            .into_iter()
            .fold(self.solve_afresh(duration), |found, factor| found.or_else(|_| approach(factor)))
    }

    /// The problem's design for a solution, and its effort.
    pub(crate) fn design(&self, duration: f64, curve: &Curve) -> (Design, f64) {
        let conditions = self.conditions(duration, self.course.limits);
        let sample =
            |share: f64| (share, conditions.with_field(&curve.at(share), |_, _, control| control));
        let mut ahead: Vec<_> =
            (0..=SAMPLES).rev().map(|index| sample(index as f64 / SAMPLES as f64)).collect();
        let allowed =
            STRAIGHTNESS * ahead.iter().fold(0.0, |most, (_, control)| control.abs().max(most));
        let mut samples = vec![ahead.swap_remove(SAMPLES)];
        while let (Some(&from), Some(&to)) = (samples.last(), ahead.last()) {
            let middle = sample(0.5 * (from.0 + to.0));
            if (middle.1 - 0.5 * (from.1 + to.1)).abs() > allowed && to.0 - from.0 > 1e-6 {
                ahead.push(middle);
            } else {
                // Simpson's rule: the middle is moved so that the lines enclose the curve's area. At a
                // corner, where the control meets a limit, that would only add jerk.
                let [lower, upper] = self.course.limits;
                let is_smooth = [from, to].iter().all(|end| lower < end.1 && end.1 < upper);
                let shift = if is_smooth { (middle.1 - 0.5 * (from.1 + to.1)) / 3.0 } else { 0.0 };
                samples.extend([(middle.0, (middle.1 + shift).clamp(lower, upper)), to]);
                ahead.pop();
            }
        }
        let (times, controls): (Vec<f64>, Vec<f64>) =
            samples.into_iter().map(|(share, control)| (share * duration, control)).unzip();
        (self.system.design(&times, &controls), effort(&times, &controls))
    }
}

/// ½∫u² dt of a control that runs in straight lines.
pub(crate) fn effort(times: &[f64], controls: &[f64]) -> f64 {
    let piece =
        |(t, u): (&[f64], &[f64])| (t[1] - t[0]) * (u[0] * u[0] + u[0] * u[1] + u[1] * u[1]) / 6.0;
    times.windows(2).zip(controls.windows(2)).map(piece).sum()
}
