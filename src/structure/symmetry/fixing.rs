//! Chooses literals that may be fixed without loss of generality (after Anders, Codel and Heule's
//! orbitopal fixing, 2025).
//!
//! If all literals of a clause are in one orbit, every model makes some literal of that orbit true.
//! A symmetry then maps the model to one in which any chosen literal of the orbit is true. This
//! holds for the tautology `(x, !x)` too.
//!
//! Fixing a literal destroys symmetries, but not those that share no variable with the ones used.
//! So one literal can be fixed at once in each component of generators that overlap.

use super::permutation::{Move, Symmetry};
use crate::formats::lit::{Lit, Var};
use crate::stats::Stats;
use crate::structure::clause_set::ClauseSet;
use crate::structure::partition::Partition;
use crate::structure::residual::Residual;

/// Sorts by component, and within one with the best candidate last.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    component: usize,
    /// How many literals it implies, itself included; `usize::MAX` if it leads to a conflict.
    implied: usize,
    lit: Lit,
}

/// Returns literals that can all be fixed together: of each component, the one that propagates the
/// most. Requires `set` to be the clauses of `residual`, and `generators` to be its symmetries.
pub(super) fn choose(
    residual: &mut Residual,
    set: &ClauseSet,
    generators: &[Symmetry],
    stats: &mut Stats,
) -> Vec<Lit> {
    let vars = set.formula.vars();
    let mut orbits = Partition::new(2 * vars);
    let mut components = Partition::new(vars);
    for moves in generators.iter().map(Symmetry::moves) {
        for Move { from, to } in moves {
            orbits.join(from.index(), to.index());
            components.join(from.var().index(), moves[0].from.var().index());
        }
    }
    let mut candidates = Vec::new();
    for lit in fixable_lits(set, orbits) {
        let implied = residual.probe(lit, stats).map_or(usize::MAX, |lits| lits.len());
        // A literal that implies no other would cost more symmetry than it is worth.
        if implied > 1 {
            let component = components.find(lit.var().index());
            candidates.push(Candidate { component, implied, lit });
        }
    }
    candidates.sort_unstable();
    let by_component = candidates.chunk_by(|a, b| a.component == b.component);
    by_component.map(|candidates| candidates[candidates.len() - 1].lit).collect()
}

/// Returns the least literal of each orbit that contains a whole clause, or both literals of a
/// variable.
fn fixable_lits(set: &ClauseSet, mut orbits: Partition) -> Vec<Lit> {
    let vars = set.formula.vars();
    let least: Vec<Lit> =
        Lit::all(vars).map(|lit| Lit::from_code(orbits.find(lit.index()) as u32)).collect();
    let mut fixable = Vec::new();
    let mut consider = |clause: &[Lit]| {
        let orbit = least[clause[0].index()];
        if clause.iter().all(|lit| least[lit.index()] == orbit) {
            fixable.push(orbit);
        }
    };
    for clause in set.formula.clauses() {
        consider(clause);
    }
    for var in Var::all(vars) {
        consider(&[var.lit(true), var.lit(false)]);
    }
    fixable.sort_unstable();
    fixable.dedup();
    fixable
}
