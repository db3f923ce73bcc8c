//! The four-bar as a preset, and its variables.

use kinopt_core::{Kind, LENGTH, Variable};
use kinopt_linkage::{Linkage, Placement, Preset, Source};
use kinopt_planar::points::{Points, TimedPoints, angle_variable};
use kinopt_planar::{FourBar, Vector};

// Where each variable stands in a design. The four lengths come first.
pub(crate) const POINT: usize = 4;
pub(crate) const ORIGIN: usize = 6;
pub(crate) const GROUND_ANGLE: usize = 8;
pub(crate) const BRANCH: usize = 9;
pub(crate) const NAMES: [&str; 10] = [
    "ground",
    "crank",
    "coupler",
    "rocker",
    "point_x",
    "point_y",
    "origin_x",
    "origin_y",
    "ground_angle",
    "branch",
];
pub(crate) const BODY_ANGLE: &str = "body_angle";

#[derive(Clone)]
pub(crate) struct FourBarPath {
    pub(crate) linkage: Linkage,
    pub(crate) full_turn: bool,
    /// Whether the study gives masses or speaks of the torque. Otherwise `peak_torque` means nothing.
    pub(crate) is_loaded: bool,
}

impl FourBarPath {
    pub(crate) fn timed(&self) -> &TimedPoints {
        self.linkage.timed_points().expect("the options have points")
    }
}

pub(crate) fn bars(x: &[f64]) -> FourBar {
    FourBar::new([x[0], x[1], x[2], x[3]], x[BRANCH])
}

/// The variable at this place and the next.
pub(crate) fn pair(x: &[f64], first: usize) -> Vector {
    Vector::new(x[first], x[first + 1])
}

/// The variables, and the dimensions that they give.
pub(crate) fn dimensions(target: &Points) -> Preset {
    let size = target.size;
    let place = |index: usize, centre: f64, help| {
        Variable::new(NAMES[index], centre - 5.0 * size, centre + 5.0 * size)
            .with_scale(size)
            .with_unit(LENGTH)
            .with_help(help)
    };
    let link = |index: usize, start: f64, help| {
        let variable = Variable::new(NAMES[index], 0.01 * size, 5.0 * size).with_kind(Kind::Length);
        variable.with_scale(size).with_start(start * size).with_help(help)
    };
    let mut variables = vec![
        link(0, 1.5, "From the crank's pivot to the rocker's"),
        link(1, 0.35, "The driven link"),
        link(2, 1.2, "From the crank's pin to the rocker's"),
        link(3, 1.0, "The link that swings"),
        place(POINT, 0.0, "The tracing point, along the coupler from the crank's pin"),
        place(POINT + 1, 0.0, "The tracing point, to the left of the coupler"),
        place(ORIGIN, target.mean.x, "The crank's pivot"),
        place(ORIGIN + 1, target.mean.y, "The crank's pivot"),
        angle_variable(NAMES[GROUND_ANGLE], "The ground link's direction from the x axis"),
        Variable::sign(NAMES[BRANCH]).with_help("The assembly: 1 has the rocker's pin on the left"),
    ];
    if !target.has_poses() {
        // Poses bring their own. A study may bound it in any case.
        let mut unused = angle_variable(
            BODY_ANGLE,
            "For poses: the guided body's direction, from the coupler's",
        );
        unused.upper = unused.lower;
        variables.push(unused);
    }
    let at = |first: usize| Placement::at([first, first + 1].map(Source::Variable));
    let [ground, crank, coupler, rocker] = [0, 1, 2, 3].map(Source::Variable);
    Preset {
        variables,
        joints: vec![
            ("ground", "O", at(ORIGIN)),
            ("ground", "C", at(ORIGIN).then(ground, GROUND_ANGLE)),
            ("crank", "A", Placement::along(crank)),
            ("coupler", "B", Placement::along(coupler)),
            ("coupler", "P", at(POINT)),
            ("rocker", "B", Placement::along(rocker)),
        ],
        branches: vec![Source::Variable(BRANCH)],
        ..Preset::default()
    }
}
