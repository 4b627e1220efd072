//! Local search over the assignments that a symmetry maps to themselves (Heule and Walsh, 2010).
//!
//! In such an assignment all literals of a cycle are equal. So each cycle is replaced by one
//! literal, which at least halves the number of moved variables. A model of this folded formula
//! gives a model of the original, but a satisfiable formula need not have a symmetric model.

use super::permutation::{Move, Symmetry};
use crate::formats::lit::{Lit, Var};
use crate::store::formula::Formula;
use crate::structure::clause_set::ClauseSet;
use crate::structure::partition::Partition;
use crate::walk::scalar::{Method, ScalarWalks};
use crate::walk::{Cost, Walk};

/// A symmetry must move this percentage of the variables to be worth a walk. Guessed.
const MIN_MOVED_PERCENT: usize = 50;

pub(crate) struct SymmetricWalk {
    folded: Formula,
    /// By variable, the literal that replaces it in `folded`.
    representatives: Vec<Lit>,
    walks: ScalarWalks,
}

impl SymmetricWalk {
    /// Folds `set` by the symmetry that moves the most variables, among those that move enough and
    /// map some assignment to itself. Returns `None` if there is no such symmetry.
    pub(super) fn new(
        set: &ClauseSet,
        symmetries: &[Symmetry],
        seed: u64,
    ) -> Option<SymmetricWalk> {
        let vars = set.formula.vars();
        let moves_enough =
            |symmetry: &&Symmetry| 100 * symmetry.moves().len() >= MIN_MOVED_PERCENT * 2 * vars;
        let mut candidates: Vec<&Symmetry> = symmetries.iter().filter(moves_enough).collect();
        candidates.sort_by_key(|symmetry| symmetry.moves().len());
        let representatives = candidates
            .into_iter()
            .rev()
            .find_map(|symmetry| cycle_representatives(symmetry, vars))?;
        let replace = |lit: &Lit| representatives[lit.var().index()] ^ lit.is_negative();
        // Folding makes duplicates and tautologies, which a `ClauseSet` drops.
        let folded = ClauseSet::new(vars, |add| {
            for clause in set.formula.clauses() {
                add(&clause.iter().map(replace).collect::<Vec<_>>());
            }
        })
        .formula;
        let methods = [Method::Weighting, Method::ProbSat];
        let walks = ScalarWalks::new(&folded, &vec![false; vars], seed, &methods);
        Some(SymmetricWalk { folded, representatives, walks })
    }

    /// Continues the walk for about `ticks`.
    pub(crate) fn run(&mut self, ticks: u64) -> Cost {
        self.walks.run(&self.folded, ticks)
    }

    /// Returns the value of each variable of the original formula, once the walk has a model.
    pub(crate) fn model(&self) -> Option<Vec<bool>> {
        if self.walks.fewest_false() != 0 {
            return None;
        }
        let values = self.walks.best();
        let value_of = |lit: &Lit| values[lit.var().index()] != lit.is_negative();
        Some(self.representatives.iter().map(value_of).collect())
    }
}

/// Returns, by variable, the least literal in the cycle of its positive literal. Returns `None` if
/// a cycle holds a literal and its negation, because then no assignment is symmetric.
fn cycle_representatives(symmetry: &Symmetry, vars: usize) -> Option<Vec<Lit>> {
    let mut cycles = Partition::new(2 * vars);
    for Move { from, to } in symmetry.moves() {
        cycles.join(from.index(), to.index());
    }
    let mut representatives = Vec::with_capacity(vars);
    for var in Var::all(vars) {
        let least = cycles.find(var.lit(true).index());
        if least == cycles.find(var.lit(false).index()) {
            return None;
        }
        representatives.push(Lit::from_code(least as u32));
    }
    Some(representatives)
}
