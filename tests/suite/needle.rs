//! The needle drive.

use std::f64::consts::TAU;

use insta::assert_snapshot;
use kinopt::Outcome;

use crate::errors::complaints;
use crate::support::{Folder, assert_digits, assert_near, design, solve, study};

const LINKS: &str = "rocker link rod crank arm coupler ground offset";
const PLAIN: &str = "subject_to = []\nproblem.type = 'needle-drive'";

fn published(name: &str) -> Outcome {
    study(&format!("needle/{name}"), &[]).evaluate_published().unwrap()
}

/// The designs are those of Hajizadeh, Ebrahimi and Payvandy. The figures were recomputed from them by
/// a separate Python program.
#[test]
fn the_published_drives_give_their_figures() {
    let drives = ["slider-crank", "speed", "speed-jerk"].map(published);
    for (quantity, figures) in [
        ("stroke", ["30.000", "30.167", "29.910"]),
        ("zone_start", ["68.22", "117.18", "125.90"]),
        ("zone_end", ["90.37", "143.54", "150.96"]),
        ("speed_sum", ["343.775"; 3]),
        ("mean_speed", ["15.523", "13.043", "13.715"]),
        ("peak_speed", ["15.721", "13.583", "13.844"]),
        ("heat", ["93.15", "78.30", "82.30"]),
        ("jerk_sum", ["3492.8", "4577.1", "3904.1"]),
        // The first is acos(15/48).
        ("min_transmission", ["71.79", "32.5", "53.3"]),
    ] {
        drives
            .iter()
            .zip(figures)
            .for_each(|(drive, figure)| assert_digits(drive.quantity(quantity).unwrap(), figure));
    }
    for (quarter, height) in
        ["-1.627458", "-0.828281", "-20.713712", "-22.508381"].into_iter().enumerate()
    {
        assert_digits(drives[1].series("position").unwrap()[90 * quarter], height);
    }
}

#[test]
fn rates_and_peaks_agree_with_differences_of_the_series_at_any_speed() {
    let omega = 3000.0 * TAU / 60.0;
    let offset = study(PLAIN, &[("problem.mechanism", "slider-crank"), ("problem.rpm", "3000")]);
    let links = study("needle/speed", &[("problem.rpm", "3000")]).evaluate_published().unwrap();
    assert_near(links.quantity("mean_speed").unwrap() / omega, 13.043, 1e-3);
    for drive in [offset.evaluate(&design("crank rod offset", &[14.0, 35.0, -9.0])).unwrap(), links]
    {
        let step = TAU / 360.0 / omega;
        let greatest = |name| {
            drive.series(name).unwrap().iter().fold(0.0, |most, value| value.abs().max(most))
        };
        for pair in ["position", "speed", "acceleration", "jerk"].windows(2) {
            let (values, rates) = (drive.series(pair[0]).unwrap(), drive.series(pair[1]).unwrap());
            for (five, rate) in values.windows(5).zip(&rates[2..]) {
                assert_near(
                    (8.0 * (five[3] - five[1]) - five[4] + five[0]) / (12.0 * step),
                    *rate,
                    1e-4 * greatest(pair[1]),
                );
            }
        }
        let jerk_sum: f64 = drive.series("jerk").unwrap().iter().map(|jerk| jerk.abs()).sum();
        for (quantity, sampled) in [
            ("peak_jerk", greatest("jerk")),
            ("peak_acceleration", greatest("acceleration")),
            ("jerk_sum", jerk_sum),
        ] {
            assert_near(drive.quantity(quantity).unwrap() / sampled, 1.0, 1e-3);
        }
    }
}

#[test]
fn the_studies_beat_the_paper() {
    assert!(solve("needle/speed-jerk", &[]).quantity("jerk_sum").unwrap() < 1.002 * 3760.1);
    assert!(solve("needle/slowest", &[]).objective() < 1.002 * 13.132);
    assert_digits(solve("needle/speed", &[("solver.effort", "0.05")]).objective(), "343.775");
    let front = solve("needle/pareto", &[]);
    for [speed, jerk] in [[13.043, 4577.1], [13.715, 3904.1]] {
        assert!(
            front.front().any(|member| member.objectives()[0] < speed - 0.001
                && member.objectives()[1] < jerk - 0.1)
        );
    }
}

#[test]
fn a_users_stroke_and_zone_are_met() {
    for mechanism in ["link-drive", "slider-crank"] {
        let changes = [
            ("problem.mechanism", mechanism),
            ("problem.stroke", "44"),
            ("problem.zone", "[0, 41]"),
        ];
        let outcome = solve("problem.type = 'needle-drive'", &changes);
        assert_near(outcome.quantity("stroke").unwrap(), 44.0, 0.2 + 1e-8);
        assert!(
            outcome.objective()
                < outcome.to_json()["baseline"]["quantities"]["mean_speed"].as_f64().unwrap()
        );
    }
    let whole = solve("needle/slider-crank", &[("problem.zone", "[0, 30]")]);
    assert_near(whole.objective(), 30.0 / (TAU / 2.0), 1e-6);
}

#[test]
fn the_summary_sets_a_drive_beside_the_usual_one() {
    assert_snapshot!(Folder::new().kinopt("eval needle/speed-jerk").expect(0).stdout);
}

#[test]
fn what_cannot_work_is_named() {
    for (index, length, cause) in
        [(3, 17.0, "grashof"), (2, 20.0, "assembly"), (1, 90.0, "assembly"), (3, 3.0, "zone")]
    {
        let mut lengths = [15.18, 45.84, 41.29, 10.55, 40.86, 38.79, 37.78, 12.47];
        lengths[index] = length;
        let outcome = study(PLAIN, &[]).evaluate(&design(LINKS, &lengths)).unwrap();
        assert_eq!(
            outcome.violations().map(|margin| &*margin.constraint).collect::<Vec<_>>(),
            [cause]
        );
    }
    let complaints = complaints(&[
        "[problem]\ntype = 'needle-drive'\nzone = [20, 35]",
        "[problem]\ntype = 'needle-drive'\nstroke = 12",
        "[problem]\ntype = 'needle-drive'\nzone = [5, 5]",
        "[problem]\ntype = 'needle-drive'\nstroke = 0.034\nzone = [0.014, 0.02]",
    ]);
    assert_snapshot!(complaints);
}

#[test]
fn exact_derivatives_agree_with_differences() {
    let cases = [
        ("needle/slowest", "problem.zone=[11.5, 17.5]"),
        ("needle/slowest", "problem.zone=[0, 20]"),
        ("needle/slider-crank", "bounds={ crank = [10, 20] }"),
    ];
    for (study, change) in cases {
        let output = std::process::Command::new(env!("CARGO_BIN_EXE_kinopt-under-test"))
            .args(["check", study, "--set", change])
            .output()
            .unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && printed.contains("jerk_sum"), "{study}: {printed}");
    }
}
