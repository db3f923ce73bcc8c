//! The problem, as the core sees it.

use std::sync::Arc;

use kinopt_core::figure::Figure;
use kinopt_core::{
    Derivatives, Design, Form, Kind, Model, Problem, Quantities, Quantity, Random, Requirement,
    Result, Simplified, Starts, Variable, quantities,
};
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
/// A start is the best of this many random linkages.
const DRAWS: usize = 12;

quantities! {
    MAX_ERROR = Quantity::scalar("max_error", "Greatest error on 101 x 101 points, in % of the greatest |z|")
        .with_form(Form::Greatest);
    NODE_ERROR = Quantity::scalar("node_error", "Greatest error on the design points").with_form(Form::Greatest);
    RMS_ERROR = Quantity::scalar("rms_error", "Root mean square error on 101 x 101 points").with_form(Form::Norm);
    BRANCH = Quantity::scalar("branch", "The assembly with the smaller max_error");
    ASSEMBLY_MARGIN = Quantity::scalar("assembly_margin", "Length to spare before it comes apart")
        .with_form(Form::Least);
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

impl Problem for FiveBarFunction {
    fn variables(&self) -> Vec<Variable> {
        let link = |(name, help)| {
            Variable::new(name, 0.05, 20.0)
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
        quantities()
    }

    fn analyse(&self, x: &[f64], out: &mut Quantities) -> Result<()> {
        let linkage = Linkage::new(x, self.ranges);
        out.set(
            ASSEMBLY_MARGIN,
            Form::Least.combine(&linkage.assembly_pieces().map(|piece| piece.0)),
        );
        let even = self.even.errors(&linkage);
        let (branch, greatest) = better_branch(&even);
        out.set(BRANCH, branch);
        out.set(MAX_ERROR, greatest);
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
        let even = self.even.errors(&linkage);
        let (branch, _) = better_branch(&even);
        let mean = [(even.count() as f64).sqrt().recip()];
        for (quantity, factors) in
            [(MAX_ERROR, &[1.0, -1.0][..]), (NODE_ERROR, &[1.0, -1.0]), (RMS_ERROR, &mean)]
        {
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
                let lower = variable.lower.max(1e-3 * variable.upper);
                *length = lower * (variable.upper / lower).powf(random.random());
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
