//! The drawings and plots of a linkage.

use kinopt_core::Quantities;
use kinopt_core::figure::{Figure, Frame, Plot, Role, Scene, Shape, Style};
use kinopt_planar::measures::target_marks;
use kinopt_planar::target::fit::error_figures;
use kinopt_planar::{Vector, drawing};

use crate::linkage::{BODY_ANGLE, Linkage, Pose};
use crate::specification::FourBarPath;

const FRAMES: u32 = 120;

impl FourBarPath {
    pub(crate) fn draw(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        let (linkage, angles) = (Linkage::new(x), self.course.timing.angles(x).collect::<Vec<_>>());
        let (first, way) = (angles[0], (angles[angles.len() - 1] - angles[0]).signum());
        let (arrow, swing) = (0.15 * self.course.target.size, self.swing(x));
        let pose = |angle: f64| linkage.pose(Vector::unit(angle.to_radians()));
        let [from, to] = swing.unwrap_or([0.0, 360.0]);
        let travel = || (0..=360).map(|step| from + (to - from) * f64::from(step) / 360.0);
        let joints = |pose: &Pose| {
            [
                linkage.origin,
                linkage.crank_pin(pose),
                linkage.rocker_pin(pose),
                linkage.rocker_pivot(),
            ]
        };

        let mut marks =
            vec![Shape::new(Role::Path, travel().map(|angle| linkage.origin + pose(angle).reach))];
        marks.extend(target_marks(&self.course.target));
        let frame = |step: u32| {
            let phase = f64::from(step) / f64::from(FRAMES);
            let angle = swing.map_or(first + way * 360.0 * phase, |_| {
                to - (to - from) * (1.0 - 2.0 * phase).abs()
            });
            let pose = pose(angle);
            let (a, b, point) =
                (linkage.crank_pin(&pose), linkage.rocker_pin(&pose), linkage.origin + pose.reach);
            let mut shapes = drawing::four_bar(joints(&pose));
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
        let mut fixed: Vec<Shape> = self.catalogue.region_shapes().chain(marks.clone()).collect();
        fixed.extend(drawing::frame(linkage.origin, linkage.rocker_pivot()));
        fixed.extend(
            swing.into_iter().flatten().map(|limit| Shape::new(Role::Cloud, joints(&pose(limit)))),
        );

        let transmission = travel().map(|angle| {
            let span = linkage.rocker_pivot() - linkage.crank_pin(&pose(angle));
            [angle, linkage.bars.transmission_cosine(span.length()).acos().to_degrees()]
        });
        let transmission = Plot::new("crank angle (°)", "transmission angle (°)")
            .with(Style::Limit, "", [[from, 90.0]])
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
        ];
        figures.extend(error_figures(&self.course, quantities));
        let caption =
            "Between coupler and rocker. 90° drives best, and near 0° or 180° the linkage jams.";
        figures.push(Figure::new("Transmission angle", caption, transmission));
        figures
    }
}
