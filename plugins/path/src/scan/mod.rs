//! Starting designs, from a scan of link ratios.
//!
//! For given ratios and crank angles the tracing point is O + α·crank + β·coupler, where crank and
//! coupler are directions. That is linear in the complex numbers O, α and β, so position, scale,
//! rotation and the coupler point all come from a small least-squares fit. What is left to search
//! is three ratios, the ground link's direction and the branch, and with free timing the angles.

pub mod kernel;
mod placement;
mod shapes;

use kinopt_core::{Model, Random, Starts, Variable};
use kinopt_planar::Vector;
use kinopt_planar::target::{Guesser, Mode, Target};
use rand::Rng;

use self::kernel::{Fit, Sample};
use self::placement::Placement;
use self::shapes::Sampler;
use crate::linkage::{DIRECTION, GROUND_ANGLE};
use crate::specification::FourBarPath;

/// The scan looks at no more of the points than this.
const MOST_SAMPLES: usize = 20;
/// How many of the best unbounded fits are fitted again within the bounds.
const MOST_PLACED: usize = 12;
/// One start comes from at least this many shapes, each tried at this many guesses of free timing.
const LEAST_SHAPES: usize = 32;
const FREE_GUESSES: usize = 10;

pub(crate) struct Scan<'a> {
    problem: &'a FourBarPath,
    variables: &'a [Variable],
    sampler: Sampler,
    guesser: Guesser,
    /// The indices of the points that the scan looks at.
    sampled: Vec<usize>,
    few: Target,
    /// False where the timing ties the crank to the world's axes.
    can_rotate: bool,
}

impl<'a> Scan<'a> {
    pub(crate) fn new(problem: &'a FourBarPath, model: &'a Model) -> Self {
        let timing = &problem.course.timing;
        let is_tied = matches!(timing.mode, Mode::Prescribed | Mode::Window);
        let can_rotate = !is_tied || timing.datum_variable().is_some();
        // The ground link's direction in the frame of the angles that the scan uses.
        let ground = &model.variables()[GROUND_ANGLE];
        let ground_angles = match (is_tied, can_rotate) {
            (false, _) => (0.0, 360.0),
            (true, true) => (0.0, 0.0),
            (true, false) => (ground.lower, ground.upper),
        };
        let sampled = problem.course.target.spread(MOST_SAMPLES);
        Self {
            problem,
            variables: model.variables(),
            sampler: Sampler::new(model, ground_angles, problem.course.target.size),
            guesser: Guesser::new(&problem.course.target),
            few: problem.course.target.subset(&sampled),
            sampled,
            can_rotate,
        }
    }

    /// The points at these crank angles, about their mean and in units of their size.
    fn samples(&self, angles: &[f64], slack: f64) -> Vec<Sample> {
        let (few, leverage) = (&self.few, (self.problem.course.arm / self.few.size).powi(2));
        let sample = |(place, &index): (usize, &usize)| {
            let weight = few.weights[place] * few.points.len() as f64 / few.total_weight;
            Sample {
                crank: Vector::unit(angles[index].to_radians()),
                point: (few.points[place] - few.mean).scale(1.0 / few.size),
                tangent: self.guesser.tangent(index).scale(slack),
                weight,
                // As for a point, a wrong crank angle explains part of the miss.
                heading: few.directions.get(place).map_or(Vector::default(), |way| {
                    way.scale(weight * leverage * (1.0 - 0.8 * slack))
                }),
            }
        };
        self.sampled.iter().enumerate().map(sample).collect()
    }
}

impl Starts for Scan<'_> {
    fn propose(&self, attempt: usize, random: &mut Random) -> Option<Vec<f64>> {
        let timing = &self.problem.course.timing;
        let is_free = timing.mode == Mode::Free;
        // Many sizes of scan: a large one finds the deepest basin, and a small one keeps variety.
        let (guesses, doublings) = if is_free { (FREE_GUESSES, 3) } else { (1, 5) };
        let count = LEAST_SHAPES << random.random_range(0..=doublings);
        let shapes = if self.problem.full_turn {
            self.sampler.draw(count, self.problem.double_crank && attempt % 2 == 1, random)
        } else {
            self.sampler.draw_swinging(4 * count, random)
        };
        let slack = match timing.mode {
            Mode::Free => 1.0 - 10f64.powf(random.random_range(-4.0..-1.5)),
            Mode::Window => 1.0 - 10f64.powf(random.random_range(-1.5..0.0)),
            _ => 0.0,
        }
        .sqrt();

        let mut best: Option<(Placement, Vec<f64>)> = None;
        let mut errors = Vec::new();
        for _ in 0..guesses {
            let angles = if is_free && (timing.given.is_empty() || random.random()) {
                self.guesser.guess(
                    [self.variables[DIRECTION].lower, self.variables[DIRECTION].upper],
                    self.problem.full_turn,
                    random,
                )
            } else {
                timing.given.clone()
            };
            let samples = self.samples(&angles, slack);
            let reach = placement::reach(self.variables) / self.problem.course.target.size;
            Fit::new(&samples, self.can_rotate, reach).scan(
                pulp::Arch::new(),
                &shapes,
                &mut errors,
            );
            if !self.problem.full_turn {
                self.sampler.reject_jamming(
                    &shapes,
                    [angles[0], angles[angles.len() - 1]],
                    &mut errors,
                );
            }
            let mut found = None;
            let mut bar = best.as_ref().map_or(f64::INFINITY, |(best, _)| best.error);
            for index in lowest(&errors, bar) {
                // Bounds can only make a fit worse.
                if errors[index] >= bar {
                    break;
                }
                let placed = self.place(&samples, &shapes.get(index), angles[0]);
                if let Some(placed) = placed.filter(|placed| placed.error < bar) {
                    (bar, found) = (placed.error, Some(placed));
                }
            }
            best = found.map(|found| (found, angles)).or(best);
        }

        let (placed, angles) = best?;
        let mut stray = || timing.nudge() * random.random_range(-1.0..1.0);
        let angles: Vec<f64> =
            angles.iter().map(|angle| angle + placed.rotation + stray()).collect();
        let mut x = placed.linkage.to_vec();
        x.extend(timing.encode(&angles, &x));
        Some(x)
    }

    fn describe(&self) -> String {
        "a scan of link ratios".to_owned()
    }
}

/// The indices of the `MOST_PLACED` least errors below `bar`, least first. NaN is never among them.
fn lowest(errors: &[f64], mut bar: f64) -> Vec<usize> {
    let mut lowest: Vec<usize> = Vec::with_capacity(MOST_PLACED + 1);
    for (index, &error) in errors.iter().enumerate() {
        if error < bar {
            lowest.insert(lowest.partition_point(|&other| errors[other] <= error), index);
            if lowest.len() > MOST_PLACED {
                bar = errors[lowest.remove(MOST_PLACED)];
            }
        }
    }
    lowest
}
