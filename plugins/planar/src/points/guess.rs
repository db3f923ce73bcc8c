//! Plausible crank angles for points that come without any.

use std::f64::consts::TAU;

use kinopt_core::Random;
use rand::Rng;

use super::Points;
use crate::Vector;

/// The shape of the path, as far as it hints at the crank's speed.
pub struct Guesser {
    /// From each point to the next, and from the last back to the first.
    chords: Vec<f64>,
    /// How far the path turns along each chord, in radians.
    bends: Vec<f64>,
    tangents: Vec<Vector>,
    /// The closing chord's share of the whole way round.
    opening: f64,
}

impl Guesser {
    pub fn new(target: &Points) -> Self {
        let (points, count) = (&target.points, target.points.len());
        let steps: Vec<Vector> = (0..count)
            .map(|index| (points[(index + 1) % count] - points[index]).scale(1.0 / target.size))
            .collect();
        let chords: Vec<f64> = steps.iter().map(|step| step.length().max(1e-12)).collect();
        let way = |index: usize| steps[index].scale(1.0 / chords[index]);

        // The direction of the circle through three points, which is right for uneven spacing too.
        let tangent = |index: usize| {
            let (before, after) = (index.saturating_sub(1), index.min(count - 2));
            let sum = way(before).scale(chords[after]) + way(after).scale(chords[before]);
            sum.scale(1.0 / sum.length().max(1e-300))
        };
        let tangents: Vec<Vector> = (0..count).map(tangent).collect();
        let bend = |index: usize| {
            let ends = [tangents[index], tangents[(index + 1) % count]];
            ends.iter().map(|end| (end.conjugate() * way(index)).angle().abs()).sum()
        };
        let opening = chords[count - 1] / chords.iter().sum::<f64>();
        Self { bends: (0..count).map(bend).collect(), chords, tangents, opening }
    }

    /// The path's direction at a point.
    pub fn tangent(&self, index: usize) -> Vector {
        self.tangents[index]
    }

    /// Crank angles in degrees, from zero, which turn in one of two `directions`. A crank that need not
    /// make a `full_turn` gets shorter swings.
    ///
    /// The points may be evenly spaced in time or in distance, and a coupler point slows down in a
    /// bend: on an ellipse the time for a step is exactly chord^⅔·bend^⅓. Each guess mixes these
    /// rules at random, and lets the pace drift.
    pub fn guess(&self, directions: [f64; 2], full_turn: bool, random: &mut Random) -> Vec<f64> {
        let count = self.chords.len();
        let trust = (random.random::<f64>() * 2.0).min(1.0);
        let by_bend = random.random_range(0.0..0.5);
        let drift = 0.5 * random.random::<f64>();
        let mut wave = Vector::unit(random.random_range(0.0..TAU)).scale(drift);
        let advance = Vector::unit(random.random_range(0.5..2.0) * TAU / count as f64);
        let step = |(chord, bend): (&f64, &f64)| {
            wave = wave * advance;
            let rule = chord.ln() * (1.0 - by_bend) + (bend + 0.5 * chord).ln() * by_bend;
            // A repeated point takes no time by any rule.
            if *chord < 1e-9 { 1e-9 } else { (trust * rule + wave.x).exp() }
        };
        let steps: Vec<f64> = self.chords.iter().zip(&self.bends).map(step).collect();

        let open: f64 = steps[..count - 1].iter().sum();
        let closed_share = open / (open + steps[count - 1]);
        let looks_closed = random.random::<f64>() > 3.0 * self.opening;
        let share = if looks_closed {
            closed_share
        } else if !full_turn && random.random() {
            random.random_range(0.04..0.4)
        } else {
            random.random_range(0.1..=(1.0 - 0.5 * self.opening))
        };
        let gain = directions[random.random_range(0..2)] * share * (360.0 - 1e-6) / open;
        let mut travel = 0.0;
        let angle = |step: &f64| {
            let angle = gain * travel;
            travel += step;
            angle
        };
        steps.iter().map(angle).collect()
    }
}
