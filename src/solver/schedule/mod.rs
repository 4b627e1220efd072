//! What interrupts the search, when, and for how long.
//!
//! `techniques.rs` lists every technique as a row of a table. The other files each run one kind of
//! round over its table, and say when that round is due. Local search is a second way to search
//! rather than a simplification, and has its own rule in `walking.rs`.
//!
//! The schedule keeps its own state. Of the counters it reads only the clocks: conflicts,
//! decisions and ticks.

pub(super) mod effort;
pub(crate) mod elimination;
pub(super) mod inprocessing;
mod occurrence_table;
pub(super) mod probing;
pub(super) mod repairing;
pub(crate) mod side_searches;
mod state;
pub(super) mod structure;
mod techniques;
pub(super) mod walking;

#[derive(Default)]
pub(super) struct Schedule {
    pub(super) before_search: probing::BeforeSearch,
    pub(super) probing: probing::Probing,
    pub(super) inprocessing: inprocessing::Inprocessing,
    /// `None` unless a structure technique is still to run.
    pub(super) structure: Option<Box<structure::StructureDetection>>,
    pub(super) side_searches: side_searches::SideSearches,
    pub(super) repairing: repairing::Repairing,
    pub(super) walking: walking::Walking,
}
