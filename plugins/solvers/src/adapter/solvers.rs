//! The argmin solvers that come with kinopt.

use argmin::core::CostFunction;
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::neldermead::NelderMead;
use argmin::solver::particleswarm::ParticleSwarm;
use argmin::solver::quasinewton::LBFGS;
use argmin::solver::simulatedannealing::{SATempFunc, SimulatedAnnealing};
use kinopt_core::{Error, Model, Result, Solver, Stop, Task, register};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{by_gradient, ranked};
use crate::discrete::Stocked;
use crate::options::{check_count, check_population, check_range};
use crate::projection::Projected;
use crate::ranking::{Handling, Ranking, are_settled};
use crate::starts;

register!(
    Solver,
    "nelder-mead",
    "The simplex method, which needs no derivatives (argmin)",
    simplex
);
register!(Solver, "lbfgs", "Limited-memory BFGS on an augmented Lagrangian (argmin)", lbfgs);
register!(Solver, "annealing", "Simulated annealing (argmin)", annealing);
register!(Solver, "argmin-pso", "Particle swarm with constant inertia (argmin)", swarm);

/// A simplex holds the square of this many numbers.
const MOST_SIMPLEX_VARIABLES: usize = 1000;

/// A solver's options, with the ranking that they ask for.
struct Ranked<T>(T, Ranking);

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Simplex {
    /// The edge of the first simplex, as a share of each variable's range.
    size: f64,
    /// The most evaluations. Within them it starts again from its best design while that helps.
    evaluations: u64,
    /// How broken constraints count. The default is `feasibility-first`.
    constraints: Option<Handling>,
    /// The weight of the violation under `penalty`. The default is 1000.
    penalty: Option<f64>,
}

impl Default for Simplex {
    fn default() -> Self {
        Self { size: 0.1, evaluations: 100_000, constraints: None, penalty: None }
    }
}

fn simplex(options: Simplex, _: &Model) -> Result<Projected<Ranked<Simplex>>> {
    check_range("size", options.size, 1e-9..=1.0)?;
    check_count("evaluations", options.evaluations)?;
    let ranking = Ranking::new(options.constraints, options.penalty)?;
    Ok(Projected(Ranked(options, ranking)))
}

impl Solver for Ranked<Simplex> {
    fn solve(&self, task: &mut Task) -> Result<(), Stop> {
        let Self(options, ranking) = self;
        let end = task.evaluations().saturating_add(options.evaluations);
        let mut start = starts::single(task)?;
        let n = start.len().max(2) as f64;
        loop {
            let before = task.best().map(|best| best.score);
            let allowed = end.saturating_sub(task.evaluations()).min(2000 * n as u64);
            ranked(task, allowed, *ranking, &start, |adapter| {
                let mut corners = vec![adapter.start(); start.len() + 1];
                for (index, corner) in corners[1..].iter_mut().enumerate() {
                    corner[index] += options.size.copysign(0.5 - corner[index]);
                }
                // The coefficients of Gao and Han (2012), which hold up in many dimensions.
                let solver = NelderMead::new(corners).with_sd_tolerance(1e-14)?;
                let solver = solver.with_gamma(1.0 + 2.0 / n)?.with_sigma(1.0 - 1.0 / n)?;
                adapter.execute(solver, |state| state)
            })?;
            match (task.best(), before) {
                (Some(best), Some(before))
                    if ranking.is_better(best.score, before)
                        && !are_settled(&[best.score, before]) =>
                {
                    start.clone_from(&best.x)
                }
                _ => return Ok(()),
            }
        }
    }

    fn fits(&self, model: &Model) -> Result<()> {
        match model.space().dimension() {
            ..=MOST_SIMPLEX_VARIABLES => model.require_one_objective(),
            count => Err(Error::new(format!(
                "it takes at most {MOST_SIMPLEX_VARIABLES} variables, not {count}"
            ))),
        }
    }
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Lbfgs {
    /// How many past steps it remembers.
    memory: usize,
    /// The most evaluations.
    evaluations: u64,
}

impl Default for Lbfgs {
    fn default() -> Self {
        Self { memory: 10, evaluations: 50_000 }
    }
}

fn lbfgs(options: Lbfgs, _: &Model) -> Result<Stocked<Projected<Lbfgs>>> {
    check_range("memory", options.memory, 1..=1000)?;
    check_count("evaluations", options.evaluations)?;
    Ok(Stocked(Projected(options)))
}

impl Solver for Lbfgs {
    fn solve(&self, task: &mut Task) -> Result<(), Stop> {
        by_gradient(task, self.evaluations, |adapter| {
            let solver = LBFGS::new(MoreThuenteLineSearch::new(), self.memory);
            let solver = solver.with_tolerance_grad(1e-12)?.with_tolerance_cost(1e-18)?;
            adapter.execute(solver, |state| state.param(adapter.start()))
        })
    }
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Annealing {
    /// Over how many moves it cools. A budget of evaluations shortens this.
    iterations: u64,
    /// The first temperature. At 1, a move that makes the objective e times worse is often taken.
    temperature: f64,
    /// The last temperature, as a share of the first.
    cooling: f64,
    /// How broken constraints count. The default is `feasibility-first`.
    constraints: Option<Handling>,
    /// The weight of the violation under `penalty`. The default is 1000.
    penalty: Option<f64>,
}

impl Default for Annealing {
    fn default() -> Self {
        Self {
            iterations: 100_000,
            temperature: 1.0,
            cooling: 1e-9,
            constraints: None,
            penalty: None,
        }
    }
}

fn annealing(options: Annealing, _: &Model) -> Result<Projected<Ranked<Annealing>>> {
    check_count("iterations", options.iterations)?;
    Error::ensure(options.temperature > 0.0, "temperature", options.temperature, "positive")?;
    Error::ensure(
        options.cooling > 0.0 && options.cooling <= 1.0,
        "cooling",
        options.cooling,
        "above 0, at most 1",
    )?;
    let ranking = Ranking::new(options.constraints, options.penalty)?;
    Ok(Projected(Ranked(options, ranking)))
}

impl Solver for Ranked<Annealing> {
    fn solve(&self, task: &mut Task) -> Result<(), Stop> {
        let Self(options, ranking) = self;
        let start = starts::single(task)?;
        let moves = options.iterations.min(task.remaining().unwrap_or(u64::MAX)).max(1);
        ranked(task, u64::MAX, *ranking, &start, |adapter| {
            let cooling = SATempFunc::Exponential(options.cooling.powf(1.0 / moves as f64));
            let solver = SimulatedAnnealing::new_with_rng(options.temperature, adapter.random())?;
            let cost = adapter.cost(&adapter.start())?;
            adapter.execute(solver.with_temp_func(cooling), |state| {
                state.param(adapter.start()).cost(cost).max_iters(moves)
            })
        })
    }
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Swarm {
    /// How many particles.
    population: usize,
    /// How many moves.
    iterations: u64,
    /// The share of its speed that a particle keeps.
    inertia: f64,
    /// How broken constraints count. The default is `feasibility-first`.
    constraints: Option<Handling>,
    /// The weight of the violation under `penalty`. The default is 1000.
    penalty: Option<f64>,
}

impl Default for Swarm {
    fn default() -> Self {
        Self { population: 60, iterations: 1500, inertia: 0.72, constraints: None, penalty: None }
    }
}

fn swarm(options: Swarm, _: &Model) -> Result<Projected<Ranked<Swarm>>> {
    check_population(options.population)?;
    check_count("iterations", options.iterations)?;
    check_range("inertia", options.inertia, 0.0..=1.0)?;
    let ranking = Ranking::new(options.constraints, options.penalty)?;
    Ok(Projected(Ranked(options, ranking)))
}

impl Solver for Ranked<Swarm> {
    fn solve(&self, task: &mut Task) -> Result<(), Stop> {
        let Self(options, ranking) = self;
        // argmin draws its own particles, but this refuses a swarm that would not fit in memory.
        let start = task.population(options.population)?.swap_remove(0);
        ranked(task, u64::MAX, *ranking, &start, |adapter| {
            // Wide enough to reach past each fold, and so onto the bounds themselves.
            let walls = (vec![-0.1; start.len()], vec![1.1; start.len()]);
            let solver = ParticleSwarm::new(walls, options.population)
                .with_inertia_factor(options.inertia)?;
            adapter.execute(solver.with_rng_generator(adapter.random()), |state| {
                state.max_iters(options.iterations)
            })
        })
    }
}
