//! The problem where kinopt chooses the mechanism too.
//!
//! It has no variables. A vector holds the length of a structure's text, its bytes, and then a vector of
//! that structure's own problem.

mod breeder;
mod draft;
mod moves;
mod structure;
mod tuner;

use std::sync::Arc;

use kinopt_core::figure::Figure;
use kinopt_core::{
    Breeder, Design, Error, Guard, Model, Problem, Quantities, Quantity, Requirement, Result,
    Setup, Structures, Variable, Warning,
};
use kinopt_formula::Formulas;
use kinopt_planar::mechanism::Sketch;
use serde_json::{Map, Value};

use self::breeder::Nursery;
use self::draft::Draft;
pub(crate) use self::structure::describe;
use crate::linkage::Linkage;
use crate::listing::Listing;
use crate::options::{Named, Options};
use crate::specification::{Origin, Specification};
use crate::targets::Target;

/// The entry of a design that tells its links and joints.
pub(crate) const STRUCTURE: &str = "structure";
const MOST_LINKS: usize = 20;
/// The quantities that the tuner knows.
const TUNED: [&str; 4] = ["curve_error", "min_transmission", "shortest_link", "longest_link"];

#[derive(Clone)]
struct Invention {
    /// The structures of four links. The first stands for all where only names count.
    roots: Vec<Linkage>,
    most_links: usize,
    /// The quantities that the study has added, in order.
    added: Vec<String>,
    /// Whether its formulas speak only of what the tuner knows.
    is_plain: bool,
}

pub(crate) fn build(
    mut options: Options,
    most_links: usize,
    setup: &Setup,
) -> Result<Box<dyn Problem>> {
    Error::ensure(
        (4..=MOST_LINKS).contains(&most_links),
        "most_links",
        most_links,
        "from 4 to 20",
    )?;
    let loaded = || {
        options
            .masses
            .keys()
            .map(|name| ("masses", name))
            .chain(options.loads.iter().map(|load| ("loads", &load.at)))
    };
    let named = options
        .tracer
        .iter()
        .map(|name| ("tracer", name))
        .chain(options.output.iter().map(|name| ("output", name)));
    if let Some((key, name)) =
        loaded().chain(named).find(|(_, name)| !SHARED_NAMES.contains(&name.as_str()))
    {
        return Err(Error::unknown("part of an invented mechanism", name, SHARED_NAMES).at(key));
    }
    let formulas = Formulas::of(setup);
    let slides = formulas.reads("stroke(output)") || formulas.reads("output_slide");
    let (first, is_output_named) =
        (if slides { Named::SliderCrank } else { Named::FourBar }, options.output.take().is_some());
    let whole = first.sketch(&options, true)?;
    let spec = Arc::new(
        Specification::new(options, setup, &whole, Origin::Named)?.interpreted(setup, &whole)?,
    );
    let has_output =
        is_output_named || spec.speaks_of("output") || matches!(spec.target, Target::Function(_));
    let root = |kind: Named| {
        let mut sketch = kind.sketch(&spec.options, spec.has_point())?;
        sketch.output.take_if(|_| !has_output);
        Linkage::new(
            spec.clone(),
            structure::template(&Draft::new(sketch, Vec::new()).sketch),
            Listing::Shared,
        )
    };
    let kinds = [first]
        .into_iter()
        .chain((spec.options.allow_sliders && !has_output).then_some(Named::SliderCrank));
    let roots = kinds.map(root).collect::<Result<_>>()?;
    let is_plain = formulas.names().all(|name| TUNED.contains(&name));
    let invention = Invention { roots, most_links, added: Vec::new(), is_plain };
    // A design that cannot be read is refused later, at its own place.
    match setup.design.as_ref().and_then(|design| invention.sketch_of(design).ok()) {
        Some(sketch) => Ok(Box::new(Linkage::new(spec, sketch, Listing::Whole)?)),
        None => Ok(Box::new(invention)),
    }
}

/// The parts that every structure has, or else none has.
const SHARED_NAMES: [&str; 6] = ["P", "output", "O", "A", "crank", "ground"];

impl Invention {
    fn reference(&self) -> &Linkage {
        &self.roots[0]
    }

    fn linkage(&self, template: Sketch) -> Result<Linkage> {
        let mut linkage = Linkage::new(self.reference().spec.clone(), template, Listing::Shared)?;
        linkage.catalogue.add_all(&self.added);
        let is_alike = linkage.catalogue.quantities().iter().map(|own| &own.name).eq(self
            .reference()
            .catalogue
            .quantities()
            .iter()
            .map(|own| &own.name));
        is_alike.then_some(linkage).ok_or_else(|| {
            Error::new("this structure lacks a part that the study speaks of").at(STRUCTURE)
        })
    }

    fn sketch_of(&self, design: &Design) -> Result<Sketch> {
        let text =
            design.iter().find(|(name, _)| *name == STRUCTURE).and_then(|(_, text)| text.as_str());
        let text = text.ok_or_else(|| Error::new(format!("the design has no `{STRUCTURE}`")))?;
        structure::parse(text, self.most_links).map_err(|error| error.at(STRUCTURE))
    }

    /// A vector's own problem, and its vector there.
    fn unpack<'a>(&self, x: &'a [f64]) -> Option<(Linkage, &'a [f64])> {
        let (text, own) = x.get(1..)?.split_at_checked(x[0] as usize)?;
        let text: String = text.iter().map(|&byte| char::from(byte as u8)).collect();
        Some((self.linkage(structure::parse(&text, self.most_links).ok()?).ok()?, own))
    }
}

impl Problem for Invention {
    fn variables(&self) -> Vec<Variable> {
        Vec::new()
    }

    fn quantities(&self) -> Vec<Quantity> {
        self.reference().quantities()
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        self.unpack(x).map_or(Ok(()), |(linkage, x)| linkage.analyse(x, out))
    }

    fn requirements(&self) -> Vec<Requirement> {
        self.reference().requirements()
    }

    fn default_objective(&self) -> Option<String> {
        self.reference().default_objective()
    }

    fn default_constraints(&self) -> Vec<String> {
        self.reference().default_constraints()
    }

    fn guards(&self) -> Vec<Guard> {
        self.reference().guards()
    }

    fn extended(&self, name: &str) -> Result<Option<Arc<dyn Problem>>> {
        let parts = self.reference().catalogue.meaning(name).unwrap_or_default().parts;
        if parts.iter().any(|part| !SHARED_NAMES.contains(&part.as_str())) {
            return Err(Error::new(format!(
                "`{name}` is of a part that only some mechanisms have"
            ))
            .with_help("formulas can speak of `P`, `output`, `crank`, `O` and `A`"));
        }
        let mut extended = self.clone();
        extended.added.push(name.to_owned());
        let added = extended
            .roots
            .iter_mut()
            .try_fold(true, |all, root| root.catalogue.add(name).map(|added| all && added))?;
        Ok(added.then(|| Arc::new(extended) as _))
    }

    fn warnings(&self, x: &[f64], quantities: &Quantities) -> Vec<Warning> {
        self.unpack(x).map_or_else(Vec::new, |(linkage, x)| linkage.warnings(x, quantities))
    }

    fn unit(&self) -> Option<&'static str> {
        self.reference().unit()
    }

    fn remarks(&self) -> Vec<String> {
        self.reference().remarks()
    }

    fn figures(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        self.unpack(x).map_or_else(Vec::new, |(linkage, x)| linkage.figures(x, quantities))
    }

    fn result_fields(&self, x: &[f64]) -> Map<String, Value> {
        self.unpack(x).map_or_else(Map::new, |(linkage, x)| linkage.result_fields(x))
    }

    fn write_design(&self, x: &[f64]) -> Design {
        self.unpack(x).map_or_else(Design::default, |(linkage, x)| linkage.write_design(x))
    }

    fn read_design(&self, design: &Design) -> Result<Vec<f64>> {
        if design.iter().next().is_none() {
            // That of a search that was stopped before it had any.
            return Ok(Vec::new());
        }
        let sketch = self.sketch_of(design)?;
        let text = describe(&sketch);
        let own = self.linkage(sketch)?.read_design(design)?;
        Ok([text.len() as f64].into_iter().chain(text.bytes().map(f64::from)).chain(own).collect())
    }

    fn structures(&self) -> Option<&dyn Structures> {
        Some(self)
    }
}

impl Structures for Invention {
    fn sizes(&self) -> Vec<usize> {
        (4..=self.most_links).step_by(2).collect()
    }

    fn noun(&self) -> &'static str {
        "links"
    }

    fn breeder<'a>(&'a self, model: &'a Model) -> Box<dyn Breeder + 'a> {
        Box::new(Nursery::new(self, model))
    }

    fn variables_of(&self, x: &[f64]) -> Vec<Variable> {
        self.unpack(x).map_or_else(Vec::new, |(linkage, _)| linkage.variables())
    }
}
