//! Joins the ranks' logs into one proof on rank 0 (after Michaelson, Schreiber, Heule, Kiesl-Reiter
//! and Whalen, 2023). No rank reads another's disk.
//!
//! First each rank follows the hints in its own log, and the ranks tell each other which exports
//! they need, until no more are. Then rank 0 fetches the needed steps, block by block. It takes each
//! rank's in their order, and turns to another at an import whose export it has not had yet. Some
//! rank can always go on, because a clause was exported before it was imported.

use std::collections::HashMap;
use std::io;
use std::time::Duration;

use super::{END, FAILED, MORE, Node, Packet};
use crate::proof::log::{Log, Origin, Pruning};
use crate::proof::{Entry, Proof, Step, Steps};

/// Steps travel in blocks of about this many words. Guessed.
const BLOCK_WORDS: usize = 1 << 18;

/// What the joined proof is to show.
#[derive(Clone, Copy)]
pub(crate) enum Goal {
    Refutation,
    /// Rank 0's exports from this one on, which are the clauses of its checkpoint.
    ExportsFrom(u64),
}

/// What rank 0 has of one rank's steps.
#[derive(Default)]
struct Stream {
    steps: Steps,
    /// The offset in those of the next one.
    next: usize,
    has_ended: bool,
}

fn failure(error: io::Error) -> String {
    format!("the proof cannot be joined: {error}")
}

impl Node<'_> {
    /// Gives every rank the words of all. A rank may take any time to get here.
    fn gather(&self, mut words: Vec<i32>) -> Result<Vec<i32>, String> {
        // A child sends only when it is asked, because a big message blocks until it is received.
        for child in self.children() {
            self.send(child, MORE, Vec::new());
        }
        for child in self.children() {
            words.extend(self.receive(child, Duration::MAX)?.words);
        }
        if let Some(parent) = self.parent() {
            self.receive(parent, Duration::MAX)?;
            self.send(parent, MORE, words);
            words = self.receive(parent, Duration::MAX)?.words;
        }
        let packet = Packet { kind: MORE, words };
        self.send_down(&packet);
        Ok(packet.words)
    }

    /// Marks what is needed of this rank's log. Only rank 0 has a `goal`.
    fn prune(&self, log: Log, goal: Option<Goal>) -> Result<Pruning, String> {
        let rank = self.rank();
        let mut pruning = Pruning::new(log).map_err(failure)?;
        let refuters =
            self.gather(Vec::from_iter(pruning.has_refutation().then_some(rank as i32)))?;
        match (refuters.first(), goal) {
            (Some(&first), _) if first as usize == rank => pruning.need_refutation(),
            (None, Some(Goal::ExportsFrom(first))) => pruning.keep_exports_from(first),
            (None, Some(Goal::Refutation)) => {
                return Err("no rank has logged the refutation".into());
            }
            _ => {}
        }
        loop {
            let imports = pruning.follow_hints().map_err(failure)?;
            let needed = self.gather(imports.into_iter().flat_map(Origin::to_words).collect())?;
            if needed.is_empty() {
                return Ok(pruning);
            }
            for origin in needed.chunks(2).map(Origin::from_words).filter(|it| it.rank == rank) {
                pruning.need_export(origin.index).map_err(failure)?;
            }
        }
    }

    /// The part of any rank but 0.
    pub(crate) fn contribute_log(&self, log: Log) -> Result<(), String> {
        let mut pruning = self.prune(log, None)?;
        loop {
            let steps = pruning.next_steps(BLOCK_WORDS);
            if self.receive(0, Duration::MAX)?.kind == END {
                return Ok(());
            }
            match steps {
                Ok(steps) => self.send(0, MORE, steps.words),
                Err(_) => self.send(0, FAILED, Vec::new()),
            }
        }
    }

    /// The part of rank 0, which writes the steps to `proof`.
    pub(crate) fn join_logs(
        &self,
        log: Log,
        goal: Goal,
        proof: &mut Proof,
    ) -> Result<Joined, String> {
        let mut pruning = self.prune(log, Some(goal))?;
        let mut streams: Vec<Stream> =
            (0..self.transport.ranks()).map(|_| Stream::default()).collect();
        let mut joined = Joined::default();
        while !joined.is_refuted && !streams.iter().all(|stream| stream.has_ended) {
            let mut has_moved = false;
            for (rank, stream) in streams.iter_mut().enumerate().filter(|(_, it)| !it.has_ended) {
                if stream.next == stream.steps.size() {
                    let steps = self.fetch(rank, &mut pruning)?;
                    *stream = Stream { has_ended: steps.size() == 0, steps, next: 0 };
                    has_moved = true;
                }
                while let Some((entry, next)) = stream.steps.at(stream.next)
                    && joined.write(entry, proof)
                {
                    stream.next = next;
                    has_moved = true;
                }
            }
            if !has_moved {
                return Err("internal error, please report it: the ranks' logs do not fit".into());
            }
        }
        for rank in 1..self.transport.ranks() {
            self.send(rank, END, Vec::new());
        }
        Ok(joined)
    }

    fn fetch(&self, rank: usize, own: &mut Pruning) -> Result<Steps, String> {
        if rank == 0 {
            return own.next_steps(BLOCK_WORDS).map_err(failure);
        }
        self.send(rank, MORE, Vec::new());
        match self.receive(rank, Duration::MAX)? {
            Packet { kind: MORE, words } => Ok(Steps { words }),
            _ => Err(format!("rank {rank} cannot read its log")),
        }
    }
}

/// What the joined steps have come to.
#[derive(Default)]
pub(crate) struct Joined {
    /// Whether they end in the empty clause. Nothing is written after that.
    pub(crate) is_refuted: bool,
    /// The highest variable that one of them defines.
    pub(crate) highest_defined: u32,
    /// The exports that are in the proof, with how many imports are still to come.
    exports: HashMap<Origin, i32>,
}

impl Joined {
    /// Returns false if the step has to wait.
    fn write(&mut self, entry: Entry<'_>, proof: &mut Proof) -> bool {
        let Entry { step, clause, hints } = entry;
        match step {
            _ if self.is_refuted => return false,
            Step::Export => {
                if hints[2] > 0 {
                    self.exports.insert(Origin::from_words(hints), hints[2]);
                }
                proof.write_entry(Entry { step: Step::Derive, clause, hints: &hints[3..] });
            }
            Step::Import => {
                let origin = Origin::from_words(hints);
                let Some(left) = self.exports.get_mut(&origin) else { return false };
                *left -= 1;
                // The last importer takes the export's own copy.
                if *left == 0 {
                    self.exports.remove(&origin);
                } else {
                    proof.write_entry(Entry { step: Step::Derive, clause, hints: &[] });
                }
            }
            _ => proof.write_entry(entry),
        }
        if step == Step::Define {
            self.highest_defined = self.highest_defined.max(clause[0].unsigned_abs());
        }
        self.is_refuted = clause.is_empty();
        true
    }
}
