//! A mechanism whose dimensions may vary, each design with its own best move.
//!
//! A vector holds the mechanism's variables and then the motor's. A search estimates each design's move.
//! A vector that was read from a design goes on with those variables again and with a control, which is
//! integrated forward. A sample of a tolerance differs from that copy, and gets a move of its own.

use std::any::Any;
use std::sync::Arc;

use kinopt_core::figure::Figure;
use kinopt_core::{
    Derivatives, Design, Error, Extension, Guard, Kind, Model, Problem, Quantities, Quantity,
    Requirement, Result, Setup, Starts, Variable, Warning,
};
use kinopt_planar::measures::Machines;
use serde_json::{Map, Value};

use super::duty::Duty;
use super::fixed::{check, measure_into};
use crate::movement::measures::{self, DURATION};
use crate::movement::{Control, History, Movement, optimum, profile};

/// The motor's variables, which a study may name.
const GEAR_RATIO: &str = "gear_ratio";
const STIFFNESS: &str = "spring_stiffness";
/// After the move's own quantities: 1 if there is a move, and otherwise −1.
const FOUND: usize = measures::COUNT;

#[derive(Clone)]
pub(super) struct Driven {
    inner: Arc<dyn Problem>,
    machines: Machines,
    duty: Duty,
    /// The mechanism's and then the motor's.
    variables: Vec<Variable>,
    /// How many of those are the mechanism's.
    dimensions: usize,
    /// Whether a search may change the mechanism.
    is_designed: bool,
    /// That of the start, which has the words and the limits of them all.
    first_movement: Movement,
    /// The mechanism's, then the move's from the place `first`, and then any that `late` has made since.
    quantities: Vec<Quantity>,
    first: usize,
    late: Option<Arc<dyn Problem>>,
}

pub(super) fn machines(problem: &dyn Problem) -> Result<Machines> {
    let offered = problem.offers().into_iter().find_map(|offer| offer.downcast::<Machines>().ok());
    offered.map(|machines| *machines).ok_or_else(|| {
        Error::new("this problem has no mechanism that this table can move")
            .with_help("`kinopt new RESULT` turns any result with a mechanism into one")
    })
}

/// The design as drawn, or else one from the variables' starts.
pub(super) fn start(problem: &dyn Problem) -> Vec<f64> {
    let given = problem.given_design().and_then(|design| problem.read_design(&design).ok());
    let variables = problem.variables();
    let first_ordered = variables.partition_point(|own| own.kind != Kind::Ordered);
    let usual = |(place, own): (usize, &Variable)| {
        // Ordered variables are spread out, so that the input travels.
        let rank = place.checked_sub(first_ordered);
        let share = rank
            .map_or(0.5, |rank| (rank + 1) as f64 / (variables.len() - first_ordered + 1) as f64);
        let share = if own.kind == Kind::Sign { 1.0 } else { share };
        own.start.unwrap_or(own.lower + share * (own.upper - own.lower))
    };
    given.unwrap_or_else(|| variables.iter().enumerate().map(usual).collect())
}

impl Driven {
    /// Whether the study names a variable of the motor.
    pub(super) fn has_variables(setup: &Setup) -> bool {
        setup.names(GEAR_RATIO) || setup.names(STIFFNESS)
    }

    pub(super) fn new(inner: Arc<dyn Problem>, duty: Duty, setup: &Setup) -> Result<Self> {
        let (machines, x, mut variables) = (machines(&*inner)?, start(&*inner), inner.variables());
        // A mechanism that is drawn, and has no target, changes only where the study says so.
        let is_held = inner.given_design().is_some() && inner.default_objective().is_none();
        let is_freed = |own: &Variable| {
            setup.variable_names.iter().any(|name| *name == own.name || own.aliases.contains(name))
        };
        for (variable, &value) in
            variables.iter_mut().zip(&x).filter(|(own, _)| is_held && !is_freed(own))
        {
            (variable.lower, variable.upper) = (value, value);
        }
        let is_mass = |own: &Variable| own.unit == "kg";
        let is_designed = !is_held || variables.iter().any(|own| is_freed(own) && !is_mass(own));
        let (dimensions, is_given) = (variables.len(), is_held && !variables.iter().any(is_freed));

        let stated = [
            (GEAR_RATIO, Some(duty.keys.motor.gear_ratio.unwrap_or(1.0))),
            (STIFFNESS, duty.springs.first().map(|own| own.stiffness)),
        ];
        for (name, value) in stated
            .into_iter()
            .filter_map(|(name, value)| Some((name, value.filter(|_| setup.names(name))?)))
        {
            if variables.iter().any(|own| own.kind == Kind::Ordered) {
                return Err(Error::new(format!(
                    "`{name}` cannot be designed along with the timing of points"
                )));
            }
            variables
                .push(Variable::new(name, value, value).with_kind(Kind::Length).with_start(value));
        }

        let machine = machines(&x)?;
        if let Some(input) = machine.lock().filter(|_| is_given) {
            let input = machine.catalogue.input_text(input - machine.datum);
            return Err(Error::new(format!(
                "the mechanism locks at an input of {input}, within its travel"
            )));
        } else if machine.ends[0] == machine.ends[1] {
            return Err(Error::new("the input has no travel"));
        }
        let first_movement = duty.of_machine(machine);
        if is_given
            && !setup.variable_names.iter().any(|name| name == GEAR_RATIO || name == STIFFNESS)
        {
            check(&first_movement, setup)?;
        }
        let (mut quantities, mut own) = (
            inner.quantities(),
            first_movement.quantities(profile::usual_duration(&first_movement)),
        );
        // A search's move is on a coarser mesh than the result's.
        own.iter_mut()
            .filter(|own| own.is_reported && !own.is_series)
            .for_each(|own| own.is_estimate = true);
        let first = quantities.len();
        quantities.extend(own);
        quantities.push(
            Quantity::scalar("move_margin", "1 if a move was found, and otherwise -1")
                .with_scale(1.0)
                .unreported(),
        );
        Ok(Self {
            inner,
            machines,
            duty,
            variables,
            dimensions,
            is_designed,
            first_movement,
            quantities,
            first,
            late: None,
        })
    }

    /// None if the mechanism locks.
    fn movement(&self, x: &[f64]) -> Option<Movement> {
        let machine = (self.machines)(&x[..self.dimensions])
            .ok()
            .filter(|machine| machine.lock().is_none() && machine.ends[0] != machine.ends[1])?;
        let mut duty = self.duty.clone();
        for (variable, &value) in self.variables.iter().zip(x).skip(self.dimensions) {
            match variable.name.as_str() {
                GEAR_RATIO => {
                    duty.keys.motor.gear_ratio = Some(Some(value).filter(|ratio| *ratio > 0.0)?)
                }
                _ => duty.springs[0].stiffness = value,
            }
        }
        Some(duty.of_machine(machine))
    }

    /// The control that a vector carries, if that is for its variables.
    fn given_control(&self, x: &[f64]) -> Option<Control> {
        let (own, rest) = x.split_at(self.variables.len());
        Control::decode(rest.strip_prefix(own)?)
    }

    /// That, or else the best one.
    fn control(&self, x: &[f64]) -> Option<(Movement, Control)> {
        let movement = self.movement(x)?;
        let best = || {
            [self.duty.wished(&movement), movement.clone()]
                .iter()
                .find_map(optimum::solve)
                .map(|found| found.control)
        };
        let control = self.given_control(x).or_else(best)?;
        Some((movement, control))
    }

    fn history(&self, x: &[f64]) -> Option<(Movement, History)> {
        self.control(x).map(|(movement, control)| {
            let history = History::integrate(&movement, &control);
            (movement, history)
        })
    }

    /// Returns whether there is a move.
    fn measure_move(&self, x: &[f64], out: &mut Quantities) -> Option<()> {
        if out.is_for_report() || self.given_control(x).is_some() {
            return self
                .history(x)
                .map(|(movement, history)| movement.measure(&history, true, self.first, out));
        }
        let movement = self.movement(x)?;
        let estimate = optimum::estimate(&self.duty.wished(&movement))?;
        let requirements = movement.requirements(self.first);
        let is_margin = |place: usize| requirements.iter().any(|own| own.margin() == place);
        if (self.first + DURATION + 1..self.first + FOUND)
            .any(|place| out.wants(place) && !is_margin(place))
        {
            movement.measure(&estimate.history(&movement), true, self.first, out);
        }
        // A plan keeps these by its construction, and only a result's control is integrated to check that.
        requirements.iter().for_each(|own| out.set(own.margin(), 0.0));
        out.set(self.first + DURATION, estimate.duration());
        Some(())
    }
}

impl Extension for Driven {}

impl Problem for Driven {
    fn variables(&self) -> Vec<Variable> {
        self.variables.clone()
    }

    fn quantities(&self) -> Vec<Quantity> {
        self.quantities.clone()
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        self.inner.analyse(&x[..self.dimensions], out)?;
        if (self.first..=self.first + FOUND).any(|place| out.wants(place)) {
            let is_found = self.measure_move(x, out).is_some();
            out.set(self.first + FOUND, if is_found { 1.0 } else { -1.0 });
        }
        let (theirs, first) =
            (self.first..self.quantities.len() - FOUND - 1, self.first + FOUND + 1);
        self.late
            .as_ref()
            .map_or(Ok(()), |late| measure_into(&**late, &x[..self.dimensions], theirs, first, out))
    }

    fn extended(&self, name: &str) -> Result<Option<Arc<dyn Problem>>> {
        let Some(late) = self.late.as_ref().unwrap_or(&self.inner).extended(name)? else {
            return Ok(None);
        };
        let mut extended = Self { late: Some(late.clone()), ..self.clone() };
        extended.quantities.truncate(self.first + FOUND + 1);
        extended.quantities.extend(late.quantities().into_iter().skip(self.first).map(
            |mut own| {
                own.form = None;
                own
            },
        ));
        Ok(Some(Arc::new(extended)))
    }

    fn requirements(&self) -> Vec<Requirement> {
        let found =
            Requirement::new("move", self.first + FOUND, "no move was found that keeps the limits");
        let own = [found].into_iter().chain(self.first_movement.requirements(self.first));
        self.inner
            .requirements()
            .into_iter()
            .chain(own.map(Requirement::implied_by_bounds))
            .collect()
    }

    fn default_objective(&self) -> Option<String> {
        self.inner.default_objective().or(Some(self.first_movement.default_objective()))
    }

    fn default_constraints(&self) -> Vec<String> {
        if self.is_designed { self.inner.default_constraints() } else { Vec::new() }
    }

    fn guards(&self) -> Vec<Guard> {
        if self.is_designed { self.inner.guards() } else { Vec::new() }
    }

    fn preference(&self, x: &[f64]) -> Option<f64> {
        self.inner.default_objective().and_then(|_| self.inner.preference(&x[..self.dimensions]))
    }

    fn highlights(&self, _: &[f64], quantities: &Quantities) -> Vec<[String; 2]> {
        self.first_movement.highlights(quantities, self.first)
    }

    fn warnings(&self, x: &[f64], quantities: &Quantities) -> Vec<Warning> {
        let mut warnings = self.inner.warnings(&x[..self.dimensions], quantities);
        match (self.control(x), self.movement(x)) {
            (Some((movement, control)), _) => warnings.extend(movement.warnings(&control)),
            (None, Some(movement)) => {
                let cause = optimum::check(&movement).err();
                warnings.extend(cause.map(|cause| {
                    Warning::new(
                        "no-move",
                        format!("This design has no move: {}.", cause.message()),
                    )
                }));
            }
            (None, None) => {}
        }
        warnings
    }

    fn remarks(&self) -> Vec<String> {
        let mut remarks = self.inner.remarks();
        remarks.push("Each design gets its own best move: exactly if that is bang-bang, and otherwise by direct transcription.".to_owned());
        remarks
    }

    /// The mechanism's own follow where it has a target. Its plots at a steady speed would only confuse.
    fn figures(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        let mut theirs = self.inner.figures(&x[..self.dimensions], quantities);
        let is_sample = x.len() > self.variables.len() && self.given_control(x).is_none();
        let Some((movement, history)) = (!is_sample).then(|| self.history(x)).flatten() else {
            return theirs;
        };
        let mut figures = movement.figures(&history, quantities, self.first);
        theirs.retain(|own| {
            self.inner.default_objective().is_some()
                && figures.iter().all(|mine| mine.title != own.title)
        });
        figures.extend(theirs);
        figures
    }

    fn given_design(&self) -> Option<Design> {
        let mut design = self.inner.given_design()?;
        self.variables[self.dimensions..].iter().for_each(|own| design.set(&own.name, own.start));
        Some(design)
    }

    fn result_fields(&self, x: &[f64]) -> Map<String, Value> {
        let mut fields = self.inner.result_fields(&x[..self.dimensions]);
        fields.extend(
            self.history(x)
                .map(|(movement, history)| movement.profile(&history, self.duty.keys.time_step)),
        );
        fields
    }

    fn write_design(&self, x: &[f64]) -> Design {
        let mut design = self.inner.write_design(&x[..self.dimensions]);
        self.variables
            .iter()
            .zip(x)
            .skip(self.dimensions)
            .for_each(|(own, &value)| design.set(&own.name, value));
        self.control(x)
            .into_iter()
            .for_each(|(movement, control)| control.write(movement.words, &mut design));
        design
    }

    fn design_names(&self) -> Option<Vec<String>> {
        let theirs = self.inner.write_design(&start(&*self.inner));
        let own = self.variables[self.dimensions..].iter().map(|own| own.name.as_str());
        Some(
            theirs
                .iter()
                .map(|(name, _)| name)
                .chain(own)
                .chain(Control::names(self.first_movement.words))
                .map(String::from)
                .collect(),
        )
    }

    fn read_design(&self, design: &Design) -> Result<Vec<f64>> {
        let mut x = self.inner.read_design(design)?;
        x.extend(design.values(&self.variables[self.dimensions..])?);
        let Movement { words, duration, .. } = self.first_movement;
        let is_given = Control::names(words).iter().any(|name| design.contains(name));
        let control = if is_given {
            Some(Control::read(design, words, duration)?)
        } else {
            self.control(&x).map(|(_, control)| control)
        };
        if let Some(control) = control {
            x.extend_from_within(..);
            control.encode(&mut x);
        }
        Ok(x)
    }

    fn differentiate(&self, x: &[f64], out: &mut Derivatives) {
        self.inner.differentiate(&x[..self.dimensions], out);
    }

    fn starts<'a>(&'a self, model: &'a Model) -> Option<Box<dyn Starts + 'a>> {
        if self.inner.default_objective().is_some() && self.dimensions == self.variables.len() {
            return self.inner.starts(model);
        }
        Some(Box::new(Spread(model)))
    }

    fn offers(&self) -> Vec<Box<dyn Any>> {
        Vec::new()
    }

    fn wrapped(&self) -> Option<&dyn Problem> {
        Some(&*self.inner)
    }
}

/// The start, and then random designs.
struct Spread<'a>(&'a Model);

impl Starts for Spread<'_> {
    fn propose(&self, attempt: usize, random: &mut kinopt_core::Random) -> Option<Vec<f64>> {
        let space = self.0.space();
        Some(self.0.expand(&if attempt == 0 { space.start() } else { space.sample(random) }))
    }

    fn describe(&self) -> String {
        "the design as stated, and random ones".to_owned()
    }
}
