//! The mechanisms that have names. Their sketches give only the structure, and a default start.

use kinopt_core::{Error, Result};
use kinopt_planar::Vector;
use kinopt_planar::mechanism::{GROUND, Sketch};

use super::drawn::name_roles;
use crate::options::{Named, Options};

/// Each mechanism takes those that its links carry. The crank lies along the x axis.
const JOINTS: [(char, [f64; 2]); 9] = [
    ('O', [0.0, 0.0]),
    ('A', [0.2, 0.0]),
    ('B', [0.8, 0.8]),
    ('C', [1.0, 0.0]),
    ('D', [0.1, 0.5]),
    ('E', [1.4, 0.6]),
    ('F', [0.6, 1.5]),
    ('G', [1.7, -0.2]),
    ('P', [0.9, 1.1]),
];

impl Named {
    /// Its links with their joints, and its output.
    fn structure(self) -> (&'static [(&'static str, &'static str)], &'static str) {
        match self {
            Self::FourBar => (
                &[("ground", "OC"), ("crank", "OA"), ("coupler", "ABP"), ("rocker", "CB")],
                "rocker",
            ),
            Self::SliderCrank => (&[("ground", "O"), ("crank", "OA"), ("rod", "AEP")], "E"),
            Self::InvertedSliderCrank => {
                (&[("ground", "OC"), ("crank", "OA"), ("rod", "AP")], "rod")
            }
            Self::Watt1 => (
                &[
                    ("ground", "OC"),
                    ("crank", "OA"),
                    ("coupler", "ABD"),
                    ("rocker", "CBE"),
                    ("link", "DFP"),
                    ("arm", "EF"),
                ],
                "rocker",
            ),
            Self::Watt2 => (
                &[
                    ("ground", "OCG"),
                    ("crank", "OA"),
                    ("coupler", "AB"),
                    ("rocker", "CBD"),
                    ("link", "DEP"),
                    ("follower", "GE"),
                ],
                "follower",
            ),
            Self::Stephenson1 => (
                &[
                    ("ground", "OC"),
                    ("crank", "OAD"),
                    ("coupler", "AB"),
                    ("rocker", "CBE"),
                    ("link", "DFP"),
                    ("arm", "EF"),
                ],
                "rocker",
            ),
            Self::Stephenson2 => (
                &[
                    ("ground", "OC"),
                    ("crank", "OA"),
                    ("coupler", "ABD"),
                    ("link", "DFP"),
                    ("arm", "BE"),
                    ("follower", "CEF"),
                ],
                "follower",
            ),
            Self::Stephenson3 => (
                &[
                    ("ground", "OCG"),
                    ("crank", "OA"),
                    ("coupler", "ABD"),
                    ("rocker", "CB"),
                    ("link", "DEP"),
                    ("follower", "GE"),
                ],
                "follower",
            ),
        }
    }

    /// With the point P only if it `has_point`.
    pub(crate) fn sketch(self, options: &Options, has_point: bool) -> Result<Sketch> {
        let input = &options.input;
        if !options.sliders.is_empty() || !options.lengths.is_empty() {
            let error = Error::new("this is for a mechanism that the study draws")
                .with_help("fix a named mechanism's lengths under [bounds]");
            return Err(error.at(if options.sliders.is_empty() { "lengths" } else { "sliders" }));
        } else if input.slider.is_some()
            || input.between.is_some()
            || input.link.as_ref().is_some_and(|link| link != "crank")
        {
            return Err(Error::new("a named mechanism is driven by its `crank`")
                .with_help("draw one that is driven otherwise")
                .at("input"));
        }
        let (links, output) = self.structure();
        let is_used = |joint: &(char, [f64; 2])| {
            links.iter().any(|link| link.1.contains(joint.0)) && (has_point || joint.0 != 'P')
        };
        let mut sketch =
            Sketch::of_letters(&JOINTS.into_iter().filter(is_used).collect::<Vec<_>>(), links);
        sketch = match self {
            Self::SliderCrank => sketch.with_slider("E", GROUND, Vector::new(1.0, 0.0)),
            Self::InvertedSliderCrank => sketch.with_slider("C", 2, Vector::new(1.0, 0.0)),
            _ => sketch,
        };
        sketch.output = Some(output.to_owned());
        name_roles(options, &mut sketch)?;
        Ok(sketch)
    }
}
