//! An embedded solver over a copy of a few clauses, for the many tiny queries of SAT sweeping. It
//! plays the part of Kissat's Kitten, but is an ordinary `Search` with a private context.
//!
//! That context's proof writes nothing, but records the lemmas. They enter the database's proof
//! only when a refutation needs them, and are deleted from it at the next `reset`.

use super::database::Database;
use crate::context::Context;
use crate::formats::lit::{Lit, Var};
use crate::proof::{ClauseHash, Proof};
use crate::search::load::Batch;
use crate::search::propagate::Conflict;
use crate::search::trail::{Assigned, Level};
use crate::search::{Search, Unsat};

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
}

impl Subsolver {
    /// Forgets all clauses and variables; only the random generator carries over. Must be called
    /// before the first use.
    pub(crate) fn reset(&mut self, database: &mut Database<'_>) {
        database.proof.delete_recorded(std::mem::take(&mut self.context.proof));
        for var in self.vars.drain(..) {
            self.locals[var.index()] = Lit::NONE;
        }
        self.locals.resize(database.vars(), Lit::NONE);
        self.pending.clauses.clear();
        self.search = Search::default();
        self.context.random = std::mem::take(&mut self.context).random;
        self.context.proof = database.proof.recorder();
        // A query has too few conflicts for either of these to pay.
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

    /// Like `add`, for a clause that is not in the proof but follows by unit propagation, from the
    /// clauses `hints` if any are given.
    pub(crate) fn add_derived(&mut self, clause: &[Lit], hints: &[ClauseHash], proof: &Proof) {
        self.add(clause);
        self.name_vars(proof);
        let local: Vec<Lit> = clause.iter().map(|&lit| self.local(lit)).collect();
        for &hash in hints {
            self.context.proof.hint_by_hash(hash);
        }
        self.context.proof.add(&local);
    }

    /// Gives the new local variables the numbers that they have in the database's `proof`.
    fn name_vars(&mut self, proof: &Proof) {
        if proof.is_on() {
            for var in &self.vars[self.context.proof.numbers().len()..] {
                self.context.proof.name_next_var(proof.numbers()[var.index()] as u32);
            }
        }
    }

    /// If the proof wants hints, derives the negation of `assumptions`, of which the local literal
    /// `failed` is false. A caller's own copy of that clause then needs none.
    fn prove_failure(&mut self, failed: Lit, assumptions: &[Lit]) {
        let &Assigned { level, reason, .. } = self.search.trail.of(failed);
        if self.context.proof.wants_hints() && level > Level::ROOT && !reason.is_no_reason() {
            let lemma: Vec<Lit> = assumptions.iter().map(|&lit| !self.local(lit)).collect();
            let conflict = Conflict { lit: !failed, watch: reason };
            self.search.hint_implications(&lemma, conflict, &mut self.context.proof);
            self.context.proof.add(&lemma);
        }
    }

    /// Whether `lit` is true in the model just found.
    pub(crate) fn is_true(&self, lit: Lit) -> bool {
        self.search.trail.values.is_true(self.local(lit))
    }

    /// Randomizes the saved phases, so that the next model is likely to differ from the last.
    pub(crate) fn randomize_phases(&mut self) {
        self.search.randomize_phases(&mut self.context.random);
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
        self.name_vars(database.proof);
        let answer = self.search_under(assumptions, conflicts);
        database.stats.ticks += SOLVE_TICKS + self.cost() - cost_before;
        if matches!(answer, Ok(Answer::Refuted) | Err(Unsat)) {
            database.proof.add_recorded(&mut self.context.proof);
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
    fn search_under(&mut self, assumptions: &[Lit], conflicts: u64) -> Result<Answer, Unsat> {
        self.search.backtrack(Level::ROOT);
        self.load_pending()?;
        let conflict_limit = self.context.stats.conflicts + conflicts;
        loop {
            if let Some(conflict) = self.search.propagate(&mut self.context.stats) {
                self.search.learn_from(conflict, &mut self.context)?;
            } else if let Some(&lit) = assumptions.get(self.search.trail.level().index()) {
                let lit = self.local(lit);
                if self.search.trail.values.is_false(lit) {
                    self.prove_failure(lit, assumptions);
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
