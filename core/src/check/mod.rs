//! A check of a model's plugins: their derivatives, and whether their values are finite.

mod estimate;
mod rows;

use rand::SeedableRng;

use self::estimate::{Agreement, LEAST_SIZE, STEPS};
use crate::model::Criterion;
use crate::{Analysis, Design, Model, Quantities, Random, Result};

/// The greatest mismatch that finite differences can explain.
const TOLERANCE: f64 = 1e-4;
/// How many designs are checked, and how many are tried to find them.
const DESIGNS: usize = 16;
const MOST_TRIES: usize = 400;

/// What [`Model::check`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Check {
    /// How many designs met the problem's own requirements, and so were checked.
    pub designs: usize,
    /// The worst agreement for each quantity, objective and constraint that gives derivatives.
    pub comparisons: Vec<Comparison>,
    /// The first design at which each quantity, objective or constraint was not finite.
    pub undefined: Vec<Undefined>,
}

/// A number that a plugin gave, beside an independent estimate of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// The quantity, objective or constraint.
    pub subject: String,
    /// The name that the derivative is by. None where the rows' total is compared.
    pub by: Option<String>,
    /// What the plugin gave.
    pub given: f64,
    /// What finite differences, or the plain analysis, gave.
    pub expected: f64,
    /// Their difference, relative to the estimate plus a floor.
    pub error: f64,
    /// Where.
    pub design: Design,
}

impl Comparison {
    /// Whether the two agree as well as finite differences can show.
    pub fn agrees(&self) -> bool {
        self.error <= TOLERANCE
    }
}

/// A value that was not finite at a design that the problem accepts.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Undefined {
    /// The quantity, objective or constraint.
    pub subject: String,
    /// Where.
    pub design: Design,
}

impl Check {
    /// Whether some design was checked and nothing was amiss.
    pub fn passes(&self) -> bool {
        self.designs > 0
            && self.undefined.is_empty()
            && self.comparisons.iter().all(Comparison::agrees)
    }
}

#[doc(hidden)]
impl Model {
    /// Tries the plugins at the start, at designs that the problem proposes, and at random ones.
    /// A problem with structures is checked on one of its smallest.
    pub fn check(&self, seed: u64) -> Result<Check> {
        if let Some(structures) = self.problem.structures() {
            let (breeder, mut random) = (structures.breeder(self), Random::seed_from_u64(seed));
            let root = (0..MOST_TRIES).find_map(|_| breeder.realise(&breeder.root(&mut random)?));
            return root.map_or(Ok(Check::default()), |(problem, _)| {
                self.on_structure(problem).check(seed)
            });
        }
        let (mut random, starts) = (Random::seed_from_u64(seed), self.problem.starts(self));
        let mut checker =
            Checker { model: self, found: Check::default(), design: Design::default() };
        for attempt in 0..MOST_TRIES {
            let proposed = starts.as_ref().filter(|_| attempt % 2 == 1);
            let mut x = match proposed.and_then(|starts| starts.propose(attempt / 2, &mut random)) {
                Some(full) => self.space().reduce(&full),
                None if attempt == 0 => self.space().start(),
                None => self.space().sample(&mut random),
            };
            self.space().confine(&mut x);
            checker.visit(&x)?;
            if checker.found.designs == DESIGNS {
                break;
            }
        }
        Ok(checker.found)
    }
}

struct Checker<'a> {
    model: &'a Model,
    found: Check,
    /// The design being visited.
    design: Design,
}

impl Checker<'_> {
    fn visit(&mut self, x: &[f64]) -> Result<()> {
        let model = self.model;
        let quantities = Quantities::new(vec![true; model.quantities.len()]);
        let mut analysis = Analysis { x: model.expand(x), quantities };
        model.problem.analyse(&analysis.x, &mut analysis.quantities)?;
        let is_broken =
            |criterion: &Criterion| criterion.is_requirement() && criterion.value(&analysis) > 0.0;
        if model.criteria.iter().chain(&model.implied).any(is_broken) {
            return Ok(());
        }
        self.found.designs += 1;
        self.design = model.problem.write_design(&analysis.x);
        for (index, quantity) in
            model.quantities.iter().enumerate().filter(|(_, own)| !own.is_estimate)
        {
            let scalar = [analysis.quantities.get(index)];
            let values =
                if quantity.is_series { analysis.quantities.get_series(index) } else { &scalar };
            self.require_finite(&quantity.name, values);
        }
        self.check_rows(x, &analysis)?;
        model.criteria.iter().for_each(|criterion| self.check_criterion(criterion, &mut analysis));
        Ok(())
    }

    fn check_criterion(&mut self, criterion: &Criterion, analysis: &mut Analysis) {
        let value = criterion.value(analysis);
        if !self.require_finite(&criterion.label, &[value]) || criterion.is_requirement() {
            return;
        }
        let mut partials = Vec::new();
        if !criterion.exact_partials(analysis, &mut |scalar, slope| partials.push((scalar, slope)))
        {
            return;
        }
        for (input, &scalar) in criterion.inputs.scalars.iter().enumerate() {
            let given =
                partials.iter().filter(|(other, _)| *other == scalar).map(|(_, slope)| slope).sum();
            let reach = criterion.magnitude(analysis, input);
            let estimates =
                STEPS.map(|share| criterion.difference(analysis, scalar, share * reach));
            if let Some(found) = Agreement::best(given, estimates, LEAST_SIZE * value.abs() / reach)
            {
                self.record(&criterion.label, Some(self.model.name_of(scalar)), found);
            }
        }
    }

    fn require_finite(&mut self, subject: &str, values: &[f64]) -> bool {
        let is_finite = values.iter().all(|value| value.is_finite());
        if !is_finite && !self.found.undefined.iter().any(|known| known.subject == subject) {
            self.found
                .undefined
                .push(Undefined { subject: subject.to_owned(), design: self.design.clone() });
        }
        is_finite
    }

    /// Keeps the worst comparison for each subject.
    fn record(
        &mut self,
        subject: &str,
        by: Option<&str>,
        Agreement { given, expected, error }: Agreement,
    ) {
        let (subject, by) = (subject.to_owned(), by.map(str::to_owned));
        let comparison =
            Comparison { subject, by, given, expected, error, design: self.design.clone() };
        match self.found.comparisons.iter_mut().find(|known| known.subject == comparison.subject) {
            Some(known) if known.error < error => *known = comparison,
            Some(_) => {}
            None => self.found.comparisons.push(comparison),
        }
    }
}
