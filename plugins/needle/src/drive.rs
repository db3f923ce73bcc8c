//! The two linkages. In both, a rod joins a moving pin to the needle, which slides on x = offset.

use std::sync::LazyLock;

use kinopt_core::{Kind, Variable};
use kinopt_planar::mechanism::{Frames, GROUND, Geometry, Layout, Pose, Sketch};
use kinopt_planar::{FourBar, Real, Vector, dyad};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::dual::{Dual, Gradient};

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

impl Mechanism {
    pub(crate) fn variables(self, scale: f64) -> Vec<Variable> {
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
}

/// A drive's structure. Of its geometry, only the branches and the needle's direction count.
#[derive(Debug)]
pub(crate) struct Model {
    pub(crate) sketch: Sketch,
    pub(crate) layout: Layout,
    geometry: Geometry,
}

impl Model {
    fn new(joints: &[(char, [f64; 2])], links: &[(&str, &str)]) -> Self {
        let mut sketch =
            Sketch::of_letters(joints, links).with_slider("E", GROUND, Vector::new(0.0, 1.0));
        (sketch.tracer, sketch.output) = (sketch.joint("E"), Some("E".to_owned()));
        let layout = Layout::new(&sketch).expect("a drive has one degree of freedom");
        Self { geometry: Geometry::new(&layout, &sketch), sketch, layout }
    }
}

static SLIDER_CRANK: LazyLock<Model> = LazyLock::new(|| {
    Model::new(
        &[('O', [0.0, 0.0]), ('A', [0.0, 1.0]), ('E', [0.0, 4.0])],
        &[("ground", "O"), ("crank", "OA"), ("rod", "AE")],
    )
});

static LINK_DRIVE: LazyLock<Model> = LazyLock::new(|| {
    Model::new(
        &[
            ('O', [0.0, 0.0]),
            ('A', [1.0, 0.0]),
            ('B', [-1.5, 3.5]),
            ('C', [0.0, 4.0]),
            ('D', [2.5, 3.5]),
            ('E', [1.0, 0.0]),
        ],
        &[("ground", "OC"), ("crank", "OA"), ("coupler", "ABD"), ("rocker", "CB"), ("rod", "DE")],
    )
});

#[derive(Clone, Copy, Debug)]
pub(crate) struct Drive {
    pub(crate) crank: f64,
    pub(crate) rod: f64,
    pub(crate) offset: f64,
    /// None for the slider-crank.
    pub(crate) links: Option<Links>,
    pub(crate) model: &'static Model,
    /// The attachments, link by link and then the needle's line and its block:
    ///
    /// | drive | ground | crank | coupler | rocker | rod | line, block |
    /// | --- | --- | --- | --- | --- | --- | --- |
    /// | link drive | O 0, C 1 | O 2, A 3 | A 4, B 5, D 6 | C 7, B 8 | D 9, E 10 | 11, 12 |
    /// | slider-crank | O 0 | O 1, A 2 | | | A 3, E 4 | 5, 6 |
    points: [Vector; 13],
}

/// The link drive's four-bar, whose coupler carries the rod.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Links {
    pub(crate) bars: FourBar,
    /// To the rod's pin, from the crank's and from the rocker's.
    arm: f64,
    link: f64,
}

impl Drive {
    pub(crate) fn new(mechanism: Mechanism, x: &[f64]) -> Self {
        let (mut points, along) = ([Vector::default(); 13], |length: f64| Vector::new(length, 0.0));
        if mechanism == Mechanism::SliderCrank {
            (points[2], points[4], points[5]) = (along(x[0]).left(), along(x[1]), along(x[2]));
            return Self {
                crank: x[0],
                rod: x[1],
                offset: x[2],
                links: None,
                model: &SLIDER_CRANK,
                points,
            };
        }
        let (bars, link, arm) = (FourBar::new(FOUR_BAR.map(|index| x[index]), 1.0), x[1], x[4]);
        let pin = dyad(along(bars.coupler), arm, link, -1.0).scale(arm);
        points[..9].copy_from_slice(&bars.points(Vector::default(), Vector::new(0.0, 1.0), pin));
        (points[10], points[11]) = (along(x[2]), along(x[7]));
        let links = Some(Links { bars, arm, link });
        Self { crank: bars.crank, rod: x[2], offset: x[7], links, model: &LINK_DRIVE, points }
    }

    pub(crate) fn geometry(&self) -> Geometry {
        Geometry {
            points: self.points[..self.model.layout.attachments.len()].into(),
            ..self.model.geometry.clone()
        }
    }

    /// 1 if the crank turns anticlockwise. The slider-crank's starts upright and turns clockwise.
    pub(crate) fn way(&self) -> f64 {
        if self.links.is_some() { 1.0 } else { -1.0 }
    }

    #[inline(always)]
    pub(crate) fn frames(&self) -> Frames<'_> {
        Frames { points: &self.points, ..self.model.geometry.frames() }
    }

    /// The attachment of the needle's block.
    pub(crate) fn needle_attachment(&self) -> usize {
        self.model.layout.attachments.len() - 1
    }

    /// That of the rod's upper end.
    pub(crate) fn rod_attachment(&self) -> usize {
        self.needle_attachment() - 3
    }

    /// Each body's pose, and the cosine of each dyad's transmission angle.
    #[inline(always)]
    pub(crate) fn place<T: Real>(&self, crank: Vector<T>) -> ([Pose<T>; 6], [T; 2]) {
        let (mut poses, mut cosines) = ([Pose::drawn(crank.x); 6], [crank.x; 2]);
        let crank = Vector::new(crank.x, crank.y.times(self.way()));
        self.model.layout.place_turned(self.frames(), crank, &mut poses, &mut cosines);
        (poses, cosines)
    }

    /// The needle's height, and how far the rod's upper pin is to the right of it.
    #[inline(always)]
    pub(crate) fn needle<T: Real>(&self, crank: Vector<T>) -> (T, T) {
        let (layout, (poses, cosines)) = (&self.model.layout, self.place(crank));
        (poses[layout.bodies() - 1].origin.y, cosines[layout.groups.len() - 1].times(self.rod))
    }

    /// The rod's length, as one of the variables.
    pub(crate) fn rod(&self) -> Dual {
        let along_rod = |attachment: usize| {
            Vector::new(f64::from(attachment == self.rod_attachment() + 1), 0.0)
        };
        Dual::new(self.rod, self.by_variables(along_rod))
    }

    /// Turns derivatives by the attachments into a gradient. It is the chain rule through [`new`](Self::new).
    pub(crate) fn by_variables(&self, by: impl Fn(usize) -> Vector) -> Gradient {
        let Some(Links { bars, arm, link, .. }) = self.links else {
            return [by(2).y, by(4).x, by(5).x, 0.0, 0.0, 0.0, 0.0, 0.0];
        };
        // The rod's pin has 2·coupler·x = arm² − link² + coupler², and x² + y² = arm².
        let (pin, by_pin) = (self.points[6], by(6));
        let by_x = by_pin.x - by_pin.y * pin.x / pin.y;
        let by_link = -by_x * link / bars.coupler;
        let by_arm = by_x * arm / bars.coupler + by_pin.y * arm / pin.y;
        let by_coupler = by(5).x + by_x * (1.0 - pin.x / bars.coupler);
        [by(8).x, by_link, by(10).x, by(3).x, by_arm, by_coupler, by(1).y, by(11).x]
    }
}

impl Links {
    /// By how much each two sides of the coupler exceed the third.
    pub(crate) fn triangle_margins(&self) -> [Dual; 3] {
        let variable = |value: f64, place: usize| {
            Dual::new(value, std::array::from_fn(|index| f64::from(index == place)))
        };
        let (link, arm, coupler) =
            (variable(self.link, 1), variable(self.arm, 4), variable(self.bars.coupler, 5));
        [arm + link - coupler, coupler + link - arm, coupler + arm - link]
    }
}
