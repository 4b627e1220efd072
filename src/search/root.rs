//! The root level: propagates units, and removes satisfied clauses and false literals.
//!
//! A literal that is assigned at the root is *fixed*. Each fixed literal enters the proof as a unit
//! before its reason can be deleted.

use super::trail::Level;
use super::{Search, Unsat};
use crate::context::Context;
use crate::formats::lit::Lit;
use crate::stats::Stats;
use crate::store::arena::Meta;
use crate::store::watch::{Watch, Watched};

/// `remove_fixed` reads every clause, so between two calls the search gets this many ticks for each
/// clause. Guessed.
const TICKS_PER_CLAUSE: u64 = 40;

#[derive(Default)]
pub(super) struct Root {
    /// How many literals at the start of the trail are in the proof as units.
    logged: usize,
    /// How many literals at the start of the trail occur in no clause any more.
    removed: usize,
    /// The ticks at the last `remove_fixed`.
    last_ticks: u64,
}

impl Search {
    /// Forgets the fixed literals, for a trail that is empty again.
    pub(super) fn reset_root(&mut self, stats: &Stats) {
        self.root = Root { last_ticks: stats.ticks, ..Root::default() };
    }

    /// Backtracks to the root, saving phases, and propagates.
    pub(crate) fn return_to_root(&mut self, context: &mut Context) -> Result<(), Unsat> {
        self.backtrack(Level::ROOT);
        self.propagate_root(context)
    }

    /// Propagates, and adds the newly implied literals to the proof as units. Requires that the
    /// search is at the root.
    pub(crate) fn propagate_root(&mut self, context: &mut Context) -> Result<(), Unsat> {
        debug_assert_eq!(self.trail.level(), Level::ROOT);
        if self.propagate(&mut context.stats).is_some() {
            return Err(Unsat);
        }
        for &lit in &self.trail.lits[self.root.logged..] {
            let reason = &mut self.trail.assigned[lit.var().index()].reason;
            // A literal without a reason came from a unit clause, which is in the proof already.
            if !reason.is_no_reason() {
                self.clauses.hint(lit, *reason, &mut context.proof);
                context.proof.add(&[lit]);
            }
            *reason = Watch::NO_REASON;
            context.stats.fixed += 1;
        }
        self.root.logged = self.trail.lits().len();
        Ok(())
    }

    /// Backtracks to the root, adds the unit `lit` and propagates it. For the proof to be valid,
    /// the unit must follow by unit propagation.
    pub(crate) fn learn_unit(&mut self, lit: Lit, context: &mut Context) -> Result<(), Unsat> {
        self.backtrack_without_phases(Level::ROOT);
        context.proof.add(&[lit]);
        match self.trail.values.get(lit) {
            Some(true) => {}
            Some(false) => return Err(Unsat),
            None => self.trail.assign(lit, Level::ROOT, Watch::NO_REASON),
        }
        self.propagate_root(context)
    }

    /// Visits the unassigned literals of each irredundant clause that the trail does not satisfy.
    pub(crate) fn for_each_open_clause(&self, visit: &mut dyn FnMut(&[Lit])) {
        let values = &self.trail.values;
        let mut unassigned = Vec::new();
        self.clauses.for_each_irredundant(self.trail.vars(), |clause| {
            if let Some(lits) = values.open_lits(clause, &mut unassigned) {
                visit(lits);
            }
        });
    }

    pub(crate) fn remove_fixed_due(&self, stats: &Stats) -> bool {
        self.trail.len_at(Level::ROOT) > self.root.removed
            && stats.ticks - self.root.last_ticks > self.clauses.count() as u64 * TICKS_PER_CLAUSE
    }

    /// Returns to the root, deletes the satisfied clauses, and drops false literals from the rest.
    pub(crate) fn remove_fixed(&mut self, context: &mut Context) -> Result<(), Unsat> {
        self.return_to_root(context)?;
        if self.root.removed < self.root.logged {
            self.remove_fixed_from_inline(context);
            self.remove_fixed_from_stored(context);
        }
        self.root.removed = self.root.logged;
        self.root.last_ticks = context.stats.ticks;
        self.check_invariants();
        Ok(())
    }

    /// An inline clause is watched by all its literals, so the lists of the newly fixed variables
    /// lead to every clause that changes.
    fn remove_fixed_from_inline(&mut self, context: &mut Context) {
        let values = &self.trail.values;
        let clauses = &mut self.clauses;
        let is_fixed = |lit: Lit| values.is_assigned(lit.var());
        // The literals whose lists hold a watch of a deleted clause.
        let mut dirty = Vec::new();
        let mut new_binaries = Vec::new();
        for lit in self.trail.lits()[self.root.removed..].iter().flat_map(|&lit| [lit, !lit]) {
            dirty.push(lit);
            for index in 0..clauses.watches[lit].len() {
                let lits: &[Lit] = match clauses.watches[lit][index].kind() {
                    Watched::Binary(a) => &[lit, a],
                    Watched::Ternary(a, b) => &[lit, a, b],
                    Watched::Stored(_) => continue,
                };
                // A clause with several fixed literals is handled once, from the smallest.
                if lits.iter().any(|&other| other < lit && is_fixed(other)) {
                    continue;
                }
                if lits.iter().any(|&other| values.is_true(other)) {
                    context.stats.satisfied += 1;
                } else {
                    // After propagation, this can only be a ternary clause with two free literals.
                    context.proof.hint(lits.iter().copied());
                    context.proof.add(&lits[1..]);
                    new_binaries.push([lits[1], lits[2]]);
                }
                dirty.extend(lits.iter().filter(|&&other| !is_fixed(other)));
                clauses.note_inline_deleted(lits, &mut context.proof);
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
        for binary in new_binaries {
            clauses.attach(&binary, Meta::IRREDUNDANT);
        }
    }

    fn remove_fixed_from_stored(&mut self, context: &mut Context) {
        let values = &self.trail.values;
        let clauses = &mut self.clauses;
        let stored = clauses.originals.iter().chain(&clauses.learnts).copied();
        let touched: Vec<_> = stored
            .filter(|&clause| !clauses.arena.meta(clause).is_garbage())
            .filter(|&clause| clauses.arena.lits(clause).any(|lit| values.is_assigned(lit.var())))
            .collect();
        let mut lits = Vec::new();
        for clause in touched {
            clauses.arena.copy_lits(clause, &mut lits);
            if lits.iter().any(|&lit| values.is_true(lit)) {
                context.stats.satisfied += 1;
            } else {
                context.proof.hint(lits.iter().copied());
                lits.retain(|&lit| !values.is_false(lit));
                context.proof.add(&lits);
                clauses.attach(&lits, clauses.arena.meta(clause));
            }
            clauses.discard(clause, &mut context.proof);
        }
        clauses.collect_garbage();
    }
}
