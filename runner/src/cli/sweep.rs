//! The command `sweep`.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{Exit, arguments, print, progress, tell};
use crate::sweep::{Case, Fate, Plan, Sweep};
use crate::{Error, Result};

/// So many different causes of failure are shown.
const MOST_CAUSES: usize = 10;

pub(super) fn run(arguments: &arguments::Sweep) -> Result<Exit> {
    let plan = Plan::load(&arguments.plan, arguments.allow_exec)?;
    if arguments.only.is_none() && !arguments.summary {
        plan.check_keys()?;
    }
    if arguments.list {
        return print(&plan.cases().map(|case| case.name() + "\n").collect::<String>())
            .map(|()| Exit::Success);
    }
    let sweep = Sweep::new(
        plan,
        &arguments.out.clone().unwrap_or_else(|| arguments.plan.with_extension("")),
    )?;
    let cases: Vec<Case> = match (&arguments.only, arguments.shard.unwrap_or((0, 1))) {
        (Some(name), _) => {
            let missing = || {
                Error::new(format!("the plan has no run `{name}`"))
                    .with_help("`--list` prints their names")
            };
            vec![sweep.plan.find(name).ok_or_else(missing)?]
        }
        _ if arguments.summary => Vec::new(),
        (_, (shard, count)) => sweep.plan.cases().skip(shard % count).step_by(count).collect(),
    };

    let fates = work(
        &sweep,
        &cases,
        arguments.threads.map_or_else(rayon::current_num_threads, usize::from),
    )?;
    let failures: Vec<_> = fates
        .iter()
        .filter_map(
            |(name, fate)| if let Fate::Failed(cause) = fate { Some((cause, name)) } else { None },
        )
        .collect();
    let mut causes = HashSet::new();
    for (cause, name) in
        failures.iter().filter(|(cause, _)| causes.insert(*cause)).take(MOST_CAUSES)
    {
        tell(&format!("{name} failed: {cause}"));
    }
    let count = |fate| fates.iter().filter(|(_, other)| *other == fate).count();
    let mut text = format!(
        "Runs: {} done, {} done before, {} failed.\n",
        count(Fate::Done),
        count(Fate::Skipped),
        failures.len()
    );
    if count(Fate::Interrupted) > 0 {
        text += &format!(
            "Stopped within {}, whose best designs so far are saved.\n",
            count(Fate::Interrupted)
        );
    }
    if arguments.only.is_none() {
        let (path, rows) = sweep.summarise()?;
        text += &format!("{} has {rows} of the plan's {}.\n", path.display(), sweep.plan.count());
    }
    print(&text)?;
    Ok(match failures.len() {
        _ if progress::monitor().is_interrupted() => Exit::Interrupted,
        0 => Exit::Success,
        _ => Exit::Failure,
    })
}

/// Each run has one thread to itself, so that its time means what it would alone.
fn work(sweep: &Sweep, cases: &[Case], workers: usize) -> Result<Vec<(String, Fate)>> {
    let (monitor, taken, done) = (progress::monitor(), AtomicUsize::new(0), AtomicUsize::new(0));
    let worker = || {
        let next = || cases.get(taken.fetch_add(1, Relaxed)).filter(|_| !monitor.is_interrupted());
        let attempt = |case: &Case| {
            sweep
                .attempt(case, monitor)
                .map(|fate| (case.name(), fate))
                .inspect(|_| _ = done.fetch_add(1, Relaxed))
        };
        let alone = rayon::ThreadPoolBuilder::new().num_threads(1).build().map_err(Error::new)?;
        alone.install(|| std::iter::from_fn(next).map(attempt).collect::<Result<Vec<_>>>())
    };
    let status = || {
        (
            Some(done.load(Relaxed) as f64 / cases.len().max(1) as f64),
            format!("{} of {} runs", done.load(Relaxed), cases.len()),
        )
    };
    progress::show(status, || {
        std::thread::scope(|scope| {
            let workers: Vec<_> =
                (0..workers.min(cases.len())).map(|_| scope.spawn(worker)).collect();
            let fates = workers.into_iter().map(|worker| {
                worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            Ok(fates.collect::<Result<Vec<_>>>()?.concat())
        })
    })
}
