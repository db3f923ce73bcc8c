//! The move that is asked for: what moves, between which positions, and under which limits.

use std::sync::Arc;

use kinopt_core::Design;
use kinopt_planar::measures::Machine;

use super::control::Control;
use super::limits::DriveLimits;
use super::plant::Plant;
use super::words::Words;
use crate::{ControlSystem, Course, Field};

#[derive(Clone)]
pub(crate) struct Movement {
    pub(crate) plant: Arc<Plant>,
    /// None for a free mass.
    pub(crate) machine: Option<Arc<Machine>>,
    pub(crate) words: Words,
    pub(crate) from: f64,
    pub(crate) to: f64,
    pub(crate) limits: DriveLimits,
    pub(crate) duration: Option<f64>,
    /// Whether the dynamics hold only while it moves toward its goal, as with dry friction.
    pub(crate) is_one_way: bool,
}

impl Movement {
    pub(crate) fn under(&self, limits: DriveLimits) -> Self {
        Self { limits, ..self.clone() }
    }

    pub(crate) fn default_objective(&self) -> String {
        if self.duration.is_some() { "effort" } else { "duration" }.to_owned()
    }

    /// A position in the user's unit, to a ten-thousandth of the move or so.
    pub(crate) fn shown(&self, position: f64) -> String {
        let decimals = (3.0 - (self.distance() * self.words.unit).abs().log10().floor())
            .clamp(2.0, 20.0) as usize;
        format!("{:.decimals$}", position * self.words.unit + 0.0)
    }

    pub(super) fn distance(&self) -> f64 {
        self.to - self.from
    }

    pub(super) fn way(&self) -> f64 {
        self.distance().signum()
    }

    /// The limit that drives toward the goal, and the one that brakes.
    pub(super) fn drive_and_brake(&self) -> [f64; 2] {
        let [lower, upper] = self.limits.control;
        if self.to > self.from { [upper, lower] } else { [lower, upper] }
    }

    /// Where the control falls with speed: the line that limits it toward the goal, as its value at
    /// rest and its fall for a unit of speed.
    pub(super) fn falling(&self) -> Option<[f64; 2]> {
        let ([corner, no_load], drive) =
            (self.limits.falling?, self.way() * self.drive_and_brake()[0]);
        (drive > 0.0).then(|| [no_load, 1.0].map(|factor| factor * drive / (no_load - corner)))
    }

    /// The sizes of position and speed in a move of this duration.
    pub(super) fn scales(&self, duration: f64) -> [f64; 2] {
        [self.distance().abs(), self.distance().abs() / duration]
    }
}

impl ControlSystem for Movement {
    fn course(&self) -> Course {
        Course {
            duration: self.duration,
            ..Course::new(vec![self.from, 0.0], vec![self.to, 0.0], self.limits.control)
        }
    }

    fn field(&self, state: &[f64], field: &mut Field) {
        let (local, speed) = (self.plant.at(state[0]), state[1]);
        let ([m, m1, _], [by_position, by_speed]) = (local.inertia, local.derivatives(speed, 0.0));
        field.drift.copy_from_slice(&[speed, local.acceleration(speed, 0.0)]);
        field.gain.copy_from_slice(&[0.0, 1.0 / m]);
        field.drift_derivatives.copy_from_slice(&[0.0, 1.0, by_position, by_speed]);
        field.gain_derivatives.copy_from_slice(&[0.0, 0.0, -m1 / (m * m), 0.0]);
    }

    fn design(&self, times: &[f64], controls: &[f64]) -> Design {
        let mut design = Design::default();
        Control::new(times, controls).write(self.words, &mut design);
        design
    }
}
