//! A study's target, as one mechanism is to meet it: the variables that time the input, and the measures of fit.

mod curve;
mod detour;
mod function;
mod jacobian;
mod points;
mod sweep;

use std::f64::consts::TAU;
use std::sync::Arc;

use kinopt_core::figure::{Figure, Shape};
use kinopt_core::{
    Derivatives, Design, Error, Guard, Quantities, Quantity, Requirement, Result, Variable, Warning,
};
use kinopt_planar::Vector;
use kinopt_planar::measures::Signal;
use kinopt_planar::mechanism::{Batch, GROUND, Geometry, Layout, Motion, Position, Sketch, Travel};
use kinopt_planar::points::{TimedPoints, nearest_angles};

use self::curve::CurveTracking;
use self::function::FunctionTracking;
use self::jacobian::Jacobian;
use self::points::PointTracking;
use self::sweep::Sweep;
pub(crate) use self::sweep::first_angle;
use crate::dimensions::{Chain, Dimensions};
use crate::specification::Specification;
use crate::targets::Target;

/// One design.
#[derive(Clone, Copy)]
pub(crate) struct Instance<'a> {
    pub(crate) x: &'a [f64],
    pub(crate) layout: &'a Layout,
    pub(crate) geometry: &'a Geometry,
}

impl<'a> Instance<'a> {
    fn visit(&self, inputs: impl Iterator<Item = f64>, each: impl FnMut(&mut Batch<'a>)) {
        Batch::visit(self.layout, self.geometry, inputs, each);
    }

    fn at(&self, input: f64) -> Position<'a> {
        Position::new(self.layout, self.geometry, input)
    }
}

/// Its variables follow the dimensions, and its quantities come first. Inputs are in radians or in length.
pub(crate) trait Tracking: Send + Sync {
    fn variables(&self) -> Vec<Variable>;

    /// The first input that it uses, and the last.
    fn ends(&self, x: &[f64]) -> [f64; 2];

    /// The chain rule through those ends. It adds the shared variables' part, and returns the ordered ones'.
    fn chain_ends(
        &self,
        x: &[f64],
        by_ends: [f64; 2],
        derivatives: &mut [f64],
    ) -> [Option<(usize, f64)>; 2];

    /// Its variables for a design that has only its dimensions, and meets each stop at these inputs.
    fn encode(&self, design: Instance, inputs: &[f64]) -> Vec<f64>;

    /// The inputs within `range` at which such a design meets the stops best.
    fn match_inputs(&self, design: Instance, range: Travel) -> Vec<f64>;

    /// The points with their timing, if it follows any.
    fn timed(&self) -> Option<&TimedPoints> {
        None
    }

    fn quantities(&self) -> Vec<Quantity> {
        Vec::new()
    }

    fn measure(&self, _: Instance, _: &mut Quantities) {}

    fn differentiate(&self, _: Instance, _: &Chain, _: &mut Derivatives) {}

    fn default_objective(&self) -> Option<String> {
        None
    }

    fn misfit(&self) -> Option<usize> {
        None
    }

    fn requirements(&self) -> Vec<Requirement> {
        Vec::new()
    }

    fn guard(&self) -> Option<Guard> {
        None
    }

    fn warning(&self, _: Instance) -> Option<Warning> {
        None
    }

    /// The inputs from the target's first point to its last.
    fn in_order(&self, design: Instance) -> [f64; 2] {
        self.ends(design.x)
    }

    /// The input at each of the target's stops, or at its first and its last.
    fn stops(&self, design: Instance) -> Vec<f64> {
        self.in_order(design).into()
    }

    /// `own` are the values of its variables, within `x`.
    fn write(&self, _x: &[f64], own: &[f64], design: &mut Design) {
        self.variables()
            .iter()
            .zip(own)
            .for_each(|(variable, &value)| design.set(&variable.name, value));
    }

    /// Its variables, if the design has them. `x` holds the dimensions.
    fn read(&self, _x: &[f64], design: &Design) -> Result<Option<Vec<f64>>> {
        let variables = self.variables();
        variables
            .iter()
            .any(|variable| design.contains(&variable.name))
            .then(|| design.values(&variables))
            .transpose()
    }

    /// What shows the target in a drawing, and what moves with the mechanism there.
    fn marks(&self) -> Vec<Shape> {
        Vec::new()
    }

    fn carried(&self, _x: &[f64], _: &Position) -> Option<Shape> {
        None
    }

    fn figures(&self, _: Instance, _: &Quantities) -> Vec<Figure> {
        Vec::new()
    }
}

pub(crate) fn new(
    spec: &Specification,
    target: &Target,
    sketch: &Sketch,
    layout: &Layout,
    dimensions: &Dimensions,
) -> Result<Arc<dyn Tracking>> {
    let first = dimensions.variables.len();
    Ok(match target {
        Target::Formulas => Arc::new(Sweep::for_formulas(spec, sketch, first)),
        Target::Points(timed) => Arc::new(PointTracking::new(
            spec,
            timed,
            sketch,
            tracer(sketch, layout)?,
            layout,
            dimensions,
        )),
        Target::Curve(curve) => Arc::new(CurveTracking::new(
            spec,
            curve.clone(),
            sketch,
            tracer(sketch, layout)?,
            first,
        )),
        Target::Function(function) => Arc::new(FunctionTracking::new(
            spec,
            function.clone(),
            sketch,
            output(sketch, layout)?,
            first,
        )),
    })
}

/// The tracer's attachment, on a link that has no fixed pivot if it is on several.
pub(crate) fn tracer(sketch: &Sketch, layout: &Layout) -> Result<usize> {
    let missing =
        || Error::new("no joint is to follow the path").with_help("name it with `tracer`");
    let (joint, ground) = (sketch.tracer.ok_or_else(missing)?, &sketch.links[GROUND].joints);
    if ground.contains(&joint) {
        return Err(Error::new(format!(
            "`{}` is fixed, so it cannot follow a path",
            sketch.names[joint]
        ))
        .at("tracer"));
    }
    let floating = sketch
        .carriers(joint)
        .find(|&link| sketch.links[link].joints.iter().all(|own| !ground.contains(own)));
    Ok(floating.and_then(|link| layout.attachment(link, joint)).unwrap_or(layout.holders[joint]))
}

pub(crate) fn output(sketch: &Sketch, layout: &Layout) -> Result<Signal> {
    Signal::of_member("output", sketch, layout).ok_or_else(|| {
        Error::new("nothing is to follow the function")
            .with_help("name a link or a slider with `output`")
    })
}

/// The inputs within `range`, in order, that bring a tracer nearest to some points. `degrees` stand for
/// one unit of the input.
fn nearest_inputs(
    design: Instance,
    tracer: usize,
    range: Travel,
    points: &[Vector],
    degrees: f64,
) -> Vec<f64> {
    const STEPS: usize = 1440;
    let [from, to] = [range.from.min(range.to), range.from.max(range.to)];
    let motion = Motion::new(design.layout, design.geometry, Travel::between(from, to), STEPS + 1);
    let (path, size) = (motion.path(tracer), design.geometry.size());
    let share = |angle: f64| {
        0.5 + ((angle - 0.5 * (from + to) * degrees + 180.0).rem_euclid(360.0) - 180.0)
            / ((to - from) * degrees)
    };
    let angles = nearest_angles(points, |angle, point| {
        let place = share(angle).clamp(0.0, 1.0) * STEPS as f64;
        let step = (place as usize).min(STEPS - 1);
        let between = path[step] + (path[step + 1] - path[step]).scale(place - step as f64);
        // Beyond the range the miss grows steeply, which leads back to its end.
        Vector::new(
            (between - point).length()
                + 100.0 * size * (share(angle) - share(angle).clamp(0.0, 1.0)).abs(),
            0.0,
        )
    });
    let shift =
        angles.first().map_or(from, |&first| from + share(first) * (to - from) - first / degrees);
    let turns = angles
        .first()
        .filter(|_| range.is_cycle)
        .map_or(0.0, |first| ((shift + first / degrees) / TAU).round());
    let shift = shift - TAU * turns;
    // One Gauss–Newton step takes each from the polyline onto the true curve.
    let refine = |(angle, point): (&f64, &Vector)| {
        let step = motion.with_position(share(*angle).clamp(0.0, 1.0), |position| {
            let place = position.jets::<2>().placed().point(tracer);
            (*point - place.derivative(0)).dot(place.derivative(1))
                / place.derivative(1).dot(place.derivative(1))
        });
        shift + angle / degrees + if (step * degrees).abs() < 0.01 { step } else { 0.0 }
    };
    let inputs: Vec<f64> = angles.iter().zip(points).map(refine).collect();
    match inputs.len() {
        0 => vec![from; points.len()],
        _ if inputs.is_sorted() || inputs.iter().rev().is_sorted() => inputs,
        _ => angles.iter().map(|angle| shift + angle / degrees).collect(),
    }
}
