//! Planes in space, and their own axes.

use kinopt_core::{Error, Result};

use super::piece::{Place, cross, difference, distance, dot};

/// Points lie in a plane if they stray from it by less than this share of their size.
const FLAT: f64 = 1e-6;

fn unit(vector: Place) -> Place {
    vector.map(|part| part / distance(vector, [0.0; 3]))
}

/// The axes of the plane with this normal, by DXF's arbitrary-axis rule.
pub(super) fn axes(normal: Place) -> [Place; 3] {
    let normal = if normal == [0.0; 3] { [0.0, 0.0, 1.0] } else { unit(normal) };
    let is_polar = normal[0].abs() < 1.0 / 64.0 && normal[1].abs() < 1.0 / 64.0;
    let x = unit(cross(if is_polar { [0.0, 1.0, 0.0] } else { [0.0, 0.0, 1.0] }, normal));
    [x, cross(normal, x), normal]
}

/// The points in their own plane, as seen from the top, the front or the right, with one z for all.
pub(super) fn flatten(points: &[Place], doubts: &mut Vec<String>) -> Result<Vec<Place>> {
    let offsets = || points.iter().map(|&point| difference(point, points[0]));
    let longest = |vectors: &mut dyn Iterator<Item = Place>| {
        vectors.max_by(|a, b| dot(*a, *a).total_cmp(&dot(*b, *b))).unwrap_or_default()
    };
    let along = longest(&mut offsets());
    let is_flat = |normal: &Place| {
        offsets().all(|offset| dot(offset, *normal).abs() <= FLAT * distance(along, [0.0; 3]))
    };
    let views = [[0.0, 0.0, 1.0], [0.0, -1.0, 0.0], [1.0, 0.0, 0.0]];
    let tilted = unit(longest(&mut offsets().map(|offset| cross(along, offset))));
    let facing = views
        .into_iter()
        .map(|view| dot(view, tilted))
        .fold(0.0, |most: f64, own| if own.abs() > most.abs() { own } else { most });
    let normals = views.into_iter().chain([tilted.map(|part| part * facing.signum())]);
    let (view, normal) = normals
        .enumerate()
        .find(|(_, normal)| is_flat(normal))
        .ok_or_else(|| Error::new("the points do not lie in one plane"))?;
    let said = [
        "",
        "the xz plane, and is taken as seen from the front",
        "the yz plane, and is taken as seen from the right",
        "a tilted plane, and is taken as seen square on",
    ];
    doubts.extend((view > 0).then(|| format!("the curve lies in {}.", said[view])));
    let [x, y, z] = axes(normal);
    Ok(points
        .iter()
        .map(|&point| [dot(point, x), dot(point, y), dot(points[0], z)].map(|part| part + 0.0))
        .collect())
}
