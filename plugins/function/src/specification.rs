//! What a study asks of a five-bar. The other modules each add their methods to it.

use std::sync::Arc;

use crate::errors::Grid;
use crate::linkage::Ranges;
use crate::surface::Surface;

/// Points on a side of the even grid.
pub(crate) const FINE: usize = 101;
/// The default bound on a link, with the ground link as 1.
pub(crate) const LONGEST: f64 = 20.0;

#[derive(Clone)]
pub(crate) struct FiveBarFunction {
    pub(crate) surface: Surface,
    pub(crate) ranges: Ranges,
    pub(crate) vary_angles: Option<f64>,
    pub(crate) nodes: Arc<Grid>,
    pub(crate) even: Arc<Grid>,
}
