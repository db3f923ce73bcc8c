//! Scalar functions of the links' coordinates. A pair holds some at zero, and an input drives one.
//!
//! A link has the coordinates (x, y, θ), and its point s lies at r = (x, y) + e^{iθ} s. See Haug,
//! Computer-Aided Kinematics and Dynamics of Mechanical Systems (1989), chapter 3.
//!
//! A gear pair would be a weighted sum of turns, and a second input a weighted sum of two inputs.

use nalgebra::DVector;

use crate::plane::{Point, cross, dot, length, rotation};

/// (x, y, θ) of each moving link, in units of the mechanism's size and in radians.
pub(crate) type Coordinates = DVector<f64>;

/// The index of a moving link, or none for the ground.
pub(crate) type Body = Option<usize>;

pub(crate) fn angle(body: Body, coordinates: &Coordinates) -> f64 {
    body.map_or(0.0, |link| coordinates[3 * link + 2])
}

/// A point that is fixed in a link.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Anchor {
    pub(crate) body: Body,
    /// From the link's origin, as drawn.
    pub(crate) arm: Point,
}

impl Anchor {
    pub(crate) fn turned_arm(self, coordinates: &Coordinates) -> Point {
        self.arm * rotation(angle(self.body, coordinates))
    }

    pub(crate) fn place(self, coordinates: &Coordinates) -> Point {
        self.body.map_or(self.arm, |link| {
            Point::new(coordinates[3 * link], coordinates[3 * link + 1])
                + self.turned_arm(coordinates)
        })
    }

    /// Adds the generalised force of a force here, which is also the gradient of `force · place`.
    pub(crate) fn push(self, force: Point, coordinates: &Coordinates, sum: &mut [f64]) {
        if let Some(link) = self.body {
            sum[3 * link] += force.re;
            sum[3 * link + 1] += force.im;
            sum[3 * link + 2] += cross(self.turned_arm(coordinates), force);
        }
    }
}

/// Each is zero in the position drawn.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Measure {
    /// The offset of one point from another, along a direction that turns with the link of `from`.
    Offset { of: Anchor, from: Anchor, direction: Point },
    /// The change in the distance between two points.
    Stretch { of: Anchor, from: Anchor, drawn: f64 },
    /// The angle of one link on another.
    Turn { of: Body, on: Body },
}

impl Measure {
    pub(crate) fn value(self, coordinates: &Coordinates) -> f64 {
        let gap = |of: Anchor, from: Anchor| of.place(coordinates) - from.place(coordinates);
        match self {
            Self::Offset { of, from, .. } => dot(self.line_of_action(coordinates), gap(of, from)),
            Self::Stretch { of, from, drawn } => length(gap(of, from)) - drawn,
            Self::Turn { of, on } => angle(of, coordinates) - angle(on, coordinates),
        }
    }

    /// The force on `of` for a Lagrange multiplier of one.
    pub(crate) fn line_of_action(self, coordinates: &Coordinates) -> Point {
        match self {
            Self::Offset { from, direction, .. } => {
                direction * rotation(angle(from.body, coordinates))
            }
            Self::Stretch { of, from, .. } => {
                let gap = of.place(coordinates) - from.place(coordinates);
                gap / length(gap).max(f64::MIN_POSITIVE)
            }
            Self::Turn { .. } => Point::default(),
        }
    }

    pub(crate) fn gradient(self, coordinates: &Coordinates) -> Coordinates {
        let mut gradient = Coordinates::zeros(coordinates.len());
        let sum = gradient.as_mut_slice();
        match self {
            Self::Offset { of, from, .. } | Self::Stretch { of, from, .. } => {
                let force = self.line_of_action(coordinates);
                of.push(force, coordinates, sum);
                from.push(-force, coordinates, sum);
                // The reaction acts at `of`. For a stretch that has no further moment.
                if let Some(link) = from.body {
                    sum[3 * link + 2] -=
                        cross(of.place(coordinates) - from.place(coordinates), force);
                }
            }
            Self::Turn { of, on } => {
                for (body, sign) in [(of, 1.0), (on, -1.0)] {
                    if let Some(link) = body {
                        sum[3 * link + 2] += sign;
                    }
                }
            }
        }
        gradient
    }
}
