//! What a control does, found by integrating the dynamics forward under it.

use super::{Control, Local, Movement};
use crate::ode::advance;

/// A history has a moment at each sample of the control, and at least this many in all.
const MOMENTS: f64 = 200.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Moment {
    pub(super) time: f64,
    pub(super) position: f64,
    pub(super) speed: f64,
    pub(super) control: f64,
    pub(super) local: Local,
}

impl Moment {
    pub(super) fn acceleration(&self) -> f64 {
        self.local.acceleration(self.speed, self.control)
    }
}

pub(super) struct History {
    pub(super) moments: Vec<Moment>,
}

impl History {
    pub(super) fn integrate(movement: &Movement, control: &Control) -> Self {
        let duration = control.times[control.times.len() - 1];
        let moment = |time, [position, speed]: [f64; 2], control| Moment {
            time,
            position,
            speed,
            control,
            local: movement.plant.at(position),
        };
        let (mut state, scales) = ([movement.from, 0.0], movement.scales(duration));
        let mut moments = vec![moment(0.0, state, control.values[0])];
        for (t, u) in control.times.windows(2).zip(control.values.windows(2)) {
            let pieces = (MOMENTS * (t[1] - t[0]) / duration).ceil().max(1.0);
            let at = |time: f64| {
                if time == t[1] {
                    u[1]
                } else {
                    u[0] + (u[1] - u[0]) * (time - t[0]) / (t[1] - t[0])
                }
            };
            let rates = |time, &[position, speed]: &[f64; 2]| {
                [speed, movement.plant.at(position).acceleration(speed, at(time))]
            };
            let mut from = t[0];
            for piece in (1..=pieces as u32).map(f64::from) {
                let to = if piece == pieces { t[1] } else { t[0] + (t[1] - t[0]) * piece / pieces };
                state = advance(state, (from, to), &scales, rates);
                moments.push(moment(to, state, at(to)));
                from = to;
            }
        }
        Self { moments }
    }

    pub(super) fn last(&self) -> &Moment {
        &self.moments[self.moments.len() - 1]
    }

    pub(super) fn control(&self) -> Control {
        let (times, values) =
            self.moments.iter().map(|moment| (moment.time, moment.control)).unzip();
        Control { times, values }
    }

    /// The jerk at each end of each interval. Across a jump of the control it is infinite.
    pub(super) fn jerks(&self) -> impl Iterator<Item = [f64; 2]> {
        self.moments.windows(2).map(|pair| {
            let change = pair[1].control - pair[0].control;
            let rate = if change == 0.0 { 0.0 } else { change / (pair[1].time - pair[0].time) };
            [0, 1].map(|end| pair[end].local.jerk(pair[end].speed, pair[end].control, rate))
        })
    }

    pub(super) fn peak_jerk(&self) -> f64 {
        if self.last().position.is_nan() {
            f64::NAN
        } else {
            self.jerks().flatten().fold(0.0, |most, jerk| jerk.abs().max(most))
        }
    }

    /// The index of the moment before the first jump of the control.
    pub(super) fn jump(&self) -> Option<usize> {
        self.moments
            .windows(2)
            .position(|pair| pair[0].time == pair[1].time && pair[0].control != pair[1].control)
    }
}
