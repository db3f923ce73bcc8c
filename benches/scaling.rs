//! How time and memory grow with the size of a task, and how time falls with a second thread.

use std::time::Instant;

use kinopt::Study;
use kinopt_motion::bvp::{self, Curve, End, Equations};
use kinopt_tests::linkage::Trace;
use kinopt_tests::{apart, peak_megabytes};

const REPEATS: usize = 5;

fn main() {
    if let Some(job) = apart::job() {
        let [kind, size, threads] = job.split(',').collect::<Vec<_>>()[..] else { return };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.parse().expect("a count"));
        let seconds =
            pool.build().expect("threads").install(|| work(kind, size.parse().expect("a count")));
        return println!("{seconds} {}", peak_megabytes());
    }
    println!(
        "| task | from | to | seconds | ratio | peak MB | ratio |\n| --- | --- | --- | --- | --- | --- | --- |"
    );
    for (kind, sizes) in [
        ("points", [500, 5000]),
        ("points", [10_000, 100_000]),
        ("samples", [500, 5000]),
        ("mesh nodes", [5000, 50_000]),
    ] {
        let [[t0, m0], [t1, m1]] = sizes.map(|size| quickest(kind, size));
        println!(
            "| {kind} | {} | {} | {t0:.3} to {t1:.3} | {:.1} | {m0:.0} to {m1:.0} | {:.1} |",
            sizes[0],
            sizes[1],
            t1 / t0,
            m1 / m0
        );
    }
    println!(
        "\n| run | one thread, s | two, s | ratio | two runs at once |\n| --- | --- | --- | --- | --- |"
    );
    for (kind, size) in
        [("path by auto", 20), ("robust game", 500), ("needle by ga", 5000), ("path by pso", 150)]
    {
        // Two separate runs at once show what the machine's second core is worth just then.
        let round = |_| {
            let alone = [1, 2].map(|threads| once(kind, size, threads)[0]);
            let other = std::thread::spawn(move || once(kind, size, 1)[0]);
            [alone[0], alone[1], 0.5 * (once(kind, size, 1)[0] + other.join().expect("it runs"))]
        };
        let rounds: Vec<_> = (0..REPEATS).map(round).collect();
        let [one, two, pair] = [0, 1, 2]
            .map(|column| rounds.iter().map(|round| round[column]).fold(f64::INFINITY, f64::min));
        println!("| {kind} | {one:.2} | {two:.2} | {:.2} | {:.2} |", one / two, 2.0 * one / pair);
    }
}

/// The seconds and the megabytes of one run.
fn once(kind: &str, size: usize, threads: usize) -> [f64; 2] {
    let printed = apart::run(&format!("{kind},{size},{threads}"));
    let numbers: Vec<f64> = printed.split_whitespace().flat_map(str::parse).collect();
    [numbers[0], numbers[1]]
}

fn quickest(kind: &str, size: usize) -> [f64; 2] {
    (0..REPEATS)
        .map(|_| once(kind, size, 2))
        .min_by(|a, b| a[0].total_cmp(&b[0]))
        .expect("there are repeats")
}

/// The seconds for a whole run, from loading the study to its result.
fn work(kind: &str, size: usize) -> f64 {
    let built_in = |name, key, value: String| {
        let mut study = Study::load(name).expect("the study is built in");
        study.set(key, &value).map(|()| study).expect("the key is valid")
    };
    let study = match kind {
        "mesh nodes" => return bratu(size),
        "points" => Trace::random(1, Some(size)).roughened(0.003).study(),
        "samples" => built_in("robust/ellipse-dominant", "uncertainty.samples", size.to_string()),
        "robust game" => built_in("robust/ellipse", "uncertainty.samples", size.to_string()),
        "path by auto" => built_in("path/loop-free", "solver.effort", size.to_string()),
        "path by pso" => built_in(
            "path/loop-free",
            "solver",
            format!("{{ type = 'pso', population = {size}, iterations = 8000 }}"),
        ),
        _ => built_in(
            "needle/speed-jerk",
            "solver",
            format!("{{ type = 'ga', population = {size}, generations = 100 }}"),
        ),
    };
    let began = Instant::now();
    assert!(study.run().is_ok_and(|outcome| outcome.is_feasible()));
    began.elapsed().as_secs_f64()
}

struct Bratu;

impl Equations for Bratu {
    fn rates(&self, _: f64, y: &[f64], rates: &mut [f64]) {
        rates.copy_from_slice(&[y[1], -y[0].exp()]);
    }

    fn conditions(&self, _: End, y: &[f64]) -> Vec<f64> {
        vec![y[0]]
    }
}

fn bratu(nodes: usize) -> f64 {
    let began = Instant::now();
    assert!(
        bvp::solve(&Bratu, Curve::even([0.0, 1.0], nodes, |_| vec![0.0; 2]), 1e-6, nodes + 1)
            .is_ok()
    );
    began.elapsed().as_secs_f64()
}
