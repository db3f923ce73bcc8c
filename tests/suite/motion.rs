//! Time-optimal motion.

use std::f64::consts::PI;

use insta::assert_snapshot;
use kinopt::Outcome;
use kinopt::core::Random;
use rand::{Rng, SeedableRng};
use serde_json::json;

use crate::errors::complaints;
use crate::support::{assert_digits, assert_near, solve, study};

const MASS: &str =
    "[problem]\ntype = 'double-integrator'\nmass = 2\nforce = [-1, 3]\nfrom = 1\nto = -5";

fn get(outcome: &Outcome, name: &str) -> f64 {
    outcome.quantity(name).unwrap()
}

/// A linkage of slender rods, by trigonometry and differences. It shares no code with kinopt's own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rods {
    pub(crate) lengths: [f64; 4],
    pub(crate) masses: [f64; 3],
    pub(crate) branch: f64,
}

impl Rods {
    /// For each link: the two parts of its centre and of its direction.
    fn pose(&self, angle: f64) -> [[f64; 4]; 3] {
        let [ground, crank, coupler, rocker] = self.lengths;
        let a = [crank * angle.cos(), crank * angle.sin()];
        let span = (ground - a[0]).hypot(a[1]);
        let turn = (-a[1]).atan2(ground - a[0])
            + self.branch
                * ((coupler * coupler + span * span - rocker * rocker) / (2.0 * coupler * span))
                    .acos();
        let b = [a[0] + coupler * turn.cos(), a[1] + coupler * turn.sin()];
        [([0.0, 0.0], a), (a, b), ([ground, 0.0], b)]
            .map(|(p, q)| [(p[0] + q[0]) / 2.0, (p[1] + q[1]) / 2.0, q[0] - p[0], q[1] - p[1]])
    }

    pub(crate) fn potential(&self, angle: f64) -> f64 {
        self.pose(angle).iter().zip(self.masses).map(|(link, mass)| 9.81 * mass * link[1]).sum()
    }

    pub(crate) fn inertia(&self, angle: f64) -> f64 {
        let (before, after) = (self.pose(angle - 1e-5), self.pose(angle + 1e-5));
        let rate =
            |link: usize, part: usize| ((after[link][part] - before[link][part]) / 2e-5).powi(2);
        (0..3)
            .map(|i| self.masses[i] * (rate(i, 0) + rate(i, 1) + (rate(i, 2) + rate(i, 3)) / 12.0))
            .sum()
    }

    /// The time from rest to `goal` under a constant torque, by the energy balance.
    fn time(&self, rest: f64, goal: f64, torque: f64) -> f64 {
        let pace = |share: f64| {
            let angle = rest + (goal - rest) * share * share;
            let energy = torque * (angle - rest) - (self.potential(angle) - self.potential(rest));
            2.0 * share * (goal - rest).abs() * (self.inertia(angle) / (2.0 * energy)).sqrt()
        };
        (0..4000).map(|step| pace((f64::from(step) + 0.5) / 4000.0)).sum::<f64>() / 4000.0
    }
}

/// The five angles are from a separate Python program.
#[test]
fn a_free_fall_follows_the_known_course_and_keeps_its_energy() {
    let rods = Rods { lengths: [3.0, 1.0, 4.0, 2.5], masses: [1.0; 3], branch: 1.0 };
    let idle = json!({ "duration": 2.5, "time": [0, 2.5], "torque": [0, 0] });
    let fall = |changes: &[_]| {
        study("motion/least-time", changes)
            .evaluate(&serde_json::from_value(idle.clone()).unwrap())
            .unwrap()
    };
    let outcome = fall(&[("problem.from", "90"), ("problem.to", "91")]);
    assert_eq!(
        outcome.violations().map(|margin| &*margin.constraint).collect::<Vec<_>>(),
        ["arrival"]
    );
    for (index, angle) in
        ["1.311501", "-0.235227", "-2.442866", "-4.031874", "-4.243954"].into_iter().enumerate()
    {
        assert_digits(outcome.series("angle").unwrap()[40 * (index + 1)].to_radians(), angle);
    }
    let outcome = fall(&[
        ("problem.from", "90"),
        ("problem.to", "91"),
        ("problem.inertias", &format!("{:?}", [1.0 / 12.0, 16.0 / 12.0, 6.25 / 12.0])),
    ]);
    for (angle, speed) in
        outcome.series("angle").unwrap().iter().zip(outcome.series("speed").unwrap())
    {
        let energy = 0.5 * rods.inertia(angle.to_radians()) * speed * speed
            + rods.potential(angle.to_radians());
        assert_near(energy, rods.potential(PI / 2.0), 1e-7);
    }
}

/// The figures are from a separate Python program.
#[test]
fn the_least_efforts_are_the_known_ones() {
    for (duration, effort, torque, jerk) in [
        ("1.0", "15.4332", "8.649", "137"),
        ("0.8", "14.9120", "8.868", "130"),
        ("0.6", "14.5555", "8.835", "150"),
        ("0.52", "15.8807", "9.000", "251"),
        ("0.5", "18.8938", "9.000", "600"),
    ] {
        for name in ["motion/least-time", "motion/least-time-paper"] {
            let outcome = solve(name, &[("problem.duration", duration)]);
            assert_digits(outcome.objective(), effort);
            assert_digits(get(&outcome, "peak_torque"), torque);
            assert_near(get(&outcome, "peak_jerk") / jerk.parse::<f64>().unwrap(), 1.0, 0.01);
            let hamiltonian = outcome.series("hamiltonian").unwrap();
            assert!(
                hamiltonian.len() > 200
                    && hamiltonian.iter().all(|value| (value - hamiltonian[0]).abs()
                        < 1e-3 * (40.0 + hamiltonian[0].abs()))
            );
        }
    }
}

/// Nikoobin and Kamal (2016) print 0.49868 s. The other figures are from a separate Python program,
/// which found 0.51206 s by direct transcription on 800 intervals.
#[test]
fn the_four_studies_give_the_known_results() {
    let exact = solve("motion/least-time", &[]);
    for (name, figure) in
        [("duration", "0.4985702"), ("switch_time", "0.427623"), ("switch_angle", "26.5308")]
    {
        assert_digits(get(&exact, name), figure);
    }
    assert_eq!(exact.to_json()["details"]["solution"]["switching_function_agrees"], true);
    assert!(exact.series("hamiltonian").unwrap().iter().all(|value| value.abs() < 1e-8));
    assert_digits(solve("motion/least-time", &[("problem.gravity", "0")]).objective(), "0.460529");
    assert_digits(solve("motion/least-time", &[("problem.branch", "-1")]).objective(), "0.772282");

    let paper = solve("motion/least-time-paper", &[]);
    assert_near(paper.objective(), 0.49868, 3e-4);
    let trials = paper.to_json()["details"]["continuation"].take();
    assert_eq!(
        (&trials[0]["duration"], &trials[0]["outcome"], &trials[6]["outcome"]),
        (&json!(1.0), &json!("solved"), &json!("no solution"))
    );
    let paper = solve("motion/jerk-paper", &[]);
    assert!(get(&paper, "peak_jerk") > 145.0 && (paper.objective() - 0.6).abs() < 0.01);
    assert_near(solve("motion/jerk-limited", &[]).objective(), 0.51206, 3e-4);
}

#[test]
fn a_free_mass_moves_as_the_textbook_says() {
    // It gathers speed at 0.5 and loses it at 1.5, over 6.
    let least = (2.0 * 6.0 * (1.0 / 0.5 + 1.0 / 1.5_f64)).sqrt();
    assert_near(solve(MASS, &[]).objective(), least, 1e-9);
    assert_near(solve(MASS, &[("solver", "pontryagin")]).objective(), least, 2e-3);
    assert_near(
        solve(MASS, &[("solver", "pontryagin"), ("problem.duration", "20")]).objective(),
        6.0 * 4.0 * 36.0 / 8000.0,
        1e-8,
    );
    // With so little jerk the force never reaches a limit.
    assert_near(
        solve(MASS, &[("problem.max_jerk", "0.01")]).objective(),
        (12.0 * 6.0 / 0.01_f64).cbrt(),
        2e-3,
    );
}

#[test]
fn random_moves_take_the_time_that_the_energy_balance_gives() {
    let (mut random, mut moves) = (Random::seed_from_u64(8), 0);
    while moves < 50 {
        let lengths = [
            3.0,
            random.random_range(0.3..1.2),
            random.random_range(2.6..3.6),
            random.random_range(2.0..3.0),
        ];
        let rods = Rods {
            lengths,
            masses: [(); 3].map(|()| random.random_range(0.2..3.0)),
            branch: if random.random() { 1.0 } else { -1.0 },
        };
        let from: f64 = random.random_range(-PI..PI);
        let to = from + random.random_range(0.2..5.0) * if random.random() { 1.0 } else { -1.0 };
        // The least torques that can start and stop the move, and then a motor with a little or much to spare.
        let along = (1..=2000).map(|step| f64::from(step) / 2000.0 * (to - from));
        let mean_slope = |rest: f64, step: f64| {
            (rods.potential(rest + step) - rods.potential(rest)) / (step.abs())
        };
        let needs = [(from, 1.0), (to, -1.0)].map(|(rest, way)| {
            along.clone().map(|step| mean_slope(rest, way * step)).fold(0.5, f64::max)
        });
        let spare = if moves % 2 == 0 { 1.02 } else { random.random_range(1.2..6.0) };
        let way = (to - from).signum();
        let (drive, brake) = (way * spare * needs[0], -way * spare * needs[1]);
        let switch = (rods.potential(to) - rods.potential(from) + drive * from - brake * to)
            / (drive - brake);
        let expected = rods.time(from, switch, drive) + rods.time(to, switch, brake);
        if expected.is_nan() {
            continue;
        }
        let problem = json!({
            "type": "four-bar-motion", "lengths": lengths, "masses": rods.masses, "branch": rods.branch,
            "torque": [drive.min(brake), drive.max(brake)], "from": from.to_degrees(), "to": to.to_degrees(),
        });
        let outcome = kinopt::Study::parse("random", &json!({ "problem": problem }).to_string())
            .unwrap()
            .run()
            .unwrap();
        assert!(
            outcome.is_feasible()
                && outcome.evaluations() == 1
                && get(&outcome, "end_angle_error") < 1e-5,
            "{problem}\n{outcome}"
        );
        assert_near(outcome.objective() / expected, 1.0, 1e-5);
        moves += 1;
    }
}

#[test]
fn a_tighter_jerk_limit_takes_longer_and_is_kept() {
    for changes in [
        [("problem.to", "30"), ("problem.torque", "[-9, 9]")],
        [("problem.to", "-140"), ("problem.torque", "[-12, 20]")],
    ] {
        let mut before = solve("motion/least-time", &changes).objective();
        for limit in ["3000", "300", "100", "30", "10"] {
            let outcome = solve(
                "motion/least-time",
                &[changes[0], changes[1], ("problem.max_jerk", limit), ("solver.effort", "0.05")],
            );
            assert!(
                outcome.objective() > before
                    && get(&outcome, "peak_jerk") <= limit.parse().unwrap(),
                "{outcome}"
            );
            before = outcome.objective();
        }
    }
}

#[test]
fn a_move_that_is_mistimed_misses_the_goal() {
    let exact = solve("motion/least-time", &[]);
    let spread = ("uncertainty.variables.duration.normal", "'5%'");
    let changes = [spread, ("uncertainty.final_samples", "50"), ("uncertainty.samples", "50")];
    let outcome = study("motion/least-time", &changes).evaluate(exact.design()).unwrap();
    assert!(get(&outcome, "failure_rate(arrival)") > 0.9, "{outcome}");
}

/// The least times are those of `the_four_studies_give_the_known_results`.
#[test]
fn general_solvers_come_near_the_least_time() {
    for (name, least) in [("motion/least-time", 0.498_570), ("motion/jerk-limited", 0.512)] {
        for (solver, within) in [("sqp", 1.05), ("de", 1.1), ("cma-es", 1.1), ("pso", 1.25)] {
            let outcome = solve(name, &[("solver", solver), ("budget.evaluations", "10000")]);
            assert!((least..within * least).contains(&outcome.objective()), "{outcome}");
        }
    }
    let gentle = solve(
        "motion/least-time",
        &[("subject_to", "['effort <= 15']"), ("solver.effort", "0.05")],
    );
    assert!((0.52..0.6).contains(&gentle.objective()), "{gentle}");
}

#[test]
fn an_impossible_move_is_refused_with_its_cause() {
    let valid = "[problem]\ntype = 'four-bar-motion'\nlengths = [3, 1, 4, 2.5]\nmasses = [1, 1, 1]\ntorque = [-9, 9]\nfrom = 0\nto = 30";
    let studies = [
        ("[-9, 9]", "[-9, 4]"),
        ("[-9, 9]", "[8.5, 9]"),
        ("4, 2.5]", "1, 1.1]"),
        ("to = 30", "to = 30\nduration = 0.4"),
        ("[1, 1, 1]", "[1, -1, 1]"),
        ("[1, 1, 1]", "[0, 0, 0]"),
    ];
    let studies = studies.map(|(from, to)| valid.replace(from, to));
    assert_snapshot!(complaints(&studies.each_ref().map(String::as_str)));
}
