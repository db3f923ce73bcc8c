//! The closed-form fit. With lengths a, b, d, e, the loop's equation is
//!
//! ```text
//! cos ψ = P1 + P2·cos(θ − ψ) + P3·cos(φ − ψ) + P4·cos θ − λ1·cos(θ − φ) + λ2·cos φ
//! P1 = (d² − 1 − a² − b² − e²)/2e   P2 = a   P3 = b   P4 = a/e   λ1 = ab/e   λ2 = b/e
//! ```
//!
//! Least squares gives each P as l + m·λ1 + n·λ2. Then λ1 = P3·P4 = λ2·P2 is a quartic in λ2.

use kinopt_core::{Error, Model, Result, Solver, Stop, Task};
use nalgebra::DMatrix;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::errors::Grid;
use crate::linkage::{Linkage, Ranges};
use crate::polynomial::{evaluate, product, real_roots};
use crate::specification::FiveBarFunction;

const SEARCH: &str = "a solver that searches, such as `auto`, may still find a linkage";

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct LeastSquares {}

pub(crate) fn build(solver: LeastSquares, _: &Model) -> Result<LeastSquares> {
    Ok(solver)
}

fn five_bar(model: &Model) -> Result<&FiveBarFunction> {
    model.problem_as().ok_or_else(|| Error::new("it needs the problem `five-bar-function`"))
}

impl Solver for LeastSquares {
    fn solve(&self, task: &mut Task) -> Result<(), Stop> {
        let model = task.model();
        let (problem, mut x) = (five_bar(model)?, model.expand(task.start()));
        let ranges = Linkage::new(&x, problem.ranges).ranges;
        let unusable = |message: String| Error::new(message).with_help(SEARCH).at("solver");
        let roots = linkages(&problem.nodes, ranges).ok_or_else(|| {
            unusable(
                "the design points do not fix the four unknowns: the fit is singular".to_owned(),
            )
        })?;

        let mut faults = Vec::new();
        for lengths in &roots {
            let Some(lengths) = lengths else {
                faults.push("a length that is not positive".to_owned());
                continue;
            };
            x[..4].copy_from_slice(lengths);
            if let Some((variable, length)) =
                model.variables().iter().zip(lengths).find(|(v, x)| v.confine(**x) != **x)
            {
                faults.push(format!("`{}` = {length:.4}, outside its bounds", variable.name));
            } else if Linkage::new(&x, ranges).assembly_pieces().iter().any(|piece| piece.0 < 0.0) {
                faults.push("a linkage that cannot be assembled over the whole domain".to_owned());
            } else {
                task.evaluate(&model.space().reduce(&x))?;
            }
        }
        let usable = roots.len() - faults.len();
        if usable == 0 {
            let why = if roots.is_empty() {
                "none is real".to_owned()
            } else {
                format!("its real roots give {}", faults.join("; "))
            };
            return Err(unusable(format!("the quartic has no usable root: {why}")).into());
        }
        task.note(format!(
            "Of the quartic's {} real roots, {usable} gave a linkage that can be built.",
            roots.len()
        ));
        Ok(())
    }

    fn fits(&self, model: &Model) -> Result<()> {
        five_bar(model).and(model.require_one_objective())
    }
}

/// For each real root of the quartic, its lengths if they are positive. None if the fit is singular.
pub(crate) fn linkages(nodes: &Grid, ranges: Ranges) -> Option<Vec<Option<[f64; 4]>>> {
    let any = Linkage::new(&[1.0; 4], ranges);
    let points = nodes.errors(&any);
    let (mut terms, mut sides) =
        (DMatrix::zeros(points.count(), 4), DMatrix::zeros(points.count(), 3));
    for point in 0..points.count() {
        let [theta, phi, psi] = points.angles(point);
        terms.row_mut(point).copy_from_slice(&[1.0, theta.dot(psi), phi.dot(psi), theta.x]);
        sides.row_mut(point).copy_from_slice(&[psi.x, theta.dot(phi), -phi.x]);
    }
    let qr = terms.qr();
    qr.q_tr_mul(&mut sides);
    let triangle = Some(qr.r()).filter(|r| r.diagonal().amin() > 1e-11 * r.diagonal().amax())?;
    let fit = triangle.solve_upper_triangular(&sides.rows(0, 4))?;
    let [l, m, n] = [0, 1, 2].map(|side| fit.column(side));

    // λ2·P2 = λ1 gives λ1 = above/below. These are polynomials in λ2, as is each P times `below`.
    let (above, below) = ([0.0, l[1], n[1]], [1.0, -m[1], 0.0]);
    let p = [0, 1, 2, 3].map(|j| {
        [l[j], l[j] * below[1] + m[j] * above[1] + n[j], m[j] * above[2] + n[j] * below[1]]
    });
    let (left, right) = (product(above, below), product(p[2], p[3]));
    let lengths = |root: f64| {
        let [p1, a, b, p4] = p.map(|p| evaluate(&p, root).0 / evaluate(&below, root).0);
        let e = a / p4;
        let lengths = [a, b, (2.0 * e * p1 + 1.0 + a * a + b * b + e * e).sqrt(), e];
        lengths.iter().all(|length| length.is_finite() && *length > 0.0).then_some(lengths)
    };
    Some(
        real_roots(&std::array::from_fn::<_, 5, _>(|i| left[i] - right[i]))
            .into_iter()
            .map(lengths)
            .collect(),
    )
}
