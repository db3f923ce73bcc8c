//! A mechanism as a user describes it: joints in one assembled position, and the links that carry them.

use serde_json::{Map, Value, json};

use super::coordinate::Coordinate;
use crate::Vector;

/// The index of the fixed link.
pub const GROUND: usize = 0;

#[derive(Clone, Debug, PartialEq)]
pub struct Sketch {
    pub names: Vec<String>,
    /// Where each joint is.
    pub joints: Vec<Vector>,
    /// The ground comes first.
    pub links: Vec<Link>,
    /// The links as drawn that have been [merged](Self::merge_rigid_links), each after the one that it is part of.
    pub members: Vec<(usize, Link)>,
    pub sliders: Vec<Slider>,
    /// There is at least one. The first leads, and a travel is given in its values.
    pub inputs: Vec<Input>,
    /// The joint that follows a path.
    pub tracer: Option<usize>,
    /// The name of the link or the slider that follows a function.
    pub output: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub name: String,
    pub joints: Vec<usize>,
}

/// A joint that runs in a slot of a link.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slider {
    pub joint: usize,
    pub link: usize,
    /// Of the slot, at the joint.
    pub direction: Vector,
    /// Of a slot that is an arc.
    pub centre: Option<Vector>,
}

impl Slider {
    pub fn straight(joint: usize, link: usize, direction: Vector) -> Self {
        Self { joint, link, direction, centre: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    /// A link, about its fixed pivot.
    Link(usize),
    /// The angle from one link to another, which may be the ground.
    Motor { link: usize, on: usize },
    /// One of the sliders, along its slot.
    Slider(usize),
    /// A cylinder between two joints.
    Between([usize; 2]),
}

impl Input {
    pub fn coordinate(self) -> Coordinate {
        match self {
            Self::Link(_) | Self::Motor { .. } => Coordinate::Angle,
            Self::Slider(_) | Self::Between(_) => Coordinate::Length,
        }
    }
}

impl Sketch {
    /// A mechanism of pins that is driven by its second link. Each joint is named by one letter, and
    /// each link lists its joints as a word.
    pub fn of_letters(joints: &[(char, [f64; 2])], links: &[(&str, &str)]) -> Self {
        let index = |letter| joints.iter().position(|joint| joint.0 == letter);
        let link = |&(name, word): &(&str, &str)| Link {
            name: name.to_owned(),
            joints: word.chars().filter_map(index).collect(),
        };
        Self {
            names: joints.iter().map(|joint| joint.0.to_string()).collect(),
            joints: joints.iter().map(|joint| joint.1.into()).collect(),
            links: links.iter().map(link).collect(),
            members: Vec::new(),
            sliders: Vec::new(),
            inputs: vec![Input::Link(1)],
            tracer: index('P'),
            output: None,
        }
    }

    /// Adds a slider, by the name of its joint.
    #[must_use]
    pub fn with_slider(mut self, joint: &str, link: usize, direction: Vector) -> Self {
        self.sliders
            .extend(self.joint(joint).map(|joint| Slider::straight(joint, link, direction)));
        self
    }

    pub fn joint(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known == name)
    }

    pub fn link(&self, name: &str) -> Option<usize> {
        self.member(name).map(|(link, _)| link)
    }

    /// The link that has this name or such a member, and the joints that were drawn under that name.
    pub fn member(&self, name: &str) -> Option<(usize, &[usize])> {
        let members = self.members.iter().map(|(link, member)| (*link, member));
        let (link, found) =
            members.chain(self.links.iter().enumerate()).find(|(_, own)| own.name == name)?;
        Some((link, &found.joints))
    }

    /// The first slider of the joint that has this name.
    pub fn slider(&self, name: &str) -> Option<usize> {
        self.sliders.iter().position(|slider| self.names[slider.joint] == name)
    }

    /// The links that carry a joint.
    pub fn carriers(&self, joint: usize) -> impl Iterator<Item = usize> {
        (0..self.links.len()).filter(move |&link| self.links[link].joints.contains(&joint))
    }

    /// What the leading input measures.
    pub fn coordinate(&self) -> Coordinate {
        self.inputs[0].coordinate()
    }

    /// Whether an input turns this link.
    pub fn is_driven(&self, link: usize) -> bool {
        let turns = |input: &Input| matches!(*input, Input::Link(own) | Input::Motor { link: own, .. } if own == link);
        self.inputs.iter().any(turns)
    }

    /// The two ends of each cylinder.
    pub fn cylinders(&self) -> impl Iterator<Item = [usize; 2]> {
        self.inputs.iter().filter_map(|input| match *input {
            Input::Between(ends) => Some(ends),
            _ => None,
        })
    }

    /// The diagonal of the joints' bounding box.
    pub fn size(&self) -> f64 {
        crate::diagonal(&self.joints)
    }

    /// Moves every point p to `shift + factor·p`, as complex numbers.
    pub fn transform(&mut self, shift: Vector, factor: Vector) {
        self.joints.iter_mut().for_each(|joint| *joint = shift + factor * *joint);
        for slider in &mut self.sliders {
            slider.direction = slider.direction * factor.direction();
            slider.centre = slider.centre.map(|centre| shift + factor * centre);
        }
    }

    /// The field `mechanism` of a result. `travel` is in radians or in length, from this position.
    pub fn to_json(&self, travel: [f64; 2], speed: Option<f64>) -> Value {
        let name = |joint: &usize| &self.names[*joint];
        let joints = self
            .names
            .iter()
            .zip(&self.joints)
            .map(|(name, at)| (name.clone(), json!([at.x, at.y])));
        let links = self.links.iter().map(|link| {
            (link.name.clone(), json!(link.joints.iter().map(name).collect::<Vec<_>>()))
        });
        let slider = |slider: &Slider| {
            let (key, shape) = match slider.centre {
                Some(centre) => ("centre", json!([centre.x, centre.y])),
                None => ("direction", json!(slider.direction.angle().to_degrees())),
            };
            json!({ "joint": name(&slider.joint), "link": self.links[slider.link].name, key: shape })
        };
        let mut input = match self.inputs[0] {
            Input::Link(link) | Input::Motor { link, on: GROUND } => {
                json!({ "link": self.links[link].name })
            }
            Input::Motor { link, on } => {
                json!({ "link": self.links[link].name, "on": self.links[on].name })
            }
            Input::Slider(slider) => json!({ "slider": name(&self.sliders[slider].joint) }),
            Input::Between(ends) => json!({ "between": ends.each_ref().map(name) }),
        };
        input["travel"] = json!(travel.map(|end| self.coordinate().shown(end)));
        if let Some(speed) = speed {
            input["speed"] = speed.into();
        }
        json!({
            "joints": joints.collect::<Map<_, _>>(),
            "links": links.collect::<Map<_, _>>(),
            "sliders": self.sliders.iter().map(slider).collect::<Value>(),
            "input": input,
            "tracer": self.tracer.as_ref().map(name),
            "output": self.output,
        })
    }
}
