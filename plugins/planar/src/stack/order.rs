//! The order of the layers.
//!
//! Each rule says that a part lies above all of some others or below them all. Deciding every rule gives
//! a partial order, whose longest chain is the number of layers. This is disjunctive scheduling with unit
//! times, solved by branch and bound with heads and tails (Carlier and Pinson, Management Science 35, 1989).

use super::{Conflict, Stack};

/// A search ends after looking at so many rules, which takes a few tenths of a second.
const MOST_WORK: usize = 20_000_000;

/// Parts, as bits.
type Set = u128;

fn members(mut set: Set) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let member = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(member)
    })
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Rule {
    part: usize,
    others: Set,
    /// The pin that joins the others, if the part sweeps over one.
    pin: Option<usize>,
}

impl Rule {
    pub(super) fn new(part: usize, others: &[usize], pin: Option<usize>) -> Self {
        Self { part, others: others.iter().fold(0, |set, other| set | 1 << other), pin }
    }

    /// The lower parts and the upper, for each way to decide it.
    fn ways(&self) -> [[Set; 2]; 2] {
        [[self.others, 1 << self.part], [1 << self.part, self.others]]
    }
}

#[derive(Clone, Copy)]
struct Place {
    /// The parts that must lie below this one.
    below: Set,
    /// The longest chain below it, and above it.
    head: usize,
    tail: usize,
}

/// A partial order, closed under transitivity.
#[derive(Clone)]
struct Order(Vec<Place>);

impl Order {
    /// The base plate lies below all the rest.
    fn new(count: usize) -> Self {
        let place = |part: usize| Place {
            below: Set::from(part > 0),
            head: part.min(1),
            tail: 1 - part.min(1),
        };
        Self((0..count).map(place).collect())
    }

    fn holds(&self, [lower, upper]: [Set; 2]) -> bool {
        members(upper).all(|part| self.0[part].below & lower == lower)
    }

    /// The longest chain through these parts once they are so placed. None if they cannot be.
    fn chain(&self, [lower, upper]: [Set; 2]) -> Option<usize> {
        let is_cycle = members(lower).any(|part| self.0[part].below & upper != 0);
        let head = members(lower).map(|part| self.0[part].head).max()?;
        let tail = members(upper).map(|part| self.0[part].tail).max()?;
        (!is_cycle).then_some(head + 1 + tail)
    }

    fn impose(&mut self, [lower, upper]: [Set; 2]) {
        let lower = members(lower).fold(lower, |set, part| set | self.0[part].below);
        for (part, place) in self.0.iter_mut().enumerate() {
            if (place.below | 1 << part) & upper != 0 {
                place.below |= lower;
            }
        }
        let mut rising: Vec<usize> = (0..self.0.len()).collect();
        rising.sort_unstable_by_key(|&part| self.0[part].below.count_ones());
        for &part in &rising {
            self.0[part].head =
                members(self.0[part].below).map(|other| self.0[other].head + 1).max().unwrap_or(0);
        }
        for &part in rising.iter().rev() {
            let Place { below, tail, .. } = self.0[part];
            members(below).for_each(|other| self.0[other].tail = self.0[other].tail.max(tail + 1));
        }
    }

    fn height(&self) -> usize {
        self.0[0].tail
    }
}

struct Search {
    best: Option<Order>,
    /// It ends at an order of no more layers than this.
    enough: usize,
    work_left: usize,
}

impl Search {
    fn bar(&self) -> usize {
        self.best.as_ref().map_or(usize::MAX, Order::height)
    }

    fn is_done(&self) -> bool {
        self.work_left == 0 || self.best.as_ref().is_some_and(|best| best.height() <= self.enough)
    }

    fn explore(&mut self, mut order: Order, mut open: Vec<Rule>) {
        // The second way of each branching goes on here, so that the depth stays small.
        while !self.is_done() && self.propagate(&mut order, &mut open) {
            let chains = |rule: &Rule| rule.ways().map(|way| order.chain(way));
            let Some(tightest) = open
                .iter()
                .max_by_key(|rule| (chains(rule).into_iter().min(), rule.others.count_ones()))
            else {
                self.best = Some(order);
                return;
            };
            let (mut ways, [first, second]) = (tightest.ways(), chains(tightest));
            ways.rotate_left(usize::from(second < first));
            let mut branch = order.clone();
            branch.impose(ways[0]);
            self.explore(branch, open.clone());
            order.impose(ways[1]);
        }
    }

    /// Decides each rule that has just one way left. False if some rule has none.
    fn propagate(&mut self, order: &mut Order, open: &mut Vec<Rule>) -> bool {
        let (bar, mut is_possible) = (self.bar(), true);
        loop {
            let (before, mut imposed) = (open.len(), 0);
            open.retain(|rule| {
                let ways = rule.ways();
                if !is_possible || ways.iter().any(|&way| order.holds(way)) {
                    return false;
                }
                match ways.map(|way| order.chain(way).is_some_and(|chain| chain < bar)) {
                    [true, true] => return true,
                    [false, false] => is_possible = false,
                    [_, is_second] => {
                        order.impose(ways[usize::from(is_second)]);
                        imposed += 1;
                    }
                }
                false
            });
            // Imposing an order takes about as long as looking at a rule for each pair of parts.
            self.work_left =
                self.work_left.saturating_sub(before + (imposed + 1) * order.0.len().pow(2) / 8);
            if imposed == 0 || !is_possible {
                return is_possible && order.height() < bar;
            }
        }
    }
}

/// Parts of which no two can share a layer, gathered greedily from each part in turn.
fn clique(count: usize, rules: &[Rule]) -> usize {
    let mut rivals: Vec<Set> = vec![0; count];
    for rule in rules {
        rivals[rule.part] |= rule.others & !1;
        members(rule.others & !1).for_each(|other| rivals[other] |= 1 << rule.part);
    }
    let size = |first: usize| {
        let next = |&left: &Set| {
            members(left).map(|part| rivals[part] & left).max_by_key(|left| left.count_ones())
        };
        std::iter::successors(Some(rivals[first]), next).count()
    };
    (1..count).map(size).max().unwrap_or(0)
}

/// The stack of the fewest layers, or the first that has no more than `enough`.
pub(super) fn fewest(count: usize, rules: &[Rule], enough: usize) -> Result<Stack, Conflict> {
    let least = clique(count, rules);
    let mut search = Search { best: None, enough: enough.max(least), work_left: MOST_WORK };
    search.explore(Order::new(count), rules.to_vec());
    let is_complete = search.work_left > 0;
    match search.best {
        Some(order) => Ok(Stack {
            is_fewest: order.height() <= least || (is_complete && order.height() > enough),
            layers: order.0.iter().map(|place| place.head).collect(),
        }),
        None if is_complete => Err(Conflict::Sweeps(Vec::new())),
        None => Err(Conflict::Undecided),
    }
}

/// Of rules that cannot all be kept, some that cannot and of which none can be left out. Each is given as
/// a part and the pin that it sweeps over.
pub(super) fn irreducible(count: usize, mut rules: Vec<Rule>) -> Vec<(usize, usize)> {
    // Two parts can always be set apart, so only the pins matter.
    rules.retain(|rule| rule.pin.is_some());
    let (mut work_left, mut stride) = (MOST_WORK, rules.len());
    while stride > 1 {
        stride = stride.div_ceil(2);
        let mut start = 0;
        while start < rules.len() {
            let rest = [&rules[..start], &rules[rules.len().min(start + stride)..]].concat();
            let mut search = Search { best: None, enough: usize::MAX, work_left };
            search.explore(Order::new(count), rest.clone());
            work_left = search.work_left;
            if search.best.is_none() && work_left > 0 { rules = rest } else { start += stride }
        }
    }
    rules.iter().filter_map(|rule| Some((rule.part, rule.pin?))).collect()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    fn keeps(layers: &[usize], rule: &Rule) -> bool {
        let own = layers[rule.part];
        members(rule.others).all(|other| layers[other] < own)
            || members(rule.others).all(|other| layers[other] > own)
    }

    #[test]
    fn it_agrees_with_trying_every_assignment() {
        const PARTS: usize = 6;
        let (mut random, mut refused) = (kinopt_core::Random::seed_from_u64(1), 0);
        for _ in 0..300 {
            let mut rules = Vec::new();
            for index in 0..random.random_range(1..24) {
                let part = random.random_range(1..PARTS);
                let others = [(); 2].map(|()| (part + random.random_range(1..PARTS)) % PARTS);
                rules.push(Rule::new(part, &others[..1 + index % 2], Some(index)));
            }
            let assignments = (0..5usize.pow(5)).map(|code| {
                [0, 1, 5, 25, 125, 625]
                    .map(|unit| code.checked_div(unit).map_or(0, |digit| 1 + digit % 5))
            });
            let fewest_of = |rules: &[Rule]| {
                assignments
                    .clone()
                    .filter(|layers| rules.iter().all(|rule| keeps(layers, rule)))
                    .filter_map(|layers| layers.into_iter().max())
                    .min()
            };
            let stack = fewest(PARTS, &rules, 0).ok();
            assert_eq!(stack.as_ref().map(Stack::height), fewest_of(&rules));
            if let Some(stack) = stack {
                assert!(stack.is_fewest && rules.iter().all(|rule| keeps(&stack.layers, rule)));
            } else {
                let named: Vec<Rule> =
                    irreducible(PARTS, rules.clone()).iter().map(|&(_, pin)| rules[pin]).collect();
                assert!(fewest_of(&named).is_none() && fewest_of(&named[1..]).is_some());
                refused += 1;
            }
        }
        assert!(refused > 20, "{refused}");
    }
}
