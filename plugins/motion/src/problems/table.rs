//! The table `[move]`, for any problem that offers its designs as machines.

use kinopt_core::{Base, Error, Result, Scope};

use super::driven::{Driven, machines, start};
use super::duty::{Duty, TURNING};
use super::keys::with_move_keys;
use crate::movement::Words;

with_move_keys! {
    struct Options {
        /// The motor's least and greatest torque, in N m.
        torque: Option<[f64; 2]>,
        /// In place of that, for a slider or a cylinder: its least and greatest force, in N.
        force: Option<[f64; 2]>,
        /// The most that the torque's root mean square over the move may be.
        max_rms_torque: Option<f64>,
        /// The same for a force.
        max_rms_force: Option<f64>,
    }
}

pub(super) fn build(options: Options, base: &Base) -> Result<Driven> {
    // What the study asks of the mechanism is made first, so that it keeps its derivatives.
    let mut scope = Scope::new(base.problem.clone());
    base.objectives.iter().for_each(|spec| drop(spec.objective(&mut scope)));
    base.constraints.iter().for_each(|spec| drop(spec.constraint(&mut scope)));
    let inner = scope.problem().clone();
    let machine = machines(&*inner)?(&start(&*inner))?;

    let (turns, length) =
        (machine.catalogue.layout.coordinate().is_angle(), machine.unit.unwrap_or_default());
    let sliding =
        Words { position: "position", control: "force", unit: 1.0, units: [length, length, "N"] };
    let (mut words, limits) = match (options.torque, options.force) {
        (Some(torque), None) if turns => (TURNING, (torque, options.max_rms_torque)),
        (Some(torque), None) if options.motor.gear_ratio.is_some() => (
            Words { control: "torque", units: [length, length, "N m"], ..sliding },
            (torque, options.max_rms_torque),
        ),
        (Some(_), None) => {
            let help =
                "give a `force`, or the motor's radians for a unit of length as `motor.gear_ratio`";
            return Err(Error::new("the input moves in a straight line")
                .with_help(help)
                .at("torque"));
        }
        (None, Some(force)) if !turns => (sliding, (force, options.max_rms_force)),
        (None, Some(_)) => {
            return Err(Error::new("the input turns, so its motor gives a `torque`").at("force"));
        }
        _ => return Err(Error::new("give the motor's limits as either `torque` or `force`")),
    };
    if let Some(other) = ["torque", "force"]
        .into_iter()
        .zip([options.max_rms_torque, options.max_rms_force])
        .find(|(name, most)| most.is_some() && *name != words.control)
    {
        return Err(Error::new(format!("the motor gives a {}", words.control)).at(format!(
            "max_rms_{}",
            other.0
        )
        .as_str()));
    }
    if machine.unit.is_none() {
        words.units[2] = "";
    }
    let duty = Duty::new(options.keys(), words, limits, Some(&machine.catalogue), &base.setup)?;
    Driven::new(inner, duty, &base.setup)
}
