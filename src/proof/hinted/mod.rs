//! The writer of all formats with clause ids and hints. It keeps a copy of the live clauses, gives
//! them ids, and turns the solver's hints into those of the format. A `Syntax` spells the steps.
//!
//! It replays each step as a checker would, so what it writes is valid whatever the hints were. If
//! they do not end in a conflict, unit propagation finds the rest. It writes as it goes, and its
//! memory follows the live clauses, not the proof.
//!
//! Unit clauses are never deleted, and a lemma that one of them satisfies is left out.
//!
//! cake_lpr does not merge repeated literals, so to it `1 1` is no unit. An input with a repeat is
//! therefore hinted only once, to derive the same clause without the repeat.

mod assignment;
mod checkpoint;
mod clauses;
mod lemmas;
mod neighbours;
mod preamble;
mod syntax;
mod watches;

use std::collections::HashMap;
use std::io;

pub(super) use syntax::{SEPARATE_LEMMA_IDS, Syntax};

use super::output::Output;
use super::{ClauseHash, Entry, Step, Steps, Writer, hash_clause};
use crate::formats::lit::Lit;
use crate::formats::var_map::VarMap;
use assignment::{Assignment, Value};
use clauses::{ClauseRef, Clauses};
use lemmas::Definition;
use watches::Watches;

/// How many clauses are requested from memory together, before their steps are written. Measured.
const PREFETCH_BATCH: usize = 32;

/// The proof takes no more steps: it has reached the empty clause, or has failed.
struct Ended;

pub(super) struct HintedWriter {
    pub(super) output: Output,
    syntax: Box<dyn Syntax>,
    /// Whether it takes no more steps on clauses.
    pub(super) has_ended: bool,
    last_id: i64,
    /// The id of the last input, if the syntax numbers those apart.
    last_input_id: Option<i64>,
    /// The id of the empty clause, once there is one.
    refutation_id: i64,
    /// The ids that are to be deleted before the next addition.
    deleted: Vec<i64>,
    /// The inputs that repeat a literal and have no copy yet: the id, and each literal once.
    repeating_inputs: Vec<(i64, Vec<i32>)>,
    vars: VarMap,
    clauses: Clauses,
    assignment: Assignment,
    watches: Watches,
    /// The fixed literals whose watches have not been visited.
    unpropagated: Vec<Lit>,
    /// Clauses that the fixed literals may make unit or false.
    due: Vec<ClauseRef>,
    /// The clauses that define a variable, by their first literal.
    definitions: HashMap<Lit, Vec<Definition>>,
    /// By literal: whether the clause of the current step has it.
    marks: Vec<bool>,
    /// That clause, without repeated literals.
    lits: Vec<Lit>,
}

impl HintedWriter {
    pub(super) fn new(output: Output, syntax: impl Syntax + 'static) -> HintedWriter {
        let is_apart = syntax.numbers_lemmas_apart();
        HintedWriter {
            output,
            syntax: Box::new(syntax),
            has_ended: false,
            last_id: if is_apart { SEPARATE_LEMMA_IDS } else { 0 },
            last_input_id: is_apart.then_some(0),
            refutation_id: 0,
            deleted: Vec::new(),
            repeating_inputs: Vec::new(),
            vars: VarMap::default(),
            clauses: Clauses::default(),
            assignment: Assignment::default(),
            watches: Watches::default(),
            unpropagated: Vec::new(),
            due: Vec::new(),
            definitions: HashMap::new(),
            marks: Vec::new(),
            lits: Vec::new(),
        }
    }

    #[cold]
    fn fail(&mut self, reason: &str) -> Ended {
        self.output.fail(reason);
        Ended
    }

    /// `hash` is that of the entry's clause.
    #[inline]
    fn write_hashed(&mut self, entry: Entry<'_>, hash: ClauseHash) {
        let is_given = matches!(entry.step, Step::Input | Step::Import);
        if !is_given && !self.repeating_inputs.is_empty() {
            for (id, clause) in std::mem::take(&mut self.repeating_inputs) {
                self.with_imported(&clause, |writer, lits| writer.copy_input(id, &clause, lits));
            }
        }
        if is_given {
            *self.last_input_id.as_mut().unwrap_or(&mut self.last_id) += 1;
            self.syntax.given(self.last_input_id(), entry, &mut self.output.block);
            self.output.end_step();
        } else if entry.step.is_of_call() {
            return self.write_call(entry);
        } else if self.has_ended && entry.step == Step::Export {
            self.export_after_refutation(entry);
        }
        self.with_imported(entry.clause, |writer, lits| writer.take_step(entry, hash, lits));
    }

    pub(super) fn last_input_id(&self) -> i64 {
        self.last_input_id.unwrap_or(self.last_id)
    }

    /// Writes a query or its answer.
    fn write_call(&mut self, entry: Entry<'_>) {
        if entry.step == Step::Core {
            let lemma: Vec<i32> = entry.clause.iter().map(|literal| -literal).collect();
            let hash = hash_clause(lemma.iter().copied());
            self.with_imported(&lemma, |writer, lits| writer.justify(hash, lits));
            if self.has_ended {
                self.assignment.hints = vec![self.refutation_id];
            }
        }
        self.syntax.call(entry, &self.assignment.hints, &mut self.output.block);
        self.assignment.hints.clear();
        self.output.end_step();
    }

    /// Runs `step` on the literals of `clause`, which are marked meanwhile.
    #[inline]
    fn with_imported(
        &mut self,
        clause: &[i32],
        step: impl FnOnce(&mut HintedWriter, &[Lit]) -> Result<(), Ended>,
    ) {
        if !self.has_ended {
            let mut lits = std::mem::take(&mut self.lits);
            self.has_ended =
                self.import(clause, &mut lits).and_then(|()| step(self, &lits)).is_err();
            for lit in lits.drain(..) {
                self.marks[lit.index()] = false;
            }
            self.lits = lits;
        }
    }

    /// The live clause that has exactly `lits`, which must be marked.
    #[inline]
    fn find_equal(&self, hash: ClauseHash, lits: &[Lit]) -> Option<ClauseRef> {
        self.clauses.find(hash, |clause| {
            let other = self.clauses.lits(clause);
            other.len() == lits.len() && other.iter().all(|lit| self.marks[lit.index()])
        })
    }

    /// Replaces the input `id` by `clause`, which is the same without repeats.
    #[cold]
    fn copy_input(&mut self, id: i64, clause: &[i32], lits: &[Lit]) -> Result<(), Ended> {
        let hash = hash_clause(clause.iter().copied());
        if let Some(equal) = self.find_equal(hash, lits) {
            self.clauses.add_copy(equal);
        } else if !lits.iter().any(|&lit| self.marks[(!lit).index()]) {
            self.assignment.hints.push(id);
            self.add(Step::Derive, clause, hash, lits)?;
        }
        self.deleted.push(id);
        Ok(())
    }

    #[inline]
    fn take_step(
        &mut self,
        entry: Entry<'_>,
        mut hash: ClauseHash,
        lits: &[Lit],
    ) -> Result<(), Ended> {
        if lits.len() < entry.clause.len() {
            let without_repeats = self.export(lits);
            if entry.step == Step::Input {
                self.repeating_inputs.push((self.last_input_id(), without_repeats));
                return Ok(());
            }
            hash = hash_clause(without_repeats.into_iter());
        }
        match (entry.step, self.find_equal(hash, lits)) {
            (Step::DeleteIrredundant | Step::DeleteRedundant, None) => Ok(()),
            (Step::DeleteIrredundant | Step::DeleteRedundant, Some(clause)) => {
                self.delete(hash, clause);
                Ok(())
            }
            (Step::Derive, _) if lits.is_empty() => self.derive(entry, hash, lits),
            (Step::Export, _) => self.export_to_ranks(entry, hash, lits),
            (Step::Query | Step::Model | Step::Core | Step::Unknown, _) => Ok(()),
            (Step::Input | Step::Import | Step::Derive | Step::Define, Some(clause)) => {
                self.clauses.add_copy(clause);
                Ok(())
            }
            (Step::Input | Step::Import, None) => self.store(self.last_input_id(), hash, lits),
            (Step::Derive, None) => self.derive(entry, hash, lits),
            (Step::Define, None) => self.define(entry, hash, lits),
        }
    }

    /// Translates `clause` into `lits`, each once, and marks them.
    #[inline]
    fn import(&mut self, clause: &[i32], lits: &mut Vec<Lit>) -> Result<(), Ended> {
        for &literal in clause {
            let Some(lit) = self.vars.get_or_add(literal) else {
                return Err(self.fail("it has too many variables"));
            };
            if lit.index() >= self.marks.len() {
                self.marks.resize(2 * self.vars.len(), false);
                self.assignment.grow(self.vars.len());
            }
            if !std::mem::replace(&mut self.marks[lit.index()], true) {
                lits.push(lit);
            }
        }
        Ok(())
    }

    fn export(&self, lits: &[Lit]) -> Vec<i32> {
        lits.iter().map(|lit| lit.signed(self.vars.number(lit.var()) as i32)).collect()
    }

    #[inline]
    fn store(&mut self, id: i64, hash: ClauseHash, lits: &[Lit]) -> Result<(), Ended> {
        if let [unit] = *lits
            && self.assignment.value(unit) == Value::Unassigned
        {
            self.assignment.fix(unit, id);
            self.unpropagated.push(unit);
        } else if self.clauses.add(hash, id, lits).is_none() {
            return Err(self.fail("its live clauses are above the limit of 16 GiB"));
        }
        Ok(())
    }

    #[inline]
    fn delete(&mut self, hash: ClauseHash, clause: ClauseRef) {
        if self.clauses.lits(clause).len() > 1 && self.clauses.remove_copy(hash, clause) {
            let id = self.clauses.id(clause);
            if self.syntax.deletes(id) {
                self.deleted.push(id);
            }
            self.collect_garbage_if_due();
        }
    }

    fn collect_garbage_if_due(&mut self) {
        if self.clauses.has_much_garbage(self.vars.len()) {
            self.clauses.collect_garbage();
            self.watches = Watches::default();
        }
    }

    #[inline]
    fn write_deletions(&mut self) {
        if !self.deleted.is_empty() {
            self.syntax.deletion(self.last_id, &self.deleted, &mut self.output.block);
            self.deleted.clear();
        }
    }

    /// Writes the entry's clause with the hints that have been collected.
    #[inline]
    fn emit(&mut self, entry: Entry<'_>) -> Result<(), Ended> {
        self.write_deletions();
        self.last_id += 1;
        self.syntax.addition(self.last_id, entry, &self.assignment.hints, &mut self.output.block);
        self.assignment.hints.clear();
        self.output.end_step();
        if entry.clause.is_empty() {
            self.refutation_id = self.last_id;
            return Err(Ended);
        }
        Ok(())
    }

    /// Writes and keeps the clause of a step, whose hints have been collected.
    #[inline]
    fn add(
        &mut self,
        step: Step,
        clause: &[i32],
        hash: ClauseHash,
        lits: &[Lit],
    ) -> Result<(), Ended> {
        if lits.len() == clause.len() {
            self.emit(Entry { step, clause, hints: &[] })?
        } else {
            self.emit(Entry { step, clause: &self.export(lits), hints: &[] })?
        }
        self.store(self.last_id, hash, lits)
    }

    /// Writes a clause once more, for other ranks to name.
    fn export_to_ranks(
        &mut self,
        entry: Entry<'_>,
        hash: ClauseHash,
        lits: &[Lit],
    ) -> Result<(), Ended> {
        self.justify(hash, lits).inspect_err(|Ended| self.export_after_refutation(entry))?;
        self.emit(entry)
    }

    /// Other ranks may still rely on the clause, which follows from the empty one.
    fn export_after_refutation(&mut self, entry: Entry<'_>) {
        self.last_id += 1;
        self.syntax.addition(self.last_id, entry, &[self.refutation_id], &mut self.output.block);
    }
}

/// The hash of the entry's clause. A query or a model is none, and may be long.
#[inline]
fn hash_of_step(entry: Entry<'_>) -> ClauseHash {
    if entry.step.is_of_call() { 0 } else { hash_clause(entry.clause.iter().copied()) }
}

impl Writer for HintedWriter {
    fn write(&mut self, entry: Entry<'_>) {
        self.write_hashed(entry, hash_of_step(entry));
    }

    /// Takes the steps in batches. In a big formula each lookup misses the cache twice, in the
    /// index and in the arena, so those of a batch are requested together.
    fn write_all(&mut self, steps: &Steps) {
        let mut entries = steps.iter().peekable();
        let mut batch = Vec::new();
        let mut hashes = Vec::new();
        while entries.peek().is_some() {
            while hashes.len() < PREFETCH_BATCH
                && let Some(entry) = entries.next()
            {
                let hash = hash_of_step(entry);
                batch.push((entry, hash));
                hashes.push(hash);
                hashes.extend_from_slice(entry.hints);
            }
            for &hash in &hashes {
                self.clauses.prefetch_slot(hash);
            }
            for hash in hashes.drain(..) {
                self.clauses.prefetch_clause(hash);
            }
            for (entry, hash) in batch.drain(..) {
                self.write_hashed(entry, hash);
            }
        }
    }

    fn save(&mut self, state: &mut Vec<u8>) -> io::Result<()> {
        self.save_state(state)
    }

    fn has_failed(&self) -> bool {
        self.output.has_failed()
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
