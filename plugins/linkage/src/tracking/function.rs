//! How closely the output follows a function of the input.

use std::sync::Arc;

use kinopt_core::figure::{Figure, Plot, Style};
use kinopt_core::{Derivatives, Form, Quantities, Quantity, Variable, quantities};
use kinopt_planar::measures::Signal;
use kinopt_planar::mechanism::{Adjoint, Position, Sketch, Travel};
use kinopt_planar::points::angle_variable;
use kinopt_planar::turn;

use super::{Instance, Sweep, Tracking};
use crate::dimensions::Chain;
use crate::specification::Specification;
use crate::targets::Function;

quantities! {
    FUNCTION_MAX = Quantity::scalar("function_max", "Greatest error of the output, in degrees or for a slider in length").with_form(Form::Greatest);
    FUNCTION_RMS = Quantity::scalar("function_rms", "Root mean square of that error").with_form(Form::Norm);
    FUNCTION_ERRORS = Quantity::series("function_errors", "The output less the function, at each of its points");
}

pub(super) struct FunctionTracking {
    function: Arc<Function>,
    output: Signal,
    sweep: Sweep,
    /// Its input and its output at each.
    points: Vec<[f64; 2]>,
    /// The place of the variable `output_zero`.
    zero: usize,
    size: f64,
    /// Where the input begins in a mechanism that is analysed as it is.
    stated_first: f64,
}

impl FunctionTracking {
    pub(super) fn new(
        spec: &Specification,
        function: Arc<Function>,
        sketch: &Sketch,
        output: Signal,
        next: usize,
    ) -> Self {
        let sweep = Sweep::new(spec, sketch, next + 1, None, Some(function.input_swing()));
        let stated_first = spec.options.input.travel.map_or(0.0, |[from, _]| from * sweep.unit);
        let points = function
            .inputs
            .iter()
            .zip(&function.outputs)
            .map(|(&input, &output)| [input, output])
            .collect();
        Self { function, output, sweep, points, zero: next, size: spec.size, stated_first }
    }

    /// Calls `each` with the position and the error at some points, each an input and the output that is wanted.
    fn visit(
        &self,
        design: Instance,
        [first, zero]: [f64; 2],
        points: &[[f64; 2]],
        mut each: impl FnMut(&Position, f64),
    ) {
        let (mut position, mut last) = (design.at(first), 0.0);
        for [input, output] in points {
            position.move_to(first + input * self.sweep.unit);
            // An angle's error goes on from the last, and so cannot hide a whole turn.
            last = self.output.at(&position, zero + output + last) - zero - output;
            each(&position, last);
        }
    }

    /// The points with their errors, where each that is nearest to a peak of the error has been moved onto it.
    fn worst(
        &self,
        design: Instance,
        [first, zero]: [f64; 2],
        mut errors: Vec<f64>,
    ) -> (Vec<[f64; 2]>, Vec<f64>) {
        let (mut points, sampled, mut position) =
            (self.points.clone(), errors.clone(), design.at(first));
        let (last, most) =
            (sampled.len() - 1, sampled.iter().fold(0.0, |most, own| own.abs().max(most)));
        for index in (1..last).filter(|_| self.function.between(0.0).is_some()) {
            let mut error = |place: f64| {
                let [input, output] = self.function.between(place).unwrap_or_default();
                position.move_to(first + input * self.sweep.unit);
                self.output.at(&position, zero + output + sampled[index]) - zero - output
            };
            let mut near: Vec<(f64, f64)> =
                (index - 1..=index + 1).map(|own| (own as f64, sampled[own])).collect();
            // A function such as a root is steepest at an end, where a peak may hide within one step.
            for share in [0.5, 0.1, 0.01].into_iter().filter(|_| index == 1 || index == last - 1) {
                let (after, place) =
                    if index == 1 { (1, share) } else { (near.len() - 1, last as f64 - share) };
                near.insert(after, (place, error(place)));
            }
            for three in near.windows(3).filter(|three| three[1].1.abs() > 0.3 * most) {
                let hump = [0, 1, 2].map(|own| (three[own].0, three[own].1 * three[1].1.signum()));
                if hump[1].1 > hump[0].1 && hump[1].1 >= hump[2].1 {
                    let (place, peak) =
                        turn::climb(hump, 1e-6, |place| error(place) * three[1].1.signum());
                    if let Some(point) =
                        self.function.between(place).filter(|_| peak > errors[index].abs())
                    {
                        (points[index], errors[index]) = (point, peak.copysign(three[1].1));
                    }
                }
            }
        }
        (points, errors)
    }

    fn errors(&self, design: Instance, first: f64, zero: f64) -> Vec<f64> {
        let mut errors = Vec::with_capacity(self.function.inputs.len());
        self.visit(design, [first, zero], &self.points, |_, error| errors.push(error));
        errors
    }
}

impl Tracking for FunctionTracking {
    fn variables(&self) -> Vec<Variable> {
        let help = "The output where the function is least";
        let place = Variable::new("output_zero", -20.0 * self.size, 20.0 * self.size)
            .with_scale(self.size)
            .with_help(help);
        [
            vec![if self.output.is_angle() { angle_variable("output_zero", help) } else { place }],
            self.sweep.variables(),
        ]
        .concat()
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
        let errors = self.errors(design, inputs[0], 0.0);
        let middle = 0.5 * (Form::Least.combine(&errors) + Form::Greatest.combine(&errors));
        let zero = if self.output.is_angle() { middle.rem_euclid(360.0) } else { middle };
        [vec![if zero.is_nan() { 0.0 } else { zero }], self.sweep.encode(design, inputs)].concat()
    }

    fn match_inputs(&self, _: Instance, _: Travel) -> Vec<f64> {
        vec![self.stated_first]
    }

    fn quantities(&self) -> Vec<Quantity> {
        let mut quantities = quantities();
        quantities
            .iter_mut()
            .for_each(|quantity| quantity.negligible = 1e-9 * self.function.output_range());
        let unit = if self.output.is_angle() { "°" } else { kinopt_core::LENGTH };
        quantities.into_iter().map(|quantity| quantity.with_unit(unit)).collect()
    }

    fn measure(&self, design: Instance, out: &mut Quantities) {
        if out.wants_any(&[FUNCTION_MAX, FUNCTION_RMS, FUNCTION_ERRORS]) {
            let datum @ [first, zero] = [self.ends(design.x)[0], design.x[self.zero]];
            let errors = self.errors(design, first, zero);
            if out.wants(FUNCTION_MAX) {
                let (_, worst) = self.worst(design, datum, errors.clone());
                out.set(
                    FUNCTION_MAX,
                    Form::Greatest.combine(&worst).max(-Form::Least.combine(&worst)),
                );
            }
            out.set(FUNCTION_RMS, Form::Norm.combine(&errors) / (errors.len() as f64).sqrt());
            out.set_series(FUNCTION_ERRORS, errors);
        }
    }

    fn differentiate(&self, design: Instance, chain: &Chain, out: &mut Derivatives) {
        let (wants_gradients, mean) =
            (out.wants_gradients(), (self.function.inputs.len() as f64).sqrt().recip());
        let (mut adjoint, mut derivatives) =
            (Adjoint::new(design.layout), vec![0.0; design.x.len()]);
        // Each factor is on the row before.
        for (quantity, factors) in [(FUNCTION_MAX, &[1.0, -1.0][..]), (FUNCTION_RMS, &[mean])] {
            let Some(rows) = out.rows(quantity) else { continue };
            let datum @ [first, zero] = [self.ends(design.x)[0], design.x[self.zero]];
            let worst = (quantity == FUNCTION_MAX)
                .then(|| self.worst(design, datum, self.errors(design, first, zero)).0);
            self.visit(
                design,
                datum,
                worst.as_ref().unwrap_or(&self.points),
                |position, mut error| {
                    if wants_gradients {
                        adjoint.clear();
                        let by_input = self.output.differentiate(position, 0.0, 1.0, &mut adjoint);
                        chain.apply(&adjoint.gradient, &mut derivatives);
                        self.chain_ends(design.x, [by_input, 0.0], &mut derivatives);
                        derivatives[self.zero] = -1.0;
                    }
                    for factor in factors {
                        derivatives
                            .iter_mut()
                            .chain([&mut error])
                            .for_each(|value| *value *= factor);
                        rows.push(error, &derivatives);
                    }
                },
            );
        }
    }

    fn default_objective(&self) -> Option<String> {
        Some("function_max".to_owned())
    }

    fn misfit(&self) -> Option<usize> {
        Some(FUNCTION_RMS)
    }

    fn figures(&self, _: Instance, quantities: &Quantities) -> Vec<Figure> {
        let (Function { inputs, outputs, .. }, errors) =
            (&*self.function, quantities.get_series(FUNCTION_ERRORS));
        let along = |value: &dyn Fn(usize) -> f64| {
            (0..errors.len()).map(|index| [inputs[index], value(index)]).collect::<Vec<_>>()
        };
        let axis = if self.sweep.unit == 1.0 {
            "input from its first ([L])"
        } else {
            "input from its first (°)"
        };
        let unit = if self.output.is_angle() { " (°)" } else { " ([L])" };
        let both = Plot::new(axis, format!("output from its zero{unit}"))
            .with(Style::Line, "this design", along(&|index| outputs[index] + errors[index]))
            .with(Style::Reference, "wanted", along(&|index| outputs[index]));
        let error = Plot::new(axis, format!("error{unit}")).with(
            Style::Line,
            "",
            along(&|index| errors[index]),
        );
        vec![
            Figure::new("Function", "The output over the input.", both),
            Figure::new("Error", "The output less the function.", error),
        ]
    }
}
