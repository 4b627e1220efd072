//! How searches exchange learnt clauses: each has an inbox, a bounded lock-free queue of messages.
//!
//! A message is written once and read by all. Its clauses are in outer numbering, and a receiver
//! imports those whose variables are all active in it: every snapshot of the formula implies the
//! same clauses over those. A full inbox loses the message, so no search ever waits for another.
//!
//! A message's clauses reach the proof before it is sent. Each receiver adds its own copies, and
//! whoever is the last to be done with the message deletes the message's copies.

use std::sync::Arc;

use crossbeam_queue::ArrayQueue;

use super::proof;
use crate::formats::lit::Outer;
use crate::proof::Steps;
use crate::search::Unsat;
use crate::search::export::Exports;
use crate::solver::engine::Engine;
use crate::store::clause_list::ClauseList;

/// An inbox that holds this many messages loses further ones. Guessed.
const MESSAGES_PER_INBOX: usize = 1024;

#[derive(Default)]
pub(super) struct Message {
    pub(super) clauses: ClauseList<Outer>,
    /// One for each clause.
    pub(super) glues: Vec<u8>,
    /// The proof steps that delete the clauses.
    pub(super) deletions: Steps,
}

pub(crate) struct ClauseExchange {
    /// One for each member. A queue keeps its two ends on cache lines of their own.
    inboxes: Vec<ArrayQueue<Arc<Message>>>,
}

impl ClauseExchange {
    pub(super) fn new(members: usize) -> ClauseExchange {
        ClauseExchange {
            inboxes: (0..members).map(|_| ArrayQueue::new(MESSAGES_PER_INBOX)).collect(),
        }
    }

    #[cfg(any(test, feature = "mpi"))]
    pub(super) fn last_member(&self) -> usize {
        self.inboxes.len() - 1
    }

    /// Puts the message in every inbox but the sender's.
    pub(super) fn send(&self, sender: usize, message: &Arc<Message>) {
        for (member, inbox) in self.inboxes.iter().enumerate() {
            if member != sender {
                let _lost_if_full = inbox.push(Arc::clone(message));
            }
        }
    }

    /// Takes the messages that are in a member's inbox now.
    pub(super) fn receive(&self, member: usize) -> Vec<Arc<Message>> {
        let inbox = &self.inboxes[member];
        (0..inbox.len()).map_while(|_| inbox.pop()).collect()
    }

    /// Imports what has arrived for a member's engine, and sends what that has to export.
    pub(super) fn import_and_export(
        &self,
        member: usize,
        engine: &mut Engine,
    ) -> Result<(), Unsat> {
        import_and_export(engine, self.receive(member), |message| self.send(member, message))
    }
}

/// Imports `messages`, and has `send` pass on what the engine has to export.
pub(super) fn import_and_export(
    engine: &mut Engine,
    mut messages: Vec<Arc<Message>>,
    send: impl FnOnce(&Arc<Message>),
) -> Result<(), Unsat> {
    let Exports { clauses, glues } = engine.take_exports();
    let imported = messages
        .iter()
        .try_for_each(|message| engine.import_learnts(&message.clauses, &message.glues));
    // Our copies of the imported clauses must be in the proof before another thread can delete
    // the messages' copies. That holds for the steps towards a refutation too.
    proof::flush_steps(engine.proof_mut());
    imported?;
    // A worker may outlive the call, while its rank's rounds still read what it sends.
    if !clauses.is_empty() && !proof::is_cut_off(engine.proof_mut()) {
        let deletions = proof::deletions_of(engine.proof_mut(), &clauses);
        let clauses = clauses.translate(|lit| engine.numbering().outer(lit));
        let message = Arc::new(Message { clauses, glues, deletions });
        send(&message);
        messages.push(message);
    }
    for message in messages {
        if let Some(read_by_all) = Arc::into_inner(message) {
            proof::write_steps(engine.proof_mut(), &read_by_all.deletions);
        }
    }
    Ok(())
}
