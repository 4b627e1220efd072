//! A checked refutation with its hints, from which come the trimmed LRAT proof and the core.
//!
//! Clauses go by keys from 1: the formula's clauses in order, then any others. A negative hint
//! names a RAT candidate, as in LRAT.

use std::io::{self, Write};
use std::ops::Range;

use crate::formats::drat::push_text;

struct Lemma {
    key: u64,
    literals: Range<usize>,
    hints: Range<usize>,
}

#[derive(Default)]
pub(crate) struct Derivation {
    originals: u64,
    lemmas: Vec<Lemma>,
    literals: Vec<i32>,
    hints: Vec<i64>,
    /// By key: the last needed lemma that uses the clause, counted from 1, or 0.
    last_use: Vec<usize>,
}

impl Derivation {
    pub(super) fn new(originals: u64) -> Derivation {
        Derivation { originals, ..Derivation::default() }
    }

    pub(super) fn push(&mut self, key: u64, literals: impl Iterator<Item = i32>, hints: &[i64]) {
        let (first_literal, first_hint) = (self.literals.len(), self.hints.len());
        self.literals.extend(literals);
        self.hints.extend_from_slice(hints);
        self.lemmas.push(Lemma {
            key,
            literals: first_literal..self.literals.len(),
            hints: first_hint..self.hints.len(),
        });
    }

    pub(super) fn reverse(&mut self) {
        self.lemmas.reverse();
    }

    /// Finds what the last lemma, the empty clause, needs.
    pub(super) fn trimmed(mut self) -> Derivation {
        let Some(last) = self.lemmas.last() else { return self };
        self.last_use = vec![
            0;
            self.lemmas.iter().map(|lemma| lemma.key).fold(self.originals, u64::max)
                as usize
                + 1
        ];
        self.last_use[last.key as usize] = usize::MAX;
        for (index, lemma) in self.lemmas.iter().enumerate().rev() {
            if self.last_use[lemma.key as usize] != 0 {
                for hint in &self.hints[lemma.hints.clone()] {
                    let last_use = &mut self.last_use[hint.unsigned_abs() as usize];
                    *last_use = (*last_use).max(index + 1);
                }
            }
        }
        self
    }

    /// Whether the formula's clause at `index`, from 0, is in the core.
    pub(crate) fn uses_original(&self, index: u64) -> bool {
        self.last_use[index as usize + 1] != 0
    }

    /// Each clause is deleted after its last use, so a RAT step has no other candidates.
    pub(crate) fn write_lrat(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut ids: Vec<i64> = (0..self.last_use.len() as i64).collect();
        let (mut id, mut line) = (self.originals as i64, Vec::new());
        let mut dead: Vec<i64> = (1..=id).filter(|&key| self.last_use[key as usize] == 0).collect();
        for (index, lemma) in self
            .lemmas
            .iter()
            .enumerate()
            .filter(|(_, lemma)| self.last_use[lemma.key as usize] != 0)
        {
            line.clear();
            if !dead.is_empty() {
                write!(line, "{id} d ")?;
                push_text(&mut line, dead.drain(..));
            }
            id += 1;
            ids[lemma.key as usize] = id;
            write!(line, "{id} ")?;
            push_text(&mut line, self.literals[lemma.literals.clone()].iter().copied());
            line.last_mut().into_iter().for_each(|newline| *newline = b' ');
            let hints = &self.hints[lemma.hints.clone()];
            push_text(
                &mut line,
                hints.iter().map(|hint| ids[hint.unsigned_abs() as usize] * hint.signum()),
            );
            out.write_all(&line)?;
            let keys = hints.iter().map(|hint| hint.unsigned_abs() as usize);
            dead.extend(keys.filter(|&key| self.last_use[key] == index + 1).map(|key| ids[key]));
            dead.sort_unstable();
            dead.dedup();
        }
        Ok(())
    }
}
