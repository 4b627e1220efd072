//! Static symmetry breaking. It keeps a satisfiable formula satisfiable, but removes models, so the
//! caller must not use it under assumptions or if more clauses may follow.
//!
//! `generators` finds symmetries, and `fixing` chooses literals that they allow to be fixed. The
//! two alternate on what is left of the formula, until no literal is worth fixing. `lex_leader`
//! then breaks the remaining symmetries with clauses. Each file says why its step is sound.

mod colouring;
mod fixing;
mod generators;
mod lex_leader;
mod permutation;
mod rows;
mod symmetric_walk;

pub(crate) use symmetric_walk::SymmetricWalk;

use super::clause_set::ClauseSet;
use super::finding::{Attempt, Finding};
use super::residual::Residual;
use crate::search::Unsat;
use crate::simplify::budget::Budget;
use crate::stats::Stats;
use crate::store::clause_list::ClauseList;
use fixing::Fixable;
use permutation::Symmetry;

/// Symmetries must move more than this percentage of the unassigned variables to be worth replacing
/// the simplified formula. Guessed.
const MIN_MOVED_PERCENT: usize = 10;
/// The share of the budget that may be spent until a fixed literal shows that the symmetries are of
/// use. Guessed.
const BUDGET_PERCENT_BEFORE_FIXING: u64 = 25;

/// Returns a walk over symmetric assignments, if a suitable symmetry is found within the budget.
pub(crate) fn find_symmetric_walk(
    set: &ClauseSet,
    seed: u64,
    stats: &mut Stats,
    budget: &Budget<'_>,
) -> Option<SymmetricWalk> {
    let generators = generators::find(set, stats, budget.left(stats.ticks), budget)?;
    SymmetricWalk::new(set, &generators, seed)
}

/// Breaks the residual's symmetries. The literals that it fixes stay in `residual`, so after
/// `Unfinished` the next run continues from them. From the first one on, the residual no longer
/// follows from the user's formula, but is satisfiable exactly if that is.
pub(crate) fn run(
    residual: &mut Residual,
    attempt: &Attempt,
    stats: &mut Stats,
    budget: &Budget<'_>,
) -> Result<Finding, Unsat> {
    loop {
        let set = residual.clause_set(stats);
        let percent = if residual.has_fixed() { 100 } else { BUDGET_PERCENT_BEFORE_FIXING };
        let budget = &budget.part(stats.ticks, percent);
        let Some(generators) = generators::find(&set, stats, attempt.trial_ticks, budget) else {
            return Ok(Finding::Unfinished);
        };
        stats.symmetries += generators.len() as u64;
        let to_fix = fixing::choose(residual, &set, &generators, stats);
        if !residual.has_fixed() {
            if !moves_enough_vars(&generators, residual) {
                return Ok(Finding::Nothing);
            }
            // Breaking a single symmetry would halve the search at best, so local search gets it.
            if generators.len() == 1 {
                return Ok(match SymmetricWalk::new(&set, &generators, attempt.seed) {
                    Some(walk) => Finding::SymmetricWalk(Box::new(walk)),
                    None => Finding::Nothing,
                });
            }
        }
        if to_fix.is_empty() {
            let clauses = units_and_clauses(residual, &set);
            let has_proof = residual.has_proof();
            return Ok(lex_leader::add_clauses(
                generators,
                &set,
                clauses,
                has_proof,
                &attempt.thresholds,
                stats,
                budget,
            ));
        }
        stats.symmetry_units += to_fix.len() as u64;
        for Fixable { lit, clause } in to_fix {
            residual.prove(|| fixing::proof_step(lit, &clause, &generators, set.formula.vars()));
            residual.fix(lit)?;
        }
    }
}

fn moves_enough_vars(generators: &[Symmetry], residual: &Residual) -> bool {
    let mut is_moved = vec![false; residual.vars()];
    for entry in generators.iter().flat_map(Symmetry::moves) {
        is_moved[entry.from.var().index()] = true;
    }
    let moved = is_moved.into_iter().filter(|&is_moved| is_moved).count();
    let unassigned = residual.vars() - residual.units().len();
    100 * moved > MIN_MOVED_PERCENT * unassigned
}

/// Returns the whole residual as a list. Requires `set` to be its clauses.
fn units_and_clauses(residual: &Residual, set: &ClauseSet) -> ClauseList {
    let mut clauses = ClauseList::default();
    for &unit in residual.units() {
        clauses.push(&[unit]);
    }
    for clause in set.formula.clauses() {
        clauses.push(clause);
    }
    clauses
}
