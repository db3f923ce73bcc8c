//! One design over its travel.

use std::cell::OnceCell;

use serde_json::{Map, Value};

use super::dwell::longest_dwell;
use super::signal::Signal;
use crate::mechanism::{Geometry, Layout, Motion, Position, Sketch, Travel};
use crate::stack::{Assembly, NO_STACK, PartOptions};
use crate::turn::Peak;

/// How many samples bracket the peaks, and how many a series has over a whole turn.
const COARSE: usize = 72;
const FINE: usize = 360;
/// Into how many parts the travel is cut, so that a solver sees each part's peak.
pub(super) const SECTORS: usize = 4;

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
        self.coarse.get_or_init(|| Motion::new(self.layout, self.geometry, self.travel, COARSE))
    }

    pub fn fine(&self) -> &Motion<'a> {
        self.fine.get_or_init(|| {
            Motion::new(
                self.layout,
                self.geometry,
                self.travel,
                FINE + usize::from(!self.travel.is_cycle),
            )
        })
    }

    /// For each group and each sector, where the cosine of its transmission angle is greatest.
    pub(super) fn tightest(&self) -> &[Peak] {
        self.tightest.get_or_init(|| {
            let of_group = |group: usize| self.coarse().tightest(group, SECTORS);
            (0..self.layout.groups.len()).flat_map(of_group).collect()
        })
    }

    /// 1 less the greatest of those cosines. It is negative where the mechanism locks.
    pub fn assembly_margin(&self) -> f64 {
        let gather = |(most, is_lost): (f64, bool), cosine: f64| {
            (most.max(cosine.abs()), is_lost || cosine.is_nan())
        };
        let (greatest, is_lost) = match self.layout.as_four_bar() {
            Some(links) => links
                .measured(&self.geometry.points)
                .extremes(self.travel)
                .map(|own| own.cosine)
                .fold((0.0, false), gather),
            None => self.tightest().iter().map(|peak| peak.value).fold((0.0, false), gather),
        };
        if is_lost && greatest <= 1.0 { -1.0 } else { 1.0 - greatest }
    }

    /// Whether it can be assembled over the whole travel.
    pub fn is_assembled(&self) -> bool {
        self.assembly_margin() >= -1e-12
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
        if self.is_assembled() {
            (1.0 - self.assembly_margin()).min(1.0).acos().to_degrees()
        } else {
            0.0
        }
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

    /// The slower stroke's share of a turn over the faster one's.
    pub fn time_ratio(&self, signal: Signal) -> f64 {
        let Some(extremes) = self.extremes(signal).filter(|_| self.travel.is_cycle) else {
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
