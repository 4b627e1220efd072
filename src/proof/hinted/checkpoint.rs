//! What the `HintedWriter` keeps in a checkpoint, after the proof's length:
//!
//! 1. Whether it has ended, the last id, and the list of the ids that are still to be deleted.
//!    If it has ended, that list holds the id of the empty clause instead.
//! 2. For each input that repeats a literal and has no copy yet, its id and its list; then 0.
//! 3. For each live clause, the units first, its id, its copies and its list; then 0.
//! 4. For each live definition, its id and its pivot; then 0.
//! 5. If the inputs are numbered apart, the id of the last.

use std::collections::HashMap;
use std::io;

use super::clauses::ClauseRef;
use super::{Definition, HintedWriter, Syntax};
use crate::formats::checkpoint::{Damaged, Section};
use crate::formats::varint;
use crate::proof::hash_clause;
use crate::proof::output::Output;

/// No id is restored above this, so that the next ones cannot overflow.
const MAX_ID: i64 = 1 << 62;

impl HintedWriter {
    pub(super) fn save_state(&mut self, state: &mut Vec<u8>) -> io::Result<()> {
        self.output.save(state)?;
        varint::push(state, self.has_ended);
        varint::push(state, self.last_id);
        if self.has_ended && self.refutation_id > 0 {
            varint::push_list(state, &[self.refutation_id]);
        } else {
            varint::push_list(state, &self.deleted);
        }
        for (id, clause) in &self.repeating_inputs {
            varint::push(state, *id);
            varint::push_list(state, clause);
        }
        state.push(0);
        let mut push_clause = |id: i64, copies: u32, clause: &[i32]| {
            varint::push(state, id);
            varint::push(state, copies);
            varint::push_list(state, clause);
        };
        for (unit, id) in self.assignment.units() {
            push_clause(id, 1, &self.export(&[unit]));
        }
        let clauses = &self.clauses;
        for clause in clauses.live_from(ClauseRef::FIRST) {
            let literals = self.export(clauses.lits(clause));
            push_clause(clauses.id(clause), clauses.copies(clause), &literals);
        }
        state.push(0);
        for (&pivot, definitions) in &self.definitions {
            for &Definition { hash, id } in definitions {
                if clauses.find(hash, |clause| clauses.id(clause) == id).is_some() {
                    varint::push(state, id);
                    varint::push(state, self.export(&[pivot])[0]);
                }
            }
        }
        state.push(0);
        if let Some(id) = self.last_input_id {
            varint::push(state, id);
        }
        Ok(())
    }

    pub(in crate::proof) fn restore(
        output: Output,
        syntax: impl Syntax + 'static,
        state: &mut Section<'_>,
    ) -> Result<HintedWriter, Damaged> {
        let mut writer = HintedWriter::new(output, syntax);
        let has_ended = state.number::<u8>()? != 0;
        let last_id = state.number()?;
        Damaged::unless((0..MAX_ID).contains(&last_id))?;
        writer.deleted = state.list()?;
        while let id @ 1.. = state.number()? {
            writer.repeating_inputs.push((id, state.literals()?));
        }
        while let id @ 1.. = state.number()? {
            let copies: u32 = state.number()?;
            let clause = state.literals()?;
            writer.with_imported(&clause, |writer, lits| {
                let hash = hash_clause(writer.export(lits).into_iter());
                let stored = writer.clauses.end();
                writer.store(id, hash, lits)?;
                if stored < writer.clauses.end() {
                    writer.clauses.set_copies(stored, copies.max(1));
                }
                Ok(())
            });
        }
        let mut pivots = HashMap::new();
        while let id @ 1.. = state.number::<i64>()? {
            pivots.insert(id, writer.vars.get(state.number()?).ok_or(Damaged)?);
        }
        // The arena is in the order of the ids, which is the order that RAT candidates need.
        let mut clause = ClauseRef::FIRST;
        while clause < writer.clauses.end() && !pivots.is_empty() {
            let id = writer.clauses.id(clause);
            if let Some(pivot) = pivots.remove(&id) {
                let hash = hash_clause(writer.export(writer.clauses.lits(clause)).into_iter());
                writer.definitions.entry(pivot).or_default().push(Definition { hash, id });
            }
            clause = writer.clauses.after(clause);
        }
        if let Some(id) = &mut writer.last_input_id {
            *id = state.number()?;
            Damaged::unless((0..MAX_ID).contains(id))?;
        }
        if has_ended {
            writer.refutation_id = writer.deleted.pop().unwrap_or(0);
        }
        writer.last_id = last_id;
        writer.has_ended |= has_ended;
        Ok(writer)
    }
}
