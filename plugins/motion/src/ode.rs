//! Initial-value problems, by the embedded Runge–Kutta pair of Dormand and Prince (1980).
//!
//! The crates that offer it each bring a second nalgebra.

const NODES: [f64; 6] = [0.2, 0.3, 0.8, 8.0 / 9.0, 1.0, 1.0];
const STAGES: [&[f64]; 6] = [
    &[0.2],
    &[0.075, 0.225],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
    &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
    &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
];
const ERRORS: [f64; 7] = [
    71.0 / 57600.0,
    0.0,
    -71.0 / 16695.0,
    71.0 / 1920.0,
    -17253.0 / 339_200.0,
    22.0 / 525.0,
    -0.025,
];

const TOLERANCE: f64 = 1e-12;
/// A call that needs more steps than this has met a singularity, or a motor gone wild.
const MOST_STEPS: usize = 5000;

/// The state at `to`, from that at `from`. It is NaN if it cannot be reached.
///
/// The error is judged on the first parts of the state, one for each of `scales`.
pub(crate) fn advance<const N: usize>(
    mut state: [f64; N],
    (mut from, to): (f64, f64),
    scales: &[f64],
    rates: impl Fn(f64, &[f64; N]) -> [f64; N],
) -> [f64; N] {
    let mut derivatives = [rates(from, &state); 7];
    let mut step = to - from;
    for _ in 0..MOST_STEPS {
        if from == to {
            return state;
        } else if derivatives[0][1].is_nan() {
            break;
        }
        let is_last = step.abs() >= (to - from).abs();
        if is_last {
            step = to - from;
        }
        let mix = |weights: &[f64], derivatives: &[[f64; N]], part: usize| {
            step * weights
                .iter()
                .zip(derivatives)
                .map(|(weight, slope)| weight * slope[part])
                .sum::<f64>()
        };
        let mut next = state;
        for (stage, weights) in STAGES.iter().enumerate() {
            next = std::array::from_fn(|part| state[part] + mix(weights, &derivatives, part));
            derivatives[stage + 1] = rates(from + NODES[stage] * step, &next);
        }
        let parts = scales.iter().enumerate().map(|(part, scale)| {
            mix(&ERRORS, &derivatives, part).abs() / (scale + next[part].abs())
        });
        let error = parts.sum::<f64>() / TOLERANCE;
        if error <= 1.0 {
            (state, derivatives[0], from) =
                (next, derivatives[6], if is_last { to } else { from + step });
        }
        step *= if error.is_nan() { 0.2 } else { (0.9 * error.powf(-0.2)).clamp(0.2, 5.0) };
    }
    [f64::NAN; N]
}
