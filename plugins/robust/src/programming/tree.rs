//! Formulas as trees, stored root first so that a subtree is a slice.

use std::ops::Range;

use kinopt_core::Random;
use rand::Rng;
use rand::seq::IndexedRandom;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Node {
    Constant(f64),
    Input(usize),
    Root,
    Exp,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

impl Node {
    const FUNCTIONS: [Self; 7] = [
        Self::Add,
        Self::Subtract,
        Self::Multiply,
        Self::Divide,
        Self::Power,
        Self::Root,
        Self::Exp,
    ];

    fn arity(self) -> usize {
        match self {
            Self::Constant(_) | Self::Input(_) => 0,
            Self::Root | Self::Exp => 1,
            _ => 2,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Tree(Vec<Node>);

impl Tree {
    /// With `is_full` every branch has the whole depth. Otherwise each may end early.
    pub(super) fn random(depth: usize, is_full: bool, inputs: usize, random: &mut Random) -> Self {
        let (mut nodes, mut open) = (Vec::new(), vec![depth]);
        while let Some(depth) = open.pop() {
            let node = if depth > 1 && (is_full || random.random_bool(0.6)) {
                *Node::FUNCTIONS.choose(random).expect("there are functions")
            } else if random.random_bool(0.7) {
                Node::Input(random.random_range(0..inputs))
            } else {
                Node::Constant(f64::from(random.random_range(1..=300)) / 100.0)
            };
            open.extend(std::iter::repeat_n(depth - 1, node.arity()));
            nodes.push(node);
        }
        Self(nodes)
    }

    pub(super) fn size(&self) -> usize {
        self.0.len()
    }

    pub(super) fn depth(&self) -> usize {
        let mut depths: Vec<usize> = Vec::new();
        for node in self.0.iter().rev() {
            let below = depths.drain(depths.len() - node.arity()..).max().unwrap_or(0);
            depths.push(below + 1);
        }
        depths[0]
    }

    /// This tree with a random subtree replaced by one of `donor`'s.
    pub(super) fn graft(&self, donor: &Self, random: &mut Random) -> Self {
        let (cut, graft) = (self.subtree(random), donor.subtree(random));
        Self([&self.0[..cut.start], &donor.0[graft], &self.0[cut.end..]].concat())
    }

    fn subtree(&self, random: &mut Random) -> Range<usize> {
        let start = random.random_range(0..self.0.len());
        let (mut end, mut open) = (start, 1);
        while open > 0 {
            open = open + self.0[end].arity() - 1;
            end += 1;
        }
        start..end
    }

    /// Its value for every row. `stack` is working memory, and ends as those values.
    pub(super) fn evaluate(&self, columns: &[Vec<f64>], stack: &mut Vec<f64>) {
        let rows = columns[0].len();
        stack.clear();
        for &node in self.0.iter().rev() {
            let height = stack.len();
            match node {
                Node::Constant(value) => stack.resize(height + rows, value),
                Node::Input(input) => stack.extend(&columns[input]),
                Node::Root => stack[height - rows..].iter_mut().for_each(|a| *a = a.sqrt()),
                Node::Exp => stack[height - rows..].iter_mut().for_each(|a| *a = a.exp()),
                _ => {
                    let (second, first) = stack[height - 2 * rows..].split_at_mut(rows);
                    let pairs = second.iter_mut().zip(&*first);
                    match node {
                        Node::Add => pairs.for_each(|(b, a)| *b += a),
                        Node::Subtract => pairs.for_each(|(b, a)| *b = a - *b),
                        Node::Multiply => pairs.for_each(|(b, a)| *b *= a),
                        Node::Divide => pairs.for_each(|(b, a)| *b = a / *b),
                        _ => pairs.for_each(|(b, a)| {
                            *b = if (a + *b).is_nan() { f64::NAN } else { a.powf(*b) }
                        }),
                    }
                    stack.truncate(height - rows);
                }
            }
        }
    }

    /// As a study would write it, in brackets if it is a sum.
    pub(super) fn text(&self, names: &[String]) -> String {
        // Each part, with how tightly it binds.
        let mut parts: Vec<(String, u8)> = Vec::new();
        for &node in self.0.iter().rev() {
            let mut take = |least: u8| match parts.pop().expect("every function has its arguments")
            {
                (text, level) if level < least => format!("({text})"),
                (text, _) => text,
            };
            let part = match node {
                Node::Constant(value) => (value.to_string(), 3),
                Node::Input(input) => (names[input].clone(), 3),
                Node::Root => (format!("sqrt({})", take(0)), 3),
                Node::Exp => (format!("exp({})", take(0)), 3),
                Node::Add => (format!("{} + {}", take(0), take(0)), 0),
                Node::Subtract => (format!("{} - {}", take(0), take(1)), 0),
                Node::Multiply => (format!("{}*{}", take(1), take(1)), 1),
                Node::Divide => (format!("{}/{}", take(1), take(2)), 1),
                Node::Power => (format!("{}^{}", take(3), take(3)), 2),
            };
            parts.push(part);
        }
        match parts.swap_remove(0) {
            (text, 0) => format!("({text})"),
            (text, _) => text,
        }
    }
}

#[cfg(test)]
mod tests {
    use kinopt_formula::Formula;
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn a_trees_text_is_a_formula_with_the_same_value() {
        let (mut random, names, mut stack) =
            (Random::seed_from_u64(6), ["a", "b"].map(String::from), Vec::new());
        for _ in 0..2000 {
            let [one, other] = [(); 2].map(|()| Tree::random(4, false, 2, &mut random));
            let tree = one.graft(&other, &mut random);
            tree.evaluate(&[vec![0.7], vec![1.3]], &mut stack);
            let formula = Formula::parse(&format!("2*{}", tree.text(&names))).unwrap();
            let inputs = formula.resolve(|name| Ok(if name == "a" { 0.7 } else { 1.3 })).unwrap();
            let value = formula.value(|name| inputs[name]) / 2.0;
            assert!(tree.depth() <= 7 && stack.len() == 1);
            assert!(
                !stack[0].is_finite() || (value - stack[0]).abs() <= 1e-9 * (1.0 + value.abs()),
                "{}",
                tree.text(&names)
            );
        }
    }
}
