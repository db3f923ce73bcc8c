//! One mechanism with what a study asks of it, and the ways to look at one of its designs.

use std::borrow::Cow;
use std::sync::Arc;

use kinopt_core::{Error, Model, Result, Warning};
use kinopt_planar::Vector;
use kinopt_planar::measures::{Catalogue, Conditions, Machine, Subject};
use kinopt_planar::mechanism::{Geometry, Layout, Limits, Sketch, Travel};

use crate::aim::Aim;
use crate::brief::{Brief, Origin};
use crate::dimensions::Dimensions;
use crate::goal::{self, Goal, Instance};
use crate::listing::{Listing, reported};
use crate::sketching::loading;

/// Its own quantities, which follow the goal's and come before the catalogue's.
pub(crate) const TRIANGLE_MARGIN: usize = 0;
pub(crate) const TRAVEL: [usize; 2] = [1, 2];
pub(crate) const LINKS: usize = 3;
pub(crate) const CYLINDER_MARGIN: usize = 4;
const OWN: usize = 5;

#[derive(Clone)]
pub(crate) struct Linkage {
    pub(crate) brief: Arc<Brief>,
    pub(crate) aim: Aim,
    pub(crate) dimensions: Arc<Dimensions>,
    pub(crate) goal: Arc<dyn Goal>,
    pub(crate) catalogue: Catalogue,
    /// How many quantities the goal has.
    pub(crate) own: usize,
}

impl Linkage {
    pub(crate) fn new(brief: Arc<Brief>, mut sketch: Sketch, listing: Listing) -> Result<Self> {
        if brief.origin == Origin::Named {
            sketch.transform(
                brief.aim.target().map_or(Vector::default(), |target| target.mean),
                Vector::new(brief.size, 0.0),
            );
        }
        let layout = Layout::new(&sketch)?;
        let dimensions = Arc::new(Dimensions::new(&brief, &sketch, &layout));
        let goal = goal::new(&brief, &brief.aim, &sketch, &layout, &dimensions)?;
        let conditions = Conditions {
            regions: brief.regions.clone(),
            loading: loading(&brief.options, &sketch, &layout)?,
            speed: brief.options.input.speed.unwrap_or(1.0),
            size: brief.size,
            has_derivatives: !brief.runs_to_limits(),
            parts: brief.options.parts,
            unit: brief.unit(),
        };
        let own = goal.quantities().len();
        let mut catalogue =
            Catalogue::new(sketch.into(), layout.into(), conditions.into(), own + OWN);
        catalogue.add_all(reported(&brief, &catalogue.sketch, &catalogue.layout, listing));
        Ok(Self { aim: brief.aim.clone(), brief, dimensions, goal, catalogue, own })
    }

    pub(crate) fn geometry(&self, x: &[f64]) -> Geometry {
        self.dimensions.geometry(x, self.goal.ends(x)[0])
    }

    /// The catalogue, with a design's own masses.
    pub(crate) fn loaded(&self, x: &[f64]) -> Cow<'_, Catalogue> {
        let mut catalogue = Cow::Borrowed(&self.catalogue);
        for &(index, variable) in &self.dimensions.masses {
            Arc::make_mut(&mut catalogue.to_mut().conditions).loading.masses[index]
                .set(x[variable]);
        }
        catalogue
    }

    pub(crate) fn machine(&self, x: &[f64]) -> Result<Machine> {
        if self.brief.runs_to_limits() {
            let error = Error::new(
                "the input locks at both ends of its range, so it cannot be moved over all of it",
            );
            return Err(error.with_help(
                "say where it begins and ends, with `travel = [from, to]` in `problem.input`",
            ));
        }
        let (geometry, catalogue) = (self.geometry(x), self.loaded(x).into_owned());
        let design = self.instance(x, &geometry);
        let (ends, datum) = (self.goal.in_order(design), self.subject(design).datum);
        let loading = catalogue.conditions.loading.clone();
        let mut machine = Machine::new(catalogue.into(), geometry, loading, ends);
        (machine.datum, machine.unit) =
            (datum, self.brief.options.unit.map(|unit| unit.definition().0));
        Ok(machine)
    }

    pub(crate) fn instance<'a>(&'a self, x: &'a [f64], geometry: &'a Geometry) -> Instance<'a> {
        Instance { x, layout: &self.catalogue.layout, geometry }
    }

    /// A design over the travel that its limits are judged on.
    pub(crate) fn subject<'a>(&self, design: Instance<'a>) -> Subject<'a> {
        let (Instance { layout, geometry, .. }, [first, last]) = (design, self.goal.ends(design.x));
        let datum = if self.brief.origin == Origin::Drawn { 0.0 } else { first };
        let limits = || Limits::new(layout, geometry).travel(layout.is_turned());
        let travel = match self.brief.full_turn {
            true => Travel::turn_from(datum),
            false => self
                .brief
                .runs_to_limits()
                .then(limits)
                .flatten()
                .unwrap_or(Travel::between(first, last)),
        };
        Subject::new(layout, geometry, travel).measured_from(datum)
    }

    /// The same for a result. A design that cannot go back to where it was drawn counts from its first input.
    pub(crate) fn shown<'a>(&self, design: Instance<'a>) -> Subject<'a> {
        let (subject, first) = (self.subject(design), self.goal.ends(design.x)[0]);
        let way_there =
            Subject::new(design.layout, design.geometry, Travel::between(subject.datum, first));
        if matches!(self.aim, Aim::Formulas) || way_there.is_assembled() {
            subject
        } else {
            subject.measured_from(first)
        }
    }

    /// A whole design from its dimensions and the inputs at its stops.
    pub(crate) fn complete(&self, mut x: Vec<f64>, inputs: &[f64]) -> Vec<f64> {
        let geometry = self.dimensions.geometry(&x, inputs[0]);
        x.extend(self.goal.encode(self.instance(&x, &geometry), inputs));
        x
    }

    /// The same with the inputs that suit it best.
    pub(crate) fn timed(&self, x: Vec<f64>) -> Vec<f64> {
        let (geometry, size) = (self.dimensions.geometry(&x, 0.0), self.catalogue.sketch.size());
        let whole = if self.catalogue.layout.is_turned() {
            Travel::TURN
        } else {
            Travel::between(-size, size)
        };
        let range = self
            .brief
            .travel
            .filter(|_| !self.brief.full_turn && self.brief.origin == Origin::Drawn)
            .unwrap_or(whole);
        let inputs = self.goal.match_inputs(self.instance(&x, &geometry), range);
        self.complete(x, &inputs)
    }

    /// The design of the sketch.
    pub(crate) fn as_drawn(&self) -> Vec<f64> {
        self.timed(self.dimensions.read(&self.catalogue.sketch, &self.catalogue.layout))
    }

    /// The least transmission angle that a model allows, in whole degrees.
    pub(crate) fn least_transmission(&self, model: &Model) -> f64 {
        kinopt_planar::least_transmission(model, self.place("min_transmission"))
    }

    /// A cylinder counts as two.
    pub(crate) fn links(&self) -> f64 {
        (self.catalogue.layout.bodies() + usize::from(!self.catalogue.layout.is_turned())) as f64
    }

    pub(crate) fn place(&self, name: &str) -> usize {
        self.catalogue.place(name).expect("every mechanism has this measure")
    }

    /// Where a mechanism that is analysed over a stated travel, or over all that it can, is stopped.
    pub(crate) fn limits_warning(&self, subject: &Subject) -> Option<Warning> {
        let (Catalogue { layout, sketch, .. }, Travel { from, to, .. }) =
            (&self.catalogue, subject.travel);
        let is_stopped = self.brief.origin == Origin::Drawn
            && matches!(self.aim, Aim::Formulas)
            && (self.brief.runs_to_limits() || !subject.is_assembled());
        let locks = is_stopped
            .then(|| Limits::new(layout, subject.geometry).0)
            .into_iter()
            .flatten()
            .flatten();
        let met = locks.filter(|lock| {
            subject.travel.is_cycle || (lock.input - from) * (lock.input - to) <= 0.0
        });
        let places: Vec<String> = met
            .map(|lock| {
                format!(
                    "at an input of {}, at {}",
                    self.catalogue.input_text(lock.input),
                    layout.locate(lock.group, sketch)
                )
            })
            .collect();
        (!places.is_empty()).then(|| {
            Warning::new(
                "locks",
                format!(
                    "It locks {}. Rates and forces may have no bound there.",
                    places.join(", and ")
                ),
            )
        })
    }
}
