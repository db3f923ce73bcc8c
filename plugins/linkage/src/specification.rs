//! What a study asks for, apart from the mechanism that is to do it.

use std::f64::consts::TAU;

use kinopt_core::{Error, Result, Setup};
use kinopt_formula::Formulas;
use kinopt_planar::measures::{RegionOptions, Regions};
use kinopt_planar::mechanism::{Geometry, Layout, Locks, Position, SIZES, Sketch, Travel};

use crate::options::Options;
use crate::targets::Target;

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
    /// Whether a shift of the whole mechanism changes nothing.
    pub(crate) is_placeless: bool,
    /// Whether a turn changes nothing either.
    pub(crate) holds_place: bool,
    pub(crate) holds_size: bool,
}

#[derive(Debug)]
pub(crate) struct Specification {
    pub(crate) options: Options,
    pub(crate) origin: Origin,
    pub(crate) target: Target,
    pub(crate) regions: Regions,
    pub(crate) formulas: Formulas,
    pub(crate) full_turn: bool,
    /// How many turns a cycle has.
    pub(crate) turns: usize,
    /// Whether the sketch has any, within its travel or beyond.
    pub(crate) has_change_points: bool,
    /// Whether the input counts from zero, and not from where each design begins.
    pub(crate) counts_from_zero: bool,
    /// The variable that given angles are measured from, if not the x axis.
    pub(crate) angle_datum: Option<usize>,
    /// The degrees between the vertices of the polyline that `detour` measures.
    pub(crate) arc_step: f64,
    /// As stated, in radians or in length. For a drawn mechanism it is otherwise all that it can do.
    pub(crate) travel: Option<Travel>,
    /// An ordinary length: the diagonal of a path, or the best guess at the mechanism's size.
    pub(crate) size: f64,
    /// The default limits on a link's length, which only a path sets.
    pub(crate) link_lengths: Option<[f64; 2]>,
    pub(crate) gauge: Gauge,
    /// The joints and links that the study speaks of.
    pub(crate) parts: Vec<String>,
    /// The names under `[bounds]` and `[start]`.
    pub(crate) named_variables: Vec<String>,
    /// The masses that the study makes variables: their places in `masses`, their names and their values.
    pub(crate) varied_masses: Vec<(usize, String, f64)>,
}

impl Specification {
    /// Its size and its gauge are provisional, until it is [`interpreted`](Self::interpreted).
    pub(crate) fn new(
        options: Options,
        setup: &Setup,
        sketch: &Sketch,
        origin: Origin,
    ) -> Result<Self> {
        options.parts.validate().map_err(|error| error.at("parts"))?;
        let formulas = Formulas::of(setup);
        let target = Target::new(&options, &formulas, sketch)?;
        let [pivots_within, within, avoid] =
            [&options.pivots_within, &options.within, &options.avoid].map(Clone::clone);
        let regions = Regions::new(RegionOptions { pivots_within, within, avoid })?;
        Error::ensure(
            options.size.is_none_or(|size| SIZES.contains(&size)),
            "size",
            options.size.unwrap_or(0.0),
            "from 1e-30 to 1e30",
        )?;

        let range = (origin == Origin::Drawn).then(|| range(sketch)).transpose()?;
        let turns = range.as_ref().and_then(|own| own.locks.turns).unwrap_or(1);
        let at_travel = |error: Error| error.at("travel").at("input");
        let stated = stated_travel(&options, sketch, turns).map_err(at_travel)?;
        range.iter().try_for_each(|range| check_way(stated, range, sketch)).map_err(at_travel)?;
        let possible =
            range.as_ref().map_or(Some(Travel::TURN), |own| own.locks.travel(sketch.coordinate()));
        let can_turn = possible.is_some_and(|travel| travel.is_cycle);
        let full_turn = options.full_turn.unwrap_or(match target {
            Target::Formulas => stated.map_or(can_turn, |travel| travel.is_cycle),
            Target::Function(_) => false,
            Target::Points(_) | Target::Curve(_) => can_turn,
        });
        if full_turn && !sketch.coordinate().is_angle() {
            return Err(Error::new("only a link can make a turn").at("full_turn"));
        } else if stated.or(possible).is_none() && matches!(target, Target::Formulas) {
            return Err(Error::new("nothing stops this input")
                .with_help("give its `travel = [from, to]`")
                .at("input"));
        }

        let size =
            (target.points().map(|target| target.size).or(options.size)).unwrap_or(sketch.size());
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
            target,
            regions,
            full_turn,
            turns,
            has_change_points: range.is_some_and(|own| own.has_change_points),
            travel,
            size,
            link_lengths: None,
            gauge: Gauge { is_placeless: true, holds_place: true, holds_size: false },
            formulas,
            counts_from_zero: origin == Origin::Drawn,
            angle_datum: None,
            arc_step: 2.0,
            parts: Vec::new(),
            named_variables: setup.variable_names.clone(),
        })
    }

    /// The unit of length that the target's headings give.
    pub(crate) fn target_unit(&self) -> Option<&'static str> {
        match &self.target {
            Target::Points(timed) => timed.unit,
            Target::Curve(curve) => curve.unit,
            Target::Formulas | Target::Function(_) => None,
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
        matches!(self.target, Target::Formulas)
            && self.origin == Origin::Drawn
            && !self.full_turn
            && self.options.input.travel.is_none()
    }
}

/// `turns` are those of a cycle.
fn stated_travel(options: &Options, sketch: &Sketch, turns: usize) -> Result<Option<Travel>> {
    let Some([from, to]) = options.input.travel else { return Ok(None) };
    let (most, limit) = if sketch.coordinate().is_angle() {
        (720.0 * turns as f64, if turns == 1 { "two turns" } else { "two cycles" })
    } else {
        (100.0 * sketch.size(), "100 times the mechanism's size")
    };
    if from == to {
        return Err(Error::new("the input must move, but its two ends are the same"));
    } else if from.abs().max(to.abs()) > most {
        return Err(Error::new(format!(
            "the input must stay within {limit} of the position drawn"
        )));
    }
    let [from, to] = [from, to].map(|end| sketch.coordinate().read(end));
    Ok(Some(Travel {
        from,
        to,
        is_cycle: sketch.coordinate().is_angle()
            && ((to - from).abs() - TAU * turns as f64).abs() < 1e-9,
    }))
}

/// What a sketch can do, whatever its study asks.
struct Range {
    layout: Layout,
    locks: Locks,
    has_change_points: bool,
}

/// Refuses a sketch that has no branch.
fn range(sketch: &Sketch) -> Result<Range> {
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
    let geometry = geometry.traced(&layout);
    Ok(Range {
        locks: Locks::new(&layout, &geometry),
        has_change_points: !geometry.change_points.is_empty(),
        layout,
    })
}

/// Refuses a `stated` travel that the mechanism cannot get to.
fn check_way(
    stated: Option<Travel>,
    Range { layout, locks, .. }: &Range,
    sketch: &Sketch,
) -> Result<()> {
    let is_before = |input: f64| {
        stated.is_some_and(|travel| travel.from / input > 1.0 && travel.to / input > 1.0)
    };
    if let Some(lock) = locks.ends.into_iter().flatten().find(|lock| is_before(lock.input)) {
        let input = sketch.coordinate().shown(lock.input);
        let message = format!(
            "it locks on the way there, at an input of {}, at {}",
            rounded(input),
            layout.locate(lock.group, sketch)
        );
        return Err(Error::new(message));
    }
    Ok(())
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

/// A number to five digits, for a message.
fn rounded(value: f64) -> f64 {
    format!("{value:.4e}").parse().unwrap_or(value)
}
