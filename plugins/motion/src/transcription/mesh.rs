//! Meshes on the interval from 0 to 1, by equidistribution (de Boor 1973).

/// Neighbouring intervals differ by at most about this share. With more, a feature that has moved since
/// the last mesh would find no nodes.
const GRADING: f64 = 0.35;

pub(crate) fn even(intervals: usize) -> Vec<f64> {
    (0..=intervals).map(|node| node as f64 / intervals as f64).collect()
}

/// A mesh whose intervals have equal parts of the `needs`, of which there is one for each interval of
/// the `old` mesh. It has a few more than `intervals` where their sizes must be graded.
pub(crate) fn equidistribute(old: &[f64], needs: &[f64], intervals: usize) -> Vec<f64> {
    let each = needs.iter().sum::<f64>() / intervals as f64;
    let widths: Vec<f64> = old.windows(2).map(|ends| ends[1] - ends[0]).collect();
    let inner: Vec<f64> =
        widths.iter().zip(needs).map(|(width, need)| width * each / need).collect();
    // The size that is wanted at each old node. Between them it may swell, as far as the grading allows.
    let mut sizes: Vec<f64> = (0..old.len())
        .map(|node| inner[node.saturating_sub(1)].min(inner[node.min(inner.len() - 1)]))
        .collect();
    for node in 1..old.len() {
        sizes[node] = sizes[node].min(sizes[node - 1] + GRADING * widths[node - 1]);
    }
    for node in (1..old.len()).rev() {
        sizes[node - 1] = sizes[node - 1].min(sizes[node] + GRADING * widths[node - 1]);
    }
    let size_at = |place: f64| {
        let own = old.partition_point(|&node| node <= place).clamp(1, widths.len()) - 1;
        let from_ends = [
            sizes[own] + GRADING * (place - old[own]),
            sizes[own + 1] + GRADING * (old[own + 1] - place),
        ];
        inner[own].min(from_ends[0]).min(from_ends[1]).max(1e-9)
    };

    // Marches in quarters of an interval, and then spreads a whole number of intervals over the march.
    let mut marched = vec![0.0];
    while let Some(&place) = marched.last().filter(|&&place| place < 1.0) {
        marched.push(place + 0.25 * size_at(place));
    }
    let last = marched.len() - 1;
    let quarters = last as f64 - (marched[last] - 1.0) / (marched[last] - marched[last - 1]);
    let count = intervals.max((0.25 * quarters) as usize);
    let node = |index: usize| {
        let at = quarters * index as f64 / count as f64;
        marched[at as usize] + at.fract() * (marched[at as usize + 1] - marched[at as usize])
    };
    (0..count).map(node).chain([1.0]).collect()
}
