//! Moves with a real motor, of any mechanism, and designed along with it.

use std::f64::consts::PI;
use std::sync::Arc;

use kinopt::core::{
    Design, Problem, Quantities, Quantity, Random, Requirement, Result, Setup, Variable, register,
};
use kinopt::{Outcome, Study};
use kinopt_motion::{ControlSystem, Course, Field};
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};

use crate::errors::complaints;
use crate::motion::Rods;
use crate::support::{Folder, assert_close, assert_near, solve, study, warnings};

const FEEDER: Rods =
    Rods { lengths: [0.30, 0.08, 0.28, 0.20], masses: [0.4, 1.1, 0.8], branch: 1.0 };
const MASS: &str = "[problem]\ntype = 'double-integrator'\nmass = 2\nforce = [-8, 8]\nto = 3";
const LIFT: &str =
    "[problem]\ntype = 'linkage'\nunit = 'mm'\ninput = { slider = 'E', travel = [0, 50] }
    sliders = [{ joint = 'E', link = 'ground', direction = 90 }]
    joints = { O = [0, 0], A = [80, 10], E = [0, 200] }
    links = { ground = ['O'], crank = ['O', 'A'], rod = ['A', 'E'] }
    masses = { E = 2 }\n[move]\n";

fn get(outcome: &Outcome, name: &str) -> f64 {
    outcome.quantity(name).unwrap()
}

fn case(name: &str) -> String {
    std::fs::read_to_string(format!("cases/motion/{name}.toml")).unwrap()
}

fn run(study: &Value) -> std::result::Result<Outcome, kinopt::Error> {
    Study::parse("random", &study.to_string())?.run()
}

/// Where a design's torque takes a linkage, by Runge and Kutta on dynamics of the test's own.
fn replay(rods: Rods, outcome: &Outcome, [viscous, dry]: [f64; 2]) -> [f64; 2] {
    let [times, torques] = ["time", "torque"].map(|name| outcome.design().list(name).unwrap());
    let slope = |of: &dyn Fn(f64) -> f64, at: f64| {
        (8.0 * (of(at + 5e-3) - of(at - 5e-3)) - of(at + 1e-2) + of(at - 1e-2)) / 6e-2
    };
    let rates = |[angle, speed]: [f64; 2], torque: f64| {
        let held = 0.5 * slope(&|at| rods.inertia(at), angle) * speed * speed
            + slope(&|at| rods.potential(at), angle);
        [speed, (torque - held - viscous * speed - dry) / rods.inertia(angle)]
    };
    let mut state = [outcome.series("angle").unwrap()[0].to_radians(), 0.0];
    for (t, u) in times.windows(2).zip(torques.windows(2)) {
        let (h, middle) = (t[1] - t[0], 0.5 * (u[0] + u[1]));
        let ahead =
            |by: [f64; 2], share: f64| [0, 1].map(|part| state[part] + share * h * by[part]);
        let a = rates(state, u[0]);
        let b = rates(ahead(a, 0.5), middle);
        let c = rates(ahead(b, 0.5), middle);
        let d = rates(ahead(c, 1.0), u[1]);
        state = ahead([0, 1].map(|part| a[part] + 2.0 * (b[part] + c[part]) + d[part]), 1.0 / 6.0);
    }
    [state[0].to_degrees(), state[1]]
}

/// The durations are regression pins, with no recorded source. The replay is an independent check that
/// each move lands, but not that it is the soonest.
#[test]
fn the_soonest_moves_take_the_known_times_and_land() {
    for (name, duration, goal, friction) in [
        ("friction", 0.14214, 200.0, [0.02, 0.3]),
        ("jerk-full-turn", 0.26553, 380.0, [0.0; 2]),
        ("smooth-ends", 0.34806, 380.0, [0.0; 2]),
        ("speed-limit", 0.24322, 380.0, [0.0; 2]),
    ] {
        let outcome = solve(&case(name), &[]);
        assert!(
            outcome.evaluations() == 1 && outcome.status() == kinopt::Status::Converged,
            "{outcome}"
        );
        assert_close(outcome.objective(), duration, 1.5e-3);
        let [angle, speed] = replay(FEEDER, &outcome, friction);
        assert!((angle - goal).abs() < 0.01 && speed.abs() < 0.01, "{name}: {angle} {speed}");
    }
}

#[test]
fn a_slow_move_lingers_at_the_top_and_says_when_it_needs_feedback() {
    for (duration, codes) in
        [("1.2", &[][..]), ("2", &["needs-feedback"]), ("5", &["needs-feedback"])]
    {
        let outcome = solve(&case("slow"), &[("problem.duration", duration)]);
        assert!(outcome.objective() <= 0.135 && warnings(&outcome) == codes, "{outcome}");
        let again = study(&case("slow"), &[("problem.duration", duration)])
            .evaluate(outcome.design())
            .unwrap();
        assert!(again.is_feasible() && again.objective() == outcome.objective());
    }
    // A waypoint is no way to skip a part of the move.
    let slow = study(&case("slow"), &[("problem.duration", "5")]);
    let mut design = serde_json::to_value(slow.run().unwrap().design()).unwrap();
    design["waypoints"][0][1] = (design["waypoints"][0][1].as_f64().unwrap() + 1.0).into();
    assert!(!slow.evaluate(&serde_json::from_value(design).unwrap()).unwrap().is_feasible());
}

#[test]
fn a_free_mass_takes_the_textbook_time_under_each_limit() {
    // It can accelerate at 4, over 3.
    let plain = 2.0 * (3.0_f64 / 4.0).sqrt();
    for (changes, expected) in [
        (&[("problem.max_speed", "1")][..], 3.0 + 0.25),
        (&[("subject_to", "['peak_speed <= 1']")], 3.0 + 0.25),
        (&[("problem.max_acceleration", "1")], 2.0 * plain),
        (&[("problem.smooth_ends", "true")], plain),
        (&[("problem.max_jerk", "1"), ("problem.smooth_ends", "true")], 96_f64.cbrt()),
        (
            &[
                ("problem.max_jerk", "8"),
                ("problem.smooth_ends", "true"),
                ("problem.max_speed", "1"),
            ],
            3.0 + 2.0 / 8_f64.sqrt(),
        ),
        // The cubic, whose force has the root mean square √12·m·d/T².
        (&[("problem.max_rms_force", "2")], (12_f64.sqrt() * 3.0).sqrt()),
        (&[("subject_to", "['effort <= 1']")], 216_f64.cbrt()),
        (&[("problem.friction.dry", "2")], (6.0 * (1.0 / 3.0 + 1.0 / 5.0_f64)).sqrt()),
        // Twice the force, on the mass and four times the rotor's.
        (&[("problem.motor", "{ inertia = 1.5, gear_ratio = 2 }")], plain * 2_f64.sqrt()),
    ] {
        assert_close(solve(MASS, changes).objective(), expected, 1.3e-3);
    }

    // With a drag of 4·v it nears a speed of 2, at the rate 2. A falling force is a drag while it drives.
    let drive =
        |time: f64| [2.0 * time - 1.0 + (-2.0 * time).exp(), 2.0 - 2.0 * (-2.0 * time).exp()];
    let time_with = |stop: &dyn Fn(f64) -> [f64; 2]| {
        let switch = (0..3_000_000)
            .map(|step| f64::from(step) * 1e-6)
            .find(|&time| drive(time)[0] + stop(drive(time)[1])[0] >= 3.0)
            .unwrap();
        switch + stop(drive(switch)[1])[1]
    };
    let dragged = time_with(&|speed| {
        [0.5 * speed - (1.0 + 0.5 * speed).ln(), 0.5 * (1.0 + 0.5 * speed).ln()]
    });
    assert_close(solve(MASS, &[("problem.friction.viscous", "4")]).objective(), dragged, 5e-4);
    let falling = time_with(&|speed| [speed * speed / 8.0, speed / 4.0]);
    assert_close(solve(MASS, &[("problem.motor.no_load_speed", "2")]).objective(), falling, 5e-4);

    // About the middle a spring of 2 swings it at the rate 1, round centres 4 to either side.
    let sprung = solve(MASS, &[("problem.spring", "{ stiffness = 2, rest = 1.5 }")]);
    assert_close(sprung.objective(), 2.0 * (4.0 / 5.5_f64).acos(), 1e-8);
}

#[test]
fn every_random_move_is_found_whatever_its_limits_and_its_duration() {
    let mut random = Random::seed_from_u64(14);
    for _ in 0..50 {
        let size = 10f64.powf(random.random_range(-2.0..0.5));
        let shape = [
            1.0,
            random.random_range(0.15..0.4),
            random.random_range(0.85..1.2),
            random.random_range(0.65..1.0),
        ];
        let rods = Rods {
            lengths: shape.map(|share| share * size),
            masses: [(); 3].map(|()| random.random_range(0.2..3.0)),
            branch: if random.random() { 1.0 } else { -1.0 },
        };
        let derivatives = (0..360)
            .map(|step| f64::from(step).to_radians())
            .map(|at| (rods.potential(at + 1e-4) - rods.potential(at)).abs() / 1e-4);
        let (weight, from) =
            (derivatives.fold(0.0, f64::max), random.random_range(-180.0..180.0_f64));
        let most = weight * random.random_range(1.3..12.0);
        let to = from + random.random_range(15.0..360.0) * if random.random() { 1.0 } else { -1.0 };
        let mut problem = json!({ "type": "four-bar-motion", "lengths": rods.lengths, "masses": rods.masses, "branch": rods.branch, "torque": [-most, most], "from": from, "to": to });
        let plain = run(&json!({ "problem": problem })).unwrap();
        let ([speed, acceleration], mut share) =
            (["peak_speed", "peak_acceleration"].map(|name| get(&plain, name)), || {
                random.random_range(0.3..0.95)
            });
        let limits = [
            ("max_speed", json!(share() * speed)),
            ("max_acceleration", json!(share() * acceleration)),
            ("max_jerk", json!(10.0 * share() * acceleration / plain.objective())),
            ("smooth_ends", json!(true)),
            (
                "friction",
                json!({ "viscous": 0.5 * share() * most / speed, "dry": 0.5 * share() * (most - weight) }),
            ),
            ("motor", json!({ "no_load_speed": 3.0 * share() * speed })),
            ("max_rms_torque", json!(weight + share() * (most - weight))),
        ];
        limits
            .into_iter()
            .filter(|_| random.random_bool(0.4))
            .for_each(|(key, limit)| problem[key] = limit);

        let soonest = run(&json!({ "problem": problem })).unwrap();
        assert!(soonest.is_feasible() && soonest.evaluations() == 1, "{problem}\n{soonest}");
        assert!(problem.get("friction").is_some() || soonest.objective() >= plain.objective());
        problem["duration"] =
            (soonest.objective() * 1.05 * (50.0 / 1.05_f64).powf(random.random())).into();
        let gentlest = run(&json!({ "problem": problem })).unwrap();
        assert!(gentlest.is_feasible() && gentlest.evaluations() == 1, "{problem}\n{gentlest}");
        // The soonest move with a wait at its start is one of that duration too.
        let held = (rods.potential(from.to_radians() + 1e-6) - rods.potential(from.to_radians()))
            / 1e-6
            + problem["friction"]["dry"].as_f64().unwrap_or(0.0).copysign(to - from);
        let waited = get(&soonest, "effort")
            + 0.5 * held * held * (get(&gentlest, "duration") - soonest.objective());
        assert!(gentlest.objective() <= waited, "{problem}\n{gentlest}");
    }
}

#[test]
fn a_linkage_moves_as_the_same_four_bar_does() {
    let extras = "torque = [-6, 6]\nmax_speed = 25\nfriction = { dry = 0.2 }\n";
    let four_bar = case("friction").split("torque").next().unwrap().to_owned()
        + "from = 20\nto = 200\npayload = { B = 0.7 }\n"
        + extras;
    let expected = solve(
        &four_bar,
        &[("problem.spring", "{ stiffness = 30, rest = 0.1, between = ['B', [0.1, 0.4]] }")],
    );
    let place = |joint: &str| {
        expected.to_json()["mechanism"]["joints"][joint]
            .as_array()
            .unwrap()
            .iter()
            .map(|own| 1000.0 * own.as_f64().unwrap())
            .collect::<Vec<_>>()
    };
    let linkage = format!(
        "[problem]\ntype = 'linkage'\nunit = 'mm'\ninput = {{ link = 'crank', travel = [0, 180] }}
        joints = {{ O = [0, 0], A = {:?}, B = {:?}, C = [300, 0] }}
        links = {{ ground = ['O', 'C'], crank = ['O', 'A'], coupler = ['A', 'B'], rocker = ['C', 'B'] }}
        masses = {{ crank = 0.4, coupler = 1.1, rocker = 0.8, B = 0.7 }}
        [move]\n{extras}spring = {{ stiffness = 30, rest = 100, between = ['B', [100, 400]] }}",
        place("A"),
        place("B")
    );
    let outcome = solve(&linkage, &[]);
    assert_close(outcome.objective(), expected.objective(), 1e-5);
    assert_close(
        get(&outcome, "swing(rocker)"),
        get(&study(&linkage, &[]).evaluate(outcome.design()).unwrap(), "swing(rocker)"),
        1e-12,
    );
    assert!(solve(&four_bar, &[]).objective() != expected.objective());
}

#[test]
fn a_slider_or_a_cylinder_can_be_the_input() {
    // 2 kg goes up 50 mm, against its weight.
    let expected = (2.0 * 0.05 * (1.0 / (25.0 - 9.81) + 1.0 / (25.0 + 9.81_f64))).sqrt();
    assert_close(solve(&format!("{LIFT}force = [-50, 50]"), &[]).objective(), expected, 1e-8);
    // A screw with a lead of 10 mm.
    let screw = format!(
        "{LIFT}torque = [-{0}, {0}]\nmotor.gear_ratio = {1}",
        50.0 * 0.01 / (2.0 * PI),
        2.0 * PI / 10.0
    );
    assert_close(solve(&screw, &[]).objective(), expected, 1e-8);
    assert_close(
        get(&solve(&format!("{LIFT}force = [-50, 50]\nmax_speed = 200"), &[]), "peak_speed"),
        200.0,
        1e-3,
    );

    // The cylinder's work is the load's gain in height.
    let boom = "[problem]\ntype = 'linkage'\nunit = 'm'\ninput = { between = ['C', 'D'], travel = [0, 0.2] }
        joints = { O = [0, 0], C = [0.2, -0.5], D = [0.8, 0], P = [2, 0] }\nlinks = { ground = ['O', 'C'], boom = ['O', 'D', 'P'] }
        masses = { P = 100 }\n[move]\nforce = [-2000, 9000]\nmax_jerk = 20\nsmooth_ends = true";
    let outcome = solve(boom, &[]);
    let [force, position, height] =
        ["force", "position", "P_y"].map(|name| outcome.series(name).unwrap());
    let work: f64 = force
        .windows(2)
        .zip(position.windows(2))
        .map(|(f, x)| 0.5 * (f[0] + f[1]) * (x[1] - x[0]))
        .sum();
    assert_close(work, 981.0 * height[height.len() - 1], 1e-4);
}

#[test]
fn dimensions_and_the_move_are_designed_together() {
    let best = solve("motion/counterweight", &[]);
    let weight = best.design().number("W_mass").unwrap();
    for other in [0.9 * weight, 1.1 * weight] {
        assert!(
            solve("motion/counterweight", &[("bounds.W_mass", &other.to_string())]).objective()
                > best.objective()
        );
    }
    // The best gear matches the load's inertia to the rotor's.
    let flywheel = case("friction")
        .replace("[0.4, 1.1, 0.8]", "[3, 0, 0]\ngravity = 0")
        .replace("friction = { viscous = 0.02, dry = 0.3 }", "motor.inertia = 1e-4");
    let geared = solve(&flywheel, &[("bounds.gear_ratio", "[1, 50]")]);
    assert_close(
        geared.design().number("gear_ratio").unwrap(),
        (0.08_f64.powi(2) / 1e-4).sqrt(),
        1e-3,
    );
}

#[test]
fn a_length_and_a_mass_can_have_tolerances() {
    // With no gravity the time goes with a length, and with the root of the mass.
    let crank = case("friction")
        .replace("[0.4, 1.1, 0.8]", "[3, 0, 0]\ngravity = 0")
        .replace("friction = { viscous = 0.02, dry = 0.3 }", "");
    let spreads = [
        ("uncertainty.variables.crank.normal", "'1%'"),
        ("uncertainty.variables.crank_mass.normal", "'2%'"),
        ("uncertainty.final_samples", "1500"),
    ];
    let outcome = solve(&crank, &spreads);
    assert_close(get(&outcome, "std(duration)") / outcome.objective(), 0.01 * 2_f64.sqrt(), 0.06);
    assert_near(get(&outcome, "share(duration, crank)"), 0.5, 0.06);
}

#[test]
fn the_profile_has_a_fixed_step_and_the_summary_leads_with_what_matters() {
    let (outcome, folder) =
        (solve("motion/servo", &[("problem.time_step", "0.002")]), Folder::new());
    let profile = &outcome.to_json()["profile"];
    let column = |name: &str| {
        profile[name]
            .as_array()
            .unwrap()
            .iter()
            .map(|own| own.as_f64().unwrap())
            .collect::<Vec<_>>()
    };
    let (times, angles, speeds) = (column("time"), column("angle"), column("speed"));
    assert_eq!(times.len(), (outcome.objective() / 0.002).ceil() as usize + 1);
    assert!(times.windows(2).all(|pair| (pair[1] - pair[0] - 0.002).abs() < 1e-12));
    assert_near(angles[angles.len() - 1], 380.0, 1e-3);
    assert_close(0.002 * speeds.iter().sum::<f64>(), 2.0 * PI, 1e-4);
    outcome.save(folder.path("out")).unwrap();
    assert!(folder.read("out/profile.csv").contains("time,angle,speed,acceleration,torque"));

    let summary = outcome.to_string();
    let lead: Vec<&str> = summary.lines().skip(1).take_while(|line| !line.is_empty()).collect();
    assert!(
        lead[0].starts_with("Feasible: duration") && lead[2].contains("peak torque"),
        "{summary}"
    );
    assert!(lead[lead.len() - 1].ends_with("jerk, rms_torque, motor_curve"), "{summary}");
}

#[test]
fn a_move_that_cannot_be_made_names_its_limit() {
    let short = case("slow")
        .replace("to = 200\nduration = 1.2", "to = 50\n")
        .lines()
        .skip(1)
        .collect::<Vec<_>>()
        .join("\n")
        + "\n";
    let weak =
        short.replace("[-4, 4]", "[-4, 0.7]").replace("from = 20\nto = 50", "from = -90\nto = 90");
    let studies = [
        format!("{short}max_rms_torque = 0.2"),
        format!("{short}max_rms_torque = 0.8\nduration = 0.1"),
        format!("{short}max_speed = 1\nduration = 0.3"),
        format!("{weak}max_speed = 0.5"),
        short.replace("[-4, 4]", "[0.65, 4]") + "smooth_ends = true",
        format!("{short}friction = {{ dry = 5 }}"),
        format!("{short}motor = {{ corner_speed = 9, no_load_speed = 5 }}"),
        format!("{LIFT}torque = [-1, 1]"),
        format!("{LIFT}force = [-10, 10]"),
    ];
    insta::assert_snapshot!(complaints(&studies.each_ref().map(String::as_str)));
}

/// A chain of integrators, which is no mechanism and has no solution of its own.
#[derive(Clone)]
struct Chain(usize, Option<f64>);

register!(Problem, "test-chain", "A chain of integrators", |options: ChainOptions, _: &Setup| {
    Result::<_>::Ok(Chain(options.order, options.duration))
});

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[schemars(extend("examples" = [{ "order": 3 }]))]
struct ChainOptions {
    order: usize,
    duration: Option<f64>,
}

impl ControlSystem for Chain {
    fn course(&self) -> Course {
        let mut course = Course::new(
            vec![0.0; self.0],
            (0..self.0).map(|part| if part == 0 { 1e-3 } else { 0.0 }).collect(),
            [-50.0, 50.0],
        );
        course.duration = self.1;
        course
    }

    fn field(&self, state: &[f64], field: &mut Field) {
        for (part, &rate) in state.iter().enumerate().skip(1) {
            (field.drift[part - 1], field.drift_derivatives[(part - 1) * self.0 + part]) =
                (rate, 1.0);
        }
        field.gain[self.0 - 1] = 1.0;
    }

    fn design(&self, times: &[f64], controls: &[f64]) -> Design {
        // The end of the chain is the control's moment about the last time.
        let (end, order) = (times[times.len() - 1], self.0 as i32);
        let moment =
            |(t, u): (&[f64], &[f64])| u[0] * ((end - t[0]).powi(order) - (end - t[1]).powi(order));
        let reached = times.windows(2).zip(controls.windows(2)).map(moment).sum::<f64>()
            / (1..=order).map(f64::from).product::<f64>();
        Design::from_variables(&self.variables(), &[end, reached])
    }
}

impl Problem for Chain {
    fn variables(&self) -> Vec<Variable> {
        vec![Variable::new("duration", 0.0, 10.0), Variable::new("reached", 0.0, 1.0)]
    }

    fn quantities(&self) -> Vec<Quantity> {
        vec![Quantity::scalar("arrival", "").with_scale(1e-9)]
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        out.set(0, 1e-8 - (x[1] - 1e-3).abs());
        Ok(())
    }

    fn requirements(&self) -> Vec<Requirement> {
        vec![Requirement::new("arrival", 0, "")]
    }

    fn offers(&self) -> Vec<Box<dyn std::any::Any>> {
        vec![Box::new(Arc::new(self.clone()) as Arc<dyn ControlSystem>)]
    }
}

#[test]
fn the_transcription_serves_any_control_system() {
    for order in [2, 3, 5] {
        // Chebyshev's switching gives Tⁿ = 4ⁿ⁻¹·(n − 1)!·distance/control.
        let factorial: f64 = (1..order).map(f64::from).product();
        let expected =
            (4f64.powi(order - 1) * factorial * 1e-3 / 50.0).powf(1.0 / f64::from(order));
        let text = format!(
            "minimize = 'duration'\nsolver = 'transcription'\n[problem]\ntype = 'test-chain'\norder = {order}"
        );
        assert_close(solve(&text, &[]).objective(), expected, 1e-4);
    }
    // These three figures have their sources in motion.rs.
    assert_close(
        solve("motion/least-time", &[("solver", "transcription")]).objective(),
        0.498_570_2,
        1e-5,
    );
    assert_close(
        solve("motion/least-time", &[("solver", "transcription"), ("problem.duration", "0.6")])
            .objective(),
        14.5555,
        1e-4,
    );
    assert_close(
        solve("motion/jerk-limited", &[("solver", "transcription")]).objective(),
        0.51206,
        5e-4,
    );
}

#[test]
fn a_transcription_that_fails_says_why() {
    // The least time is 2·√(distance/control), which is 0.009.
    let text = "minimize = 'duration'\nsolver = 'transcription'\n[problem]\ntype = 'test-chain'\norder = 2\nduration = 0.004";
    let error = study(text, &[]).run().unwrap_err();
    assert!(error.message().contains("reaches the goal: the interior-point method "), "{error}");
}
