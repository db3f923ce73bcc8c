//! How closely the tracer meets points, and its link the directions of poses.

use kinopt_core::figure::{Figure, Role, Shape};
use kinopt_core::{
    Derivatives, Design, Error, Guard, Kind, Quantities, Quantity, Requirement, Result, Variable,
    Warning,
};
use kinopt_planar::Vector;
use kinopt_planar::measures::target_marks;
use kinopt_planar::mechanism::{Adjoint, Layout, Position, Sketch, Travel};
use kinopt_planar::target::fit::{
    DETOUR, DIRECTION_ERRORS, DIRECTION_RMS, NEAR_DETOUR, PATH_MAX, PATH_RMS, PATH_SSE,
    POINT_ERRORS, POSE_RMS, TIMING_RMS,
};
use kinopt_planar::target::{Course, MOST_ORDERED_POINTS, Mode, angle_variable, fit};

use super::{Goal, Instance, nearest_inputs, sweep};
use crate::aim::degrees_per_unit;
use crate::brief::{Brief, Origin};
use crate::dimensions::{Chain, Dimensions};

pub(super) struct PointsGoal {
    pub(super) course: Course,
    pub(super) tracer: usize,
    /// The tracer's link, and that link's direction in its own frame.
    body: (usize, Vector),
    /// The input for a degree of the timing.
    pub(super) unit: f64,
    /// The degrees of the timing for a unit of the input as users give it.
    degrees: f64,
    origin: Origin,
    is_turned: bool,
    is_invented: bool,
}

impl PointsGoal {
    pub(super) fn new(
        brief: &Brief,
        course: &Course,
        sketch: &Sketch,
        tracer: usize,
        layout: &Layout,
        dimensions: &Dimensions,
    ) -> Self {
        let (mut course, link, degrees) =
            (course.clone(), layout.body(tracer), degrees_per_unit(sketch));
        course.timing = course
            .timing
            .placed_at(dimensions.variables.len() + usize::from(course.target.has_poses()), None);
        let direction = if link < sketch.links.len() {
            dimensions.link_direction(link)
        } else {
            Vector::new(1.0, 0.0)
        };
        let unit = if sketch.is_turned() { 1f64.to_radians() } else { degrees.recip() };
        Self {
            course,
            tracer,
            body: (link, direction),
            unit,
            degrees,
            origin: brief.origin,
            is_invented: brief.is_invented(),
            is_turned: sketch.is_turned(),
        }
    }

    /// What a design calls its list of inputs.
    fn list_name(&self) -> &'static str {
        if self.origin == Origin::Named { "crank_angles" } else { "inputs" }
    }

    /// Calls `each` with every point, its position, and the vector from it to the tracer.
    fn visit(
        &self,
        design: Instance,
        inputs: impl Iterator<Item = f64>,
        mut each: impl FnMut(usize, &Position, Vector),
    ) {
        let mut last: Option<Position> = None;
        for (point, input) in inputs.enumerate() {
            let position = last.get_or_insert_with(|| design.at(input));
            position.move_to(input);
            each(point, position, position.point(self.tracer) - self.course.target.points[point]);
        }
    }

    pub(super) fn inputs(&self, x: &[f64]) -> impl Iterator<Item = f64> {
        self.course.timing.angles(x).map(|angle| angle * self.unit)
    }

    /// The guided body's direction in its link's frame.
    fn heading(&self, x: &[f64]) -> Vector {
        self.body.1 * Vector::unit(x[self.course.timing.first - 1].to_radians())
    }

    /// For poses: how far the body's direction is off, as a unit vector.
    fn turn(&self, point: usize, position: &Position, heading: Vector) -> Option<Vector> {
        Some(
            self.course.target.directions.get(point)?.conjugate()
                * position.poses[self.body.0].rotation
                * heading,
        )
    }
}

impl Goal for PointsGoal {
    fn variables(&self) -> Vec<Variable> {
        let mut variables = self.course.timing.variables();
        if let Some(first) = variables.first_mut().filter(|first| first.kind == Kind::Angle) {
            let phase = Variable::new("first_phase", -720.0, 720.0)
                .with_scale(90.0)
                .with_help("The first input, where 180 is the mechanism's size");
            *first = if self.is_turned { sweep::first_angle(self.origin) } else { phase };
        }
        let body = angle_variable("body_angle", "The guided body's direction, from its link's");
        self.course.target.has_poses().then_some(body).into_iter().chain(variables).collect()
    }

    fn ends(&self, x: &[f64]) -> [f64; 2] {
        self.course.timing.ends(x).map(|angle| angle * self.unit)
    }

    fn chain_ends(
        &self,
        x: &[f64],
        by_ends: [f64; 2],
        derivatives: &mut [f64],
    ) -> [Option<(usize, f64)>; 2] {
        [0, 1].map(|end| {
            self.course.timing.chain(
                x,
                end * (self.course.target.points.len() - 1),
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
            inputs.iter().copied().take(self.course.target.directions.len()),
            |point, position, _| {
                sum = sum
                    + self
                        .turn(point, position, self.body.1)
                        .unwrap_or_default()
                        .scale(self.course.target.weights[point]);
            },
        );
        let body_angle = Some(-sum.angle().to_degrees())
            .filter(|angle| angle.is_finite())
            .unwrap_or(0.0)
            .rem_euclid(360.0);
        self.course
            .target
            .has_poses()
            .then_some(body_angle)
            .into_iter()
            .chain(self.course.timing.encode(&angles, design.x))
            .collect()
    }

    fn match_inputs(&self, design: Instance, range: Travel) -> Vec<f64> {
        let (Course { target, timing, .. }, degrees) = (&self.course, self.unit.recip());
        let from = |first: f64| {
            timing.given.iter().map(move |angle| first + (angle - timing.given[0]) * self.unit)
        };
        match timing.mode {
            Mode::Free if target.points.len() <= MOST_ORDERED_POINTS => {
                nearest_inputs(design, self.tracer, range, &target.points, degrees)
            }
            Mode::Free => {
                let kept = target.spread(MOST_ORDERED_POINTS / 4);
                self.course.angles_between(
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
            Mode::Prescribed | Mode::Window => from(timing.given[0] * self.unit).collect(),
        }
    }

    fn quantities(&self) -> Vec<Quantity> {
        let mut quantities = self.course.quantities();
        quantities[TIMING_RMS].is_reported = self.is_turned && self.course.timing.can_stray();
        quantities
    }

    fn measure(&self, design: Instance, out: &mut Quantities) {
        let x = design.x;
        if out.wants_any(&[
            PATH_RMS,
            PATH_SSE,
            PATH_MAX,
            POSE_RMS,
            DIRECTION_RMS,
            POINT_ERRORS,
            DIRECTION_ERRORS,
        ]) {
            let (mut misses, mut turns) =
                (Vec::with_capacity(self.course.target.points.len()), Vec::new());
            let heading = self.heading(x);
            self.visit(design, self.inputs(x), |point, position, miss| {
                misses.push(miss);
                turns.extend(self.turn(point, position, heading).map(Vector::angle));
            });
            self.course.measure_misses(misses.iter().copied(), out);
            self.course.measure_turns(|| turns.iter().copied(), out);
            out.set_series(POINT_ERRORS, misses.iter().map(|miss| miss.length()));
        }
        if out.wants_any(&[DETOUR, NEAR_DETOUR]) {
            self.course.measure_detours(&self.detours(design), out);
        }
        self.course.measure_timing(x, out);
    }

    fn differentiate(&self, design: Instance, chain: &Chain, out: &mut Derivatives) {
        let (x, Course { target, timing, .. }, wants_gradients) =
            (design.x, &self.course, out.wants_gradients());
        let (mut adjoint, mut derivatives, heading) =
            (Adjoint::new(design.layout), vec![0.0; timing.first + 1], self.heading(x));
        let mut push = |rows: &mut kinopt_core::Rows,
                        point,
                        position: &Position,
                        value,
                        by_body: f64,
                        seed: &dyn Fn(&mut Adjoint)| {
            if !wants_gradients {
                return rows.push(value, &[]);
            }
            adjoint.clear();
            let by_input = adjoint.add(position, 0.0, seed);
            chain.apply(&adjoint.gradient, &mut derivatives);
            derivatives[timing.first - 1] += by_body;
            let ordered = timing.chain(x, point, by_input * self.unit, &mut derivatives);
            rows.push_ordered(value, &derivatives, ordered);
        };
        for (quantity, factor) in self.course.miss_factors() {
            let Some(rows) = out.rows(quantity) else { continue };
            self.visit(design, self.inputs(x), |point, position, miss| {
                let factor = factor.map_or(1.0, |factor| factor * target.weights[point].sqrt());
                for axis in [Vector::new(factor, 0.0), Vector::new(0.0, factor)] {
                    push(rows, point, position, axis.dot(miss), 0.0, &|adjoint| {
                        adjoint.seed_point(self.tracer, axis)
                    });
                }
            });
        }
        for (quantity, factor) in self.course.turn_factors() {
            let Some(rows) = out.rows(quantity) else { continue };
            rows.push(0.0, &[]);
            self.visit(
                design,
                self.inputs(x).take(target.directions.len()),
                |point, position, _| {
                    let (factor, turn) = (
                        factor * target.weights[point].sqrt(),
                        self.turn(point, position, heading).unwrap_or_default(),
                    );
                    push(
                        rows,
                        point,
                        position,
                        factor * turn.angle(),
                        factor.to_radians(),
                        &|adjoint| adjoint.seed_rotation(self.body.0, factor),
                    );
                },
            );
        }
        out.rows(TIMING_RMS).into_iter().for_each(|rows| timing.differentiate_errors(x, rows));
        self.differentiate_detours(design, chain, out);
    }

    fn default_objective(&self) -> Option<String> {
        Some(self.course.default_objective())
    }

    fn misfit(&self) -> Option<usize> {
        Some(self.course.misfit())
    }

    fn requirements(&self) -> Vec<Requirement> {
        self.course.requirements()
    }

    fn guard(&self) -> Option<Guard> {
        self.course.detour_guard(!self.is_invented)
    }

    fn warning(&self, design: Instance) -> Option<Warning> {
        self.course.detour_warning(&self.detours(design))
    }

    fn stops(&self, design: Instance) -> Vec<f64> {
        self.inputs(design.x).collect()
    }

    fn write(&self, x: &[f64], own: &[f64], design: &mut Design) {
        if self.course.target.has_poses() {
            design.set("body_angle", own[0]);
        }
        design.set(
            self.list_name(),
            self.course.timing.angles(x).map(|angle| angle / self.degrees).collect::<Vec<_>>(),
        );
    }

    fn read(&self, x: &[f64], design: &Design) -> Result<Option<Vec<f64>>> {
        let (name, count, timing) =
            (self.list_name(), self.course.target.points.len(), &self.course.timing);
        if !design.contains(name) {
            return Ok(None);
        }
        let angles: Vec<f64> =
            design.list(name)?.iter().map(|input| input * self.degrees).collect();
        if angles.len() != count {
            return Err(Error::new(format!(
                "there are {} inputs for {count} points",
                angles.len()
            ))
            .at(name));
        }
        let mut own: Vec<f64> = self
            .course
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
        target_marks(&self.course.target)
    }

    fn carried(&self, x: &[f64], position: &Position) -> Option<Shape> {
        let (place, arrow) =
            (position.point(self.tracer), position.poses[self.body.0].rotation * self.heading(x));
        self.course.target.has_poses().then(|| {
            Shape::new(Role::Link, [place, place + arrow.scale(0.15 * self.course.target.size)])
        })
    }

    fn figures(&self, _: Instance, quantities: &Quantities) -> Vec<Figure> {
        fit::error_figures(&self.course, quantities)
    }
}
