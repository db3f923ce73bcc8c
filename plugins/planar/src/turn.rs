//! Roots and peaks of functions of one variable, such as a crank's angle.
//!
//! [`root`] and [`climb`] are the two searches. The others bracket what they look for, and call those.

use std::f64::consts::TAU;

/// Enough for bisection alone to reach the last digit.
const MOST_STEPS: usize = 60;
/// A peak is placed to this share of a step, which the derivatives there need.
const PEAK_TOLERANCE: f64 = 1e-6;

/// A hump that is lower than this share of its value is noise on a constant.
const ROUNDING: f64 = 1e-13;

/// The greatest value of something within a part of a range.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Peak {
    /// Where it is, as a share of the range.
    pub share: f64,
    pub value: f64,
}

/// Where a function is zero between two points at which it has these values, of opposite signs.
///
/// `function` gives the value and the derivative. This is Newton's method, with a bisection wherever a step
/// would leave the bracket or the derivative is NaN (`rtsafe` in Press et al., "Numerical Recipes", section 9.4).
/// It stops at a step below `tolerance`, which leaves an error of about its square.
pub fn root(
    (mut from, at_from): (f64, f64),
    (mut to, at_to): (f64, f64),
    tolerance: f64,
    function: impl Fn(f64) -> (f64, f64),
) -> f64 {
    if at_from == 0.0 || at_from == at_to {
        return from;
    }
    let mut angle = from + (to - from) * at_from / (at_from - at_to);
    for _ in 0..MOST_STEPS {
        let (value, slope) = function(angle);
        if value == 0.0 || value.is_nan() {
            break;
        }
        *(if (value > 0.0) == (at_from > 0.0) { &mut from } else { &mut to }) = angle;
        let next = angle - value / slope;
        let is_within = (next - from) * (next - to) <= 0.0;
        if is_within && (next - angle).abs() < tolerance {
            return next;
        }
        angle = if is_within { next } else { 0.5 * (from + to) };
        if (to - from).abs() < tolerance * tolerance {
            break;
        }
    }
    angle
}

/// Every zero over a turn at which evenly spaced `samples` change sign, in order. See [`root`].
pub fn roots(
    samples: &[f64],
    tolerance: f64,
    function: impl Fn(f64) -> (f64, f64),
) -> impl Iterator<Item = f64> {
    let step = TAU / samples.len() as f64;
    let at = move |index: usize| (step * index as f64, samples[index % samples.len()]);
    let crossings =
        (0..samples.len()).filter(move |&index| (at(index).1 < 0.0) != (at(index + 1).1 < 0.0));
    crossings.map(move |index| root(at(index), at(index + 1), tolerance, &function))
}

/// The greatest value over a turn, from `count` samples and a [`climb`] of each hump among them that could be
/// the highest. It is NaN if any sample is.
pub fn peak(count: usize, function: impl Fn(f64) -> f64) -> f64 {
    let step = TAU / count as f64;
    let samples: Vec<f64> = (0..count).map(|index| function(step * index as f64)).collect();
    peaks(&samples, true, 1, |share, _| function(share * TAU))[0].value
}

/// The greatest value in each of `sectors` equal parts of a range, from three or more even `samples` of it.
/// Those of a cycle leave out its end.
///
/// A hump that may be the highest of all is climbed by `exact`, which is given a share of the range and the
/// nearest sample. Several sectors let a solver see humps that are about to overtake each other.
pub(crate) fn peaks(
    samples: &[f64],
    is_cycle: bool,
    sectors: usize,
    exact: impl Fn(f64, usize) -> f64,
) -> Vec<Peak> {
    let steps = (samples.len() - usize::from(!is_cycle)) as f64;
    let highest = samples.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let lowest = samples.iter().copied().fold(f64::INFINITY, f64::min);
    let mut peaks = vec![Peak { share: 0.0, value: f64::NEG_INFINITY }; sectors];
    for (sample, &value) in samples.iter().enumerate() {
        let could_be_highest = |hump: &[(f64, f64); 3]| {
            let drop = value - hump[0].1.min(hump[2].1);
            // The samples say little of a spike that is narrower than a step.
            let is_spike = drop > (0.5 * (value - lowest)).max(0.01 * (highest - lowest));
            drop > ROUNDING * value.abs() && (value + 2.0 * drop >= highest || is_spike)
        };
        let (place, value) = match hump(samples, is_cycle, sample).filter(could_be_highest) {
            Some(hump) => climb(hump, PEAK_TOLERANCE, |place| exact(place / steps, sample)),
            None => (sample as f64, value),
        };
        let peak = &mut peaks[sample * sectors / samples.len()];
        if !(value <= peak.value) && !peak.value.is_nan() {
            *peak = Peak { share: place / steps, value };
        }
    }
    peaks
}

/// A sample with its neighbours, each with its place in steps, if it is the highest of them.
#[inline]
fn hump(samples: &[f64], is_cycle: bool, sample: usize) -> Option<[(f64, f64); 3]> {
    let (last, own) = (samples.len() - 1, (sample as f64, samples[sample]));
    let neighbour = |other: usize, way: f64| (own.0 + way, samples[other]);
    if is_cycle || (1..last).contains(&sample) {
        let before = neighbour(sample.checked_sub(1).unwrap_or(last), -1.0);
        let after = neighbour(if sample == last { 0 } else { sample + 1 }, 1.0);
        return (own.1 > before.1 && own.1 >= after.1).then_some([before, own, after]);
    }
    // At an end, a peak may hide within the first step, if the parabola through three samples has one.
    let (way, [next, after]) =
        if sample == 0 { (1.0, [1, 2]) } else { (-1.0, [last - 1, last - 2]) };
    let rise = 4.0 * samples[next] - 3.0 * own.1 - samples[after];
    (rise > 0.0 && own.1 >= samples[next])
        .then(|| [(own.0 - way * 1e-9, own.1 - 0.5e-9 * rise), own, neighbour(next, way)])
}

/// The greatest value between the outer two of three points, of which the middle one is the highest,
/// and where it is to within `tolerance`. It is NaN if the function is anywhere on the way.
///
/// This is Brent's method ("Algorithms for Minimization without Derivatives", 1973, chapter 5):
/// parabolas through the three best points, and a golden section where those do not close in.
pub fn climb(
    points: [(f64, f64); 3],
    tolerance: f64,
    mut function: impl FnMut(f64) -> f64,
) -> (f64, f64) {
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let [mut second, mut best, mut third] = points;
    let (mut lower, mut upper) = (second.0.min(third.0), second.0.max(third.0));
    let (mut last_steps, near) = ([upper - lower; 2], (tolerance * (upper - lower)).sqrt());
    for _ in 0..MOST_STEPS {
        let [(r, p), (s, q)] = [second, third].map(|other| (best.0 - other.0, best.1 - other.1));
        let mut step = -0.5 * (r * r * q - s * s * p) / (r * q - s * p);
        // A parabola through far points may have its top at the best one by chance.
        let is_local = (r * s).abs() < 100.0 * near * near;
        if (step.abs() < tolerance && is_local)
            || upper - lower < 2.0 * tolerance
            || (p == 0.0 && q == 0.0)
        {
            break;
        } else if step.abs() < tolerance {
            let room = if upper - best.0 > best.0 - lower { upper } else { lower } - best.0;
            step = (0.5 * room).clamp(-near, near);
        } else if !(step.abs() < 0.5 * last_steps[0]
            && lower < best.0 + step
            && best.0 + step < upper)
        {
            step = GOLDEN * (if upper - best.0 > best.0 - lower { upper } else { lower } - best.0);
        }
        last_steps = [last_steps[1], step.abs()];
        let trial = (best.0 + step, function(best.0 + step));
        if trial.1.is_nan() {
            return trial;
        } else if trial.1 >= best.1 {
            *(if step > 0.0 { &mut lower } else { &mut upper }) = best.0;
            (best, second, third) = (trial, best, if second.1 >= third.1 { second } else { third });
        } else {
            *(if step > 0.0 { &mut upper } else { &mut lower }) = trial.0;
            *(if second.1 <= third.1 { &mut second } else { &mut third }) = trial;
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_climb_is_not_fooled_by_even_neighbours() {
        let skewed = |x: f64| -x * x + 0.3 * x * (x * x - 1.0);
        let (top, _) = climb([-1.0, 0.0, 1.0].map(|x| (x, skewed(x))), 1e-6, skewed);
        assert!((top - (2.0 - 5.08f64.sqrt()) / 1.8).abs() < 1e-5, "{top}");
    }

    #[test]
    fn a_shifted_wave_has_its_roots_and_its_peak() {
        let samples: Vec<f64> =
            (0..12).map(|index| (f64::from(index) * TAU / 12.0 - 6.0).sin()).collect();
        let found: Vec<f64> = roots(&samples, 1e-7, |angle| (angle - 6.0).sin_cos()).collect();
        assert!(
            found.len() == 2 && (found[0] - 6.0 + TAU / 2.0).abs() + (found[1] - 6.0).abs() < 1e-12
        );
        assert!((peak(24, |angle| (3.0 * (angle - 0.37).cos()).exp()) - 3f64.exp()).abs() < 1e-11);
    }
}
