//! One number that varies over the travel.

use crate::mechanism::{
    Adjoint, Arrow, GROUND, Input, Jets, Layout, Motion, Placed, Position, Sketch,
};
use crate::{Real, Vector};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Signal {
    /// An attachment's place along an axis.
    Coordinate { attachment: usize, axis: Vector },
    /// A link's direction from the x axis, in degrees.
    Angle { body: usize, arrow: Arrow },
    /// How far a joint has run along a slot.
    Slide { attachment: usize, slider: usize },
    /// A linear input.
    Input,
}

impl Signal {
    /// The angle of the link, or the place of the slider, that has this name.
    pub fn of_member(name: &str, sketch: &Sketch, layout: &Layout) -> Option<Self> {
        let name = sketch.output.as_deref().filter(|_| name == "output").unwrap_or(name);
        if let Some((body, joints)) = sketch.member(name).filter(|own| own.0 != GROUND) {
            let ends: Vec<usize> =
                joints.iter().filter_map(|&joint| layout.attachment(body, joint)).collect();
            let is_apart = |end: &usize| {
                let [a, b] =
                    [ends[0], *end].map(|end| sketch.joints[layout.attachments[end].joint]);
                a != b
            };
            let between =
                ends.iter().copied().find(is_apart).map(|end| Arrow::Between([ends[0], end]));
            let is_involved = |slider: &crate::mechanism::Slider| {
                slider.link == body || sketch.links[body].joints.contains(&slider.joint)
            };
            let arrow =
                between.or(sketch.sliders.iter().position(is_involved).map(Arrow::Along))?;
            return Some(Self::Angle { body, arrow });
        }
        let slider = sketch.slider(name)?;
        let attachment = layout.holders[sketch.sliders[slider].joint];
        Some(if let Some([_, centre, pin]) = layout.arcs[slider] {
            Self::Angle { body: layout.body(pin), arrow: Arrow::Between([centre, pin]) }
        } else if sketch.inputs[0] == Input::Slider(slider) {
            Self::Input
        } else {
            Self::Slide { attachment, slider }
        })
    }

    pub fn is_angle(self) -> bool {
        matches!(self, Self::Angle { .. })
    }

    /// The value of one that is a length, in any number type.
    #[inline(always)]
    fn length<T: Real>(self, placed: Placed<T>) -> T {
        match self {
            Self::Coordinate { attachment, axis } => {
                placed.point(attachment).dot(axis.constant(placed.drives[0].x))
            }
            Self::Slide { attachment, slider } => placed
                .direction(slider)
                .dot(placed.point(attachment) - placed.point(placed.layout.guides[slider])),
            Self::Input | Self::Angle { .. } => placed.drives[0].x,
        }
    }

    /// Its value. An angle is taken within half a turn of `near`.
    pub fn at(self, position: &Position, near: f64) -> f64 {
        match self {
            Self::Angle { arrow, .. } => {
                position.arrow(arrow).angle_near(near.to_radians()).to_degrees()
            }
            _ => self.length(position.placed()),
        }
    }

    /// Its value at each sample. An angle begins within half a turn of zero, and goes on past a whole turn.
    pub fn samples(self, motion: &Motion) -> Vec<f64> {
        match self {
            Self::Angle { body, arrow } => {
                let drawn = match arrow {
                    Arrow::Between([from, to]) => {
                        motion.geometry.points[to] - motion.geometry.points[from]
                    }
                    Arrow::Along(slider) => motion.geometry.directions[slider],
                }
                .angle();
                motion
                    .angles(body, -drawn)
                    .into_iter()
                    .map(|angle| (drawn + angle).to_degrees())
                    .collect()
            }
            Self::Input => {
                (0..motion.count).map(|sample| motion.travel.at(motion.share(sample))).collect()
            }
            _ => motion.map(|placed| self.length(placed).0),
        }
    }

    /// Its first two derivatives by the input. Those of an angle are in radians.
    pub fn rates(self, position: &Position) -> [f64; 2] {
        self.rates_from(&position.jets())
    }

    pub(super) fn rates_from(self, jets: &Jets<3>) -> [f64; 2] {
        [1, 2].map(|order| match self {
            Self::Angle { body, .. } => {
                let rotation = jets.poses[body].rotation;
                rotation.derivative(0).cross(rotation.derivative(order))
            }
            _ => self.length(jets.placed()).derivative(order),
        })
    }

    /// Adds the derivatives of `factor` times its value, and returns that by the input.
    pub fn differentiate(
        self,
        position: &Position,
        share: f64,
        factor: f64,
        adjoint: &mut Adjoint,
    ) -> f64 {
        let by_input = adjoint.add(position, share, |adjoint| match self {
            Self::Coordinate { attachment, axis } => {
                adjoint.seed_point(attachment, axis.scale(factor))
            }
            Self::Angle { arrow, .. } => adjoint.seed_angle(arrow, factor.to_degrees()),
            Self::Slide { attachment, slider } => {
                let (mark, way) =
                    (position.layout.guides[slider], position.direction(slider).scale(factor));
                adjoint.seed_point(attachment, way);
                adjoint.seed_point(mark, -way);
                adjoint.seed_angle(
                    Arrow::Along(slider),
                    way.cross(position.point(attachment) - position.point(mark)),
                );
            }
            Self::Input => adjoint.gradient.advance(share, factor),
        });
        if self == Self::Input { factor } else { by_input }
    }
}
