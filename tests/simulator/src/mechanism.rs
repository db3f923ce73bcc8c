//! Reading a drawing, and turning its pairs into equations.

use serde_json::Value;

use crate::measure::{Anchor, Body, Coordinates, Measure};
use crate::plane::{Point, length, number, point, unit};

#[derive(Clone, Debug)]
pub(crate) struct Joint {
    pub(crate) name: String,
    pub(crate) drawn: Point,
    /// The links that carry it.
    pub(crate) bodies: Vec<Body>,
    /// Its travel along a straight slot, if it runs in one.
    pub(crate) slide: Option<Measure>,
}

/// One equation of a pair.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Constraint {
    pub(crate) measure: Measure,
    pub(crate) joint: usize,
    pub(crate) is_slot: bool,
}

/// Links, pairs and an input, in the position drawn.
#[derive(Clone, Debug)]
pub struct Mechanism {
    pub(crate) joints: Vec<Joint>,
    /// The moving links' names.
    pub(crate) links: Vec<String>,
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) input: Measure,
    /// The joints that the input pushes: a slider, or the two ends of a cylinder.
    pub(crate) driven: Vec<usize>,
    pub(crate) drawn: Coordinates,
    pub(crate) origin: Point,
    size: f64,
    travel: Option<[f64; 2]>,
}

pub(crate) fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is not a name"))
}

pub(crate) fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

impl Mechanism {
    /// From the `mechanism` of a result or the `problem` of a study: `joints`, `links`, `sliders`
    /// and `input`.
    pub fn read(drawing: &Value) -> Self {
        let mut mechanism = Self::of_links(drawing);
        (0..mechanism.joints.len()).for_each(|joint| mechanism.add_pin(joint));
        list(&drawing["sliders"]).iter().for_each(|slider| mechanism.add_slider(slider));
        mechanism.set_input(&drawing["input"]);
        mechanism
    }

    fn of_links(drawing: &Value) -> Self {
        let table = |key: &str| drawing[key].as_object().expect("it has joints and links");
        let links: Vec<String> =
            table("links").keys().filter(|name| *name != "ground").cloned().collect();
        let joint = |(name, at): (&String, &Value)| Joint {
            name: name.clone(),
            drawn: point(at),
            bodies: std::iter::once(("ground", None))
                .chain(links.iter().enumerate().map(|(index, link)| (&**link, Some(index))))
                .filter(|(link, _)| list(&drawing["links"][link]).iter().any(|on| on == name))
                .map(|(_, body)| body)
                .collect(),
            slide: None,
        };
        let joints: Vec<Joint> = table("joints").iter().map(joint).collect();
        let origin = joints[0].drawn;
        let spans = joints.iter().flat_map(|a| joints.iter().map(|b| length(a.drawn - b.drawn)));
        let size = spans.fold(0.0, f64::max);
        let frame = |link: usize| {
            let carried = || joints.iter().filter(|joint| joint.bodies.contains(&Some(link)));
            let sum: Point = carried().map(|joint| (joint.drawn - origin) / size).sum();
            let mean = sum / carried().count().max(1) as f64;
            [mean.re, mean.im, 0.0]
        };
        let drawn = Coordinates::from_iterator(3 * links.len(), (0..links.len()).flat_map(frame));
        Self {
            joints,
            links,
            constraints: Vec::new(),
            input: Measure::Turn { of: None, on: None },
            driven: Vec::new(),
            drawn,
            origin,
            size,
            travel: None,
        }
    }

    fn add_pin(&mut self, joint: usize) {
        let Joint { drawn, bodies, .. } = self.joints[joint].clone();
        for &body in &bodies[1..] {
            for direction in [Point::new(1.0, 0.0), Point::i()] {
                let (of, from) = (self.anchor(body, drawn), self.carrier(joint));
                let measure = Measure::Offset { of, from, direction };
                self.constraints.push(Constraint { measure, joint, is_slot: false });
            }
        }
    }

    fn add_slider(&mut self, slider: &Value) {
        let (joint, body) = (self.joint(text(&slider["joint"])), self.body(text(&slider["link"])));
        let (of, drawn) = (self.carrier(joint), self.joints[joint].drawn);
        let measure = if slider["centre"].is_null() {
            let (from, direction) = (self.anchor(body, drawn), unit(number(&slider["direction"])));
            self.joints[joint].slide = Some(Measure::Offset { of, from, direction });
            Measure::Offset { of, from, direction: direction * Point::i() }
        } else {
            self.stretch(of, self.anchor(body, point(&slider["centre"])))
        };
        self.constraints.push(Constraint { measure, joint, is_slot: true });
    }

    fn set_input(&mut self, input: &Value) {
        self.input = if let Some(joint) = input["slider"].as_str() {
            self.driven = vec![self.joint(joint)];
            self.joints[self.joint(joint)].slide.expect("the input runs in a straight slot")
        } else if input["between"].is_array() {
            let ends = [0, 1].map(|end| self.joint(text(&input["between"][end])));
            self.driven = ends.to_vec();
            self.stretch(self.carrier(ends[0]), self.carrier(ends[1]))
        } else {
            let body = |key: &str, default| self.body(input[key].as_str().unwrap_or(default));
            Measure::Turn { of: body("link", "crank"), on: body("on", "ground") }
        };
        self.travel = input["travel"].as_array().map(|ends| [number(&ends[0]), number(&ends[1])]);
    }

    fn stretch(&self, of: Anchor, from: Anchor) -> Measure {
        let drawn = length(of.place(&self.drawn) - from.place(&self.drawn));
        Measure::Stretch { of, from, drawn }
    }

    /// The point of a link that is drawn at a place.
    pub(crate) fn anchor(&self, body: Body, drawn: Point) -> Anchor {
        let origin = Anchor { body, arm: Point::default() }.place(&self.drawn);
        Anchor { body, arm: (drawn - self.origin) / self.size - origin }
    }

    /// A joint, on the first link that carries it.
    pub(crate) fn carrier(&self, joint: usize) -> Anchor {
        self.anchor(self.joints[joint].bodies[0], self.joints[joint].drawn)
    }

    pub(crate) fn find_joint(&self, name: &str) -> Option<usize> {
        self.joints.iter().position(|joint| joint.name == name)
    }

    pub(crate) fn joint(&self, name: &str) -> usize {
        self.find_joint(name).unwrap_or_else(|| panic!("there is no joint {name}"))
    }

    pub(crate) fn body(&self, name: &str) -> Body {
        let body = self.links.iter().position(|link| link == name);
        assert!(body.is_some() || name == "ground", "there is no link {name}");
        body
    }

    /// The greatest distance between two joints as drawn.
    pub fn size(&self) -> f64 {
        self.size
    }

    /// The `travel` of its input, if that is given.
    pub fn travel(&self) -> Option<[f64; 2]> {
        self.travel
    }

    /// Whether its input is an angle.
    pub fn is_turned(&self) -> bool {
        matches!(self.input, Measure::Turn { .. })
    }

    /// A radian or the mechanism's size, in the input's unit.
    pub fn input_scale(&self) -> f64 {
        if self.is_turned() { 1f64.to_degrees() } else { self.size }
    }

    /// Whether it has more equations than one degree of freedom needs, so that statics cannot share
    /// out the forces.
    pub fn is_redundant(&self) -> bool {
        self.constraints.len() >= self.drawn.len()
    }

    /// The lines between the joints of each moving link, by their ends' names.
    pub fn lines(&self) -> Vec<[&str; 2]> {
        let mut lines = Vec::new();
        for (index, first) in self.joints.iter().enumerate() {
            for second in &self.joints[..index] {
                if first.bodies.iter().any(|body| body.is_some() && second.bodies.contains(body)) {
                    lines.push([&*first.name, &*second.name]);
                }
            }
        }
        lines
    }
}
