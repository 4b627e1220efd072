//! Chooses literals that may be fixed without loss of generality (after Anders, Codel and Heule's
//! orbitopal fixing, 2025).
//!
//! If all literals of a clause are in one orbit, every model makes some literal of that orbit true.
//! A symmetry then maps the model to one in which any chosen literal of the orbit is true. This
//! holds for the tautology `(x, !x)` too.
//!
//! Fixing a literal destroys symmetries, but not those that share no variable with the ones used.
//! So one literal can be fixed at once in each component of generators that overlap.

use std::collections::{HashMap, VecDeque};

use super::permutation::{Move, Symmetry};
use crate::formats::lit::{Lit, Var};
use crate::proof::structure::StructureStep;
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
    fixable: Fixable,
}

/// A literal whose orbit contains all of `clause`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Fixable {
    pub(super) lit: Lit,
    pub(super) clause: Vec<Lit>,
}

/// Returns literals that can all be fixed together: of each component, the one that propagates the
/// most. Requires `set` to be the clauses of `residual`, and `generators` to be its symmetries.
pub(super) fn choose(
    residual: &mut Residual,
    set: &ClauseSet,
    generators: &[Symmetry],
    stats: &mut Stats,
) -> Vec<Fixable> {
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
    for fixable in fixable_lits(set, orbits) {
        let lit = fixable.lit;
        let implied = residual.probe(lit, stats).map_or(usize::MAX, |lits| lits.len());
        // A literal that implies no other would cost more symmetry than it is worth.
        if implied > 1 {
            let component = components.find(lit.var().index());
            candidates.push(Candidate { component, implied, fixable });
        }
    }
    candidates.sort_unstable();
    let by_component = candidates.chunk_by(|a, b| a.component == b.component);
    by_component.map(|candidates| candidates[candidates.len() - 1].fixable.clone()).collect()
}

/// Returns the least literal of each orbit that contains a whole clause, or both literals of a
/// variable.
fn fixable_lits(set: &ClauseSet, mut orbits: Partition) -> Vec<Fixable> {
    let vars = set.formula.vars();
    let least: Vec<Lit> =
        Lit::all(vars).map(|lit| Lit::from_code(orbits.find(lit.index()) as u32)).collect();
    let mut fixable = Vec::new();
    let mut consider = |clause: &[Lit]| {
        let orbit = least[clause[0].index()];
        if clause.iter().all(|lit| least[lit.index()] == orbit) {
            fixable.push(Fixable { lit: orbit, clause: clause.to_vec() });
        }
    };
    for clause in set.formula.clauses() {
        consider(clause);
    }
    for var in Var::all(vars) {
        consider(&[var.lit(true), var.lit(false)]);
    }
    // The shortest clause gives the shortest proof.
    fixable.sort_by_key(|fixable| (fixable.lit, fixable.clause.len()));
    fixable.dedup_by_key(|fixable| fixable.lit);
    fixable
}

/// Justifies fixing `lit`: for each other literal of `clause`, it composes generators to a symmetry
/// that maps `lit` there.
pub(super) fn proof_step(
    lit: Lit,
    clause: &[Lit],
    generators: &[Symmetry],
    vars: usize,
) -> StructureStep {
    // A Schreier tree: by literal of the orbit, the generator that first led there and from where.
    let mut parents: HashMap<Lit, (&Symmetry, Lit)> = HashMap::new();
    let mut queue = VecDeque::from([lit]);
    while let Some(from) = queue.pop_front() {
        for generator in generators {
            let to = generator.image(from);
            if to != lit && !parents.contains_key(&to) {
                parents.insert(to, (generator, from));
                queue.push_back(to);
            }
        }
    }
    let witness = |mut target: Lit| {
        let mut images: Vec<Lit> = Lit::all(vars).collect();
        // Going up the tree, each generator is applied before those that came so far.
        while let Some(&(generator, from)) = parents.get(&target) {
            let moves = generator.moves();
            let composed: Vec<Lit> = moves.iter().map(|entry| images[entry.to.index()]).collect();
            for (entry, image) in moves.iter().zip(composed) {
                images[entry.from.index()] = image;
            }
            target = from;
        }
        let moves = Lit::all(vars).zip(images).map(|(from, to)| Move { from, to });
        moves.filter(|entry| entry.from != entry.to && !entry.from.is_negative()).collect()
    };
    let cases = clause.iter().copied().filter(|&other| other != lit).map(witness).collect();
    StructureStep::Fix { lit, cases }
}
