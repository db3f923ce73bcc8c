//! The mechanism of `four-bar-motion`, as a preset over `linkage`. Its variables are those of its lengths and masses
//! that a study names.

use std::collections::BTreeMap;
use std::sync::Arc;

use kinopt_core::registry::parse;
use kinopt_core::{
    Design, Error, Guard, Kind, Model, Problem, Quantities, Quantity, Result, Setup, Starts,
    Variable,
};
use kinopt_linkage::{Linkage, Options, Placement, Preset, Source};
use kinopt_planar::mechanism::{Loading, Mass, Travel};
use kinopt_planar::{FourBar, Unit, Vector};
use serde::Deserialize;
use serde_json::{Map, Value};

const LINKS: [&str; 4] = ["ground", "crank", "coupler", "rocker"];
const COUPLER: usize = 2;

/// The keys of these names, and the crank's travel.
pub(super) struct Links {
    pub(super) lengths: [f64; 4],
    pub(super) masses: [f64; 3],
    pub(super) inertias: Option<[f64; 3]>,
    pub(super) centres: Option<[[f64; 2]; 3]>,
    pub(super) payload: BTreeMap<String, Value>,
    pub(super) gravity: f64,
    pub(super) branch: f64,
    pub(super) travel: Travel,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PlacedMass {
    mass: f64,
    at: [f64; 2],
}

#[derive(Clone)]
pub(super) struct Bars {
    pub(super) linkage: Linkage,
}

/// A point mass.
fn payload(name: &str, given: &Value) -> Result<Mass> {
    let (sketch, layout) = FourBar::model();
    let at_joint = |link: usize| {
        Ok::<_, Error>(Mass::new(
            link,
            parse(given)?,
            vec![layout.named(sketch, LINKS[link], name)],
        ))
    };
    let mass = match (name, LINKS[1..].iter().position(|link| *link == name)) {
        ("A", _) => at_joint(1)?,
        ("B", _) => at_joint(3)?,
        (_, Some(link)) => parse(given).map(|PlacedMass { mass, at }| Mass {
            centre: Some(at.into()),
            ..Mass::new(link + 1, mass, Vec::new())
        })?,
        _ => {
            return Err(Error::unknown(
                "joint or link",
                name,
                ["A", "B"].iter().chain(&LINKS[1..]),
            ));
        }
    };
    if mass.mass < 0.0 { Err(Error::new("a mass cannot be negative")) } else { Ok(mass) }
}

impl Links {
    /// Those of the links and then the payloads, each with the name of its variable. A stated centre keeps its share
    /// of a length that changes, and a stated inertia its share of m·l².
    fn masses(&self) -> Result<Vec<(String, Mass)>> {
        let link = |(index, rod): (usize, Mass)| {
            let (centre, inertia) =
                (self.centres.map(|all| all[index].into()), self.inertias.map(|all| all[index]));
            let inertia =
                inertia.or(centre.map(|_| rod.mass * self.lengths[index + 1].powi(2) / 12.0));
            Ok((
                format!("{}_mass", LINKS[index + 1]),
                Mass { centre, inertia, stated_length: Some(self.lengths[index + 1]), ..rod },
            ))
        };
        let carried = |(name, given): (&String, &Value)| {
            Ok((
                format!("{name}_payload"),
                payload(name, given).map_err(|error| error.at(name.as_str()).at("payload"))?,
            ))
        };
        FourBar::rods(self.masses)
            .into_iter()
            .enumerate()
            .map(link)
            .chain(self.payload.iter().map(carried))
            .collect()
    }
}

impl Bars {
    /// `options` hold what any linkage can be given.
    pub(super) fn new(links: Links, options: Options, setup: &Setup) -> Result<Self> {
        let (masses, mut variables) = (links.masses()?, Vec::new());
        let mut declare = |name: &str, value: f64, unit, help| {
            let variable =
                Variable::new(name, value, value).with_kind(Kind::Length).with_start(value);
            variables.extend(setup.names(name).then(|| variable.with_unit(unit).with_help(help)));
            setup.names(name).then(|| variables.len() - 1)
        };
        let varied = [0, 1, 2, 3]
            .map(|link| declare(LINKS[link], links.lengths[link], kinopt_core::LENGTH, "In m"));
        let varied_masses = masses.iter().enumerate();
        let varied_masses = varied_masses
            .filter_map(|(index, (name, own))| {
                Some((index, declare(name, own.mass, "kg", "In kg")?))
            })
            .collect();
        let along = |link: usize| {
            Placement::along(
                varied[link].map_or(Source::Fixed(links.lengths[link]), Source::Variable),
            )
        };
        // The coupler's point is its payload, or else its centre of mass.
        let stated = links.lengths[COUPLER];
        let carried =
            masses[3..].iter().find(|own| own.1.body == COUPLER).and_then(|own| own.1.centre);
        let centre = masses[1].1.centre.unwrap_or(Vector::new(0.5 * stated, 0.0));
        let point = match (carried, varied[COUPLER]) {
            (None, Some(length)) => Placement::stretched(centre, length, stated),
            _ => Placement::fixed(carried.unwrap_or(centre)),
        };
        let masses = masses.into_iter().map(|own| own.1).collect();
        let preset = Preset {
            variables,
            joints: vec![
                ("ground", "C", along(0)),
                ("crank", "A", along(1)),
                ("coupler", "B", along(2)),
                ("coupler", "P", point),
                ("rocker", "B", along(3)),
            ],
            branches: vec![Source::Fixed(links.branch)],
            measures: &["assembly_margin", "min_transmission", "swing(rocker)", "layers"],
            loading: Some(Loading {
                masses,
                gravity: links.gravity,
                metre: 1.0,
                ..Loading::default()
            }),
            varied_masses,
            travel: Some(links.travel),
            size: Some(links.lengths[0]),
            ..Preset::default()
        };
        let sketch = FourBar::model().0.clone();
        Ok(Self {
            linkage: Linkage::preset(
                Options { unit: Some(Unit::M), ..options },
                setup,
                sketch,
                |_| preset,
            )?,
        })
    }
}

impl Problem for Bars {
    fn variables(&self) -> Vec<Variable> {
        self.linkage.variables()
    }

    fn quantities(&self) -> Vec<Quantity> {
        self.linkage.quantities()
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        self.linkage.analyse(x, out)
    }

    fn extended(&self, name: &str) -> Result<Option<Arc<dyn Problem>>> {
        Ok(self.linkage.with_measure(name)?.map(|linkage| Arc::new(Self { linkage }) as _))
    }

    fn guards(&self) -> Vec<Guard> {
        Vec::new()
    }

    fn given_design(&self) -> Option<Design> {
        Some(
            self.write_design(
                &self.variables().iter().filter_map(|own| own.start).collect::<Vec<_>>(),
            ),
        )
    }

    /// Its `mechanism` is drawn at the start of the move.
    fn result_fields(&self, x: &[f64]) -> Map<String, Value> {
        let Ok(machine) = self.linkage.machine(x) else { return Map::new() };
        machine.subject().measured_from(machine.ends[0]).result_fields(
            &machine.catalogue.sketch,
            machine.ends,
            None,
        )
    }

    fn starts<'a>(&'a self, _: &'a Model) -> Option<Box<dyn Starts + 'a>> {
        None
    }

    fn wrapped(&self) -> Option<&dyn Problem> {
        Some(&self.linkage)
    }
}
