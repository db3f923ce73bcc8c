//! The problem `four-bar-motion`.

use std::collections::BTreeMap;
use std::sync::Arc;

use kinopt_core::{Error, Problem, Result, Setup};
use kinopt_linkage::LoadOptions;
use kinopt_planar::mechanism::Travel;
use kinopt_planar::stack::PartOptions;
use serde_json::Value;

use super::bars::{Bars, Links};
use super::driven::{Driven, start};
use super::duty::{Duty, TURNING};
use super::fixed::Fixed;
use super::keys::with_move_keys;

with_move_keys! {
    #[schemars(extend("examples" = [{ "lengths": [3, 1, 4, 2.5], "masses": [1, 1, 1], "torque": [-9, 9], "from": 0, "to": 30 }]))]
    struct Options {
        /// Ground, crank, coupler and rocker, in m. The ground link lies along x.
        lengths: [f64; 4],
        /// Crank, coupler and rocker, in kg.
        masses: [f64; 3],
        /// Each about its centre of mass, in kg m^2. The default is that of slender rods.
        inertias: Option<[f64; 3]>,
        /// Each centre of mass as [along, left] in m, from the crank's pivot, its pin and the rocker's
        /// pivot. The default is each link's middle.
        centres: Option<[[f64; 2]; 3]>,
        /// More mass at the joints A and B, in kg. On a link it is { mass, at = [along, left] }.
        #[serde(default)]
        payload: BTreeMap<String, Value>,
        /// Down the y axis, in m/s^2.
        #[serde(default = "default_gravity")]
        gravity: f64,
        /// The assembly, 1 or -1, as in four-bar-path.
        #[serde(default = "default_branch")]
        branch: f64,
        /// The motor's least and greatest torque, in N m.
        torque: [f64; 2],
        /// The crank's first angle.
        from: f64,
        /// Its last angle. It turns clockwise if that is the lesser.
        to: f64,
        /// The most that the torque's root mean square over the move may be.
        max_rms_torque: Option<f64>,
        /// Each { at = joint, force = [x, y] } in N, or { at = link, torque } in N m.
        #[serde(default)]
        loads: Vec<LoadOptions>,
        /// The region for the fixed pivots: a box by two corners, a polygon, or { centre, radius }.
        pivots_within: Option<Value>,
        /// The region for everything that moves.
        within: Option<Value>,
        /// A region to keep out of, or a list of them.
        avoid: Option<Value>,
        /// The sizes of its parts, for `layers` and `kinopt parts`: { pin, width, thickness, clearance }.
        #[serde(default)]
        parts: PartOptions,
    }
}

fn default_gravity() -> f64 {
    9.81
}

fn default_branch() -> f64 {
    1.0
}

impl Options {
    fn bars(&self, setup: &Setup) -> Result<Bars> {
        let Self {
            lengths,
            masses,
            inertias,
            centres,
            payload,
            gravity,
            branch,
            loads,
            pivots_within,
            within,
            avoid,
            parts,
            ..
        } = self.clone();
        let general = kinopt_linkage::Options {
            loads,
            pivots_within,
            within,
            avoid,
            parts,
            ..Default::default()
        };
        let travel = Travel::between(self.from.to_radians(), self.to.to_radians());
        Bars::new(
            Links { lengths, masses, inertias, centres, payload, gravity, branch, travel },
            general,
            setup,
        )
    }
}

pub(super) fn build(options: Options, setup: &Setup) -> Result<Box<dyn Problem>> {
    let Options { lengths, masses, inertias, branch, from, to, torque, max_rms_torque, .. } =
        options;
    Error::ensure(lengths.iter().all(|length| *length > 0.0), "lengths", lengths, "positive")?;
    for (name, values) in [("masses", masses), ("inertias", inertias.unwrap_or_default())] {
        if let Some(index) = values.iter().position(|value| *value < 0.0) {
            return Err(Error::new(format!("this cannot be negative, but is {}", values[index]))
                .at(index)
                .at(name));
        }
    }
    Error::ensure(branch.abs() == 1.0, "branch", branch, "1 or -1")?;
    Error::ensure((to - from).abs() <= 3600.0, "to", to, "within ten turns of `from`")?;
    let bars = options.bars(setup)?;
    let duty = Duty::new(
        options.keys(),
        TURNING,
        (torque, max_rms_torque),
        Some(&bars.linkage.catalogue),
        setup,
    )?;
    Error::ensure(from != to, "to", to, "other than `from`")?;
    let machine = bars.linkage.machine(&start(&bars))?;
    if let Some(angle) = machine.lock() {
        let message = format!(
            "the linkage cannot be assembled, or is locked, at a crank angle of {:.2} degrees",
            angle.to_degrees()
        );
        return Err(Error::new(message).at(if angle == machine.ends[0] { "from" } else { "to" }));
    } else if !bars.variables().is_empty()
        || bars.linkage.catalogue.requirements().next().is_some()
        || Driven::has_variables(setup)
    {
        return Ok(Box::new(Driven::new(Arc::new(bars), duty, setup)?));
    }
    let movement = duty.of_machine(machine);
    Ok(Box::new(Fixed::new(duty, movement, setup)?.with_mechanism(Arc::new(bars))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inertia_and_load_are_the_known_ones() {
        let given = serde_json::json!({
            "lengths": [3, 1, 4, 2.5], "masses": [1, 1, 1], "inertias": [0.0833, 1.3333, 0.5208], "torque": [-9, 9], "from": 0, "to": 90,
        });
        let machine = kinopt_core::registry::parse::<Options>(&given)
            .unwrap()
            .bars(&Setup::default())
            .unwrap()
            .linkage
            .machine(&[])
            .unwrap();
        for (angle, known) in [(0.0, [1.4687, 2.7590625]), (90.0, [1.9831215, 3.5070056])] {
            let found = machine.energy_terms(&machine.position(f64::to_radians(angle)));
            assert!(
                found.iter().zip(known).all(|(found, known)| (found - known).abs() < 1e-6),
                "{found:?}"
            );
        }
    }
}
