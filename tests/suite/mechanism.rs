//! A simulator of its own for the `mechanism` of a result, and the tests of that field.

use std::collections::BTreeMap;

use kinopt::Outcome;
use nalgebra::{Complex, DMatrix, DVector};
use serde_json::Value;

use crate::support::{assert_near, solve, study};

pub(crate) type Point = Complex<f64>;
pub(crate) type Joints = BTreeMap<String, Point>;

pub(crate) fn point(value: &Value) -> Point {
    Point::new(value[0].as_f64().unwrap(), value[1].as_f64().unwrap())
}

/// The joints at `steps + 1` even inputs over its travel, for a crank and any slots in the ground. It
/// keeps every distance on a link by Gauss–Newton, in small steps from the position drawn.
pub(crate) fn simulate(mechanism: &Value, steps: usize) -> Vec<Joints> {
    let drawn: Joints = mechanism["joints"]
        .as_object()
        .unwrap()
        .iter()
        .map(|(name, at)| (name.clone(), point(at)))
        .collect();
    let of = |link: &str| -> Vec<String> {
        serde_json::from_value(mechanism["links"][link].clone()).unwrap()
    };
    let (ground, crank) = (of("ground"), of(mechanism["input"]["link"].as_str().unwrap()));
    let pivot = drawn[crank.iter().find(|joint| ground.contains(joint)).unwrap()];
    let free: Vec<&String> =
        drawn.keys().filter(|joint| !ground.contains(joint) && !crank.contains(joint)).collect();
    let links: Vec<Vec<String>> = mechanism["links"]
        .as_object()
        .unwrap()
        .keys()
        .map(|link| of(link))
        .filter(|link| link.len() > 1)
        .collect();
    let misses = |at: &Joints| {
        let mut misses = Vec::new();
        for link in &links {
            let base = |of: &Joints| of[&link[1]] - of[&link[0]];
            misses.push(base(at).norm_sqr().sqrt() - base(&drawn).norm_sqr().sqrt());
            for joint in &link[2..] {
                let miss = at[joint]
                    - at[&link[0]]
                    - (drawn[joint] - drawn[&link[0]]) * base(at) / base(&drawn);
                misses.extend([miss.re, miss.im]);
            }
        }
        for slider in mechanism["sliders"].as_array().unwrap() {
            let joint = slider["joint"].as_str().unwrap();
            misses.push(
                ((at[joint] - drawn[joint]) * unit(-slider["direction"].as_f64().unwrap())).im,
            );
        }
        DVector::from_vec(misses)
    };
    let nudge = 1e-7 * drawn.values().map(|joint| length(joint - pivot)).fold(0.0, f64::max);
    let (mut at, mut input, travel) = (drawn.clone(), 0.0, point(&mechanism["input"]["travel"]));
    let mut go_to = |goal: f64| {
        while input != goal {
            input = goal.clamp(input - 1.0, input + 1.0);
            crank.iter().for_each(|joint| {
                _ = at.insert(joint.clone(), pivot + (drawn[joint] - pivot) * unit(input))
            });
            for _ in 0..4 {
                let now = misses(&at);
                let column = |unknown: usize| {
                    let mut moved = at.clone();
                    *moved.get_mut(free[unknown / 2]).unwrap() +=
                        nudge * unit(90.0 * (unknown % 2) as f64);
                    (misses(&moved) - &now) / nudge
                };
                let derivatives =
                    DMatrix::from_columns(&(0..2 * free.len()).map(column).collect::<Vec<_>>());
                let step =
                    derivatives.tr_mul(&derivatives).lu().solve(&derivatives.tr_mul(&now)).unwrap();
                free.iter().enumerate().for_each(|(i, joint)| {
                    *at.get_mut(*joint).unwrap() -= Point::new(step[2 * i], step[2 * i + 1])
                });
            }
            assert!(misses(&at).amax() < nudge, "it locks at {input}");
        }
        at.clone()
    };
    (0..=steps)
        .map(|step| go_to(travel.re + (travel.im - travel.re) * step as f64 / steps as f64))
        .collect()
}

pub(crate) fn unit(degrees: f64) -> Point {
    Point::new(degrees.to_radians().cos(), degrees.to_radians().sin())
}

pub(crate) fn length(vector: Point) -> f64 {
    vector.norm_sqr().sqrt()
}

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
