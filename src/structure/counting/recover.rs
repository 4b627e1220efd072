//! Recovers cardinality constraints from clauses (Biere, Le Berre, Lonca and Manthey, 2014).
//!
//! If every `k` of some `n` literals form a clause, at least `n - k + 1` of them are true. Such a
//! set is grown greedily from one clause, a literal at a time. Binary clauses that probing derives
//! count too, which recovers the at-most-one encodings that use auxiliary variables.

use super::Constraints;
use crate::formats::lit::Lit;
use crate::simplify::budget::Budget;
use crate::simplify::marks::Marks;
use crate::stats::Stats;
use crate::store::clause_list::ClauseList;
use crate::store::formula::FormulaBuilder;
use crate::structure::clause_set::ClauseSet;
use crate::structure::residual::Residual;

/// The longest clause from which a constraint is grown. Guessed.
const MAX_CLAUSE_LEN: usize = 12;
/// Probing gets the trial ticks divided by this. Guessed.
const PROBING_DIVISOR: u64 = 2;
/// What probing sets aside for each binary clause, which is hashed and indexed later. Guessed.
const TICKS_PER_BINARY: u64 = 3;
/// Probing stops once it has found as many as there are clauses, or this many if that is more,
/// which bounds its memory. It is enough for 60 sequential counters over 60 literals.
const MIN_BINARY_LIMIT: usize = 1 << 17;
/// The trial is extended by this for each clause that a constraint newly covers. Guessed.
const TICKS_PER_COVERED_CLAUSE: u64 = 8;

pub(super) struct Recovered {
    /// The cardinality constraints, and the clauses that none of them covers.
    pub(super) constraints: Constraints,
    /// The number of clauses that `constraints` stands for, the probed ones included.
    pub(super) clauses: usize,
}

/// The residual's clauses, and the binary ones that probing finds within a part of `trial_ticks`.
pub(super) fn with_implied_binaries(
    residual: &mut Residual,
    stats: &mut Stats,
    trial_ticks: u64,
    budget: &Budget<'_>,
) -> ClauseSet {
    let probing_budget = budget.within(stats.ticks, trial_ticks / PROBING_DIVISOR);
    let binaries = implied_binaries(residual, stats, &probing_budget);
    residual.unload();
    ClauseSet::new(residual.vars(), |add| {
        residual.for_each_clause(add);
        binaries.iter().for_each(add);
    })
}

/// Rewrites `set` as constraints. Returns `None` if the budget runs out, or the trial does: that
/// starts at `trial_ticks`, and grows as long as constraints are found.
pub(super) fn run(
    set: ClauseSet,
    stats: &mut Stats,
    trial_ticks: u64,
    budget: &Budget<'_>,
) -> Option<Recovered> {
    stats.ticks += set.ticks();
    let mut cover = Cover {
        set: &set,
        is_covered: vec![false; set.formula.len()],
        trial_end: stats.ticks + trial_ticks,
        witnesses: Vec::new(),
        scratch: Vec::new(),
    };
    let mut lists = FormulaBuilder::default();
    let mut bounds = Vec::new();
    for (index, clause) in set.formula.clauses().enumerate() {
        if stats.ticks > cover.trial_end || budget.is_spent(stats.ticks) {
            return None;
        }
        if !cover.is_covered[index] {
            let members = cover.grow(clause, stats);
            lists.push(&members);
            bounds.push((members.len() - clause.len() + 1) as u32);
        }
    }
    let (vars, clauses) = (set.formula.vars(), set.formula.len());
    drop(set);
    Some(Recovered { constraints: Constraints { formula: lists.finish(vars), bounds }, clauses })
}

/// Probes for binary clauses `(!a, !b)`, where `a` and `b` each occur in a longer clause.
fn implied_binaries(residual: &mut Residual, stats: &mut Stats, budget: &Budget<'_>) -> ClauseList {
    let mut in_long_clause = Marks::<Lit>::new(residual.vars());
    let mut clause_count = 0;
    residual.for_each_clause(&mut |clause| {
        clause_count += 1;
        if clause.len() > 2 {
            in_long_clause.insert_all(clause);
        }
    });
    let mut binaries = ClauseList::default();
    for lit in Lit::all(residual.vars()).filter(|&lit| in_long_clause.has(lit)) {
        let ticks = stats.ticks + TICKS_PER_BINARY * binaries.len() as u64;
        if budget.is_spent(ticks) || binaries.len() > MIN_BINARY_LIMIT.max(clause_count) {
            break;
        }
        for implied in residual.probe(lit, stats).unwrap_or_default() {
            if implied > lit && in_long_clause.has(!implied) {
                binaries.push(&[!lit, implied]);
            }
        }
    }
    binaries
}

/// Tracks which clauses are implied by the constraints grown so far.
struct Cover<'a> {
    set: &'a ClauseSet,
    is_covered: Vec<bool>,
    /// The tick after which recovery gives up.
    trial_end: u64,
    /// The indices of the clauses that the last call of `admits` found.
    witnesses: Vec<u32>,
    scratch: Vec<Lit>,
}

impl Cover<'_> {
    /// Returns a superset of `clause`, of which every subset as long as `clause` is a clause.
    fn grow(&mut self, clause: &[Lit], stats: &mut Stats) -> Vec<Lit> {
        let formula = &self.set.formula;
        let mut members = clause.to_vec();
        // A new member forms a clause with `clause[0]`, so that one occurrence list has them all.
        let neighbours =
            if clause.len() <= MAX_CLAUSE_LEN { formula.occurrences(clause[0]) } else { &[] };
        // The ticks here are a guessed estimate of the cache lines touched.
        stats.ticks += 1 + neighbours.len() as u64 / 4;
        for &neighbour in neighbours {
            let Some(lit) = only_new_lit(formula.clause(neighbour), clause) else { continue };
            if self.admits(&members, lit, clause.len()) {
                members.push(lit);
                self.cover_witnesses();
            }
            stats.ticks += 1 + (self.witnesses.len() + members.len() / 32) as u64;
        }
        members
    }

    /// Whether `lit` is of a new variable, and forms a clause with every `len - 1` of `members`.
    fn admits(&mut self, members: &[Lit], lit: Lit, len: usize) -> bool {
        self.witnesses.clear();
        if members.iter().any(|member| member.var() == lit.var()) {
            return false;
        }
        all_subsets(members, len - 1, &mut vec![lit], &mut |subset| {
            subset.clone_into(&mut self.scratch);
            let Some(index) = self.set.find(&mut self.scratch) else { return false };
            self.witnesses.push(index);
            true
        })
    }

    fn cover_witnesses(&mut self) {
        for &index in &self.witnesses {
            if !self.is_covered[index as usize] {
                self.is_covered[index as usize] = true;
                self.trial_end += TICKS_PER_COVERED_CLAUSE;
            }
        }
    }
}

/// If `other` is `clause` with one literal replaced, returns the replacement.
fn only_new_lit(other: &[Lit], clause: &[Lit]) -> Option<Lit> {
    if other.len() != clause.len() {
        return None;
    }
    let mut new_lits = other.iter().filter(|lit| !clause.contains(lit));
    let first = *new_lits.next()?;
    if new_lits.next().is_none() { Some(first) } else { None }
}

/// Whether `test` accepts every extension of `chosen` by `more` of `lits`.
fn all_subsets(
    lits: &[Lit],
    more: usize,
    chosen: &mut Vec<Lit>,
    test: &mut impl FnMut(&[Lit]) -> bool,
) -> bool {
    if more == 0 {
        return test(chosen);
    }
    (0..=lits.len() - more).all(|first| {
        chosen.push(lits[first]);
        let holds = all_subsets(&lits[first + 1..], more - 1, chosen, test);
        chosen.pop();
        holds
    })
}
