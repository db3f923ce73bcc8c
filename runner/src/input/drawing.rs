//! The points of a DXF drawing: its POINT entities in order, or the vertices of one polyline.

use dxf::Drawing;
use dxf::entities::{Entity, EntityType};

use super::{MOST_ROWS, grid};
use crate::{Error, Result};

/// Points that belong together.
struct Outline {
    layer: String,
    is_loose: bool,
    points: Vec<Vec<f64>>,
}

/// Rows of x, y and z.
pub(super) fn points(bytes: &[u8], layer: Option<&str>) -> Result<Vec<Vec<f64>>> {
    let unreadable =
        |cause: String| Error::new(format!("this is not a DXF drawing that can be read: {cause}"));
    let is_binary = bytes.starts_with(b"AutoCAD Binary DXF");
    let bytes = if is_binary { bytes.to_vec() } else { super::decode::decode(bytes)?.into_bytes() };
    let drawing = Drawing::load_with_encoding(&mut &bytes[..], encoding_rs::UTF_8)
        .map_err(|error| unreadable(error.to_string()))?;

    let mut outlines: Vec<Outline> = Vec::new();
    for entity in drawing.entities().filter(|entity| !entity.common.is_in_paper_space) {
        let (Some(points), name) = (vertices(entity), &entity.common.layer) else { continue };
        let is_loose = matches!(entity.specific, EntityType::ModelPoint(_));
        match outlines
            .iter_mut()
            .take(1000)
            .find(|known| is_loose && known.is_loose && known.layer == *name)
        {
            Some(known) => known.points.extend(points),
            None => outlines.push(Outline { layer: name.clone(), is_loose, points }),
        }
    }
    let mut layers: Vec<String> = outlines.iter().map(|outline| outline.layer.clone()).collect();
    layers.sort();
    layers.dedup();
    outlines.retain(|outline| layer.is_none_or(|layer| outline.layer.eq_ignore_ascii_case(layer)));
    let points = match (outlines.len(), layer) {
        (1, _) => outlines.swap_remove(0).points,
        (0, Some(layer)) if !layers.is_empty() => {
            return Err(kinopt_core::Error::unknown("layer with points", layer, layers).into());
        }
        (0, _) => {
            return Err(Error::new("it has no points, no polyline, and no spline with fit points")
                .with_help("join loose lines into one polyline"));
        }
        (count, _) => {
            let message = format!(
                "it has {count} polylines or sets of points, on the layers {}",
                layers.join(", ")
            );
            return Err(Error::new(message).with_help("give the path a layer of its own, and choose that with `--layer`, or in a study as `{ file = \"...\", layer = \"...\" }`"));
        }
    };
    match points {
        _ if points.len() > MOST_ROWS => Err(grid::too_many_rows()),
        _ if points.iter().flatten().any(|value| !value.is_finite()) => {
            Err(Error::new("a coordinate is not a finite number"))
        }
        _ => Ok(points),
    }
}

fn vertices(entity: &Entity) -> Option<Vec<Vec<f64>>> {
    // A flat entity that was mirrored is stored as seen from behind.
    let facing = |normal: &dxf::Vector| if normal.z < 0.0 { -1.0 } else { 1.0 };
    let points: Vec<_> = match &entity.specific {
        EntityType::ModelPoint(point) => {
            vec![vec![point.location.x, point.location.y, point.location.z]]
        }
        EntityType::LwPolyline(line) => line
            .vertices
            .iter()
            .map(|v| vec![facing(&line.extrusion_direction) * v.x, v.y, 0.0])
            .collect(),
        EntityType::Polyline(line) => line
            .vertices()
            .map(|v| vec![facing(&line.normal) * v.location.x, v.location.y, v.location.z])
            .collect(),
        EntityType::Spline(spline) => {
            spline.fit_points.iter().map(|point| vec![point.x, point.y, point.z]).collect()
        }
        _ => return None,
    };
    Some(points).filter(|points| !points.is_empty())
}
