//! The problem, as the core sees it.

use std::any::Any;
use std::borrow::Cow;
use std::sync::Arc;

use kinopt_core::figure::Figure;
use kinopt_core::{
    Derivatives, Design, Error, Form, Guard, Kind, LENGTH, Model, Problem, Quantities, Quantity,
    Requirement, Result, Simplified, Starts, Variable, Warning,
};
use kinopt_planar::measures::{Catalogue, Conditions, Machine, Machines, Subject};
use kinopt_planar::mechanism::{Geometry, Layout, Limits, Sketch, Travel};
use kinopt_planar::{Unit, Vector};
use serde_json::{Map, Value};

use crate::aim::Aim;
use crate::brief::{Brief, Origin, length_limits};
use crate::dimensions::Dimensions;
use crate::goal::{self, Goal, Instance};
use crate::invention;
use crate::listing::{Listing, reported};
use crate::scan::Scan;
use crate::sketching::loading;

/// With no path to set their size, this keeps the links in proportion.
const MOST_LENGTH_RATIO: f64 = 20.0;

/// Its own quantities, which follow the goal's and come before the catalogue's.
const TRIANGLE_MARGIN: usize = 0;
const TRAVEL: [usize; 2] = [1, 2];
const LINKS: usize = 3;
const CYLINDER_MARGIN: usize = 4;
const OWN: usize = 5;
/// A cylinder may shrink to this share of its length at an input of zero, and no further.
const LEAST_CYLINDER: f64 = 0.01;

#[derive(Clone)]
pub(crate) struct Linkage {
    pub(crate) brief: Arc<Brief>,
    pub(crate) aim: Aim,
    pub(crate) dimensions: Arc<Dimensions>,
    pub(crate) goal: Arc<dyn Goal>,
    pub(crate) catalogue: Catalogue,
    /// How many quantities the goal has.
    own: usize,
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

    fn machine(&self, x: &[f64]) -> Result<Machine> {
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
    fn timed(&self, x: Vec<f64>) -> Vec<f64> {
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
        (0..90)
            .map(f64::from)
            .find(|&angle| model.allows(self.place("min_transmission"), angle))
            .unwrap_or(0.0)
    }

    /// A cylinder counts as two.
    fn links(&self) -> f64 {
        (self.catalogue.layout.bodies() + usize::from(!self.catalogue.layout.is_turned())) as f64
    }

    pub(crate) fn place(&self, name: &str) -> usize {
        self.catalogue.place(name).expect("every mechanism has this measure")
    }

    /// Where a mechanism that is analysed over a stated travel, or over all that it can, is stopped.
    fn limits_warning(&self, subject: &Subject) -> Option<Warning> {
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

impl Problem for Linkage {
    fn variables(&self) -> Vec<Variable> {
        [self.dimensions.variables.clone(), self.goal.variables()].concat()
    }

    fn quantities(&self) -> Vec<Quantity> {
        let triangles = Quantity::scalar(
            "triangle_margin",
            "The least by which two sides of a link exceed the third",
        );
        let mut own = vec![
            triangles.with_form(Form::Least).with_scale(self.brief.size).unreported(),
            Quantity::scalar("travel_from", "The input at the start of the travel"),
            Quantity::scalar("travel_to", "The input at its end"),
            Quantity::scalar(
                "links",
                "How many links it has, with the ground and each slider's block",
            )
            .with_form(Form::Smooth),
            Quantity::scalar(
                "cylinder_margin",
                "The length that a cylinder has left at its shortest",
            )
            .with_form(Form::Least)
            .with_scale(self.brief.size)
            .unreported(),
        ];
        own[CYLINDER_MARGIN].form.take_if(|_| self.dimensions.cylinder.is_none());
        own[LINKS].is_reported = self.brief.is_invented();
        own[TRIANGLE_MARGIN].form.take_if(|_| !self.dimensions.has_triangles());
        for end in TRAVEL {
            own[end].is_reported = !self.brief.full_turn;
            own[end].unit = if self.catalogue.layout.is_turned() { "°" } else { LENGTH }.into();
        }
        [self.goal.quantities(), own, self.catalogue.quantities().to_vec()].concat()
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        let geometry = self.geometry(x);
        let design = self.instance(x, &geometry);
        let subject = if out.is_for_report() { self.shown(design) } else { self.subject(design) };
        self.goal.measure(design, out);
        out.set(
            self.own + TRIANGLE_MARGIN,
            self.dimensions.triangle_margin(x).unwrap_or(self.brief.size),
        );
        for (end, input) in TRAVEL.into_iter().zip([subject.travel.from, subject.travel.to]) {
            out.set(self.own + end, subject.in_users_unit(input - subject.datum));
        }
        out.set(self.own + LINKS, self.links());
        let shortest = |length: usize| {
            (1.0 - LEAST_CYLINDER) * x[length]
                + self.goal.ends(x).into_iter().fold(f64::INFINITY, f64::min)
        };
        out.set(
            self.own + CYLINDER_MARGIN,
            self.dimensions.cylinder.map_or(self.brief.size, shortest),
        );
        self.loaded(x).measure(&subject, out);
        Ok(())
    }

    fn differentiate(&self, x: &[f64], out: &mut Derivatives) {
        let (geometry, chain) = (self.geometry(x), self.dimensions.chain(x));
        let design = self.instance(x, &geometry);
        self.goal.differentiate(design, &chain, out);
        out.rows(self.own + TRIANGLE_MARGIN)
            .into_iter()
            .for_each(|rows| self.dimensions.differentiate_triangles(x, rows));
        out.rows(self.own + LINKS).into_iter().for_each(|rows| rows.push(self.links(), &[]));
        if let Some((length, rows)) =
            self.dimensions.cylinder.zip(out.rows(self.own + CYLINDER_MARGIN))
        {
            for (input, by_ends) in self.goal.ends(x).into_iter().zip([[1.0, 0.0], [0.0, 1.0]]) {
                let mut slopes = vec![0.0; x.len()];
                slopes[length] = 1.0 - LEAST_CYLINDER;
                let ends = self.goal.chain_ends(x, by_ends, &mut slopes);
                rows.push_between((1.0 - LEAST_CYLINDER) * x[length] + input, &slopes, ends);
            }
        }
        if self.catalogue.wants_rows(out) {
            let (subject, mut slopes) =
                (self.subject(design), vec![0.0; x.len().min(self.dimensions.variables.len() + 3)]);
            self.catalogue.differentiate(&subject, out, |rows, value, gradient| {
                chain.apply(gradient, &mut slopes);
                let is_held = self.brief.full_turn && self.brief.origin == Origin::Drawn;
                let ends = self.goal.chain_ends(
                    x,
                    if is_held { [0.0; 2] } else { gradient.by_ends(subject.travel) },
                    &mut slopes,
                );
                rows.push_between(value, &slopes, ends);
            });
        }
    }

    fn requirements(&self) -> Vec<Requirement> {
        let locks = if self.brief.full_turn {
            "the input is unable to turn fully"
        } else {
            "it locks within its travel"
        };
        let mut requirements =
            vec![Requirement::new("assembly", self.place("assembly_margin"), locks)];
        let open = Requirement::new(
            "triangles",
            self.own + TRIANGLE_MARGIN,
            "the sides of a link do not meet",
        );
        requirements.extend(self.dimensions.has_triangles().then_some(open));
        let collapsed = Requirement::new(
            "cylinder",
            self.own + CYLINDER_MARGIN,
            "the cylinder would have to shrink to nothing",
        );
        requirements.extend(
            self.dimensions.cylinder.filter(|_| !self.brief.runs_to_limits()).map(|_| collapsed),
        );
        requirements
            .into_iter()
            .chain(self.goal.requirements())
            .chain(self.catalogue.requirements())
            .collect()
    }

    fn default_objective(&self) -> Option<String> {
        self.goal.default_objective()
    }

    fn default_constraints(&self) -> Vec<String> {
        // At a limit position there is no transmission.
        let transmission =
            (!self.brief.runs_to_limits()).then(|| "min_transmission >= 30".to_owned());
        transmission
            .into_iter()
            .chain(self.brief.link_lengths.into_iter().flat_map(length_limits))
            .collect()
    }

    fn guards(&self) -> Vec<Guard> {
        let mut guards: Vec<Guard> = self.goal.guard().into_iter().collect();
        if let Some(limits) = self.brief.link_lengths.filter(|_| self.brief.origin != Origin::Drawn)
        {
            let places = ["shortest_link", "longest_link"].map(|name| self.place(name));
            guards.extend(
                places
                    .into_iter()
                    .zip(length_limits(limits))
                    .map(|(place, limit)| Guard::new(place, limit)),
            );
        } else if let Some(ratio) = self.catalogue.place("length_ratio") {
            let most = MOST_LENGTH_RATIO.max((2.0 * self.catalogue.drawn_length_ratio()).ceil());
            guards.push(Guard::new(ratio, format!("length_ratio <= {most}")));
        }
        guards
    }

    /// The smaller of two named mechanisms, and of two drawn ones the nearer to the sketch.
    fn preference(&self, x: &[f64]) -> Option<f64> {
        let variables = self.dimensions.variables.iter().zip(x);
        Some(match self.brief.origin {
            Origin::Named => self.catalogue.longest_link(&self.geometry(x)),
            Origin::Drawn => {
                let change = |(variable, &value): (&Variable, &f64)| {
                    Some((variable.difference(value, variable.start?) / variable.scale?).powi(2))
                };
                variables
                    .filter(|(variable, _)| variable.kind != Kind::Sign)
                    .filter_map(change)
                    .sum()
            }
        })
    }

    fn extended(&self, name: &str) -> Result<Option<Arc<dyn Problem>>> {
        let mut extended = self.clone();
        Ok(extended.catalogue.add(name)?.then(|| Arc::new(extended) as _))
    }

    fn warnings(&self, x: &[f64], _: &Quantities) -> Vec<Warning> {
        let geometry = self.geometry(x);
        let (design, subject) =
            (self.instance(x, &geometry), self.shown(self.instance(x, &geometry)));
        let locking =
            self.limits_warning(&subject).or_else(|| self.catalogue.locking_warning(&subject));
        let units = self
            .brief
            .target_unit()
            .zip(self.brief.unit())
            .and_then(|(file, study)| Unit::mismatch(file, study));
        locking.into_iter().chain(self.goal.warning(design)).chain(units).collect()
    }

    fn unit(&self) -> Option<&'static str> {
        self.brief.unit()
    }

    fn remarks(&self) -> Vec<String> {
        let mut remarks = match &self.aim {
            Aim::Points(course) => course.remarks.clone(),
            Aim::Curve(curve) => curve.remarks.clone(),
            Aim::Formulas | Aim::Function(_) => Vec::new(),
        };
        let loading = &self.catalogue.conditions.loading;
        if !loading.masses.is_empty() && loading.is_quasi_static {
            remarks.push(
                "The input has no `speed`, so `input_effort` and the pin forces leave out inertia."
                    .to_owned(),
            );
        }
        if !loading.masses.is_empty()
            && self.brief.options.gravity.is_none()
            && self.brief.options.unit.is_none()
        {
            remarks.push("With no `unit` and no `gravity`, the masses have no weight.".to_owned());
        }
        remarks
    }

    fn figures(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        self.draw(x, quantities)
    }

    fn given_design(&self) -> Option<Design> {
        (self.brief.origin == Origin::Drawn).then(|| self.write_design(&self.as_drawn()))
    }

    fn result_fields(&self, x: &[f64]) -> Map<String, Value> {
        let geometry = self.geometry(x);
        let (design, subject) =
            (self.instance(x, &geometry), self.shown(self.instance(x, &geometry)));
        let used = if self.brief.runs_to_limits() {
            [subject.travel.from, subject.travel.to]
        } else {
            self.goal.in_order(design)
        };
        subject.result_fields(&self.catalogue.sketch, used, self.brief.options.input.speed)
    }

    fn write_design(&self, x: &[f64]) -> Design {
        let mut design = Design::default();
        if self.brief.is_invented() {
            design.set(invention::STRUCTURE, invention::describe(&self.catalogue.sketch));
        }
        Design::from_variables(&self.dimensions.variables, x)
            .iter()
            .for_each(|(name, value)| design.set(name, value.clone()));
        self.goal.write(x, &x[self.dimensions.variables.len()..], &mut design);
        design
    }

    fn read_design(&self, design: &Design) -> Result<Vec<f64>> {
        let x = design.values(&self.dimensions.variables)?;
        Ok(match self.goal.read(&x, design)? {
            Some(own) => [x, own].concat(),
            None => self.timed(x),
        })
    }

    fn starts<'a>(&'a self, model: &'a Model) -> Option<Box<dyn Starts + 'a>> {
        Some(Box::new(Scan::new(self, model.variables().to_vec(), self.least_transmission(model))))
    }

    fn offers(&self) -> Vec<Box<dyn Any>> {
        let linkage = self.clone();
        vec![Box::new(Arc::new(move |x: &[f64]| linkage.machine(x)) as Machines)]
    }

    fn misfit(&self) -> Option<usize> {
        self.goal.misfit()
    }

    fn simplified(&self) -> Option<Simplified> {
        let with = |aim: Aim| {
            let goal = goal::new(
                &self.brief,
                &aim,
                &self.catalogue.sketch,
                &self.catalogue.layout,
                &self.dimensions,
            )
            .ok()?;
            Some(Self { aim, goal, ..self.clone() })
        };
        match &self.aim {
            Aim::Points(course) => {
                let mut course = (**course).clone();
                course.timing = course.timing.placed_at(
                    self.dimensions.variables.len() + usize::from(course.target.has_poses()),
                    None,
                );
                let (few, lift) = course.simplified()?;
                Some(Simplified::new(with(Aim::Points(few.into()))?, lift))
            }
            Aim::Curve(curve) => {
                Some(Simplified::new(with(Aim::Curve(curve.rough()?.into()))?, <[f64]>::to_vec))
            }
            Aim::Formulas | Aim::Function(_) => None,
        }
    }
}
