//! Random mechanisms against rigidity, Newton's method, finite differences and energy.

use kinopt_core::Random;
use rand::{Rng, SeedableRng};

use super::*;
use crate::{Body, Vector};

fn point(random: &mut Random) -> Vector {
    Vector::new(random.random_range(-1.0..1.0), random.random_range(-1.0..1.0))
}

/// A crank, a slider or a cylinder, and then random groups until there are twelve links or nearly.
fn draw(random: &mut Random, with_sliders: bool) -> Sketch {
    let mut sketch = Sketch::of_letters(
        &[('O', [0.0; 2]), ('A', [0.2, 0.1])],
        &[("ground", "O"), ("crank", "OA")],
    );
    let joint = |sketch: &mut Sketch, links: &[usize], random: &mut Random| {
        sketch.names.push(format!("J{}", sketch.joints.len()));
        sketch.joints.push(point(random));
        links.iter().for_each(|&link| sketch.links[link].joints.push(sketch.joints.len() - 1));
        sketch.joints.len() - 1
    };
    let slide = |sketch: &mut Sketch, joint: usize, link: usize, random: &mut Random| {
        sketch.sliders.push(Slider::straight(joint, link, point(random).direction()));
    };
    match random.random_range(0..if with_sliders { 4 } else { 1 }) {
        1 => sketch.inputs[0] = Input::Between([joint(&mut sketch, &[GROUND], random), 1]),
        2 => {
            sketch.links.push(Link { name: "rod".into(), joints: vec![1] });
            let end = joint(&mut sketch, &[2], random);
            slide(&mut sketch, end, GROUND, random);
            sketch.inputs[0] = Input::Slider(0);
        }
        _ => {}
    }
    for _ in 0..random.random_range(1..=4) {
        let last = sketch.links.len() - 1;
        let (other, a, b) = (random.random_range(0..last), last + 1, last + 2);
        let kind = random.random_range(0..if with_sliders { 7 } else { 2 });
        let count = [2, 4, 1, 1, 0, 1, 2][kind];
        sketch.links.extend(
            (a..a + count).map(|link| Link { name: format!("L{link}"), joints: Vec::new() }),
        );
        let pins: &[&[usize]] = match kind {
            0 => &[&[last, a], &[a, b], &[b, other]],
            // A triad.
            1 => &[
                &[last, a],
                &[a, a + 3],
                &[other, b],
                &[b, a + 3],
                &[GROUND, a + 2],
                &[a + 2, a + 3],
            ],
            2 | 3 => &[&[last, a]],
            6 => &[&[last, a], &[other, b]],
            _ => &[],
        };
        pins.iter().for_each(|links| _ = joint(&mut sketch, links, random));
        let (carrier, guide): (&[usize], _) = match kind {
            2 | 5 => (&[a], other),
            3 => (&[other], a),
            4 => (&[], other),
            6 => (&[b], a),
            _ => continue,
        };
        let first = joint(&mut sketch, carrier, random);
        slide(&mut sketch, first, guide, random);
        if kind == 4 {
            slide(&mut sketch, first, last, random);
        } else if kind >= 5 {
            // A prismatic joint: a yoke, or a free cylinder.
            let (twin, way) = (
                joint(&mut sketch, carrier, random),
                sketch.sliders[sketch.sliders.len() - 1].direction,
            );
            sketch.joints[twin] = sketch.joints[first] + way.scale(0.3);
            sketch.sliders.push(Slider::straight(twin, guide, way));
            if kind == 5 {
                let pin = joint(&mut sketch, &[last], random);
                slide(&mut sketch, pin, a, random);
            }
        }
    }
    sketch
}

/// Calls `check` on many mechanisms that move well up to the input that it is given.
fn for_random_mechanisms(check: impl Fn(&Sketch, &Layout, &Geometry, f64, &mut Random)) {
    let (mut random, mut kinds) = (Random::seed_from_u64(12), std::collections::BTreeSet::new());
    let mut checked = 0;
    while checked < 300 {
        let sketch = draw(&mut random, checked % 3 > 0);
        let Ok(layout) = Layout::new(&sketch) else { continue };
        let (geometry, input) = (Geometry::new(&layout, &sketch), random.random_range(-0.15..0.15));
        let motion = Motion::new(&layout, &geometry, Travel::between(0.0, input), 9);
        let is_free = (0..layout.groups.len())
            .all(|group| motion.cosines(group).all(|cosine| cosine.abs() < 0.98));
        // A pin that passes close to its slot's pivot whirls that link round.
        let is_calm =
            |body| motion.rotations(body).windows(2).all(|pair| (pair[1] - pair[0]).length() < 0.1);
        if layout.bodies() <= 12 && is_free && (0..layout.bodies()).all(is_calm) {
            check(&sketch, &layout, &geometry, input, &mut random);
            kinds.extend(layout.groups.iter().map(|group| {
                match group {
                    Group::Dyad(dyad) => Some(
                        [dyad.outer[0], dyad.inner, dyad.outer[1]]
                            .map(|pair| matches!(pair, Pair::Pin(_))),
                    ),
                    Group::Higher { .. } => None,
                }
            }));
            checked += 1;
        }
    }
    assert_eq!(kinds.len(), 6, "every kind of dyad, and a higher group");
}

#[test]
fn links_stay_rigid_and_sliders_in_their_slots() {
    for_random_mechanisms(|sketch, layout, geometry, input, _| {
        let (drawn, position) =
            (Position::new(layout, geometry, 0.0), Position::new(layout, geometry, input));
        assert!(
            drawn
                .sketch(sketch)
                .joints
                .iter()
                .zip(&sketch.joints)
                .all(|(a, b)| (*a - *b).length() < 1e-10)
        );
        let moved = position.sketch(sketch);
        let distance = |of: &Sketch, a: usize, b: usize| (of.joints[a] - of.joints[b]).length();
        for link in &sketch.links {
            for (&a, &b) in link.joints.iter().flat_map(|a| link.joints.iter().map(move |b| (a, b)))
            {
                assert!((distance(&moved, a, b) - distance(sketch, a, b)).abs() < 1e-10);
            }
        }
        for (before, after) in sketch.sliders.iter().zip(&moved.sliders) {
            let offset = |of: &Sketch, slider: &Slider| {
                slider
                    .direction
                    .cross(of.joints[slider.joint] - of.joints[of.links[slider.link].joints[0]])
            };
            assert!((offset(sketch, before) - offset(&moved, after)).abs() < 1e-10);
        }
        let motion = Motion::new(layout, geometry, Travel::between(0.0, input), 11);
        assert!(
            (0..sketch.joints.len())
                .all(|joint| (motion.path(layout.holders[joint])[10] - moved.joints[joint])
                    .length()
                    < 1e-10)
        );
    });
}

#[test]
fn the_closed_forms_agree_with_newtons_method() {
    for_random_mechanisms(|sketch, layout, geometry, input, _| {
        let mut iterated = layout.clone();
        for group in &mut iterated.groups {
            if let Group::Dyad(Dyad { bodies, outer, inner }) = *group {
                *group =
                    Group::Higher { bodies: bodies.into(), pairs: vec![outer[0], outer[1], inner] };
            }
        }
        let seeded = Geometry::new(&iterated, sketch);
        let [plain, newton] = [(layout, geometry), (&iterated, &seeded)]
            .map(|(layout, geometry)| Position::new(layout, geometry, input));
        assert!(
            (0..sketch.joints.len())
                .all(|joint| (plain.joint(joint) - newton.joint(joint)).length() < 1e-10)
        );
        for (group, (a, b)) in layout.groups.iter().zip(plain.cosines.iter().zip(&newton.cosines)) {
            if matches!(
                group,
                Group::Dyad(Dyad { outer: [Pair::Pin(_), Pair::Pin(_)], inner: Pair::Pin(_), .. })
            ) {
                assert!((a * a - b * b).abs() < 1e-7, "{a} {b}");
            }
        }
    });
}

#[test]
fn derivatives_agree_with_finite_differences() {
    for_random_mechanisms(|sketch, layout, geometry, input, random| {
        let (tracer, along) = (layout.holders[sketch.joints.len() - 1], point(random));
        let shifts: Vec<Vector> = geometry.points.iter().map(|_| point(random)).collect();
        let turns: Vec<f64> = geometry.directions.iter().map(|_| random.random()).collect();
        let value = |by_shape: f64, by_input: f64| {
            let mut moved = geometry.clone();
            moved
                .points
                .iter_mut()
                .zip(&shifts)
                .for_each(|(point, shift)| *point = *point + shift.scale(by_shape));
            moved
                .directions
                .iter_mut()
                .zip(&turns)
                .for_each(|(way, turn)| *way = *way * Vector::unit(turn * by_shape));
            along.dot(Position::new(layout, &moved, input + by_input).point(tracer))
        };
        let (position, mut adjoint) =
            (Position::new(layout, geometry, input), Adjoint::new(layout));
        let by_input = adjoint.add(&position, 0.0, |adjoint| adjoint.seed_point(tracer, along));
        let by_points: f64 = adjoint
            .gradient
            .points
            .iter()
            .zip(&shifts)
            .map(|(slope, shift)| slope.dot(*shift))
            .sum();
        let by_shape = by_points
            + adjoint
                .gradient
                .directions
                .iter()
                .zip(&turns)
                .map(|(slope, turn)| slope * turn)
                .sum::<f64>();
        let jet = position.jets::<3>().placed().point(tracer);
        for (exact, difference, tolerance) in [
            (by_shape, (value(1e-7, 0.0) - value(-1e-7, 0.0)) / 2e-7, 1e-6),
            (by_input, (value(0.0, 1e-7) - value(0.0, -1e-7)) / 2e-7, 1e-6),
            (along.dot(jet.derivative(1)), by_input, 1e-10),
            (
                along.dot(jet.derivative(2)),
                (value(0.0, 1e-5) + value(0.0, -1e-5) - 2.0 * value(0.0, 0.0)) / 1e-10,
                1e-3,
            ),
        ] {
            assert!(
                (exact - difference).abs() < tolerance * (1.0 + exact.abs()),
                "{exact} {difference} {sketch:?}"
            );
        }
    });
}

#[test]
fn the_inputs_work_equals_the_change_in_energy() {
    for_random_mechanisms(|_, layout, geometry, input, random| {
        let body = |_| Body {
            mass: random.random(),
            centre: point(random),
            inertia: 0.01 * random.random::<f64>(),
        };
        let bodies: Vec<Body> = (0..layout.bodies()).map(body).collect();
        let (inertia, speed) = (Inertia { bodies: &bodies, gravity: 9.81, metre: 0.1 }, 3.0);
        // From the bodies' places alone.
        let energy = |input: f64| {
            let [before, now, after] =
                [-1e-6, 0.0, 1e-6].map(|step| Position::new(layout, geometry, input + step).poses);
            let own = |(index, body): (usize, &Body)| {
                let velocity = (after[index].point(body.centre) - before[index].point(body.centre))
                    .scale(0.1 * speed / 2e-6);
                let spin = before[index].rotation.cross(after[index].rotation) * speed / 2e-6;
                0.5 * (body.mass * velocity.dot(velocity) + body.inertia * spin * spin)
                    + body.mass * 0.981 * now[index].point(body.centre).y
            };
            bodies.iter().enumerate().map(own).sum::<f64>()
        };
        let effort = |input: f64| {
            let (position, mut loads) =
                (Position::new(layout, geometry, input), Statics::default());
            loads.reset(&position.placed());
            inertia.load(&position.jets().poses, [speed, 0.0], &mut loads);
            loads.balance(layout);
            0.1 * loads.efforts()[0]
        };
        // Simpson's rule.
        let weight =
            |node: u32| if node.is_multiple_of(200) { 1.0 } else { f64::from(2 + 2 * (node % 2)) };
        let work: f64 = (0..=200)
            .map(|node| weight(node) * effort(input * f64::from(node) / 200.0) * input / 600.0)
            .sum();
        let change = energy(input) - energy(0.0);
        assert!((work - change).abs() < 1e-5 * (1.0 + change.abs()), "{work} {change}");
    });
}

#[test]
fn two_cranks_drive_a_five_bar_in_proportion() {
    let joints = [
        ('O', [0.0, 0.0]),
        ('A', [0.0, 1.0]),
        ('P', [2.0, 5.0]),
        ('B', [4.0, 1.0]),
        ('C', [4.0, 0.0]),
    ];
    let links = [("ground", "OC"), ("left", "OA"), ("right", "CB"), ("arm", "AP"), ("other", "BP")];
    let sketch = Sketch {
        inputs: vec![Input::Link(1), Input::Link(2)],
        ..Sketch::of_letters(&joints, &links)
    };
    let layout = Layout::new(&sketch).unwrap();
    let geometry = Geometry { paces: vec![[0.0, -1.0]], ..Geometry::new(&layout, &sketch) };
    let motion = Motion::new(&layout, &geometry, Travel::TURN, 24);
    // The cranks mirror each other, so the tracer stays on the axis between them.
    for (sample, tracer) in motion.path(layout.holders[2]).into_iter().enumerate() {
        let pin = Vector::unit(Travel::TURN.at(motion.share(sample))).left();
        let height = pin.y + (20.0 - (2.0 - pin.x).powi(2)).sqrt();
        assert!((tracer - Vector::new(2.0, height)).length() < 1e-12);
    }
    assert!((Position::new(&layout, &geometry, 9.0).angle(2) + 9.0).abs() < 1e-12);
}
