//! What a drive must keep to run: Grashof's condition, its assembly and its transmission angle.

use kinopt_planar::FourBar;

use crate::drive::{FOUR_BAR, Mechanism, TRIANGLE};
use crate::motion::Motion;
use crate::sink::{Piece, Sink, least};

fn bars(x: &[f64]) -> FourBar {
    FourBar::new(FOUR_BAR.map(|index| x[index]), 1.0)
}

impl Mechanism {
    pub(crate) fn grashof_pieces(self, x: &[f64]) -> [Piece; 3] {
        let [crank, rod, _] = self.crank_rod_offset();
        std::array::from_fn(|index| match self {
            Self::SliderCrank => Piece::new(x[rod] - x[crank], [(crank, -1.0), (rod, 1.0)]),
            Self::LinkDrive => Piece::new(
                bars(x).grashof_margins()[index],
                FOUR_BAR.into_iter().zip(FourBar::GRASHOF_GRADIENTS[index]),
            ),
        })
    }

    /// At the rocker's pin for the link drive, and between rod and slide for the slider-crank.
    pub(crate) fn transmission_pieces(self, x: &[f64]) -> [Piece; 2] {
        let places @ [crank, rod, offset] = self.crank_rod_offset();
        match self {
            Self::SliderCrank => [1.0, -1.0].map(|side| {
                let cosine = ((x[crank] + side * x[offset]) / x[rod]).clamp(-1.0, 1.0);
                let gain =
                    -(1.0 / (x[rod] * (1.0 - cosine * cosine).max(1e-8).sqrt())).to_degrees();
                Piece::new(
                    cosine.acos().to_degrees(),
                    places.into_iter().zip([gain, -gain * cosine, gain * side]),
                )
            }),
            Self::LinkDrive => bars(x).transmission_pieces().map(|(angle, derivatives)| {
                Piece::new(
                    angle.to_degrees(),
                    FOUR_BAR.into_iter().zip(derivatives.map(f64::to_degrees)),
                )
            }),
        }
    }

    /// The length that the rod has to spare on either side, and by how much each two sides of the coupler exceed the third.
    pub(crate) fn assembly_pieces(self, x: &[f64], motion: &Motion, out: &Sink) -> [Piece; 5] {
        let rod = self.crank_rod_offset()[1];
        let whole_rod = || Piece::new(x[rod], [(rod, 1.0)]);
        let sides = TRIANGLE.map(|long| {
            let signs = TRIANGLE.map(|side| (side, if side == long { -1.0 } else { 1.0 }));
            match self {
                Self::SliderCrank => whole_rod(),
                Self::LinkDrive => {
                    Piece::new(signs.iter().map(|&(side, sign)| sign * x[side]).sum(), signs)
                }
            }
        });
        // With no position at all, the fault is the triangle's or Grashof's.
        let [left, right] = motion.reaches().map(|(reach, terms)| {
            match reach.is_finite() && least(&sides) >= 0.0 {
                true => Piece {
                    direct: whole_rod().direct,
                    ..out.piece(x[rod] - reach, || terms.into())
                },
                false => whole_rod(),
            }
        });
        let [a, b, c] = sides;
        [left, right, a, b, c]
    }
}
