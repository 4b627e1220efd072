//! The state that both scalar walks keep: a full assignment, its false clauses, and the best
//! assignment so far.
//!
//! A variable is *critical* for a clause if its literal is the only true one there, so that
//! flipping it breaks the clause. Each clause counts its true literals and keeps the XOR of their
//! variables. At a count of one, that is the critical variable, found without reading the clause
//! (Balint, Biere, Fröhlich and Schöning, 2014).

use crate::formats::lit::{Lit, Var};
use crate::store::formula::Formula;
use crate::store::memory::HugeVec;

/// The true literals of a clause, summed up in eight bytes.
#[derive(Clone, Copy)]
struct TrueLits {
    count: u32,
    /// The XOR of their variables' indices. A false clause has no use for that, and keeps its
    /// position in `State::false_clauses` here instead.
    xor: u32,
}

/// Is told how a flip changes each clause, so that a walk can keep its scores up to date.
pub(super) trait FlipListener {
    /// The clause was false, and `var` is now critical for it.
    fn satisfied(&mut self, clause: u32, var: Var);
    /// `var` was critical for the clause, which is now false.
    fn falsified(&mut self, clause: u32, var: Var);
    /// The clause had two true literals, and now only that of `var`.
    fn became_critical(&mut self, clause: u32, var: Var);
    /// `var` was critical for the clause, which now has a second true literal.
    fn no_longer_critical(&mut self, clause: u32, var: Var);
}

pub(super) struct State {
    values: Vec<bool>,
    /// One for each clause.
    true_lits: HugeVec<TrueLits>,
    pub(super) false_clauses: Vec<u32>,
    /// The number of clauses that `best` leaves false.
    pub(super) fewest_false: usize,
    pub(super) best: Vec<bool>,
    /// The flips that lead from `best` to `values`. Once there are as many as variables, no more
    /// are recorded, because copying `values` is then cheaper than replaying them.
    flips_since_best: Vec<Var>,
    /// The output buffer of `update_counts`.
    changed: Vec<u32>,
}

impl State {
    /// Starts from `values`. `listener` is told about each clause as if the clause had come down
    /// from two true literals, so it must start with the scores for that case.
    pub(super) fn new(
        formula: &Formula,
        values: Vec<bool>,
        listener: &mut impl FlipListener,
    ) -> State {
        let mut false_clauses = Vec::new();
        let true_lits_of = |(clause, lits): (u32, &[Lit])| {
            let mut count = 0;
            let mut xor = 0;
            for lit in lits {
                if values[lit.var().index()] != lit.is_negative() {
                    count += 1;
                    xor ^= lit.var().index() as u32;
                }
            }
            if count == 1 {
                listener.became_critical(clause, Var::new(xor as usize));
            } else if count == 0 {
                // Any variable can play the one that was critical last.
                listener.became_critical(clause, lits[0].var());
                listener.falsified(clause, lits[0].var());
                xor = false_clauses.len() as u32;
                false_clauses.push(clause);
            }
            TrueLits { count, xor }
        };
        let true_lits = (0..).zip(formula.clauses()).map(true_lits_of).collect();
        State {
            fewest_false: false_clauses.len(),
            best: values.clone(),
            values,
            true_lits,
            false_clauses,
            flips_since_best: Vec::new(),
            changed: Vec::new(),
        }
    }

    /// The critical variable of a clause, if it has exactly one true literal.
    #[inline(always)]
    pub(super) fn critical(&self, clause: u32) -> Option<Var> {
        let TrueLits { count, xor } = self.true_lits[clause as usize];
        if count == 1 { Some(Var::new(xor as usize)) } else { None }
    }

    #[inline(always)]
    pub(super) fn is_satisfied(&self, clause: u32) -> bool {
        self.true_lits[clause as usize].count > 0
    }

    /// Flips `var`, and returns the number of clauses in which it occurs.
    #[inline(always)]
    pub(super) fn flip(
        &mut self,
        var: Var,
        formula: &Formula,
        listener: &mut impl FlipListener,
    ) -> usize {
        self.values[var.index()] ^= true;
        let true_lit = var.lit(self.values[var.index()]);
        let gaining = formula.occurrences(true_lit);
        let losing = formula.occurrences(!true_lit);
        self.add_true_lit(gaining, var, listener);
        self.remove_true_lit(losing, var, listener);
        self.update_best(var);
        gaining.len() + losing.len()
    }

    /// Updates `clauses`, in which the literal of `var` has become true.
    #[inline(always)]
    fn add_true_lit(&mut self, clauses: &[u32], var: Var, listener: &mut impl FlipListener) {
        let var_index = var.index() as u32;
        for index in 0..self.update_counts(clauses, var_index, 1, 2) {
            let clause = self.changed[index];
            let TrueLits { count, xor } = self.true_lits[clause as usize];
            let old_xor = xor ^ var_index;
            if count == 2 {
                listener.no_longer_critical(clause, Var::new(old_xor as usize));
            } else {
                self.remove_false_clause(old_xor as usize);
                self.true_lits[clause as usize].xor = var_index;
                listener.satisfied(clause, var);
            }
        }
    }

    /// Updates `clauses`, in which the literal of `var` has become false.
    #[inline(always)]
    fn remove_true_lit(&mut self, clauses: &[u32], var: Var, listener: &mut impl FlipListener) {
        for index in 0..self.update_counts(clauses, var.index() as u32, -1, 1) {
            let clause = self.changed[index];
            let true_lits = &mut self.true_lits[clause as usize];
            if true_lits.count == 1 {
                listener.became_critical(clause, Var::new(true_lits.xor as usize));
            } else {
                true_lits.xor = self.false_clauses.len() as u32;
                self.false_clauses.push(clause);
                listener.falsified(clause, var);
            }
        }
    }

    /// Removes the entry of `false_clauses` at `position`, by moving the last entry there.
    #[inline(always)]
    fn remove_false_clause(&mut self, position: usize) {
        let last_position = self.false_clauses.len() - 1;
        let moved = self.false_clauses[last_position];
        // The position is changed by XOR, not overwritten: the same flip may have satisfied the
        // moved clause, and `update_counts` has then already XORed the variable into this word.
        self.true_lits[moved as usize].xor ^= last_position as u32 ^ position as u32;
        self.false_clauses.swap_remove(position);
    }

    /// Adds `change` to the count of each clause, and XORs `var_index` into it. Writes the clauses
    /// whose new count is at most `max_count` to the start of `changed`, and returns their number.
    ///
    /// Only those need more work. Collecting them takes no branch, which would often be
    /// mispredicted: every clause is written, and the others are overwritten.
    #[inline(always)]
    fn update_counts(
        &mut self,
        clauses: &[u32],
        var_index: u32,
        change: i32,
        max_count: u32,
    ) -> usize {
        if self.changed.len() < clauses.len() {
            self.changed.resize(clauses.len(), 0);
        }
        let all_true_lits = &mut *self.true_lits;
        let changed = &mut self.changed[..];
        let mut len = 0;
        for &clause in clauses {
            let true_lits = &mut all_true_lits[clause as usize];
            let count = true_lits.count.wrapping_add_signed(change);
            *true_lits = TrueLits { count, xor: true_lits.xor ^ var_index };
            changed[len] = clause;
            len += usize::from(count <= max_count);
        }
        len
    }

    /// Records a flip, and saves the assignment if it is the best so far.
    #[inline(always)]
    fn update_best(&mut self, flipped: Var) {
        if self.flips_since_best.len() < self.values.len() {
            self.flips_since_best.push(flipped);
        }
        if self.false_clauses.len() < self.fewest_false {
            self.fewest_false = self.false_clauses.len();
            if self.flips_since_best.len() < self.values.len() {
                for var in &self.flips_since_best {
                    self.best[var.index()] ^= true;
                }
            } else {
                self.best.copy_from_slice(&self.values);
            }
            self.flips_since_best.clear();
        }
    }
}
