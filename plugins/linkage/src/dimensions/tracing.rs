//! The change points of each design.

use std::sync::{Mutex, PoisonError};

use kinopt_planar::mechanism::{Geometry, Layout};

#[derive(Debug)]
pub(crate) struct Tracing {
    layout: Layout,
    /// The last geometry, before and after. A report asks for the same one many times.
    last: Mutex<Option<[Geometry; 2]>>,
}

impl Tracing {
    pub(crate) fn new(layout: &Layout) -> Self {
        Self { layout: layout.clone(), last: Mutex::default() }
    }

    pub(super) fn traced(&self, geometry: Geometry) -> Geometry {
        let last = || self.last.lock().unwrap_or_else(PoisonError::into_inner);
        let known = last()
            .as_ref()
            .filter(|[plain, _]| *plain == geometry)
            .map(|[_, traced]| traced.clone());
        known.unwrap_or_else(|| {
            let traced = geometry.clone().traced(&self.layout);
            *last() = Some([geometry, traced.clone()]);
            traced
        })
    }
}
