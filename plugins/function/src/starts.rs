//! Starting designs: the closed-form fit, and random linkages that are exact in the middle of the domain.

use kinopt_core::{Model, Random, Starts};
use rand::Rng;

use crate::errors::better_branch;
use crate::least_squares;
use crate::linkage::Linkage;
use crate::specification::{FiveBarFunction, LONGEST};

/// A start is the best of this many random linkages.
const DRAWS: usize = 12;

pub(crate) struct Proposer<'a> {
    pub(crate) problem: &'a FiveBarFunction,
    pub(crate) model: &'a Model,
}

impl Starts for Proposer<'_> {
    fn propose(&self, attempt: usize, random: &mut Random) -> Option<Vec<f64>> {
        let (Self { problem, model }, variables) = (self, self.model.variables());
        let mut drafts = Vec::new();
        let ends = |random: &mut Random| {
            model.expand(&if attempt == 0 {
                model.space().start()
            } else {
                model.space().sample(random)
            })
        };
        // The closed form is the same every time, unless the ranges vary.
        if attempt == 0 || (problem.vary_angles.is_some() && attempt.is_multiple_of(2)) {
            let x = ends(random);
            let fits =
                least_squares::linkages(&problem.nodes, Linkage::new(&x, problem.ranges).ranges);
            drafts.extend(
                fits.into_iter().flatten().flatten().map(|lengths| [&lengths, &x[4..]].concat()),
            );
        }
        for _ in 0..DRAWS {
            let mut x = ends(random);
            for (length, variable) in x[..4].iter_mut().zip(variables) {
                let upper =
                    if variable.is_unbounded() { variable.lower + LONGEST } else { variable.upper };
                let lower = variable.lower.max(1e-3 * upper);
                *length = lower * (upper / lower).powf(random.random());
            }
            // The coupler that makes it exact in the middle of the domain.
            let linkage = Linkage::new(&x, problem.ranges);
            let [theta, phi] = linkage.inputs([0.5; 2]);
            let psi =
                crate::linkage::direction(linkage.ranges[2], problem.surface.level([0.5; 2]).ok()?);
            x[2] = (linkage.span(theta, phi) - psi.scale(linkage.output)).length();
            drafts.push(x);
        }
        let scored = drafts.into_iter().map(|mut x| {
            x.iter_mut()
                .zip(variables)
                .for_each(|(value, variable)| *value = variable.confine(*value));
            (better_branch(&problem.even.errors(&Linkage::new(&x, problem.ranges))).1.abs(), x)
        });
        scored.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, x)| x)
    }

    fn describe(&self) -> String {
        "the least-squares design and random linkages".to_owned()
    }
}
