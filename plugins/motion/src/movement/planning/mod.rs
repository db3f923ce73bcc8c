//! The best plan for a move, by direct transcription on ever finer meshes.
//!
//! Each guess is solved on a coarse mesh, and the best is refined. The nodes go where the acceleration
//! and the control bend, until a finer mesh no longer gains.

mod guesses;
mod plan;
mod program;

pub(super) use self::plan::Plan;
use self::program::Program;
pub(super) use self::program::{ACCELERATION_RESERVE, RESERVE};
use super::Movement;
use super::envelope::Envelope;
use crate::transcription::interior::{Failure, InteriorPoint};
use crate::transcription::mesh;

/// The intervals of the first mesh, for a move of up to a turn.
const COARSE: usize = 32;
/// The multiples of that which are tried from a guess, that of an estimate, and those that follow it.
const FIRST: [usize; 3] = [1, 3, 8];
const ESTIMATE: usize = 3;
const FINER: [usize; 6] = [6, 8, 12, 16, 24, 32];
/// It is fine enough once a mesh gains less than this share.
const SETTLED: f64 = 1e-3;
/// The duality gaps: from a guess, from a coarser plan, where bulges are measured, and at the end.
const COLD_GAP: f64 = 0.3;
const WARM_GAP: f64 = 0.01;
const ROUGH_GAP: f64 = 1e-3;
const FINAL_GAP: f64 = 3e-5;
/// How often the limits at the nodes are tightened again, for the bulges between them.
const MOST_BACKOFFS: usize = 6;
/// The search for a duration aims at these shares of a limit on the sum of squares, for an estimate and
/// for a finer plan, in so many tries. At first it takes that sum to fall with this power of the duration, as it does with no load.
const SUMS_AIMS: [f64; 2] = [0.99, 0.9995];
const MOST_DURATIONS: usize = 10;
const FIRST_POWER: f64 = -4.0;
/// With smooth ends and no limit on jerk, the acceleration rises within this share of an interval.
const SUDDEN: f64 = 0.02;

pub(super) struct Planner<'a> {
    envelope: &'a Envelope,
    /// The share of the limit on jerk that is kept back.
    pub(super) jerk_reserve: f64,
    pub(super) iterations: usize,
    /// The share by which the last finer mesh changed the cost.
    pub(super) last_gain: Option<f64>,
    /// Why the interior-point method failed on the last program, if it did.
    pub(super) last_failure: Option<Failure>,
}

impl<'a> Planner<'a> {
    pub(super) fn new(envelope: &'a Envelope, jerk_reserve: f64) -> Self {
        Self { envelope, jerk_reserve, iterations: 0, last_gain: None, last_failure: None }
    }

    /// A plan that keeps every limit, within a few parts in a thousand of the best.
    pub(super) fn estimate(&mut self, movement: &Movement) -> Option<Plan> {
        let hurried = Movement { duration: None, ..movement.under(movement.limits.at_instants()) };
        let guesses = guesses::soonest(&hurried, self.envelope);
        // Where the motor has little to spare, a coarse mesh may have no solution, or a false one.
        let attempts = FIRST
            .into_iter()
            .flat_map(|fineness| guesses.iter().map(move |guess| (guess, fineness)));
        let mut attempt = |(guess, fineness): (&Plan, usize)| {
            let soonest = self.solve(&hurried, guess, fineness, COLD_GAP)?;
            match movement.duration {
                Some(duration) => self.in_time(movement, &hurried, soonest, duration, fineness),
                None if keeps_sums(movement, &soonest) => {
                    self.refine_once(movement, &soonest, ESTIMATE.max(fineness)).map(Some)
                }
                None => Some(self.within_sums(movement, soonest)),
            }
        };
        { attempts }.find_map(&mut attempt)?
    }

    /// The best plan that finer meshes give.
    pub(super) fn refine(&mut self, movement: &Movement, mut plan: Plan) -> Plan {
        // With a fixed duration, the least effort is the least root mean square too.
        let movement = &movement.under(if movement.duration.is_some() {
            movement.limits.at_instants()
        } else {
            movement.limits
        });
        let mut has_failed = false;
        for fineness in FINER {
            let direct =
                (!has_failed).then(|| self.refine_once(movement, &plan, fineness)).flatten();
            has_failed = direct.is_none() && sums_used(movement, &plan) > SUMS_AIMS[0].powi(3);
            let by_durations = || {
                let found = self.search_durations(
                    movement,
                    &plan,
                    [0.0, SUMS_AIMS[1]],
                    |own, timed, near| own.refine_once(timed, near, fineness),
                );
                found.filter(|found| keeps_sums(movement, found))
            };
            let Some(finer) = direct.or_else(|| has_failed.then(by_durations).flatten()) else {
                continue;
            };
            let gain = 1.0 - cost(movement, &finer) / cost(movement, &plan);
            self.last_gain = Some(gain.abs());
            if gain > 0.0 {
                plan = finer;
            }
            if self.is_settled() {
                break;
            }
        }
        plan
    }

    /// Whether the last finer mesh hardly changed the plan's cost.
    pub(super) fn is_settled(&self) -> bool {
        self.last_gain.is_some_and(|gain| gain < SETTLED)
    }

    /// The least effort in a fixed time, if there is one. None where `soonest` proves a false solution.
    fn in_time(
        &mut self,
        movement: &Movement,
        hurried: &Movement,
        soonest: Plan,
        duration: f64,
        fineness: usize,
    ) -> Option<Option<Plan>> {
        let free = &movement.under(movement.limits.at_instants());
        // So near the least time, only a mesh that was made for that will do.
        self.gentlest(free, &soonest).map(Some).or_else(|| {
            let soonest = self
                .refine_once(hurried, &soonest, ESTIMATE.max(fineness))
                .map(|plan| self.refine(hurried, plan))?;
            let guess = (soonest.duration <= duration).then(|| soonest.lasting(duration));
            Some(guess.and_then(|guess| {
                [WARM_GAP, 0.1 * WARM_GAP]
                    .into_iter()
                    .find_map(|gap| self.solve_on_mesh(free, &guess, gap, true))
            }))
        })
    }

    /// The least time, where the root mean square or the effort holds it back.
    fn within_sums(&mut self, movement: &Movement, soonest: Plan) -> Option<Plan> {
        let near = self.search_durations(
            movement,
            &soonest,
            [1.02 * soonest.duration, SUMS_AIMS[0]],
            |own, timed, _| own.gentlest(timed, &soonest),
        );
        let near = near.unwrap_or(soonest);
        self.refine_once(movement, &near, ESTIMATE)
            .or_else(|| keeps_sums(movement, &near).then_some(near))
    }

    /// The plan whose least effort uses nearest to the share `aim` of those limits, by the secant method
    /// on the logarithms. Where a wait is most of the time, a free duration would stretch the rest with it.
    fn search_durations(
        &mut self,
        movement: &Movement,
        start: &Plan,
        [shortest, aim]: [f64; 2],
        gentlest: impl Fn(&mut Self, &Movement, &Plan) -> Option<Plan>,
    ) -> Option<Plan> {
        let merit = |plan: &Plan| [plan.duration.ln(), (sums_used(movement, plan) / aim).ln()];
        let (mut last, mut power, mut best) = (merit(start), FIRST_POWER, None::<Plan>);
        for _ in 0..MOST_DURATIONS {
            let duration = (last[0] + (-last[1] / power).clamp(-1.0, 2.0)).exp().max(shortest);
            let timed = Movement {
                duration: Some(duration),
                ..movement.under(movement.limits.at_instants())
            };
            let Some(plan) =
                gentlest(self, &timed, &best.as_ref().unwrap_or(start).clone().lasting(duration))
            else {
                break;
            };
            let next = merit(&plan);
            // The start of a finer search is from another mesh, so it gives no slope.
            power = if best.is_none() && shortest == 0.0 {
                -1.0
            } else {
                (next[1] - last[1]) / (next[0] - last[0])
            };
            if best.as_ref().is_none_or(|best| next[1].abs() < merit(best)[1].abs()) {
                best = Some(plan);
            }
            if !(power < 0.0) || next[1].abs() < -0.8 * aim.ln() {
                break;
            }
            last = next;
        }
        best
    }

    /// The least effort in the movement's duration.
    fn gentlest(&mut self, movement: &Movement, soonest: &Plan) -> Option<Plan> {
        let duration = movement.duration.filter(|&duration| duration > soonest.duration)?;
        let mut guesses = guesses::waiting(movement, self.envelope, soonest.duration, duration);
        guesses.push(soonest.clone().lasting(duration));
        self.best_of(movement, &guesses)
    }

    /// The best estimate from any of these guesses.
    fn best_of(&mut self, movement: &Movement, guesses: &[Plan]) -> Option<Plan> {
        [1, ESTIMATE].into_iter().find_map(|fineness| {
            let mut coarse: Vec<Plan> = guesses
                .iter()
                .filter_map(|guess| self.solve(movement, guess, fineness, COLD_GAP))
                .collect();
            coarse.sort_by(|a, b| cost(movement, a).total_cmp(&cost(movement, b)));
            let estimates =
                coarse.iter().take(2).filter_map(|plan| self.refine_once(movement, plan, ESTIMATE));
            estimates.min_by(|a, b| cost(movement, a).total_cmp(&cost(movement, b)))
        })
    }

    fn refine_once(&mut self, movement: &Movement, plan: &Plan, fineness: usize) -> Option<Plan> {
        self.solve(movement, plan, fineness, WARM_GAP)
    }

    fn solve(
        &mut self,
        movement: &Movement,
        guess: &Plan,
        fineness: usize,
        gap: f64,
    ) -> Option<Plan> {
        let guess = guess.on(remesh(movement, guess, fineness));
        self.solve_on_mesh(movement, &guess, gap, gap < COLD_GAP)
    }

    /// Only a `careful` plan keeps its limits between the nodes too.
    fn solve_on_mesh(
        &mut self,
        movement: &Movement,
        guess: &Plan,
        gap: f64,
        is_careful: bool,
    ) -> Option<Plan> {
        let mut program = Program::new(movement, guess, self.jerk_reserve);
        let mut solver = InteriorPoint::new(&program, program.points(guess), gap);
        let mut converge = || {
            solver.solve(&program, ROUGH_GAP)?;
            let plan = program.plan(solver.points());
            if !is_careful {
                return Ok(Some(plan));
            }
            program.back_off(&plan);
            for _ in 0..MOST_BACKOFFS {
                solver.solve(&program, FINAL_GAP)?;
                let plan = program.plan(solver.points());
                if program.back_off(&plan) {
                    return Ok(Some(plan));
                }
            }
            Ok(None)
        };
        let solved = converge();
        self.iterations += solver.iterations;
        self.last_failure = solved.as_ref().err().copied();
        solved.ok().flatten()
    }
}

fn cost(movement: &Movement, plan: &Plan) -> f64 {
    if movement.duration.is_some() { plan.mean_square(movement) } else { plan.duration }
}

/// The greater of the shares that it uses of the limits on the mean square and on the effort.
fn sums_used(movement: &Movement, plan: &Plan) -> f64 {
    let allowed = [
        movement.limits.rms.map(|most| most * most),
        movement.limits.effort.map(|most| 2.0 * most / plan.duration),
    ];
    allowed
        .into_iter()
        .flatten()
        .reduce(f64::min)
        .map_or(0.0, |most| plan.mean_square(movement) / most)
}

pub(super) fn keeps_sums(movement: &Movement, plan: &Plan) -> bool {
    sums_used(movement, plan) <= 1.0
}

/// A mesh for a plan like this one. Equal parts of its nodes follow the time, the distance, the changes
/// of the acceleration, and the bends of the control.
fn remesh(movement: &Movement, plan: &Plan, fineness: usize) -> Vec<f64> {
    let need = |(interval, u): (usize, [f64; 5])| {
        let (width, [from, to]) =
            (plan.width(interval), [plan.states[interval], plan.states[interval + 1]]);
        let bend: f64 = u.windows(3).map(|u| (u[0] - 2.0 * u[1] + u[2]).abs()).sum();
        [width, (to[0] - from[0]).abs(), ((to[2] - from[2]).abs() * width).sqrt(), bend.sqrt()]
    };
    let parts: Vec<[f64; 4]> = plan.controls(movement).enumerate().map(need).collect();
    let wholes = [0, 1, 2, 3].map(|kind| parts.iter().map(|own| own[kind]).sum::<f64>());
    // A control that is straight but for rounding has no bends to follow.
    let floors = [0.0, 0.0, 1e-3, 1e-2 * plan.mean_square(movement).powf(0.25)];
    let shares = |own: &[f64; 4]| {
        (0..4).map(|kind| own[kind] / wholes[kind].max(floors[kind]).max(f64::MIN_POSITIVE)).sum()
    };
    let turns = movement
        .machine
        .as_ref()
        .map_or(1.0, |_| movement.plant.pieces() as f64 / 24.0)
        .clamp(1.0, 16.0);
    let intervals = (turns * (COARSE * fineness) as f64) as usize;
    let mut mesh =
        mesh::equidistribute(&plan.mesh, &parts.iter().map(shares).collect::<Vec<_>>(), intervals);
    if movement.limits.smooth_ends && movement.limits.jerk.is_none() {
        let last = mesh.len() - 1;
        mesh.insert(last, 1.0 - SUDDEN * (1.0 - mesh[last - 1]));
        mesh.insert(1, SUDDEN * mesh[1]);
    }
    mesh
}
