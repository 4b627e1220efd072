//! Detects row interchangeability: matrices of literals in which swapping any two rows is a
//! symmetry (Devriendt, Bogaerts, Bruynooghe and Denecker, 2016).
//!
//! A matrix starts from two generators that look like swaps with one row in common, and grows by
//! the images of its rows. A row is added only if its swap with an earlier row passes the check,
//! and those swaps generate all permutations of the rows.
//!
//! The tick weights in this file are a guessed estimate of the cache lines touched.

use std::collections::HashSet;

use super::permutation::{Move, Symmetry};
use crate::formats::lit::{Lit, Var};
use crate::simplify::budget::Budget;
use crate::stats::Stats;
use crate::structure::clause_set::ClauseSet;

/// The fewest rows in a matrix. Two rows are just one symmetry.
const MIN_ROWS: usize = 3;
/// A swap of two rows moves both literals of two variables in each column.
const MOVES_PER_COLUMN: usize = 4;

pub(super) type Row = Vec<Lit>;

/// Returns the swap of two rows, column by column, if it is a symmetry of `set`.
pub(super) fn swap(a: &Row, b: &Row, set: &ClauseSet, stats: &mut Stats) -> Option<Symmetry> {
    let pairs = a.iter().zip(b).flat_map(|(&a, &b)| [(a, b), (b, a), (!a, !b), (!b, !a)]);
    Symmetry::checked(pairs.map(|(from, to)| Move { from, to }).collect(), set, stats)
}

/// Returns the matrices that it finds within the budget.
pub(super) fn matrices(
    generators: &[Symmetry],
    set: &ClauseSet,
    stats: &mut Stats,
    budget: &Budget<'_>,
) -> Vec<Vec<Row>> {
    let mut matrices = Vec::new();
    let mut is_used = vec![false; generators.len()];
    for first in 0..generators.len() {
        for second in 0..first {
            stats.ticks += 1;
            if budget.is_spent(stats.ticks) {
                return matrices;
            }
            if is_used[first] || is_used[second] {
                continue;
            }
            if let Some(row) = common_row(&generators[first], &generators[second], stats) {
                let matrix = grow(row, generators, &mut is_used, set, stats, budget);
                if matrix.len() >= MIN_ROWS {
                    matrices.push(matrix);
                }
            }
        }
    }
    matrices
}

/// Returns the positive literals that both symmetries move, if they are half of what each moves, as
/// for two swaps that have one row in common.
fn common_row(a: &Symmetry, b: &Symmetry, stats: &mut Stats) -> Option<Row> {
    if a.moves().len() != b.moves().len() {
        return None;
    }
    let is_common = |&lit: &Lit| !lit.is_negative() && b.image(lit) != lit;
    let row: Row = a.moves().iter().map(|entry| entry.from).filter(is_common).collect();
    stats.ticks += a.moves().len() as u64 / 4;
    if MOVES_PER_COLUMN * row.len() == a.moves().len() { Some(row) } else { None }
}

/// Grows a matrix from one row, breadth first, and marks the generators that gave a row as used.
fn grow(
    first_row: Row,
    generators: &[Symmetry],
    is_used: &mut [bool],
    set: &ClauseSet,
    stats: &mut Stats,
    budget: &Budget<'_>,
) -> Vec<Row> {
    let columns = first_row.len();
    let mut in_matrix: HashSet<Var> = first_row.iter().map(|lit| lit.var()).collect();
    let mut rows = vec![first_row];
    let mut next = 0;
    while next < rows.len() && !budget.is_spent(stats.ticks) {
        for (index, generator) in generators.iter().enumerate() {
            stats.ticks += 1;
            // An image that overlaps the matrix comes out too short.
            let images = rows[next].iter().map(|&lit| generator.image(lit));
            let image: Row = images.take_while(|lit| !in_matrix.contains(&lit.var())).collect();
            if image.len() == columns && swap(&rows[next], &image, set, stats).is_some() {
                in_matrix.extend(image.iter().map(|lit| lit.var()));
                rows.push(image);
                is_used[index] = true;
            }
        }
        next += 1;
    }
    rows
}
