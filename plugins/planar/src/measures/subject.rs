//! One design over its travel.

use std::cell::OnceCell;

use serde_json::{Map, Value};

use super::dwell::longest_dwell;
use super::signal::Signal;
use crate::mechanism::{FourBarLoop, Geometry, Layout, Motion, Position, Sketch, Travel};
use crate::stack::{Assembly, NO_STACK, PartOptions};
use crate::turn::{self, Peak};

/// How many samples bracket the peaks, and how many a series has over a whole turn.
const COARSE: usize = 72;
const FINE: usize = 360;
/// Into how many parts the travel is cut, so that a solver sees each part's peak.
pub(super) const SECTORS: usize = 4;

/// A picture shows a mechanism until it has spread to this many times its size.
const SIGHT: f64 = 6.0;
/// A cosine may exceed 1 by this much.
const ROUNDING: f64 = 1e-12;
/// A signal's step below this share of its greatest is no motion, and below the second it may hide a reversal.
const STILL: f64 = 1e-9;
const SLOW: f64 = 0.02;

/// A design with its motions, each computed when it is first needed.
pub struct Subject<'a> {
    pub layout: &'a Layout,
    pub geometry: &'a Geometry,
    pub travel: Travel,
    /// The input that users count from.
    pub datum: f64,
    coarse: OnceCell<Motion<'a>>,
    fine: OnceCell<Motion<'a>>,
    tightest: OnceCell<Vec<Peak>>,
}

impl<'a> Subject<'a> {
    pub fn new(layout: &'a Layout, geometry: &'a Geometry, travel: Travel) -> Self {
        Self {
            layout,
            geometry,
            travel,
            datum: 0.0,
            coarse: OnceCell::new(),
            fine: OnceCell::new(),
            tightest: OnceCell::new(),
        }
    }

    #[must_use]
    pub fn measured_from(self, datum: f64) -> Self {
        Self { datum, ..self }
    }

    /// The result's `mechanism`, drawn at the datum, with the inputs that are `used`, and its
    /// `full_turn`. There is neither if it cannot be assembled there.
    pub fn result_fields(
        &self,
        sketch: &Sketch,
        used: [f64; 2],
        speed: Option<f64>,
    ) -> Map<String, Value> {
        let position = Position::new(self.layout, self.geometry, self.datum);
        let mechanism =
            || position.sketch(sketch).to_json(used.map(|input| input - self.datum), speed);
        let fields = || {
            [
                ("mechanism".to_owned(), mechanism()),
                ("full_turn".to_owned(), self.travel.is_cycle.into()),
            ]
        };
        position.broken_group().is_none().then(fields).into_iter().flatten().collect()
    }

    pub fn coarse(&self) -> &Motion<'a> {
        self.coarse.get_or_init(|| {
            Motion::new(self.layout, self.geometry, self.travel, COARSE * self.travel.turns())
        })
    }

    pub fn fine(&self) -> &Motion<'a> {
        self.fine.get_or_init(|| {
            Motion::new(
                self.layout,
                self.geometry,
                self.travel,
                FINE * self.travel.turns() + usize::from(!self.travel.is_cycle),
            )
        })
    }

    /// It over the part of its travel round the datum that a picture can show, if a joint runs far off.
    pub fn within_sight(&self) -> Option<Self> {
        let (motion, reach) = (self.fine(), SIGHT * self.geometry.size());
        let is_far =
            |&sample: &usize| motion.with_sample(sample, |position| position.extent() > reach);
        let middle =
            motion.nearest((self.datum - self.travel.from) / (self.travel.to - self.travel.from));
        let [first, last] = [(0..middle).rfind(is_far), (middle + 1..motion.count).find(is_far)];
        let end = |sample: Option<usize>, share: f64| {
            self.travel.at(sample.map_or(share, |sample| motion.share(sample)))
        };
        let travel =
            Travel::between(end(first.map(|far| far + 1), 0.0), end(last.map(|far| far - 1), 1.0));
        (first.or(last).is_some() && travel.from != travel.to)
            .then(|| Self::new(self.layout, self.geometry, travel).measured_from(self.datum))
    }

    /// For each group and each sector, where the cosine of its transmission angle is greatest.
    pub(super) fn tightest(&self) -> &[Peak] {
        self.tightest.get_or_init(|| {
            let of_group = |group: usize| self.coarse().tightest(group, SECTORS);
            (0..self.layout.groups.len()).flat_map(of_group).collect()
        })
    }

    /// The four-bar that it is, if the closed forms hold for it.
    #[inline]
    pub(super) fn as_four_bar(&self) -> Option<FourBarLoop> {
        self.layout.as_four_bar().filter(|_| self.geometry.change_points.is_empty())
    }

    /// 1 less the greatest of those cosines. It is negative where the mechanism locks. A group that passes change
    /// points counts only if it locks too.
    pub fn assembly_margin(&self) -> f64 {
        let gather = |(most, is_lost): (f64, bool), cosine: f64| {
            (most.max(cosine.abs()), is_lost || cosine.is_nan())
        };
        let counts = |(index, peak): &(usize, &Peak)| {
            !(peak.value <= 1.0 + ROUNDING && self.geometry.change_points.involve(index / SECTORS))
        };
        let (greatest, is_lost) = match self.as_four_bar() {
            Some(links) => links
                .measured(&self.geometry.points)
                .extremes(self.travel)
                .map(|own| own.cosine)
                .fold((0.0, false), gather),
            None => self
                .tightest()
                .iter()
                .enumerate()
                .filter(counts)
                .map(|(_, peak)| peak.value)
                .fold((0.0, false), gather),
        };
        if is_lost && greatest <= 1.0 { -1.0 } else { 1.0 - greatest }
    }

    /// Whether it can be assembled over the whole travel.
    pub fn is_assembled(&self) -> bool {
        self.assembly_margin() >= -ROUNDING
    }

    /// The fewest layers of its parts. Where there is no stack, a report is told so, and a search is
    /// given a number.
    pub fn layers(
        &self,
        sketch: &Sketch,
        options: &PartOptions,
        unit: Option<&str>,
        is_for_report: bool,
    ) -> f64 {
        let stack = self
            .is_assembled()
            .then(|| Assembly::new(sketch, self.coarse(), options, unit).stack(0).ok());
        stack
            .flatten()
            .map_or(if is_for_report { f64::NAN } else { NO_STACK }, |stack| stack.height() as f64)
    }

    /// The worst transmission angle, in degrees.
    pub fn min_transmission(&self) -> f64 {
        let least = self.regular_transmission();
        if self.geometry.change_points.is_empty() {
            return least;
        }
        self.tightest()
            .iter()
            .fold(least, |least, peak| least.min(peak.value.min(1.0).acos().to_degrees()))
    }

    /// The same for the groups that pass no change point.
    pub(super) fn regular_transmission(&self) -> f64 {
        let margin = self.assembly_margin();
        if margin >= -ROUNDING { (1.0 - margin).min(1.0).acos().to_degrees() } else { 0.0 }
    }

    /// The peaks of `sign` times a signal, with that sign.
    pub(super) fn peaks(
        &self,
        signal: Signal,
        samples: &[f64],
        sign: f64,
        sectors: usize,
    ) -> Vec<Peak> {
        let signed: Vec<f64> = samples.iter().map(|sample| sign * sample).collect();
        self.coarse()
            .peaks(&signed, sectors, |position, sample| sign * signal.at(position, samples[sample]))
    }

    /// The least and the greatest of a signal. None for a link that turns right round.
    pub(super) fn extremes(&self, signal: Signal) -> Option<[Peak; 2]> {
        let samples = signal.samples(self.coarse());
        (self.gain_per_cycle(signal, &samples) == 0.0).then(|| {
            let [least, most] = [-1.0, 1.0].map(|sign| self.peaks(signal, &samples, sign, 1)[0]);
            [Peak { value: -least.value, ..least }, most]
        })
    }

    fn gain_per_cycle(&self, signal: Signal, samples: &[f64]) -> f64 {
        let turns = ((samples[samples.len() - 1] - samples[0]) / 360.0).round();
        if self.travel.is_cycle && signal.is_angle() && turns.is_finite() {
            360.0 * turns
        } else {
            0.0
        }
    }

    /// Whether a signal has more than one stroke out and one back in a cycle.
    fn has_more_strokes(&self, signal: Signal) -> bool {
        // One dyad on a crank gives a link or a slider two reversals at most.
        if self.layout.groups.len() == 1
            && self.layout.is_dyadic()
            && self.geometry.change_points.is_empty()
        {
            return false;
        }
        let (motion, samples) = (self.fine(), signal.samples(self.fine()));
        let step =
            |index: usize| samples[(index + 1) % samples.len()] - samples[index % samples.len()];
        let fastest = (0..samples.len()).fold(0.0, |most, index| step(index).abs().max(most));
        let ways: Vec<bool> = (0..samples.len())
            .map(step)
            .filter(|step| step.abs() > STILL * fastest)
            .map(|step| step > 0.0)
            .collect();
        let reversals =
            ways.iter().zip(ways.iter().cycle().skip(1)).filter(|(a, b)| a != b).count();
        // Where it nearly stops, it may turn back between two samples.
        let hides_two = |index: usize| {
            let [before, own, after] =
                [0, 1, 2].map(|next| step(index + next) * step(index + 1).signum());
            let way = step(index + 1).signum() * (self.travel.to - self.travel.from).signum();
            let backward = |place: f64| {
                -way * motion
                    .with_position(place * motion.share(1), |position| signal.rates(position)[0])
            };
            own < SLOW * fastest && own < before && own <= after && {
                let hump = [0.5, 1.5, 2.5]
                    .map(|next| index as f64 + next)
                    .map(|place| (place, backward(place)));
                turn::climb(hump, 1e-4, backward).1 > 1e-3 * hump[0].1.abs()
            }
        };
        reversals > 2 || (0..samples.len()).any(hides_two)
    }

    /// The slower stroke's share of a cycle over the faster one's. It is NaN unless there are just those two.
    pub fn time_ratio(&self, signal: Signal) -> f64 {
        let Some(extremes) = self
            .extremes(signal)
            .filter(|_| self.travel.is_cycle && !self.has_more_strokes(signal))
        else {
            return f64::NAN;
        };
        // A peak's place is known to only half the digits of its value, so Newton's method finishes it.
        let [least, most] = extremes.map(|peak| {
            (0..2).fold(peak.share, |share, _| {
                let [slope, bend] =
                    self.coarse().with_position(share, |position| signal.rates(position));
                let step = slope / bend / (self.travel.to - self.travel.from);
                if step.abs() < self.coarse().share(1) { share - step } else { share }
            })
        });
        let rise = (most - least).rem_euclid(1.0);
        rise.max(1.0 - rise) / rise.min(1.0 - rise)
    }

    /// In degrees of a turning input, and otherwise in length.
    pub(super) fn dwell(&self, signal: Signal, band: f64) -> f64 {
        let (samples, step) = (
            signal.samples(self.fine()),
            (self.travel.to - self.travel.from).abs() * self.fine().share(1),
        );
        self.layout.coordinate().shown(
            step * longest_dwell(
                &samples,
                band,
                self.travel.is_cycle,
                self.gain_per_cycle(signal, &samples),
            ),
        )
    }
}
