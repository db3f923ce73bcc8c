//! The dimensions of a preset, which declares its variables itself.

use kinopt_core::{Kind, Variable};
use kinopt_planar::Vector;
use kinopt_planar::mechanism::{Geometry, Layout, Sketch};

use super::{Axis, Base, Dimensions, Placement, Reading, Source};
use crate::preset::Preset;
use crate::specification::Specification;

impl Dimensions {
    /// Those of a sketch, with no variables yet.
    pub(super) fn as_drawn(sketch: &Sketch, layout: &Layout, bases: Vec<Base>) -> Self {
        let drawn = Geometry::new(layout, sketch);
        Self {
            variables: Vec::new(),
            readings: Vec::new(),
            bases,
            placements: drawn.points.iter().copied().map(Placement::fixed).collect(),
            map: Default::default(),
            directions: drawn.directions.iter().copied().map(Axis::Fixed).collect(),
            branches: drawn.branches.iter().copied().map(Source::Fixed).collect(),
            seeds: Vec::new(),
            cylinder: None,
            is_special: false,
            tracing: None,
            masses: Vec::new(),
            drawn,
        }
    }

    pub(crate) fn declared(
        preset: &Preset,
        spec: &Specification,
        sketch: &Sketch,
        layout: &Layout,
    ) -> Self {
        let along_x =
            Base { first: None, second: None, slot: None, direction: Vector::new(1.0, 0.0) };
        let mut made = Self::as_drawn(sketch, layout, vec![along_x; sketch.links.len()]);
        (made.variables, made.masses) = (preset.variables.clone(), preset.varied_masses.clone());
        made.placements.fill(Placement::fixed(Vector::default()));
        for &(link, joint, placement) in &preset.joints {
            made.placements[layout.named(sketch, link, joint)] = placement;
        }
        layout
            .guides
            .iter()
            .zip(&preset.slots)
            .for_each(|(&mark, &own)| made.placements[mark] = own);
        made.branches[..preset.branches.len()].copy_from_slice(&preset.branches);
        made.add_masses(spec);
        made
    }

    /// Each is as stated, unless the study bounds it.
    pub(super) fn add_masses(&mut self, spec: &Specification) {
        for (index, name, mass) in &spec.varied_masses {
            self.masses.push((*index, self.variables.len()));
            let variable = Variable::new(name.clone(), *mass, *mass).with_kind(Kind::Length);
            self.variables.push(variable.with_start(*mass).with_unit("kg").with_help("The mass"));
            self.readings.push(Reading::Stated(*mass));
        }
    }
}
