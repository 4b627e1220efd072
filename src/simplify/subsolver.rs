//! An embedded solver over a copy of a few clauses, for the many tiny queries of SAT sweeping. It
//! plays the part of Kissat's Kitten, but is an ordinary `Search` with a private context.
//!
//! That context has no proof. The learnt clauses are kept as lemmas, which enter the database's
//! proof only when a refutation needs them, and are deleted from it at the next `reset`.

use rand::RngExt;

use super::database::Database;
use crate::context::Context;
use crate::formats::lit::{Lit, Var};
use crate::search::load::Batch;
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::store::clause_list::ClauseList;

/// What a `reset` costs, in ticks. Guessed.
const RESET_TICKS: u64 = 50;
/// What a call of `solve` costs besides its search, in ticks. Guessed.
const SOLVE_TICKS: u64 = 2;
/// What loading costs for each clause, in ticks. Guessed.
const LOAD_TICKS_PER_CLAUSE: u64 = 3;
/// What analyzing a conflict costs, in ticks. Guessed.
const TICKS_PER_CONFLICT: u64 = 10;

/// The answer to one query.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Answer {
    Model,
    /// The assumptions cannot all hold, and the proof now shows that by unit propagation.
    Refuted,
    /// The conflict limit was reached.
    GaveUp,
}

/// Its methods take the database's literals. The search uses dense *local* variables.
#[derive(Default)]
pub(crate) struct Subsolver {
    search: Search,
    context: Context,
    /// The database's variable for each local one.
    vars: Vec<Var>,
    /// The local positive literal of each of the database's variables, or `Lit::NONE`.
    locals: Vec<Lit>,
    /// Clauses in local literals that the next `solve` loads.
    pending: Batch,
    /// The learnt clauses in the database's literals; empty without a proof.
    lemmas: ClauseList,
    /// The offset in `lemmas` up to which they are in the proof.
    logged: usize,
}

impl Subsolver {
    /// Forgets all clauses and variables; only the random generator carries over. Must be called
    /// before the first use.
    pub(crate) fn reset(&mut self, database: &mut Database<'_>) {
        for lemma in self.lemmas.between(0, self.logged) {
            database.proof.delete_redundant(lemma.iter().copied());
        }
        for var in self.vars.drain(..) {
            self.locals[var.index()] = Lit::NONE;
        }
        self.locals.resize(database.vars(), Lit::NONE);
        self.lemmas.clear();
        self.pending.clauses.clear();
        self.logged = 0;
        self.search = Search::default();
        self.context.random = std::mem::take(&mut self.context).random;
        // A strengthened reason would be a derived clause that is not among the lemmas.
        self.context.options.strengthen_reasons = false;
        self.context.options.chrono = false;
        database.stats.ticks += RESET_TICKS;
    }

    /// The database's variables that have been introduced, in that order.
    pub(crate) fn vars(&self) -> &[Var] {
        &self.vars
    }

    /// Whether `var` has been introduced.
    pub(crate) fn knows(&self, var: Var) -> bool {
        self.locals[var.index()] != Lit::NONE
    }

    fn local(&self, lit: Lit) -> Lit {
        self.locals[lit.var().index()] ^ lit.is_negative()
    }

    /// Gives `var` a local variable, unless it has one.
    pub(crate) fn introduce(&mut self, var: Var) {
        if !self.knows(var) {
            self.locals[var.index()] = Var::new(self.vars.len()).lit(true);
            self.vars.push(var);
        }
    }

    /// Copies `clause` and introduces its variables. The caller must keep the clause in the proof
    /// until the next `reset`.
    pub(crate) fn add(&mut self, clause: &[Lit]) {
        for lit in clause {
            self.introduce(lit.var());
        }
        let local = |lit: Lit| self.locals[lit.var().index()] ^ lit.is_negative();
        self.pending.clauses.push_mapped(clause, local);
    }

    /// Whether `lit` is true in the model just found.
    pub(crate) fn is_true(&self, lit: Lit) -> bool {
        self.search.trail.values.is_true(self.local(lit))
    }

    /// Randomizes the saved phases, so that the next model is likely to differ from the last.
    pub(crate) fn randomize_phases(&mut self) {
        self.search.backtrack(Level::ROOT);
        for phase in self.search.phases.saved.iter_mut() {
            *phase = self.context.random.random();
        }
    }

    /// Searches under `assumptions` for about `conflicts` conflicts at most, and charges the cost
    /// to the database's ticks. Fails if the copied clauses contradict each other.
    pub(crate) fn solve(
        &mut self,
        assumptions: &[Lit],
        conflicts: u64,
        database: &mut Database<'_>,
    ) -> Result<Answer, Unsat> {
        let cost_before = self.cost();
        let answer = self.search_under(assumptions, conflicts, database.proof.is_on());
        database.stats.ticks += SOLVE_TICKS + self.cost() - cost_before;
        if matches!(answer, Ok(Answer::Refuted) | Err(Unsat)) {
            for lemma in self.lemmas.between(self.logged, self.lemmas.end()) {
                database.proof.add(lemma);
            }
            self.logged = self.lemmas.end();
        }
        answer
    }

    /// The cost since the last `reset`, in ticks. The search's own ticks count only propagation,
    /// which is too little on so small a formula.
    fn cost(&self) -> u64 {
        let stats = &self.context.stats;
        stats.ticks + stats.decisions + TICKS_PER_CONFLICT * stats.conflicts
    }

    fn load_pending(&mut self) -> Result<(), Unsat> {
        self.search.grow(self.vars.len(), &self.context.options);
        if !self.pending.clauses.is_empty() {
            self.context.stats.ticks += LOAD_TICKS_PER_CLAUSE * self.pending.clauses.len() as u64;
            self.search.load(&self.pending, &mut self.context)?;
            self.pending.clauses.clear();
        }
        Ok(())
    }

    /// A plain CDCL loop with restarts. The assumptions are the first decisions, one for each
    /// level.
    fn search_under(
        &mut self,
        assumptions: &[Lit],
        conflicts: u64,
        keep_lemmas: bool,
    ) -> Result<Answer, Unsat> {
        self.search.backtrack(Level::ROOT);
        self.load_pending()?;
        let conflict_limit = self.context.stats.conflicts + conflicts;
        loop {
            if let Some(conflict) = self.search.propagate(&mut self.context.stats) {
                if self.search.learn_from(conflict, &mut self.context)? && keep_lemmas {
                    let global = |lit: Lit| self.vars[lit.var().index()].lit(!lit.is_negative());
                    self.lemmas.push_mapped(&self.search.analyzer.learnt, global);
                }
            } else if let Some(&lit) = assumptions.get(self.search.trail.level().index()) {
                let lit = self.local(lit);
                if self.search.trail.values.is_false(lit) {
                    return Ok(Answer::Refuted);
                }
                self.search.assume(lit, &mut self.context.stats);
            } else if self.search.trail.is_complete() {
                return Ok(Answer::Model);
            } else if self.context.stats.conflicts >= conflict_limit {
                return Ok(Answer::GaveUp);
            } else if self.search.restart_due(&self.context.options) {
                self.search.restart(Level::new(assumptions.len()), &mut self.context);
            } else {
                self.search.decide(&mut self.context);
            }
        }
    }
}
