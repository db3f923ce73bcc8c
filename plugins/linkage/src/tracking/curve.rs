//! The Chamfer distance between the traced curve and the target:
//!
//! ```text
//! curve_error = Σ wᵢ·d(pᵢ, target) + Σ d(tⱼ, traced) / m
//! ```
//!
//! The pᵢ are the tracer's places at even inputs, each with the share wᵢ of the traced arc that is
//! nearest to it. The m points tⱼ are even along the target.

use std::f64::consts::TAU;
use std::sync::Arc;

use kinopt_core::figure::{Role, Shape};
use kinopt_core::{Derivatives, Form, Quantities, Quantity, Variable, quantities};
use kinopt_planar::Vector;
use kinopt_planar::mechanism::{Motion, Sketch, Travel};

use super::{Instance, Jacobian, Sweep, Tracking, nearest_inputs};
use crate::dimensions::Chain;
use crate::specification::Specification;
use crate::targets::{Curve, Foot, Polyline, degrees_per_unit};

quantities! {
    CURVE_ERROR = Quantity::scalar("curve_error", "The mean distance from the traced curve to the target, plus the mean distance back")
        .with_form(Form::SumOfMagnitudes);
    CURVE_MAX = Quantity::scalar("curve_max", "The greatest of those distances");
}

/// How many steps each curve has for a result.
const REPORTED: usize = 4000;

pub(super) struct CurveTracking {
    curve: Arc<Curve>,
    /// The target as a search sees it, and its even points.
    line: Polyline,
    middles: Vec<Vector>,
    tracer: usize,
    sweep: Sweep,
    degrees: f64,
}

/// The two curves, each with its nearest points on the other.
struct Comparison {
    traced: Polyline,
    out: Vec<Foot>,
    back: Vec<Foot>,
}

impl Comparison {
    fn new(traced: Vec<Vector>, target: &Polyline, middles: &[Vector]) -> Self {
        let traced = Polyline::new(traced);
        Self { out: target.feet(&traced.points), back: traced.feet(middles), traced }
    }

    /// The segments on either side of a traced point, as a range of points.
    fn around(&self, point: usize) -> [usize; 2] {
        [point.saturating_sub(1), (point + 1).min(self.out.len() - 1)]
    }

    fn weight(&self, point: usize) -> f64 {
        let [before, after] = self.around(point);
        0.5 * (self.traced.arcs[after] - self.traced.arcs[before]) / self.traced.length()
    }

    fn rows(&self) -> impl Iterator<Item = f64> {
        let out =
            self.out.iter().enumerate().map(|(point, foot)| self.weight(point) * foot.distance);
        out.chain(self.back.iter().map(|foot| foot.distance / self.back.len() as f64))
    }
}

impl CurveTracking {
    pub(super) fn new(
        spec: &Specification,
        curve: Arc<Curve>,
        sketch: &Sketch,
        tracer: usize,
        next: usize,
    ) -> Self {
        let is_whole = curve.is_closed && spec.full_turn;
        let sweep =
            Sweep::new(spec, sketch, next, is_whole.then_some(0.0), is_whole.then_some(360.0));
        let line = if curve.line.points.len() > 2 * curve.steps {
            Polyline::new(curve.line.spread(2 * curve.steps))
        } else {
            curve.line.clone()
        };
        let degrees = degrees_per_unit(sketch) / sweep.unit;
        Self { middles: curve.line.middles(curve.steps), curve, line, tracer, sweep, degrees }
    }

    fn motion<'a>(&self, design: Instance<'a>, steps: usize) -> Motion<'a> {
        let [from, to] = self.ends(design.x);
        Motion::new(design.layout, design.geometry, Travel::between(from, to), steps + 1)
    }
}

impl Tracking for CurveTracking {
    fn variables(&self) -> Vec<Variable> {
        self.sweep.variables()
    }

    fn ends(&self, x: &[f64]) -> [f64; 2] {
        self.sweep.ends(x)
    }

    fn chain_ends(
        &self,
        x: &[f64],
        by_ends: [f64; 2],
        derivatives: &mut [f64],
    ) -> [Option<(usize, f64)>; 2] {
        self.sweep.chain_ends(x, by_ends, derivatives)
    }

    fn encode(&self, design: Instance, inputs: &[f64]) -> Vec<f64> {
        self.sweep.encode(design, inputs)
    }

    fn match_inputs(&self, design: Instance, range: Travel) -> Vec<f64> {
        nearest_inputs(design, self.tracer, range, &self.curve.stops.points, self.degrees)
    }

    fn quantities(&self) -> Vec<Quantity> {
        let mut quantities = quantities();
        quantities[CURVE_ERROR].negligible = self.curve.resolution();
        quantities.into_iter().map(|quantity| quantity.with_unit(kinopt_core::LENGTH)).collect()
    }

    fn measure(&self, design: Instance, out: &mut Quantities) {
        if !out.wants_any(&[CURVE_ERROR, CURVE_MAX]) {
            return;
        }
        let comparison = match out.is_for_report() {
            true => Comparison::new(
                self.motion(design, REPORTED).path(self.tracer),
                &self.curve.line,
                &self.curve.line.middles(REPORTED),
            ),
            false => Comparison::new(
                self.motion(design, self.curve.steps).path(self.tracer),
                &self.line,
                &self.middles,
            ),
        };
        let error: f64 = comparison.rows().map(f64::abs).sum();
        let farthest = comparison
            .out
            .iter()
            .chain(&comparison.back)
            .fold(0.0, |most, foot| foot.distance.abs().max(most));
        out.set(CURVE_ERROR, error);
        out.set(CURVE_MAX, if error.is_nan() { error } else { farthest });
    }

    fn differentiate(&self, design: Instance, chain: &Chain, out: &mut Derivatives) {
        let wants_gradients = out.wants_gradients();
        let Some(rows) = out.rows(CURVE_ERROR) else { return };
        let motion = self.motion(design, self.curve.steps);
        let comparison = Comparison::new(motion.path(self.tracer), &self.line, &self.middles);
        if !wants_gradients || comparison.traced.length().is_nan() {
            return comparison.rows().for_each(|value| rows.push(value, &[]));
        }

        // How each traced point, and the arc up to it, moves with each variable.
        let (width, points) = (design.x.len(), &comparison.traced.points);
        let (mut moves, mut arcs) =
            (vec![Vector::default(); points.len() * width], vec![0.0; points.len() * width]);
        let (mut axes, mut derivatives) =
            ([(); 2].map(|()| Jacobian::new(chain, self.tracer, width)), vec![0.0; width]);
        design.visit(
            (0..points.len()).map(|point| motion.travel.at(motion.share(point))),
            |batch| {
                Jacobian::set_both(&mut axes, batch);
                for (lane, point) in (batch.first..batch.first + batch.count).enumerate() {
                    for (jacobian, axis) in
                        axes.iter().zip([Vector::new(1.0, 0.0), Vector::new(0.0, 1.0)])
                    {
                        let (by_input, share) =
                            (jacobian.row(lane, 1.0, &mut derivatives), motion.share(point));
                        self.chain_ends(
                            design.x,
                            [(1.0 - share) * by_input, share * by_input],
                            &mut derivatives,
                        );
                        moves[point * width..]
                            .iter_mut()
                            .zip(&derivatives)
                            .for_each(|(sum, own)| *sum = *sum + axis.scale(*own));
                    }
                }
            },
        );
        for point in 0..points.len() {
            let step = points[point] - points[point.saturating_sub(1)];
            let along = step.scale(step.length().max(f64::MIN_POSITIVE).recip());
            for index in (point * width..(point + 1) * width).filter(|_| point > 0) {
                arcs[index] = arcs[index - width] + along.dot(moves[index] - moves[index - width]);
            }
        }

        let (mut values, length, whole) =
            (comparison.rows(), comparison.traced.length(), &arcs[(points.len() - 1) * width..]);
        let mut push = |slope: &dyn Fn(usize) -> f64| {
            derivatives.iter_mut().enumerate().for_each(|(variable, own)| *own = slope(variable));
            rows.push(values.next().unwrap_or(f64::NAN), &derivatives);
        };
        for (point, foot) in comparison.out.iter().enumerate() {
            let (weight, [before, after]) = (comparison.weight(point), comparison.around(point));
            push(&|i| {
                let by_weight = (0.5 * (arcs[after * width + i] - arcs[before * width + i])
                    - weight * whole[i])
                    / length;
                weight * foot.normal.dot(moves[point * width + i]) + foot.distance * by_weight
            });
        }
        for &Foot { segment, share, normal, .. } in &comparison.back {
            let (from, to) = (&moves[segment * width..], &moves[(segment + 1) * width..]);
            push(&|i| {
                -normal.dot(from[i].scale(1.0 - share) + to[i].scale(share))
                    / comparison.back.len() as f64
            });
        }
    }

    fn default_objective(&self) -> Option<String> {
        Some("curve_error".to_owned())
    }

    fn misfit(&self) -> Option<usize> {
        Some(CURVE_ERROR)
    }

    fn in_order(&self, design: Instance) -> [f64; 2] {
        let (motion, stops) = (self.motion(design, self.curve.steps), &self.curve.stops.points);
        let (traced, [from, to]) = (Polyline::new(motion.path(self.tracer)), self.ends(design.x));
        let start = traced.feet(&stops[..1])[0];
        let begun = if self.sweep.is_whole_turn() {
            traced.arcs[start.segment] / traced.length()
        } else {
            0.0
        };
        let miss = |way: f64| {
            let share = |stop: usize| {
                (begun + way * (stop as f64 / (stops.len() - 1) as f64).clamp(1e-9, 1.0 - 1e-9))
                    .rem_euclid(1.0)
            };
            (0..stops.len())
                .map(|stop| (traced.at(share(stop)) - stops[stop]).length())
                .sum::<f64>()
        };
        let first = motion.travel.at((start.segment as f64 + start.share) * motion.share(1));
        match (self.sweep.is_whole_turn() && first.is_finite(), miss(-1.0) < miss(1.0)) {
            (true, is_reversed) => [first, if is_reversed { first - TAU } else { first + TAU }],
            (false, true) => [to, from],
            (false, false) => [from, to],
        }
    }

    fn marks(&self) -> Vec<Shape> {
        vec![Shape::new(Role::Wanted, self.line.points.iter().copied())]
    }
}
