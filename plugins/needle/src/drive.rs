//! The two linkages. In both, a rod joins a moving pin to the needle, which slides on x = offset.

use std::f64::consts::TAU;

use kinopt_core::{Kind, Variable};
use kinopt_linkage::{Placement, Preset, Source};
use kinopt_planar::Vector;
use kinopt_planar::mechanism::{GROUND, Sketch, Travel};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Mechanism {
    SliderCrank,
    LinkDrive,
}

/// The usual slider-crank, and the stroke that all default sizes are for.
pub(crate) const USUAL: [f64; 3] = [15.0, 48.0, 0.0];
pub(crate) const USUAL_STROKE: f64 = 30.0;

/// Where the link drive's ground, crank, coupler and rocker stand among its variables.
pub(crate) const FOUR_BAR: [usize; 4] = [6, 3, 5, 0];
/// The same for its coupler's sides A–B, A–D and B–D.
pub(crate) const TRIANGLE: [usize; 3] = [5, 4, 1];

impl Mechanism {
    fn variables(self, scale: f64) -> Vec<Variable> {
        let table: &[(&str, f64, f64, &'static str)] = match self {
            Self::SliderCrank => &[
                ("crank", 5.0, 25.0, "The driven link"),
                ("rod", 30.0, 66.0, "From the crank's pin up to the needle"),
                ("offset", -15.0, 15.0, "From the crank's pivot to the needle's line"),
            ],
            Self::LinkDrive => &[
                ("rocker", 13.0, 18.0, "From the rocker's pivot C to its pin B"),
                ("link", 43.0, 50.0, "From B to the rod's pin D"),
                ("rod", 40.0, 45.0, "From D down to the needle"),
                ("crank", 7.0, 12.0, "From the crank's pivot O to its pin A"),
                ("arm", 38.0, 42.0, "From A to D"),
                ("coupler", 37.0, 43.0, "From A to B"),
                ("ground", 36.0, 45.0, "From O up to C"),
                ("offset", 10.0, 15.0, "From O to the needle's line"),
            ],
        };
        let variable = |&(name, lower, upper, help): &(&str, f64, f64, &'static str)| {
            let kind = if name == "offset" { Kind::Real } else { Kind::Length };
            Variable::new(name, scale * lower, scale * upper)
                .with_kind(kind)
                .with_unit("mm")
                .with_help(help)
        };
        table.iter().map(variable).collect()
    }

    /// 1 if the crank turns anticlockwise. The slider-crank's starts upright and turns clockwise.
    pub(crate) fn way(self) -> f64 {
        if self == Self::LinkDrive { 1.0 } else { -1.0 }
    }

    /// The places of the crank, the rod and the offset among its variables.
    pub(crate) fn crank_rod_offset(self) -> [usize; 3] {
        if self == Self::LinkDrive { [3, 2, 7] } else { [0, 1, 2] }
    }

    /// The joint at the rod's other end.
    pub(crate) fn rod_pin(self) -> &'static str {
        if self == Self::LinkDrive { "D" } else { "A" }
    }

    /// Its structure, assembled as it is meant.
    pub(crate) fn sketch(self) -> Sketch {
        let sketch = match self {
            Self::SliderCrank => Sketch::of_letters(
                &[('O', [0.0, 0.0]), ('A', [0.0, 1.0]), ('E', [0.0, 4.0])],
                &[("ground", "O"), ("crank", "OA"), ("rod", "AE")],
            ),
            Self::LinkDrive => Sketch::of_letters(
                &[
                    ('O', [0.0, 0.0]),
                    ('A', [1.0, 0.0]),
                    ('B', [-1.5, 3.5]),
                    ('C', [0.0, 4.0]),
                    ('D', [2.5, 3.5]),
                    ('E', [1.0, 0.0]),
                ],
                &[
                    ("ground", "OC"),
                    ("crank", "OA"),
                    ("coupler", "ABD"),
                    ("rocker", "CB"),
                    ("rod", "DE"),
                ],
            ),
        };
        let needle = Sketch { tracer: sketch.joint("E"), output: Some("E".to_owned()), ..sketch };
        needle.with_slider("E", GROUND, Vector::new(0.0, 1.0))
    }

    /// Its variables, the dimensions that they give, and its turn.
    pub(crate) fn dimensions(self, scale: f64) -> Preset {
        let along = |variable| Placement::along(Source::Variable(variable));
        let upright = |variable| Placement::at([Source::Fixed(0.0), Source::Variable(variable)]);
        let ([crank, rod, offset], [ground, _, coupler, rocker]) =
            (self.crank_rod_offset(), FOUR_BAR);
        let mut joints = vec![("rod", "E", along(rod))];
        match self {
            Self::SliderCrank => joints.push(("crank", "A", upright(crank))),
            Self::LinkDrive => joints.extend([
                ("ground", "C", upright(ground)),
                ("crank", "A", along(crank)),
                ("coupler", "B", along(coupler)),
                ("coupler", "D", Placement::apex(TRIANGLE, -1.0)),
                ("rocker", "B", along(rocker)),
            ]),
        }
        Preset {
            variables: self.variables(scale),
            joints,
            slots: vec![along(offset)],
            travel: Some(Travel { to: self.way() * TAU, ..Travel::TURN }),
            size: Some(USUAL_STROKE * scale),
            ..Preset::default()
        }
    }
}
