//! The problem, as the core sees it.
//!
//! A vector holds the variables of a [`profile`]. One that was read from a design goes on with the
//! times and the values of its control, and then only its duration counts among the variables.

use std::any::Any;
use std::sync::Arc;

use kinopt_core::figure::Figure;
use kinopt_core::{
    Derivatives, Design, Error, Form, Problem, Quantities, Quantity, Requirement, Result, Solution,
    Variable, quantities,
};
use serde_json::json;

use super::bang_bang::BangBang;
use super::history::{History, Moment};
use super::principle::Costates;
use super::{Control, Movement, figures, jerk_limited, profile};
use crate::ControlSystem;
use crate::pontryagin::{Extremals, TOLERANCE, effort};

/// A move has arrived within this share of its distance, and ten times that of its mean speed.
const ARRIVAL: f64 = 1e-4;
/// A profile's jerk is known only nearly, until it is integrated.
const JERK_SAFETY: f64 = 1.002;
const MOST_SAMPLES: usize = 100_000;

quantities! {
    DURATION = Quantity::scalar("duration", "The time of the move");
    SWITCH_TIME = Quantity::scalar("switch_time", "When the control jumps, or else when the speed is greatest");
    SWITCH_POSITION = Quantity::scalar("switch_POSITION", "Where that is");
    EFFORT = Quantity::scalar("effort", "Half the integral of the squared control");
    PEAK_CONTROL = Quantity::scalar("peak_CONTROL", "The greatest control, either way");
    PEAK_JERK = Quantity::scalar("peak_jerk", "The greatest jerk, which is infinite at a jump");
    END_POSITION = Quantity::scalar("end_POSITION_error", "How far from the goal it ends, integrated forward");
    END_SPEED = Quantity::scalar("end_speed_error", "How fast it still moves there");
    ARRIVAL_MARGIN = Quantity::scalar("arrival_margin", "What is left of the tolerance on those").unreported();
    CONTROL_MARGIN = Quantity::scalar("CONTROL_margin", "Control to spare").with_form(Form::Least).unreported();
    JERK_MARGIN = Quantity::scalar("jerk_margin", "Jerk to spare").with_form(Form::Least).unreported();
    TIME = Quantity::series("time", "In s. A jump of the control has two samples at one time");
    POSITION = Quantity::series("POSITION", "At those times");
    SPEED = Quantity::series("speed", "Its rate, in radians for an angle");
    ACCELERATION = Quantity::series("acceleration", "The rate of that");
    JERK = Quantity::series("jerk", "The rate of that");
    CONTROL = Quantity::series("CONTROL", "Straight lines between its samples give the control");
    COSTATE_POSITION = Quantity::series("costate_POSITION", "For a control of least time or least effort");
    COSTATE_SPEED = Quantity::series("costate_speed", "Likewise. It is the switching function");
    HAMILTONIAN = Quantity::series("hamiltonian", "Likewise. It should be constant");
}

pub(crate) struct Motion {
    pub(super) movement: Arc<Movement>,
    bang: BangBang,
}

impl Motion {
    pub(crate) fn new(movement: Movement) -> Result<Self> {
        let Movement { from, to, limits, max_jerk, duration, words, .. } = movement;
        Error::ensure(
            limits[0] < limits[1],
            words.control,
            limits,
            "a lower limit and a higher one",
        )?;
        Error::ensure(from != to, "to", to * words.unit, "other than `from`")?;
        Error::ensure(
            max_jerk.is_none_or(|jerk| jerk > 0.0),
            "max_jerk",
            max_jerk.unwrap_or(0.0),
            "positive",
        )?;
        let bang = BangBang::new(&movement)?;
        if let Some(duration) = duration {
            let limited = max_jerk
                .and_then(|jerk| jerk_limited::solve(&movement, jerk, bang))
                .filter(|found| found.is_exact);
            let least = limited
                .map_or(bang.duration, |found| found.control.times[found.control.times.len() - 1]);
            if duration < least {
                let message = format!(
                    "the duration of {duration} s is below the least time for this move, {least:.6} s"
                );
                return Err(Error::new(message).at("duration"));
            }
        }
        Ok(Self { movement: Arc::new(movement), bang })
    }

    fn control(x: &[f64]) -> Option<Control> {
        let samples = Some(&x[profile::VARIABLES..]).filter(|samples| !samples.is_empty())?;
        let (times, values) = samples.split_at(samples.len() / 2);
        Some(Control { times: times.to_vec(), values: values.to_vec() })
    }

    pub(super) fn history(&self, x: &[f64]) -> History {
        Self::control(x).map_or_else(
            || profile::history(&self.movement, x),
            |given| History::integrate(&self.movement, &given),
        )
    }

    /// The control and the jerk to spare at each moment, on each side.
    fn margins(&self, history: &History, is_profile: bool) -> [Vec<f64>; 2] {
        let ([lower, upper], safety) =
            (self.movement.limits, if is_profile { JERK_SAFETY } else { 1.0 });
        let controls = history
            .moments
            .iter()
            .flat_map(|moment| [moment.control - lower, upper - moment.control]);
        let jerks =
            |most: f64| history.jerks().flatten().map(|jerk| most - safety * jerk.abs()).collect();
        [controls.collect(), self.movement.max_jerk.map_or_else(|| vec![0.0], jerks)]
    }

    fn write_series(&self, history: &History, out: &mut Quantities) {
        let of = |value: fn(&Moment) -> f64| history.moments.iter().map(value);
        out.set_series(TIME, of(|moment| moment.time));
        out.set_series(
            POSITION,
            of(|moment| moment.position).map(|position| position * self.movement.words.unit),
        );
        out.set_series(SPEED, of(|moment| moment.speed));
        out.set_series(ACCELERATION, of(Moment::acceleration));
        out.set_series(CONTROL, of(|moment| moment.control));
        if out.wants(JERK) {
            // Each moment takes the jerk just after it, unless that is a jump or the end.
            let jerks: Vec<[f64; 2]> = history.jerks().collect();
            let after =
                |index: usize| jerks.get(index).map(|ends| ends[0]).filter(|jerk| jerk.is_finite());
            out.set_series(
                JERK,
                (0..=jerks.len()).map(|index| after(index).unwrap_or(jerks[index.max(1) - 1][1])),
            );
        }
        let wants_costates = out.wants_any(&[COSTATE_POSITION, COSTATE_SPEED, HAMILTONIAN]);
        if let Some(costates) =
            wants_costates.then(|| Costates::of(&self.movement, history)).flatten()
        {
            out.set_series(COSTATE_POSITION, costates.values.iter().map(|p| p[0]));
            out.set_series(COSTATE_SPEED, costates.values.iter().map(|p| p[1]));
            out.set_series(HAMILTONIAN, costates.hamiltonian);
        }
    }

    fn least_time(&self) -> Option<Solution> {
        let (movement, control) = (&*self.movement, self.bang.control(&self.movement));
        let history = History::integrate(movement, &control);
        let costates = Costates::of(movement, &history)?;
        let (agrees, drift) = (costates.agree_with(movement, &history), costates.drift());
        let sign =
            if agrees { "has the right sign throughout" } else { "has THE WRONG SIGN somewhere" };
        let method = format!(
            "the exact bang-bang move. The switching function {sign}, and the Hamiltonian is constant to {drift:.0e}"
        );
        let mut solution =
            Solution::new(movement.design(&control.times, &control.values), agrees, method);
        solution.details =
            json!({ "switching_function_agrees": agrees, "hamiltonian_drift": drift });
        Some(solution)
    }
}

impl Problem for Motion {
    fn variables(&self) -> Vec<Variable> {
        profile::variables(&self.movement, self.bang.duration)
    }

    fn quantities(&self) -> Vec<Quantity> {
        let (words, mut quantities) = (self.movement.words, quantities());
        for quantity in &mut quantities {
            quantity.name = quantity
                .name
                .replace("POSITION", words.position)
                .replace("CONTROL", words.control)
                .into();
        }
        quantities
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        let (history, movement) = (self.history(x), &*self.movement);
        let (last, control, unit) = (history.last(), history.control(), movement.words.unit);
        let fastest = history.moments.iter().max_by(|a, b| a.speed.abs().total_cmp(&b.speed.abs()));
        let switch = history.jump().map(|jump| &history.moments[jump]).or(fastest).unwrap_or(last);
        out.set(DURATION, x[0]);
        out.set(SWITCH_TIME, switch.time);
        out.set(SWITCH_POSITION, switch.position * unit);
        out.set(EFFORT, effort(&control.times, &control.values));
        out.set(PEAK_CONTROL, control.values.iter().fold(0.0, |most, value| value.abs().max(most)));
        out.set(PEAK_JERK, history.peak_jerk());

        let (misses, [length, pace]) =
            ([last.position - movement.to, last.speed].map(f64::abs), movement.scales(x[0]));
        out.set(END_POSITION, misses[0] * unit);
        out.set(END_SPEED, misses[1]);
        out.set(
            ARRIVAL_MARGIN,
            Form::Least.combine(&[
                unit * (ARRIVAL * length - misses[0]),
                10.0 * ARRIVAL * pace - misses[1],
            ]),
        );
        for (quantity, margins) in [CONTROL_MARGIN, JERK_MARGIN]
            .into_iter()
            .zip(self.margins(&history, x.len() == profile::VARIABLES))
        {
            out.set(quantity, Form::Least.combine(&margins));
        }
        self.write_series(&history, out);
        Ok(())
    }

    fn requirements(&self) -> Vec<Requirement> {
        let mut requirements = vec![
            Requirement::new("arrival", ARRIVAL_MARGIN, "it does not end at rest on the goal")
                .implied_by_bounds(),
            Requirement::new(
                self.movement.words.control,
                CONTROL_MARGIN,
                "it asks more than the motor has",
            ),
        ];
        requirements.extend(
            self.movement
                .max_jerk
                .map(|_| Requirement::new("jerk", JERK_MARGIN, "the jerk is above its limit")),
        );
        requirements
    }

    fn default_objective(&self) -> Option<String> {
        Some(if self.movement.duration.is_some() { "effort" } else { "duration" }.to_owned())
    }

    fn write_design(&self, x: &[f64]) -> Design {
        let control = Self::control(x).unwrap_or_else(|| self.history(x).control());
        self.movement.design(&control.times, &control.values)
    }

    fn read_design(&self, design: &Design) -> Result<Vec<f64>> {
        let name = self.movement.words.control;
        let (duration, times, values) =
            (design.number("duration")?, design.list("time")?, design.list(name)?);
        let is_near = |other: f64| (other - duration).abs() <= 1e-9 * duration;
        if !(2..=MOST_SAMPLES).contains(&times.len()) || values.len() != times.len() {
            return Err(Error::new(format!(
                "`time` and `{name}` need the same number of samples, from 2 to {MOST_SAMPLES}"
            ))
            .at(name));
        } else if !(duration > 0.0
            && times[0] == 0.0
            && times.is_sorted()
            && is_near(times[times.len() - 1]))
        {
            return Err(Error::new("the times must rise from 0 to the duration").at("time"));
        } else if let Some(fixed) = self.movement.duration.filter(|&fixed| !is_near(fixed)) {
            return Err(
                Error::new(format!("the study fixes the duration at {fixed}")).at("duration")
            );
        }
        let unused = self
            .variables()
            .into_iter()
            .skip(1)
            .map(|variable| 0.5 * (variable.lower + variable.upper));
        Ok([duration].into_iter().chain(unused).chain(times).chain(values).collect())
    }

    /// By central differences of the margins, so that a solver sees each moment's limit by itself.
    fn differentiate(&self, x: &[f64], out: &mut Derivatives) {
        let margins = |x: &[f64]| self.margins(&profile::history(&self.movement, x), true);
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
            (0..profile::VARIABLES).filter(|_| out.wants_slopes()).map(difference).collect();
        for (kind, (quantity, values)) in
            [CONTROL_MARGIN, JERK_MARGIN].into_iter().zip(margins(x)).enumerate()
        {
            let Some(rows) = out.rows(quantity) else { continue };
            for (row, value) in values.into_iter().enumerate() {
                let slopes = differences
                    .iter()
                    .map(|(above, below, width)| (above[kind][row] - below[kind][row]) / width);
                rows.push(value, &slopes.collect::<Vec<_>>());
            }
        }
    }

    fn figures(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        figures::draw(&self.movement, &self.history(x), quantities)
    }

    fn solution(&self) -> Option<Solution> {
        let movement = &*self.movement;
        match (movement.duration, movement.max_jerk) {
            (None, None) => self.least_time(),
            (None, Some(limit)) => {
                let found = jerk_limited::solve(movement, limit, self.bang)?;
                let design = movement.design(&found.control.times, &found.control.values);
                Some(Solution::new(
                    design,
                    found.is_exact,
                    "full drive and full brake, joined at the jerk limit",
                ))
            }
            (Some(duration), _) => {
                let extremals = Extremals::new(movement, TOLERANCE);
                let (design, _) = extremals.design(duration, &extremals.solve(duration).ok()?);
                Some(Solution::new(design, true, "the least effort, by the minimum principle"))
            }
        }
    }

    fn offers(&self) -> Vec<Box<dyn Any>> {
        vec![Box::new(Arc::clone(&self.movement) as Arc<dyn ControlSystem>)]
    }
}
