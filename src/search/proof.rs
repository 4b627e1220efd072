//! The one point through which every derived or deleted clause passes.
//!
//! The proof speaks the user's variable numbers. A clause is added before anything that it
//! follows from is deleted.
//!
//! Threads write one proof. The irredundant clauses of an edition are in it once for all of them:
//! the edition's publisher holds their deletions back, and its readers drop theirs.

use std::io;

use crate::formats::drat::{DratWriter, Step};
use crate::formats::lit::{Lit, Var};
use crate::store::clause_list::ClauseList;

#[derive(Default)]
pub(crate) struct Proof {
    writer: Option<DratWriter>,
    /// Each internal variable's number in the proof; empty without a writer.
    pub(crate) numbers: Vec<i32>,
    deletions: Deletions,
}

/// What becomes of the deletion of a clause that other threads may use.
#[derive(Default)]
enum Deletions {
    #[default]
    Written,
    Held(Vec<u8>),
    Dropped,
}

fn spelt(clause: impl IntoIterator<Item = Lit>, numbers: &[i32]) -> impl Iterator<Item = i32> {
    clause.into_iter().map(|lit| lit.signed(numbers[lit.var().index()]))
}

impl Proof {
    pub(crate) fn new(writer: DratWriter) -> Proof {
        Proof { writer: Some(writer), ..Proof::default() }
    }

    /// The same proof, for a thread that reads this one's editions.
    pub(crate) fn reader(&self) -> Proof {
        let writer = self.writer.as_ref().map(DratWriter::fork);
        Proof { writer, numbers: Vec::new(), deletions: Deletions::Dropped }
    }

    /// The same proof, for a thread that simplifies the clauses over `vars`.
    pub(crate) fn for_part(&self, vars: &[Var]) -> Proof {
        let numbers = vars.iter().map_while(|var| self.numbers.get(var.index())).copied().collect();
        Proof { numbers, deletions: Deletions::Held(Vec::new()), ..self.reader() }
    }

    pub(crate) fn take_deletions_of(&mut self, mut part: Proof) {
        match (part.hold_deletions(), &mut self.deletions) {
            (steps, Deletions::Held(held)) => held.extend(steps),
            (steps, Deletions::Written) => self.write_encoded(&steps),
            (_, Deletions::Dropped) => {}
        }
    }

    /// Holds deletions back from now on, and returns those held so far.
    pub(crate) fn hold_deletions(&mut self) -> Vec<u8> {
        match std::mem::replace(&mut self.deletions, Deletions::Held(Vec::new())) {
            Deletions::Held(held) => held,
            _ => Vec::new(),
        }
    }

    pub(crate) fn stop_holding(&mut self) {
        let held = self.hold_deletions();
        self.write_encoded(&held);
        self.deletions = Deletions::Written;
    }

    /// The steps that would delete `clauses`, but for units.
    pub(crate) fn encode_deletions(&self, clauses: &ClauseList) -> Vec<u8> {
        let mut steps = Vec::new();
        if let Some(writer) = &self.writer {
            for clause in clauses.iter().filter(|clause| clause.len() > 1) {
                writer.format.encode(
                    Step::Delete,
                    spelt(clause.iter().copied(), &self.numbers),
                    &mut steps,
                );
            }
        }
        steps
    }

    pub(crate) fn write_encoded(&mut self, steps: &[u8]) {
        self.writer.iter_mut().for_each(|writer| writer.write_encoded(steps));
    }

    /// Puts the steps so far before any that another thread writes from now on.
    pub(crate) fn hand_over(&mut self) {
        self.writer.iter_mut().for_each(DratWriter::write_block);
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
            self.delete_redundant(clause.iter().copied().chain([var.lit(value)]));
        }
    }

    #[inline]
    fn write(&mut self, step: Step, clause: impl IntoIterator<Item = Lit>) {
        if let Some(writer) = &mut self.writer {
            writer.write(step, spelt(clause, &self.numbers));
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, clause: &[Lit]) {
        self.write(Step::Add, clause.iter().copied());
    }

    #[inline]
    pub(crate) fn delete_irredundant(&mut self, clause: impl IntoIterator<Item = Lit>) {
        match (&mut self.deletions, &self.writer) {
            (_, None) | (Deletions::Dropped, _) => {}
            (Deletions::Held(held), Some(writer)) => {
                writer.format.encode(Step::Delete, spelt(clause, &self.numbers), held)
            }
            (Deletions::Written, _) => self.delete_redundant(clause),
        }
    }

    /// Deletes a clause that is in no edition: a learnt one, or a passing lemma.
    #[inline]
    pub(crate) fn delete_redundant(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.write(Step::Delete, clause);
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.writer.as_ref().is_some_and(DratWriter::has_failed)
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.writer.as_mut().map_or(Ok(()), DratWriter::flush)
    }
}
