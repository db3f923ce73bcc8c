//! The quantities of a drive.

use kinopt_core::{Derivatives, Form, Quantities, Quantity, quantities};
use kinopt_planar::FourBar;
use kinopt_planar::measures::{LAYERS_HELP, Subject};
use kinopt_planar::mechanism::Travel;

use crate::drive::{Drive, FOUR_BAR};
use crate::motion::{Event, Motion, between, variation};
use crate::specification::NeedleDrive;

quantities! {
    STROKE = Quantity::scalar("stroke", "From top to bottom").with_unit("mm");
    ZONE_START = Quantity::scalar("zone_start", "The crank's angle as the needle enters the zone").with_unit("°");
    ZONE_END = Quantity::scalar("zone_end", "The crank's angle as it leaves the zone").with_unit("°");
    MEAN_SPEED = Quantity::scalar("mean_speed", "The zone's depth over the time in it").with_unit("mm/s");
    PEAK_SPEED = Quantity::scalar("peak_speed", "Greatest speed in the zone").with_unit("mm/s");
    HEAT = Quantity::scalar("heat", "Integral of the squared speed over the time in the zone").with_unit("mm²/s");
    SPEED_SUM = Quantity::scalar("speed_sum", "Integral of speed over the zone's degrees, which is constant").with_unit("°·mm/s");
    JERK_SUM = Quantity::scalar("jerk_sum", "Integral of the absolute jerk over a turn's degrees").with_unit("°·mm/s³");
    PEAK_ACCELERATION = Quantity::scalar("peak_acceleration", "Over a turn").with_unit("mm/s²");
    PEAK_JERK = Quantity::scalar("peak_jerk", "Over a turn").with_unit("mm/s³");
    MIN_TRANSMISSION = Quantity::scalar("min_transmission", "Worst transmission angle over a turn").with_unit("°")
        .with_form(Form::Least);
    GRASHOF_MARGIN = Quantity::scalar("grashof_margin", "Length to spare before the crank locks")
        .with_form(Form::Least).unreported();
    ASSEMBLY_MARGIN = Quantity::scalar("assembly_margin", "Length to spare before it comes apart").unreported();
    ZONE_MARGIN = Quantity::scalar("zone_margin", "Stroke left below the zone").unreported();
    STROKE_MARGIN = Quantity::scalar("stroke_margin", "What is left of the stroke's tolerance").unreported();
    LAYERS = Quantity::scalar("layers", LAYERS_HELP).with_scale(1.0);
    ANGLE = Quantity::series("angle", "The crank's angle, each degree from 0");
    POSITION = Quantity::series("position", "The needle's height, in mm");
    SPEED = Quantity::series("speed", "In mm/s, upward");
    ACCELERATION = Quantity::series("acceleration", "In mm/s^2");
    JERK = Quantity::series("jerk", "In mm/s^3");
}

/// A smooth piece, with its derivatives by the variables.
type Piece = (f64, [f64; 8]);

impl NeedleDrive {
    pub(crate) fn measure_all(&self, drive: &Drive) -> Quantities {
        let mut out = Quantities::new(vec![true; quantities().len()]);
        self.measure(drive, &mut out);
        out
    }

    pub(crate) fn measure(&self, drive: &Drive, out: &mut Quantities) {
        let least =
            |pieces: &[Piece]| pieces.iter().map(|piece| piece.0).fold(f64::INFINITY, f64::min);
        let grashof = least(&grashof_pieces(drive));
        out.set(GRASHOF_MARGIN, grashof);
        if out.wants(MIN_TRANSMISSION) {
            out.set(MIN_TRANSMISSION, least(&transmission_pieces(drive)));
        }
        let triangle = drive.links.map_or(f64::INFINITY, |links| links.triangle_margin);
        let motion = Motion::new(drive);
        let assembly =
            if triangle < 0.0 { triangle } else { triangle.min(drive.rod - motion.widest_reach()) };
        out.set(ASSEMBLY_MARGIN, assembly);
        // What has no stroke is at fault elsewhere, and is not blamed for that too.
        out.set(ZONE_MARGIN, 0.0);
        out.set(STROKE_MARGIN, 0.0);
        if grashof < 0.0 || assembly < 0.0 || !motion.is_defined() {
            return;
        }
        self.measure_stroke(&motion, out);
        self.measure_shaking(&motion, out);
        if out.wants(LAYERS) {
            let geometry = drive.geometry();
            let subject = Subject::new(&drive.model.layout, &geometry, Travel::TURN);
            out.set(
                LAYERS,
                subject.layers(&drive.model.sketch, &self.parts, Some("mm"), out.is_for_report()),
            );
        }
        let degrees = || (0..360).map(f64::from);
        out.set_series(ANGLE, degrees());
        for (order, series) in [POSITION, SPEED, ACCELERATION, JERK].into_iter().enumerate() {
            let value = |angle: f64| motion.at::<4>(angle.to_radians()).derivative(order);
            out.set_series(
                series,
                degrees().map(|angle| value(angle) * self.speed.powi(order as i32)),
            );
        }
    }

    fn measure_stroke(&self, motion: &Motion, out: &mut Quantities) {
        let extremes = motion.extremes::<3>();
        let by_height = |a: &&Event, b: &&Event| a.1.total_cmp(&b.1);
        let top = extremes.iter().max_by(by_height).copied().unwrap_or_default();
        let stroke = top.1 - extremes.iter().min_by(by_height).map_or(0.0, |bottom| bottom.1);
        out.set(STROKE, stroke);
        out.set(ZONE_MARGIN, stroke - self.zone[1]);
        out.set(
            STROKE_MARGIN,
            self.stroke_tolerance - (stroke - self.stroke.unwrap_or(stroke)).abs(),
        );
        if !out.wants_any(&[ZONE_START, ZONE_END, MEAN_SPEED, PEAK_SPEED, HEAT, SPEED_SUM]) {
            return;
        }

        // A zone that ends at the very bottom must not be lost to rounding.
        let heights = self.zone.map(|depth| {
            top.1
                - if depth < stroke * (1.0 + 1e-10) {
                    depth.min(stroke * (1.0 - 1e-15))
                } else {
                    depth
                }
        });
        let [Some(from), Some(to)] =
            heights.map(|height| motion.descent_to(height, top, &extremes))
        else {
            return;
        };
        let start = from.to_degrees().rem_euclid(360.0);
        out.set(ZONE_START, start);
        out.set(ZONE_END, start + (to - from).to_degrees());
        out.set(MEAN_SPEED, self.speed * (self.zone[1] - self.zone[0]) / (to - from));
        let depths = between(&extremes, from, to).map(|height| top.1 - height);
        out.set(
            SPEED_SUM,
            self.speed * variation(self.zone[0], depths.chain([self.zone[1]])).to_degrees(),
        );
        if out.wants(HEAT) {
            out.set(HEAT, self.speed * motion.squared_speed(from, to));
        }
        if out.wants(PEAK_SPEED) {
            let ends = [from, to].map(|angle| motion.at::<2>(angle).derivative(1));
            out.set(
                PEAK_SPEED,
                self.speed * greatest(between(&motion.extremes::<4>(), from, to).chain(ends)),
            );
        }
    }

    fn measure_shaking(&self, motion: &Motion, out: &mut Quantities) {
        if out.wants_any(&[JERK_SUM, PEAK_ACCELERATION]) {
            let extremes = motion.extremes::<5>();
            let accelerations = || extremes.iter().map(|extreme| extreme.1);
            let round = variation(accelerations().next_back().unwrap_or(0.0), accelerations());
            out.set(JERK_SUM, self.speed.powi(3) * round.to_degrees());
            out.set(PEAK_ACCELERATION, self.speed.powi(2) * greatest(accelerations()));
        }
        if out.wants(PEAK_JERK) {
            let jerks = motion.extremes::<6>().into_iter().map(|extreme| extreme.1);
            out.set(PEAK_JERK, self.speed.powi(3) * greatest(jerks));
        }
    }
}

pub(crate) fn differentiate(drive: &Drive, out: &mut Derivatives) {
    if let Some(rows) = out.rows(GRASHOF_MARGIN) {
        grashof_pieces(drive)
            .iter()
            .for_each(|(value, derivatives)| rows.push(*value, derivatives));
    }
    if let Some(rows) = out.rows(MIN_TRANSMISSION) {
        transmission_pieces(drive)
            .iter()
            .for_each(|(value, derivatives)| rows.push(*value, derivatives));
    }
}

fn greatest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |most, value| value.abs().max(most))
}

/// Derivatives by the four-bar's lengths, as derivatives by the link drive's variables.
fn spread(derivatives: [f64; 4]) -> [f64; 8] {
    let mut all = [0.0; 8];
    FOUR_BAR.into_iter().zip(derivatives).for_each(|(index, slope)| all[index] = slope);
    all
}

fn grashof_pieces(drive: &Drive) -> [Piece; 3] {
    let Some(links) = drive.links else {
        return [(drive.rod - drive.crank, [-1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]); 3];
    };
    let margins = links.bars.grashof_margins();
    std::array::from_fn(|index| (margins[index], spread(FourBar::GRASHOF_GRADIENTS[index])))
}

/// At the rocker's pin for the link drive, and between rod and slide for the slider-crank.
fn transmission_pieces(drive: &Drive) -> [Piece; 2] {
    let Some(links) = drive.links else {
        return [1.0, -1.0].map(|side| {
            let cosine = ((drive.crank + side * drive.offset) / drive.rod).clamp(-1.0, 1.0);
            let gain = -(1.0 / (drive.rod * (1.0 - cosine * cosine).max(1e-8).sqrt())).to_degrees();
            (
                cosine.acos().to_degrees(),
                [gain, -gain * cosine, gain * side, 0.0, 0.0, 0.0, 0.0, 0.0],
            )
        });
    };
    links
        .bars
        .transmission_pieces()
        .map(|(angle, derivatives)| (angle.to_degrees(), spread(derivatives.map(f64::to_degrees))))
}
