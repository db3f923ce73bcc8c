//! Judging a step by the ratio of its actual gain to the expected one, and a descent by its recent steps.

use kinopt_core::Ending;

/// A step is taken if it gains this share of what was expected. More would refuse steps that do gain.
const LEAST_RATIO: f64 = 1e-4;
/// A step multiplies the damping by at least this. Nielsen's third is safer, and costs more steps.
const LEAST_DAMPING_FACTOR: f64 = 0.1;
/// It has converged after this many negligible steps in a row. With fewer, one short step could end it.
const QUIET_STEPS: usize = 3;
/// It ends after this many refusals in a row, by when the damping has grown by 2⁹¹.
const MOST_REFUSALS: i32 = 13;
/// Progress toward a rival is measured over this many steps. Fewer give up sooner, and more often wrongly.
const WINDOW: usize = 4;
/// It gives up when it is short of the rival by this many times that progress. Less saves evaluations, and
/// loses descents that begin slowly.
const PATIENCE: f64 = 15.0;
/// On a smooth function, more damping soon gives a step that is taken. After this many refusals of steps longer
/// than `LEAST_STRIDE`, with no such step taken between them, the descent is caught on a corner.
const CORNER_REFUSALS: usize = 5;
const LEAST_STRIDE: f64 = 1e-7;
/// A refused step that loses more than this many times its expected gain has left the model altogether,
/// and one that expects less than this many roundings says nothing. Neither points to a corner.
const MOST_CORNER_LOSS: f64 = 100.0;
const LEAST_CORNER_ROUNDINGS: f64 = 1e3;

/// The merit before a step, and its expected and actual fall.
pub(super) struct Attempt {
    pub(super) merit: f64,
    pub(super) expected: f64,
    pub(super) gain: f64,
}

impl Attempt {
    fn ratio(&self) -> f64 {
        self.gain / self.expected
    }

    /// Nielsen's rule for a step that was taken ("Damping parameter in Marquardt's method", 1999).
    pub(super) fn damping_factor(&self) -> f64 {
        (1.0 - (2.0 * self.ratio().max(0.0) - 1.0).powi(3)).max(LEAST_DAMPING_FACTOR)
    }

    fn rounding(&self) -> f64 {
        4.0 * f64::EPSILON * self.merit.abs()
    }

    /// A step too small to be judged is taken on trust, which gains the last digits.
    pub(super) fn is_acceptable(&self) -> bool {
        let is_below_rounding = self.expected < self.rounding() && self.gain > -self.rounding();
        self.expected > 0.0 && (self.ratio() > LEAST_RATIO || is_below_rounding)
    }

    pub(super) fn is_negligible(&self, tolerance: f64) -> bool {
        self.expected.abs() <= tolerance * self.merit.abs() + self.rounding()
    }

    fn suggests_corner(&self) -> bool {
        self.ratio() > -MOST_CORNER_LOSS && self.expected > LEAST_CORNER_ROUNDINGS * self.rounding()
    }
}

/// The recent steps of a pass.
pub(super) struct Progress {
    quiet_steps: usize,
    pub(super) refusals: i32,
    corner_refusals: usize,
    /// The merit after each of the last steps, oldest first.
    merits: [f64; WINDOW + 1],
}

impl Progress {
    pub(super) fn new() -> Self {
        Self {
            quiet_steps: 0,
            refusals: 0,
            corner_refusals: 0,
            merits: [f64::INFINITY; WINDOW + 1],
        }
    }

    /// A step of some length shows that the descent is not caught.
    pub(super) fn count_success(&mut self, stride: f64) {
        self.refusals = 0;
        if !(stride <= LEAST_STRIDE) {
            self.corner_refusals = 0;
        }
    }

    pub(super) fn count_refusal(&mut self, attempt: &Attempt, stride: f64) {
        self.refusals += 1;
        if attempt.suggests_corner() && stride > LEAST_STRIDE {
            self.corner_refusals += 1;
        }
    }

    pub(super) fn record(&mut self, is_quiet: bool, merit: f64) {
        self.quiet_steps = if is_quiet { self.quiet_steps + 1 } else { 0 };
        self.merits.rotate_left(1);
        self.merits[WINDOW] = merit;
    }

    pub(super) fn ending(&self, rival: Option<f64>) -> Option<Ending> {
        let [oldest, .., merit] = self.merits;
        let is_hopeless = |rival: f64| merit - PATIENCE * (oldest - merit).abs() > rival;
        if self.quiet_steps >= QUIET_STEPS || self.refusals >= MOST_REFUSALS {
            Some(if self.corner_refusals < CORNER_REFUSALS {
                Ending::Converged
            } else {
                Ending::Stalled
            })
        } else {
            (self.refusals == 0 && rival.is_some_and(is_hopeless)).then_some(Ending::Stalled)
        }
    }
}
