//! The kinds of kinematic pair. Each has a file, in which it implements [`Constraint`].

mod constraint;
mod motor;
mod pin;
mod prismatic;

pub(super) use self::constraint::{Configuration, Constraint, Load, Places};
pub(super) use self::motor::Motor;
pub(super) use self::prismatic::Prismatic;
use crate::Real;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pair {
    /// Two attachments.
    Pin([usize; 2]),
    Prismatic(Prismatic),
    Motor(Motor),
}

/// Calls a method of whichever kind the pair is.
macro_rules! of_its_kind {
    ($pair:expr, $method:ident($($argument:expr),*)) => {
        match $pair {
            Pair::Pin(ends) => pin::Pin(ends).$method($($argument),*),
            Pair::Prismatic(own) => own.$method($($argument),*),
            Pair::Motor(own) => own.$method($($argument),*),
        }
    };
}

impl Pair {
    /// An attachment of each of its bodies.
    #[inline(always)]
    pub fn points(self) -> [usize; 2] {
        of_its_kind!(self, points())
    }

    #[inline]
    pub(super) fn equations(self) -> usize {
        of_its_kind!(self, equations())
    }

    pub(super) fn residuals<T: Real>(
        self,
        at: &impl Configuration<T>,
        size: f64,
        out: &mut Vec<T>,
    ) {
        of_its_kind!(self, residuals(at, size, out));
    }

    #[inline(always)]
    pub(super) fn react<T: Real>(
        self,
        at: &Places<T>,
        multipliers: &[T],
        size: f64,
        apply: impl FnMut(Load<T>),
    ) {
        of_its_kind!(self, react(at, multipliers, size, apply));
    }
}
