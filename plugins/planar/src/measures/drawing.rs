//! Any mechanism as a moving scene, and the plots of its motion.

use kinopt_core::LENGTH;
use kinopt_core::figure::{Figure, Frame, Plot, Role, Scene, Shape, Style};

use super::catalogue::Catalogue;
use super::measure::Series;
use super::signal::Signal;
use super::subject::Subject;
use crate::mechanism::{GROUND, Position, Sketch};
use crate::points::Points;
use crate::{Vector, hull};

const FRAMES: u32 = 120;
/// No more of a target's points than these are marked, and numbered.
const MOST_MARKS: usize = 400;
const MOST_NUMBERS: usize = 24;
/// An arc slot is drawn in so many straight pieces.
const ARC_PIECES: u32 = 32;
/// No more traces than these go into one plot.
const MOST_TRACES: usize = 6;

/// A target's points, with their numbers and their directions.
pub fn target_marks(target: &Points) -> Vec<Shape> {
    let (marked, point) = (target.spread(MOST_MARKS), |&index: &usize| target.points[index]);
    let mut marks = if marked.len() <= MOST_NUMBERS {
        marked
            .iter()
            .map(|index| Shape::new(Role::Target, [point(index)]).named((index + 1).to_string()))
            .collect()
    } else {
        vec![Shape::new(Role::Target, marked.iter().map(point))]
    };
    let arrow = |index: &usize| {
        [point(index), point(index) + target.directions[*index].scale(0.15 * target.size)]
    };
    marks.extend(
        target.has_poses().then(|| Shape::new(Role::Heading, marked.iter().flat_map(arrow))),
    );
    marks
}

impl Catalogue {
    /// The outlines of the regions.
    pub fn region_shapes(&self) -> impl Iterator<Item = Shape> {
        let regions = &self.conditions.regions;
        let allowed = regions
            .pivots_within
            .iter()
            .chain(&regions.within)
            .map(|region| Shape::new(Role::Boundary, region.outline()));
        allowed.chain(regions.avoid.iter().map(|region| Shape::new(Role::Region, region.outline())))
    }

    /// The curve of the tracer, if there is one.
    pub fn traced(&self, subject: &Subject) -> Option<Shape> {
        let path = subject.fine().path(self.layout.holders[self.sketch.tracer?]);
        Some(Shape::new(
            Role::Path,
            path.iter().chain(path.first().filter(|_| subject.travel.is_cycle)).copied(),
        ))
    }

    /// The mechanism over its travel, from the input `start` and the `way` that the input runs. One
    /// that does not turn fully goes there and back, between faint copies at its limits.
    pub fn scene(
        &self,
        subject: &Subject,
        [start, way]: [f64; 2],
        marks: Vec<Shape>,
        carried: impl Fn(&Position) -> Option<Shape>,
    ) -> Scene {
        let travel = subject.travel;
        let moment = |step: u32| {
            let (begun, phase) = (
                (start - travel.from) / (travel.to - travel.from),
                f64::from(step) / f64::from(FRAMES),
            );
            let share = if travel.is_cycle {
                begun + way * phase
            } else {
                1.0 - ((begun.clamp(0.0, 1.0) + 2.0 * phase).rem_euclid(2.0) - 1.0).abs()
            };
            (format!("input {}", self.input_text(travel.at(share) - subject.datum)), share)
        };
        self.scene_at(subject, (0..FRAMES).map(moment), marks, carried)
    }

    /// The mechanism at these moments, each a label and a share of the travel.
    pub fn scene_at(
        &self,
        subject: &Subject,
        moments: impl Iterator<Item = (String, f64)>,
        marks: Vec<Shape>,
        carried: impl Fn(&Position) -> Option<Shape>,
    ) -> Scene {
        let (sketch, motion, travel) = (&*self.sketch, subject.fine(), subject.travel);
        let slots: Vec<[f64; 2]> =
            (0..sketch.sliders.len()).map(|slider| slot_ends(subject, slider)).collect();
        let mut fixed: Vec<Shape> =
            self.region_shapes().chain(self.traced(subject)).chain(marks).collect();
        let place = |joint: &usize| subject.geometry.points[self.layout.holders[*joint]];
        let ground = &sketch.links[GROUND].joints;
        fixed.extend(
            (ground.len() > 1)
                .then(|| Shape::new(Role::Guide, ground.iter().map(place)).named("ground")),
        );
        fixed.extend(
            ground
                .iter()
                .map(|joint| Shape::new(Role::Pivot, [place(joint)]).named(&sketch.names[*joint])),
        );
        for limit in [0.0, 1.0].into_iter().filter(|_| !travel.is_cycle) {
            let outlines =
                motion.with_position(limit, |position| self.link_shapes(&position.sketch(sketch)));
            let close = |link: &Shape| {
                Shape::new(Role::Cloud, link.points.iter().chain(link.points.first()).copied())
            };
            fixed.extend(outlines.iter().map(close));
        }

        let frame = |(label, share): (String, f64)| {
            let shapes =
                motion.with_position(if share.is_finite() { share } else { 0.0 }, |position| {
                    self.moving_shapes(position, &slots)
                        .into_iter()
                        .chain(carried(position))
                        .collect()
                });
            Frame::new(label, shapes)
        };
        Scene::new(fixed, moments.map(frame))
    }

    fn link_shapes(&self, placed: &Sketch) -> Vec<Shape> {
        let shape = |(index, link): (usize, &crate::mechanism::Link)| {
            let role = if placed.is_driven(index) { Role::Driver } else { Role::Link };
            let corners: Vec<Vector> = hull(&link.joints, &placed.joints)
                .into_iter()
                .map(|joint| placed.joints[joint])
                .collect();
            let plate = (link.joints.len() > 2).then(|| Shape::new(Role::Plate, corners.clone()));
            // A plate's bar joins its first two joints, or runs along it if it is flat.
            let bar = if corners.len() == 2 {
                corners
            } else {
                link.joints.iter().take(2).map(|&joint| placed.joints[joint]).collect()
            };
            plate
                .into_iter()
                .chain([Shape::new(role, bar)])
                .map(|shape| shape.named(&link.name))
                .collect::<Vec<_>>()
        };
        let mut shapes: Vec<Shape> = placed
            .links
            .iter()
            .enumerate()
            .skip(1)
            .filter(|(_, link)| link.joints.len() > 1)
            .flat_map(shape)
            .collect();
        let cylinder = |ends: [usize; 2]| {
            Shape::new(Role::Driver, ends.map(|joint| placed.joints[joint])).named("cylinder")
        };
        shapes.extend(placed.cylinders().map(cylinder));
        shapes
    }

    fn moving_shapes(&self, position: &Position, slots: &[[f64; 2]]) -> Vec<Shape> {
        let (placed, size) = (position.sketch(&self.sketch), 0.022 * position.geometry.size());
        let mut shapes = self.link_shapes(&placed);
        for (index, (slider, ends)) in placed.sliders.iter().zip(slots).enumerate() {
            let pieces = if slider.centre.is_some() { ARC_PIECES } else { 1 };
            let at = |piece| {
                position.on_slot(
                    index,
                    ends[0] + (ends[1] - ends[0]) * f64::from(piece) / f64::from(pieces),
                )
            };
            let slot: Vec<Vector> = (0..=pieces).map(at).collect();
            shapes.push(Shape::new(Role::Slot, slot.iter().copied()));
            // What joins a moving slot to its link.
            let root = placed.links[slider.link].joints.first().filter(|_| slider.link != GROUND);
            shapes.extend(root.map(|&joint| {
                Shape::new(Role::Plate, [placed.joints[joint]].into_iter().chain(slot))
            }));
            let corners = [[1.5, 1.0], [-1.5, 1.0], [-1.5, -1.0], [1.5, -1.0]].map(Vector::from);
            shapes.push(Shape::new(
                Role::Block,
                corners.map(|corner| {
                    placed.joints[slider.joint] + (corner * slider.direction).scale(size)
                }),
            ));
        }
        let moving =
            (0..placed.joints.len()).filter(|joint| !placed.links[GROUND].joints.contains(joint));
        shapes.extend(moving.map(|joint| {
            let role = if placed.tracer == Some(joint) { Role::Tracer } else { Role::Joint };
            Shape::new(role, [placed.joints[joint]]).named(&placed.names[joint])
        }));
        shapes
    }

    /// The transmission angle, the output's motion, the speeds and the forces. `unit` is that of length.
    pub fn plots(&self, subject: &Subject, unit: Option<&str>) -> Vec<Figure> {
        let (sketch, layout) = (&*self.sketch, &*self.layout);
        let with_unit = |name: &str, suffix: &str| format!("{name} ({LENGTH}{suffix})");
        let mut figures = Vec::new();
        let mut add = |title: &str, caption: &str, label: String, traces| {
            figures.extend(self.plot(subject, [title, caption, &label], traces))
        };
        let caption =
            "The worst of all at each position. 90° drives best, and near 0° the linkage jams.";
        add(
            "Transmission angle",
            caption,
            "transmission angle (°)".to_owned(),
            vec![(String::new(), Series::Transmission)],
        );
        let is_pivoted = |&link: &usize| {
            !sketch.is_driven(link)
                && sketch.links[link]
                    .joints
                    .iter()
                    .any(|joint| sketch.links[GROUND].joints.contains(joint))
        };
        let links = (1..sketch.links.len()).filter(is_pivoted).map(|link| &sketch.links[link].name);
        let members = |names: &mut dyn Iterator<Item = &String>| -> Vec<(String, Series)> {
            names
                .filter_map(|name| {
                    Some((name.clone(), Series::Value(Signal::of_member(name, sketch, layout)?)))
                })
                .collect()
        };
        let sliders = |is_arc: bool| {
            let chosen =
                sketch.sliders.iter().filter(move |slider| slider.centre.is_some() == is_arc);
            chosen.map(|slider| &sketch.names[slider.joint])
        };
        add(
            "Angles",
            "Of the links that turn about a fixed pivot.",
            "angle (°)".to_owned(),
            members(&mut links.chain(sliders(true))),
        );
        add(
            "Sliders",
            "How far each has run along its slot.",
            with_unit("place", ""),
            members(&mut sliders(false)),
        );

        let moves = |joint: usize| !sketch.links[GROUND].joints.contains(&joint);
        let speed = format!("{:.4}", self.conditions.speed);
        let speed = speed.trim_end_matches('0').trim_end_matches('.');
        let pace = format!(
            "Of the joints, at a steady input of {speed} {}/s.",
            if layout.coordinate().is_angle() { "rad" } else { unit.unwrap_or("units") }
        );
        for (title, name, suffix, order) in
            [("Speeds", "speed", "/s", 1), ("Accelerations", "acceleration", "/s²", 2)]
        {
            add(
                title,
                &pace,
                with_unit(name, suffix),
                self.of_joints(|joint| {
                    moves(joint).then(|| Series::Rate(layout.holders[joint], order))
                }),
            );
        }
        figures.extend(self.force_plots(subject, unit.is_some()));
        figures
    }

    /// The input's effort and the pin forces, if the study states any loads. They are in SI units if it `has_unit`.
    pub fn force_plots(&self, subject: &Subject, has_unit: bool) -> Vec<Figure> {
        let (layout, loading) = (&self.layout, &self.conditions.loading);
        if loading.is_empty() || loading.is_assumed {
            return Vec::new();
        }
        let label = |name: &str, si: &str| {
            if has_unit { format!("{name} ({si})") } else { name.to_owned() }
        };
        let effort = if layout.coordinate().is_angle() {
            label("torque", "N·m")
        } else {
            label("force", "N")
        };
        let is_pin =
            |joint: usize| layout.attachments.iter().filter(|own| own.joint == joint).count() > 1;
        let pins = self.of_joints(|joint| is_pin(joint).then_some(Series::Force(joint)));
        let plots = [
            self.plot(
                subject,
                ["Input effort", "What drives the input, with no friction.", &effort],
                vec![(String::new(), Series::Effort)],
            ),
            self.plot(
                subject,
                ["Pin forces", "In the pins that carry most.", &label("force", "N")],
                pins,
            ),
        ];
        plots.into_iter().flatten().collect()
    }

    fn of_joints(&self, series: impl Fn(usize) -> Option<Series>) -> Vec<(String, Series)> {
        let names = self.sketch.names.iter().enumerate();
        names.filter_map(|(joint, name)| Some((name.clone(), series(joint)?))).collect()
    }

    /// The largest of some named series over the input, if there are any.
    fn plot(
        &self,
        subject: &Subject,
        [title, caption, label]: [&str; 3],
        traces: Vec<(String, Series)>,
    ) -> Option<Figure> {
        let axis = format!("input ({})", self.layout.coordinate().unit());
        let series: Vec<Series> =
            [Series::Input].into_iter().chain(traces.iter().map(|trace| trace.1)).collect();
        let (columns, mut plot) = (self.columns(subject, &series), Plot::new(axis, label));
        let mut traces: Vec<_> = traces.into_iter().zip(&columns[1..]).collect();
        let peak = |values: &[f64]| values.iter().fold(0.0, |most, value| value.abs().max(most));
        traces.sort_by(|a, b| peak(b.1).total_cmp(&peak(a.1)));
        // At a limit position, rates and forces have no bound.
        let ends = usize::from(subject.min_transmission() < 0.1 && !subject.travel.is_cycle) * 4;
        for ((name, _), values) in traces.into_iter().take(MOST_TRACES) {
            let points = columns[0].iter().zip(values).map(|(&input, &value)| [input, value]);
            plot = plot.with(Style::Line, name, points.take(values.len() - ends).skip(ends));
        }
        (!plot.traces.is_empty()).then(|| Figure::new(title, caption, plot))
    }
}

/// How far a slot must reach either way from its mark.
fn slot_ends(subject: &Subject, slider: usize) -> [f64; 2] {
    let ([least, most], spare) = (subject.coarse().run(slider), 0.04 * subject.geometry.size());
    [least - spare, most + spare]
}
