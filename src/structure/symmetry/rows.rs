//! Finds interchangeable rows: lists of literals of which any two can be swapped place by place
//! (Devriendt, Bogaerts, Bruynooghe and Denecker, 2016).
//!
//! A matrix starts from two swaps that share a row, and grows by the images of its rows.

use std::collections::HashSet;

use super::generators::Symmetry;
use crate::formats::lit::{Lit, Var};
use crate::simplify::budget::Budget;
use crate::stats::Stats;
use crate::structure::clause_set::ClauseSet;

pub(super) type Row = Vec<Lit>;

pub(super) fn swap(a: &Row, b: &Row, set: &ClauseSet, stats: &mut Stats) -> Option<Symmetry> {
    let moves = a.iter().zip(b).flat_map(|(&a, &b)| [(a, b), (b, a), (!a, !b), (!b, !a)]);
    Symmetry::checked(moves.collect(), set, stats)
}

/// Each has at least three rows.
pub(super) fn matrices(
    generators: &[Symmetry],
    set: &ClauseSet,
    stats: &mut Stats,
    budget: &Budget<'_>,
) -> Vec<Vec<Row>> {
    let (mut matrices, mut is_used) = (Vec::new(), vec![false; generators.len()]);
    for (first, second) in (0..generators.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let (moves, other) = (generators[first].moves(), &generators[second]);
        stats.ticks += 1;
        if budget.is_spent(stats.ticks) {
            break;
        } else if is_used[first] || is_used[second] || moves.len() != other.moves().len() {
            continue;
        }
        let is_shared = |&lit: &Lit| !lit.is_negative() && other.image(lit) != lit;
        let row: Row = moves.iter().map(|&(from, _)| from).filter(is_shared).collect();
        stats.ticks += moves.len() as u64 / 4;
        if 4 * row.len() != moves.len() {
            continue;
        }
        let mut taken: HashSet<Var> = row.iter().map(|lit| lit.var()).collect();
        let (mut rows, mut next) = (vec![row], 0);
        while next < rows.len() && !budget.is_spent(stats.ticks) {
            for (index, generator) in generators.iter().enumerate() {
                stats.ticks += 1;
                let images = rows[next].iter().map(|&lit| generator.image(lit));
                let image: Row = images.take_while(|lit| !taken.contains(&lit.var())).collect();
                if image.len() == rows[0].len() && swap(&rows[next], &image, set, stats).is_some() {
                    taken.extend(image.iter().map(|lit| lit.var()));
                    rows.push(image);
                    is_used[index] = true;
                }
            }
            next += 1;
        }
        matrices.extend((rows.len() >= 3).then_some(rows));
    }
    matrices
}
