//! Inverse dynamics. With Q the generalised force of the loads, gravity and inertia, u the input and
//! Φ the pairs' equations,
//!
//! ```text
//! effort = −Q · dq/du                        (virtual work)
//! (∂Φ/∂q)ᵀ λ + effort ∂u/∂q = −Q             (equilibrium, for the λ of least norm)
//! ```
//!
//! See Haug, Computer-Aided Kinematics and Dynamics of Mechanical Systems (1989), chapter 6.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::measure::{Anchor, Body, Coordinates, Measure, angle};
use crate::mechanism::{Mechanism, list, text};
use crate::plane::{Point, length, number, point};
use crate::rates::Rates;

/// What acts at one point. At a joint it acts on the pin, or on a slider's block.
#[derive(Clone, Debug)]
struct Load {
    anchor: Anchor,
    joint: Option<usize>,
    mass: f64,
    inertia: f64,
    force: Point,
    torque: f64,
}

/// The masses and loads of a study.
#[derive(Clone, Debug)]
pub struct Loading {
    loads: Vec<Load>,
    gravity: f64,
    /// The unit of length in metres, or 1 if there is none.
    metres: f64,
    has_inertia: bool,
}

/// What holds a mechanism in its motion.
#[derive(Clone, Debug)]
pub struct Forces {
    /// The torque or the force of the input.
    pub effort: f64,
    /// For each joint, the greatest force between its pin and a link that carries it.
    pub pins: BTreeMap<String, f64>,
}

impl Load {
    /// None yet, at a joint or at the mean of a link's joints.
    fn at(mechanism: &Mechanism, name: &str) -> Self {
        let (joint, zero) = (mechanism.find_joint(name), Point::default());
        let anchor = joint.map_or_else(
            || Anchor { body: mechanism.body(name), arm: zero },
            |joint| mechanism.carrier(joint),
        );
        Self { anchor, joint, mass: 0.0, inertia: 0.0, force: zero, torque: 0.0 }
    }

    fn of_mass(mechanism: &Mechanism, name: &str, mass: &Value, metres: f64) -> Self {
        let load = Self::at(mechanism, name);
        if mass.is_object() {
            let anchor = mechanism.anchor(load.anchor.body, point(&mass["centre"]));
            let (mass, inertia) = (number(&mass["mass"]), number(&mass["inertia"]));
            return Self { anchor, mass, inertia, ..load };
        }
        let mut rod = 0.0;
        if load.joint.is_none() {
            let joints = mechanism.joints.iter();
            let ends: Vec<_> =
                joints.filter(|end| end.bodies.contains(&load.anchor.body)).collect();
            assert!(ends.len() == 2, "{name} is no rod, and needs its centre and inertia");
            rod = length(ends[1].drawn - ends[0].drawn) * metres;
        }
        Self { mass: number(mass), inertia: number(mass) * rod * rod / 12.0, ..load }
    }
}

impl Loading {
    /// From `unit`, `gravity`, `masses`, `loads` and `input.speed` of a study's `problem`.
    pub fn read(problem: &Value, mechanism: &Mechanism) -> Self {
        let metres = match problem["unit"].as_str() {
            None | Some("m") => 1.0,
            Some("um") => 1e-6,
            Some("mm") => 1e-3,
            Some("cm") => 1e-2,
            Some("in") => 0.0254,
            Some("ft") => 0.3048,
            Some(other) => panic!("{other} is no unit"),
        };
        let masses = problem["masses"].as_object().into_iter().flatten();
        let masses = masses.map(|(name, mass)| Load::of_mass(mechanism, name, mass, metres));
        let loads = list(&problem["loads"]).iter().map(|load| Load {
            force: load.get("force").map(point).unwrap_or_default(),
            torque: load.get("torque").map_or(0.0, number),
            ..Load::at(mechanism, text(&load["at"]))
        });
        let usual_gravity = if problem["unit"].is_null() { 0.0 } else { 9.81 };
        Self {
            loads: masses.chain(loads).collect(),
            gravity: problem["gravity"].as_f64().unwrap_or(usual_gravity),
            metres,
            has_inertia: problem["input"]["speed"].is_number(),
        }
    }

    /// The force and the torque of a load, by d'Alembert's principle.
    fn wrench(&self, load: &Load, rates: &Rates) -> (Point, f64) {
        let share = f64::from(self.has_inertia);
        let acceleration = rates.of_anchor(load.anchor)[1] * self.metres * share;
        let angular = angle(load.anchor.body, &rates.second) * rates.speed.powi(2) * share;
        (
            load.force - (acceleration + Point::new(0.0, self.gravity)) * load.mass,
            load.torque - load.inertia * angular,
        )
    }

    /// The pins' forces have no bound at a singular position.
    pub fn forces(&self, rates: &Rates) -> Forces {
        let (mechanism, at) = (rates.position.mechanism, &rates.position.at);
        let size = mechanism.size() * self.metres;
        let mut applied = Coordinates::zeros(at.len());
        let mut on_links: BTreeMap<(usize, Body), Point> = BTreeMap::new();
        let mut add = |joint, body, force| *on_links.entry((joint, body)).or_default() += force;
        for load in &self.loads {
            let (force, torque) = self.wrench(load, rates);
            load.anchor.push(force, at, applied.as_mut_slice());
            if let Some(link) = load.anchor.body {
                applied[3 * link + 2] += torque / size;
            }
            if let Some(joint) = load.joint {
                add(joint, load.anchor.body, force);
            }
        }
        let effort = -applied.dot(&rates.first);

        let factors = mechanism.jacobian(at, &mechanism.input.gradient(at)).qr();
        let reduced = factors.r().tr_solve_upper_triangular(&-applied);
        let multipliers = factors.q() * reduced.unwrap_or_else(|| at.map(|_| f64::NAN));
        for (constraint, multiplier) in mechanism.constraints.iter().zip(&multipliers) {
            let force = constraint.measure.line_of_action(at) * *multiplier;
            if let Measure::Offset { of, from, .. } | Measure::Stretch { of, from, .. } =
                constraint.measure
            {
                add(constraint.joint, of.body, force);
                if !constraint.is_slot {
                    add(constraint.joint, from.body, -force);
                }
            }
        }
        let drive = mechanism.input.line_of_action(at) * effort;
        for (joint, sign) in mechanism.driven.iter().zip([1.0, -1.0]) {
            add(*joint, mechanism.carrier(*joint).body, drive * sign);
        }

        let mut pins = BTreeMap::new();
        for ((joint, _), force) in on_links {
            let greatest = pins.entry(mechanism.joints[joint].name.clone()).or_insert(0.0);
            *greatest = length(force).max(*greatest);
        }
        Forces { effort: if mechanism.is_turned() { effort * size } else { effort }, pins }
    }
}
