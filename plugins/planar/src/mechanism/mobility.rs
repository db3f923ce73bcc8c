//! Which bodies of a mechanism can move, and which pairs are redundant.
//!
//! It is decided by the null spaces of the pairs' Jacobian at random dimensions, so that only the structure
//! counts (Hendrickson, "Conditions for unique graph realizations", 1992). A null vector is a free motion, and
//! a left null vector a redundant pair.

use kinopt_core::{Error, Random, Result};
use nalgebra::{DMatrix, DVector};
use rand::{Rng, SeedableRng};

use super::jacobian::{Datum, jacobian, rows};
use super::layout::{Driver, Layout, listed};
use super::pairs::{Motor, Pair, Places};
use super::sketch::Sketch;
use crate::Vector;

/// At random dimensions of size 1, a square or a share of a null vector below this is zero.
const ZERO: f64 = 1e-13;
const NEGLIGIBLE: f64 = 1e-7;

/// What is wrong with a structure that some drawings of it survive.
pub(super) enum Fault {
    /// The pairs of these bodies stress each other, unless the dimensions are special.
    Redundant(Vec<usize>, Error),
    /// Some bodies move as one.
    Rigid(Error),
}

/// The mechanism at random dimensions.
pub(super) struct Generic<'a> {
    layout: &'a Layout,
    places: Places,
}

impl<'a> Generic<'a> {
    pub(super) fn new(layout: &'a Layout, sketch: &Sketch) -> Self {
        let mut random = Random::seed_from_u64(0);
        let mut draw = |count| {
            (0..count).map(|_| Vector::new(random.random(), random.random())).collect::<Vec<_>>()
        };
        let (joints, directions) = (draw(sketch.joints.len()), draw(layout.guides.len()));
        let mut points: Vec<Vector> =
            layout.attachments.iter().map(|own| joints[own.joint]).collect();
        for (&[on_link, on_block, _], centre) in
            layout.arcs.iter().flatten().zip(draw(layout.arcs.len()))
        {
            (points[on_link], points[on_block]) = (centre, centre);
        }
        let directions = directions.into_iter().map(|way| Vector::unit(7.0 * way.x)).collect();
        Self { layout, places: Places { points, directions } }
    }

    fn jacobian(&self, bodies: &[usize], pairs: &[Pair]) -> DMatrix<f64> {
        jacobian(
            self.layout,
            bodies,
            pairs,
            Datum { centre: Vector::default(), size: 1.0 },
            &self.places,
        )
    }

    /// For each of some bodies, whether these pairs leave it free to move while all others are held.
    pub(super) fn free_bodies(&self, bodies: &[usize], pairs: &[Pair]) -> Vec<bool> {
        moved(&self.jacobian(bodies, pairs), 3)
    }

    /// Refuses a mechanism that can move while its inputs are held, and returns any other fault.
    pub(super) fn check(&self, bodies: &[usize], mut pairs: Vec<Pair>) -> Result<Option<Fault>> {
        let layout = self.layout;
        for (input, driver) in layout.drivers.iter().enumerate() {
            if let Driver::Crank([own, pivot]) = *driver {
                pairs.push(Pair::Motor(Motor { points: [pivot, own], input }));
            }
        }
        let (jacobian, inputs) = (self.jacobian(bodies, &pairs), layout.drivers.len());
        let freedom = (jacobian.ncols() + inputs) as i64 - jacobian.nrows() as i64;
        let count = format!("the mechanism has {freedom} degrees of freedom, and needs {inputs}: ");
        let names = |chosen: &dyn Fn(usize) -> bool| {
            listed(
                bodies
                    .iter()
                    .filter(|&&body| chosen(body))
                    .map(|&body| layout.body_names[body].clone()),
            )
        };
        let fault = |message: String, help: &str| Error::new(message).with_help(help).at("links");

        let (is_stressed, is_free) = (moved(&jacobian.transpose(), 1), moved(&jacobian, 3));
        if is_stressed.contains(&true) {
            let stressed =
                rows(&pairs).filter(|(_, rows)| is_stressed[rows.clone()].contains(&true));
            let stressed: Vec<usize> = stressed
                .flat_map(|(pair, _)| pair.points())
                .map(|point| layout.body(point))
                .collect();
            let count = if freedom < inputs as i64 { &count } else { "" };
            let help = "remove a link or a pin among them. A redundant link, such as a third crank of a parallelogram, \
                        must fit exactly: draw it so, or give its `lengths`";
            let error = fault(
                format!("{count}too many joints hold {}", names(&|body| stressed.contains(&body))),
                help,
            );
            return if is_free.contains(&true) {
                Err(error)
            } else {
                Ok(Some(Fault::Redundant(stressed, error)))
            };
        }
        if is_free.contains(&true) {
            let message = format!(
                "{count}with the input held, {} can still move",
                names(&|body| is_free[body - 1])
            );
            return Err(fault(
                message,
                "add a link or a pin, or fix one of their joints to `ground`",
            ));
        }
        Ok(self.rigid_part(jacobian, &pairs).map(|part| {
            let names = listed(part.into_iter().map(|body| layout.body_names[body].clone()));
            Fault::Rigid(fault(
                format!("{names} cannot move against each other"),
                "make them one link, which lists all their joints",
            ))
        }))
    }

    /// Bodies that the inputs move alike.
    fn rigid_part(&self, jacobian: DMatrix<f64>, pairs: &[Pair]) -> Option<Vec<usize>> {
        let mut rates = DVector::zeros(jacobian.nrows());
        for (pair, rows) in rows(pairs) {
            if let Pair::Motor(motor) = pair {
                rates[rows.start] = 1.0 + 0.618 * motor.input as f64;
            }
            for driver in &self.layout.drivers {
                let (Driver::Linear { attachment, direction }, Pair::Pin(ends)) = (*driver, pair)
                else {
                    continue;
                };
                let way = self.places.directions[direction]
                    .scale(f64::from(ends[1] == attachment) - f64::from(ends[0] == attachment));
                rates[rows.start] += way.x;
                rates[rows.start + 1] += way.y;
            }
        }
        let twists = jacobian.lu().solve(&rates)?.insert_rows(0, 3, 0.0);
        let twist = |body: usize| twists.rows(3 * body, 3);
        let is_alike =
            |a: usize, b: usize| (twist(a) - twist(b)).norm() <= 1e-9 * twist(a).norm().max(1e-3);
        let bodies = 0..self.layout.bodies();
        let mut parts =
            bodies.clone().map(|a| bodies.clone().filter(|&b| is_alike(a, b)).collect::<Vec<_>>());
        // Two bodies are never rigid without a redundant joint, but a driven slider may move them alike.
        parts.find(|part| part.len() > 2)
    }
}

/// For each run of `width` columns, whether some null vector of the matrix involves it.
fn moved(matrix: &DMatrix<f64>, width: usize) -> Vec<bool> {
    let mut is_moved = vec![false; matrix.ncols().div_ceil(width)];
    if matrix.ncols() > 0 {
        let eigen = matrix.tr_mul(matrix).symmetric_eigen();
        for (vector, _) in
            eigen.eigenvectors.column_iter().zip(&eigen.eigenvalues).filter(|pair| *pair.1 < ZERO)
        {
            vector
                .iter()
                .enumerate()
                .for_each(|(index, share)| is_moved[index / width] |= share.abs() > NEGLIGIBLE);
        }
    }
    is_moved
}
