//! The adapter through which several threads write one proof.
//!
//! `share` moves a proof's writer behind a lock, and gives each thread a `ThreadWriter` that
//! buffers its steps. A thread must `flush_steps` before another one can depend on them.
//!
//! Threads search the same irredundant clauses, which are in the proof once for all of them, so no
//! thread may simply delete one: the leader holds its deletions back until all workers have moved
//! on to a later snapshot, and workers drop theirs. Learnt binary clauses count as irredundant.
//! Any other learnt clause belongs to one thread, which deletes it as usual. The threads of a
//! parallel elimination hold their deletions too, until their parts are joined.

use std::any::Any;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::proof::{Entry, Notice, Proof, Step, Steps, Writer};
use crate::solver::engine::Engine;
use crate::store::clause_list::ClauseList;

/// A thread passes its steps on once they have so many words. Guessed.
const BUFFERED_WORDS: usize = 1 << 14;

/// What becomes of a thread's deletions of irredundant clauses.
pub(super) enum Deletions {
    Written,
    Held(Steps),
    Dropped,
}

struct ThreadWriter {
    /// The writer behind all threads; `None` once `unshare` has taken it back.
    shared: Arc<Mutex<Option<Box<dyn Writer>>>>,
    buffer: Steps,
    deletions: Deletions,
}

impl ThreadWriter {
    /// The adapter of a shared proof; `None` if no proof is being written.
    fn of(proof: &mut Proof) -> Option<&mut ThreadWriter> {
        let writer: &mut dyn Any = proof.writer_slot().as_deref_mut()?;
        Some(writer.downcast_mut().expect("the proof is shared"))
    }

    fn lock(&self) -> MutexGuard<'_, Option<Box<dyn Writer>>> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn pass_on(&self, steps: &Steps) {
        if let Some(writer) = self.lock().as_deref_mut() {
            writer.write_all(steps);
        }
    }

    fn pass_on_buffer(&mut self) {
        self.pass_on(&self.buffer);
        self.buffer.clear();
    }
}

impl Writer for ThreadWriter {
    fn write(&mut self, entry: Entry<'_>) {
        match (entry.step, &mut self.deletions) {
            (Step::DeleteIrredundant, Deletions::Dropped) => {}
            (Step::DeleteIrredundant, Deletions::Held(held)) => held.push(entry),
            _ => self.buffer.push(entry),
        }
        if self.buffer.size() >= BUFFERED_WORDS {
            self.pass_on_buffer();
        }
    }

    fn notify(&mut self, notice: Notice<'_>) {
        if let Some(writer) = self.lock().as_deref_mut() {
            writer.notify(notice);
        }
    }

    fn save(&mut self, state: &mut Vec<u8>) -> io::Result<()> {
        self.pass_on_buffer();
        self.lock().as_mut().map_or(Ok(()), |writer| writer.save(state))
    }

    fn holds_many_steps(&self) -> bool {
        self.lock().as_ref().is_some_and(|writer| writer.holds_many_steps())
    }

    fn has_failed(&self) -> bool {
        self.lock().as_ref().is_some_and(|writer| writer.has_failed())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.pass_on_buffer();
        self.lock().as_mut().map_or(Ok(()), |writer| writer.flush())
    }
}

/// Puts the adapter in front of the proof's writer. The other functions here require that, but for
/// `write_steps`. Calls nest, and `unshare` undoes the latest.
pub(super) fn share(proof: &mut Proof) {
    let slot = proof.writer_slot();
    if slot.is_some() {
        *slot = Some(Box::new(ThreadWriter {
            shared: Arc::new(Mutex::new(slot.take())),
            buffer: Steps::default(),
            deletions: Deletions::Written,
        }));
    }
}

/// Undoes `share`. Deletions that are still held are never written, and neither is anything that
/// another thread has not flushed yet.
pub(super) fn unshare(proof: &mut Proof) {
    if let Some(adapter) = ThreadWriter::of(proof) {
        adapter.pass_on_buffer();
        let writer = adapter.lock().take();
        *proof.writer_slot() = writer;
    }
}

/// The same proof, for another thread. It has no variable numbers yet.
pub(super) fn fork(proof: &mut Proof, deletions: Deletions) -> Proof {
    let Some(adapter) = ThreadWriter::of(proof) else { return Proof::default() };
    let shared = Arc::clone(&adapter.shared);
    proof.with_writer(Box::new(ThreadWriter { shared, buffer: Steps::default(), deletions }))
}

/// Puts this thread's steps so far before any that another thread writes from now on.
pub(super) fn flush_steps(proof: &mut Proof) {
    if let Some(adapter) = ThreadWriter::of(proof) {
        adapter.pass_on_buffer();
    }
}

/// Whether `unshare` has cut this thread off, so that its steps may not have reached the proof.
pub(super) fn is_cut_off(proof: &mut Proof) -> bool {
    ThreadWriter::of(proof).is_some_and(|adapter| adapter.lock().is_none())
}

/// Holds deletions of irredundant clauses back from now on, and returns those held so far.
pub(super) fn hold_deletions(proof: &mut Proof) -> Steps {
    let Some(adapter) = ThreadWriter::of(proof) else { return Steps::default() };
    match std::mem::replace(&mut adapter.deletions, Deletions::Held(Steps::default())) {
        Deletions::Held(held) => held,
        Deletions::Written | Deletions::Dropped => Steps::default(),
    }
}

/// Writes deletions that were held, after this thread's steps so far.
pub(super) fn release_deletions(proof: &mut Proof, held: &Steps) {
    if let Some(adapter) = ThreadWriter::of(proof) {
        adapter.pass_on_buffer();
        adapter.pass_on(held);
    }
}

/// States `steps` as if this thread had just taken them.
pub(super) fn write_steps(proof: &mut Proof, steps: &Steps) {
    if let Some(writer) = proof.writer_slot().as_deref_mut() {
        writer.write_all(steps);
    }
}

/// The steps that would delete the learnt `clauses`, but for units, which stay for good.
pub(super) fn deletions_of(proof: &Proof, clauses: &ClauseList) -> Steps {
    let mut steps = Steps::default();
    if proof.is_on() {
        let mut literals = Vec::new();
        for clause in clauses.iter().filter(|clause| clause.len() > 1) {
            literals.clear();
            literals
                .extend(clause.iter().map(|lit| lit.signed(proof.numbers()[lit.var().index()])));
            steps.push(Entry { step: Step::DeleteRedundant, clause: &literals, hints: &[] });
        }
    }
    steps
}

/// Deletes the learnt clauses of a worker that ends without a refutation, so that those of many calls
/// do not pile up in the writer and the checker.
pub(super) fn delete_learnts(worker: &mut Engine) {
    if worker.proof_mut().is_on() {
        let learnts = worker.search().learnts();
        for clause in learnts.clauses.iter() {
            worker.proof_mut().delete_redundant(clause.iter().copied());
        }
        flush_steps(worker.proof_mut());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ProofFormat;
    use crate::formats::lit::Lit;
    use crate::testing::SharedBytes;

    #[test]
    fn deletions_wait_or_vanish_and_a_late_thread_writes_nothing() {
        let bytes = SharedBytes::default();
        let mut leader = Proof::new(Box::new(bytes.clone()), ProofFormat::Text).unwrap();
        share(&mut leader);
        let mut worker = fork(&mut leader, Deletions::Dropped);
        leader.set_numbers(vec![1, 2, 3]);
        worker.set_numbers(vec![1, 2, 3]);
        let [a, b, c] = [1, 2, 3].map(Lit::from_dimacs);

        hold_deletions(&mut leader);
        leader.delete_irredundant([a, b]);
        worker.delete_irredundant([a, c]);
        worker.delete_redundant([b, c]);
        worker.add(&[!a]);
        flush_steps(&mut worker);
        let held = hold_deletions(&mut leader);
        leader.add(&[]);
        release_deletions(&mut leader, &held);
        assert!(!is_cut_off(&mut worker));
        unshare(&mut leader);
        assert!(is_cut_off(&mut worker));
        worker.add(&[!b]);
        worker.flush().and(leader.flush()).unwrap();
        assert_eq!(bytes.contents(), b"d 2 3 0\n-1 0\n0\nd 1 2 0\n");
    }
}
