//! A mechanism's structure: its bodies, its pairs, and the order in which they are placed.

use super::coordinate::Coordinate;
use super::pairs::{Pair, Prismatic};
use super::sketch::Sketch;

/// A point of a body. Those that have the same joint are pinned together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attachment {
    pub body: usize,
    /// The joint at which it is drawn.
    pub joint: usize,
    /// False for a point that only marks where a slot lies, or the centre of its arc.
    pub is_pinned: bool,
}

/// Two bodies, each with one pair to what is placed already, and one between them.
///
/// An outer pin gives the body's own attachment first, and an inner pin the first body's. If just one
/// outer pair is a slot, it is the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dyad {
    pub bodies: [usize; 2],
    pub outer: [Pair; 2],
    pub inner: Pair,
}

/// A direction in a mechanism.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrow {
    /// From one attachment to another.
    Between([usize; 2]),
    /// Along a slider's slot.
    Along(usize),
}

impl Dyad {
    /// The two directions between which its transmission angle lies. It locks where they are parallel,
    /// or for a pinned link and a slot where they are square: that is the second result.
    #[inline]
    pub fn arrows(&self) -> ([Arrow; 2], bool) {
        use Pair::{Pin, Prismatic};
        match (self.outer, self.inner) {
            ([Pin(a), Pin(b)], Pin(inner)) => {
                ([Arrow::Between([a[0], inner[0]]), Arrow::Between([b[0], inner[1]])], false)
            }
            ([Pin(a), Prismatic(slot)], Pin(inner)) => {
                ([Arrow::Between([a[0], inner[0]]), Arrow::Along(slot.slider)], true)
            }
            ([Pin(a), Pin(b)], Prismatic(slot)) => {
                ([Arrow::Between([a[1], b[1]]), Arrow::Along(slot.slider)], true)
            }
            ([Prismatic(first), Prismatic(second)], _)
            | ([_, Prismatic(first)], Prismatic(second)) => {
                ([Arrow::Along(first.slider), Arrow::Along(second.slider)], false)
            }
            _ => unreachable!("a plan holds no other dyad"),
        }
    }
}

/// An Assur group: the fewest bodies that are fixed by their pairs to those placed before.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Group {
    Dyad(Dyad),
    /// One that has no closed form, and is solved by Newton's method.
    Higher {
        bodies: Vec<usize>,
        pairs: Vec<Pair>,
    },
}

impl Group {
    pub fn bodies(&self) -> &[usize] {
        match self {
            Self::Dyad(dyad) => &dyad.bodies,
            Self::Higher { bodies, .. } => bodies,
        }
    }

    /// Whether it has more equations than freedoms, and so moves only at special dimensions.
    pub fn is_redundant(&self) -> bool {
        matches!(self, Self::Higher { bodies, pairs } if pairs.iter().map(|pair| pair.equations()).sum::<usize>() > 3 * bodies.len())
    }

    pub fn pairs(&self) -> Vec<Pair> {
        match self {
            Self::Dyad(dyad) => vec![dyad.outer[0], dyad.outer[1], dyad.inner],
            Self::Higher { pairs, .. } => pairs.clone(),
        }
    }
}

/// How an input enters the kinematics.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Driver {
    /// A pin with the ground: the crank's attachment, and the ground's.
    Crank([usize; 2]),
    /// An attachment that moves within its body, along one of the geometry's directions.
    Linear { attachment: usize, direction: usize },
    /// A motor, which is one of the pairs of a group.
    Pair,
}

impl Driver {
    #[inline]
    pub(super) fn coordinate(self) -> Coordinate {
        if matches!(self, Self::Linear { .. }) { Coordinate::Length } else { Coordinate::Angle }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// The sketch's links, then any slider blocks and the cylinder.
    pub(super) body_names: Vec<String>,
    pub attachments: Vec<Attachment>,
    /// All but the pins at the joints, which follow from the attachments.
    pub(super) pairs: Vec<Pair>,
    /// Each prismatic joint that is drawn as two sliders, with the second one's attachment.
    pub(super) twins: Vec<(Prismatic, usize)>,
    /// For each direction of a geometry, the attachment that its line goes through. They are the
    /// sketch's sliders, and then the cylinder.
    pub guides: Vec<usize>,
    /// For each slider in an arc: the arc's centre on the slot's link and on the block, and the block's pin.
    pub arcs: Vec<Option<[usize; 3]>>,
    /// One for each input.
    pub(super) drivers: Vec<Driver>,
    pub groups: Vec<Group>,
    /// For each joint, its attachment on the body that is placed first.
    pub holders: Vec<usize>,
}

impl Layout {
    /// How many bodies there are, the ground included.
    #[inline]
    pub fn bodies(&self) -> usize {
        self.body_names.len()
    }

    #[inline]
    pub fn body(&self, attachment: usize) -> usize {
        self.attachments[attachment].body
    }

    /// The attachment by which a body carries a joint.
    pub fn attachment(&self, body: usize, joint: usize) -> Option<usize> {
        self.attachments.iter().position(|own| *own == Attachment { body, joint, is_pinned: true })
    }

    /// The same by their names, for a mechanism that the program itself states.
    pub fn named(&self, sketch: &Sketch, link: &str, joint: &str) -> usize {
        let found = sketch
            .link(link)
            .zip(sketch.joint(joint))
            .and_then(|(link, joint)| self.attachment(link, joint));
        found.expect("that link carries that joint")
    }

    /// Whether every group has a closed form.
    pub fn is_dyadic(&self) -> bool {
        self.groups.iter().all(|group| matches!(group, Group::Dyad(_)))
    }

    pub fn is_redundant(&self) -> bool {
        self.groups.iter().any(Group::is_redundant)
    }

    /// The attachment of the block that carries a slider's pin, if it has a block of its own.
    pub fn block(&self, slider: usize, sketch: &Sketch) -> Option<usize> {
        let sliding = self.pairs.iter().find_map(|pair| match *pair {
            Pair::Prismatic(slot) if slot.slider == slider => Some(slot.points[1]),
            _ => None,
        });
        sliding
            .or(self.arcs[slider].map(|[.., pin]| pin))
            .filter(|&own| self.body(own) >= sketch.links.len())
    }

    /// What the leading input measures.
    #[inline]
    pub fn coordinate(&self) -> Coordinate {
        self.drivers[0].coordinate()
    }

    /// Where a group is, for a message.
    pub fn locate(&self, group: usize, sketch: &Sketch) -> String {
        let name =
            |pair: &Pair| format!("`{}`", sketch.names[self.attachments[pair.points()[1]].joint]);
        match &self.groups[group] {
            Group::Dyad(dyad) => format!("joint {}", name(&dyad.inner)),
            Group::Higher { bodies, pairs } => {
                let is_inner = |pair: &&Pair| {
                    pair.points().iter().all(|&point| bodies.contains(&self.body(point)))
                };
                format!(
                    "joints {}",
                    listed(
                        pairs.iter().filter(|pair| bodies.len() == 1 || is_inner(pair)).map(name)
                    )
                )
            }
        }
    }

    pub(super) fn attach(&mut self, body: usize, joint: usize, is_pinned: bool) -> usize {
        self.attachments.push(Attachment { body, joint, is_pinned });
        self.attachments.len() - 1
    }

    pub(super) fn add_body(&mut self, name: String) -> usize {
        self.body_names.push(name);
        self.bodies() - 1
    }
}

/// Names joined by commas and a last "and".
pub(super) fn listed(names: impl Iterator<Item = String>) -> String {
    let mut seen = std::collections::BTreeSet::new();
    let names: Vec<String> = names.filter(|name| seen.insert(name.clone())).collect();
    match names.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}
