//! The names of a mechanism's measures.

use std::sync::Arc;

use kinopt_core::{
    Derivatives, Error, Form, LENGTH, Quantities, Quantity, Requirement, Result, Warning,
};

use super::series::Series;
use super::{Loading, Regions, Signal, Subject};
use crate::mechanism::{GROUND, Layout, Sketch};
use crate::stack::PartOptions;
use crate::{Vector, jamming_warning};

pub const LAYERS_HELP: &str =
    "The fewest layers of parts above the base plate. Undefined if they cannot be stacked";

/// What a mechanism is measured under.
#[derive(Clone, Debug, Default)]
pub struct Conditions {
    pub regions: Regions,
    pub loading: Loading,
    /// Of the input, in rad/s or in length per second.
    pub speed: f64,
    /// The size of an ordinary length.
    pub size: f64,
    /// False where the travel depends on the design in a way that has no derivatives.
    pub has_derivatives: bool,
    pub parts: PartOptions,
    /// Of length.
    pub unit: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Measure {
    Assembly,
    Transmission,
    /// The greatest of the links' lengths, times this sign.
    Size(f64),
    LengthRatio,
    Layers,
    Length([usize; 2]),
    Range(Signal),
    /// The greatest of a signal times this sign, times the sign again.
    Extreme(Signal, f64),
    TimeRatio(Signal),
    Dwell(Signal, f64),
    PivotsWithin,
    Within,
    Avoid(usize),
    Series(Series),
}

/// The measures that a problem offers. They are its quantities from `first` on.
#[derive(Clone, Debug)]
pub struct Catalogue {
    pub sketch: Arc<Sketch>,
    pub layout: Arc<Layout>,
    pub conditions: Arc<Conditions>,
    first: usize,
    pub(super) measures: Vec<Measure>,
    quantities: Vec<Quantity>,
    /// Each two attachments of one link. The ground's come first.
    pub(super) bars: Vec<[usize; 2]>,
}

impl Catalogue {
    /// It begins with the margins of the regions.
    pub fn new(
        sketch: Arc<Sketch>,
        layout: Arc<Layout>,
        conditions: Arc<Conditions>,
        first: usize,
    ) -> Self {
        let mut bars = Vec::new();
        for (body, link) in sketch.links.iter().enumerate() {
            let ends: Vec<usize> =
                link.joints.iter().filter_map(|&joint| layout.attachment(body, joint)).collect();
            bars.extend(
                ends.iter()
                    .enumerate()
                    .flat_map(|(index, &a)| ends[index + 1..].iter().map(move |&b| [a, b])),
            );
        }
        // Joints that are drawn at one place are one pin.
        bars.retain(|bar: &[usize; 2]| {
            sketch.joints[layout.attachments[bar[0]].joint]
                != sketch.joints[layout.attachments[bar[1]].joint]
        });
        let mut catalogue = Self {
            sketch,
            layout,
            conditions,
            first,
            measures: Vec::new(),
            quantities: Vec::new(),
            bars,
        };
        for (label, measure) in catalogue.regions() {
            let name = format!("{}_margin", label.replace(' ', "_"));
            catalogue.push(
                Quantity::scalar(name, "The room left to that region's edge").unreported(),
                measure,
            );
        }
        catalogue
    }

    pub fn quantities(&self) -> &[Quantity] {
        &self.quantities
    }

    /// The place of a measure among the problem's quantities.
    pub fn place(&self, name: &str) -> Option<usize> {
        Some(self.first + self.quantities.iter().position(|quantity| quantity.name == name)?)
    }

    pub(super) fn places(&self) -> impl Iterator<Item = (usize, Measure)> {
        (self.first..).zip(self.measures.iter().copied())
    }

    /// Whether any of its measures will be read.
    pub fn is_wanted(&self, out: &Quantities) -> bool {
        self.places().any(|(place, _)| out.wants(place))
    }

    pub fn wants_rows(&self, out: &mut Derivatives) -> bool {
        self.places().any(|(place, _)| out.rows(place).is_some())
    }

    /// Adds the measure of this name, and returns whether there is one.
    pub fn add(&mut self, name: &str) -> Result<bool> {
        let Some((measure, help)) = self.parse(name)? else { return Ok(false) };
        if self.place(name).is_none() {
            let new = if matches!(measure, Measure::Series(_)) {
                Quantity::series
            } else {
                Quantity::scalar
            };
            let quantity = new(name.to_owned(), help);
            self.push(
                if measure == Measure::Assembly { quantity.unreported() } else { quantity },
                measure,
            );
        }
        Ok(true)
    }

    /// Adds those of these names that this mechanism has.
    pub fn add_all(&mut self, names: impl IntoIterator<Item = impl AsRef<str>>) {
        names.into_iter().for_each(|name| drop(self.add(name.as_ref())));
    }

    fn push(&mut self, mut quantity: Quantity, measure: Measure) {
        quantity.form = measure.form().filter(|_| self.conditions.has_derivatives);
        quantity.is_differenced = !self.layout.is_dyadic()
            && matches!(measure, Measure::Assembly | Measure::Transmission);
        quantity.scale = Some(match measure {
            Measure::Assembly | Measure::Layers | Measure::LengthRatio | Measure::TimeRatio(_) => {
                1.0
            }
            Measure::Transmission | Measure::Dwell(..) => 90.0,
            Measure::Range(signal) | Measure::Extreme(signal, _) if signal.is_angle() => 90.0,
            _ => self.conditions.size,
        });
        quantity.unit = self.unit_of(measure).into();
        self.quantities.push(quantity);
        self.measures.push(measure);
    }

    fn unit_of(&self, measure: Measure) -> &'static str {
        match measure {
            Measure::Assembly
            | Measure::Layers
            | Measure::LengthRatio
            | Measure::TimeRatio(_)
            | Measure::Series(_) => "",
            Measure::Transmission => "°",
            Measure::Dwell(..) if self.layout.is_turned() => "°",
            Measure::Range(signal) | Measure::Extreme(signal, _) if signal.is_angle() => "°",
            _ => LENGTH,
        }
    }

    fn parse(&self, name: &str) -> Result<Option<(Measure, &'static str)>> {
        let Some((function, arguments)) =
            name.strip_suffix(')').and_then(|call| call.split_once('('))
        else {
            return Ok(match name {
                "assembly_margin" => {
                    Some((Measure::Assembly, "1 less the greatest cosine of a transmission angle"))
                }
                "min_transmission" => {
                    Some((Measure::Transmission, "Worst transmission angle over the travel"))
                }
                "layers" => Some((Measure::Layers, LAYERS_HELP)),
                "longest_link" if !self.bars.is_empty() => {
                    Some((Measure::Size(1.0), "Greatest distance between two joints of a link"))
                }
                "shortest_link" if !self.bars.is_empty() => {
                    Some((Measure::Size(-1.0), "Least distance between two joints of a link"))
                }
                "length_ratio" if !self.bars.is_empty() => {
                    Some((Measure::LengthRatio, "Longest link over shortest"))
                }
                _ => self.series(name).map(|(series, help)| (Measure::Series(series), help)),
            });
        };
        let (first, second) =
            arguments.rsplit_once(',').map_or((arguments, ""), |(a, b)| (a.trim(), b.trim()));
        Ok(Some(match function {
            "swing" | "stroke" => match self.member(arguments)? {
                signal if signal.is_angle() != (function == "swing") => {
                    return Err(Error::new("a link has a `swing`, and a slider a `stroke`"));
                }
                signal if signal.is_angle() => (Measure::Range(signal), "The range of its angle"),
                signal => (Measure::Range(signal), "The range of its place along its slot"),
            },
            "time_ratio" => (
                Measure::TimeRatio(self.member(arguments)?),
                "Its slower stroke's share of the turn, over the faster one's",
            ),
            "dwell" => match second.parse() {
                Ok(band) if band > 0.0 => (
                    Measure::Dwell(self.member(first)?, band),
                    "The longest span of the input over which it stays within that band",
                ),
                _ => {
                    return Err(Error::new(
                        "`dwell` takes a link or a slider, and the width of a band",
                    ));
                }
            },
            "length" => {
                let [a, b] = [first, second].map(|name| {
                    self.joint(name)
                        .ok_or_else(|| Error::unknown("joint", name, &self.sketch.names))
                });
                let (ends, joints) = ([a?, b?], |bar: &&[usize; 2]| {
                    bar.map(|end| self.layout.attachments[end].joint)
                });
                let bar = self
                    .bars
                    .iter()
                    .find(|bar| joints(bar) == ends || joints(bar) == [ends[1], ends[0]]);
                (
                    Measure::Length(
                        *bar.ok_or_else(|| Error::new("no link carries both of these joints"))?,
                    ),
                    "The distance between those joints",
                )
            }
            "min" | "max" => match self.series(arguments) {
                Some((Series::Value(signal), _)) => (
                    Measure::Extreme(signal, if function == "max" { 1.0 } else { -1.0 }),
                    "Over the travel",
                ),
                _ => return Ok(None),
            },
            _ => return Ok(None),
        }))
    }

    fn member(&self, name: &str) -> Result<Signal> {
        let sliders = self.sketch.sliders.iter().map(|slider| &self.sketch.names[slider.joint]);
        let names = self.sketch.links[1..].iter().map(|link| &link.name).chain(sliders);
        Signal::of_member(name, &self.sketch, &self.layout)
            .ok_or_else(|| Error::unknown("link or slider", name, names))
    }

    /// `P` stands for the tracer, unless a joint has that name.
    fn joint(&self, name: &str) -> Option<usize> {
        self.sketch.joint(name).or(self.sketch.tracer.filter(|_| name == "P"))
    }

    fn series(&self, name: &str) -> Option<(Series, &'static str)> {
        let is_loaded = !self.conditions.loading.is_empty();
        match name {
            "input" => {
                return Some((
                    Series::Input,
                    "In degrees, or in length for a slider or a cylinder",
                ));
            }
            "input_effort" if is_loaded => {
                return Some((Series::Effort, "The torque or the force that drives the input"));
            }
            "transmission" => {
                return Some((
                    Series::Transmission,
                    "The worst transmission angle at each position",
                ));
            }
            _ => {}
        }
        let (owner, aspect) = name.rsplit_once('_')?;
        let (joint, member) =
            (self.joint(owner), Signal::of_member(owner, &self.sketch, &self.layout));
        let coordinate = |axis: [f64; 2]| {
            Some(Series::Value(Signal::Coordinate {
                attachment: self.layout.holders[joint?],
                axis: Vector::from(axis),
            }))
        };
        let rate = |order| {
            joint
                .map(|joint| Series::Rate(self.layout.holders[joint], order))
                .or(member.map(|member| Series::MemberRate(member, order)))
        };
        Some(match aspect {
            "x" => (coordinate([1.0, 0.0])?, "The joint's place"),
            "y" => (coordinate([0.0, 1.0])?, "The joint's place"),
            "angle" => (
                Series::Value(member.filter(|own| own.is_angle())?),
                "From the x axis to the line through its first two joints",
            ),
            "slide" => (Series::Value(member.filter(|own| !own.is_angle())?), "Along its slot"),
            "speed" => (rate(1)?, "In length per second, or for a link in rad/s"),
            "acceleration" => (rate(2)?, "The rate of its velocity"),
            "force" if is_loaded => {
                (Series::Force(joint?), "The greatest force of its pin on a link")
            }
            _ => return None,
        })
    }

    fn regions(&self) -> Vec<(String, Measure)> {
        let Regions { pivots_within, within, avoid } = &self.conditions.regions;
        let mut all = Vec::new();
        all.extend(
            pivots_within.as_ref().map(|_| ("pivots_within".to_owned(), Measure::PivotsWithin)),
        );
        all.extend(within.as_ref().map(|_| ("within".to_owned(), Measure::Within)));
        let label = |index: usize| {
            if avoid.len() == 1 { "avoid".to_owned() } else { format!("avoid {}", index + 1) }
        };
        all.extend((0..avoid.len()).map(|index| (label(index), Measure::Avoid(index))));
        all
    }

    /// Those of the regions.
    pub fn requirements(&self) -> impl Iterator<Item = Requirement> {
        (self.first..).zip(self.regions()).map(|(margin, (label, measure))| {
            let (name, help) = match measure {
                Measure::PivotsWithin => ("pivots_within", "a fixed pivot is outside its region"),
                Measure::Within => ("within", "something moves out of its region"),
                _ => ("avoid", "a link moves into this region"),
            };
            Requirement::new(name, margin, help).labelled(label)
        })
    }

    /// Where the mechanism locks within its travel, or else whether it nearly does.
    pub fn locking_warning(&self, subject: &Subject) -> Option<Warning> {
        match (!subject.is_assembled()).then(|| subject.fine().first_lock()).flatten() {
            Some(lock) => {
                let place = self.layout.locate(lock.group, &self.sketch);
                let message = format!(
                    "It locks at an input of {}, at {place}.",
                    self.input_text(lock.input - subject.datum)
                );
                Some(Warning::new("locks", message))
            }
            None => jamming_warning(subject.min_transmission()),
        }
    }

    /// A value of the input, for people.
    pub fn input_text(&self, input: f64) -> String {
        if self.layout.is_turned() {
            return format!("{:.2}°", (100.0 * input.to_degrees()).round() / 100.0 + 0.0);
        }
        let decimals = (4.0 - self.conditions.size.log10().floor()).clamp(0.0, 20.0) as usize;
        format!("{input:.decimals$}")
    }

    /// The attachments of the ground that a link turns about.
    pub(super) fn pivots(&self) -> impl Iterator<Item = usize> {
        let is_pivot = |&&joint: &&usize| {
            self.layout.attachments.iter().any(|own| own.joint == joint && own.body != GROUND)
        };
        self.sketch.links[GROUND]
            .joints
            .iter()
            .filter(is_pivot)
            .map(|&joint| self.layout.holders[joint])
    }
}

impl Measure {
    pub(super) fn form(self) -> Option<Form> {
        match self {
            Self::Length(_) | Self::Range(_) | Self::Layers => Some(Form::Smooth),
            Self::Size(sign) | Self::Extreme(_, sign) if sign > 0.0 => Some(Form::Greatest),
            Self::LengthRatio => Some(Form::Greatest),
            Self::TimeRatio(_) | Self::Dwell(..) | Self::Series(_) => None,
            _ => Some(Form::Least),
        }
    }
}
