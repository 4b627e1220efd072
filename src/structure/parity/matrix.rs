//! Gauss-Jordan elimination on rows of bits.
//!
//! A row's bits are its variables, its parity, and, if asked for, which of the given rows it is
//! the sum of.

use std::collections::HashMap;

use super::extract::Row;
use crate::formats::lit::Var;
use crate::simplify::budget::Budget;
use crate::stats::Stats;
use crate::store::bits::ones;

const WORDS_PER_TICK: usize = 32;

pub(super) struct Matrix {
    vars: Vec<Var>,
    /// Words in a row.
    width: usize,
    words: Vec<u64>,
}

/// A row of at most two variables, and the indices of the rows that it is the sum of.
pub(super) type Consequence = (Row, Vec<usize>);

impl Matrix {
    /// `None` if the budget is too small.
    pub(super) fn reduced(
        rows: &[&Row],
        with_sums: bool,
        stats: &mut Stats,
        budget: &Budget<'_>,
    ) -> Option<Matrix> {
        let mut vars: Vec<Var> = rows.iter().flat_map(|row| &row.vars).copied().collect();
        vars.sort_unstable();
        vars.dedup();
        let width =
            vars.len().div_ceil(64) + 1 + if with_sums { rows.len().div_ceil(64) } else { 0 };
        // Even if nothing fills in, each pivot looks at each row.
        let least_ticks = rows.len() * (rows.len() / 8 + width);
        if least_ticks as u64 > budget.left(stats.ticks) {
            return None;
        }
        let mut matrix = Matrix { words: vec![0; rows.len() * width], vars, width };
        let parity = matrix.parity_word();
        for (index, (row, words)) in rows.iter().zip(matrix.words.chunks_mut(width)).enumerate() {
            let columns =
                row.vars.iter().map(|var| matrix.vars.partition_point(|other| other < var));
            let sum = with_sums.then_some(64 * (parity + 1) + index);
            columns.chain(sum).for_each(|bit| words[bit / 64] |= 1 << (bit % 64));
            words[parity] = row.is_odd.into();
        }
        for index in 0..rows.len() {
            let (above, rest) = matrix.words.split_at_mut(index * width);
            let (own, below) = rest.split_at_mut(width);
            let Some(pivot) = ones(&own[..parity]).next() else { continue };
            for other in above.chunks_mut(width).chain(below.chunks_mut(width)) {
                if other[pivot / 64] >> (pivot % 64) & 1 == 1 {
                    other[pivot / 64..]
                        .iter_mut()
                        .zip(&own[pivot / 64..])
                        .for_each(|(a, b)| *a ^= b);
                    stats.ticks += 1 + (width / WORDS_PER_TICK) as u64;
                }
            }
            stats.ticks += 1 + rows.len() as u64 / 8;
            if budget.is_spent(stats.ticks) {
                return None;
            }
        }
        Some(matrix)
    }

    fn parity_word(&self) -> usize {
        self.vars.len().div_ceil(64)
    }

    /// A contradiction alone, or else all units and equivalences.
    pub(super) fn consequences(&self) -> Vec<Consequence> {
        let (parity, mut found) = (self.parity_word(), Vec::new());
        let spelt = |words: &[u64]| -> Consequence {
            let vars = ones(&words[..parity]).map(|column| self.vars[column]).collect();
            (Row { vars, is_odd: words[parity] == 1 }, ones(&words[parity + 1..]).collect())
        };
        // Two pivots are equivalent if their rows agree in all else.
        let mut by_rest = HashMap::<Vec<u64>, &[u64]>::new();
        for words in self.words.chunks(self.width) {
            match ones(&words[..parity]).take(3).count() {
                0 if words[parity] == 1 => return vec![spelt(words)],
                0 => {}
                1 | 2 => found.push(spelt(words)),
                _ => {
                    let mut rest = words[..parity].to_vec();
                    rest.iter_mut()
                        .filter(|word| **word != 0)
                        .take(1)
                        .for_each(|word| *word &= *word - 1);
                    if let Some(twin) = by_rest.insert(rest, words) {
                        found.push(spelt(
                            &words.iter().zip(twin).map(|(a, b)| a ^ b).collect::<Vec<_>>(),
                        ));
                    }
                }
            }
        }
        found
    }

    /// The variables that are true in one solution.
    pub(super) fn solution(&self) -> impl Iterator<Item = Var> {
        let (rows, parity) = (self.words.chunks(self.width), self.parity_word());
        let pivots = rows
            .filter(move |row| row[parity] == 1)
            .filter_map(move |row| ones(&row[..parity]).next());
        pivots.map(|column| self.vars[column])
    }
}
