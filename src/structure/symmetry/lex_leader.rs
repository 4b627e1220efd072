//! Lex-leader clauses: for each symmetry, they say that an assignment is lexicographically no
//! greater than its image (Crawford, Ginsberg, Luks and Roy, 1996).
//!
//! All symmetries use the same order, so the least model of each orbit satisfies all the clauses.
//! The order goes through the matrices of interchangeable rows first, row by row. The clauses for
//! the swaps of adjacent rows then sort the rows, which breaks all their permutations.

use super::permutation::{Move, Symmetry};
use super::rows::{self, Row};
use crate::formats::lit::{Lit, Var};
use crate::simplify::budget::Budget;
use crate::stats::Stats;
use crate::store::clause_list::ClauseList;
use crate::structure::clause_set::ClauseSet;

/// The most variables that one symmetry's clauses compare with their images. Later comparisons
/// would hardly ever be reached. Guessed.
const MAX_COMPARISONS: usize = 50;

/// Appends to `clauses` those for `symmetries` and for the row swaps that they reveal. Returns the
/// new number of variables: those of `set`, and then the auxiliary ones.
pub(super) fn add_clauses(
    mut symmetries: Vec<Symmetry>,
    set: &ClauseSet,
    clauses: &mut ClauseList,
    stats: &mut Stats,
    budget: &Budget<'_>,
) -> usize {
    let mut order = Order::new(set.formula.vars());
    for mut matrix in rows::matrices(&symmetries, set, stats, budget) {
        stats.symmetric_rows += matrix.len() as u64;
        order.add_matrix(&mut matrix);
        for pair in matrix.windows(2) {
            if let Some(swap) = rows::swap(&pair[0], &pair[1], set, stats)
                && !symmetries.contains(&swap)
            {
                symmetries.push(swap);
            }
        }
    }
    let clauses_before = clauses.len();
    let mut vars = set.formula.vars();
    for symmetry in &symmetries {
        encode(&order.comparisons(symmetry), clauses, &mut vars);
    }
    stats.symmetry_clauses += (clauses.len() - clauses_before) as u64;
    vars
}

/// A lexicographic order on assignments.
struct Order {
    /// By variable, its rank, where the lowest is the most significant. Variables in matrices have
    /// ranks below the number of variables, and the others follow by index.
    ranks: Vec<usize>,
    /// By variable, the literal that is false in the lesser assignment.
    lits: Vec<Lit>,
    next_matrix_rank: usize,
}

impl Order {
    fn new(vars: usize) -> Order {
        Order {
            ranks: (vars..2 * vars).collect(),
            lits: Var::all(vars).map(|var| var.lit(true)).collect(),
            next_matrix_rank: 0,
        }
    }

    fn rank(&self, lit: Lit) -> usize {
        self.ranks[lit.var().index()]
    }

    /// Sorts the rows to agree with the order so far. Then ranks, row by row, the variables that
    /// are in no earlier matrix.
    fn add_matrix(&mut self, matrix: &mut [Row]) {
        matrix.sort_by_cached_key(|row| row.iter().map(|&lit| self.rank(lit)).min());
        for &lit in matrix.iter().flatten() {
            if self.rank(lit) >= self.ranks.len() {
                self.ranks[lit.var().index()] = self.next_matrix_rank;
                self.lits[lit.var().index()] = lit;
                self.next_matrix_rank += 1;
            }
        }
    }

    /// Returns the literals to compare with their images, the most significant first.
    fn comparisons(&self, symmetry: &Symmetry) -> Vec<Move> {
        let is_needed = |&Move { from, to }: &Move| {
            // If two literals are swapped, the second is reached only when they are equal.
            self.lits[from.var().index()] == from
                && (symmetry.image(to) != from || self.rank(from) <= self.rank(to))
        };
        let mut comparisons: Vec<Move> =
            symmetry.moves().iter().copied().filter(is_needed).collect();
        comparisons.sort_unstable_by_key(|entry| self.rank(entry.from));
        // A literal never equals its negation, so nothing after that comparison is reached.
        if let Some(index) = comparisons.iter().position(|entry| entry.to == !entry.from) {
            comparisons.truncate(index + 1);
        }
        comparisons.truncate(MAX_COMPARISONS);
        comparisons
    }
}

/// Encodes that `from` implies `to` in each comparison, if all earlier ones came out equal. Each
/// but the last takes a new variable from `vars`, which is forced true while all are equal.
fn encode(comparisons: &[Move], clauses: &mut ClauseList, vars: &mut usize) {
    let mut equal_so_far: Option<Lit> = None;
    for (index, &Move { from, to }) in comparisons.iter().enumerate() {
        let mut add_if_equal = |lits: &[Lit]| {
            let mut clause = lits.to_vec();
            if let Some(equal) = equal_so_far {
                clause.push(!equal);
            }
            clauses.push(&clause);
        };
        if to == !from {
            add_if_equal(&[!from]);
        } else {
            add_if_equal(&[!from, to]);
        }
        if index + 1 < comparisons.len() {
            // Given the implication, the two are equal if `from` is true or `to` is false.
            let still_equal = Var::new(*vars).lit(true);
            *vars += 1;
            add_if_equal(&[!from, still_equal]);
            add_if_equal(&[to, still_equal]);
            equal_so_far = Some(still_equal);
        }
    }
}
