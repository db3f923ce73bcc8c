//! The drawings and plots of a design.

use kinopt_core::Quantities;
use kinopt_core::figure::{Figure, Role, Scene, Shape};
use kinopt_planar::measures::Subject;
use kinopt_planar::mechanism::{Input, Motion, Travel};

use crate::linkage::Linkage;
use crate::tracking::Instance;

impl Linkage {
    pub(crate) fn draw(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        let geometry = self.geometry(x);
        let design = self.instance(x, &geometry);
        let (subject, sketch) = (self.shown(design), &self.catalogue.sketch);
        let mut caption = match sketch.inputs[0] {
            Input::Link(link) => format!("The input is the link {}.", sketch.links[link].name),
            Input::Motor { link, on } => {
                format!("The input turns {} on {}.", sketch.links[link].name, sketch.links[on].name)
            }
            Input::Slider(slider) => {
                format!("The input is the slider {}.", sketch.names[sketch.sliders[slider].joint])
            }
            Input::Between([from, to]) => format!(
                "The input is the cylinder from {} to {}.",
                sketch.names[from], sketch.names[to]
            ),
        };
        caption.extend(
            sketch.tracer.map(|tracer| format!(" {} traces the curve.", sketch.names[tracer])),
        );
        let near = self.spec.runs_to_limits().then(|| subject.within_sight()).flatten();
        caption.push_str(match near {
            Some(_) => " A slider runs far off, so the figures leave out the ends of its travel.",
            None if subject.travel.is_cycle => "",
            None => " Faint outlines show the ends of its travel.",
        });
        let subject = near.unwrap_or(subject);
        let mut figures = vec![Figure::new("Mechanism", caption, self.scene(design, &subject))];
        if let Some(tracer) = sketch.tracer.filter(|_| self.target.points().is_some()) {
            let [from, to] = self.tracking.ends(x);
            let used = Motion::new(design.layout, &geometry, Travel::between(from, to), 721)
                .path(design.layout.holders[tracer]);
            let shapes = [vec![Shape::new(Role::Path, used)], self.tracking.marks()].concat();
            figures.push(Figure::new(
                "Path",
                "What the tracer draws from the target's first point to its last, over the target.",
                Scene::new(shapes, []),
            ));
        }
        figures.extend(self.tracking.figures(design, quantities));
        figures
            .extend(self.loaded(x).plots(&subject, self.spec.options.unit.and(self.spec.unit())));
        figures
    }

    pub(crate) fn scene(&self, design: Instance, subject: &Subject) -> Scene {
        let [first, last] = self.tracking.in_order(design);
        let start = if self.spec.runs_to_limits() { 0.0 } else { first };
        self.catalogue.scene(
            subject,
            [start, (last - first).signum()],
            self.tracking.marks(),
            |position| self.tracking.carried(design.x, position),
        )
    }
}
