//! The masses of a mechanism, and the loads on it.

use super::forces::Element;
use super::geometry::Geometry;
use super::inertia::{Inertia, energies};
use super::layout::Layout;
use super::pairs::Load;
use super::position::Position;
use super::statics::Statics;
use crate::{Body, Vector};

/// A mass on a body.
#[derive(Clone, Debug)]
pub struct Mass {
    pub body: usize,
    pub mass: f64,
    /// The attachments that it is spread between. With one, it is a point.
    pub points: Vec<usize>,
    /// In the body's frame. The default is the mean of those points.
    pub centre: Option<Vector>,
    /// About the centre. The default is that of even spokes from there to the points, which for two
    /// is a slender rod.
    pub inertia: Option<f64>,
    /// The distance between the first two points for which the centre and the inertia are stated, if those are to
    /// grow with it.
    pub stated_length: Option<f64>,
}

impl Mass {
    /// Spread between these attachments of a body.
    pub fn new(body: usize, mass: f64, points: Vec<usize>) -> Self {
        Self { body, mass, points, centre: None, inertia: None, stated_length: None }
    }

    /// Changes the mass, and a stated inertia in proportion.
    pub fn set(&mut self, mass: f64) {
        let factor = if self.mass > 0.0 { mass / self.mass } else { 1.0 };
        (self.mass, self.inertia) = (mass, self.inertia.map(|inertia| factor * inertia));
    }
}

#[derive(Clone, Debug, Default)]
pub struct Loading {
    pub masses: Vec<Mass>,
    pub elements: Vec<Element>,
    pub gravity: f64,
    /// Whether inertia is left out, as it is where the study gives no speed.
    pub is_quasi_static: bool,
    /// Whether the masses are only a problem's defaults, so that a report does not plot their forces.
    pub is_assumed: bool,
    /// The metres in a unit of length, or 1 where the study has no unit.
    pub metre: f64,
}

impl Loading {
    pub fn is_empty(&self) -> bool {
        self.masses.is_empty() && self.elements.is_empty()
    }

    /// Each body's masses as one.
    pub fn bodies(&self, layout: &Layout, geometry: &Geometry) -> Vec<Body> {
        let mut bodies = vec![Body::rod(0.0, 0.0); layout.bodies()];
        for own in &self.masses {
            let points: Vec<Vector> =
                own.points.iter().map(|&point| geometry.points[point]).collect();
            let stretch =
                own.stated_length.map_or(1.0, |stated| (points[1] - points[0]).length() / stated);
            let share = (points.len().max(1) as f64).recip();
            let centre = own.centre.map(|centre| centre.scale(stretch)).unwrap_or(
                points.iter().fold(Vector::default(), |sum, point| sum + point.scale(share)),
            );
            let square = |offset: Vector| offset.dot(offset) * self.metre * self.metre;
            let inertia = own.inertia.map(|inertia| inertia * stretch * stretch).unwrap_or(
                points.iter().map(|&point| own.mass * share * square(point - centre) / 3.0).sum(),
            );

            // The parallel-axis theorem.
            let sum = &mut bodies[own.body];
            let (mass, offset) = (sum.mass + own.mass, centre - sum.centre);
            let part = if mass > 0.0 { own.mass / mass } else { 0.0 };
            *sum = Body {
                mass,
                centre: sum.centre + offset.scale(part),
                inertia: sum.inertia + inertia + sum.mass * part * square(offset),
            };
        }
        bodies
    }

    fn inertia<'a>(&self, bodies: &'a [Body]) -> Inertia<'a> {
        Inertia { bodies, gravity: self.gravity, metre: self.metre }
    }

    /// Finds the reactions at a steady `speed` of the leading input, and returns that input's effort.
    pub fn balance(
        &self,
        position: &Position,
        bodies: &[Body],
        speed: f64,
        statics: &mut Statics,
    ) -> f64 {
        let (layout, placed) = (position.layout, position.placed());
        statics.reset(&placed);
        if !self.masses.is_empty() {
            let speed = if self.is_quasi_static { 0.0 } else { speed };
            self.inertia(bodies).load(&position.jets().poses, [speed, 0.0], statics);
        }
        for element in &self.elements {
            element.act(&placed, self.metre, |load| statics.apply(layout, load));
        }
        statics.balance(layout);
        statics.share_couples(layout);
        // A torque is in N·m, and a force in N.
        statics.efforts()[0] * self.metre / layout.coordinate().scale(self.metre)
    }

    /// The inertia M felt at the input, and the derivative V′ of the potential energy of the weights and the
    /// elements. Both are in joules for a unit of the input.
    pub fn energy_terms(&self, position: &Position, bodies: &[Body]) -> [f64; 2] {
        let (jets, mut work) = (position.jets::<2>(), 0.0);
        let (inertia, potential) = energies(&self.inertia(bodies), &jets.poses);
        for element in &self.elements {
            element.act(&position.placed(), self.metre, |load| {
                work += match load {
                    Load::Force { attachment, force } => {
                        force.dot(jets.placed().point(attachment).derivative(1))
                    }
                    Load::Couple { attachment, moment } => {
                        let rotation = jets.poses[position.layout.body(attachment)].rotation;
                        moment * rotation.derivative(0).cross(rotation.derivative(1))
                    }
                    Load::Twist { .. } | Load::Effort { .. } => 0.0,
                }
            });
        }
        [inertia.derivative(0), potential.derivative(1) - self.metre * work]
    }
}
