//! Checks a LIDRUP proof, and that it is about the clauses and queries of a formula.
//!
//! The proof must have the formula's clauses and queries in their order, and no other clause. It may
//! have further queries, such as those that minimize a core. `steps.rs` checks each line.

mod inputs;
mod steps;
#[cfg(test)]
mod tests;

use foldhash::HashSet;

use super::{Progress, Rejection, Size, excerpt};
use crate::formats::dimacs::{Item, Reader};
use crate::formats::lidrup::{LidrupReader, Line};
use crate::formats::packed::PackedFormula;
use steps::Steps;

/// What an accepted LIDRUP proof has shown.
#[derive(Clone, Copy, Default)]
pub(crate) struct Calls {
    pub(crate) models: u64,
    pub(crate) cores: u64,
    pub(crate) unknown: u64,
    pub(crate) size: Size,
    /// Whether the file ends in the middle of a line.
    pub(crate) is_cut_off: bool,
}

pub(super) struct Session<'a> {
    steps: Steps<'a>,
    /// Whether the proof may end anywhere, and leave queries unanswered.
    may_be_partial: bool,
    calls: Calls,
    /// How many of the formula's clauses and queries have been met.
    clauses: u64,
    queries: u64,
    /// Whether the proof's last query is one of the formula's.
    is_asked: bool,
    /// The answer to the formula's last query, if that is the proof's last line.
    answer: Option<Line>,
    /// The first of the formula's queries that is answered UNKNOWN.
    unanswered: Option<u64>,
}

fn set_of(literals: &[i32]) -> HashSet<i32> {
    literals.iter().copied().collect()
}

fn are_same(some: &[i32], others: &[i32]) -> bool {
    some == others || set_of(some) == set_of(others)
}

impl<'a> Session<'a> {
    pub(super) fn new(
        proof: LidrupReader<'a>,
        may_be_partial: bool,
        progress: Progress<'a>,
    ) -> Session<'a> {
        Session {
            steps: Steps::new(proof, may_be_partial, progress),
            may_be_partial,
            calls: Calls::default(),
            clauses: 0,
            queries: 0,
            is_asked: false,
            answer: None,
            unanswered: None,
        }
    }

    /// Checks the proof against its own inputs and queries.
    pub(super) fn check_alone(mut self) -> Result<Calls, Rejection> {
        while self.next()?.is_some() {}
        if self.calls.models + self.calls.cores == 0 && !self.may_be_partial {
            return Err(Rejection("the proof answers no query; it may be cut off".into()));
        }
        self.finish()
    }

    /// Checks that the proof answers one query: all but the last `assumptions` clauses of `formula`,
    /// under those, which are units.
    pub(super) fn check_formula(
        mut self,
        formula: &PackedFormula,
        assumptions: u64,
    ) -> Result<Calls, Rejection> {
        let mut query = Vec::new();
        formula.try_for_each(|index, clause| {
            if index + assumptions < formula.len() {
                return self.expect_clause(clause);
            }
            query.extend_from_slice(clause);
            Ok(())
        })?;
        self.expect_query(&query)?;
        self.finish()
    }

    /// Checks that the proof answers each query of an iCNF file, with `assumptions` added to each,
    /// and in the way that the file records. A file without queries is one.
    pub(super) fn check_queries(
        mut self,
        formula: &mut Reader<'_>,
        assumptions: &[i32],
    ) -> Result<Calls, Rejection> {
        let in_formula = |Rejection(reason)| Rejection(format!("in the formula, {reason}"));
        let mut literals = Vec::new();
        loop {
            let item = formula.next_item().map_err(|error| in_formula(error.into()))?;
            let is_query = matches!(item, Some(Item::Query(_)));
            let is_at_end = item.is_none();
            match item {
                Some(Item::Clause(read) | Item::Query(read)) => read.clone_into(&mut literals),
                Some(_) => return Err(Rejection("a proof knows only clauses".into())),
                None => {}
            }
            for (letter, recorded) in &formula.recorded {
                self.expect_answer(*letter, recorded)?;
            }
            if is_at_end {
                break;
            } else if is_query {
                literals.extend_from_slice(assumptions);
                self.expect_query(&literals)?;
            } else {
                self.expect_clause(&literals)?;
            }
        }
        if self.queries == 0 {
            self.expect_query(assumptions)?;
        }
        self.finish()
    }

    /// Checks the proof up to its next input, query or answer.
    fn next(&mut self) -> Result<Option<Line>, Rejection> {
        self.answer = None;
        loop {
            let line = self.steps.next()?;
            match line {
                Some(Line::Model) => self.calls.models += 1,
                Some(Line::Core) => self.calls.cores += 1,
                Some(Line::Unknown) => self.calls.unknown += 1,
                Some(Line::Input | Line::Query) | None => return Ok(line),
                Some(_) => continue,
            }
            if std::mem::take(&mut self.is_asked) {
                self.answer = line;
                if line == Some(Line::Unknown) {
                    self.unanswered.get_or_insert(self.queries);
                }
            }
            return Ok(line);
        }
    }

    /// The proof may end before the clause, if no query follows.
    fn expect_clause(&mut self, clause: &[i32]) -> Result<(), Rejection> {
        self.clauses += 1;
        while let Some(line) = self.next()? {
            if line == Line::Input {
                if are_same(clause, &self.steps.line.literals) {
                    break;
                }
                let (number, clause) = (self.clauses, excerpt(clause));
                let fault = format!("the input is not the formula's clause {number} ({clause})");
                return Err(self.steps.reject(&fault));
            }
        }
        Ok(())
    }

    fn expect_query(&mut self, assumptions: &[i32]) -> Result<(), Rejection> {
        let number = self.queries + 1;
        let missing = || format!("the formula's query {number} ({})", excerpt(assumptions));
        loop {
            match self.next()? {
                Some(Line::Query) if are_same(assumptions, &self.steps.line.literals) => break,
                Some(Line::Input) => {
                    return Err(self.steps.reject(&format!("an input comes before {}", missing())));
                }
                Some(_) => {}
                None if self.may_be_partial => break,
                None => {
                    let reason = format!("the proof ends before {}; it may be cut off", missing());
                    return Err(Rejection(reason));
                }
            }
        }
        self.queries = number;
        self.is_asked = true;
        Ok(())
    }

    /// Compares the answer to the last query with a line of the formula that records it.
    fn expect_answer(&mut self, letter: u8, recorded: &[i32]) -> Result<(), Rejection> {
        if self.is_asked && self.next()?.is_none() && self.may_be_partial {
            return Ok(());
        }
        let proved = set_of(&self.steps.line.literals);
        let agrees = match (letter, self.answer, recorded) {
            (b's', Some(Line::Model), [10]) | (b's', Some(Line::Core), [20]) => true,
            (b's', Some(Line::Unknown), [0]) => {
                self.unanswered.take_if(|number| *number == self.queries);
                true
            }
            (b'm', Some(Line::Model), _) => self.steps.is_model(recorded),
            (b'v', Some(Line::Model), _) => {
                let values = set_of(recorded);
                !values.iter().any(|it| proved.contains(&-it) || values.contains(&-it))
            }
            (b'u', Some(Line::Core), _) => proved == set_of(recorded),
            // An assumption that is negated here is claimed not to have failed.
            (b'f', Some(Line::Core), _) => !recorded.iter().any(|it| proved.contains(&-it)),
            _ => false,
        };
        if agrees {
            return Ok(());
        }
        let (letter, number) = (char::from(letter), self.queries);
        Err(self.steps.reject(&format!("it differs from the '{letter}' line of query {number}")))
    }

    /// Checks the rest of the proof, which must have no more inputs.
    fn finish(mut self) -> Result<Calls, Rejection> {
        while let Some(line) = self.next()? {
            if line == Line::Input {
                return Err(self.steps.reject("the formula has no more clauses"));
            }
        }
        if !self.may_be_partial {
            if self.steps.has_open_query {
                return Err(Rejection("the last query has no answer; it may be cut off".into()));
            }
            if let Some(number) = self.unanswered {
                return Err(Rejection(format!("the answer to query {number} is UNKNOWN")));
            }
        }
        Ok(Calls { size: self.steps.size, is_cut_off: self.steps.is_cut_off(), ..self.calls })
    }
}
