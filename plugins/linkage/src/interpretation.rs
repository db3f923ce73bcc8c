//! What a study's formulas and bounds imply: the mechanism's size, what may be held, and which parts it needs.

use kinopt_core::{Result, Setup};
use kinopt_planar::diagonal;
use kinopt_planar::measures::{Catalogue, Conditions, Meaning};
use kinopt_planar::mechanism::{GROUND, Layout, Loading, Mass, Sketch};

use crate::dimensions::Dimensions;
use crate::specification::{Gauge, Origin, Specification};
use crate::targets::Target;
use crate::tracking::first_angle;

/// The default limits on the distance between two joints of a link, as shares of a path's size.
const LINK_LENGTHS: [f64; 2] = [0.02, 3.0];

impl Specification {
    /// `sketch` must have every part that the study may speak of.
    pub(crate) fn interpreted(mut self, setup: &Setup, sketch: &Sketch) -> Result<Self> {
        let layout = Layout::new(sketch)?;
        let dimensions = Dimensions::new(&self, sketch, &layout);
        // Any mass makes the forces known by name.
        let loading =
            Loading { masses: vec![Mass::new(GROUND, 0.0, Vec::new())], ..Loading::default() };
        let catalogue = Catalogue::new(
            sketch.clone().into(),
            layout.into(),
            Conditions { loading, ..Conditions::default() }.into(),
            0,
        );
        let timing = first_angle(self.origin).name;
        let meaning = |name: &str| {
            let timing =
                || (name == timing).then(|| Meaning { is_placed: true, ..Meaning::default() });
            dimensions.meaning(name, sketch).or_else(|| catalogue.meaning(name)).or_else(timing)
        };

        let read: Vec<Meaning> = self.formulas.names().filter_map(meaning).collect();
        let named: Vec<Meaning> =
            setup.variable_names.iter().filter_map(|name| meaning(name)).collect();
        let is_distance =
            |name: &str| meaning(name).is_some_and(|own| own.is_length && !own.is_placed);
        let distances: Vec<[f64; 2]> =
            setup.bounds.iter().filter(|own| is_distance(&own.0)).map(|own| own.1).collect();
        // The greatest length that the study speaks of. It is zero if it gives no number, and none if only
        // proportions matter to it.
        let stated = (self
            .formulas
            .sizes(&|name| meaning(name).map(|own| i32::from(own.is_length)))
            .into_iter())
        .chain(read.iter().any(|own| own.is_sized).then_some(0.0))
        .chain(distances.iter().flatten().map(|bound| bound.abs()))
        .chain(self.stroke(sketch))
        .filter(|size| *size <= 1e30)
        .reduce(f64::max);

        let options = &self.options;
        let is_placed = self.target.points().is_some()
            || self.regions.all().next().is_some()
            || read.iter().chain(&named).any(|own| own.is_placed);
        let holds_place = !is_placed && options.masses.is_empty() && options.loads.is_empty();
        self.gauge = Gauge {
            is_placeless: !is_placed,
            holds_place,
            holds_size: holds_place && stated.is_none() && sketch.coordinate().is_angle(),
        };
        let loaded = options.masses.keys().chain(options.loads.iter().map(|load| &load.at));
        let chosen = loaded.chain(&options.tracer).chain(&options.output).cloned();
        self.parts =
            read.into_iter().chain(named).flat_map(|own| own.parts).chain(chosen).collect();
        if self.target.points().is_some() {
            // The default limits make room for the study's own bounds.
            let widen = |[least, most]: [f64; 2], &[lower, upper]: &[f64; 2]| {
                [if upper > 0.0 { least.min(upper) } else { least }, most.max(lower)]
            };
            self.link_lengths =
                Some(distances.iter().fold(LINK_LENGTHS.map(|share| share * self.size), widen));
        } else if options.size.is_none() && self.origin == Origin::Named {
            self.size = stated.filter(|size| *size > 0.0).unwrap_or_else(|| self.usual_size());
        }
        Ok(self)
    }

    pub(crate) fn speaks_of(&self, part: &str) -> bool {
        self.parts.iter().any(|own| own == part)
    }

    /// Whether a named mechanism needs its point P.
    pub(crate) fn has_point(&self) -> bool {
        (self.target.points().is_some() && self.options.tracer.is_none()) || self.speaks_of("P")
    }

    /// Of a slider that is to follow a function.
    fn stroke(&self, sketch: &Sketch) -> Option<f64> {
        let Target::Function(function) = &self.target else { return None };
        let slider = sketch.sliders[sketch.slider(sketch.output.as_ref()?)?];
        slider.centre.is_none().then(|| function.output_range())
    }

    /// Half that of its regions, or else about a tenth of a metre.
    fn usual_size(&self) -> f64 {
        let regions = self.regions.pivots_within.iter().chain(&self.regions.within);
        match regions.flat_map(|region| region.outline()).collect::<Vec<_>>()[..] {
            [] => self
                .options
                .unit
                .map_or(1.0, |unit| 10f64.powf((0.1 / unit.definition().1).log10().round())),
            ref outline => 0.5 * diagonal(outline),
        }
    }
}
