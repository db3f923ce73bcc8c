//! Where everything is at one input.

use std::collections::BTreeMap;

use crate::measure::{Coordinates, angle};
use crate::mechanism::Mechanism;
use crate::plane::Point;

/// Places by name.
pub type Joints = BTreeMap<String, Point>;

/// One assembly of a mechanism.
#[derive(Clone, Debug)]
pub struct Position<'a> {
    pub(crate) mechanism: &'a Mechanism,
    pub(crate) at: Coordinates,
}

impl Position<'_> {
    pub(crate) fn place(&self, joint: usize) -> Point {
        self.mechanism.origin
            + self.mechanism.carrier(joint).place(&self.at) * self.mechanism.size()
    }

    /// The place of a joint.
    pub fn joint(&self, name: &str) -> Point {
        self.place(self.mechanism.joint(name))
    }

    /// The places of them all.
    pub fn joints(&self) -> Joints {
        let joints = self.mechanism.joints.iter().enumerate();
        joints.map(|(index, joint)| (joint.name.clone(), self.place(index))).collect()
    }

    /// By how many degrees a link has turned from the position drawn.
    pub fn turn(&self, link: &str) -> f64 {
        angle(self.mechanism.body(link), &self.at).to_degrees()
    }

    /// How far a slider has run along its straight slot.
    pub fn slide(&self, joint: &str) -> f64 {
        let slide = self.mechanism.joints[self.mechanism.joint(joint)].slide;
        slide.expect("it runs in a straight slot").value(&self.at) * self.mechanism.size()
    }

    /// The distance from a singular position, as the least singular value of the scaled Jacobian.
    /// It is 0.01 to 0.3 for a mechanism that moves well.
    pub fn regularity(&self) -> f64 {
        self.mechanism.regularity_at(&self.at)
    }
}
