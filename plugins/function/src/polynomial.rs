//! Small real polynomials, with the constant coefficient first.

use nalgebra::DMatrix;

/// The product of two quadratics.
pub(crate) fn product(a: [f64; 3], b: [f64; 3]) -> [f64; 5] {
    let mut product = [0.0; 5];
    for (i, j) in (0..3).flat_map(|i| (0..3).map(move |j| (i, j))) {
        product[i + j] += a[i] * b[j];
    }
    product
}

/// The value and the slope.
pub(crate) fn evaluate(coefficients: &[f64], x: f64) -> (f64, f64) {
    coefficients
        .iter()
        .rev()
        .fold((0.0, 0.0), |(value, slope), c| (value * x + c, slope * x + value))
}

/// The real roots, rising: the real eigenvalues of the companion matrix, refined by Newton's method.
pub(crate) fn real_roots(coefficients: &[f64]) -> Vec<f64> {
    let largest = coefficients.iter().fold(0.0, |most, c| c.abs().max(most));
    let degree = coefficients.iter().rposition(|c| c.abs() > 1e-14 * largest).unwrap_or(0);
    if degree == 0 || coefficients.iter().any(|c| !c.is_finite()) {
        return Vec::new();
    }
    let entry = |row: usize, column: usize| match column + 1 {
        next if next == degree => -coefficients[row] / coefficients[degree],
        next => f64::from(next == row),
    };
    let Some(schur) = DMatrix::from_fn(degree, degree, entry).try_schur(f64::EPSILON, 1000) else {
        return Vec::new();
    };
    let refine = |root: f64| {
        let (value, slope) = evaluate(coefficients, root);
        Some(root - value / slope)
            .filter(|&next| evaluate(coefficients, next).0.abs() < value.abs())
            .unwrap_or(root)
    };
    // A double root comes out as a pair that is barely complex.
    let eigenvalues = schur.complex_eigenvalues();
    let real = eigenvalues.iter().filter(|z| z.im.abs() <= 1e-7 * (1.0 + z.re.abs()));
    let mut roots: Vec<f64> = real.map(|z| refine(refine(z.re))).collect();
    roots.sort_by(f64::total_cmp);
    roots
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_real_roots_are_found_whatever_the_degree() {
        let roots = |a, b| {
            real_roots(&product(a, b))
                .iter()
                .map(|root| (root * 1e9).round() / 1e9)
                .collect::<Vec<_>>()
        };
        assert_eq!(roots([2.0, -3.0, 1.0], [-15.0, 2.0, 1.0]), [-5.0, 1.0, 2.0, 3.0]);
        assert_eq!(roots([1.0, 0.0, 1.0], [-4.0, 1.0, 0.0]), [4.0]);
        assert!(roots([1.0, 0.5, 1.0], [2.0, 1.0, 1.0]).is_empty());
    }
}
