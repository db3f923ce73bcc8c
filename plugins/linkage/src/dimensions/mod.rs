//! A mechanism's variables, which are what a workshop makes, and the geometry that they give.
//!
//! Each moving link keeps its first joint and the direction to its second as they are in the sketch.
//! Its other joints are measured from those two.

mod naming;

use kinopt_core::{Rows, Variable};
use kinopt_planar::Vector;
use kinopt_planar::mechanism::{Geometry, Gradient, Layout, Sketch};

/// A number that is fixed, or that a design chooses.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Source {
    Fixed(f64),
    Variable(usize),
}

impl Source {
    pub(crate) fn value(self, x: &[f64]) -> f64 {
        match self {
            Self::Fixed(value) => value,
            Self::Variable(index) => x[index],
        }
    }

    pub(crate) fn variable(self) -> Option<usize> {
        match self {
            Self::Fixed(_) => None,
            Self::Variable(index) => Some(index),
        }
    }
}

/// A direction in a link's frame. A variable gives it in degrees.
#[derive(Clone, Copy, Debug)]
enum Axis {
    Fixed(Vector),
    Variable(usize),
}

impl Axis {
    fn value(self, x: &[f64]) -> Vector {
        match self {
            Self::Fixed(direction) => direction,
            Self::Variable(index) => Vector::unit(x[index].to_radians()),
        }
    }
}

/// An attachment lies at `anchor + axis·offset`.
#[derive(Clone, Copy, Debug)]
struct Placement {
    anchor: [Source; 2],
    axis: Axis,
    offset: Offset,
}

#[derive(Clone, Copy, Debug)]
enum Offset {
    /// Along the axis, and to its left.
    Square([Source; 2]),
    /// The apex over a base along the axis. The variables are the base and the two other sides.
    Triangle { sides: [usize; 3], side: Source },
}

/// How a variable is read from a sketch. Its joints and links are given by their indices.
#[derive(Clone, Copy, Debug)]
enum Reading {
    Coordinate {
        joint: usize,
        axis: usize,
    },
    Distance([usize; 2]),
    /// Of a joint from a link's first, along the link or to its left.
    OnLink {
        link: usize,
        joint: usize,
        axis: usize,
    },
    Side {
        link: usize,
        joint: usize,
    },
    SlotDirection(usize),
    /// Of a slider from the first joint of the slot's link, along the slot or to its left.
    OnSlot {
        slider: usize,
        axis: usize,
    },
    Branch(usize),
    Rotation(usize),
    /// The study states it, and no sketch shows it.
    Stated(f64),
}

/// What a link's frame is tied to.
#[derive(Clone, Copy, Debug)]
struct Base {
    first: Option<usize>,
    second: Option<usize>,
    /// A slot that gives its direction, if it has no second joint.
    slot: Option<usize>,
    /// That direction in the sketch.
    direction: Vector,
}

#[derive(Debug)]
pub(crate) struct Dimensions {
    pub(crate) variables: Vec<Variable>,
    readings: Vec<Reading>,
    bases: Vec<Base>,
    placements: Vec<Placement>,
    directions: Vec<Axis>,
    branches: Vec<Source>,
    /// For a higher group whose assembly is to be chosen: each body, with the variable for its rotation.
    seeds: Vec<(usize, usize)>,
    /// The variable for a cylinder's length at an input of zero.
    pub(crate) cylinder: Option<usize>,
    /// For each mass that is a variable: its place among the masses, and that variable.
    pub(crate) masses: Vec<(usize, usize)>,
    /// The sketch's own.
    drawn: Geometry,
}

/// The derivatives of a geometry by the variables.
pub(crate) struct Chain {
    /// An attachment, a variable, and the derivative.
    points: Vec<(usize, usize, Vector)>,
    /// A direction, and its variable.
    directions: Vec<(usize, usize)>,
}

impl Chain {
    /// Turns a gradient by the geometry into `derivatives` by the variables.
    pub(crate) fn apply(&self, gradient: &Gradient, derivatives: &mut [f64]) {
        derivatives.fill(0.0);
        self.points.iter().for_each(|&(point, variable, rate)| {
            derivatives[variable] += gradient.points[point].dot(rate)
        });
        self.directions.iter().for_each(|&(direction, variable)| {
            derivatives[variable] += gradient.directions[direction].to_radians()
        });
    }
}

impl Offset {
    fn value(self, x: &[f64]) -> Vector {
        match self {
            Self::Square(parts) => parts.map(|part| part.value(x)).into(),
            Self::Triangle { sides, side } => {
                let [base, near, far] = sides.map(|side| x[side]);
                let along = 0.5 * (base + (near - far) * (near + far) / base);
                Vector::new(along, side.value(x) * ((near - along) * (near + along)).sqrt())
            }
        }
    }

    fn derivatives(self, x: &[f64]) -> [Option<(usize, Vector)>; 3] {
        match self {
            Self::Square([along, left]) => [
                along.variable().zip(Some(Vector::new(1.0, 0.0))),
                left.variable().zip(Some(Vector::new(0.0, 1.0))),
                None,
            ],
            Self::Triangle { sides, .. } => {
                let ([base, near, far], apex) = (sides.map(|side| x[side]), self.value(x));
                // From x² + y² = near².
                let rates = [(1.0 - apex.x / base, 0.0), (near / base, near), (-far / base, 0.0)];
                std::array::from_fn(|side| {
                    Some((
                        sides[side],
                        Vector::new(
                            rates[side].0,
                            (rates[side].1 - apex.x * rates[side].0) / apex.y,
                        ),
                    ))
                })
            }
        }
    }
}

impl Base {
    /// How far the link has turned in another sketch.
    fn rotation(&self, sketch: &Sketch) -> Vector {
        self.axis(sketch) * self.direction.conjugate()
    }

    fn axis(&self, sketch: &Sketch) -> Vector {
        match (self.first.zip(self.second), self.slot) {
            (Some((first, second)), _) => {
                (sketch.joints[second] - sketch.joints[first]).direction()
            }
            (None, Some(slot)) => sketch.sliders[slot].direction,
            (None, None) => self.direction,
        }
    }

    fn anchor(&self, sketch: &Sketch) -> Vector {
        self.first.map_or(Vector::default(), |first| sketch.joints[first])
    }
}

impl Dimensions {
    /// `first_input` is where the seeds of a higher group apply.
    pub(crate) fn geometry(&self, x: &[f64], first_input: f64) -> Geometry {
        let place = |own: &Placement| {
            Vector::from(own.anchor.map(|part| part.value(x)))
                + own.axis.value(x) * own.offset.value(x)
        };
        let mut geometry = Geometry {
            points: self.placements.iter().map(place).collect(),
            directions: self.directions.iter().map(|axis| axis.value(x)).collect(),
            branches: self.branches.iter().map(|branch| branch.value(x)).collect(),
            seeds: self.drawn.seeds.clone(),
            seed_input: if self.seeds.is_empty() { 0.0 } else { first_input },
        };
        self.seeds.iter().for_each(|&(body, variable)| {
            geometry.seeds[body] = Vector::unit(x[variable].to_radians())
        });
        geometry
    }

    pub(crate) fn chain(&self, x: &[f64]) -> Chain {
        let mut points = Vec::with_capacity(2 * self.placements.len());
        for (point, own) in self.placements.iter().enumerate() {
            let axis = own.axis.value(x);
            let shifts = Offset::Square(own.anchor).derivatives(x).into_iter().flatten();
            let stretches = own
                .offset
                .derivatives(x)
                .into_iter()
                .flatten()
                .map(|(variable, rate)| (variable, axis * rate));
            points.extend(shifts.chain(stretches).map(|(variable, rate)| (point, variable, rate)));
            if let Axis::Variable(variable) = own.axis {
                points.push((
                    point,
                    variable,
                    (axis * own.offset.value(x)).left().scale(1f64.to_radians()),
                ));
            }
        }
        let turned = |(index, axis): (usize, &Axis)| {
            if let Axis::Variable(variable) = *axis { Some((index, variable)) } else { None }
        };
        Chain {
            points,
            directions: self.directions.iter().enumerate().filter_map(turned).collect(),
        }
    }

    /// The values of the variables for another sketch of the same structure.
    pub(crate) fn read(&self, sketch: &Sketch, layout: &Layout) -> Vec<f64> {
        let branches = Geometry::new(layout, sketch).branches;
        self.readings.iter().map(|reading| reading.value(sketch, &self.bases, &branches)).collect()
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

impl Reading {
    fn value(self, sketch: &Sketch, bases: &[Base], branches: &[f64]) -> f64 {
        let part = |vector: Vector, axis: usize| <[f64; 2]>::from(vector)[axis];
        let on_link = |link: usize, joint: usize| {
            (sketch.joints[joint] - bases[link].anchor(sketch))
                * bases[link].axis(sketch).conjugate()
        };
        match self {
            Self::Coordinate { joint, axis } => part(sketch.joints[joint], axis),
            Self::Distance([from, to]) => (sketch.joints[to] - sketch.joints[from]).length(),
            Self::OnLink { link, joint, axis } => part(on_link(link, joint), axis),
            Self::Side { link, joint } => 1f64.copysign(on_link(link, joint).y),
            Self::SlotDirection(slider) => {
                let slider = sketch.sliders[slider];
                (slider.direction * bases[slider.link].rotation(sketch).conjugate())
                    .angle()
                    .to_degrees()
            }
            Self::OnSlot { slider, axis } => {
                let slider = sketch.sliders[slider];
                part(
                    (sketch.joints[slider.joint] - bases[slider.link].anchor(sketch))
                        * slider.direction.conjugate(),
                    axis,
                )
            }
            Self::Branch(group) => branches[group],
            Self::Stated(value) => value,
            Self::Rotation(link) => bases[link].rotation(sketch).angle().to_degrees(),
        }
    }
}
