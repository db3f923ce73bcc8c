//! The parts' sheets as SVG and DXF.

use kinopt_core::figure::Point;
use kinopt_parts::{Anchor, Mark, Pen, Sheet};

use super::svg::{Svg, escape};
use crate::dxf::Drawing;

/// A capital's height, which DXF states, as a share of its font's size.
const CAPITAL: f64 = 0.72;
/// What a cut sheet in SVG says of itself, by which it is known.
pub(super) const CUT_SHEET: &str = r#"class="cut-sheet""#;

/// One mark as an element with these attributes. `number` writes a length, and y is turned downward.
fn element(mark: &Mark, top: f64, attributes: &str, number: &dyn Fn(f64) -> String) -> String {
    let at = |[x, y]: Point| format!("{} {}", number(x), number(top - y));
    match mark {
        Mark::Circle([x, y], radius) => {
            format!(
                r#"<circle {attributes} cx="{}" cy="{}" r="{}"/>"#,
                number(*x),
                number(top - y),
                number(*radius)
            )
        }
        Mark::Line(points) if points.is_empty() => String::new(),
        Mark::Line(points) => {
            format!(
                r#"<path {attributes} d="M{}"/>"#,
                points.iter().map(|&point| at(point)).collect::<Vec<_>>().join("L")
            )
        }
        Mark::Loop(vertices) => {
            let piece = |(&(from, bulge), &(to, _)): (&(Point, f64), &(Point, f64))| {
                let radius = number(
                    (to[0] - from[0]).hypot(to[1] - from[1]) * (1.0 + bulge * bulge)
                        / (4.0 * bulge.abs()),
                );
                if bulge != 0.0 {
                    let (is_large, is_clockwise) =
                        (u8::from(bulge.abs() > 1.0 + 1e-9), u8::from(bulge < 0.0));
                    format!("A{radius} {radius} 0 {is_large} {is_clockwise} {}", at(to))
                } else {
                    format!("L{}", at(to))
                }
            };
            let pieces: String =
                vertices.iter().zip(vertices.iter().cycle().skip(1)).map(piece).collect();
            format!(r#"<path {attributes} d="M{}{pieces}Z"/>"#, at(vertices[0].0))
        }
        Mark::Text { at: point @ [x, y], anchor, height, angle, words } => {
            let anchor = if *anchor == Anchor::Middle { "middle" } else { "start" };
            let turn = if *angle == 0.0 {
                String::new()
            } else {
                format!(r#" transform="rotate({:.2} {})""#, -angle, at(*point))
            };
            let ([x, y, height], words) = ([*x, top - y, *height].map(number), escape(words));
            format!(
                r#"<text {attributes} x="{x}" y="{y}" font-size="{height}" text-anchor="{anchor}"{turn}>{words}</text>"#
            )
        }
    }
}

/// A sheet in pixels, for people to look at.
pub(super) fn picture(sheet: &Sheet) -> Svg {
    let draw = |(pen, mark): &(Pen, Mark)| {
        let class = match pen {
            Pen::Part(0) => "part base".to_owned(),
            Pen::Part(layer) => format!("part c{}", (layer - 1) % 6),
            Pen::Heading => "label".to_owned(),
            Pen::Label => "words".to_owned(),
            other => format!("{other:?}").to_lowercase(),
        };
        element(mark, sheet.size[1], &format!(r#"class="{class}""#), &|length| {
            format!("{length:.1}")
        })
    };
    Svg { size: sheet.size, body: sheet.marks.iter().map(draw).collect() }
}

/// A sheet at true size, for a cutter: red hairlines to cut, and blue words to engrave. It has no style
/// sheet and no transform, which cutters' programs often ignore.
pub(super) fn true_size(sheet: &Sheet, millimetres: f64) -> String {
    let [width, height] = sheet.size;
    let cut = format!(
        r##"fill="none" stroke="#f00" stroke-width="{}""##,
        (0.1 / millimetres).min(1e-3 * width)
    );
    let draw = |(pen, mark): &(Pen, Mark)| {
        let attributes =
            if *pen == Pen::Cut { &cut } else { r##"fill="#00f" font-family="sans-serif""## };
        element(mark, height, attributes, &|length| length.to_string()) + "\n"
    };
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" {CUT_SHEET} width=\"{}mm\" height=\"{}mm\" viewBox=\"0 0 {width} {height}\">\n{}</svg>\n",
        width * millimetres,
        height * millimetres,
        sheet.marks.iter().map(draw).collect::<String>()
    )
}

/// With the layers `CUT` and `LABELS`.
pub(super) fn dxf(sheet: &Sheet, unit: Option<&str>) -> String {
    let mut drawing = Drawing::new();
    for (pen, mark) in &sheet.marks {
        let layer = if *pen == Pen::Cut { "cut" } else { "labels" };
        match mark {
            Mark::Circle(centre, radius) => drawing.circle(layer, *centre, *radius),
            Mark::Line(points) => drawing.polyline(layer, points, false),
            Mark::Loop(vertices) => drawing.contour(layer, vertices),
            Mark::Text { at, anchor, height, words, .. } => {
                drawing.text(layer, *at, CAPITAL * height, words, *anchor == Anchor::Middle)
            }
        }
    }
    drawing.finish(unit)
}
