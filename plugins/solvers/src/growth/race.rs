//! One round: new drafts, and heats in which ever fewer of them take ever more steps.

use std::cmp::Ordering;
use std::sync::OnceLock;

use kinopt_core::{Breeder, Design, Ending, Model, Score, Solver, Stop, Task, Tuner};
use rand::Rng;
use serde::{Deserialize, Serialize};

use super::pool::{Member, Pool, select};
use crate::cma_es::Strategy;
use crate::newton::{Aim, Descent};

/// How many drafts run, and how many steps each may take.
#[derive(Clone, Copy)]
struct Heat {
    runners: usize,
    steps: usize,
    /// The tuner's, or none for a descent on the model itself.
    fineness: Option<usize>,
}

const fn heat(runners: usize, steps: usize, fineness: Option<usize>) -> Heat {
    Heat { runners, steps, fineness }
}

const TUNED: [Heat; 3] = [heat(256, 20, Some(0)), heat(80, 14, Some(0)), heat(32, 40, Some(1))];
const FINEST: Heat = heat(1, 150, Some(2));
const UNTUNED: [Heat; 3] = [heat(64, 6, None), heat(20, 18, None), heat(6, 60, None)];
/// After a tuner that does not know the whole model.
const CORRECTING: Heat = heat(6, 25, None);
/// Heats of at most so many runners count the breeder's surcharge, which takes long to tell. All
/// do while the best design so far bears more than `STEERING`.
const JUDGED: usize = 32;
const STEERING: f64 = 1.0;
/// The steps that a draft takes once a part is out, before another grows.
const HEALING: usize = 5;
const FINISH: Descent = Descent { iterations: 150, tolerance: 1e-4, rival: None };
/// A descent that has not ended is allowed this violation, at ten times that share of its objective.
const NEARLY_FEASIBLE: f64 = 0.02;

/// A design as the model itself has judged it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Champion {
    pub(super) design: Design,
    pub(super) score: Score,
    pub(super) ending: Ending,
    pub(super) family: u64,
    #[serde(default)]
    surcharge: f64,
}

impl Champion {
    /// Its objective with its surcharge.
    pub(super) fn cost(&self) -> f64 {
        self.score.objective() + self.surcharge * self.score.objective().abs()
    }

    pub(super) fn rank(&self, other: &Self) -> Ordering {
        if self.score.is_feasible() && other.score.is_feasible() {
            self.cost().total_cmp(&other.cost())
        } else {
            self.score.cmp(&other.score)
        }
    }
}

pub(super) struct Race<'a> {
    pub(super) breeder: &'a dyn Breeder,
    pub(super) tuner: Option<&'a dyn Tuner>,
    pub(super) is_first_size: bool,
}

impl Race<'_> {
    /// `progress` goes from 0 to 1 over a size's rounds. Later ones build more on the size's own pool.
    pub(super) fn run(
        &self,
        task: &mut Task,
        parents: &Pool,
        pool: &mut Pool,
        progress: f64,
    ) -> Result<(), Stop> {
        let heats = match self.tuner {
            Some(tuner) => {
                TUNED.into_iter().chain((!tuner.is_faithful()).then_some(CORRECTING)).collect()
            }
            None => UNTUNED.to_vec(),
        };
        let (regrown, greed) =
            (if progress > 0.0 { 0.4 + 0.5 * progress } else { 0.0 }, 1.2 + 0.5 * progress);
        let is_steered =
            pool.leader().is_some_and(|leader| self.breeder.surcharge(&leader.draft) > STEERING);
        let judge = |member: Option<Member>, heat: Heat| {
            member.map(|member| {
                if is_steered || heat.runners <= JUDGED { self.surcharged(member) } else { member }
            })
        };
        let mut members = side_by_side(task, heats[0].runners, 0.45, |_, task| {
            let own = (task.random().random::<f64>() < regrown).then_some(&*pool);
            let Some(member) = self.draw(task, parents, own, greed, heats[0])? else {
                return Ok(None);
            };
            Ok(judge(self.advance(task, member, heats[0])?, heats[0]))
        })?;
        for (number, &heat) in heats.iter().enumerate().skip(1) {
            let is_last = number + 1 == heats.len();
            members = select(
                members,
                heat.runners,
                (heat.runners / 12).max(2),
                (heat.runners / 5).max(3),
            );
            // The pool's best may not have come to rest.
            members.extend_from_slice(pool.best(if is_last { heat.runners / 4 } else { 0 }));
            let advanced = side_by_side(
                task,
                members.len(),
                if is_last { 0.9 } else { 0.5 },
                |index, task| Ok(judge(self.advance(task, members[index].clone(), heat)?, heat)),
            )?;
            // A budget that allows no more still leaves something to show.
            members =
                if advanced.is_empty() && pool.leader().is_none() { members } else { advanced };
        }
        pool.admit(members, task.keep() + 1);
        Ok(())
    }

    fn surcharged(&self, mut member: Member) -> Member {
        member.rank[1] += self.breeder.surcharge(&member.draft) * member.rank[1].abs();
        member
    }

    /// A new draft: from one of `own` with a part taken out, if there are any, or else from a parent.
    fn draw(
        &self,
        task: &mut Task,
        parents: &Pool,
        own: Option<&Pool>,
        greed: f64,
        heat: Heat,
    ) -> Result<Option<Member>, Stop> {
        let (family, rank) = (task.random().random(), [0.0; 2]);
        if self.is_first_size {
            return Ok(self.breeder.root(task.random()).map(|draft| Member {
                draft,
                rank,
                family,
                clan: family,
            }));
        }
        let sibling = own.and_then(|own| own.draw(greed, task.random()));
        let pruned = sibling.and_then(|sibling| {
            Some(Member { draft: self.breeder.pruned(&sibling.draft, task.random())?, ..*sibling })
        });
        let healed = pruned
            .map(|pruned| self.advance(task, pruned, Heat { steps: HEALING, ..heat }))
            .transpose()?;
        let fresh = |task: &mut Task| {
            parents.draw(1.0, task.random()).map(|parent| Member {
                family,
                clan: parent.family,
                ..parent.clone()
            })
        };
        let parent =
            healed.flatten().filter(|healed| healed.rank[1].is_finite()).or_else(|| fresh(task));
        Ok(parent.and_then(|parent| {
            Some(Member { draft: self.breeder.child(&parent.draft, task.random())?, ..parent })
        }))
    }

    fn advance(
        &self,
        task: &mut Task,
        mut member: Member,
        heat: Heat,
    ) -> Result<Option<Member>, Stop> {
        if let Some((tuner, fineness)) = self.tuner.zip(heat.fineness) {
            task.spend(heat.steps, |steps| {
                let (cost, taken) = tuner.tune(&mut member.draft, steps, fineness);
                member.rank = [0.0, cost];
                taken
            })?;
            return Ok(Some(member));
        }
        let mut reached = None;
        let ended = self.within(task, &member.draft, |task, model, start| {
            let descent = Descent { iterations: heat.steps, tolerance: 1e-6, rival: None };
            let end = descent
                .toward(Aim::default(), task, start)
                .and_then(|end| Ok((task.evaluate(&end.x)?, end.x)));
            // On a short budget few descents end, so one that is cut short counts as far as it got.
            let best = || {
                task.best()
                    .filter(|best| best.score.is_defined())
                    .map(|best| (best.score, best.x.clone()))
            };
            reached = end
                .as_ref()
                .ok()
                .cloned()
                .or_else(best)
                .map(|(score, x)| (score, model.expand(&x)));
            end.map(drop)
        });
        if reached.is_none() || ended != Err(Stop::Budget) {
            ended?;
        }
        Ok(reached.and_then(|(score, x)| {
            let (violation, objective) = (score.relative_violation(), score.objective());
            let rank = [
                if violation < NEARLY_FEASIBLE { 0.0 } else { violation },
                objective + 10.0 * violation * objective.abs(),
            ];
            Some(Member { draft: self.breeder.redraft(&member.draft, &x)?, rank, ..member })
        }))
    }

    /// Runs a search on the model of a draft's own structure, from that draft.
    fn within(
        &self,
        task: &mut Task,
        draft: &[f64],
        search: impl FnOnce(&mut Task, &Model, &[f64]) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let Some((problem, x)) = self.breeder.realise(draft) else { return Ok(()) };
        let model = task.model().on_structure(problem);
        task.delegate(&model, 1.0, |task| {
            search(task, &model, &model.space().reduce(&x)).map(|()| Vec::new())
        })
        .map(drop)
    }

    /// Judges members by the model itself, after a last descent if they are to be `polished`.
    pub(super) fn finish(
        &self,
        task: &mut Task,
        members: &[Member],
        polished: bool,
    ) -> Result<Vec<Champion>, Stop> {
        side_by_side(task, members.len(), 0.9, |index, task| {
            let (mut member, mut champion) = (members[index].clone(), None);
            if polished && self.tuner.is_some_and(|tuner| tuner.is_faithful()) {
                task.stage(0.4, |task| {
                    self.advance(task, member.clone(), FINEST)
                        .map(|tuned| tuned.into_iter().for_each(|tuned| member = tuned))
                })?;
            }
            self.within(task, &member.draft, |task, model, start| {
                let ended = if polished {
                    polish(task, start)
                } else {
                    task.evaluate(start).map(|_| task.set_ending(Ending::Finished))
                };
                champion = task.best().filter(|best| best.score.is_defined()).map(|best| {
                    let design = model.problem().write_design(&model.expand(&best.x));
                    Champion {
                        design,
                        score: best.score,
                        ending: if ended.is_ok() { task.ending() } else { Ending::Finished },
                        family: member.family,
                        surcharge: self
                            .breeder
                            .redraft(&member.draft, &model.expand(&best.x))
                            .map_or(0.0, |draft| self.breeder.surcharge(&draft)),
                    }
                });
                ended
            })?;
            Ok(champion)
        })
    }
}

fn polish(task: &mut Task, start: &[f64]) -> Result<(), Stop> {
    FINISH.run(task, start)?;
    // Without derivatives, the objective may have corners and steps that stop a descent.
    let nearby = Strategy::nearby(0.002, 400 * start.len() as u64);
    if let Some(best) = task
        .best()
        .cloned()
        .filter(|_| !task.model().has_derivatives() && nearby.fits(task.model()).is_ok())
    {
        task.set_start(&best.x);
        nearby.solve(task)?;
        FINISH.run(task, &task.best().map_or(best.x, |best| best.x.clone()))?;
    }
    // A descent that stops at a corner of the objective may be a hair outside a limit.
    if let Some(near) = task.best().filter(|best| !best.score.is_feasible()).cloned() {
        FINISH.toward(Aim { ignores_objective: true, ..Aim::default() }, task, &near.x)?;
    }
    Ok(())
}

/// What `count` jobs make, in their order, on all cores and on a share of what is left of the budget.
fn side_by_side<T: Send + Sync>(
    task: &mut Task,
    count: usize,
    share: f64,
    job: impl Fn(usize, &mut Task) -> Result<Option<T>, Stop> + Sync,
) -> Result<Vec<T>, Stop> {
    let made: Vec<OnceLock<T>> = (0..count).map(|_| OnceLock::new()).collect();
    let keep = |index: usize, task: &mut Task| {
        job(index, task).map(|own| own.into_iter().for_each(|own| _ = made[index].set(own)))
    };
    task.stage(share, |task| task.fork(count, keep).map(drop))?;
    Ok(made.into_iter().filter_map(OnceLock::into_inner).collect())
}
