//! Random mechanisms of one structure that transmit well over a travel.

use std::f64::consts::TAU;

use kinopt_core::{Kind, Random};
use kinopt_planar::Vector;
use kinopt_planar::mechanism::{Geometry, Group, Layout, Motion, Position, Sketch, Travel};
use rand::Rng;
use rand_distr::StandardNormal;

use super::Scan;
use crate::specification::Origin;
use crate::targets::Target;

/// How many times a shape is drawn before it is given up, and at how many positions it is tried.
const MOST_TRIES: usize = 60;
const SAMPLES: usize = 16;

/// The last group that has a body with this joint. Moving the joint changes no earlier one.
pub(super) fn owner(joint: usize, layout: &Layout) -> Option<usize> {
    let carries = |bodies: &[usize]| {
        layout.attachments.iter().any(|own| own.joint == joint && bodies.contains(&own.body))
    };
    layout.groups.iter().rposition(|group| match group {
        Group::Dyad(dyad) => carries(&dyad.bodies),
        Group::Higher { bodies, .. } => carries(bodies),
    })
}

impl Scan<'_> {
    /// A sketch at the start of the `travel`. One that the study draws is at the input `tied`, if any.
    pub(super) fn shape(
        &self,
        travel: Travel,
        tied: Option<f64>,
        random: &mut Random,
    ) -> Option<Sketch> {
        let (problem, mut sketch) = (self.problem, (*self.problem.catalogue.sketch).clone());
        if problem.spec.origin == Origin::Drawn {
            return (0..MOST_TRIES / 10).find_map(|_| {
                let geometry = problem.dimensions.geometry(&self.shaken(0.3, random), 0.0);
                let first = tied.unwrap_or_else(|| {
                    problem.spec.travel.unwrap_or(Travel::TURN).at(random.random())
                });
                let sketch = Position::new(self.layout, &geometry, first).sketch(&sketch);
                self.first_fault(&sketch, travel).is_none().then_some(sketch)
            });
        }
        let around = |reach: f64, random: &mut Random| {
            Vector::unit(random.random_range(0.0..TAU)).scale(reach)
        };
        // From the crank's pivot, which is the first joint, with the crank's pin next.
        (sketch.joints[0], sketch.joints[1]) = (Vector::default(), around(0.3, random));
        let mut fault = 0;
        for _ in 0..MOST_TRIES {
            for joint in (2..sketch.joints.len()).filter(|&joint| self.owners[joint] >= Some(fault))
            {
                sketch.joints[joint] =
                    around(0.3 * random.random_range(-1.5..3.5f64).exp2(), random);
            }
            sketch.sliders.iter_mut().for_each(|slider| slider.direction = around(1.0, random));
            let Some(group) = self.first_fault(&sketch, travel) else { return Some(sketch) };
            fault = group;
            // A shorter crank makes up for a group that is too costly to draw often.
            sketch.joints[1] =
                sketch.joints[1].scale(if self.layout.is_dyadic() { 1.0 } else { 0.93 });
        }
        None
    }

    /// The first group that transmits too badly.
    fn first_fault(&self, sketch: &Sketch, travel: Travel) -> Option<usize> {
        let geometry = Geometry::new(self.layout, sketch);
        let is_bad = |cosine: f64| !(cosine.abs() <= self.most_cosine);
        let at_start = (!self.layout.is_dyadic()).then(|| {
            Position::new(self.layout, &geometry, 0.0).cosines.into_iter().position(is_bad)
        });
        at_start.flatten().or_else(|| {
            let motion = Motion::new(self.layout, &geometry, travel, SAMPLES);
            (0..self.layout.groups.len()).find(|&group| motion.cosines(group).any(is_bad))
        })
    }

    /// The sketch's dimensions, each changed by about this share of itself or of the size.
    fn shaken(&self, spread: f64, random: &mut Random) -> Vec<f64> {
        let size = self.problem.catalogue.sketch.size();
        let shake = |(own, bounded): (&kinopt_core::Variable, &kinopt_core::Variable)| {
            let (value, step) =
                (own.start.unwrap_or(0.0), spread * random.sample::<f64, _>(StandardNormal));
            bounded.confine(match own.kind {
                Kind::Length => value * step.exp(),
                Kind::Angle => value + step.to_degrees(),
                _ => value + 0.4 * size * step,
            })
        };
        let mut x: Vec<f64> =
            self.problem.dimensions.variables.iter().zip(&self.variables).map(shake).collect();
        self.problem.dimensions.apply_ties(&mut x);
        x
    }

    /// The sketch itself at the first attempt, and then designs ever farther from it.
    pub(super) fn near_sketch(&self, attempt: usize, random: &mut Random) -> Vec<f64> {
        let (problem, drawn) =
            (self.problem, self.as_drawn.get_or_init(|| self.problem.as_drawn()));
        let mut spread = (0.02 * attempt as f64).min(random.random_range(0.05..0.7));
        let near = (0..MOST_TRIES * attempt.min(1)).find_map(|_| {
            let dimensions = self.shaken(spread, random);
            let x = match problem.target {
                Target::Function(_) => {
                    let unit =
                        if self.layout.coordinate().is_angle() { 4.0 } else { problem.spec.size };
                    problem.complete(
                        dimensions,
                        &[problem.tracking.ends(drawn)[0]
                            + unit * spread * random.sample::<f64, _>(StandardNormal)],
                    )
                }
                _ => [&dimensions, &drawn[dimensions.len()..]].concat(),
            };
            spread *= 0.97;
            self.is_assembled(&x).then_some(x)
        });
        near.unwrap_or_else(|| drawn.clone())
    }
}
