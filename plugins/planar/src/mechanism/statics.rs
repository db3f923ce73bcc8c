//! Pin forces, by passing loads back through the groups to the ground.
//!
//! A dyad's inner pair has two unknown reactions. Each of its bodies gives one equation without its
//! outer pair's reaction: the loads do no work in the one motion that this pair allows.

use nalgebra::DVector;

use super::geometry::Placed;
use super::jacobian::{Datum, jacobian, rows};
use super::layout::{Arrow, Driver, Dyad, Group, Layout};
use super::pairs::{Constraint, Load, Pair, Places, Prismatic};
use crate::{Real, Vector};

/// A force, and its moment about the world's origin.
#[derive(Clone, Copy, Debug, Default)]
struct Wrench<T = f64> {
    force: Vector<T>,
    moment: T,
}

/// The loads on a mechanism in one position.
#[derive(Clone, Debug, Default)]
pub struct Statics<T = f64> {
    places: Places<T>,
    loads: Sums<T>,
}

#[derive(Clone, Debug, Default)]
struct Sums<T> {
    /// On each body, before its outer pair reacts.
    wrenches: Vec<Wrench<T>>,
    forces: Vec<Vector<T>>,
    twists: Vec<T>,
    efforts: Vec<T>,
    /// At each attachment. They are kept only where a prismatic joint must share its couple between two pins.
    couples: Vec<T>,
}

impl<T: Real> Sums<T> {
    #[inline(always)]
    fn apply(&mut self, layout: &Layout, places: &Places<T>, load: Load<T>) {
        let (attachment, moment) = match load {
            Load::Force { attachment, force } => {
                let wrench = &mut self.wrenches[layout.body(attachment)];
                (wrench.force, self.forces[attachment]) =
                    (wrench.force + force, self.forces[attachment] + force);
                (attachment, places.points[attachment].cross(force))
            }
            Load::Couple { attachment, moment } => {
                if let Some(couple) = self.couples.get_mut(attachment) {
                    *couple = *couple + moment;
                }
                (attachment, moment)
            }
            Load::Twist { slider, moment } => {
                self.twists[slider] = self.twists[slider] + moment;
                (layout.guides[slider], moment)
            }
            Load::Effort { input, effort } => {
                return self.efforts[input] = self.efforts[input] + effort;
            }
        };
        let wrench = &mut self.wrenches[layout.body(attachment)];
        wrench.moment = wrench.moment + moment;
    }
}

impl<T: Real + Default> Statics<T> {
    /// Takes a position, and removes every load.
    #[inline(always)]
    pub fn reset(&mut self, placed: &Placed<T>) {
        placed.locate(
            &mut self.places,
            #[inline(always)]
            |same| same,
        );
        self.clear(placed.layout);
    }

    /// Removes every load, and keeps the position.
    #[inline(always)]
    pub fn clear(&mut self, layout: &Layout) {
        #[inline(always)]
        fn zero<U: Clone + Default>(list: &mut Vec<U>, count: usize) {
            list.clear();
            list.resize(count, U::default());
        }
        let Sums { wrenches, forces, twists, efforts, couples } = &mut self.loads;
        zero(wrenches, layout.bodies());
        zero(forces, layout.attachments.len());
        zero(twists, layout.guides.len());
        zero(efforts, layout.drivers.len());
        zero(couples, if layout.twins.is_empty() { 0 } else { layout.attachments.len() });
    }

    /// The force on each attachment.
    #[inline(always)]
    pub fn forces(&self) -> &[Vector<T>] {
        &self.loads.forces
    }

    /// The moment on each slot, about the point that marks it.
    #[inline(always)]
    pub fn twists(&self) -> &[T] {
        &self.loads.twists
    }

    /// Once it is balanced, what each input must give.
    #[inline(always)]
    pub fn efforts(&self) -> &[T] {
        &self.loads.efforts
    }

    #[inline(always)]
    pub(super) fn places(&self) -> &Places<T> {
        &self.places
    }

    #[inline(always)]
    pub(super) fn apply(&mut self, layout: &Layout, load: Load<T>) {
        self.loads.apply(layout, &self.places, load);
    }

    /// Adds a force at an attachment.
    #[inline(always)]
    pub fn push(&mut self, layout: &Layout, attachment: usize, force: Vector<T>) {
        self.apply(layout, Load::Force { attachment, force });
    }

    /// Adds a force through the world's origin, and a moment.
    #[inline(always)]
    pub fn add(&mut self, body: usize, force: Vector<T>, moment: T) {
        let wrench = &mut self.loads.wrenches[body];
        (wrench.force, wrench.moment) = (wrench.force + force, wrench.moment + moment);
    }

    /// Loads it so that the work is `factor` times an arrow's turn.
    #[inline(always)]
    pub fn seed_angle(&mut self, layout: &Layout, arrow: Arrow, factor: T) {
        match arrow {
            Arrow::Between([from, to]) => {
                let span = self.arrow(arrow);
                let force = span.left().scale(factor / span.dot(span));
                self.push(layout, to, force);
                self.push(layout, from, -force);
            }
            Arrow::Along(slider) => self.apply(layout, Load::Twist { slider, moment: factor }),
        }
    }

    /// The same for a dyad's transmission angle.
    #[inline(always)]
    pub fn seed_transmission(&mut self, layout: &Layout, dyad: &Dyad, factor: T) {
        // Folded to 0 to 90°, the angle between them rises or falls as its sine and cosine agree in sign.
        let ([first, second], locks_when_square) = dyad.arrows();
        let between = self.arrow(first).conjugate() * self.arrow(second);
        let factor = if locks_when_square { -factor } else { factor };
        let factor = (between.x * between.y).if_less(T::default(), -factor, factor);
        self.seed_angle(layout, first, -factor);
        self.seed_angle(layout, second, factor);
    }

    #[inline(always)]
    fn arrow(&self, arrow: Arrow) -> Vector<T> {
        match arrow {
            Arrow::Between([from, to]) => self.places.points[to] - self.places.points[from],
            Arrow::Along(slider) => self.places.directions[slider],
        }
    }

    /// Finds every reaction of a [dyadic](Layout::is_dyadic) mechanism, and the inputs' efforts.
    #[inline(always)]
    pub fn balance_dyads(&mut self, layout: &Layout) {
        for group in layout.groups.iter().rev() {
            if let Group::Dyad(dyad) = group {
                self.balance_dyad(layout, dyad);
            }
        }
        self.balance_inputs(layout);
    }

    #[inline(always)]
    fn balance_inputs(&mut self, layout: &Layout) {
        for (input, driver) in layout.drivers.iter().enumerate() {
            match *driver {
                Driver::Crank(pin) => {
                    let (crank, pivot) = (layout.body(pin[0]), self.places.points[pin[0]]);
                    self.loads.efforts[input] = -self.freedom(crank, Pair::Pin(pin), pivot).2;
                    self.hand_on(layout, crank, Pair::Pin(pin));
                }
                Driver::Linear { attachment, direction } => {
                    self.loads.efforts[input] =
                        -self.loads.forces[attachment].dot(self.places.directions[direction]);
                }
                Driver::Pair => {}
            }
        }
    }

    #[inline(always)]
    fn balance_dyad(&mut self, layout: &Layout, dyad: &Dyad) {
        let ([a, b], contact) = (dyad.bodies, self.places.points[dyad.inner.points()[1]]);
        let (mut first, first_turn, on_first) = self.freedom(a, dyad.outer[0], contact);
        let (mut second, second_turn, on_second) = self.freedom(b, dyad.outer[1], contact);
        if let Pair::Prismatic(slot) = dyad.inner {
            // Its reactions are a normal force and a moment.
            let normal = self.places.directions[slot.slider].left();
            (first, second) = (
                Vector::new(first.dot(normal), first_turn),
                Vector::new(second.dot(normal), second_turn),
            );
        }
        // On the first body: first·reaction = −on_first, and second·reaction = on_second.
        let reaction = (second.scale(on_first) + first.scale(on_second))
            .left()
            .scale(on_first.constant(1.0) / first.cross(second));
        if let Pair::Prismatic(slot) = dyad.inner {
            self.press(layout, slot, a, [reaction.x, reaction.y]);
        } else {
            let [own, other] = dyad.inner.points();
            self.push(layout, own, reaction);
            self.push(layout, other, -reaction);
        }
        self.hand_on(layout, a, dyad.outer[0]);
        self.hand_on(layout, b, dyad.outer[1]);
    }

    /// In the motion that a pair allows a body: a point's velocity, the rate of turn, and the loads' work.
    #[inline(always)]
    fn freedom(&self, body: usize, pair: Pair, point: Vector<T>) -> (Vector<T>, T, T) {
        let Wrench { force, moment } = self.loads.wrenches[body];
        if let Pair::Prismatic(slot) = pair {
            let way = self.places.directions[slot.slider];
            (way, moment.constant(0.0), force.dot(way))
        } else {
            let pivot = self.places.points[pair.points()[0]];
            ((point - pivot).left(), moment.constant(1.0), moment - pivot.cross(force))
        }
    }

    /// Passes a body's loads through its outer pair.
    #[inline(always)]
    fn hand_on(&mut self, layout: &Layout, body: usize, pair: Pair) {
        let (Wrench { force, moment }, [own, base]) = (self.loads.wrenches[body], pair.points());
        if let Pair::Prismatic(slot) = pair {
            let normal = force.cross(self.places.directions[slot.slider]);
            self.press(
                layout,
                slot,
                body,
                [normal, self.places.points[slot.points[1]].cross(force) - moment],
            );
        } else {
            self.loads.forces[own] = self.loads.forces[own] - force;
            self.push(layout, base, force);
        }
    }

    /// Adds the reactions of a slot that gives one of its bodies this normal force and this couple.
    #[inline(always)]
    fn press(&mut self, layout: &Layout, slot: Prismatic, body: usize, [normal, couple]: [T; 2]) {
        let multipliers =
            if layout.body(slot.points[1]) == body { [normal, couple] } else { [-normal, -couple] };
        let Self { places, loads } = self;
        slot.react(
            places,
            &multipliers,
            1.0,
            #[inline(always)]
            |load| loads.apply(layout, places, load),
        );
    }
}

impl Statics {
    /// As [`balance_dyads`](Self::balance_dyads), for any mechanism.
    pub fn balance(&mut self, layout: &Layout) {
        for group in layout.groups.iter().rev() {
            match group {
                Group::Dyad(dyad) => self.balance_dyad(layout, dyad),
                Group::Higher { bodies, pairs } => self.balance_higher(layout, bodies, pairs),
            }
        }
        self.balance_inputs(layout);
    }

    /// Once it is balanced, shares each prismatic joint's force and couple between its two sliders.
    pub fn share_couples(&mut self, layout: &Layout) {
        for &(Prismatic { points: [_, first], slider }, second) in &layout.twins {
            let way = self.places.directions[slider];
            let force = way.left().scale(
                self.loads.couples[first]
                    / way.dot(self.places.points[second] - self.places.points[first]),
            );
            let forces = &mut self.loads.forces;
            (forces[first], forces[second]) = (forces[first] - force, forces[second] + force);
        }
    }

    /// The reactions are those of the Lagrange multipliers λ for which Jᵀλ = −(the loads). Redundant pairs leave
    /// a choice, and with J = Q·R the λ of least norm is Q·R⁻ᵀ·(−the loads).
    fn balance_higher(&mut self, layout: &Layout, bodies: &[usize], pairs: &[Pair]) {
        let Self { places, loads } = self;
        let datum @ Datum { centre, size } = Datum::new(pairs, places);
        let jacobian = jacobian(layout, bodies, pairs, datum, places);
        let opposed = bodies.iter().map(|&body| loads.wrenches[body]);
        let opposed = opposed.flat_map(|Wrench { force, moment }| {
            [-force.x, -force.y, (centre.cross(force) - moment) / size]
        });
        let opposed = DVector::from_iterator(jacobian.ncols(), opposed);
        let multipliers = if jacobian.is_square() {
            jacobian.transpose().lu().solve(&opposed)
        } else {
            let (span, triangle) = jacobian.clone().qr().unpack();
            triangle.tr_solve_upper_triangular(&opposed).map(|reduced| span * reduced)
        };
        let multipliers =
            multipliers.unwrap_or_else(|| DVector::repeat(jacobian.nrows(), f64::NAN));
        for (pair, rows) in rows(pairs) {
            pair.react(places, &multipliers.as_slice()[rows], size, |load| {
                loads.apply(layout, places, load)
            });
        }
    }
}
