//! The needle's height over a turn, with its derivatives by the crank's angle.
//!
//! A coarse sweep brackets each event, and root-finding then places it exactly. So the measures are
//! smooth functions of the lengths, where sums over samples would be ragged.
//!
//! An extreme value changes with the lengths as if its angle stood still (the envelope theorem). The angle at
//! which the height s meets a level h moves by dθ = (dh − ds)/s′.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use kinopt_planar::mechanism::{Adjoint, Geometry, Layout, Placed, Pose};
use kinopt_planar::{Jet, Kernel, Real, Vector, sweep, turn};

use crate::specification::NeedleDrive;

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

/// `along`·(an attachment's place), differentiated `order` times by the crank's angle.
#[derive(Clone, Copy)]
pub(crate) struct Term {
    pub(crate) angle: f64,
    pub(crate) order: usize,
    pub(crate) attachment: usize,
    pub(crate) along: Vector,
}

/// One design.
#[derive(Clone, Copy)]
struct Drive<'a> {
    layout: &'a Layout,
    geometry: &'a Geometry,
    way: f64,
    /// The length of the rod, and the attachments at its ends.
    rod: (f64, [usize; 2]),
}

impl Drive<'_> {
    /// Each body's pose, and the cosine of each dyad's transmission angle.
    #[inline(always)]
    fn place<T: Real>(&self, crank: Vector<T>) -> ([Pose<T>; 6], [T; 2]) {
        let (mut poses, mut cosines) = ([Pose::drawn(crank.x); 6], [crank.x; 2]);
        let crank = Vector::new(crank.x, crank.y.times(self.way));
        self.layout.place_turned(self.geometry.frames(), &[crank], &mut poses, &mut cosines);
        (poses, cosines)
    }

    /// The needle's height, and how far the rod's upper pin is to the right of it. The last body is its block.
    #[inline(always)]
    fn needle<T: Real>(&self, crank: Vector<T>) -> (T, T) {
        let (poses, cosines) = self.place(crank);
        (
            poses[self.layout.bodies() - 1].origin.y,
            cosines[self.layout.groups.len() - 1].times(self.rod.0),
        )
    }
}

impl Kernel<2, 7> for Drive<'_> {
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
    drive: Drive<'a>,
    /// What the kernel gives, at each step.
    sweep: [[f64; STEPS]; 7],
}

/// An angle, and the value of something there.
pub(crate) type Event = (f64, f64);

impl<'a> Motion<'a> {
    pub(crate) fn new(problem: &'a NeedleDrive, x: &[f64], geometry: &'a Geometry) -> Self {
        let rod = (x[problem.mechanism.crank_rod_offset()[1]], problem.rod);
        let drive = Drive {
            layout: &problem.linkage.catalogue.layout,
            geometry,
            way: problem.mechanism.way(),
            rod,
        };
        let mut columns = [[0.0; STEPS]; 7];
        sweep(
            pulp::Arch::new(),
            &drive,
            [&CRANKS[0], &CRANKS[1]],
            columns.each_mut().map(|c| &mut c[..]),
        );
        Self { drive, sweep: columns }
    }

    /// The height with its derivatives below order `N`.
    #[inline(never)]
    pub(crate) fn at<const N: usize>(&self, angle: f64) -> Jet<f64, N> {
        self.drive.needle(Jet::turning(Vector::unit(angle))).0
    }

    /// `factor` times the height's derivative of this order, at a fixed angle.
    pub(crate) fn term(&self, angle: f64, order: usize, factor: f64) -> Term {
        Term { angle, order, attachment: self.drive.rod.1[1], along: Vector::new(0.0, factor) }
    }

    /// Adds the gradient of some terms of one angle and one order.
    pub(crate) fn add_terms(&self, terms: &[Term], adjoint: &mut Adjoint) {
        let (Drive { layout, geometry, .. }, Term { angle, order, .. }) = (self.drive, terms[0]);
        let (poses, _) = self.drive.place(Jet::turning(Vector::unit(angle)));
        let placed = Placed { layout, frames: geometry.frames(), drives: &[], poses: &poses };
        adjoint.add_rate(
            &placed,
            geometry,
            order,
            terms.iter().map(|term| (term.attachment, term.along)),
        );
    }

    /// Whether the needle has a height and a finite jerk all the way round.
    pub(crate) fn is_defined(&self) -> bool {
        self.sweep[3].iter().all(|jerk| jerk.is_finite())
    }

    /// The farthest that the rod must reach to the left and to the right, each with the terms of its opposite.
    pub(crate) fn reaches(&self) -> [(f64, [Term; 2]); 2] {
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
            let term = |end: usize, sign| Term {
                angle,
                order: 0,
                attachment: self.drive.rod.1[end],
                along: Vector::new(sign, 0.0),
            };
            (reach, [term(0, -sign), term(1, sign)])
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

    /// The first angle after the `top` at which the needle is down to `height`. `extremes` are those of the height.
    pub(crate) fn descent_to(&self, height: f64, top: Event, extremes: &[Event]) -> Option<f64> {
        let after =
            |(angle, value): Event| (top.0 + (angle - top.0).rem_euclid(TAU), value - height);
        let marks = self.samples(0).chain(extremes.iter().copied()).map(after);
        let below =
            marks.clone().filter(|mark| mark.1 <= 0.0).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let above = marks.filter(|mark| mark.0 < below.0).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some(above) = above.filter(|_| height < top.1) else { return Some(top.0) };
        let gap = |angle| {
            let jet = self.at::<2>(angle);
            (jet.derivative(0) - height, jet.derivative(1))
        };
        Some(turn::root(above, below, 1e-8, gap))
    }

    /// The terms of `factor` times an angle at which the needle is a fixed depth below the `top`.
    pub(crate) fn crossing(&self, angle: f64, top: f64, factor: f64) -> Vec<Term> {
        let height = self.at::<3>(angle);
        if angle == top {
            // There it is the speed that meets zero.
            return vec![self.term(top, 1, -factor / height.derivative(2))];
        }
        let factor = factor / height.derivative(1);
        vec![self.term(top, 0, factor), self.term(angle, 0, -factor)]
    }

    /// The nodes of a quadrature between two angles, each with its weight and the first derivative there.
    pub(crate) fn speeds(&self, from: f64, to: f64) -> Vec<[f64; 3]> {
        const PANELS: u8 = 6;
        let width = (to - from) / f64::from(PANELS);
        let nodes = (0..PANELS).flat_map(|panel| {
            GAUSS.map(|(node, weight)| (from + width * (f64::from(panel) + node), weight * width))
        });
        nodes.map(|(angle, weight)| [angle, weight, self.at::<2>(angle).derivative(1)]).collect()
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

/// The distance covered in going through some values, which is the integral of the absolute rate. With it comes its
/// derivative by each.
pub(crate) fn variation(values: &[f64]) -> (f64, impl Iterator<Item = f64>) {
    let way = |step: usize| {
        values
            .get(step.wrapping_sub(1))
            .zip(values.get(step))
            .map_or(0.0, |(from, to)| (to - from).signum())
    };
    (
        values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum(),
        (0..values.len()).map(move |index| way(index) - way(index + 1)),
    )
}
