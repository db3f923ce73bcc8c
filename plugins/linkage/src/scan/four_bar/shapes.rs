//! Random linkages that the study's bounds and limits allow.
//!
//! With the ground link as 1, the crank a turns fully and is the shortest link exactly when (Grashof, 1883)
//!
//! ```text
//! 0 < a ≤ 1      a ≤ b      |1 − b| + a ≤ c ≤ 1 + b − a
//! ```
//!
//! for the coupler b and the rocker c. So the three are drawn in that order, each within what the earlier ones
//! leave it, and none is rejected for locking. The transmission angle is kept by rejection sampling.

use kinopt_core::{Random, Variable};
use kinopt_planar::mechanism::Travel;
use kinopt_planar::{FourBar, Vector};
use rand::Rng;

use super::kernel::{Shape, Shapes};
use super::{BRANCH, COUPLER, CRANK, GROUND, ROCKER};

/// After this many rejections in a row, a shape is taken as it is. With fewer, a tight limit is often missed.
/// With more, a study that has no feasible design waits longer for its starts.
const MOST_REJECTIONS: usize = 24;
/// The least ratio of the crank to the ground link, of that to the coupler, and of any link to the target's size.
const LEAST_RATIO: f64 = 1e-4;
/// The longest crank that turns fully is just short of the ground link, where it would have change points.
const LONGEST_CRANK: f64 = 0.999;
/// With a crank that swings, a link is within this factor of the ground link. A wider range spends more of
/// the scan on odd shapes.
const SWINGING_RANGE: f64 = 5.0;
/// A swing is never held to a smaller cosine of the transmission angle than this. A descent can mend a
/// little, and a limit near 90° would leave no shape.
const STRICTEST_SWINGING_COSINE: f64 = 0.9;

/// The least and the most that something may be.
type Range = (f64, f64);

pub(super) struct Sampler {
    /// In degrees.
    ground_angles: Range,
    /// The two that are tried in turn. They are the same where the study fixes the branch.
    branches: [f64; 2],
    /// The cosine of the least transmission angle that the constraints allow.
    most_cosine: f64,
    /// The bounds of each link, with a floor above zero.
    links: [Range; 4],
}

/// The lengths that the link counted as 1 can still have. Each ratio that is chosen narrows them.
struct UnitLength(Range);

impl UnitLength {
    /// The ratios that a link with these bounds can have.
    #[inline]
    fn ratios(&self, (lower, upper): Range) -> Range {
        (lower / self.0.1, upper / self.0.0)
    }

    #[inline]
    fn narrow(&mut self, (lower, upper): Range, ratio: f64) {
        self.0 = (self.0.0.max(lower / ratio), self.0.1.min(upper / ratio));
    }

    /// Picks a link's ratio within its `bounds` and within `rule`. Where the two conflict, the rule wins.
    #[inline]
    fn choose(&mut self, bounds: Range, rule: Range, pick: impl FnOnce(Range) -> f64) -> f64 {
        let (least, most) = self.ratios(bounds);
        let ratio = pick((within(least, rule), within(most, rule)));
        self.narrow(bounds, ratio);
        ratio
    }
}

impl Sampler {
    pub(super) fn new(
        variables: &[Variable],
        least_transmission: f64,
        ground_angles: Range,
        size: f64,
    ) -> Self {
        let link = |index: usize| {
            let Variable { lower, upper, .. } = variables[index];
            (lower.max(LEAST_RATIO * size.min(upper)), upper)
        };
        Self {
            ground_angles,
            branches: [variables[BRANCH].lower, variables[BRANCH].upper],
            most_cosine: least_transmission.to_radians().cos(),
            links: std::array::from_fn(link),
        }
    }

    /// For a crank that turns fully.
    pub(super) fn draw(&self, count: usize, double_cranks: bool, random: &mut Random) -> Shapes {
        let (first, last) = self.ground_angles;
        let span = (last - first).min(360.0).to_radians();
        // The directions are evenly spaced, which covers them best and needs no trigonometry.
        let step = Vector::unit(span / count as f64);
        let mut ground =
            Vector::unit(first.to_radians() + random.random::<f64>() * span / count as f64);
        let mut shapes = Shapes::with_capacity(count);
        for index in 0..count {
            let bars = if double_cranks {
                self.double_crank(random)
            } else {
                self.transmitting([GROUND, CRANK], random)
            };
            shapes
                .push(Shape { bars: FourBar { branch: self.branches[index % 2], ..bars }, ground });
            ground = ground * step;
        }
        shapes
    }

    /// For a crank that swings, which need not meet Grashof's condition. The ratios are even in their logarithms.
    pub(super) fn draw_swinging(&self, count: usize, random: &mut Random) -> Shapes {
        let (first, last) = self.ground_angles;
        let mut shapes = Shapes::with_capacity(count);
        for index in 0..count {
            let (mut unit, mut ratios) = (UnitLength(self.links[GROUND]), [1.0; 4]);
            for link in [CRANK, COUPLER, ROCKER] {
                let drawn = SWINGING_RANGE.powf(random.random_range(-1.0..1.0));
                ratios[link] = within(drawn, unit.ratios(self.links[link]));
                unit.narrow(self.links[link], ratios[link]);
            }
            let angle = first + random.random::<f64>() * (last - first).min(360.0);
            shapes.push(Shape {
                bars: FourBar::new(ratios, self.branches[index % 2]),
                ground: Vector::unit(angle.to_radians()),
            });
        }
        shapes
    }

    /// Sets to NaN the error of each shape that transmits too badly over this swing, in degrees.
    pub(super) fn reject_jamming(&self, shapes: &Shapes, swing: [f64; 2], errors: &mut [f64]) {
        let (most_cosine, none) =
            (self.most_cosine.max(STRICTEST_SWINGING_COSINE), Vector::default());
        let Some(links) = FourBar::model().1.as_four_bar() else { return };
        let travel = Travel::between(swing[0].to_radians(), swing[1].to_radians());
        for (index, error) in errors.iter_mut().enumerate().filter(|(_, error)| !error.is_nan()) {
            let Shape { bars, ground } = shapes.get(index);
            if links
                .measured(&bars.points(none, ground, none))
                .extremes(travel)
                .any(|extreme| extreme.cosine.abs() > most_cosine)
            {
                *error = f64::NAN;
            }
        }
    }

    /// It is a crank-rocker with ground and crank exchanged.
    fn double_crank(&self, random: &mut Random) -> FourBar {
        let bars = self.transmitting([CRANK, GROUND], random);
        FourBar::new(bars.inverted().lengths().map(|length| length / bars.crank), 1.0)
    }

    /// A [crank-rocker](Self::crank_rocker) that keeps the transmission angle, if one is soon found.
    #[inline]
    fn transmitting(&self, pivoted: [usize; 2], random: &mut Random) -> FourBar {
        let mut bars = self.crank_rocker(pivoted, random);
        for _ in 0..MOST_REJECTIONS {
            if self.transmits_well(&bars) {
                break;
            }
            bars = self.crank_rocker(pivoted, random);
        }
        bars
    }

    #[inline]
    fn transmits_well(&self, bars: &FourBar) -> bool {
        let cosine = |span: f64| bars.transmission_cosine(span).abs();
        self.most_cosine == 1.0
            || cosine(1.0 - bars.crank).max(cosine(1.0 + bars.crank)) <= self.most_cosine
    }

    /// Its ground link is 1 and has the bounds of the link `long`. Its crank has those of `short`.
    #[inline]
    fn crank_rocker(&self, [long, short]: [usize; 2], random: &mut Random) -> FourBar {
        let (shares, mut unit) = (three_shares(random), UnitLength(self.links[long]));
        let crank = unit.choose(self.links[short], (LEAST_RATIO, LONGEST_CRANK), |range| {
            along(range, shares[0])
        });
        let coupler = unit.choose(self.links[COUPLER], (crank, 1.0 / LEAST_RATIO), |range| {
            along_ratios(range, shares[1])
        });
        let grashof = ((1.0 + crank - coupler).max(coupler - 1.0 + crank), coupler + 1.0 - crank);
        let rocker = unit.choose(self.links[ROCKER], grashof, |range| along(range, shares[2]));
        FourBar::new([1.0, crank, coupler, rocker], 1.0)
    }
}

/// Three numbers between 0 and 1 for the cost of one, since drawing is much of a small scan's time.
#[inline]
fn three_shares(random: &mut Random) -> [f64; 3] {
    const BITS: u32 = u64::BITS / 3;
    const LEVELS: u64 = 1 << BITS;
    let bits: u64 = random.random();
    [0, BITS, 2 * BITS].map(|shift| (((bits >> shift) % LEVELS) as f64 + 0.5) / LEVELS as f64)
}

/// Unlike `clamp`, it takes a range that rounding has left empty.
#[inline]
fn within(value: f64, (least, most): Range) -> f64 {
    value.max(least).min(most)
}

#[inline]
fn along((least, most): Range, share: f64) -> f64 {
    least + share * (most - least)
}

/// Evenly in r/(1 + r), so that a ratio is as likely as its reciprocal.
#[inline]
fn along_ratios((least, most): Range, share: f64) -> f64 {
    let folded = along((least / (1.0 + least), most / (1.0 + most)), share);
    folded / (1.0 - folded)
}
