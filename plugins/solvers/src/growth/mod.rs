//! A search of structures, size by size. It knows nothing of what they are.
//!
//! Each size keeps a pool of good designs. A round draws children from the pool of the size before, and
//! from its own with one part taken out. They then race by successive halving (Jamieson and Talwalkar,
//! "Non-stochastic best arm identification", 2016): all get a few steps, and the best get more.

mod pool;
mod race;

use kinopt_core::{
    Breeder, Design, Ending, Error, Model, Result, Score, Solver, Stop, Task, register,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::pool::Pool;
use self::race::{Champion, Race};
use crate::options::check_range;

register!(Solver, "growth", "Grows a problem's structure part by part", new);

/// How many rounds each size gets. The last goes for all that follow.
const ROUNDS: [f64; 4] = [2.0, 10.0, 14.0, 12.0];
/// A larger design must gain this share of the objective, or its parts buy nothing.
const WORTHWHILE: f64 = 0.03;

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Growth {
    /// How long it searches each size. 2 is twice as long as the default.
    pub(crate) effort: f64,
    /// Whether a problem's own quick descent is used, where it has one. False takes the general descent throughout.
    pub(crate) tuner: bool,
}

impl Default for Growth {
    fn default() -> Self {
        Self { effort: 1.0, tuner: true }
    }
}

fn new(options: Growth, _: &Model) -> Result<Growth> {
    check_range("effort", options.effort, 0.01..=10_000.0)?;
    Ok(options)
}

#[derive(Default, Serialize, Deserialize)]
struct State {
    /// Of the size before, and of this one.
    parents: Pool,
    pool: Pool,
    round: usize,
    /// For each size so far, its finished designs, best first.
    champions: Vec<Vec<Champion>>,
    /// The size and the score of the design that the task has, and the score that a larger must beat.
    chosen: Option<(usize, Score, Ending)>,
    bar: Option<Score>,
    is_cut_short: bool,
}

impl Solver for Growth {
    fn solve(&self, task: &mut Task) -> Result<(), Stop> {
        let model = task.model();
        let Some(structures) = model.problem().structures() else { return Ok(()) };
        let (breeder, sizes, mut state) =
            (structures.breeder(model), structures.sizes(), State::default());
        task.note(format!(
            "Method: growth from {} {}, by races among the children of each size's best designs.",
            sizes[0],
            structures.noun()
        ));
        let ended = self.grow(task, &*breeder, &sizes, &mut state);

        let bests = sizes
            .iter()
            .zip(&state.champions)
            .filter_map(|(&size, ranked)| Some((size, ranked.first()?.design.clone())));
        task.set_sizes(bests);
        let Some((level, _, ending)) = state.chosen else { return ended };
        let mut others: Vec<&Champion> = state.champions[..=level].iter().flatten().collect();
        others.sort_by(|a, b| a.rank(b));
        task.set_kept_designs(
            others.into_iter().map(|champion| champion.design.clone()).collect::<Vec<Design>>(),
        );
        ended?;
        if level + 1 < sizes.len() && !state.is_cut_short {
            task.note(format!(
                "More than {} {} were left out: any gain is below 3 %, or below what counts as an exact fit.",
                sizes[level],
                structures.noun()
            ));
        }
        task.set_ending(ending);
        if state.is_cut_short { Err(Stop::Budget) } else { Ok(()) }
    }

    fn fits(&self, model: &Model) -> Result<()> {
        model
            .problem()
            .structures()
            .ok_or_else(|| Error::new("the problem has no structures to choose from"))?;
        model.require_one_objective()
    }

    fn searches_structures(&self) -> bool {
        true
    }
}

impl Growth {
    fn grow(
        &self,
        task: &mut Task,
        breeder: &dyn Breeder,
        sizes: &[usize],
        state: &mut State,
    ) -> Result<(), Stop> {
        let rounds = |level: usize| (self.effort * ROUNDS[level.min(ROUNDS.len() - 1)]).ceil();
        let work = |level: usize| rounds(level) * sizes[level] as f64;
        let noise: f64 = task
            .model()
            .objective_inputs()
            .filter(|_| task.model().has_default_objective())
            .map(|input| input.negligible)
            .sum();
        for level in 0..sizes.len() {
            let race = Race {
                breeder,
                tuner: breeder.tuner().filter(|_| self.tuner),
                is_first_size: level == 0,
            };
            (state.parents, state.round) = (std::mem::take(&mut state.pool), 0);
            state.champions.push(Vec::new());
            state.bar = state.chosen.map(|chosen| chosen.1);

            // A budget is shared out so that every size gets its turn.
            let mut share = 0.8 * work(level) / (level..sizes.len()).map(work).sum::<f64>();
            let mut has_ended = false;
            let search = |task: &mut Task, state: &mut State| {
                task.iterate(state, |task, state| {
                    let leader = state.pool.leader().cloned();
                    race.run(
                        task,
                        &state.parents,
                        &mut state.pool,
                        state.round as f64 / rounds(level),
                    )?;
                    // So that a search that is stopped has it.
                    if let Some(leader) =
                        state.pool.leader().filter(|new| Some(*new) != leader.as_ref())
                    {
                        let found = race.finish(task, std::slice::from_ref(leader), false)?;
                        state.crown(task, level, found, noise)?;
                    }
                    state.round += 1;
                    Ok((state.round as f64) < rounds(level))
                })
            };
            // The next size grows from this one, so this one must have some design.
            loop {
                task.stage(share, |task| search(task, state).map(|()| has_ended = true))?;
                if state.pool.leader().is_some() || (has_ended && share == 1.0) {
                    break;
                }
                (share, has_ended, state.round) = ((2.0 * share).min(1.0), false, 0);
            }
            state.is_cut_short |= !has_ended;
            let finalists = state.pool.best(task.keep() + 1).to_vec();
            let found = race.finish(task, &finalists, true)?;
            state.crown(task, level, found, noise)?;
            if state.chosen.is_some_and(|(_, score, _)| {
                noise > 0.0 && score.is_feasible() && score.objective() <= noise
            }) {
                // With an exact fit, a size that ran out of its share has lost nothing.
                state.is_cut_short = false;
                break;
            }
        }
        Ok(())
    }
}

impl State {
    /// Adds finished designs to their size's, and gives the task the best if it is worth its parts.
    fn crown(
        &mut self,
        task: &mut Task,
        level: usize,
        found: Vec<Champion>,
        noise: f64,
    ) -> Result<(), Stop> {
        let ranked = &mut self.champions[level];
        // A finished design comes first among equals, and replaces the unfinished of its family.
        ranked.splice(..0, found);
        ranked.sort_by(Champion::rank);
        for (index, champion) in std::mem::take(ranked).into_iter().enumerate() {
            let is_new = ranked.iter().all(|known| known.family != champion.family)
                && (index == 0 || champion.score.is_feasible());
            ranked.extend(is_new.then_some(champion));
        }
        let Some(best) = ranked.first() else { return Ok(()) };
        let is_worthwhile = self.bar.is_none_or(|bar| match bar.is_feasible() {
            true => {
                best.score.is_feasible()
                    && best.score.objective()
                        < bar.objective() - WORTHWHILE * bar.objective().abs() - noise
            }
            false => best.score < bar,
        });
        if is_worthwhile {
            let before = self.chosen.replace((level, best.score, best.ending));
            if before.is_none_or(|before| before.1 != best.score) {
                task.prefer_design(&best.design)?;
            }
        }
        Ok(())
    }
}
