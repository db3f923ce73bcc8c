//! The shapes of a DXF drawing's model space, with its blocks in their places.

mod entities;
mod records;

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use kinopt_core::Result;

use self::entities::Frame;
pub(super) use self::records::BINARY;
use self::records::Record;
use super::shape::{Drawing, Geometry, Shape};
use crate::units::UNITS;

/// A layer with this flag, or a negative colour, is not shown.
const FROZEN: u32 = 1;

struct Reader<'a> {
    /// The record that begins each block, with its entities.
    blocks: HashMap<Vec<u8>, (&'a Record<'a>, &'a [Record<'a>])>,
    hidden: HashSet<Vec<u8>>,
    name: Box<Decoder>,
    layers: HashMap<&'a [u8], Rc<[String]>>,
    drawing: Drawing,
}

/// Turns a name's bytes into text, by the file's code page.
type Decoder = dyn Fn(&[u8]) -> String;

/// Where a block's entities go, and what they take from its reference.
#[derive(Clone, Copy)]
struct Context<'a> {
    frame: Frame,
    layer: &'a [u8],
    is_hidden: bool,
    depth: usize,
}

pub(super) fn read(bytes: &[u8]) -> Result<Drawing> {
    let is_wide = !bytes.starts_with(BINARY) && bytes.iter().take(4).any(|&byte| byte == 0);
    let narrowed = is_wide.then(|| crate::decode::decode(bytes)).transpose()?;
    let records = records::read(narrowed.as_ref().map_or(bytes, |text| text.as_bytes()))?;
    let section = |name: &str| {
        records.iter().position(|own| own.kind == b"SECTION" && own.text(2) == name.as_bytes())
    };
    let header = section("HEADER").map(|index| &records[index]);
    let is_unicode =
        is_wide || header.is_some_and(|own| own.variable("$ACADVER").text(1) >= &b"AC1021"[..]);
    let code_page = header.map_or(encoding_rs::WINDOWS_1252, Record::code_page);
    let code = header.map_or(0.0, |own| own.variable("$INSUNITS").number(70, 0.0));

    let mut reader = Reader {
        blocks: HashMap::new(),
        hidden: HashSet::new(),
        name: Box::new(move |bytes| records::name(bytes, is_unicode, code_page)),
        layers: HashMap::new(),
        drawing: Drawing {
            unit: UNITS.iter().find(|unit| f64::from(unit.dxf) == code).map(|unit| unit.symbol),
            ..Drawing::default()
        },
    };
    for part in records.split(|own| own.kind == b"ENDBLK") {
        if let Some(first) = part.iter().position(|own| own.kind == b"BLOCK") {
            reader.blocks.insert(
                part[first].text(2).to_ascii_uppercase(),
                (&part[first], &part[first + 1..]),
            );
        }
    }
    let is_off = |layer: &&Record| {
        layer.kind == b"LAYER" && (layer.has_flag(FROZEN) || layer.number(62, 0.0) < 0.0)
    };
    reader.hidden =
        records.iter().filter(is_off).map(|layer| layer.text(2).to_ascii_uppercase()).collect();
    let entities = section("ENTITIES").map_or(&[][..], |index| &records[index + 1..]);
    reader
        .add(entities, Context { frame: Frame::WORLD, layer: b"0", is_hidden: false, depth: 0 })?;
    Ok(reader.drawing)
}

impl<'a> Reader<'a> {
    fn add(&mut self, entities: &'a [Record<'a>], outer: Context<'a>) -> Result<()> {
        for (index, entity) in entities.iter().enumerate() {
            self.drawing.visit(outer.depth)?;
            let layer = Some(entity.text(8))
                .filter(|own| !matches!(own, [] | [b'0']))
                .unwrap_or(outer.layer);
            // What is on paper is a sheet's frame, unless nothing else is drawn.
            let is_unseen = [60, 67].into_iter().any(|code| entity.number(code, 0.0) == 1.0)
                || self.hidden.contains(&layer.to_ascii_uppercase());
            let context = Context { layer, is_hidden: outer.is_hidden || is_unseen, ..outer };
            let geometry =
                match (entity.kind, self.blocks.get(&entity.text(2).to_ascii_uppercase())) {
                    (b"INSERT", Some(&block)) if !block.0.has_flag(4) => {
                        self.insert(entity, block, context)?;
                        continue;
                    }
                    (b"INSERT", _) => {
                        Some(Geometry::Unread("a reference to another file".to_owned()))
                    }
                    // The points that a dimension is measured from.
                    (b"POINT", _) if layer.eq_ignore_ascii_case(b"DEFPOINTS") => None,
                    _ => entities::geometry(entity, &entities[index + 1..], outer.frame)?,
                };
            if let Some(geometry) = geometry {
                self.drawing.visited += if let Geometry::Curve(piece, _) = &geometry {
                    piece.segments() / 8
                } else {
                    0
                };
                let names =
                    self.layers.entry(layer).or_insert_with(|| [(self.name)(layer)].into()).clone();
                self.drawing.shapes.push(Shape { names, is_hidden: context.is_hidden, geometry });
            }
        }
        Ok(())
    }

    /// Adds a block's entities, once or in rows and columns.
    fn insert(
        &mut self,
        reference: &Record,
        (block, entities): (&Record, &'a [Record<'a>]),
        context: Context<'a>,
    ) -> Result<()> {
        let (sine, cosine) = reference.number(50, 0.0).to_radians().sin_cos();
        let turned = context.frame.of_entity(reference).inner(
            [[cosine, sine, 0.0], [-sine, cosine, 0.0], [0.0, 0.0, 1.0]],
            reference.place(10),
        );
        let ([x, y, z], base) =
            ([41, 42, 43].map(|code| reference.number(code, 1.0)), block.place(10));
        let [columns, rows] = [70, 71].map(|code| (reference.number(code, 1.0) as u32).max(1));
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column)))
        {
            self.drawing.visit(context.depth)?;
            let shift = [
                f64::from(column) * reference.number(44, 0.0),
                f64::from(row) * reference.number(45, 0.0),
            ];
            let origin = [shift[0] - x * base[0], shift[1] - y * base[1], -z * base[2]];
            let frame = turned.inner([[x, 0.0, 0.0], [0.0, y, 0.0], [0.0, 0.0, z]], origin);
            self.add(entities, Context { frame, depth: context.depth + 1, ..context })?;
        }
        Ok(())
    }
}
