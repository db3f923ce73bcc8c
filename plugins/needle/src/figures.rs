//! The drawing and the plots of a drive.

use kinopt_core::Quantities;
use kinopt_core::figure::{Figure, Frame, Plot, Role, Scene, Shape, Style};
use kinopt_planar::{Vector, drawing};

use crate::drive::Drive;
use crate::measures::{ACCELERATION, JERK, POSITION, SPEED, ZONE_END, ZONE_START};
use crate::problem::NeedleDrive;

impl NeedleDrive {
    pub(crate) fn draw(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        let drive = Drive::new(self.mechanism, x);
        let caption = "The crank OA drives the needle bar E up and down. It is in the cloth while E moves down through the shaded zone.";
        let mut figures = vec![Figure::new(
            "Mechanism",
            caption,
            self.scene(&drive, quantities.get_series(POSITION)),
        )];
        if quantities.get_series(POSITION).is_empty() {
            return figures;
        }

        // Both drives are plotted from the tops of their strokes, so that they can be compared.
        let usual = self.measure_all(&self.usual());
        let top = |of: &Quantities| {
            (0..360)
                .max_by(|&a, &b| of.get_series(POSITION)[a].total_cmp(&of.get_series(POSITION)[b]))
                .unwrap_or(0)
        };
        let curve = |of: &Quantities, series: usize| {
            let (values, top) = (of.get_series(series), top(of));
            let datum = if series == POSITION { values[top] } else { 0.0 };
            (0..=360)
                .map(|degree| [degree as f64, values[(top + degree) % 360] - datum])
                .collect::<Vec<_>>()
        };
        let zone = [ZONE_START, ZONE_END].map(|end| {
            [(quantities.get(end) - top(quantities) as f64 + 1.0).rem_euclid(360.0) - 1.0, 0.0]
        });
        for (series, title, axis, caption) in [
            (
                POSITION,
                "Position",
                "height from the top (mm)",
                "The needle's height over one turn.",
            ),
            (
                SPEED,
                "Speed",
                "speed (mm/s)",
                "Negative is downward. Less speed in the cloth means less heat.",
            ),
            (
                ACCELERATION,
                "Acceleration",
                "acceleration (mm/s²)",
                "It sets the forces on the needle bar.",
            ),
            (JERK, "Jerk", "jerk (mm/s³)", "Less jerk means less shaking."),
        ] {
            let plot = Plot::new("crank angle from the top of the stroke (°)", axis)
                .with(Style::Span, "in the cloth", zone)
                .with(Style::Line, "this design", curve(quantities, series))
                .with(Style::Reference, "usual slider-crank", curve(&usual, series));
            figures.push(Figure::new(title, caption, plot));
        }
        figures
    }

    fn scene(&self, drive: &Drive, heights: &[f64]) -> Scene {
        let (origin, on_slide) = (Vector::default(), |across: f64, y: f64| {
            Vector::new(drive.offset + across * drive.crank, y)
        });
        let mut fixed = match drive.links {
            Some(links) => drawing::frame(origin, Vector::new(0.0, links.bars.ground)),
            None => vec![Shape::new(Role::Pivot, [origin]).labelled("O")],
        };
        if let (Some(top), Some(bottom)) =
            (heights.iter().copied().reduce(f64::max), heights.iter().copied().reduce(f64::min))
        {
            let [from, to] = self.zone.map(|depth| top - depth);
            fixed.push(Shape::new(Role::Guide, [on_slide(0.0, top), on_slide(0.0, bottom)]));
            fixed.push(Shape::new(
                Role::Region,
                [on_slide(-0.7, from), on_slide(0.7, from), on_slide(0.7, to), on_slide(-0.7, to)],
            ));
        }
        let frame = |angle: f64| {
            let crank = Vector::unit(angle.to_radians());
            let ((a, coupler, d), e) = (drive.joints(crank), on_slide(0.0, drive.needle(crank).0));
            let mut shapes = match drive.links.zip(coupler) {
                Some((links, coupler)) => {
                    let b = a + coupler.scale(links.bars.coupler);
                    let plate = vec![
                        Shape::new(Role::Plate, [a, b, d]),
                        Shape::new(Role::Joint, [d]).labelled("D"),
                    ];
                    [drawing::four_bar([origin, a, b, Vector::new(0.0, links.bars.ground)]), plate]
                        .concat()
                }
                None => vec![
                    Shape::new(Role::Driver, [origin, a]).labelled("crank"),
                    Shape::new(Role::Joint, [a]).labelled("A"),
                ],
            };
            shapes.extend([
                Shape::new(Role::Link, [d, e]).labelled("rod"),
                Shape::new(Role::Tracer, [e]).labelled("E"),
            ]);
            Frame::new(format!("crank at {angle}°"), shapes)
        };
        Scene::new(fixed, (0..120).map(|step| frame(3.0 * f64::from(step))))
    }
}
