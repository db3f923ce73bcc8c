//! Starting designs: the best of some random mechanisms that move as they must.

mod fit;
pub(crate) mod four_bar;
mod placement;
mod shapes;

use std::f64::consts::TAU;
use std::sync::OnceLock;

use kinopt_core::{Model, Problem, Quantities, Random, Starts, Variable};
use kinopt_planar::Vector;
use kinopt_planar::mechanism::{GROUND, Geometry, Input, Layout, Position, Sketch, Travel};
use kinopt_planar::points::{Guesser, Mode, Points};
use rand::Rng;

use self::four_bar::FourBarScan;
use crate::linkage::Linkage;
use crate::options::Named;
use crate::specification::Origin;
use crate::targets::{Function, Target};
use crate::tracking;

/// A scan looks at no more of a target's points than this.
const MOST_STOPS: usize = 20;
/// One start comes from at least this many shapes, each tried at this many guesses of free timing.
const LEAST_SHAPES: usize = 8;
const FREE_GUESSES: usize = 6;

pub(crate) struct Scan<'a> {
    problem: &'a Linkage,
    layout: &'a Layout,
    variables: Vec<Variable>,
    /// The cosine of the least transmission angle that a start may have.
    most_cosine: f64,
    /// For each joint, the last group that it belongs to.
    owners: Vec<Option<usize>>,
    /// For a path: its guesser, the indices of the points that are looked at, and those points.
    path: Option<(Guesser, Vec<usize>, Points)>,
    four_bar: Option<FourBarScan>,
    as_drawn: OnceLock<Vec<f64>>,
}

impl<'a> Scan<'a> {
    pub(crate) fn new(
        problem: &'a Linkage,
        variables: Vec<Variable>,
        least_transmission: f64,
    ) -> Self {
        let (sketch, layout) = (&problem.catalogue.sketch, &*problem.catalogue.layout);
        // A descent can mend a little.
        let least = 0.8 * least_transmission.clamp(5.0, 35.0);
        let path = problem.target.points().map(|target| {
            let stops = target.spread(MOST_STOPS);
            let few = target.subset(&stops);
            (Guesser::new(target), stops, few)
        });
        let owners = (0..sketch.joints.len()).map(|joint| shapes::owner(joint, layout)).collect();
        Self {
            problem,
            layout,
            variables,
            most_cosine: least.to_radians().cos(),
            owners,
            path,
            four_bar: None,
            as_drawn: OnceLock::new(),
        }
    }

    /// A named four-bar has a faster scan, unless the study limits what that does not look at: the rocker's pivot,
    /// or a region.
    pub(crate) fn with_four_bar_scan(mut self, model: &Model) -> Self {
        let (spec, sketch) = (&self.problem.spec, &self.problem.catalogue.sketch);
        let is_limited = spec.regions.all().next().is_some() || spec.speaks_of("C");
        if matches!(spec.options.mechanism, Some(Named::FourBar))
            && sketch.tracer == sketch.joint("P")
            && !is_limited
        {
            let names = [
                "ground",
                "crank",
                "coupler",
                "rocker",
                "P_along",
                "P_across",
                "O_x",
                "O_y",
                "ground_angle",
                "B_branch",
            ];
            self.four_bar = FourBarScan::new(self.problem, model, names);
        }
        self
    }

    fn for_four_bar(&self, attempt: usize, random: &mut Random) -> Option<Vec<f64>> {
        let start = self.four_bar.as_ref()?.propose(attempt, random)?;
        let points = start
            .bars
            .points(start.origin, Vector::unit(start.ground_angle.to_radians()), start.point)
            .into();
        let geometry =
            Geometry { points, branches: vec![start.bars.branch], ..Geometry::default() };
        let sketch = Position::new(self.layout, &geometry, start.angles[0].to_radians())
            .sketch(&self.problem.catalogue.sketch);
        let inputs: Vec<f64> =
            start.angles.iter().map(|angle| (angle - start.angles[0]).to_radians()).collect();
        Some(self.design(&sketch, &inputs)?.0)
    }

    /// The crank's angle in a sketch, as the input that it is.
    pub(crate) fn crank_angle(&self, sketch: &Sketch) -> f64 {
        match sketch.inputs[0] {
            Input::Link(crank) => self.problem.dimensions.rotation(crank, sketch).angle(),
            _ => 0.0,
        }
    }

    /// The design for a sketch that meets the stops at these inputs from where it is drawn. There is none
    /// if the bounds break it. With it comes how far they have moved it, and how far it is from its regions.
    pub(crate) fn design(&self, sketch: &Sketch, inputs: &[f64]) -> Option<(Vec<f64>, f64)> {
        let (problem, geometry, turned) =
            (self.problem, Geometry::new(self.layout, sketch), self.crank_angle(sketch));
        let first = if problem.spec.origin == Origin::Named { inputs[0] } else { 0.0 };
        let mut x = problem
            .dimensions
            .read(&Position::new(self.layout, &geometry, first).sketch(sketch), self.layout);
        let mut moved = 0.0;
        for (value, variable) in x.iter_mut().zip(&self.variables) {
            let confined = variable.confine(*value);
            moved +=
                (variable.difference(confined, *value) / variable.scale.unwrap_or(1.0)).powi(2);
            *value = confined;
        }
        let x = problem.complete(x, &inputs.iter().map(|input| input + turned).collect::<Vec<_>>());
        (problem.dimensions.can_express(&geometry) && self.is_assembled(&x)).then_some(())?;
        let trespass = if problem.spec.is_invented() { 0.0 } else { self.trespass(&x) };
        Some((x, moved + trespass))
    }

    /// How far a design reaches where its regions forbid, as a share of the size.
    fn trespass(&self, x: &[f64]) -> f64 {
        let (problem, margins) = (
            self.problem,
            self.problem.catalogue.requirements().map(|own| own.margin()).collect::<Vec<_>>(),
        );
        if margins.is_empty() {
            return 0.0;
        }
        let mut out = Quantities::new(
            (0..problem.quantities().len()).map(|quantity| margins.contains(&quantity)).collect(),
        );
        problem
            .catalogue
            .measure(&problem.subject(problem.instance(x, &problem.geometry(x))), &mut out);
        margins.iter().map(|&margin| (-out.get(margin)).max(0.0) / problem.spec.size).sum()
    }

    fn is_assembled(&self, x: &[f64]) -> bool {
        self.problem.subject(self.problem.instance(x, &self.problem.geometry(x))).is_assembled()
    }

    fn shape_count(&self, random: &mut Random) -> usize {
        // Many sizes of scan: a large one finds the deepest basin, and a small one keeps variety.
        if self.problem.spec.is_invented() {
            1 << random.random_range(0..=2)
        } else if self.layout.is_dyadic() {
            LEAST_SHAPES << random.random_range(0..=4)
        } else {
            LEAST_SHAPES / 2
        }
    }

    /// The travel that a shape must have, for inputs between these two.
    fn needed(&self, first: f64, last: f64) -> Travel {
        if self.problem.spec.full_turn { Travel::TURN } else { Travel::between(first, last) }
    }

    fn for_path(&self, guesser: &Guesser, random: &mut Random) -> Option<Vec<f64>> {
        let spec = &self.problem.spec;
        let timing = if let Target::Points(timed) = &self.problem.target {
            Some(&timed.timing)
        } else {
            None
        };
        let (mode, given) =
            timing.map_or((Mode::Free, &[][..]), |timing| (timing.mode, &timing.given[..]));
        let ways = self
            .variables
            .iter()
            .find(|variable| variable.name == "direction")
            .map_or([-1.0, 1.0], |way| [way.lower, way.upper]);
        let guess = |_| {
            let angles = if mode == Mode::Free && (given.is_empty() || random.random()) {
                guesser.guess(ways, spec.full_turn, random)
            } else {
                given.to_vec()
            };
            angles.iter().map(|angle| (angle - angles[0]).to_radians()).collect()
        };
        let guesses: Vec<Vec<f64>> =
            (0..if mode == Mode::Free { FREE_GUESSES } else { 1 }).map(guess).collect();
        let slack = match mode {
            Mode::Free => 1.0 - 10f64.powf(random.random_range(-3.5..-1.5)),
            Mode::Window => 1.0 - 10f64.powf(random.random_range(-1.5..0.0)),
            _ => 0.0,
        };
        let tied = matches!(mode, Mode::Prescribed | Mode::Window).then(|| given[0].to_radians());

        let (mut best, mut bar) = (None, f64::INFINITY);
        for shape in 0..self.shape_count(random) {
            let span = guesses[shape % guesses.len()].last().copied().unwrap_or(0.0);
            let Some(mut sketch) = self.shape(self.needed(0.0, span), tied, random) else {
                continue;
            };
            if let Some(first) = tied.filter(|_| spec.origin == Origin::Named) {
                sketch
                    .transform(Vector::default(), Vector::unit(first - self.crank_angle(&sketch)));
            }
            let geometry = Geometry::new(self.layout, &sketch);
            for inputs in &guesses {
                let Some((placed, error)) =
                    self.place(&sketch, &geometry, inputs, slack.sqrt(), tied.is_none(), bar)
                else {
                    continue;
                };
                let nudge = timing.map_or(0.0, |timing| timing.nudge().to_radians());
                let inputs: Vec<f64> = inputs
                    .iter()
                    .map(|input| input + nudge * random.random_range(-1.0..1.0))
                    .collect();
                if let Some((x, moved)) =
                    self.design(&placed, &inputs).filter(|(_, moved)| error + 0.1 * moved < bar)
                {
                    (best, bar) = (Some(x), error + 0.1 * moved);
                }
            }
        }
        best
    }

    fn for_function(&self, function: &Function, random: &mut Random) -> Option<Vec<f64>> {
        let (output, span) = (
            tracking::output(&self.problem.catalogue.sketch, self.layout).ok()?,
            function.input_swing().to_radians(),
        );
        let stops: Vec<usize> =
            (0..=8).map(|stop| stop * (function.inputs.len() - 1) / 8).collect();
        let centred = |values: Vec<f64>| {
            values
                .iter()
                .map(|value| value - values.iter().sum::<f64>() / values.len() as f64)
                .collect::<Vec<_>>()
        };
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let wanted = centred(stops.iter().map(|&stop| function.outputs[stop]).collect());

        let (mut best, mut bar) = (None, f64::INFINITY);
        for _ in 0..self.shape_count(random) {
            let Some(mut sketch) = self.shape(self.needed(0.0, span), None, random) else {
                continue;
            };
            let geometry = Geometry::new(self.layout, &sketch);
            let (mut position, mut last) = (Position::new(self.layout, &geometry, 0.0), 0.0);
            let reached = centred(
                stops
                    .iter()
                    .map(|&stop| {
                        position.move_to(function.inputs[stop].to_radians());
                        last = output.at(&position, last);
                        last
                    })
                    .collect(),
            );
            // A slider's stroke grows with the mechanism.
            let gain = if output.is_angle() {
                1.0
            } else {
                dot(&reached, &wanted) / dot(&reached, &reached)
            };
            let error = gain * gain * dot(&reached, &reached) - 2.0 * gain * dot(&reached, &wanted);
            if gain > 0.0 && error < bar {
                let scale =
                    if output.is_angle() { self.usual_scale(&sketch, random) } else { gain };
                self.put_in_place(&mut sketch, scale);
                if let Some((x, _)) = self.design(&sketch, &[0.0, span]) {
                    (best, bar) = (Some(x), error);
                }
            }
        }
        best
    }

    fn for_formulas(&self, random: &mut Random) -> Option<Vec<f64>> {
        let spec = &self.problem.spec;
        (0..self.shape_count(random)).find_map(|_| {
            let span = spec.travel.map_or_else(
                || random.random_range(0.1..0.6) * TAU,
                |travel| travel.to - travel.from,
            );
            let mut sketch = self.shape(self.needed(0.0, span), None, random)?;
            let scale = self.usual_scale(&sketch, random);
            self.put_in_place(&mut sketch, scale);
            let first = if spec.full_turn { -self.crank_angle(&sketch) } else { 0.0 };
            Some(self.design(&sketch, &[first, first + span])?.0)
        })
    }

    fn usual_scale(&self, sketch: &Sketch, random: &mut Random) -> f64 {
        self.problem.spec.size * random.random_range(0.5..2.0) / sketch.size()
    }

    /// Turns, moves and scales a shape that no path places, so that it suits the bounds and the regions.
    pub(crate) fn put_in_place(&self, sketch: &mut Sketch, scale: f64) {
        let (spec, pivots) = (&self.problem.spec, sketch.links[GROUND].joints.clone());
        let level = match (&pivots[..], sketch.sliders.iter().find(|slider| slider.link == GROUND))
        {
            _ if !spec.gauge.holds_place => Vector::new(1.0, 0.0),
            (&[first, second, ..], _) => (sketch.joints[second] - sketch.joints[first]).direction(),
            (_, slider) => slider.map_or(Vector::new(1.0, 0.0), |slider| slider.direction),
        };
        let factor = level.conjugate().scale(scale);
        sketch.transform(-factor * sketch.joints[pivots[0]], factor);
        for _ in 0..2 {
            let lengths = self
                .problem
                .dimensions
                .read(sketch, self.layout)
                .into_iter()
                .zip(&self.variables)
                .filter(|(length, variable)| *length > 0.0 && variable.lower > 0.0);
            let misses: Vec<f64> = lengths
                .filter(|(_, variable)| variable.scale == Some(spec.size))
                .map(|(length, variable)| (variable.confine(length) / length).ln())
                .filter(|miss| *miss != 0.0)
                .collect();
            let is_held = |variable: &Variable| {
                spec.gauge.holds_size && variable.is_fixed() && variable.lower > 0.0
            };
            let held = self
                .problem
                .dimensions
                .read(sketch, self.layout)
                .into_iter()
                .zip(&self.variables)
                .find(|own| is_held(own.1));
            let mean = (misses.iter().sum::<f64>() / misses.len().max(1) as f64).exp();
            sketch.transform(
                Vector::default(),
                Vector::new(held.map_or(mean, |(length, variable)| variable.lower / length), 0.0),
            );
        }
        let outline = spec
            .regions
            .pivots_within
            .as_ref()
            .or(spec.regions.within.as_ref())
            .map(|region| region.outline());
        let mean = |points: &mut dyn ExactSizeIterator<Item = Vector>| {
            let share = (points.len() as f64).recip();
            points.fold(Vector::default(), |sum, point| sum + point.scale(share))
        };
        let shift = match outline {
            Some(outline) => {
                mean(&mut outline.into_iter())
                    - mean(&mut pivots.iter().map(|&pivot| sketch.joints[pivot]))
            }
            None => self.allowed_place(pivots[0], Vector::default()),
        };
        sketch.transform(shift, Vector::new(1.0, 0.0));
    }

    /// The nearest place to this that a fixed pivot's bounds allow.
    fn allowed_place(&self, joint: usize, place: Vector) -> Vector {
        let bounds =
            self.problem.dimensions.pivot(joint).map(|first| &self.variables[first..first + 2]);
        bounds.map_or(place, |bounds| {
            Vector::new(bounds[0].confine(place.x), bounds[1].confine(place.y))
        })
    }
}

impl Starts for Scan<'_> {
    fn propose(&self, attempt: usize, random: &mut Random) -> Option<Vec<f64>> {
        let is_drawn = self.problem.spec.origin == Origin::Drawn;
        let found = match (&self.path, &self.problem.target) {
            _ if is_drawn
                && (attempt < 8
                    || attempt.is_multiple_of(2)
                    || self.problem.dimensions.is_special
                    || !self.layout.coordinate().is_angle()) =>
            {
                None
            }
            (Some((guesser, ..)), _) => {
                self.for_four_bar(attempt, random).or_else(|| self.for_path(guesser, random))
            }
            _ if is_drawn => None,
            (_, Target::Function(function)) => self.for_function(function, random),
            _ => self.for_formulas(random),
        };
        found.or_else(|| is_drawn.then(|| self.near_sketch(attempt, random)))
    }

    fn describe(&self) -> String {
        let is_drawn = self.problem.spec.origin == Origin::Drawn;
        let scan = if self.four_bar.is_some() {
            "a scan of link ratios"
        } else {
            "a scan of random shapes"
        };
        if is_drawn { "the sketch and designs round it" } else { scan }.to_owned()
    }
}
