//! Variables that come in steps or from a list.

use kinopt::core::Random;
use kinopt::{Status, Study};
use rand::{Rng, SeedableRng};

use crate::support::{
    Folder, assert_close, case, design, on_threads, solve, study, timeless, value,
};

/// Sandgren (1990). The best known cost is 6059.714335.
const VESSEL: &str = r#"
minimize = "0.6224*shell*radius*length + 1.7781*head*radius^2 + 3.1661*shell^2*length + 19.84*shell^2*radius"
subject_to = ["shell >= 0.0193*radius", "head >= 0.00954*radius", "pi*radius^2*length + 4/3*pi*radius^3 >= 1296000"]
problem = "formula"
[bounds]
shell = { from = 0.0625, to = 6.1875, step = 0.0625 }
head = { from = 0.0625, to = 6.1875, step = 0.0625 }
radius = [10, 200]
length = [10, 200]
"#;

#[test]
fn the_pressure_vessel_and_the_gear_train_reach_their_best_known_values() {
    for solver in ["auto", "sqp"] {
        let vessel = solve(VESSEL, &[("solver", solver)]);
        assert_close(vessel.objective(), 6059.714335, 1e-7);
        assert_eq!([value(&vessel, "shell"), value(&vessel, "head")], [0.8125, 0.4375]);
    }
    let teeth = ["a", "b", "c", "d"]
        .map(|gear| format!("{gear} = {{ from = 12, to = 60, step = 1 }}\n"))
        .concat();
    let gears = solve(
        &format!("minimize = '(1/6.931 - a*b/(c*d))^2'\nproblem = 'formula'\n[bounds]\n{teeth}"),
        &[],
    );
    // Trying every set of teeth gives 16, 19, 43 and 49.
    assert_close(gears.objective(), (1.0 / 6.931 - 16.0 * 19.0 / (43.0 * 49.0_f64)).powi(2), 1e-6);
    assert_eq!(gears.status(), Status::Converged);
}

/// A concave gain under two knapsack limits, with a continuous variable whose best value is known.
#[test]
fn small_integer_programs_agree_with_enumeration() {
    let mut random = Random::seed_from_u64(5);
    for _ in 0..25 {
        let [gain, first, second] =
            [(); 3].map(|()| [(); 5].map(|()| f64::from(random.random_range(1..30))));
        let sum = |factors: [f64; 5]| {
            (0..5).map(|i| format!("{}*n{i}", factors[i])).collect::<Vec<_>>().join(" + ")
        };
        let bounds: String =
            (0..5).map(|i| format!("n{i} = {{ from = 0, to = 7, step = 1 }}\n")).collect();
        let text = format!(
            "maximize = '{} - n0^2 - (t - n1/3)^2'\nsubject_to = ['{} <= 170', '{} <= 190']\nproblem = 'formula'\n[bounds]\nt = [0, 5]\n{bounds}",
            sum(gain),
            sum(first),
            sum(second)
        );
        let dot = |factors: [f64; 5], n: [f64; 5]| (0..5).map(|i| factors[i] * n[i]).sum::<f64>();
        let all =
            (0..8u32.pow(5)).map(|code| [0, 3, 6, 9, 12].map(|shift| f64::from(code >> shift & 7)));
        let best = all
            .filter(|&n| dot(first, n) <= 170.0 && dot(second, n) <= 190.0)
            .map(|n| dot(gain, n) - n[0] * n[0])
            .fold(0.0, f64::max);
        assert_close(solve(&text, &[]).objective(), best, 1e-9);
    }
}

/// The range of the objective is a regression pin, with no recorded source.
#[test]
fn whole_millimetres_cost_a_four_bar_little() {
    let mut whole = case("solving/near-miss");
    for link in ["crank", "coupler", "rocker"] {
        whole.set(&format!("bounds.{link}"), "{ from = 5, to = 200, step = 1 }").unwrap();
    }
    let run = |threads| on_threads(threads, || whole.run().unwrap());
    let outcome = run(2);
    assert!(outcome.is_feasible() && (4.4161..=4.4264).contains(&outcome.objective()), "{outcome}");
    assert!(["crank", "coupler", "rocker"].iter().all(|link| value(&outcome, link).fract() == 0.0));
    assert_eq!(timeless(outcome.to_json()), timeless(run(1).to_json()));
}

const BOWL: &str = r#"
minimize = "(bore - 71)^2 / 100 + (wall - 0.33)^2 + (x - wall)^2"
problem = "formula"
[bounds]
bore = { values = [100, 63, 80] }
wall = { from = 0, to = 2, step = 0.1 }
x = [-1, 1]
"#;

#[test]
fn every_general_solver_keeps_to_the_stock() {
    for solver in
        "auto sqp lbfgs multistart chain de pso ga cma-es nelder-mead annealing argmin-pso"
            .split(' ')
    {
        let outcome = solve(BOWL, &[("solver", solver)]);
        let (bore, wall) = (value(&outcome, "bore"), value(&outcome, "wall"));
        assert!(
            [63.0, 80.0, 100.0].contains(&bore) && (10.0 * wall).round() / 10.0 == wall,
            "{outcome}"
        );
        assert!(solver == "nelder-mead" || (bore, wall) == (63.0, 0.3), "{outcome}");
    }
    let front = solve(BOWL, &[("minimize", r#"["(wall - 0.2)^2 + x^2", "(wall - 1)^2 + bore"]"#)]);
    assert!(
        front.front().len() > 5
            && front
                .front()
                .all(|member| (10.0 * value(&member, "wall")).round() / 10.0
                    == value(&member, "wall"))
    );
}

#[test]
fn a_step_alone_keeps_the_problems_bounds() {
    let needle = solve(
        "needle/slowest",
        &[("bounds.crank", "{ step = 0.5 }"), ("bounds.rod", "{ values = [40, 42, 45] }")],
    );
    assert!(
        (7.0..=12.0).contains(&value(&needle, "crank"))
            && (2.0 * value(&needle, "crank")).fract() == 0.0
    );
    assert!([40.0, 42.0, 45.0].contains(&value(&needle, "rod")));
}

#[test]
fn another_program_is_shown_only_stock_sizes() {
    let program = "import json, sys\nfor line in sys.stdin:\n    all = json.loads(line)\n    assert all and not [d for d in all if d['n'] % 1]\n    print(json.dumps([{'cost': (d['n'] - 611.4) ** 2} for d in all]), flush=True)\n";
    let text = "minimize = 'cost'\n[problem]\ntype = 'external'\ncommand = ['python3', 'teeth.py']\nquantities = ['cost']\n[bounds]\nn = { from = 0, to = 5000, step = 1 }";
    let folder = Folder::new().with("teeth.py", program).with("teeth.toml", text);
    assert_eq!(
        folder.kinopt("run teeth.toml --allow-exec --json").expect(0).json()["design"]["n"],
        611.0
    );
}

#[test]
fn a_design_between_the_sizes_is_not_feasible() {
    let outcome = study(BOWL, &[]).evaluate(&design("bore wall x", &[70.0, 0.35, 0.0])).unwrap();
    let broken: Vec<_> = outcome.violations().map(|margin| &*margin.constraint).collect();
    assert_eq!(broken, ["bore among its values", "wall in steps of 0.1"]);
    assert!(
        study(BOWL, &[])
            .evaluate(&design("bore wall x", &[80.0, 0.1 + 0.2, 0.0]))
            .unwrap()
            .is_feasible()
    );
}

#[test]
fn unsound_stocks_are_refused_at_their_place() {
    for (bound, cause) in [
        ("{ from = 0, to = 1, step = 0 }", "wall.step: must be positive"),
        ("{ from = 0, to = 1e9, step = 1e-9 }", "too small"),
        ("{ from = 2, to = 1, step = 1 }", "above the upper bound"),
        ("{ values = [] }", "at least one"),
        ("{ values = [1], step = 1 }", "takes no"),
        ("{ from = 0, steps = 1 }", "unknown key `steps`"),
    ] {
        let error =
            Study::parse("s.toml", &BOWL.replace("{ from = 0, to = 2, step = 0.1 }", bound))
                .unwrap()
                .run()
                .unwrap_err()
                .to_string();
        assert!(error.starts_with("s.toml:6:") && error.contains(cause), "{error}");
    }
}

#[test]
fn formulas_can_round() {
    assert_eq!(solve(BOWL, &[("minimize", "round(2.5) + round(-0.4) + 0 * x")]).objective(), 3.0);
}
