//! One step of a descent: the programme at a design, its damped solution, and what was found there.

use kinopt_core::{Linearisation, Stop, Task};

use super::Aim;
use super::local::{LocalModel, scaled_length};
use super::progress::Attempt;
use super::quadratic::{QuadraticSolver, Step};
use super::secant::Secant;

/// A step is corrected until it gains this share of what was expected, or this many times.
const GOOD_RATIO: f64 = 0.75;
const MOST_CORRECTIONS: usize = 3;
/// Corrections also stop once one leaves more than this share of the shortfall: each costs an evaluation.
const SLOW_CORRECTION: f64 = 0.7;
/// The first damping of a fit, as a share of its greatest curvature. Less is quicker from a good start, and
/// more is safer from a bad one.
const FIRST_DAMPING: f64 = 3e-3;
/// Without residuals, the first step is this many times shorter than the scale.
const FIRST_STEP_DIVISOR: f64 = 5.0;
/// Bounds tell nothing of a variable that is below this share of their range.
const FAR_BOUNDS: f64 = 1e-4;

pub(super) struct State {
    /// The free variables that have derivatives, in the programme's order.
    moved: Vec<usize>,
    pub(super) x: Vec<f64>,
    pub(super) point: Linearisation,
    /// The best step tried from `x`, with what was found at its end.
    step: Step,
    trial: Linearisation,
    corrected_step: Step,
    corrected_trial: Linearisation,
    trial_x: Vec<f64>,
    pub(super) local: LocalModel,
    /// Whether `local` has been corrected, or its penalties changed, since it was built.
    is_stale: bool,
    secant: Secant,
    solver: QuadraticSolver,
    damping: f64,
}

impl State {
    /// None where there is nothing to descend from. See [`rescale`](Self::rescale) for `stretch`.
    pub(super) fn new(
        task: &mut Task,
        start: &[f64],
        aim: Aim,
        stretch: f64,
    ) -> Result<Option<Self>, Stop> {
        let (model, space) = (task.model(), task.space());
        let moved: Vec<usize> = space.shared().iter().copied().chain(space.ordered()).collect();
        let mut x = start.to_vec();
        space.confine(&mut x);
        let mut point = Linearisation::new(model);
        let (trial, corrected_trial) = (point.clone(), point.clone());
        if !task.linearise(&x, &mut point)?.is_defined() || moved.is_empty() {
            return Ok(None);
        }
        let mut state = Self {
            local: LocalModel::new(model, &moved, aim),
            is_stale: false,
            secant: Secant::new(model, &point, aim.objective),
            solver: QuadraticSolver::default(),
            step: Step::default(),
            corrected_step: Step::default(),
            trial_x: x.clone(),
            damping: 0.0,
            moved,
            x,
            point,
            trial,
            corrected_trial,
        };
        state.rescale(task, stretch)?;
        let programme = &state.local.programme;
        state.damping = if state.local.has_squares() {
            FIRST_DAMPING * state.curvature()
        } else {
            FIRST_STEP_DIVISOR * scaled_length(&programme.gradient, &programme.scales)
        };
        if !state.damping.is_normal() {
            state.damping = 1.0;
        }
        Ok(Some(state))
    }

    /// Builds the first programme, with a scale for each variable.
    ///
    /// Bounds and a start only hint at a scale. Once a variable of a fit has left its start, it gets
    /// Marquardt's: the change that would alter the residuals by their own size. That may be at most
    /// `stretch` times the hint, since a variable with next to no effect would otherwise fly off.
    fn rescale(&mut self, task: &mut Task, stretch: f64) -> Result<(), Stop> {
        let space = task.space();
        let hints = self.moved.iter().map(|&index| space.scale_at(index, self.x[index]));
        self.local.programme.scales = hints.collect();
        self.build(task);
        let is_undeclared = |index: usize| space.variables()[index].scale.is_none();
        if !space.shared().iter().any(|&index| is_undeclared(index)) {
            return Ok(());
        } else if !self.local.has_squares() {
            return if stretch.is_infinite() { self.shrink_doubtful_scales(task) } else { Ok(()) };
        }
        let (start, size) = (space.start(), self.local.squares_size(&self.point));
        let programme = &mut self.local.programme;
        for (column, &index) in space.shared().iter().enumerate() {
            let scale = (size / programme.hessian.diagonal(column)).sqrt();
            let has_left = self.x[index] != start[index] || stretch.is_infinite();
            if is_undeclared(index) && has_left && scale.is_normal() {
                programme.scales[column] = scale.min(stretch * programme.scales[column]);
            }
        }
        self.local.reset_penalties();
        self.build(task);
        Ok(())
    }

    /// Without residuals: a variable that has no bounds, or only far ones, gets the change that would
    /// alter the objective by its own size, if a part of that step bears the slope out. Otherwise it
    /// is at a minimum already, and gets its value.
    fn shrink_doubtful_scales(&mut self, task: &mut Task) -> Result<(), Stop> {
        let (space, objective) = (task.space(), self.local.objective());
        let (now, programme) = (self.point.values()[objective], &mut self.local.programme);
        for (column, &index) in space.shared().iter().enumerate() {
            let (variable, hint) = (&space.variables()[index], programme.scales[column]);
            let value = self.x[index].abs();
            if variable.scale.is_some() || !(variable.is_unbounded() || value < FAR_BOUNDS * hint) {
                continue;
            }
            let way = -now.abs() / programme.gradient[column];
            let mut scale = value;
            if way.is_normal() && way.abs() > value {
                let mut moved = self.x.clone();
                moved[index] += 0.01 * way;
                task.probe(&moved, &mut self.trial)?;
                scale = if self.trial.values()[objective] < now { way.abs() } else { value };
            }
            programme.scales[column] = if scale.is_normal() { scale } else { hint };
        }
        self.local.reset_penalties();
        self.build(task);
        Ok(())
    }

    /// The longest move of the last step, over its variable's scale.
    pub(super) fn stride(&self) -> f64 {
        let moves = self.step.change.iter().zip(&self.local.programme.scales);
        moves.map(|(change, scale)| change.abs() / scale).fold(0.0, f64::max)
    }

    fn build(&mut self, task: &Task) {
        self.local.programme.x.clear();
        self.local.programme.x.extend(self.moved.iter().map(|&index| self.x[index]));
        self.secant.build(&mut self.local, &self.point, &|| task.is_out_of_time());
        self.is_stale = false;
    }

    /// The greatest curvature along a scaled shared variable.
    fn curvature(&self) -> f64 {
        let programme = &self.local.programme;
        let along = |index| programme.hessian.diagonal(index) * programme.scales[index].powi(2);
        (0..programme.shared).map(along).fold(0.0, f64::max)
    }

    pub(super) fn raise_damping(&mut self, factor: f64) {
        self.damping = (self.damping * factor).min(1e200);
    }

    /// The floor keeps the unconstrained minimum near enough to compute with, on a linear objective.
    pub(super) fn scale_damping(&mut self, factor: f64) {
        let programme = &self.local.programme;
        let pull = scaled_length(&programme.gradient, &programme.scales);
        let floor = if self.local.has_squares() { 1e-200 } else { 1e-6 * pull + 1e-200 };
        self.damping = (self.damping * factor).max(floor.min(self.damping));
    }

    /// Tries a step, and corrections to it. None where the programme could not be solved.
    pub(super) fn attempt(&mut self, task: &mut Task) -> Result<Option<Attempt>, Stop> {
        if self.is_stale {
            self.build(task);
        }
        let halt = || task.is_out_of_time();
        if !self.solver.solve(&self.local.programme, self.damping, &mut self.step, &halt) {
            // The task gives the reason for stopping when it is asked for an evaluation.
            return if halt() { task.evaluate(&self.x).map(|_| None) } else { Ok(None) };
        }
        self.local.adopt_multipliers(&self.point, &self.step);
        let (merit, expected) =
            (self.local.merit(&self.point), self.local.expected_gain(&self.step));
        self.move_trial(false);
        task.probe(&self.trial_x, &mut self.trial)?;
        let mut gain = merit - self.local.merit(&self.trial);

        let can_bend = self.local.has_squares() || !self.step.multipliers.is_empty();
        for _ in 0..MOST_CORRECTIONS {
            if !can_bend || !gain.is_finite() || gain >= GOOD_RATIO * expected {
                break;
            }
            self.local.correct(&self.point, &self.trial, &self.step.change);
            self.is_stale = true;
            if !self.solver.solve_again(
                &self.local.programme,
                self.damping,
                &mut self.corrected_step,
                &|| task.is_out_of_time(),
            ) {
                break;
            }
            self.move_trial(true);
            task.probe(&self.trial_x, &mut self.corrected_trial)?;
            let corrected = merit - self.local.merit(&self.corrected_trial);
            if !(corrected > gain) {
                break;
            }
            let is_closing_in = expected - corrected < SLOW_CORRECTION * (expected - gain);
            gain = corrected;
            std::mem::swap(&mut self.step.change, &mut self.corrected_step.change);
            std::mem::swap(&mut self.trial, &mut self.corrected_trial);
            if !is_closing_in {
                break;
            }
        }
        Ok(Some(Attempt { merit, expected, gain }))
    }

    fn move_trial(&mut self, is_corrected: bool) {
        let step = if is_corrected { &self.corrected_step } else { &self.step };
        for (&index, change) in self.moved.iter().zip(&step.change) {
            self.trial_x[index] = self.x[index] + change;
        }
    }

    pub(super) fn accept(&mut self, task: &mut Task) -> Result<(), Stop> {
        self.move_trial(false);
        self.x.copy_from_slice(&self.trial_x);
        task.space().confine(&mut self.x);
        let before = self.secant.observe(&self.local, &self.point, &self.step.change);
        task.linearise(&self.x, &mut self.point)?;
        self.secant.learn(&self.local, &before, &self.point, &self.step.change);
        self.local.update_penalties(&self.step);
        self.is_stale = true;
        Ok(())
    }
}
