//! What a kind of pair must state.
//!
//! A pair is some equations Φ = 0 on the poses of its bodies. Its reactions are Φ's Jacobian, transposed, times
//! the Lagrange multipliers λ (Haug, "Computer Aided Kinematics and Dynamics of Mechanical Systems", 1989,
//! chapters 3 and 6). So the reactions to one unit multiplier are one row of the Jacobian, and a pair states
//! both in one method. By virtual work they are its derivatives by the dimensions too.

use crate::{Real, Vector};

/// A mechanism in a trial position, in which its pairs need not hold.
pub(crate) trait Configuration<T> {
    fn point(&self, attachment: usize) -> Vector<T>;
    /// Of the body that has this attachment.
    fn rotation(&self, attachment: usize) -> Vector<T>;
    fn direction(&self, slider: usize) -> Vector<T>;
    fn drive(&self, input: usize) -> Vector<T>;
}

/// Where each attachment is, and the direction of each slot.
#[derive(Clone, Debug, Default)]
pub(crate) struct Places<T = f64> {
    pub points: Vec<Vector<T>>,
    pub directions: Vec<Vector<T>>,
}

/// One part of what a pair or a force element does to the bodies.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Load<T> {
    Force {
        attachment: usize,
        force: Vector<T>,
    },
    /// On the body that has this attachment.
    Couple {
        attachment: usize,
        moment: T,
    },
    /// A couple on the body that has this slot, which acts through the slot's direction.
    Twist {
        slider: usize,
        moment: T,
    },
    /// What an input must give to hold the pair.
    Effort {
        input: usize,
        effort: T,
    },
}

pub(crate) trait Constraint: Copy {
    /// An attachment of each of its bodies. The second marks where the pair is.
    fn points(self) -> [usize; 2];

    /// How many freedoms it removes.
    fn equations(self) -> usize;

    /// Appends Φ. Each equation is a length, so an angle is multiplied by `size`.
    fn residuals<T: Real>(self, at: &impl Configuration<T>, size: f64, out: &mut Vec<T>);

    /// Applies the reactions for one multiplier of each equation.
    fn react<T: Real>(
        self,
        at: &Places<T>,
        multipliers: &[T],
        size: f64,
        apply: impl FnMut(Load<T>),
    );
}
