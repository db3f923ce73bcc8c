//! The commands, as a user runs them.

use insta::assert_snapshot;
use serde_json::json;

use crate::support::{ELLIPSE, Folder, timeless};

#[test]
fn list_shows_every_plugin_that_should_be_linked() {
    assert_snapshot!(Folder::new().kinopt("list").expect(0).stdout);
}

#[test]
fn describe_shows_options_variables_and_quantities() {
    assert_snapshot!(Folder::new().kinopt("describe four-bar-path").expect(0).stdout);
}

#[test]
fn the_summary_of_a_published_design() {
    assert_snapshot!(Folder::new().kinopt("eval path/ellipse-window").expect(0).stdout);
}

#[test]
fn every_name_in_the_list_can_be_described() {
    let folder = Folder::new();
    for (_, group) in folder.kinopt("list --json").json().as_object().unwrap() {
        for name in group.as_array().unwrap().iter().map(|item| item["name"].as_str().unwrap()) {
            assert!(
                folder.kinopt(&format!("describe {name}")).expect(0).stdout.lines().count() > 0
            );
        }
    }
}

#[test]
fn the_schema_holds_each_plugins_options() {
    let schema = Folder::new().kinopt("schema").expect(0).json();
    let solvers = schema["$defs"]["solver"]["anyOf"].as_array().unwrap();
    let pso = solvers.iter().find(|solver| solver["properties"]["type"]["const"] == "pso").unwrap();
    assert_eq!(pso["properties"]["population"]["default"], 150);
    assert_eq!(schema["required"], json!(["problem"]));
}

#[test]
fn a_result_repeats_its_run_without_the_data_file() {
    let folder = Folder::new().with("points.csv", ELLIPSE);
    let first = folder.kinopt("path points.csv --seed 3 --json --out saved").expect(0);
    assert_eq!(first.stdout, folder.read("saved/result.json"));
    std::fs::remove_file(folder.path("points.csv")).unwrap();
    let again = folder.kinopt("run saved/result.json --json --threads 1").expect(0);
    assert_eq!(timeless(first.json()), timeless(again.json()));

    let folder = folder.with("design.json", first.json()["design"].to_string());
    for design in ["saved/result.json", "design.json"] {
        let given = folder
            .kinopt(&format!("eval saved/result.json --json --design {design}"))
            .expect(0)
            .json();
        assert_eq!(given["status"], "evaluated");
        let [given, found] =
            [given, first.json()].map(|result| result["objective"].as_f64().unwrap());
        assert!((given - found).abs() < 1e-12);
    }
}

#[test]
fn a_copied_study_runs_like_the_built_in_one() {
    let folder = Folder::new();
    folder.kinopt("new path/loop-prescribed --out mine.toml").expect(0);
    assert_eq!(folder.kinopt("new path/loop-prescribed").stdout, folder.read("mine.toml"));
    let run = |study| timeless(folder.kinopt(&format!("run {study} --json")).expect(0).json());
    assert_eq!(run("mine.toml"), run("path/loop-prescribed"));
    folder.kinopt("new path/line-free --out mine.toml").expect(2);
}

#[test]
fn each_budget_ends_the_run_with_its_status() {
    let run = |flags| Folder::new().kinopt(&format!("run path/ellipse-free --json {flags}")).json();
    let counted = run("--solver pso --set budget.evaluations=1e3");
    assert_eq!((&counted["status"], &counted["evaluations"]), (&json!("budget"), &json!(1000)));
    assert_eq!(run("--solver pso --set budget.seconds=0.01")["status"], "budget");
    let reached = run("--set maximize=-path_rms --set budget.target=-0.05");
    assert_eq!(reached["status"], "target");
    assert!((-0.05..0.0).contains(&reached["objective"].as_f64().unwrap()));
}

#[test]
fn the_solver_flag_keeps_options_only_for_the_same_type() {
    let study = "[problem]\ntype = 'four-bar-path'\npoints = 'p.csv'\n[solver]\ntype = 'pso'\niterations = 2";
    let folder = Folder::new().with("in/s.toml", study).with("in/p.csv", ELLIPSE);
    assert_eq!(folder.kinopt("run in/s.toml --solver pso --json").json()["evaluations"], 300);
    assert_eq!(
        folder.kinopt("run in/s.toml --solver auto --json").json()["study"]["solver"],
        json!({ "type": "auto" })
    );
}

#[test]
fn an_impossible_constraint_is_named_with_its_shortfall() {
    let ran = Folder::new()
        .kinopt("run path/ellipse-free --json --set subject_to=['ground>=100','crank>=6']")
        .expect(1);
    assert_eq!(
        (&ran.json()["feasible"], &ran.json()["violations"]),
        (&json!(false), &json!({ "ground>=100": 20.0 }))
    );
    assert!(ran.stderr.contains("`ground>=100` fails by 20"), "{}", ran.stderr);
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_saves_its_best_design() {
    use std::process::{Command, Stdio};

    let folder = Folder::new();
    let mut command = folder.command("run path/ellipse-free --set solver.effort=9999 --out saved");
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    while !folder.path("saved").exists() {
        std::thread::yield_now();
    }
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    crate::support::Ran::from(child.wait_with_output().unwrap()).expect(130);
    assert!(folder.read("saved/result.json").contains(r#""status": "interrupted""#));
}
