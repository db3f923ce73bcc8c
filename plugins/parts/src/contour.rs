//! Closed curves of lines and arcs.

use std::f64::consts::{PI, TAU};

use kinopt_planar::Vector;

/// A polygon has a corner at least every so many radians of an arc.
const FACET: f64 = TAU / 48.0;

/// All points within `radius` of a convex polygon, whose corners go anticlockwise. A hole has one corner,
/// and a slot or a bar has two.
#[derive(Clone, Debug)]
pub(crate) struct Contour {
    pub(crate) corners: Vec<Vector>,
    pub(crate) radius: f64,
    /// For an arc slot: the angle that it turns through, anticlockwise from its first corner to its second.
    bend: f64,
}

/// The rounding of one corner, or a side of an arc slot.
struct Arc {
    centre: Vector,
    radius: f64,
    /// The direction from the centre at which it begins, and how far that turns.
    normal: Vector,
    turn: f64,
}

impl Contour {
    pub(crate) fn new(corners: impl IntoIterator<Item = Vector>, diameter: f64) -> Self {
        Self { corners: corners.into_iter().collect(), radius: 0.5 * diameter, bend: 0.0 }
    }

    pub(crate) fn bent(self, bend: f64) -> Self {
        Self { bend, ..self }
    }

    pub(crate) fn moved(&self, place: impl Fn(Vector) -> Vector, scale: f64) -> Self {
        Self {
            corners: self.corners.iter().map(|&corner| place(corner)).collect(),
            radius: scale * self.radius,
            bend: self.bend,
        }
    }

    /// Each side, from one corner to the next.
    pub(crate) fn sides(&self) -> impl Iterator<Item = [Vector; 2]> {
        let count = self.corners.len();
        (0..count).map(move |index| [self.corners[index], self.corners[(index + 1) % count]])
    }

    fn arcs(&self) -> Vec<Arc> {
        let (count, radius) = (self.corners.len(), self.radius);
        if let (&[from, to], true) = (&self.corners[..], self.bend > 0.0) {
            let centre = arc_centre([from, to], self.bend);
            let ([first, last], middle) =
                ([from, to].map(|end| (end - centre).direction()), (from - centre).length());
            return vec![
                Arc { centre, radius: middle + radius, normal: first, turn: self.bend },
                Arc { centre: to, radius, normal: last, turn: PI },
                Arc { centre, radius: (middle - radius).max(0.0), normal: last, turn: -self.bend },
                Arc { centre: from, radius, normal: -first, turn: PI },
            ];
        } else if count == 1 {
            return [1.0, -1.0]
                .map(|x| Arc {
                    centre: self.corners[0],
                    radius,
                    normal: Vector::new(x, 0.0),
                    turn: PI,
                })
                .into();
        }
        let normals: Vec<Vector> =
            self.sides().map(|[from, to]| (from - to).direction().left()).collect();
        let arc = |index: usize| {
            let normal = normals[(index + count - 1) % count];
            Arc {
                centre: self.corners[index],
                radius,
                normal,
                turn: (normals[index] * normal.conjugate()).angle().abs(),
            }
        };
        (0..count).map(arc).collect()
    }

    /// The vertices of a closed polyline, each with the bulge of the piece that follows: the tangent of a
    /// quarter of its turn.
    pub(crate) fn vertices(&self) -> Vec<([f64; 2], f64)> {
        let ends = |arc: Arc| {
            let at = |turn: f64| {
                (arc.centre + (arc.normal * Vector::unit(turn)).scale(arc.radius)).into()
            };
            [(at(0.0), (0.25 * arc.turn).tan()), (at(arc.turn), 0.0)]
        };
        // The arcs of an arc slot meet end to end.
        self.arcs()
            .into_iter()
            .flat_map(|arc| ends(arc).into_iter().take(if self.bend > 0.0 { 1 } else { 2 }))
            .collect()
    }

    /// An anticlockwise polygon whose corners lie on it.
    pub(crate) fn polygon(&self) -> Vec<Vector> {
        let mut polygon: Vec<Vector> = Vec::new();
        for Arc { centre, radius, normal, turn } in self.arcs() {
            // A wide arc strays from its chords no more than a narrow one.
            let facets =
                (turn.abs() / FACET * (radius / self.radius).sqrt() - 1e-9).ceil().max(1.0);
            let at = |step: usize| {
                centre + (normal * Vector::unit(turn * step as f64 / facets)).scale(radius)
            };
            // A corner that hardly turns gets one point, and a circle's halves share their ends.
            let count = if turn.abs() < 1e-3 {
                1
            } else {
                facets as usize + usize::from(self.corners.len() > 1 && self.bend == 0.0)
            };
            polygon.extend((0..count).map(at));
        }
        polygon
    }

    /// A polygon whose sides touch it from without, so that a pin still fits.
    pub(crate) fn polygon_without(&self) -> Vec<Vector> {
        Self { radius: self.radius / (0.5 * FACET).cos(), ..self.clone() }.polygon()
    }

    /// The lower left corner of its bounding box, and the upper right.
    pub(crate) fn extent(&self) -> [Vector; 2] {
        if self.bend > 0.0 {
            return extent(self.polygon());
        }
        let [low, high] = extent(self.corners.iter().copied());
        [low - Vector::new(self.radius, self.radius), high + Vector::new(self.radius, self.radius)]
    }
}

pub(crate) fn extent(points: impl IntoIterator<Item = Vector>) -> [Vector; 2] {
    let none = [f64::INFINITY, f64::NEG_INFINITY].map(|far| Vector::new(far, far));
    points.into_iter().fold(none, |[low, high], point| {
        [
            Vector::new(low.x.min(point.x), low.y.min(point.y)),
            Vector::new(high.x.max(point.x), high.y.max(point.y)),
        ]
    })
}

/// Of the arc that turns anticlockwise through `bend` from one point to another.
pub(crate) fn arc_centre([from, to]: [Vector; 2], bend: f64) -> Vector {
    from + (to - from) * Vector::new(0.5, 0.5 / (0.5 * bend).tan())
}
