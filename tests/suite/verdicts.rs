//! A status, a verdict and a warning claim only what is so.

use kinopt::{Outcome, Status, Study};

use crate::conformance::each_solver;
use crate::support::{
    Folder, assert_close, assert_near, case, design, solve, study, value, warnings,
};

const BOWL: &str = "problem = 'formula'\nminimize = '(1 - x)^2 + 100*(y - x^2)^2 + 1'\nbounds = { x = [-2, 2], y = [-1, 3] }";
const OPEN: &str = "problem = 'formula'\nstart = { x = 1, y = 1 }";

fn status(source: &str, changes: &[(&str, &str)]) -> Status {
    study(source, changes).run().unwrap().status()
}

#[test]
fn steps_that_run_out_are_not_convergence() {
    for solver in [
        "{ type = 'ga', generations = 1 }",
        "{ type = 'sqp', iterations = 2 }",
        "{ type = 'pso', iterations = 3 }",
        "{ type = 'de', evaluations = 100 }",
        "{ type = 'nelder-mead', evaluations = 10 }",
        "{ type = 'lbfgs', evaluations = 8 }",
        "{ type = 'annealing', iterations = 50 }",
        "{ type = 'argmin-pso', iterations = 2 }",
        "{ type = 'nsga2', generations = 2 }",
        "{ type = 'multistart', solver = { type = 'sqp', iterations = 2 } }",
        "{ type = 'chain', solvers = ['sqp', { type = 'ga', generations = 1 }] }",
    ] {
        assert_eq!(status(BOWL, &[("solver", solver)]), Status::Finished, "{solver}");
    }
    for solver in ["auto", "sqp", "de", "cma-es", "nelder-mead", "lbfgs", "multistart", "chain"] {
        assert_eq!(status(BOWL, &[("solver", solver)]), Status::Converged, "{solver}");
    }
}

#[test]
fn a_plateau_or_a_crease_stalls_a_descent_and_a_maximum_does_not_hold_it() {
    let flat = solve(
        BOWL,
        &[
            ("solver", "sqp"),
            ("minimize", "floor(x) + floor(y)"),
            ("start", "{ x = 0.5, y = 0.5 }"),
        ],
    );
    assert_eq!((flat.status(), warnings(&flat)), (Status::Stalled, vec!["start-unchanged"]));
    let mut peak = case("solving/fit-far-peak");
    peak.set_solver("lm").unwrap();
    assert_eq!(peak.run().unwrap().status(), Status::Stalled);
    let crease = solve(
        BOWL,
        &[("solver", "sqp"), ("minimize", "10*abs(y - x^2) + abs(x - 1)"), ("start.x", "-1.5")],
    );
    assert!(crease.status() != Status::Converged || crease.objective() < 1e-6, "{crease}");
    let hill = solve(BOWL, &[("solver", "sqp"), ("minimize", "-x^2 - (y - 1)^2")]);
    assert_near(hill.objective(), -8.0, 1e-9);
}

#[test]
fn an_objective_without_a_least_value_is_unbounded_for_every_solver() {
    each_solver(OPEN, &[("minimize", "x + 3*y"), ("subject_to", "['x + y <= 8']")], |name, run| {
        assert_eq!(run(0).status(), Status::Unbounded, "{name}");
    });
    for changes in [
        [("maximize", "x * y"), ("subject_to", "['x - y == 1']")],
        [("minimize", "y^2 - ln(x)"), ("subject_to", "[]")],
        [("minimize", "y^2 + ln(x)"), ("bounds.x", "[0, 2]")],
    ] {
        assert_eq!(status(OPEN, &changes), Status::Unbounded, "{changes:?}");
    }
    assert_eq!(status(OPEN, &[("minimize", "y^2 + (ln(x) - 30)^2")]), Status::Converged);
    let folder = Folder::new().with("s.toml", include_str!("../cases/solving/unbounded.toml"));
    assert_eq!(folder.kinopt("run s.toml --json").expect(1).json()["status"], "unbounded");
}

#[test]
fn a_jamming_hinge_is_warned_of_wherever_the_result_is_shown() {
    let folder = Folder::new().with("s.toml", include_str!("../cases/solving/jamming-hinge.toml"));
    let summary = folder.kinopt("run s.toml --out o").expect(0).stdout;
    let saved = Outcome::load(folder.path("o/result.json")).unwrap();
    assert_eq!(warnings(&saved), ["near-jamming", "dropped-limit"]);
    for warning in saved.warnings() {
        let words = warning.message.split('`').next().unwrap();
        assert!(summary.contains(words) && folder.read("o/report.html").contains(words));
    }
    assert_eq!(solve(BOWL, &[]).to_json()["warnings"], serde_json::json!([]));
}

#[test]
fn a_limit_that_the_study_has_replaced_is_not_missed() {
    let lowered = solve("path/loop-free", &[("subject_to", "['12 <= min_transmission <= 20']")]);
    assert!(warnings(&lowered).is_empty(), "{lowered}");
    let capped = solve("path/loop-free", &[("subject_to", "['min_transmission <= 20']")]);
    assert!(warnings(&capped).contains(&"dropped-limit"), "{capped}");
}

/// The detour from the design alone, by the cosine rule and a fine polyline.
fn detour(outcome: &Outcome, points: &[[f64; 2]], size: f64) -> f64 {
    let get = |name| value(outcome, name);
    let tracer = |degrees: f64| {
        let (crank, ground) = (degrees.to_radians(), get("ground_angle").to_radians());
        let a = [get("crank") * crank.cos(), get("crank") * crank.sin()];
        let d = [get("ground") * ground.cos() - a[0], get("ground") * ground.sin() - a[1]];
        let span = d[0].hypot(d[1]);
        let cosine = (get("coupler").powi(2) + span * span - get("rocker").powi(2))
            / (2.0 * get("coupler") * span);
        let (sin, cos) = (d[1].atan2(d[0]) + get("branch") * cosine.acos()).sin_cos();
        [
            a[0] + get("point_x") * cos - get("point_y") * sin,
            a[1] + get("point_x") * sin + get("point_y") * cos,
        ]
    };
    let length = |[a, b]: [[f64; 2]; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
    let angles = outcome.design().list("crank_angles").unwrap();
    let gap = |(ends, points): (&[f64], &[[f64; 2]])| {
        let at = |step: u32| tracer(ends[0] + (ends[1] - ends[0]) * f64::from(step) / 2000.0);
        ((0..2000).map(|step| length([at(step), at(step + 1)])).sum::<f64>()
            - length([points[0], points[1]]))
            / size
    };
    angles.windows(2).zip(points.windows(2)).map(gap).fold(0.0, f64::max)
}

#[test]
fn a_foot_keeps_to_its_path_unless_the_study_allows_a_detour() {
    let points = [
        [0, 0],
        [20, 0],
        [40, 0],
        [60, 0],
        [80, 0],
        [100, 0],
        [105, 10],
        [80, 26],
        [50, 30],
        [20, 26],
        [-5, 10],
    ];
    let measure = |outcome: &Outcome| {
        let found = detour(outcome, &points.map(|point| point.map(f64::from)), 110f64.hypot(30.0));
        assert_near(outcome.quantity("detour").unwrap(), found, 2e-4);
        found
    };
    let foot = case("solving/foot");
    let run = |key, value| {
        let mut study = foot.clone();
        study.set(key, value).unwrap();
        study.run().unwrap()
    };
    for outcome in [foot.run().unwrap(), run("budget.evaluations", "30000"), run("keep", "3")] {
        assert!(outcome.is_feasible() && warnings(&outcome).is_empty(), "{outcome}");
        assert!(outcome.kept().chain([outcome.clone()]).all(|kept| measure(&kept) < 0.2502));
    }
    // Its mirror image fits as well with no detour.
    let mut free = foot.clone();
    free.set("bounds.origin_x", "[-400, 0]").unwrap();
    free.set(
        "subject_to",
        "['min_transmission >= 35', 'rocker_pivot_y >= 60', 'length_ratio <= 6', 'detour <= 9']",
    )
    .unwrap();
    let free = free.run().unwrap();
    assert!(measure(&free) > 0.5, "{free}");
    let given = foot.evaluate(free.design()).unwrap();
    assert!(given.is_feasible() && warnings(&given) == ["detour"], "{given}");
}

#[test]
fn dropping_a_limit_does_not_worsen_a_fit_to_loose_poses() {
    for seed in 0..2 {
        let mut loose = study(
            "subject_to = []\nproblem = { type = 'four-bar-path', points = 'cases/solving/loose-poses.csv' }",
            &[],
        );
        loose.set_seed(seed);
        assert!(loose.run().unwrap().objective() <= 78.97);
    }
}

#[test]
fn the_nearest_infeasible_design_is_a_good_one_and_blames_the_limit() {
    let miss = case("solving/near-miss").run().unwrap();
    let faults: Vec<_> =
        miss.violations().map(|margin| (&*margin.constraint, margin.room)).collect();
    assert!(matches!(faults[..], [("min_transmission >= 30", -0.025..-0.015)]), "{miss}");
    assert_near(miss.objective(), 4.4, 0.05);
    each_solver(BOWL, &[("minimize", "(y - 2)^2"), ("subject_to", "['x >= 2.5']")], |name, run| {
        let outcome = run(0);
        assert!(value(&outcome, "x") > 1.99 && outcome.objective() < 1e-3, "{name}: {outcome}");
    });
}

#[test]
fn a_game_without_a_bargain_names_the_player_who_loses() {
    let game = case("solving/no-bargain").run().unwrap();
    assert!(
        !game.is_feasible()
            && game.violations().all(|margin| margin.constraint.starts_with("player "))
    );
    let mut fair = case("solving/no-bargain");
    fair.set("maximize.players.1.worst", "0.9").unwrap();
    let fair = fair.run().unwrap();
    assert!(fair.is_feasible());
    assert_near(value(&fair, "x"), 0.2, 1e-6);
}

#[test]
fn a_failed_sample_never_improves_a_mean() {
    let mean = |changes: &[(&str, &str)]| {
        let mut study = case("solving/failed-samples");
        changes.iter().for_each(|(key, value)| study.set(key, value).unwrap());
        let outcome = study.evaluate(&design("x", &[0.9])).unwrap();
        assert!(
            outcome.warnings()[0].code == "failed-samples"
                && outcome.warnings()[0].message.starts_with("37 %")
        );
        outcome.quantity("mean(sqrt(1 - x^2))").unwrap()
    };
    // By quadrature the others average 0.627, and lie between 0 and 1.
    let [low, high] = [0.0, 1.0].map(|worst| 0.63 * 0.627 + 0.37 * worst);
    assert_near(mean(&[]), low, 0.01);
    assert_near(mean(&[("minimize", "-mean(sqrt(1 - x^2))")]), low, 0.01);
    assert_near(
        mean(&[("minimize", "x"), ("subject_to", "['mean(sqrt(1 - x^2)) >= 0.5']")]),
        low,
        0.01,
    );
    assert_near(mean(&[("minimize", "mean(sqrt(1 - x^2))")]), high, 0.01);
}

#[test]
fn a_tolerance_of_zero_changes_nothing() {
    for (name, variable) in [
        ("motion/least-time", "duration"),
        ("motion/least-time-paper", "duration"),
        ("function/equal-10", "first"),
    ] {
        let zero = format!("{{ samples = 2, final_samples = 2, variables.{variable}.normal = 0 }}");
        assert_eq!(
            solve(name, &[("uncertainty", &zero)]).design(),
            solve(name, &[]).design(),
            "{name}"
        );
    }
}

#[test]
fn a_five_bar_keeps_its_swings_and_has_an_error_that_no_constant_lowers() {
    let idle = case("solving/idle-five-bar").run().unwrap();
    for (angle, given) in [("theta", -45.0), ("phi", 50.0), ("psi", 50.0)] {
        let swing = value(&idle, &format!("{angle}_end")) - value(&idle, &format!("{angle}_start"));
        assert!(swing / given > 0.4999, "{idle}");
    }
    let errors = |function| {
        let outcome = study("function/equal-30", &[("problem.function", function)])
            .evaluate_published()
            .unwrap();
        ["max_error", "range_error"].map(|name| outcome.quantity(name).unwrap())
    };
    let (plain, raised) = (errors("x^1.1 * y^1.4"), errors("x^1.1 * y^1.4 + 1000"));
    assert!(raised[0] < 0.1 * plain[0]);
    assert_close(raised[1], plain[1], 1e-9);
    assert_close(
        plain[1],
        plain[0] / (1.0 - 5f64.powf(1.1) / (9f64.powf(1.1) * 4f64.powf(1.4))),
        1e-9,
    );
}

#[test]
fn differences_are_not_called_exact_derivatives() {
    let searched =
        study("motion/least-time", &[("minimize", "2 * duration"), ("budget.evaluations", "300")])
            .run()
            .unwrap();
    assert!(searched.to_string().contains("finite differences"), "{searched}");
}

#[test]
fn eval_of_a_result_analyses_its_own_design() {
    let folder = Folder::new();
    let found = folder.kinopt("run path/line-prescribed --out o --json").expect(0).json();
    assert_eq!(
        folder.kinopt("eval o/result.json --json").expect(0).json()["design"],
        found["design"]
    );
    assert!(
        folder
            .kinopt("eval path/line-prescribed")
            .expect(0)
            .stdout
            .contains("the published design")
    );
}

#[test]
fn a_figure_that_could_not_be_reproduced_is_no_erratum() {
    let table = |name| Study::load(name).unwrap().reproduce().unwrap().to_string();
    assert!(table("needle/speed").contains("erratum"));
    let jerk = table("needle/speed-jerk");
    assert!(jerk.contains("not reproduced") && !jerk.contains("erratum"), "{jerk}");
}

#[test]
fn auto_stops_when_its_descents_agree() {
    let squares: Vec<_> = (0..40).map(|i| format!("(x{i} - 1)^2")).collect();
    let bounds: String = (0..40).map(|i| format!("x{i} = [-5, 4]\n")).collect();
    let bowl =
        format!("problem = 'formula'\nminimize = '{}'\n[bounds]\n{bounds}", squares.join(" + "));
    let tangent = |i: u32| {
        let (sin, cos) = f64::from(i).sin_cos();
        format!("{cos} * x + {sin} * y <= 1")
    };
    let fence = format!("subject_to = {:?}\n{BOWL}", (0..500).map(tangent).collect::<Vec<_>>());
    for source in [bowl, fence] {
        let [auto, sqp] = ["auto", "sqp"].map(|solver| solve(&source, &[("solver", solver)]));
        assert_near(auto.objective(), sqp.objective(), 1e-9);
        assert!(
            auto.evaluations() < 60 * sqp.evaluations(),
            "{} {}",
            auto.evaluations(),
            sqp.evaluations()
        );
    }
}
