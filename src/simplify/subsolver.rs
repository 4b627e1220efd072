//! A small search of its own over a copy of a few clauses, for sweeping's many tiny questions.
//!
//! What it learns enters the proof only when an answer needs it, and leaves when the copy does.

use rand::RngExt;

use super::database::Database;
use crate::formats::lit::{Lit, Var};
use crate::search::load::Batch;
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::store::clause_list::ClauseList;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Finding {
    Model,
    /// The assumptions cannot all hold, and the proof now shows that by unit propagation.
    Refuted,
    GaveUp,
}

#[derive(Default)]
pub(crate) struct Subsolver {
    search: Search,
    /// The database's variable for each local one, and the other way.
    vars: Vec<Var>,
    locals: Vec<Lit>,
    pending: Batch,
    lemmas: ClauseList,
    /// The place in `lemmas` up to which they are in the proof.
    logged: usize,
}

impl Subsolver {
    /// Forgets all clauses.
    pub(crate) fn reset(&mut self, database: &mut Database<'_>) {
        self.lemmas
            .between(0, self.logged)
            .for_each(|lemma| database.proof.delete_redundant(lemma.iter().copied()));
        self.vars.drain(..).for_each(|var| self.locals[var.index()] = Lit::NONE);
        self.locals.resize(database.vars(), Lit::NONE);
        self.lemmas.clear();
        self.pending.clauses.clear();
        self.logged = 0;
        self.search.random = std::mem::take(&mut self.search).random;
        self.search.options.strengthen_reasons = false;
        self.search.options.chrono = false;
        database.stats.ticks += 50;
    }

    /// The database's variables that it has seen, in that order.
    pub(crate) fn vars(&self) -> &[Var] {
        &self.vars
    }

    pub(crate) fn knows(&self, var: Var) -> bool {
        self.locals[var.index()] != Lit::NONE
    }

    fn local(&self, lit: Lit) -> Lit {
        self.locals[lit.var().index()] ^ lit.is_negative()
    }

    pub(crate) fn introduce(&mut self, var: Var) {
        if !self.knows(var) {
            self.locals[var.index()] = Var::new(self.vars.len()).lit(true);
            self.vars.push(var);
        }
    }

    /// Copies a clause that stays in the proof until the next `reset`.
    pub(crate) fn add(&mut self, clause: &[Lit]) {
        clause.iter().for_each(|lit| self.introduce(lit.var()));
        let locals = &self.locals;
        self.pending
            .clauses
            .push_mapped(clause, |lit| locals[lit.var().index()] ^ lit.is_negative());
    }

    /// Whether a literal is true in the model just found.
    pub(crate) fn is_true(&self, lit: Lit) -> bool {
        self.search.trail.values.is_true(self.local(lit))
    }

    /// Makes the next model likely to differ from the last.
    pub(crate) fn shake(&mut self) {
        self.search.backtrack(Level::ROOT);
        self.search
            .phases
            .saved
            .iter_mut()
            .for_each(|phase| *phase = self.search.random.0.random());
    }

    /// Fails if the copied clauses contradict each other.
    pub(crate) fn solve(
        &mut self,
        assumptions: &[Lit],
        conflicts: u64,
        database: &mut Database<'_>,
    ) -> Result<Finding, Unsat> {
        let before = self.search.stats.ticks
            + self.search.stats.decisions
            + 10 * self.search.stats.conflicts;
        let finding = self.search_under(assumptions, conflicts, database.proof.is_on());
        let after = self.search.stats.ticks
            + self.search.stats.decisions
            + 10 * self.search.stats.conflicts;
        database.stats.ticks += 2 + after - before;
        if matches!(finding, Ok(Finding::Refuted) | Err(Unsat)) {
            self.lemmas
                .between(self.logged, self.lemmas.end())
                .for_each(|lemma| database.proof.add(lemma));
            self.logged = self.lemmas.end();
        }
        finding
    }

    fn search_under(
        &mut self,
        assumptions: &[Lit],
        conflicts: u64,
        keep_lemmas: bool,
    ) -> Result<Finding, Unsat> {
        self.search.backtrack(Level::ROOT);
        self.search.grow(self.vars.len());
        if !self.pending.clauses.is_empty() {
            self.search.stats.ticks += 3 * self.pending.clauses.len() as u64;
            self.search.load(&self.pending)?;
            self.pending.clauses.clear();
        }
        let last_conflict = self.search.stats.conflicts + conflicts;
        loop {
            if let Some(conflict) = self.search.propagate() {
                if self.search.learn_from(conflict)? && keep_lemmas {
                    let outer = |lit: Lit| self.vars[lit.var().index()].lit(!lit.is_negative());
                    self.lemmas.push_mapped(&self.search.analyzer.learnt, outer);
                }
            } else if let Some(&lit) = assumptions.get(self.search.trail.level().index()) {
                if self.search.trail.values.is_false(self.local(lit)) {
                    return Ok(Finding::Refuted);
                }
                self.search.assume(self.local(lit));
            } else if self.search.trail.is_complete() {
                return Ok(Finding::Model);
            } else if self.search.stats.conflicts >= last_conflict {
                return Ok(Finding::GaveUp);
            } else if self.search.restart_due() {
                self.search.restart(Level::new(assumptions.len()));
            } else {
                self.search.decide();
            }
        }
    }
}
