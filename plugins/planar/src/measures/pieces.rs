//! Each scalar measure as smooth pieces, with their derivatives.
//!
//! At a peak over the travel, the derivative by a dimension is that at a fixed input (the envelope
//! theorem), so one adjoint pass there gives it.

use kinopt_core::{Derivatives, Quantities, Rows};
use smallvec::SmallVec;

use super::catalogue::Catalogue;
use super::four_bar;
use super::measure::Measure;
use super::sink::Sink;
use super::subject::{SECTORS, Subject};
use crate::Vector;
use crate::mechanism::{Adjoint, Geometry, Gradient};

/// With more bars than this, `length_ratio` has a piece for each and not for each two.
const MOST_PAIRED_BARS: usize = 8;

impl Catalogue {
    /// Writes the measures that are wanted. Those of a motion are left out if it locks.
    pub fn measure(&self, subject: &Subject, out: &mut Quantities) {
        let (mut pieces, mut wants_series) = (SmallVec::<[f64; 8]>::new(), false);
        for (place, measure) in self.places() {
            if !out.wants(place) {
                continue;
            }
            wants_series |= matches!(measure, Measure::Series(_));
            let value = match (measure, measure.form()) {
                (Measure::Transmission, _) => subject.min_transmission(),
                (Measure::RegularTransmission, _) => subject.regular_transmission(),
                (Measure::Layers, _) => subject.layers(
                    &self.sketch,
                    &self.conditions.parts,
                    self.conditions.unit,
                    out.is_for_report(),
                ),
                (_, Some(form)) => {
                    pieces.clear();
                    self.pieces(
                        measure,
                        subject,
                        &mut Sink { adjoint: None, take: &mut |value, _| pieces.push(value) },
                    );
                    if pieces.is_empty() { f64::NAN } else { form.combine(&pieces) }
                }
                (Measure::TimeRatio(signal), _) if subject.is_assembled() => {
                    subject.time_ratio(signal)
                }
                (Measure::Dwell(signal, band), _) if subject.is_assembled() => {
                    subject.dwell(signal, band)
                }
                _ => continue,
            };
            out.set(place, value);
        }
        if wants_series {
            self.measure_series(subject, out);
        }
    }

    /// Gives the rows that are wanted. `push` turns derivatives by the geometry into a row.
    pub fn differentiate(
        &self,
        subject: &Subject,
        out: &mut Derivatives,
        mut push: impl FnMut(&mut Rows, f64, &Gradient),
    ) {
        let mut adjoint = out.wants_gradients().then(|| Adjoint::new(subject.layout));
        for (place, measure) in self.places() {
            let Some(rows) = out.rows(place) else { continue };
            let take = &mut |value, gradient: Option<&Gradient>| match gradient {
                Some(gradient) => push(rows, value, gradient),
                None => rows.push(value, &[]),
            };
            self.pieces(measure, subject, &mut Sink { adjoint: adjoint.as_mut(), take });
        }
    }

    fn pieces<'a>(&self, measure: Measure, subject: &Subject<'a>, sink: &mut Sink<'a, '_>) {
        let (points, regions) = (&subject.geometry.points, &self.conditions.regions);
        match measure {
            Measure::Layers => {
                sink.push(
                    subject.layers(
                        &self.sketch,
                        &self.conditions.parts,
                        self.conditions.unit,
                        false,
                    ),
                    |_| (),
                );
            }
            Measure::Length(bar) => {
                sink.push(length(points, bar), |adjoint| adjoint.gradient.stretch(points, bar, 1.0))
            }
            Measure::Size(_) => {
                self.bars.iter().for_each(|&bar| self.pieces(Measure::Length(bar), subject, sink))
            }
            Measure::LengthRatio => self.ratio_pieces(points, sink),
            Measure::PivotsWithin => {
                for (pivot, region) in self.pivots().zip(regions.pivots_within.iter().cycle()) {
                    for (depth, inward) in region.sides(points[pivot]) {
                        sink.push(depth, |adjoint| adjoint.gradient.points[pivot] = inward);
                    }
                }
                sink.push(1e3 * self.conditions.size, |_| {});
            }
            Measure::Grashof(bars) => {
                four_bar::grashof(bars, points, !self.conditions.needs_rocker, sink)
            }
            Measure::Deviation => four_bar::transmission(measure, subject, sink),
            Measure::Assembly | Measure::Transmission if subject.as_four_bar().is_some() => {
                four_bar::transmission(measure, subject, sink);
            }
            Measure::Assembly
                if !subject.is_assembled() || !subject.geometry.change_points.is_empty() =>
            {
                (0..=subject.tightest().len())
                    .for_each(|_| sink.push(subject.assembly_margin(), |_| {}));
            }
            Measure::Assembly => {
                sink.push(1.0, |_| {});
                for (index, peak) in subject.tightest().iter().enumerate() {
                    let sine = (1.0 - peak.value * peak.value).max(0.0).sqrt();
                    sink.push(1.0 - peak.value, |adjoint| open(subject, index, sine, adjoint));
                }
            }
            _ if !subject.is_assembled() => {}
            Measure::Transmission => {
                sink.push(90.0, |_| {});
                for (index, peak) in subject.tightest().iter().enumerate() {
                    sink.push(peak.value.min(1.0).acos().to_degrees(), |adjoint| {
                        open(subject, index, 1f64.to_degrees(), adjoint)
                    });
                }
            }
            Measure::Range(signal) => match subject.extremes(signal) {
                Some(ends) => sink.push(ends[1].value - ends[0].value, |adjoint| {
                    for (end, sign) in ends.into_iter().zip([-1.0, 1.0]) {
                        subject.coarse().with_position(end.share, |at| {
                            signal.differentiate(at, end.share, sign, adjoint)
                        });
                    }
                }),
                None => sink.push(360.0, |_| {}),
            },
            Measure::Extreme(signal, sign) => {
                for peak in
                    subject.peaks(signal, &signal.samples(subject.coarse()), sign, 3 * SECTORS)
                {
                    sink.push(sign * peak.value, |adjoint| {
                        subject.coarse().with_position(peak.share, |at| {
                            signal.differentiate(at, peak.share, 1.0, adjoint)
                        });
                    });
                }
            }
            Measure::Within => regions
                .within
                .iter()
                .for_each(|region| self.clearances(subject, region, -1.0, sink)),
            Measure::Avoid(index) => self.clearances(subject, &regions.avoid[index], 1.0, sink),
            Measure::RegularTransmission
            | Measure::TimeRatio(_)
            | Measure::Dwell(..)
            | Measure::Series(_) => {}
        }
    }

    pub fn longest_link(&self, geometry: &Geometry) -> f64 {
        self.bars.iter().map(|&bar| length(&geometry.points, bar)).fold(0.0, f64::max)
    }

    /// The sketch's `length_ratio`.
    pub fn drawn_length_ratio(&self) -> f64 {
        let drawn = Geometry::new(&self.layout, &self.sketch);
        self.longest_link(&drawn)
            / self.bars.iter().map(|&bar| length(&drawn.points, bar)).fold(f64::INFINITY, f64::min)
    }

    fn ratio_pieces(&self, points: &[Vector], sink: &mut Sink) {
        let lengths: Vec<f64> = self.bars.iter().map(|&bar| length(points, bar)).collect();
        let (count, by_length) =
            (lengths.len(), |a: &usize, b: &usize| lengths[*a].total_cmp(&lengths[*b]));
        let (longest, shortest) =
            ((0..count).max_by(by_length).unwrap_or(0), (0..count).min_by(by_length).unwrap_or(0));
        let pairs: Vec<[usize; 2]> = if count <= MOST_PAIRED_BARS {
            (0..count).flat_map(|long| (0..count).map(move |short| [long, short])).collect()
        } else {
            (0..count).flat_map(|bar| [[bar, shortest], [longest, bar]]).collect()
        };
        for [long, short] in pairs {
            let ratio = lengths[long] / lengths[short];
            sink.push(ratio, |adjoint| {
                adjoint.gradient.stretch(points, self.bars[long], 1.0 / lengths[short]);
                adjoint.gradient.stretch(points, self.bars[short], -ratio / lengths[short]);
            });
        }
    }
}

fn length(points: &[Vector], [a, b]: [usize; 2]) -> f64 {
    (points[b] - points[a]).length()
}

/// Adds `factor` times the derivatives of the transmission angle at one of the tightest places.
fn open(subject: &Subject, index: usize, factor: f64, adjoint: &mut Adjoint) {
    let share = subject.tightest()[index].share;
    subject.coarse().with_position(share, |position| {
        adjoint.add(position, share, |adjoint| adjoint.seed_transmission(index / SECTORS, factor))
    });
}
