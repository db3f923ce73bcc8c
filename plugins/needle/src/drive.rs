//! The two linkages. In both, a rod joins a moving pin to the needle, which slides on x = offset.

use kinopt_core::{Kind, Variable};
use kinopt_planar::{FourBar, Real, Vector, dyad};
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
            Variable::new(name, scale * lower, scale * upper).with_kind(kind).with_help(help)
        };
        table.iter().map(variable).collect()
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Drive {
    pub(crate) crank: f64,
    pub(crate) rod: f64,
    pub(crate) offset: f64,
    /// None for the slider-crank.
    pub(crate) links: Option<Links>,
}

/// The link drive's four-bar, whose coupler carries the rod.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Links {
    pub(crate) bars: FourBar,
    /// The rod's pin, in the coupler's frame.
    point: Vector,
    /// How far the coupler's triangle is from flat. It is negative where its sides cannot meet.
    pub(crate) triangle_margin: f64,
}

impl Drive {
    pub(crate) fn new(mechanism: Mechanism, x: &[f64]) -> Self {
        if mechanism == Mechanism::SliderCrank {
            return Self { crank: x[0], rod: x[1], offset: x[2], links: None };
        }
        let (bars, link, arm) = (FourBar::new(FOUR_BAR.map(|index| x[index]), 1.0), x[1], x[4]);
        let point = dyad(Vector::new(bars.coupler, 0.0), arm, link, -1.0).scale(arm);
        let triangle_margin = (arm + link - bars.coupler).min(bars.coupler - (arm - link).abs());
        Self {
            crank: bars.crank,
            rod: x[2],
            offset: x[7],
            links: Some(Links { bars, point, triangle_margin }),
        }
    }

    /// The crank's pin, the coupler's direction if there is one, and the rod's pin.
    #[inline(always)]
    pub(crate) fn joints<T: Real>(
        &self,
        crank: Vector<T>,
    ) -> (Vector<T>, Option<Vector<T>>, Vector<T>) {
        let like = crank.x;
        let pin = crank.times(self.crank);
        let Some(Links { bars, point, .. }) = self.links else {
            // The slider-crank's angle is measured from the needle's line, toward its offset.
            let pin = Vector::new(pin.y, pin.x);
            return (pin, None, pin);
        };
        let span = Vector::new(0.0, bars.ground).constant(like) - pin;
        let coupler =
            dyad(span, like.constant(bars.coupler), like.constant(bars.rocker), like.constant(1.0));
        (pin, Some(coupler), pin + coupler.times(point.x) + coupler.left().times(point.y))
    }

    /// The needle's height, and how far the rod must reach sideways.
    #[inline(always)]
    pub(crate) fn needle<T: Real>(&self, crank: Vector<T>) -> (T, T) {
        let (.., pin) = self.joints(crank);
        let reach = pin.x.constant(self.offset) - pin.x;
        let rise = (reach.constant(self.rod * self.rod) - reach * reach).sqrt();
        (if self.links.is_some() { pin.y - rise } else { pin.y + rise }, reach)
    }
}
