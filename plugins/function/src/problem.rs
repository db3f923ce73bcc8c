//! The problem, as the core sees it.

use std::sync::Arc;

use kinopt_core::figure::Figure;
use kinopt_core::{
    Derivatives, Design, Form, Guard, Kind, Model, Problem, Quantities, Quantity, Random,
    Requirement, Result, Simplified, Starts, Variable, Warning, quantities,
};
use kinopt_planar::jamming_warning;
use rand::Rng;

use crate::errors::{Errors, Grid};
use crate::least_squares;
use crate::linkage::{Linkage, Ranges};
use crate::surface::{Spacing, Surface};

/// Points on a side of the even grid, and of the one that a search tries first.
pub(crate) const FINE: usize = 101;
const COARSE: usize = 11;
/// The series holds every so many points of the even grid.
const STRIDE: usize = 4;
/// The default bound on a link, with the ground link as 1.
const LONGEST: f64 = 20.0;
/// A start is the best of this many random linkages.
const DRAWS: usize = 12;
/// A search keeps this share of each swing. A linkage that hardly moves is nearly linear, so its error
/// is small, but no one could read its output.
const LEAST_SWING: f64 = 0.5;

quantities! {
    MAX_ERROR = Quantity::scalar("max_error", "Greatest error on 101 x 101 points, in % of the greatest |z|").with_unit("%")
        .with_form(Form::Greatest);
    RANGE_ERROR = Quantity::scalar("range_error", "The same in % of the range of z, which no constant in the function changes").with_unit("%")
        .with_form(Form::Greatest);
    NODE_ERROR = Quantity::scalar("node_error", "Greatest error on the design points").with_unit("%").with_form(Form::Greatest);
    RMS_ERROR = Quantity::scalar("rms_error", "Root mean square error on 101 x 101 points").with_unit("%").with_form(Form::Norm);
    BRANCH = Quantity::scalar("branch", "The assembly with the smaller max_error");
    ASSEMBLY_MARGIN = Quantity::scalar("assembly_margin", "Length to spare before it comes apart")
        .with_form(Form::Least).with_scale(1.0);
    SWING_KEPT = Quantity::scalar("swing_kept", "With vary_angles: the least of the swings, each over the one given")
        .with_form(Form::Least).with_scale(1.0);
    ERROR_SURFACE = Quantity::series("error_surface", "z made less z wanted on 26 x 26 points, y running fastest");
}

#[derive(Clone)]
pub(crate) struct FiveBarFunction {
    pub(crate) surface: Surface,
    pub(crate) ranges: Ranges,
    pub(crate) vary_angles: Option<f64>,
    pub(crate) nodes: Arc<Grid>,
    pub(crate) even: Arc<Grid>,
}

/// The better branch, and its greatest error.
pub(crate) fn better_branch(errors: &Errors) -> (f64, f64) {
    let [left, right] = errors.greatest();
    if right < left { (-1.0, right) } else { (1.0, left) }
}

impl FiveBarFunction {
    /// Turns per cent of the greatest |z| into per cent of the range of z.
    fn to_range(&self) -> f64 {
        100.0 / self.surface.percent_of_range()
    }
}

impl Problem for FiveBarFunction {
    fn variables(&self) -> Vec<Variable> {
        let link = |(name, help)| {
            Variable::new(name, 0.05, LONGEST)
                .with_kind(Kind::Length)
                .with_start(2.0)
                .with_scale(2.0)
                .with_help(help)
        };
        let mut variables = Vec::from(
            [
                ("first", "The link that stands for x, with the ground link as 1"),
                ("second", "The link on its tip, which stands for y"),
                ("coupler", "From the second link to the output"),
                ("output", "The link that stands for z"),
            ]
            .map(link),
        );
        if let Some(freedom) = self.vary_angles {
            for (angle, range) in ["theta", "phi", "psi"].into_iter().zip(self.ranges) {
                let end = |(end, usual): (&str, f64)| {
                    let variable =
                        Variable::new(format!("{angle}_{end}"), usual - freedom, usual + freedom);
                    variable.with_scale(60.0).with_help("An end of an angle's range")
                };
                variables.extend(["start", "end"].into_iter().zip(range).map(end));
            }
        }
        variables
    }

    fn quantities(&self) -> Vec<Quantity> {
        let mut quantities = quantities();
        quantities[SWING_KEPT].is_reported = self.vary_angles.is_some();
        quantities
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        let linkage = Linkage::new(x, self.ranges);
        out.set(
            ASSEMBLY_MARGIN,
            Form::Least.combine(&linkage.assembly_pieces().map(|piece| piece.0)),
        );
        let even = self.even.errors(&linkage);
        let may_bracket = !out.is_for_report() && out.get(ASSEMBLY_MARGIN) > 0.0;
        let bracketed = may_bracket.then(|| even.bracketed()).flatten();
        let (branch, greatest) = bracketed.unwrap_or_else(|| better_branch(&even));
        out.set(BRANCH, branch);
        out.set(MAX_ERROR, greatest);
        out.set(RANGE_ERROR, greatest * self.to_range());
        out.set(
            SWING_KEPT,
            Form::Least.combine(&linkage.swing_pieces(self.ranges).map(|piece| piece.0)),
        );
        if out.wants(NODE_ERROR) {
            out.set(NODE_ERROR, self.nodes.errors(&linkage).greatest()[usize::from(branch < 0.0)]);
        }
        if out.wants(RMS_ERROR) {
            let sum: f64 = (0..even.count()).map(|point| even.at(point, branch).powi(2)).sum();
            out.set(RMS_ERROR, (sum / even.count() as f64).sqrt());
        }
        let [rows, columns] = self.even.counts();
        let points = (0..rows)
            .step_by(STRIDE)
            .flat_map(|row| (row * columns..(row + 1) * columns).step_by(STRIDE));
        out.set_series(ERROR_SURFACE, points.map(|point| even.at(point, branch)));
        Ok(())
    }

    fn requirements(&self) -> Vec<Requirement> {
        vec![Requirement::new(
            "assembly",
            ASSEMBLY_MARGIN,
            "the linkage cannot be assembled over the whole domain",
        )]
    }

    fn default_objective(&self) -> Option<String> {
        Some("max_error".to_owned())
    }

    /// The least error often lies at a dead centre, where the output is no longer driven.
    fn default_constraints(&self) -> Vec<String> {
        vec!["assembly_margin >= 0.01".to_owned()]
    }

    fn guards(&self) -> Vec<Guard> {
        let guard = |_| Guard::new(SWING_KEPT, format!("swing_kept >= {LEAST_SWING}"));
        self.vary_angles.map(guard).into_iter().collect()
    }

    fn warnings(&self, x: &[f64], quantities: &Quantities) -> Vec<Warning> {
        let kept = quantities.get(SWING_KEPT);
        let idle = (kept < 0.999 * LEAST_SWING).then(|| {
            let message = format!("An angle keeps only {:.1} % of the swing that was given, so its link hardly moves.", 100.0 * kept);
            Warning::new("small-swing", message)
        });
        jamming_warning(Linkage::new(x, self.ranges).min_transmission())
            .into_iter()
            .chain(idle)
            .collect()
    }

    fn write_design(&self, x: &[f64]) -> Design {
        let mut design = Design::from_variables(&self.variables(), x);
        design.set(
            "branch",
            better_branch(&self.even.errors(&Linkage::new(x, self.ranges))).0 as i64,
        );
        design
    }

    fn figures(&self, x: &[f64], quantities: &Quantities) -> Vec<Figure> {
        self.draw(x, quantities)
    }

    fn differentiate(&self, x: &[f64], out: &mut Derivatives) {
        let (linkage, wants_slopes) = (Linkage::new(x, self.ranges), out.wants_slopes());
        if let Some(rows) = out.rows(ASSEMBLY_MARGIN) {
            linkage
                .assembly_pieces()
                .iter()
                .for_each(|(margin, slopes)| rows.push(*margin, slopes));
        }
        if let Some(rows) = out.rows(SWING_KEPT) {
            linkage
                .swing_pieces(self.ranges)
                .iter()
                .for_each(|(share, slopes)| rows.push(*share, slopes));
        }
        let even = self.even.errors(&linkage);
        let (branch, _) = better_branch(&even);
        let to_range = [self.to_range(), -self.to_range()];
        let mean = [(even.count() as f64).sqrt().recip()];
        for (quantity, factors) in [
            (MAX_ERROR, &[1.0, -1.0][..]),
            (RANGE_ERROR, &to_range),
            (NODE_ERROR, &[1.0, -1.0]),
            (RMS_ERROR, &mean),
        ] {
            let Some(rows) = out.rows(quantity) else { continue };
            let nodes = (quantity == NODE_ERROR).then(|| self.nodes.errors(&linkage));
            let errors = nodes.as_ref().unwrap_or(&even);
            for point in 0..errors.count() {
                let error = errors.at(point, branch);
                let slopes = if wants_slopes {
                    errors.slopes(point, branch, error)
                } else {
                    Default::default()
                };
                factors.iter().for_each(|factor| {
                    rows.push(factor * error, &slopes.map(|slope| factor * slope))
                });
            }
        }
    }

    fn starts<'a>(&'a self, model: &'a Model) -> Option<Box<dyn Starts + 'a>> {
        Some(Box::new(Proposer { problem: self, model }))
    }

    fn simplified(&self) -> Option<Simplified> {
        let grid = |spacing, counts| {
            Grid::new(&self.surface, spacing, counts, self.ranges).ok().map(Arc::new)
        };
        let even = grid(Spacing::Equal, [COARSE; 2]).filter(|_| self.even.counts() == [FINE; 2])?;
        let is_small = self.nodes.counts().iter().product::<usize>() <= COARSE * COARSE;
        let nodes = if is_small { self.nodes.clone() } else { even.clone() };
        Some(Simplified::new(Self { even, nodes, ..self.clone() }, <[f64]>::to_vec))
    }
}

struct Proposer<'a> {
    problem: &'a FiveBarFunction,
    model: &'a Model,
}

impl Starts for Proposer<'_> {
    fn propose(&self, attempt: usize, random: &mut Random) -> Option<Vec<f64>> {
        let (Self { problem, model }, variables) = (self, self.model.variables());
        let mut drafts = Vec::new();
        let ends = |random: &mut Random| {
            model.expand(&if attempt == 0 {
                model.space().start()
            } else {
                model.space().sample(random)
            })
        };
        // The closed form is the same every time, unless the ranges vary.
        if attempt == 0 || (problem.vary_angles.is_some() && attempt.is_multiple_of(2)) {
            let x = ends(random);
            let fits =
                least_squares::linkages(&problem.nodes, Linkage::new(&x, problem.ranges).ranges);
            drafts.extend(
                fits.into_iter().flatten().flatten().map(|lengths| [&lengths, &x[4..]].concat()),
            );
        }
        for _ in 0..DRAWS {
            let mut x = ends(random);
            for (length, variable) in x[..4].iter_mut().zip(variables) {
                let upper =
                    if variable.is_unbounded() { variable.lower + LONGEST } else { variable.upper };
                let lower = variable.lower.max(1e-3 * upper);
                *length = lower * (upper / lower).powf(random.random());
            }
            // The coupler that makes it exact in the middle of the domain.
            let linkage = Linkage::new(&x, problem.ranges);
            let [theta, phi] = linkage.inputs([0.5; 2]);
            let psi =
                crate::linkage::direction(linkage.ranges[2], problem.surface.level([0.5; 2]).ok()?);
            x[2] = (linkage.span(theta, phi) - psi.scale(linkage.output)).length();
            drafts.push(x);
        }
        let scored = drafts.into_iter().map(|mut x| {
            x.iter_mut()
                .zip(variables)
                .for_each(|(value, variable)| *value = variable.confine(*value));
            (better_branch(&problem.even.errors(&Linkage::new(&x, problem.ranges))).1.abs(), x)
        });
        scored.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, x)| x)
    }

    fn describe(&self) -> String {
        "the least-squares design and random linkages".to_owned()
    }
}
