//! The problem, as the core sees it.

use std::any::Any;
use std::sync::Arc;

use kinopt_core::figure::Figure;
use kinopt_core::{
    Derivatives, Design, Guard, Kind, Model, Problem, Quantities, Quantity, Requirement, Result,
    Simplified, Starts, Variable, Warning,
};
use kinopt_planar::measures::{Catalogue, Machines};
use kinopt_planar::{Unit, jamming_warning};
use serde_json::{Map, Value};

use crate::invention;
use crate::linkage::Linkage;
use crate::measures::{CYLINDER_MARGIN, TRIANGLE_MARGIN};
use crate::scan::Scan;
use crate::specification::{Origin, length_limits};
use crate::targets::Target;

/// With no path to set their size, this keeps the links in proportion.
const MOST_LENGTH_RATIO: f64 = 20.0;

impl Problem for Linkage {
    fn variables(&self) -> Vec<Variable> {
        [self.dimensions.variables.clone(), self.tracking.variables()].concat()
    }

    fn quantities(&self) -> Vec<Quantity> {
        let own = self.own_quantities();
        let mut quantities = [
            self.tracking.quantities(),
            self.preset_quantities.clone(),
            own,
            self.catalogue.quantities().to_vec(),
        ]
        .concat();
        // Statics gives no derivatives at a change point, and knows nothing of ties.
        quantities.iter_mut().for_each(|own| _ = own.form.take_if(|_| self.dimensions.is_special));
        quantities
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        let geometry = self.geometry(x);
        self.tracking.measure(self.instance(x, &geometry), out);
        self.measure_mechanism(x, &geometry, out);
        Ok(())
    }

    fn differentiate(&self, x: &[f64], out: &mut Derivatives) {
        let (geometry, chain) = (self.geometry(x), self.chain(x));
        self.tracking.differentiate(self.instance(x, &geometry), &chain, out);
        self.differentiate_mechanism(x, &geometry, &chain, out);
    }

    fn requirements(&self) -> Vec<Requirement> {
        let locks = if self.spec.full_turn {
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
            self.dimensions.cylinder.filter(|_| !self.spec.runs_to_limits()).map(|_| collapsed),
        );
        requirements
            .into_iter()
            .chain(self.tracking.requirements())
            .chain(self.catalogue.requirements())
            .collect()
    }

    fn default_objective(&self) -> Option<String> {
        self.tracking.default_objective()
    }

    fn default_constraints(&self) -> Vec<String> {
        // A change point that is drawn is meant.
        let has_change_points = self.dimensions.tracing.is_some();
        let measure = if has_change_points { "regular_transmission" } else { "min_transmission" };
        // At a limit position there is no transmission.
        let transmission = (!self.spec.runs_to_limits()).then(|| format!("{measure} >= 30"));
        transmission
            .into_iter()
            .chain(self.spec.link_lengths.into_iter().flat_map(length_limits))
            .collect()
    }

    fn guards(&self) -> Vec<Guard> {
        let mut guards: Vec<Guard> = self.tracking.guard().into_iter().collect();
        if let Some(limits) = self.spec.link_lengths.filter(|_| self.spec.origin != Origin::Drawn) {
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
        Some(match self.spec.origin {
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
        Ok(self.with_measure(name)?.map(|extended| Arc::new(extended) as _))
    }

    fn warnings(&self, x: &[f64], _: &Quantities) -> Vec<Warning> {
        let geometry = self.geometry(x);
        let (design, subject) =
            (self.instance(x, &geometry), self.shown(self.instance(x, &geometry)));
        let locking =
            self.limits_warning(&subject).or_else(|| self.catalogue.locking_warning(&subject));
        let units = self
            .spec
            .target_unit()
            .zip(self.spec.unit())
            .and_then(|(file, study)| Unit::mismatch(file, study));
        let jamming = jamming_warning(subject.min_transmission());
        let warnings = [
            locking,
            self.catalogue.change_point_warning(&subject),
            jamming,
            self.tracking.warning(design),
            units,
        ];
        warnings.into_iter().flatten().collect()
    }

    fn unit(&self) -> Option<&'static str> {
        self.spec.unit()
    }

    fn remarks(&self) -> Vec<String> {
        let mut remarks = match &self.target {
            Target::Points(timed) => timed.remarks.clone(),
            Target::Curve(curve) => curve.remarks.clone(),
            Target::Formulas | Target::Function(_) => Vec::new(),
        };
        let loading = &self.catalogue.conditions.loading;
        let Catalogue { sketch, layout, .. } = &self.catalogue;
        for (index, link) in sketch.links.iter().enumerate() {
            let members = sketch
                .members
                .iter()
                .filter(|(own, member)| *own == index && member.name != link.name);
            let names: Vec<String> =
                members.map(|(_, member)| format!("`{}`", member.name)).collect();
            remarks.extend((!names.is_empty()).then(|| {
                format!(
                    "{} cannot move against `{}`, so they are one body of that name.",
                    names.join(" and "),
                    link.name
                )
            }));
        }
        remarks.extend(Some(self.equalities.clone()).filter(|words| !words.is_empty()));
        if layout.is_redundant() && !loading.is_empty() {
            remarks.push("It has a redundant link, so statics cannot share out the pin forces. Those given have the least norm.".to_owned());
        }
        if !loading.masses.is_empty() && loading.is_quasi_static {
            remarks.push(
                "The input has no `speed`, so `input_effort` and the pin forces leave out inertia."
                    .to_owned(),
            );
        }
        if !loading.masses.is_empty()
            && self.spec.options.gravity.is_none()
            && self.spec.options.unit.is_none()
        {
            remarks.push("With no `unit` and no `gravity`, the masses have no weight.".to_owned());
        }
        remarks
    }

    fn figures(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        self.draw(x, quantities)
    }

    fn given_design(&self) -> Option<Design> {
        (self.spec.origin == Origin::Drawn).then(|| self.write_design(&self.as_drawn()))
    }

    fn result_fields(&self, x: &[f64]) -> Map<String, Value> {
        let geometry = self.geometry(x);
        let (design, subject) =
            (self.instance(x, &geometry), self.shown(self.instance(x, &geometry)));
        let used = if self.spec.runs_to_limits() {
            [subject.travel.from, subject.travel.to]
        } else {
            self.tracking.in_order(design)
        };
        subject.result_fields(&self.catalogue.sketch, used, self.spec.options.input.speed)
    }

    fn write_design(&self, x: &[f64]) -> Design {
        let mut design = Design::default();
        if self.spec.is_invented() {
            design.set(invention::STRUCTURE, invention::describe(&self.catalogue.sketch));
        }
        Design::from_variables(&self.dimensions.variables, x)
            .iter()
            .for_each(|(name, value)| design.set(name, value.clone()));
        self.tracking.write(x, &x[self.dimensions.variables.len()..], &mut design);
        design
    }

    fn read_design(&self, design: &Design) -> Result<Vec<f64>> {
        let x = design.values(&self.dimensions.variables)?;
        Ok(match self.tracking.read(&x, design)? {
            Some(own) => [x, own].concat(),
            None => self.timed(x),
        })
    }

    fn starts<'a>(&'a self, model: &'a Model) -> Option<Box<dyn Starts + 'a>> {
        Some(Box::new(
            Scan::new(self, model.variables().to_vec(), self.least_transmission(model))
                .with_four_bar_scan(model),
        ))
    }

    fn offers(&self) -> Vec<Box<dyn Any>> {
        let linkage = self.clone();
        vec![Box::new(Arc::new(move |x: &[f64]| linkage.machine(x)) as Machines)]
    }

    fn misfit(&self) -> Option<usize> {
        self.tracking.misfit().filter(|_| !self.dimensions.is_special)
    }

    fn simplified(&self) -> Option<Simplified> {
        self.simpler().map(|(simpler, lift)| Simplified::new(simpler, lift))
    }
}
