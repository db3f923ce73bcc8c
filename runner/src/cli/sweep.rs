//! The command `sweep`.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{Exit, arguments, print, progress};
use crate::sweep::{Case, Fate, Plan, Sweep};
use crate::{Error, Result};

pub(super) fn run(arguments: &arguments::Sweep) -> Result<Exit> {
    let plan = Plan::load(&arguments.plan, arguments.allow_exec)?;
    if arguments.list {
        return print(&plan.cases().map(|case| case.name() + "\n").collect::<String>())
            .map(|()| Exit::Success);
    }
    let sweep = Sweep::new(
        plan,
        &arguments.out.clone().unwrap_or_else(|| arguments.plan.with_extension("")),
    )?;
    let is_ours = |(index, case): &(usize, Case)| match (arguments.shard, &arguments.only) {
        (Some((shard, count)), _) => index % count == shard % count,
        (_, Some(name)) => case.name() == *name,
        _ => !arguments.summary,
    };
    let cases: Vec<Case> =
        sweep.plan.cases().enumerate().filter(is_ours).map(|(_, case)| case).collect();
    if let (Some(name), []) = (&arguments.only, &cases[..]) {
        return Err(Error::new(format!("the plan has no run `{name}`"))
            .with_help("`--list` prints their names"));
    }

    let fates = work(
        &sweep,
        &cases,
        arguments.threads.map_or_else(rayon::current_num_threads, usize::from),
    )?;
    let count = |fate| fates.iter().filter(|other| **other == fate).count();
    let mut text = format!(
        "Runs: {} done, {} done before, {} failed.\n",
        count(Fate::Done),
        count(Fate::Skipped),
        count(Fate::Failed)
    );
    if arguments.only.is_none() {
        let (path, rows) = sweep.summarise()?;
        text += &format!(
            "{} has {rows} of the plan's {}.\n",
            path.display(),
            sweep.plan.cases().count()
        );
    }
    print(&text)?;
    Ok(match count(Fate::Failed) {
        _ if progress::monitor().is_interrupted() => Exit::Interrupted,
        0 => Exit::Success,
        _ => Exit::Failure,
    })
}

/// Each run has one thread to itself, so that its time means what it would alone.
fn work(sweep: &Sweep, cases: &[Case], workers: usize) -> Result<Vec<Fate>> {
    let (monitor, taken, done) = (progress::monitor(), AtomicUsize::new(0), AtomicUsize::new(0));
    let worker = || {
        let next = || cases.get(taken.fetch_add(1, Relaxed)).filter(|_| !monitor.is_interrupted());
        let attempt =
            |case| sweep.attempt(case, monitor).inspect(|_| _ = done.fetch_add(1, Relaxed));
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
