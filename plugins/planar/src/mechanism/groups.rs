//! Splitting a mechanism into Assur groups. Dyads are found by counting pairs, and the rest by their mobility.

use kinopt_core::{Error, Result};

use super::layout::{Attachment, Driver, Dyad, Group, Layout};
use super::mobility::Generic;
use super::pairs::Pair;
use super::sketch::{GROUND, Sketch};

/// The groups in the order of their solution, and each joint's first attachment.
pub(super) fn plan(layout: &Layout, sketch: &Sketch) -> Result<(Vec<Group>, Vec<usize>)> {
    let mut planner = Planner {
        layout,
        is_placed: vec![false; layout.bodies()],
        holders: vec![None; sketch.joints.len()],
    };
    planner.place(&[GROUND]);
    let (mut groups, mut generic) = (Vec::new(), None);
    let moving: Vec<usize> = planner.unplaced().collect();
    let whole = planner.clone();
    // Counting is proof enough for a plan of dyads alone. Anything else gets the full check, once.
    let mut is_doubtful = false;
    for driver in &layout.drivers {
        if let Driver::Crank([own, _]) = *driver {
            is_doubtful |= planner.pairs(&[layout.body(own)]).len() != 1;
            planner.place(&[layout.body(own)]);
        }
    }
    while is_doubtful || planner.is_placed.contains(&false) {
        let dyad = planner.find_dyad();
        is_doubtful |= dyad.is_none_or(|dyad| planner.is_rigid(&dyad));
        if std::mem::take(&mut is_doubtful) && generic.is_none() {
            generic.insert(Generic::new(layout, sketch)).check(&moving, whole.pairs(&moving))?;
            continue;
        }
        let group = match (dyad, &generic) {
            (Some(dyad), _) => Group::Dyad(dyad),
            (None, Some(generic)) => planner.find_higher(generic),
            (None, None) => unreachable!("no dyad makes it doubtful"),
        };
        planner.place(group.bodies());
        groups.push(group);
    }
    let holder = |(joint, holder): (usize, Option<usize>)| {
        holder.ok_or_else(|| {
            Error::new("no link carries this joint").at(sketch.names[joint].as_str()).at("joints")
        })
    };
    Ok((groups, planner.holders.into_iter().enumerate().map(holder).collect::<Result<_>>()?))
}

#[derive(Clone)]
struct Planner<'a> {
    layout: &'a Layout,
    is_placed: Vec<bool>,
    holders: Vec<Option<usize>>,
}

impl Planner<'_> {
    fn place(&mut self, bodies: &[usize]) {
        for &body in bodies {
            self.is_placed[body] = true;
            for (index, own) in self.layout.attachments.iter().enumerate() {
                if own.body == body && own.is_pinned {
                    self.holders[own.joint].get_or_insert(index);
                }
            }
        }
    }

    fn unplaced(&self) -> impl Iterator<Item = usize> {
        (0..self.is_placed.len()).filter(|&body| !self.is_placed[body])
    }

    /// The pairs among some bodies, and between them and those that are placed.
    fn pairs(&self, bodies: &[usize]) -> Vec<Pair> {
        let (layout, mut holders, mut pairs) = (self.layout, self.holders.clone(), Vec::new());
        for (index, own) in layout.attachments.iter().enumerate() {
            if own.is_pinned && bodies.contains(&own.body) {
                let holder = *holders[own.joint].get_or_insert(index);
                pairs.extend((holder != index).then_some(Pair::Pin([index, holder])));
            }
        }
        let stated = layout.pairs.iter().filter(|pair| {
            let ends = pair.points().map(|point| layout.body(point));
            ends.iter().any(|end| bodies.contains(end))
                && ends.iter().all(|&end| self.is_placed[end] || bodies.contains(&end))
        });
        pairs.extend(stated.map(|&pair| match pair {
            Pair::Pin([placed, own]) if self.is_placed[layout.body(placed)] => {
                Pair::Pin([own, placed])
            }
            other => other,
        }));
        pairs
    }

    fn find_dyad(&self) -> Option<Dyad> {
        let held = |body: usize| match self.pairs(&[body])[..] {
            [outer @ (Pair::Pin(_) | Pair::Prismatic(_))] => Some((body, outer)),
            _ => None,
        };
        let mut held: Vec<(usize, Pair)> = self.unplaced().filter_map(held).collect();
        held.sort_by_key(|(_, outer)| matches!(outer, Pair::Prismatic(_)));
        let couples = held
            .iter()
            .enumerate()
            .flat_map(|(index, a)| held[index + 1..].iter().map(move |b| (*a, *b)));
        couples.into_iter().find_map(|((a, first), (b, second))| {
            let mut inner = self.pairs(&[a, b]);
            inner.retain(|pair| ![first, second].contains(pair));
            let inner = match inner[..] {
                [Pair::Pin([own, other])] if self.layout.body(own) == b => Pair::Pin([other, own]),
                [inner @ (Pair::Pin(_) | Pair::Prismatic(_))] => inner,
                _ => return None,
            };
            // Three slots leave the two bodies free to slide.
            let has_pin = [first, inner].iter().any(|pair| matches!(pair, Pair::Pin(_)));
            has_pin.then_some(Dyad { bodies: [a, b], outer: [first, second], inner })
        })
    }

    /// Whether both ends of a dyad may be on one body, which would then carry it as a whole.
    fn is_rigid(&self, dyad: &Dyad) -> bool {
        let attachments = &self.layout.attachments;
        let bases = |outer: Pair| {
            let ends = outer.points().map(|point| attachments[point]);
            let is_base = move |own: &&Attachment| match outer {
                Pair::Pin(_) if ends[0].is_pinned => own.is_pinned && own.joint == ends[0].joint,
                _ => ends.contains(own),
            };
            attachments
                .iter()
                .filter(is_base)
                .map(|own| own.body)
                .filter(|&body| self.is_placed[body])
        };
        bases(dyad.outer[0]).any(|base| bases(dyad.outer[1]).any(|other| other == base))
    }

    /// The fewest of the unplaced bodies that fix each other.
    fn find_higher(&self, generic: &Generic) -> Group {
        let mut bodies: Vec<usize> = self.unplaced().collect();
        for left_out in bodies.clone().into_iter().rev() {
            let others: Vec<usize> =
                bodies.iter().copied().filter(|&body| body != left_out).collect();
            if others.len() < bodies.len() && !others.is_empty() {
                let is_free = generic.free_bodies(&others, &self.pairs(&others));
                let fixed: Vec<usize> =
                    others.iter().zip(is_free).filter(|pair| !pair.1).map(|pair| *pair.0).collect();
                bodies = if fixed.is_empty() { bodies } else { fixed };
            }
        }
        Group::Higher { pairs: self.pairs(&bodies), bodies }
    }
}
