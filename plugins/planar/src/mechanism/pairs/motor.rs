//! A motor: the second body is turned from the first by the input q.
//!
//! ```text
//! size·sin(angle of the second − angle of the first − q) = 0
//! ```

use super::constraint::{Configuration, Constraint, Load, Places};
use crate::Real;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Motor {
    /// On the body that carries it, and on the one that it turns.
    pub points: [usize; 2],
    pub input: usize,
}

impl Constraint for Motor {
    #[inline(always)]
    fn points(self) -> [usize; 2] {
        self.points
    }

    fn equations(self) -> usize {
        1
    }

    fn residuals<T: Real>(self, at: &impl Configuration<T>, size: f64, out: &mut Vec<T>) {
        let [stator, rotor] = self.points.map(|point| at.rotation(point));
        out.push((stator * at.drive(self.input)).cross(rotor).times(size));
    }

    #[inline(always)]
    fn react<T: Real>(
        self,
        _: &Places<T>,
        multipliers: &[T],
        size: f64,
        mut apply: impl FnMut(Load<T>),
    ) {
        let moment = multipliers[0].times(size);
        apply(Load::Couple { attachment: self.points[1], moment });
        apply(Load::Couple { attachment: self.points[0], moment: -moment });
        apply(Load::Effort { input: self.input, effort: moment });
    }
}
