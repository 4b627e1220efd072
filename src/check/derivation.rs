//! A checked refutation with its hints, from which come the trimmed LRAT proof and the
//! unsatisfiable core.
//!
//! A clause is named by its *key*. The formula's clauses have the keys 1, 2, ... in order, and each
//! lemma has some higher key; the LRAT ids are given only when the proof is written. A hint is a
//! key, negated if it names a RAT candidate, as in LRAT.

use std::io::{self, Write};
use std::ops::Range;

use crate::formats::drat::Encoding;
use crate::formats::lit::sort_and_merge;
use crate::formats::lrat::{encode_addition, encode_deletion};
use crate::formats::packed::PackedFormula;

/// In `last_use`: the refutation does not need the clause.
const UNUSED: usize = 0;
/// In `last_use`: the empty clause, which is needed although no lemma uses it.
const NEVER_DELETED: usize = usize::MAX;

/// A lemma, as ranges of the derivation's `literals` and `hints`.
struct Lemma {
    key: u64,
    literals: Range<usize>,
    hints: Range<usize>,
}

#[derive(Default)]
pub(crate) struct Derivation {
    /// The number of the formula's clauses.
    originals: u64,
    /// The keys of the unit lemmas that the checker has added to the proof's own.
    pub(super) added_units: Range<u64>,
    lemmas: Vec<Lemma>,
    literals: Vec<i32>,
    hints: Vec<i64>,
    /// By key: the position, counted from 1, of the last needed lemma that has the clause as a
    /// hint. Filled by `trimmed`.
    last_use: Vec<usize>,
}

fn key_of(hint: i64) -> usize {
    hint.unsigned_abs() as usize
}

/// Returns `hints` with the groups of the RAT candidates in ascending order, as LRAT demands.
fn sort_groups(hints: &[i64]) -> Vec<i64> {
    let mut groups: Vec<&[i64]> = hints.chunk_by(|_, &next| next > 0).collect();
    // The hints before the first candidate stay first.
    groups.sort_by_key(|group| (-group[0]).max(0));
    groups.concat()
}

/// `clause` with each literal once, if it repeats one and is no tautology.
fn without_repeats(clause: &[i32]) -> Option<Vec<i32>> {
    let mut literals = clause.to_vec();
    let is_tautology = sort_and_merge(&mut literals);
    (literals.len() < clause.len() && !is_tautology).then_some(literals)
}

impl Derivation {
    /// An empty derivation from a formula with `originals` clauses.
    pub(super) fn new(originals: u64) -> Derivation {
        Derivation { originals, ..Derivation::default() }
    }

    /// Appends a lemma.
    pub(super) fn push(&mut self, key: u64, literals: impl Iterator<Item = i32>, hints: &[i64]) {
        let first_literal = self.literals.len();
        let first_hint = self.hints.len();
        self.literals.extend(literals);
        self.hints.extend_from_slice(hints);
        self.lemmas.push(Lemma {
            key,
            literals: first_literal..self.literals.len(),
            hints: first_hint..self.hints.len(),
        });
    }

    /// Reverses the order of the lemmas, for a checker that pushed them backwards.
    pub(super) fn reverse(&mut self) {
        self.lemmas.reverse();
    }

    /// Finds the clauses that the empty clause depends on, and the last use of each. Requires that
    /// the lemmas, if there are any, are in proof order and end with the empty clause.
    pub(super) fn trimmed(mut self) -> Derivation {
        let Some(empty_clause) = self.lemmas.last() else { return self };
        let max_key = self.lemmas.iter().map(|lemma| lemma.key).fold(self.originals, u64::max);
        self.last_use = vec![UNUSED; max_key as usize + 1];
        self.last_use[empty_clause.key as usize] = NEVER_DELETED;
        for (index, lemma) in self.lemmas.iter().enumerate().rev() {
            if self.is_needed(lemma.key) {
                for &hint in &self.hints[lemma.hints.clone()] {
                    let last_use = &mut self.last_use[key_of(hint)];
                    *last_use = (*last_use).max(index + 1);
                }
            }
        }
        self
    }

    fn is_needed(&self, key: u64) -> bool {
        self.last_use[key as usize] != UNUSED
    }

    /// Whether the formula's clause at `index`, counted from 0, is in the unsatisfiable core.
    pub(crate) fn uses_original(&self, index: u64) -> bool {
        self.is_needed(index + 1)
    }

    /// Whether the checker recorded the lemmas, as `Request::keep_derivation` asks. The core and
    /// the LRAT proof are available only then.
    pub(crate) fn is_kept(&self) -> bool {
        !self.lemmas.is_empty()
    }

    /// How many of the formula's clauses are needed.
    pub(crate) fn core_clauses(&self) -> u64 {
        (1..=self.originals).filter(|&key| self.is_needed(key)).count() as u64
    }

    /// How many of the proof's lemmas are needed.
    pub(crate) fn core_lemmas(&self) -> u64 {
        let keys = self.lemmas.iter().map(|lemma| lemma.key);
        keys.filter(|key| self.is_needed(*key) && !self.added_units.contains(key)).count() as u64
    }

    /// Writes the needed lemmas as text LRAT, with consecutive ids.
    ///
    /// Each clause is deleted right after its last use. RAT steps rely on that: their hints cover
    /// only the candidates that are still needed. A clause of `formula` that repeats a literal is
    /// first replaced by one that does not, since cake_lpr merges no repeats.
    pub(crate) fn write_lrat(
        &self,
        formula: &PackedFormula,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        // By key. An original clause's id is its key; a lemma gets its id when it is written.
        let mut ids: Vec<i64> = (0..self.last_use.len() as i64).collect();
        let last_id = self.originals as i64;
        let to_delete = (1..=last_id).filter(|&key| !self.is_needed(key as u64)).collect();
        let mut text = LratText { out, last_id, to_delete, line: Vec::new() };
        let may_imply = self.originals_that_may_imply();
        formula.try_for_each(|index, clause| {
            let key = index as i64 + 1;
            if may_imply[key as usize]
                && let Some(copy) = without_repeats(clause)
            {
                ids[key as usize] = text.add(&copy, &[key])?;
                text.to_delete.push(key);
            }
            io::Result::Ok(())
        })?;
        for (index, lemma) in self.lemmas.iter().enumerate() {
            if !self.is_needed(lemma.key) {
                continue;
            }
            let hints = &self.hints[lemma.hints.clone()];
            let hint_ids: Vec<i64> =
                hints.iter().map(|&hint| ids[key_of(hint)] * hint.signum()).collect();
            let literals = &self.literals[lemma.literals.clone()];
            ids[lemma.key as usize] = text.add(literals, &sort_groups(&hint_ids))?;
            for &hint in hints {
                if self.last_use[key_of(hint)] == index + 1 {
                    text.to_delete.push(ids[key_of(hint)]);
                }
            }
        }
        Ok(())
    }

    /// By key: whether a clause of the formula is a needed hint with another after it. The last
    /// hint of a lemma is false, and implies nothing.
    fn originals_that_may_imply(&self) -> Vec<bool> {
        let mut may_imply = vec![false; self.originals as usize + 1];
        for lemma in self.lemmas.iter().filter(|lemma| self.is_needed(lemma.key)) {
            for &hint in self.hints[lemma.hints.clone()].iter().rev().skip(1) {
                if let Some(entry) = may_imply.get_mut(key_of(hint)) {
                    *entry = true;
                }
            }
        }
        may_imply
    }
}

/// Writes lemmas with consecutive ids.
struct LratText<'a> {
    out: &'a mut dyn Write,
    last_id: i64,
    /// The ids that are deleted before the next lemma.
    to_delete: Vec<i64>,
    line: Vec<u8>,
}

impl LratText<'_> {
    /// Returns the lemma's id.
    fn add(&mut self, literals: &[i32], hints: &[i64]) -> io::Result<i64> {
        self.line.clear();
        if !self.to_delete.is_empty() {
            self.to_delete.sort_unstable();
            self.to_delete.dedup();
            encode_deletion(Encoding::Text, self.last_id, &self.to_delete, &mut self.line);
            self.to_delete.clear();
        }
        self.last_id += 1;
        encode_addition(Encoding::Text, self.last_id, literals, hints, &mut self.line);
        self.out.write_all(&self.line)?;
        Ok(self.last_id)
    }
}
