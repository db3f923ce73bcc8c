//! A move as a cubic spline: the share of the distance against the share of the time.

use crate::movement::history::Moment;
use crate::movement::{History, Movement};

/// The shares of the distance, of the mean speed, and of that over the duration.
pub(in crate::movement) type State = [f64; 3];

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(in crate::movement) duration: f64,
    /// Shares of the duration, from 0 to 1.
    pub(in crate::movement) mesh: Vec<f64>,
    /// The acceleration runs in straight lines between them.
    pub(in crate::movement) states: Vec<State>,
}

impl Plan {
    pub(in crate::movement) fn intervals(&self) -> usize {
        self.mesh.len() - 1
    }

    pub(in crate::movement) fn width(&self, interval: usize) -> f64 {
        self.mesh[interval + 1] - self.mesh[interval]
    }

    /// The state at a share of an interval.
    #[inline]
    pub(in crate::movement) fn within(&self, interval: usize, share: f64) -> State {
        let ([position, speed, acceleration], t) =
            (self.states[interval], share * self.width(interval));
        let change = share * (self.states[interval + 1][2] - acceleration);
        [
            position + t * (speed + t * (acceleration / 2.0 + change / 6.0)),
            speed + t * (acceleration + change / 2.0),
            acceleration + change,
        ]
    }

    /// The state at a share of the duration.
    pub(in crate::movement) fn at(&self, time: f64) -> State {
        let interval =
            self.mesh.partition_point(|&node| node <= time).clamp(1, self.intervals()) - 1;
        self.within(interval, (time - self.mesh[interval]) / self.width(interval))
    }

    pub(super) fn on(&self, mesh: Vec<f64>) -> Self {
        Self {
            duration: self.duration,
            states: mesh.iter().map(|&time| self.at(time)).collect(),
            mesh,
        }
    }

    pub(in crate::movement) fn lasting(self, duration: f64) -> Self {
        Self { duration, ..self }
    }

    /// Position, speed and acceleration in the movement's own units.
    #[inline]
    pub(in crate::movement) fn real(
        &self,
        movement: &Movement,
        [position, speed, acceleration]: State,
    ) -> [f64; 3] {
        let (distance, rate) = (movement.distance(), self.duration.recip());
        [
            movement.from + distance * position,
            distance * rate * speed,
            distance * rate * rate * acceleration,
        ]
    }

    /// The control that a state needs.
    #[inline]
    pub(in crate::movement) fn control(&self, movement: &Movement, state: State) -> f64 {
        let [position, speed, acceleration] = self.real(movement, state);
        let [[m, load], [m1, _]] = movement.plant.terms_within(position);
        m * acceleration + (0.5 * m1 * speed + movement.plant.viscous) * speed + load
    }

    /// For each interval, the control at its ends and its quarters.
    pub(in crate::movement) fn controls(
        &self,
        movement: &Movement,
    ) -> impl Iterator<Item = [f64; 5]> {
        let mut last = self.control(movement, self.states[0]);
        (0..self.intervals()).map(move |interval| {
            let [a, b, c, end] = [0.25, 0.5, 0.75, 1.0]
                .map(|share| self.control(movement, self.within(interval, share)));
            [std::mem::replace(&mut last, end), a, b, c, end]
        })
    }

    /// The mean of the control's square, by Boole's rule.
    pub(in crate::movement) fn mean_square(&self, movement: &Movement) -> f64 {
        let mean = |u: [f64; 5]| {
            u.iter()
                .zip([7.0, 32.0, 12.0, 32.0, 7.0])
                .map(|(u, weight)| weight * u * u)
                .sum::<f64>()
                / 90.0
        };
        self.controls(movement)
            .enumerate()
            .map(|(interval, u)| self.width(interval) * mean(u))
            .sum()
    }

    /// What the plan says will happen, with no integration.
    pub(in crate::movement) fn history(&self, movement: &Movement) -> History {
        let moment = |time: f64, state: State| -> Moment {
            let [position, speed, _] = self.real(movement, state);
            movement.moment(time * self.duration, [position, speed], self.control(movement, state))
        };
        let parts = (0..self.intervals())
            .flat_map(|interval| [0.25, 0.5, 0.75, 1.0].map(|share| (interval, share)));
        let later = parts.map(|(interval, share)| {
            moment(self.mesh[interval] + share * self.width(interval), self.within(interval, share))
        });
        History::of([moment(0.0, self.states[0])].into_iter().chain(later).collect())
    }
}
