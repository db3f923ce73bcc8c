//! What a control does, found by integrating the dynamics forward under it.

use super::plant::Local;
use super::{Control, Movement};
use crate::ode::advance;

/// A history has a moment at each sample of the control, and at least this many in all.
pub(super) const MOMENTS: f64 = 200.0;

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

pub(crate) struct History {
    pub(super) moments: Vec<Moment>,
    /// By how much it missed its waypoints in all, in position and in speed.
    pub(super) strayed: [f64; 2],
}

impl Movement {
    /// The position and the speed after a straight line of the control, from those before it.
    pub(super) fn advance(
        &self,
        state: [f64; 2],
        times: [f64; 2],
        controls: [f64; 2],
        duration: f64,
    ) -> [f64; 2] {
        let (width, change) = (times[1] - times[0], controls[1] - controls[0]);
        let rates = |time: f64, &[position, speed]: &[f64; 2]| {
            [speed, self.plant.acceleration(position, speed, controls[0] + change * (time / width))]
        };
        advance(state, (0.0, width), &self.scales(duration), rates)
    }

    pub(super) fn moment(&self, time: f64, [position, speed]: [f64; 2], control: f64) -> Moment {
        Moment { time, position, speed, control, local: self.plant.at(position) }
    }
}

impl History {
    pub(super) fn of(moments: Vec<Moment>) -> Self {
        Self { moments, strayed: [0.0; 2] }
    }

    pub(crate) fn integrate(movement: &Movement, control: &Control) -> Self {
        let (duration, mut waypoints) = (control.duration(), control.waypoints.iter().peekable());
        let (mut state, mut strayed) = ([movement.from, 0.0], [0.0; 2]);
        let mut moments = vec![movement.moment(0.0, state, control.values[0])];
        for (t, u) in control.times.windows(2).zip(control.values.windows(2)) {
            let pieces = (MOMENTS * (t[1] - t[0]) / duration).ceil().max(1.0);
            let mut from = [t[0], u[0]];
            for piece in (1..=pieces as u32).map(f64::from) {
                let to = [t, u].map(|ends| {
                    if piece == pieces {
                        ends[1]
                    } else {
                        ends[0] + (ends[1] - ends[0]) * piece / pieces
                    }
                });
                state = movement.advance(state, [from[0], to[0]], [from[1], to[1]], duration);
                moments.push(movement.moment(to[0], state, to[1]));
                from = to;
            }
            if let Some(&[_, position, speed]) = waypoints.next_if(|waypoint| waypoint[0] <= t[1]) {
                strayed = [
                    strayed[0] + (state[0] - position).abs(),
                    strayed[1] + (state[1] - speed).abs(),
                ];
                state = [position, speed];
            }
        }
        Self { moments, strayed }
    }

    pub(crate) fn duration(&self) -> f64 {
        self.last().time
    }

    /// The moment at any time, by the cubic through the positions and the speeds on either side.
    pub(super) fn at(&self, movement: &Movement, time: f64) -> Moment {
        let after = self.moments.partition_point(|moment| moment.time <= time);
        let Some([from, to]) =
            after.checked_sub(1).and_then(|before| self.moments.get(before..=after))
        else {
            return *self.last();
        };
        let (width, share) = (to.time - from.time, (time - from.time) / (to.time - from.time));
        let cubic = |[a, b]: [f64; 2], [slope_a, slope_b]: [f64; 2]| {
            let bend =
                (1.0 - share) * (width * slope_a - (b - a)) - share * (width * slope_b - (b - a));
            a + share * (b - a + (1.0 - share) * bend)
        };
        let position = cubic([from.position, to.position], [from.speed, to.speed]);
        let speed = cubic([from.speed, to.speed], [from.acceleration(), to.acceleration()]);
        movement.moment(time, [position, speed], from.control + share * (to.control - from.control))
    }

    /// The greatest speed over each interval, which may lie within it.
    pub(super) fn speeds(&self) -> impl Iterator<Item = f64> {
        self.moments.windows(2).map(|pair| {
            let [a, b] = [pair[0].acceleration(), pair[1].acceleration()];
            let gain = if a * b < 0.0 {
                0.5 * a * a / (a - b) * (pair[1].time - pair[0].time)
            } else {
                0.0
            };
            (pair[0].speed + gain).abs().max(pair[1].speed.abs())
        })
    }

    pub(super) fn last(&self) -> &Moment {
        &self.moments[self.moments.len() - 1]
    }

    pub(crate) fn control(&self) -> Control {
        let (times, values) =
            self.moments.iter().map(|moment| (moment.time, moment.control)).unzip();
        Control { times, values, waypoints: Vec::new() }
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
