//! One mechanism with what a study asks of it, and the ways to look at one of its designs.

use std::borrow::Cow;
use std::sync::Arc;

use kinopt_core::{Error, Model, Quantity, Result, Warning};
use kinopt_planar::Vector;
use kinopt_planar::measures::{Catalogue, Conditions, Machine, Subject};
use kinopt_planar::mechanism::{Geometry, Layout, Locks, Sketch, Travel};
use kinopt_planar::points::TimedPoints;

use crate::dimensions::{Chain, Dimensions, Tracing};
use crate::listing::{Listing, reported};
use crate::measures::OWN;
use crate::preset::Preset;
use crate::sketching::loading;
use crate::specification::{Origin, Specification};
use crate::targets::Target;
use crate::tracking::{self, Instance, Tracking};

/// Turns a design of a simpler problem into one of the whole.
pub(crate) type Lift = Box<dyn Fn(&[f64]) -> Vec<f64> + Send + Sync>;

/// The problem `linkage` for one structure.
#[derive(Clone)]
pub struct Linkage {
    pub(crate) spec: Arc<Specification>,
    pub(crate) target: Target,
    pub(crate) dimensions: Arc<Dimensions>,
    pub(crate) tracking: Arc<dyn Tracking>,
    /// The measures that any mechanism has.
    pub catalogue: Catalogue,
    /// Those that a preset measures itself.
    pub(crate) preset_quantities: Vec<Quantity>,
    /// The place of its own first quantity.
    pub(crate) own: usize,
    /// What it does to keep special proportions, in words.
    pub(crate) equalities: String,
}

impl Linkage {
    pub(crate) fn new(
        spec: Arc<Specification>,
        mut sketch: Sketch,
        listing: Listing,
    ) -> Result<Self> {
        if spec.origin == Origin::Named {
            sketch.transform(
                spec.target.points().map_or(Vector::default(), |target| target.mean),
                Vector::new(spec.size, 0.0),
            );
        }
        let layout = Layout::new(&sketch)?;
        let names = reported(&spec, &sketch, &layout, listing);
        let assembled = |dimensions| {
            Self::assemble(
                spec.clone(),
                sketch.clone(),
                layout.clone(),
                dimensions,
                Preset::default(),
            )
        };
        let dimensions = |is_special: bool| {
            let mut made = Dimensions::new(&spec, &sketch, &layout);
            made.is_special = is_special;
            made.tracing = (is_special && spec.has_change_points).then(|| Tracing::new(&layout));
            made
        };
        let may_be_special = spec.has_change_points || layout.is_redundant();
        let travel =
            if may_be_special { assembled(dimensions(true))?.singular_travel() } else { None };
        let mut linkage = match travel {
            Some(travel) => {
                let mut tied = dimensions(true);
                let equalities =
                    tied.keep_equalities(&sketch, &layout, travel, &spec.named_variables);
                Self { equalities, ..assembled(tied)? }
            }
            None => assembled(dimensions(false))?,
        };
        linkage.catalogue.add_all(names);
        Ok(linkage)
    }

    /// The inputs that the sketch passes from where it is drawn, if it has a change point there or a redundant link.
    fn singular_travel(&self) -> Option<Travel> {
        let x = self.as_drawn();
        let geometry = self.geometry(&x);
        let Travel { from, to, .. } = self.subject_of(&x, &geometry).travel;
        let passed = Travel::between(from.min(to).min(0.0), from.max(to).max(0.0));
        (self.catalogue.layout.is_redundant() || !geometry.change_points.within(passed).is_empty())
            .then_some(passed)
    }

    pub(crate) fn assemble(
        spec: Arc<Specification>,
        sketch: Sketch,
        layout: Layout,
        dimensions: Dimensions,
        preset: Preset,
    ) -> Result<Self> {
        let tracking = tracking::new(&spec, &spec.target, &sketch, &layout, &dimensions)?;
        let conditions = Conditions {
            regions: spec.regions.clone(),
            loading: loading(&spec.options, preset.loading, &sketch, &layout)?,
            speed: spec.options.input.speed.unwrap_or(1.0),
            size: spec.size,
            has_derivatives: !spec.runs_to_limits() && !dimensions.is_special,
            needs_rocker: preset.needs_rocker,
            parts: spec.options.parts,
            unit: spec.unit(),
        };
        let own = tracking.quantities().len() + preset.quantities.len();
        let mut catalogue =
            Catalogue::new(sketch.into(), layout.into(), conditions.into(), own + OWN);
        catalogue.add_all(preset.measures);
        Ok(Self {
            target: spec.target.clone(),
            spec,
            dimensions: dimensions.into(),
            tracking,
            catalogue,
            preset_quantities: preset.quantities,
            own,
            equalities: String::new(),
        })
    }

    /// A design's dimensions.
    pub fn geometry(&self, x: &[f64]) -> Geometry {
        self.dimensions.geometry(x, self.tracking.ends(x)[0])
    }

    /// Their derivatives by its variables.
    pub fn chain(&self, x: &[f64]) -> Chain<'_> {
        self.dimensions.chain(x)
    }

    /// The points that it is to meet, with their timing.
    pub fn timed_points(&self) -> Option<&TimedPoints> {
        self.tracking.timed()
    }

    /// It with one more quantity, if the catalogue has a measure of this name.
    pub fn with_measure(&self, name: &str) -> Result<Option<Self>> {
        let mut extended = self.clone();
        Ok(extended.catalogue.add(name)?.then_some(extended))
    }

    /// It on fewer points, or with a rougher curve.
    pub fn simpler(&self) -> Option<(Self, Lift)> {
        let (target, lift): (_, Lift) = match &self.target {
            Target::Curve(curve) => {
                (Target::Curve(curve.rough()?.into()), Box::new(<[f64]>::to_vec))
            }
            _ => self
                .timed_points()?
                .simplified()
                .map(|(few, lift)| (Target::Points(few.into()), lift))?,
        };
        let Catalogue { sketch, layout, .. } = &self.catalogue;
        let tracking = tracking::new(&self.spec, &target, sketch, layout, &self.dimensions).ok()?;
        Some((Self { target, tracking, ..self.clone() }, lift))
    }

    /// The catalogue, with a design's own masses.
    pub fn loaded(&self, x: &[f64]) -> Cow<'_, Catalogue> {
        let mut catalogue = Cow::Borrowed(&self.catalogue);
        for &(index, variable) in &self.dimensions.masses {
            Arc::make_mut(&mut catalogue.to_mut().conditions).loading.masses[index]
                .set(x[variable]);
        }
        catalogue
    }

    /// A design with its masses and loads, to be moved in time.
    pub fn machine(&self, x: &[f64]) -> Result<Machine> {
        if self.spec.runs_to_limits() {
            let error = Error::new(
                "the input locks at both ends of its range, so it cannot be moved over all of it",
            );
            return Err(error.with_help(
                "say where it begins and ends, with `travel = [from, to]` in `problem.input`",
            ));
        }
        let (geometry, catalogue) = (self.geometry(x), self.loaded(x).into_owned());
        let design = self.instance(x, &geometry);
        let (ends, datum) = (self.tracking.in_order(design), self.subject(design).datum);
        let loading = catalogue.conditions.loading.clone();
        let mut machine = Machine::new(catalogue.into(), geometry, loading, ends);
        (machine.datum, machine.unit) =
            (datum, self.spec.options.unit.map(|unit| unit.definition().0));
        Ok(machine)
    }

    pub(crate) fn instance<'a>(&'a self, x: &'a [f64], geometry: &'a Geometry) -> Instance<'a> {
        Instance { x, layout: &self.catalogue.layout, geometry }
    }

    /// A design over the travel that its limits are judged on.
    pub(crate) fn subject<'a>(&self, design: Instance<'a>) -> Subject<'a> {
        let (Instance { layout, geometry, .. }, [first, last]) =
            (design, self.tracking.ends(design.x));
        let (spec, used) = (&self.spec, Travel::between(first, last));
        let datum = if spec.counts_from_zero { 0.0 } else { first };
        let travel = if spec.full_turn {
            Travel::cycle(datum, spec.turns)
        } else if spec.runs_to_limits() {
            Locks::new(layout, geometry).travel(layout.coordinate()).unwrap_or(used)
        } else if spec.origin == Origin::Named && spec.counts_from_zero {
            // A preset may run for many turns.
            used.first_turn()
        } else {
            used
        };
        Subject::new(layout, geometry, travel).measured_from(datum)
    }

    /// The same, for a design whose geometry is at hand.
    pub fn subject_of<'a>(&'a self, x: &'a [f64], geometry: &'a Geometry) -> Subject<'a> {
        self.subject(self.instance(x, geometry))
    }

    /// The same for a result. A design that cannot go back to where it was drawn counts from its first input.
    pub(crate) fn shown<'a>(&self, design: Instance<'a>) -> Subject<'a> {
        let (subject, first) = (self.subject(design), self.tracking.ends(design.x)[0]);
        let way_there =
            Subject::new(design.layout, design.geometry, Travel::between(subject.datum, first));
        if matches!(self.target, Target::Formulas) || way_there.is_assembled() {
            subject
        } else {
            subject.measured_from(first)
        }
    }

    /// A whole design from its dimensions and the inputs at its stops.
    pub(crate) fn complete(&self, mut x: Vec<f64>, inputs: &[f64]) -> Vec<f64> {
        let geometry = self.dimensions.geometry(&x, inputs[0]);
        x.extend(self.tracking.encode(self.instance(&x, &geometry), inputs));
        x
    }

    /// The same with the inputs that suit it best.
    pub(crate) fn timed(&self, x: Vec<f64>) -> Vec<f64> {
        let (geometry, size) = (self.dimensions.geometry(&x, 0.0), self.catalogue.sketch.size());
        let whole = if self.catalogue.layout.coordinate().is_angle() {
            Travel::TURN
        } else {
            Travel::between(-size, size)
        };
        let range = self
            .spec
            .travel
            .filter(|_| !self.spec.full_turn && self.spec.origin == Origin::Drawn)
            .unwrap_or(whole);
        let inputs = self.tracking.match_inputs(self.instance(&x, &geometry), range);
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
        (self.catalogue.layout.bodies()
            + usize::from(!self.catalogue.layout.coordinate().is_angle())) as f64
    }

    /// That of a listed measure among the quantities.
    pub fn place(&self, name: &str) -> usize {
        self.catalogue.place(name).expect("every mechanism has this measure")
    }

    /// Where a mechanism that is analysed over a stated travel, or over all that it can, is stopped.
    pub(crate) fn limits_warning(&self, subject: &Subject) -> Option<Warning> {
        let (Catalogue { layout, sketch, .. }, Travel { from, to, .. }) =
            (&self.catalogue, subject.travel);
        let is_stopped = self.spec.origin == Origin::Drawn
            && matches!(self.target, Target::Formulas)
            && (self.spec.runs_to_limits() || !subject.is_assembled());
        let locks = is_stopped
            .then(|| Locks::new(layout, subject.geometry).ends)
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
