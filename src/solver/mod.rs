//! One search with its schedule: what runs when, the user's variables, and rebuilding the model.

mod compaction;
pub(crate) mod control;
pub(crate) mod edition;
mod effort;
mod elimination;
pub(crate) mod engine;
pub(crate) mod numbering;
mod probing;
mod reconstruction;
mod specialists;
mod walking;
