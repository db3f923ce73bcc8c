//! The `mechanism` of a result moves as the result says.

use kinopt::Outcome;
use kinopt_simulator::{length, point, simulate};

use crate::support::{assert_near, solve, study};

/// Asserts that the tracer of a result's mechanism runs from near the first point to near the last.
pub(crate) fn assert_ends(outcome: &Outcome) {
    let result = outcome.to_json();
    let (ends, points) = (
        simulate(&result["mechanism"], 1),
        result["study"]["problem"]["points"].as_array().unwrap(),
    );
    for (end, index) in ends.iter().zip([0, points.len() - 1]) {
        let miss =
            length(end[result["mechanism"]["tracer"].as_str().unwrap()] - point(&points[index]));
        assert_near(miss, outcome.series("point_errors").unwrap()[index], 1e-6);
    }
}

#[test]
fn a_four_bar_path_gives_its_mechanism_and_its_series() {
    let outcome = solve("path/ellipse-free", &[]);
    assert_ends(&outcome);
    let mut mechanism = outcome.to_json()["mechanism"].clone();
    mechanism["input"]["travel"] = serde_json::json!([0, 90]);
    let place = simulate(&mechanism, 1)[1]["P"];
    assert_eq!(outcome.series("input").unwrap()[90], 90.0);
    assert_near(place.re, outcome.series("P_x").unwrap()[90], 1e-7);
}

#[test]
fn a_needle_drive_gives_a_mechanism_with_the_same_motion() {
    for name in ["needle/slowest", "needle/slider-crank"] {
        let outcome = solve(name, &[]);
        let heights = outcome.series("position").unwrap();
        for (step, joints) in
            simulate(&outcome.to_json()["mechanism"], 8).iter().take(8).enumerate()
        {
            assert_near(joints["E"].im, heights[45 * step], 1e-7);
        }
    }
}

#[test]
fn a_move_gives_its_four_bar_over_its_travel() {
    let result = study("motion/least-time", &[]).run().unwrap().to_json();
    let end = &simulate(&result["mechanism"], 1)[1];
    let crank = end["A"] - end["O"];
    assert_near(
        crank.im.atan2(crank.re).to_degrees(),
        result["study"]["problem"]["to"].as_f64().unwrap(),
        1e-9,
    );
}
