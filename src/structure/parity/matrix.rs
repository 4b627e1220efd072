//! Gauss-Jordan elimination over GF(2), on a dense bit matrix.
//!
//! A row has three parts, each of whole words: a bit for each variable; one word for the parity;
//! and, if sums are tracked, a bit for each input row that it is the sum of. In the reduced matrix
//! the pivot of a row is its lowest variable, and no other row has that variable.

use std::collections::HashMap;

use super::row::Row;
use crate::formats::lit::Var;
use crate::simplify::budget::Budget;
use crate::stats::Stats;
use crate::store::bits::ones;

const WORD_BITS: usize = u64::BITS as usize;
/// The words that one tick pays for when a row is added to another. Guessed.
const WORDS_PER_TICK: usize = 32;
/// The rows that one tick pays for when they are tested for a pivot's variable. Guessed.
const ROWS_PER_TICK: usize = 8;

/// The largest matrix: 16 MiB, which holds about 11,000 rows of as many variables. Guessed.
const MAX_WORDS: usize = 1 << 21;

pub(super) struct Matrix {
    /// The variable of each column, sorted.
    vars: Vec<Var>,
    /// The number of words in a row.
    width: usize,
    words: Vec<u64>,
}

/// A derived row of at most two variables: a contradiction, a unit or an equivalence.
pub(super) struct Consequence {
    pub(super) row: Row,
    /// The indices of the rows that add up to `row`. Empty unless sums are tracked.
    pub(super) summands: Vec<usize>,
}

fn set_bit(words: &mut [u64], bit: usize) {
    words[bit / WORD_BITS] |= 1 << (bit % WORD_BITS);
}

fn clear_lowest_bit(words: &mut [u64]) {
    if let Some(word) = words.iter_mut().find(|word| **word != 0) {
        *word &= *word - 1;
    }
}

impl Matrix {
    /// Returns the reduced matrix of `rows`, or `None` if it is too big or the budget too small.
    pub(super) fn reduced(
        rows: &[&Row],
        tracks_sums: bool,
        stats: &mut Stats,
        budget: &Budget<'_>,
    ) -> Option<Matrix> {
        let mut vars: Vec<Var> = rows.iter().flat_map(|row| &row.vars).copied().collect();
        vars.sort_unstable();
        vars.dedup();
        let sum_words = if tracks_sums { rows.len().div_ceil(WORD_BITS) } else { 0 };
        let width = vars.len().div_ceil(WORD_BITS) + 1 + sum_words;
        // Even without fill-in, every word is written, and every row is tested for every pivot.
        let least_ticks = rows.len() * (rows.len() / ROWS_PER_TICK + width);
        if least_ticks as u64 > budget.left(stats.ticks) || rows.len() * width > MAX_WORDS {
            return None;
        }
        let mut matrix = Matrix { words: vec![0; rows.len() * width], vars, width };
        matrix.fill(rows, tracks_sums);
        for index in 0..rows.len() {
            let Some(pivot) = matrix.pivot(&matrix.words[index * width..]) else { continue };
            matrix.eliminate(index, pivot, stats);
            stats.ticks += 1 + (rows.len() / ROWS_PER_TICK) as u64;
            if budget.is_spent(stats.ticks) {
                return None;
            }
        }
        Some(matrix)
    }

    /// Returns the index, within a row, of the word that holds the parity.
    fn parity_word(&self) -> usize {
        self.vars.len().div_ceil(WORD_BITS)
    }

    /// Returns the lowest column of the row that `words` starts with, if it has a variable.
    fn pivot(&self, words: &[u64]) -> Option<usize> {
        ones(&words[..self.parity_word()]).next()
    }

    fn fill(&mut self, rows: &[&Row], tracks_sums: bool) {
        let parity = self.parity_word();
        for (index, (row, words)) in rows.iter().zip(self.words.chunks_mut(self.width)).enumerate()
        {
            for var in &row.vars {
                set_bit(words, self.vars.partition_point(|other| other < var));
            }
            words[parity] = row.is_odd.into();
            if tracks_sums {
                set_bit(&mut words[parity + 1..], index);
            }
        }
    }

    /// Adds row `index` to every other row that has the column `pivot`.
    fn eliminate(&mut self, index: usize, pivot: usize, stats: &mut Stats) {
        let width = self.width;
        let (above, rest) = self.words.split_at_mut(index * width);
        let (pivot_row, below) = rest.split_at_mut(width);
        // The pivot row is zero before this word.
        let first = pivot / WORD_BITS;
        for row in above.chunks_mut(width).chain(below.chunks_mut(width)) {
            if row[first] >> (pivot % WORD_BITS) & 1 == 1 {
                for (word, added) in row[first..].iter_mut().zip(&pivot_row[first..]) {
                    *word ^= added;
                }
                stats.ticks += 1 + (width / WORDS_PER_TICK) as u64;
            }
        }
    }

    /// Returns a single contradiction if there is one, and otherwise all units and equivalences.
    pub(super) fn consequences(&self) -> Vec<Consequence> {
        let parity = self.parity_word();
        let mut found = Vec::new();
        // Two pivots are equivalent, up to sign, if their rows agree in all other variables.
        let mut by_non_pivots = HashMap::<Vec<u64>, &[u64]>::new();
        for row in self.words.chunks(self.width) {
            match ones(&row[..parity]).take(3).count() {
                0 if row[parity] == 1 => return vec![self.decode(row)],
                0 => {}
                1 | 2 => found.push(self.decode(row)),
                _ => {
                    let mut non_pivots = row[..parity].to_vec();
                    clear_lowest_bit(&mut non_pivots);
                    if let Some(earlier) = by_non_pivots.insert(non_pivots, row) {
                        let sum: Vec<u64> = row.iter().zip(earlier).map(|(a, b)| a ^ b).collect();
                        found.push(self.decode(&sum));
                    }
                }
            }
        }
        found
    }

    fn decode(&self, words: &[u64]) -> Consequence {
        let parity = self.parity_word();
        let vars = ones(&words[..parity]).map(|column| self.vars[column]).collect();
        Consequence {
            row: Row { vars, is_odd: words[parity] == 1 },
            summands: ones(&words[parity + 1..]).collect(),
        }
    }

    /// Returns the true variables of the solution in which all variables but the pivots are false.
    /// It is a solution only if the rows have no contradiction.
    pub(super) fn solution(&self) -> impl Iterator<Item = Var> {
        let parity = self.parity_word();
        let odd_rows = self.words.chunks(self.width).filter(move |row| row[parity] == 1);
        odd_rows.filter_map(|row| self.pivot(row)).map(|column| self.vars[column])
    }
}

#[test]
fn a_matrix_over_the_memory_bound_is_not_made_whatever_the_budget() {
    let is_made = |count: usize| {
        let row = |index: usize| Row { vars: vec![Var::new(index)], is_odd: true };
        let rows: Vec<Row> = (0..count).map(row).collect();
        let rows: Vec<&Row> = rows.iter().collect();
        let budget = Budget::new(0, u64::MAX, &|| false);
        Matrix::reduced(&rows, false, &mut Stats::default(), &budget).is_some()
    };
    assert!(is_made(1000));
    assert!(!is_made(12_000));
}
