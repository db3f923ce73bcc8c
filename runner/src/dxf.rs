//! Writing DXF of release 2000, with every table, block, object and handle that AutoCAD requires.

use std::fmt::{Display, Write};

use kinopt_core::figure::Point;

use crate::text::printable;

/// What every file of ours begins with, by which it is known.
pub(crate) const SIGNATURE: &str = "999\r\nkinopt\r\n";

// The handles of the fixed objects. Those of layers and entities follow.
const ROOT: u32 = 0x1;
const GROUPS: u32 = 0x2;
const LAYOUTS: u32 = 0x3;
const PLOT_STYLES: u32 = 0x4;
const PLOT_STYLE: u32 = 0x5;
/// For model space and for paper space: the name, the block's record, its layout, and the layout's name.
const SPACES: [(&str, u32, u32, &str); 2] =
    [("*Model_Space", 0x6, 0x7, "Model"), ("*Paper_Space", 0x8, 0x9, "Layout1")];
const FIRST_FREE: u32 = 0x10;

/// Group codes with their values.
struct Tags {
    text: String,
    next_handle: u32,
}

impl Tags {
    fn add(&mut self, code: u16, value: impl Display) -> &mut Self {
        write!(self.text, "{code:>3}\r\n{value}\r\n").expect("a string takes any text");
        self
    }

    fn all(&mut self, tags: &[(u16, &str)]) -> &mut Self {
        tags.iter().fold(self, |own, (code, value)| own.add(*code, value))
    }

    fn real(&mut self, code: u16, value: f64) -> &mut Self {
        self.add(code, format_args!("{value:?}"))
    }

    fn flat(&mut self, code: u16, [x, y]: Point) -> &mut Self {
        self.real(code, x).real(code + 10, y)
    }

    fn point(&mut self, code: u16, point: Point) -> &mut Self {
        self.flat(code, point).real(code + 20, 0.0)
    }

    fn handle(&mut self, code: u16, handle: u32) -> &mut Self {
        self.add(code, format_args!("{handle:X}"))
    }

    fn new_handle(&mut self) -> u32 {
        self.next_handle += 1;
        self.next_handle - 1
    }

    /// Begins an object, with a new handle unless it has a fixed one.
    fn object(&mut self, kind: &str, handle: Option<u32>, owner: u32) -> &mut Self {
        let handle = handle.unwrap_or_else(|| self.new_handle());
        self.add(0, kind)
            .handle(if kind == "DIMSTYLE" { 105 } else { 5 }, handle)
            .handle(330, owner)
    }

    /// A table whose records have these names. `fill` adds the rest of each.
    fn table(&mut self, kind: &str, class: &str, names: &[&str], fill: &dyn Fn(&mut Self, usize)) {
        let table = self.new_handle();
        self.all(&[(0, "TABLE"), (2, kind)])
            .handle(5, table)
            .handle(330, 0)
            .add(100, "AcDbSymbolTable")
            .add(70, names.len());
        if kind == "DIMSTYLE" {
            self.add(100, "AcDbDimStyleTable");
        }
        for (index, name) in names.iter().enumerate() {
            self.object(kind, (kind == "BLOCK_RECORD").then(|| SPACES[index].1), table);
            self.all(&[
                (100, "AcDbSymbolTableRecord"),
                (100, &format!("AcDb{class}TableRecord")),
                (2, name),
            ]);
            if kind != "BLOCK_RECORD" {
                self.add(70, 0);
            }
            fill(self, index);
        }
        self.add(0, "ENDTAB");
    }

    fn section(&mut self, name: &str) -> &mut Self {
        self.all(&[(0, "SECTION"), (2, name)])
    }
}

/// A flat drawing, as it is being written.
pub(crate) struct Drawing {
    entities: Tags,
    layers: Vec<String>,
    /// The lower left and the upper right.
    extents: [Point; 2],
}

/// Text in plain ASCII, in which nothing is a code for a CAD program.
fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        ' '..='~' if !matches!(c, '%' | '\\' | '^') => c.to_string(),
        _ => format!("\\U+{:04X}", u16::try_from(u32::from(c)).unwrap_or(0xFFFD)),
    };
    printable(text).chars().take(200).map(escape).collect()
}

impl Drawing {
    pub(crate) fn new() -> Self {
        let entities = Tags { text: String::new(), next_handle: FIRST_FREE };
        Self {
            entities,
            layers: vec!["0".to_owned()],
            extents: [[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]],
        }
    }

    /// `layer` has only letters, digits, hyphens and underscores.
    fn entity(&mut self, [kind, class]: [&str; 2], layer: &str, points: &[Point]) -> &mut Tags {
        let (layer, [low, high]) = (layer.to_uppercase(), &mut self.extents);
        for (point, axis) in points.iter().flat_map(|point| [(point, 0), (point, 1)]) {
            (low[axis], high[axis]) = (low[axis].min(point[axis]), high[axis].max(point[axis]));
        }
        self.entities.object(kind, None, SPACES[0].1).all(&[
            (100, "AcDbEntity"),
            (8, &layer),
            (100, class),
        ]);
        if !self.layers.contains(&layer) {
            self.layers.push(layer);
        }
        &mut self.entities
    }

    pub(crate) fn point(&mut self, layer: &str, point: Point) {
        self.entity(["POINT", "AcDbPoint"], layer, &[point]).point(10, point);
    }

    pub(crate) fn line(&mut self, layer: &str, ends: [Point; 2]) {
        self.entity(["LINE", "AcDbLine"], layer, &ends).point(10, ends[0]).point(11, ends[1]);
    }

    pub(crate) fn circle(&mut self, layer: &str, centre: Point, radius: f64) {
        let corners = [-radius, radius].map(|reach| centre.map(|part| part + reach));
        self.entity(["CIRCLE", "AcDbCircle"], layer, &corners).point(10, centre).real(40, radius);
    }

    pub(crate) fn polyline(&mut self, layer: &str, points: &[Point], is_closed: bool) {
        let tags = self
            .entity(["LWPOLYLINE", "AcDbPolyline"], layer, points)
            .add(90, points.len())
            .add(70, u8::from(is_closed));
        points.iter().fold(tags, |tags, &point| tags.flat(10, point));
    }

    /// A closed polyline, each of whose vertices has the bulge of the piece after it.
    pub(crate) fn contour(&mut self, layer: &str, vertices: &[(Point, f64)]) {
        let points: Vec<Point> = vertices.iter().map(|vertex| vertex.0).collect();
        let tags = self
            .entity(["LWPOLYLINE", "AcDbPolyline"], layer, &points)
            .add(90, points.len())
            .add(70, 1);
        vertices.iter().fold(tags, |tags, &(point, bulge)| tags.flat(10, point).real(42, bulge));
    }

    /// From the left end of its baseline, or from its middle.
    pub(crate) fn text(
        &mut self,
        layer: &str,
        point: Point,
        height: f64,
        words: &str,
        is_centred: bool,
    ) {
        let tags = self
            .entity(["TEXT", "AcDbText"], layer, &[point])
            .point(10, point)
            .real(40, height)
            .add(1, escaped(words));
        if is_centred {
            tags.add(72, 1).point(11, point);
        }
        tags.add(100, "AcDbText");
    }

    pub(crate) fn finish(self, unit: Option<&str>) -> String {
        let [low, high] =
            if self.extents[0][0].is_finite() { self.extents } else { [[0.0; 2], [1.0; 2]] };
        let mut body = Tags { text: String::new(), next_handle: self.entities.next_handle };
        body.section("CLASSES");
        for (name, class) in [
            ("ACDBDICTIONARYWDFLT", "AcDbDictionaryWithDefault"),
            ("ACDBPLACEHOLDER", "AcDbPlaceHolder"),
            ("LAYOUT", "AcDbLayout"),
        ] {
            body.all(&[
                (0, "CLASS"),
                (1, name),
                (2, class),
                (3, "ObjectDBX Classes"),
                (90, "0"),
                (280, "0"),
                (281, "0"),
            ]);
        }
        write_tables(body.add(0, "ENDSEC").section("TABLES"), &self.layers, [low, high]);
        body.add(0, "ENDSEC").section("BLOCKS");
        for (name, record, ..) in SPACES {
            body.object("BLOCK", None, record).all(&[
                (100, "AcDbEntity"),
                (8, "0"),
                (100, "AcDbBlockBegin"),
                (2, name),
                (70, "0"),
            ]);
            body.point(10, [0.0; 2]).all(&[(3, name), (1, "")]);
            body.object("ENDBLK", None, record).all(&[
                (100, "AcDbEntity"),
                (8, "0"),
                (100, "AcDbBlockEnd"),
            ]);
        }
        body.add(0, "ENDSEC").section("ENTITIES").text += &self.entities.text;
        write_objects(body.add(0, "ENDSEC").section("OBJECTS"), [low, high]);
        body.all(&[(0, "ENDSEC"), (0, "EOF")]);

        let (mut header, unit) = (
            Tags { text: SIGNATURE.to_owned(), next_handle: 0 },
            unit.and_then(kinopt_readers::units::find),
        );
        header.section("HEADER").all(&[
            (9, "$ACADVER"),
            (1, "AC1015"),
            (9, "$DWGCODEPAGE"),
            (3, "ANSI_1252"),
        ]);
        header
            .add(9, "$EXTMIN")
            .point(10, low)
            .add(9, "$EXTMAX")
            .point(10, high)
            .add(9, "$HANDSEED")
            .handle(5, body.next_handle);
        header.add(9, "$MEASUREMENT").add(70, u8::from(unit.is_none_or(|unit| unit.is_metric)));
        header.add(9, "$INSUNITS").add(70, unit.map_or(0, |unit| unit.dxf)).add(0, "ENDSEC");
        header.text + &body.text
    }
}

fn write_tables(tags: &mut Tags, layers: &[String], [low, high]: [Point; 2]) {
    // It opens with everything in view.
    tags.table("VPORT", "Viewport", &["*Active"], &|tags, _| {
        tags.flat(10, [0.0; 2])
            .flat(11, [1.0; 2])
            .flat(12, [0, 1].map(|axis| 0.5 * (low[axis] + high[axis])));
        tags.all(&[(16, "0.0"), (26, "0.0"), (36, "1.0")]).point(17, [0.0; 2]);
        tags.real(40, 1.2 * (high[1] - low[1]).max((high[0] - low[0]) / 1.5).max(1e-100))
            .real(41, 1.5);
    });
    tags.table("LTYPE", "Linetype", &["ByBlock", "ByLayer", "Continuous"], &|tags, _| {
        _ = tags.all(&[(3, ""), (72, "65"), (73, "0"), (40, "0.0")])
    });
    tags.table(
        "LAYER",
        "Layer",
        &layers.iter().map(String::as_str).collect::<Vec<_>>(),
        &|tags, index| {
            tags.add(62, if index == 0 { 7 } else { 1 + (index - 1) % 6 })
                .all(&[(6, "Continuous"), (370, "-3")])
                .handle(390, PLOT_STYLE);
        },
    );
    tags.table("STYLE", "TextStyle", &["Standard"], &|tags, _| {
        _ = tags.all(&[
            (40, "0.0"),
            (41, "1.0"),
            (50, "0.0"),
            (71, "0"),
            (42, "2.5"),
            (3, "txt"),
            (4, ""),
        ])
    });
    tags.table("VIEW", "View", &[], &|_, _| {});
    tags.table("UCS", "UCS", &[], &|_, _| {});
    tags.table("APPID", "RegApp", &["ACAD"], &|_, _| {});
    tags.table("DIMSTYLE", "DimStyle", &["Standard"], &|_, _| {});
    tags.table("BLOCK_RECORD", "Block", &SPACES.map(|space| space.0), &|tags, index| {
        _ = tags.handle(340, SPACES[index].2)
    });
}

fn write_objects(tags: &mut Tags, [low, high]: [Point; 2]) {
    let mut dictionary = |kind: &str, handle: u32, entries: &[(&str, u32)]| {
        tags.object(kind, Some(handle), if handle == ROOT { 0 } else { ROOT })
            .all(&[(100, "AcDbDictionary"), (281, "1")]);
        entries.iter().for_each(|&(name, entry)| _ = tags.add(3, name).handle(350, entry));
    };
    dictionary(
        "DICTIONARY",
        ROOT,
        &[("ACAD_GROUP", GROUPS), ("ACAD_LAYOUT", LAYOUTS), ("ACAD_PLOTSTYLENAME", PLOT_STYLES)],
    );
    dictionary("DICTIONARY", GROUPS, &[]);
    dictionary("DICTIONARY", LAYOUTS, &SPACES.map(|(_, _, layout, name)| (name, layout)));
    dictionary("ACDBDICTIONARYWDFLT", PLOT_STYLES, &[("Normal", PLOT_STYLE)]);
    tags.add(100, "AcDbDictionaryWithDefault").handle(340, PLOT_STYLE).object(
        "ACDBPLACEHOLDER",
        Some(PLOT_STYLE),
        PLOT_STYLES,
    );
    for (index, (_, record, layout, name)) in SPACES.into_iter().enumerate() {
        tags.object("LAYOUT", Some(layout), LAYOUTS).all(&[
            (100, "AcDbPlotSettings"),
            (1, ""),
            (2, "none_device"),
            (4, ""),
            (6, ""),
        ]);
        [40, 41, 42, 43, 44, 45, 46, 47, 48, 49, 140, 141]
            .into_iter()
            .for_each(|code| _ = tags.real(code, 0.0));
        tags.real(142, 1.0).real(143, 1.0).add(70, [1712, 688][index]).all(&[
            (72, "1"),
            (73, "0"),
            (74, "0"),
            (7, ""),
            (75, "0"),
            (147, "1.0"),
            (148, "0.0"),
            (149, "0.0"),
        ]);
        tags.all(&[(100, "AcDbLayout"), (1, name), (70, "1")])
            .add(71, index)
            .flat(10, [0.0; 2])
            .flat(11, [420.0, 297.0]);
        tags.point(12, [0.0; 2]).point(14, low).point(15, high).real(146, 0.0).point(13, [0.0; 2]);
        tags.point(16, [1.0, 0.0]).point(17, [0.0, 1.0]).add(76, 0).handle(330, record);
    }
}
