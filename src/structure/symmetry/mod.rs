//! Symmetry breaking. It keeps a satisfiable formula satisfiable, but removes models.
//!
//! If symmetries map all literals of a clause to each other, any model can be mapped to one in
//! which the first is true, so that literal is fixed. The symmetries of what is left are then
//! found anew, until there is no such clause (after Anders, Codel and Heule's orbitopal fixing,
//! 2025). The last ones are broken by lex-leader clauses.

mod colouring;
mod generators;
mod lex_leader;
mod rows;
mod symmetric_walk;

pub(crate) use symmetric_walk::SymmetricWalk;

use super::clause_set::ClauseSet;
use super::partition::Partition;
use super::residual::Residual;
use crate::formats::lit::{Lit, Var};
use crate::search::Unsat;
use crate::simplify::budget::Budget;
use crate::stats::Stats;
use crate::store::clause_list::ClauseList;
use generators::Symmetry;

/// Symmetries that move less of the variables are not worth starting afresh for.
const LEAST_PERCENT_MOVED: usize = 10;

pub(crate) enum Finding {
    Nothing,
    /// It needs a larger budget, and can go on from where it is.
    Unfinished,
    /// A single symmetry would halve the search at best. It is left for local search to use.
    Single(Box<SymmetricWalk>),
    /// A formula to take the place of the user's, with this many variables.
    Broken(ClauseList, usize),
}

pub(crate) struct Breaker {
    pub(crate) residual: Residual,
    /// Once it has, the residual no longer follows from the user's formula.
    pub(crate) has_fixed: bool,
}

/// A walk for symmetric models, if a symmetry that suits it turns up within the budget.
pub(crate) fn find_symmetric_walk(
    set: &ClauseSet,
    seed: u64,
    stats: &mut Stats,
    budget: &Budget<'_>,
) -> Option<SymmetricWalk> {
    SymmetricWalk::new(set, &generators::find(set, stats, budget.left(stats.ticks), budget)?, seed)
}

impl Breaker {
    pub(crate) fn run(
        &mut self,
        seed: u64,
        stats: &mut Stats,
        trial_ticks: u64,
        budget: &Budget<'_>,
    ) -> Result<Finding, Unsat> {
        loop {
            let set = self.residual.clause_set(stats);
            // Until a literal is fixed, nothing shows that the symmetries are of use.
            let budget = &budget.part(stats.ticks, if self.has_fixed { 100 } else { 25 });
            let Some(symmetries) = generators::find(&set, stats, trial_ticks, budget) else {
                return Ok(Finding::Unfinished);
            };
            stats.symmetries += symmetries.len() as u64;
            let (choices, moved) = self.choose(&set, &symmetries, stats);
            if !self.has_fixed {
                let free = self.residual.vars() - self.residual.units().len();
                if 100 * moved <= LEAST_PERCENT_MOVED * free {
                    return Ok(Finding::Nothing);
                } else if symmetries.len() == 1 {
                    let mirror = SymmetricWalk::new(&set, &symmetries, seed).map(Box::new);
                    return Ok(mirror.map_or(Finding::Nothing, Finding::Single));
                }
            }
            if choices.is_empty() {
                let mut clauses = ClauseList::default();
                self.residual.units().iter().for_each(|&unit| clauses.push(&[unit]));
                set.formula.clauses().for_each(|clause| clauses.push(clause));
                let vars = lex_leader::add_clauses(symmetries, &set, &mut clauses, stats, budget);
                return Ok(Finding::Broken(clauses, vars));
            }
            self.has_fixed = true;
            stats.symmetry_units += choices.len() as u64;
            choices.into_iter().try_for_each(|lit| self.residual.fix(lit))?;
        }
    }

    /// Literals to fix, and how many variables move at all. Symmetries that share no variable
    /// leave each other's choices alone, so each such part gets one: that which implies the most.
    fn choose(
        &mut self,
        set: &ClauseSet,
        symmetries: &[Symmetry],
        stats: &mut Stats,
    ) -> (Vec<Lit>, usize) {
        let vars = set.formula.vars();
        let (mut orbits, mut parts) = (Partition::new(2 * vars), Partition::new(vars));
        let mut is_moved = vec![false; vars];
        for moves in symmetries.iter().map(Symmetry::moves) {
            for (from, to) in moves {
                orbits.join(from.index(), to.index());
                parts.join(from.var().index(), moves[0].0.var().index());
                is_moved[from.var().index()] = true;
            }
        }
        let orbit: Vec<usize> = (0..2 * vars).map(|lit| orbits.find(lit)).collect();
        let in_one_orbit =
            |lits: &[Lit]| lits.iter().all(|lit| orbit[lit.index()] == orbit[lits[0].index()]);
        let tautologies = Var::all(vars).map(|var| [var.lit(true), var.lit(false)]);
        let mut candidates: Vec<usize> =
            (set.formula.clauses().filter(|it| in_one_orbit(it)).map(|it| it[0]))
                .chain(tautologies.filter(|both| in_one_orbit(both)).map(|both| both[0]))
                .map(|lit| orbit[lit.index()])
                .collect();
        candidates.sort_unstable();
        candidates.dedup();
        let mut scored: Vec<(usize, usize, Lit)> = Vec::new();
        for lit in candidates.into_iter().map(|code| Lit::from_code(code as u32)) {
            let implied = self.residual.probe(lit, stats).map_or(usize::MAX, |lits| lits.len());
            // A literal that implies nothing would cost more symmetry than it is worth.
            scored.extend((implied > 1).then(|| (parts.find(lit.var().index()), implied, lit)));
        }
        scored.sort_unstable();
        let choices = scored.chunk_by(|a, b| a.0 == b.0).map(|part| part[part.len() - 1].2);
        (choices.collect(), is_moved.into_iter().filter(|&moved| moved).count())
    }
}
