//! The shapes that a drawing of any format is read into.

use kinopt_core::{Error, Result};

use super::piece::{Piece, Place};

/// The most shapes that are read, with those that blocks repeat.
pub(super) const MOST_SHAPES: usize = 500_000;
/// How deeply blocks and groups may be nested.
pub(super) const MOST_NESTING: usize = 64;

pub(super) enum Geometry {
    Point(Place),
    /// With whether it was drawn as a whole curve, as a polyline is and a line is not.
    Curve(Piece, bool),
    /// Something that may have a shape, but is not read, by its kind.
    Unread(String),
}

pub(super) struct Shape {
    /// Its layer, and then any other names that choose it.
    pub(super) names: std::rc::Rc<[String]>,
    pub(super) is_hidden: bool,
    pub(super) geometry: Geometry,
}

#[derive(Default)]
pub(super) struct Drawing {
    pub(super) shapes: Vec<Shape>,
    /// How many things have been looked at, which bounds the work on blocks that hold only blocks.
    pub(super) visited: usize,
    pub(super) unit: Option<&'static str>,
}

impl Drawing {
    pub(super) fn visit(&mut self, depth: usize) -> Result<()> {
        self.visited += 1;
        if depth > MOST_NESTING {
            return Err(Error::new(format!(
                "its blocks or groups are nested more than {MOST_NESTING} deep"
            )));
        } else if self.visited > MOST_SHAPES {
            return Err(Error::new(format!(
                "a drawing may have at most {} shapes",
                kinopt_core::text::count(MOST_SHAPES as u64)
            )));
        }
        Ok(())
    }
}
