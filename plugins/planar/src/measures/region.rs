//! Boxes, polygons and circles to stay within or out of.

use std::f64::consts::TAU;

use kinopt_core::{Error, Result};
use serde_json::Value;

use crate::Vector;

const MOST_CORNERS: usize = 200;
const MOST_OBSTACLES: usize = 50;
const FORMS: &str = "a box is two corners, [[0, 0], [80, 50]], a polygon is more, and a circle is { centre = [0, 0], radius = 20 }";

#[derive(Clone, Debug, PartialEq)]
pub enum Region {
    /// Anticlockwise.
    Polygon {
        corners: Vec<Vector>,
        is_convex: bool,
    },
    Circle {
        centre: Vector,
        radius: f64,
    },
}

/// A problem's options of these names.
pub struct RegionOptions {
    pub pivots_within: Option<Value>,
    pub within: Option<Value>,
    pub avoid: Option<Value>,
}

#[derive(Clone, Debug, Default)]
pub struct Regions {
    pub pivots_within: Option<Region>,
    pub within: Option<Region>,
    pub avoid: Vec<Region>,
}

impl Regions {
    pub fn new(options: RegionOptions) -> Result<Self> {
        let one = |value: Option<Value>, key: &str| {
            value.as_ref().map(Region::new).transpose().map_err(|error| error.at(key))
        };
        let avoid = match options.avoid {
            Some(Value::Array(several))
                if several.iter().all(|item| !item[0].is_number() && !item.is_number()) =>
            {
                Error::ensure(
                    several.len() <= MOST_OBSTACLES,
                    "avoid",
                    several.len(),
                    "at most 50 regions",
                )?;
                let each =
                    |(index, item)| Region::new(item).map_err(|error| error.at(index).at("avoid"));
                several.iter().enumerate().map(each).collect::<Result<_>>()?
            }
            single => one(single, "avoid")?.into_iter().collect(),
        };
        Ok(Self {
            pivots_within: one(options.pivots_within, "pivots_within")?,
            within: one(options.within, "within")?,
            avoid,
        })
    }

    pub fn all(&self) -> impl Iterator<Item = &Region> {
        self.pivots_within.iter().chain(&self.within).chain(&self.avoid)
    }
}

impl Region {
    fn new(value: &Value) -> Result<Self> {
        #[derive(serde::Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Circle {
            #[serde(alias = "center")]
            centre: [f64; 2],
            radius: f64,
        }
        if value.is_object() {
            let Circle { centre, radius } = kinopt_core::registry::parse(value)?;
            Error::ensure(radius > 0.0, "radius", radius, "positive")?;
            return Ok(Self::Circle { centre: centre.into(), radius });
        }
        let corners: Vec<[f64; 2]> =
            kinopt_core::registry::parse(value).map_err(|error| error.with_help(FORMS))?;
        let mut corners: Vec<Vector> = match corners[..] {
            [[a, b], [c, d]] => [[a, b], [c, b], [c, d], [a, d]].map(Vector::from).into(),
            _ => corners.into_iter().map(Vector::from).collect(),
        };
        corners.dedup();
        if corners.len() > 1 && corners.first() == corners.last() {
            corners.pop();
        }
        let area: f64 = edges(&corners).map(|(a, b)| (a - corners[0]).cross(b - corners[0])).sum();
        if corners.len() > MOST_CORNERS {
            return Err(Error::new(format!("a polygon may have at most {MOST_CORNERS} corners")));
        } else if !area.is_normal() {
            return Err(Error::new("this region has no area").with_help(FORMS));
        } else if edges(&corners)
            .any(|one| edges(&corners).any(|other| crossing(one, other).is_some()))
        {
            return Err(Error::new("this polygon crosses itself")
                .with_help("list its corners in order round it"));
        } else if area < 0.0 {
            corners.reverse();
        }
        let is_convex = edges(&corners).all(|(a, b)| {
            corners.iter().all(|&corner| (b - a).cross(corner - a) >= -1e-12 * area.abs())
        });
        Ok(Self::Polygon { corners, is_convex })
    }

    pub fn is_convex(&self) -> bool {
        !matches!(self, Self::Polygon { is_convex: false, .. })
    }

    pub fn outline(&self) -> Vec<Vector> {
        match *self {
            Self::Polygon { ref corners, .. } => corners.clone(),
            Self::Circle { centre, radius } => (0..72)
                .map(|step| centre + Vector::unit(TAU * f64::from(step) / 72.0).scale(radius))
                .collect(),
        }
    }

    /// How far inside it a point is, which is negative outside, and the gradient of that.
    pub fn depth(&self, point: Vector) -> (f64, Vector) {
        match *self {
            Self::Circle { centre, radius } => {
                let distance = (centre - point).length();
                (radius - distance, (centre - point).scale(distance.max(f64::MIN_POSITIVE).recip()))
            }
            Self::Polygon { ref corners, .. } => {
                let (mut is_inside, mut least, mut nearest) =
                    (false, f64::INFINITY, [Vector::default(); 2]);
                for (a, b) in edges(corners) {
                    let away = point - along(a, b, projection(a, b, point));
                    if !(away.dot(away) >= least) {
                        (least, nearest) = (away.dot(away), [away, b - a]);
                    }
                    is_inside ^= (a.y > point.y) != (b.y > point.y)
                        && ((b - a).cross(point - a) > 0.0) == (b.y > a.y);
                }
                let depth = if is_inside { least.sqrt() } else { -least.sqrt() };
                // On an edge the offset is only rounding, and the edge's own normal must serve.
                let is_on_edge = least <= 1e-18 * nearest[1].dot(nearest[1]);
                (
                    depth,
                    if is_on_edge {
                        nearest[1].left().direction()
                    } else {
                        nearest[0].scale(depth.recip())
                    },
                )
            }
        }
    }

    /// Some point just inside it.
    pub(super) fn inner_point(&self) -> Vector {
        match self {
            Self::Circle { centre, .. } => *centre,
            Self::Polygon { corners, .. } => {
                along(corners[0], corners[1], 0.5) + (corners[1] - corners[0]).left().scale(1e-6)
            }
        }
    }

    /// Smooth pieces whose least is not negative just where a point is inside: a convex polygon's sides.
    pub fn sides(&self, point: Vector) -> Vec<(f64, Vector)> {
        match self {
            Self::Polygon { corners, is_convex: true } => edges(corners)
                .map(|(a, b)| ((b - a).direction().cross(point - a), (b - a).direction().left()))
                .collect(),
            _ => vec![self.depth(point)],
        }
    }

    /// The share along a segment at which `sign` times the depth is greatest, or nearly so where the
    /// segment crosses the outline.
    pub fn deepest_along(&self, from: Vector, to: Vector, sign: f64) -> f64 {
        let corners = match self {
            _ if from == to => return 0.0,
            Self::Circle { centre, .. } if sign > 0.0 => return projection(from, to, *centre),
            Self::Circle { centre, .. } => {
                return f64::from((to - *centre).length() > (from - *centre).length());
            }
            Self::Polygon { corners, .. } => corners,
        };
        let mut cuts: Vec<f64> =
            edges(corners).filter_map(|edge| crossing((from, to), edge)).collect();
        // An end may lie on the outline, and is then a cut too.
        if !cuts.is_empty()
            || [from, to].iter().any(|&end| self.depth(end).0.abs() <= 1e-9 * (to - from).length())
        {
            cuts.extend([0.0, 1.0]);
        }
        cuts.sort_by(f64::total_cmp);
        let between = cuts.windows(2).map(|pair| 0.5 * (pair[0] + pair[1]));
        let candidates = [0.0, 1.0]
            .into_iter()
            .chain(corners.iter().map(|&corner| projection(from, to, corner)))
            .chain(between);
        let depths = candidates.map(|share| (share, sign * self.depth(along(from, to, share)).0));
        depths.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |deepest| deepest.0)
    }
}

fn edges(corners: &[Vector]) -> impl Iterator<Item = (Vector, Vector)> {
    corners.iter().copied().zip(corners.iter().copied().cycle().skip(1))
}

pub(super) fn along(from: Vector, to: Vector, share: f64) -> Vector {
    from + (to - from).scale(share)
}

fn projection(from: Vector, to: Vector, point: Vector) -> f64 {
    ((point - from).dot(to - from) / (to - from).dot(to - from)).clamp(0.0, 1.0)
}

/// The share along the first segment at which the two cross, other than at an end.
fn crossing((a, b): (Vector, Vector), (c, d): (Vector, Vector)) -> Option<f64> {
    let sine = (b - a).cross(d - c);
    let shares = [(c - a).cross(d - c) / sine, (c - a).cross(b - a) / sine];
    shares.iter().all(|share| (1e-12..1.0 - 1e-12).contains(share)).then_some(shares[0])
}
