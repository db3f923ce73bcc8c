//! Robust design, from parts that each work on any problem: the `[uncertainty]` table, the
//! objective `nash`, and the solver `stackelberg` with genetic programming for the follower's reply.
//!
//! Together they make the method of Saeedi et al.

mod nash;
mod programming;
mod stackelberg;
mod uncertainty;
