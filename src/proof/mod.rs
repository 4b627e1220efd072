//! The one point through which every derived or deleted clause passes.
//!
//! A technique states its steps to [`Proof`], in inner literals. `Proof` translates them to the
//! user's variable numbers and passes them to a [`Writer`], which alone knows the file format.
//! Without a writer, every step costs one test and does nothing.
//!
//! Invariant: a clause is added before anything that it follows from is deleted. The user's own
//! clauses are never added, because a checker reads them from the formula.

mod drat;

use std::any::Any;
use std::io::{self, Write};

use crate::formats::lit::{Lit, Var};

/// How a DRAT proof is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProofFormat {
    /// Binary DRAT, less than half the size of the text.
    #[default]
    Binary,
    /// Text DRAT, one step a line.
    Text,
}

/// What a step says about its clause. Formats differ in which of these they tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// The clause follows by reverse unit propagation (RUP).
    Derive,
    /// The clause helps to define a new variable, and is RAT on its first literal.
    Define,
    /// A clause of the formula is no longer needed.
    DeleteIrredundant,
    /// A learnt clause, or a lemma that only served other steps, is no longer needed.
    DeleteRedundant,
}

/// A proof format, or an adapter in front of one. It sees the steps in the order of the proof.
pub(crate) trait Writer: Any + Send {
    /// Takes one step. A failure to write is kept for `has_failed` and `flush` to report.
    fn write(&mut self, step: Step, clause: &[i32]);

    fn has_failed(&self) -> bool;

    /// Writes out what is buffered, and reports any write that ever failed.
    fn flush(&mut self) -> io::Result<()>;
}

#[derive(Default)]
pub(crate) struct Proof {
    writer: Option<Box<dyn Writer>>,
    /// Each inner variable's number in the proof; empty without a writer.
    numbers: Vec<i32>,
    /// The clause of the current step, in those numbers.
    buffer: Vec<i32>,
}

/// The steps.
impl Proof {
    /// Adds a clause that follows by unit propagation.
    #[inline]
    pub(crate) fn add(&mut self, clause: &[Lit]) {
        self.write(Step::Derive, clause.iter().copied());
    }

    /// Adds a clause that is RAT on its first literal, whose variable is being defined.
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
        self.add(clause);
        for value in [true, false] {
            self.delete_redundant(clause.iter().copied().chain([var.lit(value)]));
        }
    }

    /// Deletes a clause of the formula.
    #[inline]
    pub(crate) fn delete_irredundant(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.write(Step::DeleteIrredundant, clause);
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
            writer.write(step, &self.buffer);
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
    pub(crate) fn new(output: Box<dyn Write + Send>, format: ProofFormat) -> Proof {
        let writer = drat::DratWriter::new(output, format);
        Proof { writer: Some(Box::new(writer)), ..Proof::default() }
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
