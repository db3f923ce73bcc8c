//! Two smooth functions of one variable as piecewise polynomials, to about twelve digits.
//!
//! Each piece interpolates at Chebyshev's points, and is halved until its last coefficients are as small
//! as rounding (Trefethen, "Approximation Theory and Approximation Practice", 2013, chapter 3).

use std::f64::consts::PI;
use std::sync::LazyLock;

const TERMS: usize = 14;
const TOLERANCE: f64 = 1e-12;
/// Halving stops at these, where a function is singular or noisy.
const MOST_HALVINGS: u32 = 16;
const MOST_PIECES: usize = 4000;

/// Gives both functions at each of some rising places.
pub(super) type Sampler<'a> = dyn Fn(&[f64; TERMS]) -> [[f64; 2]; TERMS] + Send + Sync + 'a;

/// For each Chebyshev polynomial: its values at the points, and its coefficients as powers.
static BASIS: LazyLock<[[[f64; TERMS]; 2]; TERMS]> = LazyLock::new(|| {
    let mut powers = [[0.0; TERMS]; TERMS];
    (powers[0][0], powers[1][1]) = (1.0, 1.0);
    for order in 2..TERMS {
        let raised =
            |power: usize| power.checked_sub(1).map_or(0.0, |lower| powers[order - 1][lower]);
        powers[order] = std::array::from_fn(|power| 2.0 * raised(power) - powers[order - 2][power]);
    }
    let angle = |point: usize| PI * (1.0 - (point as f64 + 0.5) / TERMS as f64);
    std::array::from_fn(|order| {
        [std::array::from_fn(|point| (order as f64 * angle(point)).cos()), powers[order]]
    })
});

#[derive(Debug)]
struct Piece {
    middle: f64,
    /// 1 over half its width.
    stretch: f64,
    powers: [[f64; 2]; TERMS],
    /// The second function's integral up to the middle.
    integral: f64,
}

impl Piece {
    /// With the size of each function, and of its last coefficients.
    fn fit([from, to]: [f64; 2], sample: &Sampler) -> (Self, [[f64; 2]; 2]) {
        let (middle, half) = (0.5 * (from + to), 0.5 * (to - from));
        let values = sample(&BASIS[1][0].map(|point| middle + half * point));
        let (mut powers, mut sizes) = ([[0.0; 2]; TERMS], [[0.0_f64; 2]; 2]);
        for function in 0..2 {
            for (order, [at_points, as_powers]) in BASIS.iter().enumerate() {
                // Less the first value, so that a constant has no other term.
                let terms = values
                    .iter()
                    .zip(at_points)
                    .map(|(value, basis)| (value[function] - values[0][function]) * basis);
                let mean = terms.sum::<f64>() / TERMS as f64;
                let coefficient = if order == 0 { mean + values[0][function] } else { 2.0 * mean };
                powers
                    .iter_mut()
                    .zip(as_powers)
                    .for_each(|(own, part)| own[function] += coefficient * part);
                sizes[function][0] += coefficient.abs();
                sizes[function][1] += if order + 2 >= TERMS { coefficient.abs() } else { 0.0 };
            }
        }
        (Self { middle, stretch: half.recip(), powers, integral: 0.0 }, sizes)
    }

    /// The second function's integral from the middle.
    fn integral_to(&self, place: f64) -> f64 {
        let x = (place - self.middle) * self.stretch;
        let terms = self.powers.iter().enumerate().rev();
        terms.fold(0.0, |sum, (power, own)| sum * x + own[1] / (power + 1) as f64)
            * (place - self.middle)
    }
}

#[derive(Debug)]
pub(super) struct Table {
    /// Where each piece but the last ends.
    joins: Vec<f64>,
    pieces: Vec<Piece>,
}

impl Table {
    /// It begins with `count` equal pieces. Errors below the tolerance times `floors` do not matter.
    pub(super) fn new(
        [from, to]: [f64; 2],
        count: usize,
        floors: [f64; 2],
        sample: &Sampler,
    ) -> Self {
        let edge = |index: usize| from + (to - from) * index as f64 / count as f64;
        let mut pending: Vec<_> =
            (0..count).rev().map(|index| ([edge(index), edge(index + 1)], 0)).collect();
        let (mut table, mut integral) = (Self { joins: Vec::new(), pieces: Vec::new() }, 0.0);
        while let Some(([from, to], halvings)) = pending.pop() {
            let (mut piece, sizes) = Piece::fit([from, to], sample);
            let is_rough = sizes
                .iter()
                .zip(floors)
                .any(|([size, tail], floor)| !(*tail <= TOLERANCE * size.max(floor)));
            let is_void = sizes[0][0].is_nan() && halvings >= MOST_HALVINGS / 2;
            if is_rough && !is_void && halvings < MOST_HALVINGS && table.pieces.len() < MOST_PIECES
            {
                pending.extend(
                    [[piece.middle, to], [from, piece.middle]].map(|half| (half, halvings + 1)),
                );
                continue;
            }
            piece.integral = integral - piece.integral_to(from);
            integral = piece.integral + piece.integral_to(to);
            table.joins.extend((!pending.is_empty()).then_some(to));
            table.pieces.push(piece);
        }
        table
    }

    #[inline]
    fn piece(&self, place: f64) -> &Piece {
        &self.pieces[self.joins.partition_point(|&join| join <= place)]
    }

    /// Both functions and their derivatives below order `N`, by Horner's rule.
    #[inline]
    pub(super) fn at<const N: usize>(&self, place: f64) -> [[f64; 2]; N] {
        let piece = self.piece(place);
        let (x, mut sums) = ((place - piece.middle) * piece.stretch, [[0.0; 2]; N]);
        for power in piece.powers.iter().rev() {
            for order in (0..N).rev() {
                let added = if order == 0 { *power } else { sums[order - 1] };
                sums[order] = [0, 1].map(|function| sums[order][function] * x + added[function]);
            }
        }
        let mut factor = 1.0;
        for (order, sum) in sums.iter_mut().enumerate().skip(1) {
            factor *= order as f64 * piece.stretch;
            *sum = sum.map(|value| factor * value);
        }
        sums
    }

    /// The second function's integral from the table's start.
    pub(super) fn integral(&self, place: f64) -> f64 {
        self.piece(place).integral + self.piece(place).integral_to(place)
    }

    /// Where the pieces meet. They crowd where the functions change quickly.
    pub(super) fn joins(&self) -> &[f64] {
        &self.joins
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_has_the_values_the_derivatives_and_the_integral_even_near_a_pole() {
        let table = Table::new([0.0, 3.0], 2, [0.0; 2], &|places| {
            places.map(|x| [1.0 / (3.01 - x), x.cos()])
        });
        for x in (0..=300).map(|step| f64::from(step) / 100.0) {
            let [value, slope, bend] = table.at(x);
            assert!(
                (value[0] * (3.01 - x) - 1.0).abs() < 1e-11 && (value[1] - x.cos()).abs() < 1e-12
            );
            assert!(
                (slope[0] * (3.01 - x).powi(2) - 1.0).abs() < 1e-9
                    && (bend[1] + x.cos()).abs() < 1e-5
            );
            assert!((table.integral(x) - x.sin()).abs() < 1e-12);
        }
    }
}
