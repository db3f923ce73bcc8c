//! Inventing a mechanism with `most_links`.

use std::f64::consts::TAU;

use kinopt::{Outcome, Status};
use kinopt_simulator::{Point, length, point, simulate};
use serde_json::Value;

use crate::mechanism::assert_ends;
use crate::support::{Folder, assert_close, assert_near, on_threads, solve, study, timeless};

const QUICK: (&str, &str) = ("solver", r#"{ type = "growth", effort = 0.3 }"#);

fn listed(points: impl Iterator<Item = Point>) -> String {
    format!("{:?}", points.map(|point| [point.re, point.im]).collect::<Vec<_>>())
}

fn for_curve(points: &[Point], links: usize) -> String {
    format!(
        "[problem]\ntype = 'linkage'\nmost_links = {links}\ncurve = {}",
        listed(points.iter().copied())
    )
}

/// A trefoil's outline, which no four-bar draws.
fn clover(scale: f64) -> Vec<Point> {
    let place = |angle: f64| {
        Point::new(angle.cos(), angle.sin()) * scale * (1.0 + 0.35 * (3.0 * angle).cos())
            + 7.0 * scale
    };
    (0..=90).map(|step| place(TAU * f64::from(step) / 90.0)).collect()
}

/// The Chamfer distance of a result's mechanism, by the tests' own simulator.
fn chamfer(result: &Value, target: &[Point]) -> f64 {
    let traced: Vec<Point> =
        simulate(&result["mechanism"], 1440).iter().map(|joints| joints["P"]).collect();
    let distance = |from: Point, line: &[Point]| {
        let to_segment = |ends: &[Point]| {
            length(
                from - ends[0]
                    - (ends[1] - ends[0])
                        * ((from - ends[0]) / (ends[1] - ends[0])).re.clamp(0.0, 1.0),
            )
        };
        line.windows(2).map(to_segment).fold(f64::INFINITY, f64::min)
    };
    let one_way = |from: &[Point], to: &[Point]| {
        let parts = from.windows(2).flat_map(|ends| {
            (0..4).map(|part| {
                (
                    length(ends[1] - ends[0]),
                    ends[0] + (ends[1] - ends[0]) * (f64::from(part) + 0.5) / 4.0,
                )
            })
        });
        let (sum, whole) = parts.fold((0.0, 0.0), |(sum, whole), (step, middle)| {
            (sum + step * distance(middle, to), whole + step)
        });
        sum / whole
    };
    one_way(&traced, target) + one_way(target, &traced)
}

fn objectives(outcome: &Outcome) -> Vec<f64> {
    outcome.sizes().map(|(_, best)| best.objective()).collect()
}

#[test]
fn more_links_draw_a_curve_better_in_any_unit() {
    for scale in [1e-4, 1e3] {
        let outcome = solve(&for_curve(&clover(scale), 8), &[QUICK]);
        let (result, errors) = (outcome.to_json(), objectives(&outcome));
        assert!(
            errors.len() == 3 && errors[1] < 0.5 * errors[0] && errors[2] < 0.01 * scale,
            "{outcome}"
        );
        assert_close(chamfer(&result, &clover(scale)), outcome.objective(), 0.05);
        assert_eq!(result["mechanism"]["links"].as_object().unwrap().len(), 8);
        // It runs the way that the curve does, from its first point.
        let quarters = simulate(&result["mechanism"], 12);
        assert!(length(quarters[0]["P"] - clover(scale)[0]) < 0.05 * scale);
        assert!(
            quarters.windows(2).map(|pair| (pair[0]["P"].conj() * pair[1]["P"]).im).sum::<f64>()
                > 0.0
        );
    }
}

#[test]
fn links_that_buy_nothing_are_left_out() {
    let mut mechanism = solve("path/loop-prescribed", &[]).to_json()["mechanism"].clone();
    mechanism["input"]["travel"] = serde_json::json!([0, 360]);
    let curve: Vec<Point> = simulate(&mechanism, 180).iter().map(|joints| joints["P"]).collect();
    let outcome = solve(
        &for_curve(&curve, 8),
        &[("subject_to", r#"["min_transmission >= 10"]"#), ("problem.closed", "true")],
    );
    assert_eq!(outcome.quantity("links"), Some(4.0), "{outcome}");
}

#[test]
fn a_leg_keeps_to_its_floor_and_its_body() {
    let leg = solve("cases/linkages/leg.toml", &[]);
    assert!(leg.objective() < 0.4 * objectives(&leg)[0], "{leg}");
    let mechanism = &leg.to_json()["mechanism"];
    assert!(simulate(mechanism, 360).iter().all(|joints| joints["P"].im >= -1.0 - 1e-6));
    for pivot in mechanism["links"]["ground"].as_array().unwrap() {
        assert!(point(&mechanism["joints"][pivot.as_str().unwrap()]).im >= 60.0 - 1e-6);
    }
}

#[test]
fn a_six_bar_dwells_for_a_third_of_a_turn() {
    let mechanism = solve("cases/linkages/dwell.toml", &[QUICK]).to_json()["mechanism"].clone();
    let ends: Vec<String> = serde_json::from_value(mechanism["links"]["output"].clone()).unwrap();
    let turn = simulate(&mechanism, 360);
    let arm = |step: usize| {
        (turn[step % 360][&ends[1]] - turn[step % 360][&ends[0]])
            / (turn[0][&ends[1]] - turn[0][&ends[0]])
    };
    let range = |first: usize, count: usize| {
        let angles =
            || (first..=first + count).map(|step| arm(step).im.atan2(arm(step).re).to_degrees());
        angles().fold(f64::MIN, f64::max) - angles().fold(f64::MAX, f64::min)
    };
    assert_near(range(0, 360), 30.0, 0.02);
    assert!((0..360).any(|first| range(first, 120) <= 0.2));
}

#[test]
fn six_links_compute_a_function_ten_times_better_than_four() {
    for (function, x) in [("sin(x)", "[0, 1.5707963267948966]"), ("x^2", "[0, 1]")] {
        let problem = format!(
            r#"{{ type = "linkage", most_links = 6, function = "{function}", x = {x}, input_swing = 90, output_swing = 90 }}"#
        );
        let errors = objectives(&solve("cases/linkages/logarithm.toml", &[("problem", &problem)]));
        assert!(errors[1] < 0.1 * errors[0], "{errors:?}");
    }
}

#[test]
fn timed_points_and_poses_gain_from_more_links() {
    let points = format!(
        "[problem]\ntype = 'linkage'\nmost_links = 6\npoints = {}",
        listed(clover(10.0).into_iter().step_by(8))
    );
    let steps = |step: f64| {
        format!("{:?}", (0..12).map(|index| step * f64::from(index)).collect::<Vec<_>>())
    };
    let (angles, directions) = (steps(32.0), steps(3.0));
    for changes in [
        &[QUICK, ("problem.angles", &angles)][..],
        &[
            QUICK,
            ("problem.directions", &directions),
            ("problem.full_turn", "false"),
            ("problem.allow_sliders", "false"),
        ],
    ] {
        let outcome = solve(&points, changes);
        assert!(outcome.objective() < 0.9 * objectives(&outcome)[0], "{outcome}");
        assert_ends(&outcome);
    }
}

#[test]
fn sliders_are_used_only_where_they_are_allowed() {
    let ram = "maximize = 'time_ratio(output)'\nsubject_to = ['stroke(output) == 100', 'min_transmission >= 40']\n[problem]\ntype = 'linkage'\nmost_links = 6";
    let outcome = solve(ram, &[QUICK]);
    assert!(
        outcome.objective() > 2.0
            && outcome.to_json()["mechanism"]["sliders"].as_array().unwrap().len() == 1,
        "{outcome}"
    );
    let sliders = |allowed: &str| {
        let outcome = solve(
            &for_curve(&clover(1.0), 6),
            &[QUICK, ("keep", "12"), ("problem.allow_sliders", allowed)],
        );
        outcome.kept().filter(|kept| kept.to_json()["mechanism"]["sliders"][0].is_object()).count()
    };
    assert!(sliders("false") == 0 && sliders("true") > 0);
}

#[test]
fn threads_change_nothing_and_a_budget_is_kept() {
    let text = for_curve(&clover(1.0), 6);
    let [one, three] =
        [1, 3].map(|threads| on_threads(threads, || timeless(solve(&text, &[QUICK]).to_json())));
    assert_eq!(one, three);
    for budget in [1, 40, 3000] {
        let outcome = study(&text, &[("budget.evaluations", &budget.to_string())]).run().unwrap();
        assert!(outcome.evaluations() <= budget && outcome.status() == Status::Budget, "{outcome}");
        assert!(
            budget < 3000 || (outcome.is_feasible() && outcome.sizes().len() == 2),
            "{outcome}"
        );
    }
    assert_eq!(solve(&text, &[("budget.target", "0.5")]).status(), Status::Target);
}

#[test]
fn a_result_is_evaluated_drawn_toleranced_and_turned_into_a_study() {
    let rows: Vec<String> =
        clover(20.0).iter().map(|point| format!("{},{}", point.re, point.im)).collect();
    let folder = Folder::new().with("clover.csv", rows.join("\n"));
    let found =
        folder.kinopt("path clover.csv --links 6 --keep 3 --out found --json").expect(0).json();
    let error = found["quantities"]["curve_error"].as_f64().unwrap();
    assert_eq!(
        (found["kept"].as_array().unwrap().len(), &found["sizes"][0]["size"]),
        (3, &4.into())
    );

    folder.kinopt("report found --out again").expect(0);
    assert!(folder.read("again/report.html").contains("4 links"));
    assert_eq!(folder.kinopt("eval found/result.json --json").expect(0).json()["objective"], error);
    let spread = folder.kinopt("eval found/result.json --json --set uncertainty.variables.O-A.normal=0.2 --set minimize=mean(curve_error) --set uncertainty.samples=50");
    assert!(spread.expect(0).json()["objective"].as_f64().unwrap() > error);

    std::fs::write(
        folder.path("named.toml"),
        folder.kinopt("new found/result.json").expect(0).stdout,
    )
    .unwrap();
    assert_close(
        folder.kinopt("eval named.toml --json").expect(0).json()["objective"].as_f64().unwrap(),
        error,
        1e-3,
    );
}

#[test]
fn what_needs_a_fixed_structure_is_refused() {
    let faults: &[&[(&str, &str)]] = &[
        &[("solver", "de")],
        &[("problem.most_links", "3")],
        &[("problem.mechanism", "four-bar")],
        &[("subject_to", r#"["min(B_y) >= 0"]"#)],
        &[("uncertainty.variables.O-A.normal", "0.1")],
        &[("minimize", r#"["curve_error", "longest_link"]"#)],
    ];
    let message = |changes: &&[(&str, &str)]| {
        study("cases/linkages/leg.toml", changes).run().unwrap_err().to_string()
    };
    insta::assert_snapshot!(faults.iter().map(message).collect::<Vec<_>>().join("\n\n"));
    for structure in [
        "",
        "ground(O) crank(O A)(",
        "ground(O C) crank(O A) link2(A B P)",
        "ground(O) crank(O A) x(A A) A/x",
    ] {
        let mut design = kinopt::core::Design::default();
        design.set("structure", structure);
        assert!(study("cases/linkages/leg.toml", &[]).evaluate(&design).is_err());
    }
}

#[test]
fn an_exact_fit_does_not_blame_a_budget_that_is_left() {
    let points = "[[0, 0], [4, 1], [6, 3], [3, 4], [0, 2]]";
    let text = format!(
        "budget.evaluations = 20000\n[problem]\ntype = 'linkage'\nmost_links = 12\npoints = {points}"
    );
    let outcome = crate::support::solve(&text, &[]);
    assert!(
        outcome.evaluations() < 10_000 && outcome.status() == kinopt::Status::Converged,
        "{outcome}"
    );
}
