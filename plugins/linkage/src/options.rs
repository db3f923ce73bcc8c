//! The `[problem]` table.

use std::collections::BTreeMap;

use kinopt_core::Table;
use kinopt_planar::Unit;
use kinopt_planar::mechanism::{InputOptions, SliderOptions};
use kinopt_planar::stack::PartOptions;
use kinopt_planar::target::{HEADING_WORDS, Mode};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Map, Value};

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("examples" = [{ "mechanism": "four-bar", "points": [[0, 0], [4, 1], [6, 3], [3, 4], [0, 2]] }]))]
pub(crate) struct Options {
    /// Where each joint is, in one assembled position.
    #[schemars(with = "Option<BTreeMap<String, [f64; 2]>>")]
    pub(crate) joints: Option<Map<String, Value>>,
    /// The joints that each rigid link carries. The link `ground` is fixed.
    #[schemars(with = "Option<BTreeMap<String, Vec<String>>>")]
    pub(crate) links: Option<Map<String, Value>>,
    /// Joints that run in a straight slot: [{ joint, link, direction }, ...].
    #[serde(default)]
    pub(crate) sliders: Vec<SliderOptions>,
    /// Exact distances for a rough sketch, such as { "A-B" = 100 }.
    #[serde(default)]
    #[schemars(with = "BTreeMap<String, f64>")]
    pub(crate) lengths: Map<String, Value>,
    /// In place of joints and links: a known mechanism, designed from nothing.
    pub(crate) mechanism: Option<Named>,
    /// In place of either: kinopt chooses the mechanism too, with at most this many links.
    pub(crate) most_links: Option<usize>,
    /// With `most_links`: whether it may use sliders as well as pins.
    #[serde(default)]
    pub(crate) allow_sliders: bool,
    /// What drives it: { link }, { slider } or { between }, each with `travel` and `speed`.
    #[serde(default)]
    pub(crate) input: InputOptions,
    /// The joint that follows a path.
    pub(crate) tracer: Option<String>,
    /// The link or the slider that follows a function.
    pub(crate) output: Option<String>,
    /// False lets the input swing, as in a hinge. Every limit is then judged over the travel that is used.
    pub(crate) full_turn: Option<bool>,

    /// Points to pass through, in order: a file beside the study, or [[x, y], ...].
    #[schemars(extend("heading_words" = HEADING_WORDS))]
    pub(crate) points: Option<Table>,
    /// What is asked of the input at the points. The default is `prescribed` with `angles`, else `free`.
    pub(crate) timing: Option<Mode>,
    /// The input at each point.
    pub(crate) angles: Option<Vec<f64>>,
    /// For `window` timing: how many degrees an angle may stray. The default is 2.
    pub(crate) window: Option<f64>,
    /// How much each point counts. The default is 1 each.
    pub(crate) weights: Option<Vec<f64>>,
    /// For poses: the direction of the guided body at each point, in degrees.
    pub(crate) directions: Option<Vec<f64>>,
    /// For poses: the length whose swing turns a miss in direction into a distance.
    pub(crate) arm: Option<f64>,
    /// A polyline to follow all along its length.
    #[schemars(extend("heading_words" = HEADING_WORDS))]
    pub(crate) curve: Option<Table>,
    /// Whether the curve goes on from its last point to its first. The default is whether they meet.
    pub(crate) closed: Option<bool>,
    /// A formula in x for the output to follow.
    pub(crate) function: Option<String>,
    /// The function's first and last x.
    pub(crate) x: Option<[f64; 2]>,
    /// In place of a function: rows of an input and an output.
    pub(crate) table: Option<Table>,
    /// How far the input moves from the first x to the last.
    pub(crate) input_swing: Option<f64>,
    /// How far the output moves from the function's least value to its greatest.
    pub(crate) output_swing: Option<f64>,

    /// The region for the fixed pivots: a box by two corners, a polygon, or { centre, radius }.
    pub(crate) pivots_within: Option<Value>,
    /// The region for everything that moves.
    pub(crate) within: Option<Value>,
    /// A region to keep out of, or a list of them.
    pub(crate) avoid: Option<Value>,
    /// About how large the mechanism is to be, where no path and no sketch tells.
    pub(crate) size: Option<f64>,

    /// The unit of length. With it, masses are in kg, gravity in m/s^2, forces in N and torques in N m.
    pub(crate) unit: Option<Unit>,
    /// Of links or at joints, each a number or { mass, centre, inertia }.
    #[serde(default)]
    pub(crate) masses: Map<String, Value>,
    /// Down the y axis. The default is 9.81 with a unit, and otherwise 0.
    pub(crate) gravity: Option<f64>,
    /// Each { at = joint, force = [x, y] } or { at = link, torque }.
    #[serde(default)]
    pub(crate) loads: Vec<LoadOptions>,
    /// The sizes of its parts, for `layers` and `kinopt parts`: { pin, width, thickness, clearance }.
    #[serde(default)]
    pub(crate) parts: PartOptions,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct LoadOptions {
    pub(crate) at: String,
    pub(crate) force: Option<[f64; 2]>,
    /// Anticlockwise.
    pub(crate) torque: Option<f64>,
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Named {
    FourBar,
    SliderCrank,
    InvertedSliderCrank,
    #[serde(rename = "watt-1")]
    Watt1,
    #[serde(rename = "watt-2")]
    Watt2,
    #[serde(rename = "stephenson-1")]
    Stephenson1,
    #[serde(rename = "stephenson-2")]
    Stephenson2,
    #[serde(rename = "stephenson-3")]
    Stephenson3,
}
