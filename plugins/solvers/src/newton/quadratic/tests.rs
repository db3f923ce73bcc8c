//! A convex programme is solved if no feasible step is better, so random ones are tried.

use kinopt_core::Random;
use rand::{Rng, SeedableRng};

use super::*;

const DAMPING: f64 = 0.3;

fn programme(random: &mut Random) -> Programme {
    let (shared, ordered) = (random.random_range(1..5), random.random_range(0..6));
    let size = shared + ordered;
    let mut programme = Programme { shared, ordered, ..Programme::default() };
    programme.clear();
    let mut draw =
        |count: usize| (0..count).map(|_| random.random_range(-1.0..1.0)).collect::<Vec<f64>>();
    for row in 0..size + 2 {
        programme.add_square(1.0, &draw(shared), (row < ordered).then(|| (row, draw(1)[0])));
    }
    programme.gradient = draw(size);
    programme.x = draw(size);
    programme.x[shared..].sort_by(f64::total_cmp);
    (programme.bounds, programme.scales) = (vec![(-1.0, 1.0); size], vec![1.0; size]);
    for _ in 0..3 {
        programme.limits.push(Limit { value: -0.2 * draw(1)[0].abs(), ..Limit::default() });
        programme.jacobian.extend(draw(shared));
    }
    programme
}

fn breach(programme: &Programme, step: &[f64]) -> f64 {
    let x: Vec<f64> = programme.x.iter().zip(step).map(|(x, d)| x + d).collect();
    let disorder = x[programme.shared..].windows(2).map(|pair| pair[0] - pair[1]);
    let mut worst = x.iter().map(|x| x.abs() - 1.0).chain(disorder).fold(0.0, f64::max);
    let (shared, ordered) = step.split_at(programme.shared);
    programme.changes(shared, ordered, |i, change| {
        worst = worst.max(programme.limits[i].value + change)
    });
    worst
}

#[test]
fn no_feasible_step_is_better() {
    let mut random = Random::seed_from_u64(3);
    let mut rivals = 0;
    for _ in 0..300 {
        let programme = programme(&mut random);
        let cost = |step: &[f64]| programme.change(step) + 0.5 * DAMPING * dot(step, step);
        let (mut solver, mut step) = (QuadraticSolver::default(), Step::default());
        assert!(solver.solve(&programme, DAMPING, &mut step, &|| false));
        assert!(breach(&programme, &step.change) < 1e-12);
        for _ in 0..300 {
            let shake = |d: &f64| {
                d * 0.99 + random.random_range(-0.01..0.01) * f64::from(random.random_bool(0.4))
            };
            let rival: Vec<f64> = step.change.iter().map(shake).collect();
            if breach(&programme, &rival) == 0.0 {
                assert!(cost(&step.change) <= cost(&rival) + 1e-12);
                rivals += 1;
            }
        }
    }
    assert!(rivals > 10_000);
}
