//! Bad input ends with status 2, the place and the cause.

use std::fmt::Write;

use insta::assert_snapshot;
use kinopt::core::{Design, ErrorKind};

use crate::support::{ELLIPSE, Folder, study};

const PROBLEM: &str =
    "[problem]\ntype = 'four-bar-path'\npoints = [[0, 0], [1, 0], [1, 1], [0, 2]]\n";

/// What the program says of each study. `PROBLEM` in one stands for a valid `[problem]`.
pub(crate) fn complaints(studies: &[&str]) -> String {
    let complaint = |study: &&str| {
        let ran = Folder::new()
            .with("s.toml", study.replace("PROBLEM", PROBLEM))
            .kinopt("run s.toml")
            .expect(2);
        assert_eq!(ran.stdout, "");
        ran.stderr + "\n"
    };
    studies.iter().map(complaint).collect()
}

#[test]
fn studies() {
    let complaints = complaints(&[
        "minimise = 'path_rms'\nPROBLEM",
        "minimize = 'path_rms + 2 * path_mx'\nPROBLEM",
        "minimize = 'sqrt(path_rms'\nPROBLEM",
        "minimize = 'point_errors'\nPROBLEM",
        "minimize = 'path_rms'\nmaximize = 'crank'\nPROBLEM",
        "subject_to = ['crank <= 3', 'length_ratio < 6']\nPROBLEM",
        "PROBLEM[bounds]\nground = [80, 5]",
        "PROBLEM[bounds]\nground = [-1, 5]",
        "PROBLEM[bounds]\ngruond = 1",
        "PROBLEM[bounds]\nbranch = 0",
        "PROBLEM[bounds]\ncrank = [1, nan]",
        "PROBLEM[bounds]\ncrank = inf",
        "PROBLEM[bounds]\nground_angle = [0, inf]",
        "PROBLEM[start]\ncrank = inf",
        "PROBLEM[solver]\ntype = 'swarm'",
        "PROBLEM[solver]\ntype = 'pso'\npopulaton = 3",
        "PROBLEM[solver]\ntype = 'pso'\npopulation = 0",
        "PROBLEM[budget]\nseconds = 'ten'",
        "PROBLEMangles = [0, 90, 180]",
        "PROBLEMangles = [0, 180, 90, 270]",
        "PROBLEMtiming = 'window'",
        "PROBLEMtiming = 'fre'",
        "[problem]\ntype = 'four-bar-path'\npoints = [[0, 0], [1, 1]]",
        "[problem]\ntype = 'four-bar-path'\npoints = [[1, 1], [1, 1], [1, 1]]",
        "[problem]\ntype = 'four-bar-path'\npoints = [[0, 0], [1, nan], [1, 1]]",
        "[problem]\ntype = 'four-bar-path'\npoints = 'absent.csv'",
        "[problem]\ntype = 'four-bar-path'",
        "[problem\n",
        "",
    ]);
    assert_snapshot!(complaints);
}

#[test]
fn files_and_flags() {
    let folder = (Folder::new().with("p.csv", ELLIPSE))
        .with("nan.csv", "0,0\n1,NaN\n2,1\n")
        .with("typo.csv", "0,1O\n1,2\n2,1\n3,3\n")
        .with("short.csv", "x,y\n0,0\n1\n2,1\n")
        .with("doubt.txt", "1,234\t2,500\n3,100\t4,000\n5,000\t1,000\n")
        .with("design.json", r#"{ "ground": 4, "krank": 1 }"#)
        .with("later.json", r#"{ "format": 99, "status": "converged" }"#);
    let mut all = String::new();
    for command in [
        "path nan.csv",
        "path typo.csv",
        "path short.csv",
        "path doubt.txt",
        "path p.csv --set bounds.crank=[3,1]",
        "path p.csv --set budget",
        "path p.csv --solver swarm",
        "run path/elipse-free",
        "run later.json",
        "eval path/line-free --design design.json",
    ] {
        writeln!(all, "$ kinopt {command}\n{}", folder.kinopt(command).expect(2).stderr).unwrap();
    }
    assert_snapshot!(all);
}

#[test]
fn input_past_a_limit_is_refused() {
    let folder = (Folder::new().with("long.csv", "1,2\n".repeat(100_001)))
        .with("deep.toml", format!("minimize = {}", "[".repeat(100_000)))
        .with("deep.json", r#"{"a":"#.repeat(100_000))
        .with("formula.toml", format!("minimize = '{}1'\n{PROBLEM}", "(".repeat(50_000)));
    for (command, cause) in [
        ("path long.csv", "at most 100,000 rows"),
        ("run deep.toml", "recurs"),
        ("run deep.json", "recursion limit"),
        ("run formula.toml", "nested more than 100"),
    ] {
        let ran = folder.kinopt(command).expect(2);
        assert!(ran.stderr.contains(cause) && ran.stderr.len() < 1000, "{}", ran.stderr);
    }
}

#[test]
fn a_windows_path_in_double_quotes_is_explained() {
    for (value, is_explained) in [
        (r#""C:\data\points.csv""#, true),
        (r#""C:\Users\points.csv""#, true),
        (r#""C:\\data" 1"#, false),
        (r#""points.csv"#, false),
    ] {
        let folder = Folder::new().with("study.toml", format!("[problem]\npoints = {value}\n"));
        let ran = folder.kinopt("run study.toml").expect(2);
        assert_eq!(ran.stderr.contains("Windows path"), is_explained, "{}", ran.stderr);
    }
}

#[test]
fn an_unusable_folder_is_found_before_the_run() {
    let ran =
        Folder::new().with("taken", "").kinopt("run path/line-free --out taken/below").expect(2);
    assert!(ran.stdout.is_empty() && ran.stderr.contains("cannot write to this folder"));
}

#[test]
fn an_error_keeps_its_kind_on_the_way_up() {
    let refusal = |changes: &[_]| study(PROBLEM, changes).run().unwrap_err();
    for (key, value, expected) in [
        ("problem.timming", "free", ["key", "timming"]),
        ("bounds.crnk", "1", ["variable", "crnk"]),
        ("minimize", "2 * path_mx", ["quantity or variable", "path_mx"]),
    ] {
        let error = refusal(&[(key, value)]);
        let ErrorKind::Unknown { what, name, .. } = error.kind() else { panic!("{error}") };
        assert_eq!([what, name], expected);
    }
    assert_eq!(*refusal(&[("minimize", "sqrt(crank")]).kind(), ErrorKind::Other);
    let aimless = study("problem = 'formula'\nbounds.x = [0, 1]", &[]);
    assert_eq!(*aimless.run().unwrap_err().kind(), ErrorKind::NoObjective);
    let partial = aimless.evaluate(&Design::default()).unwrap_err();
    assert_eq!(*partial.kind(), ErrorKind::IncompleteDesign);
}
