//! Convex polygons, of which a point and a line segment are cases.

use crate::Vector;

/// Three points are in line if their triangle has less than this share of the square of the size.
const FLAT: f64 = 1e-12;

/// Those of the `chosen` points that are corners of their convex hull, anticlockwise (Andrew's monotone
/// chain). Points in line give its two ends.
pub fn hull(chosen: &[usize], points: &[Vector]) -> Vec<usize> {
    let places: Vec<Vector> = chosen.iter().map(|&index| points[index]).collect();
    let flat = FLAT * crate::diagonal(&places).powi(2);
    // Along the longest chord, since rounding would disorder points on a line across the axis.
    let farthest = |from: Vector| {
        places.iter().copied().max_by(|a, b| (*a - from).length().total_cmp(&(*b - from).length()))
    };
    let Some((end, axis)) = places
        .first()
        .and_then(|&first| farthest(first))
        .and_then(|end| Some((end, farthest(end)? - end)))
    else {
        return Vec::new();
    };
    let mut sorted = chosen.to_vec();
    let key = |index: &usize| [axis.dot(points[*index] - end), axis.cross(points[*index] - end)];
    sorted.sort_by(|a, b| key(a)[0].total_cmp(&key(b)[0]).then(key(a)[1].total_cmp(&key(b)[1])));
    let half = |order: &mut dyn Iterator<Item = &usize>| {
        let mut chain: Vec<usize> = Vec::new();
        for &next in order {
            while matches!(chain[..], [.., a, b] if (points[b] - points[a]).cross(points[next] - points[a]) <= flat)
            {
                chain.pop();
            }
            chain.push(next);
        }
        chain.pop();
        chain
    };
    if flat > 0.0 {
        [half(&mut sorted.iter()), half(&mut sorted.iter().rev())].concat()
    } else {
        vec![sorted[0]]
    }
}

/// The distance between two [hulls](hull), which is zero where they overlap.
pub fn distance_between(hulls: [&[usize]; 2], points: &[Vector]) -> f64 {
    let (mut least, mut is_apart) = (f64::INFINITY, false);
    for (own, other) in [(hulls[0], hulls[1]), (hulls[1], hulls[0])] {
        for (index, &corner) in own.iter().enumerate() {
            let from = points[corner];
            let edge = points[own[(index + 1) % own.len()]] - from;
            let square = edge.dot(edge);
            let (mut is_outside, mut is_behind) = (true, own.len() < 3);
            for &point in other {
                let offset = points[point] - from;
                let along = offset.dot(edge);
                let miss =
                    offset - edge.scale(if along <= 0.0 { 0.0 } else { (along / square).min(1.0) });
                least = least.min(miss.dot(miss));
                is_outside &= edge.cross(offset) < 0.0;
                is_behind &= along < 0.0;
            }
            // Two convex shapes are apart if some edge, or some end of a segment, separates them.
            is_apart |= is_outside || is_behind;
        }
    }
    if is_apart || hulls[0].len() + hulls[1].len() < 4 { least.sqrt() } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distances_are_those_of_the_nearest_features() {
        let points = [
            [0., 0.],
            [4., 0.],
            [0., 4.],
            [1., 1.],
            [4., 4.],
            [2., -3.],
            [2., 9.],
            [7., 0.],
            [9., 0.],
        ]
        .map(Vector::from);
        let triangle = hull(&[3, 0, 1, 2], &points);
        assert_eq!(triangle.len(), 3);
        let distance = |a: &[usize], b: &[usize]| distance_between([a, b], &points);
        assert_eq!(
            [distance(&triangle, &[3]), distance(&triangle, &[5, 6]), distance(&[0, 1], &[5, 6])],
            [0.0; 3]
        );
        assert!((distance(&triangle, &[4]) - 8f64.sqrt()).abs() < 1e-14);
        assert_eq!(
            [distance(&[0, 1], &[7, 8]), distance(&[5], &[0, 1]), distance(&[1], &[7])],
            [3.0; 3]
        );
    }
}
