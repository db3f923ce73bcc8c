//! The masses of a mechanism, and the loads on it.

use crate::mechanism::{Geometry, Inertia, Layout, Loads, Position};
use crate::{Body, Vector};

/// A mass on a link.
#[derive(Clone, Copy, Debug)]
pub struct Mass {
    pub body: usize,
    pub mass: f64,
    /// The attachment that it is concentrated at, if it is no part of the link itself.
    pub at: Option<usize>,
    /// In the position drawn. The default is the mean of the link's joints.
    pub centre: Option<Vector>,
    /// About the centre. The default is that of even spokes from there to the joints, which for two
    /// joints is a slender rod.
    pub inertia: Option<f64>,
}

impl Mass {
    /// Changes the mass, and a stated inertia in proportion.
    pub fn set(&mut self, mass: f64) {
        let factor = if self.mass > 0.0 { mass / self.mass } else { 1.0 };
        (self.mass, self.inertia) = (mass, self.inertia.map(|inertia| factor * inertia));
    }
}

#[derive(Clone, Debug, Default)]
pub struct Loading {
    pub masses: Vec<Mass>,
    /// Each at an attachment, in a fixed direction.
    pub forces: Vec<(usize, Vector)>,
    /// Each on a body, anticlockwise.
    pub torques: Vec<(usize, f64)>,
    pub gravity: f64,
    /// Whether inertia is left out, as it is where the study gives no speed.
    pub is_quasi_static: bool,
    /// The metres in a unit of length, or 1 where the study has no unit.
    pub metre: f64,
}

impl Loading {
    pub fn is_empty(&self) -> bool {
        self.masses.is_empty() && self.forces.is_empty() && self.torques.is_empty()
    }

    /// Each body's masses as one.
    pub fn bodies(&self, layout: &Layout, geometry: &Geometry) -> Vec<Body> {
        let mut bodies = vec![Body::rod(0.0, 0.0); layout.bodies()];
        for own in &self.masses {
            let is_own = |&(index, attachment): &(usize, &crate::mechanism::Attachment)| {
                own.at.map_or(attachment.body == own.body && attachment.is_pinned, |at| at == index)
            };
            let points: Vec<Vector> = layout
                .attachments
                .iter()
                .enumerate()
                .filter(is_own)
                .map(|(index, _)| geometry.points[index])
                .collect();
            let share = (points.len().max(1) as f64).recip();
            let centre = own.centre.unwrap_or(
                points.iter().fold(Vector::default(), |sum, point| sum + point.scale(share)),
            );
            let square = |offset: Vector| offset.dot(offset) * self.metre * self.metre;
            let inertia = own.inertia.unwrap_or(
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

    /// Finds the reactions at a steady `speed` of the input, and returns the input's effort.
    pub fn balance(
        &self,
        position: &Position,
        bodies: &[Body],
        speed: f64,
        loads: &mut Loads,
    ) -> f64 {
        let layout = position.layout;
        loads.reset(position);
        if !self.masses.is_empty() {
            Inertia { bodies, gravity: self.gravity, metre: self.metre }.load(
                &position.jets().1,
                [if self.is_quasi_static { 0.0 } else { speed }, 0.0],
                loads,
            );
        }
        self.forces.iter().for_each(|&(attachment, force)| loads.push(layout, attachment, force));
        self.torques
            .iter()
            .for_each(|&(body, torque)| loads.add(body, Vector::default(), torque / self.metre));
        let work = loads.balance(layout);
        loads.share_couples(layout);
        -work * if layout.is_turned() { self.metre } else { 1.0 }
    }
}
