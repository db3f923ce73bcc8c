use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn samples() -> impl Strategy<Value = Vec<Sample>> {
    let sample = (-1.0..1.0, -1.0..1.0, 0.0..6.3, 0.0..0.95, 0.0..0.4);
    prop::collection::vec(sample, 8..16).prop_map(|values| {
        let sample = |(i, (x, y, way, slack, jitter)): (usize, (f64, f64, f64, f64, f64))| Sample {
            crank: Vector::unit(0.5 * i as f64 + jitter),
            point: Vector::new(x, y),
            tangent: Vector::unit(way).scale(slack),
            weight: 0.5 + jitter,
            heading: Vector::default(),
        };
        values.into_iter().enumerate().map(sample).collect()
    })
}

/// About half of these cannot be assembled all the way round.
fn shape() -> impl Strategy<Value = Shape> {
    (0.2..0.9, 0.5..2.0, 0.5..2.0, 0.0..6.3, prop::sample::select(&[-1.0, 1.0])).prop_map(
        |(crank, coupler, rocker, angle, branch)| Shape {
            bars: FourBar::new([1.0, crank, coupler, rocker], branch),
            ground: Vector::unit(angle),
        },
    )
}

/// The same fit as one dense least-squares problem.
fn dense_error(samples: &[Sample], shape: &Shape, can_rotate: bool) -> f64 {
    let component = |row: usize, vector: Vector| {
        let tangent = samples[row / 2].tangent;
        let along = Vector::unit(tangent.angle());
        [along.cross(vector), along.dot(vector) * (1.0 - tangent.dot(tangent)).sqrt()][row % 2]
            * samples[row / 2].weight.sqrt()
    };
    let matrix = DMatrix::from_fn(2 * samples.len(), 5 + usize::from(can_rotate), |row, column| {
        let (x, crank) = (Vector::new(1.0, 0.0), samples[row / 2].crank);
        let coupler = shape.bars.coupler_direction(shape.ground, crank);
        component(row, [x, x.left(), coupler, coupler.left(), crank, crank.left()][column])
    });
    let target = DVector::from_fn(matrix.nrows(), |row, _| component(row, samples[row / 2].point));
    let basis = matrix.qr().q();
    (&target - &basis * (basis.transpose() * &target)).norm_squared()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), ..Default::default() })]

    #[test]
    fn every_instruction_set_agrees_with_a_dense_fit(
        samples in samples(), list in prop::collection::vec(shape(), 1..30), can_rotate: bool,
    ) {
        let fit = Fit::new(&samples, can_rotate, f64::MAX);
        let mut shapes = Shapes::default();
        list.iter().for_each(|&shape| shapes.push(shape));
        for (name, arch) in architectures() {
            let mut errors = Vec::new();
            fit.scan(arch, &shapes, &mut errors);
            for (shape, error) in list.iter().zip(errors) {
                let (plain, dense) = (fit.error(shape), dense_error(&samples, shape, can_rotate));
                prop_assert_eq!(error.is_nan(), plain.is_nan(), "{}", name);
                prop_assert_eq!(plain.is_nan(), dense.is_nan());
                prop_assert!(!((error - plain).abs() > 1e-9), "{name}: {error} {plain}");
                prop_assert!(!((plain - dense).abs() > 1e-5 * dense), "{plain} {dense}");
            }
        }
    }
}
