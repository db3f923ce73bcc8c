//! Measuring a drive. One computation gives both the values and their gradients.

use kinopt_core::{Derivatives, Quantities};
use kinopt_planar::mechanism::Adjoint;

use crate::drive::USUAL;
use crate::motion::{
    Event, Motion, OF_ACCELERATION, OF_HEIGHT, OF_JERK, OF_SPEED, between, greatest, variation,
};
use crate::quantities::*;
use crate::sink::{Piece, Sink, least};
use crate::specification::{NeedleDrive, Stitch};

/// A zone that is deeper than the stroke by no more than this share ends at the very bottom.
const ROUNDING: f64 = 1e-10;

impl NeedleDrive {
    /// The usual slider-crank at this stroke, in a list of `count` quantities.
    pub(crate) fn measure_usual(&self, count: usize) -> Quantities {
        let usual = self.usual.as_deref().unwrap_or(self);
        let shared = usual.linkage.place("layers");
        let mut out = Quantities::new((0..count).map(|place| place <= shared).collect());
        usual.measure(&USUAL.map(|length| length * self.stitch.scale()), &mut out);
        out
    }

    pub(crate) fn measure(&self, x: &[f64], out: &mut Quantities) {
        let (geometry, speed) = (self.linkage.geometry(x), self.stitch.speed);
        let motion = Motion::new(self, x, &geometry);
        self.linkage.measure_mechanism(x, &geometry, out);
        if !self.measure_smooth(x, &motion, &mut Sink::Values(out)) {
            return;
        }
        if out.wants(PEAK_JERK) {
            out.set(PEAK_JERK, speed.powi(3) * greatest(motion.extremes::<OF_JERK>()).1.abs());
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
                        .map(|height| height.derivative(order) * speed.powi(order as i32)),
                );
            }
        }
    }

    pub(crate) fn measure_rows(&self, x: &[f64], out: &mut Derivatives) {
        let (geometry, chain) = (self.linkage.geometry(x), self.linkage.chain(x));
        self.linkage.differentiate_mechanism(x, &geometry, &chain, out);
        let mut sink = Sink::Rows(out, &chain, Adjoint::new(&self.linkage.catalogue.layout).into());
        self.measure_smooth(x, &Motion::new(self, x, &geometry), &mut sink);
    }

    /// The quantities that have gradients. Returns whether the drive runs.
    fn measure_smooth(&self, x: &[f64], motion: &Motion, out: &mut Sink) -> bool {
        let (grashof, assembly) =
            (self.mechanism.grashof_pieces(x), self.mechanism.assembly_pieces(x, motion, out));
        out.put(motion, GRASHOF_MARGIN, &grashof);
        out.put(motion, ASSEMBLY_MARGIN, &assembly);
        if out.needs(&[MIN_TRANSMISSION]) {
            out.put(motion, MIN_TRANSMISSION, &self.mechanism.transmission_pieces(x));
        }
        if least(&grashof) < 0.0 || least(&assembly) < 0.0 || !motion.is_defined() {
            // It does not run, so only Grashof's margin or the assembly's shows a violation.
            out.put(motion, ZONE_MARGIN, &[Piece::default()]);
            out.put(motion, STROKE_MARGIN, &[Piece::default(), Piece::default()]);
            return false;
        }
        self.stitch.measure_stroke(motion, out);
        if out.needs(&[JERK_SUM, PEAK_ACCELERATION]) {
            self.stitch.measure_shaking(motion, out);
        }
        true
    }
}

impl Stitch {
    fn measure_stroke(&self, motion: &Motion, out: &mut Sink) {
        let extremes = motion.extremes::<OF_HEIGHT>();
        let by_height = |a: &Event, b: &Event| a.1.total_cmp(&b.1);
        let top = extremes.iter().copied().max_by(by_height).unwrap_or_default();
        let bottom = extremes.iter().copied().min_by(by_height).unwrap_or_default();
        let stroke = top.1 - bottom.1;
        let depth = |angle: f64, factor: f64| {
            vec![motion.term(top.0, 0, factor), motion.term(angle, 0, -factor)]
        };
        out.put_one(motion, STROKE, stroke, || depth(bottom.0, 1.0));
        out.put_one(motion, ZONE_MARGIN, stroke - self.zone[1], || depth(bottom.0, 1.0));
        let margin = |sign: f64| match self.stroke {
            Some(wanted) => out
                .piece(self.stroke_tolerance + sign * (stroke - wanted), || depth(bottom.0, sign)),
            None => Piece::new(self.stroke_tolerance, []),
        };
        out.put(motion, STROKE_MARGIN, &[-1.0, 1.0].map(margin));
        if !out.needs(&[ZONE_START, ZONE_END, MEAN_SPEED, PEAK_SPEED, HEAT, SPEED_SUM]) {
            return;
        }
        let reached = |depth: f64| {
            let is_within = depth < stroke * (1.0 + ROUNDING);
            let depth =
                if is_within { depth.min(stroke * (1.0 - 4.0 * f64::EPSILON)) } else { depth };
            motion.descent_to(top.1 - depth, top, &extremes)
        };
        let [Some(from), Some(to)] = self.zone.map(reached) else { return };
        self.measure_passage(motion, top.0, [from, to], out);
        if out.needs(&[SPEED_SUM]) {
            let (turns, rate) = (|| between(&extremes, from, to), self.speed.to_degrees());
            let depths: Vec<f64> = [self.zone[0]]
                .into_iter()
                .chain(turns().map(|turn| top.1 - turn.1))
                .chain([self.zone[1]])
                .collect();
            let (sum, factors) = variation(&depths);
            out.put_one(motion, SPEED_SUM, rate * sum, || {
                turns()
                    .zip(factors.skip(1))
                    .flat_map(|(turn, own)| depth(turn.0, rate * own))
                    .collect()
            });
        }
    }

    /// Between the crank's angles at which the needle enters the zone and leaves it.
    fn measure_passage(&self, motion: &Motion, top: f64, [from, to]: [f64; 2], out: &mut Sink) {
        let start = from.to_degrees().rem_euclid(360.0);
        out.put_one(motion, ZONE_START, start, Vec::new);
        out.put_one(motion, ZONE_END, start + (to - from).to_degrees(), Vec::new);
        let ends = |by_from: f64, by_to: f64| {
            [motion.crossing(from, top, by_from), motion.crossing(to, top, by_to)].concat()
        };
        let mean = self.speed * (self.zone[1] - self.zone[0]) / (to - from);
        out.put_one(motion, MEAN_SPEED, mean, || ends(mean / (to - from), -mean / (to - from)));
        let rate = |angle: f64| motion.at::<2>(angle).derivative(1);
        if out.needs(&[HEAT]) {
            let nodes = motion.speeds(from, to);
            let heat: f64 = nodes.iter().map(|[_, weight, rate]| weight * rate * rate).sum();
            // The derivative of the quadrature itself, whose nodes and weights move with its ends.
            out.put_one(motion, HEAT, self.speed * heat, || {
                let (mut by_from, mut by_to) = (-heat / (to - from), heat / (to - from));
                let mut terms = Vec::new();
                for &[angle, weight, rate] in &nodes {
                    let by_angle = 2.0 * weight * rate * motion.at::<3>(angle).derivative(2);
                    by_from += by_angle * (to - angle) / (to - from);
                    by_to += by_angle * (angle - from) / (to - from);
                    terms.push(motion.term(angle, 1, 2.0 * self.speed * weight * rate));
                }
                [terms, ends(self.speed * by_from, self.speed * by_to)].concat()
            });
        }
        if out.needs(&[PEAK_SPEED]) {
            let (angle, peak) = greatest(
                between(&motion.extremes::<OF_SPEED>(), from, to)
                    .chain([from, to].map(|end| (end, rate(end)))),
            );
            let factor = self.speed.copysign(peak);
            out.put_one(motion, PEAK_SPEED, factor * peak, || {
                let moved = [from, to].contains(&angle).then(|| {
                    motion.crossing(angle, top, factor * motion.at::<3>(angle).derivative(2))
                });
                moved.into_iter().flatten().chain([motion.term(angle, 1, factor)]).collect()
            });
        }
    }

    fn measure_shaking(&self, motion: &Motion, out: &mut Sink) {
        let extremes = motion.extremes::<OF_ACCELERATION>();
        let (round, rate) =
            (|| extremes.iter().chain(extremes.first()), self.speed.powi(3).to_degrees());
        let accelerations: Vec<f64> = round().map(|extreme| extreme.1).collect();
        let (sum, factors) = variation(&accelerations);
        out.put_one(motion, JERK_SUM, rate * sum, || {
            round()
                .zip(factors)
                .map(|(extreme, own)| motion.term(extreme.0, 2, rate * own))
                .collect()
        });
        let (angle, peak) = greatest(extremes.iter().copied());
        let factor = self.speed.powi(2).copysign(peak);
        out.put_one(motion, PEAK_ACCELERATION, factor * peak, || {
            vec![motion.term(angle, 2, factor)]
        });
    }
}
