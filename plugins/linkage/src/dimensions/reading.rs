//! Reading the variables from a sketch.

use kinopt_planar::Vector;
use kinopt_planar::measures::Meaning;
use kinopt_planar::mechanism::{GROUND, Sketch};

/// How a variable is read from a sketch. Its joints and links are given by their indices.
#[derive(Clone, Copy, Debug)]
pub(super) enum Reading {
    Coordinate {
        joint: usize,
        axis: usize,
    },
    Distance([usize; 2]),
    /// Of a joint from a link's first, along the link or to its left.
    OnLink {
        link: usize,
        joint: usize,
        axis: usize,
    },
    Side {
        link: usize,
        joint: usize,
    },
    SlotDirection(usize),
    /// Of a slider from the first joint of the slot's link, along the slot or to its left.
    OnSlot {
        slider: usize,
        axis: usize,
    },
    /// Of an arc's centre, where the first joint of the slot's link is drawn at `root`.
    Centre {
        slider: usize,
        axis: usize,
        root: Vector,
    },
    Radius(usize),
    Branch(usize),
    Rotation(usize),
    /// The study states it, and no sketch shows it.
    Stated(f64),
}

/// What a link's frame is tied to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Base {
    pub(super) first: Option<usize>,
    pub(super) second: Option<usize>,
    /// A slot that gives its direction, if it has no second joint.
    pub(super) slot: Option<usize>,
    /// That direction in the sketch.
    pub(super) direction: Vector,
}

impl Base {
    /// How far the link has turned in another sketch.
    pub(super) fn rotation(&self, sketch: &Sketch) -> Vector {
        self.axis(sketch) * self.direction.conjugate()
    }

    pub(super) fn axis(&self, sketch: &Sketch) -> Vector {
        match (self.first.zip(self.second), self.slot) {
            (Some((first, second)), _) => {
                (sketch.joints[second] - sketch.joints[first]).direction()
            }
            (None, Some(slot)) => sketch.sliders[slot].direction,
            (None, None) => self.direction,
        }
    }

    pub(super) fn anchor(&self, sketch: &Sketch) -> Vector {
        self.first.map_or(Vector::default(), |first| sketch.joints[first])
    }
}

impl Reading {
    pub(super) fn meaning(self, sketch: &Sketch) -> Meaning {
        let joints = match self {
            Self::Coordinate { joint, .. }
            | Self::OnLink { joint, .. }
            | Self::Side { joint, .. } => vec![joint],
            Self::Distance(ends) => ends.into(),
            _ => Vec::new(),
        };
        let is_length = !matches!(
            self,
            Self::Side { .. }
                | Self::SlotDirection(_)
                | Self::Branch(_)
                | Self::Rotation(_)
                | Self::Stated(_)
        );
        Meaning {
            is_length,
            is_sized: is_length,
            is_placed: matches!(
                self,
                Self::Coordinate { .. } | Self::Centre { .. } | Self::SlotDirection(_)
            ),
            parts: joints.into_iter().map(|joint| sketch.names[joint].clone()).collect(),
        }
    }

    pub(super) fn value(self, sketch: &Sketch, bases: &[Base], branches: &[f64]) -> f64 {
        let part = |vector: Vector, axis: usize| <[f64; 2]>::from(vector)[axis];
        let on_link = |link: usize, joint: usize| {
            (sketch.joints[joint] - bases[link].anchor(sketch))
                * bases[link].axis(sketch).conjugate()
        };
        match self {
            Self::Coordinate { joint, axis } => part(sketch.joints[joint], axis),
            Self::Distance([from, to]) => (sketch.joints[to] - sketch.joints[from]).length(),
            Self::OnLink { link, joint, axis } => part(on_link(link, joint), axis),
            Self::Side { link, joint } => 1f64.copysign(on_link(link, joint).y),
            Self::SlotDirection(slider) => {
                let slider = sketch.sliders[slider];
                (slider.direction * bases[slider.link].rotation(sketch).conjugate())
                    .angle()
                    .to_degrees()
            }
            Self::OnSlot { slider, axis } => {
                let slider = sketch.sliders[slider];
                part(
                    (sketch.joints[slider.joint] - bases[slider.link].anchor(sketch))
                        * slider.direction.conjugate(),
                    axis,
                )
            }
            Self::Centre { slider, axis, root } => {
                let (slider, base) = (sketch.sliders[slider], bases[sketch.sliders[slider].link]);
                let centre = slider.centre.unwrap_or_default();
                let as_drawn =
                    root + (centre - base.anchor(sketch)) * base.rotation(sketch).conjugate();
                part(if slider.link == GROUND { centre } else { as_drawn }, axis)
            }
            Self::Radius(slider) => {
                let slider = sketch.sliders[slider];
                (sketch.joints[slider.joint] - slider.centre.unwrap_or_default()).length()
            }
            Self::Branch(group) => branches[group],
            Self::Stated(value) => value,
            Self::Rotation(link) => bases[link].rotation(sketch).angle().to_degrees(),
        }
    }
}
