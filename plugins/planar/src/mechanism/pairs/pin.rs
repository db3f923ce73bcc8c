//! A revolute pair: the attachments a and b are at one place.
//!
//! ```text
//! a − b = 0
//! ```

use super::constraint::{Configuration, Constraint, Load, Places};
use crate::{Real, Vector};

#[derive(Clone, Copy)]
pub(super) struct Pin(pub(super) [usize; 2]);

impl Constraint for Pin {
    #[inline(always)]
    fn points(self) -> [usize; 2] {
        self.0
    }

    fn equations(self) -> usize {
        2
    }

    fn residuals<T: Real>(self, at: &impl Configuration<T>, _: f64, out: &mut Vec<T>) {
        let gap = at.point(self.0[0]) - at.point(self.0[1]);
        out.extend([gap.x, gap.y]);
    }

    #[inline(always)]
    fn react<T: Real>(
        self,
        _: &Places<T>,
        multipliers: &[T],
        _: f64,
        mut apply: impl FnMut(Load<T>),
    ) {
        let force = Vector::new(multipliers[0], multipliers[1]);
        apply(Load::Force { attachment: self.0[0], force });
        apply(Load::Force { attachment: self.0[1], force: -force });
    }
}
