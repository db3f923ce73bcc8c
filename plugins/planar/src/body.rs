//! The mass of a link.

use crate::Vector;

/// How a link's mass is spread.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Body {
    /// Its mass.
    pub mass: f64,
    /// Its centre of mass, along the link and to its left. The crank's and the rocker's are measured
    /// from their pivots, and the coupler's from the crank's pin.
    pub centre: Vector,
    /// Its moment of inertia about that centre.
    pub inertia: f64,
}

impl Body {
    /// A uniform slender rod.
    pub fn rod(mass: f64, length: f64) -> Self {
        Self {
            mass,
            centre: Vector::new(0.5 * length, 0.0),
            inertia: mass * length * length / 12.0,
        }
    }
}
