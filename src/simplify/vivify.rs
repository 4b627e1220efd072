//! Vivification: assume a clause's literals false, one at a time. If propagation finds a conflict
//! or makes one of them true, only the assumptions that took part are needed (Piette, Hamadi and
//! Saïs, 2008; Luo and others, 2017).
//!
//! Literals are ordered by how many candidates have them, and candidates by their literals, so
//! that neighbours share their first assumptions. The clause itself stays attached: whatever
//! follows with its help follows all the same.

use std::cmp::Reverse;

use super::budget::Budget;
use super::probe::Cursor;
use crate::formats::lit::Lit;
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::store::arena::{ClauseRef, Meta};
use crate::store::watch::{Watch, Watched};

/// A candidate costs at least about this, so a budget needs no more than so many.
const TICKS_PER_CANDIDATE: u64 = 30;
/// Each tier's part of the budget that the tiers before it have left.
const TIER_PERCENT: [u64; 3] = [45, 80, 100];

struct Candidate {
    /// The clause, as seen from `owner`.
    owner: Lit,
    watch: Watch,
    lits: std::ops::Range<usize>,
}

#[derive(Default)]
struct Vivifier {
    candidates: Vec<Candidate>,
    lits: Vec<Lit>,
    needed: Vec<Lit>,
    culprit: Vec<Lit>,
}

pub(crate) fn run_on_learnts(search: &mut Search, budget: &Budget<'_>) -> Result<(), Unsat> {
    let [first, second] = search.tiers[0].bounds();
    let highest_glue = [first, second.max(first + 1), 2 * second.max(first + 1)];
    for (tier, percent) in TIER_PERCENT.into_iter().enumerate() {
        let (budget, mut vivifier) =
            (budget.part(search.stats.ticks, percent), Vivifier::default());
        let arena = &mut search.clauses.arena;
        let in_tier = |meta: Meta| {
            !meta.is_garbage() && highest_glue.partition_point(|&glue| glue < meta.glue()) == tier
        };
        let (tried, mut clauses): (Vec<ClauseRef>, Vec<ClauseRef>) = search
            .clauses
            .learnts
            .iter()
            .rev()
            .filter(|&&clause| in_tier(arena.meta(clause)))
            .partition(|&&clause| arena.meta(clause).is_vivified());
        clauses.truncate((budget.left(search.stats.ticks) / TICKS_PER_CANDIDATE) as usize);
        search.stats.ticks += search.clauses.learnts.len() as u64 / 8;
        for clause in clauses {
            let [owner, other] = search.clauses.arena.watched(clause);
            vivifier.schedule(owner, Watch::stored(other, clause), search);
        }
        if vivifier.run(search, &budget)? {
            // All are tried, so next time the older ones that are still in use get another turn.
            for clause in tried {
                let meta = search.clauses.arena.meta_mut(clause);
                meta.set_vivified(meta.idle > 1);
            }
        }
    }
    search.clauses.collect_garbage();
    Ok(())
}

pub(crate) fn run_on_originals(
    round: &mut Cursor,
    search: &mut Search,
    budget: &Budget<'_>,
) -> Result<(), Unsat> {
    const CANDIDATES_AT_ONCE: usize = 2000;
    let mut lits = round.lits(search.trail.vars()).peekable();
    while lits.peek().is_some() && !budget.is_spent(search.stats.ticks) {
        let most = CANDIDATES_AT_ONCE
            .min(1 + (budget.left(search.stats.ticks) / TICKS_PER_CANDIDATE / 4) as usize);
        let mut vivifier = Vivifier::default();
        while let Some(lit) = lits.next_if(|_| vivifier.candidates.len() < most) {
            search.stats.ticks += 1 + search.clauses.watches[lit].len() as u64 / 2;
            for place in 0..search.clauses.watches[lit].len() {
                let (watch, arena) = (search.clauses.watches[lit][place], &search.clauses.arena);
                let is_candidate = match watch.kind() {
                    Watched::Binary(_) => false,
                    Watched::Ternary(a, b) => lit < a && lit < b,
                    Watched::Stored(clause) => {
                        !arena.meta(clause).is_redundant() && arena.watched(clause)[0] == lit
                    }
                };
                if is_candidate {
                    vivifier.schedule(lit, watch, search);
                }
            }
        }
        vivifier.run(search, budget)?;
    }
    search.clauses.collect_garbage();
    Ok(())
}

impl Vivifier {
    fn schedule(&mut self, owner: Lit, watch: Watch, search: &mut Search) {
        search.clauses.copy_lits(owner, watch, &mut self.needed);
        let start = self.lits.len();
        self.lits.extend_from_slice(&self.needed);
        self.candidates.push(Candidate { owner, watch, lits: start..self.lits.len() });
        search.stats.ticks += 1 + self.needed.len() as u64 / 2;
    }

    /// Says whether it tried all candidates.
    fn run(&mut self, search: &mut Search, budget: &Budget<'_>) -> Result<bool, Unsat> {
        // Counting in a hashed table keeps the cost free of the number of variables.
        let mut counts =
            vec![0_u32; (2 * self.lits.len()).min(2 * search.trail.vars()).next_power_of_two()];
        let mask = counts.len() - 1;
        self.lits.iter().for_each(|lit| counts[lit.index() & mask] += 1);
        let key = |lit: &Lit| (Reverse(counts[lit.index() & mask]), *lit);
        let (mut lits, mut candidates) =
            (std::mem::take(&mut self.lits), std::mem::take(&mut self.candidates));
        candidates
            .iter()
            .for_each(|candidate| lits[candidate.lits.clone()].sort_unstable_by_key(key));
        candidates.sort_by(|a, b| {
            lits[a.lits.clone()].iter().map(key).cmp(lits[b.lits.clone()].iter().map(key))
        });
        let mut finished = true;
        for candidate in &candidates {
            finished = !budget.is_spent(search.stats.ticks);
            if !finished {
                break;
            }
            self.vivify(candidate, &lits[candidate.lits.clone()], search)?;
        }
        search.backtrack_without_phases(Level::ROOT);
        Ok(finished)
    }

    fn vivify(
        &mut self,
        candidate: &Candidate,
        lits: &[Lit],
        search: &mut Search,
    ) -> Result<(), Unsat> {
        let stored = candidate.watch.clause();
        stored
            .into_iter()
            .for_each(|clause| search.clauses.arena.meta_mut(clause).set_vivified(true));
        let meta = stored.map_or(Meta::IRREDUNDANT, |clause| search.clauses.arena.meta(clause));
        search.stats.ticks += 2 + lits.len() as u64 / 4;
        let Some((owner, watch, implied)) = assume_false(lits, search) else { return Ok(()) };

        // The clause that ended it: a conflict, or the reason of the true literal.
        search.clauses.copy_lits(owner, watch, &mut self.culprit);
        let causes = self.culprit.iter().copied().filter(|&lit| Some(lit) != implied);
        search.analyzer.decisions_behind(
            causes,
            &search.trail,
            &search.clauses.arena,
            &mut self.needed,
        );
        search.stats.ticks += self.needed.len() as u64 * 2;
        self.needed.iter_mut().for_each(|lit| *lit = !*lit);
        self.needed.extend(implied);
        self.needed.sort_unstable_by_key(|&lit| Reverse(search.trail.of(lit).position));

        let is_inside =
            self.culprit.len() <= lits.len() && self.culprit.iter().all(|lit| lits.contains(lit));
        let is_itself = is_inside
            && if stored.is_some() {
                watch.clause() == stored
            } else {
                self.culprit.len() == lits.len()
            };
        let culprit_is_redundant =
            watch.clause().is_some_and(|clause| search.clauses.arena.meta(clause).is_redundant());
        let is_subsumed = is_inside
            && !is_itself
            && self.needed.len() >= self.culprit.len()
            && (meta.is_redundant() || !culprit_is_redundant);
        let is_shorter = !is_subsumed && self.needed.len() < lits.len();
        let is_implied = meta.is_redundant() && !is_itself && implied.is_some();
        // Two literals of the new clause must be free, and the old one no reason.
        let keep = match self.needed.get(usize::from(is_shorter)) {
            Some(&lit) if is_shorter || is_subsumed || is_implied || implied.is_none() => {
                search.trail.of(lit).level.below()
            }
            Some(_) => return Ok(()),
            None => Level::ROOT,
        };
        search.backtrack_without_phases(keep);
        if let (true, &[unit]) = (is_shorter, &self.needed[..]) {
            search.learn_unit(unit)?;
        } else if is_shorter {
            search.proof.add(&self.needed);
            let glue = if meta.is_redundant() { meta.glue() } else { usize::MAX };
            search.outbox.offer(&self.needed, glue, &mut search.proof);
            search.clauses.attach(&self.needed, meta);
        } else if !is_subsumed && !is_implied {
            return Ok(());
        }
        search.clauses.delete(candidate.owner, candidate.watch, &mut search.proof);
        *match (is_shorter, meta.is_redundant()) {
            (false, _) => &mut search.stats.vivify_dropped,
            (true, true) => &mut search.stats.vivified_learnts,
            (true, false) => &mut search.stats.vivified_originals,
        } += 1;
        Ok(())
    }
}

/// Assumes the literals false, reusing the levels that fit, until a clause is false or makes one
/// of them true. Returns that clause and that literal; nothing if one is true at the root.
fn assume_false(lits: &[Lit], search: &mut Search) -> Option<(Lit, Watch, Option<Lit>)> {
    let mut level = Level::ROOT;
    let holds_at = |search: &Search, lit: Lit, level: Level| {
        search.trail.values.is_true(lit) && search.trail.of(lit).level <= level
    };
    for &lit in lits {
        if holds_at(search, !lit, level) {
            continue;
        }
        if search.trail.decisions_above(level).next() != Some(!lit) {
            search.backtrack_without_phases(level);
            if lits.iter().any(|&lit| search.trail.values.is_true(lit)) {
                break;
            }
            search.trail.decide(!lit);
            if let Some(conflict) = search.propagate() {
                return Some((conflict.lit, conflict.watch, None));
            }
        }
        level = Level::new(level.index() + 1);
    }
    search.backtrack_without_phases(level);
    let true_lits = lits.iter().copied().filter(|&lit| search.trail.values.is_true(lit));
    let implied = true_lits.min_by_key(|&lit| search.trail.of(lit).position)?;
    let assigned = search.trail.of(implied);
    (assigned.level > Level::ROOT).then_some((implied, assigned.reason, Some(implied)))
}
