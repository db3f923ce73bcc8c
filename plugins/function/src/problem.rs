//! The problem, as the core sees it.

use std::sync::Arc;

use kinopt_core::figure::Figure;
use kinopt_core::{
    Derivatives, Design, Form, Guard, Kind, Model, Problem, Quantities, Quantity, Requirement,
    Result, Simplified, Starts, Variable, Warning,
};
use kinopt_planar::jamming_warning;

use crate::errors::{Grid, better_branch};
use crate::linkage::Linkage;
use crate::quantities::*;
use crate::specification::{FINE, FiveBarFunction, LONGEST};
use crate::starts::Proposer;
use crate::surface::Spacing;

/// Points on a side of the grid that a search tries first.
const COARSE: usize = 11;
/// The series holds every so many points of the even grid.
const STRIDE: usize = 4;
/// A search keeps this share of each swing. A linkage that hardly moves is nearly linear, so its error
/// is small, but no one could read its output.
const LEAST_SWING: f64 = 0.5;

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
        let (linkage, wants_gradients) = (Linkage::new(x, self.ranges), out.wants_gradients());
        if let Some(rows) = out.rows(ASSEMBLY_MARGIN) {
            linkage
                .assembly_pieces()
                .iter()
                .for_each(|(margin, derivatives)| rows.push(*margin, derivatives));
        }
        if let Some(rows) = out.rows(SWING_KEPT) {
            linkage
                .swing_pieces(self.ranges)
                .iter()
                .for_each(|(share, derivatives)| rows.push(*share, derivatives));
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
                let derivatives = if wants_gradients {
                    errors.derivatives(point, branch, error)
                } else {
                    Default::default()
                };
                factors.iter().for_each(|factor| {
                    rows.push(factor * error, &derivatives.map(|slope| factor * slope))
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
