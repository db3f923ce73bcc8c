//! A user's own program as the problem. These tests need `python3`.

use crate::support::{Folder, Ran, assert_near};

const STUDY: &str = include_str!("../../examples/external/can.toml");
const MODEL: &str = include_str!("../../examples/external/model.py");

/// The example, whose program does `fault` in place of its fourth answer.
fn failing(fault: &str) -> Ran {
    let model = MODEL.replace(
        "for line in sys.stdin:",
        &format!("for turn, line in enumerate(sys.stdin):\n    if turn == 3:\n        {fault}"),
    );
    let folder = Folder::new().with("can.toml", STUDY).with("model.py", model);
    folder.kinopt("run can.toml --allow-exec --solver de --json --set problem.timeout=3")
}

#[test]
fn the_best_can_is_as_high_as_it_is_wide() {
    let folder = Folder::new().with("in/can.toml", STUDY).with("in/model.py", MODEL);
    let design =
        folder.kinopt("run in/can.toml --allow-exec --json").expect(0).json()["design"].take();
    let radius = (330.0 / std::f64::consts::TAU).cbrt();
    assert_near(design["radius"].as_f64().unwrap(), radius, 1e-4);
    assert_near(design["height"].as_f64().unwrap(), 2.0 * radius, 1e-3);
}

#[test]
fn nothing_runs_without_leave_and_nothing_through_a_shell() {
    let study = STUDY.replace(
        r#"["python3", "model.py"]"#,
        r#"["python3", "-c", "open('ran', 'w')", "; touch shell"]"#,
    );
    let folder =
        Folder::new().with("can.toml", study).with("d.json", r#"{"radius": 1, "height": 1}"#);
    for command in [
        "run can.toml",
        "check can.toml",
        "describe can.toml",
        "eval can.toml --design d.json",
        "compare can.toml --solvers de",
    ] {
        assert!(folder.kinopt(command).expect(2).stderr.contains("--allow-exec"));
    }
    assert!(!folder.path("ran").exists());
    folder.kinopt("run can.toml --allow-exec").expect(2);
    assert!(folder.path("ran").exists() && !folder.path("shell").exists());
}

#[test]
fn a_failure_is_explained_and_keeps_the_best_design() {
    for (fault, cause) in [
        ("sys.exit(7)", "ended without answering (exit status: 7)"),
        ("sys.stdin.read()", "timed out"),
        ("print('solving...', flush=True)", "is not a JSON list of objects: solving..."),
        ("print('[]', flush=True)", "has 0 objects for"),
        ("print(line, end='', flush=True)", "has no `area`"),
    ] {
        let ran = failing(fault).expect(2);
        let result = ran.json();
        assert!(
            ran.stderr.contains(cause) && result["error"].as_str().unwrap().contains(cause),
            "{}",
            ran.stderr
        );
        assert!(result["status"] == "interrupted" && result["feasible"] == true);
        assert!(result["quantities"]["volume"].as_f64().unwrap() >= 330.0);
    }
}

#[test]
fn a_nan_marks_a_design_as_useless() {
    failing("print(json.dumps([{'area': math.nan, 'volume': -math.inf}] * len(json.loads(line))), flush=True); continue").expect(0);
}
