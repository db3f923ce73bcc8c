//! Checkpoints and sweeps.

use std::process::Stdio;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use kinopt::core::registry::{self, Spec};
use kinopt::core::{Journal, Model, Problem, Quantities, Quantity, Result, Run, Solver, Variable};

use crate::support::{Folder, timeless};

/// A rough bowl. It can pause at its 3000th design, so that a checkpoint falls due there.
struct Rough {
    calls: AtomicU64,
    pauses: bool,
}

impl Problem for Rough {
    fn variables(&self) -> Vec<Variable> {
        (0..6).map(|index| Variable::new(format!("x{index}"), -4.0, 6.0)).collect()
    }

    fn quantities(&self) -> Vec<Quantity> {
        vec![Quantity::scalar("height", "")]
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        if self.calls.fetch_add(1, Relaxed) == 3000 && self.pauses {
            std::thread::sleep(Duration::from_millis(510));
        }
        out.set(0, x.iter().map(|x| x * x - 9.0 * (6.0 * x).cos()).sum());
        Ok(())
    }
}

#[derive(Default)]
struct Memory {
    recalled: Option<Vec<u8>>,
    first_saved: Mutex<Option<Vec<u8>>>,
}

impl Journal for Memory {
    fn recall(&self) -> Option<&[u8]> {
        self.recalled.as_deref()
    }

    fn save(&self, checkpoint: &[u8]) {
        self.first_saved.lock().unwrap().get_or_insert_with(|| checkpoint.to_vec());
    }
}

#[test]
fn every_solver_resumes_to_the_result_of_an_unbroken_run() {
    let mut resumed_midway = Vec::new();
    for name in registry::all::<dyn Solver>().iter().map(|solver| solver.name()) {
        let search = |journal: &Memory, pauses| {
            let problem = Arc::new(Rough { calls: AtomicU64::new(0), pauses });
            let mut builder = Model::builder(problem.clone());
            builder.minimize(&"height".into()).unwrap();
            let model = builder.build().unwrap();
            let solver = Spec::from(name)
                .solver(&model)
                .ok()
                .filter(|solver| solver.fits(&model).is_ok())?;
            let mut run = Run::default();
            (run.budget.evaluations, run.journal) = (Some(20_000), Some(journal as &dyn Journal));
            let found = run.search(&model, &*solver).unwrap();
            Some((
                (found.best.design, found.evaluations, found.history, found.notes),
                problem.calls.load(Relaxed),
            ))
        };
        let journal = Memory::default();
        let Some((unbroken, calls)) = search(&journal, true) else { continue };
        let (resumed, fewer) = search(
            &Memory { recalled: journal.first_saved.into_inner().unwrap(), ..Memory::default() },
            false,
        )
        .unwrap();
        assert_eq!(unbroken, resumed, "{name}");
        resumed_midway.extend((fewer < calls).then_some(name));
    }
    assert_eq!(
        resumed_midway,
        ["auto", "chain", "cma-es", "de", "ga", "multistart", "nsga2", "pso"]
    );
}

#[test]
fn a_killed_run_resumes_and_only_its_own_checkpoint_is_accepted() {
    let (folder, run) = (
        Folder::new(),
        "run path/loop-free --json --solver pso --set solver.iterations=12000 --set subject_to=[\"detour<=99\"]",
    );
    let mut child = folder
        .command(&format!("{run} --out saved"))
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while !folder.path("saved/checkpoint.json").exists() {
        assert!(child.try_wait().unwrap().is_none(), "it ended before its first checkpoint");
        std::thread::sleep(Duration::from_millis(5));
    }
    child.kill().and_then(|()| child.wait()).unwrap();

    let checkpoint = folder.read("saved/checkpoint.json");
    let folder = folder
        .with("cut/checkpoint.json", &checkpoint[..999])
        .with("older/checkpoint.json", checkpoint.replace("+3", "+2"));
    for (flags, cause) in [
        ("--out saved --seed 1", "another run"),
        ("--out saved --set bounds.crank=[20,99]", "another study"),
        ("--out cut", "damaged"),
    ] {
        assert!(folder.kinopt(&format!("{run} --resume {flags}")).expect(2).stderr.contains(cause));
    }
    let afresh = folder.kinopt(&format!("{run} --out saved")).expect(0);
    assert_eq!(folder.read("saved/checkpoint.json"), checkpoint);
    let [resumed, again] = ["saved", "older"]
        .map(|out| folder.kinopt(&format!("{run} --resume --out {out}")).expect(0));
    assert!(resumed.stderr.contains("Resuming") && again.stderr.contains("from its best design"));
    assert_eq!(timeless(resumed.json()), timeless(afresh.json()));
    // Its first evaluation is as good as the killed run had become.
    let history = |ran: &crate::support::Ran, entry: usize| ran.json()["history"][entry].take();
    assert!(
        history(&again, 0)[0] == 1
            && history(&again, 0)[1].as_f64() < history(&afresh, 0)[1].as_f64(),
        "{}",
        again.json()["history"]
    );
    assert!(!folder.path("saved/checkpoint.json").exists());
}

#[test]
fn a_result_that_cannot_be_saved_is_still_printed() {
    let folder = Folder::new().with("saved/result.json/in-the-way", "earlier");
    let ran = folder.kinopt("run path/line-free --json --out saved").expect(2);
    assert!(ran.json()["feasible"] == true && ran.stderr.contains("cannot write"));
    assert_eq!(std::fs::read_dir(folder.path("saved")).unwrap().count(), 1);
}

const PLAN: &str = "studies = ['path/line-prescribed', 'mine.toml']\nsolvers = ['auto', { type = 'de', population = 20 }]\nseeds = 2\n\
                    set.budget.evaluations = 500\nvary.bounds.crank = [[5, 20], [20, 5], 9]";
const MINE: &str =
    "title = '=1+1'\nproblem = { type = 'four-bar-path', points = [[0, 0], [30, 5], [40, 30]] }";

/// The rows of a summary, without their times.
fn rows(folder: &Folder, name: &str) -> Vec<Vec<String>> {
    let text = folder.read(&format!("{name}/summary.csv"));
    let rows: Vec<Vec<String>> = csv::ReaderBuilder::new()
        .has_headers(false)
        .from_reader(text.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect();
    let seconds = rows[0].iter().position(|name| name == "seconds").unwrap();
    rows.into_iter().map(|row| [&row[..seconds], &row[seconds + 1..]].concat()).collect()
}

#[test]
fn a_sweep_records_failures_and_skips_what_is_done() {
    let folder = Folder::new().with("in/plan.toml", PLAN).with("in/mine.toml", MINE);
    assert!(
        folder
            .kinopt("sweep in/plan.toml")
            .expect(1)
            .stdout
            .starts_with("Runs: 16 done, 0 done before, 8 failed.")
    );
    let first = rows(&folder, "in/plan");
    assert_eq!(first[0][..6], ["run", "study", "solver", "seed", "bounds.crank", "status"]);
    assert!(
        first.len() == 25
            && first
                .iter()
                .filter(|row| row[5] == "failed" && row.concat().contains("lower bound 20"))
                .count()
                == 8
    );
    let result = folder.kinopt(&format!("run in/plan/runs/{}.json --json", first[4][0])).json();
    assert_eq!(result["objective"].to_string(), first[4][7]);

    assert!(
        folder
            .kinopt("sweep in/plan.toml --threads 1")
            .stdout
            .starts_with("Runs: 0 done, 16 done before")
    );
    let folder = folder.with("in/mine.toml", MINE.replace("40", "41"));
    assert!(folder.kinopt("sweep in/plan.toml").stdout.starts_with("Runs: 8 done, 8 done before"));
}

#[test]
fn shards_together_make_the_whole_sweep() {
    let folder = Folder::new().with("plan.toml", PLAN).with("mine.toml", MINE);
    folder.kinopt("sweep plan.toml --out whole");
    for (out, first) in [("from-zero", 0), ("from-one", 1)] {
        let start = |shard| {
            folder
                .command(&format!("sweep plan.toml --out {out} --shard {shard}/5"))
                .stdout(Stdio::null())
                .spawn()
                .unwrap()
        };
        (first..first + 5)
            .map(start)
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|mut child| drop(child.wait()));
        assert_eq!(rows(&folder, out), rows(&folder, "whole"));
    }
}

#[test]
fn a_bad_plan_is_refused() {
    for (from, to, cause) in [
        ("'auto'", "'atuo'", "plan.toml:2:12"),
        ("seeds = 2", "seeds = [1, 1]", "twice"),
        ("seeds = 2", "seeds = 99999999999", "1000000 runs"),
        ("[[5, 20], [20, 5], 9]", "9", "a list of values"),
        ("budget.evaluations", "budget.evalutions", "unknown key `evalutions`"),
        ("bounds.crank", "bounds.crnak", "unknown variable `crnak`"),
        ("population", "populaton", "unknown key `populaton`"),
    ] {
        let ran = Folder::new()
            .with("plan.toml", PLAN.replace(from, to))
            .with("mine.toml", MINE)
            .kinopt("sweep plan.toml")
            .expect(2);
        assert!(ran.stderr.contains(cause), "{}", ran.stderr);
    }
}

#[test]
fn each_run_is_found_by_its_name_and_a_failure_shows_its_cause() {
    let folder = Folder::new()
        .with("plan.toml", format!("{PLAN}\nvary.title = ['a', 'b']"))
        .with("mine.toml", MINE);
    let names = folder.kinopt("sweep plan.toml --list").stdout;
    for (index, name) in names.lines().enumerate().step_by(5) {
        let ran = folder
            .kinopt(&format!("sweep plan.toml --only {name}"))
            .expect(i32::from(index / 8 % 3 == 1));
        assert!(
            ran.status == 0 && folder.path(&format!("plan/runs/{name}.json")).exists()
                || ran.stderr.contains("lower bound 20")
        );
    }
    folder.kinopt("sweep plan.toml --only mine-auto-000000000000-seed0").expect(2);
}

#[cfg(unix)]
mod programs {
    use super::*;

    /// It answers its first question, and then starts a child that outlives any test.
    const SLOW: &str =
        "read line; echo '[{\"f\": 7}]'; read line; sleep 600 & echo $! > child; wait";
    const STUDY: &str = "minimize = 'f'\nbounds.x = [0, 1]\n[problem]\ntype = 'external'\ncommand = ['sh', 'model.sh']\nquantities = ['f']\n";

    fn has_ended(folder: &Folder) -> bool {
        let state = || {
            std::process::Command::new("ps")
                .args(["-o", "stat=", "-p", folder.read("child").trim()])
                .output()
                .unwrap()
                .stdout
        };
        (0..200).any(|_| {
            std::thread::sleep(Duration::from_millis(10));
            matches!(state().first(), None | Some(b'Z'))
        })
    }

    #[test]
    fn a_budget_or_a_time_out_ends_a_slow_program_with_all_that_it_started() {
        for (flags, status, ending) in
            [("budget.seconds=0.5", 0, "budget"), ("problem.timeout=0.5", 2, "interrupted")]
        {
            let folder = Folder::new().with("s.toml", STUDY).with(
                "model.sh",
                SLOW.replace("read line; echo", "[ -e child ] && exec sleep 600; read line; echo"),
            );
            let result = folder
                .kinopt(&format!("run s.toml --allow-exec --json --solver de --set {flags}"))
                .expect(status)
                .json();
            assert!(
                result["status"] == ending && result["objective"] == 7.0 && has_ended(&folder),
                "{result}"
            );
        }
    }

    #[test]
    fn sigterm_keeps_the_best_design_of_a_run_and_of_a_sweep() {
        for (command, saved) in
            [("run s.toml --out out", "out"), ("sweep plan.toml --out out", "out/runs")]
        {
            let folder = Folder::new()
                .with("s.toml", STUDY)
                .with("model.sh", SLOW)
                .with("plan.toml", "studies = ['s.toml']");
            let mut child = folder
                .command(&format!("{command} --allow-exec"))
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .unwrap();
            while !std::fs::read(folder.path("child")).is_ok_and(|text| text.ends_with(b"\n")) {
                assert!(child.try_wait().unwrap().is_none());
                std::thread::sleep(Duration::from_millis(5));
            }
            std::process::Command::new("sh")
                .args(["-c", &format!("kill -TERM {}", child.id())])
                .status()
                .unwrap();
            assert_eq!(child.wait().unwrap().code(), Some(130));
            let mut texts = std::fs::read_dir(folder.path(saved))
                .unwrap()
                .map(|entry| std::fs::read_to_string(entry.unwrap().path()).unwrap());
            assert!(
                texts.any(|text| text.contains("\"status\": \"interrupted\"")
                    && text.contains("\"objective\": 7.0"))
                    && has_ended(&folder)
            );
        }
    }

    #[test]
    fn a_sweep_does_a_run_again_once_its_program_has_changed() {
        let model = |value: u8| {
            format!("while read line; do echo $line >> $1; echo '[{{\"f\": {value}}}]'; done")
        };
        let study = STUDY.replace("'model.sh'", "'model.sh', 'log'")
            + "batch = 1\n[budget]\nevaluations = 3";
        let mut folder = Folder::new()
            .with("s.toml", study)
            .with("plan.toml", "studies = ['s.toml']\nseeds = 2");
        for (value, counts) in [(1, "2 done, 0"), (1, "0 done, 2"), (2, "2 done, 0")] {
            folder = folder.with("model.sh", model(value));
            assert!(
                folder
                    .kinopt("sweep plan.toml --allow-exec --threads 1")
                    .expect(0)
                    .stdout
                    .contains(counts)
            );
        }
    }
}
