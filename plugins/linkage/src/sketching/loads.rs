//! The masses and the loads that a study names, on a mechanism's bodies.

use kinopt_core::registry::parse;
use kinopt_core::{Error, Result};
use kinopt_planar::measures::{Loading, Mass};
use kinopt_planar::mechanism::{Layout, Sketch};
use serde::Deserialize;
use serde_json::Value;

use crate::options::{LoadOptions, Options};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MassOptions {
    mass: f64,
    #[serde(alias = "center")]
    centre: Option<[f64; 2]>,
    inertia: Option<f64>,
}

pub(crate) fn loading(options: &Options, sketch: &Sketch, layout: &Layout) -> Result<Loading> {
    let mut loading = Loading {
        gravity: options.gravity.unwrap_or(if options.unit.is_some() { 9.81 } else { 0.0 }),
        metre: options.unit.map_or(1.0, |unit| unit.definition().1),
        is_quasi_static: options.input.speed.is_none(),
        ..Loading::default()
    };
    for (name, value) in &options.masses {
        let mass = mass(name, value, options.joints.is_some(), sketch, layout);
        loading.masses.push(mass.map_err(|error| error.at(name.as_str()).at("masses"))?);
    }
    for (index, load) in options.loads.iter().enumerate() {
        add_load(load, sketch, layout, &mut loading)
            .map_err(|error| error.at(index).at("loads"))?;
    }
    Ok(loading)
}

fn mass(
    name: &str,
    value: &Value,
    is_drawn: bool,
    sketch: &Sketch,
    layout: &Layout,
) -> Result<Mass> {
    let MassOptions { mass, centre, inertia } = if value.is_object() {
        parse(value)?
    } else {
        MassOptions { mass: parse(value)?, centre: None, inertia: None }
    };
    if mass < 0.0 || inertia.is_some_and(|inertia| inertia < 0.0) {
        return Err(Error::new("neither a mass nor an inertia can be negative"));
    }
    // A linear input moves its joint within the body that holds it, so the mass goes on a link.
    let on_link = |joint| sketch.carriers(joint).find_map(|link| layout.attachment(link, joint));
    let at = sketch.joint(name).map(|joint| on_link(joint).unwrap_or(layout.holders[joint]));
    let names = sketch.links.iter().map(|link| &link.name).chain(&sketch.names);
    let body = at
        .map(|at| layout.body(at))
        .or(sketch.link(name))
        .ok_or_else(|| Error::unknown("link or joint", name, names))?;
    if centre.is_some() && (at.is_some() || !is_drawn) {
        return Err(
            Error::new("only a link that the study draws can be given a centre").at("centre")
        );
    }
    Ok(Mass { body, mass, at, centre: centre.map(Into::into), inertia })
}

fn add_load(
    load: &LoadOptions,
    sketch: &Sketch,
    layout: &Layout,
    loading: &mut Loading,
) -> Result<()> {
    let name = sketch
        .output
        .as_deref()
        .filter(|_| load.at == "output" && sketch.link("output").is_none())
        .unwrap_or(&load.at);
    match (load.force, load.torque) {
        (Some(force), None) => loading.forces.push((
            layout.holders[sketch.find_joint(name).map_err(|error| error.at("at"))?],
            force.into(),
        )),
        (None, Some(torque)) => {
            loading.torques.push((sketch.find_link(name).map_err(|error| error.at("at"))?, torque))
        }
        _ => return Err(Error::new("a load is a `force` at a joint, or a `torque` at a link")),
    }
    Ok(())
}
