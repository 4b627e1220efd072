//! One sequential solver: its search loop, its schedule, the user's variables, and rebuilding the
//! model.

pub(crate) mod control;
pub(crate) mod engine;
pub(crate) mod hooks;
pub(crate) mod numbering;
pub(crate) mod propagator;
mod reconstruction;
mod repair;
pub(crate) mod schedule;
pub(crate) mod walk_engine;
mod walk_formula;
