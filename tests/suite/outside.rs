//! Test data that others made, and that cannot ship with kinopt. These tests run with `--ignored`,
//! where `KINOPT_OUTSIDE_DATA` names its folder.

use std::path::PathBuf;

use kinopt::Outcome;

use crate::support::{assert_close, solve, study};

fn data(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("KINOPT_OUTSIDE_DATA").expect("KINOPT_OUTSIDE_DATA is not set"))
        .join(name)
}

fn curve(name: &str) -> String {
    format!(
        "[problem]\ntype = 'four-bar-path'\npoints = '{}.csv'",
        data("curves").join(name).display()
    )
}

/// The best known errors come with the data. None is proven, and none is from the papers.
#[test]
#[ignore = "needs outside data"]
fn curves_from_the_literature() {
    for (name, best) in [
        ("mcgarva.closed", 0.4173),
        ("mkh1.closed", 0.01306),
        ("mkh2.closed", 0.00252),
        ("yu1.closed", 0.2067),
        ("triangle.closed", 1.510),
        ("slice.open", 0.1502),
        ("straight-line.open", 0.0001),
    ] {
        let outcome = solve(&curve(name), &[]);
        assert!(outcome.objective() <= 1.02 * best, "{name}: {outcome}");
    }
}

/// The best known error is that of the design of Bulatović et al. (2016), after refinement.
#[test]
#[ignore = "needs outside data"]
fn a_tiny_timed_curve_within_wide_bounds() {
    let angles: Vec<_> = (0..18).map(|step| 20 * step).collect();
    let links = ["ground", "crank", "coupler", "rocker"].map(|name| format!("{name} = [0, 50]\n"));
    let places =
        ["point_x", "point_y", "origin_x", "origin_y"].map(|name| format!("{name} = [-50, 50]\n"));
    let (problem, links, places) = (curve("mkh1.closed"), links.concat(), places.concat());
    let study = format!(
        "subject_to = []\n{problem}\ntiming = 'increments'\nangles = {angles:?}\n[bounds]\n{links}{places}"
    );
    assert!(solve(&study, &[]).objective() <= 1.02 * 0.022397);
}

#[test]
#[ignore = "needs outside data"]
fn constrained_problems_of_cec_2006() {
    for name in ["g01", "g06", "g08", "g09", "g11", "g15"] {
        let text = std::fs::read_to_string(data("cec2006").join(format!("{name}.toml"))).unwrap();
        let best: f64 = text.lines().next().unwrap().rsplit(' ').next().unwrap().parse().unwrap();
        for seed in 0..10 {
            let mut study = study(&text, &[]);
            study.set_seed(seed);
            let outcome = study.run().unwrap();
            assert!(
                outcome.is_feasible() && (outcome.objective() / best - 1.0).abs() < 2e-4,
                "{name}: {outcome}"
            );
        }
    }
}

const GAUSS: &str = "b1*exp(-b2*x) + b3*exp(-(x-b4)^2/b5^2) + b6*exp(-(x-b7)^2/b8^2)";
const CUBICS: &str = "(b1 + b2*x + b3*x^2 + b4*x^3) / (1 + b5*x + b6*x^2 + b7*x^3)";
const ENSO: &str = "b1 + b2*cos(2*pi*x/12) + b3*sin(2*pi*x/12) + b5*cos(2*pi*x/b4) + b6*sin(2*pi*x/b4) \
                    + b8*cos(2*pi*x/b7) + b9*sin(2*pi*x/b7)";
const REGRESSIONS: [(&str, &str); 18] = [
    ("BoxBOD", "b1*(1 - exp(-b2*x))"),
    ("Chwirut2", "exp(-b1*x) / (b2 + b3*x)"),
    ("DanWood", "b1*x^b2"),
    ("ENSO", ENSO),
    ("Eckerle4", "b1/b2 * exp(-0.5*((x - b3)/b2)^2)"),
    ("Gauss1", GAUSS),
    ("Hahn1", CUBICS),
    ("Kirby2", "(b1 + b2*x + b3*x^2) / (1 + b4*x + b5*x^2)"),
    ("Lanczos3", "b1*exp(-b2*x) + b3*exp(-b4*x) + b5*exp(-b6*x)"),
    ("MGH09", "b1*(x^2 + x*b2) / (x^2 + x*b3 + b4)"),
    ("MGH10", "b1*exp(b2/(x + b3))"),
    ("MGH17", "b1 + b2*exp(-x*b4) + b3*exp(-x*b5)"),
    ("Misra1a", "b1*(1 - exp(-b2*x))"),
    ("Misra1b", "b1*(1 - (1 + b2*x/2)^-2)"),
    ("Nelson", "b1 - b2*x*exp(-b3*x2)"),
    ("Rat42", "b1 / (1 + exp(b2 - b3*x))"),
    ("Roszman1", "b1 - b2*x - atan(b3/(x - b4))/pi"),
    ("Thurber", CUBICS),
];

/// A fit from start 0 or 1 or else from ones, and for each parameter both starts, its certified value
/// and its certified standard deviation.
fn regression(
    (name, model): (&str, &str),
    solver: &str,
    start: Option<usize>,
) -> (Outcome, Vec<Vec<f64>>) {
    let text = std::fs::read_to_string(data("nist").join(format!("{name}.dat"))).unwrap();
    let numbers = |line: &str| {
        line.split_whitespace().filter_map(|word| word.parse().ok()).collect::<Vec<f64>>()
    };
    let parameters: Vec<_> =
        text.lines().skip(40).map(numbers).take_while(|row| row.len() == 4).collect();
    let rows: Vec<_> = text.lines().skip(60).map(numbers).filter(|row| !row.is_empty()).collect();
    let (columns, measured) =
        (&["y", "x", "x2"][..rows[0].len()], if name == "Nelson" { "ln(y)" } else { "y" });
    let starts: String = (1..)
        .zip(&parameters)
        .map(|(i, row)| format!("b{i} = {:e}\n", start.map_or(1.0, |start| row[start])))
        .collect();
    let problem = format!(
        "type = 'formula'\nresidual = '{measured} - ({model})'\ndata = {{ columns = {columns:?}, rows = {rows:?} }}"
    );
    (
        solve(&format!("solver = '{solver}'\n[problem]\n{problem}\n[start]\n{starts}"), &[]),
        parameters,
    )
}

/// The least number of digits in which `lm` matches the certified values, from start 0 or 1.
fn certified_digits(problem: (&str, &str), start: usize) -> f64 {
    let (outcome, parameters) = regression(problem, "lm", Some(start));
    let error = |(i, row): (i32, &Vec<f64>)| {
        (outcome.design().number(&format!("b{i}")).unwrap() / row[2] - 1.0).abs()
    };
    -(1..).zip(&parameters).map(error).fold(0.0, f64::max).log10()
}

#[test]
#[ignore = "needs outside data"]
fn nist_regressions() {
    let digits = REGRESSIONS
        .map(|problem| (problem.0, certified_digits(problem, 0), certified_digits(problem, 1)));
    println!("{digits:.1?}");
    assert!(digits.iter().all(|(_, _, second)| *second >= 6.0));
    assert!(digits.iter().filter(|(_, first, _)| *first >= 4.0).count() >= 17);
}

#[test]
#[ignore = "needs outside data"]
fn nist_standard_deviations() {
    for problem in REGRESSIONS {
        let (outcome, parameters) = regression(problem, "lm", Some(1));
        for (i, row) in (1..).zip(&parameters) {
            assert_close(outcome.quantity(&format!("std_error(b{i})")).unwrap(), row[3], 1e-5);
        }
        // Nelson's b2 is smaller than its deviation, and has a correlation of 0.9997 with b3.
        assert_eq!(outcome.warnings().len(), usize::from(problem.0 == "Nelson"), "{outcome}");
    }
}

#[test]
#[ignore = "needs outside data"]
fn nist_regressions_from_starts_of_one() {
    let is_missed = |problem: &(&str, &str)| {
        let certified = regression(*problem, "lm", Some(1)).0.objective();
        regression(*problem, "auto", None).0.objective() > certified * (1.0 + 1e-6)
    };
    let missed: Vec<_> =
        REGRESSIONS.into_iter().filter(is_missed).map(|problem| problem.0).collect();
    assert!(missed.is_empty(), "{missed:?}");
}

#[test]
#[ignore = "needs outside data"]
fn no_letter_is_traced_with_a_detour() {
    for file in std::fs::read_dir(data("alphabet")).unwrap() {
        let points = format!("'{}'", file.unwrap().path().display());
        let outcome = solve("problem.type = 'four-bar-path'", &[("problem.points", &points)]);
        assert!(outcome.quantity("detour").unwrap() < 0.250_001, "{outcome}");
    }
}

#[test]
#[ignore = "needs outside data"]
fn poses_that_turn_too_far_for_a_rocker() {
    let run =
        |double_crank| solve(&curve("hsieh1.open"), &[("problem.double_crank", double_crank)]);
    let (either, rocker) = (run("true"), run("false"));
    println!("{either}{rocker}");
    assert!(either.objective() < 0.5 * rocker.objective());
}

#[test]
#[ignore = "needs outside data"]
fn eight_links_write_the_hardest_letters() {
    let error = |letter: char| {
        let file = data("alphabet").join(format!("{letter}.csv"));
        solve(
            &format!("[problem]\ntype = 'linkage'\nmost_links = 8\npoints = '{}'", file.display()),
            &[],
        )
        .objective()
    };
    // The errors of the designs of 15 to 19 joints that come with the set.
    for (letter, published) in [('E', 0.0538), ('K', 0.1469), ('M', 0.0220)] {
        assert!(error(letter) < published, "{letter}");
    }
}

#[test]
#[ignore = "needs outside data"]
fn the_mechanisms_of_pmks_without_gears_move_as_the_simulator_says() {
    for name in [
        "4bar1.pmks",
        "QuickReturn.txt",
        "doublebutterfly.txt",
        "rprp.txt",
        "stevensonWithPeas.txt",
        "wackyDoubleFlierWithPeas.txt",
    ] {
        let folder = crate::support::Folder::new()
            .with(name, std::fs::read(data("pmks").join(name)).unwrap());
        let mut keys: serde_json::Value =
            toml::from_str(&folder.kinopt(&format!("new {name}")).expect(0).stdout).unwrap();
        assert_eq!(crate::generated::check(keys["problem"].take(), None), Ok("moved"), "{name}");
    }
}
