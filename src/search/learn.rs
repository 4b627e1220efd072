//! What follows a conflict: learn a clause, bump its variables, jump back and assert it.
//!
//! A jump over many levels would mostly be redone at once, so it backtracks by one level only
//! (Nadel and Ryvchin, 2018; Möhle and Biere, 2019).

use super::clauses::with_reason_lits;
use super::propagate::Conflict;
use super::trail::Level;
use super::{Search, Unsat};
use crate::formats::lit::Lit;
use crate::store::arena::Meta;
use crate::store::watch::Watch;

/// With more decisions than this for each conflict, reasons say little about what matters.
const MAX_DECISION_RATE_TO_BUMP_REASONS: f64 = 10.0;

impl Search {
    /// Says whether a clause was learnt: `learnt` then shows it.
    pub(crate) fn learn_from(&mut self, conflict: Conflict) -> Result<bool, Unsat> {
        self.stats.conflicts += 1;
        if !self.trail.strays.is_empty() {
            let (level, count) = self.highest_level_in(conflict);
            if count == 1 && level > Level::ROOT {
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
        let stable = self.mode.is_stable();
        self.analyzer.resolve(
            conflict,
            &self.trail,
            &mut self.clauses.arena,
            &mut self.tiers[usize::from(stable)],
        );
        let glue =
            self.analyzer.shorten(&self.trail, &self.clauses.arena, &self.options, &mut self.stats);
        self.stats.learnt_literals += self.analyzer.learnt.len() as u64;
        self.restarter.note_conflict(glue, stable, self.stats.decisions);
        if stable
            && self.options.bump_reasons
            && self.restarter.decision_rate() < MAX_DECISION_RATE_TO_BUMP_REASONS
        {
            self.stats.bumped_reasons +=
                u64::from(self.analyzer.add_reason_side(&self.trail, &self.clauses.arena));
        }
        self.order.bump(&self.analyzer.analyzed, level, stable, self.options.decay);
        self.analyzer.unmark();
        if self.uses_target() {
            self.phases.note_consistent(&self.trail.lits()[..self.trail.len_at(level.below())]);
        }

        let jump = self.analyzer.learnt.get(1).map_or(Level::ROOT, |&lit| self.trail.of(lit).level);
        let skipped = (level.below().index() - jump.index()) as u64;
        let chronological = self.options.chrono && skipped > self.options.chrono_levels;
        self.stats.chronological += u64::from(chronological);
        self.strengthen_reasons();
        self.backtrack(if chronological { level.below() } else { jump });

        let learnt = &self.analyzer.learnt;
        self.proof.add(learnt);
        self.outbox.offer(learnt, glue, &mut self.proof);
        let reason = if learnt.len() == 1 {
            Watch::NO_REASON
        } else {
            self.clauses.attach(learnt, Meta::learnt(glue))
        };
        self.trail.assign(learnt[0], jump, reason);
        Ok(true)
    }

    /// The highest level in the conflict, and how many of its literals have it.
    fn highest_level_in(&self, conflict: Conflict) -> (Level, usize) {
        let start = (self.trail.of(conflict.lit).level, 1);
        let tally = |(highest, count): (Level, usize), lit: Lit| match self.trail.of(lit).level {
            level if level > highest => (level, 1),
            level => (highest, count + usize::from(level == highest && lit != conflict.lit)),
        };
        with_reason_lits!(self.clauses.arena, conflict.watch, |lits| lits.fold(start, tally))
    }

    /// Replaces each reason that a resolvent subsumes by that resolvent (Han and Somenzi, 2009;
    /// Hamadi, Jabbour and Saïs, 2009). Two of its literals are about to be unassigned.
    fn strengthen_reasons(&mut self) {
        let mut found = std::mem::take(&mut self.analyzer.subsumed_reasons);
        if !self.options.strengthen_reasons {
            found.clear();
        }
        let mut lits = Vec::new();
        for (pivot, reason) in found.drain(..) {
            self.clauses.copy_lits(pivot, reason, &mut lits);
            lits.retain(|&lit| lit != pivot);
            lits.sort_by_key(|&lit| self.trail.of(lit).level != self.trail.level());
            let meta =
                reason.clause().map_or(Meta::IRREDUNDANT, |clause| self.clauses.arena.meta(clause));
            self.proof.add(&lits);
            self.clauses.delete(pivot, reason, &mut self.proof);
            self.clauses.attach(&lits, meta);
            self.stats.strengthened_reasons += 1;
        }
        self.analyzer.subsumed_reasons = found;
    }
}
