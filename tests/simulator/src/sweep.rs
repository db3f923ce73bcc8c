//! The least clearance between moving lines and a region, by branch and bound.
//!
//! If no end of a line moves further than m between two inputs, at which the clearances are c₀ and c₁,
//! the clearance between them is at least (c₀ + c₁ − m) / 2. See Shubert, SIAM Journal on Numerical
//! Analysis 9 (1972).

use crate::motion::{Motion, interpolate};
use crate::plane::{Point, length};
use crate::position::Position;
use crate::region::Region;

struct Sample {
    input: f64,
    line: [Point; 2],
    clearance: f64,
}

impl Motion {
    /// The true clearance is less than the one found by at most this share of the size.
    pub const RESOLUTION: f64 = 2e-4;

    /// The least clearance of the line between two joints, which is negative if it enters the region.
    /// None if the mechanism cannot make that travel.
    pub fn clearance(&self, travel: [f64; 2], ends: [&str; 2], region: &Region) -> Option<f64> {
        let mechanism = self.mechanism();
        let (ends, resolution) =
            (ends.map(|name| mechanism.joint(name)), Self::RESOLUTION * mechanism.size());
        let sample = |input: f64| {
            let (nodes, reduced, _) = self.locate(input)?;
            let position = Position { mechanism, at: interpolate(mechanism, nodes, reduced) };
            let line = ends.map(|joint| position.place(joint));
            Some(Sample { input, line, clearance: region.clearance(line) })
        };
        let mut ahead: Vec<Sample> =
            self.mesh(travel).into_iter().rev().map(sample).collect::<Option<_>>()?;
        let mut least = ahead.iter().fold(f64::INFINITY, |least, at| least.min(at.clearance));
        let mut last = ahead.pop()?;
        while let Some(next) = ahead.pop() {
            // A path is hardly longer than its chord, since the mesh follows its curvature.
            let [a, b] = [0, 1].map(|end| 1.1 * length(next.line[end] - last.line[end]));
            let bound = 0.5 * (last.clearance + next.clearance - a.max(b));
            let input = 0.5 * (last.input + next.input);
            let can_split = last.input < input && input < next.input;
            if bound < least - resolution && least > -resolution && can_split {
                let middle = sample(input)?;
                least = least.min(middle.clearance);
                ahead.extend([next, middle]);
            } else {
                last = next;
            }
        }
        Some(least)
    }
}
