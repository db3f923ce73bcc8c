//! The needle's height over a turn, with its derivatives by the crank's angle.
//!
//! A coarse sweep brackets each event, and root-finding then places it exactly. So the measures are
//! smooth functions of the lengths, where sums over samples would be ragged.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use kinopt_planar::{Jet, Kernel, Real, Vector, sweep, turn};

use crate::drive::Drive;

/// A multiple of four, so that the sweep meets the link drive's tightest positions.
const STEPS: usize = 64;
const STEP: f64 = TAU / STEPS as f64;

static CRANKS: LazyLock<[[f64; STEPS]; 2]> = LazyLock::new(|| {
    [f64::cos, f64::sin].map(|part| std::array::from_fn(|index| part(STEP * index as f64)))
});

/// Gauss–Legendre nodes on 0 to 1, with their weights.
const GAUSS: [(f64, f64); 4] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_93),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_07),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_07),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_93),
];

impl Kernel<2, 7> for Drive {
    /// The height and four derivatives, and then the rod's reach and its derivative.
    #[inline(always)]
    fn apply<T: Real>(&self, [x, y]: [T; 2]) -> [T; 7] {
        let (s, reach) = self.needle(Jet::<T, 5>::turning(Vector::new(x, y)));
        let (reach, reaching) = (reach.derivative(0), reach.derivative(1));
        [
            s.derivative(0),
            s.derivative(1),
            s.derivative(2),
            s.derivative(3),
            s.derivative(4),
            reach,
            reaching,
        ]
    }
}

pub(crate) struct Motion<'a> {
    drive: &'a Drive,
    /// What the kernel gives, at each step.
    sweep: [[f64; STEPS]; 7],
}

/// An angle, and the value of something there.
pub(crate) type Event = (f64, f64);

impl<'a> Motion<'a> {
    pub(crate) fn new(drive: &'a Drive) -> Self {
        let mut columns = [[0.0; STEPS]; 7];
        sweep(
            pulp::Arch::new(),
            drive,
            [&CRANKS[0], &CRANKS[1]],
            columns.each_mut().map(|c| &mut c[..]),
        );
        Self { drive, sweep: columns }
    }

    /// The height with its derivatives below order `N`.
    pub(crate) fn at<const N: usize>(&self, angle: f64) -> Jet<f64, N> {
        self.drive.needle(Jet::turning(Vector::unit(angle))).0
    }

    /// Whether the needle has a height and a finite jerk all the way round.
    pub(crate) fn is_defined(&self) -> bool {
        self.sweep[3].iter().all(|jerk| jerk.is_finite())
    }

    /// The farthest that the rod must reach sideways.
    pub(crate) fn widest_reach(&self) -> f64 {
        let reach = |angle| self.drive.needle(Jet::<f64, 3>::turning(Vector::unit(angle))).1;
        let derivatives = |angle| {
            let reach = reach(angle);
            (reach.derivative(1), reach.derivative(2))
        };
        let extremes =
            turn::roots(&self.sweep[6], 1e-4, derivatives).map(|angle| reach(angle).derivative(0));
        extremes.chain(self.sweep[5]).fold(0.0, |widest, reach| reach.abs().max(widest))
    }

    /// Each turning point of the derivative of order `N − 3`, in order over one turn.
    pub(crate) fn extremes<const N: usize>(&self) -> Vec<Event> {
        let order = N - 3;
        // The value is flat there, so it can be had from the last step's parabola.
        let last = std::cell::Cell::new((0.0, [0.0; 3]));
        let derivatives = |angle| {
            let jet = self.at::<N>(angle);
            let near = [0, 1, 2].map(|extra| jet.derivative(order + extra));
            last.set((angle, near));
            (near[1], near[2])
        };
        let event = |angle: f64| {
            if (angle - last.get().0).abs() > 1e-4 || last.get().0 == 0.0 {
                derivatives(angle);
            }
            let (from, [value, slope, bend]) = last.get();
            (angle, value + (angle - from) * (slope + 0.5 * bend * (angle - from)))
        };
        turn::roots(&self.sweep[order + 1], 2e-5, &derivatives).map(event).collect()
    }

    /// The first angle after the `top` at which the needle is down to `height`. `extremes` are those
    /// of the height.
    pub(crate) fn descent_to(&self, height: f64, top: Event, extremes: &[Event]) -> Option<f64> {
        let after = |&(angle, value): &Event| (top.0 + (angle - top.0).rem_euclid(TAU), value);
        let samples =
            self.sweep[0].iter().enumerate().map(|(index, &value)| (STEP * index as f64, value));
        let marks = samples.chain(extremes.iter().copied()).map(|event| after(&event));
        let below =
            marks.clone().filter(|mark| mark.1 <= height).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let above = marks.filter(|mark| mark.0 < below.0).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some(above) = above.filter(|_| height < top.1) else { return Some(top.0) };
        let gap = |angle| {
            let jet = self.at::<2>(angle);
            (jet.derivative(0) - height, jet.derivative(1))
        };
        Some(turn::root((above.0, above.1 - height), (below.0, below.1 - height), 1e-8, gap))
    }

    /// The integral of the squared first derivative between two angles.
    pub(crate) fn squared_speed(&self, from: f64, to: f64) -> f64 {
        const PANELS: usize = 6;
        let width = (to - from) / PANELS as f64;
        let nodes =
            (0..PANELS).flat_map(|panel| GAUSS.map(|(node, weight)| (panel as f64 + node, weight)));
        nodes
            .map(|(node, weight)| {
                weight * width * self.at::<2>(from + width * node).derivative(1).powi(2)
            })
            .sum()
    }
}

/// The values at the events between two angles less than a turn apart, in order.
pub(crate) fn between(events: &[Event], from: f64, to: f64) -> impl Iterator<Item = f64> {
    let split = events.partition_point(|event| event.0 <= from.rem_euclid(TAU));
    let onward = events[split..].iter().chain(&events[..split]);
    onward.filter(move |event| (event.0 - from).rem_euclid(TAU) < to - from).map(|event| event.1)
}

/// The distance covered in going through these values, which is the integral of the absolute rate.
pub(crate) fn variation(first: f64, rest: impl Iterator<Item = f64>) -> f64 {
    rest.fold((first, 0.0), |(last, sum), value| (value, sum + (value - last).abs())).1
}
