//! Measuring a drive. One computation gives both the values and their gradients.

use kinopt_core::{Derivatives, Quantities};
use kinopt_planar::FourBar;
use kinopt_planar::measures::Subject;
use kinopt_planar::mechanism::Travel;

use crate::drive::{Drive, FOUR_BAR};
use crate::dual::{Dual, Gradient};
use crate::motion::{
    Event, Motion, OF_ACCELERATION, OF_HEIGHT, OF_JERK, OF_SPEED, between, greatest, variation,
};
use crate::quantities::*;
use crate::specification::NeedleDrive;

/// A zone that is deeper than the stroke by no more than this share ends at the very bottom.
const ROUNDING: f64 = 1e-10;

/// Where measures go.
pub(crate) trait Sink {
    fn needs(&mut self, quantities: &[usize]) -> bool;

    /// The quantity is the least of these pieces.
    fn put(&mut self, quantity: usize, pieces: &[Dual]);
}

impl Sink for Quantities {
    fn needs(&mut self, quantities: &[usize]) -> bool {
        self.wants_any(quantities)
    }

    fn put(&mut self, quantity: usize, pieces: &[Dual]) {
        self.set(quantity, least(pieces));
    }
}

impl Sink for Derivatives {
    fn needs(&mut self, quantities: &[usize]) -> bool {
        quantities.iter().any(|&quantity| self.rows(quantity).is_some())
    }

    fn put(&mut self, quantity: usize, pieces: &[Dual]) {
        if let Some(rows) = self.rows(quantity) {
            pieces.iter().for_each(|piece| rows.push(piece.value, &piece.gradient));
        }
    }
}

impl NeedleDrive {
    pub(crate) fn measure_all(&self, drive: &Drive) -> Quantities {
        let mut out = Quantities::new(vec![true; quantities().len()]);
        self.measure(drive, &mut out);
        out
    }

    pub(crate) fn measure(&self, drive: &Drive, out: &mut Quantities) {
        let motion = Motion::new(drive, false);
        if !self.measure_smooth(drive, &motion, out) {
            return;
        }
        if out.wants(PEAK_JERK) {
            out.set(PEAK_JERK, self.speed.powi(3) * greatest(motion.extremes::<OF_JERK>()).1.abs());
        }
        if out.wants(LAYERS) {
            let geometry = drive.geometry();
            let subject = Subject::new(&drive.model.layout, &geometry, Travel::TURN);
            out.set(
                LAYERS,
                subject.layers(&drive.model.sketch, &self.parts, Some("mm"), out.is_for_report()),
            );
        }
        let (degrees, series) = (|| (0..360).map(f64::from), [POSITION, SPEED, ACCELERATION, JERK]);
        out.set_series(ANGLE, degrees());
        if out.wants_any(&series) {
            let heights: Vec<_> =
                degrees().map(|angle| motion.at::<4>(angle.to_radians())).collect();
            for (order, series) in series.into_iter().enumerate() {
                out.set_series(
                    series,
                    heights
                        .iter()
                        .map(|height| height.derivative(order) * self.speed.powi(order as i32)),
                );
            }
        }
    }

    pub(crate) fn measure_rows(&self, drive: &Drive, out: &mut Derivatives) {
        self.measure_smooth(drive, &Motion::new(drive, out.wants_gradients()), out);
    }

    /// The quantities that have gradients. Returns whether the drive runs.
    fn measure_smooth(&self, drive: &Drive, motion: &Motion, out: &mut dyn Sink) -> bool {
        let grashof = grashof_pieces(drive);
        out.put(GRASHOF_MARGIN, &grashof);
        if out.needs(&[MIN_TRANSMISSION]) {
            out.put(MIN_TRANSMISSION, &transmission_pieces(drive));
        }
        let assembly = assembly_pieces(drive, motion);
        out.put(ASSEMBLY_MARGIN, &assembly);
        if least(&grashof) < 0.0 || least(&assembly) < 0.0 || !motion.is_defined() {
            // It does not run, so only Grashof's margin or the assembly's shows a violation.
            out.put(ZONE_MARGIN, &[Dual::default()]);
            out.put(STROKE_MARGIN, &[Dual::default(); 2]);
            return false;
        }
        self.measure_stroke(motion, out);
        if out.needs(&[JERK_SUM, PEAK_ACCELERATION]) {
            self.measure_shaking(motion, out);
        }
        true
    }

    fn measure_stroke(&self, motion: &Motion, out: &mut dyn Sink) {
        let extremes = motion.extremes::<OF_HEIGHT>();
        let by_height = |a: &Event, b: &Event| a.1.total_cmp(&b.1);
        let top = extremes.iter().copied().max_by(by_height).unwrap_or_default();
        let bottom = extremes.iter().copied().min_by(by_height).unwrap_or_default();
        let highest = motion.dual(top, 0);
        let stroke = highest - motion.dual(bottom, 0);
        out.put(STROKE, &[stroke]);
        out.put(ZONE_MARGIN, &[stroke - Dual::constant(self.zone[1])]);
        let (miss, tolerance) = (
            stroke - self.stroke.map_or(stroke, Dual::constant),
            Dual::constant(self.stroke_tolerance),
        );
        out.put(STROKE_MARGIN, &[tolerance - miss, tolerance + miss]);
        if !out.needs(&[ZONE_START, ZONE_END, MEAN_SPEED, PEAK_SPEED, HEAT, SPEED_SUM]) {
            return;
        }

        let reached = |depth: f64| {
            let is_within = depth < stroke.value * (1.0 + ROUNDING);
            let depth = if is_within {
                depth.min(stroke.value * (1.0 - 4.0 * f64::EPSILON))
            } else {
                depth
            };
            motion.descent_to(highest - Dual::constant(depth), top, &extremes)
        };
        let [Some(from), Some(to)] = self.zone.map(reached) else { return };
        self.measure_passage(motion, [from, to], out);
        let depths =
            between(&extremes, from.value, to.value).map(|turn| highest - motion.dual(turn, 0));
        let [entry, exit] = self.zone.map(Dual::constant);
        out.put(SPEED_SUM, &[variation(entry, depths.chain([exit])) * self.speed.to_degrees()]);
    }

    /// Between the crank's angles at which the needle enters the zone and leaves it.
    fn measure_passage(&self, motion: &Motion, [from, to]: [Dual; 2], out: &mut dyn Sink) {
        let start = from.value.to_degrees().rem_euclid(360.0);
        out.put(ZONE_START, &[Dual::constant(start)]);
        out.put(ZONE_END, &[Dual::constant(start + (to - from).value.to_degrees())]);
        out.put(
            MEAN_SPEED,
            &[Dual::constant(self.speed * (self.zone[1] - self.zone[0])) / (to - from)],
        );
        if out.needs(&[HEAT]) {
            out.put(HEAT, &[motion.squared_speed(from, to) * self.speed]);
        }
        if out.needs(&[PEAK_SPEED]) {
            let within = motion
                .dual(greatest(between(&motion.extremes::<OF_SPEED>(), from.value, to.value)), 1);
            let speeds = [within, motion.speed(from), motion.speed(to)].map(Dual::abs);
            let peak = speeds.into_iter().max_by(|a, b| a.value.total_cmp(&b.value));
            out.put(PEAK_SPEED, &[peak.unwrap_or_default() * self.speed]);
        }
    }

    fn measure_shaking(&self, motion: &Motion, out: &mut dyn Sink) {
        let extremes = motion.extremes::<OF_ACCELERATION>();
        if out.needs(&[JERK_SUM]) {
            let mut accelerations = extremes.iter().map(|&extreme| motion.dual(extreme, 2));
            let first = accelerations.next().unwrap_or_default();
            out.put(
                JERK_SUM,
                &[variation(first, accelerations.chain([first])) * self.speed.powi(3).to_degrees()],
            );
        }
        if out.needs(&[PEAK_ACCELERATION]) {
            out.put(
                PEAK_ACCELERATION,
                &[motion.dual(greatest(extremes), 2).abs() * self.speed.powi(2)],
            );
        }
    }
}

/// NaN if any is.
fn least(pieces: &[Dual]) -> f64 {
    pieces.iter().fold(f64::INFINITY, |least, own| {
        if least <= own.value || least.is_nan() { least } else { own.value }
    })
}

/// Those of the rod, and of the coupler's triangle. Where one kind is missing, the other stands in for it.
fn assembly_pieces(drive: &Drive, motion: &Motion) -> [Dual; 5] {
    let triangle = drive.links.map(|links| links.triangle_margins());
    let [left, right] = match triangle {
        Some(sides) if least(&sides) < 0.0 => [sides[0]; 2],
        // With no position at all, the fault is Grashof's.
        _ => motion
            .reaches()
            .map(|reach| if reach.value.is_finite() { drive.rod() - reach } else { drive.rod() }),
    };
    let [a, b, c] = triangle.unwrap_or([left; 3]);
    [left, right, a, b, c]
}

/// Derivatives by the four-bar's lengths, as derivatives by the link drive's variables.
fn spread(derivatives: [f64; 4]) -> Gradient {
    let mut all = [0.0; 8];
    FOUR_BAR.into_iter().zip(derivatives).for_each(|(index, slope)| all[index] = slope);
    all
}

fn grashof_pieces(drive: &Drive) -> [Dual; 3] {
    let Some(links) = drive.links else {
        return [Dual::new(drive.rod - drive.crank, [-1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]); 3];
    };
    let margins = links.bars.grashof_margins();
    std::array::from_fn(|index| {
        Dual::new(margins[index], spread(FourBar::GRASHOF_GRADIENTS[index]))
    })
}

/// At the rocker's pin for the link drive, and between rod and slide for the slider-crank.
fn transmission_pieces(drive: &Drive) -> [Dual; 2] {
    let Some(links) = drive.links else {
        return [1.0, -1.0].map(|side| {
            let cosine = ((drive.crank + side * drive.offset) / drive.rod).clamp(-1.0, 1.0);
            let gain = -(1.0 / (drive.rod * (1.0 - cosine * cosine).max(1e-8).sqrt())).to_degrees();
            Dual::new(
                cosine.acos().to_degrees(),
                [gain, -gain * cosine, gain * side, 0.0, 0.0, 0.0, 0.0, 0.0],
            )
        });
    };
    links.bars.transmission_pieces().map(|(angle, derivatives)| {
        Dual::new(angle.to_degrees(), spread(derivatives.map(f64::to_degrees)))
    })
}
