//! The shapes of a four-bar, for a report.

use kinopt_core::figure::{Role, Shape};

use crate::Vector;

/// What stands still: the crank's pivot O, the rocker's pivot C, and the ground link.
pub fn frame(crank_pivot: Vector, rocker_pivot: Vector) -> Vec<Shape> {
    vec![
        Shape::new(Role::Guide, [crank_pivot, rocker_pivot]).labelled("ground"),
        Shape::new(Role::Pivot, [crank_pivot]).labelled("O"),
        Shape::new(Role::Pivot, [rocker_pivot]).labelled("C"),
    ]
}

/// What moves, from the joints O, A, B and C.
pub fn four_bar([o, a, b, c]: [Vector; 4]) -> Vec<Shape> {
    vec![
        Shape::new(Role::Driver, [o, a]).labelled("crank"),
        Shape::new(Role::Link, [a, b]).labelled("coupler"),
        Shape::new(Role::Link, [c, b]).labelled("rocker"),
        Shape::new(Role::Joint, [a]).labelled("A"),
        Shape::new(Role::Joint, [b]).labelled("B"),
    ]
}
