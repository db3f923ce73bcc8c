//! Fits as people run them: every start is 1, and there are no bounds.

use kinopt::core::Random;
use kinopt::{Outcome, Status};
use rand::{Rng, SeedableRng};

use crate::support::{Folder, assert_close, assert_near, case, solve, value, warnings};

fn source(residual: &str, names: &str, rows: &[[f64; 2]]) -> String {
    let starts: String = names.split(' ').map(|name| format!("{name} = 1\n")).collect();
    format!(
        "[problem]\ntype = 'formula'\nresidual = '{residual}'\ndata = {{ columns = ['x', 'y'], rows = {rows:?} }}\n[start]\n{starts}"
    )
}

/// `count` points of a curve, each off by up to a thousandth of its range.
fn sample([from, to]: [f64; 2], count: u32, curve: impl Fn(f64) -> f64) -> Vec<[f64; 2]> {
    let mut random = Random::seed_from_u64(count.into());
    let places: Vec<f64> =
        (0..count).map(|i| from + (to - from) * f64::from(i) / f64::from(count - 1)).collect();
    let range = places.iter().map(|&x| (curve(x) - curve(from)).abs()).fold(0.0, f64::max);
    places.into_iter().map(|x| [x, curve(x) + range * random.random_range(-1e-3..1e-3)]).collect()
}

#[track_caller]
fn assert_design(outcome: &Outcome, names: &str, expected: &[f64], share: f64) {
    for (name, &expected) in names.split(' ').zip(expected) {
        assert!(
            (value(outcome, name) / expected - 1.0).abs() < share,
            "{name} is not {expected}: {outcome}"
        );
    }
    assert!(outcome.status() == Status::Converged && warnings(outcome).is_empty(), "{outcome}");
}

/// The expected values are those of a separate Gauss–Newton fit to the same files, in Python.
#[test]
fn a_far_peak_a_slow_rate_and_a_tiny_current() {
    for (name, names, expected) in [
        ("far-peak", "a m s", [1.01123, 5011.97, 2.94624]),
        ("seconds", "a b c", [51.2261, 7.8518e-8, 19.2682]),
        ("tiny-y", "a m s", [1.01123e-12, 11.9742, 2.94624]),
    ] {
        assert_design(&case(&format!("solving/fit-{name}")).run().unwrap(), names, &expected, 1e-5);
    }
}

#[test]
fn common_curves_give_back_the_parameters_that_made_them() {
    /// The model, its parameters, the range of x, the curve, and the parameters' values.
    type Curve = (&'static str, &'static str, [f64; 2], fn(f64) -> f64, &'static [f64]);
    let curves: [Curve; 8] = [
        (
            "a / (1 + exp(-k*(x - m))) + c",
            "a k m c",
            [1970.0, 2020.0],
            |x| 80.0 / (1.0 + (-0.4 * (x - 1994.0)).exp()) + 10.0,
            &[80.0, 0.4, 1994.0, 10.0],
        ),
        (
            "a / (1 + exp(c - k*x))",
            "a c k",
            [1970.0, 2020.0],
            |x| 3e6 / (1.0 + (598.2 - 0.3 * x).exp()),
            &[3e6, 598.2, 0.3],
        ),
        (
            "a*sin(w*x + p) + c",
            "a w p c",
            [0.0, 2e-3],
            |x| 5.0 * (31_400.0 * x + 0.7).sin() + 2.0,
            &[5.0, 31_400.0, 0.7, 2.0],
        ),
        ("v*x / (k + x)", "v k", [0.0, 5e-6], |x| 3e-9 * x / (4e-7 + x), &[3e-9, 4e-7]),
        (
            "a / (1 + ((x - m)/w)^2)",
            "a m w",
            [2.39e9, 2.41e9],
            |x| 1e-3 / (1.0 + ((x - 2.403e9) / 8e5).powi(2)),
            &[1e-3, 2.403e9, 8e5],
        ),
        ("a * x^n", "a n", [1e3, 1e5], |x| 2e8 * x.powf(-0.6), &[2e8, -0.6]),
        (
            "a * exp(-x/t) * cos(2*pi*f*x)",
            "a t f",
            [0.0, 0.1],
            |x| 4.0 * (-x / 0.03).exp() * (std::f64::consts::TAU * 120.0 * x).cos(),
            &[4.0, 0.03, 120.0],
        ),
        ("a * exp(-e/x)", "a e", [300.0, 400.0], |x| 1e7 * (-3000.0 / x).exp(), &[1e7, 3000.0]),
    ];
    for (model, names, range, curve, expected) in curves {
        let outcome =
            solve(&source(&format!("y - ({model})"), names, &sample(range, 120, curve)), &[]);
        assert_design(&outcome, names, expected, 0.02);
    }
}

#[test]
fn a_narrow_peak_in_a_long_table_is_found_in_few_evaluations() {
    let rows = sample([0.0, 1e4], 10_000, |x| 2.0 * (-0.5 * ((x - 7321.0) / 4.0).powi(2)).exp());
    let outcome = solve(&source("y - a*exp(-0.5*((x - m)/s)^2)", "a m s", &rows), &[]);
    assert_design(&outcome, "a m s", &[2.0, 7321.0, 4.0], 0.01);
    assert!(outcome.evaluations() < 20_000);
}

#[test]
fn among_equal_optima_the_start_chooses() {
    let rows = sample([0.0, 20.0], 60, |x| 3.0 * (-x / 1.5).exp() + 5.0 * (-x / 9.0).exp());
    let decays = source("y - a*exp(-x/s) - b*exp(-x/t)", "a s b t", &rows);
    assert_design(&solve(&decays, &[("start.t", "10")]), "s t", &[1.5, 9.0], 0.05);
    assert_design(&solve(&decays, &[("start.s", "10")]), "s t", &[9.0, 1.5], 0.05);
    let mut peak = case("solving/fit-far-peak");
    peak.set("start.s", "-1").unwrap();
    assert_design(&peak.run().unwrap(), "s", &[-2.94624], 1e-5);
}

#[test]
fn a_line_has_the_textbook_statistics() {
    let rows = [[1.0, 2.0], [2.0, 4.0], [3.0, 5.0], [4.0, 4.0], [5.0, 5.0]];
    let line = solve(&source("y - (m*x + c)", "m c", &rows), &[]);
    // sse = 2.4 of a total of 6, Σ(x − 3)² = 10 and Σx² = 55.
    for (name, expected) in [
        ("r_squared", 0.6),
        ("std_error(m)", 0.08f64.sqrt()),
        ("std_error(c)", 0.88f64.sqrt()),
        ("correlation(m, c)", -3.0 / 11f64.sqrt()),
    ] {
        assert_close(line.quantity(name).unwrap(), expected, 1e-9);
    }
    let through_origin = solve(&source("(m*x + c - y) / 2", "m c", &rows), &[("bounds.c", "0")]);
    assert_close(
        through_origin.quantity("std_error(m)").unwrap(),
        (6.8f64 / 4.0 / 55.0).sqrt(),
        1e-9,
    );
    assert_near(through_origin.quantity("r_squared").unwrap(), 1.0 - 6.8 / 6.0, 1e-9);
    assert!(through_origin.quantity("std_error(c)").is_none());
}

#[test]
fn parameters_that_the_data_leave_open_are_named() {
    let message = |outcome: Outcome| {
        assert_eq!(warnings(&outcome), ["undetermined"], "{outcome}");
        outcome.warnings()[0].message.clone()
    };
    let runaway = message(case("solving/fit-runaway").run().unwrap());
    assert!(runaway.contains("`a`") && runaway.contains("`c`"), "{runaway}");
    let line = sample([1.0, 9.0], 20, |x| 6.0 * x);
    assert!(
        message(solve(&source("y - a*b*x - c", "a b c", &line), &[]))
            .contains("determine `a` and `b`:")
    );
    // An offset of about zero is well determined, though its error exceeds it.
    assert!(warnings(&solve(&source("y - a*x - c", "a c", &line), &[])).is_empty());
}

#[test]
fn the_report_plots_the_data_with_the_curve() {
    let rows = sample([0.0, 4.0], 9, |x| (-x).exp());
    let folder = Folder::new().with("s.toml", source("y - a*exp(-k*x)", "a k", &rows));
    folder.kinopt("run s.toml --out o").expect(0);
    let plot = folder.read("o/fit.svg");
    assert!(plot.contains("class=\"dots") && plot.contains("class=\"line"), "{plot}");
}
