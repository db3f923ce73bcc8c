//! The `[problem]` table.
#![allow(missing_docs, reason = "a comment here is shown to users, in the schema")]

use std::collections::BTreeMap;

use kinopt_core::Table;
use kinopt_planar::Unit;
use kinopt_planar::mechanism::{InputOptions, SliderOptions};
use kinopt_planar::points::{HEADING_WORDS, Mode};
use kinopt_planar::stack::PartOptions;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("examples" = [{ "mechanism": "four-bar", "points": [[0, 0], [4, 1], [6, 3], [3, 4], [0, 2]] }]))]
pub struct Options {
    /// Where each joint is, in one assembled position.
    #[schemars(with = "Option<BTreeMap<String, [f64; 2]>>")]
    pub joints: Option<Map<String, Value>>,
    /// The joints that each rigid link carries. The link `ground` is fixed.
    #[schemars(with = "Option<BTreeMap<String, Vec<String>>>")]
    pub links: Option<Map<String, Value>>,
    /// Joints that run in a slot: [{ joint, link, direction }, ...]. An arc has a `centre` and no direction.
    #[serde(default)]
    pub sliders: Vec<SliderOptions>,
    /// Exact distances for a rough sketch, such as { "A-B" = 100 }.
    #[serde(default)]
    #[schemars(with = "BTreeMap<String, f64>")]
    pub lengths: Map<String, Value>,
    /// In place of joints and links: a known mechanism, designed from nothing.
    pub mechanism: Option<Named>,
    /// In place of either: kinopt chooses the mechanism too, with at most this many links.
    pub most_links: Option<usize>,
    /// With `most_links`: whether it may use sliders as well as pins.
    #[serde(default)]
    pub allow_sliders: bool,
    /// What drives it: { link }, { link, on }, { slider } or { between }, each with `travel` and `speed`.
    #[serde(default)]
    pub input: InputOptions,
    /// The joint that follows a path.
    pub tracer: Option<String>,
    /// The link or the slider that follows a function.
    pub output: Option<String>,
    /// False lets the input swing, as in a hinge. Every limit is then judged over the travel that is used.
    pub full_turn: Option<bool>,

    /// Points to pass through, in order: a file beside the study, or [[x, y], ...].
    #[schemars(extend("heading_words" = HEADING_WORDS))]
    pub points: Option<Table>,
    /// What is asked of the input at the points. The default is `prescribed` with `angles`, else `free`.
    pub timing: Option<Mode>,
    /// The input at each point.
    pub angles: Option<Vec<f64>>,
    /// For `window` timing: how many degrees an angle may stray. The default is 2.
    pub window: Option<f64>,
    /// How much each point counts. The default is 1 each.
    pub weights: Option<Vec<f64>>,
    /// For poses: the direction of the guided body at each point, in degrees.
    pub directions: Option<Vec<f64>>,
    /// For poses: the length whose swing turns a miss in direction into a distance.
    pub arm: Option<f64>,
    /// A polyline to follow all along its length.
    #[schemars(extend("heading_words" = HEADING_WORDS))]
    pub curve: Option<Table>,
    /// Whether the curve goes on from its last point to its first. The default is whether they meet.
    pub closed: Option<bool>,
    /// A formula in x for the output to follow.
    pub function: Option<String>,
    /// The function's first and last x.
    pub x: Option<[f64; 2]>,
    /// In place of a function: rows of an input and an output.
    pub table: Option<Table>,
    /// How far the input moves from the first x to the last.
    pub input_swing: Option<f64>,
    /// How far the output moves from the function's least value to its greatest.
    pub output_swing: Option<f64>,

    /// The region for the fixed pivots: a box by two corners, a polygon, or { centre, radius }.
    pub pivots_within: Option<Value>,
    /// The region for everything that moves.
    pub within: Option<Value>,
    /// A region to keep out of, or a list of them.
    pub avoid: Option<Value>,
    /// About how large the mechanism is to be, where no path and no sketch tells.
    pub size: Option<f64>,

    /// The unit of length. With it, masses are in kg, gravity in m/s^2, forces in N and torques in N m.
    pub unit: Option<Unit>,
    /// Of links or at joints, each a number or { mass, centre, inertia }.
    #[serde(default)]
    pub masses: Map<String, Value>,
    /// Down the y axis. The default is 9.81 with a unit, and otherwise 0.
    pub gravity: Option<f64>,
    /// Each { at = joint, force = [x, y] } or { at = link, torque }.
    #[serde(default)]
    pub loads: Vec<LoadOptions>,
    /// The sizes of its parts, for `layers` and `kinopt parts`: { pin, width, thickness, clearance }.
    #[serde(default)]
    pub parts: PartOptions,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LoadOptions {
    pub at: String,
    pub force: Option<[f64; 2]>,
    /// Anticlockwise.
    pub torque: Option<f64>,
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Named {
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
