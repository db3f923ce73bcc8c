//! Four-bar path synthesis.

use kinopt::Outcome;
use kinopt::core::Design;
use kinopt_tests::BEST_KNOWN_PATHS;
use kinopt_tests::linkage::{Linkage, Trace};
use serde_json::{Value, json};

use crate::support::{assert_near, on_threads, solve, study, timeless};

/// Checks an outcome's figures against the textbook's kinematics.
#[track_caller]
fn confirm(outcome: &Outcome) {
    let points: Vec<[f64; 2]> =
        serde_json::from_value(outcome.to_json()["study"]["problem"]["points"].take()).unwrap();
    let (linkage, angles) =
        (Linkage::from_design(outcome.design()), outcome.design().list("crank_angles").unwrap());
    assert_near(
        outcome.quantity("path_rms").unwrap(),
        linkage.rms(&points, &angles),
        1e-7 * linkage.lengths[0],
    );
    assert_near(outcome.quantity("min_transmission").unwrap(), linkage.min_transmission(), 1e-4);
    assert!(angles.is_sorted() || angles.iter().rev().is_sorted());
}

fn design(changes: &Value) -> Design {
    let mut design = json!({
        "ground": 4, "crank": 1, "coupler": 3.5, "rocker": 3, "point_x": 2, "point_y": 1,
        "origin_x": 0, "origin_y": 0, "ground_angle": 0, "branch": 1, "crank_angles": [0, 90, 180],
    });
    changes.as_object().unwrap().iter().for_each(|(name, value)| design[name] = value.clone());
    serde_json::from_value(design).unwrap()
}

const THREE_POINTS: &str =
    "subject_to = []\n[problem]\ntype = 'four-bar-path'\npoints = [[3, 1], [2, 2], [1, 1]]";

/// The figures were recomputed from the printed designs by a separate Python program.
#[test]
fn published_designs_give_the_recomputed_figures() {
    let path = [
        0.0191, 0.0651, 0.0368, 0.0195, 0.0183, 0.0353, 0.0240, 0.0114, 0.0340, 0.0882, 0.0404,
        0.0295,
    ];
    let timing = [0.0, 0.0, 0.0, 0.0038, 0.0, 0.0, 0.0, 0.0050, 0.0, 0.0, 0.0, 0.0240];
    for (((name, _), path), timing) in BEST_KNOWN_PATHS.into_iter().zip(path).zip(timing) {
        let outcome = study(name, &[]).evaluate_published().unwrap();
        assert!(outcome.is_feasible(), "{outcome}");
        assert_near(outcome.quantity("path_rms").unwrap(), path, 5e-5);
        assert_near(outcome.quantity("timing_rms").unwrap().to_radians(), timing, 5e-5);
        confirm(&outcome);
    }
}

#[test]
fn every_study_reaches_its_best_known_value() {
    for (name, best) in BEST_KNOWN_PATHS {
        let outcome = solve(name, &[]);
        assert!(outcome.objective() <= 1.01 * best, "{outcome}");
        confirm(&outcome);
    }
}

#[test]
fn random_crank_rockers_are_found_again() {
    for seed in 0..20 {
        let trace = Trace::random(seed, None);
        let outcome = trace.study().run().unwrap();
        assert!(
            outcome.is_feasible() && outcome.objective() < 1e-5 * trace.size,
            "{seed}: {outcome}"
        );
        confirm(&outcome);
    }
}

#[test]
fn every_timing_takes_wrapped_angles_from_either_datum() {
    for (seed, timing) in (100..).zip(["prescribed", "increments", "window", "free"].repeat(4)) {
        let (trace, from_ground) = (Trace::random(seed, None), seed % 8 < 4);
        let datum = if from_ground { trace.linkage.ground_angle } else { 0.0 };
        let shift = if timing == "increments" { 77.0 } else { 0.0 };
        let angles: Vec<f64> =
            trace.angles.iter().map(|a| (a - datum + shift).rem_euclid(360.0)).collect();
        let mut study = trace.study();
        study.set("problem.timing", timing).unwrap();
        study.set("problem.angles", &format!("{angles:?}")).unwrap();
        study.set("problem.angles_from", if from_ground { "ground" } else { "world" }).unwrap();
        let outcome = study.run().unwrap();
        assert!(outcome.quantity("path_rms").unwrap() < 1e-5 * trace.size, "{seed}: {outcome}");
        confirm(&outcome);
    }
}

#[test]
fn a_long_path_is_fitted_in_full() {
    let trace = Trace::random(7, Some(3000));
    let outcome = trace.study().run().unwrap();
    assert!(outcome.is_feasible() && outcome.objective() < 1e-5 * trace.size, "{outcome}");
    assert_eq!(outcome.series("point_errors").unwrap().len(), 3000);
}

#[test]
fn a_long_noisy_path_is_fitted_at_least_as_well_as_by_the_linkage_that_made_it() {
    for seed in 0..3 {
        let trace = Trace::random(seed, Some(2000)).roughened(0.003);
        let outcome = trace.study().run().unwrap();
        assert!(
            outcome.is_feasible()
                && outcome.objective() < trace.linkage.rms(&trace.points, &trace.angles),
            "{outcome}"
        );
        confirm(&outcome);
    }
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    for changes in [&[][..], &[("budget.evaluations", "9000")], &[("budget.target", "0.0064")]] {
        let run = |threads| {
            on_threads(threads, || timeless(solve("path/ellipse-free", changes).to_json()))
        };
        assert_eq!(run(1), run(2));
        assert_eq!(run(1), run(5));
    }
}

#[test]
fn a_users_constraints_and_bounds_hold() {
    let limits = "['min_transmission >= 50', 'length_ratio <= 6', 'rocker_pivot_y >= -20']";
    let bounds =
        [("bounds.origin_x", "0"), ("bounds.branch", "-1"), ("bounds.ground_angle", "[-90, 90]")];
    let outcome = solve("path/ellipse-free", &[&[("subject_to", limits)], &bounds[..]].concat());
    let Linkage { lengths, origin, branch, ground_angle, .. } =
        Linkage::from_design(outcome.design());
    assert_eq!((origin[0], branch), (0.0, -1.0));
    assert!(
        ground_angle.abs() <= 90.0 && lengths.iter().all(|length| length / lengths[1] < 6.000001)
    );
    assert!(origin[1] + lengths[0] * ground_angle.to_radians().sin() > -20.000001);
    assert!(outcome.quantity("min_transmission").unwrap() > 49.999999);
    confirm(&outcome);
}

/// Whatever is minimised must come out no worse than in the designs made for the other objectives.
#[test]
fn any_objective_is_served() {
    let objectives = [
        "path_rms",
        "path_max",
        "path_rms + 0.0005 * (ground + coupler + rocker)",
        "path_max - 0.002 * min_transmission",
        "path_rms + 0.01 * abs(rocker - 25)",
        "floor(200 * path_rms)",
    ];
    let designs =
        objectives.map(|aim| solve("path/ellipse-free", &[("minimize", aim)]).design().clone());
    for (aim, own) in objectives.iter().zip(&designs) {
        let value = |design| {
            study("path/ellipse-free", &[("minimize", aim)]).evaluate(design).unwrap().objective()
        };
        assert!(
            designs.iter().all(|other| value(own) <= value(other) + 1e-6),
            "{aim}: {}",
            value(own)
        );
    }
}

#[test]
fn the_fit_can_be_a_constraint() {
    let changes = [("maximize", "min_transmission"), ("subject_to", "['path_rms <= 0.02']")];
    let outcome = solve("path/ellipse-free", &changes);
    assert_near(outcome.quantity("path_rms").unwrap(), 0.02, 1e-6);
    // The best fit at that transmission angle must be the same design.
    let limit = format!("['min_transmission >= {}']", outcome.objective());
    assert_near(solve("path/ellipse-free", &[("subject_to", &limit)]).objective(), 0.02, 1e-6);
}

#[test]
fn a_crank_that_cannot_turn_is_named() {
    let lengths = |[ground, crank, coupler, rocker]: [f64; 4]| {
        let changes =
            json!({ "ground": ground, "crank": crank, "coupler": coupler, "rocker": rocker });
        study(THREE_POINTS, &[]).evaluate(&design(&changes)).unwrap()
    };
    for locked in [[1.0, 0.8, 1.2, 0.5], [1.0, 0.5, 1.4, 0.8], [0.5, 1.0, 1.2, 0.8]] {
        let outcome = lengths(locked);
        assert_eq!(
            outcome.violations().map(|margin| &*margin.constraint).collect::<Vec<_>>(),
            ["grashof"]
        );
        assert!(outcome.to_string().contains("unable to turn fully"));
    }
    // Near to locking, but 0.5 + 1.2 < 1 + 0.8.
    confirm(&lengths([1.0, 0.5, 1.2, 0.8]));
    let parallelogram = lengths([0.7, 0.1, 0.7, 0.1]);
    assert!(parallelogram.is_feasible());
    assert_near(parallelogram.quantity("min_transmission").unwrap(), 0.0, 1e-5);
}

#[test]
fn a_point_in_line_with_the_joints_and_a_clockwise_crank_are_found() {
    let linkage = Linkage::from_design(&design(&json!({ "point_x": 5, "point_y": 0 })));
    let points: Vec<_> = (0..14).map(|step| linkage.pose(-25.0 * f64::from(step)).0).collect();
    let changes = [
        ("problem.points", &*format!("{points:?}")),
        ("bounds.point_y", "0"),
        ("bounds.direction", "-1"),
    ];
    let outcome = solve(THREE_POINTS, &changes);
    assert!(
        outcome.objective() < 1e-6
            && outcome.design().list("crank_angles").unwrap().iter().rev().is_sorted()
    );
}

#[test]
fn a_given_design_must_keep_order_windows_and_stated_bounds() {
    let broken = |changes: &[_], angles: Value| {
        let outcome = study(THREE_POINTS, changes)
            .evaluate(&design(&json!({ "crank_angles": angles })))
            .unwrap();
        outcome.violations().map(|margin| margin.constraint.clone()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(broken(&[], json!([350, 10, 30])), "");
    assert_eq!(broken(&[], json!([0, 180, 360])), "order");
    assert_eq!(
        broken(&[("problem.points", "[[0,0],[1,0],[1,1],[0,1]]")], json!([0, 180, 90, 270])),
        "order"
    );
    assert_eq!(
        broken(
            &[("problem.timing", "window"), ("problem.angles", "[0, 90, 180]")],
            json!([359, 93, 180])
        ),
        "window"
    );
    assert_eq!(broken(&[("bounds.ground", "[1, 3]")], json!([0, 1, 2])), "1 <= ground <= 3");
}

#[test]
fn a_design_without_angles_is_measured_to_its_nearest_points() {
    for seed in 200..206 {
        let trace = Trace::random(seed, None);
        let Linkage {
            lengths: [ground, crank, coupler, rocker],
            point,
            origin,
            ground_angle,
            branch,
        } = trace.linkage;
        let design = json!({
            "ground": ground, "crank": crank, "coupler": coupler, "rocker": rocker, "point_x": point[0], "point_y": point[1],
            "origin_x": origin[0], "origin_y": origin[1], "ground_angle": ground_angle, "branch": branch,
        });
        let outcome = trace.study().evaluate(&serde_json::from_value(design).unwrap()).unwrap();
        assert!(
            outcome.is_feasible() && outcome.objective() < 1e-6 * trace.size,
            "{seed}: {outcome}"
        );
    }
}

#[test]
fn poses_are_guided_through_by_crank_rockers_and_double_cranks() {
    for seed in 300..310 {
        let mut trace = Trace::random(seed, Some(8));
        if seed % 2 == 1 {
            trace.linkage.lengths.swap(0, 1);
        }
        let (points, directions): (Vec<_>, Vec<_>) = trace
            .angles
            .iter()
            .map(|&angle| trace.linkage.pose(angle))
            .map(|(point, turn)| (point, turn + 40.0))
            .unzip();
        let mut study = trace.study();
        study.set("problem.points", &format!("{points:?}")).unwrap();
        study.set("problem.directions", &format!("{directions:?}")).unwrap();
        let outcome = study.run().unwrap();
        assert!(
            outcome.is_feasible() && outcome.objective() < 1e-5 * trace.size,
            "{seed}: {outcome}"
        );
        let (found, body) = (
            Linkage::from_design(outcome.design()),
            outcome.design().number("body_angle").unwrap(),
        );
        for (angle, wanted) in
            outcome.design().list("crank_angles").unwrap().into_iter().zip(directions)
        {
            assert_near((found.pose(angle).1 + body - wanted).to_radians().cos(), 1.0, 1e-8);
        }
        assert!(study.check().unwrap().passes());
    }
}

#[test]
fn a_weight_counts_like_repeats_of_its_point() {
    let mut points =
        vec![[0.0, 0.0], [3.0, -1.0], [6.0, 0.5], [7.0, 3.0], [4.0, 3.5], [2.0, 6.0], [-1.0, 3.0]];
    let mut angles = vec![0, 50, 100, 150, 200, 250, 300];
    let posed = |points: &[[f64; 2]], angles: &[i32], weights: &[i32]| {
        let [points, angles, weights] =
            [format!("{points:?}"), format!("{angles:?}"), format!("{weights:?}")];
        study(
            THREE_POINTS,
            &[
                ("problem.points", &points),
                ("problem.angles", &angles),
                ("problem.weights", &weights),
            ],
        )
    };
    let weighted = posed(&points, &angles, &[1, 1, 1, 1, 3, 1, 1]).run().unwrap();
    points.splice(4..4, [points[4]; 2]);
    angles.splice(4..4, [200; 2]);
    let mut design = weighted.design().clone();
    let mut crank_angles = design.list("crank_angles").unwrap();
    crank_angles.splice(4..4, [crank_angles[4]; 2]);
    design.set("crank_angles", crank_angles);
    let repeated = posed(&points, &angles, &[1; 9]).evaluate(&design).unwrap();
    for quantity in ["path_rms", "path_sse"] {
        assert_near(
            weighted.quantity(quantity).unwrap(),
            repeated.quantity(quantity).unwrap(),
            1e-12,
        );
    }
}

#[test]
fn kept_designs_are_distinct_feasible_and_best_first() {
    for (name, solver) in [
        ("path/ellipse-free", "auto"),
        ("path/line-free", "auto"),
        ("path/loop-prescribed", "multistart"),
    ] {
        let outcome =
            solve(name, &[("keep", if solver == "auto" { "5" } else { "2" }), ("solver", solver)]);
        let kept: Vec<Outcome> = outcome.kept().collect();
        assert!(
            kept.len() == if solver == "auto" { 5 } else { 2 }
                && kept[0].design() == outcome.design(),
            "{outcome}"
        );
        for (index, later) in kept.iter().enumerate() {
            confirm(later);
            for earlier in &kept[..index] {
                let [a, b] = [earlier, later].map(|kept| Linkage::from_design(kept.design()));
                let apart = (a.origin[0] - b.origin[0]).hypot(a.origin[1] - b.origin[1])
                    + (0..4).map(|link| (a.lengths[link] - b.lengths[link]).abs()).sum::<f64>();
                assert!(
                    later.is_feasible()
                        && earlier.objective() <= later.objective() + 1e-9
                        && (apart > 0.5 || a.branch != b.branch)
                );
            }
        }
    }
}
