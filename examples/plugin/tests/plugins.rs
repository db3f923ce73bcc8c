//! The plugins at work, through the library and through this crate's program.

use std::process::Command;

use kinopt::Study;
use kinopt::core::{Solver, registry};
use kinopt_example as _;

const BEAM: &str = "minimize = 'mass'\nsubject_to = ['sag <= 2']\nproblem = { type = 'beam', length = 1000, load = 500 }";

#[test]
fn the_beam_is_as_thin_as_allowed_and_as_deep_as_needed() {
    let depth = (4.0 * 500.0 * 1e9 / (210e3 * 10.0 * 2.0_f64)).cbrt();
    let outcome = Study::parse("beam", BEAM).unwrap().run().unwrap();
    assert!((outcome.design().number("depth").unwrap() - depth).abs() < 1e-5, "{outcome}");
}

#[test]
fn the_new_objective_works_with_every_general_solver() {
    for solver in registry::all::<dyn Solver>().iter().map(|solver| solver.name()) {
        let mut study = Study::load("path/ellipse-prescribed").unwrap();
        study.set("minimize", "{ type = 'power-error', power = 2 }").unwrap();
        study.set("budget.evaluations", "5000").unwrap();
        study.set_solver(solver).unwrap();
        match study.run() {
            Ok(outcome) => assert!(
                (outcome.objective() / outcome.quantity("path_rms").unwrap() - 1.0).abs() < 1e-12
            ),
            Err(error) => assert!(error.to_string().contains("does not fit"), "{error}"),
        }
    }
}

#[test]
fn auto_does_as_well_on_the_new_objective_as_on_the_built_in_one() {
    let mut study = Study::load("path/ellipse-free").unwrap();
    let usual = study.run().unwrap().objective();
    study.set("minimize", "{ type = 'power-error', power = 2 }").unwrap();
    assert!(study.run().unwrap().objective() < 1.001 * usual);
}

#[test]
fn the_program_keeps_the_linkage_out_of_the_disc() {
    let output = Command::new(env!("CARGO_BIN_EXE_kinopt-example"))
        .args(["run", "study.toml", "--json"])
        .output()
        .unwrap();
    assert!(output.status.success());
    let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let number = |name: &str| result["design"][name].as_f64().unwrap();
    assert!(
        (number("origin_x") - 10.0).hypot(number("origin_y") + 5.0) >= 6.0 + number("crank") - 0.01
    );
    assert!(result["objective"].as_f64().unwrap() < 0.05);
}

#[test]
fn the_tutorial_shows_these_files() {
    let tutorial = include_str!("../../../docs/plugins.md");
    for source in [
        include_str!("../src/power_error.rs"),
        include_str!("../src/beam.rs"),
        include_str!("../src/compass.rs"),
    ] {
        assert!(tutorial.contains(source), "{source}");
    }
}
