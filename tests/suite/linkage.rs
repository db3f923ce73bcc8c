//! Analysing a linkage as it is drawn.

use kinopt::Outcome;
use kinopt_simulator::{Point, length, point, simulate};

use crate::support::{
    Folder, assert_close, assert_digits, assert_near, case, study, value, warnings,
};

const HOECKEN: &str = r#"[problem]
type = "linkage"
joints = { O = [0, 0], A = [0, 1], B = [2, 2.5], C = [2, 0], P = [4, 4] }
links = { ground = ["O", "C"], crank = ["O", "A"], coupler = ["A", "B", "P"], rocker = ["C", "B"] }"#;

const SLIDER_CRANK: &str = r#"[problem]
type = "linkage"
sliders = [{ joint = "E", link = "ground", direction = 0 }]
joints = { O = [0, 0], A = [30, 0], E = [130, 0] }
links = { ground = ["O"], crank = ["O", "A"], rod = ["A", "E"] }"#;

fn analysed(source: &str, changes: &[(&str, &str)]) -> Outcome {
    study(source, changes).evaluate_given().unwrap()
}

fn drawn(name: &str) -> Outcome {
    case(&format!("linkages/{name}")).evaluate_given().unwrap()
}

fn range(outcome: &Outcome, series: &str) -> [f64; 2] {
    [f64::min, f64::max]
        .map(|pick| outcome.series(series).unwrap().iter().copied().reduce(pick).unwrap())
}

/// The digits are regression pins. The simulator confirms the stride.
#[test]
fn jansens_leg_has_its_stride() {
    let leg = drawn("jansen");
    for (found, expected) in [range(&leg, "P_x"), range(&leg, "P_y")]
        .concat()
        .into_iter()
        .zip([-71.5216, -3.6131, -91.8339, -69.3767])
    {
        assert_near(found, expected, 2e-3);
    }
    let path = simulate(&leg.to_json()["mechanism"], 360);
    for (series, part) in [("P_x", 0), ("P_y", 1)] {
        let values = || path.iter().map(|joints| [joints["P"].re, joints["P"].im][part]);
        for (found, pick) in range(&leg, series).into_iter().zip([f64::min, f64::max]) {
            assert_near(found, values().reduce(pick).unwrap(), 1e-6);
        }
    }
    assert_digits(leg.quantity("min_transmission").unwrap(), "8.65");
    assert!(leg.is_feasible());
    assert_eq!(warnings(&leg), ["near-jamming"]);
}

#[test]
fn a_shaper_has_the_stroke_and_the_time_ratio_of_its_closed_form() {
    let (shaper, half) = (drawn("shaper"), 0.4f64.asin().to_degrees());
    assert_near(shaper.quantity("swing(lever)").unwrap(), 2.0 * half, 1e-8);
    assert_near(shaper.quantity("stroke(E)").unwrap(), 320.0, 1e-7);
    assert_near(shaper.quantity("time_ratio(E)").unwrap(), (90.0 + half) / (90.0 - half), 1e-8);
}

#[test]
fn a_cylinder_lifts_a_boom() {
    let boom = drawn("boom");
    let effort = boom.series("input_effort").unwrap();
    // The cosine rule in the triangle OCD gives its angle γ at O, and virtual work gives the force:
    // F·dL = 1000·2000·cos(lift)·dγ, where L·dL = OC·OD·sin γ·dγ.
    let (base, arm, shortest) = (100f64.hypot(300.0), 600.0, 500f64.hypot(300.0));
    let angle = |ram: f64| ((base * base + arm * arm - ram * ram) / (2.0 * base * arm)).acos();
    let lift = |ram: f64| angle(ram) - angle(shortest);
    let force = |ram: f64| 2e6 * lift(ram).cos() * ram / (base * arm * angle(ram).sin());
    assert_near(boom.quantity("swing(boom)").unwrap(), lift(shortest + 200.0).to_degrees(), 1e-6);
    assert_close(effort[0], force(shortest), 1e-8);
    assert_close(effort[effort.len() - 1], force(shortest + 200.0), 1e-8);
    // The first point is at the very end of the travel.
    let arc = analysed(
        "cases/linkages/boom.toml",
        &[("problem.points", "[[2000, 0], [1920, 560], [1600, 1200]]")],
    );
    assert!(arc.objective() < 1e-5, "{arc}");
    let changes = [
        ("problem.joints.C", "[0, -300]"),
        ("problem.joints.D", "[300, 0]"),
        ("problem.input.travel", "[-500, 0]"),
    ];
    assert!(
        analysed("cases/linkages/boom.toml", &changes)
            .violations()
            .any(|broken| broken.constraint == "cylinder")
    );
}

/// The angle at which it locks is a regression pin. The simulator confirms the other digits.
#[test]
fn a_triad_is_followed_and_says_where_it_locks() {
    let triad = drawn("triad");
    assert_digits(triad.series("P_x").unwrap()[90], "89.4301");
    assert_digits(triad.series("P_y").unwrap()[90], "110.2153");
    assert_digits(triad.quantity("swing(right)").unwrap(), "23.256");
    let turn = simulate(&triad.to_json()["mechanism"], 360);
    assert_near(length(turn[90]["P"] - Point::new(89.4301, 110.2153)), 0.0, 1e-4);
    let angles = || turn.iter().map(|at| at["D"] - at["H"]).map(|link| link.im.atan2(link.re));
    let [least, most] = [f64::min, f64::max].map(|pick| angles().reduce(pick).unwrap());
    assert_digits((most - least).to_degrees(), "23.256");

    let longer = analysed("cases/linkages/triad.toml", &[("problem.joints.A", "[15, 0]")]);
    assert_near(longer.quantity("travel_to").unwrap(), 205.45, 0.05);
    assert_near(
        longer.to_json()["mechanism"]["input"]["travel"][1].as_f64().unwrap(),
        205.45,
        0.05,
    );
    assert!(
        longer.warnings()[0].message.contains("205.4")
            && longer.warnings()[0].message.contains("`B`"),
        "{longer}"
    );
    let forced = analysed(
        "cases/linkages/triad.toml",
        &[("problem.joints.A", "[15, 0]"), ("problem.full_turn", "true")],
    );
    assert!(!forced.is_feasible() && warnings(&forced) == ["locks", "near-jamming"], "{forced}");
}

#[test]
fn hoeckens_linkage_is_nearly_straight() {
    let hoecken = analysed(HOECKEN, &[]);
    let [x, y] = ["P_x", "P_y"].map(|name| hoecken.series(name).unwrap());
    for (input, expected) in [(0, 4.0), (90, 2.0), (180, 0.0)] {
        assert_near((x[input] - expected).hypot(y[input] - 4.0), 0.0, 1e-12);
    }
    let stroke = analysed(
        HOECKEN,
        &[("problem.input.travel", "[0, 180]"), ("minimize", "max(P_y) - min(P_y)")],
    );
    // A, C and P lie on a circle of diameter 5 about B, so CP is normal to AC.
    let height = |step: u32| {
        let cosine = (90.0 + f64::from(step) / 100.0).to_radians().cos();
        let span_squared = 5.0 - 4.0 * cosine;
        (2.0 - cosine) * (25.0 / span_squared - 1.0).sqrt()
    };
    assert_near(stroke.objective(), (0..=9000).map(height).fold(0.0, f64::max) - 4.0, 1e-6);
    let timed = analysed(HOECKEN, &[("problem.points", "[[4, 4], [2, 4], [0, 4]]")]);
    assert!(timed.objective() < 1e-9, "{timed}");
    assert_near(timed.design().list("inputs").unwrap()[1], 90.0, 1e-7);
}

#[test]
fn a_sliders_rates_and_forces_are_those_of_the_textbook_in_any_unit() {
    for (unit, scale) in [("mm", 1.0), ("m", 1e-3)] {
        let joints =
            format!("{{ O = [0, 0], A = [{}, 0], E = [{}, 0] }}", 30.0 * scale, 130.0 * scale);
        let changes = [
            ("problem.joints", &*joints),
            ("problem.unit", unit),
            ("problem.input.speed", "10"),
            ("problem.masses.E", "2"),
        ];
        let engine = analysed(SLIDER_CRANK, &changes);
        let at = |series: &str, input: usize| engine.series(series).unwrap()[input];
        assert_close(at("E_speed", 90), 300.0 * scale, 1e-12);
        assert_close(at("E_acceleration", 0), 3000.0 * 1.3 * scale, 1e-12);
        // With the crank upright, the slider accelerates by r·ω²·tan φ, and the torque is m·a·v / ω.
        assert_close(at("input_effort", 90), -2.0 * 3.0 * 0.3f64.asin().tan() * 0.03, 1e-10);
    }
    assert!(analysed(SLIDER_CRANK, &[]).series("input_effort").is_none());
}

#[test]
fn a_driven_slider_runs_between_its_dead_centres() {
    let changes = [
        ("problem.joints.A", "[0, 30]"),
        ("problem.joints.E", "[40, 0]"),
        ("problem.input.slider", "E"),
    ];
    let piston = analysed(SLIDER_CRANK, &changes);
    assert_near(piston.quantity("travel_from").unwrap(), -20.0, 1e-5);
    assert_near(piston.quantity("travel_to").unwrap(), 40.0, 1e-5);
}

#[test]
fn a_tables_columns_are_told_by_their_headings() {
    let error = |table: &str| {
        analysed(HOECKEN, &[("problem.output", "rocker"), ("problem.table", table)]).objective()
    };
    let swapped =
        r#"{ columns = ["Output (deg)", "Input (deg)"], rows = [[0, 0], [9, 20], [25, 40]] }"#;
    assert_eq!(error(swapped), error("[[0, 0], [20, 9], [40, 25]]"));
}

#[test]
fn given_lengths_are_met_and_the_rest_stays_as_drawn() {
    let rough = analysed(
        SLIDER_CRANK,
        &[
            ("problem.joints.A", "[0, 30]"),
            ("problem.joints.E", "[90, 0]"),
            ("problem.lengths", r#"{ "A-E" = 100 }"#),
        ],
    );
    let joints = &rough.to_json()["mechanism"]["joints"];
    assert_near(length(point(&joints["A"]) - point(&joints["E"])), 100.0, 1e-10);
    assert_near(value(&rough, "O-A"), 30.0, 1e-10);
    assert_near(rough.quantity("stroke(E)").unwrap(), 60.0, 1e-8);
}

#[test]
fn a_yoke_on_two_sliders_moves_as_a_cosine() {
    let yoke = analysed(
        r#"[problem]
        type = "linkage"
        sliders = [{ joint = "A", link = "yoke", direction = 90 }, { joint = "E", link = "ground", direction = 0 }, { joint = "F", link = "ground", direction = 0 }]
        joints = { O = [0, 0], A = [20, 0], E = [50, 0], F = [80, 0] }
        links = { ground = ["O"], crank = ["O", "A"], yoke = ["E", "F"] }"#,
        &[
            ("problem.joints.P", "[140, 0]"),
            ("problem.links.yoke", r#"["E", "F", "P"]"#),
            ("problem.loads", r#"[{ at = "P", force = [0, -100] }]"#),
        ],
    );
    assert_near(yoke.series("E_x").unwrap()[60], 40.0, 1e-12);
    // The two sliders carry an overhung load as the supports of a beam do.
    assert_near(yoke.series("E_force").unwrap()[60], 200.0, 1e-9);
    assert_near(yoke.series("F_force").unwrap()[60], 300.0, 1e-9);
}

#[test]
fn the_derivatives_of_every_kind_of_mechanism_and_target_agree_with_finite_differences() {
    let limits = ("subject_to", r#"["min(P_y) >= -200", "max(P_x) <= 5000"]"#);
    let regions = [
        ("problem.within", "{ centre = [70, 30], radius = 3000 }"),
        ("problem.avoid", "[[900, 900], [950, 990]]"),
    ];
    let poses = [
        ("problem.points", "[[91.0, 109.1], [89.4, 110.2], [86.3, 109.8], [82.7, 107.1]]"),
        ("problem.directions", "[0, 2, 4, 5]"),
        ("problem.full_turn", "false"),
    ];
    let studies = [
        study(
            "cases/linkages/jansen.toml",
            &[
                limits,
                regions[0],
                regions[1],
                ("problem.curve", "[[-70, -90], [-5, -91], [-30, -70]]"),
            ],
        ),
        study("cases/linkages/triad.toml", &[limits, poses[0], poses[1], poses[2]]),
        study(
            "cases/linkages/boom.toml",
            &[limits, ("problem.points", "[[2000, 0], [1900, 600], [1700, 1000]]")],
        ),
        study(
            "cases/linkages/shaper.toml",
            &[
                // A slot through its pivot transmits at exactly 90°, where the angle has a corner.
                ("problem.joints.A", "[10, 80]"),
                ("problem.output", "E"),
                ("problem.table", "[[0, 0], [20, -40], [40, -70]]"),
            ],
        ),
        study("cases/linkages/lid.toml", &[limits, regions[0], regions[1]]),
        case("linkages/logarithm"),
    ];
    for study in studies {
        let check = study.check().unwrap();
        assert!(
            check.comparisons.len() > 4 && check.comparisons.iter().all(|found| found.agrees()),
            "{:#?}",
            check.comparisons.iter().find(|found| !found.agrees())
        );
    }
}

#[test]
fn a_mechanism_that_cannot_work_is_refused_with_its_reason() {
    let many = (0..101).map(|link| format!("L{link} = [\"A\"]")).collect::<Vec<_>>().join(", ");
    let faults: &[&[(&str, &str)]] = &[
        &[("problem.links.rocker", r#"["B", "P"]"#)],
        &[("problem.links.strut", r#"["O", "B"]"#)],
        &[
            ("problem.links.coupler", r#"["A", "B"]"#),
            ("problem.links.rocker", r#"["C", "P"]"#),
            ("problem.links.extra", r#"["B", "P"]"#),
        ],
        &[("problem.links.coupler", r#"["A", "B"]"#)],
        &[("problem.links.coupler", r#"["A", "Q"]"#)],
        &[("problem.links", &format!("{{ {many} }}"))],
        &[("problem.joints.B", "[1, 0.5]")],
        &[("problem.input.link", "coupler")],
        &[("problem.joints.A", "[0, 2.4]"), ("problem.input.travel", "[300, 330]")],
        &[("problem.lengths", r#"{ "A-B" = 1, "O-A" = 1, "C-B" = 9 }"#)],
        &[("problem.lengths", r#"{ "O-B" = 1 }"#)],
        &[("problem.masses.copler", "1")],
        &[("problem.loads", r#"[{ at = "P" }]"#)],
        &[("problem.within", "[[0, 0], [1, 0]]")],
        &[("problem.closed", "true")],
        &[
            ("problem.function", "log(x)"),
            ("problem.x", "[0, 1]"),
            ("problem.input_swing", "60"),
            ("problem.output_swing", "60"),
        ],
        &[
            ("problem.function", "x"),
            ("problem.x", "[0, 1]"),
            ("problem.input_swing", "60"),
            ("problem.output_swing", "60"),
        ],
        &[("minimize", "swing(P)")],
        &[("minimize", "P_y")],
    ];
    let message = |changes: &&[(&str, &str)]| {
        study(HOECKEN, changes)
            .evaluate_given()
            .unwrap_err()
            .to_string()
            .chars()
            .take(400)
            .collect::<String>()
    };
    insta::assert_snapshot!(faults.iter().map(message).collect::<Vec<_>>().join("\n\n"));
}

#[test]
fn any_result_becomes_a_study_of_the_same_mechanism() {
    let folder = Folder::new();
    for (name, quantity, same) in [
        ("path/loop-free", "path_rms", "path_rms"),
        ("needle/slowest", "stroke", "stroke(E)"),
        ("linkage/hinge", "min_transmission", "min_transmission"),
    ] {
        let first = folder.kinopt(&format!("run {name} --json")).expect(0);
        std::fs::write(folder.path("result.json"), &first.stdout).unwrap();
        std::fs::write(folder.path("copy.toml"), folder.kinopt("new result.json").expect(0).stdout)
            .unwrap();
        let again = folder.kinopt("eval copy.toml --json").expect(0).json();
        assert_close(
            again["quantities"][same].as_f64().unwrap(),
            first.json()["quantities"][quantity].as_f64().unwrap(),
            1e-4,
        );
    }
}
