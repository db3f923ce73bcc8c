//! A mechanism as flat parts in layers over a base plate, joined by pins.
//!
//! Each link is the convex hull of its holes and slots, widened by half the width. A slider is a pin in a
//! slot. A pin runs from the lowest part that it joins to the highest, with a spacer in each layer
//! between. The parts that come too near each other or a pin then give rules on the
//! order of the layers.

mod contact;
mod order;
mod sizes;

use std::cell::OnceCell;
use std::f64::consts::TAU;
use std::ops::Range;

use self::order::Rule;
pub use self::sizes::{PartOptions, Sizes};
use crate::mechanism::{Motion, Position, Sketch, Slider};
use crate::{Vector, distance_between, hull};

/// What `layers` is during a search where there is no stack. It must be finite, for a descent to go on.
pub const NO_STACK: f64 = 1000.0;
/// Joints of one link that are within this share of the mechanism's size are one pin.
const COINCIDENT: f64 = 1e-7;
/// A slot reaches this share of a pin past the ends of its pin's run.
const OVERRUN: f64 = 0.25;
/// An arc slot counts as so many straight pieces.
const ARC_PIECES: usize = 48;
/// The travel is cut into at most so many steps.
const FINEST: usize = FIRST_STEPS * SPLITS;
/// So many steps are looked at in any case. Over each, a point's path is taken to be nearly straight.
const FIRST_STEPS: usize = 64;
const SPLITS: usize = 128;

/// The marks at one moment, found when they are needed.
type Moment = OnceCell<Box<[Vector]>>;

/// A link, or the cylinder.
#[derive(Clone, Debug)]
pub struct Part {
    pub name: String,
    /// The corners of its hull, among the [marks](Assembly::marks).
    pub corners: Vec<usize>,
    /// The joints at which it has a round hole.
    pub holes: Vec<usize>,
    /// The marks along each slot: its two ends, and more between those of an arc.
    pub slots: Vec<Range<usize>>,
    /// False for the cylinder, which is bought.
    pub is_rigid: bool,
}

#[derive(Clone, Debug)]
pub struct Pin {
    /// All are at one place.
    pub joints: Vec<usize>,
    /// Those that it joins.
    pub parts: Vec<usize>,
}

/// The layer of each part. The base plate's is 0.
#[derive(Clone, Debug)]
pub struct Stack {
    pub layers: Vec<usize>,
    /// False where the search ended before it could rule out a stack of fewer.
    pub is_fewest: bool,
}

impl Stack {
    /// How many layers lie above the base plate.
    pub fn height(&self) -> usize {
        self.layers.iter().copied().max().unwrap_or(0)
    }

    /// The lowest and the highest layer of a pin.
    pub fn span(&self, pin: &Pin) -> [usize; 2] {
        let layers = || pin.parts.iter().map(|&part| self.layers[part]);
        [layers().min().unwrap_or(0), layers().max().unwrap_or(0)]
    }
}

/// Why there is no stack.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Conflict {
    /// It cannot be assembled over its whole travel.
    Locks,
    /// In this part, the holes or slots at two joints run into each other.
    Holes(usize, [usize; 2]),
    /// The arc slot of this joint would run right round, and cut its part in two.
    Ring(usize),
    /// Each part sweeps over a pin, and no order of the layers keeps them all clear.
    Sweeps(Vec<(usize, usize)>),
    /// The search ended with neither a stack nor a proof that there is none.
    Undecided,
}

/// A slot, by its ends along the line of one slider.
struct Slot {
    sliders: Vec<usize>,
    ends: [f64; 2],
    /// How many straight pieces stand for it.
    pieces: usize,
}

/// A mechanism's parts and pins, over its travel.
pub struct Assembly<'a, 'm> {
    pub sketch: &'a Sketch,
    motion: &'a Motion<'m>,
    pub sizes: Sizes,
    /// In the order of the links, and then the cylinder.
    pub parts: Vec<Part>,
    pub pins: Vec<Pin>,
    slots: Vec<Slot>,
    /// The start of each first step, and the finest steps within it.
    moments: Vec<(Moment, OnceCell<Vec<Moment>>)>,
}

impl<'a, 'm> Assembly<'a, 'm> {
    pub fn new(
        sketch: &'a Sketch,
        motion: &'a Motion<'m>,
        options: &PartOptions,
        unit: Option<&str>,
    ) -> Self {
        let joints: Vec<Vector> = motion.with_position(0.0, |position| {
            (0..sketch.joints.len()).map(|joint| position.joint(joint)).collect()
        });
        let mut slots: Vec<Slot> = (0..sketch.sliders.len())
            .map(|slider| Slot {
                sliders: vec![slider],
                ends: motion.run(slider),
                pieces: sketch.sliders[slider].centre.map_or(1, |_| ARC_PIECES),
            })
            .collect();
        let pins = pins(sketch, &joints);
        let pin_of = |joint: usize| pins.iter().position(|pin| pin.joints.contains(&joint));
        let (mut longest, mut closest) = (
            slots.iter().map(|slot| slot.ends[1] - slot.ends[0]).fold(0.0, f64::max),
            f64::INFINITY,
        );
        for link in &sketch.links {
            for (&a, &b) in pairs(&link.joints) {
                let distance = (joints[a] - joints[b]).length();
                longest = longest.max(distance);
                if pin_of(a).zip(pin_of(b)).is_some_and(|(a, b)| a != b) {
                    closest = closest.min(distance);
                }
            }
        }
        let sizes = options.resolve(longest, closest, unit);
        for slot in &mut slots {
            slot.ends = [slot.ends[0] - OVERRUN * sizes.pin, slot.ends[1] + OVERRUN * sizes.pin];
        }
        let moments = vec![Default::default(); FIRST_STEPS + 1];
        let mut assembly = Self { sketch, motion, sizes, parts: Vec::new(), pins, slots, moments };
        assembly.merge_slots();
        assembly.parts = assembly.shape_parts();
        assembly
    }

    /// The places of the joints, and then those along each slot.
    pub fn marks(&self, position: &Position) -> Vec<Vector> {
        let ends = self.slots.iter().flat_map(|slot| {
            let step = (slot.ends[1] - slot.ends[0]) / slot.pieces as f64;
            (0..=slot.pieces).map(move |piece| {
                position.on_slot(slot.sliders[0], slot.ends[0] + step * piece as f64)
            })
        });
        (0..self.sketch.joints.len()).map(|joint| position.joint(joint)).chain(ends).collect()
    }

    fn marks_at(&self, step: usize) -> &[Vector] {
        let moment = match (&self.moments[step / SPLITS], step % SPLITS) {
            ((start, _), 0) => start,
            ((_, finer), split) => &finer.get_or_init(|| vec![Moment::new(); SPLITS])[split],
        };
        moment.get_or_init(|| {
            self.motion
                .with_position(step as f64 / FINEST as f64, |position| self.marks(position).into())
        })
    }

    /// Makes one slot of those that lie on one line of a link and would meet.
    fn merge_slots(&mut self) {
        let (sketch, hole) = (self.sketch, self.sizes.hole());
        for slot in std::mem::take(&mut self.slots) {
            let lines = |other: &Slot| {
                self.motion.with_position(0.0, |position| {
                    [other, &slot].map(|own| {
                        [position.on_slot(own.sliders[0], 0.0), position.direction(own.sliders[0])]
                    })
                })
            };
            let joined = self.slots.iter().enumerate().find_map(|(index, other)| {
                let [[origin, direction], [own_origin, own_direction]] = lines(other);
                let ends = slot.ends.map(|end| {
                    (own_origin + own_direction.scale(end) - origin) * direction.conjugate()
                });
                let [low, high] = [ends[0].x.min(ends[1].x), ends[0].x.max(ends[1].x)];
                let is_one = sketch.sliders[other.sliders[0]].link
                    == sketch.sliders[slot.sliders[0]].link
                    && other.pieces.max(slot.pieces) == 1
                    && ends.iter().all(|end| end.y.abs() < 1e-3 * hole)
                    && low < other.ends[1] + 2.0 * hole
                    && high > other.ends[0] - 2.0 * hole;
                is_one.then_some((index, [low.min(other.ends[0]), high.max(other.ends[1])]))
            });
            match joined {
                Some((index, ends)) => {
                    self.slots[index].ends = ends;
                    self.slots[index].sliders.extend(slot.sliders);
                }
                None => self.slots.push(slot),
            }
        }
    }

    fn shape_parts(&self) -> Vec<Part> {
        let (sketch, marks) = (self.sketch, self.marks_at(0));
        let of_link = |(index, link): (usize, &crate::mechanism::Link)| {
            let own =
                self.slot_marks().filter(|(slot, _)| sketch.sliders[slot.sliders[0]].link == index);
            let slots: Vec<Range<usize>> = own.map(|(_, marks)| marks).collect();
            // A point that only traces gets a hole where there is room for one.
            let (mut holes, mut free) = (Vec::new(), Vec::new());
            for &joint in &link.joints {
                match self.pin_at(joint) {
                    Some(pin) if holes.iter().any(|hole| pin.joints.contains(hole)) => {}
                    Some(_) => holes.push(joint),
                    None => free.push(joint),
                }
            }
            for joint in free {
                let to_holes = holes.iter().map(|&hole| (marks[hole] - marks[joint]).length());
                let to_slots = slots.iter().map(|slot| distance_to_slot(joint, slot, marks));
                let has_room =
                    to_holes.chain(to_slots).all(|distance| distance >= self.sizes.spacer());
                holes.extend(has_room.then_some(joint));
            }
            let all: Vec<usize> =
                link.joints.iter().copied().chain(slots.iter().cloned().flatten()).collect();
            Part {
                name: link.name.clone(),
                corners: hull(&all, marks),
                holes,
                slots,
                is_rigid: true,
            }
        };
        let mut parts: Vec<Part> = sketch.links.iter().enumerate().map(of_link).collect();
        for ends in sketch.cylinders() {
            parts.push(Part {
                name: "cylinder".to_owned(),
                corners: ends.into(),
                holes: Vec::new(),
                slots: Vec::new(),
                is_rigid: false,
            });
        }
        parts
    }

    /// Each slot, with its marks.
    fn slot_marks(&self) -> impl Iterator<Item = (&Slot, Range<usize>)> {
        self.slots.iter().scan(self.sketch.joints.len(), |next, slot| {
            *next += slot.pieces + 1;
            Some((slot, *next - slot.pieces - 1..*next))
        })
    }

    /// The first slider that runs in a part's slot, and the angle that the slot turns through.
    pub fn slider_in(&self, marks: &Range<usize>) -> (Slider, f64) {
        let (slot, _) =
            self.slot_marks().find(|(_, own)| own == marks).expect("a part has only these slots");
        let slider = self.sketch.sliders[slot.sliders[0]];
        let radius = self.motion.with_position(0.0, |position| {
            position
                .centre(slot.sliders[0])
                .map_or(f64::INFINITY, |centre| (position.joint(slider.joint) - centre).length())
        });
        (slider, (slot.ends[1] - slot.ends[0]) / radius)
    }

    fn pin_at(&self, joint: usize) -> Option<&Pin> {
        self.pins.iter().find(|pin| pin.joints.contains(&joint))
    }

    /// The stack of the fewest layers, or the first that has no more than `enough`.
    pub fn stack(&self, enough: usize) -> Result<Stack, Conflict> {
        order::fewest(self.parts.len(), &self.rules()?, enough)
    }

    /// The same, where a conflict must name as few parts as will show it.
    pub fn stack_or_explain(&self) -> Result<Stack, Conflict> {
        let rules = self.rules()?;
        order::fewest(self.parts.len(), &rules, 0).map_err(|conflict| match conflict {
            Conflict::Sweeps(_) => Conflict::Sweeps(order::irreducible(self.parts.len(), rules)),
            other => other,
        })
    }

    fn rules(&self) -> Result<Vec<Rule>, Conflict> {
        if !self.is_assembled() {
            return Err(Conflict::Locks);
        }
        self.check_holes()?;
        let (Sizes { width, .. }, mut rules) = (self.sizes, Vec::new());
        for (part, own) in self.parts.iter().enumerate().skip(1) {
            for (other, theirs) in self.parts.iter().enumerate().take(part).skip(1) {
                let is_joined = self
                    .pins
                    .iter()
                    .any(|pin| pin.parts.contains(&part) && pin.parts.contains(&other));
                if is_joined || self.come_near([&own.corners, &theirs.corners], width) {
                    rules.push(Rule::new(part, &[other], None));
                }
            }
            for (index, pin) in
                self.pins.iter().enumerate().filter(|(_, pin)| !pin.parts.contains(&part))
            {
                if self.come_near(
                    [&own.corners, &pin.joints[..1]],
                    0.5 * (width + self.sizes.spacer()),
                ) {
                    rules.push(Rule::new(part, &pin.parts, Some(index)));
                }
            }
        }
        Ok(rules)
    }

    /// Each pin's hole needs a wall. Slots may cross, as a trammel's do.
    fn check_holes(&self) -> Result<(), Conflict> {
        let (marks, least) = (self.marks_at(0), 1.1 * self.sizes.hole());
        for (index, part) in self.parts.iter().enumerate() {
            if let Some((&a, &b)) =
                pairs(&part.holes).find(|(a, b)| (marks[**a] - marks[**b]).length() < least)
            {
                return Err(Conflict::Holes(index, [b, a]));
            }
            for slot in &part.slots {
                let ((slider, turn), ends) =
                    (self.slider_in(slot), marks[slot.end - 1] - marks[slot.start]);
                if let Some(&hole) =
                    part.holes.iter().find(|&&hole| distance_to_slot(hole, slot, marks) < least)
                {
                    return Err(Conflict::Holes(index, [hole, slider.joint]));
                } else if turn > TAU || (turn > 0.5 * TAU && ends.length() < 2.0 * least) {
                    return Err(Conflict::Ring(slider.joint));
                }
            }
        }
        Ok(())
    }

    /// A conflict in a sentence or two.
    pub fn explain(&self, conflict: &Conflict) -> String {
        let (part, joint) =
            (|part: usize| &self.parts[part].name, |joint: usize| &self.sketch.names[joint]);
        match conflict {
            Conflict::Locks => "it locks within its travel".to_owned(),
            Conflict::Holes(own, [a, b]) => format!(
                "in `{}`, the holes for `{}` and `{}` run into each other",
                part(*own),
                joint(*a),
                joint(*b)
            ),
            Conflict::Ring(own) => format!(
                "the slot for `{}` runs right round, and would cut its part in two",
                joint(*own)
            ),
            Conflict::Undecided => {
                "the search for an order of the layers reached its limit".to_owned()
            }
            Conflict::Sweeps(sweeps) => {
                let sweep = |&(own, pin): &(usize, usize)| {
                    let Pin { joints, parts } = &self.pins[pin];
                    let joined: Vec<String> =
                        parts.iter().map(|&other| format!("`{}`", part(other))).collect();
                    format!(
                        "`{}` sweeps over the pin `{}` of {}",
                        part(own),
                        joint(joints[0]),
                        joined.join(" and ")
                    )
                };
                format!(
                    "no order of the layers allows all of these: {}",
                    sweeps.iter().map(sweep).collect::<Vec<_>>().join("; ")
                )
            }
        }
    }
}

/// Each two of some items, the later first.
fn pairs<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> {
    items.iter().enumerate().flat_map(|(index, a)| items[..index].iter().map(move |b| (a, b)))
}

fn distance_to_slot(mark: usize, slot: &Range<usize>, marks: &[Vector]) -> f64 {
    let pieces =
        slot.clone().skip(1).map(|end| distance_between([&[end - 1, end], &[mark]], marks));
    pieces.fold(f64::INFINITY, f64::min)
}

/// One for each place where two parts or more meet.
fn pins(sketch: &Sketch, places: &[Vector]) -> Vec<Pin> {
    let (near, mut pins) = (COINCIDENT * crate::diagonal(places), Vec::<Pin>::new());
    for joint in 0..places.len() {
        let slotted =
            sketch.sliders.iter().filter(|slider| slider.joint == joint).map(|slider| slider.link);
        let cylinder = sketch
            .cylinders()
            .zip(sketch.links.len()..)
            .filter(|(ends, _)| ends.contains(&joint))
            .map(|(_, part)| part);
        let mut new = Pin {
            joints: vec![joint],
            parts: sketch.carriers(joint).chain(slotted).chain(cylinder).collect(),
        };
        let is_same = |&other: &usize| {
            (places[other] - places[joint]).length() <= near
                && sketch.carriers(joint).any(|link| sketch.links[link].joints.contains(&other))
        };
        for same in pins.extract_if(.., |pin| pin.joints.iter().any(is_same)) {
            new.joints.splice(..0, same.joints);
            new.parts.extend(same.parts);
        }
        new.parts.sort_unstable();
        new.parts.dedup();
        pins.push(new);
    }
    pins.retain(|pin| pin.parts.len() > 1);
    pins
}
