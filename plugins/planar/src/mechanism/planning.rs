//! From a sketch to its layout: the bodies and the pairs that its links, sliders and inputs stand for.

use kinopt_core::{Error, Result};

use super::geometry::Geometry;
use super::groups::Plan;
use super::layout::{Driver, Layout};
use super::mobility::Fault;
use super::pairs::{Motor, Pair, Prismatic};
use super::position::Position;
use super::sketch::{GROUND, Input, Sketch};
use super::{arc, groups};

/// Directions whose sine differs by less than this are parallel, in a drawing of a few digits.
const PARALLEL: f64 = 1e-5;

/// In radians, or as shares of the size. The short ones are for a drawing near a limit position.
const NUDGES: [f64; 6] = [2e-2, -2e-2, 2e-3, -2e-3, 2e-4, -2e-4];

impl Layout {
    /// Refuses a sketch that its inputs do not drive in exactly one way, or in which links move as one.
    pub fn new(sketch: &Sketch) -> Result<Self> {
        match Self::with_rigid_parts(sketch)? {
            (layout, None) => Ok(layout),
            (_, Some(error)) => Err(error),
        }
    }

    /// The same, but links that move as one give only an error to go with it.
    pub(super) fn with_rigid_parts(sketch: &Sketch) -> Result<(Self, Option<Error>)> {
        let body_names = sketch.links.iter().map(|link| format!("`{}`", link.name)).collect();
        let mut layout = Self { body_names, ..Self::default() };
        for (body, link) in sketch.links.iter().enumerate() {
            link.joints.iter().for_each(|&joint| _ = layout.attach(body, joint, true));
        }
        (0..sketch.sliders.len()).for_each(|slider| layout.add_slider(sketch, slider));
        for input in 0..sketch.inputs.len() {
            let driver = layout.add_driver(sketch, input).map_err(|error| error.at("input"))?;
            layout.drivers.push(driver);
        }
        let Plan { groups, holders, fault } = groups::plan(&layout, sketch)?;
        (layout.groups, layout.holders) = (groups, holders);
        match fault {
            Some(Fault::Redundant(_, error))
                if !layout.can_move(&Geometry::new(&layout, sketch)) =>
            {
                Err(error)
            }
            Some(Fault::Rigid(error)) => Ok((layout, Some(error))),
            _ => Ok((layout, None)),
        }
    }

    /// Whether it can be assembled at an input of zero, and a little way from there.
    pub fn can_move(&self, geometry: &Geometry) -> bool {
        self.nudged(geometry).is_some()
    }

    /// Such a position. It takes one step, since following a large truss to its lock is slow.
    pub(super) fn nudged<'a>(&'a self, geometry: &'a Geometry) -> Option<Position<'a>> {
        let drawn =
            Some(Position::new(self, geometry, 0.0)).filter(|own| own.broken_group().is_none())?;
        NUDGES.into_iter().find_map(|nudge| {
            let mut position = drawn.clone();
            position.settle_at(nudge * self.coordinate().scale(geometry.size()));
            position.broken_group().is_none().then_some(position)
        })
    }

    fn add_slider(&mut self, sketch: &Sketch, slider: usize) {
        let own = sketch.sliders[slider];
        // A driven slider is a pin that the input moves along its link.
        let is_driven = |slider: usize| sketch.inputs.contains(&Input::Slider(slider));
        let guide = self.attach(own.link, own.joint, is_driven(slider));
        self.guides.push(guide);
        let arc = own.centre.map(|_| arc::add_block(self, sketch, own));
        self.arcs.push(arc);
        if is_driven(slider) || arc.is_some() {
            return;
        }
        let shared_link = |other: usize| {
            let twin = sketch.sliders[other];
            let is_twin = other != slider
                && !is_driven(other)
                && twin.centre.is_none()
                && twin.joint != own.joint
                && twin.link == own.link
                && twin.direction.cross(own.direction).abs() < PARALLEL;
            let link = sketch
                .carriers(own.joint)
                .find(|&link| sketch.links[link].joints.contains(&twin.joint));
            link.filter(|_| is_twin).map(|link| (other, link))
        };
        let sliding = match (0..sketch.sliders.len()).find_map(shared_link) {
            // Two in one slot are one prismatic pair, which the first stands for.
            Some((other, link)) if other < slider => {
                let first = self.pairs.iter().find_map(|pair| match *pair {
                    Pair::Prismatic(first) if first.slider == other => Some(first),
                    _ => None,
                });
                self.twins.extend(
                    first
                        .filter(|first| self.twins.iter().all(|twin| twin.0 != *first))
                        .zip(self.attachment(link, own.joint)),
                );
                None
            }
            Some((_, link)) => self.attachment(link, own.joint),
            None => {
                let block = self.add_body(format!("the slider at `{}`", sketch.names[own.joint]));
                Some(self.attach(block, own.joint, true))
            }
        };
        self.pairs.extend(
            sliding.map(|sliding| Pair::Prismatic(Prismatic { points: [guide, sliding], slider })),
        );
    }

    fn add_driver(&mut self, sketch: &Sketch, input: usize) -> Result<Driver> {
        let loose = |link: usize| {
            Error::new(format!("the link {} has no joint to turn about", self.body_names[link]))
        };
        match sketch.inputs[input] {
            Input::Link(link) => {
                let pin = |&joint: &usize| {
                    Some([self.attachment(link, joint)?, self.attachment(GROUND, joint)?])
                };
                let pivot =
                    sketch.links[link].joints.iter().find_map(pin).filter(|_| link != GROUND);
                pivot.map(Driver::Crank).ok_or_else(|| loose(link))
            }
            Input::Motor { link, on } => {
                let any = |body| {
                    self.attachments
                        .iter()
                        .position(|own| own.body == body)
                        .ok_or_else(|| loose(body))
                };
                let points = [any(on)?, any(link)?];
                self.pairs.push(Pair::Motor(Motor { points, input }));
                Ok(Driver::Pair)
            }
            Input::Slider(slider) => {
                Ok(Driver::Linear { attachment: self.guides[slider], direction: slider })
            }
            Input::Between([from, to]) => {
                let cylinder = self.add_body("the cylinder".to_owned());
                self.attach(cylinder, from, true);
                let attachment = self.attach(cylinder, to, true);
                self.guides.push(attachment);
                Ok(Driver::Linear { attachment, direction: self.guides.len() - 1 })
            }
        }
    }
}
