//! Learnt clauses leaving and entering an engine: the user's callback, and export and import
//! between two calls of `run_for`.

use super::Engine;
use crate::formats::lit::{Outer, OuterLit};
use crate::search::Unsat;
use crate::search::export::Exports;
use crate::store::clause_list::ClauseList;

/// What translating one clause costs. Guessed.
const TICKS_PER_IMPORT: u64 = 3;

impl Engine {
    /// Shows the clause that was just learnt to the user's callback, if there is one.
    pub(super) fn call_learn_callback(&mut self) {
        let learnt = &self.search.analyzer.learnt;
        if let Some(learner) = &mut self.control.learner
            && learnt.len() <= learner.max_len
        {
            let to_user = |&lit| self.numbering.user(self.numbering.outer(lit));
            let clause: Vec<i32> = learnt.iter().map(to_user).collect();
            // An added variable has the number 0, and means nothing to the user.
            if !clause.contains(&0) {
                (learner.learn)(clause);
            }
        }
    }

    /// From now on, collects learnt clauses of up to this glue for `take_exports`; 0 for none.
    pub(crate) fn export_up_to(&mut self, glue: usize) {
        self.search.exporter.set_max_glue(glue);
    }

    /// The units and the collected clauses since the last time. Each has a copy of its own in the
    /// proof, which is the caller's to delete.
    pub(crate) fn take_exports(&mut self) -> Exports {
        self.search.take_exports(&mut self.context)
    }

    /// Adds clauses that are in the proof as learnt ones, each with its glue. A clause with a
    /// variable that is not active here is skipped.
    pub(crate) fn import_learnts(
        &mut self,
        clauses: &ClauseList<Outer>,
        glues: &[u8],
    ) -> Result<(), Unsat> {
        let mut lits = Vec::new();
        for (clause, &glue) in clauses.iter().zip(glues) {
            lits.clear();
            lits.extend(clause.iter().map_while(|&outer: &OuterLit| self.numbering.inner(outer)));
            self.context.stats.ticks += TICKS_PER_IMPORT;
            if lits.len() == clause.len() {
                self.search.import(&mut lits, glue.into(), &mut self.context)?;
            } else {
                self.context.stats.refused += 1;
            }
        }
        Ok(())
    }
}
