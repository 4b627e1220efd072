//! Recovers cardinality constraints (Biere, Le Berre, Lonca and Manthey, 2014).
//!
//! If every `k` of some `n` literals form a clause, at least `n - k + 1` of them are true. Such a
//! set is grown from one clause, a literal at a time. Pairs also count if propagation implies
//! them, which sees through the encodings of at-most-one that use variables of their own.

use super::Constraints;
use crate::formats::lit::Lit;
use crate::simplify::budget::Budget;
use crate::simplify::marks::Marks;
use crate::stats::Stats;
use crate::store::clause_list::ClauseList;
use crate::structure::clause_set::ClauseSet;
use crate::structure::residual::Residual;
use crate::walk::formula::Formula;

const MAX_CLAUSE_LEN: usize = 12;

/// Binary clauses that keep the literals of longer clauses apart.
fn implied_pairs(residual: &mut Residual, stats: &mut Stats, budget: &Budget<'_>) -> ClauseList {
    let (mut in_long, mut pairs) = (Marks::<Lit>::new(residual.vars()), ClauseList::default());
    residual.for_each_clause(&mut |clause| {
        if clause.len() > 2 {
            in_long.insert_all(clause);
        }
    });
    for lit in Lit::all(residual.vars()).filter(|&lit| in_long.has(lit)) {
        if budget.is_spent(stats.ticks + 3 * pairs.len() as u64) {
            break;
        }
        let implied = residual.probe(lit, stats).unwrap_or_default();
        let rivals = implied.into_iter().filter(|&other| other > lit && in_long.has(!other));
        rivals.for_each(|other| pairs.push(&[!lit, other]));
    }
    pairs
}

/// Whether `test` accepts `chosen` with any `more` of `lits` added.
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

/// The constraints, with the clauses that none covers; and how many clauses they stand for. Each
/// covered clause earns back what it cost. `None` if the budget is too small.
pub(super) fn run(
    residual: &mut Residual,
    stats: &mut Stats,
    trial_ticks: u64,
    budget: &Budget<'_>,
) -> Option<(Constraints, usize)> {
    let pairs = implied_pairs(residual, stats, &budget.within(stats.ticks, trial_ticks / 2));
    let set = ClauseSet::new(residual.vars(), |add| {
        residual.for_each_clause(add);
        pairs.iter().for_each(add);
    });
    stats.ticks += set.ticks();
    let (formula, mut covered) = (&set.formula, vec![false; set.formula.len()]);
    let (mut rows, mut least, mut found, mut scratch) =
        (ClauseList::default(), vec![], vec![], vec![]);
    let mut last_tick = stats.ticks + trial_ticks;
    for (index, clause) in formula.clauses().enumerate() {
        if stats.ticks > last_tick || budget.is_spent(stats.ticks) {
            return None;
        } else if covered[index] {
            continue;
        }
        let (mut members, anchor) = (clause.to_vec(), clause[0]);
        let neighbours =
            if clause.len() <= MAX_CLAUSE_LEN { formula.containing(anchor) } else { &[] };
        stats.ticks += 1 + neighbours.len() as u64 / 4;
        for other in neighbours.iter().map(|&other| formula.clause(other)) {
            let mut new = other.iter().filter(|lit| !clause.contains(lit));
            let (true, Some(&lit), None) = (other.len() == clause.len(), new.next(), new.next())
            else {
                continue;
            };
            found.clear();
            let mut is_there = |subset: &[Lit]| {
                subset.clone_into(&mut scratch);
                set.find(&mut scratch).map(|index| found.push(index)).is_some()
            };
            let is_member = members.iter().any(|member| member.var() == lit.var());
            if !is_member && all_subsets(&members, clause.len() - 1, &mut vec![lit], &mut is_there)
            {
                members.push(lit);
                for &index in &found {
                    last_tick +=
                        8 * u64::from(!std::mem::replace(&mut covered[index as usize], true));
                }
            }
            stats.ticks += 1 + (found.len() + members.len() / 32) as u64;
        }
        rows.push(&members);
        least.push((members.len() - clause.len() + 1) as u32);
    }
    let constraints = Formula::new(residual.vars(), |add| rows.iter().for_each(add));
    Some((Constraints { formula: constraints, least }, formula.len()))
}
