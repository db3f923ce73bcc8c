//! Problems whose solutions are known.

use super::*;

/// y″ = f(y, y′), with y given at 0 and at 1.
struct SecondOrder(fn(f64, f64) -> f64, [f64; 2]);

impl Equations for SecondOrder {
    fn rates(&self, _: f64, y: &[f64], rates: &mut [f64]) {
        rates.copy_from_slice(&[y[1], self.0(y[0], y[1])]);
    }

    fn conditions(&self, end: End, y: &[f64]) -> Vec<f64> {
        vec![y[0] - self.1[usize::from(end == End::Finish)]]
    }
}

const BRATU: SecondOrder = SecondOrder(|y, _| -y.exp(), [0.0, 0.0]);

fn bratu(t: f64) -> f64 {
    let theta = (0..200).fold(1.0, |theta: f64, _| 2f64.sqrt() * (theta / 4.0).cosh());
    -2.0 * (((t - 0.5) * theta / 2.0).cosh() / (theta / 4.0).cosh()).ln()
}

fn zero(intervals: usize) -> Curve {
    Curve::even([0.0, 1.0], intervals, |_| vec![0.0; 2])
}

fn error(curve: &Curve, exact: impl Fn(f64) -> f64) -> f64 {
    curve.mesh().iter().map(|&t| (curve.at(t)[0] - exact(t)).abs()).fold(0.0, f64::max)
}

#[test]
fn halving_the_mesh_divides_the_error_by_sixteen() {
    let layer = SecondOrder(|_, slope| -20.0 * slope, [0.0, 1.0]);
    let cases: [(_, &dyn Fn(f64) -> f64, _); 2] =
        [(BRATU, &bratu, 8), (layer, &|t| (-20.0 * t).exp_m1() / (-20_f64).exp_m1(), 40)];
    for (equations, exact, coarsest) in cases {
        let errors = [1, 2, 4].map(|factor| {
            let mut curve = zero(coarsest * factor);
            collocation::solve(&equations, &mut curve, 1e-13).unwrap();
            error(&curve, exact)
        });
        assert!(
            errors.windows(2).all(|pair| ((pair[0] / pair[1]).log2() - 4.0).abs() < 0.05),
            "{errors:?}"
        );
    }
}

#[test]
fn the_mesh_gathers_in_a_thin_layer() {
    let curve =
        solve(&SecondOrder(|_, slope| -1e4 * slope, [0.0, 1.0]), zero(10), 1e-6, 20_000).unwrap();
    assert!(error(&curve, |t| -(-1e4 * t).exp_m1()) < 1e-6);
    assert!(curve.mesh()[1] < 1e-5 && curve.mesh().len() < 5000, "{}", curve.mesh().len());
}

#[test]
fn a_problem_with_no_solution_fails() {
    // Bratu's has none beyond a factor of 3.51.
    assert!(solve(&SecondOrder(|y, _| -4.0 * y.exp(), [0.0, 0.0]), zero(10), 1e-6, 1000).is_err());
    assert_eq!(solve(&BRATU, zero(4), 1e-12, 20).unwrap_err(), Failure::TooManyNodes);
}
