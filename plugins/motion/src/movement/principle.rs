//! The minimum principle, checked on a history from its control alone.
//!
//! The costates obey the linear equation ṗ = −(∂f/∂x)ᵀp, so two numbers fix them. For the least
//! time, H = 1 + p·f is zero and the switching function p₂ is zero at the switch. For the least
//! effort, H = ½u² + p·f and u = −p₂/M wherever the control is not at a limit.

use nalgebra::{Matrix2, Vector2};

use super::Movement;
use super::history::{History, Moment};
use crate::ode::advance;

/// A control that is further than this share of its size from −p₂/M is no least-effort one.
const MISFIT: f64 = 1e-3;
/// No control of either kind has more samples than this, so others are spared the integration.
const MOST_MOMENTS: usize = 4000;

pub(super) struct Costates {
    /// At each moment.
    pub(super) values: Vec<Vector2<f64>>,
    pub(super) hamiltonian: Vec<f64>,
}

impl Costates {
    /// None where the control is of neither kind.
    pub(super) fn of(movement: &Movement, history: &History) -> Option<Self> {
        let limits = movement.limits;
        // A limit on the states would add multipliers of its own.
        if history.moments.len() > MOST_MOMENTS || limits.smooth_ends || limits.falling.is_some() {
            return None;
        }
        let (moments, flows) = (&history.moments, flows(movement, history));
        let first = match history.jump() {
            Some(jump) => flows[jump].lu().solve(&Vector2::new(-1.0 / moments[jump].speed, 0.0))?,
            None => fit_effort(movement, moments, &flows)?,
        };
        let values: Vec<_> = flows.iter().map(|flow| flow * first).collect();
        let is_timed = history.jump().is_some();
        let hamiltonian = |(moment, p): (&Moment, &Vector2<f64>)| {
            p[0] * moment.speed
                + p[1] * moment.acceleration()
                + if is_timed { 1.0 } else { 0.5 * moment.control.powi(2) }
        };
        Some(Self { hamiltonian: moments.iter().zip(&values).map(hamiltonian).collect(), values })
    }

    /// Whether the control is always at the limit that the switching function's sign calls for.
    pub(super) fn agree_with(&self, movement: &Movement, history: &History) -> bool {
        let noise = 1e-9 * self.values.iter().fold(0.0, |most, p| p[1].abs().max(most));
        let agrees = |(moment, p): (&Moment, &Vector2<f64>)| {
            p[1].abs() <= noise
                || moment.control == movement.limits.control[usize::from(p[1] < 0.0)]
        };
        history.moments.iter().zip(&self.values).all(agrees)
    }

    /// How far the Hamiltonian is from constant.
    pub(super) fn drift(&self) -> f64 {
        self.hamiltonian
            .iter()
            .fold(0.0, |most, value| (value - self.hamiltonian[0]).abs().max(most))
    }
}

/// For each moment, the matrix that takes the first costate to that moment's.
fn flows(movement: &Movement, history: &History) -> Vec<Matrix2<f64>> {
    let scales = movement.scales(history.last().time);
    let mut flows = vec![Matrix2::identity()];
    for pair in history.moments.windows(2) {
        let (from, to, flow) = (pair[0], pair[1], flows[flows.len() - 1]);
        let rates = |time: f64, &[position, speed, a, b, c, d]: &[f64; 6]| {
            let control = from.control
                + (to.control - from.control) * (time - from.time) / (to.time - from.time);
            let local = movement.plant.at(position);
            let [by_position, by_speed] = local.derivatives(speed, control);
            [
                speed,
                local.acceleration(speed, control),
                -by_position * b,
                -a - by_speed * b,
                -by_position * d,
                -c - by_speed * d,
            ]
        };
        let state = [from.position, from.speed, flow[0], flow[1], flow[2], flow[3]];
        flows.push(Matrix2::from_column_slice(
            &advance(state, (from.time, to.time), &scales, rates)[2..],
        ));
    }
    flows
}

fn fit_effort(
    movement: &Movement,
    moments: &[Moment],
    flows: &[Matrix2<f64>],
) -> Option<Vector2<f64>> {
    let [lower, upper] = movement.limits.control;
    let row = |index: usize| -flows[index].row(1).transpose() / moments[index].local.inertia[0];
    let free = (0..moments.len())
        .filter(|&index| lower < moments[index].control && moments[index].control < upper);
    let (gram, sum) = free.fold((Matrix2::zeros(), Vector2::zeros()), |(gram, sum), index| {
        (gram + row(index) * row(index).transpose(), sum + row(index) * moments[index].control)
    });
    let first = gram.lu().solve(&sum)?;
    let size = moments.iter().fold(0.0, |most, moment| moment.control.abs().max(most));
    let fits = |index: usize| {
        (row(index).dot(&first).clamp(lower, upper) - moments[index].control).abs() <= MISFIT * size
    };
    (0..moments.len()).all(fits).then_some(first)
}
