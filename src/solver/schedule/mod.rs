//! What interrupts the search, when, and for how long.
//!
//! `effort.rs` is the rule by which every technique gets its ticks, and `techniques.rs` lists them
//! as the rows of tables. The other files each run one kind of round, and say when it is due.
//!
//! The schedule keeps its own state. Of the counters it reads only the clocks: conflicts,
//! decisions and ticks.

pub(super) mod effort;
pub(crate) mod elimination;
pub(super) mod inprocessing;
mod occurrence_table;
pub(super) mod probing;
pub(super) mod repairing;
#[cfg(test)]
mod scaling_tests;
pub(crate) mod side_searches;
pub(super) mod structure;
mod technique;
mod techniques;
pub(super) mod walking;

use crate::formats::checkpoint::Fields;
use crate::stats::Stats;

#[derive(Default)]
pub(super) struct Schedule {
    pub(super) before_search: probing::BeforeSearch,
    pub(super) probing: probing::Probing,
    pub(super) inprocessing: inprocessing::Inprocessing,
    /// `None` unless a structure technique is still to run, or has left a side search.
    pub(super) structure: Option<Box<structure::StructureDetection>>,
    pub(super) side_searches: side_searches::SideSearches,
    pub(super) repairing: repairing::Repairing,
    pub(super) walking: walking::Walking,
}

impl Schedule {
    pub(super) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        fields.scope("probing", |fields| self.probing.persist(fields, stats));
        fields.scope("inprocessing", |fields| self.inprocessing.persist(fields, stats));
        fields.scope("walking", |fields| self.walking.persist(fields, stats));
        self.side_searches.persist(fields, stats);
        if let Some(detection) = &mut self.structure {
            fields.scope("structure", |fields| detection.persist(fields, stats));
        }
    }

    pub(super) fn note_restored(&mut self) {
        if let Some(detection) = &self.structure {
            self.side_searches.outer_vars = detection.outer_vars().to_vec();
        }
    }

    /// The structure techniques whose side searches are under way. A checkpoint does not hold those
    /// searches, so after it these techniques run again.
    pub(super) fn techniques_with_side_searches(&self) -> Vec<&'static str> {
        let techniques = [
            ("simulate", self.side_searches.has_simulation()),
            ("domains", self.side_searches.has_walk()),
            ("symmetry", self.walking.has_symmetric_walk()),
        ];
        techniques.into_iter().filter(|(_, has_one)| *has_one).map(|(name, _)| name).collect()
    }
}
