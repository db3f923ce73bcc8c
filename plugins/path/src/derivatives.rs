//! The rows of each quantity that has derivatives.

use kinopt_core::{Derivatives, Rows};
use kinopt_planar::target::fit::TIMING_RMS;
use kinopt_planar::{FourBar, Vector};

use crate::linkage::{BODY_ANGLE, BRANCH, GROUND, GROUND_ANGLE, Linkage, ORIGIN, TIMING};
use crate::quantities::{GRASHOF_MARGIN, LENGTH_RATIO, ROCKER_PIVOT_X, ROCKER_PIVOT_Y};
use crate::specification::FourBarPath;

/// Derivatives by every variable that is not ordered.
pub(crate) type Partials = [f64; TIMING + 1];

impl FourBarPath {
    pub(crate) fn differentiate_fit(&self, x: &[f64], linkage: &Linkage, out: &mut Derivatives) {
        let wants_gradients = out.wants_gradients();
        for (quantity, factor) in self.course.miss_factors() {
            let Some(rows) = out.rows(quantity) else { continue };
            for (point, (pose, miss)) in self.poses(x, linkage).enumerate() {
                let factor =
                    factor.map_or(1.0, |factor| factor * self.course.target.weights[point].sqrt());
                if !wants_gradients {
                    rows.push(factor * miss.x, &[]);
                    rows.push(factor * miss.y, &[]);
                    continue;
                }
                let (by_linkage, velocity) = linkage.derivatives(&pose);
                let (mut along_x, mut along_y) = (Partials::default(), Partials::default());
                for (variable, slope) in by_linkage.into_iter().enumerate() {
                    (along_x[variable], along_y[variable]) = (factor * slope.x, factor * slope.y);
                }
                self.push(rows, x, point, factor * miss.x, along_x, factor * velocity.x);
                self.push(rows, x, point, factor * miss.y, along_y, factor * velocity.y);
            }
        }

        for (quantity, factor) in self.course.turn_factors() {
            let Some(rows) = out.rows(quantity) else { continue };
            rows.push(0.0, &[]);
            for (point, (pose, miss)) in self.turns(x, linkage).enumerate() {
                let (factor, (by_linkage, by_crank)) = (
                    factor * self.course.target.weights[point].sqrt(),
                    linkage.turn_derivatives(&pose),
                );
                let mut derivatives = Partials::default();
                derivatives[..BRANCH].copy_from_slice(&by_linkage.map(|slope| factor * slope));
                derivatives[BODY_ANGLE] = factor.to_radians();
                self.push(rows, x, point, factor * miss, derivatives, factor * by_crank);
            }
        }

        if let Some(rows) = out.rows(TIMING_RMS) {
            self.course.timing.differentiate_errors(x, rows);
        }
    }

    /// Adds a row, passing its derivative by a point's crank angle on to the variables that set it.
    #[inline]
    pub(crate) fn push(
        &self,
        rows: &mut Rows,
        x: &[f64],
        point: usize,
        value: f64,
        mut derivatives: Partials,
        by_crank: f64,
    ) {
        let ordered = self.course.timing.chain(x, point, by_crank, &mut derivatives);
        rows.push_ordered(value, &derivatives, ordered);
    }

    pub(crate) fn differentiate_linkage(&self, linkage: &Linkage, out: &mut Derivatives) {
        let bars = &linkage.bars;
        if let Some(rows) = out.rows(GRASHOF_MARGIN) {
            let is_inverted = self.is_inverted(linkage);
            let margins = if is_inverted { bars.inverted() } else { *bars }.grashof_margins();
            for (margin, [ground, crank, coupler, rocker]) in
                margins.into_iter().zip(FourBar::GRASHOF_GRADIENTS)
            {
                let [ground, crank] = if is_inverted { [crank, ground] } else { [ground, crank] };
                rows.push(margin, &[ground, crank, coupler, rocker]);
            }
        }
        if let Some(rows) = out.rows(LENGTH_RATIO) {
            let lengths = bars.lengths();
            let pairs = (0..4).flat_map(|long| (0..4).map(move |short| (long, short)));
            for (long, short) in pairs.filter(|(long, short)| long != short) {
                let ratio = lengths[long] / lengths[short];
                let mut derivatives = [0.0; 4];
                (derivatives[long], derivatives[short]) =
                    (1.0 / lengths[short], -ratio / lengths[short]);
                rows.push(ratio, &derivatives);
            }
        }
        for (axis, quantity) in [ROCKER_PIVOT_X, ROCKER_PIVOT_Y].into_iter().enumerate() {
            let Some(rows) = out.rows(quantity) else { continue };
            let part = |vector: Vector| <[f64; 2]>::from(vector)[axis];
            let mut derivatives = [0.0; BRANCH];
            derivatives[GROUND] = part(linkage.ground);
            derivatives[ORIGIN + axis] = 1.0;
            derivatives[GROUND_ANGLE] = (bars.ground * part(linkage.ground.left())).to_radians();
            rows.push(part(linkage.rocker_pivot()), &derivatives);
        }
    }
}
