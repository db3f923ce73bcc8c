//! The crank angles for a design that comes without any.

use crate::Vector;

/// The search holds a table of this many points by `STEPS` angles.
pub const MOST_ORDERED_POINTS: usize = 2000;
const STEPS: usize = 720;
const STEP: f64 = 360.0 / STEPS as f64;

/// The angles, in order and within one turn, that bring the tracing point nearest to the points.
/// `miss` gives the vector from a point to the tracer, at an angle in degrees.
pub fn nearest_angles(points: &[Vector], miss: impl Fn(f64, Vector) -> Vector) -> Vec<f64> {
    let cost = |angle: f64, point: Vector| {
        let miss = miss(angle, point);
        miss.dot(miss).min(1e200)
    };
    let first = |step: usize| cost(step as f64 * STEP, points[0]);
    let mut passes: Vec<usize> = (0..STEPS)
        .filter(|&step| first(step) <= first(step + 1).min(first(step + STEPS - 1)))
        .collect();
    passes.sort_by(|&a, &b| first(a).total_cmp(&first(b)));

    // A coupler curve passes a point at most six times.
    let ways = passes.into_iter().take(6).flat_map(|step| [(step, 1.0), (step, -1.0)]);
    let fits = ways.map(|(step, direction): (usize, f64)| {
        let around = step as f64 * STEP;
        let start = least(around - STEP, around + STEP, |angle| cost(angle, points[0]));
        let along = |travel: f64, point| cost(start + direction * travel, point);
        let mut floor = 0.0_f64;
        let refine = |(step, &point): (usize, &Vector)| {
            let around = step as f64 * STEP;
            let ceiling = (around + STEP).min(360.0 - 1e-6);
            floor = least(floor.max(around - STEP), ceiling, |travel| along(travel, point));
            start + direction * floor
        };
        let angles: Vec<f64> = assign(points, along).into_iter().zip(points).map(refine).collect();
        (angles.iter().zip(points).map(|(&angle, &point)| cost(angle, point)).sum::<f64>(), angles)
    });
    fits.min_by(|a, b| a.0.total_cmp(&b.0)).map_or_else(Vec::new, |(_, angles)| angles)
}

/// The steps of travel, never falling, with the least total cost: a dynamic programme.
fn assign(points: &[Vector], cost: impl Fn(f64, Vector) -> f64) -> Vec<usize> {
    // totals[i][s] is the least cost of the points up to i, with point i at step s or before.
    let mut totals: Vec<Vec<f64>> = Vec::with_capacity(points.len());
    for &point in points {
        let mut best = f64::INFINITY;
        let total = |step: usize| {
            let before = totals.last().map_or(0.0, |totals| totals[step]);
            best = best.min(before + cost(step as f64 * STEP, point));
            best
        };
        totals.push((0..=STEPS).map(total).collect());
    }
    let mut step = STEPS;
    let back = |totals: &Vec<f64>| {
        step = totals[..step].partition_point(|&total| total > totals[step]);
        step
    };
    let mut steps: Vec<usize> = totals.iter().rev().map(back).collect();
    steps.reverse();
    steps
}

/// Where a function with one dip between two bounds is least.
fn least(mut lower: f64, mut upper: f64, function: impl Fn(f64) -> f64) -> f64 {
    while upper - lower > 1e-10 {
        let third = (upper - lower) / 3.0;
        if function(lower + third) <= function(upper - third) {
            upper -= third;
        } else {
            lower += third;
        }
    }
    lower
}
