//! The rows of each quantity that has derivatives.

use kinopt_core::{Derivatives, Rows};
use kinopt_planar::{FourBar, Vector};

use crate::linkage::{BODY_ANGLE, BRANCH, GROUND, GROUND_ANGLE, Linkage, ORIGIN, TIMING};
use crate::measures::{
    DIRECTION_RMS, GRASHOF_MARGIN, LENGTH_RATIO, MIN_TRANSMISSION, PATH_MAX, PATH_RMS, PATH_SSE,
    POSE_RMS, ROCKER_PIVOT_X, ROCKER_PIVOT_Y, TIMING_RMS, TRANSMISSION_DEVIATION,
};
use crate::problem::FourBarPath;

/// Derivatives by every variable that is not ordered.
type Slopes = [f64; TIMING + 1];

impl FourBarPath {
    pub(crate) fn differentiate_fit(&self, x: &[f64], linkage: &Linkage, out: &mut Derivatives) {
        let (mean, wants_slopes) = (self.target.total_weight.sqrt().recip(), out.wants_slopes());
        // Each quantity's factor on the weighted misses. `path_max` has no weights.
        for (quantity, factor) in [
            (PATH_RMS, Some(mean)),
            (POSE_RMS, Some(mean)),
            (PATH_SSE, Some(1.0)),
            (PATH_MAX, None),
        ] {
            let Some(rows) = out.rows(quantity) else { continue };
            for (point, (pose, miss)) in self.poses(x, linkage).enumerate() {
                let factor =
                    factor.map_or(1.0, |factor| factor * self.target.weights[point].sqrt());
                if !wants_slopes {
                    rows.push(factor * miss.x, &[]);
                    rows.push(factor * miss.y, &[]);
                    continue;
                }
                let (by_linkage, velocity) = linkage.slopes(&pose);
                let (mut along_x, mut along_y) = (Slopes::default(), Slopes::default());
                for (variable, slope) in by_linkage.into_iter().enumerate() {
                    (along_x[variable], along_y[variable]) = (factor * slope.x, factor * slope.y);
                }
                self.push(rows, x, point, factor * miss.x, along_x, factor * velocity.x);
                self.push(rows, x, point, factor * miss.y, along_y, factor * velocity.y);
            }
        }

        for (quantity, factor) in [(POSE_RMS, mean * self.arm), (DIRECTION_RMS, mean.to_degrees())]
        {
            let Some(rows) = out.rows(quantity) else { continue };
            rows.push(0.0, &[]);
            for (point, (pose, miss)) in self.turns(x, linkage).enumerate() {
                let (factor, (by_linkage, by_crank)) =
                    (factor * self.target.weights[point].sqrt(), linkage.turn_slopes(&pose));
                let mut slopes = Slopes::default();
                slopes[..BRANCH].copy_from_slice(&by_linkage.map(|slope| factor * slope));
                slopes[BODY_ANGLE] = factor.to_radians();
                self.push(rows, x, point, factor * miss, slopes, factor * by_crank);
            }
        }

        if let Some(rows) = out.rows(TIMING_RMS) {
            let (mean, mut slopes) =
                ((self.target.points.len() as f64).sqrt().recip(), Slopes::default());
            if let Some(datum) = self.timing.datum_variable() {
                slopes[datum] = -mean;
            }
            // A row of zero gives the quantity its value where there are no others.
            rows.push(0.0, &[]);
            for (point, error) in self.timing.errors(x).enumerate() {
                self.push(rows, x, point, mean * error, slopes, mean);
            }
        }
    }

    /// Adds a row, passing its derivative by a point's crank angle on to the variables that set it.
    #[inline]
    fn push(
        &self,
        rows: &mut Rows,
        x: &[f64],
        point: usize,
        value: f64,
        mut slopes: Slopes,
        by_crank: f64,
    ) {
        if let Some(base) = self.timing.base() {
            slopes[base] += by_crank;
        }
        rows.push_ordered(
            value,
            &slopes,
            self.timing.ordered(x, point).map(|(index, sign)| (index, sign * by_crank)),
        );
    }

    pub(crate) fn differentiate_linkage(&self, linkage: &Linkage, out: &mut Derivatives) {
        let bars = &linkage.bars;
        if let Some(rows) = out.rows(GRASHOF_MARGIN) {
            let is_inverted = self.is_inverted(linkage);
            let margins = if is_inverted { bars.inverted() } else { *bars }.grashof_margins();
            for (margin, [ground, crank, coupler, rocker]) in
                margins.into_iter().zip(FourBar::GRASHOF_SLOPES)
            {
                let [ground, crank] = if is_inverted { [crank, ground] } else { [ground, crank] };
                rows.push(margin, &[ground, crank, coupler, rocker]);
            }
        }
        if let Some(rows) = out.rows(MIN_TRANSMISSION) {
            for (angle, slopes) in bars.transmission_pieces() {
                rows.push(angle.to_degrees(), &slopes.map(f64::to_degrees));
            }
        }
        if let Some(rows) = out.rows(TRANSMISSION_DEVIATION) {
            for (angle, slopes) in bars.transmission_pieces() {
                rows.push(angle.to_degrees() - 90.0, &slopes.map(f64::to_degrees));
            }
        }
        if let Some(rows) = out.rows(LENGTH_RATIO) {
            let lengths = bars.lengths();
            let pairs = (0..4).flat_map(|long| (0..4).map(move |short| (long, short)));
            for (long, short) in pairs.filter(|(long, short)| long != short) {
                let ratio = lengths[long] / lengths[short];
                let mut slopes = [0.0; 4];
                (slopes[long], slopes[short]) = (1.0 / lengths[short], -ratio / lengths[short]);
                rows.push(ratio, &slopes);
            }
        }
        for (axis, quantity) in [ROCKER_PIVOT_X, ROCKER_PIVOT_Y].into_iter().enumerate() {
            let Some(rows) = out.rows(quantity) else { continue };
            let part = |vector: Vector| <[f64; 2]>::from(vector)[axis];
            let mut slopes = [0.0; BRANCH];
            slopes[GROUND] = part(linkage.ground);
            slopes[ORIGIN + axis] = 1.0;
            slopes[GROUND_ANGLE] = (bars.ground * part(linkage.ground.left())).to_radians();
            rows.push(part(linkage.rocker_pivot()), &slopes);
        }
    }
}
