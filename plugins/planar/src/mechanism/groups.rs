//! Splitting a mechanism into Assur groups. Dyads are found by counting pairs, and the rest by their mobility.

use kinopt_core::{Error, Result};

use super::layout::{Attachment, Driver, Dyad, Group, Layout};
use super::mobility::{Fault, Generic};
use super::pairs::Pair;
use super::sketch::{GROUND, Sketch};

pub(super) struct Plan {
    /// In the order of their solution.
    pub(super) groups: Vec<Group>,
    /// Each joint's first attachment.
    pub(super) holders: Vec<usize>,
    pub(super) fault: Option<Fault>,
}

pub(super) fn plan(layout: &Layout, sketch: &Sketch) -> Result<Plan> {
    let mut planner = Planner {
        layout,
        is_placed: vec![false; layout.bodies()],
        holders: vec![None; sketch.joints.len()],
    };
    planner.place(&[GROUND]);
    let (mut groups, mut generic, mut fault) = (Vec::new(), None, None);
    let moving: Vec<usize> = planner.unplaced().collect();
    let whole = planner.clone();
    // Counting is proof enough for a plan of dyads alone. Anything else gets the full check, once.
    let mut is_crank_held = false;
    for driver in &layout.drivers {
        if let Driver::Crank([own, _]) = *driver {
            is_crank_held |= planner.pairs(&[layout.body(own)]).len() != 1;
            planner.place(&[layout.body(own)]);
        }
    }
    let mut is_doubtful = is_crank_held;
    while is_doubtful || planner.is_placed.contains(&false) {
        let dyad = planner.find_dyad();
        is_doubtful |= dyad.is_none_or(|dyad| planner.is_rigid(&dyad));
        if std::mem::take(&mut is_doubtful) && generic.is_none() {
            fault = generic
                .insert(Generic::new(layout, sketch))
                .check(&moving, whole.pairs(&moving))?;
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
    if let Some(Fault::Redundant(stressed, error)) = &fault {
        join(layout, &mut groups, stressed)
            .filter(|()| !is_crank_held)
            .ok_or_else(|| error.clone())?;
    }
    let holders = planner.holders.into_iter().enumerate().map(holder).collect::<Result<_>>()?;
    Ok(Plan { groups, holders, fault })
}

/// Makes one group of those that have a stressed body, since a redundant link may be just what takes an earlier
/// group through its dead centre. None if the redundant pairs are not among them.
fn join(layout: &Layout, groups: &mut Vec<Group>, stressed: &[usize]) -> Option<()> {
    let has_any =
        |group: &Group, wanted: &[usize]| group.bodies().iter().any(|body| wanted.contains(body));
    let first = groups.iter().position(|group| has_any(group, stressed))?;
    let (mut needed, mut bodies, mut pairs, mut later) =
        (stressed.to_vec(), Vec::new(), Vec::new(), Vec::new());
    for group in groups.split_off(first).into_iter().rev() {
        if has_any(&group, &needed) {
            needed.extend(
                group.pairs().iter().flat_map(|pair| pair.points()).map(|point| layout.body(point)),
            );
            bodies.splice(..0, group.bodies().iter().copied());
            pairs.splice(..0, group.pairs());
        } else {
            later.insert(0, group);
        }
    }
    groups.extend([Group::Higher { bodies, pairs }].into_iter().chain(later));
    groups[first].is_redundant().then_some(())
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

    /// Those of some bodies that fix each other. One that slides may keep another from turning, so leaving out the
    /// free ones can free more.
    fn fixed_among(&self, mut bodies: Vec<usize>, generic: &Generic) -> Vec<usize> {
        while !bodies.is_empty() {
            let (count, mut is_free) =
                (bodies.len(), generic.free_bodies(&bodies, &self.pairs(&bodies)).into_iter());
            bodies.retain(|_| is_free.next() == Some(false));
            if bodies.len() == count {
                break;
            }
        }
        bodies
    }

    /// The fewest of the unplaced bodies that fix each other.
    fn find_higher(&self, generic: &Generic) -> Group {
        let mut bodies: Vec<usize> = self.unplaced().collect();
        for left_out in bodies.clone().into_iter().rev() {
            let others: Vec<usize> =
                bodies.iter().copied().filter(|&body| body != left_out).collect();
            if others.len() < bodies.len() {
                let fixed = self.fixed_among(others, generic);
                bodies = if fixed.is_empty() { bodies } else { fixed };
            }
        }
        Group::Higher { pairs: self.pairs(&bodies), bodies }
    }
}
