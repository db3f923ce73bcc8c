//! The assembly with given lengths that is nearest to a rough sketch.
//!
//! Each Gauss–Newton step is the shortest that mends the lengths to first order. Fixed pivots stay,
//! and each slot keeps its place on its link. The lengths that are not given stay as drawn where they can.

use kinopt_core::registry::parse;
use kinopt_core::{Error, Result};
use kinopt_planar::Vector;
use kinopt_planar::mechanism::{GROUND, Sketch};
use nalgebra::{DMatrix, DVector};
use serde_json::{Map, Value};

/// How much a length that is only drawn counts, beside one that is given.
const DRAWN_WEIGHT: f64 = 1e-2;

struct Bar {
    ends: [usize; 2],
    length: f64,
    weight: f64,
}

pub(super) fn impose(lengths: &Map<String, Value>, sketch: &mut Sketch) -> Result<()> {
    if lengths.is_empty() {
        return Ok(());
    }
    let read = |(name, value): (&String, &Value)| {
        read(name, value, sketch).map_err(|error| error.at(name.as_str()))
    };
    let mut bars: Vec<Bar> = lengths.iter().map(read).collect::<Result<_>>()?;
    // For now, an arc's centre is a joint of the slot's link, with a bar to its slider.
    for slider in &sketch.sliders {
        let Some(centre) = slider.centre else { continue };
        let (ends, length) =
            ([slider.joint, sketch.joints.len()], (sketch.joints[slider.joint] - centre).length());
        bars.push(Bar { ends, length, weight: 1.0 });
        sketch.links[slider.link].joints.push(ends[1]);
        sketch.joints.push(centre);
    }
    let (given, drawn, ground) = (bars.len(), sketch.clone(), sketch.links[GROUND].joints.clone());
    // A pivot moves only for a length of the ground, and then it is the later of the two.
    let later = |bar: &Bar| ground.iter().filter(|joint| bar.ends.contains(joint)).nth(1).copied();
    let is_free: Vec<bool> = (0..drawn.joints.len())
        .map(|joint| !ground.contains(&joint) || bars.iter().any(|bar| later(bar) == Some(joint)))
        .collect();
    for link in &drawn.links[1..] {
        let pairs = link
            .joints
            .iter()
            .enumerate()
            .take(2)
            .flat_map(|(index, &a)| link.joints[index + 1..].iter().map(move |&b| [a, b]));
        let is_open = |&[a, b]: &[usize; 2]| {
            bars[..given].iter().all(|bar| bar.ends != [a, b] && bar.ends != [b, a])
        };
        let open: Vec<[usize; 2]> = pairs.filter(is_open).collect();
        bars.extend(open.into_iter().map(|ends| Bar {
            ends,
            length: span(&drawn, ends).length(),
            weight: DRAWN_WEIGHT,
        }));
    }
    for bars in [&bars[..], &bars[..given]] {
        (0..60).find(|_| !(step(sketch, &drawn, bars, &is_free) > 1e-14));
    }
    for slider in sketch.sliders.iter_mut().rev().filter(|slider| slider.centre.is_some()) {
        sketch.links[slider.link].joints.pop();
        slider.centre = sketch.joints.pop();
    }
    let miss = |bar: &Bar| (span(sketch, bar.ends).length() / bar.length - 1.0).abs();
    match bars.iter().zip(lengths.keys()).max_by(|a, b| miss(a.0).total_cmp(&miss(b.0))) {
        Some((bar, name)) if !(miss(bar) <= 1e-9) => {
            Err(Error::new("no assembly near the sketch has this length together with the others")
                .at(name.as_str()))
        }
        _ => Ok(()),
    }
}

fn read(name: &str, value: &Value, sketch: &Sketch) -> Result<Bar> {
    let length: f64 = parse(value)?;
    let split =
        |(at, _)| Some([sketch.joint(name[..at].trim())?, sketch.joint(name[at + 1..].trim())?]);
    let of_link = || <[usize; 2]>::try_from(&sketch.links[sketch.link(name)?].joints[..]).ok();
    let Some(ends) =
        name.match_indices('-').find_map(split).or_else(of_link).filter(|ends| ends[0] != ends[1])
    else {
        return Err(Error::new(format!("`{name}` does not name two joints"))
            .with_help("write them with a hyphen, as in \"A-B\""));
    };
    let is_cylinder = sketch.cylinders().any(|own| own == ends || own == [ends[1], ends[0]]);
    if !is_cylinder
        && !sketch.carriers(ends[0]).any(|link| sketch.links[link].joints.contains(&ends[1]))
    {
        return Err(Error::new("no link carries both of these joints"));
    } else if !(length > 0.0) {
        return Err(Error::new(format!("a length must be positive, but this is {length}")));
    }
    Ok(Bar { ends, length, weight: 1.0 })
}

fn span(sketch: &Sketch, [from, to]: [usize; 2]) -> Vector {
    sketch.joints[to] - sketch.joints[from]
}

/// Takes one step, and returns its length as a share of the size. The unknowns are the joints and
/// then the slots' directions, each times the size.
fn step(sketch: &mut Sketch, drawn: &Sketch, bars: &[Bar], is_free: &[bool]) -> f64 {
    let (size, turns) = (sketch.size(), 2 * sketch.joints.len());
    let unknowns = turns + sketch.sliders.len();
    let (mut normal, mut right) =
        (DMatrix::identity(unknowns, unknowns) * 1e-10, DVector::zeros(unknowns));
    let mut add = |miss: f64, pulls: &[(usize, Vector)], turn: Option<(usize, f64)>| {
        let free = pulls.iter().filter(|pull| is_free[pull.0]);
        let row: Vec<(usize, f64)> = free
            .flat_map(|&(joint, pull)| [(2 * joint, pull.x), (2 * joint + 1, pull.y)])
            .chain(turn)
            .collect();
        for &(i, slope) in &row {
            right[i] -= slope * miss;
            row.iter().for_each(|&(j, other)| normal[(i, j)] += slope * other);
        }
    };
    for &Bar { ends, length, weight } in bars {
        let span = span(sketch, ends);
        let pull = if span.length() > 0.0 { span.direction() } else { Vector::new(1.0, 0.0) }
            .scale(weight);
        add(weight * (span.length() - length), &[(ends[0], -pull), (ends[1], pull)], None);
    }
    for (index, (slider, before)) in sketch.sliders.iter().zip(&drawn.sliders).enumerate() {
        let (way, joint) = (slider.direction, slider.joint);
        if slider.centre.is_some() {
            continue;
        } else if slider.link == GROUND {
            add(
                way.cross(sketch.joints[joint] - drawn.joints[joint]),
                &[(joint, way.left())],
                None,
            );
            continue;
        }
        for &mark in sketch.links[slider.link].joints.iter().take(2) {
            let (now, then) = (span(sketch, [mark, joint]), span(drawn, [mark, joint]));
            let pulls = [(mark, -way.left()), (joint, way.left())];
            add(
                way.cross(now) - before.direction.cross(then),
                &pulls,
                Some((turns + index, -way.dot(now) / size)),
            );
        }
    }
    let Some(step) = normal.cholesky().map(|factor| factor.solve(&right)) else { return f64::NAN };
    let step = &step * (0.3 * size / step.amax()).min(1.0);
    sketch
        .joints
        .iter_mut()
        .zip(step.as_slice().chunks(2))
        .for_each(|(joint, shift)| *joint = *joint + Vector::new(shift[0], shift[1]));
    sketch
        .sliders
        .iter_mut()
        .zip(&step.as_slice()[turns..])
        .for_each(|(slider, turn)| slider.direction = slider.direction * Vector::unit(turn / size));
    step.amax() / size
}
