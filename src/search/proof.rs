//! The one point through which every derived or deleted clause passes.
//!
//! The proof speaks the user's variable numbers. A clause is added before anything that it
//! follows from is deleted.

use std::io;

use crate::formats::drat::{DratWriter, Step};
use crate::formats::lit::Lit;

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
