//! What a problem offers so that the solvers for optimal control can work on it.

use std::sync::Arc;

use kinopt_core::{Design, Error, Model, Result};

/// A system ẋ = drift(x) + gain(x)·u, with one bounded control u, to be taken from one state to another.
///
/// A problem offers it from [`Problem::offers`](kinopt_core::Problem::offers), as an
/// `Arc<dyn ControlSystem>`.
pub trait ControlSystem: Send + Sync {
    /// What is asked of it.
    fn course(&self) -> Course;

    /// Fills in the dynamics at a state, with their exact derivatives.
    fn field(&self, state: &[f64], field: &mut Field);

    /// The problem's design for a control that runs in straight lines between these samples.
    fn design(&self, times: &[f64], controls: &[f64]) -> Design;
}

pub(crate) fn offered(model: &Model) -> Result<Arc<dyn ControlSystem>> {
    model.offer().ok_or_else(|| Error::new("it needs a problem that offers a control system"))
}

/// Where a system begins and must end, and what it may use.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Course {
    /// The first state.
    pub start: Vec<f64>,
    /// The last state.
    pub goal: Vec<f64>,
    /// The least and the greatest control.
    pub limits: [f64; 2],
    /// The time to take, with the least effort. None asks for the least time.
    pub duration: Option<f64>,
}

impl Course {
    /// A course to be run in the least time.
    pub fn new(start: Vec<f64>, goal: Vec<f64>, limits: [f64; 2]) -> Self {
        Self { start, goal, limits, duration: None }
    }
}

/// The dynamics at one state. In each matrix, entry `i·n + j` is the derivative of part i by state j.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Field {
    /// The rates with no control.
    pub drift: Vec<f64>,
    /// The rates for each unit of control.
    pub gain: Vec<f64>,
    /// The derivatives of `drift`.
    pub drift_derivatives: Vec<f64>,
    /// The derivatives of `gain`.
    pub gain_derivatives: Vec<f64>,
}

impl Field {
    pub(crate) fn new(states: usize) -> Self {
        let (vector, matrix) = (vec![0.0; states], vec![0.0; states * states]);
        Self {
            drift: vector.clone(),
            gain: vector,
            drift_derivatives: matrix.clone(),
            gain_derivatives: matrix,
        }
    }
}
