//! Clauses that keep, of the models that symmetries map to each other, at least the first in one
//! lexicographic order (Crawford, Ginsberg, Luks and Roy, 1996).
//!
//! The order goes through the matrices row by row. Swaps of neighbouring rows then sort each
//! matrix completely.

use super::generators::Symmetry;
use super::rows;
use crate::formats::lit::{Lit, Var};
use crate::simplify::budget::Budget;
use crate::stats::Stats;
use crate::store::clause_list::ClauseList;
use crate::structure::clause_set::ClauseSet;

/// Later comparisons would hardly ever be reached.
const MAX_COMPARISONS: usize = 50;

/// Adds the clauses, and returns how many variables there are with those that they need.
pub(super) fn add_clauses(
    mut symmetries: Vec<Symmetry>,
    set: &ClauseSet,
    clauses: &mut ClauseList,
    stats: &mut Stats,
    budget: &Budget<'_>,
) -> usize {
    // Each variable's place in the order, and the literal of it that had better be false.
    let mut vars = set.formula.vars();
    let mut places: Vec<(usize, Lit)> =
        Var::all(vars).map(|var| (vars + var.index(), var.lit(true))).collect();
    let mut placed = 0;
    for mut matrix in rows::matrices(&symmetries, set, stats, budget) {
        stats.symmetric_rows += matrix.len() as u64;
        matrix.sort_by_cached_key(|row| row.iter().map(|lit| places[lit.var().index()].0).min());
        for &lit in matrix.iter().flatten() {
            if places[lit.var().index()].0 >= vars {
                places[lit.var().index()] = (placed, lit);
                placed += 1;
            }
        }
        for swap in matrix.windows(2).filter_map(|pair| rows::swap(&pair[0], &pair[1], set, stats))
        {
            symmetries.extend((!symmetries.contains(&swap)).then_some(swap));
        }
    }
    let place = |lit: Lit| places[lit.var().index()];
    for symmetry in &symmetries {
        // The second half of a swap is equal if the first is.
        let counts = |&(lit, image): &(Lit, Lit)| {
            place(lit).1 == lit && (symmetry.image(image) != lit || place(lit) <= place(image))
        };
        let mut pairs: Vec<(Lit, Lit)> = symmetry.moves().iter().copied().filter(counts).collect();
        pairs.sort_unstable_by_key(|&(lit, _)| place(lit));
        let until_unequal = pairs.iter().position(|&(lit, image)| image == !lit).map(|at| at + 1);
        pairs.truncate(until_unequal.unwrap_or(usize::MAX).min(MAX_COMPARISONS));
        let mut equal_so_far: Option<Lit> = None;
        for (index, &(lit, image)) in pairs.iter().enumerate() {
            let mut add = |lits: &[Lit]| {
                clauses.push(
                    &lits.iter().copied().chain(equal_so_far.map(|it| !it)).collect::<Vec<_>>(),
                );
                stats.symmetry_clauses += 1;
            };
            add(&[!lit, image][..1 + usize::from(image != !lit)]);
            if index + 1 < pairs.len() {
                let still_equal = Var::new(vars).lit(true);
                vars += 1;
                add(&[!lit, still_equal]);
                add(&[image, still_equal]);
                equal_so_far = Some(still_equal);
            }
        }
    }
    vars
}
