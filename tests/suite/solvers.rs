//! What particular solvers must do, and the commands for trying them.

use insta::assert_snapshot;
use kinopt::core::{Analysis, Objective, Result, Scalar, Scope, register};
use serde_json::json;

use crate::errors::complaints;
use crate::support::{Folder, assert_near, solve, study};

/// A formula study on variables x1 to xn, all within the same bounds.
fn formula(objective: &str, count: usize, bounds: &str) -> String {
    let bounds: String = (1..=count).map(|i| format!("x{i} = {bounds}\n")).collect();
    format!("minimize = {objective}\nproblem = 'formula'\n[bounds]\n{bounds}")
}

fn sum(range: std::ops::RangeInclusive<usize>, term: impl Fn(usize) -> String) -> String {
    range.map(term).collect::<Vec<_>>().join(" + ")
}

#[test]
fn a_curved_valley_is_followed_to_its_end() {
    let rosenbrock = sum(1..=7, |i| format!("100 * (x{} - x{i}^2)^2 + (1 - x{i})^2", i + 1));
    for solver in ["auto", "sqp", "lbfgs", "cma-es", "de", "nelder-mead", "multistart", "chain"] {
        let outcome =
            solve(&formula(&format!("'{rosenbrock}'"), 8, "[-2, 2]"), &[("solver", solver)]);
        assert!(outcome.objective() < 1e-8, "{outcome}");
    }
}

#[test]
fn the_deepest_of_many_minima_is_found() {
    let rastrigin = sum(1..=6, |i| format!("x{i}^2 + 10 - 10 * cos(2 * pi * x{i})"));
    for solver in ["auto", "de"] {
        let outcome =
            solve(&formula(&format!("'{rastrigin}'"), 6, "[-4, 6]"), &[("solver", solver)]);
        assert!(outcome.objective() < 1e-8, "{outcome}");
    }
}

#[test]
fn equalities_hold_to_their_tolerance() {
    // The least sum on the unit sphere in three dimensions is −√3.
    let limit = "[{ type = 'formula', formula = 'x1^2 + x2^2 + x3^2 == 1', tolerance = 1e-7 }]";
    for solver in ["auto", "sqp", "lbfgs"] {
        let changes = [("solver", solver), ("subject_to", limit), ("start.x1", "0.3")];
        assert_near(
            solve(&formula("'x1 + x2 + x3'", 3, "[-2, 2]"), &changes).objective(),
            -(3f64.sqrt()),
            1e-6,
        );
    }
}

#[test]
fn a_swarm_settles_only_as_its_inertia_falls() {
    let bowl = formula(&format!("'{}'", sum(1..=5, |i| format!("(x{i} - 1)^2"))), 5, "[-5, 5]");
    let run = |inertia| {
        solve(
            &bowl,
            &[("solver", "{ type = 'pso', iterations = 1000 }"), ("solver.inertia", inertia)],
        )
        .objective()
    };
    assert!(run("[0.9, 0.5]") < 1e-6 * run("[0.9, 0.9]"));
}

#[test]
fn a_weak_penalty_leads_the_search_astray_but_not_the_result() {
    let solver = "{ type = 'de', penalty = 0.1 }";
    let changes = [("subject_to", "['x1 >= 0']"), ("solver", solver), ("start.x1", "1")];
    let astray = solve(&formula("'x1'", 1, "[-1, 1]"), &changes).objective();
    let usual = solve(&formula("'x1'", 1, "[-1, 1]"), &[changes[0], ("solver", "de")]).objective();
    assert!(astray > 1e-6 && usual < 1e-6, "{astray} {usual}");
}

#[test]
fn a_chain_keeps_budget_for_its_later_solvers() {
    let solver =
        "{ type = 'chain', solvers = ['pso', { type = 'multistart', solver = 'lm', starts = 1 }] }";
    let run = |solver| {
        solve("path/ellipse-prescribed", &[("solver", solver), ("budget.evaluations", "20000")])
            .objective()
    };
    assert!(run(solver) < 0.5 * run("pso"));
}

#[test]
fn nsga2_reaches_the_fronts_of_the_zdt_problems() {
    let g = format!("(1 + 9 * ({}) / 29)", sum(2..=30, |i| format!("x{i}")));
    type Front = fn(f64) -> f64;
    let shapes: [(&str, Front); 3] = [
        ("1 - sqrt(x1 / G)", |f| 1.0 - f.sqrt()),
        ("1 - (x1 / G)^2", |f| 1.0 - f * f),
        ("1 - sqrt(x1 / G) - x1 / G * sin(10 * pi * x1)", |f| {
            1.0 - f.sqrt() - f * (10.0 * std::f64::consts::PI * f).sin()
        }),
    ];
    for (shape, exact) in shapes {
        let objectives = format!("['x1', 'G * ({shape})']").replace('G', &g);
        let outcome = solve(
            &formula(&objectives, 30, "[0, 1]"),
            &[("solver", "nsga2"), ("budget.evaluations", "25000")],
        );
        let curve: Vec<_> =
            (0..=1000).map(|step| f64::from(step) / 1000.0).map(|f| [f, exact(f)]).collect();
        let is_undominated = |point: &[f64; 2]| {
            !curve.iter().any(|other| other[0] < point[0] && other[1] <= point[1])
        };
        let reference: Vec<_> = curve.iter().copied().filter(is_undominated).collect();
        let front: Vec<Vec<f64>> =
            outcome.front().map(|member| member.objectives().to_vec()).collect();
        let nearest = |[a, b]: &[f64; 2]| {
            front.iter().map(|f| (f[0] - a).hypot(f[1] - b)).fold(f64::INFINITY, f64::min)
        };
        let igd = reference.iter().map(nearest).sum::<f64>() / reference.len() as f64;
        println!("{shape}: IGD {igd:.4}");
        assert!(igd < 0.01, "{shape}: {igd}");
    }
}

#[test]
fn a_front_of_accuracy_against_transmission_holds_its_knee() {
    for solver in ["nsga2", "auto"] {
        let result = solve(
            "path/ellipse-free",
            &[("minimize", "['path_rms', 'transmission_deviation']"), ("solver", solver)],
        )
        .to_json();
        let front = result["front"].as_array().unwrap();
        let figure = |member: &serde_json::Value, index: usize| {
            member["objectives"][index].as_f64().unwrap()
        };
        assert!(
            front.len() > 50 && front.iter().any(|member| member["design"] == result["design"])
        );
        assert!(front.windows(2).all(|pair| figure(&pair[0], 0) < figure(&pair[1], 0)
            && figure(&pair[0], 1) > figure(&pair[1], 1)));
        assert!(
            front.iter().all(|member| member["objectives"][0] == member["quantities"]["path_rms"])
        );
        // The end of the exact front is the best fit of all, as in `BEST_KNOWN_PATHS`.
        assert!(solver != "auto" || figure(&front[0], 0) < 1.01 * 0.006340);
    }
}

#[test]
fn unfit_pairs_and_bad_options_are_refused() {
    let complaints = complaints(&[
        "minimize = ['path_rms', 'crank']\nsolver = 'de'\nPROBLEM",
        "minimize = 'crank'\nPROBLEM[solver]\ntype = 'multistart'\nsolver = 'lm'",
        "PROBLEM[solver]\ntype = 'chain'\nsolvers = ['de', { type = 'ga', mutation_rate = 2 }]",
        "minimize = 'x'\nproblem = 'formula'",
        "problem = 'formula'\nbounds.x = [0, 1]",
        "start.a = 1\n[problem]\ntype = 'formula'\nresidual = 'y - a*x'\ndata = { columns = ['t', 'y'], rows = [[1, 2]] }",
    ]);
    assert_snapshot!(complaints);
}

#[test]
fn compare_gives_each_solver_the_same_budget_and_seeds() {
    let command = "compare path/ellipse-prescribed --solvers pso,auto --seeds 6 --set budget.evaluations=3000";
    let comparison = Folder::new().kinopt(&format!("{command} --json")).expect(0).json();
    let [pso, auto] = [0, 1].map(|index| &comparison["solvers"][index]);
    assert_eq!(
        (&comparison["leader"], &auto["success_rate"], &pso["success_rate"]),
        (&json!("auto"), &json!(1.0), &json!(0.0))
    );
    assert!(pso["p_value"].as_f64().unwrap() < 0.01);
    let mut alone =
        study("path/ellipse-prescribed", &[("solver", "pso"), ("budget.evaluations", "3000")]);
    alone.set_seed(4);
    assert_eq!(pso["runs"][4]["objective"], alone.run().unwrap().objective());
    assert!(Folder::new().kinopt(command).expect(0).stdout.contains("Mann-Whitney"));
}

#[derive(serde::Deserialize, schemars::JsonSchema)]
struct NoOptions {}

struct WrongSlope(Scalar);

impl Objective for WrongSlope {
    fn value(&self, analysis: &Analysis) -> f64 {
        analysis[self.0].powi(3)
    }

    fn partials(&self, analysis: &Analysis, partial: &mut dyn FnMut(Scalar, f64)) -> bool {
        partial(self.0, 2.99 * analysis[self.0].powi(2));
        true
    }
}

register!(Objective, "wrong-slope", "A cube", |_: NoOptions, scope: &mut Scope| Result::<_>::Ok(
    WrongSlope(scope.scalar("crank")?)
));

#[test]
fn check_catches_a_wrong_derivative() {
    let check =
        study("path/line-free", &[("minimize", "{ type = 'wrong-slope' }")]).check().unwrap();
    let wrong: Vec<_> = check.comparisons.iter().filter(|found| !found.agrees()).collect();
    assert_eq!(
        wrong.iter().map(|found| (&*found.subject, found.by.as_deref())).collect::<Vec<_>>(),
        [("wrong-slope", Some("crank"))]
    );
}

#[test]
fn check_names_the_design_of_a_value_that_is_not_finite() {
    let folder = Folder::new().with("s.toml", formula("'ln(x1)'", 1, "[-1, 2]"));
    let found = folder.kinopt("check s.toml --json").expect(1).json()["not_finite"][0].take();
    assert!(found["subject"] == "ln(x1)" && found["design"]["x1"].as_f64().unwrap() <= 0.0);
    folder.kinopt("check s.toml --set bounds.x1=[1,2]").expect(0);
}

#[test]
fn the_derivatives_of_every_built_in_study_agree_with_finite_differences() {
    let from_ground = ["window", "prescribed"]
        .map(|timing| study(&format!("path/loop-{timing}"), &[("problem.angles_from", "ground")]));
    let hinted = study(
        "path/ellipse-window",
        &[("problem.timing", "free"), ("problem.angles_from", "ground")],
    );
    for study in
        kinopt_problems::names().map(|name| study(name, &[])).chain(from_ground).chain([hinted])
    {
        let check = study.check().unwrap();
        assert!(
            check.passes(),
            "{:#?} {:#?}",
            check.comparisons.iter().find(|found| !found.agrees()),
            check.undefined
        );
    }
}

#[test]
fn the_example_fit_recovers_the_curve_that_made_its_data() {
    let outcome = kinopt::Study::load("../examples/fit/decay.toml").unwrap().run().unwrap();
    for (name, value) in [("amplitude", 5.0), ("damping", 0.8), ("frequency", 6.0)] {
        assert_near(outcome.design().number(name).unwrap(), value, 1e-3);
    }
}
