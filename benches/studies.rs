//! How often, how fast and in how much memory the built-in studies reach their best known values.
//!
//! `cargo bench --bench studies -- path` runs those whose name contains `path`.

use kinopt::{Outcome, Study};
use kinopt_tests::linkage::Trace;
use kinopt_tests::{BEST_KNOWN_PATHS, apart, peak_megabytes};

const TRACES: u64 = 200;

/// A study, the figure by which it is judged, the best known, the share by which a run may exceed
/// that, and how many seeds to try.
type Row = (&'static str, fn(&Outcome) -> Option<f64>, f64, f64, u64);

fn rows() -> Vec<Row> {
    let objective = |outcome: &Outcome| Some(outcome.objective());
    let errors = |outcome: &Outcome| {
        Some(outcome.quantity("path_sse")? + outcome.quantity("mean(path_sse)")?)
    };
    let mut rows: Vec<Row> =
        BEST_KNOWN_PATHS.map(|(name, best)| -> Row { (name, objective, best, 0.01, 20) }).into();
    rows.extend::<[Row; 7]>([
        ("path/random", objective, 1e-5, 0.0, TRACES),
        ("needle/speed-jerk", |outcome| outcome.quantity("jerk_sum"), 3760.1, 0.002, 10),
        ("needle/slowest", objective, 13.132, 0.002, 10),
        ("function/minimax", objective, 2.203, 0.003, 10),
        ("robust/ellipse", errors, 1.526, 0.05, 10),
        ("robust/semicircle", errors, 0.5627, 0.05, 10),
        ("robust/ellipse-dominant", errors, 1.5535, 0.05, 10),
    ]);
    rows
}

fn main() {
    if let Some(name) = apart::job() {
        return rows().into_iter().filter(|row| row.0 == name).for_each(measure);
    }
    println!("| study | best known | worst found | reached | median s | longest s | peak MB |");
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    let filters: Vec<String> =
        std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    for (name, ..) in
        rows().into_iter().filter(|row| filters.iter().all(|part| row.0.contains(part)))
    {
        print!("{}", apart::run(name));
    }
}

fn measure((name, figure, best, allowance, seeds): Row) {
    let run = |seed| {
        let (mut study, unit) = if name == "path/random" {
            let trace = Trace::random(seed, None);
            (trace.study(), trace.size)
        } else {
            (Study::load(name).expect("the study is built in"), 1.0)
        };
        study.set_seed(seed);
        let outcome = study.run().expect("the study is valid");
        (
            figure(&outcome)
                .filter(|_| outcome.is_feasible())
                .map_or(f64::INFINITY, |figure| figure / unit),
            outcome.seconds(),
        )
    };
    let (figures, mut seconds): (Vec<f64>, Vec<f64>) = (0..seeds).map(run).unzip();
    let worst = figures.iter().copied().fold(0.0, f64::max);
    let reached = figures.iter().filter(|&&figure| figure <= best * (1.0 + allowance)).count();
    seconds.sort_by(f64::total_cmp);
    let (median, longest, memory) =
        (seconds[seconds.len() / 2], seconds[seconds.len() - 1], peak_megabytes());
    let worst = if worst < 1e-4 {
        format!("{worst:.0e}")
    } else {
        format!("{worst:.*}", (4.0 - worst.log10().floor()).min(6.0) as usize)
    };
    println!(
        "| {name} | {best} | {worst} | {reached}/{seeds} | {median:.3} | {longest:.3} | {memory:.0} |"
    );
}
