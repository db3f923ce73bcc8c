//! The measures of a four-bar loop that have closed forms.

use super::measure::Measure;
use super::sink::Sink;
use super::subject::Subject;
use crate::mechanism::FourBarLoop;
use crate::{FourBar, Vector};

/// Grashof's three margins. If it `may_be_double`, a ground that is shorter than the crank takes the crank's part.
pub(super) fn grashof(links: FourBarLoop, points: &[Vector], may_be_double: bool, sink: &mut Sink) {
    let links = links.measured(points);
    let bars = links.bars;
    let is_double = may_be_double && bars.ground < bars.crank;
    let margins = if is_double { bars.inverted() } else { bars }.grashof_margins();
    for (margin, mut by_lengths) in margins.into_iter().zip(FourBar::GRASHOF_GRADIENTS) {
        by_lengths.swap(0, usize::from(is_double));
        sink.push(margin, |adjoint| links.differentiate(by_lengths, &mut adjoint.gradient));
    }
}

/// The pieces of the assembly's margin, of the transmission angle, or of its deviation.
pub(super) fn transmission(measure: Measure, subject: &Subject, sink: &mut Sink) {
    let Some(links) = subject.layout.four_bar_loop() else { return };
    let links = links.measured(&subject.geometry.points);
    for (index, extreme) in links.extremes(subject.travel).enumerate() {
        let cosine = extreme.cosine;
        // The true derivative is infinite at a lock. A steep one still points the way out.
        let (angle, rate) = match measure {
            Measure::Assembly => Default::default(),
            _ => (
                cosine.clamp(-1.0, 1.0).acos().to_degrees(),
                -(1.0 - cosine * cosine).max(1e-8).sqrt().recip().to_degrees(),
            ),
        };
        // The angle is least at the first extreme and greatest at the second, even if both lie on one side of 90°.
        let is_acute = if index < 2 { index == 0 } else { cosine > 0.0 };
        let (value, by_cosine) = match (measure, is_acute) {
            (Measure::Deviation, _) if index >= 2 => break,
            (Measure::Deviation, _) => (angle - 90.0, rate),
            (Measure::Assembly, true) => (1.0 - cosine, -1.0),
            (Measure::Assembly, false) => (1.0 + cosine, 1.0),
            (_, true) => (angle, rate),
            (_, false) => (180.0 - angle, -rate),
        };
        sink.push(value, |adjoint| {
            links.differentiate_cosine(extreme, by_cosine, &mut adjoint.gradient)
        });
    }
}
