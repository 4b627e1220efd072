//! A hook for whoever wants to read learnt clauses: the search collects copies of those of low
//! glue, and `take_exports` returns them with the new units.
//!
//! An exported clause enters the proof a second time, so the search may delete its own copy while
//! the reader still relies on the clause. Deleting the second copy is up to the reader.

use super::Search;
use super::trail::Level;
use crate::context::Context;
use crate::formats::lit::Lit;
use crate::proof::Proof;
use crate::store::clause_list::ClauseList;

/// A longer clause is not exported, whatever its glue. Guessed.
const MAX_EXPORTED_LEN: usize = 50;
/// A clause that vivification has shortened is exported up to so many times the usual glue.
/// Guessed.
const VIVIFIED_GLUE_FACTOR: usize = 4;

/// Exported clauses, with one glue for each. A unit has glue 0.
#[derive(Default)]
pub(crate) struct Exports {
    pub(crate) clauses: ClauseList,
    pub(crate) glues: Vec<u8>,
}

#[derive(Default)]
pub(crate) struct Exporter {
    max_glue: usize,
    pending: Exports,
    /// How many literals at the start of the trail the reader knows already.
    known_units: usize,
}

impl Exporter {
    /// Sets the highest glue that is exported. With 0, the default, no clauses are collected.
    pub(crate) fn set_max_glue(&mut self, max_glue: usize) {
        self.max_glue = max_glue;
    }

    /// Collects `clause` if it is short and of low glue. Requires that it has just entered the
    /// proof. A unit is skipped, because `take_exports` finds it on the trail.
    #[inline]
    pub(crate) fn export(&mut self, clause: &[Lit], glue: usize, proof: &mut Proof) {
        self.collect(clause, glue, self.max_glue, proof);
    }

    /// Like `export`, for a clause that vivification has shortened.
    pub(crate) fn export_vivified(&mut self, clause: &[Lit], glue: usize, proof: &mut Proof) {
        self.collect(clause, glue, VIVIFIED_GLUE_FACTOR * self.max_glue, proof);
    }

    #[inline]
    fn collect(&mut self, clause: &[Lit], glue: usize, max_glue: usize, proof: &mut Proof) {
        let glue = glue.min(clause.len() - 1);
        if (1..=max_glue).contains(&glue) && clause.len() <= MAX_EXPORTED_LEN {
            proof.add(clause);
            self.pending.clauses.push(clause);
            self.pending.glues.push(glue as u8);
        }
    }

    /// Drops what is pending, because the formula has changed. The first `known_units` literals of
    /// the trail come with the new formula, and will not be exported.
    pub(super) fn reset(&mut self, known_units: usize) {
        self.pending = Exports::default();
        self.known_units = known_units;
    }

    /// Keeps the imported unit at trail `position` from being exported again, unless a unit before
    /// it is still to be exported.
    pub(super) fn note_imported_unit(&mut self, position: usize) {
        if self.known_units == position {
            self.known_units += 1;
        }
    }
}

impl Search {
    /// Returns the clauses collected and the literals fixed since the last call.
    pub(crate) fn take_exports(&mut self, context: &mut Context) -> Exports {
        let mut exports = std::mem::take(&mut self.exporter.pending);
        let units = self.trail.len_at(Level::ROOT);
        for &unit in &self.trail.lits()[self.exporter.known_units..units] {
            context.proof.add(&[unit]);
            exports.clauses.push(&[unit]);
            exports.glues.push(0);
        }
        self.exporter.known_units = units;
        context.stats.exported += exports.glues.len() as u64;
        exports
    }
}

#[test]
fn a_vivified_clause_is_exported_up_to_a_higher_glue() {
    let clause: Vec<Lit> = (1..20).map(Lit::from_dimacs).collect();
    let mut exporter = Exporter::default();
    exporter.set_max_glue(2);
    for glue in [2, 3, 8, 9] {
        exporter.export(&clause, glue, &mut Proof::default());
        exporter.export_vivified(&clause, glue, &mut Proof::default());
    }
    assert_eq!(exporter.pending.glues, [2, 2, 3, 8]);
}
