//! From the name of a measure, such as `swing(rocker)`, to the measure.

use kinopt_core::{Error, LENGTH, Quantity, Result};

use super::catalogue::Catalogue;
use super::measure::{Measure, Series};
use super::signal::Signal;
use crate::Vector;

/// What a study implies by speaking of a measure or a variable.
#[derive(Clone, Debug, Default)]
pub struct Meaning {
    /// Whether it grows in proportion to the mechanism.
    pub is_length: bool,
    /// Whether the size matters to it, as it does to a slider's dwell within a given band.
    pub is_sized: bool,
    /// Whether moving or turning the mechanism changes it.
    pub is_placed: bool,
    /// The joints, links and sliders that it is of, as the study calls them.
    pub parts: Vec<String>,
}

impl Catalogue {
    /// None if it has no measure of this name.
    pub fn meaning(&self, name: &str) -> Option<Meaning> {
        let (measure, _) = self.parse(name).ok()??;
        let is_length = match measure {
            Measure::Series(Series::MemberRate(signal, _)) => !signal.is_angle(),
            Measure::Series(Series::Rate(..)) => true,
            _ => measure.unit(self.layout.coordinate(), false) == LENGTH,
        };
        let parts = match (measure, call(name)) {
            (Measure::Series(Series::Input | Series::Effort | Series::Transmission), _) => {
                Vec::new()
            }
            (Measure::Series(_), _) => Vec::from_iter(aspect(name).map(|(owner, _)| owner)),
            (Measure::Extreme(..), Some((_, series))) => {
                Vec::from_iter(aspect(series).map(|(owner, _)| owner))
            }
            (Measure::Length(_), Some((_, joints))) => two(joints).into(),
            (Measure::Dwell(..), Some((_, arguments))) => vec![two(arguments)[0]],
            (_, call) => Vec::from_iter(call.map(|(_, member)| member)),
        };
        Some(Meaning {
            is_length,
            is_sized: is_length
                || matches!(measure, Measure::Dwell(signal, _) if !signal.is_angle()),
            is_placed: matches!(
                measure,
                Measure::Extreme(signal, _) | Measure::Series(Series::Value(signal))
                    if matches!(signal, Signal::Coordinate { .. } | Signal::Angle { .. })
            ),
            parts: parts.into_iter().map(String::from).collect(),
        })
    }

    /// Adds a measure under a name of a problem's own, for formulas alone.
    pub fn add_as(&mut self, alias: &'static str, name: &str) {
        if let Ok(Some((measure, help))) = self.parse(name) {
            self.push(Quantity::scalar(alias, help).unreported(), measure);
        }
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

    fn parse(&self, name: &str) -> Result<Option<(Measure, &'static str)>> {
        let Some((function, arguments)) = call(name) else {
            return Ok(match name {
                "assembly_margin" => {
                    Some((Measure::Assembly, "1 less the greatest cosine of a transmission angle"))
                }
                "min_transmission" => {
                    Some((Measure::Transmission, "Worst transmission angle over the travel"))
                }
                "regular_transmission" => Some((
                    Measure::RegularTransmission,
                    "The worst of the groups that pass no change point",
                )),
                "transmission_deviation" if self.layout.four_bar_loop().is_some() => Some((
                    Measure::Deviation,
                    "Sum of the squared distances of its two extremes from 90 degrees",
                )),
                "grashof_margin" => self
                    .layout
                    .four_bar_loop()
                    .map(|own| (Measure::Grashof(own), "Length to spare before the crank locks")),
                "layers" => Some((
                    Measure::Layers,
                    "The fewest layers of parts above the base plate. Undefined if they cannot be stacked",
                )),
                "longest_link" if !self.bars.is_empty() => {
                    Some((Measure::Size(1.0), "Greatest distance between two joints of a link"))
                }
                "shortest_link" if !self.bars.is_empty() => {
                    Some((Measure::Size(-1.0), "Least distance between two joints of a link"))
                }
                "length_ratio" if !self.bars.is_empty() => {
                    Some((Measure::LengthRatio, "Longest link over shortest"))
                }
                _ => match self.side(name) {
                    Some(bar) => Some((Measure::Length(bar), "The distance between those joints")),
                    None => self.series(name).map(|(series, help)| (Measure::Series(series), help)),
                },
            });
        };
        let [first, second] = two(arguments);
        Ok(Some(match function {
            "swing" | "stroke" => match self.member(arguments)? {
                signal if signal.is_angle() != (function == "swing") => {
                    return Err(Error::new(
                        "a link or a slider in an arc has a `swing`, and any other slider a `stroke`",
                    ));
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
                let bar = self
                    .bar([a?, b?])
                    .ok_or_else(|| Error::new("no link carries both of these joints"))?;
                (Measure::Length(bar), "The distance between those joints")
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

    /// The attachments of two joints, on a link that carries both.
    fn bar(&self, [a, b]: [usize; 2]) -> Option<[usize; 2]> {
        let joints = |bar: &[usize; 2]| bar.map(|end| self.layout.attachments[end].joint);
        self.bars.iter().copied().find(|bar| [[a, b], [b, a]].contains(&joints(bar)))
    }

    /// The same by a name such as `A-B`.
    fn side(&self, name: &str) -> Option<[usize; 2]> {
        name.match_indices('-')
            .find_map(|(at, _)| self.bar([self.joint(&name[..at])?, self.joint(&name[at + 1..])?]))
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
        let (owner, aspect) = aspect(name)?;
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
}

/// The function and the arguments of a name such as `swing(rocker)`.
fn call(name: &str) -> Option<(&str, &str)> {
    name.strip_suffix(')')?.split_once('(')
}

fn two(arguments: &str) -> [&str; 2] {
    arguments.rsplit_once(',').map_or([arguments, ""], |(a, b)| [a.trim(), b.trim()])
}

/// The owner and the aspect of a series such as `P_speed`.
fn aspect(name: &str) -> Option<(&str, &str)> {
    name.rsplit_once('_')
}
