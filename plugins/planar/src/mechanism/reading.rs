//! A mechanism from the keys of a study, or from a result's `mechanism`.

use kinopt_core::registry::parse;
use kinopt_core::{Error, Result};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Map, Value};

use super::arc;
use super::sketch::{GROUND, Input, Link, Sketch, Slider};
use crate::Vector;

/// A slider's block counts as a link.
const MOST_LINKS: usize = 100;
const MOST_JOINTS: usize = 300;
const MOST_JOINTS_OF_A_LINK: usize = 60;
/// Joints that are nearer than this share of the size differ only by rounding, and are put at one place.
const COINCIDENT: f64 = 1e-12;
/// Beyond these sizes the fourth powers in the kinematics leave the range of an `f64`.
pub const SIZES: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SliderOptions {
    pub joint: String,
    pub link: String,
    /// Of a straight slot, in degrees, in the position drawn.
    pub direction: Option<f64>,
    /// In place of that, the centre of a slot that is an arc.
    #[serde(alias = "center")]
    pub centre: Option<[f64; 2]>,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct InputOptions {
    /// A link that is turned.
    pub link: Option<String>,
    /// The link that carries its motor, if that is not the ground.
    pub on: Option<String>,
    /// A slider, by its joint.
    pub slider: Option<String>,
    /// The two joints of a cylinder.
    pub between: Option<[String; 2]>,
    /// From and to, in degrees or in length from the position drawn.
    pub travel: Option<[f64; 2]>,
    /// In rad/s, or in length per second.
    pub speed: Option<f64>,
}

impl Sketch {
    pub fn read(
        joints: &Map<String, Value>,
        links: &Map<String, Value>,
        sliders: &[SliderOptions],
        input: &InputOptions,
    ) -> Result<Self> {
        let count = links.len() + sliders.len();
        if count > MOST_LINKS {
            return Err(Error::new(format!(
                "there are {count} links and sliders, and the limit is {MOST_LINKS}"
            ))
            .at("links"));
        } else if joints.len() > MOST_JOINTS {
            return Err(Error::new(format!(
                "there are {} joints, and the limit is {MOST_JOINTS}",
                joints.len()
            ))
            .at("joints"));
        }
        let place = |(name, value): (&String, &Value)| {
            parse::<[f64; 2]>(value)
                .map(Vector::from)
                .map_err(|error| error.at(name.as_str()).at("joints"))
        };
        let mut sketch = Self {
            names: joints.keys().cloned().collect(),
            joints: joints.iter().map(place).collect::<Result<_>>()?,
            links: Vec::new(),
            members: Vec::new(),
            sliders: Vec::new(),
            inputs: Vec::new(),
            tracer: None,
            output: None,
        };
        let (size, farthest) =
            (sketch.size(), sketch.joints.iter().fold(0.0, |most, joint| joint.length().max(most)));
        if joints.len() < 2 || size == 0.0 {
            return Err(Error::new("a mechanism needs joints at two places or more").at("joints"));
        } else if !SIZES.contains(&size) || size < 1e-9 * farthest {
            let message = format!("the joints span {size:e}, which is beyond what can be computed");
            return Err(Error::new(message)
                .with_help("change their unit or their origin")
                .at("joints"));
        }
        for joint in 0..sketch.joints.len() {
            let place = sketch.joints[joint];
            let same = sketch.joints[..joint]
                .iter()
                .find(|other| (**other - place).length() < COINCIDENT * size);
            sketch.joints[joint] = same.copied().unwrap_or(place);
        }
        sketch.links = read_links(links, &sketch).map_err(|error| error.at("links"))?;
        for (index, slider) in sliders.iter().enumerate() {
            sketch
                .sliders
                .push(read_slider(slider, &sketch).map_err(|error| error.at(index).at("sliders"))?);
        }
        sketch.inputs.push(read_input(input, &sketch).map_err(|error| error.at("input"))?);
        sketch.tracer = sketch.joint("P");
        Ok(sketch)
    }

    pub fn find_joint(&self, name: &str) -> Result<usize> {
        self.joint(name).ok_or_else(|| Error::unknown("joint", name, &self.names))
    }

    pub fn find_link(&self, name: &str) -> Result<usize> {
        self.link(name)
            .ok_or_else(|| Error::unknown("link", name, self.links.iter().map(|link| &link.name)))
    }
}

fn read_links(table: &Map<String, Value>, sketch: &Sketch) -> Result<Vec<Link>> {
    let read = |name: &String, value: &Value| {
        let names: Vec<String> = parse(value)?;
        if sketch.joint(name).is_some() {
            return Err(Error::new("a joint has this name too")
                .with_help("formulas could not tell the two apart"));
        } else if names.len() > MOST_JOINTS_OF_A_LINK {
            return Err(Error::new(format!(
                "a link may carry at most {MOST_JOINTS_OF_A_LINK} joints"
            )));
        }
        let joint = |(index, name): (usize, &String)| match names[..index].contains(name) {
            true => Err(Error::new(format!("`{name}` is listed twice")).at(index)),
            false => sketch.find_joint(name).map_err(|error| error.at(index)),
        };
        Ok(Link {
            name: name.clone(),
            joints: names.iter().enumerate().map(joint).collect::<Result<_>>()?,
        })
    };
    let mut links: Vec<Link> = table
        .iter()
        .map(|(name, value)| read(name, value).map_err(|error| error.at(name.as_str())))
        .collect::<Result<_>>()?;
    let ground = links.iter().position(|link| link.name == "ground");
    let ground = ground
        .ok_or_else(|| Error::new("no link is fixed").with_help("name the fixed one `ground`"))?;
    links[..=ground].rotate_right(1);
    Ok(links)
}

fn read_slider(options: &SliderOptions, sketch: &Sketch) -> Result<Slider> {
    let joint = sketch.find_joint(&options.joint).map_err(|error| error.at("joint"))?;
    let link = sketch.find_link(&options.link).map_err(|error| error.at("link"))?;
    if sketch.links[link].joints.contains(&joint) {
        let message = format!(
            "`{}` carries `{}`, which so cannot slide along it",
            options.link, options.joint
        );
        return Err(Error::new(message)
            .with_help("take the joint out of that link's list")
            .at("link"));
    }
    let degrees = match (options.direction, options.centre) {
        (Some(degrees), None) => degrees,
        (None, Some(centre)) => return arc::slider(joint, link, centre.into(), sketch),
        _ => {
            return Err(Error::new(
                "a slot has a `direction` if it is straight, or else the `centre` of its arc",
            ));
        }
    };
    // Exact along the axes, so that a level slot stays level.
    let direction = Vector::unit(degrees.rem_euclid(360.0).to_radians());
    let rounded = Vector::new(direction.x.round(), direction.y.round());
    Ok(Slider::straight(joint, link, if degrees % 90.0 == 0.0 { rounded } else { direction }))
}

/// The input that turns a link. It is a crank if it shares a pin with the ground that carries its motor.
fn turning(link: &str, on: Option<&str>, sketch: &Sketch) -> Result<Input> {
    let link = sketch.find_link(link).map_err(|error| error.at("link"))?;
    let on = on.map_or(Ok(GROUND), |on| sketch.find_link(on)).map_err(|error| error.at("on"))?;
    let is_pinned =
        sketch.links[link].joints.iter().any(|joint| sketch.links[on].joints.contains(joint));
    let [name, base] = [link, on].map(|link| &sketch.links[link].name);
    match (on, is_pinned) {
        _ if link == on => {
            Err(Error::new(format!("`{name}` cannot turn against itself")).at("link"))
        }
        (GROUND, true) => Ok(Input::Link(link)),
        (GROUND, false) | (_, true) => Ok(Input::Motor { link, on }),
        (_, false) => {
            Err(Error::new(format!("`{name}` and `{base}` share no pin for a motor to turn"))
                .at("on"))
        }
    }
}

fn read_input(options: &InputOptions, sketch: &Sketch) -> Result<Input> {
    match (&options.link, &options.slider, &options.between) {
        (Some(link), None, None) => turning(link, options.on.as_deref(), sketch),
        _ if options.on.is_some() => Err(Error::new("this has no effect without `link`").at("on")),
        (None, Some(joint), None)
            if sketch.slider(joint).is_some_and(|own| sketch.sliders[own].centre.is_some()) =>
        {
            Err(Error::new("a slider in an arc cannot be the input")
                .with_help("draw it as a link about the arc's centre, and turn that")
                .at("slider"))
        }
        (None, Some(joint), None) => sketch.slider(joint).map(Input::Slider).ok_or_else(|| {
            Error::unknown(
                "slider",
                joint,
                sketch.sliders.iter().map(|slider| &sketch.names[slider.joint]),
            )
            .at("slider")
        }),
        (None, None, Some(names)) => {
            let [from, to] = [0, 1].map(|end| {
                sketch.find_joint(&names[end]).map_err(|error| error.at(end).at("between"))
            });
            match [from?, to?] {
                [from, to] if sketch.joints[from] == sketch.joints[to] => {
                    Err(Error::new("a cylinder's two ends must be apart").at("between"))
                }
                ends => Ok(Input::Between(ends)),
            }
        }
        (None, None, None) if sketch.link("crank").is_some() => turning("crank", None, sketch),
        (None, None, None) => Err(Error::new("nothing drives the mechanism").with_help(
            "add `input = { link = \"...\" }`, or `slider` or `between` in place of `link`",
        )),
        _ => Err(Error::new("the input is just one of `link`, `slider` and `between`")),
    }
}
