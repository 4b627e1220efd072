//! What listing models needs of the trail: the decisions that lead to a model, and short clauses
//! that forbid it.
//!
//! Everything here requires that the last call has found a model.

use foldhash::HashSet;

use super::Engine;
use crate::formats::lit::{Lit, OuterLit, OuterVar};
use crate::search::trail::Level;
use crate::solver::schedule::repairing::is_much_of;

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
        self.model.blocked_len = clause.len();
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
    }
}
