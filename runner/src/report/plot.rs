//! Plots and maps as SVG. plotters draws the axes, and the data goes over them in classes, so that
//! the style sheet can colour it for light and dark.

use kinopt_core::figure::{Map, Plot, Point, Style, Trace};
use plotters::prelude::*;

use super::svg::{self, Svg, extent};
use crate::text::{digits, shortened};

const SIZE: [f64; 2] = [440.0, 300.0];
/// The room for the axes on the left and below, and the margin on the right.
const LEFT: f64 = 72.0;
const BELOW: f64 = 42.0;
const RIGHT: f64 = 16.0;
const LEGEND_ROW: f64 = 18.0;
/// A longer trace is thinned to this many points.
const MOST_POINTS: usize = 4000;

/// Axes, and the map from values to places within them.
struct Axes {
    ranges: [[f64; 2]; 2],
    /// The corners of the area, lower left and upper right.
    corners: [Point; 2],
    body: String,
}

impl Axes {
    /// On a logarithmic axis the range is of powers of ten.
    fn new(
        names: [&str; 2],
        ranges: [[f64; 2]; 2],
        [top, right]: [f64; 2],
        is_logarithmic: [bool; 2],
        categories: &[String],
    ) -> Self {
        let powers =
            [0, 1].map(|axis| if is_logarithmic[axis] { 0 } else { common_power(ranges[axis]) });
        let mut body = String::new();
        let draw = |body: &mut String| -> Result<(), Box<dyn std::error::Error>> {
            let area =
                SVGBackend::with_string(body, (SIZE[0] as u32, SIZE[1] as u32)).into_drawing_area();
            let [[x0, x1], [y0, y1]] = ranges;
            let mut builder = ChartBuilder::on(&area);
            builder
                .margin_top(top)
                .margin_right(right)
                .x_label_area_size(BELOW)
                .y_label_area_size(LEFT);
            let spans = [x1 - x0, y1 - y0];
            let tick = |axis: usize, value: f64| match value {
                _ if axis == 0 && !categories.is_empty() => String::new(),
                _ if is_logarithmic[axis] => short(10f64.powf(value), 2),
                _ if value.abs() < 1e-9 * spans[axis] => "0".to_owned(),
                _ => digits(value / 10f64.powi(powers[axis]), 8),
            };
            // As few as there are whole powers, so that those are the ones chosen.
            let count = |axis: usize| {
                if is_logarithmic[axis] && spans[axis] > 2.0 {
                    (spans[axis] as usize + 1).min(8)
                } else if axis == 0 && !categories.is_empty() {
                    0
                } else if axis == 0 && spans[0] < 0.01 * x1.abs() {
                    5
                } else {
                    8
                }
            };
            // The style sheet replaces these two colours.
            builder
                .build_cartesian_2d(x0..x1, y0..y1)?
                .configure_mesh()
                .max_light_lines(0)
                .bold_line_style(RGBColor(0, 0, 1))
                .axis_style(RGBColor(0, 0, 2))
                .label_style(("sans-serif", 16))
                .x_labels(count(0))
                .y_labels(count(1))
                .x_label_formatter(&|x| tick(0, *x))
                .y_label_formatter(&|y| tick(1, *y))
                .draw()?;
            Ok(area.present()?)
        };
        // Drawing into a string does not fail. Its own frame is dropped for ours.
        let _ = draw(&mut body);
        let mut body = body.split_once('>').map_or("", |(_, rest)| rest).replace("</svg>", "");
        let corners = [[LEFT, SIZE[1] - BELOW - 1.0], [SIZE[0] - right - 1.0, top]];
        let middle = [0, 1].map(|axis| 0.5 * (corners[0][axis] + corners[1][axis]));
        body += &svg::text([middle[0], SIZE[1] - 5.0], "middle", &title(names[0], 52, powers[0]));
        body += &format!(
            r#"<g transform="rotate(-90)">{}</g>"#,
            svg::text([-middle[1], 13.0], "middle", &title(names[1], 36, powers[1]))
        );
        let mut axes = Self { ranges, corners, body };
        let room = (corners[1][0] - corners[0][0]) / categories.len() as f64;
        for (name, index) in categories.iter().zip(0..) {
            let at = [
                axes.place([f64::from(index), 0.0])[0],
                corners[0][1] + 17.0 + if room < 60.0 { f64::from(index % 2) * 14.0 } else { 0.0 },
            ];
            axes.body += &svg::text(
                at,
                "middle",
                &shortened(name, (room.max(2.0 * room.min(59.0)) / 7.0) as usize),
            );
        }
        axes
    }

    fn place(&self, point: Point) -> Point {
        [0, 1].map(|axis| {
            let ([low, high], [from, to]) =
                (self.ranges[axis], self.corners.map(|corner| corner[axis]));
            from + (to - from) * (point[axis] - low) / (high - low)
        })
    }

    fn rectangle(&self, [x0, y0]: Point, [x1, y1]: Point) -> String {
        svg::polygon([[x0, y0], [x1, y0], [x1, y1], [x0, y1]].map(|corner| self.place(corner)))
    }
}

/// The power of ten, in threes, that is taken out of an axis's ticks so that they fit beside it.
fn common_power([low, high]: [f64; 2]) -> i32 {
    let largest = low.abs().max(high.abs());
    if (1e-2..1e5).contains(&largest) { 0 } else { 3 * (largest.log10() / 3.0).floor() as i32 }
}

/// An axis's name in at most so many letters, and the factor on its ticks.
fn title(name: &str, most: usize, power: i32) -> String {
    let raised = |letter: char| {
        "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(letter.to_digit(10).unwrap_or(10) as usize).unwrap_or('⁻')
    };
    let factor = format!("10{}", power.to_string().chars().map(raised).collect::<String>());
    match name.strip_suffix(')').and_then(|name| name.rsplit_once(" (")) {
        _ if power == 0 => shortened(name, most),
        Some((name, unit)) => format!("{} ({factor} {unit})", shortened(name, most - 8)),
        None => format!("{} (× {factor})", shortened(name, most - 8)),
    }
}

/// A range with some room at its ends, and never an empty one.
fn padded(extent: Option<[f64; 2]>, share: f64) -> [f64; 2] {
    let [low, high] = extent.unwrap_or([0.0, 1.0]);
    let size = low.abs().max(high.abs());
    let room = if high - low > 1e-6 * size + 1e-150 {
        share * (high - low)
    } else if size > 1e-150 {
        1e-3 * size
    } else {
        1.0
    };
    [low - room, high + room]
}

/// With `is_clickable`, each point of the first trace can be chosen by its index.
pub(super) fn draw(plot: &Plot, is_clickable: bool) -> Svg {
    let points = |trace: &Trace| -> Vec<Point> {
        let kept = trace.points.iter().step_by(trace.points.len() / MOST_POINTS + 1);
        kept.map(|point| {
            [0, 1].map(|i| if plot.is_logarithmic[i] { point[i].log10() } else { point[i] })
        })
        .collect()
    };
    let values = |axis: usize, skipped: Style| {
        plot.traces
            .iter()
            .filter(move |trace| trace.style != skipped)
            .flat_map(&points)
            .map(move |point| point[axis])
    };
    let has = |style| plot.traces.iter().any(|trace| trace.style == style);
    let bar =
        |trace: &Trace| trace.points.get(..2).map_or(0.4, |pair| 0.42 * (pair[1][0] - pair[0][0]));
    let bar_room =
        plot.traces.iter().filter(|trace| trace.style == Style::Bars).map(bar).fold(0.0, f64::max);
    let across = extent(values(0, Style::Limit))
        .map(|[low, high]| [low - 1.5 * bar_room, high + 1.5 * bar_room]);
    let mut up =
        padded(extent(values(1, Style::Span).chain(has(Style::Bars).then_some(0.0))), 0.06);
    if has(Style::Bars) && !values(1, Style::Span).any(|y| y < 0.0) {
        up[0] = 0.0;
    }

    let mut colours = 0..;
    let class = |trace: &Trace| match trace.style {
        Style::Line | Style::Dots | Style::Bars => {
            format!("{:?} c{}", trace.style, colours.next().unwrap_or(0) % 6).to_lowercase()
        }
        style => format!("{style:?}").to_lowercase(),
    };
    let classes: Vec<String> = plot.traces.iter().map(class).collect();
    let (legend, top) = legend(plot, &classes);
    let ranges = [padded(across, if has(Style::Dots) { 0.05 } else { 0.0 }), up];
    let axes = Axes::new(
        [&plot.axes[0], &plot.axes[1]],
        ranges,
        [top, RIGHT],
        plot.is_logarithmic,
        &plot.categories,
    );

    let mut body = axes.body.clone() + &legend;
    for (trace, class) in plot.traces.iter().zip(&classes) {
        let (points, [[left, right], [bottom, top]]) = (points(trace), ranges);
        let placed = || points.iter().map(|&point| axes.place(point));
        let data = match trace.style {
            Style::Dots => svg::marks(placed(), "h0"),
            Style::Band => svg::polygon(placed()),
            Style::Bars => points
                .iter()
                .map(|&[x, y]| axes.rectangle([x - bar(trace), 0.0], [x + bar(trace), y]))
                .collect(),
            Style::Limit => points
                .iter()
                .map(|&[_, y]| svg::line([left, right].map(|x| axes.place([x, y]))))
                .collect(),
            Style::Span => points
                .chunks_exact(2)
                .map(|pair| axes.rectangle([pair[0][0], bottom], [pair[1][0], top]))
                .collect(),
            _ => svg::line(placed()),
        };
        body += &svg::path(class, &data);
    }
    for (index, point) in
        plot.traces.iter().take(usize::from(is_clickable)).flat_map(&points).enumerate()
    {
        let [x, y] = axes.place(point);
        body += &format!(
            r#"<circle class="choice" tabindex="0" data-index="{index}" cx="{x:.1}" cy="{y:.1}" r="6"/>"#
        );
    }
    Svg { size: SIZE, body }
}

/// The legend, and the height that it takes above the axes.
fn legend(plot: &Plot, classes: &[String]) -> (String, f64) {
    let (mut body, mut x, mut y) = (String::new(), 8.0, 0.5 * LEGEND_ROW);
    for (trace, class) in
        plot.traces.iter().zip(classes).filter(|(trace, _)| !trace.name.is_empty())
    {
        let name = shortened(&trace.name, 40);
        let width = 38.0 + 7.0 * name.chars().count() as f64;
        if x + width > SIZE[0] && x > 8.0 {
            (x, y) = (8.0, y + LEGEND_ROW);
        }
        let swatch = match trace.style {
            Style::Dots => "m10 0h0",
            Style::Bars | Style::Band | Style::Span => "v-5h20v10h-20z",
            _ => "h20",
        };
        body += &(svg::path(class, &svg::marks([[x, y]], swatch))
            + &svg::text([x + 25.0, y + 4.5], "start", &name));
        x += width;
    }
    let height = if body.is_empty() { 10.0 } else { (y + LEGEND_ROW).min(0.5 * SIZE[1]) };
    (body, height)
}

/// Orange above zero and blue below, the stronger the farther.
pub(super) fn draw_map(map: &Map) -> Svg {
    const SHADES: i32 = 12;
    let ranges = map.ranges.map(|range| padded(extent(range.into_iter()), 0.0));
    let axes = Axes::new([&map.axes[0], &map.axes[1]], ranges, [24.0, 78.0], [false; 2], &[]);
    let most = extent(map.values.iter().flatten().map(|value| value.abs()))
        .map_or(1.0, |[_, most]| most.max(1e-150));
    // The edges of a cell lie halfway to its neighbours.
    let edges = |axis: usize, index: usize, count: usize| {
        let [from, to] = map.ranges[axis];
        [-0.5, 0.5].map(|side| {
            from + (to - from) * ((index as f64 + side) / (count.max(2) - 1) as f64).clamp(0.0, 1.0)
        })
    };
    let ([_, bottom], [right, top]) = (axes.corners[0], axes.corners[1]);
    let mut body = axes.body.clone();
    for shade in -SHADES..=SHADES {
        let height = (bottom - top) / f64::from(2 * SHADES + 1);
        let mut data = svg::marks(
            [[right + 12.0, top + height * f64::from(SHADES - shade)]],
            &format!("h14v{height:.1}h-14z"),
        );
        for (i, column) in map.values.iter().enumerate() {
            for (j, _) in column.iter().enumerate().filter(|(_, value)| {
                (*value / most * f64::from(SHADES)).round() == f64::from(shade)
            }) {
                let ([x0, x1], [y0, y1]) =
                    (edges(0, i, map.values.len()), edges(1, j, column.len()));
                data += &axes.rectangle([x0, y0], [x1, y1]);
            }
        }
        let (colour, opacity) = (i32::from(shade > 0), f64::from(shade.abs()) / f64::from(SHADES));
        body += &format!(
            r#"<path class="bars c{colour}" fill-opacity="{opacity:.2}" shape-rendering="crispEdges" d="{data}"/>"#
        );
    }
    for (value, y) in [(most, top + 10.0), (0.0, 0.5 * (top + bottom) + 4.0), (-most, bottom)] {
        body += &svg::text([right + 31.0, y], "start", &digits(value, 3));
    }
    Svg { size: SIZE, body: body + &svg::text([SIZE[0] - 4.0, 14.0], "end", &map.axes[2]) }
}

/// A tick's label, with an exponent where that is needed to fit beside the axis.
fn short(value: f64, count: usize) -> String {
    let plain = digits(value, count);
    let with_exponent = plain.parse().map_or(String::new(), |rounded: f64| format!("{rounded:e}"));
    if plain.len() > 6 && (1..plain.len() - 1).contains(&with_exponent.len()) && value.abs() > 1.0 {
        with_exponent
    } else {
        plain
    }
}
