//! How far a tracer may go out of its way between two neighbouring points.
//!
//! ```text
//! detour = max over i of (arc from point i to point i + 1 − their distance) / size
//! ```

use kinopt_core::{Form, Guard, Quantities, Warning};

use super::fit::{DETOUR, NEAR_DETOUR};
use super::{Mode, TimedPoints};

/// The most that a search allows.
pub const MOST_DETOUR: f64 = 0.25;
/// Between points that are farther apart than this share of the size, a detour cannot be told from
/// the path's own bend: a half circle exceeds that chord by more than [`MOST_DETOUR`].
const SPARSE: f64 = 0.5;

impl TimedPoints {
    /// The distance from a point to the next.
    fn chord(&self, gap: usize) -> f64 {
        (self.target.points[gap + 1] - self.target.points[gap]).length()
    }

    pub fn is_near(&self, gap: usize) -> bool {
        self.chord(gap) <= SPARSE * self.target.size
    }

    /// The detour of an arc of this length, from a point to the next.
    pub fn detour(&self, gap: usize, arc: f64) -> f64 {
        (arc - self.chord(gap)) / self.target.size
    }

    /// From each gap's.
    pub fn measure_detours(&self, detours: &[f64], out: &mut Quantities) {
        let greatest =
            |most: f64, (_, detour): (usize, &f64)| Form::Greatest.combine(&[most, *detour]);
        out.set(DETOUR, detours.iter().enumerate().fold(0.0, greatest));
        out.set(
            NEAR_DETOUR,
            detours.iter().enumerate().filter(|(gap, _)| self.is_near(*gap)).fold(0.0, greatest),
        );
    }

    /// Given angles leave a search no room for a detour. It is `is_lazy` where few designs have one.
    pub fn detour_guard(&self, is_lazy: bool) -> Option<Guard> {
        let gaps = self.target.points.len() - 1;
        let near = (0..gaps).filter(|&gap| self.is_near(gap)).count();
        let name = if near == gaps { "detour" } else { "near_detour" };
        (self.timing.mode == Mode::Free && near > 0)
            .then(|| Guard::new(DETOUR, format!("{name} <= {MOST_DETOUR}")))
            .map(|guard| if is_lazy { guard.lazy() } else { guard })
    }

    pub fn detour_warning(&self, detours: &[f64]) -> Option<Warning> {
        // Even between far points, a path's own bend adds less than their distance.
        let allowed = |gap: usize| {
            if self.is_near(gap) { MOST_DETOUR } else { self.chord(gap) / self.target.size }
        };
        let excessive =
            detours.iter().enumerate().filter(|(gap, detour)| **detour > 1.001 * allowed(*gap));
        let (gap, detour) = excessive.max_by(|a, b| a.1.total_cmp(b.1))?;
        let message = format!(
            "Between points {} and {} the tracer leaves the path: it goes {detour:.2} times the path's size out of its way.",
            gap + 1,
            gap + 2
        );
        Some(Warning::new("detour", message))
    }
}
