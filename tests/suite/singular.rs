//! Change points, limit positions, redundant links and rigid parts.

use kinopt::Outcome;
use kinopt_simulator::{Mechanism, Motion, Point, length};

use crate::support::{Folder, assert_close, assert_near, posed, value, warnings};

/// It is feasible, and moves as the simulator says.
#[track_caller]
fn confirmed(outcome: Outcome) -> Outcome {
    assert!(outcome.is_feasible(), "{outcome}");
    let truth = Motion::of(Mechanism::read(&outcome.to_json()["mechanism"])).unwrap();
    let inputs = outcome.series("input").unwrap();
    for (sample, &input) in inputs.iter().enumerate().take(inputs.len() - 1).skip(1) {
        for (name, place) in truth.at(input).unwrap().joints() {
            let part =
                |axis: &str| outcome.series(&format!("{name}_{axis}")).map(|own| own[sample]);
            let found = part("x").zip(part("y")).map_or(place, |(x, y)| Point::new(x, y));
            assert_near(
                length(found - place),
                0.0,
                1e-6 * (truth.mechanism().size() + length(place)),
            );
        }
    }
    outcome
}

#[track_caller]
fn analysed(name: &str, changes: &[(&str, &str)]) -> Outcome {
    confirmed(posed(name, changes).evaluate_given().unwrap())
}

fn get(outcome: &Outcome, name: &str) -> f64 {
    outcome.quantity(name).unwrap()
}

#[track_caller]
fn assert_travel(outcome: &Outcome, [from, to]: [f64; 2], tolerance: f64) {
    assert_near(get(outcome, "travel_from"), from, tolerance);
    assert_near(get(outcome, "travel_to"), to, tolerance);
}

#[test]
fn a_level_arm_stays_level_through_its_change_point() {
    let arm = analysed(
        "level-arm",
        &[("subject_to", "['swing(head) <= 1']"), ("minimize", "max(abs(input_effort))")],
    );
    assert_near(get(&arm, "swing(head)"), 0.0, 1e-7);
    assert_near(get(&arm, "swing(upper)"), 200.0, 1e-7);
    // The load moves as the arm's tip does.
    for (effort, input) in
        arm.series("input_effort").unwrap().iter().zip(arm.series("input").unwrap())
    {
        assert_near(*effort, 5.0 * 9.81 * 0.4 * input.to_radians().cos(), 1e-5);
    }
    assert_close(arm.objective(), 19.62, 1e-7);
    let warning = arm.warnings().iter().find(|own| own.code == "change-point").unwrap();
    assert!(warning.message.contains("90.00°, at joint `B`"), "{arm}");
}

#[test]
fn a_search_keeps_a_parallelogram_under_the_default_limits() {
    let changes = [
        ("maximize", "max(P_x)"),
        ("bounds", "{ arm = [300, 450], O_x = 0, O_y = 0, A-P = [50, 120] }"),
    ];
    let arm = confirmed(posed("level-arm", &changes).run().unwrap());
    assert_close(value(&arm, "O-A"), 450.0, 1e-6);
    assert_eq!(value(&arm, "O-A"), value(&arm, "C-B"));
    assert_close(value(&arm, "A-B"), value(&arm, "C_x").hypot(value(&arm, "C_y")), 1e-12);
    assert_close(arm.objective(), 570.0, 1e-3);
}

#[test]
fn a_parallelogram_moves_in_time_as_its_arm_alone_does() {
    let moved = [("move", "{ torque = [-40, 40] }")];
    let lever = [
        moved[0],
        ("problem.joints", "{ O = [0, 0], P = [400, 0] }"),
        ("problem.links", "{ ground = ['O'], arm = ['O', 'P'] }"),
    ];
    let [whole, alone] = [&moved[..], &lever]
        .map(|changes| get(&posed("level-arm", changes).run().unwrap(), "duration"));
    assert_close(whole, alone, 1e-6);
}

#[test]
fn the_errors_of_a_parallelograms_links_are_independent() {
    let changes = [
        ("problem.input.travel", "[0, 1e-3]"),
        ("minimize", "std(max(head_angle))"),
        ("uncertainty.variables", "{ O-A = { normal = 0.1 }, C-B = { normal = 0.1 } }"),
    ];
    // The head tilts by the difference of the two, over its height.
    let arm = posed("level-arm", &changes).evaluate_given().unwrap();
    assert_close(arm.objective(), (0.1 * 2f64.sqrt() / 100.0).to_degrees(), 0.02);
}

#[test]
fn a_parallelogram_can_be_cut_from_sheet() {
    let arm = analysed("level-arm", &[("problem.input.travel", "[0, 120]")]);
    let folder = Folder::new().with("result.json", arm.to_json().to_string());
    let printed = folder.kinopt("parts result.json --out kit").expect(0).stdout;
    assert!(printed.contains("to 120°"), "{printed}");
}

#[test]
fn a_cylinder_drives_a_parallelogram_with_every_warning() {
    let lift = analysed("parallelogram-cylinder", &[("minimize", "swing(rod)")]);
    assert_near(lift.objective(), 0.0, 1e-6);
    assert_eq!(warnings(&lift), ["locks", "change-point", "near-jamming"]);
}

#[test]
fn quartered_rods_leave_no_change_point() {
    let wheels =
        analysed("coupling-rods", &[("problem.loads", "[{ at = 'wheel', torque = -330 }]")]);
    assert!(wheels.to_json()["full_turn"] == true && warnings(&wheels).is_empty(), "{wheels}");
    wheels.series("wheel_speed").unwrap().iter().for_each(|&speed| assert_close(speed, 30.0, 1e-9));
    // The rods share the torque. One alone would need a force with no bound at its dead centres.
    assert!(wheels.series("B_force").unwrap().iter().all(|&force| force < 2000.0));
    wheels
        .series("input_effort")
        .unwrap()
        .iter()
        .for_each(|&effort| assert_close(effort, 330.0, 1e-9));
    assert!(wheels.to_string().contains("least norm"), "{wheels}");
}

#[test]
fn a_search_keeps_redundant_rods_turning_and_a_misfit_is_refused() {
    let changes = [("minimize", "'(max(B_speed) - 6000)^2'"), ("budget.evaluations", "400")];
    let wheels = confirmed(posed("coupling-rods", &changes).run().unwrap());
    assert_close(value(&wheels, "C-B"), 200.0, 1e-3);
    let error =
        posed("coupling-rods", &[("problem.joints.F", "[2330, 1]")]).evaluate_given().unwrap_err();
    assert!(error.to_string().contains("too many joints hold"), "{error}");
}

#[test]
fn a_kite_takes_two_turns_and_stays_symmetric() {
    let kite = analysed("kite", &[]);
    let series = |name: &str| kite.series(name).unwrap();
    assert_eq!((series("input").len(), &kite.to_json()["full_turn"]), (720, &true.into()));
    for sample in 0..720 {
        let [a, b] = ["A", "B"].map(|name| {
            Point::new(series(&format!("{name}_x"))[sample], series(&format!("{name}_y"))[sample])
        });
        let chord = a - Point::new(30.0, 0.0);
        assert_near(chord.re * b.re + chord.im * b.im, 0.0, 1e-6);
    }
    assert_near(series("rocker_angle")[719] - series("rocker_angle")[0], 360.0, 1.0);
}

#[test]
fn scissors_pass_over_their_pivot() {
    let scissors = analysed("scissors", &[]);
    assert!(scissors.series("P_y").unwrap().iter().all(|&y| y >= 0.0));
    assert_near(get(&scissors, "swing(arm)"), 180.0, 0.02);
}

#[test]
fn a_travel_ends_at_a_limit_position_or_where_a_slider_runs_off() {
    assert_travel(&analysed("through-infinity", &[]), [-45.0, 135.0], 0.01);
    assert_travel(&analysed("slow-limits", &[]), [-40.0, 140.0], 0.1);
    assert_travel(&analysed("own-limits", &[]), [-32.84, 328.46], 0.01);
    let through = posed("through-infinity", &[("problem.input.travel", "[0, 170]")])
        .evaluate_given()
        .unwrap();
    assert!(!through.is_feasible() && warnings(&through).contains(&"locks"), "{through}");
}

#[test]
fn a_near_parallelogram_locks_or_turns_back_and_has_no_change_point() {
    for length in ["400.0001", "399.9999"] {
        let joints = [("problem.joints.B", &*format!("[{length}, 100]"))];
        let arm = posed("level-arm", &joints).evaluate_given().unwrap();
        assert!(!warnings(&arm).contains(&"change-point"), "{arm}");
        assert!(!arm.is_feasible() || (get(&arm, "swing(upper)") - 200.0).abs() > 10.0, "{arm}");
    }
}

#[test]
fn a_named_mechanisms_pin_may_not_pass_over_its_slots_pivot() {
    let study = crate::support::study(
        "minimize = 'longest_link'\n[problem]\ntype = 'linkage'\nmechanism = 'inverted-slider-crank'",
        &[],
    );
    let mut design = study.run().unwrap().design().clone();
    design.set("C_offset", 0.0);
    for (crank, is_feasible) in [(1.0, false), (0.5, true)] {
        design.set("O-A", crank * design.number("C_x").unwrap());
        assert_eq!(study.evaluate(&design).unwrap().is_feasible(), is_feasible);
    }
}

#[test]
fn a_cross_slide_turns_fully() {
    let slide = analysed("cross-slide", &[("minimize", "max(T1_x) - min(T1_x)")]);
    assert_near(slide.objective(), 20.0, 1e-9);
}

#[test]
fn links_that_cannot_move_against_each_other_are_one_body() {
    let loaded =
        [("problem.masses", "{ ap = 2 }"), ("problem.gravity", "1"), ("minimize", "swing(bp)")];
    let braced = analysed("braced-coupler", &loaded);
    assert!(braced.to_string().contains("`ap` and `bp` cannot move against `ab`"), "{braced}");
    let plate =
        "{ ground = ['O', 'C'], crank = ['O', 'A'], bp = ['A', 'B', 'P'], rocker = ['C', 'B'] }";
    let whole = analysed(
        "braced-coupler",
        &[("problem.links", plate), ("problem.masses", "{ A = 1, P = 1 }"), loaded[1], loaded[2]],
    );
    assert_close(braced.objective(), whole.objective(), 1e-9);
    for (found, expected) in
        braced.series("input_effort").unwrap().iter().zip(whole.series("input_effort").unwrap())
    {
        assert_near(*found, *expected, 1e-9);
    }
    let doubled = analysed(
        "braced-coupler",
        &[("problem.links", plate), ("problem.links.twin", "['C', 'B']")],
    );
    assert_close(get(&doubled, "swing(rocker)"), get(&whole, "swing(rocker)"), 1e-12);
}
