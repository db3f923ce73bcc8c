//! The one curve or set of points that a drawing holds, or that the user chooses from it.

mod chain;
mod dxf;
mod piece;
mod plane;
mod shape;
mod svg;

use std::path::Path;

use kinopt_core::{Error, Result};

use self::piece::{Piece, Place};
use self::shape::{Drawing, Geometry, Shape};
use crate::contents::{Contents, MOST_ROWS, listed, too_many_rows};
use crate::decode::decode;
use crate::refusal::Refusal;

const HOW: &str =
    "choose one with `--layer`, or in a study as `{ file = \"...\", layer = \"...\" }`";

#[derive(Clone, Copy)]
pub(super) enum Format {
    Dxf,
    Svg,
}

/// What could be the user's data.
struct Outline {
    /// What `layer` chooses it by.
    name: String,
    piece: Piece,
    is_loose: bool,
    is_whole: bool,
}

impl Format {
    pub(super) fn of(path: &Path, bytes: &[u8]) -> Option<Self> {
        let has_ending =
            |ending: &str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending));
        let is_svg = has_ending("svg") || bytes.trim_ascii_start().starts_with(b"<svg");
        if has_ending("dxf") || bytes.starts_with(dxf::BINARY) {
            Some(Self::Dxf)
        } else {
            is_svg.then_some(Self::Svg)
        }
    }

    /// Rows of x, y and z.
    pub(super) fn read(self, bytes: &[u8], layer: Option<&str>) -> Result<Contents, Refusal> {
        let Drawing { shapes, unit, .. } = match self {
            Self::Dxf => dxf::read(bytes)?,
            Self::Svg => {
                let text = decode(bytes)?;
                svg::read(&text).map_err(|error| Refusal { error, text })?
            }
        };
        let mut doubts = Vec::new();
        let (shapes, number) = select(shapes, layer, &mut doubts)?;
        let outline = choose(outlines(shapes, layer.is_none(), &mut doubts)?, number, &mut doubts)?;
        let points =
            if outline.is_loose { outline.piece.vertices() } else { outline.piece.sampled() };
        if points.len() > MOST_ROWS {
            return Err(too_many_rows().into());
        } else if points.as_flattened().iter().any(|value| !value.is_finite()) {
            return Err(Error::new("a coordinate is not a finite number").into());
        }
        let rows = plane::flatten(&points, &mut doubts)?.into_iter().map(Vec::from).collect();
        let names = ["x", "y", "z"]
            .map(|axis| unit.map_or(axis.to_owned(), |unit| format!("{axis} [{unit}]")));
        Ok(Contents { names: names.into(), rows, unread: Vec::new(), doubts })
    }
}

fn is_same(a: &str, b: &str) -> bool {
    a == b || a.to_lowercase() == b.to_lowercase()
}

/// The shapes that a name chooses, or else the visible ones. `PATH#2` also gives that number.
fn select(
    mut shapes: Vec<Shape>,
    layer: Option<&str>,
    doubts: &mut Vec<String>,
) -> Result<(Vec<Shape>, Option<usize>)> {
    let names = |shapes: &mut dyn Iterator<Item = &Shape>| {
        let all = shapes.flat_map(|shape| shape.names.iter()).filter(|name| !name.is_empty());
        all.cloned().collect::<std::collections::BTreeSet<_>>()
    };
    let Some(layer) = layer else {
        if shapes.iter().any(|shape| shape.is_hidden) && shapes.iter().any(|shape| !shape.is_hidden)
        {
            let hidden = names(&mut shapes.iter().filter(|shape| shape.is_hidden));
            doubts.push(format!(
                "what is hidden was not read{}{}.",
                if hidden.is_empty() { "" } else { ": " },
                listed(hidden)
            ));
            shapes.retain(|shape| !shape.is_hidden);
        }
        return Ok((shapes, None));
    };
    let known = names(&mut shapes.iter());
    let numbered =
        layer.rsplit_once('#').and_then(|(name, number)| Some((name, Some(number.parse().ok()?))));
    let (name, number) =
        numbered.filter(|_| !known.iter().any(|own| is_same(own, layer))).unwrap_or((layer, None));
    shapes.retain(|shape| shape.names.iter().any(|own| is_same(own, name)));
    if shapes.is_empty() {
        return Err(Error::unknown("layer with points or curves", layer, known));
    }
    let name: std::rc::Rc<[String]> = [name.to_owned()].into();
    shapes.iter_mut().for_each(|shape| shape.names = name.clone());
    Ok((shapes, number))
}

/// Each layer's loose points and chains of pieces. Layers are joined if their loose pieces make one curve.
fn outlines(shapes: Vec<Shape>, may_join: bool, doubts: &mut Vec<String>) -> Result<Vec<Outline>> {
    let (mut layers, mut order) =
        (std::collections::HashMap::<String, (Vec<Place>, Vec<(Piece, bool)>)>::new(), Vec::new());
    let mut unread = std::collections::BTreeSet::new();
    for Shape { names, geometry, .. } in shapes {
        let (points, pieces) = layers.entry(names[0].clone()).or_insert_with_key(|name| {
            order.push(name.clone());
            Default::default()
        });
        match geometry {
            Geometry::Point(point) => points.push(point),
            Geometry::Curve(piece, is_whole) => pieces.push((piece, is_whole)),
            Geometry::Unread(kind) => drop(unread.insert(kind)),
        }
    }
    let unread = (!unread.is_empty())
        .then(|| format!("shapes of these kinds are not read: {}", listed(unread)));
    let (mut outlines, mut repeats) = (Vec::new(), 0);
    for (name, (points, pieces)) in order.into_iter().filter_map(|name| layers.remove_entry(&name))
    {
        outlines.extend((!points.is_empty()).then(|| Outline {
            name: name.clone(),
            piece: Piece::through(&points),
            is_loose: true,
            is_whole: true,
        }));
        let (chains, repeated) = chain::join(pieces);
        repeats += repeated;
        outlines.extend(chains.into_iter().map(|(piece, is_whole)| Outline {
            name: name.clone(),
            piece,
            is_loose: false,
            is_whole,
        }));
    }
    if outlines.is_empty() {
        return Err(Error::new(format!(
            "it has no points and no curves{}",
            unread.map_or(String::new(), |unread| format!(", and {unread}"))
        )));
    }
    doubts.extend(unread.map(|unread| unread + "."));
    doubts.extend(
        (repeats > 0)
            .then(|| format!("pieces that lie on top of another were left out: {repeats}.")),
    );
    if may_join
        && outlines.len() > 1
        && outlines.iter().all(|own| !own.is_loose)
        && outlines.iter().filter(|own| own.is_whole).count() < 2
    {
        let (mut chains, repeated) =
            chain::join(outlines.iter().map(|own| (own.piece.clone(), true)).collect());
        if let (Some((piece, _)), true) = (chains.pop(), chains.is_empty() && repeated == 0) {
            return Ok(vec![Outline {
                name: String::new(),
                piece,
                is_loose: false,
                is_whole: true,
            }]);
        }
    }
    Ok(outlines)
}

fn choose(
    mut outlines: Vec<Outline>,
    number: Option<usize>,
    doubts: &mut Vec<String>,
) -> Result<Outline> {
    let count = outlines.len();
    if let Some(number) = number {
        let missing = || {
            Error::new(format!("that layer has {count} curves or sets of points, numbered from 1"))
        };
        return number
            .checked_sub(1)
            .filter(|&index| index < count)
            .map(|index| outlines.swap_remove(index))
            .ok_or_else(missing);
    } else if count == 1 {
        return Ok(outlines.swap_remove(0));
    }
    // Beside a set of points, loose lines and circles are taken for construction.
    let whole: Vec<usize> = (0..count).filter(|&index| outlines[index].is_whole).collect();
    if let [index] = whole[..]
        && outlines[index].is_loose
        && outlines[index].piece.vertices().len() > 2
    {
        doubts.push(format!(
            "its points were read, and its {} other lines or curves were not.",
            count - 1
        ));
        return Ok(outlines.swap_remove(index));
    }
    let mut choices = Vec::new();
    for layer in outlines.chunk_by(|a, b| a.name == b.name) {
        let name = &layer[0].name;
        let numbered = |(outline, number): (&Outline, usize)| {
            let [x, y, _] =
                outline.piece.ends()[0].map(|value| kinopt_core::text::digits(value, 5));
            format!("{name}#{number} from ({x}, {y})")
        };
        if layer.len() == 1 && !name.is_empty() {
            choices.push(name.clone())
        } else {
            choices.extend(layer.iter().zip(1..).map(numbered))
        }
    }
    let message = format!(
        "it has {count} curves or sets of points that do not join into one: {}",
        listed(choices)
    );
    Err(Error::new(message).with_help(HOW))
}
