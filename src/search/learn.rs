//! What follows a conflict: learn a clause, bump its variables, backjump and assert the clause.
//!
//! Most of a backjump over many levels would be redone at once, so the search then backtracks
//! chronologically, by one level only (Nadel and Ryvchin, 2018; Möhle and Biere, 2019). That leaves
//! out-of-order literals on the trail, and a later conflict may lie below the current level.

use super::analyze::SubsumedReason;
use super::clauses::with_reason_lits;
use super::propagate::Conflict;
use super::trail::Level;
use super::{Search, Unsat};
use crate::context::Context;
use crate::formats::lit::Lit;
use crate::store::arena::Meta;
use crate::store::watch::Watch;

/// Reason-side bumping stops at this many decisions for each conflict, because reasons then say
/// little about which variables matter. Guessed.
const MAX_DECISION_RATE_TO_BUMP_REASONS: f64 = 10.0;

/// The highest level in a false clause.
struct ConflictLevel {
    level: Level,
    /// How many of the clause's literals have that level.
    lits: usize,
}

impl Search {
    /// Analyzes `conflict`, backtracks, and asserts the learnt clause, which stays readable in
    /// `analyzer.learnt`. Returns false if the conflict was only a missed implication at a lower
    /// level, from which nothing is learnt.
    pub(crate) fn learn_from(
        &mut self,
        conflict: Conflict,
        context: &mut Context,
    ) -> Result<bool, Unsat> {
        context.stats.conflicts += 1;
        self.order.note_propagated(&self.trail, self.mode.is_stable(), true);
        if !self.trail.out_of_order.is_empty() {
            let ConflictLevel { level, lits } = self.conflict_level(conflict);
            if lits == 1 && level > Level::ROOT {
                // The clause was unit below this level, and propagation will now see that.
                self.backtrack(level.below());
                return Ok(false);
            }
            self.backtrack(level);
        }
        let level = self.trail.level();
        if level == Level::ROOT {
            return Err(Unsat);
        }
        let glue = self.derive_learnt(conflict, context);
        self.restarter.note_conflict(glue, self.mode.is_stable(), context.stats.decisions);
        self.mode.note_conflict(level, glue);
        self.order.note_glue(glue, self.mode.is_stable());
        self.bump_analyzed(context);
        self.analyzer.unmark();
        if self.uses_target(&context.options) {
            self.phases.note_consistent(&self.trail.lits()[..self.trail.len_at(level.below())]);
        }
        if context.proof.is_on() {
            self.prove_learnt(conflict, context);
        }
        self.strengthen_reasons(context);
        self.backjump_and_assert(glue, context);
        Ok(true)
    }

    fn conflict_level(&self, conflict: Conflict) -> ConflictLevel {
        let start = ConflictLevel { level: self.trail.of(conflict.lit).level, lits: 1 };
        let add = |highest: ConflictLevel, lit: Lit| {
            let level = self.trail.of(lit).level;
            if level > highest.level {
                return ConflictLevel { level, lits: 1 };
            }
            // A stored clause yields `conflict.lit` too, which `start` has counted.
            let counts = level == highest.level && lit != conflict.lit;
            ConflictLevel { lits: highest.lits + usize::from(counts), ..highest }
        };
        with_reason_lits!(self.clauses.arena, conflict.watch, |lits| lits.fold(start, add))
    }

    /// Puts the minimized first-UIP clause into `analyzer.learnt`, and returns its glue.
    #[inline]
    fn derive_learnt(&mut self, conflict: Conflict, context: &mut Context) -> usize {
        let Context { options, stats, .. } = context;
        let tiers = self.tiers.of_mode(self.mode.is_stable());
        self.analyzer.resolve(conflict, &self.trail, &mut self.clauses.arena, tiers);
        let glue = self.analyzer.minimize(&self.trail, &self.clauses.arena, options, stats);
        // A guessed estimate of the cache lines that analysis has touched.
        stats.ticks += (self.analyzer.analyzed.len() + self.analyzer.marked.len()) as u64;
        stats.learnt_literals += self.analyzer.learnt.len() as u64;
        glue
    }

    /// Adds the learnt clause to the proof, and then the reasons that `strengthen_reasons` is going
    /// to shorten. That comes first because the hints name those reasons as they are now.
    fn prove_learnt(&mut self, conflict: Conflict, context: &mut Context) {
        let proof = &mut context.proof;
        let learnt = std::mem::take(&mut self.analyzer.learnt);
        self.hint_implications(&learnt, conflict, proof);
        proof.add(&learnt);
        self.analyzer.learnt = learnt;
        if context.options.strengthen_reasons {
            let mut lits = Vec::new();
            for index in 0..self.analyzer.subsumed_reasons.len() {
                let SubsumedReason { pivot, reason } = self.analyzer.subsumed_reasons[index];
                self.clauses.copy_lits(pivot, reason, &mut lits);
                lits.retain(|&lit| lit != pivot);
                self.hint_implications(&lits, conflict, proof);
                proof.add(&lits);
            }
        }
    }

    #[inline]
    fn bump_analyzed(&mut self, context: &mut Context) {
        let stable = self.mode.is_stable();
        // If assumptions fill the clause, they fill its reasons too, and reading those does not
        // pay.
        if context.options.bump_reasons
            && self.analyzer.learnt.len() <= self.analyzer.analyzed.len()
            && self.restarter.decision_rate(stable) < MAX_DECISION_RATE_TO_BUMP_REASONS
            && !self.analyzer.reason_side_delay.skips_turn()
        {
            let added = self.analyzer.add_reason_side(&self.trail, &self.clauses.arena);
            self.analyzer.reason_side_delay.note(added);
            context.stats.bumped_reasons += u64::from(added);
        }
        self.order.bump(&self.analyzer.analyzed, self.trail.level(), stable, context.options.decay);
    }

    /// On-the-fly self-subsumption: replaces each reason that a resolvent subsumes by that
    /// resolvent (Han and Somenzi, 2009; Hamadi, Jabbour and Saïs, 2009).
    ///
    /// The caller must backtrack next. The new clause watches two literals of the current level,
    /// which are false until then.
    fn strengthen_reasons(&mut self, context: &mut Context) {
        let mut subsumed = std::mem::take(&mut self.analyzer.subsumed_reasons);
        if !context.options.strengthen_reasons {
            subsumed.clear();
        }
        let mut lits = Vec::new();
        for SubsumedReason { pivot, reason } in subsumed.drain(..) {
            self.clauses.copy_lits(pivot, reason, &mut lits);
            lits.retain(|&lit| lit != pivot);
            lits.sort_by_key(|&lit| self.trail.of(lit).level != self.trail.level());
            let meta = self.clauses.meta_of(reason);
            self.clauses.delete(pivot, reason, &mut context.proof);
            self.clauses.attach(&lits, meta);
            context.stats.strengthened_reasons += 1;
        }
        self.analyzer.subsumed_reasons = subsumed;
    }

    /// Attaches the learnt clause, and assigns its first literal at the level where the clause is
    /// unit.
    #[inline]
    fn backjump_and_assert(&mut self, glue: usize, context: &mut Context) {
        let previous = self.trail.level().below();
        let jump = self.analyzer.learnt.get(1).map_or(Level::ROOT, |&lit| self.trail.of(lit).level);
        let skipped = (previous.index() - jump.index()) as u64;
        let chronological = context.options.chrono && skipped > context.options.chrono_levels;
        context.stats.chronological += u64::from(chronological);
        self.backtrack(if chronological { previous } else { jump });

        let learnt = &self.analyzer.learnt;
        // An exported clause gets a second copy in the proof.
        self.exporter.export(learnt, glue, &mut context.proof);
        let reason = if learnt.len() == 1 {
            Watch::NO_REASON
        } else {
            self.clauses.attach(learnt, Meta::learnt(glue))
        };
        let asserted = learnt[0];
        if context.options.eager_subsume && learnt.len() > 1 {
            self.subsume_recent(reason.clause(), context);
        }
        self.trail.assign(asserted, jump, reason);
    }
}
