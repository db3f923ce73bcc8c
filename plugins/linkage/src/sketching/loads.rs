//! The masses and the loads that a study names, on a mechanism's bodies.

use kinopt_core::registry::parse;
use kinopt_core::{Error, Result};

use kinopt_planar::mechanism::{Element, Layout, Loading, Mass, Sketch};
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

/// Those of the options are added to a preset's `own`, which then also sets the gravity and the inertia.
pub(crate) fn loading(
    options: &Options,
    own: Option<Loading>,
    sketch: &Sketch,
    layout: &Layout,
) -> Result<Loading> {
    let mut loading = own.unwrap_or(Loading {
        gravity: options.gravity.unwrap_or(if options.unit.is_some() { 9.81 } else { 0.0 }),
        metre: options.unit.map_or(1.0, |unit| unit.definition().1),
        is_quasi_static: options.input.speed.is_none(),
        ..Loading::default()
    });
    for (name, value) in &options.masses {
        let mass = mass(name, value, options.joints.is_some(), sketch, layout);
        loading.masses.push(mass.map_err(|error| error.at(name.as_str()).at("masses"))?);
    }
    for (index, load) in options.loads.iter().enumerate() {
        loading
            .elements
            .push(element(load, sketch, layout).map_err(|error| error.at(index).at("loads"))?);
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
    // A slider's mass is its block's, so that its pin must carry it.
    let block = sketch.slider(name).and_then(|slider| layout.block(slider, sketch));
    let at =
        block.or(sketch.joint(name).map(|joint| on_link(joint).unwrap_or(layout.holders[joint])));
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
    let carried = || {
        sketch
            .member(name)
            .into_iter()
            .flat_map(|(_, joints)| joints)
            .filter_map(|&joint| layout.attachment(body, joint))
            .collect()
    };
    let points = at.map_or_else(carried, |at| vec![at]);
    Ok(Mass { centre: centre.map(Into::into), inertia, ..Mass::new(body, mass, points) })
}

fn element(load: &LoadOptions, sketch: &Sketch, layout: &Layout) -> Result<Element> {
    let name = sketch
        .output
        .as_deref()
        .filter(|_| load.at == "output" && sketch.link("output").is_none())
        .unwrap_or(&load.at);
    match (load.force, load.torque) {
        (Some(force), None) => {
            let joint = sketch.find_joint(name).map_err(|error| error.at("at"))?;
            Ok(Element::Force { attachment: layout.holders[joint], force: force.into() })
        }
        (None, Some(torque)) => {
            let link = sketch.find_link(name).map_err(|error| error.at("at"))?;
            let attachment =
                layout.attachments.iter().position(|own| own.body == link).unwrap_or_default();
            Ok(Element::Torque { attachment, torque })
        }
        _ => Err(Error::new("a load is a `force` at a joint, or a `torque` at a link")),
    }
}
