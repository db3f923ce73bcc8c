//! Where the smooth pieces of a measure go.

use crate::mechanism::{Adjoint, Gradient};

/// Takes each piece, and its derivatives if they are wanted.
pub(super) struct Sink<'a, 'b> {
    pub(super) adjoint: Option<&'b mut Adjoint<'a>>,
    pub(super) take: &'b mut dyn FnMut(f64, Option<&Gradient>),
}

impl<'a> Sink<'a, '_> {
    pub(super) fn push(&mut self, value: f64, differentiate: impl FnOnce(&mut Adjoint<'a>)) {
        if let Some(adjoint) = &mut self.adjoint {
            adjoint.clear();
            differentiate(adjoint);
        }
        (self.take)(value, self.adjoint.as_ref().map(|adjoint| &adjoint.gradient));
    }
}
