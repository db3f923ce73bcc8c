//! The geometry of each kind of entity.

use std::f64::consts::{FRAC_PI_2, TAU};

use kinopt_core::{Error, Result};

use super::records::Record;
use crate::drawing::piece::{Piece, Place, cross};
use crate::drawing::plane;
use crate::drawing::shape::Geometry;

/// Kinds that annotate a drawing, or belong to the entity before them.
const NO_SHAPES: [&str; 17] = [
    "TEXT",
    "MTEXT",
    "ATTRIB",
    "ATTDEF",
    "DIMENSION",
    "ARC_DIMENSION",
    "LEADER",
    "MLEADER",
    "MULTILEADER",
    "TOLERANCE",
    "VIEWPORT",
    "XLINE",
    "RAY",
    "ACAD_TABLE",
    "WIPEOUT",
    "VERTEX",
    "SEQEND",
];
const MOST_DEGREE: usize = 25;

// Flags of a polyline and of its vertices.
const CLOSED: u32 = 1;
const IN_SPACE: u32 = 8;
const MESH: u32 = 16 | 64;
const CONTROL_POINT: u32 = 16;

/// An affine map, as the images of the three axes and of the origin.
#[derive(Clone, Copy)]
pub(super) struct Frame([Place; 4]);

impl Frame {
    pub(super) const WORLD: Self =
        Self([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0; 3]]);

    fn place(&self, point: Place) -> Place {
        let [x, y, z, origin] = self.0;
        [0, 1, 2]
            .map(|axis| origin[axis] + point[0] * x[axis] + point[1] * y[axis] + point[2] * z[axis])
    }

    /// The frame that has these axes and this origin within this one.
    pub(super) fn inner(&self, [x, y, z]: [Place; 3], origin: Place) -> Self {
        let linear = Self([self.0[0], self.0[1], self.0[2], [0.0; 3]]);
        Self([linear.place(x), linear.place(y), linear.place(z), self.place(origin)])
    }

    /// That of a flat entity, whose coordinates are in its own plane.
    pub(super) fn of_entity(&self, entity: &Record) -> Self {
        self.inner(plane::axes(entity.place(210)), [0.0; 3])
    }
}

/// `following` are the records after it, which hold a polyline's vertices.
pub(super) fn geometry(
    entity: &Record,
    following: &[Record],
    frame: Frame,
) -> Result<Option<Geometry>> {
    let kind = String::from_utf8_lossy(entity.kind);
    let loose = |piece: Piece| Geometry::Curve(piece, false);
    Ok(Some(match &*kind {
        "POINT" => Geometry::Point(frame.place(entity.place(10))),
        "LINE" => loose(Piece::through(&[10, 11].map(|code| frame.place(entity.place(code))))),
        "CIRCLE" | "ARC" => {
            let (radius, angles) = (
                entity.number(40, 0.0),
                [entity.number(50, 0.0), entity.number(51, 360.0)].map(f64::to_radians),
            );
            loose(ellipse(
                frame.of_entity(entity),
                entity.place(10),
                [[radius, 0.0, 0.0], [0.0, radius, 0.0]],
                angles,
            ))
        }
        "ELLIPSE" => {
            let major = entity.place(11);
            let minor = cross(plane::axes(entity.place(210))[2], major)
                .map(|part| part * entity.number(40, 1.0));
            loose(ellipse(
                frame,
                entity.place(10),
                [major, minor],
                [entity.number(41, 0.0), entity.number(42, TAU)],
            ))
        }
        "LWPOLYLINE" => {
            let mut vertices: Vec<(Place, f64)> = Vec::new();
            for (code, number) in entity.numbers() {
                match (code, vertices.last_mut()) {
                    (10, _) => vertices.push(([number, 0.0, 0.0], 0.0)),
                    (20, Some(vertex)) => vertex.0[1] = number,
                    (42, Some(vertex)) => vertex.1 = number,
                    _ => {}
                }
            }
            let flat = frame
                .of_entity(entity)
                .inner(plane::axes([0.0; 3]), [0.0, 0.0, entity.number(38, 0.0)]);
            return Ok(polyline(flat, vertices, entity.has_flag(CLOSED)));
        }
        "POLYLINE" if !entity.has_flag(MESH) => {
            let on_curve = following
                .iter()
                .take_while(|own| own.kind == b"VERTEX")
                .filter(|own| !own.has_flag(CONTROL_POINT));
            let (is_flat, elevation) = (!entity.has_flag(IN_SPACE), entity.number(30, 0.0));
            let vertex = |own: &Record| {
                let [x, y, z] = own.place(10);
                (
                    [x, y, if is_flat && elevation != 0.0 { elevation } else { z }],
                    own.number(42, 0.0),
                )
            };
            return Ok(polyline(
                if is_flat { frame.of_entity(entity) } else { frame },
                on_curve.map(vertex).collect(),
                entity.has_flag(CLOSED),
            ));
        }
        "SPLINE" => match entity.places(11) {
            fitted if fitted.len() > 1 => {
                return Ok(polyline(
                    frame,
                    fitted.into_iter().map(|place| (place, 0.0)).collect(),
                    entity.has_flag(CLOSED),
                ));
            }
            _ => Geometry::Curve(spline(entity, frame)?, true),
        },
        _ if NO_SHAPES.contains(&&*kind) => return Ok(None),
        "POLYLINE" => Geometry::Unread("mesh".to_owned()),
        _ => Geometry::Unread(kind.into_owned()),
    }))
}

/// From the first parameter anticlockwise to the second, which is all round if they are the same.
fn ellipse(frame: Frame, centre: Place, [major, minor]: [Place; 2], [from, to]: [f64; 2]) -> Piece {
    let sweep = Some((to - from).rem_euclid(TAU)).filter(|sweep| *sweep > 1e-9).unwrap_or(TAU);
    let own = frame.inner([major, minor, [0.0; 3]], centre);
    Piece::bent(quarters(sweep), move |share| {
        let (sine, cosine) = (from + share * sweep).sin_cos();
        own.place([cosine, sine, 0.0])
    })
}

fn quarters(sweep: f64) -> usize {
    ((sweep.abs() / FRAC_PI_2 - 1e-9).ceil() as usize).clamp(1, 4)
}

/// Each vertex has a bulge: the tangent of a quarter of the arc to the next.
fn polyline(frame: Frame, mut vertices: Vec<(Place, f64)>, is_closed: bool) -> Option<Geometry> {
    let first = *vertices.first()?;
    vertices.extend(is_closed.then_some(first));
    let mut piece = Piece::through(&[frame.place(first.0)]);
    for pair in vertices.windows(2) {
        let ((from, bulge), (to, _)) = (pair[0], pair[1]);
        if bulge.abs() < 1e-9 || from == to {
            piece.line_to(frame.place(to));
            continue;
        }
        // A point of the arc is the chord's end turned back by half the arc that is left, and shortened.
        let (half, chord) = (2.0 * bulge.atan(), [to[0] - from[0], to[1] - from[1]]);
        piece.bend_to(frame.place(to), quarters(2.0 * half), move |share| {
            let ((sine, cosine), length) =
                (((share - 1.0) * half).sin_cos(), (share * half).sin() / half.sin());
            frame.place([
                from[0] + length * (cosine * chord[0] - sine * chord[1]),
                from[1] + length * (sine * chord[0] + cosine * chord[1]),
                from[2],
            ])
        });
    }
    Some(Geometry::Curve(piece, true))
}

/// A rational B-spline, by de Boor's algorithm on homogeneous points.
fn spline(entity: &Record, frame: Frame) -> Result<Piece> {
    let (degree, places, knots) =
        (entity.number(71, 3.0) as usize, entity.places(10), entity.all(40).collect::<Vec<_>>());
    let weights = entity.all(41).chain(std::iter::repeat(1.0));
    let weighted = |(&place, weight): (&Place, f64)| {
        let [x, y, z] = frame.place(place).map(|part| weight * part);
        [x, y, z, weight]
    };
    let (points, count): (Vec<[f64; 4]>, _) =
        (places.iter().zip(weights).map(weighted).collect(), places.len());
    if !(1..=MOST_DEGREE).contains(&degree)
        || count <= degree
        || knots.len() != count + degree + 1
        || !knots.is_sorted()
        || !(knots[degree] < knots[count])
    {
        return Err(Error::new("a spline's degree, knots and control points do not fit together"));
    }
    let spans: Vec<usize> = (degree..count).filter(|&span| knots[span] < knots[span + 1]).collect();
    Ok(Piece::bent(spans.len(), move |share| {
        let at = share * spans.len() as f64;
        let index = (at as usize).min(spans.len() - 1);
        let span = spans[index];
        let (t, mut blend) = (
            knots[span] + (at - index as f64) * (knots[span + 1] - knots[span]),
            points[span - degree..=span].to_vec(),
        );
        for level in 1..=degree {
            for j in (level..=degree).rev() {
                let [from, to] = [knots[span + j - degree], knots[span + j + 1 - level]];
                let share = (t - from) / (to - from);
                blend[j] = [0, 1, 2, 3]
                    .map(|part| (1.0 - share) * blend[j - 1][part] + share * blend[j][part]);
            }
        }
        [0, 1, 2].map(|axis| blend[degree][axis] / blend[degree][3])
    }))
}
