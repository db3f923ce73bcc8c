//! Measures at each position of the travel.

use std::cell::RefCell;
use std::sync::Arc;

use kinopt_core::{Continuum, Quantities};

use super::catalogue::{Catalogue, Conditions};
use super::measure::{Measure, Series};
use super::signal::Signal;
use super::subject::Subject;
use crate::mechanism::{Geometry, Layout, Motion, Position, Statics, Travel};
use crate::{Body, turn};

/// Reads series at single positions of one design.
struct Probe<'a> {
    conditions: &'a Conditions,
    bodies: Vec<Body>,
    statics: Statics,
}

impl<'a> Probe<'a> {
    fn new(conditions: &'a Conditions, layout: &Layout, geometry: &Geometry) -> Self {
        Self {
            conditions,
            bodies: conditions.loading.bodies(layout, geometry),
            statics: Statics::default(),
        }
    }

    /// Passes `take` the index and the value of each series but the input and the places, which need no such work.
    fn read(&mut self, position: &Position, series: &[Series], mut take: impl FnMut(usize, f64)) {
        let Some(([before, after], share)) = position.beside_change_point() else {
            return self.read_regular(position, series, take);
        };
        let mut values = vec![0.0; series.len()];
        self.read_regular(&before, series, |index, value| values[index] = value);
        self.read_regular(&after, series, |index, value| {
            take(index, share * values[index] + (1.0 - share) * value)
        });
    }

    fn read_regular(
        &mut self,
        position: &Position,
        series: &[Series],
        mut take: impl FnMut(usize, f64),
    ) {
        let (loading, speed) = (&self.conditions.loading, self.conditions.speed);
        let (mut jets, mut effort) = (None, None);
        for (index, &own) in series.iter().enumerate() {
            let mut balance = || {
                *effort.get_or_insert_with(|| {
                    loading.balance(position, &self.bodies, speed, &mut self.statics)
                })
            };
            let value = match own {
                Series::Transmission => {
                    let cosine =
                        position.cosines.iter().fold(0.0, |most, cosine| cosine.abs().max(most));
                    cosine.min(1.0).acos().to_degrees()
                }
                Series::Rate(attachment, order) => {
                    let point =
                        jets.get_or_insert_with(|| position.jets::<3>()).placed().point(attachment);
                    point.derivative(order).length() * speed.abs().powi(order as i32)
                }
                Series::MemberRate(signal, order) => {
                    signal.rates_from(jets.get_or_insert_with(|| position.jets()))[order - 1]
                        * speed.powi(order as i32)
                }
                Series::Force(joint) => {
                    balance();
                    let forces = position.layout.attachments.iter().zip(self.statics.forces());
                    let on_pin = forces.filter(|(own, _)| own.joint == joint && own.is_pinned);
                    on_pin.map(|(_, force)| force.length()).reduce(f64::max).unwrap_or(f64::NAN)
                }
                Series::Effort => balance(),
                Series::Input | Series::Value(_) => continue,
            };
            take(index, value);
        }
    }
}

/// The series of one design, at any input.
struct Traces {
    layout: Arc<Layout>,
    conditions: Arc<Conditions>,
    geometry: Geometry,
    travel: Travel,
    datum: f64,
    /// Those of the `series` among the quantities.
    places: Vec<usize>,
    series: Vec<Series>,
}

impl Continuum for Traces {
    fn greatest(
        &self,
        read: &[(usize, &[f64])],
        samples: &[f64],
        function: &dyn Fn(&[f64]) -> f64,
    ) -> Option<f64> {
        let own = |(place, _): &(usize, _)| {
            Some(self.series[self.places.iter().position(|own| own == place)?])
        };
        let series: Vec<Series> = read.iter().map(own).collect::<Option<_>>()?;
        let (layout, geometry) = (&*self.layout, &self.geometry);
        let state =
            RefCell::new((Probe::new(&self.conditions, layout, geometry), None::<Position>));
        let exact = |share: f64, sample: usize| {
            let ((probe, last), input, sample) = (
                &mut *state.borrow_mut(),
                self.travel.at(share.clamp(0.0, 1.0)),
                sample.min(samples.len() - 1),
            );
            last.take_if(|position| position.broken_group().is_some());
            let position = last.get_or_insert_with(|| Position::new(layout, geometry, input));
            position.move_to(input);
            let place = |(series, (_, column)): (&Series, &(usize, &[f64]))| match *series {
                Series::Value(signal) => signal.at(position, column[sample]),
                _ => layout.coordinate().shown(input - self.datum),
            };
            let mut values: Vec<f64> = series.iter().zip(read).map(place).collect();
            probe.read(position, &series, |index, value| values[index] = value);
            Some(function(&values)).filter(|value| !value.is_nan()).unwrap_or(samples[sample])
        };
        // An angle or the input does not repeat after a cycle, so its end is a sample of its own.
        let end = self.travel.is_cycle.then(|| exact(1.0, samples.len()));
        let samples: Vec<f64> = samples.iter().copied().chain(end).collect();
        Some(turn::peaks(&samples, false, 1, exact)[0].value)
    }
}

impl Catalogue {
    pub(super) fn measure_series(&self, subject: &Subject, out: &mut Quantities) {
        let wanted = self.places().filter_map(|(place, measure)| match measure {
            Measure::Series(series) if out.wants(place) => Some((place, series)),
            _ => None,
        });
        let (places, series): (Vec<usize>, Vec<Series>) = wanted.unzip();
        for (&place, values) in places.iter().zip(self.columns(subject, &series)) {
            out.set_series(place, values);
        }
        out.set_continuum(Arc::new(Traces {
            layout: self.layout.clone(),
            conditions: self.conditions.clone(),
            geometry: subject.geometry.clone(),
            travel: subject.travel,
            datum: subject.datum,
            places,
            series,
        }));
    }

    /// The values of several series, which share the work at each position.
    pub(super) fn columns(&self, subject: &Subject, series: &[Series]) -> Vec<Vec<f64>> {
        let motion = subject.fine();
        let whole = |series: &Series| match *series {
            Series::Input => Signal::Input
                .samples(motion)
                .into_iter()
                .map(|input| rounded(subject.layout.coordinate().shown(input - subject.datum)))
                .collect(),
            Series::Value(signal) => signal.samples(motion),
            _ => Vec::new(),
        };
        let mut columns: Vec<Vec<f64>> = series.iter().map(whole).collect();
        if columns.iter().any(Vec::is_empty) {
            let mut probe = Probe::new(&self.conditions, subject.layout, subject.geometry);
            for sample in 0..motion.count {
                motion.with_sample(sample, |position| {
                    probe.read(position, series, |index, value| columns[index].push(value))
                });
            }
        }
        columns
    }

    /// The greatest size of the input's effort, from `count` samples and a climb of their humps.
    pub fn peak_effort(&self, subject: &Subject, count: usize) -> f64 {
        let (motion, probe) = (
            Motion::new(subject.layout, subject.geometry, subject.travel, count),
            RefCell::new(Probe::new(&self.conditions, subject.layout, subject.geometry)),
        );
        let effort = |position: &Position| {
            let mut effort = f64::NAN;
            probe.borrow_mut().read(position, &[Series::Effort], |_, value| effort = value.abs());
            effort
        };
        let samples: Vec<f64> =
            (0..count).map(|sample| motion.with_sample(sample, effort)).collect();
        motion.peaks(&samples, 1, |position, _| effort(position))[0].value
    }
}

/// So that a whole degree is written as one, after its way through radians.
fn rounded(input: f64) -> f64 {
    if (input - input.round()).abs() <= 1e-12 * input.abs() { input.round() } else { input }
}
