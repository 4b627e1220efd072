//! Clears what is fixed at the root out of the clauses: satisfied clauses go, and false literals.
//!
//! Each fixed literal enters the proof as a unit before its reason can be deleted.

use super::trail::Level;
use super::{Search, Unsat};
use crate::formats::lit::Lit;
use crate::store::watch::{Watch, Watched};

#[derive(Default)]
pub(super) struct Root {
    /// How much of the trail is in the proof.
    logged: usize,
    /// How much of the trail no clause mentions.
    cleared: usize,
    /// The ticks at the last clearing.
    ticks: u64,
}

/// Clearing reads every clause, so the search gets this many ticks for each in between.
const TICKS_PER_CLAUSE: u64 = 40;

impl Search {
    pub(crate) fn remove_fixed_due(&self) -> bool {
        let cost = (self.clauses.irredundant_count() + self.clauses.learnts.len()) as u64
            * TICKS_PER_CLAUSE;
        self.trail.len_at(Level::ROOT) > self.root.cleared
            && self.stats.ticks - self.root.ticks > cost
    }

    /// Shows what the trail leaves of each irredundant clause that it does not satisfy.
    pub(crate) fn for_each_open_clause(&self, visit: &mut dyn FnMut(&[Lit])) {
        let (values, mut open) = (&self.trail.values, Vec::new());
        self.clauses.for_each_irredundant(self.trail.vars(), |clause| {
            if !clause.iter().any(|&lit| values.is_true(lit)) {
                open.clear();
                open.extend(clause.iter().filter(|&&lit| !values.is_false(lit)));
                visit(&open);
            }
        });
    }

    /// Starts afresh with an empty trail.
    pub(super) fn reset_root(&mut self) {
        self.root = Root { ticks: self.stats.ticks, ..Root::default() };
    }

    /// Backtracks to the root and propagates.
    pub(crate) fn return_to_root(&mut self) -> Result<(), Unsat> {
        self.backtrack(Level::ROOT);
        self.propagate_root()
    }

    pub(crate) fn propagate_root(&mut self) -> Result<(), Unsat> {
        debug_assert_eq!(self.trail.level(), Level::ROOT);
        if self.propagate().is_some() {
            return Err(Unsat);
        }
        for &lit in &self.trail.lits[self.root.logged..] {
            let reason = &mut self.trail.assigned[lit.var().index()].reason;
            if !std::mem::replace(reason, Watch::NO_REASON).is_no_reason() {
                self.proof.add(&[lit]);
            }
            self.stats.fixed += 1;
        }
        self.root.logged = self.trail.lits().len();
        Ok(())
    }

    pub(crate) fn remove_fixed(&mut self) -> Result<(), Unsat> {
        self.return_to_root()?;
        if self.root.cleared < self.root.logged {
            self.clear_inline();
            self.clear_stored();
        }
        (self.root.cleared, self.root.ticks) = (self.root.logged, self.stats.ticks);
        self.check_invariants();
        Ok(())
    }

    /// Inline clauses are found from their fixed literals, so the others are not read.
    fn clear_inline(&mut self) {
        let (values, clauses) = (&self.trail.values, &mut self.clauses);
        let is_fixed = |lit: Lit| values.is_assigned(lit.var());
        let (mut dirty, mut binaries) = (Vec::new(), Vec::new());
        for lit in self.trail.lits()[self.root.cleared..].iter().flat_map(|&lit| [lit, !lit]) {
            dirty.push(lit);
            for place in 0..clauses.watches[lit].len() {
                let lits: &[Lit] = match clauses.watches[lit][place].kind() {
                    Watched::Binary(a) => &[lit, a],
                    Watched::Ternary(a, b) => &[lit, a, b],
                    Watched::Stored(_) => continue,
                };
                // A clause with several fixed literals is handled at the least.
                if lits.iter().any(|&other| other < lit && is_fixed(other)) {
                    continue;
                }
                if lits.iter().any(|&other| values.is_true(other)) {
                    self.stats.satisfied += 1;
                } else {
                    self.proof.add(&lits[1..]);
                    binaries.push([lits[1], lits[2]]);
                }
                dirty.extend(lits.iter().filter(|&&other| !is_fixed(other)));
                clauses.forget_inline(lits, &mut self.proof);
            }
        }
        dirty.sort_unstable();
        dirty.dedup();
        for lit in dirty {
            clauses.watches.retain(lit, |watch| match watch.kind() {
                Watched::Binary(a) => !is_fixed(lit) && !is_fixed(a),
                Watched::Ternary(a, b) => !is_fixed(lit) && !is_fixed(a) && !is_fixed(b),
                Watched::Stored(_) => true,
            });
        }
        for binary in binaries {
            clauses.attach(&binary, crate::store::arena::Meta::IRREDUNDANT);
        }
    }

    fn clear_stored(&mut self) {
        let (values, clauses) = (&self.trail.values, &mut self.clauses);
        let stored = clauses.originals.iter().chain(&clauses.learnts).copied();
        let touched: Vec<_> = stored
            .filter(|&clause| !clauses.arena.meta(clause).is_garbage())
            .filter(|&clause| clauses.arena.lits(clause).any(|lit| values.is_assigned(lit.var())))
            .collect();
        let mut lits = Vec::new();
        for clause in touched {
            clauses.arena.copy_lits(clause, &mut lits);
            if lits.iter().any(|&lit| values.is_true(lit)) {
                self.stats.satisfied += 1;
            } else {
                lits.retain(|&lit| !values.is_false(lit));
                self.proof.add(&lits);
                clauses.attach(&lits, clauses.arena.meta(clause));
            }
            clauses.discard(clause, &mut self.proof);
        }
        clauses.collect_garbage();
    }
}
