//! The simulator against closed forms.

use serde_json::{Value, json};

use crate::{Loading, Mechanism, Motion, Point, Region, Stop, length, unit};

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
}

#[track_caller]
fn assert_close(found: f64, expected: f64, share: f64) {
    assert_near(found, expected, share * expected.abs());
}

fn moved(drawing: &Value) -> Motion {
    Motion::of(Mechanism::read(drawing)).unwrap()
}

fn four_bar(a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> Value {
    json!({
        "joints": { "O": [0, 0], "A": a, "B": b, "C": c },
        "links": { "ground": ["O", "C"], "crank": ["O", "A"], "coupler": ["A", "B"], "rocker": ["C", "B"] },
    })
}

fn slider_crank(a: [f64; 2], e: f64, input: Value) -> Value {
    json!({
        "joints": { "O": [0, 0], "A": a, "E": [e, 0] },
        "links": { "ground": ["O"], "crank": ["O", "A"], "rod": ["A", "E"] },
        "sliders": [{ "joint": "E", "link": "ground", "direction": 0 }],
        "input": input,
    })
}

fn degrees() -> impl Iterator<Item = f64> {
    (-360..=720).step_by(3).map(f64::from)
}

#[track_caller]
fn assert_ends(motion: &Motion, inputs: [f64; 2], stop: Stop, tolerance: f64) {
    for (end, input) in motion.ends().unwrap().into_iter().zip(inputs) {
        assert_eq!(end.stop, stop);
        assert_near(end.input, input, tolerance);
    }
}

#[test]
fn a_four_bar_keeps_its_branch_with_a_rocker_or_an_arc_slot_however_near_the_other_comes() {
    for ground in [60.0, 100.0 - 1e-2, 100.0 - 1e-6] {
        // The cosine rule in the triangle ABC, with a coupler of 70 and a rocker of 50.
        let exact = |input: f64| {
            let pin = unit(input) * 20.0;
            let span = length(ground - pin);
            let cosine = (span * span + 70.0 * 70.0 - 50.0 * 50.0) / (2.0 * 70.0 * span);
            pin + (ground - pin) / span * unit(cosine.acos().to_degrees()) * 70.0
        };
        let pinned = four_bar([20.0, 0.0], [exact(0.0).re, exact(0.0).im], [ground, 0.0]);
        let mut slotted = pinned.clone();
        slotted["links"].as_object_mut().unwrap().remove("rocker");
        slotted["sliders"] = json!([{ "joint": "B", "link": "ground", "centre": [ground, 0] }]);
        for motion in [moved(&pinned), moved(&slotted)] {
            assert_eq!((motion.cycle(), motion.change_points()), (Some(1), vec![]));
            for input in degrees() {
                let found = motion.at(input).unwrap().joint("B");
                assert_near(length(found - exact(input)), 0.0, 1e-8);
            }
        }
    }
}

#[test]
fn a_parallelogram_stays_one_with_or_without_a_third_crank() {
    let plain = four_bar([0.0, 30.0], [100.0, 30.0], [100.0, 0.0]);
    let found = moved(&plain).change_points();
    assert!(found.len() == 2 && (found[0] - 90.0).hypot(found[1] - 270.0) < 1e-2, "{found:?}");
    let with_third = |pin: [f64; 2]| {
        let mut drawing = plain.clone();
        drawing["joints"]["G"] = json!([40, 20]);
        drawing["joints"]["D"] = json!(pin);
        drawing["links"]["ground"] = json!(["O", "C", "G"]);
        drawing["links"]["coupler"] = json!(["A", "B", "D"]);
        drawing["links"]["third"] = json!(["G", "D"]);
        drawing
    };
    for motion in [moved(&plain), moved(&with_third([40.0, 50.0]))] {
        for input in degrees() {
            let position = motion.at(input).unwrap();
            assert_near(position.turn("rocker"), input, 1e-6);
            assert_near(position.turn("coupler"), 0.0, 1e-6);
        }
    }
    for rigid in [[45.0, 50.0], [40.0, 60.0]] {
        assert!(Motion::of(Mechanism::read(&with_third(rigid))).is_none());
    }
}

#[test]
fn a_kite_repeats_after_two_turns() {
    let motion = moved(&four_bar([-18.0, 24.0], [36.0, 72.0], [30.0, 0.0]));
    assert_eq!(motion.cycle(), Some(2));
    for input in degrees() {
        let bisector = unit(2f64.atan().to_degrees() + input / 2.0);
        assert_near((motion.at(input).unwrap().joint("B") / bisector).im, 0.0, 1e-6);
    }
}

#[test]
fn a_slider_and_a_cylinder_run_between_their_dead_centres() {
    let piston = moved(&slider_crank([0.0, 30.0], 40.0, json!({ "slider": "E" })));
    assert_ends(&piston, [-20.0, 40.0], Stop::Limit, 1e-9);
    assert!(piston.at(40.01).is_none());
    let scissors = moved(&slider_crank([30.0, 40.0], 60.0, json!({ "slider": "E" })));
    assert_ends(&scissors, [-160.0, 40.0], Stop::Limit, 1e-9);
    assert_near(
        length(scissors.at(-120.0).unwrap().joint("A") - Point::new(-30.0, 40.0)),
        0.0,
        1e-9,
    );
    let boom = json!({
        "joints": { "O": [0, 0], "C": [0, -30], "D": [40, 0] },
        "links": { "ground": ["O", "C"], "boom": ["O", "D"] },
        "input": { "between": ["C", "D"] },
        "loads": [{ "at": "D", "force": [0, -3] }],
    });
    let motion = moved(&boom);
    assert_ends(&motion, [-40.0, 20.0], Stop::Limit, 1e-9);
    let forces = Loading::read(&boom, motion.mechanism()).forces(&motion.rates(0.0, 1.0).unwrap());
    assert_near(forces.effort, 5.0, 1e-7);
    assert_near(forces.pins["O"], 4.0, 1e-7);
}

#[test]
fn a_carriage_on_a_turning_slot_runs_off_to_infinity() {
    let motion = moved(&json!({
        "joints": { "O": [0, 0], "E": [20, 20], "F": [30, 20], "G": [40, 20] },
        "links": { "ground": ["O"], "crank": ["O"], "carriage": ["E", "F", "G"] },
        "sliders": [
            { "joint": "E", "link": "crank", "direction": 45 },
            { "joint": "F", "link": "ground", "direction": 0 },
            { "joint": "G", "link": "ground", "direction": 0 },
        ],
    }));
    assert_ends(&motion, [-45.0, 135.0], Stop::Infinity, 0.01);
    assert_near(motion.at(-15.0).unwrap().slide("F"), 20.0 * (3f64.sqrt() - 1.0), 1e-9);
}

#[test]
fn an_engine_has_the_rates_and_forces_of_the_textbook() {
    let mut engine = slider_crank([30.0, 0.0], 130.0, json!({ "link": "crank", "speed": 10 }));
    engine["unit"] = json!("mm");
    engine["masses"] = json!({ "E": 2 });
    engine["gravity"] = json!(0);
    let motion = moved(&engine);
    let rates = |input| motion.rates(input, 10.0);
    let forces = |input| Loading::read(&engine, motion.mechanism()).forces(&rates(input).unwrap());
    assert_close(rates(90.0).unwrap().of_joint("E")[0].re, -300.0, 1e-8);
    assert_close(rates(0.0).unwrap().of_link("rod")[0], -3.0, 1e-8);
    let peak = motion.peak([-50.0, 77.0], |input| Some(length(rates(input)?.of_joint("E")[1])));
    assert_close(peak.unwrap(), 3000.0 * 1.3, 1e-7);
    assert_close(forces(90.0).effort, -2.0 * 3.0 * 0.3f64.asin().tan() * 0.03, 1e-7);
    for pin in ["O", "A", "E"] {
        assert_close(forces(0.0).pins[pin], 2.0 * 3.9, 1e-7);
    }
}

#[test]
fn a_redundant_rocker_changes_neither_the_effort_nor_the_force_on_the_coupler() {
    let mut drawing = four_bar([0.0, 30.0], [90.0, 70.0], [100.0, 0.0]);
    drawing["loads"] = json!([{ "at": "coupler", "torque": 100 }]);
    let forces = |drawing: &Value| {
        let motion = moved(drawing);
        Loading::read(drawing, motion.mechanism()).forces(&motion.rates(40.0, 1.0).unwrap())
    };
    let single = forces(&drawing);
    drawing["links"]["twin"] = json!(["C", "B"]);
    let double = forces(&drawing);
    assert_close(double.effort, single.effort, 1e-8);
    assert_close(double.pins["B"], single.pins["B"], 1e-8);
}

#[test]
fn a_sweep_finds_a_speck_between_its_steps() {
    let motion = moved(&four_bar([30.0, 0.0], [90.0, 70.0], [100.0, 0.0]));
    let clearance = |region: Region| motion.clearance([0.0, 90.0], ["O", "A"], &region).unwrap();
    let speck = |at: Point| Region::read(&json!([[at.re, at.im], [at.re + 0.1, at.im + 0.1]]));
    assert!(clearance(speck(unit(37.3) * 29.0)) < 0.0);
    assert_near(clearance(speck(unit(37.3) * 31.0)), 1.0, 0.03);
    let room = |region: Value| clearance(Region::read(&region).complement());
    assert_near(room(json!({ "centre": [0, 0], "radius": 32 })), 2.0, 1e-6);
    assert_near(room(json!([[3, -9], [40, 40]])), -3.0, 1e-6);
    // The crank's ends start and finish in the arms of an L, whose inner corner is too near.
    assert!(room(json!([[-5, -5], [40, -5], [40, 20], [20, 20], [20, 40], [-5, 40]])) < 0.0);
}
