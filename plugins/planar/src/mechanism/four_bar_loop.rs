//! The four-bar that a crank drives, whose limits have closed forms.
//!
//! With the crank at θ from the ground link, its pin is s = √(g² + a² − 2·g·a·cos θ) from the rocker's pivot, and
//! the transmission angle has cos μ = (b² + c² − s²)/(2·b·c). So μ is extreme at θ = 0 or π, or else at an end
//! of the travel.

use std::f64::consts::TAU;

use super::adjoint::Gradient;
use super::layout::{Driver, Dyad, Group, Layout};
use super::motion::Travel;
use super::pairs::Pair;
use super::sketch::GROUND;
use crate::{FourBar, Vector};

/// The two attachments of the ground link, the crank, the coupler and the rocker. Those of the ground begin at
/// the crank, and the others at their outer pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FourBarLoop(pub [[usize; 2]; 4]);

/// A position at which the transmission angle may be extreme.
#[derive(Clone, Copy, Debug)]
pub struct Extreme {
    /// Of the transmission angle.
    pub cosine: f64,
    /// The crank's.
    rotation: Vector,
    /// Which end of the travel it is, if any.
    end: Option<usize>,
}

impl Layout {
    /// The first dyad, if it closes a four-bar with the crank.
    #[inline]
    pub fn four_bar_loop(&self) -> Option<FourBarLoop> {
        let (
            &[Driver::Crank([own, pivot])],
            &Group::Dyad(Dyad {
                outer: [Pair::Pin(a), Pair::Pin(b)], inner: Pair::Pin(inner), ..
            }),
        ) = (&self.drivers[..], self.groups.first()?)
        else {
            return None;
        };
        let mut links = [(a, inner[0]), (b, inner[1])];
        links.rotate_left(usize::from(self.body(a[1]) == GROUND));
        let [([coupler, pin], far), ([rocker, base], near)] = links;
        (self.body(pin) == self.body(own) && self.body(base) == GROUND).then_some(FourBarLoop([
            [pivot, base],
            [own, pin],
            [coupler, far],
            [rocker, near],
        ]))
    }

    /// The same, if it is the whole mechanism.
    #[inline]
    pub fn as_four_bar(&self) -> Option<FourBarLoop> {
        if self.groups.len() == 1 { self.four_bar_loop() } else { None }
    }
}

/// That loop with its dimensions.
#[derive(Clone, Copy, Debug)]
pub struct MeasuredLoop {
    links: [[usize; 2]; 4],
    spans: [Vector; 4],
    /// The branch is not known here, and is 1.
    pub bars: FourBar,
}

impl FourBarLoop {
    #[inline]
    pub fn measured(self, points: &[Vector]) -> MeasuredLoop {
        let span = |link: usize| points[self.0[link][1]] - points[self.0[link][0]];
        let spans = [span(0), span(1), span(2), span(3)];
        let lengths = [spans[0].length(), spans[1].length(), spans[2].length(), spans[3].length()];
        MeasuredLoop { links: self.0, spans, bars: FourBar::new(lengths, 1.0) }
    }
}

impl MeasuredLoop {
    /// Adds the derivatives of something that has these by the four lengths.
    #[inline]
    pub fn differentiate(&self, by_lengths: [f64; 4], gradient: &mut Gradient) {
        for (link, length) in self.bars.lengths().into_iter().enumerate() {
            gradient.pull(self.links[link], self.spans[link].scale(by_lengths[link] / length));
        }
    }

    /// Where the transmission angle is least and where it is greatest, and then the two ends of a travel that has any.
    #[inline]
    pub fn extremes(&self, travel: Travel) -> impl Iterator<Item = Extreme> + use<> {
        let Self { spans: [ground, crank, ..], bars, .. } = *self;
        let at = |rotation: Vector, end| Extreme {
            cosine: bars.transmission_cosine((ground - rotation * crank).length()),
            rotation,
            end,
        };
        let product = bars.ground * bars.crank;
        let folded = if product > 0.0 {
            (ground * crank.conjugate()).scale(product.recip())
        } else {
            Vector::new(1.0, 0.0)
        };
        let (least, greatest) = (at(folded, None), at(-folded, None));
        let mut all = [least, greatest, least, greatest];
        if !travel.is_cycle {
            (all[2], all[3]) =
                (at(Vector::unit(travel.from), Some(0)), at(Vector::unit(travel.to), Some(1)));
            let nearer = usize::from(all[3].cosine > all[2].cosine);
            for (index, end) in [nearer, 1 - nearer].into_iter().enumerate() {
                let way_there =
                    (all[index].rotation.angle() - travel.from.min(travel.to)).rem_euclid(TAU);
                if way_there > (travel.to - travel.from).abs() {
                    all[index] = all[2 + end];
                }
            }
        }
        all.into_iter().take(if travel.is_cycle { 2 } else { 4 })
    }

    /// Adds `factor` times the derivatives of an extreme's cosine.
    #[inline]
    pub fn differentiate_cosine(&self, extreme: Extreme, factor: f64, gradient: &mut Gradient) {
        let Self { links, spans, bars: FourBar { coupler, rocker, .. } } = *self;
        let (Extreme { cosine, rotation, end }, factor) = (extreme, factor / (coupler * rocker));
        let pull = (spans[0] - rotation * spans[1]).scale(factor);
        gradient.pull(links[0], -pull);
        gradient.pull(links[1], rotation.conjugate() * pull);
        gradient.pull(links[2], spans[2].scale(factor * (1.0 - cosine * rocker / coupler)));
        gradient.pull(links[3], spans[3].scale(factor * (1.0 - cosine * coupler / rocker)));
        if let Some(end) = end {
            gradient.travel[end] += (rotation * spans[1]).cross(pull);
        }
    }
}
