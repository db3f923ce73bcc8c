//! The three presets have all that a `linkage` has, and agree with one.

use kinopt::{Outcome, Study};

use crate::support::{Folder, assert_close, assert_near, solve, study, value};

const PATH: &str = r#"[problem]
type = "four-bar-path"
unit = "mm"
points = [[0, 0], [30, -3], [60, -1], [88, 6], [96, 22], [72, 38], [40, 41], [12, 30]]"#;

const NEEDLE: &str = "[problem]\ntype = 'needle-drive'\nrpm = 600";

const MOTION: &str = r#"[problem]
type = "four-bar-motion"
lengths = [0.30, 0.08, 0.28, 0.20]
masses = [0.4, 1.1, 0.8]
torque = [-4, 4]
from = 0
to = 120"#;

fn peak(outcome: &Outcome, series: &str) -> f64 {
    outcome.series(series).unwrap().iter().fold(0.0, |most, own| own.abs().max(most))
}

/// The result's mechanism, analysed as a drawn `linkage`.
fn redrawn(outcome: &Outcome, changes: &[(&str, &str)]) -> Outcome {
    let folder = Folder::new().with("result.json", outcome.to_json().to_string());
    study(&folder.kinopt("new result.json").expect(0).stdout, changes).evaluate_given().unwrap()
}

/// By the law of cosines, where the crank and the coupler are in line.
fn rocker_swing([ground, crank, coupler, rocker]: [f64; 4]) -> f64 {
    let angle = |reach: f64| {
        ((ground * ground + rocker * rocker - reach * reach) / (2.0 * ground * rocker)).acos()
    };
    (angle(coupler + crank) - angle(coupler - crank)).to_degrees()
}

fn lengths(outcome: &Outcome) -> [f64; 4] {
    ["ground", "crank", "coupler", "rocker"].map(|name| value(outcome, name))
}

#[test]
fn a_path_has_the_forces_of_the_same_linkage() {
    let changes = [
        ("problem.masses", "{ crank = 0.2, coupler = 0.5, P = 1 }"),
        ("problem.loads", "[{ at = 'P', force = [0, -20] }]"),
        ("problem.speed", "6"),
        ("subject_to", "['min_transmission >= 30', 'max(abs(input_effort)) <= 100']"),
    ];
    let path = solve(PATH, &changes);
    let effort = peak(&path, "input_effort");
    assert_close(effort, peak(&redrawn(&path, &[]), "input_effort"), 1e-9);
    // A newton metre is a million kg·mm²/s², and a series is sampled each degree.
    assert_close(path.quantity("peak_torque").unwrap(), 1e6 * effort, 1e-3);
}

#[test]
fn a_path_can_be_moved() {
    let moved =
        solve(PATH, &[("problem.masses", "[0.2, 0.5, 0.3]"), ("move", "{ torque = [-1, 1] }")]);
    let weaker = study(
        PATH,
        &[("problem.masses", "[0.2, 0.5, 0.3]"), ("move", "{ torque = [-0.25, 0.25] }")],
    );
    let mut design = kinopt::core::Design::default();
    let dimensions =
        moved.design().iter().filter(|(name, _)| !["duration", "time", "torque"].contains(name));
    dimensions.for_each(|(name, own)| design.set(name, own.clone()));
    // With no gravity, a quarter of the torque takes twice the time.
    assert_close(
        weaker.evaluate(&design).unwrap().quantity("duration").unwrap(),
        2.0 * moved.quantity("duration").unwrap(),
        1e-4,
    );
}

#[test]
fn a_four_bar_linkage_has_grashofs_margin_and_the_fast_scan() {
    let named = solve(&PATH.replace("\"four-bar-path\"", "'linkage'\nmechanism = 'four-bar'"), &[]);
    let ground = (value(&named, "C_x") - value(&named, "O_x"))
        .hypot(value(&named, "C_y") - value(&named, "O_y"));
    let mut lengths = [ground, value(&named, "O-A"), value(&named, "A-B"), value(&named, "C-B")];
    lengths.sort_by(f64::total_cmp);
    assert_close(
        named.quantity("grashof_margin").unwrap(),
        lengths[1] + lengths[2] - lengths[0] - lengths[3],
        1e-9,
    );
    assert!(named.to_json()["notes"].to_string().contains("a scan of link ratios"));
}

#[test]
fn a_needle_drive_has_the_measures_and_the_regions_of_a_linkage() {
    let free = solve(
        NEEDLE,
        &[(
            "subject_to",
            "['min_transmission >= 30', 'stroke >= 29.8', 'stroke(E) <= 30.2', 'swing(rocker) >= 0']",
        )],
    );
    assert_near(free.quantity("swing(rocker)").unwrap(), rocker_swing(lengths(&free)), 1e-8);
    assert_near(free.quantity("stroke(E)").unwrap(), free.quantity("stroke").unwrap(), 1e-8);

    let roof = value(&free, "ground") - 1.0;
    let low = solve(NEEDLE, &[("problem.pivots_within", &format!("[[-1, -1], [1, {roof}]]"))]);
    assert!(value(&low, "ground") <= roof + 1e-6);
}

#[test]
fn a_loaded_needle_takes_the_power_that_it_gives() {
    let changes = [
        ("problem.loads", "[{ at = 'E', force = [0, 8] }]"),
        ("minimize", "'mean_speed + 0 * max(input_effort)'"),
    ];
    let outcome = solve(NEEDLE, &changes);
    for (torque, speed) in
        outcome.series("input_effort").unwrap().iter().zip(outcome.series("speed").unwrap())
    {
        assert_near(torque * 20.0 * std::f64::consts::PI, -8.0 * speed / 1000.0, 1e-9);
    }
}

#[test]
fn a_moved_four_bar_has_layers_loads_and_regions() {
    let plain = solve(MOTION, &[("subject_to", "['layers <= 4', 'swing(coupler) >= 0']")]);
    assert_eq!(plain.quantity("layers"), redrawn(&plain, &[]).quantity("layers"));

    // A steady load on the crank is as good as shifted limits on the torque.
    let loaded = solve(MOTION, &[("problem.loads", "[{ at = 'crank', torque = 1 }]")]);
    assert_close(
        loaded.objective(),
        solve(MOTION, &[("problem.torque", "[-3, 5]")]).objective(),
        1e-6,
    );

    let blocked: Study =
        study(MOTION, &[("problem.avoid", "{ centre = [0, 0.08], radius = 0.01 }")]);
    assert!(!blocked.run().unwrap().is_feasible());
}

#[test]
fn a_size_does_not_depend_on_how_it_is_written() {
    let source =
        "maximize = 'min_transmission'\n[problem]\ntype = 'linkage'\nmechanism = 'slider-crank'";
    let limits = ["500", "5e+2", "5.0E+02", "2*250", "5e-4", "50/1000"]
        .map(|stroke| format!("['stroke(E) == {stroke}']"));
    for limit in
        limits.iter().map(String::as_str).chain(["['stroke(E) == 0.05', 'dwell(E, 0.001) >= 20']"])
    {
        // The guard lets the rod be 20 times the crank, and acos(1/20) is 87.134°.
        assert!(solve(source, &[("subject_to", limit)]).objective() >= 87.13, "{limit}");
    }
}
