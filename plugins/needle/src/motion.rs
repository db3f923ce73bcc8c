//! The needle's height over a turn, with its derivatives by the crank's angle.
//!
//! A coarse sweep brackets each event, and root-finding then places it exactly. So the measures are
//! smooth functions of the lengths, where sums over samples would be ragged.
//!
//! An extreme value changes with the lengths as if its angle stood still (the envelope theorem). The angle at
//! which the height s meets a level h moves by dθ = (dh − ds)/s′.

use std::cell::RefCell;
use std::f64::consts::TAU;
use std::sync::LazyLock;

use kinopt_planar::{Jet, Kernel, Real, Vector, sweep, turn};

use crate::adjoint::Adjoint;
use crate::drive::Drive;
use crate::dual::Dual;

/// A multiple of four, so that the sweep meets the link drive's tightest positions.
const STEPS: usize = 64;
const STEP: f64 = TAU / STEPS as f64;

static CRANKS: LazyLock<[[f64; STEPS]; 2]> = LazyLock::new(|| {
    [f64::cos, f64::sin].map(|part| std::array::from_fn(|index| part(STEP * index as f64)))
});

/// The terms of a Taylor series that Newton's method needs for the [extremes](Motion::extremes) of each.
pub(crate) const OF_HEIGHT: usize = 3;
pub(crate) const OF_SPEED: usize = 4;
pub(crate) const OF_ACCELERATION: usize = 5;
pub(crate) const OF_JERK: usize = 6;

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
    /// None where gradients are not wanted, and are left zero.
    adjoint: Option<RefCell<Adjoint<'a>>>,
}

/// An angle, and the value of something there.
pub(crate) type Event = (f64, f64);

impl<'a> Motion<'a> {
    pub(crate) fn new(drive: &'a Drive, with_gradients: bool) -> Self {
        let mut columns = [[0.0; STEPS]; 7];
        sweep(
            pulp::Arch::new(),
            drive,
            [&CRANKS[0], &CRANKS[1]],
            columns.each_mut().map(|c| &mut c[..]),
        );
        Self { drive, sweep: columns, adjoint: with_gradients.then(|| Adjoint::new(drive).into()) }
    }

    /// The height with its derivatives below order `N`.
    #[inline(never)]
    pub(crate) fn at<const N: usize>(&self, angle: f64) -> Jet<f64, N> {
        self.drive.needle(Jet::turning(Vector::unit(angle))).0
    }

    /// The height's derivative of this order at an event, with its gradient for that angle.
    pub(crate) fn dual(&self, (angle, value): Event, order: usize) -> Dual {
        let gradient =
            self.adjoint.as_ref().map(|adjoint| adjoint.borrow_mut().height(angle, order));
        Dual::new(value, gradient.unwrap_or_default())
    }

    /// Whether the needle has a height and a finite jerk all the way round.
    pub(crate) fn is_defined(&self) -> bool {
        self.sweep[3].iter().all(|jerk| jerk.is_finite())
    }

    /// The farthest that the rod must reach to the left, and to the right.
    pub(crate) fn reaches(&self) -> [Dual; 2] {
        let reach = |angle| self.drive.needle(Jet::<f64, 3>::turning(Vector::unit(angle))).1;
        let derivatives = |angle| {
            let reach = reach(angle);
            (reach.derivative(1), reach.derivative(2))
        };
        let extremes = turn::roots(&self.sweep[6], 1e-4, derivatives)
            .map(|angle| (angle, reach(angle).derivative(0)));
        let mut farthest = [(0.0, f64::NEG_INFINITY); 2];
        for (angle, reach) in extremes.chain(self.samples(5)) {
            for (most, own) in farthest.iter_mut().zip([-reach, reach]) {
                if own > most.1 {
                    *most = (angle, own);
                }
            }
        }
        [(farthest[0], -1.0), (farthest[1], 1.0)].map(|((angle, reach), sign)| {
            let gradient = self.adjoint.as_ref().map(|adjoint| adjoint.borrow_mut().reach(angle));
            Dual::new(sign * reach, gradient.unwrap_or_default()) * sign
        })
    }

    /// One of the kernel's outputs at each step.
    fn samples(&self, output: usize) -> impl Iterator<Item = Event> + Clone {
        self.sweep[output].iter().enumerate().map(|(index, &value)| (STEP * index as f64, value))
    }

    /// Each turning point of the derivative of order `N − 3`, in order over one turn.
    pub(crate) fn extremes<const N: usize>(&self) -> Vec<Event> {
        let order = N - OF_HEIGHT;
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

    /// The first angle after the `top` at which the needle is down to `height`, which is a fixed depth below
    /// it. `extremes` are those of the height.
    pub(crate) fn descent_to(&self, height: Dual, top: Event, extremes: &[Event]) -> Option<Dual> {
        let after =
            |(angle, value): Event| (top.0 + (angle - top.0).rem_euclid(TAU), value - height.value);
        let marks = self.samples(0).chain(extremes.iter().copied()).map(after);
        let below =
            marks.clone().filter(|mark| mark.1 <= 0.0).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let above = marks.filter(|mark| mark.0 < below.0).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some(above) = above.filter(|_| height.value < top.1) else {
            // At the top, it is the speed that meets zero.
            return Some(self.crossing(top.0, 1, Dual::default()));
        };
        let gap = |angle| {
            let jet = self.at::<2>(angle);
            (jet.derivative(0) - height.value, jet.derivative(1))
        };
        Some(self.crossing(turn::root(above, below, 1e-8, gap), 0, height))
    }

    /// An angle at which the derivative of this order meets a level, with its gradient.
    fn crossing(&self, angle: f64, order: usize, level: Dual) -> Dual {
        if self.adjoint.is_none() {
            return Dual::constant(angle);
        }
        let rate = self.at::<3>(angle).derivative(order + 1);
        Dual::chained(
            angle,
            [(level, 1.0 / rate), (self.dual((angle, level.value), order), -1.0 / rate)],
        )
    }

    /// The first derivative, at an angle that moves with the lengths.
    pub(crate) fn speed(&self, angle: Dual) -> Dual {
        let jet = self.at::<3>(angle.value);
        let held = self.dual((angle.value, jet.derivative(1)), 1);
        Dual::chained(held.value, [(held, 1.0), (angle, jet.derivative(2))])
    }

    /// The integral of the squared first derivative between two angles.
    pub(crate) fn squared_speed(&self, from: Dual, to: Dual) -> Dual {
        const PANELS: usize = 6;
        let (width, mut sum) = ((to - from) * (PANELS as f64).recip(), Dual::default());
        for panel in 0..PANELS {
            for (node, weight) in GAUSS {
                let speed = self.speed(from + width * (panel as f64 + node));
                let (square, step) = (speed.value * speed.value, weight * width.value);
                sum = sum
                    + Dual::chained(
                        step * square,
                        [(speed, 2.0 * step * speed.value), (width, weight * square)],
                    );
            }
        }
        sum
    }
}

/// The events between two angles less than a turn apart, in order.
pub(crate) fn between(events: &[Event], from: f64, to: f64) -> impl Iterator<Item = Event> {
    let split = events.partition_point(|event| event.0 <= from.rem_euclid(TAU));
    let onward = events[split..].iter().chain(&events[..split]).copied();
    onward.filter(move |event| (event.0 - from).rem_euclid(TAU) < to - from)
}

/// The one whose value is farthest from zero.
pub(crate) fn greatest(events: impl IntoIterator<Item = Event>) -> Event {
    events
        .into_iter()
        .fold((0.0, 0.0), |most, own| if own.1.abs() > most.1.abs() { own } else { most })
}

/// The distance covered in going through these values, which is the integral of the absolute rate.
pub(crate) fn variation(first: Dual, rest: impl Iterator<Item = Dual>) -> Dual {
    rest.fold((first, Dual::default()), |(last, sum), value| (value, sum + (value - last).abs())).1
}
