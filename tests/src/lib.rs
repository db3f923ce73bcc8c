//! What the tests and the benchmarks share. No solver can see any of it.

pub mod linkage;

/// The least objective known for each path study, from thousands of local searches with another
/// program. None is proven. The line can be traced exactly, which is taken to mean 1e-6.
pub const BEST_KNOWN_PATHS: [(&str, f64); 12] = [
    ("path/line-free", 1e-6),
    ("path/line-prescribed", 0.016145),
    ("path/line-increments", 0.015642),
    ("path/line-window", 0.007431),
    ("path/ellipse-free", 0.006340),
    ("path/ellipse-prescribed", 0.015734),
    ("path/ellipse-increments", 0.013751),
    ("path/ellipse-window", 0.010151),
    ("path/loop-free", 0.002228),
    ("path/loop-prescribed", 0.038745),
    ("path/loop-increments", 0.037681),
    ("path/loop-window", 0.033823),
];

/// The most memory that this process has held. It is NaN where the system does not tell.
pub fn peak_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kibibytes = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse().ok());
    kibibytes.unwrap_or(f64::NAN) * 1024e-6
}

/// A benchmark runs each job in a process of its own, so that the peak memory is that job's.
pub mod apart {
    const JOB: &str = "KINOPT_BENCH_JOB";

    /// The job that this process was started for.
    pub fn job() -> Option<String> {
        std::env::var(JOB).ok()
    }

    /// Starts this program again for a job, and returns what it prints.
    pub fn run(job: &str) -> String {
        let program = std::env::current_exe().expect("the benchmark has a path");
        let output =
            std::process::Command::new(program).env(JOB, job).output().expect("it can be started");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8_lossy(&output.stdout).into_owned()
    }
}
