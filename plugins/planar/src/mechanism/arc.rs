//! A slot that is an arc.
//!
//! A block in a circular slot can only turn about the circle's centre. So the slot is a revolute pair at that
//! centre, between the block and the slot's link, and its dyads keep their closed forms.

use kinopt_core::{Error, Result};

use super::layout::Layout;
use super::pairs::Pair;
use super::sketch::{Sketch, Slider};
use crate::Vector;

/// The radius may be from 1/`MOST_RATIO` to `MOST_RATIO` times the mechanism's size. A wider arc loses the
/// digits that a straight slot keeps.
const MOST_RATIO: f64 = 1e6;

/// Its direction is anticlockwise about the centre.
pub(super) fn slider(joint: usize, link: usize, centre: Vector, sketch: &Sketch) -> Result<Slider> {
    let radius = sketch.joints[joint] - centre;
    let message = match radius.length() / sketch.size() {
        ratio if ratio < MOST_RATIO.recip() => "an arc's centre must be apart from its joint",
        ratio if ratio > MOST_RATIO => {
            "this arc is as good as straight, so give its `direction` instead"
        }
        _ => {
            return Ok(Slider {
                joint,
                link,
                direction: radius.left().direction(),
                centre: Some(centre),
            });
        }
    };
    Err(Error::new(message).at("centre"))
}

/// Adds the block and its pair, and returns its entry of [`Layout::arcs`].
pub(super) fn add_block(
    layout: &mut Layout,
    sketch: &Sketch,
    Slider { joint, link, .. }: Slider,
) -> [usize; 3] {
    let block = layout.add_body(format!("the slider at `{}`", sketch.names[joint]));
    let [on_link, on_block] = [link, block].map(|body| layout.attach(body, joint, false));
    layout.pairs.push(Pair::Pin([on_block, on_link]));
    [on_link, on_block, layout.attach(block, joint, true)]
}

/// The point at an arc length from `mark`, anticlockwise about the centre.
pub(super) fn along(centre: Vector, mark: Vector, length: f64) -> Vector {
    centre + (mark - centre) * Vector::unit(length / (mark - centre).length())
}

/// The inverse of [`along`], within half a turn of the arc length `near`.
pub(super) fn length_to(centre: Vector, mark: Vector, point: Vector, near: f64) -> f64 {
    near + (mark - centre).length()
        * ((point - centre) * (along(centre, mark, near) - centre).conjugate()).angle()
}
