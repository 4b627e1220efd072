//! Translates between the DIMACS literals of the files and the proof checkers' dense literals.
//!
//! An imported clause has no duplicate literals, and otherwise keeps its order, because the first
//! literal of a lemma is its RAT pivot.

use super::Rejection;
use crate::formats::lit::Lit;
use crate::formats::packed::PackedFormula;
use crate::formats::var_map::VarMap;

#[derive(Default)]
pub(super) struct Importer {
    vars: VarMap,
    /// By literal: whether the clause being imported has it. All false between calls.
    marks: Vec<bool>,
    /// The literals that the last clause had more than once.
    pub(super) repeated: Vec<Lit>,
}

impl Importer {
    /// The number of variables seen so far.
    pub(super) fn vars(&self) -> usize {
        self.vars.len()
    }

    /// Replaces the contents of `lits` with the translation of `clause`.
    pub(super) fn import(&mut self, clause: &[i32], lits: &mut Vec<Lit>) -> Result<(), Rejection> {
        lits.clear();
        self.repeated.clear();
        for &literal in clause {
            let Some(lit) = self.vars.get_or_add(literal) else {
                return Err(Rejection("there are too many variables".into()));
            };
            if self.marks.len() <= lit.index() {
                self.marks.resize(2 * self.vars.len(), false);
            }
            if std::mem::replace(&mut self.marks[lit.index()], true) {
                self.repeated.push(lit);
            } else {
                lits.push(lit);
            }
        }
        for lit in lits {
            self.marks[lit.index()] = false;
        }
        Ok(())
    }

    /// Imports each clause of `formula`, and passes it to `visit` with this importer.
    pub(super) fn import_formula(
        &mut self,
        formula: &PackedFormula,
        mut visit: impl FnMut(&[Lit], &Importer) -> Result<(), Rejection>,
    ) -> Result<(), Rejection> {
        let mut lits = Vec::new();
        formula.try_for_each(|_, clause| {
            self.import(clause, &mut lits)?;
            visit(&lits, self)
        })
    }

    /// The DIMACS literals that `lits` were imported from.
    pub(super) fn export(&self, lits: &[Lit]) -> impl Iterator<Item = i32> {
        lits.iter().map(|lit| lit.signed(self.vars.number(lit.var()) as i32))
    }
}
