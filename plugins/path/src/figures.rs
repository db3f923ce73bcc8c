//! The drawings and plots of a linkage.

use kinopt_core::Quantities;
use kinopt_core::figure::{Figure, Frame, Plot, Role, Scene, Shape, Style};
use kinopt_planar::{Vector, drawing};

use crate::linkage::{BODY_ANGLE, Linkage};
use crate::measures::{DIRECTION_ERRORS, POINT_ERRORS};
use crate::problem::FourBarPath;

const FRAMES: u32 = 120;
/// No more of the points than this are marked.
const MOST_MARKS: usize = 400;

impl FourBarPath {
    pub(crate) fn draw(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        let (linkage, angles) = (Linkage::new(x), self.timing.angles(x).collect::<Vec<_>>());
        let (first, way) = (angles[0], (angles[angles.len() - 1] - angles[0]).signum());
        let (marked, arrow) = (self.target.spread(MOST_MARKS), 0.15 * self.target.size);
        let pose = |angle: f64| linkage.pose(Vector::unit(angle.to_radians()));

        let mut marks = vec![
            Shape::new(
                Role::Path,
                (0..=360).map(|angle| linkage.origin + pose(f64::from(angle)).reach),
            ),
            Shape::new(Role::Target, marked.iter().map(|&index| self.target.points[index])),
        ];
        if self.has_poses() {
            let ends = |&index: &usize| {
                [0.0, arrow].map(|length| {
                    self.target.points[index] + self.target.directions[index].scale(length)
                })
            };
            marks.push(Shape::new(Role::Heading, marked.iter().flat_map(ends)));
        }
        let frame = |step: u32| {
            let angle = first + way * 360.0 * f64::from(step) / f64::from(FRAMES);
            let pose = pose(angle);
            let (a, b, point) =
                (linkage.crank_pin(&pose), linkage.rocker_pin(&pose), linkage.origin + pose.reach);
            let mut shapes = drawing::four_bar([linkage.origin, a, b, linkage.rocker_pivot()]);
            shapes.extend([
                Shape::new(Role::Plate, [a, b, point]),
                Shape::new(Role::Tracer, [point]).labelled("P"),
            ]);
            let body = pose.coupler * Vector::unit(x[BODY_ANGLE].to_radians());
            shapes.extend(
                self.has_poses()
                    .then(|| Shape::new(Role::Link, [point, point + body.scale(arrow)])),
            );
            Frame::new(format!("crank at {:.0}°", angle.rem_euclid(360.0)), shapes)
        };
        let fixed =
            [marks.clone(), drawing::frame(linkage.origin, linkage.rocker_pivot())].concat();

        let by_point = |name: &str, series: usize| {
            let values = quantities
                .get_series(series)
                .iter()
                .zip(1..)
                .map(|(&value, point)| [f64::from(point), value]);
            Plot::new("point", name).with(
                if angles.len() <= 100 { Style::Bars } else { Style::Line },
                "",
                values,
            )
        };
        let transmission = (0..=360).map(f64::from).map(|angle| {
            let span = linkage.rocker_pivot() - linkage.crank_pin(&pose(angle));
            [angle, linkage.bars.transmission_cosine(span.length()).acos().to_degrees()]
        });
        let transmission = Plot::new("crank angle (°)", "transmission angle (°)")
            .with(Style::Limit, "", [[0.0, 90.0]])
            .with(Style::Line, "", transmission);
        let mut figures = vec![
            Figure::new(
                "Mechanism",
                "The crank OA drives the plate ABP, and P traces the curve. Rings mark the target points.",
                Scene::new(fixed, (0..FRAMES).map(frame)),
            ),
            Figure::new(
                "Path",
                "The curve that P traces, over the target points.",
                Scene::new(marks, []),
            ),
            Figure::new(
                "Point errors",
                "How far P is from each point, at that point's crank angle.",
                by_point("distance", POINT_ERRORS),
            ),
            Figure::new(
                "Transmission angle",
                "Between coupler and rocker. 90° drives best, and near 0° or 180° the linkage jams.",
                transmission,
            ),
        ];
        let caption = "How far the body's direction is off at each pose.";
        figures.extend(self.has_poses().then(|| {
            Figure::new("Direction errors", caption, by_point("miss (°)", DIRECTION_ERRORS))
        }));
        figures
    }
}
