//! The problem `four-bar-motion`.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use kinopt_core::registry::parse;
use kinopt_core::{
    Design, Error, Kind, Problem, Quantities, Quantity, Requirement, Result, Setup, Variable,
    Warning,
};
use kinopt_planar::measures::{Catalogue, Conditions, Loading, Machine, Machines, Mass};
use kinopt_planar::mechanism::Geometry;
use kinopt_planar::{Body, FourBar, Vector, jamming_warning};
use serde::Deserialize;
use serde_json::{Map, Value};

use super::driven::Driven;
use super::duty::{Duty, TURNING};
use super::fixed::Fixed;
use super::keys::with_move_keys;

const LINKS: [&str; 4] = ["ground", "crank", "coupler", "rocker"];

with_move_keys! {
    #[schemars(extend("examples" = [{ "lengths": [3, 1, 4, 2.5], "masses": [1, 1, 1], "torque": [-9, 9], "from": 0, "to": 30 }]))]
    struct Options {
        /// Ground, crank, coupler and rocker, in m. The ground link lies along x.
        lengths: [f64; 4],
        /// Crank, coupler and rocker, in kg.
        masses: [f64; 3],
        /// Each about its centre of mass, in kg m^2. The default is that of slender rods.
        inertias: Option<[f64; 3]>,
        /// Each centre of mass as [along, left] in m, from the crank's pivot, its pin and the rocker's
        /// pivot. The default is each link's middle.
        centres: Option<[[f64; 2]; 3]>,
        /// More mass at the joints A and B, in kg. On a link it is { mass, at = [along, left] }.
        #[serde(default)]
        payload: BTreeMap<String, Value>,
        /// Down the y axis, in m/s^2.
        #[serde(default = "default_gravity")]
        gravity: f64,
        /// The assembly, 1 or -1, as in four-bar-path.
        #[serde(default = "default_branch")]
        branch: f64,
        /// The motor's least and greatest torque, in N m.
        torque: [f64; 2],
        /// The crank's first angle.
        from: f64,
        /// Its last angle. It turns clockwise if that is the lesser.
        to: f64,
        /// The most that the torque's root mean square over the move may be.
        max_rms_torque: Option<f64>,
    }
}

fn default_gravity() -> f64 {
    9.81
}

fn default_branch() -> f64 {
    1.0
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PlacedMass {
    mass: f64,
    at: [f64; 2],
}

/// A point mass on a link. With no place, it is at the link's far joint.
#[derive(Clone, Copy)]
struct Payload {
    body: usize,
    place: Option<Vector>,
}

/// The four-bar, as a problem whose variables are those of its lengths and masses that a study names.
#[derive(Clone)]
struct Bars {
    options: Options,
    payloads: Vec<Payload>,
    /// The four lengths, the three masses and the payloads, as stated.
    stated: Vec<f64>,
    /// Each with its place among those.
    variables: Vec<(usize, Variable)>,
    catalogue: Arc<Catalogue>,
}

pub(super) fn build(options: Options, setup: &Setup) -> Result<Box<dyn Problem>> {
    let Options { lengths, masses, inertias, branch, from, to, torque, max_rms_torque, .. } =
        options;
    Error::ensure(lengths.iter().all(|length| *length > 0.0), "lengths", lengths, "positive")?;
    for (name, values) in [("masses", masses), ("inertias", inertias.unwrap_or_default())] {
        if let Some(index) = values.iter().position(|value| *value < 0.0) {
            return Err(Error::new(format!("this cannot be negative, but is {}", values[index]))
                .at(index)
                .at(name));
        }
    }
    Error::ensure(branch.abs() == 1.0, "branch", branch, "1 or -1")?;
    Error::ensure((to - from).abs() <= 3600.0, "to", to, "within ten turns of `from`")?;
    let duty = Duty::new(
        options.keys(),
        TURNING,
        (torque, max_rms_torque),
        Some(&FourBar::model().0),
        setup,
    )?;
    Error::ensure(from != to, "to", to, "other than `from`")?;

    let bars = Bars::new(options, setup)?;
    let machine = bars.machine(&[]);
    if let Some(angle) = machine.lock() {
        let message = format!(
            "the linkage cannot be assembled, or is locked, at a crank angle of {:.2} degrees",
            angle.to_degrees()
        );
        return Err(Error::new(message).at(if angle == machine.ends[0] { "from" } else { "to" }));
    } else if !bars.variables.is_empty() || Driven::has_variables(setup) {
        return Ok(Box::new(Driven::new(Arc::new(bars), duty, setup)?));
    }
    let movement = duty.of_machine(machine);
    Ok(Box::new(Fixed::new(duty, movement, setup)?))
}

/// The result's `mechanism`, drawn at the start of the move.
pub(super) fn mechanism(machine: &Machine) -> Map<String, Value> {
    machine.subject().measured_from(machine.ends[0]).result_fields(
        &FourBar::model().0,
        machine.ends,
        None,
    )
}

fn payload(name: &str, given: &Value) -> Result<(Payload, f64)> {
    let (body, place, mass) = match (name, LINKS[1..].iter().position(|link| *link == name)) {
        ("A", _) => (1, None, parse(given)?),
        ("B", _) => (3, None, parse(given)?),
        (_, Some(link)) => {
            parse(given).map(|PlacedMass { mass, at }| (link + 1, Some(at.into()), mass))?
        }
        _ => {
            return Err(Error::unknown(
                "joint or link",
                name,
                ["A", "B"].iter().chain(&LINKS[1..]),
            ));
        }
    };
    if mass < 0.0 {
        Err(Error::new("a mass cannot be negative"))
    } else {
        Ok((Payload { body, place }, mass))
    }
}

impl Bars {
    fn new(options: Options, setup: &Setup) -> Result<Self> {
        let mut names = LINKS.map(|link| (link.to_owned(), "In m")).to_vec();
        names.extend(LINKS[1..].iter().map(|link| (format!("{link}_mass"), "In kg")));
        let (mut stated, mut payloads) =
            ([&options.lengths[..], &options.masses].concat(), Vec::new());
        for (name, given) in &options.payload {
            let (payload, mass) =
                payload(name, given).map_err(|error| error.at(name.as_str()).at("payload"))?;
            names.push((format!("{name}_payload"), "In kg"));
            stated.push(mass);
            payloads.push(payload);
        }
        let variable = |(place, (name, help)): (usize, (String, _))| {
            let value = stated[place];
            (
                place,
                Variable::new(name, value, value)
                    .with_kind(Kind::Length)
                    .with_start(value)
                    .with_help(help),
            )
        };
        let variables = names
            .into_iter()
            .enumerate()
            .filter(|(_, (name, _))| setup.names(name))
            .map(variable)
            .collect();

        let (mut sketch, layout) = FourBar::model().clone();
        sketch.tracer = None;
        let conditions =
            Conditions { speed: 1.0, size: options.lengths[0], ..Conditions::default() };
        let mut catalogue = Catalogue::new(sketch.into(), layout.into(), conditions.into(), 0);
        catalogue.add_all(["assembly_margin", "min_transmission", "swing(rocker)"]);
        Ok(Self { options, payloads, stated, variables, catalogue: catalogue.into() })
    }

    /// A stated centre keeps its share of a length that changes, and a stated inertia its share of m·l².
    fn machine(&self, x: &[f64]) -> Machine {
        let (options, mut values) = (&self.options, self.stated.clone());
        self.variables.iter().zip(x).for_each(|((place, _), value)| values[*place] = *value);
        let link = |link: usize| {
            let (length, stated) = (values[link + 1], options.masses[link]);
            let (stretch, rod) = (length / options.lengths[link + 1], Body::rod(stated, length));
            let centre = options
                .centres
                .map_or(rod.centre, |centres| Vector::from(centres[link]).scale(stretch));
            let mut mass = Mass {
                body: link + 1,
                mass: stated,
                at: None,
                centre: Some(centre),
                inertia: options.inertias.map(|all| all[link] * stretch * stretch),
            };
            mass.set(values[4 + link]);
            Mass { inertia: mass.inertia.or(Some(Body::rod(mass.mass, length).inertia)), ..mass }
        };
        let carried = |(&Payload { body, place }, &mass): (&Payload, &f64)| Mass {
            body,
            mass,
            at: None,
            centre: place.or(Some(Vector::new(values[body], 0.0))),
            inertia: Some(0.0),
        };
        let masses: Vec<Mass> =
            (0..3).map(link).chain(self.payloads.iter().zip(&values[7..]).map(carried)).collect();
        // The coupler's point is its payload, or else its centre of mass.
        let point = masses
            .iter()
            .rev()
            .find(|own| own.body == 2)
            .and_then(|own| own.centre)
            .unwrap_or_default();
        let bars = FourBar::new([values[0], values[1], values[2], values[3]], options.branch);
        let points = bars.points(Vector::default(), Vector::new(1.0, 0.0), point).into();
        let geometry = Geometry { points, branches: vec![options.branch], ..Geometry::default() };
        let loading =
            Loading { masses, gravity: options.gravity, metre: 1.0, ..Loading::default() };
        let mut machine = Machine::new(
            self.catalogue.clone(),
            geometry,
            loading,
            [options.from, options.to].map(f64::to_radians),
        );
        machine.unit = Some("m");
        machine
    }
}

impl Problem for Bars {
    fn variables(&self) -> Vec<Variable> {
        self.variables.iter().map(|(_, variable)| variable.clone()).collect()
    }

    fn quantities(&self) -> Vec<Quantity> {
        self.catalogue.quantities().to_vec()
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        self.catalogue.measure(&self.machine(x).subject(), out);
        Ok(())
    }

    fn requirements(&self) -> Vec<Requirement> {
        vec![Requirement::new("assembly", 0, "it locks within its travel")]
    }

    fn default_constraints(&self) -> Vec<String> {
        vec!["min_transmission >= 30".to_owned()]
    }

    fn extended(&self, name: &str) -> Result<Option<Arc<dyn Problem>>> {
        let mut extended = self.clone();
        Ok(Arc::make_mut(&mut extended.catalogue).add(name)?.then(|| Arc::new(extended) as _))
    }

    fn warnings(&self, x: &[f64], _: &Quantities) -> Vec<Warning> {
        jamming_warning(self.machine(x).subject().min_transmission()).into_iter().collect()
    }

    fn unit(&self) -> Option<&'static str> {
        Some("m")
    }

    fn given_design(&self) -> Option<Design> {
        Some(self.write_design(
            &self.variables.iter().map(|(place, _)| self.stated[*place]).collect::<Vec<_>>(),
        ))
    }

    fn result_fields(&self, x: &[f64]) -> Map<String, Value> {
        mechanism(&self.machine(x))
    }

    fn offers(&self) -> Vec<Box<dyn Any>> {
        let bars = self.clone();
        vec![Box::new(Arc::new(move |x: &[f64]| Ok(bars.machine(x))) as Machines)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inertia_and_load_are_the_known_ones() {
        let given = serde_json::json!({
            "lengths": [3, 1, 4, 2.5], "masses": [1, 1, 1], "inertias": [0.0833, 1.3333, 0.5208], "torque": [-9, 9], "from": 0, "to": 90,
        });
        let machine = Bars::new(parse(&given).unwrap(), &Setup::default()).unwrap().machine(&[]);
        for (angle, known) in [(0.0, [1.4687, 2.7590625]), (90.0, [1.9831215, 3.5070056])] {
            let found = machine.energy_terms(&machine.position(f64::to_radians(angle)), |_| 0.0);
            assert!(
                found.iter().zip(known).all(|(found, known)| (found - known).abs() < 1e-6),
                "{found:?}"
            );
        }
    }
}
