//! Where measures go: as values, or as rows with their gradients.
//!
//! The gradient of a measure of the motion is a sum of terms, each that of a derivative of a joint's place at a fixed
//! crank angle. The model's adjoint gives those.

use kinopt_core::{Derivatives, Form, Quantities};
use kinopt_linkage::Chain;

use kinopt_planar::mechanism::Adjoint;

use crate::motion::{Motion, Term};

/// One smooth piece of a quantity.
#[derive(Clone, Default)]
pub(crate) struct Piece {
    pub(crate) value: f64,
    /// The part of its gradient that has a closed form, by the variables.
    pub(crate) direct: [f64; 8],
    pub(crate) terms: Vec<Term>,
}

impl Piece {
    pub(crate) fn new(value: f64, direct: impl IntoIterator<Item = (usize, f64)>) -> Self {
        let mut piece = Self { value, ..Self::default() };
        direct.into_iter().for_each(|(variable, derivative)| piece.direct[variable] = derivative);
        piece
    }
}

/// NaN if any is.
pub(crate) fn least<const N: usize>(pieces: &[Piece; N]) -> f64 {
    Form::Least.combine(&pieces.each_ref().map(|piece| piece.value))
}

pub(crate) enum Sink<'a> {
    Values(&'a mut Quantities),
    Rows(&'a mut Derivatives, &'a Chain<'a>, Box<Adjoint<'a>>),
}

impl Sink<'_> {
    pub(crate) fn needs(&mut self, quantities: &[usize]) -> bool {
        match self {
            Self::Values(out) => out.wants_any(quantities),
            Self::Rows(out, ..) => quantities.iter().any(|&quantity| out.rows(quantity).is_some()),
        }
    }

    /// A piece whose `terms` are found only if gradients are wanted.
    pub(crate) fn piece(&self, value: f64, terms: impl FnOnce() -> Vec<Term>) -> Piece {
        let wants_gradients = matches!(self, Self::Rows(out, ..) if out.wants_gradients());
        Piece {
            value,
            terms: if wants_gradients { terms() } else { Vec::new() },
            ..Piece::default()
        }
    }

    /// A quantity of one such piece.
    pub(crate) fn put_one(
        &mut self,
        motion: &Motion,
        quantity: usize,
        value: f64,
        terms: impl FnOnce() -> Vec<Term>,
    ) {
        if self.needs(&[quantity]) {
            self.put(motion, quantity, &[self.piece(value, terms)]);
        }
    }

    /// The quantity is the least of these pieces.
    pub(crate) fn put<const N: usize>(
        &mut self,
        motion: &Motion,
        quantity: usize,
        pieces: &[Piece; N],
    ) {
        let (out, chain, adjoint) = match self {
            Self::Values(out) => return out.set(quantity, least(pieces)),
            Self::Rows(out, chain, adjoint) => (out, chain, adjoint),
        };
        let Some(rows) = out.rows(quantity) else { return };
        for Piece { value, direct, terms } in pieces {
            let mut derivatives = [0.0; 8];
            if !terms.is_empty() {
                adjoint.clear();
                terms
                    .chunk_by(|a, b| (a.angle, a.order) == (b.angle, b.order))
                    .for_each(|terms| motion.add_terms(terms, adjoint));
                chain.apply(&adjoint.gradient, &mut derivatives);
            }
            derivatives.iter_mut().zip(direct).for_each(|(sum, own)| *sum += own);
            rows.push(*value, &derivatives);
        }
    }
}
