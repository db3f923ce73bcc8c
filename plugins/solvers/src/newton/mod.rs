//! Damped Newton descent within bounds and constraints.
//!
//! Each step solves a quadratic programme. Its curvature is Gauss–Newton's for quantities that are
//! made of residuals, and BFGS's for the rest, so it is Levenberg–Marquardt on a least-squares
//! problem and sequential quadratic programming on any other.

mod dense;
mod local;
mod pieces;
mod quadratic;
mod secant;

use kinopt_core::{Linearisation, Model, Stop, Task};

use self::local::LocalModel;
pub(crate) use self::local::{BAND, scaled_length};
pub(crate) use self::pieces::term_gradient;
use self::quadratic::{QuadraticSolver, Step};
use self::secant::Secant;

/// A step is corrected until it gains this share of what was expected, or this many times.
const GOOD_RATIO: f64 = 0.75;
const MOST_CORRECTIONS: usize = 3;
/// It has converged after this many negligible steps in a row.
const QUIET_STEPS: usize = 3;
/// Progress toward a rival is measured over this many steps.
const WINDOW: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Descent {
    pub(crate) iterations: usize,
    /// A gain below this share of the objective is negligible.
    pub(crate) tolerance: f64,
    /// An objective to beat, and how many times its recent gain the descent may be short of that
    /// before it gives up.
    pub(crate) rival: Option<(f64, f64)>,
}

/// Which objective to minimise, and the most that each of the others may be.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Aim<'a> {
    pub(crate) objective: usize,
    pub(crate) caps: &'a [f64],
}

impl Descent {
    /// To the last digits.
    pub(crate) const THOROUGH: Self = Self { iterations: 1000, tolerance: 1e-13, rival: None };

    pub(crate) fn run(&self, task: &mut Task, start: &[f64]) -> Result<(), Stop> {
        self.toward(Aim::default(), task, start).map(drop)
    }

    /// Returns where it ends.
    pub(crate) fn toward(
        &self,
        aim: Aim,
        task: &mut Task,
        start: &[f64],
    ) -> Result<Vec<f64>, Stop> {
        let Some(mut state) = State::new(task, start, aim)? else { return Ok(start.to_vec()) };
        let (mut quiet, mut caution) = (0, 2.0);
        let mut merits = [f64::INFINITY; WINDOW];
        for iteration in 0..self.iterations {
            let Some(Attempt { merit, expected, gain }) = state.attempt(task)? else {
                state.raise_damping(10.0);
                continue;
            };
            let noise = 4.0 * f64::EPSILON * merit.abs();
            let is_negligible = expected.abs() <= self.tolerance * merit.abs() + noise;
            let ratio = gain / expected;
            let breach = state.point.score().violation();
            if expected > 0.0 && (ratio > 1e-4 || (expected < noise && gain > -noise)) {
                state.accept(task)?;
                // Nielsen's rule, but quicker to trust a model that was right.
                state.scale_damping((1.0 - (2.0 * ratio.max(0.0) - 1.0).powi(3)).max(0.1));
                caution = 2.0;
            } else {
                state.raise_damping(caution);
                caution *= 2.0;
            }

            let is_mending = state.point.score().violation() < 0.9 * breach;
            quiet = if is_negligible && !is_mending { quiet + 1 } else { 0 };
            let merit = state.local.merit(&state.point);
            let gained = std::mem::replace(&mut merits[iteration % WINDOW], merit) - merit;
            let is_hopeless =
                |(rival, patience): (f64, f64)| merit - patience * gained.abs() > rival;
            if quiet >= QUIET_STEPS
                || caution > 1e4
                || (caution == 2.0 && self.rival.is_some_and(is_hopeless))
                || is_exact(task.model(), &state.point)
            {
                break;
            }
        }
        Ok(state.x)
    }
}

/// Whether the design is feasible and its objective depends only on misses that are as good as none.
pub(crate) fn is_exact(model: &Model, point: &Linearisation) -> bool {
    let objective = &point.terms()[0];
    let is_gone = |&(quantity, partial): &(usize, f64)| {
        let negligible = model.quantities()[quantity].negligible;
        partial > 0.0 && negligible > 0.0 && point.quantity(quantity).abs() <= negligible
    };
    point.score().is_feasible()
        && model.objective_count() == 1
        && !objective.partials.is_empty()
        && objective.partials.iter().all(is_gone)
        && objective.direct.iter().all(|slope| *slope == 0.0)
}

/// The merit before a step, and its expected and actual fall.
struct Attempt {
    merit: f64,
    expected: f64,
    gain: f64,
}

struct State {
    /// The free variables that have derivatives, in the programme's order.
    moved: Vec<usize>,
    x: Vec<f64>,
    point: Linearisation,
    /// The best step tried from `x`, with what was found at its end.
    step: Step,
    trial: Linearisation,
    corrected_step: Step,
    corrected_trial: Linearisation,
    trial_x: Vec<f64>,
    local: LocalModel,
    /// Whether `local` has been corrected or repriced since it was built.
    is_stale: bool,
    secant: Secant,
    solver: QuadraticSolver,
    damping: f64,
}

impl State {
    /// None where there is nothing to descend from.
    fn new(task: &mut Task, start: &[f64], aim: Aim) -> Result<Option<Self>, Stop> {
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
        state.build();
        let programme = &state.local.programme;
        state.damping = if state.local.has_squares() {
            3e-3 * state.curvature()
        } else {
            // A first step of about a fifth of the scale.
            5.0 * scaled_length(&programme.gradient, &programme.scales)
        };
        if !state.damping.is_normal() {
            state.damping = 1.0;
        }
        Ok(Some(state))
    }

    fn build(&mut self) {
        self.local.programme.x.clear();
        self.local.programme.x.extend(self.moved.iter().map(|&index| self.x[index]));
        self.secant.build(&mut self.local, &self.point);
        self.is_stale = false;
    }

    /// The greatest curvature along a scaled shared variable.
    fn curvature(&self) -> f64 {
        let programme = &self.local.programme;
        let along = |index| programme.hessian.diagonal(index) * programme.scales[index].powi(2);
        (0..programme.shared).map(along).fold(0.0, f64::max)
    }

    fn raise_damping(&mut self, factor: f64) {
        self.damping = (self.damping * factor).min(1e200);
    }

    /// The floor keeps the unconstrained minimum near enough to compute with, on a linear objective.
    fn scale_damping(&mut self, factor: f64) {
        let programme = &self.local.programme;
        let pull = scaled_length(&programme.gradient, &programme.scales);
        let floor = if self.local.has_squares() { 1e-200 } else { 1e-6 * pull + 1e-200 };
        self.damping = (self.damping * factor).max(floor.min(self.damping));
    }

    /// Tries a step, and corrections to it. None where the programme could not be solved.
    fn attempt(&mut self, task: &mut Task) -> Result<Option<Attempt>, Stop> {
        if self.is_stale {
            self.build();
        }
        if !self.solver.solve(&self.local.programme, self.damping, &mut self.step) {
            return Ok(None);
        }
        self.local.adopt(&self.point, &self.step);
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
            ) {
                break;
            }
            self.move_trial(true);
            task.probe(&self.trial_x, &mut self.corrected_trial)?;
            let corrected = merit - self.local.merit(&self.corrected_trial);
            if !(corrected > gain) {
                break;
            }
            let is_closing_in = expected - corrected < 0.7 * (expected - gain);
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

    fn accept(&mut self, task: &mut Task) -> Result<(), Stop> {
        self.move_trial(false);
        self.x.copy_from_slice(&self.trial_x);
        task.space().confine(&mut self.x);
        let before = self.secant.observe(&self.local, &self.point, &self.step.change);
        task.linearise(&self.x, &mut self.point)?;
        self.secant.learn(&self.local, &before, &self.point, &self.step.change);
        self.local.reprice(&self.step);
        self.is_stale = true;
        Ok(())
    }
}
