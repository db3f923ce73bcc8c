//! Fitting a draft to a curve, eight positions at a time.
//!
//! The unknowns are the places of the joints as drawn, the slots' directions and the sweep. The cost is
//!
//! ```text
//! (Σ wᵢ·√(dᵢ² + δ²))·(1 + Σ hₖ²)
//! ```
//!
//! where the dᵢ are the distances of the Chamfer measure, matched in order, and the hₖ are by how much
//! the limits are approached. As a product it weighs the limits alike at any size of error. Each step is
//! Levenberg and Marquardt's on the reweighted squares, with geodesic acceleration (Transtrum and Sethna,
//! "Improvements to the Levenberg-Marquardt algorithm for nonlinear least-squares minimization", 2012).

/// Runs one stage of a step in the widest vector instructions. Each stage is compiled once for each
/// instruction set: as one body, a whole descent takes minutes to compile and is no faster.
macro_rules! vectorised {
    ($arch:expr, $stage:expr) => {
        kinopt_planar::vectorised(
            $arch,
            #[inline(always)]
            || $stage,
        )
    };
}

mod matching;
mod model;
mod ranking;
mod state;

use kinopt_core::{Random, Tuner};
use kinopt_planar::mechanism::Layout;
use kinopt_planar::{Block, Vector};
use nalgebra::DVector;

use self::matching::Outline;
use self::model::QuadraticModel;
use self::state::{Frame, State};
use super::Draft;
use super::moves::{Allowed, Graft, Parent};
use crate::targets::Curve;

/// The most blocks of positions that a curve is sampled at.
const MOST_BLOCKS: usize = 32;
/// δ, as a share of the error.
const SMOOTHING: f64 = 0.3;
/// A descent ends after three steps that each gain less than this share.
const QUIET: f64 = 3e-4;
/// The share of a step at which the model's bend is probed.
const PROBE: f64 = 0.25;

pub(super) struct CurveTuner<'a> {
    /// It works about the curve's centre, in units of its size.
    centre: Vector,
    limits: Allowed<'a>,
    is_whole_turn: bool,
    /// The curve in as many points as each number of blocks holds.
    outlines: Vec<Outline>,
    is_faithful: bool,
    arch: pulp::Arch,
}

impl<'a> CurveTuner<'a> {
    pub(super) fn new(curve: &Curve, limits: Allowed<'a>, is_faithful: bool) -> Self {
        let centre = curve.stops.mean;
        let points: Vec<Vector> = curve
            .line
            .points
            .iter()
            .map(|&point| (point - centre).scale(limits.size.recip()))
            .collect();
        // For the benchmark of vector instructions.
        let arch = if std::env::var_os("KINOPT_NO_SIMD").is_some() {
            pulp::Arch::Scalar
        } else {
            pulp::Arch::new()
        };
        let outlines =
            Outline::series(&points, (1..=MOST_BLOCKS).map(|blocks| blocks * Block::WIDTH));
        Self {
            centre,
            limits,
            is_whole_turn: curve.is_closed && limits.full_turn,
            outlines,
            is_faithful,
            arch,
        }
    }

    /// More links can do more between two samples.
    fn frame<'b>(&'b self, draft: &Draft, layout: &'b Layout, fineness: usize) -> Frame<'b> {
        let blocks = (5 + layout.groups.len()) * [2, 3, 6][fineness.min(2)] / 2;
        Frame::new(self, draft, layout, &self.outlines[blocks.min(MOST_BLOCKS) - 1], fineness)
    }

    /// Of some random grafts, the one whose first link turns most like the error.
    pub(super) fn best_graft(&self, parent: &Parent, random: &mut Random) -> Option<Graft> {
        let frame = self.frame(parent.draft, parent.layout, 0);
        ranking::best_graft(&frame, parent, random)
    }
}

impl Tuner for CurveTuner<'_> {
    fn tune(&self, numbers: &mut Vec<f64>, steps: usize, fineness: usize) -> (f64, usize) {
        let mut draft = Draft::decode(numbers);
        let Ok(layout) = Layout::new(&draft.sketch) else { return (f64::INFINITY, 0) };
        let frame = self.frame(&draft, &layout, fineness);
        let (state, taken) = descend(&frame, &draft, steps);
        let Some(state) = state else { return (f64::INFINITY, taken) };
        frame.write(&state.unknowns, &mut draft);
        *numbers = draft.encode();
        (state.error() * (1.0 + state.penalty) * self.limits.size, taken)
    }

    fn is_faithful(&self) -> bool {
        self.is_faithful
    }
}

/// The best state that it reaches, and how many it has tried.
fn descend(frame: &Frame, draft: &Draft, steps: usize) -> (Option<State>, usize) {
    let (mut state, mut model) = (State::new(frame, draft), QuadraticModel::new(frame));
    let mut trial = state.clone();
    let (mut damping, mut smoothing, mut cost, mut quiet) = (1e-3, 0.0, f64::INFINITY, 0);
    for taken in 1..=steps {
        let trial_cost =
            if trial.evaluate(frame) { trial.cost(frame, smoothing) } else { f64::NAN };
        if trial_cost < cost {
            quiet = if trial_cost > (1.0 - QUIET) * cost { quiet + 1 } else { 0 };
            std::mem::swap(&mut state, &mut trial);
            if taken == steps || quiet == 3 {
                return (Some(state), taken);
            }
            smoothing = SMOOTHING * state.error() + 1e-9;
            cost = state.cost(frame, smoothing);
            model.linearise(frame, &state, smoothing, cost, false);
            damping *= 0.3;
        } else if taken == 1 {
            return (None, taken);
        } else {
            damping *= 4.0;
        }
        let Some(factor) = model.factor(damping).filter(|_| taken < steps) else {
            return (Some(state), taken);
        };
        let mut step: DVector<f64> = -factor.solve(&model.gradient);
        trial.move_to(frame, &state.unknowns, &step, PROBE);
        trial.place(frame);
        let correction = factor.solve(&model.bend(frame, &state, &trial, &step, PROBE));
        if correction.norm() < step.norm() {
            step -= correction;
        }
        trial.move_to(frame, &state.unknowns, &step, 1.0);
    }
    (None, steps)
}
