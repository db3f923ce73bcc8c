//! The drawing and the plots of a drive.

use kinopt_core::figure::{Figure, Plot, Role, Scene, Shape, Style};
use kinopt_core::{Problem, Quantities};
use kinopt_planar::Vector;
use kinopt_planar::measures::Subject;

use crate::quantities::{ACCELERATION, JERK, POSITION, SPEED, ZONE_END, ZONE_START};
use crate::specification::NeedleDrive;

impl NeedleDrive {
    pub(crate) fn draw(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        let geometry = self.linkage.geometry(x);
        let subject = self.linkage.subject_of(x, &geometry);
        let caption = "The crank OA drives the needle bar E up and down. It is in the cloth while E moves down through the shaded zone.";
        let mut figures = vec![Figure::new(
            "Mechanism",
            caption,
            self.scene(x, &subject, quantities.get_series(POSITION)),
        )];
        if quantities.get_series(POSITION).is_empty() {
            return figures;
        }

        // The usual drive is shifted so that the two strokes have their tops at one angle.
        let usual = self.measure_usual(self.quantities().len());
        let top = |of: &Quantities| {
            (0..360)
                .max_by(|&a, &b| of.get_series(POSITION)[a].total_cmp(&of.get_series(POSITION)[b]))
                .unwrap_or(0)
        };
        let curve = |of: &Quantities, series: usize| {
            let (values, shift) = (of.get_series(series), 360 + top(of) - top(quantities));
            let datum = if series == POSITION { values[top(of)] } else { 0.0 };
            (0..=360)
                .map(|degree| [degree as f64, values[(shift + degree) % 360] - datum])
                .collect::<Vec<_>>()
        };
        let [start, end] = [ZONE_START, ZONE_END].map(|end| quantities.get(end));
        let zone = [start, end.min(360.0), 0.0, (end - 360.0).max(0.0)].map(|angle| [angle, 0.0]);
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
            let plot = Plot::new("crank angle (°)", axis)
                .with(Style::Span, "in the cloth", zone)
                .with(Style::Line, "this design", curve(quantities, series))
                .with(Style::Reference, "usual slider-crank", curve(&usual, series));
            figures.push(Figure::new(title, caption, plot));
        }
        figures.extend(self.linkage.loaded(x).force_plots(&subject, true));
        figures
    }

    fn scene(&self, x: &[f64], subject: &Subject, heights: &[f64]) -> Scene {
        let [crank, _, offset] = self.mechanism.crank_rod_offset().map(|variable| x[variable]);
        let on_slide = |across: f64, y: f64| Vector::new(offset + across * crank, y);
        let zone = heights.iter().copied().reduce(f64::max).map(|top| {
            let [from, to] = self.stitch.zone.map(|depth| top - depth);
            Shape::new(
                Role::Region,
                [on_slide(-0.7, from), on_slide(0.7, from), on_slide(0.7, to), on_slide(-0.7, to)],
            )
        });
        let moment = |degrees: u32| {
            (format!("crank at {degrees}°"), self.mechanism.way() * f64::from(degrees) / 360.0)
        };
        self.linkage.catalogue.scene_at(
            subject,
            (0..360).step_by(3).map(moment),
            zone.into_iter().collect(),
            |_| None,
        )
    }
}
