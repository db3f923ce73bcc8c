//! A structure as text: each link with its joints, each slider with its link, and a slider that is the output.
//!
//! ```text
//! ground(O C) crank(O A) link2(A B P) link3(C B)        ground(O) crank(O A) link2(A B) B/ground output=B
//! ```

use kinopt_core::{Error, Result};
use kinopt_planar::Vector;
use kinopt_planar::mechanism::{GROUND, Input, Layout, Link, Sketch, Slider};

const CRANK: usize = 1;

pub(crate) fn describe(sketch: &Sketch) -> String {
    let link = |link: &Link| {
        format!(
            "{}({})",
            link.name,
            link.joints.iter().map(|&joint| &*sketch.names[joint]).collect::<Vec<_>>().join(" ")
        )
    };
    let slider = |slider: &Slider| {
        format!("{}/{}", sketch.names[slider.joint], sketch.links[slider.link].name)
    };
    let output =
        sketch.output.iter().filter(|name| *name != "output").map(|name| format!("output={name}"));
    sketch
        .links
        .iter()
        .map(link)
        .chain(sketch.sliders.iter().map(slider))
        .chain(output)
        .collect::<Vec<_>>()
        .join(" ")
}

/// Its [`template`].
pub(super) fn parse(text: &str, most_links: usize) -> Result<Sketch> {
    let unread = || Error::new("this is not a structure that kinopt has written");
    let (links, rest) = text
        .rsplit_once(')')
        .filter(|_| text.is_ascii() && text.len() < 40 * most_links)
        .ok_or_else(unread)?;
    let links: Vec<(&str, &str)> = links
        .split(')')
        .map(|link| link.trim().split_once('('))
        .collect::<Option<_>>()
        .ok_or_else(unread)?;
    let mut sketch = Sketch::of_letters(&[], &[]);
    for name in
        links.iter().skip(CRANK).chain(&links[..CRANK]).flat_map(|link| link.1.split_whitespace())
    {
        if sketch.joint(name).is_none() {
            sketch.names.push(name.to_owned());
        }
    }
    let link = |&(name, joints): &(&str, &str)| Link {
        name: name.to_owned(),
        joints: joints.split_whitespace().filter_map(|name| sketch.joint(name)).collect(),
    };
    sketch.links = links.iter().map(link).collect();
    (sketch.joints, sketch.tracer) =
        (vec![Vector::default(); sketch.names.len()], sketch.joint("P"));
    sketch.output = sketch.link("output").map(|_| "output".to_owned());
    for word in rest.split_whitespace() {
        match (word.split_once('/'), word.strip_prefix("output=")) {
            (Some((joint, link)), _) => {
                let (joint, link) =
                    sketch.joint(joint).zip(sketch.link(link)).ok_or_else(unread)?;
                sketch.sliders.push(Slider::straight(joint, link, Vector::default()));
            }
            (_, Some(slider)) if sketch.slider(slider).is_some() => {
                sketch.output = Some(slider.to_owned())
            }
            _ => return Err(unread()),
        }
    }
    let is_sound = |link: &Link| {
        (1..link.joints.len()).all(|index| !link.joints[..index].contains(&link.joints[index]))
    };
    let has_crank = sketch.links.get(CRANK).is_some_and(|crank| crank.joints.len() > 1)
        && sketch.links[GROUND].joints.first() == Some(&0);
    if !has_crank || !sketch.links.iter().all(is_sound) {
        return Err(unread());
    }
    let sketch = template(&sketch);
    match Layout::new(&sketch) {
        Ok(layout) if layout.bodies() > most_links => Err(Error::new(format!(
            "it has {} links, and the study allows {most_links}",
            layout.bodies()
        ))),
        Ok(layout)
            if layout.is_dyadic()
                && layout.bodies() == sketch.links.len() + sketch.sliders.len() =>
        {
            Ok(sketch)
        }
        _ => Err(unread()),
    }
}

/// The same structure at places that depend on nothing else, and that line up nowhere but on the x axis:
/// there lie the crank, and the first two fixed pivots.
pub(super) fn template(sketch: &Sketch) -> Sketch {
    let mut template = Sketch { inputs: vec![Input::Link(CRANK)], ..sketch.clone() };
    for (index, joint) in template.joints.iter_mut().enumerate() {
        *joint = if index < 2 {
            Vector::new(0.2 * index as f64, 0.0)
        } else {
            Vector::unit(2.4 * index as f64).scale(0.4 * (index as f64).sqrt())
        };
    }
    if let Some(&second) = template.links[GROUND].joints.get(1) {
        template.joints[second] = Vector::new(1.0, 0.0);
    }
    template.sliders.iter_mut().for_each(|slider| slider.direction = Vector::new(1.0, 0.0));
    template
}
