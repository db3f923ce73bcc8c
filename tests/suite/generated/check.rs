//! One mechanism in kinopt and in the simulator. Its limits are set just where a careless check would pass them.

use kinopt::core::Random;
use kinopt::{Outcome, Study};
use kinopt_simulator::{Loading, Mechanism, Motion, Point, Region, Stop, length};
use rand::Rng;
use serde_json::{Value, json};

/// How a case ended, or what was wrong.
pub(crate) type Checked = Result<&'static str, String>;

/// The simulator's differences are good to about a tenth of this.
const RATES: f64 = 2e-4;

fn study(keys: &Value) -> Study {
    Study::parse("generated", &toml::to_string(keys).unwrap()).unwrap()
}

fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}

/// With `random`, the study gets limits too, and some are searched.
pub(crate) fn check(problem: Value, random: Option<&mut Random>) -> Checked {
    let mut keys = json!({ "problem": problem });
    let checked =
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| compare(&mut keys, random)));
    checked.unwrap_or(Err("it panics".to_owned())).map_err(|fault| format!("{fault}\n{keys}"))
}

fn compare(keys: &mut Value, random: Option<&mut Random>) -> Checked {
    let is_regular =
        |motion: &Motion| motion.at(0.0).is_some_and(|drawn| drawn.regularity() > 1e-3);
    let is_lost =
        |motion: &Motion| motion.ends().into_iter().flatten().any(|end| end.stop == Stop::Lost);
    let truth = Motion::of(Mechanism::read(&keys["problem"]))
        .filter(|motion| is_regular(motion) && !is_lost(motion));
    let Some(truth) = truth else {
        return Ok(if study(keys).evaluate_given().is_err() { "refused" } else { "undecided" });
    };
    let (size, [lower, upper]) = (truth.mechanism().size(), truth.range());
    if !truth.mechanism().is_turned() && upper.max(-lower) > size {
        keys["problem"]["input"]["travel"] =
            json!([lower.max(-size), upper.min(size)].map(|end| 0.9 * end));
    }
    let outcome = study(keys).evaluate_given().map_err(|error| error.to_string())?;
    ensure(outcome.is_feasible(), || "its own travel is not feasible".to_owned())?;
    if keys["problem"]["input"]["travel"].is_null() {
        check_travel(&outcome, &truth)?;
    }
    check_places(&outcome, &truth)?;
    let Some(random) = random else { return Ok("moved") };

    let reach = 2.0 * truth.mechanism().input_scale();
    let travel =
        [lower.max(-reach), upper.min(reach)].map(|end| random.random_range(0.3..0.95) * end);
    if truth.cycle().is_none() || random.random_bool(0.3) {
        keys["problem"]["input"]["travel"] = json!(travel);
    }
    let travel = if keys["problem"]["input"]["travel"].is_null() { [lower, upper] } else { travel };
    let peak = add_limit(keys, &truth, travel, random);
    let is_searched = random.random_bool(0.04);
    let outcome = if is_searched {
        (keys["minimize"], keys["budget"]) = (json!("longest_link"), json!({ "evaluations": 100 }));
        if keys["subject_to"].is_null() {
            keys["subject_to"] = json!([]);
        }
        keys["subject_to"].as_array_mut().unwrap().push(json!("min_transmission >= 5"));
        study(keys).run()
    } else {
        study(keys).evaluate_given()
    };
    let outcome = outcome.map_err(|error| error.to_string())?;
    if !outcome.is_feasible() {
        return Ok(if is_searched { "searched, not feasible" } else { "not feasible" });
    }
    let designed =
        Motion::of(Mechanism::read(&outcome.to_json()["mechanism"])).filter(|_| is_searched);
    let truth =
        if is_searched { designed.as_ref().ok_or("the design cannot move")? } else { &truth };
    check_places(&outcome, truth)?;
    check_regions(&keys["problem"], truth, travel)?;
    if let Some((name, limit)) = peak {
        let found = greatest(&keys["problem"], truth, travel, &name).unwrap_or(0.0);
        ensure(found <= limit * (1.0 + RATES), || format!("`{name}` reaches {found}"))?;
    }
    Ok(if is_searched { "searched, feasible" } else { "feasible" })
}

fn check_travel(outcome: &Outcome, truth: &Motion) -> Result<(), String> {
    let (result, scale) = (outcome.to_json(), truth.mechanism().input_scale());
    let found = Mechanism::read(&result["mechanism"]).travel().unwrap();
    let is_infinite =
        |end: usize| truth.ends().is_some_and(|ends| ends[end].stop == Stop::Infinity);
    // Where a slider counts as infinitely far is a matter of choice.
    let agrees = |end: usize| {
        (found[end] - truth.range()[end]).abs()
            <= scale * if is_infinite(end) { 2e-2 } else { 1e-5 }
    };
    ensure(agrees(0) && agrees(1) && result["full_turn"] == truth.cycle().is_some(), || {
        format!("it moves over {found:?}, and not {:?} {:?}", truth.range(), truth.ends())
    })
}

fn check_places(outcome: &Outcome, truth: &Motion) -> Result<(), String> {
    let (inputs, size) = (outcome.series("input").unwrap(), truth.mechanism().size());
    let drawn = truth.at(0.0).unwrap().joints();
    // At the very ends, places change as the root of the input.
    for (sample, &input) in
        inputs.iter().enumerate().take(inputs.len() - 1).skip(1).filter(|own| own.0 % 5 == 0)
    {
        let joints = truth.at(input).ok_or_else(|| format!("it cannot get to {input}"))?.joints();
        // The simulator's error grows with its farthest joint.
        let extent =
            joints.iter().fold(size, |most, (name, place)| length(place - drawn[name]).max(most));
        for (name, place) in joints {
            let part =
                |axis: &str| outcome.series(&format!("{name}_{axis}")).map(|series| series[sample]);
            let Some((x, y)) = part("x").zip(part("y")) else { continue };
            let miss = length(Point::new(x, y) - place) / extent;
            // Right by a singular position the simulator has only its interpolant.
            let is_rough = || truth.at(input).is_some_and(|own| own.regularity() < 2e-3);
            ensure(miss < 1e-5 || (miss < 1e-3 && is_rough()), || {
                format!("`{name}` is {miss:e} sizes off at {input}")
            })?;
        }
    }
    Ok(())
}

/// Adds a region or a limit on a peak. It returns the series and the limit of the latter.
fn add_limit(
    keys: &mut Value,
    truth: &Motion,
    travel: [f64; 2],
    random: &mut Random,
) -> Option<(String, f64)> {
    let (lines, size) = (truth.mechanism().lines(), truth.mechanism().size());
    let line = *lines.get(random.random_range(0..lines.len().max(1)))?;
    let position = truth.at(random.random_range(travel[0]..travel[1]))?;
    let [from, to] = line.map(|joint| position.joint(joint));
    let (problem, pair) = (&mut keys["problem"], |at: Point| [at.re, at.im]);
    match random.random_range(0..6) {
        // A speck on a link's way, or just beyond its end.
        0 | 1 => {
            let at = from + (to - from) * random.random_range(-0.3..1.3);
            let speck = Point::new(1.0, 1.0) * size * 10f64.powf(random.random_range(-3.5..-1.5));
            let circle = json!({ "centre": pair(at), "radius": speck.re });
            problem["avoid"] =
                if random.random() { circle } else { json!([pair(at - speck), pair(at + speck)]) };
        }
        // A thin wall, with a joint on its face.
        2 => {
            problem["avoid"] =
                json!([pair(from - Point::i() * size), pair(from + Point::new(1e-3, 1.0) * size)])
        }
        3 => {
            let joints = || {
                [0.0, 0.25, 0.5, 0.75, 1.0]
                    .into_iter()
                    .filter_map(|share| truth.at(travel[0] + share * (travel[1] - travel[0])))
            };
            let places: Vec<Point> = joints().flat_map(|own| own.joints().into_values()).collect();
            let corner = |pick: fn(f64, f64) -> f64| {
                places.iter().fold(from, |most, own| {
                    Point::new(pick(most.re, own.re), pick(most.im, own.im))
                })
            };
            let room = Point::new(1.0, 1.0) * size * random.random_range(-0.02..0.3f64).max(1e-9);
            problem["within"] =
                json!([pair(corner(f64::min) - room), pair(corner(f64::max) + room)]);
        }
        kind => {
            let joint = line.into_iter().find(|joint| {
                !problem["links"]["ground"].as_array().unwrap().contains(&json!(joint))
            })?;
            (problem["input"]["speed"], problem["masses"]) = (json!(3), json!({ joint: 2 }));
            let name =
                if kind == 4 { format!("{joint}_acceleration") } else { "input_effort".to_owned() };
            // Below this, a peak is the simulator's noise about a joint that stands still.
            let least = if truth.mechanism().is_turned() {
                0.2 * size.powi(kind - 3)
            } else {
                size.recip()
            };
            let peak = greatest(problem, truth, travel, &name).filter(|peak| *peak > least)?;
            let limit = peak * (1.0 + if random.random() { 3.0 } else { -3.0 } * RATES);
            keys["subject_to"] = json!([format!("max(abs({name})) <= {limit:e}")]);
            return Some((name, limit));
        }
    }
    if random.random_bool(0.2) {
        problem["parts"] = json!({ "width": 0.05 * size, "pin": 0.02 * size });
    }
    None
}

fn greatest(problem: &Value, truth: &Motion, travel: [f64; 2], series: &str) -> Option<f64> {
    let loading = Loading::read(problem, truth.mechanism());
    truth.peak(travel, |input| {
        let rates = truth.rates(input, 3.0)?;
        Some(match series.strip_suffix("_acceleration") {
            Some(joint) => length(rates.of_joint(joint)[1]),
            None => loading.forces(&rates).effort.abs(),
        })
    })
}

fn check_regions(problem: &Value, truth: &Motion, travel: [f64; 2]) -> Result<(), String> {
    let outside = Region::read_all(&problem["within"]).into_iter().map(Region::complement);
    let least =
        0.5 * problem["parts"]["width"].as_f64().unwrap_or(0.0) - 1e-6 * truth.mechanism().size();
    // A link that is braced to the ground is part of it.
    let place = |share: f64, joint: &str| {
        truth.at(travel[0] + share * (travel[1] - travel[0])).unwrap().joint(joint)
    };
    let moves = |line: &[&str; 2]| {
        line.iter().any(|joint| {
            length(place(0.3, joint) - place(0.6, joint)) > 1e-6 * truth.mechanism().size()
        })
    };
    for region in outside.chain(Region::read_all(&problem["avoid"])) {
        for line in truth.mechanism().lines().into_iter().filter(moves) {
            let clearance =
                truth.clearance(travel, line, &region).ok_or("it cannot make its travel")?;
            ensure(clearance >= least, || format!("{line:?} has a clearance of {clearance}"))?;
        }
    }
    Ok(())
}
