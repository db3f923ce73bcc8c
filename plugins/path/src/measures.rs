//! The quantities that only this problem has.

use kinopt_core::{Derivatives, Form, LENGTH, Quantities, Quantity, quantities};
use kinopt_planar::measures::{Catalogue, Conditions};
use kinopt_planar::mechanism::{Geometry, Motion, Travel};
use kinopt_planar::points::fit;
use kinopt_planar::{Body, Dynamics, Vector, turn};

use crate::nearest;
use crate::specification::{BRANCH, FourBarPath, GROUND_ANGLE, ORIGIN, bars};

quantities! {
    from fit::COUNT;
    NEAREST_SSE = Quantity::scalar("nearest_sse", "As path_sse, but to the nearest point of the curve").with_unit("[L]²");
    LENGTH_RATIO = Quantity::scalar("length_ratio", "Longest link over shortest").with_form(Form::Greatest);
    ROCKER_PIVOT_X = Quantity::scalar("rocker_pivot_x", "The rocker's pivot").with_form(Form::Smooth).with_unit(LENGTH);
    ROCKER_PIVOT_Y = Quantity::scalar("rocker_pivot_y", "The rocker's pivot").with_form(Form::Smooth).with_unit(LENGTH);
    PEAK_TORQUE = Quantity::scalar("peak_torque", "Greatest torque on the crank over the travel").with_unit("kg·[L]²/s²");
    CURVE_X = Quantity::series("curve_x", "The coupler curve, every 2 degrees of the crank from 0");
    CURVE_Y = Quantity::series("curve_y", "The coupler curve");
    CRANK_PIN_X = Quantity::series("crank_pin_x", "The crank's pin, at those angles").unreported();
    CRANK_PIN_Y = Quantity::series("crank_pin_y", "The crank's pin").unreported();
    ROCKER_PIN_X = Quantity::series("rocker_pin_x", "The rocker's pin, at those angles").unreported();
    ROCKER_PIN_Y = Quantity::series("rocker_pin_y", "The rocker's pin").unreported();
}

/// The series of a joint's x, which that of its y follows.
const CURVES: [(usize, &str, &str); 3] =
    [(CURVE_X, "coupler", "P"), (CRANK_PIN_X, "crank", "A"), (ROCKER_PIN_X, "coupler", "B")];
/// How many samples of the travel bracket the torque's peaks.
const TORQUE_SAMPLES: usize = 36;

impl FourBarPath {
    pub(crate) fn measure_own(&self, x: &[f64], out: &mut Quantities) {
        if out.wants(NEAREST_SSE) {
            out.set(
                NEAREST_SSE,
                nearest::squared_distances(x, &self.timed().target, self.full_turn),
            );
        }
        if out.wants(LENGTH_RATIO) {
            out.set(LENGTH_RATIO, Form::Greatest.combine(&x[..4]) / Form::Least.combine(&x[..4]));
        }
        if out.wants_any(&[ROCKER_PIVOT_X, ROCKER_PIVOT_Y]) {
            (0..2).for_each(|axis| out.set(ROCKER_PIVOT_X + axis, rocker_pivot(x, axis).0));
        }
        if !(PEAK_TORQUE..=ROCKER_PIN_Y).any(|place| out.wants(place)) {
            return;
        }
        let (catalogue, geometry) = (self.linkage.loaded(x), self.linkage.geometry(x));
        if out.wants(PEAK_TORQUE) {
            out.set(PEAK_TORQUE, self.peak_torque(x, &catalogue, &geometry));
        }
        for (series, link, joint) in CURVES {
            if out.wants_any(&[series, series + 1]) {
                let turn = Motion::new(&catalogue.layout, &geometry, Travel::TURN, 180);
                let path = turn.path(catalogue.layout.named(&catalogue.sketch, link, joint));
                out.set_series(series, path.iter().map(|place| place.x));
                out.set_series(series + 1, path.iter().map(|place| place.y));
            }
        }
    }

    /// In the study's unit of length. A turn with no loads needs only the energies: τ = ½·M′·ω² + V′.
    fn peak_torque(&self, x: &[f64], catalogue: &Catalogue, geometry: &Geometry) -> f64 {
        let Conditions { loading, speed, .. } = &*catalogue.conditions;
        if !self.full_turn || !loading.elements.is_empty() || loading.is_quasi_static {
            let subject = self.linkage.subject_of(x, geometry);
            return catalogue.peak_effort(&subject, TORQUE_SAMPLES) / loading.metre.powi(2);
        }
        let bodies = loading.bodies(&catalogue.layout, geometry);
        let body = |link: usize| Body {
            inertia: bodies[link].inertia / loading.metre.powi(2),
            ..bodies[link]
        };
        let start = x[GROUND_ANGLE].to_radians();
        let dynamics = Dynamics {
            bars: bars(x),
            ground: Vector::unit(start),
            bodies: [1, 2, 3].map(body),
            gravity: loading.gravity / loading.metre,
        };
        // From the ground link, since that is where the sharpest peaks are.
        turn::peak(TORQUE_SAMPLES, |angle| {
            let (inertia, potential) = dynamics.energies::<3>(start + angle);
            (0.5 * inertia.derivative(1) * speed * speed + potential.derivative(1)).abs()
        })
    }
}

pub(crate) fn differentiate(x: &[f64], out: &mut Derivatives) {
    if let Some(rows) = out.rows(LENGTH_RATIO) {
        let lengths = bars(x).lengths();
        let pairs = (0..4).flat_map(|long| (0..4).map(move |short| (long, short)));
        for (long, short) in pairs.filter(|(long, short)| long != short) {
            let (ratio, mut derivatives) = (lengths[long] / lengths[short], [0.0; 4]);
            (derivatives[long], derivatives[short]) =
                (1.0 / lengths[short], -ratio / lengths[short]);
            rows.push(ratio, &derivatives);
        }
    }
    for axis in 0..2 {
        if let Some(rows) = out.rows(ROCKER_PIVOT_X + axis) {
            let (value, derivatives) = rocker_pivot(x, axis);
            rows.push(value, &derivatives);
        }
    }
}

/// One of its coordinates, with the derivatives.
fn rocker_pivot(x: &[f64], axis: usize) -> (f64, [f64; BRANCH]) {
    let (ground, mut derivatives) = (Vector::unit(x[GROUND_ANGLE].to_radians()), [0.0; BRANCH]);
    let [along, across] = [ground, ground.left()].map(|way| <[f64; 2]>::from(way)[axis]);
    (derivatives[0], derivatives[ORIGIN + axis], derivatives[GROUND_ANGLE]) =
        (along, 1.0, (x[0] * across).to_radians());
    (x[ORIGIN + axis] + x[0] * along, derivatives)
}
