//! Lex-leader clauses: for each symmetry, they say that an assignment is lexicographically no
//! greater than its image (Crawford, Ginsberg, Luks and Roy, 1996).
//!
//! All symmetries use the same order, so the least model of each orbit satisfies all the clauses.
//! The order goes through the matrices of interchangeable rows first, row by row. The clauses for
//! the swaps of adjacent rows then sort the rows, which breaks all their permutations.

use super::permutation::{Move, Symmetry};
use super::rows::{self, Row};
use crate::formats::lit::{Lit, Var};
use crate::options::Thresholds;
use crate::proof::structure::{LexLeader, StructureStep};
use crate::simplify::budget::Budget;
use crate::stats::Stats;
use crate::store::clause_list::ClauseList;
use crate::structure::clause_set::ClauseSet;
use crate::structure::finding::Finding;
use crate::structure::partition::Partition;

/// The most variables that one symmetry's clauses compare with their images. Later comparisons
/// would hardly ever be reached. Guessed.
const MAX_COMPARISONS: usize = 50;

/// Returns `clauses` with those for `symmetries` and for the row swaps that they reveal.
pub(super) fn add_clauses(
    mut symmetries: Vec<Symmetry>,
    set: &ClauseSet,
    mut clauses: ClauseList,
    has_proof: bool,
    thresholds: &Thresholds,
    stats: &mut Stats,
    budget: &Budget<'_>,
) -> Finding {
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
    let mut constraints: Vec<LexLeader> = symmetries.iter().map(|s| order.constraint(s)).collect();
    let groups = if has_proof { order.group(&mut constraints, thresholds) } else { Vec::new() };
    let clauses_before = clauses.len();
    let mut vars = set.formula.vars();
    for constraint in &mut constraints {
        encode(constraint, &mut clauses, &mut vars);
    }
    stats.symmetry_clauses += (clauses.len() - clauses_before) as u64;
    let step = |Group { order, members }| {
        let take = |index: usize| std::mem::take(&mut constraints[index]);
        StructureStep::LexLeaders { order, constraints: members.into_iter().map(take).collect() }
    };
    let mut steps: Vec<StructureStep> = groups.into_iter().map(step).collect();
    if has_proof {
        // The user's clauses get a second copy too, which outlasts the search's deletions so far.
        steps.push(StructureStep::Clauses(clauses.clone()));
    }
    Finding::Replacement { clauses, vars, steps }
}

/// Constraints whose symmetries move no variable that any other does.
#[derive(Default)]
struct Group {
    /// The literals that they compare, the most significant first.
    order: Vec<Lit>,
    /// The indices of the constraints.
    members: Vec<usize>,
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

    /// Chooses the literals to compare with their images.
    fn constraint(&self, symmetry: &Symmetry) -> LexLeader {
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
        LexLeader { symmetry: symmetry.witness(), comparisons, equal_so_far: Vec::new() }
    }

    /// Divides the constraints into groups with a short order each. It drops the comparisons that
    /// are beyond `max_order_vars`, and leaves out a constraint that then has none.
    fn group(&self, constraints: &mut [LexLeader], thresholds: &Thresholds) -> Vec<Group> {
        let mut components = Partition::new(self.ranks.len());
        let first_var = |constraint: &LexLeader| constraint.symmetry[0].from.var().index();
        for constraint in constraints.iter() {
            for entry in &constraint.symmetry {
                components.join(entry.from.var().index(), first_var(constraint));
            }
        }
        let roots: Vec<usize> = constraints.iter().map(|c| components.find(first_var(c))).collect();
        let mut indices: Vec<usize> = (0..constraints.len()).collect();
        indices.sort_by_key(|&index| roots[index]);
        let mut groups: Vec<Group> = Vec::new();
        for component in indices.chunk_by(|&a, &b| roots[a] == roots[b]) {
            let compared = component.iter().flat_map(|&index| &constraints[index].comparisons);
            let mut order: Vec<Lit> = compared.map(|entry| entry.from).collect();
            order.sort_unstable_by_key(|&lit| self.rank(lit));
            order.dedup();
            order.truncate(thresholds.max_order_vars);
            let last_rank = self.rank(order[order.len() - 1]);
            let mut group = groups
                .pop_if(|last| last.order.len() < thresholds.min_order_vars)
                .unwrap_or_default();
            group.order.extend(order);
            for &index in component {
                let comparisons = &mut constraints[index].comparisons;
                comparisons.retain(|entry| self.rank(entry.from) <= last_rank);
                if !comparisons.is_empty() {
                    group.members.push(index);
                }
            }
            groups.push(group);
        }
        groups
    }
}

/// Encodes that `from` implies `to` in each comparison, if all earlier ones came out equal. Each
/// but the last takes a new variable from `vars`, which is forced true while all are equal.
fn encode(constraint: &mut LexLeader, clauses: &mut ClauseList, vars: &mut usize) {
    let LexLeader { comparisons, equal_so_far, .. } = constraint;
    for (index, &Move { from, to }) in comparisons.iter().enumerate() {
        let mut add_if_equal = |lits: &[Lit]| {
            let mut clause = lits.to_vec();
            if let Some(&equal) = equal_so_far.last() {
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
            equal_so_far.push(still_equal);
        }
    }
}
