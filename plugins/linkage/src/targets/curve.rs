//! A curve that is to be followed all along its length.

use kinopt_core::{Error, Result, Table};
use kinopt_planar::Vector;
use kinopt_planar::points::{Columns, Points};

use super::Polyline;

const MOST_VERTICES: usize = 100_000;
/// So many points stand for a curve, which is closed if its ends are about a step apart.
pub(super) const DENSE: usize = 40;
/// How many points along it a scan fits.
const STOPS: usize = 20;

/// How many steps it and the traced curve have in a search, and in a rough one.
const STEPS: [usize; 2] = [240, 48];

#[derive(Clone, Debug)]
pub(crate) struct Curve {
    /// A closed one ends at its first point again.
    pub(crate) line: Polyline,
    pub(crate) is_closed: bool,
    /// Even points along it, with the whole curve's size.
    pub(crate) stops: Points,
    pub(crate) steps: usize,
    pub(crate) remarks: Vec<String>,
    pub(crate) unit: Option<&'static str>,
}

impl Curve {
    pub(super) fn read(table: &Table, closed: Option<bool>) -> Result<Self> {
        let Columns { points, angles, directions, weights, remarks, unit } = Columns::read(table)?;
        if angles.or(directions).or(weights).is_some() {
            return Err(Error::new("a curve has only x and y")
                .with_help("give angles, weights and directions with `points`"));
        }
        Ok(Self { remarks, unit, ..Self::new(points, closed)? })
    }

    pub(crate) fn new(mut points: Vec<Vector>, closed: Option<bool>) -> Result<Self> {
        points.dedup();
        if !(2..=MOST_VERTICES).contains(&points.len()) {
            return Err(Error::new(format!(
                "a curve needs from 2 to {MOST_VERTICES} different points, but has {}",
                points.len()
            )));
        }
        let (size, first) = (kinopt_planar::diagonal(&points), points[0]);
        let gap = (points[points.len() - 1] - first).length();
        let (is_joined, step) = (
            gap <= 1e-9 * size,
            Polyline::new(points.clone()).length() / (points.len() - 1) as f64,
        );
        let is_closed = closed.unwrap_or(is_joined || (points.len() >= DENSE && gap <= 1.5 * step));
        points.extend((is_closed && !is_joined).then_some(first));
        let line = Polyline::new(points);
        let stops = Points::new(line.spread(STOPS), vec![1.0; STOPS], Vec::new())?;
        Ok(Self {
            line,
            is_closed,
            stops: Points { size, ..stops },
            steps: STEPS[0],
            remarks: Vec::new(),
            unit: None,
        })
    }

    /// The `curve_error` of a smooth curve through its points, by the bend of most of its chords. The
    /// corners of a sparse one are meant, and set no such floor.
    pub(crate) fn resolution(&self) -> f64 {
        let bend = |three: &[Vector]| {
            ((three[1] - three[0]).conjugate() * (three[2] - three[1])).angle().abs()
                * (three[2] - three[0]).length()
                / 8.0
        };
        let mut bends: Vec<f64> = self.line.points.windows(3).map(bend).collect();
        bends.sort_by(f64::total_cmp);
        bends
            .get(3 * bends.len() / 4)
            .filter(|_| self.line.points.len() >= DENSE)
            .map_or(0.0, |bend| bend.min(2e-4 * self.stops.size))
            .max(1e-6 * self.stops.size)
    }

    pub(crate) fn rough(&self) -> Option<Self> {
        (self.steps > STEPS[1]).then(|| Self { steps: STEPS[1], ..self.clone() })
    }
}
