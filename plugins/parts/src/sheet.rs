//! Flat drawings as data, with y upward.

use kinopt_core::figure::Point;
use kinopt_planar::Vector;

use crate::contour::Contour;

/// About how wide a letter is, as a share of its height.
pub(crate) const LETTER: f64 = 0.58;

/// What a mark stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pen {
    /// A line to cut along.
    Cut,
    /// Words.
    Label,
    /// Words that stand out.
    Heading,
    /// The body of a part in this layer.
    Part(usize),
    /// A hole or a slot.
    Opening,
    /// A pin, or a fixed pivot.
    Pin,
    /// A dimension's line.
    Dimension,
    /// The tracer's path.
    Path,
    /// The way that the input moves.
    Input,
}

/// Which point of some words is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchor {
    /// The left end of their baseline.
    Start,
    /// Its middle.
    Middle,
}

/// One thing that is drawn.
#[derive(Clone, Debug)]
pub enum Mark {
    /// By its centre and its radius.
    Circle(Point, f64),
    /// An open line through the points.
    Line(Vec<Point>),
    /// A closed one. Each vertex has the tangent of a quarter of the turn of the piece that follows it.
    Loop(Vec<(Point, f64)>),
    /// Words.
    Text {
        /// Where they are.
        at: Point,
        /// Which point of them that is.
        anchor: Anchor,
        /// The size of their font.
        height: f64,
        /// Anticlockwise, in degrees.
        angle: f64,
        /// What they say.
        words: String,
    },
}

/// A drawing that reaches from the origin to its size.
#[derive(Clone, Debug, Default)]
pub struct Sheet {
    /// What it shows.
    pub title: String,
    /// Its width and height.
    pub size: Point,
    /// From the back to the front.
    pub marks: Vec<(Pen, Mark)>,
}

impl Sheet {
    pub(crate) fn new(title: impl Into<String>, size: Point) -> Self {
        Self { title: title.into(), size, marks: Vec::new() }
    }

    pub(crate) fn contour(&mut self, pen: Pen, contour: &Contour) {
        self.marks.push(match contour.corners[..] {
            [] => return,
            [centre] => (pen, Mark::Circle(centre.into(), contour.radius)),
            _ => (pen, Mark::Loop(contour.vertices())),
        });
    }

    pub(crate) fn line(&mut self, pen: Pen, points: impl IntoIterator<Item = Vector>) {
        self.marks.push((pen, Mark::Line(points.into_iter().map(Into::into).collect())));
    }

    pub(crate) fn rectangle(&mut self, pen: Pen, [left, right]: [f64; 2], [bottom, top]: [f64; 2]) {
        let corners = [[left, bottom], [right, bottom], [right, top], [left, top]];
        self.marks.push((pen, Mark::Loop(corners.map(|corner| (corner, 0.0)).into())));
    }

    pub(crate) fn text(
        &mut self,
        pen: Pen,
        at: Vector,
        anchor: Anchor,
        height: f64,
        words: impl Into<String>,
    ) {
        self.marks.push((
            pen,
            Mark::Text { at: at.into(), anchor, height, angle: 0.0, words: words.into() },
        ));
    }

    /// The head of an arrow that points along `direction`.
    pub(crate) fn arrowhead(&mut self, pen: Pen, tip: Vector, direction: Vector, length: f64) {
        let barb = |side: f64| tip - (direction * Vector::new(1.0, 0.35 * side)).scale(length);
        self.line(pen, [barb(1.0), tip, barb(-1.0)]);
    }

    /// Adds another sheet, with its origin at a point of this one.
    pub(crate) fn paste(&mut self, other: Self, [x, y]: Point) {
        let shift = |point: &mut Point| *point = [point[0] + x, point[1] + y];
        for (pen, mut mark) in other.marks {
            match &mut mark {
                Mark::Circle(at, _) | Mark::Text { at, .. } => shift(at),
                Mark::Line(points) => points.iter_mut().for_each(shift),
                Mark::Loop(vertices) => vertices.iter_mut().for_each(|vertex| shift(&mut vertex.0)),
            }
            self.marks.push((pen, mark));
        }
    }

    /// Sheets in rows from the top, each row about as wide as `width` at most.
    pub(crate) fn shelved(title: &str, sheets: Vec<Self>, width: f64, gap: f64) -> Self {
        let (mut places, mut x, mut top, mut size) = (Vec::new(), gap, gap, [0.0f64; 2]);
        for sheet in &sheets {
            if x > gap && x + sheet.size[0] + gap > width {
                (x, top) = (gap, size[1]);
            }
            places.push([x, top + sheet.size[1]]);
            x += sheet.size[0] + gap;
            size = [size[0].max(x), size[1].max(top + sheet.size[1] + gap)];
        }
        let mut whole = Self::new(title, size);
        sheets
            .into_iter()
            .zip(places)
            .for_each(|(sheet, [x, depth])| whole.paste(sheet, [x, size[1] - depth]));
        whole
    }
}
