//! Measures at each position of the travel.

use kinopt_core::Quantities;

use super::catalogue::Catalogue;
use super::measure::{Measure, Series};
use super::signal::Signal;
use super::subject::Subject;
use crate::Body;
use crate::mechanism::{Motion, Position, Statics};

/// Reads series at single positions of one design.
struct Probe<'a> {
    catalogue: &'a Catalogue,
    bodies: Vec<Body>,
    statics: Statics,
}

impl<'a> Probe<'a> {
    fn new(catalogue: &'a Catalogue, subject: &Subject) -> Self {
        Self {
            catalogue,
            bodies: catalogue.conditions.loading.bodies(subject.layout, subject.geometry),
            statics: Statics::default(),
        }
    }

    /// Passes `take` the index and the value of each series but the input and the places, which need no such work.
    fn read(&mut self, position: &Position, series: &[Series], mut take: impl FnMut(usize, f64)) {
        let (loading, speed) =
            (&self.catalogue.conditions.loading, self.catalogue.conditions.speed);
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

impl Catalogue {
    pub(super) fn measure_series(&self, subject: &Subject, out: &mut Quantities) {
        let wanted = self.places().filter_map(|(place, measure)| match measure {
            Measure::Series(series) if out.wants(place) => Some((place, series)),
            _ => None,
        });
        let (places, series): (Vec<usize>, Vec<Series>) = wanted.unzip();
        for (place, values) in places.into_iter().zip(self.columns(subject, &series)) {
            out.set_series(place, values);
        }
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
            let mut probe = Probe::new(self, subject);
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
            std::cell::RefCell::new(Probe::new(self, subject)),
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
