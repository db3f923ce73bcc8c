//! What the page's template is filled with.

use kinopt_core::figure::{Content, Figure};
use minijinja::{Environment, context};
use serde::Serialize;

use super::svg::{STYLE, Svg};
use super::{plot, scene};
use crate::text::printable;
use crate::{Error, Result};

#[derive(Default, Serialize)]
pub(super) struct Page {
    pub(super) title: String,
    pub(super) verdict: String,
    pub(super) is_feasible: bool,
    pub(super) warnings: Vec<String>,
    pub(super) lines: Vec<String>,
    pub(super) lead: Option<Picture>,
    /// The tables beside the lead, and those below the figures.
    pub(super) groups: [Vec<Table>; 2],
    /// The problem's own tables, which come before the figures.
    pub(super) grids: Vec<Table>,
    pub(super) figures: Vec<Picture>,
    /// Designs side by side.
    pub(super) beside: Vec<Card>,
    /// A Pareto front, the design that each of its points shows, and the one to show first.
    pub(super) front: Option<Picture>,
    pub(super) members: Vec<Card>,
    pub(super) knee: usize,
}

#[derive(Serialize)]
pub(super) struct Table {
    title: String,
    /// The first is the heading.
    rows: Vec<Vec<String>>,
    /// Whether the last column is of notes.
    is_explained: bool,
    pub(super) caption: String,
}

impl Table {
    pub(super) fn new(title: &str, rows: Vec<Vec<String>>) -> Self {
        Self { title: title.to_owned(), rows, is_explained: false, caption: String::new() }
    }

    pub(super) fn explained(title: &str, rows: Vec<Vec<String>>) -> Self {
        Self { is_explained: true, ..Self::new(title, rows) }
    }
}

/// One design in brief.
#[derive(Serialize)]
pub(super) struct Card {
    pub(super) title: String,
    pub(super) headline: String,
    pub(super) warnings: Vec<String>,
    pub(super) figure: Option<Picture>,
    pub(super) rows: Vec<Vec<String>>,
}

#[derive(Serialize)]
pub(super) struct Picture {
    title: String,
    caption: String,
    /// The one part of the page that is not escaped. All text in it has been already.
    svg: String,
    /// The label of each frame, if it moves.
    frames: Vec<String>,
}

/// The room for a scene that leads the page, and for any other.
pub(super) const LARGE: [f64; 2] = [600.0, 560.0];
pub(super) const SMALL: [f64; 2] = [440.0, 330.0];

impl Picture {
    /// A scene shows every `stride`-th frame, within `room`.
    pub(super) fn new(figure: &Figure, room: [f64; 2], stride: usize) -> Self {
        let frames = match &figure.content {
            Content::Scene(scene) if scene.frames.len() > stride => &scene.frames[..],
            _ => &[],
        };
        let frames =
            frames.iter().step_by(stride).map(|frame| frame.label.replace('|', "/")).collect();
        Self { frames, ..Self::of(figure, &render(figure, room, stride)) }
    }

    pub(super) fn of(figure: &Figure, svg: &Svg) -> Self {
        Self::plain(&figure.title, &figure.caption, svg)
    }

    pub(super) fn plain(title: &str, caption: &str, svg: &Svg) -> Self {
        Self {
            title: printable(title),
            caption: caption.to_owned(),
            svg: svg.inline(title),
            frames: Vec::new(),
        }
    }
}

pub(super) fn render(figure: &Figure, room: [f64; 2], stride: usize) -> Svg {
    match &figure.content {
        Content::Scene(scene) => scene::draw(scene, room, stride),
        Content::Plot(plot) => plot::draw(plot, false),
        Content::Map(map) => plot::draw_map(map),
        _ => Svg { size: room, body: String::new() },
    }
}

impl Page {
    pub(super) fn html(&self) -> Result<String> {
        let values = context! { style => STYLE, script => include_str!("page.js"), seconds => scene::SECONDS, version => env!("CARGO_PKG_VERSION"), ..minijinja::Value::from_serialize(self) };
        // The name's ending turns escaping on.
        Environment::new()
            .render_named_str("page.html", include_str!("page.html"), values)
            .map_err(Error::new)
    }
}
