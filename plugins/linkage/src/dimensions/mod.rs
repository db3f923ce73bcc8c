//! A mechanism's variables, which are what a workshop makes, and the geometry that they give.
//!
//! Each moving link keeps its first joint and the direction to its second as they are in the sketch.
//! Its other joints are measured from those two.

mod chain;
mod declared;
mod equalities;
mod naming;
mod placement;
mod reading;
mod tracing;

use std::sync::OnceLock;

use kinopt_core::{Rows, Variable};
use kinopt_planar::Vector;
use kinopt_planar::measures::Meaning;
use kinopt_planar::mechanism::{Geometry, Layout, Sketch};

pub use self::chain::Chain;
use self::chain::PointMap;
pub(crate) use self::chain::Row;
use self::placement::{Axis, Offset};
pub use self::placement::{Placement, Source};
use self::reading::{Base, Reading};
pub(crate) use self::tracing::Tracing;

#[derive(Debug)]
pub(crate) struct Dimensions {
    pub(crate) variables: Vec<Variable>,
    readings: Vec<Reading>,
    bases: Vec<Base>,
    placements: Vec<Placement>,
    /// Made from those, once they are all known.
    map: OnceLock<PointMap>,
    directions: Vec<Axis>,
    branches: Vec<Source>,
    /// For a higher group whose assembly is to be chosen: each body, with the variable for its rotation.
    seeds: Vec<(usize, usize)>,
    /// The variable for a cylinder's length at an input of zero.
    pub(crate) cylinder: Option<usize>,
    /// For each mass that is a variable: its place among the masses, and that variable.
    pub(crate) masses: Vec<(usize, usize)>,
    /// Whether the motion depends on special proportions.
    pub(crate) is_special: bool,
    /// Only where it has change points.
    pub(crate) tracing: Option<Tracing>,
    /// The sketch's own.
    drawn: Geometry,
}

impl Dimensions {
    /// `first_input` is where the seeds of a higher group apply.
    #[inline]
    pub(crate) fn geometry(&self, x: &[f64], first_input: f64) -> Geometry {
        let geometry = self.untraced(x, first_input);
        match &self.tracing {
            Some(tracing) => tracing.traced(geometry),
            None => geometry,
        }
    }

    /// The same without its change points.
    fn untraced(&self, x: &[f64], first_input: f64) -> Geometry {
        let mut geometry = Geometry {
            points: self.map().points(x),
            directions: self.directions.iter().map(|axis| axis.value(x)).collect(),
            branches: self.branches.iter().map(|branch| branch.value(x)).collect(),
            seeds: self.drawn.seeds.clone(),
            paces: self.drawn.paces.clone(),
            seed_input: if self.seeds.is_empty() { 0.0 } else { first_input },
            change_points: Default::default(),
        };
        self.seeds.iter().for_each(|&(body, variable)| {
            geometry.seeds[body] = Vector::unit(x[variable].to_radians())
        });
        geometry
    }

    #[inline]
    pub(crate) fn chain(&self, x: &[f64]) -> Chain<'_> {
        self.map().chain(x, &self.directions)
    }

    #[inline]
    fn map(&self) -> &PointMap {
        self.map.get_or_init(|| PointMap::new(&self.placements))
    }

    /// The values of the variables for another sketch of the same structure.
    pub(crate) fn read(&self, sketch: &Sketch, layout: &Layout) -> Vec<f64> {
        let branches = Geometry::new(layout, sketch).branches;
        self.readings.iter().map(|reading| reading.value(sketch, &self.bases, &branches)).collect()
    }

    /// What a variable stands for, by its name or by an alias.
    pub(crate) fn meaning(&self, name: &str, sketch: &Sketch) -> Option<Meaning> {
        let is_named =
            |own: &&Variable| own.name == name || own.aliases.iter().any(|alias| alias == name);
        let (variable, reading) =
            self.variables.iter().zip(&self.readings).find(|own| is_named(&own.0))?;
        let meaning = reading.meaning(sketch);
        // Only a distance has aliases, even where a coordinate stands for it.
        Some(Meaning { is_placed: meaning.is_placed && variable.name == name, ..meaning })
    }

    /// Whether another sketch is assembled in a way that the variables can express.
    pub(crate) fn can_express(&self, geometry: &Geometry) -> bool {
        self.branches
            .iter()
            .zip(&geometry.branches)
            .all(|(own, other)| own.variable().is_some() || own.value(&[]) == *other)
    }

    /// How far a link has turned in another sketch.
    pub(crate) fn rotation(&self, link: usize, sketch: &Sketch) -> Vector {
        self.bases[link].rotation(sketch)
    }

    /// The variable for a fixed pivot's x, which that for its y follows.
    pub(crate) fn pivot(&self, joint: usize) -> Option<usize> {
        self.readings.iter().position(
            |reading| matches!(reading, Reading::Coordinate { joint: own, .. } if *own == joint),
        )
    }

    /// A link's direction in its own frame.
    pub(crate) fn link_direction(&self, link: usize) -> Vector {
        self.bases[link].direction
    }

    fn triangles(&self) -> impl Iterator<Item = [usize; 3]> {
        self.placements.iter().filter_map(|own| {
            if let Offset::Triangle { sides, .. } = own.offset { Some(sides) } else { None }
        })
    }

    pub(crate) fn has_triangles(&self) -> bool {
        self.triangles().next().is_some()
    }

    /// The least by which two sides of a triangle exceed the third.
    pub(crate) fn triangle_margin(&self, x: &[f64]) -> Option<f64> {
        let margin = |sides: [usize; 3]| {
            sides.iter().map(|&side| x[side]).sum::<f64>()
                - 2.0 * sides.iter().map(|&side| x[side]).fold(0.0, f64::max)
        };
        self.triangles().map(margin).reduce(f64::min)
    }

    pub(crate) fn differentiate_triangles(&self, x: &[f64], rows: &mut Rows) {
        let mut derivatives = vec![0.0; self.variables.len()];
        for (sides, long) in self.triangles().flat_map(|sides| sides.map(|long| (sides, long))) {
            derivatives.fill(0.0);
            sides
                .iter()
                .for_each(|&side| derivatives[side] = if side == long { -1.0 } else { 1.0 });
            rows.push(sides.iter().map(|&side| derivatives[side] * x[side]).sum(), &derivatives);
        }
    }
}
