//! Five-bar function generation: the problem `five-bar-function`, and the solver
//! `five-bar-least-squares`.
//!
//! A planar 5R linkage computes z = f(x, y): two input angles stand for x and y, and the output
//! angle for z. The model and the solver are those of Bilgincan and Kiper.

mod bracket;
mod errors;
mod figures;
mod least_squares;
mod linkage;
mod options;
mod polynomial;
mod problem;
mod quantities;
mod specification;
mod starts;
mod surface;

use kinopt_core::register;

register!(
    Problem,
    "five-bar-function",
    "A five-bar whose output angle computes f(x, y)",
    options::build
);
register!(
    Solver,
    "five-bar-least-squares",
    "The closed-form fit for five-bar-function",
    least_squares::build
);
