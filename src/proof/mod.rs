//! The one point through which every derived or deleted clause passes.
//!
//! A technique states its steps to [`Proof`], in inner literals. `Proof` translates them to the
//! user's variable numbers and passes them to a [`Writer`], which alone knows the file format.
//! Without a writer, every step costs one test and does nothing.
//!
//! Invariant: a clause is added before anything that it follows from is deleted. The user's own
//! clauses are never added, because a checker reads them from the formula.

mod background;
mod calls;
mod checkpoint;
mod deferred;
mod drat;
mod hinted;
mod lidrup;
pub(crate) mod log;
mod lrat;
mod output;
mod recorder;
mod repeats;
mod steps;
pub(crate) mod structure;
mod unforked;
mod veripb;

use std::any::Any;
use std::io::{self, Write};

pub(crate) use checkpoint::{read_proof_numbers, saved_proof};
pub(crate) use steps::{Entry, Steps};

use crate::formats::drat::Encoding;
use crate::formats::lit::{Lit, Var, has_repeated_variable};
use background::Background;
use deferred::Deferred;
use drat::DratWriter;
use hinted::HintedWriter;
use lidrup::Lidrup;
use lrat::Lrat;
use output::Output;
use structure::StructureStep;
use unforked::Unforked;
use veripb::VeriPbWriter;

/// How a proof is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProofFormat {
    /// Binary DRAT, less than half the size of the text.
    #[default]
    Binary,
    /// Text DRAT, one step a line.
    Text,
    /// Binary LRAT, in which each step names the clauses that it follows from.
    BinaryLrat,
    /// Text LRAT.
    TextLrat,
    /// VeriPB 3.0, the only format that leaves no technique out.
    VeriPb,
    /// LIDRUP, which records every call with its model or its failed assumptions.
    Lidrup,
}

impl ProofFormat {
    /// All formats, by the codes that they have in checkpoints and in C.
    pub(crate) const ALL: [ProofFormat; 6] = {
        use ProofFormat::*;
        [Binary, Text, BinaryLrat, TextLrat, VeriPb, ProofFormat::Lidrup]
    };

    fn is_drat(self) -> bool {
        matches!(self, ProofFormat::Binary | ProofFormat::Text)
    }

    fn is_lrat(self) -> bool {
        matches!(self, ProofFormat::BinaryLrat | ProofFormat::TextLrat)
    }

    fn encoding(self) -> Encoding {
        let is_binary = matches!(self, ProofFormat::Binary | ProofFormat::BinaryLrat);
        if is_binary { Encoding::Binary } else { Encoding::Text }
    }
}

/// What a step says about its clause. Formats differ in which of these they tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// The clause is the next one of the user's formula, as it was given.
    Input,
    /// The clause follows by reverse unit propagation (RUP).
    Derive,
    /// The clause helps to define a new variable, and is RAT on its first literal.
    Define,
    /// A clause of the formula is no longer needed.
    DeleteIrredundant,
    /// A learnt clause, or a lemma that only served other steps, is no longer needed.
    DeleteRedundant,
    /// Only in a rank's log: the clause comes from another rank. The two hints are its `Origin`.
    Import,
    /// Only in a rank's log: the clause, which is live, goes to other ranks under this `Origin`.
    Export,
    /// This and the rest are only in LIDRUP. The literals are a call's assumptions.
    Query,
    /// The literals satisfy the last query and all inputs.
    Model,
    /// The literals are of the last query, and their negation follows by unit propagation.
    Core,
    /// The last query has no answer.
    Unknown,
}

/// What a writer is told besides steps on clauses. `deferred.rs` explains the preamble.
#[derive(Clone, Copy)]
pub(crate) enum Notice<'a> {
    /// A step of the preamble, with the number of each of its variables.
    Structure {
        step: &'a StructureStep,
        numbers: &'a [i32],
    },
    PreambleEnds,
    /// Unit propagation refutes the formula and the preamble.
    PreambleRefutes,
    /// No step will follow.
    Ends {
        model: Option<&'a [i32]>,
    },
}

/// Names a clause by its literals, in any order, so that inline clauses need no id. The idea is
/// Varisat's.
pub(crate) type ClauseHash = i32;

/// Sums a hash of each literal. The multipliers are those of SplitMix64.
#[inline]
fn hash_clause(literals: impl Iterator<Item = i32>) -> ClauseHash {
    let hash_literal = |literal: i32| {
        let product = u64::from(literal as u32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (product ^ product >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
    };
    (literals.map(hash_literal).fold(0, u64::wrapping_add) >> 32) as ClauseHash
}

/// A proof format, or an adapter in front of one. It sees the steps in the order of the proof.
pub(crate) trait Writer: Any + Send {
    /// Takes one step. A failure to write is kept for `has_failed` and `flush` to report.
    fn write(&mut self, entry: Entry<'_>);

    fn write_all(&mut self, steps: &Steps) {
        for entry in steps.iter() {
            self.write(entry);
        }
    }

    fn notify(&mut self, _notice: Notice<'_>) {}

    /// Flushes, and appends to `state` what it takes to go on from here in another process.
    fn save(&mut self, _state: &mut Vec<u8>) -> io::Result<()> {
        self.flush()
    }

    /// Whether more steps wait for the preamble than fit in memory.
    fn holds_many_steps(&self) -> bool {
        false
    }

    fn has_failed(&self) -> bool;

    /// Writes out what is buffered, and reports any write that ever failed.
    fn flush(&mut self) -> io::Result<()>;
}

#[derive(Default)]
pub(crate) struct Proof {
    writer: Option<Box<dyn Writer>>,
    format: ProofFormat,
    /// Whether the format gains from hints.
    wants_hints: bool,
    /// Whether the format has the steps of counting and symmetry breaking.
    takes_structure: bool,
    /// Whether irredundant clauses stay in the proof. Only a checkpoint of a VeriPB proof without
    /// ids asks for that, where the writer cannot tell which are the formula's.
    keeps_irredundant: bool,
    /// Each inner variable's number in the proof; empty without a writer.
    numbers: Vec<i32>,
    /// The clause of the current step, in those numbers.
    buffer: Vec<i32>,
    /// The hints for the next step.
    hints: Vec<ClauseHash>,
    /// The steps that delete the lemmas of `add_core`.
    core_deletions: Steps,
    /// The hashes of the inputs that `merge_repeats` has replaced since the last search.
    merged_inputs: foldhash::HashSet<ClauseHash>,
    /// Whether a checkpoint belongs to this proof.
    has_been_saved: bool,
}

/// The steps on clauses.
impl Proof {
    /// Notes a clause of the user's formula.
    #[inline]
    pub(crate) fn note_input(&mut self, clause: &[i32]) {
        let Some(writer) = &mut self.writer else { return };
        writer.write(Entry { step: Step::Input, clause, hints: &[] });
        if self.format.is_drat() && has_repeated_variable(clause) {
            self.merge_repeats(clause);
        }
    }

    /// Adds a clause that follows by unit propagation.
    #[inline]
    pub(crate) fn add(&mut self, clause: &[Lit]) {
        self.write(Step::Derive, clause.iter().copied());
    }

    /// Adds a clause that is RAT on its first literal, whose variable is being defined. Requires
    /// that only such clauses have that variable so far.
    pub(crate) fn add_definition(&mut self, clause: &[Lit]) {
        self.write(Step::Define, clause.iter().copied());
    }

    /// Adds `clause`, which follows by unit propagation once all of `cases` have values. Each
    /// case is added as a lemma first, and deleted afterwards. `clause` ends as it began.
    pub(crate) fn add_by_cases(&mut self, clause: &mut Vec<Lit>, cases: &[Var]) {
        if !self.is_on() {
            return;
        }
        let Some((&var, other_cases)) = cases.split_first() else { return self.add(clause) };
        if clause.iter().any(|lit| lit.var() == var) {
            return self.add_by_cases(clause, other_cases);
        }
        for value in [true, false] {
            clause.push(var.lit(value));
            self.add_by_cases(clause, other_cases);
            clause.pop();
        }
        for value in [true, false] {
            self.hint(clause.iter().copied().chain([var.lit(value)]));
        }
        self.add(clause);
        for value in [true, false] {
            self.delete_redundant(clause.iter().copied().chain([var.lit(value)]));
        }
    }

    /// Deletes a clause of the formula.
    #[inline]
    pub(crate) fn delete_irredundant(&mut self, clause: impl IntoIterator<Item = Lit>) {
        if !self.keeps_irredundant {
            self.write(Step::DeleteIrredundant, clause);
        }
    }

    /// Deletes a learnt clause, or a lemma that only served other steps.
    #[inline]
    pub(crate) fn delete_redundant(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.write(Step::DeleteRedundant, clause);
    }

    #[inline]
    fn write(&mut self, step: Step, clause: impl IntoIterator<Item = Lit>) {
        if let Some(writer) = &mut self.writer {
            self.buffer.clear();
            for lit in clause {
                self.buffer.push(lit.signed(self.numbers[lit.var().index()]));
            }
            writer.write(Entry { step, clause: &self.buffer, hints: &self.hints });
            self.hints.clear();
        }
    }
}

/// Hints name the clauses from which the next step follows, in the order in which they become unit
/// under its negation. Unit clauses need none. Hints only save time: where they are missing or
/// wrong, the writer finds the clauses by propagation.
impl Proof {
    #[inline(always)]
    pub(crate) fn wants_hints(&self) -> bool {
        self.wants_hints
    }

    #[inline]
    pub(crate) fn hint(&mut self, clause: impl IntoIterator<Item = Lit>) {
        if self.wants_hints {
            self.hints.push(self.hash(clause));
        }
    }

    /// Requires `wants_hints`, as does `hint_by_hash`.
    #[inline]
    pub(crate) fn hash(&self, clause: impl IntoIterator<Item = Lit>) -> ClauseHash {
        hash_clause(clause.into_iter().map(|lit| lit.signed(self.numbers[lit.var().index()])))
    }

    #[inline]
    pub(crate) fn hint_by_hash(&mut self, hash: ClauseHash) {
        self.hints.push(hash);
    }

    /// Forgets the hints for a step that is not taken after all.
    #[inline]
    pub(crate) fn drop_hints(&mut self) {
        self.hints.clear();
    }
}

/// The preamble and the end.
impl Proof {
    /// Whether counting and symmetry breaking may run.
    pub(crate) fn allows_structure(&self) -> bool {
        self.takes_structure || !self.is_on()
    }

    /// Adds a step on the user's formula, whose variable `i` has the number `numbers[i]`. Requires
    /// `allows_structure`, and that `end_structure` has not been called.
    pub(crate) fn add_structure(&mut self, step: &StructureStep, numbers: &[i32]) {
        self.notify(Notice::Structure { step, numbers });
    }

    /// Notes that unit propagation refutes the formula with the steps of `add_structure` alone.
    pub(crate) fn refute_by_structure(&mut self) {
        self.notify(Notice::PreambleRefutes);
    }

    /// Promises that `add_structure` will not be called any more.
    pub(crate) fn end_structure(&mut self) {
        if self.takes_structure {
            self.notify(Notice::PreambleEnds);
        }
    }

    /// Promises that `note_input` will not be called any more.
    pub(crate) fn end_input(&mut self) {
        if self.format.is_lrat() {
            self.notify(Notice::PreambleEnds);
        }
    }

    /// Promises that no step will follow. `model` has the true literals of the user's variables.
    pub(crate) fn end(&mut self, model: Option<&[i32]>) {
        self.notify(Notice::Ends { model });
    }

    fn notify(&mut self, notice: Notice<'_>) {
        if let Some(writer) = &mut self.writer {
            writer.notify(notice);
        }
    }
}

/// The numbers that the inner variables have in the proof.
impl Proof {
    /// Gives the next inner variable its number.
    #[inline]
    pub(crate) fn name_next_var(&mut self, number: u32) {
        if self.is_on() {
            self.numbers.push(number as i32);
        }
    }

    pub(crate) fn numbers(&self) -> &[i32] {
        &self.numbers
    }

    pub(crate) fn set_numbers(&mut self, numbers: Vec<i32>) {
        self.numbers = numbers;
    }

    /// Forgets the numbers of all but the first `vars` variables.
    pub(crate) fn truncate_numbers(&mut self, vars: usize) {
        self.numbers.truncate(vars);
    }

    /// The numbers of `vars`, in that order; empty without a writer.
    pub(crate) fn numbers_of(&self, vars: &[Var]) -> Vec<i32> {
        if !self.is_on() {
            return Vec::new();
        }
        vars.iter().map(|var| self.numbers[var.index()]).collect()
    }

    /// Follows a renumbering: `kept` lists the old variable of each new one.
    pub(crate) fn renumber(&mut self, kept: &[Var]) {
        self.numbers = self.numbers_of(kept);
    }
}

/// The writer.
impl Proof {
    /// Fails if the format needs a thread, and none can be started.
    pub(crate) fn new(sink: Box<dyn Write + Send>, format: ProofFormat) -> io::Result<Proof> {
        let mut output = Output::new(sink);
        let encoding = format.encoding();
        Ok(match format {
            ProofFormat::Binary | ProofFormat::Text => {
                Proof::with_format(DratWriter { output, encoding }, format)
            }
            ProofFormat::BinaryLrat | ProofFormat::TextLrat => {
                let writer = Background::start(HintedWriter::new(output, Lrat(encoding)))?;
                Proof::with_format(Deferred::new(writer), format)
            }
            ProofFormat::VeriPb => {
                let writer = Background::start(VeriPbWriter::new(output))?;
                Proof::with_format(Deferred::new(writer), format)
            }
            ProofFormat::Lidrup => {
                output.block.extend_from_slice(lidrup::HEADER);
                Proof::with_format(Background::start(HintedWriter::new(output, Lidrup))?, format)
            }
        })
    }

    fn with_format(writer: impl Writer, format: ProofFormat) -> Proof {
        Proof {
            writer: Some(Box::new(Unforked::new(writer))),
            format,
            wants_hints: !format.is_drat(),
            takes_structure: format == ProofFormat::VeriPb,
            ..Proof::default()
        }
    }

    /// A proof that is written without a thread, so that a test can count its work.
    #[cfg(test)]
    pub(crate) fn on_this_thread(sink: Box<dyn Write + Send>, format: ProofFormat) -> Proof {
        if format.is_drat() {
            return Proof::new(sink, format).unwrap();
        }
        let output = Output::new(sink);
        match format {
            ProofFormat::VeriPb => {
                Proof::with_format(Deferred::new(VeriPbWriter::new(output)), format)
            }
            ProofFormat::Lidrup => Proof::with_format(HintedWriter::new(output, Lidrup), format),
            _ => {
                let writer = HintedWriter::new(output, Lrat(format.encoding()));
                Proof::with_format(Deferred::new(writer), format)
            }
        }
    }

    /// A proof in the same format, whose steps go to `writer`. It has no variable numbers yet.
    pub(crate) fn with_writer(&self, writer: Box<dyn Writer>) -> Proof {
        Proof {
            writer: Some(writer),
            wants_hints: self.wants_hints,
            keeps_irredundant: self.keeps_irredundant,
            ..Proof::default()
        }
    }

    /// States a step whose clause is in the proof's numbers already.
    pub(crate) fn write_entry(&mut self, entry: Entry<'_>) {
        if let Some(writer) = &mut self.writer {
            writer.write(entry);
        }
    }

    pub(crate) fn is_on(&self) -> bool {
        self.writer.is_some()
    }

    /// The writer's slot, so that an adapter can be put in front of the writer.
    pub(crate) fn writer_slot(&mut self) -> &mut Option<Box<dyn Writer>> {
        &mut self.writer
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.writer.as_ref().is_some_and(|writer| writer.has_failed())
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        match &mut self.writer {
            Some(writer) => writer.flush(),
            None => Ok(()),
        }
    }
}
