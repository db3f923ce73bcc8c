//! The move of a machine whose dimensions are given, as the core sees it.
//!
//! A vector holds the variables of a [`profile`]. One that was read from a design goes on with its
//! control, and then only its duration counts among the variables: a change in that stretches the times.

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

use kinopt_core::figure::Figure;
use kinopt_core::{
    Derivatives, Design, Form, Problem, Quantities, Quantity, Requirement, Result, Setup, Solution,
    Variable, Warning,
};
use kinopt_planar::jamming_warning;
use serde_json::{Map, Value};

use super::duty::Duty;
use crate::ControlSystem;
use crate::movement::measures::{self, MARGINS};
use crate::movement::{Control, History, Movement, optimum, profile, refusal};

#[derive(Clone)]
pub(super) struct Fixed {
    duty: Duty,
    movement: Arc<Movement>,
    /// About how long the soonest move takes.
    usual: f64,
    /// A problem of no variables, and how many quantities it has. They follow the move's.
    mechanism: Option<(Arc<dyn Problem>, usize)>,
}

/// Refuses a move that cannot be made. Only the motor must suit a design that is just to be analysed.
pub(super) fn check(movement: &Movement, setup: &Setup) -> Result<()> {
    if setup.design.as_ref().is_some_and(|design| design.contains("time")) {
        refusal::check_motor(movement)
    } else {
        optimum::check(movement)
    }
}

/// Writes the wanted ones among some quantities of another problem, from the place `first` on.
pub(super) fn measure_into(
    problem: &dyn Problem,
    x: &[f64],
    theirs: Range<usize>,
    first: usize,
    out: &mut Quantities,
) -> Result<()> {
    if !(first..first + theirs.len()).any(|place| out.wants(place)) {
        return Ok(());
    }
    let is_wanted = |own: usize| own >= theirs.start && out.wants(first + own - theirs.start);
    let mut values = out.like_for((0..theirs.end).map(is_wanted).collect());
    problem.analyse(x, &mut values)?;
    for (place, own) in (first..).zip(theirs) {
        out.set(place, values.get(own));
        out.set_series(place, values.get_series(own).iter().copied());
    }
    Ok(())
}

impl Fixed {
    pub(super) fn new(duty: Duty, movement: Movement, setup: &Setup) -> Result<Self> {
        check(&movement, setup)?;
        Ok(Self {
            duty,
            usual: profile::usual_duration(&movement),
            movement: movement.into(),
            mechanism: None,
        })
    }

    pub(super) fn with_mechanism(self, mechanism: Arc<dyn Problem>) -> Self {
        let count = mechanism.quantities().len();
        Self { mechanism: Some((mechanism, count)), ..self }
    }

    fn control(x: &[f64]) -> Option<Control> {
        Some(Control::decode(&x[profile::VARIABLES..])?.stretched_to(x[0]))
    }

    fn history(&self, x: &[f64]) -> History {
        Self::control(x).map_or_else(
            || profile::history(&self.movement, x),
            |given| History::integrate(&self.movement, &given),
        )
    }
}

impl Problem for Fixed {
    fn variables(&self) -> Vec<Variable> {
        profile::variables(&self.movement, self.usual)
    }

    fn quantities(&self) -> Vec<Quantity> {
        let mut quantities = self.movement.quantities(self.usual);
        for margin in MARGINS {
            (quantities[margin].form, quantities[margin].is_differenced) =
                (Some(Form::Least), true);
        }
        for mut own in self.mechanism.iter().flat_map(|(mechanism, _)| mechanism.quantities()) {
            own.form = None;
            quantities.push(own);
        }
        quantities
    }

    fn extended(&self, name: &str) -> Result<Option<Arc<dyn Problem>>> {
        let Some((mechanism, _)) = &self.mechanism else { return Ok(None) };
        Ok(mechanism.extended(name)?.map(|more| Arc::new(self.clone().with_mechanism(more)) as _))
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        self.movement.measure(&self.history(x), x.len() > profile::VARIABLES, 0, out);
        if let Some((mechanism, count)) = &self.mechanism {
            measure_into(&**mechanism, &[], 0..*count, measures::COUNT, out)?;
        }
        Ok(())
    }

    fn requirements(&self) -> Vec<Requirement> {
        self.movement.requirements(0)
    }

    fn default_objective(&self) -> Option<String> {
        Some(self.movement.default_objective())
    }

    fn unit(&self) -> Option<&'static str> {
        Some("m")
    }

    fn highlights(&self, _: &[f64], quantities: &Quantities) -> Vec<[String; 2]> {
        self.movement.highlights(quantities, 0)
    }

    fn warnings(&self, x: &[f64], _: &Quantities) -> Vec<Warning> {
        let jamming = self
            .movement
            .machine
            .as_ref()
            .and_then(|machine| jamming_warning(machine.subject().min_transmission()));
        jamming
            .into_iter()
            .chain(Self::control(x).iter().flat_map(|control| self.movement.warnings(control)))
            .collect()
    }

    fn result_fields(&self, x: &[f64]) -> Map<String, Value> {
        let mut fields = self
            .mechanism
            .as_ref()
            .map_or_else(Map::new, |(mechanism, _)| mechanism.result_fields(&[]));
        fields.extend([self.movement.profile(&self.history(x), self.duty.keys.time_step)]);
        fields
    }

    fn write_design(&self, x: &[f64]) -> Design {
        let mut design = Design::default();
        Self::control(x)
            .unwrap_or_else(|| self.history(x).control())
            .write(self.movement.words, &mut design);
        design
    }

    fn design_names(&self) -> Option<Vec<String>> {
        Some(Control::names(self.movement.words).map(String::from).into())
    }

    fn read_design(&self, design: &Design) -> Result<Vec<f64>> {
        let control = Control::read(design, self.movement.words, self.movement.duration)?;
        let mut x: Vec<f64> = self
            .variables()
            .iter()
            .map(|variable| 0.5 * (variable.lower + variable.upper))
            .collect();
        x[0] = control.duration();
        control.encode(&mut x);
        Ok(x)
    }

    /// By central differences of the margins, so that a solver sees each moment's limit by itself.
    fn differentiate(&self, x: &[f64], out: &mut Derivatives) {
        let margins =
            |x: &[f64]| self.movement.margins(&profile::history(&self.movement, x), false);
        let difference = |variable: usize| {
            let step = 1e-6 * x[variable].abs().max(if variable == 0 { 0.0 } else { 0.05 });
            let [above, below] = [step, -step].map(|step| {
                let mut moved = x.to_vec();
                moved[variable] += step;
                margins(&moved)
            });
            (above, below, 2.0 * step)
        };
        let differences: Vec<_> =
            (0..profile::VARIABLES).filter(|_| out.wants_gradients()).map(difference).collect();
        for (kind, (quantity, values)) in MARGINS.into_iter().zip(margins(x)).enumerate() {
            let Some(rows) = out.rows(quantity) else { continue };
            for (row, value) in values.into_iter().enumerate() {
                let derivatives = differences.iter().map(|(above, below, width)| {
                    let change = above[kind][row] - below[kind][row];
                    // A margin at a smooth end changes by rounding alone.
                    if change.abs() <= 64.0 * f64::EPSILON * value.abs() {
                        0.0
                    } else {
                        change / width
                    }
                });
                rows.push(value, &derivatives.collect::<Vec<_>>());
            }
        }
    }

    fn figures(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        self.movement.figures(&self.history(x), quantities, 0)
    }

    fn solution(&self) -> Option<Solution> {
        let wished = self.duty.wished(&self.movement);
        let optimum = optimum::solve(&wished).or_else(|| {
            (wished.limits != self.movement.limits).then(|| optimum::solve(&self.movement))?
        });
        Some(optimum?.solution(&self.movement, Design::default()))
    }

    fn offers(&self) -> Vec<Box<dyn Any>> {
        vec![Box::new(Arc::clone(&self.movement) as Arc<dyn ControlSystem>)]
    }
}
