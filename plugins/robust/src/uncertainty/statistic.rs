//! Figures of a sample, with their 95 % confidence intervals.

use statrs::distribution::{Beta, ContinuousCDF};

/// The normal quantile at 97.5 %.
const Z: f64 = 1.959_963_984_540_054;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Statistic {
    Mean,
    Variance,
    Deviation,
    Quantile(f64),
    /// The mean of values that are each 0 or 1.
    Rate,
    /// The part of the variance that is due to one spread. It takes more samples than the others.
    Share(usize),
}

impl Statistic {
    /// `values` are finite, and at least two.
    pub(super) fn of(self, values: &[f64]) -> f64 {
        match self {
            Self::Mean | Self::Rate => mean(values),
            Self::Variance => moment(values, 2) * values.len() as f64 / (values.len() - 1) as f64,
            Self::Deviation => Self::Variance.of(values).sqrt(),
            Self::Quantile(share) => quantile(values, share),
            Self::Share(_) => f64::NAN,
        }
    }

    /// For independent samples.
    pub(super) fn interval(self, values: &[f64]) -> Option<[f64; 2]> {
        let count = values.len() as f64;
        let about = |centre: f64, variance: f64| {
            [-Z, Z].map(|z| centre + z * (variance.max(0.0) / count).sqrt())
        };
        Some(match self {
            Self::Mean => about(mean(values), Self::Variance.of(values)),
            Self::Variance => about(self.of(values), moment(values, 4) - moment(values, 2).powi(2))
                .map(|end| end.max(0.0)),
            Self::Deviation => Self::Variance.interval(values)?.map(f64::sqrt),
            Self::Quantile(share) => about(share, share * (1.0 - share))
                .map(|share| quantile(values, share.clamp(0.0, 1.0))),
            // Clopper and Pearson's, which holds when nothing has failed too.
            Self::Rate => {
                let failures: f64 = values.iter().sum();
                let end = |a, b, share, otherwise| {
                    Beta::new(a, b).map_or(otherwise, |beta| beta.inverse_cdf(share))
                };
                [
                    end(failures, count - failures + 1.0, 0.025, 0.0),
                    end(failures + 1.0, count - failures, 0.975, 1.0),
                ]
            }
            Self::Share(_) => return None,
        })
    }
}

/// Offsets from the first value are summed, so that a small spread on a large value keeps its digits.
fn mean(values: &[f64]) -> f64 {
    values[0] + values.iter().map(|value| value - values[0]).sum::<f64>() / values.len() as f64
}

fn moment(values: &[f64], order: i32) -> f64 {
    let mean = mean(values);
    values.iter().map(|value| (value - mean).powi(order)).sum::<f64>() / values.len() as f64
}

/// Between the two nearest ranks, so that it changes without jumps.
fn quantile(values: &[f64], share: f64) -> f64 {
    let (mut values, rank) = (values.to_vec(), share * (values.len() - 1) as f64);
    let (_, below, above) = values.select_nth_unstable_by(rank as usize, f64::total_cmp);
    *below + rank.fract() * (above.iter().copied().reduce(f64::min).unwrap_or(*below) - *below)
}

/// Gives each value that is not finite the largest that is, so that failing never pays. It returns
/// false where most are not.
pub(super) fn fill_in(values: &mut [f64]) -> bool {
    let finite = || values.iter().copied().filter(|value| value.is_finite());
    let (count, largest) = (finite().count(), finite().fold(f64::NEG_INFINITY, f64::max));
    values.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = largest);
    2 * count >= values.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_failure_in_a_thousand_still_allows_four() {
        let [low, high] = Statistic::Rate.interval(&[0.0; 1000]).unwrap();
        assert!(low == 0.0 && (high - (1.0 - 0.025_f64.powf(1e-3))).abs() < 1e-6, "{high}");
    }

    #[test]
    fn a_failed_sample_takes_the_worst_value() {
        let mut values = [1.0, f64::NAN, 3.0, f64::INFINITY];
        assert!(fill_in(&mut values) && values == [1.0, 3.0, 3.0, 3.0]);
        assert!(!fill_in(&mut [1.0, f64::NAN, f64::NAN]));
    }
}
