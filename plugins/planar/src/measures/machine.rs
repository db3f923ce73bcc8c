//! One design of a mechanism with its masses and loads, for a problem that moves it in time.

use std::sync::Arc;

use super::catalogue::Catalogue;
use super::subject::Subject;
use crate::Body;
use crate::mechanism::{Geometry, Loading, Position, Travel};
use crate::turn::Peak;

/// A cosine this near 1 is a dead centre, where the rates have no bound.
const DEAD_CENTRE: f64 = 1e-12;

/// What a problem [offers](kinopt_core::Problem::offers) so that its designs can be moved. It refuses
/// a design whose travel it does not know.
pub type Machines = Arc<dyn Fn(&[f64]) -> kinopt_core::Result<Machine> + Send + Sync>;

#[derive(Clone, Debug)]
pub struct Machine {
    pub catalogue: Arc<Catalogue>,
    pub geometry: Geometry,
    /// The first and the last input.
    pub ends: [f64; 2],
    /// The input that users count from.
    pub datum: f64,
    /// The symbol of the unit of length.
    pub unit: Option<&'static str>,
    pub loading: Loading,
    bodies: Vec<Body>,
}

impl Machine {
    pub fn new(
        catalogue: Arc<Catalogue>,
        geometry: Geometry,
        loading: Loading,
        ends: [f64; 2],
    ) -> Self {
        let bodies = loading.bodies(&catalogue.layout, &geometry);
        Self { catalogue, geometry, ends, datum: 0.0, unit: None, loading, bodies }
    }

    /// It, over its travel or the first turn of that.
    pub fn subject(&self) -> Subject<'_> {
        let ([from, to], layout) = (self.ends, &self.catalogue.layout);
        let (whole, repeats) = (
            Travel::between(from, to),
            layout.coordinate().is_angle()
                && layout.is_dyadic()
                && self.geometry.change_points.is_empty(),
        );
        let travel = if repeats { whole.first_turn() } else { whole };
        Subject::new(layout, &self.geometry, travel).measured_from(self.datum)
    }

    /// The first input of its travel at which it locks, or passes a dead centre that is no change point.
    pub fn lock(&self) -> Option<f64> {
        let subject = self.subject();
        if subject.assembly_margin() > DEAD_CENTRE {
            return None;
        }
        let is_dead = |peak: &&Peak| !(peak.value < 1.0 - DEAD_CENTRE);
        let dead = subject.tightest().iter().filter(is_dead).map(|peak| peak.share);
        let first_dead = subject.travel.at(dead.fold(1.0, f64::min).max(0.0));
        Some(subject.fine().first_lock().map_or(first_dead, |lock| lock.input))
    }

    pub fn position(&self, input: f64) -> Position<'_> {
        Position::new(&self.catalogue.layout, &self.geometry, input)
    }

    /// See [`Loading::energy_terms`].
    pub fn energy_terms(&self, position: &Position) -> [f64; 2] {
        self.loading.energy_terms(position, &self.bodies)
    }
}
