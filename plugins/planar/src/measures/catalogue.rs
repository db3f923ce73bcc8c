//! The measures that one problem offers, as its quantities.

use std::sync::Arc;

use kinopt_core::{Derivatives, Quantity, Requirement, Warning};

use super::measure::Measure;
use super::region::Regions;
use super::subject::Subject;
use crate::mechanism::{ChangePoint, GROUND, Layout, Loading, Sketch};
use crate::stack::PartOptions;

/// A warning names no more change points than this.
const MOST_PLACES: usize = 6;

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
    /// Whether `grashof_margin` asks that the crank be the shortest link, so that a double crank breaks it.
    pub needs_rocker: bool,
    pub parts: PartOptions,
    /// Of length.
    pub unit: Option<&'static str>,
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

    pub fn wants_rows(&self, out: &mut Derivatives) -> bool {
        self.places().any(|(place, _)| out.rows(place).is_some())
    }

    pub(super) fn push(&mut self, mut quantity: Quantity, measure: Measure) {
        quantity.form = measure.form().filter(|_| self.conditions.has_derivatives);
        quantity.is_differenced = !self.layout.is_dyadic()
            && matches!(measure, Measure::Assembly | Measure::Transmission);
        quantity.scale = Some(match measure {
            Measure::Assembly | Measure::Layers | Measure::LengthRatio | Measure::TimeRatio(_) => {
                1.0
            }
            Measure::Transmission | Measure::RegularTransmission | Measure::Dwell(..) => 90.0,
            Measure::Deviation => 90.0 * 90.0,
            Measure::Range(signal) | Measure::Extreme(signal, _) if signal.is_angle() => 90.0,
            _ => self.conditions.size,
        });
        quantity.unit =
            measure.unit(self.layout.coordinate(), self.conditions.unit.is_some()).into();
        self.quantities.push(quantity);
        self.measures.push(measure);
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
            Requirement::new(name, margin, help).labelled(label).as_limit()
        })
    }

    /// Where the mechanism first locks within its travel.
    pub fn locking_warning(&self, subject: &Subject) -> Option<Warning> {
        let lock = (!subject.is_assembled()).then(|| subject.fine().first_lock())??;
        let message = format!(
            "It locks at an input of {}, at {}.",
            self.input_text(lock.input - subject.datum),
            self.layout.locate(lock.group, &self.sketch)
        );
        Some(Warning::new("locks", message))
    }

    /// The change points of the travel at which it could take either branch.
    pub fn change_point_warning(&self, subject: &Subject) -> Option<Warning> {
        let place = |(input, point): (f64, &ChangePoint)| {
            let joints: Vec<String> = point
                .open_groups(&self.layout)
                .map(|group| self.layout.locate(group, &self.sketch))
                .collect();
            (!joints.is_empty()).then(|| {
                format!(
                    "at an input of {}, at {}",
                    self.input_text(input - subject.datum),
                    joints.join(" and ")
                )
            })
        };
        let places: Vec<String> = subject
            .geometry
            .change_points
            .within(subject.travel)
            .into_iter()
            .filter_map(place)
            .take(MOST_PLACES)
            .collect();
        let message = format!(
            "It passes a change point {}. It is taken to go on smoothly, as it does with some momentum. A third link or a gear would make that certain.",
            places.join(", and ")
        );
        (!places.is_empty()).then(|| Warning::new("change-point", message))
    }

    /// A value of the input, for people.
    pub fn input_text(&self, input: f64) -> String {
        if self.layout.coordinate().is_angle() {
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
