//! A mechanism's parts, each in its layer.

use kinopt_core::{Error, Result};
use kinopt_planar::Vector;
use kinopt_planar::mechanism::{GROUND, Motion, Position, Sketch, Travel};
use kinopt_planar::stack::{Assembly, Conflict, Part, Sizes};

use crate::Source;
use crate::contour::{Contour, arc_centre};

/// How many samples find the ends of a slot, and how many draw the tracer's path.
const SAMPLES: [usize; 2] = [72, 241];
/// The base plate reaches this many times as far round its holes as a link does.
const BASE_WIDTH: f64 = 2.5;

/// A named place on a plate.
#[derive(Clone, Debug)]
pub(crate) struct Feature {
    pub(crate) name: String,
    pub(crate) at: Vector,
}

#[derive(Clone, Debug)]
pub(crate) struct Slot {
    pub(crate) ends: [Feature; 2],
    /// The angle that an arc turns through, anticlockwise from its first end.
    bend: f64,
}

impl Slot {
    /// If it is an arc.
    pub(crate) fn centre(&self) -> Option<Vector> {
        (self.bend > 0.0).then(|| arc_centre(self.ends.each_ref().map(|end| end.at), self.bend))
    }
}

/// A part that is cut from the sheet.
#[derive(Clone, Debug)]
pub(crate) struct Plate {
    pub(crate) name: String,
    pub(crate) layer: usize,
    pub(crate) outline: Contour,
    /// Its joints, and then the ends of its slots.
    pub(crate) features: Vec<Feature>,
    pub(crate) holes: Vec<Feature>,
    pub(crate) slots: Vec<Slot>,
}

impl Plate {
    /// Its holes and slots.
    pub(crate) fn openings(&self, width: f64) -> Vec<Contour> {
        let holes = self.holes.iter().map(|hole| Contour::new([hole.at], width));
        holes
            .chain(self.slots.iter().map(|Slot { ends: [from, to], bend }| {
                Contour::new([from.at, to.at], width).bent(*bend)
            }))
            .collect()
    }

    /// The same plate with its longest side along the x axis from the origin, and the rest above.
    pub(crate) fn laid_flat(&self) -> Self {
        let length = |[from, to]: &[Vector; 2]| (*to - *from).length();
        let first = self.features.first().map(|feature| feature.at);
        // A bar's two sides are equally long, and its first joint is to be the origin.
        let sides = self
            .outline
            .sides()
            .filter(|side| self.outline.corners.len() != 2 || Some(side[1]) != first);
        let [origin, end] =
            sides.max_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or_default();
        let turn = if end == origin {
            Vector::new(1.0, 0.0)
        } else {
            (end - origin).direction().conjugate()
        };
        self.moved(|point| (point - origin) * turn)
    }

    /// `place` is a rigid motion.
    pub(crate) fn moved(&self, place: impl Fn(Vector) -> Vector) -> Self {
        let feature = |own: &Feature| Feature { name: own.name.clone(), at: place(own.at) };
        Self {
            name: self.name.clone(),
            layer: self.layer,
            outline: self.outline.moved(&place, 1.0),
            features: self.features.iter().map(feature).collect(),
            holes: self.holes.iter().map(feature).collect(),
            slots: self
                .slots
                .iter()
                .map(|slot| Slot { ends: slot.ends.each_ref().map(feature), bend: slot.bend })
                .collect(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Pin {
    /// All are at one place.
    pub(crate) joints: Vec<usize>,
    /// The parts that it joins, each with its layer, from the lowest.
    pub(crate) joined: Vec<(usize, usize)>,
    /// Whether it is the shaft that turns the input.
    pub(crate) is_shaft: bool,
}

impl Pin {
    pub(crate) fn span(&self) -> [usize; 2] {
        [self.joined[0].1, self.joined[self.joined.len() - 1].1]
    }

    /// The layers that it passes without a part.
    pub(crate) fn spacers(&self) -> impl Iterator<Item = usize> {
        (self.span()[0]..self.span()[1])
            .filter(|layer| self.joined.iter().all(|own| own.1 != *layer))
    }
}

/// A mechanism as flat parts in layers, which clear each other over its whole travel.
pub struct Kit {
    pub(crate) sketch: Sketch,
    pub(crate) travel: Travel,
    pub(crate) sizes: Sizes,
    pub(crate) unit: Option<String>,
    /// In the order of the links, and in the position drawn.
    pub(crate) plates: Vec<Plate>,
    pub(crate) pins: Vec<Pin>,
    /// The layer of the input, where that is a cylinder.
    pub(crate) cylinder: Option<usize>,
    pub(crate) layers: usize,
    pub(crate) is_fewest: bool,
    pub(crate) path: Vec<Vector>,
}

impl Kit {
    /// Stacks the parts in the fewest layers. Where there is no stack, the error names those in conflict.
    pub fn new(source: &Source) -> Result<Self> {
        let Source { sketch, layout, geometry, travel, options, unit } = source;
        let motion = Motion::new(layout, geometry, *travel, SAMPLES[0]);
        let assembly = Assembly::new(sketch, &motion, options, unit.as_deref());
        let stack = motion
            .first_lock()
            .map_or_else(|| assembly.stack_or_explain(), |_| Err(Conflict::Locks));
        let stack = stack.map_err(|conflict| {
            let Sizes { pin, width, .. } = assembly.sizes;
            let error = Error::new(format!("its parts cannot be stacked: {}", assembly.explain(&conflict)));
            let help = format!(
                "the pins are {pin} and the links {width} wide, and slimmer ones may pass. Or design it again with `layers <= {}` under `subject_to`",
                assembly.parts.len() - 1
            );
            if conflict == Conflict::Locks { error } else { error.with_help(help) }
        })?;

        let marks = assembly.marks(&Position::new(layout, geometry, 0.0));
        let plate = |(index, part): (usize, &Part)| {
            let joint =
                |&joint: &usize| Feature { name: sketch.names[joint].clone(), at: marks[joint] };
            let slot = |slot: &std::ops::Range<usize>| {
                let (slider, bend) = assembly.slider_in(slot);
                let end = |(mark, prime): (usize, &str)| Feature {
                    name: format!("{}{prime}", sketch.names[slider.joint]),
                    at: marks[mark],
                };
                Slot { ends: [(slot.start, "′"), (slot.end - 1, "″")].map(end), bend }
            };
            let slots: Vec<Slot> = part.slots.iter().map(slot).collect();
            let width = assembly.sizes.width * if index == GROUND { BASE_WIDTH } else { 1.0 };
            Plate {
                name: part.name.clone(),
                layer: stack.layers[index],
                outline: Contour::new(part.corners.iter().map(|&corner| marks[corner]), width),
                features: sketch.links[index]
                    .joints
                    .iter()
                    .map(joint)
                    .chain(slots.iter().flat_map(|slot| slot.ends.clone()))
                    .collect(),
                holes: part.holes.iter().map(joint).collect(),
                slots,
            }
        };
        let pin = |pin: &kinopt_planar::stack::Pin| {
            let mut joined: Vec<_> =
                pin.parts.iter().map(|&part| (part, stack.layers[part])).collect();
            joined.sort_by_key(|&(_, layer)| layer);
            let is_shaft = pin.parts.iter().any(|&part| sketch.is_driven(part))
                && pin.joints.iter().any(|joint| sketch.links[GROUND].joints.contains(joint));
            Pin { joints: pin.joints.clone(), joined, is_shaft }
        };
        let whole =
            Motion::new(layout, geometry, Travel { is_cycle: false, ..*travel }, SAMPLES[1]);
        Ok(Self {
            sketch: sketch.clone(),
            travel: *travel,
            sizes: assembly.sizes,
            unit: unit.clone(),
            plates: assembly.parts[..sketch.links.len()].iter().enumerate().map(plate).collect(),
            pins: assembly.pins.iter().map(pin).collect(),
            cylinder: stack.layers.get(sketch.links.len()).copied(),
            layers: stack.height(),
            is_fewest: stack.is_fewest,
            path: sketch.tracer.map_or_else(Vec::new, |tracer| whole.path(layout.holders[tracer])),
        })
    }

    /// The symbol of its unit of length, if the result has one.
    pub fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    pub(crate) fn part_name(&self, part: usize) -> &str {
        self.plates.get(part).map_or("cylinder", |plate| &plate.name)
    }

    pub(crate) fn pin_name(&self, pin: &Pin) -> String {
        pin.joints.iter().map(|&joint| &*self.sketch.names[joint]).collect::<Vec<_>>().join("=")
    }

    pub(crate) fn spacer(&self) -> Plate {
        let centre = Feature { name: String::new(), at: Vector::default() };
        Plate {
            name: "spacer".to_owned(),
            layer: 0,
            outline: Contour::new([centre.at], self.sizes.spacer()),
            features: Vec::new(),
            holes: vec![centre],
            slots: Vec::new(),
        }
    }

    pub(crate) fn spacer_count(&self) -> usize {
        self.pins.iter().flat_map(Pin::spacers).count()
    }

    /// From the bottom of one layer to the top of another.
    pub(crate) fn height(&self, [lowest, highest]: [usize; 2]) -> f64 {
        self.sizes.thickness
            + (highest - lowest) as f64 * (self.sizes.thickness + self.sizes.clearance)
    }

    /// A length to what a workshop can hold, which is about a 200th of a pin or better.
    pub(crate) fn shown(&self, length: f64) -> String {
        let decimals = (200.0 / self.sizes.pin).log10().ceil().clamp(0.0, 40.0) as usize;
        let text = format!("{length:.decimals$}");
        if text.bytes().any(|digit| (b'1'..=b'9').contains(&digit)) { text } else { "0".to_owned() }
    }

    /// A stock size with its unit, and all the digits that it has.
    pub(crate) fn size(&self, size: f64) -> String {
        let tidy: f64 = format!("{size:.7e}").parse().unwrap_or(size);
        format!("{tidy} {}", self.unit().unwrap_or_default()).trim_end().to_owned()
    }

    /// Any other length, with its unit.
    pub(crate) fn length(&self, length: f64) -> String {
        format!("{} {}", self.shown(length), self.unit().unwrap_or_default()).trim_end().to_owned()
    }

    pub(crate) fn place(&self, point: Vector) -> String {
        format!("({}, {})", self.shown(point.x), self.shown(point.y))
    }
}
