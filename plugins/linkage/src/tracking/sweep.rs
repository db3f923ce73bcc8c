//! An input that runs evenly from one value to another. By itself it is the tracking of a study of formulas.

use std::f64::consts::TAU;

use kinopt_core::{Kind, Variable};
use kinopt_planar::mechanism::{Sketch, Travel};
use kinopt_planar::points::{ANGLE_SCALE, angle_variable};

use super::{Instance, Tracking};
use crate::dimensions::Source;
use crate::specification::{Origin, Specification};

pub(super) struct Sweep {
    first: Source,
    span: Source,
    /// The input for one unit of these: the radians in a degree, or 1.
    pub(super) unit: f64,
    variables: Vec<Variable>,
}

/// The variable for the first input of something that turns.
pub(crate) fn first_angle(origin: Origin) -> Variable {
    let mut variable = angle_variable("first_angle", "The input at the start of its travel");
    if origin == Origin::Drawn {
        (variable.lower, variable.upper, variable.start) = (-180.0, 180.0, Some(0.0));
    }
    variable
}

impl Sweep {
    /// What is not given becomes a variable, from the place `next` on. Both are in degrees or in length.
    pub(super) fn new(
        spec: &Specification,
        sketch: &Sketch,
        next: usize,
        first: Option<f64>,
        span: Option<f64>,
    ) -> Self {
        let (mut variables, size) = (Vec::new(), sketch.size());
        let mut source = |given: Option<f64>, variable: Variable| {
            variables.extend(given.is_none().then_some(variable));
            given.map_or_else(|| Source::Variable(next + variables.len() - 1), Source::Fixed)
        };
        let (start, sweep) = if sketch.coordinate().is_angle() {
            (first_angle(spec.origin), Variable::new("sweep", 1.0, 360.0).with_scale(ANGLE_SCALE))
        } else {
            let start = Variable::new("first_input", -4.0 * size, 4.0 * size)
                .with_help("The input at the start of its travel");
            (
                start.with_scale(size),
                Variable::new("sweep", 1e-3 * size, 8.0 * size).with_scale(size),
            )
        };
        let (first, span) = (
            source(first, start),
            source(span, sweep.with_kind(Kind::Length).with_help("How far the input moves")),
        );
        Self { first, span, unit: sketch.coordinate().read(1.0), variables }
    }

    pub(super) fn for_formulas(spec: &Specification, sketch: &Sketch, next: usize) -> Self {
        let whole = spec.full_turn.then_some(Travel::TURN);
        let travel = spec
            .travel
            .or(whole)
            .map(|travel| [travel.from, travel.to].map(|input| sketch.coordinate().shown(input)));
        let is_placed = spec.counts_from_zero || spec.full_turn;
        Self::new(
            spec,
            sketch,
            next,
            travel.filter(|_| is_placed).map(|[from, _]| from),
            travel.map(|[from, to]| to - from),
        )
    }

    pub(super) fn is_whole_turn(&self) -> bool {
        matches!((self.first, self.span), (Source::Fixed(_), Source::Fixed(span)) if span * self.unit >= TAU)
    }
}

impl Tracking for Sweep {
    fn variables(&self) -> Vec<Variable> {
        self.variables.clone()
    }

    fn ends(&self, x: &[f64]) -> [f64; 2] {
        [0.0, self.span.value(x)].map(|span| (self.first.value(x) + span) * self.unit)
    }

    fn chain_ends(
        &self,
        _: &[f64],
        [by_first, by_last]: [f64; 2],
        derivatives: &mut [f64],
    ) -> [Option<(usize, f64)>; 2] {
        for (source, slope) in [(self.first, by_first + by_last), (self.span, by_last)] {
            source
                .variable()
                .into_iter()
                .for_each(|variable| derivatives[variable] += slope * self.unit);
        }
        [None; 2]
    }

    fn encode(&self, _: Instance, inputs: &[f64]) -> Vec<f64> {
        let [first, last] = [inputs[0], inputs[inputs.len() - 1]].map(|input| input / self.unit);
        // A span that is free is positive.
        let first = if self.span.variable().is_some() { first.min(last) } else { first };
        let span = (inputs[inputs.len() - 1] - inputs[0]).abs() / self.unit;
        [(self.first, first), (self.span, span)]
            .into_iter()
            .filter_map(|(source, value)| source.variable().map(|_| value))
            .collect()
    }

    fn match_inputs(&self, _: Instance, range: Travel) -> Vec<f64> {
        vec![range.from, range.to]
    }
}
