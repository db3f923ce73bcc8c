//! Designing the dimensions of a linkage.

use kinopt::Outcome;
use kinopt_simulator::{Joints, Point, length, point, simulate, unit};
use rand::{Rng, SeedableRng};

use crate::mechanism::assert_ends;
use crate::support::{assert_close, assert_near, solve, study, value};

fn solved(name: &str, changes: &[(&str, &str)]) -> Outcome {
    solve(&format!("cases/linkages/{name}.toml"), changes)
}

fn assert_proportions(outcome: &Outcome, expected: [f64; 3]) {
    for (link, ratio) in ["O-A", "A-B", "C-B"].into_iter().zip(expected) {
        assert_close(value(outcome, link) / value(outcome, "C_x"), ratio, 3e-4);
    }
}

#[test]
fn hinges_swing_through_their_poses() {
    let hinge = solved("boot-hinge", &[]);
    assert!(hinge.objective() < 0.01);
    assert_ends(&hinge);
    for pivot in ["O", "C"].map(|name| point(&hinge.to_json()["mechanism"]["joints"][name])) {
        assert!((pivot.re - 40.0).abs() <= 60.0 && pivot.im.abs() <= 20.0);
    }
    let lid = solved("lid", &[]);
    assert!(lid.objective() < 1e-4 && lid.quantity("min_transmission").unwrap() > 61.49);
    for (link, expected) in [("ground", 50.0), ("crank", 130.0), ("rocker", 90.0)] {
        assert_near(value(&lid, link), expected, 1e-3);
    }
    let two = solved(
        "boot-hinge",
        &[("problem.points", "[[102, 224], [-26, 129]]"), ("problem.directions", "[23, 32]")],
    );
    assert!(two.objective() < 1e-5);
}

/// The best known errors and the proportions are regression pins, with no recorded source. The
/// simulation confirms the error of the logarithm, but not that it is the least.
#[test]
fn function_generators_reach_the_best_known() {
    let logarithm = solved("logarithm", &[]);
    assert_close(logarithm.objective(), 0.003668, 1e-3);
    assert_proportions(&logarithm, [3.351, 0.8461, 3.4843]);
    for (function, x, best) in
        [("sin(x)", "[0, 1.5707963267948966]", 0.19023), ("x^2", "[0, 1]", 0.06694)]
    {
        let changes = [
            ("problem.function", function),
            ("problem.x", x),
            ("problem.input_swing", "90"),
            ("problem.output_swing", "90"),
        ];
        assert_close(solved("logarithm", &changes).objective(), best, 1e-3);
    }
    let angle = |joints: &Joints| {
        (joints["B"] - joints["C"]).im.atan2((joints["B"] - joints["C"]).re).to_degrees()
    };
    for (step, joints) in simulate(&logarithm.to_json()["mechanism"], 10).iter().enumerate() {
        assert_near(
            angle(joints) - value(&logarithm, "output_zero"),
            60.0 * (1.0 + step as f64 / 10.0).log2(),
            0.00367,
        );
    }
}

/// A time ratio of 1.4 puts the crank's pivot on a circle from which the rocker's two end positions are
/// 30° apart. The figures are the best of a separate scan of that circle, in Python.
#[test]
fn a_quick_return_needs_only_formulas() {
    let design = solved("quick-return", &[]);
    assert_near(design.objective(), 32.632, 0.005);
    assert_proportions(&design, [0.45497, 0.92140, 1.0]);
}

#[test]
fn a_drawn_leg_is_improved_on_its_own_branch_and_stays_above_the_floor() {
    let changes = [
        ("problem.points", "[[-65, -90], [-45, -90], [-25, -90], [-8, -89], [-35, -72]]"),
        ("subject_to", r#"["min(P_y) >= -90", "min_transmission >= 20"]"#),
    ];
    let leg = solved("jansen", &changes);
    assert!(leg.objective() < 0.05, "{leg}");
    assert_ends(&leg);
    let mut mechanism = leg.to_json()["mechanism"].clone();
    mechanism["input"]["travel"] = serde_json::json!([0, 360]);
    assert!(simulate(&mechanism, 360).iter().all(|joints| joints["P"].im > -90.0 - 1e-6));
}

#[test]
fn regions_hold_for_the_fast_four_bar_too() {
    let regions = [
        ("problem.pivots_within", "[[-10, -40], [50, -10]]"),
        ("problem.avoid", "{ centre = [5, 5], radius = 4 }"),
        ("problem.full_turn", "false"),
    ];
    let outcome = solve(
        "[problem]\ntype = 'four-bar-path'\npoints = [[20, 20], [20, 25], [21, 30], [23, 35], [26, 39]]",
        &regions,
    );
    for joints in simulate(&outcome.to_json()["mechanism"], 100) {
        assert!(["O", "C"].iter().all(|pivot| joints[*pivot].im <= -10.0 + 1e-6));
        for (from, to) in [("O", "A"), ("A", "B"), ("C", "B"), ("A", "P"), ("B", "P")] {
            let along = (0..=50)
                .map(|step| joints[from] + (joints[to] - joints[from]) * (f64::from(step) / 50.0));
            assert!({ along }.all(|place| length(place - Point::new(5.0, 5.0)) > 4.0 - 1e-6));
        }
    }
}

fn listed(points: &[Point]) -> String {
    format!("{:?}", points.iter().map(|point| [point.re, point.im]).collect::<Vec<_>>())
}

/// How many of 100 studies are solved exactly. Each comes with its size, or is drawn again.
fn recovered(
    mut draw: impl FnMut(&mut kinopt::core::Random) -> Option<(String, Vec<Point>, Vec<f64>)>,
) -> usize {
    let mut random = kinopt::core::Random::seed_from_u64(7);
    let studies = std::iter::repeat_with(|| draw(&mut random)).flatten().filter_map(
        |(keys, points, links)| {
            let extent = |part: fn(&Point) -> f64| {
                points.iter().map(part).fold(f64::MIN, f64::max)
                    - points.iter().map(part).fold(f64::MAX, f64::min)
            };
            let size = extent(|point| point.re).hypot(extent(|point| point.im));
            let text = format!("[problem]\ntype = 'linkage'\n{keys}\npoints = {}", listed(&points));
            links.iter().all(|link| (0.03..2.9).contains(&(link / size))).then_some((text, size))
        },
    );
    studies
        .take(100)
        .filter(|(text, size)| {
            study(text, &[])
                .run()
                .is_ok_and(|found| found.is_feasible() && found.objective() < 1e-5 * size)
        })
        .count()
}

#[test]
fn poses_of_random_swinging_four_bars_are_recovered() {
    let count = recovered(|random| {
        let [ground, crank, coupler, rocker] =
            [(); 4].map(|()| random.random_range(30.0..200.0f64));
        let (first, swing, tilt) = (
            random.random_range(0.0..360.0),
            random.random_range(30.0..130.0),
            unit(random.random_range(0.0..360.0)),
        );
        let tracer =
            Point::new(random.random_range(-100.0..200.0), random.random_range(-100.0..100.0));
        let pose = |step: i32| {
            let pin = crank * unit(first + swing * f64::from(step) / 40.0);
            let (span, reach) = (ground - pin, length(ground - pin));
            let turn = span / reach
                * unit(
                    ((coupler * coupler + reach * reach - rocker * rocker)
                        / (2.0 * coupler * reach))
                        .acos()
                        .to_degrees(),
                );
            let cosine =
                (coupler * coupler + rocker * rocker - reach * reach) / (2.0 * coupler * rocker);
            (cosine.abs() < 0.82).then_some((
                tilt * (pin + tracer * turn),
                (tilt * turn).im.atan2((tilt * turn).re).to_degrees(),
            ))
        };
        let (points, directions): (Vec<Point>, Vec<f64>) =
            (0..=40).map(pose).collect::<Option<Vec<_>>>()?.into_iter().step_by(8).unzip();
        let links = vec![ground, crank, coupler, rocker, length(tracer), length(tracer - coupler)];
        Some((
            format!("mechanism = 'four-bar'\nfull_turn = false\ndirections = {directions:?}"),
            points,
            links,
        ))
    });
    assert!(count >= 95, "{count}");
}

#[test]
fn paths_of_random_slider_cranks_are_recovered() {
    let count = recovered(|random| {
        let (rod, offset, tilt) = (
            random.random_range(1.5..5.0),
            random.random_range(-1.5..1.5f64),
            unit(random.random_range(0.0..360.0)),
        );
        let (tracer, first) = (
            Point::new(random.random_range(-2.0..5.0), random.random_range(-3.0..3.0)),
            random.random_range(0.0..360.0),
        );
        let place = |step: i32| {
            let pin = unit(first + 30.0 * f64::from(step) + random.random_range(-10.0..10.0));
            tilt * (pin + tracer * unit(((offset - pin.im) / rod).asin().to_degrees()))
        };
        let links = vec![1.0, rod, length(tracer), length(tracer - rod)];
        (1.0 + offset.abs() < 0.85 * rod)
            .then(|| ("mechanism = 'slider-crank'".to_owned(), (0..12).map(place).collect(), links))
    });
    assert!(count >= 95, "{count}");
}

#[test]
fn fronts_alternatives_tolerances_and_general_solvers_work_on_it() {
    let front = solved(
        "quick-return",
        &[
            ("maximize", r#"["min_transmission", "time_ratio(rocker)"]"#),
            ("subject_to", r#"["swing(rocker) == 60"]"#),
            ("budget.evaluations", "30000"),
        ],
    );
    assert!(front.front().len() > 5, "{front}");
    assert_eq!(
        solved(
            "boot-hinge",
            &[("keep", "3"), ("problem.pivots_within", "[[-200, -200], [300, 300]]")]
        )
        .kept()
        .len(),
        3
    );
    let evolved = solved(
        "quick-return",
        &[
            ("solver", "de"),
            ("subject_to", r#"["swing(rocker) >= 60", "time_ratio(rocker) >= 1.4"]"#),
        ],
    );
    assert_near(evolved.objective(), 32.63, 0.1);

    // The stroke is twice the crank, so its spread is twice the crank's.
    let spread = study(
        r#"minimize = "std(stroke(E))"
        uncertainty.variables = { "O-A" = { normal = 0.1 } }
        [problem]
        type = "linkage"
        sliders = [{ joint = "E", link = "ground", direction = 0 }]
        joints = { O = [0, 0], A = [30, 0], E = [130, 0] }
        links = { ground = ["O"], crank = ["O", "A"], rod = ["A", "E"] }"#,
        &[],
    );
    assert_close(spread.evaluate_given().unwrap().objective(), 0.2, 0.02);
}
