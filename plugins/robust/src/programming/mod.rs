//! Genetic programming: a short formula that fits some data.
//!
//! Each tree is scaled and shifted by least squares (Keijzer, 2003), so evolution need only find
//! its shape. No operator is protected, so the printed formula means just what was tested.

mod tree;

use kinopt_core::{Error, Random, Result};
use rand::Rng;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::tree::Tree;

/// The first generation's depths rise from 2 to this.
const FIRST_DEPTH: usize = 6;
/// A larger tree is not kept.
const MOST_NODES: usize = 200;

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Settings {
    /// How many exact replies to sample.
    pub(crate) samples: usize,
    /// How many of those to hold out for the test.
    pub(crate) held_out: usize,
    /// How many trees.
    population: usize,
    /// How many generations.
    generations: usize,
    /// The deepest tree.
    depth: usize,
    /// The chance that a child takes a subtree of a second parent.
    crossover: f64,
    /// The chance that it takes a random subtree.
    mutation: f64,
    /// The R^2 that each node must earn.
    parsimony: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            samples: 200,
            held_out: 70,
            population: 2000,
            generations: 300,
            depth: 10,
            crossover: 0.9,
            mutation: 0.15,
            parsimony: 1e-4,
        }
    }
}

#[derive(Clone)]
struct Individual {
    tree: Tree,
    /// The unexplained share of the variance, and the charge for size.
    cost: f64,
    slope: f64,
    offset: f64,
}

impl Settings {
    pub(crate) fn validate(&self) -> Result<()> {
        Error::ensure(
            (10..=100_000).contains(&self.samples),
            "samples",
            self.samples,
            "from 10 to 100000",
        )?;
        Error::ensure(
            (2..self.samples - 4).contains(&self.held_out),
            "held_out",
            self.held_out,
            "at least 2, and leave 5 samples",
        )?;
        Error::ensure(
            (4..=100_000).contains(&self.population),
            "population",
            self.population,
            "from 4 to 100000",
        )?;
        Error::ensure((2..=30).contains(&self.depth), "depth", self.depth, "from 2 to 30")?;
        let shares = [
            ("crossover", self.crossover),
            ("mutation", self.mutation),
            ("parsimony", self.parsimony),
        ];
        shares.into_iter().try_for_each(|(name, share)| {
            Error::ensure((0.0..=1.0).contains(&share), name, share, "from 0 to 1")
        })
    }

    /// A formula over `names`, whose `columns` these are, that gives `wanted`. It ends early once
    /// `must_end` says so.
    pub(crate) fn fit(
        &self,
        names: &[String],
        columns: &[Vec<f64>],
        wanted: &[f64],
        random: &mut Random,
        must_end: impl Fn() -> bool,
    ) -> String {
        // Ramped half-and-half.
        let first = |index: usize| {
            Tree::random(
                2 + index / 2 % (FIRST_DEPTH.min(self.depth) - 1),
                index.is_multiple_of(2),
                names.len(),
                random,
            )
        };
        let mut trees: Vec<Tree> = (0..self.population).map(first).collect();
        let mut best: Option<Individual> = None;
        for _ in 0..=self.generations {
            let judge = |stack: &mut Vec<f64>, tree| self.judge(tree, columns, wanted, stack);
            let mut population: Vec<Individual> =
                trees.into_par_iter().map_init(Vec::new, judge).collect();
            population.extend(best.take());
            best = population.iter().min_by(|a, b| a.cost.total_cmp(&b.cost)).cloned();
            if must_end() {
                break;
            }
            trees = (0..self.population)
                .map(|_| self.child(&population, names.len(), random))
                .collect();
        }
        match best.filter(|best| best.cost.is_finite() && best.slope != 0.0) {
            Some(Individual { tree, slope, offset, .. }) => {
                let sign = if offset < 0.0 { '-' } else { '+' };
                format!("{}*{} {sign} {}", short(slope), tree.text(names), short(offset.abs()))
            }
            None => short(mean(wanted)),
        }
    }

    fn child(&self, population: &[Individual], inputs: usize, random: &mut Random) -> Tree {
        let [mother, father] = [(); 2].map(|()| {
            let [a, b] = [(); 2].map(|()| &population[random.random_range(0..population.len())]);
            if a.cost <= b.cost { &a.tree } else { &b.tree }
        });
        let mut child = if random.random_bool(self.crossover) {
            mother.graft(father, random)
        } else {
            mother.clone()
        };
        if random.random_bool(self.mutation) {
            child = child.graft(&Tree::random(3, false, inputs, random), random);
        }
        if child.size() <= MOST_NODES && child.depth() <= self.depth {
            child
        } else {
            mother.clone()
        }
    }

    fn judge(
        &self,
        tree: Tree,
        columns: &[Vec<f64>],
        wanted: &[f64],
        values: &mut Vec<f64>,
    ) -> Individual {
        tree.evaluate(columns, values);
        let (centre, level) = (mean(values), mean(wanted));
        let pairs =
            || values.iter().zip(wanted).map(|(value, wanted)| (value - centre, wanted - level));
        let [vv, vw, ww] =
            pairs().fold([0.0; 3], |[vv, vw, ww], (v, w)| [vv + v * v, vw + v * w, ww + w * w]);
        // What varies only in its last digits would not survive being printed.
        let is_sound = vv.is_finite() && vv > 1e-6 * centre * centre && vv > 0.0;
        let (slope, unexplained) = if is_sound && ww > 0.0 {
            (vw / vv, 1.0 - (vw / vv) * (vw / ww))
        } else {
            (0.0, f64::INFINITY)
        };
        Individual {
            cost: unexplained + self.parsimony * tree.size() as f64,
            tree,
            slope,
            offset: level - slope * centre,
        }
    }
}

/// The coefficient of determination.
pub(crate) fn r_squared(found: &[f64], wanted: &[f64]) -> f64 {
    let level = mean(wanted);
    let missed: f64 =
        found.iter().zip(wanted).map(|(found, wanted)| (found - wanted).powi(2)).sum();
    1.0 - missed / wanted.iter().map(|wanted| (wanted - level).powi(2)).sum::<f64>()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// A number to six digits, as a formula would have it.
pub(crate) fn short(number: f64) -> String {
    format!("{:?}", kinopt_core::text::rounded(number, 6))
}
