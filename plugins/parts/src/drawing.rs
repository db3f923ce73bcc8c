//! The dimensioned drawing: the assembly, and each plate with its sides. Its unit is the pixel.

use std::f64::consts::PI;

use kinopt_planar::Vector;
use kinopt_planar::mechanism::{GROUND, Input};

use crate::contour::{Contour, extent};
use crate::kit::{Feature, Plate};
use crate::sheet::{Anchor, LETTER, Mark};
use crate::{Kit, Pen, Sheet};

const WIDTH: f64 = 440.0;
/// The most height for the picture of the assembly, and of a plate.
const HEIGHTS: [f64; 2] = [420.0, 230.0];
/// The room round a picture for its dimensions.
const MARGIN: f64 = 46.0;
const FONT: f64 = 13.0;
const LINE: f64 = 17.0;
/// From a plate's edge to its dimension line.
const STANDOFF: f64 = 14.0;
/// A plate with more joints than this lists only their places, and not each distance.
const MOST_PAIRED: usize = 6;

/// A view with room for a picture, and the map into that room.
struct Frame {
    sheet: Sheet,
    scale: f64,
    shift: Vector,
}

impl Frame {
    fn new(title: String, [low, high]: [Vector; 2], most_height: f64, notes: &[String]) -> Self {
        let lines: Vec<String> = notes.iter().flat_map(|note| wrapped(note)).collect();
        let span = high - low;
        let scale = ((WIDTH - 2.0 * MARGIN) / span.x).min(most_height / span.y);
        let below = LINE * lines.len() as f64 + 6.0;
        let height = below + scale * span.y + 2.0 * MARGIN;
        let mut sheet = Sheet::new(title, [WIDTH, height]);
        for (number, line) in (1..).zip(lines) {
            sheet.text(
                Pen::Label,
                Vector::new(4.0, below - LINE * f64::from(number)),
                Anchor::Start,
                FONT,
                line,
            );
        }
        let shift = Vector::new(0.5 * (WIDTH - scale * span.x), below + MARGIN) - low.scale(scale);
        Self { sheet, scale, shift }
    }

    fn place(&self, point: Vector) -> Vector {
        self.shift + point.scale(self.scale)
    }

    fn draw(&mut self, pen: Pen, contour: &Contour) {
        let placed = contour.moved(|point| self.place(point), self.scale);
        self.sheet.contour(pen, &placed);
    }

    fn plate(&mut self, plate: &Plate, hole: f64) {
        self.draw(Pen::Part(plate.layer), &plate.outline);
        plate.openings(hole).iter().for_each(|opening| self.draw(Pen::Opening, opening));
    }

    /// A name beside a point, `distance` pixels away along a direction.
    fn name(&mut self, point: Vector, direction: Vector, distance: f64, name: &str) {
        let at = self.place(point) + direction.scale(distance) - Vector::new(0.0, 0.35 * FONT);
        self.sheet.text(Pen::Heading, at, Anchor::Middle, FONT, name);
    }

    /// A dimension to the right of the way from one point to another, and `clear` of it.
    fn dimension(&mut self, ends: [Vector; 2], clear: f64, words: String) {
        let [from, to] = ends.map(|end| self.place(end));
        let along = (to - from).direction();
        let out =
            |end: Vector, more: f64| end - along.left().scale(clear * self.scale + STANDOFF + more);
        for (end, way) in [(from, -along), (to, along)] {
            self.sheet.line(Pen::Dimension, [end, out(end, 4.0)]);
            self.sheet.arrowhead(Pen::Dimension, out(end, 0.0), way, 8.0);
        }
        self.sheet.line(Pen::Dimension, [out(from, 0.0), out(to, 0.0)]);
        // Words stand upright, on the far side of the line.
        let (reading, lift) = if along.x < 0.0 { (-along, 4.0) } else { (along, FONT) };
        let at = out((from + to).scale(0.5), lift).into();
        let angle = reading.angle().to_degrees();
        self.sheet.marks.push((
            Pen::Label,
            Mark::Text { at, anchor: Anchor::Middle, height: FONT, angle, words },
        ));
    }

    fn arrow(&mut self, points: Vec<Vector>, is_two_way: bool) {
        let last = points.len() - 1;
        for (tip, behind) in
            [(last, last - 1), (0, 1)].into_iter().take(1 + usize::from(is_two_way))
        {
            self.sheet.arrowhead(
                Pen::Input,
                points[tip],
                (points[tip] - points[behind]).direction(),
                9.0,
            );
        }
        self.sheet.line(Pen::Input, points);
    }
}

/// Lines that fit a view. They break at spaces, but not within brackets.
fn wrapped(note: &str) -> Vec<String> {
    let (most, mut lines) = ((WIDTH / (0.93 * LETTER * FONT)) as usize, vec![String::new()]);
    for word in note.replace(", ", ",\u{a0}").replace(" (", "\u{a0}(").split(' ') {
        match lines.last_mut() {
            Some(line) if line.is_empty() => *line += word,
            Some(line) if line.chars().count() + word.chars().count() < most => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines.iter().map(|line| line.replace('\u{a0}', " ")).collect()
}

impl Kit {
    /// The assembly, and then each plate.
    pub fn views(&self) -> Vec<Sheet> {
        [self.assembly_view()]
            .into_iter()
            .chain(self.plates.iter().map(|plate| self.plate_view(plate)))
            .collect()
    }

    /// Those views and the stack on one sheet, each under its title.
    pub fn drawing(&self) -> Sheet {
        let titled = |mut view: Sheet| {
            view.text(
                Pen::Heading,
                Vector::new(4.0, view.size[1] + 4.0),
                Anchor::Start,
                1.25 * FONT,
                view.title.clone(),
            );
            view.size[1] += 2.0 * FONT;
            view
        };
        let mut views = self.views();
        views.insert(1, self.elevation());
        Sheet::shelved(
            "Drawing",
            views.into_iter().map(titled).collect(),
            2.0 * WIDTH + 3.0 * MARGIN,
            0.5 * MARGIN,
        )
    }

    /// How the input moves, in a sentence.
    pub(crate) fn motion(&self) -> String {
        let (names, [from, to]) = (&self.sketch.names, [self.travel.from, self.travel.to]);
        let way = if to > from { "anticlockwise" } else { "clockwise" };
        let range = format!("from {} to {}", self.shown(from), self.shown(to));
        match self.sketch.inputs[0] {
            Input::Link(link) if self.travel.is_cycle => {
                format!("Turn {} {way}, right round.", self.part_name(link))
            }
            Input::Link(link) => {
                let [from, to] =
                    [from, to].map(|angle| (10.0 * angle.to_degrees()).round() / 10.0 + 0.0);
                format!(
                    "Turn {} {way} and back, from {from}° to {to}° of the position drawn.",
                    self.part_name(link)
                )
            }
            Input::Motor { link, on } => {
                let [from, to] =
                    [from, to].map(|angle| (10.0 * angle.to_degrees()).round() / 10.0 + 0.0);
                format!(
                    "Turn {} on {}, from {from}° to {to}° of the position drawn.",
                    self.part_name(link),
                    self.part_name(on)
                )
            }
            Input::Slider(slider) => format!(
                "Slide {} {range} of the position drawn.",
                names[self.sketch.sliders[slider].joint]
            ),
            Input::Between([a, b]) => {
                format!("Change the cylinder's length {}–{} by {range}.", names[a], names[b])
            }
        }
    }

    fn assembly_view(&self) -> Sheet {
        let (sketch, base) = (&self.sketch, &self.plates[GROUND]);
        let pivots: Vec<String> = base
            .features
            .iter()
            .map(|own| format!("{} {}", own.name, self.place(own.at)))
            .collect();
        let units = self.unit().map_or("Lengths are in the study's own unit.".to_owned(), |unit| {
            format!("The unit of length is {unit}.")
        });
        let notes = [
            format!("{units} Seen from above, with x to the right."),
            self.motion(),
            format!("Fixed places: {}.", pivots.join("; ")),
        ];
        let corners = self.plates.iter().flat_map(|plate| plate.outline.extent());
        let mut frame = Frame::new(
            "Assembly".to_owned(),
            extent(corners.chain(self.path.iter().copied())),
            HEIGHTS[0],
            &notes,
        );

        let mut rising: Vec<&Plate> = self.plates.iter().collect();
        rising.sort_by_key(|plate| plate.layer);
        rising.into_iter().for_each(|plate| frame.plate(plate, self.sizes.hole()));
        frame
            .sheet
            .line(Pen::Path, self.path.iter().map(|&point| frame.place(point)).collect::<Vec<_>>());
        for pin in &self.pins {
            frame.draw(Pen::Pin, &Contour::new([sketch.joints[pin.joints[0]]], self.sizes.pin));
        }
        let reach = 0.5 * self.sizes.width * frame.scale;
        self.draw_input(&mut frame, reach);
        for (name, &joint) in sketch.names.iter().zip(&sketch.joints) {
            frame.name(joint, Vector::unit(0.25 * PI), reach + 0.6 * FONT, name);
        }
        frame.sheet
    }

    fn draw_input(&self, frame: &mut Frame, reach: f64) {
        let (joints, way) = (&self.sketch.joints, (self.travel.to - self.travel.from).signum());
        match self.sketch.inputs[0] {
            Input::Link(_) | Input::Motor { .. } => {
                for shaft in self.pins.iter().filter(|pin| pin.is_shaft) {
                    let centre = frame.place(joints[shaft.joints[0]]);
                    // Round the side that is away from the joint's name.
                    let at = |step: i32| {
                        centre
                            + Vector::unit(PI * (1.25 + way * f64::from(step) / 18.0))
                                .scale(reach + 14.0)
                    };
                    frame.arrow((-11..=11).map(at).collect(), false);
                }
            }
            Input::Slider(slider) => {
                let slider = self.sketch.sliders[slider];
                let beside =
                    frame.place(joints[slider.joint]) - slider.direction.left().scale(reach + 10.0);
                frame.arrow(
                    [-25.0, 25.0].map(|step| beside + slider.direction.scale(way * step)).into(),
                    false,
                );
            }
            Input::Between(ends) => {
                frame.arrow(ends.map(|end| frame.place(joints[end])).into(), true)
            }
        }
    }

    /// The base plate keeps the mechanism's own axes. Any other has its longest side along x.
    fn plate_view(&self, plate: &Plate) -> Sheet {
        let plate = if plate.layer == 0 { plate.clone() } else { plate.laid_flat() };
        let listed = |items: Vec<String>| items.join("; ");
        let place = |own: &Feature| format!("{} {}", own.name, self.place(own.at));
        let mut notes = vec![format!(
            "{} thick; edges {} from the centres.",
            self.size(self.sizes.thickness),
            self.length(plate.outline.radius)
        )];
        let hole = self.length(self.sizes.hole());
        notes.extend((!plate.holes.is_empty()).then(|| {
            format!("Holes of {hole}: {}.", listed(plate.holes.iter().map(place).collect()))
        }));
        notes.extend(plate.slots.iter().map(|slot| {
            let arc = slot.centre().map(|centre| {
                let radius = self.length((slot.ends[0].at - centre).length());
                format!(", anticlockwise on a radius of {radius} about {}", self.place(centre))
            });
            format!(
                "A slot {hole} wide from {} to {}{}.",
                place(&slot.ends[0]),
                place(&slot.ends[1]),
                arc.unwrap_or_default()
            )
        }));
        let joints = &plate.features[..plate.features.len() - 2 * plate.slots.len()];
        let bare =
            joints.iter().filter(|joint| plate.holes.iter().all(|hole| hole.name != joint.name));
        notes.extend(
            bare.map(|joint| format!("{} has no room for a hole of its own.", place(joint))),
        );
        if (3..=MOST_PAIRED).contains(&joints.len()) {
            let distances = distances(joints)
                .map(|(name, distance)| format!("{name}\u{a0}{}", self.shown(distance)));
            notes.push(format!("Distances: {}.", listed(distances.collect())));
        }

        let role = if plate.layer == 0 {
            "the base plate".to_owned()
        } else {
            format!("layer {}", plate.layer)
        };
        let mut frame = Frame::new(
            format!("{}, {role}", plate.name),
            plate.outline.extent(),
            HEIGHTS[1],
            &notes,
        );
        frame.plate(&plate, self.sizes.hole());
        let (corners, radius) = (&plate.outline.corners, plate.outline.radius);
        // The corners along an arc slot have no names, and the notes give that slot.
        let is_named = |corner: &Vector| plate.features.iter().any(|own| own.at == *corner);
        let sides = plate
            .outline
            .sides()
            .filter(|side| side.iter().all(is_named))
            .filter(|[from, to]| corners.len() > 2 || (to.x, to.y) > (from.x, from.y));
        sides.for_each(|[from, to]| {
            frame.dimension([from, to], radius, self.shown((to - from).length()))
        });
        let middle = corners
            .iter()
            .fold(Vector::default(), |sum, &corner| sum + corner)
            .scale(1.0 / corners.len() as f64);
        for feature in &plate.features {
            let is_outer = corners.len() > 1 && corners.contains(&feature.at);
            let outward =
                if is_outer { (feature.at - middle).direction() } else { Vector::new(0.0, 1.0) };
            let clear =
                if is_outer || corners.len() < 3 { radius } else { 0.5 * self.sizes.hole() };
            frame.name(feature.at, outward, clear * frame.scale + 0.8 * FONT, &feature.name);
        }
        frame.sheet
    }
}

/// The name and the distance of each two of some places.
pub(crate) fn distances(places: &[Feature]) -> impl Iterator<Item = (String, f64)> {
    places.iter().enumerate().flat_map(|(index, a)| {
        places[index + 1..]
            .iter()
            .map(move |b| (format!("{}–{}", a.name, b.name), (b.at - a.at).length()))
    })
}
