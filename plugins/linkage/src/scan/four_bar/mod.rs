//! Starting designs for a four-bar on a path, from a scan of link ratios.
//!
//! For given ratios and crank angles the tracing point is O + α·crank + β·coupler, where crank and
//! coupler are directions. That is linear in the complex numbers O, α and β, so position, scale,
//! rotation and the coupler point all come from a small least-squares fit. What is left to search
//! is three ratios, the ground link's direction and the branch, and with free timing the angles.

pub mod kernel;
mod placement;
mod shapes;

use kinopt_core::{Model, Random, Variable};
use kinopt_planar::points::{Guesser, Mode, Points, TimedPoints, Timing, angle_variable};
use kinopt_planar::{FourBar, Vector};
use rand::Rng;

use self::kernel::{Fit, Sample};
use self::shapes::Sampler;
use crate::linkage::Linkage;

// The places of a four-bar's variables.
const GROUND: usize = 0;
const CRANK: usize = 1;
const COUPLER: usize = 2;
const ROCKER: usize = 3;
const POINT: usize = 4;
const ORIGIN: usize = 6;
const GROUND_ANGLE: usize = 8;
const BRANCH: usize = 9;

/// The scan looks at no more of the points than this.
const MOST_SAMPLES: usize = 20;
/// How many of the best unbounded fits are fitted again within the bounds.
const MOST_PLACED: usize = 12;
/// One start comes from at least this many shapes, each tried at this many guesses of free timing.
const LEAST_SHAPES: usize = 32;
const FREE_GUESSES: usize = 10;

/// A four-bar in the world. Its angles are in degrees from the x axis.
pub struct FourBarStart {
    /// Its lengths and its branch.
    pub bars: FourBar,
    /// The tracer, along the coupler from the crank's pin and to its left.
    pub point: Vector,
    /// The crank's pivot.
    pub origin: Vector,
    /// The direction from there to the rocker's pivot.
    pub ground_angle: f64,
    /// For poses: the guided body's direction, from the coupler's.
    pub body_angle: f64,
    /// The crank's, at each point.
    pub angles: Vec<f64>,
}

/// Finds them within a study's bounds.
pub struct FourBarScan {
    timed: TimedPoints,
    variables: Vec<Variable>,
    /// Of the timing, where it has them.
    first_angle: Option<Variable>,
    directions: [f64; 2],
    full_turn: bool,
    double_crank: bool,
    sampler: Sampler,
    guesser: Guesser,
    /// The indices of the points that the scan looks at.
    sampled: Vec<usize>,
    few: Points,
    /// False where the timing ties the crank to the world's axes.
    can_rotate: bool,
}

impl FourBarScan {
    /// `names` are those of the model's variables for the ground, the crank, the coupler, the rocker, the tracer's two
    /// coordinates, the crank pivot's, the ground's angle and the branch. There is no scan without a path.
    pub fn new(linkage: &Linkage, model: &Model, names: [&str; 10]) -> Option<Self> {
        let timed = match linkage.timed_points() {
            Some(timed) => timed.clone(),
            None => {
                let target = linkage.target.points()?.clone();
                let timing = Timing::new(Mode::Free, &[], 0.0, &target).ok()?;
                TimedPoints { target, timing, arm: 0.0, remarks: Vec::new(), unit: None }
            }
        };
        let find = |name: &str| {
            model
                .variables()
                .iter()
                .find(|own| own.name == name || own.aliases.iter().any(|alias| alias == name))
        };
        // A linkage that places both of its pivots has no variables for the ground link.
        let [shortest, longest] = linkage.spec.link_lengths.unwrap_or_default();
        let variable = |(place, name): (usize, &str)| match (find(name), place) {
            (None, GROUND) => Some(Variable::new(name, shortest, longest)),
            (None, GROUND_ANGLE) => Some(angle_variable(name, "")),
            (found, _) => found.cloned(),
        };
        let (variables, timing) = (
            names.into_iter().enumerate().map(variable).collect::<Option<Vec<_>>>()?,
            &timed.timing,
        );
        let is_tied = matches!(timing.mode, Mode::Prescribed | Mode::Window);
        let can_rotate = !is_tied || timing.datum_variable().is_some();
        // The ground link's direction in the frame of the angles that the scan uses.
        let ground = &variables[GROUND_ANGLE];
        let ground_angles = match (is_tied, can_rotate) {
            (false, _) => (0.0, 360.0),
            (true, true) => (0.0, 0.0),
            (true, false) => (ground.lower, ground.upper),
        };
        let sampled = timed.target.spread(MOST_SAMPLES);
        Some(Self {
            first_angle: find("first_angle").cloned(),
            directions: find("direction").map_or([-1.0, 1.0], |way| [way.lower, way.upper]),
            full_turn: linkage.spec.full_turn,
            double_crank: !linkage.catalogue.conditions.needs_rocker,
            sampler: Sampler::new(
                &variables,
                linkage.least_transmission(model),
                ground_angles,
                timed.target.size,
            ),
            guesser: Guesser::new(&timed.target),
            few: timed.target.subset(&sampled),
            variables,
            timed,
            sampled,
            can_rotate,
        })
    }

    /// The points at these crank angles, about their mean and in units of their size.
    fn samples(&self, angles: &[f64], slack: f64) -> Vec<Sample> {
        let (few, leverage) = (&self.few, (self.timed.arm / self.few.size).powi(2));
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

    /// The best of a few hundred shapes. `attempt` counts the calls.
    pub fn propose(&self, attempt: usize, random: &mut Random) -> Option<FourBarStart> {
        let timing = &self.timed.timing;
        let is_free = timing.mode == Mode::Free;
        // Many sizes of scan: a large one finds the deepest basin, and a small one keeps variety.
        let (guesses, doublings) = if is_free { (FREE_GUESSES, 3) } else { (1, 5) };
        let count = LEAST_SHAPES << random.random_range(0..=doublings);
        let shapes = if self.full_turn {
            self.sampler.draw(count, self.double_crank && attempt % 2 == 1, random)
        } else {
            self.sampler.draw_swinging(4 * count, random)
        };
        let slack = match timing.mode {
            Mode::Free => 1.0 - 10f64.powf(random.random_range(-4.0..-1.5)),
            Mode::Window => 1.0 - 10f64.powf(random.random_range(-1.5..0.0)),
            _ => 0.0,
        }
        .sqrt();

        let farthest = |own: &Variable| own.lower.abs().max(own.upper.abs());
        let reach = farthest(&self.variables[POINT]).hypot(farthest(&self.variables[POINT + 1]))
            / self.timed.target.size;
        let (mut best, mut bar, mut errors) = (None, f64::INFINITY, Vec::new());
        for _ in 0..guesses {
            let angles = if is_free && (timing.given.is_empty() || random.random()) {
                self.guesser.guess(self.directions, self.full_turn, random)
            } else {
                timing.given.clone()
            };
            let samples = self.samples(&angles, slack);

            Fit::new(&samples, self.can_rotate, reach).scan(
                pulp::Arch::new(),
                &shapes,
                &mut errors,
            );
            if !self.full_turn {
                self.sampler.reject_jamming(
                    &shapes,
                    [angles[0], angles[angles.len() - 1]],
                    &mut errors,
                );
            }
            for index in lowest(&errors, bar) {
                // Bounds can only make a fit worse.
                if errors[index] >= bar {
                    break;
                }
                let placed = self.place(&samples, &shapes.get(index), &angles);
                if let Some((start, error)) = placed.filter(|placed| placed.1 < bar) {
                    (best, bar) = (Some(start), error);
                }
            }
        }
        let mut start = best?;
        start
            .angles
            .iter_mut()
            .for_each(|angle| *angle += timing.nudge() * random.random_range(-1.0..1.0));
        Some(start)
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
