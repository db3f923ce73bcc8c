//! Drawings and plots as data. A problem describes them, and the runner draws them.

/// A point, or an x and a y.
pub type Point = [f64; 2];

/// One picture in a report.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Figure {
    /// A short heading, from which its file takes its name.
    pub title: String,
    /// A sentence on how to read it.
    pub caption: String,
    /// What it shows.
    pub content: Content,
}

impl Figure {
    /// A figure of a [`Scene`], a [`Plot`], a [`Map`] or a [`Grid`].
    pub fn new(
        title: impl Into<String>,
        caption: impl Into<String>,
        content: impl Into<Content>,
    ) -> Self {
        Self { title: title.into(), caption: caption.into(), content: content.into() }
    }
}

/// What a figure shows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Content {
    /// A drawing to scale.
    Scene(Scene),
    /// Values against an axis.
    Plot(Plot),
    /// Values over a rectangle.
    Map(Map),
    /// Rows of text.
    Grid(Grid),
}

macro_rules! contents {
    ($($kind:ident),+) => {$(
        impl From<$kind> for Content {
            fn from(content: $kind) -> Self {
                Self::$kind(content)
            }
        }
    )+};
}

contents!(Scene, Plot, Map, Grid);

/// A drawing to scale, which may move. A design's first scene is also its CAD drawing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Scene {
    /// What stands still.
    pub fixed: Vec<Shape>,
    /// What moves, at even steps of time. Every frame has the same shapes in the same order.
    pub frames: Vec<Frame>,
    /// The symbol of its unit of length. A report sets it to the [problem's](crate::Problem::unit).
    pub unit: Option<&'static str>,
}

impl Scene {
    /// A scene from what stands still and what moves.
    pub fn new(fixed: Vec<Shape>, frames: impl IntoIterator<Item = Frame>) -> Self {
        Self { fixed, frames: frames.into_iter().collect(), unit: None }
    }

    /// What stands still, and the first frame.
    pub fn still(&self) -> impl Iterator<Item = &Shape> {
        self.fixed.iter().chain(self.frames.iter().take(1).flat_map(|frame| &frame.shapes))
    }
}

/// One moment of a [`Scene`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Frame {
    /// What the slider says, such as the crank's angle.
    pub label: String,
    /// Where everything is.
    pub shapes: Vec<Shape>,
}

impl Frame {
    /// A labelled moment.
    pub fn new(label: impl Into<String>, shapes: Vec<Shape>) -> Self {
        Self { label: label.into(), shapes }
    }
}

/// What a shape is. That decides how it looks, and its layer in a CAD drawing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Role {
    /// A construction line, such as the ground link or a slide.
    Guide,
    /// A filled area, such as the cloth.
    Region,
    /// The outline of an area to stay within.
    Boundary,
    /// One of many faint curves, such as the paths of sampled linkages.
    Cloud,
    /// A curve to be followed.
    Wanted,
    /// The curve that a point traces.
    Path,
    /// A straight slot.
    Slot,
    /// A rigid body, as a polygon.
    Plate,
    /// A link.
    Link,
    /// The driven link.
    Driver,
    /// A slider's block, as a polygon.
    Block,
    /// Points to be reached.
    Target,
    /// Directions to be reached, as pairs of points.
    Heading,
    /// A joint with the ground.
    Pivot,
    /// A joint that moves.
    Joint,
    /// The point that does the work.
    Tracer,
}

/// Points with a role. A pivot, a joint or a tracer has one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shape {
    /// What it is.
    pub role: Role,
    /// Where it is.
    pub points: Vec<Point>,
    /// A letter for a joint, which a report lists with its position, or a link's name.
    pub label: &'static str,
    name: Option<String>,
}

impl Shape {
    /// A shape with no label.
    pub fn new(role: Role, points: impl IntoIterator<Item = impl Into<Point>>) -> Self {
        Self { role, points: points.into_iter().map(Into::into).collect(), label: "", name: None }
    }

    /// Names it.
    #[must_use]
    pub fn labelled(self, label: &'static str) -> Self {
        Self { label, ..self }
    }

    /// Names it with text that is known only at run time.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Its name, however that was given.
    pub fn name(&self) -> &str {
        self.name.as_deref().unwrap_or(self.label)
    }
}

/// Values against an axis.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Plot {
    /// What the x and the y axis measure.
    pub axes: [String; 2],
    /// What is drawn, from the back.
    pub traces: Vec<Trace>,
    /// Whether each axis is logarithmic.
    pub is_logarithmic: [bool; 2],
    /// Names for x = 0, 1, 2 and so on, in place of numbers.
    pub categories: Vec<String>,
}

impl Plot {
    /// An empty plot.
    pub fn new(x: impl Into<String>, y: impl Into<String>) -> Self {
        Self { axes: [x.into(), y.into()], ..Self::default() }
    }

    /// Adds a trace. One with an empty name is left out of the legend.
    #[must_use]
    pub fn with(
        mut self,
        style: Style,
        name: impl Into<String>,
        points: impl IntoIterator<Item = Point>,
    ) -> Self {
        self.traces.push(Trace { style, name: name.into(), points: points.into_iter().collect() });
        self
    }
}

/// One set of points in a [`Plot`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// How it is drawn.
    pub style: Style,
    /// Its entry in the legend.
    pub name: String,
    /// The points.
    pub points: Vec<Point>,
}

/// How a [`Trace`] is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// A line through the points.
    Line,
    /// A dashed line, for something to compare with.
    Reference,
    /// A dot at each.
    Dots,
    /// A bar up to each.
    Bars,
    /// The area within the points.
    Band,
    /// A level across the plot, at the y of each.
    Limit,
    /// A shaded stretch, between the x of each pair.
    Span,
}

/// Values over a rectangle, on an even grid that includes its edges.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Map {
    /// What x, y and the values measure.
    pub axes: [String; 3],
    /// The ends of x and of y.
    pub ranges: [[f64; 2]; 2],
    /// For each x, the value at each y.
    pub values: Vec<Vec<f64>>,
}

impl Map {
    /// A map from its parts.
    pub fn new(axes: [&str; 3], ranges: [[f64; 2]; 2], values: Vec<Vec<f64>>) -> Self {
        Self { axes: axes.map(str::to_owned), ranges, values }
    }
}

/// A table of text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Grid {
    /// The heading, and then the rows.
    pub rows: Vec<Vec<String>>,
}

impl Grid {
    /// A table whose first row is its heading.
    pub fn new(rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self { rows: rows.into_iter().collect() }
    }
}
