//! What the `HintedWriter` does for a format that has other steps between those on clauses.

use super::clauses::ClauseRef;
use super::{Ended, HintedWriter};
use crate::formats::lit::Lit;
use crate::proof::{Entry, Step, Writer, hash_clause};

impl HintedWriter {
    /// Passes over the ids of inputs that are not to be kept. Requires that those are numbered apart.
    pub(in crate::proof) fn skip_inputs(&mut self, count: i64) {
        self.last_input_id = Some(self.last_input_id() + count);
    }

    /// Passes over the ids that other steps have taken.
    pub(in crate::proof) fn skip_lemmas(&mut self, count: i64) {
        self.last_id += count;
    }

    /// Takes an input. Returns false if an equal clause is live, whose id then stands for both.
    pub(in crate::proof) fn add_input(&mut self, entry: Entry<'_>) -> bool {
        let end = self.clauses.end();
        self.write(entry);
        entry.clause.len() == 1 || self.clauses.end() > end
    }

    /// Adds a clause that follows from constraints which this writer does not know.
    pub(in crate::proof) fn add_without_hints(&mut self, clause: &[i32]) {
        self.with_imported(clause, |writer, lits| {
            let hash = hash_clause(writer.export(lits).into_iter());
            match writer.find_equal(hash, lits).filter(|_| !lits.is_empty()) {
                Some(equal) => writer.clauses.add_copy(equal),
                None => writer.add(Step::Derive, clause, hash, lits)?,
            }
            Ok(())
        });
    }

    /// Deletes the clauses that the units satisfy, and drops the false literals of the others.
    pub(in crate::proof) fn remove_fixed(&mut self) {
        self.with_imported(&[], |writer, _| writer.propagate_units());
        let has_fixed = |&clause: &ClauseRef| {
            let lits = self.clauses.lits(clause);
            lits.len() > 1 && lits.iter().any(|lit| self.assignment.is_fixed(lit.var()))
        };
        let changing: Vec<_> = self.clauses.live_from(ClauseRef::FIRST).filter(has_fixed).collect();
        for clause in changing {
            let mut lits = self.clauses.lits(clause).to_vec();
            let hash = hash_clause(self.export(&lits).into_iter());
            if !self.is_satisfied(&lits) {
                lits.retain(|&lit| !self.assignment.is_false(lit));
                let shortened = self.export(&lits);
                self.with_imported(&shortened, |writer, lits| {
                    writer.add_shortened(&shortened, lits, clause)
                });
            }
            self.clauses.set_copies(clause, 1);
            self.clauses.remove_copy(hash, clause);
            self.deleted.push(self.clauses.id(clause));
        }
        if !self.has_ended {
            self.write_deletions();
        }
        self.collect_garbage_if_due();
    }

    /// Adds `clause`, which is `whole` without its false literals. No step deletes this copy.
    fn add_shortened(
        &mut self,
        clause: &[i32],
        lits: &[Lit],
        whole: ClauseRef,
    ) -> Result<(), Ended> {
        let hash = hash_clause(clause.iter().copied());
        if let Some(equal) = self.find_equal(hash, lits) {
            self.clauses.add_copy(equal);
            return Ok(());
        }
        self.assignment.falsify(lits);
        self.assignment.apply(self.clauses.id(whole), self.clauses.lits(whole));
        self.assignment.reset();
        self.add(Step::Derive, clause, hash, lits)
    }
}
