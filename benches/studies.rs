//! How often, how fast and in how much memory the built-in studies reach their best known values.
//!
//! `cargo bench --bench studies -- path` runs those whose name contains `path`.

use std::process::Command;

use kinopt::Study;
use kinopt_tests::BEST_KNOWN_PATHS;
use kinopt_tests::linkage::Trace;

const SEEDS: u64 = 20;
const TRACES: u64 = 200;
const RANDOM: &str = "path/random";

fn main() {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    if let [flag, name] = &arguments[..]
        && flag == "--row"
    {
        return row(name);
    }
    println!("| study | best known | worst found | reached | median s | longest s | peak MB |");
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    let names = BEST_KNOWN_PATHS.iter().map(|(name, _)| *name).chain([RANDOM]);
    for name in names.filter(|name| arguments.iter().all(|part| name.contains(part))) {
        // A process for each row, so that the peak memory is that row's own.
        let program = std::env::current_exe().expect("the benchmark has a path");
        assert!(
            Command::new(program)
                .args(["--row", name])
                .status()
                .is_ok_and(|status| status.success())
        );
    }
}

fn row(name: &str) {
    let run = |study: Study, unit: f64| {
        let outcome = study.run().expect("the study is valid");
        (
            if outcome.is_feasible() { outcome.objective() / unit } else { f64::INFINITY },
            outcome.seconds(),
        )
    };
    let (best, bar, runs): (_, _, Vec<_>) =
        match BEST_KNOWN_PATHS.iter().find(|(known, _)| *known == name) {
            Some(&(_, best)) => {
                let seeded = |seed| {
                    let mut study = Study::load(name).expect("the study is built in");
                    study.set_seed(seed);
                    run(study, 1.0)
                };
                (best, 1.01 * best, (0..SEEDS).map(seeded).collect())
            }
            None => {
                let traces = (0..TRACES).map(|seed| Trace::random(seed, None));
                (0.0, 1e-5, traces.map(|trace| run(trace.study(), trace.size)).collect())
            }
        };
    let worst = runs.iter().map(|run| run.0).fold(0.0, f64::max);
    let (reached, count) = (runs.iter().filter(|run| run.0 <= bar).count(), runs.len());
    let mut seconds: Vec<f64> = runs.iter().map(|run| run.1).collect();
    seconds.sort_by(f64::total_cmp);
    let (median, longest) = (seconds[count / 2], seconds[count - 1]);
    let memory = kinopt_tests::peak_megabytes().map_or("?".to_owned(), |peak| format!("{peak:.0}"));
    let worst = if worst < 1e-4 { format!("{worst:.1e}") } else { format!("{worst:.6}") };
    println!(
        "| {name} | {best} | {worst} | {reached}/{count} | {median:.3} | {longest:.3} | {memory} |"
    );
}
