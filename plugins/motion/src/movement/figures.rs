//! The drawing of a move, and its histories in time.

use kinopt_core::Quantities;
use kinopt_core::figure::{Figure, Frame, Plot, Role, Scene, Shape, Style};

use super::history::History;
use super::measures::{ACCELERATION, CONTROL, COSTATE_SPEED, JERK, POSITION, SPEED, TIME};
use super::{Movement, Words};

const FRAMES: u32 = 100;

pub(super) fn draw(movement: &Movement, history: &History, quantities: &Quantities) -> Vec<Figure> {
    let Words { position, control, units: [position_unit, rate_unit, control_unit], .. } =
        movement.words;
    let frame = |step: u32| {
        let time = history.last().time * f64::from(step) / f64::from(FRAMES);
        let before = history.moments
            [history.moments.partition_point(|moment| moment.time <= time).max(1) - 1];
        let [_, shapes] =
            movement.plant.shapes(before.position + before.speed * (time - before.time));
        Frame::new(format!("t = {time:.3} s"), shapes)
    };
    let [mut fixed, at_goal] = movement.plant.shapes(movement.to);
    let links = at_goal.into_iter().filter(|shape| matches!(shape.role, Role::Link | Role::Driver));
    fixed.extend(links.map(|link| Shape::new(Role::Guide, link.points)));
    let scene = Scene::new(fixed, (0..=FRAMES).map(frame));
    let mut figures = vec![Figure::new(
        "Mechanism",
        "The move from rest to rest, slowed down. Dashes mark the goal.",
        scene,
    )];

    let capital = |word: &str| word[..1].to_uppercase() + &word[1..];
    let jerks = movement.max_jerk.map_or_else(Vec::new, |most| vec![-most, most]);
    for (series, name, unit, limits, caption) in [
        (
            CONTROL,
            control,
            control_unit.to_owned(),
            movement.limits.to_vec(),
            "What the motor must give.",
        ),
        (
            POSITION,
            position,
            position_unit.to_owned(),
            Vec::new(),
            "From integrating the dynamics under that.",
        ),
        (SPEED, "speed", format!("{rate_unit}/s"), Vec::new(), "It begins and ends at rest."),
        (
            ACCELERATION,
            "acceleration",
            format!("{rate_unit}/s²"),
            Vec::new(),
            "It may jump at the two ends.",
        ),
        (
            JERK,
            "jerk",
            format!("{rate_unit}/s³"),
            jerks,
            "Where the control jumps it is infinite, which is not drawn.",
        ),
        (
            COSTATE_SPEED,
            "switching function",
            "costate of speed".to_owned(),
            Vec::new(),
            "The minimum principle drives one way while this is negative, and the other while it is positive.",
        ),
    ] {
        let points: Vec<_> = quantities
            .get_series(TIME)
            .iter()
            .zip(quantities.get_series(series))
            .map(|(&t, &y)| [t, y])
            .collect();
        if !points.is_empty() {
            let legend = if limits.is_empty() { "" } else { "limit" };
            let plot = Plot::new("time (s)", format!("{name} ({unit})")).with(
                Style::Limit,
                legend,
                limits.into_iter().map(|limit| [0.0, limit]),
            );
            figures.push(Figure::new(capital(name), caption, plot.with(Style::Line, "", points)));
        }
    }
    figures
}
