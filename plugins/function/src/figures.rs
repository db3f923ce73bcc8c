//! The drawing of a five-bar, and its error surface.

use std::f64::consts::TAU;

use kinopt_core::Quantities;
use kinopt_core::figure::{Figure, Frame, Map, Role, Scene, Shape};
use kinopt_planar::Vector;

use crate::linkage::{Linkage, direction};
use crate::quantities::BRANCH;
use crate::specification::FiveBarFunction;

const FRAMES: u32 = 144;

impl FiveBarFunction {
    pub(crate) fn draw(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        let (linkage, branch) = (Linkage::new(x, self.ranges), quantities.get(BRANCH));
        let (origin, pivot) = (Vector::default(), Vector::new(1.0, 0.0));
        let arc = |centre: Vector, radius: f64, range| {
            Shape::new(
                Role::Path,
                (0..=40)
                    .map(|step| centre + direction(range, f64::from(step) / 40.0).scale(radius)),
            )
        };
        let fixed = vec![
            Shape::new(Role::Guide, [origin, pivot]).labelled("ground"),
            arc(origin, linkage.first, linkage.ranges[0]),
            arc(pivot, linkage.output, linkage.ranges[2]),
            Shape::new(Role::Pivot, [origin]).labelled("O"),
            Shape::new(Role::Pivot, [pivot]).labelled("D"),
        ];
        let frame = |step: u32| {
            // A closed tour that crosses the domain and touches each of its edges.
            let place = [1.0, 2.0].map(|turns| {
                0.5 - 0.5
                    * (TAU * turns * f64::from(step) / f64::from(FRAMES) + 0.8 * (turns - 1.0))
                        .cos()
            });
            let [theta, phi] = linkage.inputs(place);
            let span = linkage.span(theta, phi);
            let [a, b, c] = [
                theta.scale(linkage.first),
                pivot + span,
                pivot + linkage.output(span, branch).scale(linkage.output),
            ];
            let [x, y] =
                self.surface.point(place).map(|value| kinopt_core::text::rounded(value, 4));
            let shapes = vec![
                Shape::new(Role::Driver, [origin, a]).labelled("first"),
                Shape::new(Role::Driver, [a, b]).labelled("second"),
                Shape::new(Role::Link, [b, c]).labelled("coupler"),
                Shape::new(Role::Link, [pivot, c]).labelled("output"),
                Shape::new(Role::Joint, [a]).labelled("A"),
                Shape::new(Role::Joint, [b]).labelled("B"),
                Shape::new(Role::Tracer, [c]).labelled("C"),
            ];
            Frame::new(format!("x = {x}, y = {y}"), shapes)
        };

        let (errors, [rows, columns]) = (self.even.errors(&linkage), self.even.counts());
        let row = |row: usize| {
            (0..columns)
                .step_by(2)
                .map(|column| errors.at(row * columns + column, branch))
                .collect()
        };
        let surface = Map::new(
            ["x", "y", "error (%)"],
            self.surface.domain,
            (0..rows).step_by(2).map(row).collect(),
        );
        vec![
            Figure::new(
                "Mechanism",
                "The angle of OA stands for x, that of AB for y, and that of DC gives z.",
                Scene::new(fixed, (0..FRAMES).map(frame)),
            ),
            Figure::new(
                "Error surface",
                "z made less z wanted, in per cent of the greatest |z|.",
                surface,
            ),
        ]
    }
}
