//! General solvers. None of them knows any one problem.
//!
//! They are reached by name, through the registry. The one public part is the [`adapter`], by which
//! any solver of the `argmin` crate becomes a kinopt solver.

pub mod adapter;
mod auto;
mod cma_es;
mod composed;
mod de;
mod discrete;
mod folding;
mod ga;
mod growth;
mod local;
mod newton;
mod nsga2;
mod options;
mod pareto;
mod projection;
mod pso;
mod ranking;
mod starts;
