//! Plates as closed solids, in binary STL.
//!
//! A constrained Delaunay triangulation of a plate's outline and openings gives its two faces. Each edge
//! between a triangle of the plate and one that is not gets a wall, so the solid is closed by construction.

use kinopt_core::{Error, Result};
use kinopt_planar::Vector;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use crate::Kit;
use crate::kit::Plate;

/// Corners are rounded to this share of a plate's size, so that those which differ still do in single
/// precision.
const GRID: f64 = 1.0 / (1 << 22) as f64;

impl Kit {
    /// The name and the file of each plate, and of a spacer if there are any. `scale` is the length of
    /// the mechanism's unit in the files'.
    pub fn solids(&self, scale: f64) -> Result<Vec<(String, Vec<u8>)>> {
        let spacer = (self.spacer_count() > 0).then(|| self.spacer());
        let solid = |plate: Plate| Ok((plate.name.clone(), stl(&self.facets(&plate)?, scale)));
        self.plates
            .iter()
            .filter(|plate| !plate.features.is_empty())
            .map(Plate::laid_flat)
            .chain(spacer)
            .map(solid)
            .collect()
    }

    /// Triangles that go anticlockwise, seen from outside.
    fn facets(&self, plate: &Plate) -> Result<Vec<[[f64; 3]; 3]>> {
        let [low, high] = plate.outline.extent();
        let cell = GRID * (high - low).length();
        let snapped = |polygon: Vec<Vector>| -> Vec<Vector> {
            polygon
                .into_iter()
                .map(|corner| Vector::new((corner.x / cell).round(), (corner.y / cell).round()))
                .collect()
        };
        let outline = snapped(plate.outline.polygon());
        let openings: Vec<_> = plate
            .openings(self.sizes.hole())
            .iter()
            .map(|own| snapped(own.polygon_without()))
            .collect();

        let mut mesh = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
        for polygon in openings.iter().chain([&outline]) {
            let corners = polygon.iter().map(|corner| mesh.insert(Point2::new(corner.x, corner.y)));
            let corners: Vec<_> = corners
                .collect::<Result<_, _>>()
                .map_err(|_| Error::new(format!("`{}` has no shape", plate.name)))?;
            for (&from, &to) in
                corners.iter().zip(corners.iter().cycle().skip(1)).filter(|(from, to)| from != to)
            {
                // Slots may cross.
                mesh.add_constraint_and_split(from, to, |point| point);
            }
        }
        let is_solid =
            |face: spade::handles::FaceHandle<'_, spade::handles::InnerTag, _, _, _, _>| {
                let centre: Point2<f64> = face.center();
                let centre = Vector::new(centre.x, centre.y);
                contains(&outline, centre)
                    && !openings.iter().any(|opening| contains(opening, centre))
            };
        let (mut facets, top) = (Vec::new(), self.sizes.thickness);
        let at = |point: Point2<f64>, z: f64| [point.x * cell, point.y * cell, z];
        for face in mesh.inner_faces().filter(|&face| is_solid(face)) {
            let [a, b, c] = face.positions();
            facets.extend([
                [a, b, c].map(|corner| at(corner, top)),
                [c, b, a].map(|corner| at(corner, 0.0)),
            ]);
            for edge in face
                .adjacent_edges()
                .into_iter()
                .filter(|edge| !edge.rev().face().as_inner().is_some_and(is_solid))
            {
                let [from, to] = edge.positions();
                facets.extend([
                    [at(from, 0.0), at(to, 0.0), at(to, top)],
                    [at(from, 0.0), at(to, top), at(from, top)],
                ]);
            }
        }
        Ok(facets)
    }
}

/// By the number of sides that a ray crosses.
fn contains(polygon: &[Vector], point: Vector) -> bool {
    let sides = polygon.iter().zip(polygon.iter().cycle().skip(1));
    let crosses = |&(&from, &to): &(&Vector, &Vector)| {
        (from.y > point.y) != (to.y > point.y)
            && ((to - from).cross(point - from) > 0.0) == (to.y > from.y)
    };
    sides.filter(crosses).count() % 2 == 1
}

fn stl(facets: &[[[f64; 3]; 3]], scale: f64) -> Vec<u8> {
    let mut bytes = format!("{:80}", "kinopt part").into_bytes();
    bytes.extend((facets.len() as u32).to_le_bytes());
    for facet @ [a, b, c] in facets {
        let [u, v] = [b, c].map(|corner| [0, 1, 2].map(|axis| corner[axis] - a[axis]));
        let normal = [0, 1, 2].map(|axis| {
            u[(axis + 1) % 3] * v[(axis + 2) % 3] - u[(axis + 2) % 3] * v[(axis + 1) % 3]
        });
        let length = normal[0].hypot(normal[1]).hypot(normal[2]);
        let numbers = normal
            .iter()
            .map(|part| part / length)
            .chain(facet.iter().flatten().map(|part| part * scale));
        bytes.extend(numbers.flat_map(|number| (number as f32).to_le_bytes()).chain([0; 2]));
    }
    bytes
}
