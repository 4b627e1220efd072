//! What listing models needs of the trail: the decisions that lead to a model, and short clauses
//! that forbid it.
//!
//! All but `delete_subsumed_blocking_clauses` require that the last call has found a model.

use foldhash::HashSet;

use super::Engine;
use crate::formats::lit::{Lit, OuterLit, OuterVar};
use crate::search::trail::Level;
use crate::solver::schedule::repairing::is_much_of;

/// Freeing deleted clauses reads the list of all clauses, so it waits for so many. Guessed.
const DELETIONS_PER_COLLECTION: usize = 256;
/// A repair reads every blocking clause, and the search assigns every variable. So the search takes
/// over once there are so many clauses for each variable, or at once if it shortens them by the second
/// factor. Measured on six formulas: with 16 clauses a variable, a long list took three times as long.
const MAX_REPAIRED_PER_VAR: usize = 4;
const MIN_SHORTENING: usize = 4;

/// What is known of the user's clauses that forbid models.
#[derive(Default)]
pub(super) struct Blocking {
    /// How many have come.
    count: usize,
    /// The length of one that has come since the last call, as it was given and as it is kept; or 0.
    given_len: usize,
    kept_len: usize,
    /// That clause after shortening, if it is false on the trail. Its last literal is the latest.
    shortened: Vec<OuterLit>,
    /// How many clauses have been deleted since they were last freed.
    deletions: usize,
}

impl Blocking {
    /// The length of the clause that has come since the last call, if the search is likely to find the
    /// next model sooner than a repair; or else 0.
    pub(super) fn take_len_against_repair(&mut self, vars: usize) -> usize {
        let given_len = std::mem::take(&mut self.given_len);
        let has_few_decisions = self.kept_len * MIN_SHORTENING <= given_len;
        let are_many = self.count > vars * MAX_REPAIRED_PER_VAR;
        if has_few_decisions || are_many { given_len } else { 0 }
    }
}

impl Engine {
    /// The model's literals of the `listed` variables.
    fn true_lits_of(&self, listed: &[OuterLit]) -> Vec<Lit> {
        let mut lits = self.inner_lits(listed);
        for lit in &mut lits {
            *lit = *lit ^ self.search.trail.values.is_false(*lit);
        }
        lits
    }

    /// Literals of the model over the `listed` variables which, with the assumptions, imply all its
    /// other literals over those. They become the only decisions, so the model is lost. `chosen` has
    /// the same variables as `listed`, and perhaps those of assumptions.
    pub(crate) fn branch_to_model(
        &mut self,
        listed: &[OuterLit],
        chosen: &HashSet<OuterVar>,
    ) -> Vec<OuterLit> {
        let trail = &self.search.trail;
        let decisions = trail.decisions_above(Level::new(self.assumptions.len()));
        let outer = decisions.map(|lit| self.numbering.outer(lit));
        let mut branch: Vec<OuterLit> = outer.take_while(|it| chosen.contains(&it.var())).collect();
        let kept = Level::new(self.assumptions.len() + branch.len());
        if kept < trail.level() {
            // Deciding the model's own values again leads to no conflict.
            let true_lits = self.true_lits_of(listed);
            let Engine { search, context, .. } = self;
            search.backtrack(kept);
            assert!(search.propagate(&mut context.stats).is_none());
            for lit in true_lits {
                if !search.trail.values.is_assigned(lit.var()) {
                    search.assume(lit, &mut context.stats);
                    assert!(search.propagate(&mut context.stats).is_none());
                    branch.push(self.numbering.outer(lit));
                }
            }
        }
        // The next call assumes most of these, and so can keep their levels.
        self.assumptions.extend(self.inner_lits(&branch));
        branch
    }

    /// A clause that forbids the model's values of the `listed` variables. If the decisions behind
    /// those are all on `chosen` variables, it forbids just the decisions, which is shorter.
    pub(crate) fn blocking_clause(
        &mut self,
        listed: &[OuterLit],
        chosen: &HashSet<OuterVar>,
    ) -> Vec<OuterLit> {
        let true_lits = self.true_lits_of(listed);
        let decisions = self.decisions_behind(&true_lits);
        let is_chosen = |&lit: &Lit| chosen.contains(&self.numbering.outer(lit).var());
        let forbidden = if decisions.iter().all(is_chosen) { decisions } else { true_lits };
        forbidden.into_iter().map(|lit| !self.numbering.outer(lit)).collect()
    }

    /// Whether a new clause of `len` literals is long enough for `shorten_blocking_clause`, which
    /// reads the whole trail.
    #[inline]
    pub(crate) fn may_be_blocking_clause(&self, len: usize) -> bool {
        is_much_of(len, self.numbering.inner_count())
    }

    /// If the user's `clause` forbids the model, drops each literal that is false whenever the others
    /// are. The formula keeps its models, by self-subsuming resolution with the reasons on the trail.
    /// A client that lists models adds thousands of such clauses, and most of their literals go.
    pub(crate) fn shorten_blocking_clause(&mut self, clause: &mut Vec<OuterLit>) {
        if clause.iter().any(|&lit| self.value(lit) != Some(false)) {
            return;
        }
        let blocking = &mut self.model.blocking;
        blocking.count += 1;
        (blocking.given_len, blocking.kept_len) = (clause.len(), clause.len());
        // A propagator's reasons are no part of the formula.
        if self.context.proof.is_on() || self.context.stats.propagator_implications > 0 {
            return;
        }
        let Engine { search, numbering, context, .. } = self;
        let trail = &search.trail;
        // By variable: whether its value follows once the clause is false, and whether it follows
        // from earlier such values.
        let mut follows = vec![false; trail.vars()];
        let mut is_implied = vec![false; trail.vars()];
        for lit in clause.iter().filter_map(|&lit| numbering.inner(lit)) {
            follows[lit.var().index()] = trail.values.is_false(lit);
        }
        let mut reason_lits = Vec::new();
        for &lit in trail.lits() {
            let assigned = trail.of(lit);
            let index = lit.var().index();
            if assigned.level == Level::ROOT {
                is_implied[index] = true;
            } else if !assigned.reason.is_no_reason() {
                search.clauses.copy_lits(lit, assigned.reason, &mut reason_lits);
                is_implied[index] =
                    reason_lits.iter().all(|&other| other == lit || follows[other.var().index()]);
            }
            follows[index] |= is_implied[index];
        }
        context.stats.ticks += trail.lits().len() as u64;
        clause.retain(|&lit| !numbering.inner(lit).is_some_and(|it| is_implied[it.var().index()]));
        blocking.kept_len = clause.len();

        let position = |&lit: &OuterLit| {
            let inner = numbering.inner(lit).filter(|&it| trail.values.is_false(it));
            inner.map(|it| trail.of(it).position)
        };
        if clause.iter().all(|lit| position(lit).is_some()) {
            clause.sort_by_cached_key(position);
            clause.dedup();
            blocking.shortened.clone_from(clause);
        }
    }

    /// Deletes the clauses that the last shortened one subsumes, which must be about to be loaded.
    ///
    /// The search tends to repeat its decisions, so once it has listed the models below some of them,
    /// the clause over those subsumes the longer ones before it. These watch its latest literal.
    pub(super) fn delete_subsumed_blocking_clauses(&mut self) {
        let shortened = std::mem::take(&mut self.model.blocking.shortened);
        let subsuming = self.inner_lits(&shortened);
        let Some(&latest) = subsuming.last().filter(|_| subsuming.len() == shortened.len()) else {
            return;
        };
        let Engine { search, context, model, .. } = self;
        let clauses = &mut search.clauses;
        let mut lits = Vec::new();
        let mut subsumed = Vec::new();
        for &watch in &clauses.watches[latest] {
            let Some(clause) = watch.clause() else { continue };
            let meta = clauses.arena.meta(clause);
            if meta.len() > subsuming.len() && !meta.is_garbage() {
                context.stats.ticks += 1;
                clauses.arena.copy_lits(clause, &mut lits);
                if subsuming.iter().rev().all(|lit| lits.contains(lit))
                    && !clauses.is_reason(clause, &search.trail)
                {
                    subsumed.push(watch);
                }
            }
        }
        for watch in subsumed {
            clauses.delete(latest, watch, &mut context.proof);
            model.blocking.deletions += 1;
        }
        if model.blocking.deletions >= DELETIONS_PER_COLLECTION {
            model.blocking.deletions = 0;
            clauses.collect_garbage();
        }
    }
}
