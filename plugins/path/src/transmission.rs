//! The transmission angle, over a turn or over the swing from the first point to the last.
//!
//! With the crank at θ from the ground link, its pin is √(g² + a² − 2·g·a·cos θ) from the rocker's
//! pivot. So the angle is extreme at θ = 0 or π, or else at an end of the swing.

use std::f64::consts::PI;

use kinopt_core::{Derivatives, Quantities};
use kinopt_planar::{FourBar, Vector};

use crate::derivatives::Partials;
use crate::linkage::{GROUND_ANGLE, Linkage};
use crate::quantities::{MIN_TRANSMISSION, SWING_MARGIN, TRANSMISSION_DEVIATION};
use crate::specification::FourBarPath;

/// A crank angle at which the transmission angle may be extreme.
#[derive(Clone, Copy)]
pub(crate) struct Extreme {
    /// From the ground link, in radians.
    angle: f64,
    /// Which end of the swing it is, if any.
    end: Option<usize>,
    /// Of the transmission angle.
    pub(crate) cosine: f64,
}

/// For a swing in radians from the ground link: the places of the least transmission angle and of
/// the greatest, and then the two ends.
pub(crate) fn extremes(bars: &FourBar, swing: [f64; 2]) -> [Extreme; 4] {
    let at = |angle: f64, end| {
        let span = Vector::new(bars.ground, 0.0) - Vector::unit(angle).scale(bars.crank);
        Extreme { angle, end, cosine: bars.transmission_cosine(span.length()) }
    };
    let ends = [0, 1].map(|end| at(swing[end], Some(end)));
    let is_passed = |angle: f64| {
        (angle - swing[0].min(swing[1])).rem_euclid(2.0 * PI) <= (swing[1] - swing[0]).abs()
    };
    let folded = usize::from(ends[1].cosine > ends[0].cosine);
    let [least, most] = [(0.0, folded), (PI, 1 - folded)]
        .map(|(angle, end)| if is_passed(angle) { at(angle, None) } else { ends[end] });
    [least, most, ends[0], ends[1]]
}

impl FourBarPath {
    /// The first and the last crank angle, if the crank does not turn fully.
    pub(crate) fn swing(&self, x: &[f64]) -> Option<[f64; 2]> {
        (!self.full_turn).then(|| self.course.timing.ends(x))
    }

    fn extremes(&self, x: &[f64], bars: &FourBar) -> Option<[Extreme; 4]> {
        Some(extremes(bars, self.swing(x)?.map(|angle| (angle - x[GROUND_ANGLE]).to_radians())))
    }

    pub(crate) fn measure_transmission(&self, x: &[f64], linkage: &Linkage, out: &mut Quantities) {
        let bars = &linkage.bars;
        let over_turn =
            || [-1.0, 1.0].map(|side| bars.transmission_cosine(bars.ground + side * bars.crank));
        let cosines = self
            .extremes(x, bars)
            .map_or_else(over_turn, |[least, most, ..]| [least.cosine, most.cosine]);
        let [least, most] = cosines.map(|cosine| cosine.clamp(-1.0, 1.0).acos().to_degrees());
        out.set(SWING_MARGIN, 1.0 - cosines[0].abs().max(cosines[1].abs()));
        out.set(MIN_TRANSMISSION, least.min(180.0 - most));
        out.set(TRANSMISSION_DEVIATION, (least - 90.0).powi(2) + (most - 90.0).powi(2));
    }

    pub(crate) fn differentiate_transmission(
        &self,
        x: &[f64],
        linkage: &Linkage,
        out: &mut Derivatives,
    ) {
        let bars = &linkage.bars;
        for (quantity, offset) in
            [(MIN_TRANSMISSION, 0.0), (TRANSMISSION_DEVIATION, 90.0), (SWING_MARGIN, 0.0)]
        {
            let Some(rows) = out.rows(quantity) else { continue };
            let Some(extremes) = self.extremes(x, bars) else {
                for (angle, derivatives) in bars.transmission_pieces() {
                    rows.push(angle.to_degrees() - offset, &derivatives.map(f64::to_degrees));
                }
                continue;
            };
            for Extreme { angle, end, cosine } in
                extremes.into_iter().take(if quantity == TRANSMISSION_DEVIATION { 2 } else { 4 })
            {
                // The true slope is infinite at a lock. A steep one still points the way out.
                let (value, gain) = match quantity {
                    SWING_MARGIN => (1.0 - cosine.abs(), 1.0),
                    _ => (
                        cosine.abs().min(1.0).acos().to_degrees() - offset,
                        (1.0 - cosine * cosine).max(1e-8).sqrt().recip().to_degrees(),
                    ),
                };
                let FourBar { ground, crank, coupler, rocker, .. } = *bars;
                let (turn, factor) =
                    (Vector::unit(angle), gain * cosine.signum() / (coupler * rocker));
                let by_lengths = [
                    ground - crank * turn.x,
                    crank - ground * turn.x,
                    cosine * rocker - coupler,
                    cosine * coupler - rocker,
                ];
                let by_crank = end.map_or(0.0, |_| (factor * ground * crank * turn.y).to_radians());
                let mut derivatives = Partials::default();
                derivatives[..4].copy_from_slice(&by_lengths.map(|slope| factor * slope));
                derivatives[GROUND_ANGLE] = -by_crank;
                self.push(
                    rows,
                    x,
                    end.unwrap_or(0) * (self.course.target.points.len() - 1),
                    value,
                    derivatives,
                    by_crank,
                );
            }
        }
    }
}
