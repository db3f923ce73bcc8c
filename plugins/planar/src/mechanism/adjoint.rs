//! Derivatives by every dimension, at the cost of about one position.
//!
//! By virtual work, the derivative of F·(a point) by where an attachment lies in its body is the
//! force on that attachment, when F is applied at the point and the input is held. That is the adjoint
//! method, whose multipliers are the pin forces.

use super::geometry::{Geometry, Placed};
use super::jacobian::{Datum, jacobian, transmission_cosine};
use super::layout::{Arrow, Driver, Group, Layout};
use super::motion::Travel;
use super::pairs::Pair;
use super::position::Position;
use super::statics::Statics;
use crate::{Jet, Real, Vector};

/// Derivatives by the parts of a [`Geometry`] and of a [`Travel`].
#[derive(Clone, Debug, Default)]
pub struct Gradient<T = f64> {
    pub points: Vec<Vector<T>>,
    /// By each direction's angle, in radians.
    pub directions: Vec<T>,
    /// By the input at the start of the travel, and at its end.
    pub travel: [T; 2],
}

impl<T: Real + Default> Gradient<T> {
    #[inline(always)]
    pub(super) fn clear(&mut self, layout: &Layout) {
        self.points.clear();
        self.points.resize(layout.attachments.len(), Vector::default());
        self.directions.clear();
        self.directions.resize(layout.guides.len(), T::default());
        self.travel = [T::default(); 2];
    }

    /// Adds the derivatives by the dimensions of the work of some balanced loads, and returns that by the
    /// leading input. Each passes through `convert`.
    #[inline(always)]
    pub(super) fn add<U: Real + Default>(
        &mut self,
        placed: &Placed<U>,
        geometry: &Geometry,
        statics: &Statics<U>,
        convert: impl Fn(U) -> T,
    ) -> T {
        let layout = placed.layout;
        for ((sum, &force), own) in
            self.points.iter_mut().zip(statics.forces()).zip(&layout.attachments)
        {
            let local = placed.poses[own.body].rotation.conjugate() * force;
            *sum = *sum + Vector::new(convert(local.x), convert(local.y));
        }
        for (sum, &twist) in self.directions.iter_mut().zip(statics.twists()) {
            *sum = *sum + convert(twist);
        }
        let mut by_input = T::default();
        for (input, [_, rate]) in geometry.all_paces().enumerate() {
            if let Driver::Linear { attachment, direction } = layout.drivers[input] {
                let twist =
                    statics.places().directions[direction].cross(statics.forces()[attachment]);
                self.directions[direction] =
                    self.directions[direction] + convert(placed.drives[input].x * twist);
            }
            by_input = by_input - convert(statics.efforts()[input]).times(rate);
        }
        by_input
    }
}

impl Gradient {
    /// Adds `factor` times the derivatives of the distance between two attachments of one body.
    pub fn stretch(&mut self, points: &[Vector], [from, to]: [usize; 2], factor: f64) {
        self.pull([from, to], (points[to] - points[from]).direction().scale(factor));
    }

    /// Adds a derivative by the vector from one attachment to another.
    #[inline]
    pub(super) fn pull(&mut self, [from, to]: [usize; 2], pull: Vector) {
        (self.points[from], self.points[to]) = (self.points[from] - pull, self.points[to] + pull);
    }

    /// Adds a derivative by the input at a share of the travel.
    pub fn advance(&mut self, share: f64, by_input: f64) {
        self.travel =
            [self.travel[0] + (1.0 - share) * by_input, self.travel[1] + share * by_input];
    }

    /// By the first input and by the last. A whole turn moves with its first.
    pub fn by_ends(&self, travel: Travel) -> [f64; 2] {
        if travel.is_cycle { [self.travel[0] + self.travel[1], 0.0] } else { self.travel }
    }
}

/// Sums the derivatives of terms, each at a position of its own.
pub struct Adjoint<'a> {
    layout: &'a Layout,
    loads: Statics,
    rates: Statics<Jet<f64, 3>>,
    pub gradient: Gradient,
}

impl<'a> Adjoint<'a> {
    #[inline]
    pub fn new(layout: &'a Layout) -> Self {
        let mut adjoint = Self {
            layout,
            loads: Statics::default(),
            rates: Statics::default(),
            gradient: Gradient::default(),
        };
        adjoint.clear();
        adjoint
    }

    /// Begins a sum.
    pub fn clear(&mut self) {
        self.gradient.clear(self.layout);
    }

    /// Adds the term that `seed` loads the mechanism with, at a share of the travel. It returns the
    /// term's derivative by the input.
    pub fn add(&mut self, position: &Position, share: f64, seed: impl FnOnce(&mut Self)) -> f64 {
        self.loads.reset(&position.placed());
        seed(self);
        self.loads.balance(self.layout);
        let by_input =
            self.gradient.add(&position.placed(), position.geometry, &self.loads, |same| same);
        self.gradient.advance(share, by_input);
        by_input
    }

    /// Adds the derivative of this order by the input, up to 2, of the sum of `along`·(an attachment's place), at
    /// a fixed input. Statics on Taylor series in the input gives that. The mechanism must be dyadic.
    #[inline(never)]
    pub fn add_rate(
        &mut self,
        placed: &Placed<Jet<f64, 3>>,
        geometry: &Geometry,
        order: usize,
        terms: impl Iterator<Item = (usize, Vector)>,
    ) {
        self.rates.reset(placed);
        for (attachment, along) in terms {
            self.rates.push(self.layout, attachment, along.constant(Jet::default()));
        }
        self.rates.balance_dyads(self.layout);
        self.gradient.add(placed, geometry, &self.rates, |jet| jet.derivative(order));
    }

    /// Seeds `along`·(an attachment's place).
    pub fn seed_point(&mut self, attachment: usize, along: Vector) {
        self.loads.push(self.layout, attachment, along);
    }

    /// Seeds `factor` times a body's rotation, in radians.
    pub fn seed_rotation(&mut self, body: usize, factor: f64) {
        self.loads.add(body, Vector::default(), factor);
    }

    /// Seeds `factor` times an arrow's angle, in radians.
    pub fn seed_angle(&mut self, arrow: Arrow, factor: f64) {
        self.loads.seed_angle(self.layout, arrow, factor);
    }

    /// Seeds `factor` times a group's transmission angle, in radians.
    pub fn seed_transmission(&mut self, group: usize, factor: f64) {
        match &self.layout.groups[group] {
            Group::Dyad(dyad) => self.loads.seed_transmission(self.layout, dyad, factor),
            Group::Higher { bodies, pairs } => self.seed_higher_transmission(bodies, pairs, factor),
        }
    }

    /// A higher group's transmission angle depends only on where its pairs are, and is differenced by them.
    fn seed_higher_transmission(&mut self, bodies: &[usize], pairs: &[Pair], factor: f64) {
        const STEP: f64 = 1e-6;
        let (layout, places) = (self.layout, self.loads.places().clone());
        let datum = Datum::new(pairs, &places);
        for &pair in pairs {
            let slider = if let Pair::Prismatic(slot) = pair { Some(slot.slider) } else { None };
            let derivative = |shift: Vector, turn: f64| {
                let [above, below] = [STEP, -STEP].map(|step| {
                    let mut moved = places.clone();
                    pair.points()
                        .into_iter()
                        .for_each(|end| moved.points[end] = places.points[end] + shift.scale(step));
                    if let Some(slider) = slider {
                        moved.directions[slider] =
                            places.directions[slider] * Vector::unit(step * turn);
                    }
                    transmission_cosine(&jacobian(layout, bodies, pairs, datum, &moved)).acos()
                });
                factor * (above - below) / (2.0 * STEP)
            };
            let [x, y] = [[datum.size, 0.0], [0.0, datum.size]]
                .map(|shift| derivative(shift.into(), 0.0) / datum.size);
            self.seed_point(pair.points()[1], Vector::new(x, y));
            if let Some(slider) = slider {
                self.seed_angle(Arrow::Along(slider), derivative(Vector::default(), 1.0));
            }
        }
    }
}
