//! A scene as a DXF drawing, with a layer for each kind of shape and each named link.

use kinopt_core::figure::{Point, Role, Scene, Shape};

use super::{scene, svg};
use crate::dxf::Drawing;

/// The scene at its first frame, in the study's own unit.
pub(super) fn draw(scene: &Scene, unit: Option<&str>) -> String {
    let [across, up] = [0, 1].map(|axis| {
        svg::extent(scene.still().flat_map(|shape| &shape.points).map(|point| point[axis]))
            .unwrap_or([0.0, 1.0])
    });
    let (mut drawing, radius) =
        (Drawing::new(), (0.008 * (across[1] - across[0]).hypot(up[1] - up[0])).max(1e-100));
    for shape in scene.still() {
        let is_named_link = shape.points.len() > 1 && !shape.name().is_empty();
        add(
            &mut drawing,
            &if is_named_link { super::slug(shape.name()) } else { scene::name(shape.role) },
            shape,
            radius,
        );
        if let (&[[x, y]], false) = (&shape.points[..], shape.name().is_empty())
            && (x + y).is_finite()
        {
            drawing.text(
                "labels",
                [x + 1.5 * radius, y + 1.5 * radius],
                3.0 * radius,
                shape.name(),
                false,
            );
        }
    }
    drawing.finish(unit)
}

fn add(drawing: &mut Drawing, layer: &str, shape: &Shape, radius: f64) {
    for run in shape.points.split(|[x, y]: &Point| !(x + y).is_finite()) {
        match (shape.role, run) {
            (Role::Target, _) => run.iter().for_each(|&point| drawing.point(layer, point)),
            (Role::Pivot | Role::Joint | Role::Tracer, _) => {
                run.iter().for_each(|&point| drawing.circle(layer, point, radius))
            }
            (Role::Heading, _) | (_, [_, _]) => {
                run.as_chunks().0.iter().for_each(|&ends| drawing.line(layer, ends))
            }
            (_, [] | [_]) => {}
            (role, _) => drawing.polyline(
                layer,
                run,
                matches!(role, Role::Plate | Role::Region | Role::Boundary | Role::Block),
            ),
        }
    }
}
