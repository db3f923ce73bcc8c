//! A scene as an SVG that moves by itself.

use kinopt_core::figure::{Point, Role, Scene, Shape};

use super::svg::{self, Svg, escape};
use crate::text::digits;

/// The time for one round of the frames.
pub(super) const SECONDS: f64 = 5.0;
const MARGIN: f64 = 32.0;
const RING: &str = "m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0";
const DOT: &str = "m-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0";
const STAND: &str = "l-8 14h16zm-13 14h26";

/// The role's name, as a class and as a CAD layer.
pub(super) fn name(role: Role) -> String {
    format!("{role:?}").to_lowercase()
}

/// Draws every `stride`-th frame, within `room`.
pub(super) fn draw(scene: &Scene, room: [f64; 2], stride: usize) -> Svg {
    let frames: Vec<&[Shape]> =
        scene.frames.iter().step_by(stride).map(|frame| &frame.shapes[..]).collect();
    let all = || {
        scene.fixed.iter().chain(frames.iter().copied().flatten()).flat_map(|shape| &shape.points)
    };
    let [across, up] =
        [0, 1].map(|axis| svg::extent(all().map(|point| point[axis])).unwrap_or([0.0, 1.0]));
    let spans = [across, up].map(|[low, high]| (high - low).max(1e-150));
    let scale = ((room[0] - 2.0 * MARGIN) / spans[0]).min((room[1] - 2.5 * MARGIN) / spans[1]);
    let size = [room[0], (scale * spans[1] + 2.5 * MARGIN).max(0.5 * room[1])];
    let place = |[x, y]: Point| {
        [
            0.5 * size[0] + scale * (x - across[0] - 0.5 * spans[0]),
            0.5 * (size[1] - 0.5 * MARGIN) - scale * (y - up[0] - 0.5 * spans[1]),
        ]
    };

    // Each shape, with itself in every frame, from the back to the front.
    let moving = (0..frames.first().map_or(0, |shapes| shapes.len()))
        .map(|index| frames.iter().filter_map(|shapes| shapes.get(index)).collect());
    let mut layers: Vec<Vec<&Shape>> =
        scene.fixed.iter().map(|shape| vec![shape]).chain(moving).collect();
    layers.sort_by_key(|states| states[0].role);
    let (mut body, mut labels) = (String::new(), String::new());
    for states in &layers {
        let data: Vec<String> = states.iter().map(|shape| outline(shape, place)).collect();
        let class = name(states[0].role);
        body +=
            &format!(r#"<path class="{class}" d="{}">{}</path>"#, data[0], animation("d", &data));
        if states[0].points.len() == 1 && !states[0].name().is_empty() {
            // What cannot be placed goes off the picture.
            let at = |shape: &&Shape| {
                shape
                    .points
                    .first()
                    .map(|&point| place(point))
                    .filter(|[x, y]| (x + y).is_finite())
                    .unwrap_or([-99.0; 2])
            };
            let [xs, ys] = [(0, 9.0), (1, -9.0)].map(|(axis, shift)| {
                states
                    .iter()
                    .map(|shape| format!("{:.0}", at(shape)[axis] + shift))
                    .collect::<Vec<_>>()
            });
            let kind = if states[0].role == Role::Target { "label number" } else { "label" };
            let (moves, label) =
                (animation("x", &xs) + &animation("y", &ys), escape(states[0].name()));
            labels += &format!(
                r#"<text class="{kind}" font-size="14" x="{}" y="{}">{label}{moves}</text>"#,
                xs[0], ys[0]
            );
        }
    }
    Svg { size, body: body + &labels + &scale_bar(scale, size, scene.unit) }
}

fn outline(shape: &Shape, place: impl Fn(Point) -> Point) -> String {
    let points = || shape.points.iter().map(|&point| place(point));
    let data = match shape.role {
        Role::Target if shape.points.len() > 80 => svg::marks(points(), DOT),
        Role::Target | Role::Joint | Role::Tracer => svg::marks(points(), RING),
        Role::Pivot => svg::marks(points(), STAND) + &svg::marks(points(), RING),
        Role::Heading => shape
            .points
            .chunks(2)
            .map(|pair| svg::line(pair.iter().map(|&point| place(point))))
            .collect(),
        Role::Plate | Role::Region | Role::Boundary | Role::Block => svg::polygon(points()),
        _ => svg::line(points()),
    };
    // An empty value would spoil a whole animation.
    if data.is_empty() { "M0 0".to_owned() } else { data }
}

fn animation(attribute: &str, values: &[String]) -> String {
    if values.iter().all(|value| *value == values[0]) {
        return String::new();
    }
    let timing = format!(r#"dur="{SECONDS}s" calcMode="discrete" repeatCount="indefinite""#);
    format!(r#"<animate attributeName="{attribute}" {timing} values="{}"/>"#, values.join(";"))
}

/// A round length, in the study's own unit.
fn scale_bar(scale: f64, [width, height]: [f64; 2], unit: Option<&str>) -> String {
    let most = 0.25 * width / scale;
    let decade = 10f64.powf(most.log10().floor());
    let length = [5.0, 2.0]
        .into_iter()
        .map(|factor| factor * decade)
        .find(|&length| length <= most)
        .unwrap_or(decade);
    let (y, pixels) = (height - 10.0, length * scale);
    svg::path("scale", &format!("M12 {:.1}v5h{pixels:.1}v-5", y - 5.0))
        + &svg::text(
            [20.0 + pixels, y + 2.0],
            "start",
            format!("{} {}", digits(length, 3), unit.unwrap_or_default()).trim_end(),
        )
}
