//! How closely the tracer meets points, and its link the directions of poses.

use kinopt_core::figure::{Figure, Role, Shape};
use kinopt_core::{
    Derivatives, Design, Error, Guard, Kind, Quantities, Quantity, Requirement, Result, Rows,
    Variable, Warning,
};
use kinopt_planar::Vector;
use kinopt_planar::measures::target_marks;
use kinopt_planar::mechanism::{Coordinate, Layout, Position, Sketch, Travel};
use kinopt_planar::points::fit::{
    DETOUR, DIRECTION_ERRORS, DIRECTION_RMS, NEAR_DETOUR, PATH_MAX, PATH_RMS, PATH_SSE,
    POINT_ERRORS, POSE_RMS, TIMING_RMS,
};
use kinopt_planar::points::{MOST_ORDERED_POINTS, Mode, TimedPoints, angle_variable, fit};
use smallvec::smallvec;

use super::{Instance, Jacobian, Tracking, nearest_inputs, sweep};
use crate::dimensions::{Chain, Dimensions, Row};
use crate::specification::{Origin, Specification};
use crate::targets::degrees_per_unit;

pub(super) struct PointTracking {
    pub(super) timed: TimedPoints,
    pub(super) tracer: usize,
    /// The tracer's link, and that link's direction in its own frame.
    body: (usize, Vector),
    /// The input for a degree of the timing.
    pub(super) unit: f64,
    pub(super) arc_step: f64,
    /// The degrees of the timing for a unit of the input as users give it.
    degrees: f64,
    origin: Origin,
    input: Coordinate,
    is_invented: bool,
}

impl PointTracking {
    pub(super) fn new(
        spec: &Specification,
        timed: &TimedPoints,
        sketch: &Sketch,
        tracer: usize,
        layout: &Layout,
        dimensions: &Dimensions,
    ) -> Self {
        let (mut timed, link, degrees) =
            (timed.clone(), layout.body(tracer), degrees_per_unit(sketch));
        timed.timing = timed.timing.placed_at(
            dimensions.variables.len() + usize::from(timed.target.has_poses()),
            spec.angle_datum,
        );
        let direction = if link < sketch.links.len() {
            dimensions.link_direction(link)
        } else {
            Vector::new(1.0, 0.0)
        };
        let unit = sketch.coordinate().read(degrees.recip());
        Self {
            timed,
            tracer,
            body: (link, direction),
            unit,
            degrees,
            arc_step: spec.arc_step,
            origin: spec.origin,
            is_invented: spec.is_invented(),
            input: sketch.coordinate(),
        }
    }

    /// What a design calls its list of inputs.
    fn list_name(&self) -> &'static str {
        if self.origin == Origin::Named { "crank_angles" } else { "inputs" }
    }

    /// Calls `each` with every point, the rotation of the tracer's link there, and the vector from the point to the tracer.
    #[inline]
    fn visit(
        &self,
        design: Instance,
        inputs: impl Iterator<Item = f64>,
        mut each: impl FnMut(usize, Vector, Vector),
    ) {
        design.visit(inputs, |batch| {
            let (places, rotations) =
                (batch.placed().point(self.tracer), &batch.placed().poses[self.body.0].rotation);
            for (lane, point) in (batch.first..batch.first + batch.count).enumerate() {
                each(
                    point,
                    rotations.lane(lane),
                    places.lane(lane) - self.timed.target.points[point],
                );
            }
        });
    }

    pub(super) fn inputs(&self, x: &[f64]) -> impl Iterator<Item = f64> {
        self.timed.timing.angles(x).map(|angle| angle * self.unit)
    }

    /// The guided body's direction in its link's frame.
    fn heading(&self, x: &[f64]) -> Vector {
        self.body.1 * Vector::unit(x[self.timed.timing.first - 1].to_radians())
    }

    /// For poses: how far the body's direction is off, as a unit vector.
    fn turn(&self, point: usize, rotation: Vector, heading: Vector) -> Option<Vector> {
        Some(self.timed.target.directions.get(point)?.conjugate() * rotation * heading)
    }

    /// Two rows for each point, of its miss times `factor` and the root of its weight. With no factor, they are
    /// the plain misses.
    fn differentiate_misses(
        &self,
        design: Instance,
        chain: Option<&Chain>,
        factor: Option<f64>,
        rows: &mut Rows,
    ) {
        let (x, TimedPoints { target, timing, .. }) = (design.x, &self.timed);
        let weight =
            |point: usize| factor.map_or(1.0, |factor| factor * target.weights[point].sqrt());
        let Some(chain) = chain else {
            return self.visit(design, self.inputs(x), |point, _, miss| {
                rows.push(weight(point) * miss.x, &[]);
                rows.push(weight(point) * miss.y, &[]);
            });
        };
        let mut derivatives: Row = smallvec![0.0; timing.first + 1];
        let jacobian = || Jacobian::new(chain, self.tracer, timing.first + 1);
        let mut axes = [jacobian(), jacobian()];
        design.visit(self.inputs(x), |batch| {
            Jacobian::set_both(&mut axes, batch);
            let places = batch.placed().point(self.tracer);
            for (lane, point) in (batch.first..batch.first + batch.count).enumerate() {
                let (miss, weight) = (places.lane(lane) - target.points[point], weight(point));
                for (axis, miss) in axes.iter().zip([miss.x, miss.y]) {
                    let by_angle = axis.row(lane, weight, &mut derivatives) * self.unit;
                    let ordered = timing.chain(x, point, by_angle, &mut derivatives);
                    rows.push_ordered(weight * miss, &derivatives, ordered);
                }
            }
        });
    }

    /// One row for each pose, of its miss in radians times `factor` and the root of its weight.
    fn differentiate_turns(&self, design: Instance, chain: &Chain, factor: f64, rows: &mut Rows) {
        let (x, TimedPoints { target, timing, .. }) = (design.x, &self.timed);
        let (mut derivatives, heading) = (vec![0.0; timing.first + 1], self.heading(x));
        let mut jacobian = Jacobian::new(chain, self.tracer, derivatives.len());
        rows.push(0.0, &[]);
        design.visit(self.inputs(x).take(target.directions.len()), |batch| {
            jacobian.set(batch, Vector::default(), 1.0);
            for (lane, point) in (batch.first..batch.first + batch.count).enumerate() {
                let (weight, rotation) = (
                    factor * target.weights[point].sqrt(),
                    batch.placed().poses[self.body.0].rotation.lane(lane),
                );
                let by_angle = jacobian.row(lane, weight, &mut derivatives) * self.unit;
                derivatives[timing.first - 1] += weight.to_radians();
                let ordered = timing.chain(x, point, by_angle, &mut derivatives);
                rows.push_ordered(
                    weight * self.turn(point, rotation, heading).unwrap_or_default().angle(),
                    &derivatives,
                    ordered,
                );
            }
        });
    }
}

impl Tracking for PointTracking {
    fn variables(&self) -> Vec<Variable> {
        let mut variables = self.timed.timing.variables();
        if let Some(first) = variables.first_mut().filter(|first| first.kind == Kind::Angle) {
            let phase = Variable::new("first_phase", -720.0, 720.0)
                .with_scale(90.0)
                .with_help("The first input, where 180 is the mechanism's size");
            *first = if self.input.is_angle() { sweep::first_angle(self.origin) } else { phase };
        }
        let body = angle_variable("body_angle", "The guided body's direction, from its link's");
        self.timed.target.has_poses().then_some(body).into_iter().chain(variables).collect()
    }

    fn ends(&self, x: &[f64]) -> [f64; 2] {
        self.timed.timing.ends(x).map(|angle| angle * self.unit)
    }

    fn chain_ends(
        &self,
        x: &[f64],
        by_ends: [f64; 2],
        derivatives: &mut [f64],
    ) -> [Option<(usize, f64)>; 2] {
        [0, 1].map(|end| {
            self.timed.timing.chain(
                x,
                end * (self.timed.target.points.len() - 1),
                by_ends[end] * self.unit,
                derivatives,
            )
        })
    }

    fn encode(&self, design: Instance, inputs: &[f64]) -> Vec<f64> {
        let (mut sum, angles): (_, Vec<f64>) =
            (Vector::default(), inputs.iter().map(|input| input / self.unit).collect());
        self.visit(
            design,
            inputs.iter().copied().take(self.timed.target.directions.len()),
            |point, rotation, _| {
                sum = sum
                    + self
                        .turn(point, rotation, self.body.1)
                        .unwrap_or_default()
                        .scale(self.timed.target.weights[point]);
            },
        );
        let body_angle = Some(-sum.angle().to_degrees())
            .filter(|angle| angle.is_finite())
            .unwrap_or(0.0)
            .rem_euclid(360.0);
        self.timed
            .target
            .has_poses()
            .then_some(body_angle)
            .into_iter()
            .chain(self.timed.timing.encode(&angles, design.x))
            .collect()
    }

    fn match_inputs(&self, design: Instance, range: Travel) -> Vec<f64> {
        let (TimedPoints { target, timing, .. }, degrees) = (&self.timed, self.unit.recip());
        let from = |first: f64| {
            timing.given.iter().map(move |angle| first + (angle - timing.given[0]) * self.unit)
        };
        match timing.mode {
            Mode::Free if target.points.len() <= MOST_ORDERED_POINTS => {
                nearest_inputs(design, self.tracer, range, &target.points, degrees)
            }
            Mode::Free => {
                let kept = target.spread(MOST_ORDERED_POINTS / 4);
                self.timed.angles_between(
                    &kept,
                    &nearest_inputs(
                        design,
                        self.tracer,
                        range,
                        &target.subset(&kept).points,
                        degrees,
                    ),
                )
            }
            Mode::Increments => {
                let cost = |first: f64| {
                    let mut sum = 0.0;
                    self.visit(design, from(first), |point, _, miss| {
                        sum += target.weights[point] * miss.dot(miss)
                    });
                    if sum.is_nan() { f64::MAX } else { sum }
                };
                // Ever finer grids round the best so far.
                let best = (0..9).fold(range.at(0.5), |best, round| {
                    let (steps, step) = if round == 0 {
                        (60, 1.0 / 120.0)
                    } else {
                        (8, 0.125f64.powi(round) / 120.0)
                    };
                    let firsts = (-steps..=steps)
                        .map(|index| best + f64::from(index) * step * (range.to - range.from));
                    firsts
                        .map(|first| (cost(first), first))
                        .min_by(|a, b| a.0.total_cmp(&b.0))
                        .map_or(best, |least| least.1)
                });
                from(best).collect()
            }
            Mode::Prescribed | Mode::Window => {
                let datum = timing.datum_variable().map_or(0.0, |datum| design.x[datum]);
                from((datum + timing.given[0]) * self.unit).collect()
            }
        }
    }

    fn quantities(&self) -> Vec<Quantity> {
        let mut quantities = self.timed.quantities();
        quantities[TIMING_RMS].is_reported = self.input.is_angle() && self.timed.timing.can_stray();
        quantities
    }

    fn measure(&self, design: Instance, out: &mut Quantities) {
        let x = design.x;
        if out.wants_any(&[PATH_RMS, PATH_SSE, PATH_MAX, POSE_RMS]) {
            let (mut sum, mut most) = (0.0, 0.0);
            self.visit(design, self.inputs(x), |point, _, miss| {
                (sum, most) = (
                    sum + self.timed.target.weights[point] * miss.dot(miss),
                    miss.dot(miss).max(most),
                );
            });
            self.timed.set_misses(sum, most, out);
        }
        if out.wants_any(&[POSE_RMS, DIRECTION_RMS, POINT_ERRORS, DIRECTION_ERRORS]) {
            let (mut misses, mut turns, heading) = (Vec::new(), Vec::new(), self.heading(x));
            self.visit(design, self.inputs(x), |point, rotation, miss| {
                misses.push(miss.length());
                turns.extend(self.turn(point, rotation, heading).map(Vector::angle));
            });
            self.timed.measure_turns(&turns, out);
            out.set_series(POINT_ERRORS, misses);
        }
        if out.wants_any(&[DETOUR, NEAR_DETOUR]) {
            self.timed.measure_detours(&self.detours(design), out);
        }
        self.timed.measure_timing(x, out);
    }

    fn differentiate(&self, design: Instance, chain: &Chain, out: &mut Derivatives) {
        let wanted = out.wants_gradients().then_some(chain);
        for (quantity, factor) in self.timed.miss_factors() {
            out.rows(quantity)
                .into_iter()
                .for_each(|rows| self.differentiate_misses(design, wanted, factor, rows));
        }
        for (quantity, factor) in self.timed.turn_factors() {
            out.rows(quantity)
                .into_iter()
                .for_each(|rows| self.differentiate_turns(design, chain, factor, rows));
        }
        out.rows(TIMING_RMS)
            .into_iter()
            .for_each(|rows| self.timed.timing.differentiate_errors(design.x, rows));
        self.differentiate_detours(design, chain, out);
    }

    fn timed(&self) -> Option<&TimedPoints> {
        Some(&self.timed)
    }

    fn default_objective(&self) -> Option<String> {
        Some(self.timed.default_objective())
    }

    fn misfit(&self) -> Option<usize> {
        Some(self.timed.misfit())
    }

    fn requirements(&self) -> Vec<Requirement> {
        self.timed.requirements()
    }

    fn guard(&self) -> Option<Guard> {
        self.timed.detour_guard(!self.is_invented)
    }

    fn warning(&self, design: Instance) -> Option<Warning> {
        self.timed.detour_warning(&self.detours(design))
    }

    fn stops(&self, design: Instance) -> Vec<f64> {
        self.inputs(design.x).collect()
    }

    fn write(&self, x: &[f64], own: &[f64], design: &mut Design) {
        if self.timed.target.has_poses() {
            design.set("body_angle", own[0]);
        }
        design.set(
            self.list_name(),
            self.timed.timing.angles(x).map(|angle| angle / self.degrees).collect::<Vec<_>>(),
        );
    }

    fn read(&self, x: &[f64], design: &Design) -> Result<Option<Vec<f64>>> {
        let (name, count, timing) =
            (self.list_name(), self.timed.target.points.len(), &self.timed.timing);
        if !design.contains(name) {
            return Ok(None);
        }
        let angles: Vec<f64> =
            design.list(name)?.iter().map(|input| input * self.degrees).collect();
        if angles.len() != count && !(timing.mode == Mode::Increments && angles.len() == 1) {
            return Err(Error::new(format!(
                "there are {} {} for {count} points",
                angles.len(),
                if self.origin == Origin::Named { "angles" } else { "inputs" }
            ))
            .at(name));
        }
        let mut own: Vec<f64> = self
            .timed
            .target
            .has_poses()
            .then(|| design.number("body_angle"))
            .into_iter()
            .collect::<Result<_>>()?;
        own.extend(timing.encode(&angles, x));
        timing.confirm(&[x, &own].concat(), &angles).map_err(|error| error.at(name))?;
        Ok(Some(own))
    }

    fn marks(&self) -> Vec<Shape> {
        target_marks(&self.timed.target)
    }

    fn carried(&self, x: &[f64], position: &Position) -> Option<Shape> {
        let (place, arrow) =
            (position.point(self.tracer), position.poses[self.body.0].rotation * self.heading(x));
        self.timed.target.has_poses().then(|| {
            Shape::new(Role::Link, [place, place + arrow.scale(0.15 * self.timed.target.size)])
        })
    }

    fn figures(&self, _: Instance, quantities: &Quantities) -> Vec<Figure> {
        fit::error_figures(&self.timed, quantities)
    }
}
