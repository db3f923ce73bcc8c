//! The collocation equations on one mesh, and damped Newton steps on them.
//!
//! On each interval the solution is the cubic that has the right slope at both ends. It must have
//! the right slope in the middle too, which gives Simpson's rule and the fourth order.

use super::banded::Banded;
use super::{Curve, End, Equations, Failure, differences};

const MOST_ITERATIONS: usize = 16;
const MOST_HALVINGS: i32 = 8;

struct Residuals {
    /// The conditions at the start, those of each interval, and the conditions at the end.
    all: Vec<f64>,
    /// How many belong to the start.
    first: usize,
    middles: Vec<f64>,
}

/// Also brings the curve's rates up to date.
fn residuals(equations: &impl Equations, curve: &mut Curve) -> Residuals {
    let (n, last) = (curve.dimension, curve.mesh.len() - 1);
    for (node, rates) in curve.rates.chunks_mut(n).enumerate() {
        equations.rates(curve.mesh[node], &curve.values[node * n..][..n], rates);
    }
    let mut all = equations.conditions(End::Start, curve.node(0));
    let (first, mut middles, mut rate) = (all.len(), Vec::with_capacity(last * n), vec![0.0; n]);
    for (interval, ends) in curve.mesh.windows(2).enumerate() {
        let (h, y, f) =
            (ends[1] - ends[0], &curve.values[interval * n..], &curve.rates[interval * n..]);
        middles.extend((0..n).map(|i| 0.5 * (y[i] + y[n + i]) - h / 8.0 * (f[n + i] - f[i])));
        equations.rates(ends[0] + 0.5 * h, &middles[interval * n..], &mut rate);
        all.extend((0..n).map(|i| y[n + i] - y[i] - h / 6.0 * (f[i] + 4.0 * rate[i] + f[n + i])));
    }
    all.extend(equations.conditions(End::Finish, curve.node(last)));
    assert_eq!(
        all.len(),
        curve.values.len(),
        "there must be one boundary condition for each unknown"
    );
    Residuals { all, first, middles }
}

fn jacobian(equations: &impl Equations, curve: &Curve, residuals: &Residuals) -> Option<Banded> {
    let (n, last, first) = (curve.dimension, curve.mesh.len() - 1, residuals.first);
    let mut matrix = Banded::new(residuals.all.len(), n + first - 1, 2 * n - first - 1);
    for (end, node, top) in [(End::Start, 0, 0), (End::Finish, last, first + last * n)] {
        let count = equations.conditions(end, curve.node(node)).len();
        let mut derivatives = vec![0.0; count * n];
        differences(curve.node(node), &mut derivatives, |y, out| {
            out.copy_from_slice(&equations.conditions(end, y))
        });
        derivatives
            .iter()
            .enumerate()
            .for_each(|(entry, &slope)| matrix.set(top + entry / n, node * n + entry % n, slope));
    }

    let [mut left, mut middle, mut right] = [(); 3].map(|()| vec![0.0; n * n]);
    equations.derivatives(curve.mesh[0], curve.node(0), &mut right);
    for (interval, ends) in curve.mesh.windows(2).enumerate() {
        let h = ends[1] - ends[0];
        std::mem::swap(&mut left, &mut right);
        equations.derivatives(
            ends[0] + 0.5 * h,
            &residuals.middles[interval * n..][..n],
            &mut middle,
        );
        equations.derivatives(ends[1], curve.node(interval + 1), &mut right);
        for (node, sign, own) in [(interval, -1.0, &left), (interval + 1, 1.0, &right)] {
            for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
                let chained: f64 = (0..n).map(|k| middle[i * n + k] * own[k * n + j]).sum();
                let slope = sign * (f64::from(i == j) + h * h / 12.0 * chained)
                    - h / 6.0 * (own[i * n + j] + 2.0 * middle[i * n + j]);
                matrix.set(first + interval * n + i, node * n + j, slope);
            }
        }
    }
    matrix.factorised()
}

/// Solves the equations on the curve's mesh, until a step changes it by less than `tolerance`.
pub(super) fn solve(
    equations: &impl Equations,
    curve: &mut Curve,
    tolerance: f64,
) -> Result<(), Failure> {
    let mut found = residuals(equations, curve);
    for _ in 0..MOST_ITERATIONS {
        let matrix = jacobian(equations, curve, &found).ok_or(Failure::Singular)?;
        let correction = |found: &Residuals| {
            let mut correction = found.all.clone();
            matrix.solve(&mut correction);
            correction
        };
        let (step, from) = (correction(&found), curve.values.clone());
        let reached: Vec<f64> =
            from.iter().zip(&step).map(|(y, d)| y.abs().max((y - d).abs())).collect();
        let sizes = curve.sizes(&reached);
        let length = |step: &[f64]| {
            let squares = step.iter().zip(sizes.iter().cycle()).map(|(d, size)| (d / size).powi(2));
            (squares.sum::<f64>() / step.len() as f64).sqrt()
        };

        // Deuflhard's test: the next correction, by the same matrix, must be shorter than this one.
        let (whole, mut left) = (length(&step), f64::NAN);
        let is_accepted = (0..=MOST_HALVINGS).map(|halvings| 0.5_f64.powi(halvings)).any(|share| {
            curve
                .values
                .iter_mut()
                .zip(from.iter().zip(&step))
                .for_each(|(y, (from, d))| *y = from - share * d);
            found = residuals(equations, curve);
            left = length(&correction(&found));
            left <= (1.0 - 0.25 * share) * whole || left < tolerance
        });
        if !is_accepted {
            break;
        } else if left < tolerance {
            return Ok(());
        }
    }
    Err(Failure::Diverged)
}
