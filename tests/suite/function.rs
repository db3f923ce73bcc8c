//! The five-bar function generator.

use insta::assert_snapshot;
use kinopt::Outcome;

use crate::errors::complaints;
use crate::support::{assert_digits, assert_near, design, solve, study};

const LENGTHS: &str = "first second coupler output";

/// The figures are from a separate Python program. Bilgincan and Kiper print the same lengths for equal
/// spacing, to three decimals, and errors of 2.96 and 2.85.
#[test]
fn least_squares_gives_the_known_designs() {
    for (name, lengths, node_error, max_error) in [
        ("equal-30", "2.38235 1.63655 2.67088 1.57656", "2.9601", "2.9601"),
        ("equal-10", "1.99103 1.76483 2.37088 1.62869", "2.8512", "2.8512"),
        ("chebyshev-30", "2.05464 1.73507 2.41443 1.60836", "2.7650", "2.7753"),
        ("chebyshev-10", "2.05464 1.73507 2.41443 1.60836", "2.6087", "2.7753"),
    ] {
        let outcome = solve(&format!("function/{name}"), &[]);
        for (name, length) in LENGTHS.split(' ').zip(lengths.split(' ')) {
            assert_digits(outcome.design().number(name).unwrap(), length);
        }
        assert_digits(outcome.quantity("node_error").unwrap(), node_error);
        assert_digits(outcome.quantity("max_error").unwrap(), max_error);
    }
    for (name, max_error) in [("chebyshev-30", "2.80"), ("chebyshev-10", "4.97")] {
        let printed = study(&format!("function/{name}"), &[]).evaluate_published().unwrap();
        assert_digits(printed.quantity("max_error").unwrap(), max_error);
    }
}

/// The design and its error of 2.207 are not in the paper. They are from a separate Python program.
#[test]
fn minimax_beats_least_squares_and_free_ranges_beat_that() {
    let known = study("function/minimax", &[])
        .evaluate(&design(LENGTHS, &[1.37286, 2.25175, 2.12307, 1.78832]));
    assert_digits(known.unwrap().objective(), "2.207");
    assert!(solve("function/minimax", &[]).objective() <= 2.21);
    let free = solve("function/minimax", &[("problem.vary_angles", "15")]);
    assert!(free.objective() < 2.0);
    assert_near(
        greatest_error(
            &free,
            |x, y| x.powf(1.1) * y.powf(1.4),
            [5f64.powf(1.1), 9f64.powf(1.1) * 4f64.powf(1.4)],
        ),
        free.objective(),
        1e-7,
    );
    assert!(study("function/minimax", &[("problem.vary_angles", "15")]).check().unwrap().passes());
}

/// By the law of cosines, on x in 5 to 9 and y in 1 to 4, given the extremes of z.
fn greatest_error(outcome: &Outcome, z: fn(f64, f64) -> f64, [least, most]: [f64; 2]) -> f64 {
    let get = |name: &str| outcome.design().number(name);
    let [a, b, d, e, branch] =
        ["first", "second", "coupler", "output", "branch"].map(|name| get(name).unwrap());
    let angle = |name: &str, usual: [f64; 2], share: f64| {
        let [start, end] = [("start", usual[0]), ("end", usual[1])]
            .map(|(end, usual)| get(&format!("{name}_{end}")).unwrap_or(usual));
        (start + share * (end - start)).to_radians()
    };
    let error = |(u, v): (f64, f64)| {
        let (theta, phi) = (angle("theta", [75.0, 30.0], u), angle("phi", [80.0, 130.0], v));
        let (x, y) = (a * theta.cos() + b * phi.cos() - 1.0, a * theta.sin() + b * phi.sin());
        let psi =
            y.atan2(x) + branch * ((e * e + x * x + y * y - d * d) / (2.0 * e * x.hypot(y))).acos();
        let [low, high] = [0.0, 1.0].map(|share| angle("psi", [120.0, 170.0], share));
        let made = least + (most - least) * (psi - low) / (high - low);
        100.0 * (made - z(5.0 + 4.0 * u, 1.0 + 3.0 * v)).abs() / least.abs().max(most.abs())
    };
    let shares = || (0..=100).map(|step| f64::from(step) / 100.0);
    shares().flat_map(|u| shares().map(move |v| (u, v))).map(error).fold(0.0, f64::max)
}

#[test]
fn other_functions_get_designs_with_the_error_that_is_reported() {
    type Case = (&'static str, fn(f64, f64) -> f64, [f64; 2]);
    let cases: [Case; 3] = [
        ("x * y", |x, y| x * y, [5.0, 36.0]),
        ("sqrt(x + y)", |x, y| (x + y).sqrt(), [6f64.sqrt(), 13f64.sqrt()]),
        // Its greatest value lies between the points of every grid.
        (
            "3 - (x - 6.013)^2 - (y - 2.507)^2",
            |x, y| 3.0 - (x - 6.013).powi(2) - (y - 2.507).powi(2),
            [3.0 - 2.987f64.powi(2) - 1.507f64.powi(2), 3.0],
        ),
    ];
    for (text, function, extremes) in cases {
        let outcome = solve("function/minimax", &[("problem.function", text)]);
        assert_near(greatest_error(&outcome, function, extremes), outcome.objective(), 1e-6);
        let rival = solve(
            "function/minimax",
            &[("problem.function", text), ("solver", "de"), ("budget.evaluations", "4000")],
        );
        assert!(outcome.objective() <= rival.objective() + 1e-6, "{outcome}{rival}");
    }
}

#[test]
fn a_linkage_that_comes_apart_inside_the_domain_is_named() {
    // The input links are in line at θ = φ = 180°, where the span is 5, and nowhere on the edge.
    let study = study(
        "function/minimax",
        &[("problem.theta", "[140, 221]"), ("problem.phi", "[130, 233]")],
    );
    let outcome = study.evaluate(&design(LENGTHS, &[2.0, 2.0, 2.5, 2.4])).unwrap();
    assert_near(outcome.quantity("assembly_margin").unwrap(), -0.1, 1e-12);
    assert!(outcome.to_string().contains("cannot be assembled"));
}

#[test]
fn bad_functions_ranges_and_grids_are_refused() {
    let valid = "solver = 'five-bar-least-squares'\n[problem]\ntype = 'five-bar-function'\nfunction = 'x * y'\n\
                 x = [5, 9]\ny = [1, 4]\ntheta = [75, 30]\nphi = [80, 130]\npsi = [120, 170]\ngrid = [9, 9]";
    let studies = [
        ("x * y", "sin(x)^2 + cos(x)^2"),
        ("x * y", "ln(y - 2)"),
        ("x * y", "1 / (x - 6.0123)"),
        ("x * y", "x * t"),
        ("[5, 9]", "[5, 5]"),
        ("[120, 170]", "[120, 120]"),
        ("[9, 9]", "[1, 3]"),
        ("[120, 170]", "[300, 350]"),
    ];
    let studies = studies.map(|(from, to)| valid.replace(from, to));
    assert_snapshot!(complaints(&studies.each_ref().map(String::as_str)));
}

#[test]
fn a_sample_has_the_greatest_error_of_the_whole_grid() {
    // Samples look at a part of the grid, and a report at all of it.
    let spread =
        [("uncertainty.variables.first.uniform", "1e-13"), ("uncertainty.final_samples", "2")];
    for function in ["'x^1.1 * y^1.4'", "'sin(3 * x) * y'", "'x + y + exp(-4000 * (x - 7.09)^2)'"] {
        for lengths in [[2.01, 1.754, 2.383, 1.616], [1.39, 2.23, 2.12, 1.79], [1.5, 2.5, 2.0, 2.2]]
        {
            let changes = [spread[0], spread[1], ("problem.function", function)];
            let design = crate::support::design("first second coupler output", &lengths);
            let outcome =
                crate::support::study("function/minimax", &changes).evaluate(&design).unwrap();
            crate::support::assert_close(
                outcome.quantity("mean(max_error)").unwrap(),
                outcome.objective(),
                1e-9,
            );
        }
    }
}

#[test]
fn a_target_ends_the_search_of_the_coarse_grid_too() {
    let run = |target: &str| {
        let mut study = kinopt::Study::load("function/minimax").unwrap();
        study.set("budget.target", target).unwrap();
        study.run().unwrap()
    };
    let (reached, missed) = (run("2.25"), run("2.2"));
    assert!(reached.status() == kinopt::Status::Target && reached.objective() <= 2.25);
    assert!(10 * reached.evaluations() < missed.evaluations(), "{reached}");
    // The coarse grid does reach this one, which must not end the search.
    assert!(missed.status() == kinopt::Status::Converged && missed.objective() < 2.203, "{missed}");
}
