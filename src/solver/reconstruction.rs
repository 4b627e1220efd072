//! The reconstruction stack: the clauses of removed variables, in outer numbering. They extend a
//! model (Järvisalo, Heule and Biere, 2012), and come back when a later clause or assumption names
//! the variable (Fazekas, Biere and Scholl, 2019).
//!
//! Each removed variable has one record, whose clauses name only variables that are active or
//! were removed later. So extending goes from the last record to the first, and restoring one
//! needs only those of the variables that it names.

use crate::formats::checkpoint::{Checkpoint, ClauseReader, Damaged, Encoder};
use crate::formats::lit::{Lit, Outer, OuterLit, OuterVar};
use crate::store::clause_runs::ClauseRuns;
use crate::store::records::Records;
use crate::store::values::Values;

const NO_RECORD: u32 = u32::MAX;

#[derive(Default, Clone)]
pub(crate) struct Reconstruction {
    records: Records<Outer>,
    /// For each outer variable, the index of its record or `NO_RECORD`.
    record_of: Vec<u32>,
}

impl Reconstruction {
    /// Opens the record of the pivot's variable.
    pub(crate) fn begin(&mut self, pivot: OuterLit) {
        let index = pivot.var().index();
        if self.record_of.len() <= index {
            self.record_of.resize(index + 1, NO_RECORD);
        }
        self.record_of[index] = self.records.begin(pivot) as u32;
    }

    /// Adds a clause to the last record. Its first literal is of the removed variable.
    pub(crate) fn record(&mut self, clause: &[Lit], to_outer: impl FnMut(Lit) -> OuterLit) {
        self.records.push_mapped(clause, to_outer);
    }

    pub(crate) fn records(&self) -> &Records<Outer> {
        &self.records
    }

    /// Gives a value to each removed variable: its pivot is true only if a clause needs that.
    /// Requires that all other variables have values.
    pub(crate) fn extend(&self, model: &mut Values<Outer>) {
        for (pivot, mut clauses) in self.records.iter().rev() {
            let needed = clauses.any(|clause| {
                clause[0] == pivot && !clause[1..].iter().any(|&lit| model.is_true(lit))
            });
            model.set(pivot ^ !needed);
        }
    }

    /// Moves the clauses of `vars`, and of the removed variables in those, to `clauses`. Returns
    /// the variables that are active again.
    pub(crate) fn restore(
        &mut self,
        vars: impl Iterator<Item = OuterVar>,
        clauses: &mut ClauseRuns<Outer>,
    ) -> Vec<OuterVar> {
        let mut waiting: Vec<OuterVar> = vars.filter(|&var| self.has_record(var)).collect();
        let mut restored = Vec::new();
        while let Some(var) = waiting.pop() {
            if self.has_record(var) {
                let record =
                    std::mem::replace(&mut self.record_of[var.index()], NO_RECORD) as usize;
                self.records.withdraw(record);
                restored.push(var);
                for clause in self.records.clauses_of(record) {
                    clauses.push(clause);
                    waiting.extend(
                        clause.iter().map(|lit| lit.var()).filter(|&var| self.has_record(var)),
                    );
                }
            }
        }
        if self.records.reclaim() {
            for (index, (pivot, _)) in self.records.iter().enumerate() {
                self.record_of[pivot.var().index()] = index as u32;
            }
        }
        restored
    }

    /// The value of `lit`, if its variable was removed because it is fixed.
    pub(crate) fn fixed_value(&self, lit: OuterLit) -> Option<bool> {
        let record = *self.record_of.get(lit.var().index()).filter(|&&index| index != NO_RECORD)?;
        match self.records.clauses_of(record as usize).next()? {
            &[unit] => Some(unit == lit),
            _ => None,
        }
    }

    /// Writes the section `reconstruction`, over the outer variables. Each record, the oldest first,
    /// is a list with its pivot, a list for each of its clauses, and an empty list.
    pub(super) fn save(&self, encoder: &mut Encoder<'_>) {
        encoder.section("reconstruction");
        for (pivot, clauses) in self.records.iter() {
            encoder.lits(&[pivot]);
            clauses.for_each(|clause| encoder.lits(clause));
            encoder.number(0);
        }
    }

    /// Reads that section, and checks the invariant at the top of this file.
    pub(super) fn restore_saved(
        checkpoint: &Checkpoint,
        reader: &mut ClauseReader<Outer>,
        is_active: impl Fn(OuterLit) -> bool,
    ) -> Result<Reconstruction, Damaged> {
        let mut stack = Reconstruction::default();
        let mut section = checkpoint.section("reconstruction");
        while !section.is_empty() {
            let &[pivot] = reader.next(&mut section)? else { return Err(Damaged) };
            Damaged::unless(!is_active(pivot) && !stack.has_record(pivot.var()))?;
            stack.begin(pivot);
            while let clause @ [first, rest @ ..] = reader.next(&mut section)? {
                let is_older = |lit: &OuterLit| stack.has_record(lit.var());
                Damaged::unless(first.var() == pivot.var() && !rest.iter().any(is_older))?;
                stack.records.push_mapped(clause, |lit| lit);
            }
        }
        let is_known = |&lit: &OuterLit| is_active(lit) || stack.has_record(lit.var());
        let are_known =
            stack.records.iter().flat_map(|(_, clauses)| clauses).flatten().all(is_known);
        Damaged::unless(are_known).map(|()| stack)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.records.bytes() + size_of_val(&self.record_of[..])
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    pub(crate) fn has_record(&self, var: OuterVar) -> bool {
        self.record_of.get(var.index()).is_some_and(|&record| record != NO_RECORD)
    }
}

#[test]
fn restored_clauses_are_reclaimed() {
    let [kept, restored, other] = [0, 1, 2].map(|index| OuterVar::new(index).lit(true));
    let mut stack = Reconstruction::default();
    for round in 0..1000 {
        stack.begin(restored);
        stack.records.push_mapped(&[restored, other], |lit| lit);
        if round == 0 {
            stack.begin(kept);
            stack.records.push_mapped(&[!kept], |lit| lit);
        }
        let mut clauses = ClauseRuns::default();
        stack.restore([restored.var()].into_iter(), &mut clauses);
        assert_eq!(clauses.len(), 1);
        clauses.for_each(|clause| assert_eq!(clause, [restored, other]));
        assert!(stack.records.size() < 10);
        assert_eq!(stack.fixed_value(kept), Some(false));
    }
}
