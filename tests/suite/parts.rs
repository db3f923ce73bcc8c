//! `layers` and `kinopt parts`. The tests in python/test_parts.py check the geometry with other programs.

use serde_json::{Value, json};

use crate::support::{Folder, solve, study};

/// Its rocker turns fully too, so each of the two sweeps over the other's pivot.
const DRAG_LINK: &str = r#"
[problem]
type = "linkage"
unit = "mm"
joints = { O = [0, 0], C = [30, 0], A = [0, 80], B = [90, 70] }
links = { ground = ["O", "C"], crank = ["O", "A"], coupler = ["A", "B"], follower = ["C", "B"] }
"#;

fn layers(text: &str, changes: &[(&str, &str)]) -> f64 {
    study(text, changes).evaluate_given().unwrap().quantity("layers").unwrap()
}

#[test]
fn a_crank_rocker_needs_a_third_layer_only_where_its_crank_comes_near_its_rocker() {
    let apart = DRAG_LINK.replace("C = [30, 0], A = [0, 80]", "C = [100, 0], A = [0, 20]");
    assert_eq!(layers(&apart, &[]), 2.0);
    // The least distance from the crank's pin to the rocker's line, by the law of cosines.
    let (coupler, rocker) = (90f64.hypot(50.0), 10f64.hypot(70.0));
    let distance = |step: i32| {
        let angle = f64::from(step).to_radians();
        let span = (100.0 - 20.0 * angle.cos()).hypot(20.0 * angle.sin());
        span * ((span * span + rocker * rocker - coupler * coupler) / (2.0 * span * rocker))
            .acos()
            .sin()
    };
    let gap = (0..360).map(distance).fold(f64::INFINITY, f64::min);
    let with_width = |width: f64| {
        layers(
            &apart,
            &[("problem.parts", &format!("{{ width = {width}, pin = 4, clearance = 1 }}"))],
        )
    };
    assert_eq!([gap - 1.05, gap - 0.95].map(with_width), [2.0, 3.0]);
}

#[test]
fn the_stack_does_not_depend_on_the_unit_or_the_place() {
    let folder = Folder::new();
    let mut result =
        folder.kinopt("run linkage/leg --set solver.effort=0.2 --json").expect(0).json();
    let mut stack = |unit: &str, factor: f64| {
        let joints = result["mechanism"]["joints"].as_object_mut().unwrap();
        joints
            .values_mut()
            .flat_map(|joint| joint.as_array_mut().unwrap())
            .for_each(|x| *x = json!(factor * (x.as_f64().unwrap() + 500.0)));
        result["unit"] = unit.into();
        std::fs::write(folder.path("moved.json"), result.to_string()).unwrap();
        let kit = folder.kinopt("parts moved.json --json").expect(0).json();
        let layers: Vec<Value> =
            kit["parts"].as_array().unwrap().iter().map(|part| part["layer"].clone()).collect();
        (layers, kit["sizes"]["pin"].as_f64().unwrap(), kit["layers"].as_f64())
    };
    let (small, large) = (stack("mm", 1.0), stack("m", 1e-3));
    assert!(small.0 == large.0 && (small.1 - 1e3 * large.1).abs() < 1e-9, "{small:?} {large:?}");
    assert_eq!(small.2, result["quantities"]["layers"].as_f64());
}

#[test]
fn where_there_is_no_stack_the_parts_in_conflict_are_named() {
    let folder = Folder::new().with("drag.toml", DRAG_LINK);
    assert!(
        folder.kinopt("eval drag.toml --out drag --json").expect(0).json()["quantities"]["layers"]
            .is_null()
    );
    let complaint = folder.kinopt("parts drag --out cut").expect(1).stderr;
    for sweep in ["`crank` sweeps over the pin `C`", "`follower` sweeps over the pin `O`"] {
        assert!(
            complaint.contains(sweep) && folder.read("drag/report.html").contains(sweep),
            "{complaint}"
        );
    }
    assert!(!folder.path("cut").exists());
    folder.kinopt("eval drag.toml --set subject_to=[\"layers<=9\"]").expect(1);
}

#[test]
fn a_study_can_demand_a_stack() {
    let few = [("subject_to", r#"["min_transmission >= 30", "layers <= 2"]"#)];
    let (free, flat) = (solve("path/line-increments", &[]), solve("path/line-increments", &few));
    assert!(
        free.quantity("layers") > Some(2.0) && flat.quantity("layers") == Some(2.0),
        "{free}{flat}"
    );
    let invented = solve(
        "linkage/fish",
        &[("subject_to", r#"["min_transmission >= 30", "layers <= 5"]"#), ("solver.effort", "0.3")],
    );
    assert!(invented.quantity("layers") <= Some(5.0) && invented.objective() < 1.0, "{invented}");
}

#[test]
fn kept_designs_get_their_parts_and_old_files_are_named() {
    let folder = Folder::new();
    folder.kinopt("run linkage/wiper --keep 2 --out wiper").expect(0);
    folder.kinopt("parts wiper/result.json --pin 3 --thickness 2").expect(0);
    let [first, second] = ["", "kept-2/"].map(|within| {
        serde_json::from_str::<Value>(&folder.read(&format!("wiper/parts/{within}parts.json")))
            .unwrap()
    });
    assert!(
        first["parts"] != second["parts"]
            && second["pins"][0]["diameter"] == 3.0
            && first["sizes"]["thickness"] == 2.0
    );

    folder.kinopt("run linkage/slider-crank --out pump").expect(0);
    assert!(
        folder.kinopt("parts pump --out wiper/parts").expect(0).stderr.contains("part-rocker.stl")
    );
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let folder = Folder::new().with("drag.toml", DRAG_LINK);
    folder.kinopt("run function/equal-10 --out five").expect(0);
    folder.kinopt("run linkage/slider-crank --out pump").expect(0);
    for (arguments, status, cause) in [
        ("drag.toml", 2, "not a result"),
        ("five", 2, "no `mechanism`"),
        ("pump --pin -1", 2, "--pin: must be positive"),
        ("pump --pin 6 --width 6", 2, "--width: must be at least"),
        ("pump --pin 500", 1, "run into each other"),
    ] {
        let ran = folder.kinopt(&format!("parts {arguments}")).expect(status);
        assert!(ran.stderr.contains(cause), "{ran:?}");
    }
}
