//! The variables as a solver sees them.

use std::ops::Range;

use rand::Rng;

use crate::{Kind, Random, Stock, Tie, Variable};

/// The search space: the variables that are not fixed.
///
/// A solver's vectors hold these alone, so it never meets equal bounds. A problem's vectors hold
/// every variable. [`reduce`](Self::reduce) goes from the second kind to the first.
#[derive(Clone, Debug)]
pub struct Space {
    free: Vec<Variable>,
    /// Where each free variable stands in a problem's vector.
    places: Vec<usize>,
    shared: Vec<usize>,
    first_ordered: usize,
    /// Each with the place of its variable in a problem's vector.
    ties: Vec<(usize, Tie)>,
}

impl Space {
    /// `withheld` are variables that the solver may not choose, though they are not fixed.
    pub(crate) fn new(variables: &[Variable], withheld: &[usize]) -> Self {
        let tie = |(place, own): (usize, &Variable)| Some((place, own.tie.clone()?));
        let ties = variables.iter().enumerate().filter_map(tie).collect();
        let places: Vec<usize> = (0..variables.len())
            .filter(|&place| variables[place].tie.is_none())
            .filter(|&place| !variables[place].is_fixed() && !withheld.contains(&place))
            .collect();
        let free: Vec<Variable> = places.iter().map(|&place| variables[place].clone()).collect();
        let first_ordered = free.partition_point(|variable| variable.kind != Kind::Ordered);
        let is_continuous = |&i: &usize| free[i].kind != Kind::Sign && free[i].stock.is_none();
        let shared = (0..first_ordered).filter(is_continuous).collect();
        Self { free, places, shared, first_ordered, ties }
    }

    /// How many variables are free.
    pub fn dimension(&self) -> usize {
        self.free.len()
    }

    /// The free variables.
    pub fn variables(&self) -> &[Variable] {
        &self.free
    }

    /// The variables that have derivatives and are not ordered: the dense columns of a Jacobian.
    pub fn shared(&self) -> &[usize] {
        &self.shared
    }

    /// The variables that have a [stock](Variable::stock), each with it.
    pub fn discrete(&self) -> impl Iterator<Item = (usize, &Stock)> {
        self.free.iter().enumerate().filter_map(|(index, own)| Some((index, own.stock.as_ref()?)))
    }

    /// The [ordered](Kind::Ordered) variables.
    pub fn ordered(&self) -> Range<usize> {
        self.first_ordered..self.free.len()
    }

    /// A finite interval to draw a variable from: its bounds, or a stretch about its start.
    pub fn interval(&self, index: usize) -> (f64, f64) {
        let variable = &self.free[index];
        let (centre, reach) = (variable.centre(), 2.0 * self.scale(index));
        let or = |bound: f64, instead: f64| if bound.is_finite() { bound } else { instead };
        (or(variable.lower, centre - reach), or(variable.upper, centre + reach))
    }

    /// The size of a large change in a variable.
    pub fn scale(&self, index: usize) -> f64 {
        self.free[index].size().unwrap_or(1.0)
    }

    /// The same at a value. Without bounds it grows with the value, since a start is only a guess.
    #[doc(hidden)]
    pub fn scale_at(&self, index: usize, value: f64) -> f64 {
        let variable = &self.free[index];
        let is_guess = variable.scale.is_none() && variable.is_unbounded();
        self.scale(index).max(if is_guess { value.abs() } else { 0.0 })
    }

    /// Whether two designs differ in a sign, or in some variable by a tenth of its scale. Ordered
    /// variables do not count.
    #[doc(hidden)]
    pub fn are_distinct(&self, a: &[f64], b: &[f64]) -> bool {
        let differs =
            |i: usize| self.free[i].difference(a[i], b[i]).abs() > 0.1 * self.scale_at(i, a[i]);
        (0..self.first_ordered).any(differs)
    }

    /// A design drawn evenly from the [intervals](Self::interval).
    pub fn sample(&self, random: &mut Random) -> Vec<f64> {
        let draw = |index| {
            let (lower, upper) = self.interval(index);
            lower + (upper - lower) * random.random::<f64>()
        };
        let mut x: Vec<f64> = (0..self.dimension()).map(draw).collect();
        self.confine(&mut x);
        x
    }

    /// Moves `x` into the space: angles wrap, the rest stop at their bounds, and ordered variables
    /// are sorted. The task does this to every design, and rounds it to its stock sizes, so a solver
    /// need not.
    pub fn confine(&self, x: &mut [f64]) {
        for (value, variable) in x.iter_mut().zip(&self.free) {
            *value = variable.confine(*value);
        }
        sort(&mut x[self.ordered()]);
    }

    /// The free part of a problem's vector.
    pub fn reduce(&self, full: &[f64]) -> Vec<f64> {
        self.places.iter().map(|&place| full[place]).collect()
    }

    /// Writes `x`, confined, over the free part of a problem's vector.
    #[inline]
    pub(crate) fn expand(&self, x: &[f64], full: &mut [f64]) {
        assert_eq!(x.len(), self.dimension(), "a design needs one number for each free variable");
        for ((&value, variable), &place) in x.iter().zip(&self.free).zip(&self.places) {
            full[place] = match variable.kind {
                Kind::Sign if value < 0.0 => -1.0,
                Kind::Sign => 1.0,
                _ => variable.allowed(value),
            };
        }
        let first = full.len() - self.ordered().len();
        sort(&mut full[first..]); // Twice, since a tie may read a later variable that is held.
        for (place, tie) in self.ties.iter().chain(&self.ties) {
            full[*place] = tie.value(full);
        }
    }

    /// Where each shared variable stands in a problem's vector.
    pub(crate) fn shared_places(&self) -> impl Iterator<Item = usize> {
        self.shared.iter().map(|&index| self.places[index])
    }

    pub(crate) fn place(&self, index: usize) -> usize {
        self.places[index]
    }

    /// Each variable's start, or else the middle of its bounds.
    pub fn start(&self) -> Vec<f64> {
        let ordered = self.ordered();
        let start = |(index, variable): (usize, &Variable)| match variable.start {
            Some(start) => start,
            None if ordered.contains(&index) => {
                let share = (index - ordered.start + 1) as f64 / (ordered.len() + 1) as f64;
                variable.lower + share * (variable.upper - variable.lower)
            }
            None => variable.centre(),
        };
        let mut x: Vec<f64> = self.free.iter().enumerate().map(start).collect();
        self.confine(&mut x);
        x
    }
}

/// Sorting keeps the bounds, because they rise with the variables.
#[inline]
fn sort(values: &mut [f64]) {
    if !values.is_sorted() {
        values.sort_unstable_by(f64::total_cmp);
    }
}
