//! A prismatic pair: the point b stays on the line through a along d, and the two bodies keep one orientation.
//!
//! ```text
//! d × (b − a) = 0        size·sin(angle of b's body − angle of a's body) = 0
//! ```

use super::constraint::{Configuration, Constraint, Load, Places};
use crate::Real;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Prismatic {
    /// On the body that has the slot, and on the one that slides.
    pub points: [usize; 2],
    /// The sketch's slider, whose direction it has.
    pub slider: usize,
}

impl Constraint for Prismatic {
    #[inline(always)]
    fn points(self) -> [usize; 2] {
        self.points
    }

    fn equations(self) -> usize {
        2
    }

    fn residuals<T: Real>(self, at: &impl Configuration<T>, size: f64, out: &mut Vec<T>) {
        let [guide, sliding] = self.points;
        out.push(at.direction(self.slider).cross(at.point(sliding) - at.point(guide)));
        out.push(at.rotation(guide).cross(at.rotation(sliding)).times(size));
    }

    #[inline(always)]
    fn react<T: Real>(
        self,
        at: &Places<T>,
        multipliers: &[T],
        size: f64,
        mut apply: impl FnMut(Load<T>),
    ) {
        let ([guide, sliding], slider) = (self.points, self.slider);
        let (force, moment) =
            (at.directions[slider].left().scale(multipliers[0]), multipliers[1].times(size));
        apply(Load::Force { attachment: sliding, force });
        apply(Load::Couple { attachment: sliding, moment });
        // The guide is pressed where the slider is, and not at its own attachment.
        apply(Load::Force { attachment: guide, force: -force });
        apply(Load::Twist { slider, moment: force.cross(at.points[sliding] - at.points[guide]) });
        apply(Load::Couple { attachment: guide, moment: -moment });
    }
}
