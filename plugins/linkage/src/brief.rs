//! What a study asks for, apart from the mechanism that is to do it.

use std::f64::consts::TAU;

use kinopt_core::{Error, Result, Setup};
use kinopt_planar::diagonal;
use kinopt_planar::measures::{RegionOptions, Regions};
use kinopt_planar::mechanism::{Geometry, Layout, Limits, Position, SIZES, Sketch, Travel};

use crate::aim::Aim;
use crate::options::Options;
use crate::text::{rounded, words};

/// The default limits on the distance between two joints of a link, as shares of a path's size.
const LINK_LENGTHS: [f64; 2] = [0.02, 3.0];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The study's sketch fixes the branch, and the input counts from it.
    Drawn,
    /// The branch is to be chosen too, and the input is the crank's angle from the x axis.
    Named,
}

/// What a study leaves arbitrary, so that a design may as well hold it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Gauge {
    pub(crate) holds_place: bool,
    pub(crate) holds_size: bool,
}

#[derive(Debug)]
pub(crate) struct Brief {
    pub(crate) options: Options,
    pub(crate) origin: Origin,
    pub(crate) aim: Aim,
    pub(crate) regions: Regions,
    pub(crate) full_turn: bool,
    /// As stated, in radians or in length. For a drawn mechanism it is otherwise all that it can do.
    pub(crate) travel: Option<Travel>,
    /// An ordinary length: the diagonal of a path, or the best guess at the mechanism's size.
    pub(crate) size: f64,
    /// The default limits on a link's length, which only a path sets.
    pub(crate) link_lengths: Option<[f64; 2]>,
    pub(crate) gauge: Gauge,
    /// The names under `[bounds]` and `[start]`.
    pub(crate) named_variables: Vec<String>,
    /// The masses that the study makes variables: their places in `masses`, their names and their values.
    pub(crate) varied_masses: Vec<(usize, String, f64)>,
}

impl Brief {
    pub(crate) fn new(
        options: Options,
        setup: &Setup,
        sketch: &Sketch,
        origin: Origin,
    ) -> Result<Self> {
        options.parts.validate().map_err(|error| error.at("parts"))?;
        let aim = Aim::new(&options, setup, sketch)?;
        let [pivots_within, within, avoid] =
            [&options.pivots_within, &options.within, &options.avoid].map(Clone::clone);
        let regions = Regions::new(RegionOptions { pivots_within, within, avoid })?;
        Error::ensure(
            options.size.is_none_or(|size| SIZES.contains(&size)),
            "size",
            options.size.unwrap_or(0.0),
            "from 1e-30 to 1e30",
        )?;

        let stated =
            stated_travel(&options, sketch).map_err(|error| error.at("travel").at("input"))?;
        let possible = if origin == Origin::Drawn {
            possible_travel(sketch, stated)?
        } else {
            Some(Travel::TURN)
        };
        let can_turn = possible.is_some_and(|travel| travel.is_cycle);
        let full_turn = options.full_turn.unwrap_or(match aim {
            Aim::Formulas => stated.map_or(can_turn, |travel| travel.is_cycle),
            Aim::Function(_) => false,
            Aim::Points(_) | Aim::Curve(_) => can_turn,
        });
        if full_turn && !sketch.is_turned() {
            return Err(Error::new("only a link can make a turn").at("full_turn"));
        } else if stated.or(possible).is_none() && matches!(aim, Aim::Formulas) {
            return Err(Error::new("nothing stops this input")
                .with_help("give its `travel = [from, to]`")
                .at("input"));
        }

        let stated_lengths = || setup.bounds.iter().filter(|(name, _)| is_length(name));
        let hinted = hinted_size(setup, &aim, sketch);
        let outline: Vec<_> = regions
            .pivots_within
            .iter()
            .chain(&regions.within)
            .flat_map(|region| region.outline())
            .collect();
        let is_placed = aim.target().is_some()
            || regions.all().next().is_some()
            || setup
                .formulas
                .iter()
                .chain(&setup.variable_names)
                .flat_map(|text| words(text))
                .any(|word| matches!(word, "x" | "y" | "angle" | "direction"));
        let is_loaded = !options.masses.is_empty() || !options.loads.is_empty();
        let gauge = Gauge {
            holds_place: !is_placed && !is_loaded,
            holds_size: !is_placed && !is_loaded && hinted.is_none() && sketch.is_turned(),
        };
        let size = (aim.target().map(|target| target.size).or(options.size))
            .or((origin == Origin::Drawn).then(|| sketch.size()))
            .or(hinted.filter(|size| *size > 0.0))
            .or((!outline.is_empty()).then(|| 0.5 * diagonal(&outline)))
            .unwrap_or(
                options
                    .unit
                    .map_or(1.0, |unit| 10f64.powf((0.1 / unit.definition().1).log10().round())),
            );
        // The default limits make room for the study's own bounds.
        let link_lengths = aim.target().map(|_| {
            stated_lengths().fold(
                LINK_LENGTHS.map(|share| share * size),
                |[least, most], (_, [lower, upper])| {
                    [if *upper > 0.0 { least.min(*upper) } else { least }, most.max(*lower)]
                },
            )
        });
        let travel = stated.or(possible.filter(|_| origin == Origin::Drawn));
        let varied_masses =
            options.masses.iter().enumerate().filter_map(|(index, (owner, given))| {
                let name = Some(format!("{owner}_mass")).filter(|name| setup.names(name))?;
                Some((index, name, given.get("mass").unwrap_or(given).as_f64()?))
            });
        Ok(Self {
            varied_masses: varied_masses.collect(),
            options,
            origin,
            aim,
            regions,
            full_turn,
            travel,
            size,
            link_lengths,
            gauge,
            named_variables: setup.variable_names.clone(),
        })
    }

    /// The unit of length that the target's headings give.
    pub(crate) fn target_unit(&self) -> Option<&'static str> {
        match &self.aim {
            Aim::Points(course) => course.unit,
            Aim::Curve(curve) => curve.unit,
            Aim::Formulas | Aim::Function(_) => None,
        }
    }

    /// The study's own, or else that.
    pub(crate) fn unit(&self) -> Option<&'static str> {
        self.options.unit.map(|unit| unit.definition().0).or(self.target_unit())
    }

    pub(crate) fn is_invented(&self) -> bool {
        self.options.most_links.is_some()
    }

    /// Whether each design's travel is from one of its limit positions to the other.
    pub(crate) fn runs_to_limits(&self) -> bool {
        matches!(self.aim, Aim::Formulas)
            && self.origin == Origin::Drawn
            && !self.full_turn
            && self.options.input.travel.is_none()
    }
}

fn is_length(variable: &str) -> bool {
    !matches!(
        variable.rsplit('_').next(),
        Some(
            "x" | "y"
                | "angle"
                | "direction"
                | "side"
                | "branch"
                | "sweep"
                | "zero"
                | "phase"
                | "input"
                | "mass"
                | "ratio"
                | "stiffness"
        )
    )
}

/// The greatest length that the study speaks of: zero if it gives no number, and none if only
/// proportions matter to it.
fn hinted_size(setup: &Setup, aim: &Aim, sketch: &Sketch) -> Option<f64> {
    let has_slider = !sketch.sliders.is_empty();
    let is_of_length = |formula: &&String| {
        let plain = formula.replace("length_ratio", "");
        words(&plain).any(|word| {
            matches!(
                word,
                "stroke"
                    | "length"
                    | "longest"
                    | "shortest"
                    | "x"
                    | "y"
                    | "slide"
                    | "speed"
                    | "acceleration"
                    | "offset"
            ) || (word == "dwell" && has_slider)
                || (!plain.contains('(')
                    && (sketch.link(word).is_some() || sketch.joint(word).is_some()))
        })
    };
    let numbers = |formula: &String| {
        words(formula).filter_map(|word| word.parse().ok()).chain([0.0]).collect::<Vec<f64>>()
    };
    let in_formulas = setup.formulas.iter().filter(is_of_length).flat_map(numbers);
    let in_bounds = setup
        .bounds
        .iter()
        .filter(|(name, _)| is_length(name))
        .flat_map(|(_, bounds)| bounds.map(f64::abs));
    let is_slid = sketch.output.as_ref().is_some_and(|output| sketch.slider(output).is_some());
    let stroke = if let (Aim::Function(function), true) = (aim, is_slid) {
        Some(function.output_range())
    } else {
        None
    };
    in_formulas.chain(in_bounds).chain(stroke).filter(|size| *size <= 1e30).reduce(f64::max)
}

fn stated_travel(options: &Options, sketch: &Sketch) -> Result<Option<Travel>> {
    let Some([from, to]) = options.input.travel else { return Ok(None) };
    let (most, limit) = if sketch.is_turned() {
        (720.0, "two turns")
    } else {
        (100.0 * sketch.size(), "100 times the mechanism's size")
    };
    if from == to {
        return Err(Error::new("the input must move, but its two ends are the same"));
    } else if from.abs().max(to.abs()) > most {
        return Err(Error::new(format!(
            "the input must stay within {limit} of the position drawn"
        )));
    } else if !sketch.is_turned() {
        return Ok(Some(Travel::between(from, to)));
    }
    let (from, to) = (from.to_radians(), to.to_radians());
    Ok(Some(Travel { from, to, is_cycle: ((to - from).abs() - TAU).abs() < 1e-9 }))
}

/// Refuses a sketch that has no branch, and a `stated` travel that it cannot get to.
fn possible_travel(sketch: &Sketch, stated: Option<Travel>) -> Result<Option<Travel>> {
    let layout = Layout::new(sketch)?;
    let geometry = Geometry::new(&layout, sketch);
    if let Some(group) = Position::new(&layout, &geometry, 0.0)
        .cosines
        .iter()
        .position(|cosine| !(cosine.abs() < 1.0 - 1e-13))
    {
        let message = format!(
            "it is drawn at a dead centre, at {}, so the way that it moves on is not known",
            layout.locate(group, sketch)
        );
        return Err(Error::new(message).with_help("draw it in another position").at("joints"));
    }
    let limits = Limits::new(&layout, &geometry);
    let is_before = |input: f64| {
        stated.is_some_and(|travel| travel.from / input > 1.0 && travel.to / input > 1.0)
    };
    if let Some(lock) = limits.0.into_iter().flatten().find(|lock| is_before(lock.input)) {
        let input = if sketch.is_turned() { lock.input.to_degrees() } else { lock.input };
        let message = format!(
            "it locks on the way there, at an input of {}, at {}",
            rounded(input),
            layout.locate(lock.group, sketch)
        );
        return Err(Error::new(message).at("travel").at("input"));
    }
    Ok(limits.travel(sketch.is_turned()))
}

/// The limits on a link's length as formulas, in four digits that keep within the limits.
pub(crate) fn length_limits([least, most]: [f64; 2]) -> [String; 2] {
    let round = |value: f64, way: fn(f64) -> f64| {
        let step = 10f64.powf(value.log10().floor() - 3.0);
        let steps = value / step;
        rounded(
            step * if (steps - steps.round()).abs() < 1e-9 { steps.round() } else { way(steps) },
        )
    };
    [
        format!("shortest_link >= {}", round(least, f64::ceil)),
        format!("longest_link <= {}", round(most, f64::floor)),
    ]
}
