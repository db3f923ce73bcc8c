//! From a study's options to a mechanism, and to the loads on it.

mod drawn;
mod lengths;
mod loads;
mod named;

pub(crate) use drawn::drawn;
pub(crate) use loads::loading;
