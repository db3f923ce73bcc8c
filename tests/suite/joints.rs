//! Arc slots and motors.

use kinopt::Outcome;

use crate::support::{Folder, assert_close, assert_near, solve, study, value};

const ARC: &str = r#"[problem]
type = "linkage"
unit = "mm"
joints = { O = [0, 0], A = [0, 25], B = [80, 60], P = [40, 90] }
links = { ground = ["O"], crank = ["O", "A"], coupler = ["A", "B", "P"] }
sliders = [{ joint = "B", link = "ground", centre = [90, 0] }]
masses = { coupler = 0.4, P = 1 }
input = { speed = 5 }"#;

const ROCKER: [(&str, &str); 4] = [
    ("problem.sliders", "[]"),
    ("problem.joints.C", "[90, 0]"),
    ("problem.links.ground", "['O', 'C']"),
    ("problem.links.rocker", "['C', 'B']"),
];

fn analysed(source: &str, changes: &[(&str, &str)]) -> Outcome {
    study(source, changes).evaluate_given().unwrap()
}

#[test]
fn an_arc_slot_moves_and_bears_as_a_rocker_does() {
    let (arc, rocker) = (analysed(ARC, &[]), analysed(ARC, &ROCKER));
    for name in ["P_x", "P_y", "P_acceleration", "transmission", "input_effort", "B_force"] {
        for (found, expected) in arc.series(name).unwrap().iter().zip(rocker.series(name).unwrap())
        {
            assert_near(*found, *expected, 1e-9 * (1.0 + expected.abs()));
        }
    }
    assert_close(
        arc.quantity("swing(B)").unwrap(),
        rocker.quantity("swing(rocker)").unwrap(),
        1e-10,
    );
}

#[test]
fn an_arc_can_be_designed_and_given_lengths() {
    let wanted = [
        ("minimize", "'(swing(B) - 40)^2'"),
        ("bounds", "{ crank = 25, A-B = 87, O_x = 0, O_y = 0 }"),
    ];
    let designed = solve(ARC, &wanted);
    assert_near(designed.quantity("swing(B)").unwrap(), 40.0, 1e-4);
    let slider = &designed.to_json()["mechanism"]["sliders"][0];
    assert_near(slider["centre"][0].as_f64().unwrap(), value(&designed, "B_centre_x"), 1e-9);

    let exact = analysed(ARC, &[("problem.lengths", "{ A-B = 95 }")]);
    assert_near(value(&exact, "A-B"), 95.0, 1e-8);
    assert_near(value(&exact, "B_radius"), 10f64.hypot(60.0), 1e-8);
}

#[test]
fn an_arc_is_cut_along_its_sliders_way() {
    let outcome = analysed(ARC, &[]);
    let folder = Folder::new().with("result.json", outcome.to_json().to_string());
    folder.kinopt("parts result.json --out kit").expect(0);
    let kit: serde_json::Value = serde_json::from_str(&folder.read("kit/parts.json")).unwrap();
    // Of all the arcs on the sheet, only the slot's inner side runs clockwise.
    let sheet = folder.read("kit/cut-sheet.svg");
    let is_clockwise = |arc: &&str| arc.split(' ').skip(2).take(3).eq(["0", "0", "1"]);
    assert_eq!(sheet.split('A').filter(is_clockwise).count(), 1);
    let slot = &kit["parts"][0]["slots"][0];
    assert_eq!(slot["centre"].as_array().unwrap().len(), 2);
    let from_centre = |end: usize| {
        [0, 1].map(|axis| slot["ends"][end][axis].as_f64().unwrap() - [90.0, 0.0][axis])
    };
    let [first, last] =
        [0, 1].map(|end| from_centre(end)[1].atan2(from_centre(end)[0]).to_degrees());
    assert!(last - first >= outcome.quantity("swing(B)").unwrap() - 1e-6 && last - first < 90.0);
    (0..2).for_each(|end| {
        assert_near(from_centre(end)[0].hypot(from_centre(end)[1]), 10f64.hypot(60.0), 1e-6)
    });
}

#[test]
fn a_motor_can_ride_on_a_moving_link() {
    let fan = r#"[problem]
type = "linkage"
input = { link = "wheel", on = "head" }
joints = { O = [0, 0], C = [10, 30], M = [50, 0], A = [50, 10] }
links = { ground = ["O", "C"], head = ["O", "M"], wheel = ["M", "A"], tie = ["C", "A"] }"#;
    // The head is at its limits where the wheel and the tie are in line.
    let (ground, tie) = (10f64.hypot(30.0), 40f64.hypot(20.0));
    let angle = |reach: f64| {
        ((ground * ground + 2500.0 - reach * reach) / (100.0 * ground)).acos().to_degrees()
    };
    let swing = analysed(fan, &[]).quantity("swing(head)").unwrap();
    assert_near(swing, angle(tie + 10.0) - angle(tie - 10.0), 1e-7);
}
