//! A mechanism that the study draws.

use kinopt_core::{Error, Result};
use kinopt_planar::mechanism::Sketch;

use super::lengths;
use crate::options::Options;

pub(crate) fn drawn(options: &Options) -> Result<Sketch> {
    let (Some(joints), Some(links)) = (&options.joints, &options.links) else {
        return Err(Error::new("a mechanism needs both `joints` and `links`"));
    };
    let mut sketch = Sketch::read(joints, links, &options.sliders, &options.input)?;
    name_roles(options, &mut sketch)?;
    lengths::impose(&options.lengths, &mut sketch).map_err(|error| error.at("lengths"))?;
    sketch.merge_rigid_links();
    Ok(sketch)
}

/// Sets the tracer and the output, where the study names them.
pub(super) fn name_roles(options: &Options, sketch: &mut Sketch) -> Result<()> {
    if let Some(name) = &options.tracer {
        sketch.tracer = Some(sketch.find_joint(name).map_err(|error| error.at("tracer"))?);
    }
    if let Some(name) = &options.output {
        let sliders = sketch.sliders.iter().map(|slider| &sketch.names[slider.joint]);
        let members: Vec<&String> =
            sketch.links[1..].iter().map(|link| &link.name).chain(sliders).collect();
        if !members.contains(&name) {
            return Err(Error::unknown("link or slider", name, members).at("output"));
        }
        sketch.output = Some(name.clone());
    }
    Ok(())
}
