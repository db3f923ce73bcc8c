//! The derivatives of the needle's motion by a drive's variables, at a fixed crank angle.
//!
//! By virtual work, a unit force on the needle gives pin forces that are the derivatives of its height by
//! every dimension (the adjoint method). Worked out on Taylor series in the angle, they are those of its speed
//! and its acceleration too.

use kinopt_planar::mechanism::Loads;
use kinopt_planar::{Jet, Real, Vector};

use crate::drive::Drive;
use crate::dual::Gradient;

/// The height and its first two derivatives by the angle.
type Taylor = Jet<f64, 3>;

pub(crate) struct Adjoint<'a> {
    drive: &'a Drive,
    loads: Loads<Taylor>,
}

impl<'a> Adjoint<'a> {
    pub(crate) fn new(drive: &'a Drive) -> Self {
        Self { drive, loads: Loads::default() }
    }

    /// Of the height's derivative of this order, up to 2.
    pub(crate) fn height(&mut self, angle: f64, order: usize) -> Gradient {
        self.gradient(angle, order, &[(self.drive.needle_attachment(), Vector::new(0.0, 1.0))])
    }

    /// Of how far the rod's upper pin is to the right of the needle's line.
    pub(crate) fn reach(&mut self, angle: f64) -> Gradient {
        let (pin, needle) = (self.drive.rod_attachment(), self.drive.needle_attachment());
        self.gradient(angle, 0, &[(pin, Vector::new(1.0, 0.0)), (needle, Vector::new(-1.0, 0.0))])
    }

    /// Of the work of these forces on attachments.
    #[inline(never)]
    fn gradient(&mut self, angle: f64, order: usize, forces: &[(usize, Vector)]) -> Gradient {
        let (drive, loads) = (self.drive, &mut self.loads);
        let (layout, frames, crank) =
            (&drive.model.layout, drive.frames(), Taylor::turning(Vector::unit(angle)));
        let (poses, _) = drive.place(crank);
        let places = layout
            .attachments
            .iter()
            .zip(frames.points)
            .map(|(own, &point)| poses[own.body].point(point));
        loads.points.clear();
        loads.points.extend(places);
        loads.directions.clear();
        loads.directions.push(layout.direction(frames, &poses, 0));

        loads.clear(layout);
        for &(attachment, force) in forces {
            loads.push(layout, attachment, force.constant(crank.x.constant(0.0)));
        }
        loads.balance_dyads(layout);
        drive.by_variables(|attachment| {
            (poses[layout.body(attachment)].rotation.conjugate() * loads.forces[attachment])
                .derivative(order)
        })
    }
}
