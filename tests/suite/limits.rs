//! Limits hold between the steps of a travel, and figures say what they seem to.

use kinopt::Outcome;
use kinopt_simulator::{Mechanism, Motion};

use crate::support::{assert_close, assert_near, on_threads, posed, solve, value, warnings};

fn broken(name: &str, changes: &[(&str, &str)]) -> Vec<String> {
    let outcome = posed(name, changes).evaluate_given().unwrap();
    outcome.violations().map(|own| own.constraint.clone()).collect()
}

fn simulated(outcome: &Outcome) -> Motion {
    Motion::of(Mechanism::read(&outcome.to_json()["mechanism"])).unwrap()
}

#[test]
fn a_region_holds_the_whole_link_at_every_moment() {
    assert_eq!(broken("within", &[]), ["within"]);
    assert_eq!(broken("obstacle-between-steps", &[]), ["avoid"]);
    assert_eq!(broken("pivot-on-wall", &[]), ["avoid"]);
    assert!(broken("pivot-on-wall", &[("problem.input.travel", "[0, 67]")]).is_empty());
}

#[test]
fn a_link_is_as_wide_as_its_part() {
    // The crank's tip comes within 10 of the box.
    let room = ("problem.within", "[[-20, -20], [70, 50]]");
    assert!(broken("within", &[room, ("problem.parts.width", "19.9")]).is_empty());
    assert_eq!(broken("within", &[room, ("problem.parts.width", "20.1")]), ["within"]);
}

#[test]
fn the_peak_of_a_rate_is_found_between_steps() {
    let outcome = posed("peak-between-steps", &[("minimize", "max(P_acceleration)")])
        .evaluate_given()
        .unwrap();
    let truth = simulated(&outcome);
    let size = |input| Some(kinopt_simulator::length(truth.rates(input, 20.0)?.of_joint("P")[1]));
    assert!(!outcome.is_feasible());
    assert_close(outcome.objective(), truth.peak([0.0, 360.0], size).unwrap(), 1e-5);
}

#[test]
fn the_peak_of_a_functions_error_is_found_between_its_points() {
    let root = "[problem]\ntype = 'linkage'\nmechanism = 'four-bar'\nfunction = 'sqrt(x)'\nx = [0, 1]\ninput_swing = 90\noutput_swing = 60";
    let outcome = solve(root, &[("budget.evaluations", "3000")]);
    let truth = simulated(&outcome);
    let first = outcome.series("function_errors").unwrap()[0];
    let error = |step: u32| {
        let share = (f64::from(step) / 3000.0).powi(2);
        (first + truth.at(90.0 * share).unwrap().turn("rocker") - 60.0 * share.sqrt()).abs()
    };
    assert_close(outcome.objective(), (0..=3000).map(error).fold(0.0, f64::max), 1e-5);
}

#[test]
fn a_time_ratio_is_of_one_stroke_out_and_one_back() {
    let outcome = posed("four-strokes", &[("budget.evaluations", "20000")]).run().unwrap();
    assert!(outcome.is_feasible() && outcome.objective() > 1.5, "{outcome}");
    let truth = simulated(&outcome);
    let angle = |step: i32| truth.at(0.25 * f64::from(step)).unwrap().turn("follower");
    let ways: Vec<bool> = (0..=1440).map(|step| angle(step + 1) > angle(step)).collect();
    assert_eq!(ways.windows(2).filter(|pair| pair[0] != pair[1]).count(), 2);
}

#[test]
fn a_pistons_pin_carries_the_piston() {
    let outcome = posed("piston-pin", &[("minimize", "max(E_force)")]).evaluate_given().unwrap();
    assert!(!outcome.is_feasible());
    assert_close(outcome.objective(), 0.6 * 0.04 * 157.08f64.powi(2) * (1.0 + 40.0 / 140.0), 1e-9);
}

#[test]
fn a_sample_that_strays_from_a_region_can_still_be_built() {
    let outcome = posed("edge-of-region", &[]).evaluate_given().unwrap();
    assert!(outcome.is_feasible() && warnings(&outcome).is_empty(), "{outcome}");
    assert_eq!(outcome.quantity("failed_samples"), Some(0.0));
    assert_near(outcome.quantity("failure_rate(pivots_within)").unwrap(), 0.75, 0.01);
}

#[test]
fn a_short_budget_still_gives_a_design() {
    let outcome = on_threads(1, || {
        posed("short-budget", &[("budget", "{ evaluations = 1500 }")]).run().unwrap()
    });
    assert!(outcome.objective().is_finite() && outcome.evaluations() > 1200, "{outcome}");
}

#[test]
fn a_pivot_that_nothing_depends_on_stays() {
    let outcome = posed("drifting-pivot", &[("budget.evaluations", "3000")]).run().unwrap();
    assert!(outcome.is_feasible(), "{outcome}");
    assert_eq!([value(&outcome, "O_x"), value(&outcome, "O_y")], [0.0; 2]);
}

#[test]
fn any_side_of_a_link_can_be_bounded() {
    let sides = |outcome: &Outcome| ["O-H", "O-S"].map(|name| outcome.quantity(name).unwrap());
    let outcome = posed("bound-on-a-side", &[("bounds.O-S", "[200, 300]")]).run().unwrap();
    assert!(outcome.is_feasible() && sides(&outcome)[1] > 200.0 - 1e-5, "{outcome}");
    assert_close(sides(&outcome)[0], 800.0, 1e-7);
}
