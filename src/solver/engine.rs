//! The search loop: a flat list of "if it is due, do it".
//!
//! Assumptions are the first decisions, one a level (Eén and Sörensson, 2003). The trail stays
//! between calls, so a call keeps the levels of the assumptions that it shares with the last.

use super::control::{Control, Stop};
use super::numbering::Numbering;
use crate::formats::lit::Lit;
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::store::clause_list::ClauseList;

/// Why a call ends without a model.
#[derive(Debug)]
pub(super) enum Halt {
    Unsat,
    /// These assumptions, as inner literals, cannot all hold.
    Failed(Vec<Lit>),
    Stopped(Stop),
}

impl From<Unsat> for Halt {
    fn from(Unsat: Unsat) -> Halt {
        Halt::Unsat
    }
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Halt::Stopped(stop)
    }
}

#[derive(Default)]
pub(super) struct Engine {
    pub(super) search: Search,
    pub(super) numbering: Numbering,
    pub(super) control: Control,
    assumptions: Vec<Lit>,
}

impl Engine {
    /// Takes new clauses and the next call's assumptions, both in outer numbering.
    pub(super) fn prepare(
        &mut self,
        mut clauses: ClauseList,
        assumptions: &[Lit],
    ) -> Result<(), Unsat> {
        let mut import = |lit| self.numbering.import(lit, &mut self.search.proof);
        clauses.map_lits(&mut import);
        let assumptions: Vec<Lit> = assumptions.iter().copied().map(import).collect();
        self.search.grow(self.numbering.inner_count());
        let shared =
            assumptions.iter().zip(&self.assumptions).take_while(|(new, old)| new == old).count();
        self.search.backtrack(Level::new(shared));
        self.assumptions = assumptions;
        if !clauses.is_empty() {
            self.search.load(&clauses)?;
            self.control.report(Some("load"), &self.search);
        }
        Ok(())
    }

    /// Searches until the trail is a model.
    pub(super) fn run(&mut self) -> Result<(), Halt> {
        loop {
            if let Some(conflict) = self.search.propagate() {
                self.search.learn_from(conflict)?;
                self.control.check(&self.search)?;
                continue;
            }
            let search = &mut self.search;
            let next_assumption = self.assumptions.get(search.trail.level().index()).copied();
            if let Some(lit) = next_assumption {
                self.assume(lit)?;
                continue;
            }
            if search.trail.is_complete() {
                return Ok(());
            }
            self.control.check(search)?;
            let step = if search.reduce_due() {
                search.reduce();
                search.check_invariants();
                "reduce"
            } else if search.mode_switch_due() {
                search.switch_mode();
                if search.mode.is_stable() { "stable" } else { "focused" }
            } else if search.restart_due() {
                search.restart(Level::new(self.assumptions.len()));
                continue;
            } else if search.rephase_due() {
                search.rephase();
                "rephase"
            } else if search.clearing_due() {
                search.clear_fixed()?;
                "units"
            } else {
                search.decide();
                continue;
            };
            self.control.report(Some(step), &self.search);
        }
    }

    fn assume(&mut self, lit: Lit) -> Result<(), Halt> {
        let search = &mut self.search;
        if search.trail.values.is_false(lit) {
            let mut failed =
                search.analyzer.decisions_behind(!lit, &search.trail, &search.clauses.arena);
            failed.push(lit);
            return Err(Halt::Failed(failed));
        }
        search.assume(lit);
        Ok(())
    }

    /// An outer literal's value in the model.
    pub(super) fn value(&self, outer: Lit) -> Option<bool> {
        self.search.trail.values.get(self.numbering.inner(outer)?)
    }
}
