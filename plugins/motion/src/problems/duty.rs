//! What is asked of a move, and the motor that is to make it, for any machine.

use std::sync::Arc;

use kinopt_core::registry::parse;
use kinopt_core::{Error, Result, Setup};
use kinopt_formula::Formulas;
use kinopt_planar::measures::{Catalogue, Machine};
use kinopt_planar::mechanism::{Anchor, Element};
use serde_json::Value;

use super::keys::{Keys, Motor, SpringOptions};
use crate::movement::{DriveLimits, Movement, Plant, Words};

/// The plant's table begins with pieces of this many radians, or this share of a mechanism's size.
const PIECE: f64 = 0.4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Spring {
    pub(super) stiffness: f64,
    rest: f64,
    between: Option<[Anchor; 2]>,
}

#[derive(Clone)]
pub(super) struct Duty {
    pub(super) keys: Keys,
    pub(super) springs: Vec<Spring>,
    words: Words,
    limits: DriveLimits,
    /// The study's constraints, of which the plan keeps the simple ones too.
    formulas: Formulas,
}

/// The words for a turning input.
pub(super) const TURNING: Words = Words {
    position: "angle",
    control: "torque",
    unit: 180.0 / std::f64::consts::PI,
    units: ["°", "rad", "N m"],
};

impl Duty {
    /// `control` holds the motor's limits, and `rms` the one on their root mean square.
    pub(super) fn new(
        keys: Keys,
        words: Words,
        (control, rms): ([f64; 2], Option<f64>),
        mechanism: Option<&Catalogue>,
        setup: &Setup,
    ) -> Result<Self> {
        Error::ensure(
            control[0] < control[1],
            words.control,
            control,
            "a lower limit and a higher one",
        )?;
        let Motor { inertia, gear_ratio, no_load_speed, corner_speed } = keys.motor;
        let positive = |name: &str, value: Option<f64>| {
            Error::ensure(value.is_none_or(|own| own > 0.0), name, value.unwrap_or(0.0), "positive")
        };
        let not_negative =
            |name: &str, value: f64| Error::ensure(value >= 0.0, name, value, "zero or more");
        positive("max_speed", keys.max_speed)?;
        positive("max_acceleration", keys.max_acceleration)?;
        positive("max_jerk", keys.max_jerk)?;
        positive("duration", keys.duration)?;
        positive("time_step", keys.time_step)?;
        positive(&format!("max_rms_{}", words.control), rms)?;
        not_negative("viscous", keys.friction.viscous)
            .and(not_negative("dry", keys.friction.dry))
            .map_err(|error| error.at("friction"))?;
        let is_below =
            no_load_speed.map_or(corner_speed == 0.0, |most| (0.0..most).contains(&corner_speed));
        (not_negative("inertia", inertia)
            .and(positive("gear_ratio", gear_ratio))
            .and(positive("no_load_speed", no_load_speed)))
        .and(Error::ensure(
            is_below,
            "corner_speed",
            corner_speed,
            "from zero to below a `no_load_speed`",
        ))
        .map_err(|error| error.at("motor"))?;

        let springs = match &keys.spring {
            Some(Value::Array(list)) => list
                .iter()
                .enumerate()
                .map(|(index, own)| spring(own, mechanism).map_err(|error| error.at(index)))
                .collect(),
            given => given.iter().map(|own| spring(own, mechanism)).collect::<Result<_>>(),
        };
        let limits = DriveLimits {
            speed: keys.max_speed,
            acceleration: keys.max_acceleration,
            jerk: keys.max_jerk,
            smooth_ends: keys.smooth_ends,
            rms,
            ..DriveLimits::of_control(control)
        };
        Ok(Self {
            springs: springs.map_err(|error| error.at("spring"))?,
            keys,
            words,
            limits,
            formulas: Formulas::of(setup),
        })
    }

    /// A movement under the study's simple constraints too.
    pub(super) fn wished(&self, movement: &Movement) -> Movement {
        movement.under(movement.limits.with_formulas(&self.formulas, self.words.control))
    }

    pub(super) fn of_mass(&self, mass: f64, ends: [f64; 2]) -> Movement {
        self.movement(None, ends, (ends[1] - ends[0]).abs(), move |_, terms| {
            terms.fill([mass, 0.0])
        })
    }

    /// The machine must not lock.
    pub(super) fn of_machine(&self, mut machine: Machine) -> Movement {
        let element = |&Spring { stiffness, rest, between }: &Spring| {
            Some(Element::Spring { ends: between?, stiffness, rest })
        };
        machine.loading.elements.extend(self.springs.iter().filter_map(element));
        let piece = PIECE * machine.catalogue.layout.coordinate().scale(machine.geometry.size());
        let (ends, machine) = (machine.ends.map(|end| end - machine.datum), Arc::new(machine));
        self.movement(Some(machine.clone()), ends, piece, move |inputs, terms| {
            let mut position = machine.position(machine.datum + inputs[0]);
            for (input, terms) in inputs.iter().zip(terms) {
                position.move_to(machine.datum + input);
                *terms = machine.energy_terms(&position);
            }
        })
    }

    /// `sample` gives the inertia and the load at some inputs, in joules for a unit of the input.
    fn movement(
        &self,
        machine: Option<Arc<Machine>>,
        [from, to]: [f64; 2],
        piece: f64,
        sample: impl Fn(&[f64], &mut [[f64; 2]]) + Send + Sync + 'static,
    ) -> Movement {
        let (Keys { friction, motor, duration, .. }, words) = (self.keys.clone(), self.words);
        let slider =
            machine.as_ref().filter(|machine| !machine.catalogue.layout.coordinate().is_angle());
        let (metre, ratio) =
            (slider.map_or(1.0, |machine| machine.loading.metre), motor.gear_ratio.unwrap_or(1.0));
        // How far the motor goes for a unit of the input, in radians or in metres.
        let lever = ratio * if words.control == "force" { metre } else { 1.0 };
        let dry = (friction.dry * metre).copysign(to - from);
        let springs: Vec<Spring> =
            self.springs.iter().copied().filter(|own| own.between.is_none()).collect();
        let plant = Plant::new(
            [from, to],
            piece,
            self.limits.reach(),
            friction.viscous * metre * metre / lever,
            Box::new(move |inputs| {
                let mut terms = inputs.map(|_| [0.0; 2]);
                sample(inputs, &mut terms);
                for ([inertia, load], input) in terms.iter_mut().zip(inputs) {
                    let wound: f64 = springs
                        .iter()
                        .map(|own| own.stiffness * metre * metre * (input - own.rest / words.unit))
                        .sum();
                    (*inertia, *load) =
                        (*inertia / lever + motor.inertia * lever, (*load + wound + dry) / lever);
                }
                terms
            }),
        );
        let falling =
            motor.no_load_speed.map(|no_load| [motor.corner_speed / ratio, no_load / ratio]);
        Movement {
            plant: plant.into(),
            machine,
            words,
            from,
            to,
            limits: DriveLimits { falling, ..self.limits },
            duration,
            is_one_way: dry != 0.0,
        }
    }
}

fn spring(given: &Value, mechanism: Option<&Catalogue>) -> Result<Spring> {
    let SpringOptions { stiffness, rest, between } = parse(given)?;
    Error::ensure(stiffness >= 0.0, "stiffness", stiffness, "zero or more")?;
    let Some([from, to]) = between else { return Ok(Spring { stiffness, rest, between: None }) };
    Error::ensure(rest >= 0.0, "rest", rest, "a length")?;
    let Catalogue { sketch, layout, .. } =
        mechanism.ok_or_else(|| Error::new("a free mass has no joints").at("between"))?;
    let end = |given: &Value, index: usize| {
        let end = match given.as_str() {
            Some(name) => sketch
                .joint(name)
                .map(|joint| Anchor::Attachment(layout.holders[joint]))
                .ok_or_else(|| Error::unknown("joint", name, &sketch.names)),
            None => parse(given).map(|point: [f64; 2]| Anchor::Fixed(point.into())),
        };
        end.map_err(|error| error.at(index).at("between"))
    };
    Ok(Spring { stiffness, rest, between: Some([end(&from, 0)?, end(&to, 1)?]) })
}
