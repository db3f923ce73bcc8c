//! The time for a turn of a linkage, and how it grows with links and with positions, and the
//! time to stack its parts.

use std::hint::black_box;
use std::time::Instant;

use kinopt_planar::Vector;
use kinopt_planar::mechanism::{GROUND, Geometry, Layout, Link, Motion, Sketch, Travel};
use kinopt_planar::stack::{Assembly, PartOptions};

fn main() {
    println!("Jansen's leg, 360 positions: {:.3} µs\n", microseconds(&jansen(), 360));
    println!("| links | positions | µs | ns for a link at a position |\n| --- | --- | --- | --- |");
    for (dyads, positions) in [(1, 360), (5, 360), (49, 360), (5, 36), (5, 3600)] {
        let (links, time) = (2 + 2 * dyads, microseconds(&rockers(dyads), positions));
        println!(
            "| {links} | {positions} | {time:.2} | {:.2} |",
            1e3 * time / (links * positions) as f64
        );
    }
    println!("\n| links | layers | ms to stack them |\n| --- | --- | --- |");
    [jansen(), rockers(5), rockers(49)].iter().for_each(stack);
}

fn stack(sketch: &Sketch) {
    let layout = Layout::new(sketch).expect("it has one degree of freedom");
    let (geometry, began) = (Geometry::new(&layout, sketch), Instant::now());
    let motion = Motion::new(&layout, &geometry, Travel::TURN, 72);
    let stack = Assembly::new(sketch, &motion, &PartOptions::default(), None).stack_or_explain();
    let layers = stack.map_or("none".to_owned(), |stack| stack.height().to_string());
    println!("| {} | {layers} | {:.2} |", sketch.links.len(), 1e3 * began.elapsed().as_secs_f64());
}

/// The least of many times to find every moving joint at every position.
fn microseconds(sketch: &Sketch, positions: usize) -> f64 {
    let layout = Layout::new(sketch).expect("it has one degree of freedom");
    let geometry = Geometry::new(&layout, sketch);
    let moving: Vec<usize> =
        layout.holders.iter().copied().filter(|&joint| layout.body(joint) != GROUND).collect();
    let turn = || {
        let motion = Motion::new(&layout, black_box(&geometry), Travel::TURN, positions);
        moving.iter().map(|&joint| motion.path(joint)).collect::<Vec<_>>()
    };
    assert!(turn().iter().flatten().all(|place| place.x.is_finite()));
    let batch = |_| {
        let began = Instant::now();
        (0..20).for_each(|_| drop(black_box(turn())));
        began.elapsed().as_secs_f64() * 1e6 / 20.0
    };
    (0..200).map(batch).fold(f64::INFINITY, f64::min)
}

fn jansen() -> Sketch {
    Sketch::of_letters(
        &[
            ('O', [0.0, 0.0]),
            ('B', [-38.0, -7.8]),
            ('A', [15.0, 0.0]),
            ('C', [-24.0135351, 31.2720975]),
            ('D', [-26.952107, -45.5151702]),
            ('E', [-74.7943654, 8.1431702]),
            ('F', [-59.231515, -28.0529302]),
            ('P', [-43.1601105, -91.7569329]),
        ],
        &[
            ("ground", "OB"),
            ("crank", "OA"),
            ("upper", "AC"),
            ("lower", "AD"),
            ("hip", "BCE"),
            ("thigh", "BD"),
            ("shin", "EF"),
            ("foot", "DFP"),
        ],
    )
}

/// A row of rockers, each driven by the one before.
fn rockers(count: usize) -> Sketch {
    let mut sketch = Sketch::of_letters(
        &[('O', [0.0, 0.0]), ('A', [0.0, 0.3])],
        &[("ground", "O"), ("crank", "OA")],
    );
    for index in 1..=count {
        let (pivot, pin) = (2 * index, 2 * index + 1);
        sketch.names.extend([format!("C{index}"), format!("B{index}")]);
        sketch.joints.extend([0.0, 1.0].map(|y| Vector::new(2.0 * index as f64, y)));
        sketch.links[GROUND].joints.push(pivot);
        let link = |kind: &str, joints: [usize; 2]| Link {
            name: format!("{kind}{index}"),
            joints: joints.into(),
        };
        sketch.links.extend([link("coupler", [pin - 2, pin]), link("rocker", [pivot, pin])]);
    }
    sketch
}
