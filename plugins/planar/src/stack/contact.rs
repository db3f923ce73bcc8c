//! Whether two shapes come near each other at any moment of the travel.
//!
//! Between two samples with distances d₀ and d₁, over which no corners move farther than δ against each
//! other, the distance is at least (d₀ + d₁ − δ)/2. Steps are halved until that bound clears (Schwarzer,
//! Saha and Latombe, "Adaptive dynamic collision checking", 2005).

use super::{Assembly, FINEST, FIRST_STEPS};
use crate::distance_between;

/// How much longer than its chord a point's path over one step may be.
const BEND: f64 = 1.1;

impl Assembly<'_, '_> {
    pub(super) fn is_assembled(&self) -> bool {
        first_steps()
            .all(|step| self.marks_at(step).iter().all(|mark| (mark.x + mark.y).is_finite()))
    }

    /// Whether two hulls, each widened so that they would touch at a distance of `reach`, come nearer
    /// than the clearance at a sample, or may come nearer than half of it between two.
    pub(super) fn come_near(&self, hulls: [&[usize]; 2], reach: f64) -> bool {
        let gap = |step: usize| (step, distance_between(hulls, self.marks_at(step)) - reach);
        let is_clear = |&(_, gap): &(usize, f64)| gap >= self.sizes.clearance;
        let samples: Vec<_> = first_steps().map(gap).take_while(is_clear).collect();
        if samples.len() <= FIRST_STEPS {
            return true;
        }
        let mut doubtful: Vec<_> = samples.windows(2).map(|pair| [pair[0], pair[1]]).collect();
        while let Some([from, to]) = doubtful.pop() {
            if from.1 + to.1 - BEND * self.closing(hulls, [from.0, to.0]) >= self.sizes.clearance {
                continue;
            }
            let middle = gap(from.0.midpoint(to.0));
            if middle.0 == from.0 || !is_clear(&middle) {
                return true;
            }
            doubtful.extend([[from, middle], [middle, to]]);
        }
        false
    }

    /// The most that a corner of one hull moves against a corner of the other, from one step to another.
    fn closing(&self, hulls: [&[usize]; 2], steps: [usize; 2]) -> f64 {
        let [before, after] = steps.map(|step| self.marks_at(step));
        let shift = |corner: usize| after[corner] - before[corner];
        let relative =
            hulls[0].iter().flat_map(|&a| hulls[1].iter().map(move |&b| shift(a) - shift(b)));
        relative
            .map(|shift| shift.dot(shift))
            .fold(0.0, |most, square| if square <= most { most } else { square })
            .sqrt()
    }
}

fn first_steps() -> impl Iterator<Item = usize> {
    (0..=FINEST).step_by(FINEST / FIRST_STEPS)
}
