//! The problem, as the core sees it.

use std::any::Any;
use std::sync::Arc;

use kinopt_core::figure::Figure;
use kinopt_core::{
    Derivatives, Design, Form, Guard, Kind, LENGTH, Model, Problem, Quantities, Quantity,
    Requirement, Result, Simplified, Starts, Variable, Warning,
};
use kinopt_planar::Unit;
use kinopt_planar::measures::Machines;
use serde_json::{Map, Value};

use crate::aim::Aim;
use crate::brief::{Origin, length_limits};
use crate::scan::Scan;
use crate::specification::{CYLINDER_MARGIN, LINKS, Linkage, TRAVEL, TRIANGLE_MARGIN};
use crate::{goal, invention};

/// With no path to set their size, this keeps the links in proportion.
const MOST_LENGTH_RATIO: f64 = 20.0;

/// A cylinder may shrink to this share of its length at an input of zero, and no further.
const LEAST_CYLINDER: f64 = 0.01;

/// What a cylinder of this length has left at an input.
fn cylinder_margin(length: f64, input: f64) -> f64 {
    (1.0 - LEAST_CYLINDER) * length + input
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
            cylinder_margin(x[length], self.goal.ends(x).into_iter().fold(f64::INFINITY, f64::min))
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
                let mut derivatives = vec![0.0; x.len()];
                derivatives[length] = 1.0 - LEAST_CYLINDER;
                let ends = self.goal.chain_ends(x, by_ends, &mut derivatives);
                rows.push_between(cylinder_margin(x[length], input), &derivatives, ends);
            }
        }
        if self.catalogue.wants_rows(out) {
            let (subject, mut derivatives) =
                (self.subject(design), vec![0.0; x.len().min(self.dimensions.variables.len() + 3)]);
            self.catalogue.differentiate(&subject, out, |rows, value, gradient| {
                chain.apply(gradient, &mut derivatives);
                let is_held = self.brief.full_turn && self.brief.origin == Origin::Drawn;
                let ends = self.goal.chain_ends(
                    x,
                    if is_held { [0.0; 2] } else { gradient.by_ends(subject.travel) },
                    &mut derivatives,
                );
                rows.push_between(value, &derivatives, ends);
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
