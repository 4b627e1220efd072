//! Vivification: assumes a clause's literals false, one at a time, and propagates. If that finds a
//! conflict or makes one of the literals true, then the assumptions that took part, with the true
//! literal, form a clause that follows by unit propagation and subsumes the original (Piette,
//! Hamadi and Saïs, 2008; Luo and others, 2017).
//!
//! Literals are ordered by how many candidates have them, and candidates by their literals, so that
//! consecutive candidates share their first decisions. The candidate stays attached at first: a
//! shorter clause that follows with its help is implied all the same. But it makes its own last
//! literal true, which hides what the other clauses say about that literal. So if nothing else has
//! happened by then, the last decision is repeated without it.

use std::cmp::Reverse;
use std::ops::Range;

use super::budget::{Budget, Outcome};
use crate::context::Context;
use crate::formats::lit::Lit;
use crate::search::propagate::Conflict;
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::stats::Stats;
use crate::store::arena::{ClauseRef, Meta};
use crate::store::tried::Flag;
use crate::store::watch::{Watch, Watched};

/// About the least that a candidate costs, which bounds how many a budget can use. Guessed.
const TICKS_PER_CANDIDATE: u64 = 30;
/// Each tier's share of the budget that the tiers before it have left. Guessed.
const TIER_PERCENT: [u64; 3] = [45, 80, 100];
/// The third tier's highest glue, as a multiple of the second's. Guessed.
const THIRD_TIER_FACTOR: usize = 2;
/// A learnt clause is vivified again only if it has been idle for at most this many reductions.
/// Guessed.
const MAX_IDLE_TO_RETRY: u8 = 1;
/// Scheduling irredundant clauses pauses to vivify them once it has this many. Guessed.
const MAX_ORIGINALS_AT_ONCE: usize = 2000;
/// It pauses sooner, at the candidates that the budget allows divided by this. Guessed.
const ORIGINALS_BUDGET_DIVISOR: u64 = 4;

// The small numbers that this file adds to the ticks are guessed estimates of cache lines touched.

struct Candidate {
    /// The clause is `watch`, as seen from `owner`.
    owner: Lit,
    watch: Watch,
    /// Where its literals are in `Vivifier::lits`.
    lits: Range<usize>,
}

/// The clause that ended the propagation for a candidate: `watch`, as seen from `owner`.
struct FinalClause {
    owner: Lit,
    watch: Watch,
    /// The candidate's literal that it has made true, or `None` if it is a conflict.
    implied: Option<Lit>,
}

/// What becomes of a candidate.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Keep,
    /// It is replaced by `Vivifier::derived`.
    Shorten,
    /// It is subsumed, or it is a learnt clause that other clauses imply.
    Drop,
}

/// One list of candidates.
#[derive(Default)]
struct Vivifier {
    candidates: Vec<Candidate>,
    /// The literals of all candidates, back to back.
    lits: Vec<Lit>,
    /// The clause derived for the current candidate, by falling trail position.
    derived: Vec<Lit>,
    /// The literals of the current candidate's final clause; a buffer while scheduling.
    clause: Vec<Lit>,
    shortened: u64,
}

/// Vivifies learnt clauses, tier by tier. Its finds are those that it shortens. Requires a
/// propagated trail at the root.
pub(crate) fn run_on_learnts(
    search: &mut Search,
    context: &mut Context,
    budget: &Budget<'_>,
) -> Result<Outcome, Unsat> {
    let bounds = search.tiers.focused.bounds();
    let second = bounds.second.max(bounds.first + 1);
    let tiers = [
        0..bounds.first + 1,
        bounds.first + 1..second + 1,
        second + 1..THIRD_TIER_FACTOR * second + 1,
    ];
    let mut shortened = 0;
    for (glues, percent) in tiers.into_iter().zip(TIER_PERCENT) {
        let budget = budget.part(context.stats.ticks, percent);
        shortened += run_on_tier(glues, search, context, &budget)?;
    }
    search.clauses.collect_garbage();
    Ok(Outcome::paused(shortened))
}

/// Vivifies the youngest untried learnt clauses whose glue is in `glues`, and returns how many it
/// has shortened.
fn run_on_tier(
    glues: Range<usize>,
    search: &mut Search,
    context: &mut Context,
    budget: &Budget<'_>,
) -> Result<u64, Unsat> {
    let arena = &search.clauses.arena;
    let in_tier = |meta: Meta| !meta.is_garbage() && glues.contains(&meta.glue());
    let youngest_first = search.clauses.learnts.iter().rev();
    let (tried, mut untried): (Vec<ClauseRef>, Vec<ClauseRef>) = youngest_first
        .filter(|&&clause| in_tier(arena.meta(clause)))
        .partition(|&&clause| arena.meta(clause).is_vivified());
    untried.truncate((budget.left(context.stats.ticks) / TICKS_PER_CANDIDATE) as usize);
    context.stats.ticks += search.clauses.learnts.len() as u64 / 8;
    let mut vivifier = Vivifier::default();
    for clause in untried {
        let [owner, other] = arena.watched(clause);
        vivifier.schedule(owner, Watch::stored(other, clause), search, &mut context.stats);
    }
    if vivifier.run(search, context, budget)? {
        // The budget was enough, so the next run also retries the clauses that are still in use.
        for clause in tried {
            let meta = search.clauses.arena.meta_mut(clause);
            meta.set_vivified(meta.idle > MAX_IDLE_TO_RETRY);
        }
    }
    Ok(vivifier.shortened)
}

/// Vivifies irredundant clauses of three or more literals, from the watch lists that this pass has
/// not tried yet. Its finds are those that it shortens. Requires a propagated trail at the root.
pub(crate) fn run_on_originals(
    search: &mut Search,
    context: &mut Context,
    budget: &Budget<'_>,
) -> Result<Outcome, Unsat> {
    let mut shortened = 0;
    let mut lits = Lit::all(search.trail.vars()).peekable();
    while lits.peek().is_some() && !budget.is_spent(context.stats.ticks) {
        let affordable = budget.left(context.stats.ticks) / TICKS_PER_CANDIDATE;
        let limit = MAX_ORIGINALS_AT_ONCE.min(1 + (affordable / ORIGINALS_BUDGET_DIVISOR) as usize);
        let mut vivifier = Vivifier::default();
        while let Some(lit) = lits.next_if(|_| vivifier.candidates.len() < limit) {
            if !search.clauses.tried.has(lit.var(), Flag::VIVIFY.of(lit)) {
                search.clauses.tried.set(lit.var(), Flag::VIVIFY.of(lit));
                vivifier.schedule_originals_of(lit, search, &mut context.stats);
            }
        }
        vivifier.run(search, context, budget)?;
        budget.earn(context.stats.ticks, vivifier.shortened);
        shortened += vivifier.shortened;
    }
    search.clauses.collect_garbage();
    if lits.peek().is_some() {
        return Ok(Outcome::paused(shortened));
    }
    search.clauses.tried.clear_all(Flag::VIVIFY.of_both_lits());
    Ok(Outcome::exhausted(shortened))
}

impl Vivifier {
    /// Schedules irredundant clauses from the watch list of `lit`. So that no clause is scheduled
    /// twice, an inline one is taken at its smallest literal and a stored one at its first.
    fn schedule_originals_of(&mut self, lit: Lit, search: &Search, stats: &mut Stats) {
        let arena = &search.clauses.arena;
        let watches = &search.clauses.watches[lit];
        stats.ticks += 1 + watches.len() as u64 / 2;
        for &watch in watches {
            let is_candidate = match watch.kind() {
                Watched::Binary(_) => false,
                Watched::Ternary(a, b) => lit < a && lit < b,
                Watched::Stored(clause) => {
                    !arena.meta(clause).is_redundant() && arena.watched(clause)[0] == lit
                }
            };
            if is_candidate {
                self.schedule(lit, watch, search, stats);
            }
        }
    }

    fn schedule(&mut self, owner: Lit, watch: Watch, search: &Search, stats: &mut Stats) {
        search.clauses.copy_lits(owner, watch, &mut self.clause);
        let start = self.lits.len();
        self.lits.extend_from_slice(&self.clause);
        self.candidates.push(Candidate { owner, watch, lits: start..self.lits.len() });
        stats.ticks += 1 + self.clause.len() as u64 / 2;
    }

    /// Vivifies the scheduled candidates, and returns whether the budget was enough for all.
    fn run(
        &mut self,
        search: &mut Search,
        context: &mut Context,
        budget: &Budget<'_>,
    ) -> Result<bool, Unsat> {
        self.sort_candidates(search.trail.vars());
        let lits = std::mem::take(&mut self.lits);
        let mut finished = true;
        for candidate in std::mem::take(&mut self.candidates) {
            if budget.is_spent(context.stats.ticks) {
                finished = false;
                break;
            }
            self.vivify(&candidate, &lits[candidate.lits.clone()], search, context)?;
        }
        search.backtrack_without_phases(Level::ROOT);
        Ok(finished)
    }

    /// Puts the most frequent literals first in each candidate, then sorts the candidates
    /// lexicographically.
    fn sort_candidates(&mut self, vars: usize) {
        let Vivifier { candidates, lits, .. } = self;
        // The counts are hashed, so that their cost does not depend on the number of variables. A
        // collision only makes the order worse.
        let mut counts = vec![0_u32; (2 * lits.len()).min(2 * vars).next_power_of_two()];
        let mask = counts.len() - 1;
        for lit in lits.iter() {
            counts[lit.index() & mask] += 1;
        }
        // A key has the complement of its literal's count, and then the literal.
        let key =
            |lit: &Lit| u64::from(!counts[lit.index() & mask]) << u32::BITS | u64::from(lit.code());
        let mut keys: Vec<u64> = lits.iter().map(key).collect();
        for candidate in candidates.iter() {
            keys[candidate.lits.clone()].sort_unstable();
        }
        candidates.sort_by(|a, b| keys[a.lits.clone()].cmp(&keys[b.lits.clone()]));
        for (lit, key) in lits.iter_mut().zip(keys) {
            *lit = Lit::from_code(key as u32);
        }
    }

    /// Vivifies one candidate, whose sorted literals are `lits`. It leaves as many decisions as it
    /// can on the trail, for the next candidate to reuse.
    fn vivify(
        &mut self,
        candidate: &Candidate,
        lits: &[Lit],
        search: &mut Search,
        context: &mut Context,
    ) -> Result<(), Unsat> {
        if let Some(clause) = candidate.watch.clause() {
            search.clauses.arena.meta_mut(clause).set_vivified(true);
        }
        let meta = search.clauses.meta_of(candidate.watch);
        context.stats.ticks += 2 + lits.len() as u64 / 4;
        let Some(mut last) = assume_false(lits, search, &mut context.stats) else { return Ok(()) };
        self.derive(&last, search, &mut context.stats);
        let mut verdict = self.verdict(candidate, lits, &last, search);
        if verdict == Verdict::Keep
            && let Some(clause) = candidate.watch.clause()
            && last.watch.clause() == Some(clause)
        {
            let level = search.trail.of(self.derived[0]).level.below();
            search.backtrack_without_phases(level);
            if let Some(other) = assume_false_without(clause, lits, search, &mut context.stats) {
                last = other;
                self.derive(&last, search, &mut context.stats);
                verdict = self.verdict(candidate, lits, &last, search);
            }
            if verdict == Verdict::Keep {
                search.backtrack_without_phases(level);
                return Ok(());
            }
        } else if verdict == Verdict::Keep && last.implied.is_some() {
            return Ok(());
        }
        if verdict == Verdict::Shorten {
            let conflict = Conflict { lit: last.owner, watch: last.watch };
            search.hint_implications(&self.derived, conflict, &mut context.proof);
        }
        // Unassigning the latest derived literal undoes a conflict, and makes sure that the
        // candidate is no reason. A new clause needs its two latest unassigned, to watch them.
        let unassigned = self.derived.get(usize::from(verdict == Verdict::Shorten));
        let level = unassigned.map_or(Level::ROOT, |&lit| search.trail.of(lit).level.below());
        search.backtrack_without_phases(level);
        match verdict {
            Verdict::Keep => return Ok(()),
            Verdict::Shorten => self.add_derived(meta, search, context)?,
            Verdict::Drop => context.stats.vivify_dropped += 1,
        }
        search.clauses.delete(candidate.owner, candidate.watch, &mut context.proof);
        Ok(())
    }

    /// Fills `clause` with the literals of `last`, and `derived` with the negations of the
    /// decisions behind it and with its implied literal.
    fn derive(&mut self, last: &FinalClause, search: &mut Search, stats: &mut Stats) {
        let Search { analyzer, trail, clauses, .. } = search;
        clauses.copy_lits(last.owner, last.watch, &mut self.clause);
        let false_lits = self.clause.iter().copied().filter(|&lit| Some(lit) != last.implied);
        analyzer.decisions_behind(false_lits, trail, &clauses.arena, &mut self.derived);
        stats.ticks += self.derived.len() as u64 * 2;
        for lit in &mut self.derived {
            *lit = !*lit;
        }
        self.derived.extend(last.implied);
        self.derived.sort_unstable_by_key(|&lit| Reverse(trail.of(lit).position));
    }

    /// Decides what becomes of the candidate, after `derive`.
    fn verdict(
        &self,
        candidate: &Candidate,
        lits: &[Lit],
        last: &FinalClause,
        search: &Search,
    ) -> Verdict {
        let is_learnt = search.clauses.meta_of(candidate.watch).is_redundant();
        let last_is_subset =
            self.clause.len() <= lits.len() && self.clause.iter().all(|lit| lits.contains(lit));
        let last_is_candidate = last_is_subset
            && match candidate.watch.clause() {
                Some(clause) => last.watch.clause() == Some(clause),
                None => self.clause.len() == lits.len(),
            };
        // A learnt clause may be deleted later, so it cannot stand in for an irredundant one.
        let is_subsumed = last_is_subset
            && !last_is_candidate
            && (is_learnt || !search.clauses.meta_of(last.watch).is_redundant());
        if is_subsumed && self.derived.len() >= self.clause.len() {
            Verdict::Drop
        } else if self.derived.len() < lits.len() {
            Verdict::Shorten
        } else if is_learnt && !last_is_candidate && last.implied.is_some() {
            Verdict::Drop
        } else {
            Verdict::Keep
        }
    }

    /// Adds `derived` as the replacement of a candidate that has `meta`.
    fn add_derived(
        &mut self,
        meta: Meta,
        search: &mut Search,
        context: &mut Context,
    ) -> Result<(), Unsat> {
        if let [unit] = self.derived[..] {
            search.learn_unit(unit, context)?;
        } else {
            context.proof.add(&self.derived);
            // An irredundant clause has no glue, so the exporter goes by its length.
            let glue = if meta.is_redundant() { meta.glue() } else { usize::MAX };
            search.exporter.export_vivified(&self.derived, glue, &mut context.proof);
            search.clauses.attach(&self.derived, meta);
        }
        self.shortened += 1;
        if meta.is_redundant() {
            context.stats.vivified_learnts += 1;
        } else {
            context.stats.vivified_originals += 1;
        }
        Ok(())
    }
}

/// Like `assume_false`, but `clause` does not propagate. It must be no reason. Before the next
/// propagation, the caller must delete it or undo the new decisions.
fn assume_false_without(
    clause: ClauseRef,
    lits: &[Lit],
    search: &mut Search,
    stats: &mut Stats,
) -> Option<FinalClause> {
    for watched in search.clauses.arena.watched(clause) {
        stats.ticks += 1 + search.clauses.watches[watched].len() as u64 / 16;
    }
    search.clauses.unwatch(clause);
    let last = assume_false(lits, search, stats);
    search.clauses.rewatch(clause);
    last
}

/// Decides the negations of `lits` in turn, until a clause is false or makes one of `lits` true.
/// Decisions that are on the trail already are reused. Returns `None` if there is no such clause,
/// as when one of `lits` is true at the root.
fn assume_false(lits: &[Lit], search: &mut Search, stats: &mut Stats) -> Option<FinalClause> {
    // The decisions up to this level belong to the current candidate.
    let mut level = Level::ROOT;
    for &lit in lits {
        if search.trail.is_true_at(!lit, level) {
            continue;
        }
        if search.trail.decisions_above(level).next() != Some(!lit) {
            search.backtrack_without_phases(level);
            if lits.iter().any(|&lit| search.trail.values.is_true(lit)) {
                break;
            }
            search.trail.decide(!lit);
            if let Some(conflict) = search.propagate(stats) {
                return Some(FinalClause {
                    owner: conflict.lit,
                    watch: conflict.watch,
                    implied: None,
                });
            }
        }
        level = Level::new(level.index() + 1);
    }
    search.backtrack_without_phases(level);
    let true_lits = lits.iter().copied().filter(|&lit| search.trail.values.is_true(lit));
    let implied = true_lits.min_by_key(|&lit| search.trail.of(lit).position)?;
    let assigned = search.trail.of(implied);
    if assigned.level == Level::ROOT {
        return None;
    }
    Some(FinalClause { owner: implied, watch: assigned.reason, implied: Some(implied) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::proof::{Proof, ProofFormat};
    use crate::testing::{Formula, SharedBytes, check_lrat};

    /// Vivifies the learnt clause `1 2 3 4`, and returns the learnt clauses that are left. Checks
    /// the proof, and that the first three literals being false still implies the fourth.
    fn vivified(originals: &[&[i32]]) -> Formula {
        let mut formula: Formula = originals.iter().map(|clause| clause.to_vec()).collect();
        formula.push(vec![1, 2, 3, 4]);
        let bytes = SharedBytes::default();
        let proof = Proof::on_this_thread(Box::new(bytes.clone()), ProofFormat::TextLrat);
        let mut context = Context { proof, ..Context::default() };
        context.proof.set_numbers((1..=5).collect());
        let mut search = Search::default();
        search.grow(5, &context.options);
        for (index, clause) in formula.iter().enumerate() {
            context.proof.note_input(clause);
            let lits: Vec<Lit> = clause.iter().copied().map(Lit::from_dimacs).collect();
            let meta = if index < originals.len() { Meta::IRREDUNDANT } else { Meta::learnt(2) };
            search.clauses.attach(&lits, meta);
        }
        context.proof.end_input();
        let budget = Budget::new(0, 1_000_000, &|| false);
        assert!(run_on_learnts(&mut search, &mut context, &budget).is_ok());
        context.proof.flush().unwrap();
        assert!(!check_lrat(&formula, &bytes.contents()));

        for literal in [-1, -2, -3] {
            search.trail.decide(Lit::from_dimacs(literal));
            assert!(search.propagate(&mut context.stats).is_none());
        }
        assert!(search.trail.values.is_true(Lit::from_dimacs(4)));
        let literals = |&clause: &ClauseRef| {
            let mut literals: Vec<i32> =
                search.clauses.arena.lits(clause).map(Lit::to_dimacs).collect();
            literals.sort_unstable();
            literals
        };
        search.clauses.learnts.iter().map(literals).collect()
    }

    #[test]
    fn a_conflict_that_needs_the_last_literal_false_shortens_the_candidate() {
        assert_eq!(vivified(&[&[2, 3, 4, 5], &[2, 3, 4, -5]]), [[2, 3, 4]]);
    }

    #[test]
    fn a_learnt_clause_goes_if_others_imply_its_last_literal_later_than_it_does() {
        assert_eq!(vivified(&[&[1, 2, 3, 5], &[3, 4, -5, 1, 2]]), Formula::new());
    }

    #[test]
    fn a_candidate_that_is_kept_still_propagates() {
        assert_eq!(vivified(&[&[2, 3, 4, 5]]), [[1, 2, 3, 4]]);
    }
}
