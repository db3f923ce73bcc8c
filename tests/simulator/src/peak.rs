//! The greatest value of a quantity over a travel: its local maxima on the motion's mesh are refined
//! by golden-section search. See Press et al., Numerical Recipes, third edition, section 10.2.

use crate::motion::Motion;

/// The place and the value of a maximum within a bracket.
pub(crate) fn golden_section(
    height: impl Fn(f64) -> f64,
    [mut low, mut high]: [f64; 2],
    iterations: usize,
) -> (f64, f64) {
    let ratio = 0.5 * (5f64.sqrt() - 1.0);
    let probe = |at| (at, height(at));
    let mut left = probe(high - ratio * (high - low));
    let mut right = probe(low + ratio * (high - low));
    for _ in 0..iterations {
        if left.1 < right.1 {
            (low, left) = (left.0, right);
            right = probe(low + ratio * (high - low));
        } else {
            (high, right) = (right.0, left);
            left = probe(high - ratio * (high - low));
        }
    }
    if left.1 < right.1 { right } else { left }
}

impl Motion {
    /// The greatest value of a function of the input. None if that lacks a value on the mesh.
    pub fn peak(&self, travel: [f64; 2], quantity: impl Fn(f64) -> Option<f64>) -> Option<f64> {
        let mesh = self.mesh(travel);
        let finite = |input: f64| quantity(input).filter(|value| value.is_finite());
        let values: Vec<f64> = mesh.iter().map(|input| finite(*input)).collect::<Option<_>>()?;
        let around = |index: usize| [index.saturating_sub(1), (index + 1).min(mesh.len() - 1)];
        let mut maxima: Vec<usize> = (0..mesh.len())
            .filter(|&index| around(index).iter().all(|&near| values[near] <= values[index]))
            .collect();
        maxima.sort_by(|a, b| values[*b].total_cmp(&values[*a]));
        let refined = |&index: &usize| {
            let height = |input| finite(input).unwrap_or(f64::NEG_INFINITY);
            golden_section(height, around(index).map(|near| mesh[near]), 16).1.max(values[index])
        };
        // A quantity that is constant has a maximum at every other node, from rounding.
        maxima.iter().take(4).map(refined).reduce(f64::max)
    }
}
