//! Tolerances, bargaining and games.

use insta::assert_snapshot;
use kinopt::Outcome;

use crate::errors::complaints;
use crate::support::{
    Folder, assert_digits, assert_near, design, on_threads, solve, study, timeless,
};

const SUM: &str = "minimize = 'a + 2*b + c'\nsubject_to = ['a <= 10.1']\nproblem = 'formula'\nbounds = { a = 10, b = 5, c = 0 }\n\
                   [uncertainty.variables]\na = { normal = '1%' }\nb = { uniform = 0.15 }\nc = { normal = 0.2, limit = 0.2 }";
const DUOPOLY: &str = "maximize = 'lead * (100 - lead - follow - 10)'\nproblem = 'formula'\nbounds = { lead = [0, 80], follow = [0, 80] }\n\
                       [solver]\ntype = 'stackelberg'\nfollower = { variables = ['follow'], maximize = 'follow * (100 - lead - follow - 10)' }";

fn get(outcome: &Outcome, name: &str) -> f64 {
    outcome.quantity(name).unwrap_or_else(|| outcome.design().number(name).unwrap())
}

#[track_caller]
fn assert_covers(outcome: &Outcome, name: &str, truth: f64) {
    // Twice the 95 % interval, which a right answer misses once in ten thousand times.
    let [low, high] = outcome.interval(name).unwrap();
    assert_near(get(outcome, name), truth, high - low);
}

#[test]
fn a_sum_of_tolerances_has_the_textbook_statistics() {
    // A normal that is cut off at one deviation keeps 1 − 2φ(1)/(2Φ(1) − 1) of its variance.
    let parts = [0.01, 4.0 * 0.15 * 0.15 / 3.0, 0.04 * 0.291_125];
    let (whole, sum) = (parts.iter().sum::<f64>(), "a + 2*b + c");
    let outcome = solve(SUM, &[("subject_to", "['a <= 10.1', 'quantile(a, 0.975) <= 11']")]);
    assert_covers(&outcome, &format!("mean({sum})"), 20.0);
    assert_covers(&outcome, &format!("variance({sum})"), whole);
    assert_covers(&outcome, &format!("std({sum})"), whole.sqrt());
    // For the standard normal, Φ(1.96) = 0.975 and 1 − Φ(1) = 0.158655.
    assert_covers(&outcome, "quantile(a, 0.975)", 10.196);
    assert_covers(&outcome, "failure_rate(a <= 10.1)", 0.158_655);
    for (name, part) in ["a", "b", "c"].into_iter().zip(parts) {
        assert_near(get(&outcome, &format!("share({sum}, {name})")), part / whole, 0.02);
    }
}

#[test]
fn a_search_moves_off_a_narrow_minimum_to_a_wide_one() {
    let valley = "-exp(-(20*(x - 1))^2) - 0.7*exp(-(x - 4)^2)";
    let source = "problem = 'formula'\nbounds.x = [0, 6]\nuncertainty.variables.x.normal = 0.3";
    assert_near(get(&solve(source, &[("minimize", valley)]), "x"), 1.0, 1e-3);
    for method in ["monte-carlo", "latin-hypercube"] {
        let changes = [("minimize", &*format!("mean({valley})")), ("uncertainty.method", method)];
        assert_near(get(&solve(source, &changes), "x"), 4.0, 0.05);
    }
}

/// The figures were recomputed from the designs of Saeedi et al. by a separate Python program.
#[test]
fn the_published_designs_give_the_recomputed_figures() {
    for (name, exact, sampled) in [
        ("ellipse", ["0.0435", "900.00", "67.95"], [2.205, 5.0, 1.48, 2.06]),
        ("semicircle", ["0.0267", "688.14", "67.21"], [0.641, 0.58, 0.586, 0.57]),
    ] {
        let outcome =
            study(&format!("robust/{name}"), &[("uncertainty.report", "['nearest_sse']")])
                .evaluate_published()
                .unwrap();
        for (quantity, figure) in
            ["path_sse", "transmission_deviation", "peak_torque"].into_iter().zip(exact)
        {
            assert_digits(get(&outcome, quantity), figure);
        }
        for (quantity, figure) in
            ["mean(path_sse)", "variance(path_sse)", "mean(nearest_sse)", "variance(nearest_sse)"]
                .into_iter()
                .zip(sampled)
        {
            // Each side is a sample, good to about 1 % for a mean and 4 % for a variance.
            assert_near(
                get(&outcome, quantity) / figure,
                1.0,
                if quantity.starts_with("mean") { 0.03 } else { 0.12 },
            );
        }
        assert_eq!(get(&outcome, "failure_rate(grashof)"), 0.0);
    }
}

#[test]
fn samples_on_the_vector_path_agree_with_the_plain_one() {
    let changes = [
        ("uncertainty.variables", "{ crank = { uniform = 0 } }"),
        ("uncertainty.report", "['path_max']"),
        ("uncertainty.final_samples", "77"),
    ];
    let outcome = study("robust/ellipse", &changes).evaluate_published().unwrap();
    for quantity in ["path_sse", "path_max"] {
        assert_near(get(&outcome, &format!("mean({quantity})")), get(&outcome, quantity), 1e-12);
    }
}

/// The replies are from a separate Python program.
#[test]
fn the_followers_exact_replies_are_the_known_ones() {
    for (ground, crank, reply, deviation) in [
        ("54.97676", "9.43252", "41.34934", "688.2086"),
        ("57.3441", "9.838", "43.12955", "688.1216"),
        ("50", "5", "36.19000", "251.3764"),
    ] {
        let changes = [
            ("bounds.ground", ground),
            ("bounds.crank", crank),
            ("budget.evaluations", "1"),
            ("subject_to", "[]"),
        ];
        let outcome = study("robust/ellipse", &changes).run().unwrap();
        assert_digits(get(&outcome, "coupler"), reply);
        assert_digits(get(&outcome, "rocker"), reply);
        assert_digits(get(&outcome, "transmission_deviation"), deviation);
    }
}

#[test]
fn a_duopoly_ends_at_its_stackelberg_equilibrium() {
    for changes in [
        &[][..],
        &[("solver.leader.solver", "de")],
        &[("solver.reply", "fitted"), ("solver.fit.generations", "10")],
    ] {
        let outcome = solve(DUOPOLY, changes);
        assert_near(get(&outcome, "lead"), 45.0, 1e-3);
        assert_near(get(&outcome, "follow"), 22.5, 1e-3);
    }
    let run = |threads| on_threads(threads, || timeless(solve(DUOPOLY, &[]).to_json()));
    assert_eq!(run(1), run(3));
}

#[test]
fn bargainers_split_the_surplus_evenly() {
    // Each gets its fallback, and half of the 0.7 that is left.
    let players = "{ type = 'nash', players = [{ measure = 'x', best = 1, worst = 0.2 }, { measure = '1 - x', best = 1, worst = 0.1 }] }";
    for aim in ["maximize", "minimize"] {
        let outcome = solve("problem = 'formula'\nbounds.x = [-3, 3]", &[(aim, players)]);
        assert_near(get(&outcome, "x"), 0.55, 1e-6);
    }
    let both_lose =
        "{ type = 'nash', players = [{ measure = 'x', worst = 1 }, { measure = 'x', worst = 2 }] }";
    let value = |x| {
        study("problem = 'formula'\nbounds.x = [0, 9]", &[("maximize", both_lose)])
            .evaluate(&design("x", &[x]))
            .unwrap()
            .objective()
    };
    assert!(value(9.0) < value(1.5) && value(1.5) < value(0.99));
}

/// Each sum is of `path_sse` and its mean, as a separate Python program found them.
#[test]
fn the_studies_reach_their_known_results() {
    for (name, known) in [
        ("ellipse", 0.132 + 1.394),
        ("semicircle", 0.0087 + 0.554),
        ("ellipse-dominant", 0.0435 + 1.51),
    ] {
        let outcome = solve(&format!("robust/{name}"), &[]);
        assert!(
            get(&outcome, "path_sse") + get(&outcome, "mean(path_sse)") < 1.05 * known,
            "{outcome}"
        );
        assert_eq!(get(&outcome, "failure_rate(grashof)"), 0.0);
    }
}

#[test]
fn the_fitted_reply_is_a_formula_that_a_study_accepts() {
    let changes = [
        ("solver.fit.generations", "20"),
        ("solver.leader.solver", "{ type = 'ga', generations = 5 }"),
    ];
    let outcome = study("robust/ellipse-paper", &changes).run().unwrap();
    let reply = outcome.to_json()["details"]["reply"]["coupler"].take();
    assert!(reply["r_squared"].as_f64().unwrap() >= 0.98, "{reply}");
    let formula = reply["formula"].as_str().unwrap();
    let given =
        study("path/ellipse-free", &[("minimize", formula)]).evaluate(outcome.design()).unwrap();
    assert_eq!(given.objective(), get(&outcome, "coupler"));
}

#[test]
fn a_spread_that_breaks_most_samples_is_named() {
    let ran = Folder::new()
        .kinopt("eval robust/ellipse --set uncertainty.variables.coupler.normal=200%")
        .expect(1);
    assert!(ran.stderr.contains("the spread is too wide"), "{}", ran.stderr);
}

#[test]
fn bad_spreads_and_players_are_refused() {
    let complaints = complaints(&[
        "PROBLEM[uncertainty.variables]\ncrank = { normal = -0.1 }",
        "PROBLEM[uncertainty.variables]\ncrnak = { normal = '3%' }",
        "PROBLEM[uncertainty.variables]\ncrank = 0.1",
        "PROBLEM[uncertainity]",
        "[problem]\ntype = 'double-integrator'\n[uncertainty.variables]\nturn.uniform = 0.1",
        "minimize = 'mean(path_rms)'\nPROBLEM",
        "minimize = 'mean(path_rm)'\nPROBLEM[uncertainty.variables]\ncrank.uniform = 1",
        &format!("{DUOPOLY}\nleader.variables = ['lead', 'follow']"),
        &DUOPOLY.replace("['follow']", "['follow'], subject_to = ['follow >= 99']"),
    ]);
    assert_snapshot!(complaints);
}

#[test]
fn a_report_may_ask_for_one_statistic() {
    let text = "minimize = 'x'\nproblem = 'formula'\nbounds.x = [1, 2]\n[uncertainty]\n\
        variables.x = { uniform = 0.5 }\nreport = ['failure_rate(0.75 <= x <= 1.4)', 'quantile(x^2, 0.9)']";
    let outcome = crate::support::solve(text, &[]);
    let figure = |name| outcome.quantity(name).unwrap();
    assert!((figure("failure_rate(0.75 <= x <= 1.4)") - 0.35).abs() < 0.015, "{outcome}");
    assert!((figure("quantile(x^2, 0.9)") - 1.96).abs() < 0.03, "{outcome}");
}

#[test]
fn the_final_sample_is_within_the_time_budget_and_says_if_it_was_cut_short() {
    let changes = [("uncertainty.final_samples", "1000000"), ("budget.seconds", "0.02")];
    let outcome = study("robust/needle", &changes).run().unwrap();
    assert!(crate::support::warnings(&outcome).contains(&"short-sample"), "{outcome}");
    assert!(outcome.seconds() >= 0.02);
}
