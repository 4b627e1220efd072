//! The one point through which every derived or deleted clause passes.
//!
//! The proof speaks the user's variable numbers. A clause is added before anything that it
//! follows from is deleted.

use std::io;

use crate::formats::drat::{DratWriter, Step};
use crate::formats::lit::{Lit, Var};

#[derive(Default)]
pub(crate) struct Proof {
    writer: Option<DratWriter>,
    /// Each internal variable's number in the proof; empty without a writer.
    numbers: Vec<i32>,
}

impl Proof {
    pub(crate) fn new(writer: DratWriter) -> Proof {
        Proof { writer: Some(writer), numbers: Vec::new() }
    }

    /// Gives the next internal variable its number.
    #[inline]
    pub(crate) fn name_next_var(&mut self, number: u32) {
        if self.writer.is_some() {
            self.numbers.push(number as i32);
        }
    }

    pub(crate) fn is_on(&self) -> bool {
        self.writer.is_some()
    }

    /// `kept` lists the old variable of each new one.
    pub(crate) fn renumber(&mut self, kept: &[Var]) {
        if self.is_on() {
            self.numbers = kept.iter().map(|var| self.numbers[var.index()]).collect();
        }
    }

    /// Adds `clause`, which follows by unit propagation once all of `cases` have values.
    pub(crate) fn add_by_cases(&mut self, clause: &mut Vec<Lit>, cases: &[Var]) {
        let Some((&var, rest)) = cases.split_first().filter(|_| self.is_on()) else {
            return self.add(clause);
        };
        if clause.iter().any(|lit| lit.var() == var) {
            return self.add_by_cases(clause, rest);
        }
        clause.push(var.lit(true));
        self.add_by_cases(clause, rest);
        clause.pop();
        clause.push(var.lit(false));
        self.add_by_cases(clause, rest);
        clause.pop();
        self.add(clause);
        for value in [true, false] {
            self.delete(clause.iter().copied().chain([var.lit(value)]));
        }
    }

    #[inline]
    fn write(&mut self, step: Step, clause: impl IntoIterator<Item = Lit>) {
        if let Some(writer) = &mut self.writer {
            writer.write(
                step,
                clause.into_iter().map(|lit| lit.signed(self.numbers[lit.var().index()])),
            );
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, clause: &[Lit]) {
        self.write(Step::Add, clause.iter().copied());
    }

    #[inline]
    pub(crate) fn delete(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.write(Step::Delete, clause);
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.writer.as_ref().is_some_and(DratWriter::has_failed)
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.writer.as_mut().map_or(Ok(()), DratWriter::flush)
    }
}
