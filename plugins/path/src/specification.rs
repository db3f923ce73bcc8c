//! What a study asks of a four-bar. The other modules each add their methods to it.

use kinopt_planar::measures::Catalogue;
use kinopt_planar::target::Course;

use crate::load::Load;

#[derive(Clone, Debug)]
pub(crate) struct FourBarPath {
    pub(crate) course: Course,
    pub(crate) load: Load,
    pub(crate) double_crank: bool,
    pub(crate) full_turn: bool,
    /// Of length, if the study states it.
    pub(crate) unit: Option<&'static str>,
    /// The measures that any mechanism has, which follow its own.
    pub(crate) catalogue: Catalogue,
}
