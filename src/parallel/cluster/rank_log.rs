//! Which clauses may travel between ranks, and their steps in this rank's log.

use std::sync::Arc;

use crate::formats::lit::OuterLit;
use crate::parallel::exchange::Message;
use crate::proof::log::{Log, Origin};
use crate::proof::{Entry, Step, Steps, Writer};

/// Without a proof it only numbers the exports.
pub(crate) struct RankLog {
    /// The origin of the next export.
    pub(crate) next: Origin,
    /// The user's number of each outer variable that all ranks have; 0 if it has none.
    numbers: Vec<i32>,
    log: Option<Log>,
}

impl RankLog {
    pub(crate) fn new(rank: usize, numbers: Vec<i32>, log: Option<Log>) -> RankLog {
        RankLog { next: Origin { rank, index: 0 }, numbers, log }
    }

    /// Whether the clause means the same on all ranks, and in their logs.
    pub(super) fn are_common(&self, clause: &[OuterLit]) -> bool {
        let is_common = |number: &i32| *number != 0 || self.log.is_none();
        clause.iter().all(|lit| self.numbers.get(lit.var().index()).is_some_and(is_common))
    }

    fn in_log(&self, clause: &[OuterLit]) -> Vec<i32> {
        clause.iter().map(|lit| lit.signed(self.numbers[lit.var().index()])).collect()
    }

    /// Requires that the clause is live in the log, if there is one.
    pub(super) fn note_export(&mut self, clause: &[OuterLit]) -> Origin {
        self.note_export_of(&self.in_log(clause))
    }

    /// The same for a clause in the log's numbers.
    pub(crate) fn note_export_of(&mut self, clause: &[i32]) -> Origin {
        let origin = self.next;
        self.next.index += 1;
        if let Some(log) = &mut self.log {
            log.write(Entry { step: Step::Export, clause, hints: &origin.to_words() });
        }
        origin
    }

    /// Adds a clause to the log, and to `deletions` the step that deletes it again.
    pub(super) fn note_import(
        &mut self,
        clause: &[OuterLit],
        origin: Origin,
        deletions: &mut Steps,
    ) {
        let clause = &self.in_log(clause);
        if let Some(log) = &mut self.log {
            log.write(Entry { step: Step::Import, clause, hints: &origin.to_words() });
            deletions.push(Entry { step: Step::DeleteRedundant, clause, hints: &[] });
        }
    }

    /// Deletes the message's copies of its clauses, if no thread is still to read them.
    pub(super) fn release(&mut self, message: Arc<Message>) {
        if let (Some(log), Some(message)) = (&mut self.log, Arc::into_inner(message)) {
            log.write_all(&message.deletions);
        }
    }
}
