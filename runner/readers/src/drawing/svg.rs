//! The paths and shapes of an SVG picture, with y turned upward.
//!
//! roxmltree reads the document, svgtypes its attributes, and kurbo knows the curves. usvg would do all
//! three, but in single precision.

use std::collections::HashMap;
use std::rc::Rc;
use std::str::FromStr;

use kinopt_core::{Error, Result};
use kurbo::{Affine, Arc, CubicBez, ParamCurve, Point, QuadBez, SvgArc, Vec2};
use roxmltree::{Document, Node, ParsingOptions};
use svgtypes::{
    Align, AspectRatio, Length, LengthUnit, PathParser, PathSegment, Transform, ViewBox,
};

use super::piece::{Piece, Place};
use super::shape::{Drawing, Geometry, MOST_NESTING, MOST_SHAPES, Shape};

/// Elements that are drawn only where something refers to them, or never.
const NOT_DRAWN: [&str; 13] = [
    "defs",
    "symbol",
    "clipPath",
    "mask",
    "marker",
    "pattern",
    "metadata",
    "style",
    "title",
    "desc",
    "text",
    "namedview",
    "script",
];

struct Reader<'a> {
    by_id: HashMap<&'a str, Node<'a, 'a>>,
    drawing: Drawing,
}

#[derive(Clone)]
struct Context {
    transform: Affine,
    /// The width and the height that a percentage is of.
    viewport: [f64; 2],
    /// Those of the groups about it, the innermost first.
    names: Vec<String>,
    is_hidden: bool,
    depth: usize,
}

/// A unit's symbol if it is a real length, and its size in pixels.
fn definition(unit: LengthUnit) -> (Option<&'static str>, f64) {
    match unit {
        LengthUnit::Mm => (Some("mm"), 96.0 / 25.4),
        LengthUnit::Cm => (Some("cm"), 96.0 / 2.54),
        LengthUnit::In => (Some("in"), 96.0),
        LengthUnit::Pt => (None, 4.0 / 3.0),
        LengthUnit::Pc | LengthUnit::Em => (None, 16.0),
        LengthUnit::Ex => (None, 8.0),
        _ => (None, 1.0),
    }
}

pub(super) fn read(text: &str) -> Result<Drawing> {
    // The parser calls itself for each level.
    let levels = text.split('<').skip(1).scan(0_usize, |depth, tag| {
        let is_leaf = tag.starts_with(['?', '!'])
            || tag.split('>').next().is_some_and(|own| own.ends_with('/'));
        *depth = if tag.starts_with('/') {
            depth.saturating_sub(1)
        } else {
            *depth + usize::from(!is_leaf)
        };
        Some(*depth)
    });
    Drawing::default().visit(levels.max().unwrap_or(0).saturating_sub(MOST_NESTING))?;
    let options = ParsingOptions {
        allow_dtd: true,
        nodes_limit: 4 * MOST_SHAPES as u32,
        ..ParsingOptions::default()
    };
    let document = Document::parse_with_options(text, options).map_err(|error| {
        Error::new(format!("this is not an SVG picture that can be read: {error}"))
    })?;
    let root = document.root_element();

    let stated = root
        .attribute("width")
        .or(root.attribute("height"))
        .and_then(|size| Length::from_str(size).ok());
    let (unit, pixels) = stated
        .map(|size| definition(size.unit))
        .filter(|(unit, _)| unit.is_some())
        .unwrap_or((None, 1.0));
    let by_id =
        document.descendants().filter_map(|node| Some((node.attribute("id")?, node))).collect();
    let mut reader = Reader { by_id, drawing: Drawing { unit, ..Drawing::default() } };
    // With no real size, the numbers of the file are the most that is known.
    let view = root.attribute("viewBox").and_then(|view| ViewBox::from_str(view).ok());
    let mut context = Context {
        transform: Affine::IDENTITY,
        viewport: view.map_or([0.0; 2], |view| [view.w, view.h]),
        names: Vec::new(),
        is_hidden: false,
        depth: 0,
    };
    let height = reader.length(root, "height", &context)?.unwrap_or(context.viewport[1]);
    if unit.is_some() || view.is_none() {
        context.transform =
            Affine::new([1.0 / pixels, 0.0, 0.0, -1.0 / pixels, 0.0, height / pixels]);
        reader.enter_viewport(root, root, &mut context)?;
    } else if let Some(view) = view {
        context.transform = Affine::new([1.0, 0.0, 0.0, -1.0, 0.0, 2.0 * view.y + view.h]);
    }
    root.children().try_for_each(|child| reader.add(child, context.clone()))?;
    Ok(reader.drawing)
}

impl<'a> Reader<'a> {
    fn fault(&self, node: Node, name: &str, cause: impl std::fmt::Display) -> Error {
        let place = node.attribute_node(name).map_or(node.range(), |own| own.range());
        Error::new(format!("`{name}` cannot be read: {cause}")).with_span(place)
    }

    fn parsed<T: FromStr<Err: std::fmt::Display>>(
        &self,
        node: Node,
        name: &str,
    ) -> Result<Option<T>> {
        node.attribute(name)
            .filter(|text| *text != "auto")
            .map(|text| text.parse().map_err(|cause| self.fault(node, name, cause)))
            .transpose()
    }

    fn length(&self, node: Node, name: &str, context: &Context) -> Result<Option<f64>> {
        let [width, height] = context.viewport;
        let whole = if name.contains('x') || name == "width" {
            width
        } else if name == "r" {
            width.hypot(height) / 2_f64.sqrt()
        } else {
            height
        };
        let size = |own: Length| {
            own.number
                * if own.unit == LengthUnit::Percent {
                    0.01 * whole
                } else {
                    definition(own.unit).1
                }
        };
        Ok(self.parsed(node, name)?.map(size))
    }

    /// Fits an element's `viewBox` into the width and the height of `sized`.
    fn enter_viewport(&self, node: Node, sized: Node, context: &mut Context) -> Result<()> {
        let given = [self.length(sized, "width", context)?, self.length(sized, "height", context)?];
        let Some(view) = self.parsed::<ViewBox>(node, "viewBox")? else {
            context.viewport = [0, 1].map(|axis| given[axis].unwrap_or(context.viewport[axis]));
            return Ok(());
        };
        let spans = [view.w, view.h];
        let scales = [0, 1].map(|axis| given[axis].map(|size| size / spans[axis]));
        let mut scales = [0, 1].map(|axis| {
            scales[axis].or(scales[1 - axis]).unwrap_or(context.viewport[axis] / spans[axis])
        });
        let (AspectRatio { align, slice, .. }, room) = (
            self.parsed(node, "preserveAspectRatio")?.unwrap_or_default(),
            [0, 1].map(|axis| scales[axis] * spans[axis]),
        );
        if align != Align::None {
            scales = [if slice { scales[0].max(scales[1]) } else { scales[0].min(scales[1]) }; 2];
        }
        let name = format!("{align:?}");
        let share = |axis: &str| {
            if name.contains(&format!("{axis}Mid")) {
                0.5
            } else {
                f64::from(name.contains(&format!("{axis}Max")))
            }
        };
        let shift = [("X", 0, view.x), ("Y", 1, view.y)].map(|(name, axis, corner)| {
            share(name) * (room[axis] - scales[axis] * spans[axis]) - scales[axis] * corner
        });
        context.transform *= Affine::new([scales[0], 0.0, 0.0, scales[1], shift[0], shift[1]]);
        context.viewport = spans;
        Ok(())
    }

    fn add(&mut self, node: Node<'a, 'a>, mut context: Context) -> Result<()> {
        let tag = node.tag_name().name();
        if !node.is_element() || NOT_DRAWN.contains(&tag) {
            return Ok(());
        }
        context.depth += 1;
        self.drawing.visit(context.depth)?;
        let style: String =
            node.attribute("style").unwrap_or_default().split_whitespace().collect();
        let is_set = |name: &str, value: &str| {
            node.attribute(name) == Some(value) || style.contains(&format!("{name}:{value}"))
        };
        context.is_hidden |= is_set("display", "none") || is_set("visibility", "hidden");
        let label = node.attributes().find(|own| own.name() == "label").map(|own| own.value());
        context.names.splice(..0, label.into_iter().chain(node.attribute("id")).map(String::from));
        if let Some(Transform { a, b, c, d, e, f }) = self.parsed(node, "transform")? {
            context.transform *= Affine::new([a, b, c, d, e, f]);
        }
        if matches!(tag, "use" | "svg") {
            let [x, y] = [self.length(node, "x", &context)?, self.length(node, "y", &context)?];
            context.transform *= Affine::translate((x.unwrap_or(0.0), y.unwrap_or(0.0)));
        }

        let reference = node
            .attributes()
            .find(|own| own.name() == "href")
            .and_then(|own| self.by_id.get(own.value().strip_prefix('#')?).copied());
        let container = match (tag, reference) {
            ("use", Some(used)) if used.has_tag_name("symbol") => {
                self.enter_viewport(used, node, &mut context).map(|()| used)?
            }
            ("use", Some(used)) => return self.add(used, context),
            ("svg", _) => self.enter_viewport(node, node, &mut context).map(|()| node)?,
            ("g" | "a" | "switch", _) => node,
            _ => return self.add_shape(node, context, style.contains("transform:")),
        };
        container.children().try_for_each(|child| self.add(child, context.clone()))
    }

    fn add_shape(&mut self, node: Node, context: Context, is_moved_by_style: bool) -> Result<()> {
        let tag = node.tag_name().name();
        let geometries = match self.path_data(node, &context)? {
            Some(_) if is_moved_by_style => {
                vec![Geometry::Unread("one that a style sheet moves".to_owned())]
            }
            Some(data) => {
                let pieces = pieces(&data, context.transform).map_err(|cause| {
                    self.fault(node, if tag == "path" { "d" } else { "points" }, cause)
                })?;
                // A long path that is used again and again counts for its work.
                self.drawing.visited += data.len() / 512 + pieces.len().saturating_sub(1);
                pieces.into_iter().map(|piece| Geometry::Curve(piece, true)).collect()
            }
            None if matches!(tag, "image" | "use") => vec![Geometry::Unread(tag.to_owned())],
            None => Vec::new(),
        };
        let names: Rc<[String]> =
            if context.names.is_empty() { [String::new()].into() } else { context.names.into() };
        self.drawing.shapes.extend(geometries.into_iter().map(|geometry| Shape {
            names: names.clone(),
            is_hidden: context.is_hidden,
            geometry,
        }));
        self.drawing.visit(0)
    }

    /// Any shape as a path, as the standard defines it.
    fn path_data(&self, node: Node, context: &Context) -> Result<Option<String>> {
        let lengths = |names: [&str; 2]| {
            Ok::<_, Error>([
                self.length(node, names[0], context)?,
                self.length(node, names[1], context)?,
            ])
        };
        let pair = |names| lengths(names).map(|pair| pair.map(Option::unwrap_or_default));
        let radii = || {
            lengths(["rx", "ry"]).map(|[x, y]| [x.or(y), y.or(x)].map(Option::unwrap_or_default))
        };
        let listed = node.attribute("points").filter(|points| !points.trim().is_empty());
        Ok(match node.tag_name().name() {
            "path" => node.attribute("d").map(String::from),
            "polyline" => listed.map(|points| format!("M{points}")),
            "polygon" => listed.map(|points| format!("M{points}Z")),
            "line" => {
                let ([x1, y1], [x2, y2]) = (pair(["x1", "y1"])?, pair(["x2", "y2"])?);
                Some(format!("M{x1} {y1}L{x2} {y2}"))
            }
            tag @ ("circle" | "ellipse") => {
                let ([x, y], [a, b]) = (
                    pair(["cx", "cy"])?,
                    if tag == "circle" { pair(["r", "r"])? } else { radii()? },
                );
                let quarter = |x: f64, y: f64| format!("A{a} {b} 0 0 1 {x} {y}");
                Some(format!(
                    "M{} {y}{}Z",
                    x + a,
                    [quarter(x, y + b), quarter(x - a, y), quarter(x, y - b), quarter(x + a, y)]
                        .concat()
                ))
            }
            "rect" => {
                let ([x, y], [width, height], [a, b]) =
                    (pair(["x", "y"])?, pair(["width", "height"])?, radii()?);
                let (a, b, right, bottom) =
                    (a.min(0.5 * width), b.min(0.5 * height), x + width, y + height);
                let corners = [
                    [right - a, y, right, y + b],
                    [right, bottom - b, right - a, bottom],
                    [x + a, bottom, x, bottom - b],
                    [x, y + b, x + a, y],
                ];
                let sides =
                    corners.map(|[x1, y1, x2, y2]| format!("L{x1} {y1}A{a} {b} 0 0 1 {x2} {y2}"));
                Some(format!("M{} {y}{}Z", x + a, sides.concat()))
            }
            _ => None,
        })
    }
}

/// A piece for each subpath.
fn pieces(data: &str, transform: Affine) -> Result<Vec<Piece>, svgtypes::Error> {
    let place =
        move |point: Point| -> Place { [(transform * point).x, (transform * point).y, 0.0] };
    let (mut pieces, mut here, mut start) = (Vec::<Piece>::new(), Point::ZERO, Point::ZERO);
    // The last control point of a cubic and of a quadratic, which a smooth one mirrors.
    let (mut controls, mut is_closed) = ([None::<Point>; 2], false);
    for segment in PathParser::from(data).take(4 * MOST_SHAPES) {
        let segment = segment?;
        let origin = if segment.is_abs() { Vec2::ZERO } else { here.to_vec2() };
        let at = |x: f64, y: f64| Point::new(x, y) + origin;
        let [cubic, quadratic] = std::mem::take(&mut controls)
            .map(|control| control.map_or(here, |control| here + (here - control)));
        type Curve = Box<dyn Fn(f64) -> Point>;
        let (end, bend): (Point, Option<Curve>) = match segment {
            PathSegment::MoveTo { x, y, .. } => {
                (here, start, is_closed) = (at(x, y), at(x, y), false);
                pieces.push(Piece::through(&[place(here)]));
                continue;
            }
            PathSegment::LineTo { x, y, .. } => (at(x, y), None),
            PathSegment::HorizontalLineTo { x, .. } => (Point::new(x + origin.x, here.y), None),
            PathSegment::VerticalLineTo { y, .. } => (Point::new(here.x, y + origin.y), None),
            PathSegment::ClosePath { .. } => (start, None),
            PathSegment::CurveTo { x2, y2, x, y, .. }
            | PathSegment::SmoothCurveTo { x2, y2, x, y, .. } => {
                let first = if let PathSegment::CurveTo { x1, y1, .. } = segment {
                    at(x1, y1)
                } else {
                    cubic
                };
                let curve = CubicBez::new(here, first, *controls[0].insert(at(x2, y2)), at(x, y));
                (curve.p3, Some(Box::new(move |t| curve.eval(t))))
            }
            PathSegment::Quadratic { x, y, .. } | PathSegment::SmoothQuadratic { x, y, .. } => {
                let control = if let PathSegment::Quadratic { x1, y1, .. } = segment {
                    at(x1, y1)
                } else {
                    quadratic
                };
                let curve = QuadBez::new(here, *controls[1].insert(control), at(x, y));
                (curve.p2, Some(Box::new(move |t| curve.eval(t))))
            }
            PathSegment::EllipticalArc {
                rx, ry, x_axis_rotation, large_arc, sweep, x, y, ..
            } => {
                // At a radius near 1, since kurbo takes a small one for a straight line.
                let (size, centre) = (rx.abs().max(ry.abs()), here);
                let to = ((at(x, y) - here) / size).to_point();
                let given = SvgArc {
                    from: Point::ZERO,
                    to,
                    radii: Vec2::new(rx, ry) / size,
                    x_rotation: x_axis_rotation.to_radians(),
                    large_arc,
                    sweep,
                };
                let arc = (size > 0.0).then(|| Arc::from_svg_arc(&given)).flatten();
                (
                    at(x, y),
                    arc.map(|arc| Box::new(move |t| centre + arc.eval(t).to_vec2() * size) as _),
                )
            }
        };
        if std::mem::replace(&mut is_closed, matches!(segment, PathSegment::ClosePath { .. })) {
            pieces.push(Piece::through(&[place(here)]));
        }
        // Relative steps come back to the start only within rounding.
        let is_back = is_closed
            && (end - here).hypot() <= 1e-9 * (end.to_vec2().hypot() + here.to_vec2().hypot());
        match (pieces.last_mut(), bend) {
            (Some(piece), Some(bend)) => piece.bend_to(place(end), 2, move |t| place(bend(t))),
            (Some(piece), None) if !is_back => piece.line_to(place(end)),
            _ => {}
        }
        here = end;
    }
    Ok(pieces)
}
