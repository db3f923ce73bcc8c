//! The seconds until a search on one thread first holds a feasible design that reaches a target, and until it
//! has analysed that design in full. This is kinopt's side of the race in `peers`.
//!
//! `cargo bench --bench arrival -- STUDY TARGET [KEY=VALUE...]` prints both for each seed.

use std::sync::OnceLock;
use std::time::Instant;

use kinopt::{Improvement, Monitor, Study, Watch};
use kinopt_tests::BEST_KNOWN_PATHS;

const SEEDS: u64 = 21;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let (name, target, changes) = match &arguments[..] {
        [name, target, changes @ ..] => (name.as_str(), target.parse()?, changes),
        _ => (BEST_KNOWN_PATHS[0].0, BEST_KNOWN_PATHS[0].1, &[][..]),
    };
    let mut study = Study::load(name)?;
    study.set_json("budget.target", target.into())?;
    for change in changes {
        let (key, value) = change.split_once('=').ok_or("a change is KEY=VALUE")?;
        study.set(key, value)?;
    }
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    for seed in 0..SEEDS {
        study.set_seed(seed);
        let (prepared, monitor, arrived) = (study.prepare()?, Monitor::new(), OnceLock::new());
        let began = Instant::now();
        let observe = |found: &Improvement| {
            if found.seems_feasible() && found.objective() <= target {
                arrived.get_or_init(|| began.elapsed().as_secs_f64());
            }
        };
        prepared.run_with(Watch::new(&monitor).observing(&observe))?;
        match arrived.get() {
            Some(seconds) => println!("{seconds} {}", began.elapsed().as_secs_f64()),
            None => println!("inf inf"),
        }
    }
    Ok(())
}
