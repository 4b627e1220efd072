//! A checked refutation with its hints, from which come the trimmed LRAT proof and the
//! unsatisfiable core.
//!
//! A clause is named by its *key*. The formula's clauses have the keys 1, 2, ... in order, and each
//! lemma has some higher key; the LRAT ids are given only when the proof is written. A hint is a
//! key, negated if it names a RAT candidate, as in LRAT.

use std::io::{self, Write};
use std::ops::Range;

use crate::formats::drat::Encoding;
use crate::formats::lrat::{encode_addition, encode_deletion};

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
    /// only the candidates that are still needed.
    pub(crate) fn write_lrat(&self, out: &mut dyn Write) -> io::Result<()> {
        // By key. An original clause's id is its key; a lemma gets its id when it is written.
        let mut ids: Vec<i64> = (0..self.last_use.len() as i64).collect();
        let mut last_id = self.originals as i64;
        let mut to_delete: Vec<i64> =
            (1..=last_id).filter(|&key| !self.is_needed(key as u64)).collect();
        let mut text = Vec::new();
        for (index, lemma) in self.lemmas.iter().enumerate() {
            if !self.is_needed(lemma.key) {
                continue;
            }
            text.clear();
            if !to_delete.is_empty() {
                encode_deletion(Encoding::Text, last_id, &to_delete, &mut text);
                to_delete.clear();
            }
            last_id += 1;
            ids[lemma.key as usize] = last_id;
            let hints = &self.hints[lemma.hints.clone()];
            let hint_ids: Vec<i64> =
                hints.iter().map(|&hint| ids[key_of(hint)] * hint.signum()).collect();
            let literals = &self.literals[lemma.literals.clone()];
            encode_addition(Encoding::Text, last_id, literals, &sort_groups(&hint_ids), &mut text);
            out.write_all(&text)?;
            for &hint in hints {
                if self.last_use[key_of(hint)] == index + 1 {
                    to_delete.push(ids[key_of(hint)]);
                }
            }
            to_delete.sort_unstable();
            to_delete.dedup();
        }
        Ok(())
    }
}
