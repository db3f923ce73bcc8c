//! Which variables a mechanism has, with their names and their default bounds.

use kinopt_core::{Kind, Variable};
use kinopt_planar::Vector;
use kinopt_planar::mechanism::{GROUND, Group, Input, Layout, Pair, Sketch};
use kinopt_planar::points::ANGLE_SCALE;

use super::{Axis, Base, Dimensions, Offset, Placement, Reading, Source};
use crate::specification::{Origin, Specification};

/// A triangle that is lower than this share of its longest side is badly told by its sides.
const FLAT: f64 = 0.05;
/// The default bounds of a length, and how far a place may move, as shares of the size.
const LENGTHS: [f64; 2] = [0.005, 10.0];
const PLACES: f64 = 5.0;

struct Builder<'a> {
    spec: &'a Specification,
    sketch: &'a Sketch,
    layout: &'a Layout,
    made: Dimensions,
}

impl Dimensions {
    pub(crate) fn new(spec: &Specification, sketch: &Sketch, layout: &Layout) -> Self {
        let made = Self::as_drawn(
            sketch,
            layout,
            (0..sketch.links.len()).map(|link| base(link, sketch, layout)).collect(),
        );
        let mut builder = Builder { spec, sketch, layout, made };
        (1..sketch.links.len()).for_each(|link| builder.add_link(link));
        builder.add_cylinder();
        builder.add_pivots();
        (0..sketch.sliders.len()).for_each(|slider| match layout.arcs[slider] {
            Some(arc) => builder.add_arc(slider, arc),
            None => builder.add_slot(slider),
        });
        if spec.origin == Origin::Named {
            builder.add_assemblies();
        }
        builder.made.add_masses(spec);
        builder.hold_gauge();
        builder.made
    }
}

fn fixed(point: Vector) -> [Source; 2] {
    [point.x, point.y].map(Source::Fixed)
}

/// The first slider of the prismatic joint that this one is part of, and the link that slides.
fn prismatic(slider: usize, sketch: &Sketch, layout: &Layout) -> Option<(usize, usize)> {
    let own = sketch.sliders[slider];
    let pairs = layout.groups.iter().flat_map(Group::pairs);
    let mut slots = pairs.filter_map(|pair| {
        if let Pair::Prismatic(slot) = pair {
            Some((slot.slider, layout.body(slot.points[1])))
        } else {
            None
        }
    });
    slots.find(|&(first, body)| {
        sketch.sliders[first].link == own.link
            && sketch.links.get(body).is_some_and(|link| link.joints.contains(&own.joint))
    })
}

/// A link is measured from a fixed pivot or else a pin, but along the joints of a prismatic joint.
fn base(link: usize, sketch: &Sketch, layout: &Layout) -> Base {
    let is_guided = |joint: usize| {
        (0..sketch.sliders.len()).any(|slider| {
            sketch.sliders[slider].joint == joint
                && prismatic(slider, sketch, layout).is_some_and(|own| own.1 == link)
        })
    };
    let is_pin =
        |joint: usize| layout.attachments.iter().filter(|own| own.joint == joint).count() > 1;
    let is_pivot = |joint: usize| match sketch.inputs[0] {
        Input::Link(crank) if link == GROUND => sketch.links[crank].joints.contains(&joint),
        _ => sketch.links[GROUND].joints.contains(&joint),
    };
    let mut joints = sketch.links[link].joints.clone();
    joints.sort_by_key(|&joint| [is_guided(joint), is_pivot(joint), is_pin(joint)].map(|is| !is));
    let first = joints.first().copied();
    let second = joints
        .iter()
        .copied()
        .find(|&joint| link != GROUND && sketch.joints[joint] != sketch.joints[joints[0]]);
    let slot = sketch.sliders.iter().position(|slider| slider.link == link && link != GROUND);
    let base = Base { first, second, slot, direction: Vector::new(1.0, 0.0) };
    Base { direction: base.axis(sketch), ..base }
}

impl Builder<'_> {
    /// Adds a variable that starts as drawn. `bounds` are for that value.
    fn add(
        &mut self,
        name: String,
        help: &'static str,
        reading: Reading,
        kind: Kind,
        bounds: impl Fn(f64) -> [f64; 2],
    ) -> usize {
        let value = reading.value(self.sketch, &self.made.bases, &self.made.drawn.branches);
        let ([lower, upper], scale) =
            (bounds(value), if kind == Kind::Angle { ANGLE_SCALE } else { self.spec.size });
        // A joint may run in two slots.
        let twins = self
            .made
            .variables
            .iter()
            .filter(|other| other.name == name || other.name.starts_with(&format!("{name}_")))
            .count();
        let name =
            if twins > 0 && !name.contains('-') { format!("{name}_{}", twins + 1) } else { name };
        let variable =
            Variable::new(name, lower, upper).with_kind(kind).with_help(help).with_start(value);
        let variable =
            if kind == Kind::Real { variable.with_unit(kinopt_core::LENGTH) } else { variable };
        self.made.variables.push(if kind == Kind::Sign {
            variable
        } else {
            variable.with_scale(scale)
        });
        self.made.readings.push(reading);
        self.made.variables.len() - 1
    }

    fn add_length(&mut self, ends: [usize; 2], help: &'static str) -> usize {
        let ([a, b], [least, most]) = (
            ends.map(|joint| &self.sketch.names[joint]),
            LENGTHS.map(|share| share * self.spec.size),
        );
        let index =
            self.add(format!("{a}-{b}"), help, Reading::Distance(ends), Kind::Length, |length| {
                [least.min(0.5 * length), most.max(2.0 * length)]
            });
        self.made.variables[index].aliases = aliases(a, b);
        index
    }

    /// A signed distance, whose bounds reach round its drawn value and `centre`.
    fn add_place(
        &mut self,
        joint: usize,
        suffix: &str,
        help: &'static str,
        reading: Reading,
        centre: f64,
    ) -> Source {
        let (name, reach) =
            (format!("{}_{suffix}", self.sketch.names[joint]), PLACES * self.spec.size);
        Source::Variable(self.add(name, help, reading, Kind::Real, |value| {
            [value.min(centre) - reach, value.max(centre) + reach]
        }))
    }

    fn add_sign(&mut self, name: String, help: &'static str, reading: Reading) -> Source {
        Source::Variable(self.add(name, help, reading, Kind::Sign, |_| [-1.0, 1.0]))
    }

    fn place(&mut self, link: usize, joint: usize, placement: Placement) {
        let merged = self.sketch.links[link]
            .joints
            .iter()
            .filter(|&&other| self.sketch.joints[other] == self.sketch.joints[joint]);
        merged
            .filter_map(|&other| self.layout.attachment(link, other))
            .for_each(|attachment| self.made.placements[attachment] = placement);
    }

    /// A link's joints, but for those that are drawn at the place of an earlier one.
    fn distinct_joints(&self, link: usize, first: &[usize]) -> Vec<usize> {
        let mut distinct = first.to_vec();
        for &joint in &self.sketch.links[link].joints {
            if distinct.iter().all(|&other| self.sketch.joints[other] != self.sketch.joints[joint])
            {
                distinct.push(joint);
            }
        }
        distinct
    }

    fn add_link(&mut self, link: usize) {
        let Base { first: Some(first), second: Some(second), direction, .. } =
            self.made.bases[link]
        else {
            return;
        };
        let (anchor, axis) = (fixed(self.sketch.joints[first]), Axis::Fixed(direction));
        let base = self.add_length([first, second], "The distance between these joints");
        self.made.variables[base].aliases.push(self.sketch.links[link].name.clone());
        self.place(
            link,
            second,
            Placement {
                anchor,
                axis,
                offset: Offset::Square([Source::Variable(base), Source::Fixed(0.0)]),
            },
        );
        for joint in self.distinct_joints(link, &[first, second]).split_off(2) {
            let offset = self.add_apex(link, [first, second, joint], base);
            self.place(link, joint, Placement { anchor, axis, offset });
        }
    }

    fn add_apex(
        &mut self,
        link: usize,
        corners @ [first, second, joint]: [usize; 3],
        base: usize,
    ) -> Offset {
        let ([a, b, c], names) =
            (corners.map(|corner| self.sketch.joints[corner]), &self.sketch.names);
        let (area, longest) = (
            (b - a).cross(c - a),
            [b - a, c - a, c - b].iter().fold(0.0, |most, side| side.dot(*side).max(most)),
        );
        let is_named = self.spec.origin == Origin::Named;
        let is_bounded = [first, second]
            .iter()
            .flat_map(|&end| {
                [aliases(&names[end], &names[joint]), aliases(&names[joint], &names[end])]
            })
            .flatten()
            .any(|name| self.spec.named_variables.contains(&name));
        // A tracer that is to be found, and any joint of an invented mechanism, must be free to cross the line of its link.
        let is_square = if is_named {
            self.spec.is_invented() || (self.sketch.carriers(joint).count() == 1 && !is_bounded)
        } else {
            area.abs() < FLAT * longest
        };
        if is_square {
            let along = self.add_place(
                joint,
                "along",
                "Along its link, from that link's first joint",
                Reading::OnLink { link, joint, axis: 0 },
                0.0,
            );
            if let Some(index) = along
                .variable()
                .filter(|_| !is_named && area.abs() < 1e-6 * longest && (b - a).dot(c - a) > 0.0)
            {
                self.made.variables[index].aliases =
                    [aliases(&names[first], &names[joint]), aliases(&names[joint], &names[first])]
                        .concat();
            }
            return Offset::Square([
                along,
                self.add_place(
                    joint,
                    "across",
                    "To the left of its link",
                    Reading::OnLink { link, joint, axis: 1 },
                    0.0,
                ),
            ]);
        }
        let [near, far] = [first, second]
            .map(|end| self.add_length([end, joint], "The distance between these joints"));
        let side = match is_named {
            true => self.add_sign(
                format!("{}_side", names[joint]),
                "1 has it to the left of its link",
                Reading::Side { link, joint },
            ),
            false => Source::Fixed(1f64.copysign(area)),
        };
        Offset::Triangle { sides: [base, near, far], side }
    }

    fn add_cylinder(&mut self) {
        let (Some(ends), Some(&end), Some(&axis)) = (
            self.sketch.cylinders().next(),
            self.layout.guides.last(),
            self.made.directions.last(),
        ) else {
            return;
        };
        let length =
            Source::Variable(self.add_length(ends, "The cylinder's length at an input of zero"));
        self.made.cylinder = length.variable();
        self.made.placements[end] = Placement {
            anchor: fixed(self.sketch.joints[ends[0]]),
            axis,
            offset: Offset::Square([length, Source::Fixed(0.0)]),
        };
    }

    fn add_pivots(&mut self) {
        let centre: [f64; 2] = self
            .spec
            .target
            .points()
            .map_or(self.made.bases[GROUND].anchor(self.sketch), |target| target.mean)
            .into();
        for joint in self.distinct_joints(GROUND, self.made.bases[GROUND].first.as_slice()) {
            let is_used = |own: &&kinopt_planar::mechanism::Attachment| {
                own.body != GROUND && self.sketch.joints[own.joint] == self.sketch.joints[joint]
            };
            // The joints of a prismatic joint stay in their line.
            let is_guided = (0..self.sketch.sliders.len()).any(|slider| {
                self.sketch.sliders[slider].joint == joint
                    && prismatic(slider, self.sketch, self.layout).is_some()
            });
            if self.layout.attachments.iter().any(|own| is_used(&own)) && !is_guided {
                let anchor = [0, 1].map(|axis| {
                    self.add_place(
                        joint,
                        ["x", "y"][axis],
                        "A fixed pivot",
                        Reading::Coordinate { joint, axis },
                        centre[axis],
                    )
                });
                self.place(GROUND, joint, Placement::at(anchor));
            }
        }
    }

    fn add_slot(&mut self, slider: usize) {
        let (own, pair) =
            (self.sketch.sliders[slider], prismatic(slider, self.sketch, self.layout));
        let (base, guide) = (self.made.bases[own.link], self.layout.guides[slider]);
        let along = Reading::OnSlot { slider, axis: 0 };
        let as_drawn = Source::Fixed(along.value(self.sketch, &self.made.bases, &[]));
        if let Some((first, _)) = pair.filter(|pair| pair.0 != slider) {
            let placement = self.made.placements[self.layout.guides[first]];
            if let Offset::Square([_, across]) = placement.offset {
                let along = (self.sketch.joints[own.joint] - base.anchor(self.sketch))
                    .dot(self.sketch.sliders[first].direction);
                self.made.placements[guide] = Placement {
                    offset: Offset::Square([Source::Fixed(along), across]),
                    ..placement
                };
            }
            return;
        }
        // A slot cannot turn in a link that has no other direction, nor under a link that slides in it.
        if pair.is_none() && !(base.second.is_none() && base.slot == Some(slider)) {
            let (name, help) = (
                format!("{}_direction", self.sketch.names[own.joint]),
                "Of its slot, in degrees in the position drawn",
            );
            let angle =
                self.add(name, help, Reading::SlotDirection(slider), Kind::Angle, |angle| {
                    [angle - 180.0, angle + 180.0]
                });
            self.made.directions[slider] = Axis::Variable(angle);
        }
        let along = match self.sketch.inputs.contains(&Input::Slider(slider)) {
            true => self.add_place(
                own.joint,
                "start",
                "Along its slot at an input of zero, from the first joint of the slot's link",
                along,
                0.0,
            ),
            false => as_drawn,
        };
        let across = self.add_place(
            own.joint,
            "offset",
            "Of its slot, to the left of the first joint of the slot's link",
            Reading::OnSlot { slider, axis: 1 },
            0.0,
        );
        let root = base.first.and_then(|first| self.layout.attachment(own.link, first));
        let anchor =
            root.map_or(fixed(Vector::default()), |root| self.made.placements[root].anchor);
        self.made.placements[guide] = Placement {
            anchor,
            axis: self.made.directions[slider],
            offset: Offset::Square([along, across]),
        };
    }

    fn add_arc(&mut self, slider: usize, [on_link, on_block, pin]: [usize; 3]) {
        let (own, drawn) = (self.sketch.sliders[slider], self.made.drawn.points[on_block]);
        let root = self.made.bases[own.link].anchor(self.sketch);
        let centre =
            [("centre_x", drawn.x, 0), ("centre_y", drawn.y, 1)].map(|(suffix, middle, axis)| {
                self.add_place(
                    own.joint,
                    suffix,
                    "Of its arc, in the position drawn",
                    Reading::Centre { slider, axis, root },
                    middle,
                )
            });
        let (name, [least, most]) = (
            format!("{}_radius", self.sketch.names[own.joint]),
            LENGTHS.map(|share| share * self.spec.size),
        );
        let radius =
            self.add(name, "Of its arc", Reading::Radius(slider), Kind::Length, |radius| {
                [least.min(0.5 * radius), most.max(2.0 * radius)]
            });
        let axis = Axis::Fixed((self.sketch.joints[own.joint] - drawn).direction());
        let offset = Offset::Square([Source::Variable(radius), Source::Fixed(0.0)]);
        self.made.placements[on_link] = Placement::at(centre);
        self.made.placements[self.layout.guides[slider]] =
            Placement { anchor: centre, axis, offset };
        self.made.placements[pin] = Placement { anchor: fixed(drawn), axis, offset };
    }

    fn add_assemblies(&mut self) {
        for (index, group) in self.layout.groups.iter().enumerate() {
            let name = match group {
                Group::Dyad(dyad) => format!(
                    "{}_branch",
                    self.sketch.names[self.layout.attachments[dyad.inner.points()[1]].joint]
                ),
                Group::Higher { .. } => "branch".to_owned(),
            };
            self.made.branches[index] =
                self.add_sign(name, "Which way it is assembled there", Reading::Branch(index));
            let Group::Higher { bodies, .. } = group else { continue };
            for &link in bodies {
                let (name, help) = (
                    format!("{}_seed", self.sketch.links[link].name),
                    "Nearly its turn at the first input, which picks the assembly",
                );
                let angle =
                    self.add(name, help, Reading::Rotation(link), Kind::Angle, |_| [-180.0, 180.0]);
                self.made.seeds.push((link, angle));
            }
        }
    }

    /// Fixes what makes no difference: the first pivot, the way that the ground lies, and the size.
    fn hold_gauge(&mut self) {
        let (gauge, readings) = (self.spec.gauge, &self.made.readings);
        let places: Vec<usize> = (0..readings.len())
            .filter(|&index| matches!(readings[index], Reading::Coordinate { .. }))
            .collect();
        let slope = readings.iter().position(|reading| matches!(reading, Reading::SlotDirection(slider) if self.sketch.sliders[*slider].link == GROUND));
        let mut held: Vec<usize> =
            places.iter().copied().take(if gauge.holds_place { 2 } else { 0 }).collect();
        match places[..] {
            [_, _, x, y, ..] if gauge.holds_size => held.extend([x, y]),
            [_, _, x, y, ..] if gauge.holds_place && self.spec.origin == Origin::Named => {
                // The second pivot's x is then the ground's length.
                let ground = &mut self.made.variables[x];
                (ground.lower, ground.upper) =
                    (LENGTHS[0] * self.spec.size, LENGTHS[1] * self.spec.size);
                ground.aliases =
                    [aliases("O", "C"), aliases("C", "O"), vec!["ground".to_owned()]].concat();
                held.push(y);
            }
            [_, _] if gauge.holds_place => held.extend(
                slope.into_iter().chain(
                    matches!(readings[0], Reading::Distance(_))
                        .then_some(0)
                        .filter(|_| gauge.holds_size),
                ),
            ),
            _ => {}
        }
        for index in held {
            let variable = &mut self.made.variables[index];
            (variable.lower, variable.upper) =
                variable.start.map_or((variable.lower, variable.upper), |start| (start, start));
        }
        // Loads tell which way is up, but not where the mechanism is. Its bounds stay, for designs that were stored.
        if gauge.is_placeless && !gauge.holds_place && !self.spec.is_invented() {
            places.into_iter().take(2).for_each(|index| self.made.hold(index));
        }
    }
}

/// The other ways to write the distance `a-b`. A formula takes those with an underscore.
fn aliases(a: &str, b: &str) -> Vec<String> {
    vec![format!("{b}-{a}"), format!("{a}_{b}"), format!("{b}_{a}")]
}
