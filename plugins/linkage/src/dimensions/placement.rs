//! Where one point lies in its link, as a function of the variables.

use kinopt_planar::Vector;

/// A number that is fixed, or that a design chooses.
#[derive(Clone, Copy, Debug)]
pub enum Source {
    /// Its value.
    Fixed(f64),
    /// Its place in a design.
    Variable(usize),
}

impl Source {
    #[inline]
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
pub(super) enum Axis {
    Fixed(Vector),
    Variable(usize),
}

impl Axis {
    #[inline]
    pub(super) fn value(self, x: &[f64]) -> Vector {
        match self {
            Self::Fixed(direction) => direction,
            Self::Variable(index) => Vector::unit(x[index].to_radians()),
        }
    }
}

/// An attachment lies at `anchor + axis·offset`.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    pub(super) anchor: [Source; 2],
    pub(super) axis: Axis,
    pub(super) offset: Offset,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Offset {
    /// Along the axis, and to its left.
    Square([Source; 2]),
    /// The apex over a base along the axis. The variables are the base and the two other sides.
    Triangle { sides: [usize; 3], side: Source },
}

impl Offset {
    #[inline]
    pub(super) fn value(self, x: &[f64]) -> Vector {
        match self {
            Self::Square(parts) => parts.map(|part| part.value(x)).into(),
            Self::Triangle { sides, side } => {
                let [base, near, far] = sides.map(|side| x[side]);
                let along = 0.5 * (base + (near - far) * (near + far) / base);
                Vector::new(along, side.value(x) * ((near - along) * (near + along)).sqrt())
            }
        }
    }

    #[inline]
    pub(super) fn derivatives(self, x: &[f64]) -> [Option<(usize, Vector)>; 3] {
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

impl Placement {
    /// At these coordinates of its link's frame.
    pub fn at(place: [Source; 2]) -> Self {
        Self {
            anchor: place,
            axis: Axis::Fixed(Vector::new(1.0, 0.0)),
            offset: Offset::Square([Source::Fixed(0.0); 2]),
        }
    }

    /// At a point that no design changes.
    pub fn fixed(point: Vector) -> Self {
        Self::at([point.x, point.y].map(Source::Fixed))
    }

    /// On the x axis of its link's frame.
    pub fn along(length: Source) -> Self {
        Self::at([length, Source::Fixed(0.0)])
    }

    /// At a distance from this place, in the direction that the variable `angle` gives in degrees.
    #[must_use]
    pub fn then(self, length: Source, angle: usize) -> Self {
        Self {
            axis: Axis::Variable(angle),
            offset: Offset::Square([length, Source::Fixed(0.0)]),
            ..self
        }
    }

    /// The apex of a triangle on the x axis, to its left if `side` is 1. The variables are its base, and its sides
    /// from the origin and from the base's end.
    pub fn apex(sides: [usize; 3], side: f64) -> Self {
        Self {
            offset: Offset::Triangle { sides, side: Source::Fixed(side) },
            ..Self::fixed(Vector::default())
        }
    }

    /// The same point, at a distance that grows with the variable `length` from its `stated` value.
    pub fn stretched(point: Vector, length: usize, stated: f64) -> Self {
        let offset = Offset::Square([Source::Variable(length), Source::Fixed(0.0)]);
        Self {
            axis: Axis::Fixed(point.scale(stated.recip())),
            offset,
            ..Self::fixed(Vector::default())
        }
    }
}
