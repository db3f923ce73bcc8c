//! Regions of the plane, and how far a line keeps from their edges.

use serde_json::Value;

use crate::mechanism::list;
use crate::plane::{Point, cross, dot, length, number, point};

#[derive(Clone, Debug)]
enum Outline {
    Circle { centre: Point, radius: f64 },
    Polygon(Vec<Point>),
}

/// What lies inside a circle or a polygon, or else all that lies outside.
#[derive(Clone, Debug)]
pub struct Region {
    outline: Outline,
    /// 1 for the inside, and −1 for the outside.
    sign: f64,
}

fn distance_to_line(place: Point, [from, to]: [Point; 2]) -> f64 {
    let share = dot(place - from, to - from) / (to - from).norm_sqr().max(f64::MIN_POSITIVE);
    length(place - from - (to - from) * share.clamp(0.0, 1.0))
}

fn edges(corners: &[Point]) -> impl Iterator<Item = [Point; 2]> {
    (0..corners.len()).map(|index| [corners[index], corners[(index + 1) % corners.len()]])
}

impl Region {
    /// From two corners of a box, a polygon, or `{ centre, radius }`.
    pub fn read(region: &Value) -> Self {
        let outline = match list(region).iter().map(point).collect::<Vec<_>>()[..] {
            [] => Outline::Circle {
                centre: point(&region["centre"]),
                radius: number(&region["radius"]),
            },
            [a, b] => Outline::Polygon(vec![a, Point::new(b.re, a.im), b, Point::new(a.re, b.im)]),
            ref corners => Outline::Polygon(corners.to_vec()),
        };
        Self { outline, sign: 1.0 }
    }

    /// From one region, a list of them, or nothing.
    pub fn read_all(regions: &Value) -> Vec<Self> {
        if regions.is_object() || regions[0][0].is_number() {
            return vec![Self::read(regions)];
        }
        list(regions).iter().map(Self::read).collect()
    }

    /// The rest of the plane.
    #[must_use]
    pub fn complement(self) -> Self {
        Self { sign: -self.sign, ..self }
    }

    /// The signed distance of a place from the region, which is negative inside.
    pub fn distance(&self, place: Point) -> f64 {
        self.sign
            * match &self.outline {
                Outline::Circle { centre, radius } => length(place - centre) - radius,
                Outline::Polygon(corners) => {
                    let crosses_ray = |[a, b]: &[Point; 2]| {
                        (a.im > place.im) != (b.im > place.im)
                            && (cross(b - a, place - a) > 0.0) == (b.im > a.im)
                    };
                    let is_inside = edges(corners).filter(crosses_ray).count() % 2 == 1;
                    let distances = edges(corners).map(|edge| distance_to_line(place, edge));
                    distances.fold(f64::INFINITY, f64::min) * if is_inside { -1.0 } else { 1.0 }
                }
            }
    }

    /// The distance of a line from the region. If the line enters, it is minus the depth of one of
    /// its points, which may not be the deepest.
    pub fn clearance(&self, [from, to]: [Point; 2]) -> f64 {
        let along = to - from;
        let foot =
            |place: Point| dot(place - from, along) / along.norm_sqr().max(f64::MIN_POSITIVE);
        let distance = |share: f64| self.distance(from + along * share.clamp(0.0, 1.0));
        let at_ends = distance(0.0).min(distance(1.0));
        match &self.outline {
            Outline::Circle { centre, .. } => at_ends.min(distance(foot(*centre))),
            Outline::Polygon(corners) => {
                let crossings =
                    edges(corners).map(|[a, b]| cross(a - from, b - a) / cross(along, b - a));
                let mut cuts: Vec<f64> = crossings
                    .filter(|share| (0.0..1.0).contains(share))
                    .chain([0.0, 1.0])
                    .collect();
                cuts.sort_by(f64::total_cmp);
                let middles = cuts.windows(2).map(|piece| 0.5 * (piece[0] + piece[1]));
                let shares = middles.chain(corners.iter().map(|corner| foot(*corner)));
                shares.map(distance).fold(at_ends, f64::min)
            }
        }
    }
}
